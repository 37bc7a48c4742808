#include "presentation/output/views/profiles.h"

#include "model/space.h"
#include "presentation/output/text.h"
#include "presentation/output/views/trajectory.h"

#include <errno.h>
#include <string.h>

void dde_profiles_csv_header(FILE *out, const dde_model *model) {
    dde_csv csv = {out, false};
    dde_csv_text(&csv, "t");
    dde_csv_text(&csv, "%s", dde_position_name(model));
    dde_csv_names(&csv, model);
    dde_csv_end_row(&csv);
}

void dde_profiles_csv_rows(FILE *out, const dde_system *system, int n_points, double t,
                           const double *x, double *line) {
    const int n = system->model->n_visible;
    for (int j = 0; j < n_points; j++) {
        line[0] = dde_even_position(system, j, n_points);
        for (int i = 0; i < n; i++) {
            line[1 + i] = x[i * n_points + j];
        }
        dde_trajectory_csv_row(out, n + 1, t, line);
    }
}

static dde_status fail_for_file(dde_log *log) {
    return dde_fail(log, "cannot keep the rows in a temporary file: %s; CSV needs none",
                    strerror(errno));
}

dde_status dde_profile_spool_add(dde_profile_spool *spool, const dde_model *model, double t,
                                 const double *x, dde_log *log) {
    const size_t count = (size_t)spool->n_points * (size_t)model->n_visible;
    spool->file = spool->file ? spool->file : tmpfile();
    if (!spool->file || fwrite(&t, sizeof t, 1, spool->file) != 1 ||
        fwrite(x, sizeof *x, count, spool->file) != count || fflush(spool->file) != 0) {
        return fail_for_file(log);
    }
    spool->n_rows++;
    return DDE_OK;
}

/* A time, or a profile, which has more than one value. */
static void print_row(FILE *out, const dde_profile_spool *spool, bool is_first, size_t count,
                      const double *values) {
    if (spool->packed) {
        dde_packed_add(spool->packed, count, values);
        return;
    }
    fputs(count == 1 ? (is_first ? "" : ", ") : (is_first ? "\n      [" : ",\n      ["), out);
    dde_print_numbers(out, count, values, ", ", "null");
    fputs(count == 1 ? "" : "]", out);
}

/* The time of each row for DDE_NONE, and else a state's profiles. */
static dde_status print_series(FILE *out, const dde_model *model, const dde_profile_spool *spool,
                               int state, double *values, dde_log *log) {
    const size_t count = state == DDE_NONE ? 1 : (size_t)spool->n_points;
    const long length = 1 + (long)spool->n_points * model->n_visible;
    const long offset = state == DDE_NONE ? 0 : 1 + (long)state * spool->n_points;
    if (spool->packed) {
        dde_print_packed(out, spool->packed, spool->n_rows,
                         state == DDE_NONE ? 0 : spool->n_points);
    } else {
        fputc('[', out);
    }
    for (long row = 0; row < spool->n_rows && !ferror(out); row++) {
        if (fseeko(spool->file, (off_t)((row * length + offset) * (long)sizeof *values),
                   SEEK_SET) != 0 ||
            fread(values, sizeof *values, count, spool->file) != count) {
            return fail_for_file(log);
        }
        print_row(out, spool, row == 0, count, values);
    }
    fputs(spool->packed ? "" : state == DDE_NONE ? "]" : "\n    ]", out);
    return DDE_OK;
}

static dde_status print_profiles(FILE *out, const dde_system *system,
                                 const dde_profile_spool *spool, double *values, dde_log *log) {
    const dde_model *model = system->model;
    dde_print_key(out, "{\n  ", "t");
    DDE_TRY(print_series(out, model, spool, DDE_NONE, values, log));
    for (int j = 0; j < spool->n_points; j++) {
        values[j] = dde_even_position(system, j, spool->n_points);
    }
    fputs(",\n  \"space\": [", out);
    dde_print_numbers(out, (size_t)spool->n_points, values, ", ", "null");
    dde_print_key(out, "],\n  ", "state");
    for (int i = 0; i < model->n_visible; i++) {
        dde_print_key(out, i == 0 ? "{\n    " : ",\n    ", model->states[i].name);
        DDE_TRY(print_series(out, model, spool, i, values, log));
    }
    fputs("\n  }", out);
    return DDE_OK;
}

dde_status dde_profiles_json(FILE *out, const dde_system *system, const dde_profile_spool *spool,
                             json_t *summary, dde_log *log) {
    dde_pool scratch = {0};
    double *values = DDE_NEW(&scratch, double, spool->n_points);
    const dde_status status =
        values ? print_profiles(out, system, spool, values, log) : dde_no_memory(log);
    dde_pool_free(&scratch);
    if (status == DDE_OK) {
        dde_close_with_keys(out, summary);
    }
    return status;
}
