/* The build links this file with the parser, whose reader of tables it uses, as it does
 * cli/expression.c. */
#include "studies/fit/read.h"

#include "base/core/prose.h"
#include "base/formula/dependence.h"
#include "dde/terms.h"
#include "parser/data/files.h"
#include "parser/table/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_LISTED = 12
};

typedef struct {
    const dde_model *model;
    table sheet;
    int time;               /* its column */
    dde_observable *owners; /* of each column; no name if it has none */
    dde_log *log;
} reading;

static bool is_headed(const reading *in, int column, const char *name) {
    return in->sheet.n_headings > 0 && strcmp(table_cell(in->sheet.headings, column), name) == 0;
}

/* Of N and n, a column belongs to the one that is spelt as its heading. */
static bool claim_column(reading *in, dde_observable observable) {
    const int column = table_find(&in->sheet, observable.name);
    if (column < 0) {
        return column == NO_COLUMN;
    }
    dde_observable *owner = &in->owners[column];
    if (!owner->name || is_headed(in, column, observable.name)) {
        *owner = observable;
    } else if (!is_headed(in, column, owner->name)) {
        return table_fail(&in->sheet, in->sheet.headings->line, "column %s could be %s or %s",
                          table_column_name(&in->sheet, column), owner->name, observable.name);
    }
    return true;
}

/* For each node of the terms. One that reads no state, such as the weather, is no outcome. */
static const bool *find_outcomes(const reading *in) {
    const dde_formula *formula = &in->model->terms->formula;
    bool *reads_state = ARENA_NEW(in->sheet.memory, bool, formula->n_nodes);
    dde_mark_readers(formula, DDE_OP_SLOT, NULL, reads_state);
    return reads_state;
}

static bool match_names(reading *in) {
    const dde_model *model = in->model;
    bool is_clear = true;
    for (int i = 0; i < model->n_visible && is_clear; i++) {
        is_clear = claim_column(in, (dde_observable){model->states[i].name, false, i});
    }
    const bool *is_outcome = model->terms ? find_outcomes(in) : NULL;
    for (int k = 0; is_outcome && k < model->terms->count && is_clear; k++) {
        is_clear = !is_outcome[model->terms->formula.outputs[k]] ||
                   claim_column(in, (dde_observable){model->terms->items[k].name, true, k});
    }
    return is_clear;
}

static bool match_choices(reading *in, const dde_data_request *request) {
    for (int k = 0; k < request->n_choices; k++) {
        const int column = table_find(&in->sheet, request->choices[k].heading);
        if (column < 0) {
            return false;
        }
        if (in->owners[column].name) {
            return table_fail(&in->sheet, 0, "column %s is chosen twice",
                              table_column_name(&in->sheet, column));
        }
        in->owners[column] = request->choices[k].observable;
    }
    return true;
}

static bool is_spare(const reading *in, int column) {
    return !in->owners[column].name && column != in->time && table_has_numbers(&in->sheet, column);
}

/* A state T does not take a column t from the time. */
static bool guess_time(reading *in) {
    static const char *const names[] = {"t",     "time",  "times", "day",    "days",
                                        "week",  "weeks", "month", "months", "year",
                                        "years", "hour",  "hours"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        const int column = table_find(&in->sheet, names[k]);
        if (column >= 0 &&
            !(in->owners[column].name && is_headed(in, column, in->owners[column].name))) {
            in->time = column;
            return true;
        }
    }
    for (int column = in->sheet.has_row_names; column < in->sheet.n_columns; column++) {
        if (is_spare(in, column)) {
            in->time = column;
            dde_note(in->log, "The times were taken from column %s.",
                     table_column_name(&in->sheet, column));
            return true;
        }
    }
    return table_fail(&in->sheet, 0, "no column has the times; call it t");
}

static const char *spare_columns(const reading *in) {
    buffer list = {.memory = in->sheet.memory};
    for (int column = in->sheet.has_row_names, count = 0; column < in->sheet.n_columns; column++) {
        if (is_spare(in, column) && count++ <= MOST_LISTED) {
            buffer_printf(&list, "%s%s", count > 1 ? ", " : "",
                          count > MOST_LISTED ? "..." : table_column_name(&in->sheet, column));
        }
    }
    return buffer_text(&list);
}

static bool fail_for_no_match(reading *in) {
    buffer list = {.memory = in->sheet.memory};
    for (int i = 0; i < in->model->n_visible && i <= MOST_LISTED; i++) {
        buffer_printf(&list, "%s%s", i > 0 ? ", " : "",
                      i < MOST_LISTED ? in->model->states[i].name : "...");
    }
    const char *spare = spare_columns(in);
    return table_fail(
        &in->sheet, in->sheet.n_headings > 0 ? in->sheet.headings->line : 0,
        "no column is named after a state or a term of the model; beside the times it "
        "has %s, and the states are %s. Rename one, or say which is which "
        "with " DDE_ARGUMENTS(DDE_WITH_FORM("columns", "STATE=HEADING")),
        *spare ? spare : "no numbers", buffer_text(&list));
}

static bool match_columns(reading *in, const dde_data_request *request) {
    in->owners = ARENA_NEW(in->sheet.memory, dde_observable, in->sheet.n_columns);
    in->time = request->time ? table_find(&in->sheet, request->time) : NO_COLUMN;
    if ((request->time && in->time < 0) ||
        !(request->n_choices > 0 ? match_choices(in, request) : match_names(in)) ||
        (!request->time && !guess_time(in))) {
        return false;
    }
    in->owners[in->time].name = NULL;
    bool has_any = false;
    for (int column = 0; column < in->sheet.n_columns; column++) {
        has_any |= in->owners[column].name != NULL;
    }
    if (has_any && request->n_choices == 0 && *spare_columns(in)) {
        dde_note(in->log, "These columns name no state or term, and were not fitted: %s.",
                 spare_columns(in));
    }
    return has_any || fail_for_no_match(in);
}

/* Several columns may be replicates of one. */
static int observable_of(dde_data *data, dde_observable wanted, dde_pool *pool) {
    for (int k = 0; k < data->n_observables; k++) {
        if (data->observables[k].name == wanted.name) {
            return k;
        }
    }
    DDE_APPEND(pool, data->observables, data->n_observables, wanted);
    return data->n_observables - 1;
}

static bool read_column(reading *in, int column, dde_pool *pool, dde_data *data) {
    const int before = data->count;
    for (const table_row *row = in->sheet.rows; row < in->sheet.rows + in->sheet.n_rows; row++) {
        dde_observation own = {.line = row->line};
        if (!table_number(&in->sheet, row, column, &own.value) ||
            (!isnan(own.value) && !table_number(&in->sheet, row, in->time, &own.t))) {
            return false;
        }
        if (isnan(own.t)) {
            return table_fail(&in->sheet, row->line, "this row has a value but no time");
        }
        if (!isnan(own.value)) {
            own.observable = observable_of(data, in->owners[column], pool);
            DDE_APPEND(pool, data->items, data->count, own);
        }
    }
    if (data->count == before) {
        dde_note(in->log, "Column %s is empty.", table_column_name(&in->sheet, column));
    }
    return true;
}

static int by_time(const void *left, const void *right) {
    const dde_observation *a = left, *b = right;
    const double keys[] = {a->t - b->t, a->observable - b->observable, a->line - b->line,
                           a->value - b->value};
    for (int k = 0; k < 4; k++) {
        if (keys[k] != 0) {
            return keys[k] > 0 ? 1 : -1;
        }
    }
    return 0;
}

static dde_status read_table(reading *in, const dde_data_request *request, dde_pool *pool,
                             dde_data *data) {
    buffer bytes = {.memory = in->sheet.memory};
    const char *fault = read_file_bytes(request->path, &bytes);
    if (fault) {
        return dde_reject(in->log, "cannot read %s: %s", request->path, fault);
    }
    bool is_read =
        table_read(&in->sheet, buffer_text(&bytes), bytes.length) && match_columns(in, request);
    for (int column = 0; is_read && column < in->sheet.n_columns; column++) {
        is_read = !in->owners[column].name || read_column(in, column, pool, data);
    }
    if (!is_read) {
        return dde_reject(in->log, "%s", in->sheet.fault);
    }
    if (data->count > 0) {
        qsort(data->items, (size_t)data->count, sizeof *data->items, by_time);
    }
    return pool->failed ? dde_no_memory(in->log) : DDE_OK;
}

dde_status dde_parse_data(const dde_model *model, const dde_data_request *request, dde_pool *pool,
                          dde_log *log, dde_data *data) {
    arena memory = {0};
    reading in = {.model = model, .sheet = {.memory = &memory, .file = request->path}, .log = log};
    *data = (dde_data){.file = request->path};
    const dde_status status = read_table(&in, request, pool, data);
    arena_free(&memory);
    return status;
}
