/* The inverse of rows.c. */
#include "presentation/output/json.h"
#include "presentation/output/sweep_file/rows.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static bool read_regime(const char *name, dde_point *point) {
    for (point->regime = 0; name && point->regime < DDE_N_REGIMES; point->regime++) {
        if (strcmp(name, dde_regime_name(point->regime)) == 0) {
            return true;
        }
    }
    return false;
}

/* Machines may round the grid differently, but by far less than its spacing. */
static bool is_at_its_place(const dde_plan *plan, long index, const double *values) {
    double wanted[DDE_MOST_SWEPT];
    dde_plan_values(plan, index, wanted);
    for (int k = 0; k < plan->n_ranges; k++) {
        const dde_range range = plan->ranges[k];
        if (!(fabs(values[k] - wanted[k]) <= 0.25 * (range.hi - range.lo) / (double)range.count)) {
            return false;
        }
    }
    return true;
}

typedef struct {
    char *rest;
    bool is_valid;
} cells;

static char *next_cell(cells *row) {
    char *cell = row->rest;
    row->rest += strcspn(cell, ",");
    if (*row->rest) {
        *row->rest++ = '\0';
    } else {
        row->is_valid = false;
    }
    return cell;
}

static double next_number(cells *row) {
    char *end = NULL;
    const char *cell = next_cell(row);
    const double value = strtod(cell, &end);
    row->is_valid &= *end == '\0';
    return *cell ? value : NAN;
}

static void read_csv_maxima(cells *row, double *maxima, int *count) {
    for (char *text = next_cell(row), *end = NULL; *text && row->is_valid; text = end) {
        maxima[(*count)++] = strtod(text, &end);
        row->is_valid = end > text && (*count < DDE_MOST_PEAKS || !*end);
    }
}

static int mode_from(double number) {
    return number >= 0 && number <= INT_MAX ? (int)number : DDE_NONE;
}

static bool ends_with_id(const dde_sweep_form *form, cells row) {
    const char *comma = strrchr(row.rest, ',');
    return row.is_valid && comma && strcmp(comma + 1, form->id) == 0;
}

/* A point with noise has failed if it lacks its last column, the step. */
static bool read_noisy(const dde_sweep_form *form, cells *cell, const json_t *row,
                       dde_point *point) {
    const dde_noisy_options *noise = dde_plan_noise(form->plan);
    for (int k = 0; k < dde_noisy_columns(form->model, noise); k++) {
        const dde_noisy_column column = dde_noisy_column_at(form->model, noise, k);
        const json_t *value = json_object_get(row, column.key);
        if (column.state != DDE_NONE) {
            value = json_object_get(value, form->model->states[column.state].name);
        }
        point->numbers[k] = cell ? next_number(cell) : dde_json_value(value);
        point->regime = isnan(point->numbers[k]) ? DDE_REGIME_FAILED : 0;
    }
    return cell ? ends_with_id(form, *cell) : json_object_get(row, "reason") != NULL;
}

static bool read_csv(const dde_sweep_form *form, cells row, dde_point *point, double *values) {
    const int n_numbers = dde_point_maxima(form->model);
    for (int k = 0; k < form->plan->n_ranges; k++) {
        values[k] = next_number(&row);
    }
    if (dde_plan_noise(form->plan)) {
        return read_noisy(form, &row, NULL, point);
    }
    const bool has_regime = read_regime(next_cell(&row), point);
    if (form->model->space) {
        next_cell(&row);
        point->mode = mode_from(next_number(&row));
    }
    point->period = next_number(&row);
    for (int i = 0; i < n_numbers; i++) {
        point->numbers[i] = next_number(&row);
    }
    if (form->plan->has_exponent) {
        point->exponent = next_number(&row);
        point->exponent_error = next_number(&row);
    }
    if (form->plan->maxima_of != DDE_NONE) {
        read_csv_maxima(&row, point->numbers + n_numbers, &point->n_maxima);
    }
    next_cell(&row); /* the path */
    return has_regime && ends_with_id(form, row);
}

static double number_at(const json_t *object, const char *key) {
    return dde_json_value(json_object_get(object, key));
}

static bool read_json(const dde_sweep_form *form, const json_t *row, dde_point *point,
                      double *values) {
    const dde_model *model = form->model;
    const int n_numbers = dde_point_maxima(model);
    for (int k = 0; k < form->plan->n_ranges; k++) {
        const char *name = model->params[form->plan->ranges[k].param].name;
        values[k] = number_at(json_object_get(row, "parameters"), name);
    }
    if (dde_plan_noise(form->plan)) {
        return read_noisy(form, NULL, row, point);
    }
    for (int i = 0; i < n_numbers; i++) {
        const json_t *stat = json_object_get(row, dde_stat_names[i / model->n_visible]);
        point->numbers[i] = number_at(stat, model->states[i % model->n_visible].name);
    }
    point->mode = mode_from(number_at(row, "mode"));

    point->exponent = number_at(row, "lyapunov");

    const json_t *maxima =
        form->plan->maxima_of == DDE_NONE ? NULL : json_object_get(row, "maxima");
    for (size_t i = 0; i < json_array_size(maxima) && i < DDE_MOST_PEAKS; i++) {
        point->numbers[n_numbers + point->n_maxima++] =
            json_number_value(json_array_get(maxima, i));
    }

    return read_regime(json_string_value(json_object_get(row, "regime")), point);
}

bool dde_sweep_read_row(const dde_sweep_form *form, char *line, dde_point *point) {
    double values[DDE_MOST_SWEPT] = {0};
    bool is_row = false;
    *point = (dde_point){.index = point->index, .exponent = NAN, .exponent_error = NAN};
    line[strcspn(line, "\n")] = '\0';
    if (!form->is_json) {
        is_row = read_csv(form, (cells){line, true}, point, values);
    } else if (*line == (point->index > 0 ? ',' : ' ')) {
        json_t *row = json_loads(line + 1, 0, NULL);
        is_row = row && read_json(form, row, point, values);
        json_decref(row);
    }
    return is_row && is_at_its_place(form->plan, point->index, values);
}
