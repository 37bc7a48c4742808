/* A run in cosines, which chooses how many it needs by the decay of the series (Boyd, 2001).
 *
 * The last quarter of the cosines, the tail, must be negligible. That bounds the truncation error,
 * and leaves products free of aliasing. A step that ends otherwise is taken again with more of
 * them; when fewer have sufficed for some time, the number falls. Each state is held in a unit near
 * its own size, so that one tolerance serves all its modes. A change of either starts a new
 * segment. */
#include "space/fields/fields.h"

#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/kinds.h"
#include "solutions/integrate/past/ring.h"
#include "space/fields/cosines/segment.h"
#include "space/uniform/bound.h"

#include <stdlib.h>

/* Sizes of the tail, in tolerances. The steps leave noise of about one tolerance in each mode,
 * which must not be taken for detail. */
static const double TOO_LARGE = 20, NEGLIGIBLE = 2;
static const double LEAST_TOLERANCE = 1e-13; /* the transforms round at about a hundredth of it */
static const double LARGEST_TAIL = 0.02; /* of a state: beyond this, not even its shape is known */

/* A state gets a new unit once it is this many times larger or smaller. */
static const double RESCALE = 16;
/* The least unit, as a share of the state's peak, since terms of that size leave their rounding in
 * it. A state with a per-capita equation is exempt: all its terms shrink with it. */
static const double LEAST_UNIT = 1e-5;

enum {
    FEWEST_COSINES = 16,
    MOST_COSINES = 1024,
    DOUBTFUL_COSINES = 192, /* from here on, the problem itself is suspected */
    PAST_SAMPLES = 4,       /* of the history */
    FIRST_WAIT = 24         /* steps between looks at whether fewer cosines would do */
};

struct dde_fields {
    dde_system system;
    dde_integrator_options options;
    dde_segment *segment;
    double *scales, *peaks, *modes;
    dde_fields_stats stats; /* its steps are those of the segments that are over */

    double watched_since;
    int needed;     /* the most cosines that a step has needed since then */
    long n_watched; /* those steps */
    long wait; /* so many must pass before the number falls; doubles when it has fallen too soon */
    dde_pool pool;
};

/* 16, 24, 32, 48, ... */
static int next_size(int size) {
    return size % 3 == 0 ? size / 3 * 4 : size / 2 * 3;
}

/* The largest of all states' modes from `first` on, in their units. */
static double largest_from(const dde_fields *fields, int size, const double *modes, int first) {
    double largest = 0;
    for (int i = 0; i < fields->system.model->n_states && first < size; i++) {
        largest = fmax(largest, dde_max_norm(size - first, modes + i * size + first));
    }
    return largest;
}

static double tail_of(const dde_fields *fields, int size, const double *modes, int kept) {
    return largest_from(fields, size, modes, kept - kept / 4);
}

static int size_needed(const dde_fields *fields, int size, const double *modes, double tolerances) {
    int kept = FEWEST_COSINES;
    while (kept < size &&
           !(tail_of(fields, size, modes, kept) <= tolerances * fields->options.rtol)) {
        kept = next_size(kept);
    }
    return kept;
}

/* A state that has always been 0 takes its unit from the largest of the others. */
static double unit_for(const dde_fields *fields, int i, double size) {
    const dde_model *model = fields->system.model;
    const double peak =
        fields->peaks[i] > 0 ? fields->peaks[i] : dde_max_norm(model->n_states, fields->peaks);
    const double least = model->states[i].per_capita && size > 0
                             ? DDE_FADED
                             : fmax(LEAST_UNIT * peak, fields->options.atol / fields->options.rtol);
    return peak > 0 ? fmax(size, least) : 1;
}

/* Gives whether any state has left the range of its unit, and then they all get new ones. */
static bool rescale(dde_fields *fields, int size, const double *modes, const double *units) {
    const int n = fields->system.model->n_states;
    bool has_left = false;
    for (int i = 0; i < n; i++) {
        fields->peaks[i] = fmax(fields->peaks[i], units[i] * dde_max_norm(size, modes + i * size));
    }
    for (int i = 0; i < n; i++) {
        fields->scales[i] = unit_for(fields, i, units[i] * dde_max_norm(size, modes + i * size));
        has_left |=
            fields->scales[i] > RESCALE * units[i] || fields->scales[i] < units[i] / RESCALE;
    }
    return has_left;
}

static void add_steps(dde_integrator_stats *sum, const dde_segment *segment) {
    if (segment && segment->integrator) {
        const dde_integrator_stats part = dde_integrator_statistics(segment->integrator);
        sum->steps += part.steps;
        sum->implicit_steps += part.implicit_steps;
        sum->rejected += part.rejected;
        sum->evaluations += part.evaluations;
    }
}

static dde_status begin_segment(dde_fields *fields, double start, int size, dde_log *log) {
    add_steps(&fields->stats.steps, fields->segment);
    fields->stats.most_modes = size > fields->stats.most_modes ? size : fields->stats.most_modes;
    fields->watched_since = start;
    fields->needed = 0;
    fields->n_watched = 0;
    return dde_segment_begin(&fields->segment, &fields->system, &fields->options, start, size,
                             fields->scales, log);
}

static bool is_uniform_on(const dde_points *grid) {
    bool is_uniform = true;
    for (int k = 0; k < grid->size * grid->system->model->n_states; k++) {
        is_uniform &= grid->results[k] == grid->results[k - k % grid->size];
    }
    return is_uniform;
}

/* The fluxes are tried on a past that equals the start. */
static dde_status check_start(dde_fields *fields, dde_points *grid, dde_pool *pool, dde_log *log) {
    const dde_model *model = fields->system.model;
    const int size = grid->size;
    double *slots = DDE_NEW(pool, double, (size_t)size * model->space->first_flat);
    for (int s = 0; slots && s < model->space->first_flat; s++) {
        const int i = model->slots[s].state;
        if (!dde_all_finite(size, fields->modes + i * size)) {
            return dde_fail(log,
                            "the history of %s is undefined in part of the interval, at t = %.7g",
                            model->states[i].name, fields->options.start);
        }
        dde_copy(size, fields->modes + i * size, slots + s * size);
    }
    DDE_TRY(slots ? DDE_OK : dde_no_memory(log));
    dde_points_load(grid, fields->options.start, slots);
    return dde_points_check_ends(grid, fields->options.start, log);
}

/* Looks at the history on the finest grid, for the units and the cosines that it needs. */
static dde_status survey_history(dde_fields *fields, dde_points *grid, dde_pool *pool, int *size,
                                 dde_log *log) {
    const int n = fields->system.model->n_states, most = MOST_COSINES;
    double *units = DDE_NEW(pool, double, n);
    DDE_TRY(units ? DDE_OK : dde_no_memory(log));
    dde_fill(n, 1, units);
    DDE_TRY(dde_points_init(grid, &fields->system, most, units, &fields->options, pool, log));
    dde_points_history(grid, fields->options.start, true, fields->modes);
    fields->stats.is_uniform = is_uniform_on(grid) && !dde_has_landscape(&fields->system);
    DDE_TRY(check_start(fields, grid, pool, log));
    rescale(fields, most, fields->modes, units);
    dde_copy(n, fields->scales, units);
    for (int k = -1; k <= PAST_SAMPLES; k++) { /* -1 is for the initial values */
        const double age = k < 0 ? 0 : grid->histories->longest_lag * k / PAST_SAMPLES;
        dde_points_history(grid, fields->options.start - age, k < 0, fields->modes);
        if (dde_all_finite(n * most, fields->modes)) {
            const int needed = size_needed(fields, most, fields->modes, TOO_LARGE);
            fields->stats.is_uniform &= is_uniform_on(grid);
            *size = needed > *size ? needed : *size;
        }
    }
    *size = fields->stats.is_uniform ? 1 : *size;
    return DDE_OK;
}

static dde_status start(dde_fields *fields, double until, dde_log *log) {
    const dde_model *model = fields->system.model;
    dde_integrator_options *options = &fields->options;
    DDE_TRY(dde_check_kinds(&fields->system,
                            DDE_KINDS_INTEGRATED | DDE_KIND_SPACE | DDE_KIND_UNEVEN_HABITAT,
                            "a run in cosines", log));
    options->rtol = options->rtol == 0 ? DDE_DEFAULT_RTOL : options->rtol;
    if (!(options->rtol >= LEAST_TOLERANCE && options->rtol <= LARGEST_TAIL / TOO_LARGE)) {
        return dde_reject(log, "in space, the relative tolerance must be between %g and %g, not %g",
                          LEAST_TOLERANCE, LARGEST_TAIL / TOO_LARGE, options->rtol);
    }
    for (int k = 0; k < model->n_lags; k++) { /* nothing tells how far a varying lag will reach */
        options->keep = model->lags[k].time ? until - options->start : options->keep;
    }
    DDE_TRY(fields->pool.failed ? dde_no_memory(log) : dde_system_check(&fields->system, log));
    dde_pool scratch = {0};
    dde_points grid = {0};
    int size = 0;
    const dde_status status = survey_history(fields, &grid, &scratch, &size, log);
    dde_points_free(&grid);
    dde_pool_free(&scratch);
    return status == DDE_OK ? begin_segment(fields, options->start, size, log) : status;
}

dde_status dde_fields_create(dde_fields **fields, const dde_system *system,
                             const dde_integrator_options *options, double until, dde_log *log) {
    const int n = system->model->n_states;
    dde_fields *own = *fields = malloc(sizeof *own);
    if (!own) {
        return dde_no_memory(log);
    }
    *own = (dde_fields){.system = dde_released(system), .options = *options, .wait = FIRST_WAIT};
    own->scales = DDE_NEW(&own->pool, double, n);
    own->peaks = DDE_NEW(&own->pool, double, n);
    own->modes = DDE_NEW(&own->pool, double, (size_t)n *MOST_COSINES);
    return start(own, until, log);
}

void dde_fields_free(dde_fields *fields) {
    if (fields) {
        dde_segment_free(fields->segment);
        dde_pool_free(&fields->pool);
        free(fields);
    }
}

/* In the segment's units. */
static const double *modes_at(const dde_fields *fields, double t) {
    dde_integrator_eval(fields->segment->integrator, t, fields->modes, NULL);
    return fields->modes;
}

/* Between steps: new units, or fewer cosines once all that the lags can read would fit in them. */
static dde_status review(dde_fields *fields, dde_log *log) {
    const dde_segment *segment = fields->segment;
    const double now = dde_integrator_time(segment->integrator);
    const double reach =
        fmax(dde_integrator_longest_lag(segment->integrator), fields->options.keep);
    const int size = segment->grid.size;
    const double *modes = modes_at(fields, now);
    const int needed = size_needed(fields, size, modes, NEGLIGIBLE);
    fields->needed = needed > fields->needed ? needed : fields->needed;
    dde_segment_forget(fields->segment, now - reach);
    const bool is_due =
        ++fields->n_watched >= fields->wait &&
        now - fields->watched_since >= dde_integrator_longest_lag(segment->integrator);
    const bool shrinks = is_due && fields->needed < size;
    if ((rescale(fields, size, modes, segment->grid.scales) || shrinks) && now > segment->start) {
        return begin_segment(fields, now, shrinks ? fields->needed : size, log);
    }
    if (is_due) {
        fields->watched_since = now;
        fields->needed = 0;
        fields->n_watched = 0;
    }
    return DDE_OK;
}

/* Detail without end is the mark of an ill-posed problem. The mean state stands for all points. */
static dde_status check_well_posed(const dde_fields *fields, double t, dde_log *log) {
    const dde_points *grid = &fields->segment->grid;
    const int n = fields->system.model->n_states;
    double *means = fields->segment->work;
    for (int i = 0; i < n; i++) {
        means[i] = modes_at(fields, t)[i * grid->size] * grid->scales[i];
    }
    dde_mode_bound bound;
    const bool is_ill = !fields->system.model->uses_time &&
                        dde_bound_modes(&fields->system, means, NULL, &bound) == DDE_OK &&
                        bound.kind == DDE_MODES_ILL_POSED;
    return is_ill ? dde_fail(log, "at t = %.7g %s", t, bound.reason) : DDE_OK;
}

static dde_status accept_unresolved(dde_fields *fields, double tail, double t, dde_log *log) {
    fields->stats.unresolved = fmax(fields->stats.unresolved, tail);
    fields->stats.unresolved_until = t;
    return tail < LARGEST_TAIL
               ? DDE_OK
               : dde_fail(log,
                          "at t = %.7g the solution has detail that %d cosines cannot "
                          "resolve: it may blow up or form a jump",
                          t, MOST_COSINES);
}

dde_status dde_fields_step(dde_fields *fields, double until, dde_log *log) {
    DDE_TRY(review(fields, log));
    for (bool is_first = true;; is_first = false) {
        const dde_segment *segment = fields->segment;
        const int size = segment->grid.size;
        const double from = dde_integrator_time(segment->integrator);
        DDE_TRY(dde_segment_step(fields->segment, until, log));
        const double now = dde_integrator_time(segment->integrator);
        const double *modes = modes_at(fields, now);
        const double tail = tail_of(fields, size, modes, size);
        if (tail <= TOO_LARGE * fields->options.rtol) {
            return DDE_OK;
        }
        if (size == MOST_COSINES) {
            return accept_unresolved(fields, tail, now, log);
        }
        DDE_TRY(size >= DOUBTFUL_COSINES ? check_well_posed(fields, from, log) : DDE_OK);
        fields->wait += is_first && size < fields->stats.most_modes ? fields->wait : 0;
        DDE_TRY(begin_segment(fields, from, next_size(size), log));
    }
}

const dde_integrator *dde_fields_integrator(const dde_fields *fields) {
    return fields->segment->integrator;
}

void dde_fields_read(dde_fields *fields, double t) {
    const dde_points *grid = &fields->segment->grid;
    modes_at(fields, fmax(t, fields->segment->start));
    for (int i = 0; i < fields->system.model->n_states; i++) {
        for (int m = 0; m < grid->size; m++) {
            fields->modes[i * grid->size + m] *= grid->scales[i];
        }
    }
}

void dde_fields_profile(const dde_fields *fields, int state, int count, double *values) {
    const int size = fields->segment->grid.size;
    dde_cosines_evenly(size, fields->modes + state * size, count, values);
}

const double *dde_fields_amplitudes(const dde_fields *fields, int state, int *n_modes) {
    *n_modes = fields->segment->grid.size;
    return fields->modes + state * *n_modes;
}

void dde_fields_piece(const dde_fields *fields, int state, double *powers) {
    const dde_points *grid = &fields->segment->grid;
    dde_fill(DDE_TERMS, 0, powers);
    for (int m = 0; m < grid->size; m++) {
        double own[DDE_TERMS];
        bool is_log = false;
        dde_integrator_piece(fields->segment->integrator, state * grid->size + m, own, &is_log);
        dde_axpy(DDE_TERMS, grid->scales[state], own, powers);
    }
}

double dde_fields_error(const dde_fields *fields, int state) {
    return TOO_LARGE * fields->options.rtol * fields->segment->grid.scales[state];
}

dde_fields_stats dde_fields_statistics(const dde_fields *fields) {
    dde_fields_stats stats = fields->stats;
    add_steps(&stats.steps, fields->segment);
    return stats;
}

void dde_note_fields(dde_fields_stats stats, const dde_model *model, dde_log *log) {
    if (stats.is_uniform) {
        dde_note(log,
                 "The history is the same at every position, so the solution stays uniform, even "
                 "where a pattern would grow. Add a ripple in %s to the history to see one.",
                 dde_position_name(model));
    }
    if (stats.unresolved > 0) {
        dde_note(log,
                 "Until t = %.7g, %d cosines did not reach the tolerance: the last of them were up "
                 "to %.1g of a state's size, and the error may be some hundred times that. A jump "
                 "or a kink in space does this, and so does a slope at an end.",
                 stats.unresolved_until, MOST_COSINES, stats.unresolved);
    }
}
