/* The rows of an earlier run resolve it, and the cubic through the four nearest then continues it
 * to several digits. Through sparse counts, or across a pulse, a cubic would swing out, so there
 * the history is the straight line between two rows. */
#include "studies/fit/record.h"

#include "base/core/prose.h"

#include <gsl/gsl_interp.h>
#include <gsl/gsl_poly.h>

enum {
    NODES = 4
};

/* The rows resolve a piece if its cubic and its line differ by less than this share of the column's
 * range. */
static const double RESOLVED = 2e-3;
static const double NEGLIGIBLE = 1e-9; /* of the time between rows */

typedef struct {
    int count;
    double *times, *values;
    double least, most;
} column;

typedef struct {
    const dde_system *system;
    const char *file;
    column *columns; /* for each visible state */
    dde_log *log;
    bool has_run_out, has_lines;
} record;

static double interpolate(const column *own, double t, bool *is_line) {
    const int k = (int)gsl_interp_bsearch(own->times, t, 0, (size_t)own->count - 1);
    const double *x = own->times + k, *y = own->values + k;
    const double line = y[0] + (y[1] - y[0]) * (t - x[0]) / (x[1] - x[0]);
    *is_line = fmin(t - x[0], x[1] - t) > NEGLIGIBLE * (x[1] - x[0]);
    if (own->count < NODES) {
        return line;
    }
    const int first = (int)fmin(fmax(k - 1, 0), own->count - NODES);
    double differences[NODES];
    gsl_poly_dd_init(differences, own->times + first, own->values + first, NODES);
    const double bulge =
        gsl_poly_dd_eval(differences, own->times + first, NODES, (x[0] + x[1]) / 2) -
        (y[0] + y[1]) / 2;
    const bool may_pass_zero = own->least >= 0 && 2 * fabs(bulge) > fmin(y[0], y[1]);
    const bool is_resolved = fabs(bulge) <= RESOLVED * (own->most - own->least) && !may_pass_zero;
    *is_line &= fabs(bulge) > RESOLVED * (own->most - own->least);
    return is_resolved ? gsl_poly_dd_eval(differences, own->times + first, NODES, t) : line;
}

static void read_record(void *context, double t, double *values) {
    record *all = context;
    const dde_model *model = all->system->model;
    for (int i = 0; i < model->n_visible; i++) {
        const column *own = &all->columns[i];
        bool is_line = false;
        values[i] = own->count == 0 ? dde_model_history(model, i, t, all->system->c)
                    : own->count == 1 || t <= own->times[0] ? own->values[0]
                                                            : interpolate(own, t, &is_line);
        if (is_line && !all->has_lines) {
            all->has_lines = true;
            dde_note(all->log,
                     "The rows of %s are too far apart to show the course of %s near t = %.7g, so "
                     "the history there is a straight line. To continue a run, use closer rows.",
                     all->file, model->states[i].name, t);
        }
        if (own->count > 1 && t < own->times[0] - NEGLIGIBLE * (own->times[1] - own->times[0]) &&
            !all->has_run_out) {
            all->has_run_out = true;
            dde_note(all->log,
                     "The run looks further back than t = %.7g, where %s begins. Before that, "
                     "the history keeps its first value.",
                     own->times[0], all->file);
        }
    }
}

static dde_status add_row(column *own, const dde_data *data, const dde_observation *row,
                          dde_pool *pool, dde_log *log) {
    if (own->count == 0) {
        *own = (column){.least = row->value, .most = row->value};
    } else if (own->times[own->count - 1] == row->t) {
        own->values[0] = data->file ? own->values[0] : row->value; /* as in x=0,x[1]=1 */
        return own->values[own->count - 1] == row->value
                   ? DDE_OK
                   : dde_reject(log, "%s:%d: %s has a second value at t = %.7g", data->file,
                                row->line, data->observables[row->observable].name, row->t);
    }
    int count = own->count;
    DDE_APPEND(pool, own->times, count, row->t);
    DDE_APPEND(pool, own->values, own->count, row->value);
    own->least = fmin(own->least, row->value);
    own->most = fmax(own->most, row->value);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

static dde_status check_column(const record *all, int state, double start) {
    const column *own = &all->columns[state];
    const dde_state *about = &all->system->model->states[state];
    const char *source = all->file ? all->file : DDE_OPTION("history");
    if (own->count == 0 && (!about->history || about->initial)) {
        return dde_reject(all->log, "%s needs a value of %s, for which the spec has %s", source,
                          about->name, about->initial ? "an initial value" : "no history");
    }
    if (own->count == 0 && all->file) {
        dde_note(all->log, "%s has no values of %s, which starts from the spec's history.", source,
                 about->name);
    } else if (own->count > 1 && own->times[own->count - 1] < start) {
        return dde_reject(
            all->log,
            "%s has %s only up to t = %.10g, but the run starts at %.10g; " DDE_OPTION(
                "from") " sets the start",
            all->file, about->name, own->times[own->count - 1], start);
    }
    return DDE_OK;
}

dde_status dde_start_from_record(const dde_system *system, const dde_data *data, dde_pool *pool,
                                 dde_log *log, dde_integrator_options *options) {
    const record made = {system, data->file, DDE_NEW(pool, column, system->model->n_visible),
                         .log = log};
    record *all = DDE_COPY(pool, record, &made, 1);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    for (const dde_observation *row = data->items; row < data->items + data->count; row++) {
        DDE_TRY(
            add_row(&all->columns[data->observables[row->observable].index], data, row, pool, log));
    }
    for (int i = 0; i < system->model->n_visible; i++) {
        DDE_TRY(check_column(all, i, options->start));
    }
    for (int k = 0; data->file && k < system->model->n_pulses; k++) {
        if (system->model->pulses[k].kind == DDE_PULSE_EVERY) {
            dde_note(log, "Periodic pulses count from the new start, t = %.7g.", options->start);
        }
    }
    options->history = read_record;
    options->context = all;
    return DDE_OK;
}
