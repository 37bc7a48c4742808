#include "solutions/stochastic/problem.h"

#include "dde/habitat.h"
#include "dde/noise.h"
#include "model/conserved/held.h"

/* The run without noise only finds places, so it needs few digits. */
static const double GUIDE_RTOL = 1e-6;

/* A coefficient is taken for a root of its state if it shrinks by less than this when the state
 * shrinks from TINY to TINY^2. That is a power of at most 0.975. */
static const double TINY = 1e-40;
static const double LEAST_SHRINKING = 1e-39;

/* A share of the run at which no season is special, and likewise a value for a state. */
#define GOLDEN_SECTION 0.381966

/* A sum such as sqrt(a y + b x) shows a root of x only where the other states are 0, a product such
 * as sqrt(x y) only where they are not, and one with a threshold only where they are large. */
static const double OTHERS[] = {0, GOLDEN_SECTION, 1e15};

enum {
    MOST_SEASONS = 256 /* stops at which the coefficients are tried */
};

/* Writes the coefficients where one state, now and in the past, has one value and all others
 * another. `u` has room for the slots. */
static void coefficients_at(const dde_noisy_problem *problem, double t, int state, double own,
                            double others, double *u, double *values) {
    const dde_model *model = problem->system.model;
    for (int s = 0; s < model->n_slots; s++) {
        u[s] = model->slots[s].state == state ? own : others;
    }
    model->noise->entries(t, u, problem->system.c, values);
}

static bool has_root_at(const dde_noisy_problem *problem, double t, int state, double *work) {
    const struct dde_noise *noise = problem->system.model->noise;
    double *small = work, *smaller = small + noise->n_entries, *u = smaller + noise->n_entries;
    for (size_t k = 0; k < sizeof OTHERS / sizeof *OTHERS; k++) {
        coefficients_at(problem, t, state, TINY, OTHERS[k], u, small);
        coefficients_at(problem, t, state, TINY * TINY, OTHERS[k], u, smaller);
        for (int e = 0; e < noise->n_coefficients; e++) {
            const int *at = noise->index + DDE_NOISE_PLACES * e;
            const double ratio = smaller[e] / small[e];
            if (at[DDE_NOISE_STATE] == state && !at[DDE_NOISE_IS_PROPORTIONAL] &&
                ratio > LEAST_SHRINKING && ratio < 0.5) {
                return true;
            }
        }
    }
    return false;
}

/* A noise may be off for part of the run, so it is also tried after stops, which mark the seasons.
 * Those are picked by multiples of the golden section, which keep step with no period. */
static bool has_root_of_itself(const dde_noisy_problem *problem, int state, double *work) {
    const double start = problem->options.start, until = problem->options.until;
    const bool has_seasons = problem->system.model->noise->seasons.n_outputs > 0;
    bool has_root = has_root_at(problem, start + GOLDEN_SECTION * (until - start), state, work);
    for (int k = 0; k < MOST_SEASONS && has_seasons && problem->n_stops > 0 && !has_root; k++) {
        const int j = (int)(fmod(k * GOLDEN_SECTION, 1) * problem->n_stops);
        const double from = problem->stops[j].time;
        const double to = j + 1 < problem->n_stops ? problem->stops[j + 1].time : until;
        has_root = has_root_at(problem, from + GOLDEN_SECTION * (to - from), state, work);
    }
    return has_root;
}

/* A history with a pool of its own, which its tables need in order to be released. */
typedef struct {
    dde_history history;
    dde_pool pool;
} owned_history;

static void release(void *object) {
    owned_history *owned = object;
    dde_history_free(&owned->history);
    dde_pool_free(&owned->pool);
}

static dde_status make_history(const dde_noisy_problem *problem, const double *c, dde_pool *pool,
                               dde_log *log, const dde_history **history) {
    owned_history *owned = dde_pool_alloc_owner(pool, sizeof *owned, release);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    *history = &owned->history;
    return dde_history_init(&owned->history, problem->system.model, c, &problem->integration,
                            &owned->pool, log);
}

dde_status dde_history_of_run(const dde_noisy_problem *problem, uint64_t run, dde_pool *pool,
                              dde_log *log, const dde_history **history) {
    const struct dde_habitat *habitat = problem->system.model->habitat;
    *history = problem->history;
    if (!habitat || habitat->n_draws == 0 || problem->options.history) {
        return DDE_OK;
    }
    dde_system own;
    DDE_TRY(dde_system_copy(&own, &problem->system, pool, log));
    dde_system_draw(&own, problem->options.seed, run);
    return make_history(problem, own.c, pool, log, history);
}

dde_status dde_plan_noisy_rows(dde_noisy_problem *problem, dde_log *log) {
    const dde_simulate_options timing = {.integrator = problem->integration,
                                         .until = problem->options.until,
                                         .every = problem->options.every,
                                         .times = problem->options.times,
                                         .n_times = problem->options.n_times,
                                         .transient = problem->options.transient};
    return dde_plan_rows(&timing, &problem->rows, log);
}

dde_status dde_noisy_problem_new(const dde_system *system, const dde_noisy_options *options,
                                 dde_pool *pool, dde_log *log, dde_noisy_problem **problem) {
    const dde_system released = dde_released(system);
    const dde_model *model = released.model;
    DDE_TRY(dde_check_kinds(&released, DDE_KINDS_STOCHASTIC, "a run with noise", log));
    dde_noisy_problem *made = *problem = DDE_NEW(pool, dde_noisy_problem, 1);
    double *work = DDE_NEW(pool, double, 2 * model->noise->n_entries + model->n_slots);
    bool *is_demographic = DDE_NEW(pool, bool, model->n_states);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    *made = (dde_noisy_problem){.system = released,
                                .options = *options,
                                .integration = {.start = options->start,
                                                .rtol = GUIDE_RTOL,
                                                .history = options->history,
                                                .context = options->context},
                                .is_demographic = is_demographic};
    DDE_TRY(dde_plan_noisy_rows(made, log));
    DDE_TRY(dde_find_stops(made, pool, log));
    for (int i = 0; model->noise->has_roots && i < model->n_visible; i++) {
        is_demographic[i] = has_root_of_itself(made, i, work);
    }
    return make_history(made, released.c, pool, log, &made->history);
}

/* Order 1 needs the double integrals of the noises, and only commuting ones spare their areas. */
double dde_strong_order(const dde_system *system) {
    const dde_model *model = system->model;
    bool is_smooth = !(dde_kinds_of(system) & DDE_KIND_STATE_LAG);
    for (int k = 0; k < model->switches.count; k++) {
        is_smooth &= !(model->switches.items[k].jumps && model->switches.items[k].uses_state);
    }
    return is_smooth && model->noise->commutes ? 1 : 0.5;
}
