#include "presentation/output/views/trajectory.h"

#include "presentation/output/digits.h"
#include "presentation/output/json.h"
#include "presentation/output/text.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum {
    BLOCK_VALUES = 1 << 16,
    LEAST_BLOCK_ROWS = 128
};

void dde_trajectory_csv_header(FILE *out, const dde_columns *columns) {
    dde_csv csv = {out, false};
    dde_csv_text(&csv, "t");
    for (int k = 0; k < columns->count; k++) {
        const char *name = dde_column_name(columns, k % columns->n_values);
        if (k < columns->n_values) {
            dde_csv_text(&csv, "%s", name);
        } else {
            dde_csv_text(&csv, columns->is_elastic ? "dlog %s/dlog %s" : "d%s/d%s", name,
                         columns->factor_names[k / columns->n_values - 1]);
        }
    }
    dde_csv_end_row(&csv);
}

/* Prints numbers with `separator` between them, through a buffer: stdio would cost more than the
 * digits. */
void dde_print_numbers(FILE *out, size_t count, const double *values, const char *separator,
                       const char *undefined) {
    char buffer[4096];
    char *end = buffer;
    for (size_t i = 0; i < count; i++) {
        end = i > 0 ? stpcpy(end, separator) : end;
        if (dde_quick_digits(values[i], end)) {
            end += strlen(end);
        } else {
            end = stpcpy(end, isfinite(values[i]) ? dde_show_exact(values[i]).text : undefined);
        }
        if (i + 1 == count || (size_t)(end - buffer) > sizeof buffer - 2 * sizeof(dde_shown)) {
            fwrite(buffer, 1, (size_t)(end - buffer), out);
            end = buffer;
        }
    }
}

void dde_trajectory_csv_row(FILE *out, int n_values, double t, const double *x) {
    dde_print_numbers(out, 1, &t, ",", "");
    fputc(',', out);
    dde_print_numbers(out, (size_t)n_values, x, ",", "");
    fputc('\n', out);
}

dde_spool dde_spool_make(int n_values, dde_pool *pool) {
    const int n_columns = n_values + 1;
    const size_t rows = LEAST_BLOCK_ROWS + BLOCK_VALUES / n_columns;
    return (dde_spool){.n_columns = n_columns,
                       .block_rows = rows,
                       .block = DDE_NEW(pool, double, rows *n_columns),
                       .column = DDE_NEW(pool, double, rows)};
}

static dde_status fail_for_spool(dde_log *log) {
    return dde_fail(log, "cannot keep the rows in a temporary file: %s; CSV needs none",
                    strerror(errno));
}

dde_status dde_spool_add(dde_spool *spool, double t, const double *x, dde_log *log) {
    if (spool->filled == spool->block_rows) {
        const size_t count = spool->block_rows * spool->n_columns;
        spool->file = spool->file ? spool->file : tmpfile();
        if (!spool->file || fwrite(spool->block, sizeof(double), count, spool->file) != count ||
            fflush(spool->file) != 0) {
            return fail_for_spool(log);
        }
        spool->n_blocks++;
        spool->filled = 0;
    }
    for (int j = 0; j < spool->n_columns; j++) {
        spool->block[j * spool->block_rows + spool->filled] = j == 0 ? t : x[j - 1];
    }
    spool->filled++;
    return DDE_OK;
}

void dde_spool_close(dde_spool *spool) {
    if (spool->file) {
        fclose(spool->file);
        spool->file = NULL;
    }
}

void dde_print_packed(FILE *out, const dde_packed *packed, long rows, int columns) {
    json_t *place = dde_packed_place(packed, rows, columns);
    dde_json_print(out, place, DDE_NONE);
    json_decref(place);
}

static void print_block(FILE *out, const dde_spool *spool, size_t count, const double *values,
                        const char *after) {
    if (spool->packed) {
        dde_packed_add(spool->packed, count, values);
    } else {
        dde_print_numbers(out, count, values, ", ", "null");
        fputs(after, out);
    }
}

static dde_status print_column(FILE *out, dde_spool *spool, int column, dde_log *log) {
    const size_t rows = spool->block_rows;
    if (spool->packed) {
        dde_print_packed(out, spool->packed, spool->n_blocks * (long)rows + (long)spool->filled, 0);
    } else {
        fputc('[', out);
    }
    for (long b = 0; b < spool->n_blocks && !ferror(out); b++) {
        const off_t place = (off_t)((b * spool->n_columns + column) * rows * sizeof(double));
        if (fseeko(spool->file, place, SEEK_SET) != 0 ||
            fread(spool->column, sizeof(double), rows, spool->file) != rows) {
            return fail_for_spool(log);
        }
        print_block(out, spool, rows, spool->column, ", ");
    }
    print_block(out, spool, spool->filled, spool->block + column * rows, "]");
    return DDE_OK;
}

json_t *dde_simulation_summary(const dde_simulation *result, const char *failure) {
    const dde_integrator_stats *stats = &result->stats;
    return json_pack("{sI sI sI sI sI so so so so so}", "steps", (json_int_t)stats->steps,
                     "implicit_steps", (json_int_t)stats->implicit_steps, "rejected_steps",
                     (json_int_t)stats->rejected, "evaluations", (json_int_t)stats->evaluations,
                     "pulses", (json_int_t)stats->pulses, "rtol", dde_json_number(result->rtol),
                     "reached", dde_json_number(result->reached), "failure", dde_json_text(failure),
                     "error", dde_json_number(result->error), "reliable_until",
                     dde_json_number(result->reliable_until));
}

void dde_print_key(FILE *out, const char *before, const char *key) {
    json_t *text = dde_json_text(key);
    fputs(before, out);
    dde_json_print(out, text, DDE_NONE);
    fputs(": ", out);
    json_decref(text);
}

/* An object of the columns from `first` to before `end`, whose closing brace has this indent. */
static dde_status print_columns(FILE *out, const dde_columns *columns, dde_spool *spool, int first,
                                int end, int indent, dde_log *log) {
    for (int k = first; k < end; k++) {
        fprintf(out, "%c\n%*s", k == first ? '{' : ',', indent + 2, "");
        dde_print_key(out, "", dde_column_name(columns, k % columns->n_values));
        DDE_TRY(print_column(out, spool, k + 1, log));
    }
    fprintf(out, "\n%*s}", indent, "");
    return DDE_OK;
}

static dde_status print_factors(FILE *out, const dde_columns *columns, dde_spool *spool,
                                dde_log *log) {
    const int n = columns->n_values;
    dde_print_key(out, ",\n  ", columns->is_elastic ? "elasticity" : "sensitivity");
    for (int first = n; first < columns->count; first += n) {
        dde_print_key(out, first == n ? "{\n    " : ",\n    ",
                      columns->factor_names[first / n - 1]);
        DDE_TRY(print_columns(out, columns, spool, first, first + n, 4, log));
    }
    fputs("\n  }", out);
    return DDE_OK;
}

void dde_close_with_keys(FILE *out, json_t *summary) {
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(summary, key, value) {
        dde_print_key(out, ",\n  ", key);
        dde_json_print(out, value, 1);
    }
    fputs("\n}\n", out);
}

dde_status dde_trajectory_json(FILE *out, const dde_columns *columns, dde_spool *spool,
                               json_t *summary, dde_log *log) {
    const int n_visible = columns->system->model->n_visible;
    dde_print_key(out, "{\n  ", "t");
    DDE_TRY(print_column(out, spool, 0, log));
    dde_print_key(out, ",\n  ", "state");
    DDE_TRY(print_columns(out, columns, spool, 0, n_visible, 2, log));
    if (columns->n_values > n_visible) {
        dde_print_key(out, ",\n  ", "outputs");
        DDE_TRY(print_columns(out, columns, spool, n_visible, columns->n_values, 2, log));
    }
    DDE_TRY(columns->count > columns->n_values ? print_factors(out, columns, spool, log) : DDE_OK);
    dde_close_with_keys(out, summary);
    return DDE_OK;
}
