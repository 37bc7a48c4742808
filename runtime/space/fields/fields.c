#include "space/fields/fields.h"

#include "base/linalg/vector.h"
#include "solutions/integrate/past/ring.h"
#include "solutions/integrate/singularities/diagnose.h"
#include "space/fields/cosines/run.h"
#include "space/fields/cosines/transform.h"

#include <complex.h>
#include <stdlib.h>

enum {
    PLACES = 129, /* at which cosines are summed for their extremes */
    MOST_MODES = 1024
};
static const double STEP_ERRORS = 20; /* tolerances, that gather in a value */
static const double LOOSEST_RTOL = 0.02;
static const double COARSEST_CELL = 2; /* scales: a wider one can miss a pattern or stall a front */
static const double WEIGHT_FALLS[] = {2,
                                      1.3}; /* the exponents along each axis; any unequal ones do */

struct dde_fields {
    const dde_field_plan *plan;
    dde_cosine_run *cosines; /* or else all that follows */
    dde_grid *grid;
    dde_integrator_options options;
    dde_integrator *integrator;
    double *values, *weights;
    dde_pool pool;
};

static double share_along(const dde_fields *fields, int axis, int cell) {
    const dde_grid *grid = fields->grid;
    const int i = axis ? cell / grid->axes[0].count : cell % grid->axes[0].count;
    return (dde_grid_centre(grid, grid->system.c, axis, i) -
            dde_axis_value(&fields->plan->system, axis, DDE_SPACE_FROM)) /
           dde_axis_length(&fields->plan->system, axis);
}

static void weigh_cells(dde_fields *fields) {
    const dde_grid *grid = fields->grid;
    double total = 0;
    for (int cell = 0; cell < grid->n_cells; cell++) {
        fields->weights[cell] = 1;
        for (int axis = 0; axis < dde_axes_of(grid->base) && axis < DDE_MOST_AXES; axis++) {
            const int i = axis ? cell / grid->axes[0].count : cell % grid->axes[0].count;
            fields->weights[cell] *= dde_grid_width(grid, grid->system.c, axis, i) *
                                     exp(-WEIGHT_FALLS[axis] * share_along(fields, axis, cell));
        }
        total += fields->weights[cell];
    }
    for (int cell = 0; cell < grid->n_cells; cell++) {
        fields->weights[cell] /= total;
    }
}

/* The caller's history is the same in every cell. */
static void spread_history(void *context, double t, double *values) {
    const dde_fields *fields = context;
    const int n_cells = fields->grid->n_cells;
    fields->plan->options.history(fields->plan->options.context, t, values);
    for (int i = fields->grid->base->n_visible - 1; i >= 0; i--) {
        dde_fill(n_cells, values[i], values + i * n_cells);
    }
}

/* The error of the stabilised method goes as its tolerance to the power 2/3. So that falls by 8
 * from grid to grid, to keep step with the error in space and to be measured with it. */
static dde_status start_grid(dde_fields *fields, int refinement, double until, dde_log *log) {
    const dde_field_plan *plan = fields->plan;
    DDE_TRY(dde_grid_new(&fields->grid, &plan->system, &plan->survey,
                         (dde_grid_options){refinement, DDE_USUAL_REFINEMENT, true}, &fields->pool,
                         log));
    const dde_grid *grid = fields->grid;
    dde_integrator_options *options = &fields->options;
    *options = plan->options;
    options->rtol = plan->rtol;
    options->atol = plan->atol;
    options->history = options->history ? spread_history : NULL;
    options->context = fields;
    if (plan->is_stabilised) {
        options->method = DDE_METHOD_EXPLICIT;
        options->field_size = grid->n_cells;
        options->rtol = fmin(
            fmax(plan->rtol * pow((double)DDE_USUAL_REFINEMENT / refinement, 3), DDE_LEAST_RTOL),
            fmax(plan->rtol, LOOSEST_RTOL));
    }
    for (int k = 0; k < grid->model.n_lags;
         k++) { /* nothing tells how far a varying lag will reach */
        options->keep = grid->model.lags[k].time ? until - options->start : options->keep;
    }
    fields->values = DDE_NEW(&fields->pool, double, grid->model.n_states);
    fields->weights = DDE_NEW(&fields->pool, double, grid->n_cells);
    DDE_TRY(fields->pool.failed ? dde_no_memory(log) : DDE_OK);
    weigh_cells(fields);
    return dde_integrator_create(&fields->integrator, &grid->system, options, log);
}

dde_status dde_fields_create(dde_fields **fields, const dde_field_plan *plan, int refinement,
                             double until, dde_log *log) {
    dde_fields *own = *fields = calloc(1, sizeof *own);
    if (!own) {
        return dde_no_memory(log);
    }
    own->plan = plan;
    return refinement == DDE_IN_COSINES ? dde_cosine_create(&own->cosines, plan, until, log)
                                        : start_grid(own, refinement, until, log);
}

void dde_fields_free(dde_fields *fields) {
    if (fields) {
        dde_cosine_free(fields->cosines);
        dde_integrator_free(fields->integrator);
        dde_pool_free(&fields->pool);
        free(fields);
    }
}

/* The integrator's own diagnosis of an equation knows neither its terms nor the place. */
dde_status dde_fields_step(dde_fields *fields, double until, dde_log *log) {
    if (fields->cosines) {
        return dde_cosine_step(fields->cosines, until, log);
    }
    const dde_status status = dde_integrator_step(fields->integrator, until, log);
    if (status == DDE_FAILED && dde_grid_blame(fields->grid, log) == DDE_OK &&
        dde_blames_equation(fields->integrator)) {
        return dde_fail(log,
                        "no step is short enough at t = %.7g: the solution blows up there, or a "
                        "term is about to be undefined",
                        dde_integrator_time(fields->integrator));
    }
    return status;
}

const dde_integrator *dde_fields_integrator(const dde_fields *fields) {
    return fields->cosines ? dde_cosine_integrator(fields->cosines) : fields->integrator;
}

void dde_fields_read(dde_fields *fields, double t) {
    fields->cosines ? dde_cosine_read(fields->cosines, t)
                    : dde_integrator_eval(fields->integrator, t, fields->values, NULL);
}

double dde_even_position(const dde_system *system, int axis, int j, int count) {
    return j + 1 == count ? dde_axis_value(system, axis, DDE_SPACE_TO)
                          : dde_axis_value(system, axis, DDE_SPACE_FROM) +
                                dde_axis_length(system, axis) * j / (count - 1);
}

static const double *cells_of(const dde_fields *fields, int state) {
    return fields->values + state * fields->grid->n_cells;
}

void dde_fields_profile(const dde_fields *fields, int state, int count, double *values) {
    const dde_system *system = &fields->plan->system;
    if (fields->cosines) {
        int size = 0;
        const double *modes = dde_cosine_amplitudes(fields->cosines, state, &size);
        dde_cosines_evenly(size, modes, count, values);
        return;
    }
    const bool is_rectangle = dde_axes_of(system->model) > 1;
    for (int j = 0; j < (is_rectangle ? count : 1); j++) {
        const double y = is_rectangle ? dde_even_position(system, 1, j, count) : 0;
        for (int i = 0; i < count; i++) {
            *values++ =
                dde_grid_value(fields->grid, fields->grid->system.c, state, cells_of(fields, state),
                               dde_even_position(system, 0, i, count), y);
        }
    }
}

dde_field_measures dde_fields_measure(const dde_fields *fields, int state, bool with_extremes) {
    dde_field_measures found = {.least = NAN, .most = NAN};
    double places[PLACES];
    const int count = fields->cosines ? (with_extremes ? PLACES : 0) : fields->grid->n_cells;
    const double *values = fields->cosines ? places : cells_of(fields, state);
    if (fields->cosines && with_extremes) {
        dde_fields_profile(fields, state, PLACES, places);
    }
    for (int j = 0; j < count; j++) {
        found.least = found.least < values[j] ? found.least : values[j];
        found.most = found.most > values[j] ? found.most : values[j];
    }
    if (fields->cosines) {
        int size = 0;
        const double *modes = dde_cosine_amplitudes(fields->cosines, state, &size);
        found.mean = modes[0];
        found.ripple = dde_max_norm(size - 1, modes + 1);
    } else {
        found.mean = dde_grid_mean(fields->grid, fields->grid->system.c, values);
        found.ripple = (found.most - found.least) / 2;
    }
    found.size = fmax(found.ripple, fabs(found.mean));
    return found;
}

static double amplitude_in(const dde_fields *fields, const double *values, double mean, int mode) {
    const dde_grid *grid = fields->grid;
    const bool is_ring = dde_is_cyclic(grid->base, 0);
    double complex sum = 0;
    for (int i = 0; i < grid->n_cells; i++) {
        sum += dde_grid_width(grid, grid->system.c, 0, i) * (values[i] - mean) *
               cexp(I * M_PI * (1 + is_ring) * mode * share_along(fields, 0, i));
    }
    return is_ring ? cabs(sum) : fabs(creal(sum));
}

static double typical_wavenumber(const dde_grid *grid, const double *values, double mean) {
    const int across = grid->axes[0].count;
    double slopes = 0, sizes = 0;
    for (int cell = 0; cell < grid->n_cells; cell++) {
        const int at[] = {cell % across, cell / across};
        for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
            const double rise =
                at[axis] > 0 ? values[cell] - values[cell - (axis ? across : 1)] : 0;
            slopes += pow(rise / dde_grid_width(grid, grid->system.c, axis, at[axis]), 2);
        }
        sizes += pow(values[cell] - mean, 2);
    }
    return sizes > 0 ? sqrt(slopes / sizes) : 0;
}

int dde_fields_mode(const dde_fields *fields, int state) {
    const dde_system *system = &fields->plan->system;
    const double mean = dde_fields_measure(fields, state, false).mean;
    if (dde_axes_of(system->model) > 1) {
        const double unit = M_PI * (1 + dde_is_cyclic(system->model, 0)) / dde_space_length(system);
        return (int)fmax(
            1, round(typical_wavenumber(fields->grid, cells_of(fields, state), mean) / unit));
    }
    int size = fields->cosines ? 0 : (int)fmin(fields->grid->n_cells / 2.0, MOST_MODES), best = 1;
    const double *modes =
        fields->cosines ? dde_cosine_amplitudes(fields->cosines, state, &size) : NULL;
    double largest = 0;
    for (int m = 1; m < size; m++) {
        const double own =
            modes ? fabs(modes[m]) : amplitude_in(fields, cells_of(fields, state), mean, m);
        best = own > largest ? m : best;
        largest = fmax(largest, own);
    }
    return best;
}

void dde_fields_piece(const dde_fields *fields, int state, double *powers) {
    if (fields->cosines) {
        dde_cosine_piece(fields->cosines, state, powers);
        return;
    }
    dde_fill(DDE_TERMS, 0, powers);
    for (int cell = 0; cell < fields->grid->n_cells; cell++) {
        double own[DDE_TERMS];
        bool is_log = false;
        dde_integrator_piece(fields->integrator, state * fields->grid->n_cells + cell, own,
                             &is_log);
        dde_axpy(DDE_TERMS, fields->weights[cell], own, powers);
    }
}

double dde_fields_error(const dde_fields *fields, int state, double size) {
    return fields->cosines ? dde_cosine_error(fields->cosines, state)
                           : STEP_ERRORS * (fields->options.rtol * size + fields->options.atol);
}

dde_fields_stats dde_fields_statistics(const dde_fields *fields) {
    if (!fields || !(fields->cosines || fields->integrator)) {
        return (dde_fields_stats){0};
    }
    if (fields->cosines) {
        return dde_cosine_statistics(fields->cosines);
    }
    const dde_grid_axis *axes = fields->grid->axes;
    return (dde_fields_stats){.steps = dde_integrator_statistics(fields->integrator),
                              .rtol = fields->options.rtol,
                              .cells = {axes[0].count, axes[1].n_pieces > 0 ? axes[1].count : 0},
                              .is_uniform = fields->plan->is_uniform};
}

const char *dde_cells_text(dde_fields_stats stats, dde_pool *pool) {
    return stats.cells[1] > 0
               ? dde_pool_printf(pool, "%d by %d cells", stats.cells[0], stats.cells[1])
               : dde_pool_printf(pool, "%d cells", stats.cells[0]);
}

void dde_note_fields(dde_fields_stats stats, const dde_field_plan *plan, dde_log *log) {
    if (stats.is_uniform) {
        dde_note(log,
                 "The history is the same at every position, so the solution stays uniform, even "
                 "where a pattern would grow. Add a ripple in %s to the history to see one.",
                 dde_position_name(plan->system.model));
        return;
    }
    if (stats.unresolved > 0) {
        dde_note(log,
                 "Until t = %.7g, %d cosines did not reach the tolerance: the last of them were up "
                 "to %.1g of a state's size, and the error may be some hundred times that. A jump "
                 "or a kink in space does this, and so does a slope at an end.",
                 stats.unresolved_until, stats.most_modes, stats.unresolved);
    }
    double width = stats.most_modes > 0 && plan->least_cosines > stats.most_modes ? INFINITY : 0;
    for (int axis = 0; axis < DDE_MOST_AXES && stats.cells[axis] > 0; axis++) {
        width = fmax(width, dde_axis_length(&plan->system, axis) / stats.cells[axis]);
    }
    if (width > COARSEST_CELL * plan->scale) {
        dde_note(
            log,
            "The run is too coarse for a length of %.2g, over which movement balances growth or "
            "flow. It may miss a pattern, a front or a layer that fine, and then so does its "
            "error.",
            plan->scale);
    }
    if (plan->survey.has_finer_detail) {
        dde_note(log, "A coefficient or the history may have a narrower feature than the run sees, "
                      "and then its error does not cover that.");
    }
}
