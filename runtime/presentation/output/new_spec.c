/* The spec has passed the parser, so it is enough to follow its brackets, commas and comments. */
#include "presentation/output/new_spec.h"

#include "model/memory.h"
#include "presentation/output/sink.h"
#include "presentation/output/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

typedef struct {
    const dde_system *system;
    bool *is_due; /* for each parameter: its value is still to be written */
    FILE *out;
} rewriter;

dde_status dde_new_spec_check(const dde_model *model, dde_log *log) {
    return dde_has_ending(model->file, ".ode")
               ? dde_reject(log,
                            "a new spec can be written only from a .dde file; ddegen import makes "
                            "one of %s",
                            model->file)
               : DDE_OK;
}

/* Past blanks, line ends and comments. */
static const char *skip_space(const char *at) {
    while (isspace((unsigned char)*at) || *at == '#') {
        at += *at == '#' ? strcspn(at, "\n") : 1;
    }
    return at;
}

/* Past the last character of the text that runs to one of `ends` outside brackets, or to the end of
 * the statement. */
static const char *end_of_item(const char *at, const char *ends) {
    const char *end = at;
    for (int depth = 0; *at; at++) {
        const bool runs_on = depth > 0 || strchr("+-*/^=<>,", end[-1]);
        if (*at == '#' || *at == '\n') {
            if (!runs_on || !*(at = skip_space(at))) {
                break;
            }
        }
        if (depth == 0 && strchr(ends, *at)) {
            break;
        }
        if (*at == '"' && strchr(at + 1, '"')) {
            at = strchr(at + 1, '"');
        }
        depth += (strchr("([{", *at) != NULL) - (strchr(")]}", *at) != NULL);
        end = isspace((unsigned char)*at) ? end : at + 1;
    }
    return end;
}

/* The parameter that this text names, or DDE_NONE. */
static int param_named(const dde_model *model, const char *from, const char *to) {
    utf8proc_uint8_t *name = NULL;
    const bool is_text = utf8proc_map((const utf8proc_uint8_t *)from, to - from, &name,
                                      UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT) >= 0;
    const int param = is_text ? dde_model_param(model, (const char *)name) : DDE_NONE;
    free(name);
    return param;
}

/* Copies a list of NAME = VALUE, and gives its end. */
static const char *rewrite_list(const rewriter *spec, const char *at) {
    for (bool has_more = true; has_more;) {
        const char *name = skip_space(at), *name_end = end_of_item(name, "=,;");
        const char *sign = skip_space(name_end);
        if (*sign != '=') {
            break;
        }
        const char *value = skip_space(sign + 1), *end = end_of_item(value, ",;");
        const int param = param_named(spec->system->model, name, name_end);
        const bool is_due = param != DDE_NONE && spec->is_due[param];
        fwrite(at, 1, (size_t)((is_due ? value : end) - at), spec->out);
        if (is_due) {
            fputs(dde_show_exact(spec->system->c[param]).text, spec->out);
            spec->is_due[param] = false;
        }
        const size_t blanks = strspn(end, " \t");
        has_more = end[blanks] == ',';
        at = end + (has_more ? blanks + 1 : 0);
        fwrite(end, 1, (size_t)(at - end), spec->out);
    }
    return at;
}

static void rewrite(const rewriter *spec, const char *at) {
    while (*at) {
        const char *word = at + strspn(at, " \t");
        const bool declares = (strncmp(word, "param", 5) == 0 || strncmp(word, "delay", 5) == 0) &&
                              isblank((unsigned char)word[5]);
        if (declares) {
            fwrite(at, 1, (size_t)(word + 5 - at), spec->out);
            at = rewrite_list(spec, word + 5);
        }
        const size_t length = strcspn(at, "\n");
        fprintf(spec->out, "%.*s\n", (int)length, at);
        at += length + (at[length] == '\n');
    }
}

/* An element of an array may have no statement of its own yet. */
static dde_status append_elements(const rewriter *spec, dde_log *log) {
    const dde_model *model = spec->system->model;
    for (int j = 0; j < dde_named_params(model); j++) {
        const dde_param *param = &model->params[j];
        if (spec->is_due[j] && !strchr(param->name, '[')) {
            return dde_fail(log, "the statement for %s was not found in %s", param->name,
                            model->file);
        }
        if (spec->is_due[j]) {
            fprintf(spec->out, "%s %s = %s\n", param->is_delay ? "delay" : "param", param->name,
                    dde_show_exact(spec->system->c[j]).text);
        }
    }
    return DDE_OK;
}

static dde_status find_due(const rewriter *spec, dde_pool *pool, dde_log *log) {
    dde_system written;
    DDE_TRY(dde_system_init(&written, spec->system->model, pool, log));
    for (int k = 0; k < written.model->n_params; k++) {
        const int j = written.order[k];
        spec->is_due[j] = j < dde_named_params(written.model) && written.c[j] != spec->system->c[j];
        if (spec->is_due[j]) {
            dde_system_set(&written, j, spec->system->c[j]);
        }
    }
    return DDE_OK;
}

dde_status dde_new_spec(const dde_system *system, dde_pool *pool, dde_log *log, const char **text) {
    rewriter spec = {system, DDE_NEW(pool, bool, system->model->n_params), NULL};
    const char *source = "";
    for (const char *const *piece = system->model->source; *piece; piece++) {
        source = dde_pool_printf(pool, "%s%s", source, *piece);
    }
    DDE_TRY(dde_new_spec_check(system->model, log));
    DDE_TRY(pool->failed ? dde_no_memory(log) : find_due(&spec, pool, log));
    char *bytes = NULL;
    size_t size = 0;
    spec.out = open_memstream(&bytes, &size);
    if (!spec.out) {
        return dde_no_memory(log);
    }
    rewrite(&spec, source);
    const dde_status status = append_elements(&spec, log);
    const bool is_whole = fclose(spec.out) == 0;
    *text = is_whole ? dde_pool_printf(pool, "%s", bytes) : "";
    free(bytes);
    return is_whole && !pool->failed ? status : dde_no_memory(log);
}
