/* Output is written to a temporary file beside its target, synced, and renamed onto it. A rename is
 * atomic, so a crash or a full disk leaves the earlier file whole. */
#include "presentation/output/sink.h"

#include "presentation/output/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

bool dde_has_ending(const char *path, const char *ending) {
    const size_t length = strlen(path);
    return length >= strlen(ending) && strcasecmp(path + length - strlen(ending), ending) == 0;
}

static bool is_stdout(const char *path) {
    return !path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static int write_error(const char *path) {
    struct stat status;
    if (stat(path, &status) == 0) {
        if (S_ISDIR(status.st_mode)) {
            return EISDIR;
        }
        return access(path, W_OK) == 0 ? 0 : errno;
    }
    if (errno != ENOENT || !*path || dde_has_ending(path, "/")) {
        return errno;
    }
    char *copy = strdup(path);
    const int error = copy && access(dirname(copy), W_OK | X_OK) == 0 ? 0 : errno;
    free(copy);
    return error;
}

dde_status dde_sink_check(const char *path, dde_log *log) {
    if (is_stdout(path)) {
        return DDE_OK;
    }
    if (dde_has_ending(path, ".dde") || dde_has_ending(path, ".ode")) {
        return dde_reject(log, "%s has the name of a spec, so results are not written to it", path);
    }
    return dde_sink_check_writable(path, log);
}

dde_status dde_sink_check_writable(const char *path, dde_log *log) {
    const int error = write_error(path);
    return error ? dde_reject(log, "cannot write %s: %s", path, strerror(error)) : DDE_OK;
}

bool dde_is_same_file(const char *path, const char *other) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

/* Beside the target, so that it can be renamed onto it; `old` is the file there now, or NULL. */
static FILE *open_temporary(dde_sink *sink, const struct stat *old) {
    sink->target = old ? realpath(sink->path, NULL) : strdup(sink->path);
    const size_t size = sink->target ? strlen(sink->target) + 64 : 0;
    sink->temporary = sink->target ? malloc(size) : NULL;
    if (!sink->temporary) {
        return NULL;
    }
    const char *slash = strrchr(sink->target, '/');
    const int folder = slash ? (int)(slash - sink->target) + 1 : 0;
    int file = -1;
    for (int attempt = 0; file < 0 && (attempt == 0 || errno == EEXIST); attempt++) {
        snprintf(sink->temporary, size, "%.*s.dde-%ld-%d.part", folder, sink->target,
                 (long)getpid(), attempt);
        file = open(sink->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
    if (file >= 0 && old) {
        fchmod(file, old->st_mode & 0777);
    }
    return file < 0 ? NULL : fdopen(file, "w");
}

static dde_status release(dde_sink *sink, int error, dde_log *log) {
    const char *name = sink->path ? sink->path : "the output";
    free(sink->target);
    free(sink->temporary);
    *sink = (dde_sink){0};
    return error ? dde_fail(log, "cannot write %s: %s", name, strerror(error)) : DDE_OK;
}

dde_status dde_sink_open(dde_sink *sink, const char *path, dde_log *log) {
    if (is_stdout(path)) {
        *sink = (dde_sink){.stream = stdout};
        return DDE_OK;
    }
    *sink = (dde_sink){.path = path};
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    sink->stream = exists && !S_ISREG(old.st_mode) ? fopen(path, "w")
                                                   : open_temporary(sink, exists ? &old : NULL);
    return sink->stream ? DDE_OK : release(sink, errno ? errno : EIO, log);
}

static int flush_error(FILE *stream) {
    if (fflush(stream) != 0) {
        return errno;
    }
    return ferror(stream) ? EIO : 0;
}

/* Gives 0 or an errno. A backup lies beside the file itself, also where a link leads to that. */
static int put_in_place(const dde_sink *sink, bool is_complete, dde_log *log) {
    struct stat old, named;
    if (!is_complete && stat(sink->target, &old) == 0 && old.st_size > 0) {
        const bool is_link = lstat(sink->path, &named) == 0 && S_ISLNK(named.st_mode);
        char *backup = NULL;
        const int error = dde_back_up_by_moving(is_link ? sink->target : sink->path, &backup);
        if (error) {
            return error;
        }
        dde_note_backup(log, sink->path, backup);
        free(backup);
    }
    return rename(sink->temporary, sink->target) == 0 ? 0 : errno;
}

dde_status dde_sink_close(dde_sink *sink, bool is_complete, dde_log *log) {
    if (!sink->stream) {
        return DDE_OK;
    }
    /* A failed write drops its buffer, so after one only errno may still know the cause. */
    const int earlier = errno;
    int error = flush_error(sink->stream);
    if (error == EIO && (earlier == EPIPE || earlier == ENOSPC || earlier == EFBIG)) {
        error = earlier;
    }
    if (sink->temporary && !error) {
        error = dde_sync_error(sink->stream);
    }
    if (sink->path && fclose(sink->stream) != 0 && !error) {
        error = errno;
    }
    if (sink->path && sink->temporary && !error) {
        error = put_in_place(sink, is_complete, log);
    }
    if (sink->temporary && error) {
        unlink(sink->temporary);
    }
    return release(sink, error, log);
}
