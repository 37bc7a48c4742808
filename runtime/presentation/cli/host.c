/* The calls of dde/command.h: a command whose output goes to memory. */
#include "presentation/cli/host.h"

#include "base/core/borrow.h"
#include "base/core/interrupt.h"
#include "dde/command.h"
#include "model/memory.h"
#include "presentation/cli/commands.h"

#include "presentation/output/json.h"
#include "presentation/output/sink.h"
#include "studies/sweep/queue.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const double WATCH_EVERY = 0.1; /* seconds: often enough for a bar, and costs nothing */

typedef struct {
    dde_controls controls;
    pthread_t thread;
    double next_time;
    atomic_bool is_cancelled;
    dde_borrowed hosts;
    sigset_t hosts_mask;
} watcher;

static void leave_host(watcher *w) {
    dde_borrow_thread(&w->hosts);
    dde_hold_write_signals(&w->hosts_mask);
}

static void return_to_host(const watcher *w) {
    dde_release_write_signals(&w->hosts_mask);
    dde_return_thread(&w->hosts);
}

/* A sweep's threads all report, but an interpreter can be entered only from its own. */
static bool pass_on(void *context, const char *stage, double fraction) {
    watcher *w = context;
    if (dde_interrupt_signal()) {
        w->is_cancelled = true;
    }
    if (w->controls.watch && !w->is_cancelled && pthread_equal(w->thread, pthread_self()) &&
        dde_seconds() >= w->next_time) {
        return_to_host(w);
        w->is_cancelled = !w->controls.watch(w->controls.context, stage ? stage : "", fraction);
        leave_host(w);
        w->next_time = dde_seconds() + WATCH_EVERY;
    }
    return !w->is_cancelled;
}

/* Starts as {0}, and stays in place while it is open. */
typedef struct {
    FILE *stream;
    char *bytes;
    size_t size;
} memory_file;

static FILE *open_memory(memory_file *file) {
    file->stream = open_memstream(&file->bytes, &file->size);
    return file->stream;
}

/* Gives what was written, or NULL for nothing. Clears *is_whole if memory ran out. */
static void *close_memory(memory_file *file, bool *is_whole) {
    const bool has_failed = !file->stream || ferror(file->stream);
    if ((file->stream && fclose(file->stream) != 0) || has_failed) {
        *is_whole = false;
        file->size = 0;
    }
    if (file->size == 0) {
        free(file->bytes);
        return NULL;
    }
    return file->bytes;
}

/* A step that gave way to Ctrl-C looks like one out of budget, so no such result is a success. */
static dde_status execute(dde_call *call, const dde_model *model, int count,
                          const char *const *words, watcher *w) {
    if (w->controls.heeds_ctrl_c) {
        dde_borrow_sigint();
    }
    dde_status status = dde_call_execute(call, model, count, words);
    if (status != DDE_INTERRUPTED && (w->is_cancelled || dde_interrupt_signal())) {
        dde_log_message(call->log, "interrupted");
        status = DDE_INTERRUPTED;
    }
    if (w->controls.heeds_ctrl_c) {
        dde_return_sigint();
    }
    return status;
}

static dde_status conclude(dde_answer *answer, dde_status status, bool is_whole, dde_log *log) {
    if (!is_whole) {
        dde_answer_free(answer);
        status = dde_no_memory(log);
    }
    answer->message = status == DDE_OK ? NULL : strdup(log->message);
    dde_log_free(log);
    return status;
}

static dde_audience audience_of(dde_language language, const dde_model *model) {
    return (dde_audience){language == DDE_PYTHON ? DDE_IN_PYTHON
                          : language == DDE_R    ? DDE_IN_R
                                                 : DDE_IN_SHELL,
                          model->name};
}

static dde_status answer_in_memory(const dde_model *model, int count, const char *const *words,
                                   watcher *w, dde_answer *answer) {
    memory_file json = {0}, text = {0}, figure = {0}, notes = {0};
    dde_packed numbers = {0};
    dde_host host = {open_memory(&json), open_memory(&text), open_memory(&figure),
                     w->controls.packs_numbers ? &numbers : NULL, w->controls.keeps_figure};
    bool is_whole = open_memory(&notes) && host.json && host.text && host.figure;
    dde_pool pool = {0};
    dde_log log = {.progress = pass_on, .progress_context = w};
    dde_call call = {.audience = audience_of(w->controls.language, model),
                     .pool = &pool,
                     .log = &log,
                     .host = &host,
                     .sink = &(dde_sink){0},
                     .plot_sink = &(dde_sink){0}};
    const dde_status status = is_whole ? execute(&call, model, count, words, w) : DDE_FAILED;
    for (int i = call.n_notes_shown; i < log.n_notes; i++) {
        fprintf(notes.stream, "%s\n", dde_spell(&pool, call.audience, log.notes[i]));
    }
    answer->json = close_memory(&json, &is_whole);
    answer->text = close_memory(&text, &is_whole);
    answer->figure = close_memory(&figure, &is_whole);
    answer->notes = close_memory(&notes, &is_whole);
    answer->numbers = numbers.values;
    answer->n_numbers = numbers.count;
    answer->is_verdict = status == DDE_FAILED && call.is_quiet;
    answer->defers_figure = call.defers_figure;
    dde_log_message(&log, "%s", dde_spell(&pool, call.audience, log.message));
    dde_pool_free(&pool);
    return conclude(answer, status, is_whole && !numbers.failed, &log);
}

dde_status dde_answer_command(const dde_model *model, int count, const char *const *words,
                              const dde_controls *controls, dde_answer *answer) {
    watcher w = {.controls = controls ? *controls : (dde_controls){0}, .thread = pthread_self()};
    *answer = (dde_answer){0};
    leave_host(&w);
    const dde_status status = answer_in_memory(model, count, words, &w, answer);
    return_to_host(&w);
    return status;
}

static json_t *joined(const char *const *pieces) {
    memory_file all = {0};
    bool is_whole = open_memory(&all);
    for (; is_whole && pieces && *pieces; pieces++) {
        fputs(*pieces, all.stream);
    }
    char *bytes = close_memory(&all, &is_whole);
    json_t *text = is_whole ? dde_json_text(bytes ? bytes : "") : NULL;
    free(bytes);
    return text;
}

/* The names of the commands that take this kind of model. */
static json_t *applicable_commands(const dde_system *system) {
    json_t *names = json_array();
    for (const dde_command *const *command = dde_commands; *command; command++) {
        if (dde_check_kinds(system, (*command)->takes, "", NULL) == DDE_OK) {
            json_array_append_new(names, dde_json_text((*command)->name));
        }
    }
    return names;
}

json_t *dde_description_tree(const dde_system *system) {
    const dde_model *model = system->model;
    json_t *states = json_array(), *parameters = json_object(), *commands = json_object();
    json_t *delays = json_array(), *derived = json_array();
    for (int i = 0; i < model->n_visible; i++) {
        json_array_append_new(states, dde_json_text(model->states[i].name));
    }
    for (int j = 0; j < dde_named_params(model); j++) {
        json_object_set_new(parameters, model->params[j].name, dde_json_number(system->c[j]));
        if (model->params[j].is_delay) {
            json_array_append_new(delays, dde_json_text(model->params[j].name));
        }
        if (model->params[j].definition) {
            json_array_append_new(derived, dde_json_text(model->params[j].name));
        }
    }
    for (const dde_command *const *command = dde_commands; *command; command++) {
        json_object_set_new(commands, (*command)->name, dde_json_text((*command)->summary));
    }
    return json_pack("{so so so so so so so so so sb sb}", "name", dde_json_text(model->name),
                     "states", states, "parameters", parameters, "source", joined(model->source),
                     "mathml", joined(model->mathml), "commands", commands, "applicable",
                     applicable_commands(system), "delays", delays, "derived", derived, "has_space",
                     model->space != NULL, "has_noise", model->noise != NULL);
}

dde_status dde_answer_description(const dde_model *model, dde_answer *answer) {
    dde_pool pool = {0};
    dde_log log = {0};
    dde_system system;
    dde_borrowed hosts;
    dde_borrow_thread(&hosts);
    const dde_status status = dde_system_init(&system, model, &pool, &log);
    json_t *description = status == DDE_OK ? dde_description_tree(&system) : NULL;
    memory_file json = {0};
    bool is_whole = open_memory(&json) && (status != DDE_OK || description);
    if (is_whole) {
        dde_json_print(json.stream, description, DDE_NONE);
    }
    *answer = (dde_answer){.json = close_memory(&json, &is_whole)};
    json_decref(description);
    dde_pool_free(&pool);
    dde_return_thread(&hosts);
    return conclude(answer, status, is_whole, &log);
}

void dde_answer_free(dde_answer *answer) {
    free(answer->json);
    free(answer->text);
    free(answer->figure);
    free(answer->notes);
    free(answer->message);
    free(answer->numbers);
    *answer = (dde_answer){0};
}
