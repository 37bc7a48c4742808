/* The damped Newton method with the natural monotonicity test (Deuflhard, 2004): a step is halved
 * until the next one, with the same Jacobian, would be shorter. No scaling of the equations affects
 * that, and steps are measured against each state's own size. */
#include "rest/equilibria/newton.h"

#include "base/linalg/vector.h"
#include "model/tensor.h"

#include <math.h>

/* The largest step in the logarithm of a state. */
static const double LARGEST_FACTOR = 3;
/* Where the Jacobian is singular, a step is one of implicit Euler, this many fastest times long. */
static const double LONG_STEP = 1e7;
/* A step that leaves this share of a state has cancelled it, to half the digits. */
static const double CANCELLED = 1e-8;
/* As shares of a state's peak: what is only its rounding, and what is worth trying as 0. */
static const double ROUNDING = 1e-13, MAYBE_ZERO = 1e-7;
/* A state that is only rounding becomes 0 if a step leaves less than this share of it. */
static const double FALLING = 0.9;

/* A state is measured against no less than this share of its peak. */
static const double LEAST_WEIGHT = 0.01;

/* A step this short is taken untested, since rounding would decide the test. */
static const double UNTESTED_STEP = 1e-10;
/* Once the equations hold, a longer step than this only shows that the Jacobian is singular. */
static const double LONGEST_POLISH = 1e-6;
/* A state has run away past this size, or, if it moves by factors, below this share of its peak. */
static const double RUNAWAY = 1e100, COLLAPSE = 1e-30;

enum {
    MOST_STEPS = 90,
    MOST_HALVINGS = 12
};

bool dde_solver_init(dde_solver *solver, const dde_system *system, dde_pool *pool) {
    const dde_model *model = system->model;
    const int n = model->n_states;
    const int count = model->d_slot.count;
    *solver = (dde_solver){.rest = dde_rest_new(system, pool),
                           .entries = DDE_NEW(pool, double, count + n),
                           .weights = DDE_NEW(pool, double, n),
                           .peaks = DDE_NEW(pool, double, n),
                           .step = DDE_NEW(pool, double, n),
                           .check = DDE_NEW(pool, double, n),
                           .trial = DDE_NEW(pool, double, n),
                           .start = DDE_NEW(pool, double, n),
                           .relative = DDE_NEW(pool, bool, n)};
    int *rows = DDE_NEW(pool, int, count + n);
    int *columns = DDE_NEW(pool, int, count + n);
    if (pool->failed) {
        return false;
    }
    for (int e = 0; e < count + n; e++) {
        rows[e] = e < count ? dde_coupling_of(model, e).equation : e - count;
        columns[e] = e < count ? dde_coupling_of(model, e).state : e - count;
    }
    solver->lu = dde_sparse_lu_analyse(n, count + n, rows, columns, pool);
    return solver->lu != NULL;
}

/* The Jacobian at the latest point, in units of the weights; a state of weight 0 is held. */
static bool factor(dde_solver *solver, const double *x, bool shifted) {
    dde_rest *rest = &solver->rest;
    const dde_model *model = rest->system->model;
    const double *weights = solver->weights;
    const int count = model->d_slot.count;
    double fastest = 0;
    dde_rest_differentiate(rest);
    for (int e = 0; e < count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const double row = weights[at.equation], column = weights[at.state];
        const bool counts = row > 0 && column > 0 && isfinite(rest->slopes[e]);
        solver->entries[e] = counts ? rest->slopes[e] * column / row : 0;
        fastest = fmax(fastest, fabs(solver->entries[e]));
    }
    for (int i = 0; i < rest->n; i++) {
        const double own = solver->relative[i] ? rest->f[i] / x[i] : 0;
        solver->entries[count + i] =
            weights[i] > 0 ? -own - (shifted ? fastest / LONG_STEP : 0) : 1;
    }
    return dde_sparse_lu_factor(solver->lu, solver->entries);
}

/* The Newton step for the residual last evaluated, at x, in units of the weights. */
static double correction(dde_solver *solver, const double *x, double *step) {
    for (int i = 0; i < solver->rest.n; i++) {
        const double unit = solver->relative[i] ? x[i] : solver->weights[i];
        step[i] = solver->weights[i] > 0 ? -solver->rest.f[i] / unit : 0;
    }
    dde_sparse_lu_solve(solver->lu, step);
    return dde_norm(solver->rest.n, step);
}

/* A step that all but cancels a state takes it to 0; if that is wrong, the next step mends it. */
static void move(dde_solver *solver, const double *x, double share) {
    for (int i = 0; i < solver->rest.n; i++) {
        const double step = share * solver->step[i];
        const double moved =
            solver->relative[i] ? x[i] * exp(step) : x[i] + step * solver->weights[i];
        const bool vanishes = fabs(moved) < CANCELLED * fabs(x[i]) ||
                              (fabs(moved) < FALLING * fabs(x[i]) &&
                               fabs(moved) < ROUNDING * solver->peaks[i] && !solver->relative[i]);
        solver->trial[i] = vanishes ? 0 : moved;
    }
}

static bool take_step(dde_solver *solver, double *x) {
    const int n = solver->rest.n;
    const double length = correction(solver, x, solver->step);
    double share = 1;
    for (int i = 0; i < n; i++) {
        share = solver->relative[i] ? fmin(share, LARGEST_FACTOR / fabs(solver->step[i])) : share;
    }
    for (int k = 0; k < MOST_HALVINGS && isfinite(length); k++, share /= 2) {
        move(solver, x, share);
        dde_rest_evaluate(&solver->rest, solver->trial);
        const double next = correction(solver, solver->trial, solver->check);
        if (next < length || (length < UNTESTED_STEP && isfinite(next))) {
            dde_copy(n, solver->trial, x);
            return true;
        }
    }
    return false;
}

static void weigh(dde_solver *solver, const double *x, const bool *movable) {
    double largest = 0;
    for (int i = 0; i < solver->rest.n; i++) {
        solver->peaks[i] = fmax(solver->peaks[i], fabs(x[i]));
        largest = fmax(largest, solver->peaks[i]);
    }
    for (int i = 0; i < solver->rest.n; i++) {
        const double peak = solver->peaks[i] > 0 ? solver->peaks[i] : largest > 0 ? largest : 1;
        const double weight = solver->relative[i] ? x[i] : fmax(fabs(x[i]), LEAST_WEIGHT * peak);
        solver->weights[i] = !movable || movable[i] ? weight : 0;
    }
}

/* One more step gains the last digits; then what is only rounding in a state becomes 0. */
static void polish(dde_solver *solver, double *x, const bool *movable) {
    const int n = solver->rest.n;
    if (factor(solver, x, false) && correction(solver, x, solver->step) < LONGEST_POLISH) {
        move(solver, x, 1);
        if (dde_rest_holds(&solver->rest, solver->trial, movable)) {
            dde_copy(n, solver->trial, x);
        }
    }
    bool is_worth_trying = false;
    for (int i = 0; i < n; i++) {
        const bool is_small =
            solver->weights[i] > 0 && x[i] != 0 && fabs(x[i]) < MAYBE_ZERO * solver->peaks[i];
        solver->trial[i] = is_small ? 0 : x[i];
        is_worth_trying |= is_small;
    }
    if (is_worth_trying && dde_rest_holds(&solver->rest, solver->trial, movable)) {
        dde_copy(n, solver->trial, x);
    }
}

static bool has_run_away(const dde_solver *solver, const double *x) {
    for (int i = 0; i < solver->rest.n; i++) {
        if (!(fabs(x[i]) < RUNAWAY) ||
            (solver->relative[i] && x[i] < COLLAPSE * solver->peaks[i])) {
            return true;
        }
    }
    return false;
}

static bool iterate(dde_solver *solver, double *x, const bool *movable, bool shifted) {
    dde_copy(solver->rest.n, solver->start, x);
    dde_fill(solver->rest.n, 0, solver->peaks);
    for (int k = 0; k < MOST_STEPS && !has_run_away(solver, x); k++) {
        weigh(solver, x, movable);
        if (dde_rest_holds(&solver->rest, x, movable)) {
            polish(solver, x, movable);
            return true;
        }
        if (!(factor(solver, x, shifted) || factor(solver, x, true)) || !take_step(solver, x)) {
            return false;
        }
    }
    return false;
}

bool dde_solve_rest(dde_solver *solver, double *x, const bool *movable,
                    dde_newton_variant variant) {
    const dde_model *model = solver->rest.system->model;
    for (int i = 0; i < model->n_states; i++) {
        solver->relative[i] = variant == DDE_NEWTON_POSITIVE && i < model->n_visible && x[i] > 0 &&
                              (!movable || movable[i]);
    }
    dde_copy(model->n_states, x, solver->start);
    if (iterate(solver, x, movable, variant == DDE_NEWTON_NEAREST)) {
        return true;
    }
    dde_copy(model->n_states, solver->start, x);
    return false;
}

double dde_rest_uncertainty(dde_solver *solver, const double *x) {
    dde_rest *rest = &solver->rest;
    dde_rest_holds(rest, x, NULL);
    for (int i = 0; i < rest->n; i++) {
        solver->relative[i] = false;
        solver->weights[i] = fabs(x[i]);
    }
    if (!factor(solver, x, false)) {
        return INFINITY;
    }
    for (int i = 0; i < rest->n; i++) { /* uneven, so that no symmetry cancels it */
        solver->step[i] = x[i] != 0 ? rest->noise[i] / fabs(x[i]) * cos(2.4 * i * i) : 0;
    }
    dde_sparse_lu_solve(solver->lu, solver->step);
    return dde_max_norm(rest->n, solver->step);
}
