/* The build links this file with the parser, whose reader of tables it uses, as it does
 * cli/expression.c. */
#include "studies/fit/read.h"

#include "base/core/prose.h"
#include "base/formula/dependence.h"
#include "dde/terms.h"
#include "model/memory.h"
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
    bool *is_used;          /* each column, for any purpose */
    const double *days;     /* of each row, if the times are dates */
    int by;                 /* the column of the subjects, or NO_COLUMN */
    int *subjects;          /* of each row */
    const dde_data_request *request;
    dde_data *data;
    dde_pool *pool;
    dde_log *log;
} reading;

static bool is_headed(const reading *in, int column, const char *name) {
    return in->sheet.n_headings > 0 && strcmp(table_cell(in->sheet.headings, column), name) == 0;
}

/* Of N and n, a column belongs to the one that is spelt as its heading. */
static bool claim_column(reading *in, dde_observable observable) {
    const int column = table_find(&in->sheet, observable.name);
    if (column < 0 || in->is_used[column]) {
        return column != SEVERAL_COLUMNS;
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
    const bool *is_outcome = model->terms && !in->request->is_history ? find_outcomes(in) : NULL;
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

/* Another column may count in other units, or hold the rest of the time, as in "date,time". Only
 * dates can be set against those of the spec's own files. */
static void weigh_other_times(reading *in, bool *is_taken) {
    is_taken[in->time] = true;
    int other = table_named_times(&in->sheet, is_taken);
    if (other == NO_COLUMN) {
        return;
    }
    for (int column = 0; column < in->sheet.n_columns; column++) {
        if (!is_taken[column] && in->request->prefers_dates &&
            table_has_dates(&in->sheet, column) && !table_has_dates(&in->sheet, in->time)) {
            other = in->time;
            in->time = column;
        }
    }
    dde_note(in->log,
             "The times were taken from column %s alone, and not from %s. If that has a part of "
             "the time, join them into one column.",
             table_column_name(&in->sheet, in->time),
             other >= 0 ? table_column_name(&in->sheet, other) : "the rest of the date");
}

/* A state T does not take a column t from the time. */
static bool guess_time(reading *in) {
    bool *is_taken = ARENA_NEW(in->sheet.memory, bool, in->sheet.n_columns);
    for (int column = 0; column < in->sheet.n_columns; column++) {
        const char *owner = in->owners[column].name;
        is_taken[column] = in->is_used[column] || (owner && is_headed(in, column, owner));
    }
    in->time = table_named_times(&in->sheet, is_taken);
    if (in->time >= 0) {
        weigh_other_times(in, is_taken);
    } else if (in->time == NO_COLUMN) {
        for (int column = 0; column < in->sheet.n_columns; column++) {
            is_taken[column] |= in->owners[column].name != NULL;
        }
        in->time = table_unnamed_times(&in->sheet, is_taken);
        if (in->time >= 0) {
            dde_note(in->log, "The times were taken from column %s.",
                     table_column_name(&in->sheet, in->time));
        }
    }
    if (in->time < 0 && !in->request->is_history) {
        in->sheet.fault = arena_printf(
            in->sheet.memory, "%s, or choose one with " DDE_OPTION("time"), in->sheet.fault);
    }
    return in->time >= 0;
}

static const char *spare_columns(const reading *in) {
    buffer list = {.memory = in->sheet.memory};
    for (int column = in->sheet.has_row_names, count = 0; column < in->sheet.n_columns; column++) {
        if (!in->is_used[column] && count++ <= MOST_LISTED) {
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
        "has %s, and the states are %s. Rename one%s",
        *spare ? spare : "none", buffer_text(&list),
        in->request->is_history ? ""
                                : ", or say which is which with " DDE_ARGUMENTS(
                                      DDE_WITH_FORM("columns", "STATE=HEADING")));
}

/* Gives false with a fault if a heading is given and not found. */
static bool reserve(reading *in, const char *heading, int *column) {
    *column = heading ? table_find(&in->sheet, heading) : NO_COLUMN;
    if (*column >= 0) {
        in->is_used[*column] = true;
    }
    return !heading || *column >= 0;
}

static bool match_columns(reading *in) {
    const dde_data_request *request = in->request;
    in->owners = ARENA_NEW(in->sheet.memory, dde_observable, in->sheet.n_columns);
    in->is_used = ARENA_NEW(in->sheet.memory, bool, in->sheet.n_columns);
    bool is_clear = reserve(in, request->time, &in->time) && reserve(in, request->by, &in->by);
    for (int k = 0; is_clear && k < request->n_errors; k++) {
        is_clear = reserve(in, request->errors[k].heading, &(int){0});
    }
    if (!is_clear || !(request->n_choices > 0 ? match_choices(in, request) : match_names(in)) ||
        (!request->time && !guess_time(in))) {
        return false;
    }
    in->owners[in->time].name = NULL;
    bool has_any = false;
    for (int column = 0; column < in->sheet.n_columns; column++) {
        has_any |= in->owners[column].name != NULL;
        in->is_used[column] |= in->owners[column].name || column == in->time;
    }
    return has_any || fail_for_no_match(in);
}

static bool read_dates(reading *in) {
    if (!table_has_dates(&in->sheet, in->time)) {
        return true;
    }
    in->days = table_dates(&in->sheet, in->time,
                           date_order_named(in->request->dates ? in->request->dates : ""));
    for (int i = 0; in->days && i < in->sheet.n_rows; i++) {
        in->data->epoch = fmin(in->data->epoch, in->days[i]);
    }
    return in->days != NULL;
}

static bool has_content(reading *in, const table_row *row) {
    bool has_any = false;
    for (int column = 0; column < row->n_cells; column++) {
        double value = NAN;
        has_any |= !table_number(&in->sheet, row, column, &value) || !isnan(value);
    }
    return has_any;
}

/* In the order in which the table first has them. */
static bool read_subjects(reading *in) {
    dde_data *data = in->data;
    in->subjects = ARENA_NEW(in->sheet.memory, int, in->sheet.n_rows);
    for (int i = 0; in->by >= 0 && i < in->sheet.n_rows; i++) {
        const char *label = table_cell(&in->sheet.rows[i], in->by);
        if (*label == '\0' && !has_content(in, &in->sheet.rows[i])) {
            continue;
        }
        if (*label == '\0') {
            return table_fail(&in->sheet, in->sheet.rows[i].line,
                              "this row has no group in column %s",
                              table_column_name(&in->sheet, in->by));
        }
        int k = data->n_subjects - 1;
        while (k >= 0 && strcmp(data->subjects[k].label, label) != 0) {
            k--;
        }
        if (k < 0) {
            k = data->n_subjects;
            DDE_APPEND(in->pool, data->subjects, data->n_subjects,
                       (dde_subject){dde_pool_printf(in->pool, "%s", label), NULL});
        }
        in->subjects[i] = k;
    }
    if (in->by < 0) {
        DDE_APPEND(in->pool, data->subjects, data->n_subjects, (dde_subject){0});
    }
    return !in->pool->failed || table_fail(&in->sheet, 0, "out of memory");
}

/* A subject's value may stand in some of its rows only. */
static bool read_setting(reading *in, int column, int param) {
    dde_data *data = in->data;
    const char *name = in->model->params[param].name;
    double *values = ARENA_NEW(in->sheet.memory, double, data->n_subjects);
    for (int k = 0; k < data->n_subjects; k++) {
        values[k] = NAN;
    }
    for (int i = 0; i < in->sheet.n_rows; i++) {
        double value = NAN, *known = &values[in->subjects[i]];
        if (!table_number(&in->sheet, &in->sheet.rows[i], column, &value)) {
            return false;
        }
        if (fabs(value - *known) > 0) {
            return table_fail(&in->sheet, in->sheet.rows[i].line,
                              "column %s sets the parameter %s, but changes within a group; rename "
                              "it if it is something else",
                              table_column_name(&in->sheet, column), name);
        }
        *known = isnan(value) ? *known : value;
    }
    for (int k = 0; k < data->n_subjects; k++) {
        if (isnan(values[k])) {
            return table_fail(&in->sheet, 0,
                              "column %s sets the parameter %s, but has no value for '%s'",
                              table_column_name(&in->sheet, column), name,
                              table_quote(&in->sheet, data->subjects[k].label));
        }
        int count = data->n_set;
        DDE_APPEND(in->pool, data->subjects[k].settings, count, values[k]);
    }
    DDE_APPEND(in->pool, data->set_params, data->n_set, param);
    dde_note(in->log, "Column %s sets %s for each group.", table_column_name(&in->sheet, column),
             name);
    return true;
}

/* Parameters that are spelt as a heading come first, so that K does not take the column k. */
static bool read_settings(reading *in) {
    bool *is_setting = ARENA_NEW(in->sheet.memory, bool, in->sheet.n_columns);
    const int count = in->by >= 0 ? dde_named_params(in->model) : 0;
    for (int k = 0; k < 2 * count; k++) {
        const char *name = in->model->params[k % count].name;
        const int column = table_find(&in->sheet, name);
        if (column < 0 || is_setting[column] || is_headed(in, column, name) != (k < count) ||
            (in->is_used[column] && (column != in->by || !table_has_numbers(&in->sheet, column)))) {
            continue;
        }
        in->is_used[column] = is_setting[column] = true;
        if (!read_setting(in, column, k % count)) {
            return false;
        }
    }
    return true;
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

/* NO_COLUMN if the observable has no column of errors. */
static int errors_of(reading *in, dde_observable observable) {
    for (int k = 0; k < in->request->n_errors; k++) {
        if (in->request->errors[k].observable.name == observable.name) {
            return table_find(&in->sheet, in->request->errors[k].heading);
        }
    }
    return NO_COLUMN;
}

/* All but the value, which is there. */
static bool read_circumstances(reading *in, int i, int errors, dde_observation *own) {
    const table_row *row = &in->sheet.rows[i];
    own->t = in->days ? in->days[i] : 0;
    if ((!in->days && !table_number(&in->sheet, row, in->time, &own->t)) ||
        (errors >= 0 && !table_number(&in->sheet, row, errors, &own->sd))) {
        return false;
    }
    if (errors >= 0 && !(own->sd > 0)) {
        return table_fail(&in->sheet, row->line,
                          "this row has a value, but no positive error in column %s",
                          table_column_name(&in->sheet, errors));
    }
    return !isnan(own->t) || table_fail(&in->sheet, row->line, "this row has a value but no time");
}

static bool read_column(reading *in, int column) {
    dde_data *data = in->data;
    const int errors = errors_of(in, in->owners[column]);
    int observable = DDE_NONE;
    for (int i = 0; i < in->sheet.n_rows; i++) {
        dde_observation own = {
            .sd = NAN, .subject = in->subjects[i], .line = in->sheet.rows[i].line};
        if (!table_number(&in->sheet, &in->sheet.rows[i], column, &own.value) ||
            (!isnan(own.value) && !read_circumstances(in, i, errors, &own))) {
            return false;
        }
        if (!isnan(own.value)) {
            own.observable = observable = observable == DDE_NONE
                                              ? observable_of(data, in->owners[column], in->pool)
                                              : observable;
            DDE_APPEND(in->pool, data->items, data->count, own);
        }
    }
    if (observable == DDE_NONE) {
        dde_note(in->log, "Column %s is empty.", table_column_name(&in->sheet, column));
    }
    return true;
}

static int by_time(const void *left, const void *right) {
    const dde_observation *a = left, *b = right;
    const double keys[] = {a->t - b->t, a->subject - b->subject, a->observable - b->observable,
                           a->line - b->line, a->value - b->value};
    for (int k = 0; k < (int)(sizeof keys / sizeof *keys); k++) {
        if (keys[k] != 0) {
            return keys[k] > 0 ? 1 : -1;
        }
    }
    return 0;
}

static const table_row *row_on_line(const table *sheet, int line) {
    const table_row *row = sheet->rows;
    while (row->line != line) {
        row++;
    }
    return row;
}

/* Subjects need not share any time: the times start again wherever this column changes. */
static bool parts_series(reading *in, int column) {
    bool has_parts = false;
    double last = NAN;
    for (int i = 0; i < in->sheet.n_rows; i++) {
        const table_row *row = &in->sheet.rows[i];
        double t = in->days ? in->days[i] : NAN;
        if (!in->days && !table_number(&in->sheet, row, in->time, &t)) {
            return false;
        }
        if (i > 0 && in->subjects[i] == in->subjects[i - 1] && !isnan(t + last)) {
            const bool is_new = strcmp(table_cell(row, column), table_cell(row - 1, column)) != 0;
            if (is_new != (t < last)) {
                return false;
            }
            has_parts |= is_new;
        }
        last = t;
    }
    return has_parts && in->sheet.n_rows > 1 &&
           strcmp(table_cell(in->sheet.rows, column), table_cell(in->sheet.rows + 1, column)) == 0;
}

/* Two rows with one time may be two subjects, if a column that is not used tells them apart. */
static void note_pooling(reading *in) {
    const dde_observation *own = in->data->items + 1, *end = in->data->items + in->data->count;
    while (own < end && (own->t != own[-1].t || own->subject != own[-1].subject ||
                         own->observable != own[-1].observable || own->line == own[-1].line)) {
        own++;
    }
    for (int column = in->sheet.has_row_names; column < in->sheet.n_columns; column++) {
        const bool parts_replicates =
            own < end && strcmp(table_cell(row_on_line(&in->sheet, own->line), column),
                                table_cell(row_on_line(&in->sheet, own[-1].line), column)) != 0;
        if (!in->is_used[column] && (parts_replicates || parts_series(in, column))) {
            dde_note(in->log,
                     "Rows were pooled as replicates of one run, though they differ "
                     "in column %s. If that names subjects or experiments, " DDE_OPTION(
                         "by") " gives each its own run.",
                     table_column_name(&in->sheet, column));
            return;
        }
    }
}

static dde_status read_table(reading *in) {
    dde_data *data = in->data;
    buffer bytes = {.memory = in->sheet.memory};
    const char *fault = read_file_bytes(data->file, &bytes);
    if (fault) {
        return dde_reject(in->log, "cannot read %s: %s", data->file, fault);
    }
    bool is_read = table_read(&in->sheet, buffer_text(&bytes), bytes.length) && match_columns(in) &&
                   read_dates(in) && read_subjects(in) && read_settings(in);
    for (int column = 0; is_read && column < in->sheet.n_columns; column++) {
        is_read = !in->owners[column].name || read_column(in, column);
    }
    if (!is_read) {
        return dde_reject(in->log, "%s", in->sheet.fault);
    }
    data->n_outputs = data->n_observables;
    if (*spare_columns(in) && !in->request->is_history) {
        dde_note(in->log, "These columns were not used: %s.", spare_columns(in));
    }
    if (data->count > 0) {
        qsort(data->items, (size_t)data->count, sizeof *data->items, by_time);
        note_pooling(in);
    }
    return in->pool->failed ? dde_no_memory(in->log) : DDE_OK;
}

dde_status dde_parse_data(const dde_model *model, const dde_data_request *request, dde_pool *pool,
                          dde_log *log, dde_data *data) {
    arena memory = {0};
    reading in = {.model = model,
                  .sheet = {.memory = &memory, .file = request->path},
                  .request = request,
                  .data = data,
                  .pool = pool,
                  .log = log};
    *data = (dde_data){.file = request->path, .epoch = NAN};
    const dde_status status = read_table(&in);
    arena_free(&memory);
    return status;
}

bool dde_parse_could_be_date(const char *text) {
    return could_be_date(text);
}

double dde_parse_date(const char *text, const char *order) {
    return date_in_text(text, date_order_named(order ? order : ""));
}
