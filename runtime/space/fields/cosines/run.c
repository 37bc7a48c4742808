/* A run in cosines, which chooses how many it needs by the decay of the series (Boyd, 2001).
 *
 * The last quarter of the cosines, the tail, must be negligible. That bounds the truncation error,
 * and leaves products free of aliasing. A step that ends otherwise is taken again with more of
 * them; when fewer have sufficed for some time, the number falls. Each state is held in a unit near
 * its own size, so that one tolerance serves all its modes. A change of either starts a new
 * segment. */
#include "space/fields/cosines/run.h"

#include "base/linalg/vector.h"
#include "solutions/integrate/past/ring.h"
#include "space/fields/cosines/segment.h"
#include "space/uniform/bound.h"

#include <stdlib.h>

/* Sizes of the tail, in tolerances. The steps leave noise of about one tolerance in each mode,
 * which must not be taken for detail. */
static const double TOO_LARGE = 20, NEGLIGIBLE = 2;
static const double LEAST_TOLERANCE = 1e-13; /* the transforms round at about a hundredth of it */
static const double LARGEST_TAIL = 0.02; /* of a state: beyond this, not even its shape is known */

/* The error is the same all along the interval, so it would seed a state where that is absent. A
 * state counts as such below this many tolerances of its own size, at three places in a row. */
static const double ABSENT = 1000, MOST_ABSENT = 1e-3;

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
    PLACES = 129,           /* at which a state is looked for, every so many steps: */
    ABSENCE_WAIT = 4,
    FIRST_WAIT = 24 /* steps between looks at whether fewer cosines would do */
};

struct dde_cosine_run {
    dde_system system;
    dde_integrator_options options;
    bool has_rival; /* a grid takes over from a run that fails as outmatched */
    int fewest;     /* cosines: those that hold every mode that may be unstable */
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
static double largest_from(const dde_cosine_run *fields, int size, const double *modes, int first) {
    double largest = 0;
    for (int i = 0; i < fields->system.model->n_states && first < size; i++) {
        largest = fmax(largest, dde_max_norm(size - first, modes + i * size + first));
    }
    return largest;
}

static double tail_of(const dde_cosine_run *fields, int size, const double *modes, int kept) {
    return largest_from(fields, size, modes, kept - kept / 4);
}

static int size_needed(const dde_cosine_run *fields, int size, const double *modes,
                       double tolerances) {
    int kept = fields->fewest;
    while (kept < size &&
           !(tail_of(fields, size, modes, kept) <= tolerances * fields->options.rtol)) {
        kept = next_size(kept);
    }
    return kept;
}

/* A state that has always been 0 takes its unit from the largest of the others. */
static double unit_for(const dde_cosine_run *fields, int i, double size) {
    const dde_model *model = fields->system.model;
    const double peak =
        fields->peaks[i] > 0 ? fields->peaks[i] : dde_max_norm(model->n_states, fields->peaks);
    const double least = model->states[i].per_capita && size > 0
                             ? DDE_FADED
                             : fmax(LEAST_UNIT * peak, fields->options.atol / fields->options.rtol);
    return peak > 0 ? fmax(size, least) : 1;
}

/* Gives whether any state has left the range of its unit, and then they all get new ones. */
static bool rescale(dde_cosine_run *fields, int size, const double *modes, const double *units) {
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

static dde_status begin_segment(dde_cosine_run *fields, double start, int size, dde_log *log) {
    add_steps(&fields->stats.steps, fields->segment);
    fields->stats.most_modes = size > fields->stats.most_modes ? size : fields->stats.most_modes;
    fields->watched_since = start;
    fields->needed = 0;
    fields->n_watched = 0;
    return dde_segment_begin(&fields->segment, &fields->system, &fields->options, start, size,
                             fields->scales, log);
}

static bool is_uniform_on(const dde_cosine_points *grid) {
    bool is_uniform = true;
    for (int k = 0; k < grid->size * grid->system->model->n_states; k++) {
        is_uniform &= grid->results[k] == grid->results[k - k % grid->size];
    }
    return is_uniform;
}

/* The fluxes are tried on a past that equals the start. */
static dde_status check_start(dde_cosine_run *fields, dde_cosine_points *grid, dde_pool *pool,
                              dde_log *log) {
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
static dde_status survey_history(dde_cosine_run *fields, dde_cosine_points *grid, dde_pool *pool,
                                 int *size, dde_log *log) {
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

static dde_status outmatched(dde_cosine_run *fields, dde_log *log) {
    fields->stats.is_outmatched = true;
    return dde_fail(log, "cosines cannot hold this solution");
}

static dde_status check_presence(dde_cosine_run *fields, int size, const double *modes,
                                 dde_log *log) {
    for (int i = 0; fields->has_rival && i < fields->system.model->n_visible; i++) {
        double values[PLACES];
        dde_cosines_evenly(size, modes + i * size, PLACES, values);
        const double largest = dde_max_norm(PLACES, values),
                     least = fmin(ABSENT * fields->options.rtol, MOST_ABSENT) * largest;
        for (int j = 0; j + 3 <= PLACES && largest > LEAST_UNIT; j++) {
            DDE_TRY(dde_max_norm(3, values + j) < least ? outmatched(fields, log) : DDE_OK);
        }
    }
    return DDE_OK;
}

static dde_status start(dde_cosine_run *fields, double until, dde_log *log) {
    const dde_model *model = fields->system.model;
    dde_integrator_options *options = &fields->options;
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
    dde_cosine_points grid = {0};
    int size = 0;
    const dde_status status = survey_history(fields, &grid, &scratch, &size, log);
    dde_points_free(&grid);
    dde_pool_free(&scratch);
    DDE_TRY(status);
    return size == MOST_COSINES && size > fields->fewest && fields->has_rival
               ? outmatched(fields, log)
               : begin_segment(fields, options->start, size, log);
}

dde_status dde_cosine_create(dde_cosine_run **fields, const dde_field_plan *plan, double until,
                             dde_log *log) {
    const int n = plan->system.model->n_states;
    dde_cosine_run *own = *fields = malloc(sizeof *own);
    if (!own) {
        return dde_no_memory(log);
    }
    *own = (dde_cosine_run){.system = plan->system,
                            .options = plan->options,
                            .has_rival = plan->may_use_grids,
                            .fewest = FEWEST_COSINES,
                            .wait = FIRST_WAIT};
    while (own->fewest - own->fewest / 4 < plan->least_cosines && own->fewest < MOST_COSINES) {
        own->fewest = next_size(own->fewest);
    }
    own->scales = DDE_NEW(&own->pool, double, n);
    own->peaks = DDE_NEW(&own->pool, double, n);
    own->modes = DDE_NEW(&own->pool, double, (size_t)n *MOST_COSINES);
    return start(own, until, log);
}

void dde_cosine_free(dde_cosine_run *fields) {
    if (fields) {
        dde_segment_free(fields->segment);
        dde_pool_free(&fields->pool);
        free(fields);
    }
}

/* In the segment's units. */
static const double *modes_at(const dde_cosine_run *fields, double t) {
    dde_integrator_eval(fields->segment->integrator, t, fields->modes, NULL);
    return fields->modes;
}

/* Between steps: new units, or fewer cosines once all that the lags can read would fit in them. */
static dde_status review(dde_cosine_run *fields, dde_log *log) {
    const dde_segment *segment = fields->segment;
    const double now = dde_integrator_time(segment->integrator);
    const double reach =
        fmax(dde_integrator_longest_lag(segment->integrator), fields->options.keep);
    const int size = segment->grid.size;
    const double *modes = modes_at(fields, now);
    DDE_TRY(fields->n_watched % ABSENCE_WAIT == 0 ? check_presence(fields, size, modes, log)
                                                  : DDE_OK);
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
static dde_status check_well_posed(const dde_cosine_run *fields, double t, dde_log *log) {
    const dde_cosine_points *grid = &fields->segment->grid;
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

static dde_status accept_unresolved(dde_cosine_run *fields, double tail, double t, dde_log *log) {
    fields->stats.unresolved = fmax(fields->stats.unresolved, tail);
    fields->stats.unresolved_until = t;
    return tail < LARGEST_TAIL
               ? DDE_OK
               : dde_fail(log,
                          "at t = %.7g the solution has detail that %d cosines cannot "
                          "resolve: it may blow up or form a jump",
                          t, MOST_COSINES);
}

dde_status dde_cosine_step(dde_cosine_run *fields, double until, dde_log *log) {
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
            DDE_TRY(check_well_posed(fields, from, log));
            return fields->has_rival ? outmatched(fields, log)
                                     : accept_unresolved(fields, tail, now, log);
        }
        DDE_TRY(size >= DOUBTFUL_COSINES ? check_well_posed(fields, from, log) : DDE_OK);
        fields->wait += is_first && size < fields->stats.most_modes ? fields->wait : 0;
        DDE_TRY(begin_segment(fields, from, next_size(size), log));
    }
}

const dde_integrator *dde_cosine_integrator(const dde_cosine_run *fields) {
    return fields->segment->integrator;
}

void dde_cosine_read(dde_cosine_run *fields, double t) {
    const dde_cosine_points *grid = &fields->segment->grid;
    modes_at(fields, fmax(t, fields->segment->start));
    for (int i = 0; i < fields->system.model->n_states; i++) {
        for (int m = 0; m < grid->size; m++) {
            fields->modes[i * grid->size + m] *= grid->scales[i];
        }
    }
}

const double *dde_cosine_amplitudes(const dde_cosine_run *fields, int state, int *n_modes) {
    *n_modes = fields->segment->grid.size;
    return fields->modes + state * *n_modes;
}

void dde_cosine_piece(const dde_cosine_run *fields, int state, double *powers) {
    const dde_cosine_points *grid = &fields->segment->grid;
    dde_fill(DDE_TERMS, 0, powers);
    for (int m = 0; m < grid->size; m++) {
        double own[DDE_TERMS];
        bool is_log = false;
        dde_integrator_piece(fields->segment->integrator, state * grid->size + m, own, &is_log);
        dde_axpy(DDE_TERMS, grid->scales[state], own, powers);
    }
}

double dde_cosine_error(const dde_cosine_run *fields, int state) {
    return TOO_LARGE * fields->options.rtol * fields->segment->grid.scales[state];
}

dde_fields_stats dde_cosine_statistics(const dde_cosine_run *fields) {
    dde_fields_stats stats = fields->stats;
    add_steps(&stats.steps, fields->segment);
    stats.rtol = fields->options.rtol;
    return stats;
}
