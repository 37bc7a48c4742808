#include "presentation/output/sweep_file/rows.h"

#include "presentation/output/json.h"
#include "presentation/output/table.h"
#include "presentation/output/text.h"

#include <string.h>

const char *const dde_stat_names[DDE_N_STATS] = {"min", "max", "mean"};

static bool is_column(const dde_model *model, const char *name) {
    static const char *const names[] = {"regime", "period", "lyapunov", "lyapunov_error",
                                        "path",   "reason", "sweep_id"};
    static const char *const prefixes[] = {"min_", "max_", "mean_", "maxima_", "param_"};
    bool is_taken = model->space && (strcmp(name, "pattern") == 0 || strcmp(name, "mode") == 0);
    is_taken |= model->noise && (strcmp(name, "step") == 0 || strncmp(name, "extinct", 7) == 0 ||
                                 strncmp(name, "se_", 3) == 0 || strncmp(name, "sd_", 3) == 0);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        is_taken |= strcmp(name, names[i]) == 0;
    }
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++) {
        is_taken |= strncmp(name, prefixes[i], strlen(prefixes[i])) == 0;
    }
    return is_taken;
}

static void write_csv_header(FILE *out, const dde_model *model, const dde_plan *plan) {
    dde_csv csv = {.out = out};
    for (int k = 0; k < plan->n_ranges; k++) {
        const char *name = model->params[plan->ranges[k].param].name;
        dde_csv_text(&csv, "%s%s", is_column(model, name) ? "param_" : "", name);
    }
    const dde_noisy_options *noise = dde_plan_noise(plan);
    for (int k = 0; noise && k < dde_noisy_columns(model, noise); k++) {
        const dde_noisy_column column = dde_noisy_column_at(model, noise, k);
        const bool has_state = column.state != DDE_NONE;
        dde_csv_text(&csv, "%s%s%s", column.key, has_state ? "_" : "",
                     has_state ? model->states[column.state].name : "");
    }
    if (noise) {
        fputs(",reason,sweep_id\n", out);
        return;
    }
    fputs(model->space ? ",regime,pattern,mode,period" : ",regime,period", out);
    for (int i = 0; i < DDE_N_STATS * model->n_visible; i++) {
        dde_csv_text(&csv, "%s_%s", dde_stat_names[i / model->n_visible],
                     model->states[i % model->n_visible].name);
    }
    fputs(plan->has_exponent ? ",lyapunov,lyapunov_error" : "", out);
    if (plan->maxima_of != DDE_NONE) {
        dde_csv_text(&csv, "maxima_%s", model->states[plan->maxima_of].name);
    }
    fputs(",path,reason,sweep_id\n", out);
}

void dde_sweep_write_header(FILE *out, const dde_sweep_form *form) {
    if (form->is_json) {
        fprintf(out, "{\"sweep_id\": \"%s\", \"points\": [\n", form->id);
    } else {
        write_csv_header(out, form->model, form->plan);
    }
}

static const char *path_of(const dde_point *point) {
    return point->used_lanes ? "lanes" : "scalar";
}

static const char *pattern_of(const dde_point *point) {
    return point->mode == DDE_NONE ? NULL : point->mode > 0 ? "patterned" : "uniform";
}

/* A row must stay on one line. */
static void write_reason(dde_csv *csv, const dde_point *point) {
    char reason[sizeof point->reason];
    memcpy(reason, point->reason, sizeof reason);
    for (char *end = reason; (end = strpbrk(end, "\r\n"));) {
        *end = ' ';
    }
    dde_csv_text(csv, "%s", reason);
}

static double noisy_number(const dde_point *point, int k) {
    return point->regime == DDE_REGIME_FAILED ? NAN : point->numbers[k];
}

static void write_noisy_csv_row(FILE *out, const dde_sweep_form *form, const dde_point *point,
                                const double *values) {
    dde_csv csv = {.out = out};
    dde_csv_numbers(&csv, form->plan->n_ranges, values);
    for (int k = 0; k < dde_noisy_columns(form->model, dde_plan_noise(form->plan)); k++) {
        dde_csv_number(&csv, noisy_number(point, k));
    }
    write_reason(&csv, point);
    fprintf(out, ",%s\n", form->id);
}

static json_t *noisy_json_point(const dde_sweep_form *form, const dde_point *point,
                                const double *values) {
    const dde_model *model = form->model;
    const dde_noisy_options *noise = dde_plan_noise(form->plan);
    json_t *row =
        json_pack("{so}", "parameters",
                  dde_json_varied(model, form->plan->n_ranges, form->plan->ranges, values));
    for (int k = 0; k < dde_noisy_columns(model, noise); k++) {
        const dde_noisy_column column = dde_noisy_column_at(model, noise, k);
        json_t *value = dde_json_number(noisy_number(point, k));
        if (column.state == DDE_NONE) {
            json_object_set_new(row, column.key, value);
        } else {
            dde_json_put(row, column.key, model->states[column.state].name, value);
        }
    }
    json_object_set_new(row, "reason", dde_json_text(point->reason[0] ? point->reason : NULL));
    return row;
}

static void write_csv_row(FILE *out, const dde_sweep_form *form, const dde_point *point,
                          const double *values) {
    const int n_numbers = dde_point_maxima(form->model);
    dde_csv csv = {.out = out};
    dde_csv_numbers(&csv, form->plan->n_ranges, values);
    fputc(',', out);
    fputs(dde_regime_name(point->regime), out);
    if (form->model->space) {
        dde_csv_text(&csv, "%s", pattern_of(point) ? pattern_of(point) : "");
        dde_csv_number(&csv, pattern_of(point) ? (double)point->mode : NAN);
    }
    dde_csv_number(&csv, point->period);
    dde_csv_numbers(&csv, n_numbers, point->numbers);
    if (form->plan->has_exponent) {
        dde_csv_number(&csv, point->exponent);
        dde_csv_number(&csv, point->exponent_error);
    }
    fputs(form->plan->maxima_of != DDE_NONE ? "," : "", out);
    for (int i = 0; i < point->n_maxima; i++) {
        fprintf(out, "%s%s", i > 0 ? " " : "", dde_show_exact(point->numbers[n_numbers + i]).text);
    }
    fprintf(out, ",%s", path_of(point));
    write_reason(&csv, point);
    fprintf(out, ",%s\n", form->id);
}

static json_t *json_point(const dde_sweep_form *form, const dde_point *point,
                          const double *values) {
    const dde_model *model = form->model;
    const dde_plan *plan = form->plan;
    json_t *row = json_pack(
        "{so ss so}", "parameters", dde_json_varied(model, plan->n_ranges, plan->ranges, values),
        "regime", dde_regime_name(point->regime), "period", dde_json_number(point->period));
    if (model->space) {
        json_object_set_new(row, "pattern", dde_json_text(pattern_of(point)));
        json_object_set_new(row, "mode",
                            pattern_of(point) ? json_integer(point->mode) : json_null());
    }
    for (dde_stat stat = 0; stat < DDE_N_STATS; stat++) {
        json_object_set_new(row, dde_stat_names[stat],
                            dde_json_state(model, point->numbers + dde_point_stat(model, stat)));
    }
    if (plan->has_exponent) {
        json_object_set_new(row, "lyapunov", dde_json_number(point->exponent));
        json_object_set_new(row, "lyapunov_error", dde_json_number(point->exponent_error));
    }
    if (plan->maxima_of != DDE_NONE) {
        const double *maxima = point->numbers + dde_point_maxima(model);
        json_object_set_new(row, "maxima", dde_json_numbers(point->n_maxima, maxima));
    }
    json_object_set_new(row, "path", json_string(path_of(point)));
    json_object_set_new(row, "reason", dde_json_text(point->reason[0] ? point->reason : NULL));
    return row;
}

/* In JSON the comma leads, so that the list can end after any row. */
void dde_sweep_write_row(FILE *out, const dde_sweep_form *form, const dde_point *point) {
    double values[DDE_MOST_SWEPT];
    dde_plan_values(form->plan, point->index, values);
    if (!form->is_json) {
        (dde_plan_noise(form->plan) ? write_noisy_csv_row : write_csv_row)(out, form, point,
                                                                           values);
        return;
    }
    json_t *row = (dde_plan_noise(form->plan) ? noisy_json_point : json_point)(form, point, values);
    fputs(point->index > 0 ? ", " : "  ", out);
    dde_json_print(out, row, DDE_NONE);
    fputc('\n', out);
    json_decref(row);
}

void dde_sweep_write_summary(FILE *out, json_t *summary) {
    fputc(']', out);
    for (void *at = json_object_iter(summary); at; at = json_object_iter_next(summary, at)) {
        fprintf(out, ", \"%s\": ", json_object_iter_key(at));
        dde_json_print(out, json_object_iter_value(at), DDE_NONE);
    }
    fputs("}\n", out);
}
