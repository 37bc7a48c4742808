#include "explore/server/session.h"

#include "codegen/driver/files.h"
#include "parser/data/files.h"
#include "parser/text/ceilings.h"
#include "parser/text/encoding.h"
#include "presentation/output/backup.h"
#include "presentation/output/sink.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

const char *spec_text(arena *memory, const char *path, const char **fault) {
    buffer bytes = {.memory = memory};
    diagnostics report = {.memory = memory, .file = path, .text = ""};
    const char *reason = read_file_bytes(path, &bytes);
    reason = !reason && bytes.length > LIMIT_FILE_BYTES ? "it is too long for a spec" : reason;
    const char *text = reason ? NULL : decode_text(&report, buffer_text(&bytes), bytes.length);
    if (!text) {
        *fault = arena_printf(memory, "cannot read %s: %s", path,
                              reason ? reason : diagnostics_first(&report));
    }
    return text;
}

const char *shipped_path(const session *own, arena *memory, const char *name) {
    const char *path = arena_printf(memory, "%s/specs/%s", own->share, name);
    return !strchr(name, '/') && has_ending(name, ".dde") && file_exists(path) ? path : NULL;
}

json_t *shipped_specs(const session *own, arena *memory) {
    json_t *specs = json_object();
    struct dirent **entries = NULL;
    const int count =
        scandir(arena_printf(memory, "%s/specs", own->share), &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *path = shipped_path(own, memory, entries[i]->d_name), *fault = NULL;
        const char *text = path ? spec_text(memory, path, &fault) : NULL;
        if (text) {
            json_object_set_new(specs, entries[i]->d_name, json_string(text));
        }
        free(entries[i]);
    }
    free(entries);
    return specs;
}

static dde_status back_up(const char *path, char **backup, dde_log *log) {
    FILE *old = fopen(path, "r");
    const int error = old ? dde_back_up_by_copying(path, old, backup) : errno;
    if (old) {
        fclose(old);
    }
    return error ? dde_fail(log, "cannot keep a backup of %s: %s", path, strerror(error)) : DDE_OK;
}

static dde_status replace(const char *path, const char *text, char **backup, dde_log *log) {
    dde_sink sink = {0};
    DDE_TRY(dde_sink_check_writable(path, log));
    DDE_TRY(back_up(path, backup, log));
    DDE_TRY(dde_sink_open(&sink, path, log));
    fputs(text, sink.stream);
    return dde_sink_close(&sink, true, log);
}

const char *save_spec(session *own, arena *memory, const char *expected, const char *text,
                      const char **fault) {
    dde_log log = {0};
    char *backup = NULL;
    const char *kept = NULL;
    pthread_mutex_lock(&own->lock);
    const char *present = spec_text(memory, own->spec, fault);
    if (present && strcmp(present, expected) != 0) {
        *fault = arena_printf(memory, "%s has changed since this text was loaded", own->spec);
    } else if (present && replace(own->spec, text, &backup, &log) == DDE_OK) {
        kept = arena_printf(memory, "%s", backup);
    } else if (present) {
        *fault = arena_printf(memory, "%s", log.message);
    }
    pthread_mutex_unlock(&own->lock);
    free(backup);
    dde_log_free(&log);
    return kept;
}

const char *remember_program(session *own, arena *memory, const char *path) {
    const char *name = digest_of(memory, path, strlen(path));
    pthread_mutex_lock(&own->lock);
    json_object_set_new(own->programs, name, json_string_nocheck(path));
    pthread_mutex_unlock(&own->lock);
    return name;
}

const char *recall_program(session *own, arena *memory, const char *name) {
    pthread_mutex_lock(&own->lock);
    const char *path = json_string_value(json_object_get(own->programs, name));
    path = path ? arena_printf(memory, "%s", path) : NULL;
    pthread_mutex_unlock(&own->lock);
    return path;
}
