/* The orbit on which a forced model settles. Its stroboscopic map, the state after each period of
 * the forcing, shows in how many periods it nearly repeats; those are a guess for Newton's method.
 */
#include "solutions/orbit/stages.h"

#include "base/linalg/vector.h"
#include "solutions/orbit/collocation/scales.h"

#include <math.h>

enum {
    MOST_LAPS = 16,
    STROBES = 2 * MOST_LAPS + 1,
    ROUNDS = 8, /* each twice as long as the last */
    AVERAGED_LAPS = 48
};

#define SIMULATED_SHARE 0.15 /* of the work allowed: no further round begins beyond it */
#define NEAR_REPEAT 0.02     /* of a state's size: worth Newton's method */
#define MOST_CORRECTION 0.25 /* how far that may then move */
#define EXACT_REPEAT 1e-6    /* a repeat that leaves no doubt */
#define LEAST_DECLINE 1e-6   /* in a lap; a lesser one may be the integrator's error */
#define BESIDE 1e-9          /* of the period: a sample at a pulse keeps to one side of it */
#define FLOOR_SHARE 0.1      /* of a state's size, which is its scale while it hardly varies */

typedef struct {
    dde_collocation *problem;
    dde_integrator *it;
    int n;
    double period;
    long lap;        /* the next that can be sampled */
    double *strobes; /* the states at the ends of the latest laps */
    double *peaks;   /* the largest magnitude of each state in the whole run */
    double *sizes;   /* and in those laps */
    double *x;
    double pace; /* steps in a lap */
    bool is_last_round;
    dde_refinement *found;
    dde_pool *pool;
    dde_log *log;
} search;

/* Leaves in x the state at a time, which is not before the last step. */
static dde_status run_to(const search *s, double t) {
    while (dde_integrator_time(s->it) < t) {
        if (dde_collocation_is_spent(s->problem)) {
            return dde_fail(s->log, "the simulation has used up the work allowed by t = %.3g", t);
        }
        DDE_TRY(dde_integrator_step(s->it, (floor(t / s->period) + 1) * s->period, s->log));
        dde_integrator_eval_step(s->it, dde_integrator_time(s->it), s->x, NULL);
        for (int i = 0; i < s->n; i++) {
            s->sizes[i] = fmax(s->sizes[i], fabs(s->x[i]));
            s->peaks[i] = fmax(s->peaks[i], s->sizes[i]);
        }
    }
    dde_integrator_eval_step(s->it, t, s->x, NULL);
    return DDE_OK;
}

static dde_status take_strobes(search *s, long skipped) {
    for (long k = 0; k < skipped; k++) {
        DDE_TRY(dde_progress(s->log, "simulating", -1));
        DDE_TRY(run_to(s, ((double)++s->lap - BESIDE) * s->period));
    }
    const long steps = dde_integrator_statistics(s->it).steps;
    dde_fill(s->n, 0, s->sizes);
    for (int k = STROBES - 1; k >= 0; k--) {
        DDE_TRY(run_to(s, ((double)++s->lap - BESIDE) * s->period));
        dde_copy(s->n, s->x, s->strobes + k * s->n);
    }
    s->pace = (double)(dde_integrator_statistics(s->it).steps - steps) / STROBES;
    return DDE_OK;
}

static bool is_small(const search *s, int i) {
    return s->sizes[i] <= DDE_MAY_BE_GONE * s->peaks[i];
}

/* Whether a population is 0, or has fallen all through the latest laps and is small. */
static bool is_dying(const search *s, int i, int laps) {
    bool falls = dde_can_be_absent(s->problem->rhs, i) && (s->is_last_round || is_small(s, i));
    for (int k = 0; falls && k + laps < STROBES; k++) {
        const double now = fabs(s->strobes[k * s->n + i]);
        falls = now <= (1 - LEAST_DECLINE) * fabs(s->strobes[(k + laps) * s->n + i]) ||
                s->sizes[i] < DDE_FADED;
    }
    return falls && (s->strobes[i] != 0 || is_small(s, i));
}

static double gap_after(const search *s, int laps) {
    double gap = 0;
    for (int i = 0; i < s->n; i++) {
        const bool is_ignored = s->sizes[i] == 0 || is_dying(s, i, laps);
        for (int k = 0; !is_ignored && k < MOST_LAPS; k++) {
            const double change = s->strobes[k * s->n + i] - s->strobes[(k + laps) * s->n + i];
            gap = fmax(gap, fabs(change) / s->sizes[i]);
        }
    }
    return gap;
}

/* Adds a share of the coming laps to the cycle. */
static dde_status sample(search *s, double share, const dde_cycle *cycle) {
    for (int node = 0; node < dde_cycle_nodes(cycle); node++) {
        const bool is_after = node == 0 || dde_is_jump(cycle, (node - 1) / DDE_DEGREE);
        const double lap = (double)s->lap + cycle->laps * dde_node_phase(cycle, node) +
                           (is_after ? BESIDE : -BESIDE);
        DDE_TRY(run_to(s, fmax(lap * s->period, dde_integrator_step_start(s->it))));
        dde_axpy(s->n, share, s->x, cycle->z + node * s->n);
    }
    s->lap += cycle->laps + 1;
    return DDE_OK;
}

static void take_state(const search *s, int i, const dde_cycle *cycle) {
    const dde_coordinates *coords = cycle->coords;
    const bool is_absent = is_dying(s, i, cycle->laps);
    coords->is_absent[i] = is_absent;
    const bool is_log =
        !is_absent && s->problem->rhs->keeps_sign[i] && dde_cycle_range(cycle, i).lo > 0;
    coords->floors[i] = FLOOR_SHARE * (is_log ? 1 : s->sizes[i]);
    for (int k = i; k < dde_cycle_size(cycle) - 2; k += s->n) {
        cycle->z[k] = is_absent ? 0 : cycle->z[k];
    }
    if (is_log) {
        dde_take_logarithm(cycle, i);
    }
}

static dde_cycle new_cycle(const search *s, const dde_coordinates *coords, int laps) {
    return dde_mesh_forced(s->problem->rhs, coords, s->x, laps,
                           laps * fmax(DDE_FEWEST_IN_LAP, s->pace), s->pool);
}

/* The mean of `count` stretches of so many laps. */
static dde_status guess_orbit(search *s, int laps, int count, dde_cycle *guess) {
    const dde_coordinates *coords = dde_coordinates_new(s->n, s->pool);
    *guess = coords ? new_cycle(s, coords, laps) : (dde_cycle){0};
    DDE_TRY(guess->z ? DDE_OK : dde_no_memory(s->log));
    for (int k = 0; k < count; k++) {
        DDE_TRY(sample(s, 1.0 / count, guess));
    }
    for (int i = 0; i < s->n; i++) {
        take_state(s, i, guess);
    }
    dde_scale_negligible(s->problem->rhs, guess, s->pool);
    return DDE_OK;
}

/* A solution that closes in by turns from each side suggests too many laps. */
static bool keep_fewest_laps(const search *s) {
    const dde_cycle whole = s->found->fine;
    for (int laps = 1; laps < whole.laps; laps++) {
        const double share = (double)laps / whole.laps;
        if (whole.laps % laps == 0 &&
            dde_cycle_gap(&whole, &whole, share, s->problem->scales) < 10 * EXACT_REPEAT) {
            const dde_cycle part = new_cycle(s, whole.coords, laps);
            if (part.z) {
                dde_cycle_resample(&whole, share, &part);
            }
            return part.z && dde_confirm_orbit(s->problem, &part, s->pool, s->found);
        }
    }
    return true;
}

/* Gives how far Newton's method moves, or infinity if it finds no orbit within reach. */
static double correct(const search *s, const dde_cycle *guess, double reach) {
    const dde_cycle cycle = dde_cycle_copy(guess, s->pool);
    if (!cycle.z || !dde_collocation_solve(s->problem, &cycle, NULL)) {
        return INFINITY;
    }
    const double moved = dde_cycle_gap(&cycle, guess, 0, s->problem->scales);
    return moved < reach && dde_confirm_orbit(s->problem, &cycle, s->pool, s->found) &&
                   keep_fewest_laps(s)
               ? moved
               : INFINITY;
}

static void note_presumed_extinctions(const search *s) {
    const dde_model *model = s->problem->rhs->system.model;
    for (int i = 0; i < model->n_visible; i++) {
        if (s->found->fine.coords->is_absent[i] && !is_small(s, i)) {
            dde_note(s->log,
                     "%s was still falling when the simulation ended at t = %.3g. It is taken to "
                     "die out, but it may level off on another orbit.",
                     model->states[i].name, dde_integrator_time(s->it));
            return;
        }
    }
}

static bool has_lost_state(const search *s, const dde_cycle *guess) {
    for (int i = 0; i < s->n; i++) {
        if (guess->coords->is_absent[i] && s->peaks[i] > 0) {
            return true;
        }
    }
    return false;
}

/* An unstable orbit counts only if the solution keeps to it exactly. */
static dde_status try_laps(search *s, bool *is_found) {
    double worth = NEAR_REPEAT;
    for (int laps = 1; laps <= MOST_LAPS && !*is_found; laps++) {
        const double gap = gap_after(s, laps);
        dde_cycle guess;
        if (gap < worth) {
            worth = gap / 2;
            DDE_TRY(guess_orbit(s, laps, 1, &guess));
            const bool is_exact = gap < EXACT_REPEAT && !has_lost_state(s, &guess);
            DDE_TRY(is_exact ? dde_check_cycle_smooth(s->problem->rhs, &guess, s->log) : DDE_OK);
            const double moved = correct(s, &guess, MOST_CORRECTION);
            *is_found =
                isfinite(moved) && ((is_exact && moved < DDE_ON_ORBIT) ||
                                    dde_floquet_stability(&s->found->floquet) == DDE_STABLE);
            if (*is_found) {
                dde_note_slow_drift(gap / FLOOR_SHARE, moved, s->log);
            }
        }
    }
    return s->pool->failed ? dde_no_memory(s->log) : DDE_OK;
}

/* A solution that does not settle often winds round an unstable orbit of one lap. One that repeats
 * may have lost a species, and with it a part of what is conserved. */
static dde_status try_mean(search *s) {
    dde_cycle guess;
    const bool repeats = gap_after(s, 1) < EXACT_REPEAT;
    s->is_last_round = false;
    DDE_TRY(guess_orbit(s, 1, AVERAGED_LAPS, &guess));
    const double moved = correct(s, &guess, INFINITY);
    if (!isfinite(moved)) {
        return repeats ? dde_fail(s->log, "the simulation repeats, but Newton's method does not "
                                          "converge there")
                       : dde_fail(s->log,
                                  "the simulation has not settled on an orbit of up to %d periods "
                                  "by t = %.3g, nor is there one near its mean",
                                  MOST_LAPS, dde_integrator_time(s->it));
    }
    const bool is_off_level = s->problem->rhs->integrals.count > 0 && dde_has_absent(guess.coords);
    if (!repeats || (moved > DDE_ON_ORBIT && !is_off_level)) {
        dde_note(
            s->log,
            "The simulation had not settled on an orbit by t = %.3g. This one was solved for from "
            "its mean over many periods, and the history may lead elsewhere.",
            dde_integrator_time(s->it));
    }
    return DDE_OK;
}

dde_status dde_orbit_from_strobe(dde_collocation *problem, dde_integrator *it, dde_pool *pool,
                                 dde_log *log, dde_refinement *found) {
    const int n = problem->rhs->system.model->n_states;
    search s = {.problem = problem,
                .it = it,
                .n = n,
                .period = problem->rhs->clock.period,
                .strobes = DDE_NEW(pool, double, STROBES *n),
                .peaks = DDE_NEW(pool, double, n),
                .sizes = DDE_NEW(pool, double, n),
                .x = DDE_NEW(pool, double, n),
                .found = found,
                .pool = pool,
                .log = log};
    bool is_found = false;
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    for (int round = 0; !s.is_last_round && !is_found; round++) {
        DDE_TRY(take_strobes(&s, (long)MOST_LAPS << round));
        s.is_last_round = round + 1 == ROUNDS || dde_meter_reading(problem->meter) >
                                                     SIMULATED_SHARE * problem->meter->limit;
        DDE_TRY(try_laps(&s, &is_found));
    }
    if (!is_found) {
        return try_mean(&s);
    }
    note_presumed_extinctions(&s);
    return DDE_OK;
}
