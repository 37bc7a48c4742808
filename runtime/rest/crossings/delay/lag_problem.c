/* Recognises how a parameter enters the lags. */
#include "model/space.h"
#include "rest/crossings/delay/lags.h"
#include "rest/equilibria/limit.h"
#include "rest/spectrum/algebraic.h"

#include <math.h>

static const double ROUNDING = 1e-14; /* of a slope: its distance from a whole multiple */

enum {
    LARGEST_DIVISOR = 60,
    LARGEST_POLYNOMIAL = 200, /* where the moving lags read one state */
    LARGEST_EIGENPROBLEM = 64 /* unless the model itself is larger */
};

static dde_degree highest_degree(const dde_formula *formula, const dde_degree *params,
                                 dde_pool *pool) {
    dde_degree *nodes = DDE_NEW(pool, dde_degree, formula->n_nodes);
    dde_degree highest = DDE_DEGREE_CONSTANT;
    if (nodes) {
        dde_formula_degrees(formula, (dde_leaf_degrees){.params = params}, nodes);
    }
    for (int k = 0; nodes && k < formula->n_outputs; k++) {
        const dde_degree degree = nodes[formula->outputs[k]];
        highest = degree > highest ? degree : highest;
    }
    return highest;
}

/* The lengths of the lags where the parameter is 0, and their slopes. */
static void measure_lags(const dde_system *system, const double *x, int param, double *offsets,
                         double *slopes, dde_pool *pool) {
    const dde_model *model = system->model;
    const dde_formula *lengths = &model->lag_lengths;
    double *u = DDE_NEW(pool, double, model->n_inputs);
    double *rates = DDE_NEW(pool, double, model->n_params);
    double *nodes = DDE_NEW(pool, double, 2 * lengths->n_nodes);
    dde_system origin;
    if (pool->failed || dde_system_copy(&origin, system, pool, NULL) != DDE_OK) {
        return;
    }
    double *node_rates = nodes + lengths->n_nodes;
    dde_system_set(&origin, param, 0);
    dde_system_at_rest(&origin, x, u);
    pool->failed |= !dde_system_rates(&origin, param, rates);
    dde_formula_values(lengths, (dde_leaves){0, u, origin.c}, nodes);
    dde_formula_rates(lengths, nodes, (dde_leaves){0, NULL, rates}, node_rates);
    for (int k = 0; k < model->n_lags; k++) {
        offsets[k] = nodes[lengths->outputs[k]];
        slopes[k] = node_rates[lengths->outputs[k]];
    }
}

/* A lag that is in no feedback loop has no effect on the roots. */
static void drop_idle(const dde_blocks *blocks, int n_lags, double *slopes, dde_pool *pool) {
    bool *matters = DDE_NEW(pool, bool, n_lags);
    for (int b = 0; matters && b < blocks->count; b++) {
        for (int e = 0; e < blocks->items[b].n_entries; e++) {
            matters[blocks->items[b].entries[e].op] = true;
        }
    }
    for (int k = 0; matters && k < n_lags; k++) {
        slopes[k] = matters[k] ? slopes[k] : 0;
    }
}

/* The largest number of which all the slopes are whole multiples, none negative; or NaN. */
static double common_measure(int count, const double *slopes) {
    double least = INFINITY;
    for (int k = 0; k < count; k++) {
        least = slopes[k] != 0 ? fmin(least, slopes[k]) : least;
    }
    for (int divisor = 1; divisor <= LARGEST_DIVISOR && least > 0; divisor++) {
        const double base = isinf(least) ? 1 : least / divisor;
        bool fits = true;
        for (int k = 0; k < count; k++) {
            fits &= fabs(remainder(slopes[k], base)) <= ROUNDING * slopes[k];
        }
        if (fits) {
            return base;
        }
    }
    return NAN;
}

static bool is_affordable(const dde_linear *block, const double *powers, dde_pool *pool) {
    double *depths = DDE_NEW(pool, double, block->n);
    double size = 0;
    double deepest = 0;
    for (int e = 0; depths && e < block->n_entries; e++) {
        double *depth = &depths[block->entries[e].column];
        const double deeper = fmax(0, powers[block->entries[e].op] - *depth);
        *depth += deeper;
        size += deeper;
        deepest = fmax(deepest, *depth);
    }
    return size <= fmax(deepest == size ? LARGEST_POLYNOMIAL : LARGEST_EIGENPROBLEM, 2 * block->n);
}

static void find_lines(dde_lag_problem *problem, const dde_system *system, const double *x,
                       int param, dde_pool *pool) {
    const int n_lags = system->model->n_lags;
    double *offsets = DDE_NEW(pool, double, n_lags);
    double *powers = DDE_NEW(pool, double, n_lags);
    problem->blocks = dde_split(&problem->linear, false, pool);
    measure_lags(system, x, param, offsets, powers, pool);
    if (pool->failed) {
        return;
    }
    drop_idle(&problem->blocks, n_lags, powers, pool);
    problem->base = common_measure(n_lags, powers);
    problem->lines = (dde_lag_lines){offsets, powers};
    problem->is_commensurate = problem->base > 0;
    for (int k = 0; k < n_lags; k++) {
        powers[k] = round(powers[k] / problem->base);
    }
    for (int b = 0; b < problem->blocks.count && problem->is_commensurate; b++) {
        problem->is_commensurate = is_affordable(&problem->blocks.items[b], powers, pool);
    }
}

dde_status dde_lag_problem_init(dde_lag_problem *problem, const dde_system *system, const double *x,
                                int param, dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    *problem = (dde_lag_problem){0};
    DDE_TRY(dde_check_analysable(model, log));
    DDE_TRY(dde_linearise(system, x, pool, log, &problem->linear));
    problem->linear = dde_without_constraints(model, &problem->linear, pool);
    dde_degree *degrees = DDE_NEW(pool, dde_degree, model->n_params);
    if (!degrees || !dde_system_degrees(system, param, degrees)) {
        return dde_no_memory(log);
    }
    const dde_degree in_lags = highest_degree(&model->lag_lengths, degrees, pool);
    problem->is_pure = in_lags != DDE_DEGREE_CONSTANT || model->params[param].is_delay;
    problem->is_pure &= highest_degree(&model->equations, degrees, pool) == DDE_DEGREE_CONSTANT;
    problem->is_pure &= dde_mode_of(model) == 0 || !dde_space_follows(system, param);
    if (problem->is_pure && in_lags != DDE_DEGREE_NONLINEAR &&
        dde_are_point_lags(problem->linear.n_operators, problem->linear.operators)) {
        find_lines(problem, system, x, param, pool);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

void dde_lag_problem_set(const dde_lag_problem *problem, double value) {
    for (int k = 0; k < problem->linear.n_operators; k++) {
        const double stretch = problem->lines.powers[k] * problem->base * value;
        problem->linear.operators[k].lag = fmax(0, problem->lines.offsets[k] + stretch);
    }
}
