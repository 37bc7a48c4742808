/* Two columns of a table as a function of time. */
#include "parser/data/data.h"

#include "parser/tree/print.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double LAST_STEP = 1e-11; /* of the size of the times: a little more than rounding */

typedef struct {
    double time, value;
    int line;
} sample;

typedef struct {
    table *sheet;
    int time_column, value_column;
    const double *days; /* of each row, if the times are dates */
    bool is_stepped;
    int count;
    sample *items;
    int n_gaps, first_gap;
} sample_list;

static int by_time(const void *left, const void *right) {
    const sample *a = left;
    const sample *b = right;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : a->line - b->line;
}

static bool add_sample(sample_list *list, const table_row *row) {
    table *sheet = list->sheet;
    sample own = {.time = list->days != NULL ? list->days[row - sheet->rows] : 0,
                  .line = row->line};
    if ((list->days == NULL && !table_number(sheet, row, list->time_column, &own.time)) ||
        !table_number(sheet, row, list->value_column, &own.value)) {
        return false;
    }
    if (isnan(own.value)) {
        list->first_gap = list->n_gaps > 0 ? list->first_gap : row->line;
        list->n_gaps += !isnan(own.time);
        return true;
    }
    list->items[list->count++] = own;
    return !isnan(own.time) || table_fail(sheet, row->line, "this value has no time in column %s",
                                          table_column_name(sheet, list->time_column));
}

/* A row that is merely repeated does no harm. */
static bool merge_repeats(sample_list *list) {
    int kept = 0;
    for (const sample *next = list->items; next < list->items + list->count; next++) {
        const sample *last = &list->items[kept > 0 ? kept - 1 : 0];
        if (kept == 0 || next->time != last->time) {
            list->items[kept++] = *next;
        } else if (next->value != last->value) {
            return table_fail(list->sheet, next->line,
                              "the time %.15g has the value %.15g here and %.15g on line %d; a "
                              "series takes one value at each time",
                              next->time, next->value, last->value, last->line);
        }
    }
    list->count = kept;
    return true;
}

static bool gather(sample_list *list) {
    table *sheet = list->sheet;
    if (table_has_dates(sheet, list->time_column)) {
        list->days = table_dates(sheet, list->time_column, DATES_UNKNOWN);
        if (list->days == NULL) {
            return false;
        }
    }
    list->items = ARENA_NEW(sheet->memory, sample, sheet->n_rows);
    for (int i = 0; i < sheet->n_rows; i++) {
        if (!add_sample(list, &sheet->rows[i])) {
            return false;
        }
    }
    qsort(list->items, (size_t)list->count, sizeof *list->items, by_time);
    return merge_repeats(list) &&
           (list->count >= 2 ||
            table_fail(sheet, 0, "a series needs values at two times or more, but column %s has %d",
                       table_column_name(sheet, list->value_column), list->count));
}

static spec_series series_of(const sample_list *list, const char *name) {
    const table *sheet = list->sheet;

    spec_series series = {name,
                          arena_printf(sheet->memory, "column %s of %s",
                                       table_column_name(sheet, list->value_column),
                                       base_name(sheet->file)),
                          list->count,
                          ARENA_NEW(sheet->memory, double, list->count + 1),
                          ARENA_NEW(sheet->memory, double, list->count + 1),
                          list->is_stepped,
                          NAN};
    for (int i = 0; list->days != NULL && i < sheet->n_rows; i++) {
        series.epoch = fmin(series.epoch, list->days[i]);
    }
    for (int i = 0; i < list->count; i++) {
        series.times[i] = list->items[i].time;
        series.values[i] = list->items[i].value;
    }
    return series;
}

static bool is_series_call(const expr *node) {
    const expr *last = is_data_call(node) ? node->operands[node->n_operands - 1] : NULL;
    return last != NULL &&
           (node->n_operands == 3 || (node->n_operands == 4 && last->kind == EXPR_NAME &&
                                      last->n_operands == 0 && strcmp(last->name, "steps") == 0));
}

static bool find_samples(draft *work, const expr *call, sample_list *list) {
    list->is_stepped = call->n_operands == 4;
    list->sheet = open_table(work, call);
    if (list->sheet == NULL) {
        return false;
    }
    list->time_column = called_column(work, list->sheet, call, 1);
    list->value_column = called_column(work, list->sheet, call, 2);
    return list->time_column >= 0 && list->value_column >= 0 &&
           (gather(list) || report_fault(work, list->sheet, call->where));
}

/* A series whose first column is named as a position is read there, and not at the time. */
static void read_at_position(draft *work, expr *call, expr *column) {
    if (column->kind == EXPR_NAME && spec_axis_named(&work->model, column->name) >= 0) {
        expr *series = draft_leaf(work, EXPR_SERIES, call->where);
        *series = *call;
        series->inverted = false;
        call->kind = EXPR_DELAYED;
        draft_append(work, draft_append(work, call, series), column);
    }
}

static void read_call(draft *work, expr *call, const char *name) {
    sample_list list = {0};
    if (!find_samples(work, call, &list)) {
        draft_invalidate(call);
        return;
    }
    if (list.n_gaps > 0) {
        diagnose_warning(
            work->report, call->where,
            "%s:%d: column %s lacks %d value%s, the first here; the series %s", list.sheet->file,
            list.first_gap, table_column_name(list.sheet, list.value_column), list.n_gaps,
            list.n_gaps == 1 ? "" : "s",
            list.is_stepped ? "keeps its value across a gap" : "runs straight across a gap");
    }
    buffer text = {.memory = work->memory};
    print_expression(&text, call);
    *ARENA_PUSH(work->memory, work->model.series, work->model.n_series) =
        series_of(&list, name != NULL ? name : text.text);
    expr *column = call->operands[1];
    *call = (expr){.kind = EXPR_SERIES,
                   .where = call->where,
                   .index = work->model.n_series - 1,
                   .name = text.text,
                   .inverted = call->inverted,
                   .depth = 1};
    read_at_position(work, call, column);
}

static void find_calls(draft *work, expr *node, const expr *root) {
    if (is_series_call(node)) {
        read_call(work, node, NULL);
    } else if (is_data_call(node) && (node->n_operands > 3 || !work->has_arrays || node != root)) {
        draft_refuse(
            work, node,
            "a series is data(\"file\", time column, value column), perhaps with the word steps "
            "after them; without a time "
            "column, data() must be the whole value of an array, as in param r[i] = "
            "data(\"file\")");
    }
    for (int i = 0; i < node->n_operands; i++) {
        find_calls(work, node->operands[i], root);
    }
}

static void find_in_root(void *work, expr *root) {
    find_calls(work, root, root);
}

/* All dates of a spec count from the earliest, so that its files agree on the time. */
static void count_from_epoch(const spec *model) {
    double epoch = NAN;
    for (int k = 0; k < model->n_series; k++) {
        epoch = fmin(epoch, model->series[k].epoch);
    }
    for (int k = 0; k < model->n_series; k++) {
        spec_series *own = &model->series[k];
        for (int i = 0; !isnan(own->epoch) && i < own->count; i++) {
            own->times[i] -= epoch;
        }
        own->epoch = epoch;
    }
}

/* A value is read from the piece that it starts, so the last one gets a very short piece. */
static void close_steps(spec_series *own) {
    const int last = own->count - 1;
    own->times[last + 1] =
        own->times[last] + LAST_STEP * fmax(fabs(own->times[0]), fabs(own->times[last]));
    own->values[last + 1] = own->values[last];
    own->count++;
}

void read_series(draft *work) {
    const spec *model = &work->model;
    for (const spec_let *let = model->lets; let != NULL && let < model->lets + model->n_lets;
         let++) {
        if (is_series_call(let->body)) {
            read_call(work, let->body, let->name);
        }
        find_in_root(work, let->body);
    }
    for (int i = 0; i < model->n_params; i++) {
        find_in_root(work, model->params[i].definition);
    }
    draft_visit_roots(work, find_in_root, work);
    count_from_epoch(model);
    for (int k = 0; k < model->n_series; k++) {
        if (model->series[k].is_stepped) {
            close_steps(&model->series[k]);
        }
    }
}
