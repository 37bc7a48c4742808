/* The orbit on which a simulation settles. The regime classifier's records suggest periods; the
 * simulation goes on to test each, and one that nearly repeats is a guess for Newton's method. */
#include "base/core/interrupt.h"
#include "base/core/prose.h"
#include "model/conserved/held.h"
#include "solutions/orbit/collocation/scales.h"
#include "solutions/orbit/stages.h"

#include "solutions/regime/settle.h"

enum {
    FIRST_STEPS = 500,
    ROUNDS = 8, /* each twice as long as the last */
    MOST_LOOPS = 64,
    MOST_PERIODS_AHEAD = 100, /* of a simulation's drift, that Newton's method is trusted to skip */
    TRIES_PER_ROUND = 3,
    STEPS_PER_INTERVAL = 2
};

#define NEAR_REPEAT 0.02     /* of the range: worth Newton's method */
#define MOST_CORRECTION 0.25 /* how far that may then move */
#define EXACT_REPEAT 1e-5    /* a repeat that leaves no doubt */
#define STILL 1e-6           /* of a state's size: a smaller range is rest */
#define LEAST_DECLINE 1e-3   /* in each period, of a population that is dying out */
#define END_OF_TIME 1e30     /* steps grow without limit at rest, so only rest gets this far */

typedef struct {
    dde_cycle_rhs rhs;
    dde_collocation problem;
    dde_integrator *it;
    int n, lead; /* the state that varies most, or DDE_NONE at rest */
    dde_record *records;
    double *peaks;  /* the largest magnitude of each state in the whole run */
    double *scales; /* its range over the later half of the round, or a floor */
    double *x;
    dde_refinement *found;
    bool lacks_species, is_found;
    dde_pool *pool; /* of the result */
    dde_log *log;
} search;

/* The integrator refuses a goal that would take too many steps. */
static dde_status step(const search *s) {
    const double now = dde_integrator_time(s->it);
    return dde_integrator_step(s->it, now > 0 ? 1e3 * now : END_OF_TIME, s->log);
}

/* Each quarter of the records has a fourth of the steps. */
static dde_status record(const search *s, int steps) {
    double start = dde_integrator_time(s->it), terms[DDE_PIECE_TERMS];
    for (int i = 0; i < s->n; i++) {
        dde_record_start(&s->records[i], DDE_DEFAULT_RTOL, 0, false);
        s->records[i].skips_areas = true;
    }
    for (int k = 1; k <= steps && dde_integrator_time(s->it) < END_OF_TIME; k++) {
        const bool ends_quarter = k < steps && k % (steps / DDE_QUARTERS) == 0;
        DDE_TRY(dde_interrupt_signal() ? dde_progress(s->log, "simulating", 1) : DDE_OK);
        DDE_TRY(step(s));
        for (int i = 0; i < s->n; i++) {
            const dde_state_piece piece = dde_last_piece(s->it, i, terms, s->x);
            dde_record_add(&s->records[i], &piece);
            if (ends_quarter) {
                dde_record_next_quarter(&s->records[i], start);
            }
        }
        start = ends_quarter ? dde_integrator_time(s->it) : start;
    }
    return DDE_OK;
}

/* Hidden states rest when the others do. One that holds a derivative is then rounding noise about
 * 0, which has no size to be judged by. */
static void find_lead(search *s) {
    double widest = 0;
    s->lead = DDE_NONE;
    for (int i = 0; i < s->n && dde_integrator_time(s->it) < END_OF_TIME; i++) {
        const dde_extent range = dde_record_span(&s->records[i], 2);
        const double width = dde_extent_width(range);
        s->peaks[i] =
            fmax(s->peaks[i], dde_extent_size(dde_record_span(&s->records[i], DDE_QUARTERS)));
        const double still = STILL * fmax(dde_extent_size(range), STILL * s->peaks[i]);
        s->scales[i] = still > 0 ? fmax(width, still) : 1;
        if (i < s->rhs.system.model->n_visible && width > fmax(still, widest * s->peaks[i])) {
            widest = width / s->peaks[i];
            s->lead = i;
        }
    }
}

/* Beside a huge history any cycle looks like rest. So if all the states have collapsed and one
 * still moves, the peaks are forgotten and the run goes on. */
static bool starts_afresh(const search *s) {
    bool moves = false, has_collapsed = dde_integrator_time(s->it) < END_OF_TIME;
    for (int i = 0; i < s->n && has_collapsed; i++) {
        const dde_extent range = dde_record_span(&s->records[i], 2);
        has_collapsed = dde_extent_size(range) <= STILL * s->peaks[i];
        moves |= dde_extent_width(range) > fmax(STILL * dde_extent_size(range), DDE_FADED);
    }
    for (int i = 0; i < s->n && moves && has_collapsed; i++) {
        s->peaks[i] = 0;
    }
    return moves && has_collapsed;
}

static bool has_vanished(const search *s, int state, dde_extent range) {
    return state != s->lead && dde_extent_size(range) <= DDE_MAY_BE_GONE * s->peaks[state];
}

/* A cycle in coordinates of its own, whose mesh follows the steps over the coming period. */
static dde_status mesh_period(const search *s, double period, dde_cycle *cycle) {
    const double start = dde_integrator_time(s->it);
    double *phases = NULL;
    int count = 0;
    for (double phase = 0; phase < 1;) {
        double *slot = DDE_PUSH(s->pool, phases, count);
        if (!slot) {
            return dde_no_memory(s->log);
        }
        *slot = phase;
        DDE_TRY(step(s));
        phase = (dde_integrator_time(s->it) - start) / period;
    }
    const int wanted = count / STEPS_PER_INTERVAL;
    const int intervals = (int)fmin(fmax(wanted, DDE_FEWEST_INTERVALS), DDE_MOST_INTERVALS);
    const dde_coordinates *coords = dde_coordinates_new(s->n, s->pool);
    *cycle = coords ? dde_cycle_new(coords, intervals, s->pool) : (dde_cycle){0};
    if (!cycle->z) {
        return dde_no_memory(s->log);
    }
    for (int edge = 1; edge < intervals && wanted >= intervals; edge++) {
        cycle->edges[edge] = phases[(long)count * edge / intervals];
    }
    cycle->z[dde_cycle_size(cycle) - 2] = log(period);
    return DDE_OK;
}

static dde_status sample(const search *s, double start, const dde_cycle *cycle) {
    for (int node = 0; node < dde_cycle_nodes(cycle); node++) {
        const double t = start + dde_cycle_period(cycle) * dde_node_phase(cycle, node);
        while (dde_integrator_time(s->it) < t) {
            DDE_TRY(step(s));
        }
        dde_integrator_eval_step(s->it, t, cycle->z + node * s->n, NULL);
    }
    return DDE_OK;
}

/* Turns a state's samples into its coordinate, and gives their largest scaled change in one period.
 * A population that has all but vanished and is still falling is absent from the orbit. */
static double take_state(const search *s, int i, const double *earlier, const dde_cycle *cycle) {
    const dde_extent range = dde_cycle_range(cycle, i);
    const bool is_gone = has_vanished(s, i, range), keeps_sign = s->rhs.keeps_sign[i];
    const bool is_absent = dde_can_be_absent(&s->rhs, i) && is_gone &&
                           fabs(cycle->z[i]) <= (1 - LEAST_DECLINE) * fabs(earlier[i]);
    const bool is_log = keeps_sign && !is_absent && range.lo > 0;
    double change = 0;
    cycle->coords->is_absent[i] = is_absent;
    cycle->coords->floors[i] = is_log ? 0 : s->scales[i] / 10;
    for (int k = i; k < dde_cycle_size(cycle) - 2; k += s->n) {
        change = fmax(change, fabs(cycle->z[k] - earlier[k]));
        cycle->z[k] = is_absent ? 0 : cycle->z[k];
    }
    if (is_log) {
        dde_take_logarithm(cycle, i);
    }
    return is_gone ? 0 : change / s->scales[i];
}

/* Simulates three more periods: one for the mesh, and two whose largest scaled gap it gives. */
static dde_status guess_orbit(const search *s, double period, dde_cycle *guess, double *gap) {
    const double start = dde_integrator_time(s->it);
    DDE_TRY(mesh_period(s, period, guess));
    const dde_cycle earlier = dde_cycle_copy(guess, s->pool);
    DDE_TRY(earlier.z ? sample(s, start + period, &earlier) : dde_no_memory(s->log));
    DDE_TRY(sample(s, start + 2 * period, guess));
    for (int i = 0; i < s->n; i++) {
        *gap = fmax(*gap, take_state(s, i, earlier.z, guess));
    }
    return DDE_OK;
}

/* How many times the cycle runs round one and the same orbit. */
static int count_laps(const dde_cycle *cycle, int loops, const double *scales) {
    for (int laps = loops; laps > 1; laps--) {
        if (loops % laps == 0 && dde_cycle_gap(cycle, cycle, 1.0 / laps, scales) < EXACT_REPEAT) {
            return laps;
        }
    }
    return 1;
}

static bool take_one_lap(search *s, int laps) {
    const dde_cycle *whole = &s->found->fine;
    int intervals = 1;
    while (whole->edges[intervals] * laps < 1) {
        intervals++;
    }
    const dde_cycle lap = dde_cycle_new(whole->coords, intervals, s->pool);
    if (!lap.z) {
        return false;
    }
    for (int edge = 1; edge < intervals; edge++) {
        lap.edges[edge] = whole->edges[edge] / whole->edges[intervals];
    }
    dde_cycle_resample(whole, 1.0 / laps, &lap);
    return dde_confirm_orbit(&s->problem, &lap, s->pool, s->found);
}

/* Gives how far Newton's method moves, or infinity if it finds no orbit within reach. */
static double correct(search *s, const dde_cycle *guess, int loops, double reach) {
    const dde_cycle cycle = dde_cycle_copy(guess, s->pool);
    if (!cycle.z || !dde_scale_negligible(&s->rhs, &cycle, s->pool) ||
        !dde_collocation_solve(&s->problem, &cycle, NULL)) {
        return INFINITY;
    }
    const double moved = dde_cycle_gap(&cycle, guess, 0, s->problem.scales);
    if (!(moved < reach) || !dde_confirm_orbit(&s->problem, &cycle, s->pool, s->found)) {
        return INFINITY;
    }
    const int laps = count_laps(&s->found->fine, loops, s->problem.scales);
    return laps == 1 || take_one_lap(s, laps) ? moved : INFINITY;
}

static dde_status check_underflow(const search *s) {
    for (int i = 0; i < s->n; i++) {
        const dde_extent range = dde_record_span(&s->records[i], 1);
        if (s->rhs.system.model->states[i].per_capita && (range.lo == 0 || range.hi == 0) &&
            !has_vanished(s, i, range)) {
            return dde_fail(
                s->log,
                "the simulation repeats, but %s falls below the smallest number that can be held",
                s->rhs.system.model->states[i].name);
        }
    }
    return DDE_OK;
}

void dde_note_slow_drift(double drift, double moved, dde_log *log) {
    if (moved > fmax(DDE_ON_ORBIT, MOST_PERIODS_AHEAD * drift)) {
        dde_note(log, "The simulation was still drifting slowly, so the history may lead to "
                      "another orbit near this one.");
    }
}

/* A solution can pass near an unstable orbit; it has settled on one only if it keeps to it
 * exactly, as it may where the history has a symmetry or lacks a species. */
static dde_status try_guess(search *s, const dde_cycle *guess, int loops, double gap) {
    const bool is_exact = gap < EXACT_REPEAT;
    DDE_TRY(is_exact ? check_underflow(s) : DDE_OK);
    if (dde_rhs_switch_crossed(&s->rhs, guess, true)) {
        return is_exact ? dde_check_cycle_smooth(&s->rhs, guess, s->log) : DDE_OK;
    }
    /* A solution that spirals to rest nearly repeats too, but Newton's method then moves far. It
     * has to only if species were left out, which took with them a part of what is conserved. */
    const bool is_off_level = is_exact && s->lacks_species && s->rhs.integrals.count > 0;
    const double moved = correct(s, guess, loops, is_off_level ? INFINITY : MOST_CORRECTION);
    s->is_found = isfinite(moved) && (is_off_level || (is_exact && moved < DDE_ON_ORBIT) ||
                                      dde_floquet_stability(&s->found->floquet) == DDE_STABLE);
    DDE_TRY(s->pool->failed ? dde_no_memory(s->log) : DDE_OK);
    if (s->is_found && !is_off_level) {
        dde_note_slow_drift(gap, moved, s->log);
    }
    return isfinite(moved) || !is_exact
               ? DDE_OK
               : dde_fail(s->log,
                          "the simulation repeats, but Newton's method does not converge %s",
                          is_off_level
                              ? "from there to the level of what is conserved, which counts the "
                                "species left out; give " DDE_OPTION("at") " a state without them"
                              : "there, as happens in a continuous family of cycles");
}

/* The tests of periods may double the time simulated, and no more. */
static dde_status try_periods(search *s) {
    const double latest = 2 * dde_integrator_time(s->it), lag = dde_integrator_longest_lag(s->it);
    double worth = NEAR_REPEAT;
    for (int loops = 1, tries = 0; loops <= MOST_LOOPS && tries < TRIES_PER_ROUND && !s->is_found;
         loops++) {
        const dde_repeat repeat = dde_cycles_near_repeat(&s->records[s->lead], loops, lag);
        double gap = repeat.error;
        dde_cycle guess;
        if (repeat.count == 0 || !(gap < worth) || dde_integrator_time(s->it) > latest) {
            continue;
        }
        DDE_TRY(guess_orbit(s, repeat.period.duration, &guess, &gap));
        if (gap < worth) {
            worth = gap / 2;
            tries++;
            DDE_TRY(try_guess(s, &guess, loops, gap));
        }
    }
    return DDE_OK;
}

static dde_status run(search *s) {
    for (int round = 0; round < ROUNDS && !dde_collocation_is_spent(&s->problem); round++) {
        DDE_TRY(dde_progress(s->log, "simulating", (double)(1 << round) / (1 << ROUNDS)));
        DDE_TRY(record(s, FIRST_STEPS << round));
        find_lead(s);
        if (s->lead == DDE_NONE && round + 1 < ROUNDS && starts_afresh(s)) {
            continue;
        }
        DDE_TRY(s->lead == DDE_NONE ? dde_fail(s->log, "the simulation comes to rest")
                                    : try_periods(s));
        if (s->is_found) {
            return DDE_OK;
        }
    }
    return dde_fail(s->log, "the simulation has not settled on a cycle by t = %.3g",
                    dde_integrator_time(s->it));
}

typedef struct {
    const dde_system *system;
    const bool *without;
    const double *at; /* NULL, or the state that sets the levels, with NaN for what it leaves out */
} partial_history;

/* The spec's history would lead to the cycles of its own levels. */
static const double *level_state(const dde_model *model) {
    const dde_conserved *conserved = dde_held_integrals(model);
    for (int j = 0; j < conserved->count; j++) {
        if (conserved->items[j].source == DDE_LEVEL_GIVEN) {
            return conserved->at;
        }
    }
    return NULL;
}

/* NaN for a state that keeps the spec's history. */
static double replacement(const partial_history *h, int i) {
    return h->without && h->without[i] ? 0 : h->at ? h->at[i] : NAN;
}

static void fill_history(void *context, double t, double *values) {
    const partial_history *h = context;
    const dde_model *model = h->system->model;
    for (int i = 0; i < model->n_visible; i++) {
        values[i] = !isnan(replacement(h, i)) ? replacement(h, i)
                    : t == 0 && model->states[i].initial
                        ? dde_model_initial(model, i, t, h->system->c)
                        : dde_model_history(model, i, t, h->system->c);
    }
}

static dde_status start(search *s, partial_history *history) {
    const dde_model *model = history->system->model;
    const bool is_changed = history->without || history->at;
    for (int i = 0; is_changed && i < model->n_visible; i++) {
        if (isnan(replacement(history, i)) && !model->states[i].history) {
            return dde_reject(s->log, "%s has no history to simulate from", model->states[i].name);
        }
    }
    const dde_integrator_options options = {.history = is_changed ? fill_history : NULL,
                                            .context = history};
    return dde_integrator_create(&s->it, history->system, &options, s->log);
}

static dde_status check_absent(const search *s, const bool *without) {
    const dde_model *model = s->rhs.system.model;
    for (int i = 0; without && i < model->n_visible; i++) {
        if (without[i] && !s->found->fine.coords->is_absent[i]) {
            return dde_fail(s->log,
                            "%s does not stay absent: other states or pulses supply it, or it is "
                            "not a population",
                            model->states[i].name);
        }
    }
    return DDE_OK;
}

dde_status dde_orbit_from_simulation(const dde_system *system, dde_orbit_kind kind,
                                     const dde_meter *meter, dde_pool *pool, dde_log *log,
                                     dde_refinement *found) {
    const int n = system->model->n_states;
    search s = {.problem = {.rhs = &s.rhs, .span = 1, .meter = meter},
                .n = n,
                .records = DDE_NEW(pool, dde_record, n),
                .peaks = DDE_NEW(pool, double, n),
                .scales = DDE_NEW(pool, double, n),
                .x = DDE_NEW(pool, double, n),
                .found = found,
                .lacks_species = kind.without,
                .pool = pool,
                .log = log};
    DDE_TRY(dde_rhs_init(&s.rhs, system, DDE_NONE, kind.period, pool, log));
    partial_history history = {&s.rhs.system, kind.without, level_state(system->model)};
    if (history.at && !kind.history) {
        dde_note(
            log,
            "The simulation starts from the state that sets the level, and not from the history.");
    }
    const dde_integrator_options given = {.history = kind.history, .context = kind.context};
    DDE_TRY(kind.history ? dde_integrator_create(&s.it, history.system, &given, log)
                         : start(&s, &history));
    const dde_status status =
        s.rhs.clock.is_forced ? dde_orbit_from_strobe(&s.problem, s.it, pool, log, found) : run(&s);
    dde_integrator_free(s.it);
    dde_collocation_free(&s.problem);
    return status == DDE_OK ? check_absent(&s, kind.without) : status;
}
