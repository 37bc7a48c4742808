/* One attempt at a Radau IIA step, by simplified Newton iteration. Lags shorter than the step enter
 * its matrix, as in Guglielmi and Hairer (2001). At loose tolerances the iteration limits the step
 * before the error does, so its rate of convergence is controlled too. */
#include "solutions/integrate/methods/radau/newton.h"
#include "solutions/integrate/methods/simd.h"
#include "solutions/integrate/past/neutral.h"

enum {
    SIZE = DDE_RADAU_SIZE,
    TRIAL_STEPS = 8,   /* of the coupled solver, between reviews */
    MOST_PATIENCE = 64 /* the longest wait for the next trial, in lengths of one */
};

/* The rate that the steps aim at. It is taken to grow as the square of the step. */
static const double BEST_RATE = 0.07;

/* What makes the iteration diverge, such as a fold, mostly draws nearer still. So the next step is
 * at most this share of the one that then succeeded. */
static const double AFTER_DIVERGENCE = 0.65;

/* A step that took k iterations may grow by this over k, whatever their rate, which may have
 * nothing to do with the step. */
static const double FEW_ITERATIONS = 2.5;

/* The coupled solver pays if its steps are this many times as long as the decoupled one's. */
static const double COUPLED_COST = 4;

/* There is room for that while a step bends by less than this share of each state's peak. */
static const double SLIGHT_BEND = 0.02;

/* The nodes and the check, in order of time. */
static const int ROWS[] = {0, 1, 2, DDE_CHECK_ROW, 3, 4, 5, 6};

static void make_tables(const dde_integrator *it, struct dde_implicit *implicit) {
    double at[SIZE];
    for (int j = 0; j < SIZE; j++) {
        at[j] = ROWS[j] == DDE_CHECK_ROW ? DDE_RADAU_CHECK_AT : dde_radau_c[ROWS[j]];
        implicit->fractions[ROWS[j]] = at[j];
        dde_radau_powers(0, dde_radau_values[j], implicit->powers[j]);
    }
    dde_set_nodes(it, &implicit->nodes, SIZE, ROWS, at);
    dde_guess_tables(implicit);
}

/* By Lagrange's product, which unlike the powers loses no digits. */
static void make_probes(int node, dde_quad *probes) {
    const double *c = dde_radau_c;
    double at_start = 1 / c[node], rise = DDE_RADAU_CHECK_AT / c[node];
    double log_slope = 1 / DDE_RADAU_CHECK_AT;
    for (int j = 0; j < DDE_RADAU_NODES; j++) {
        if (j != node) {
            at_start *= c[j] / (c[j] - c[node]);
            rise *= (c[j] - DDE_RADAU_CHECK_AT) / (c[j] - c[node]);
            log_slope += 1 / (DDE_RADAU_CHECK_AT - c[j]);
        }
    }
    *probes = (dde_quad){at_start, rise * log_slope, rise};
}

static void allocate_vectors(dde_integrator *it, struct dde_implicit *implicit) {
    const dde_model *model = it->model;
    implicit->constants = DDE_NEW(&it->pool, dde_quad, model->n_constants);
    implicit->inputs = DDE_NEW(&it->pool, dde_quad, 2 * model->n_slots);
    implicit->slopes = DDE_NEW(&it->pool, dde_quad, 2 * it->n);
    implicit->entries = DDE_NEW(&it->pool, dde_quad, model->d_slot.count);
    for (int k = 0; k < model->n_constants && !it->pool.failed; k++) {
        implicit->constants[k] = (dde_quad){it->c[k], it->c[k], it->c[k], it->c[k]};
    }
}

bool dde_implicit_init(dde_integrator *it) {
    dde_pool *pool = &it->pool;
    struct dde_implicit implicit = {
        .z = DDE_NEW(pool, double, SIZE * it->width),
        .w = DDE_NEW(pool, double, SIZE * it->width),
        .change = DDE_NEW(pool, double, SIZE * it->width),
        .filtered = DDE_NEW(pool, dde_quad, it->width),
        .decoupled = dde_decoupled_make(it),
        .coupled = dde_coupled_make(it),
        .trial = {.patience = 1},
        .pivots = {DDE_NEW(pool, double, it->n), DDE_NEW(pool, double, it->n), DDE_NONE}};
    make_tables(it, &implicit);
    for (int j = 0; j < DDE_RADAU_NODES; j++) {
        make_probes(j, &implicit.probes[j]);
    }
    if (dde_simd_is_available(it->model, DDE_SIMD_AVX2)) {
        allocate_vectors(it, &implicit);
    }
    it->implicit = DDE_COPY(pool, struct dde_implicit, &implicit, 1);
    return !pool->failed;
}

/* Fitted to measurements. The first term is the transforms, which a few states hide behind the
 * overhead of any step. The factors take about size^2/(3 n) complex products, and a solve `size`.
 */
double dde_implicit_cost(const dde_integrator *it) {
    const double entries = it->whole->d_slot.count;
    const double size = it->implicit && it->implicit->decoupled.is_analysed
                            ? it->implicit->decoupled.lu.size
                            : entries;
    const double products = size * size / (3 * it->n) + 4 * size;
    return 4.0 * (it->n + 1) / (it->n + 10) + products / (5 * entries + 50.0 * it->n);
}

void dde_implicit_free(struct dde_implicit *implicit) {
    if (implicit) {
        dde_pool_free(&implicit->decoupled.pool);
        dde_coupled_free(implicit->coupled);
    }
}

bool dde_newton_factor(dde_integrator *it) {
    struct dde_implicit *implicit = it->implicit;
    const bool is_regular = dde_decoupled_factor(&implicit->decoupled, it);
    if (!implicit->decoupled.is_analysed || dde_guess_has_strayed(it)) {
        return false;
    }
    implicit->is_decoupled &= is_regular;
    if (!implicit->is_decoupled && !dde_coupled_factor(implicit->coupled, it)) {
        return false;
    }
    dde_resolve_faint_motion(it);
    return true;
}

static double attempt(dde_integrator *it, bool is_decoupled) {
    it->implicit->is_decoupled = is_decoupled;
    return it->implicit->inputs && it->is_plain ? dde_radau_in_vectors(it) : dde_radau_by_rows(it);
}

/* Whether a lag within the step acts so strongly that the decoupled solver's guess at it matters.
 */
static bool is_strongly_delayed(const dde_integrator *it) {
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        const double length = at.lag > 0 ? it->readers[at.lag - 1].length : 0;
        const double effect = length * fabs(it->jacobian[e]) * dde_allowance(it, at.state, 0);
        if (4 * length < it->h && 2 * effect > dde_allowance(it, at.equation, 0)) {
            return true;
        }
    }
    return false;
}

/* Whether the last step was so straight that a far longer one could be accurate. If not, it is the
 * change in the Jacobian that slows the iteration, and that slows both solvers. */
static bool has_room_to_grow(const dde_integrator *it) {
    const double *p = dde_ring_last(&it->ring)->p;
    for (int i = 0; i < it->n; i++, p += DDE_TERMS) {
        const double size = it->signs[i] == 0 ? it->scales.peak[i] : 1;
        if (fabs(p[2]) + fabs(p[3]) > SLIGHT_BEND * size) {
            return false;
        }
    }
    return true;
}

/* Starts a trial of the coupled solver, if that may do better than the decoupled one just has. */
static bool turn_to_coupled(const dde_integrator *it) {
    dde_coupled_trial *trial = &it->implicit->trial;
    const bool may_turn = it->implicit->is_decoupled && it->h > it->shortest_lag &&
                          it->stats.steps > trial->not_before;
    if (!may_turn || !has_room_to_grow(it) || !is_strongly_delayed(it)) {
        return false;
    }
    trial->until = it->stats.steps + TRIAL_STEPS;
    return true;
}

/* Gives whether the decoupled solver is to be tried. It is after every trial of the coupled one, in
 * case it has become good enough. If that trial has not paid, the next is put off for longer. */
static bool review_trial(const dde_integrator *it) {
    dde_coupled_trial *trial = &it->implicit->trial;
    if (trial->until > 0 && it->stats.steps >= trial->until) {
        const bool has_paid = it->h > COUPLED_COST * trial->decoupled_h;
        trial->patience = has_paid ? 1 : 4 * trial->patience;
        trial->patience = trial->patience < MOST_PATIENCE ? trial->patience : MOST_PATIENCE;
        trial->not_before = has_paid ? 0 : it->stats.steps + TRIAL_STEPS * trial->patience;
        trial->until = 0;
    }
    return trial->until == 0 || it->h < it->shortest_lag;
}

static double growth_for_iteration(const struct dde_implicit *implicit) {
    const double growth =
        dde_larger(sqrt(BEST_RATE / implicit->rate), FEW_ITERATIONS / implicit->iterations);
    return implicit->has_diverged ? dde_smaller(growth, AFTER_DIVERGENCE) : growth;
}

static void limit_next_step(dde_integrator *it) {
    struct dde_implicit *implicit = it->implicit;
    it->ceiling = it->h * growth_for_iteration(implicit);
    implicit->has_diverged = false;
    if (it->ceiling < it->h && turn_to_coupled(it)) {
        it->ceiling = 2 * it->h;
    } else if (implicit->is_decoupled) {
        implicit->trial.decoupled_h = it->h;
    }
    it->ceiling = dde_smaller(it->ceiling, dde_step_for_transients(it));
}

double dde_implicit_attempt(dde_integrator *it) {
    struct dde_implicit *implicit = it->implicit;
    const bool is_neutral = it->algebraics.neutral && dde_step_reads_own_slopes(it);
    double error = attempt(it, review_trial(it) && !is_neutral);
    if (error == DDE_DIVERGED && turn_to_coupled(it)) {
        error = attempt(it, false);
    }
    error = dde_weigh_transient(it, error);
    implicit->has_diverged |= error == DDE_DIVERGED;
    if (error >= 0 && error <= 1) {
        dde_keep_pivots(it);
        limit_next_step(it);
    }
    return error;
}
