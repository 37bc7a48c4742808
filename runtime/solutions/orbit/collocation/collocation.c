/* Piecewise polynomial collocation (Engelborghs et al., 2001).
 *
 * With time scaled by the period T, an orbit is a function y of the phase s on [0, 1], and a
 * delayed state is y(s - tau/T) modulo 1. y is a polynomial on each interval of a mesh, and must
 * satisfy y' = T f at the Radau points. An integral phase condition picks one of its shifts.
 *
 * Radau's points, unlike Gauss's, damp stiff components, which would otherwise pass for multipliers
 * on the unit circle. They also suit an algebraic state, whose equation is 0 = T f. */
#include "solutions/orbit/collocation/collocation.h"

#include "base/linalg/vector.h"

#include <math.h>

#define STEEP 30             /* scales per period: a faster rise is a front */
#define PARAMETER_NUDGE 1e-8 /* of the span, for a difference: the root of the rounding error */
#define SAME_POINT 2e-11     /* of the scales: it moves no multiplier beyond its other errors */
#define LEAST_SHARE 1e-6     /* of a node in a length, which must be positive at a pulse too */

enum {
    OWN_BORDERS = 2 /* one more follows for each first integral, and then the spare ones */
};

#define WIDEST_SPAN 10     /* times a value: a range that is no wider gives the scale there */
#define LEAST_OF_SPAN 1e-3 /* a value nearer to 0 is taken to say nothing of the scale */
#define SMALL_MODEL 7.0    /* states */

double dde_scale_in_range(double span, double value) {
    return fmin(span, fmax(WIDEST_SPAN * fabs(value), LEAST_OF_SPAN * span));
}

dde_meter dde_orbit_meter(const dde_model *model, double work) {
    return dde_meter_start(work * fmax(model->n_states / SMALL_MODEL, 1));
}

bool dde_collocation_is_spent(const dde_collocation *problem) {
    return problem->meter && dde_meter_is_spent(problem->meter);
}

static dde_collocation without_mesh(const dde_collocation *problem) {
    return (dde_collocation){.rhs = problem->rhs,
                             .span = problem->span,
                             .nudge = problem->nudge,
                             .heights = problem->heights,
                             .spare_borders = problem->spare_borders,
                             .holds_absent = problem->holds_absent,
                             .meter = problem->meter};
}

void dde_collocation_free(dde_collocation *problem) {
    dde_periodic_free(&problem->linear);
    dde_pool_free(&problem->pool);
    *problem = without_mesh(problem);
}

/* The orbit may not slide along the reference: the integral of (y - reference) reference' is 0. */
static void fix_phase(dde_collocation *problem) {
    const dde_cycle *cycle = &problem->cycle;
    const int n = cycle->coords->n;
    for (int node = 0; !cycle->marks && node < dde_cycle_nodes(cycle); node++) {
        const int end = node > 0 ? node : dde_cycle_nodes(cycle);
        for (int i = 0; i < n; i++) {
            const double slope = dde_node_slope(cycle, end, i) / problem->scales[i];
            problem->phase_row[node * n + i] =
                dde_node_weight(cycle, node) * slope / problem->scales[i];
        }
    }
}

/* With a first integral, one equation is redundant and the level is free. An unfolding term, a leak
 * in proportion to the excess over the level, mends both: round an orbit it must add up to 0. */
static void choose_unfolding(dde_collocation *problem) {
    const dde_cycle_rhs *rhs = problem->rhs;
    const dde_cycle *cycle = &problem->cycle;
    const int n = cycle->coords->n;
    for (int i = 0; i < n && rhs->integrals.count > 0; i++) {
        rhs->work[i] = dde_cycle_range(cycle, i).hi;
    }
    for (int j = 0; j < rhs->integrals.count; j++) {
        double *leak = problem->linear.columns[OWN_BORDERS + j];
        dde_evaluate_integrals(rhs, cycle->coords, rhs->work, problem->scales, 0);
        dde_copy(n, rhs->gradients + j * n, leak);
        problem->units[j] = dde_norm(n, leak);
        for (int k = problem->linear.inner - 1; k >= 0; k--) {
            leak[k] = leak[k % n] / problem->units[j];
        }
    }
}

bool dde_collocation_use(dde_collocation *problem, const dde_cycle *cycle) {
    dde_collocation next = without_mesh(problem);
    dde_pool *pool = &next.pool;
    const int integrals = next.rhs->integrals.count;
    const int size = dde_cycle_size(cycle);
    if (!dde_collocation_find_room(&next, cycle)) {
        dde_pool_free(pool);
        return false;
    }
    next.cycle = dde_cycle_copy(cycle, pool);
    next.scales = DDE_NEW(pool, double, cycle->coords->n);
    next.weigh_scales = DDE_NEW(pool, double, cycle->coords->n);
    next.factored = DDE_NEW(pool, double, size);
    next.phase_row = DDE_NEW(pool, double, size);
    next.trial = DDE_NEW(pool, double, size + integrals + next.spare_borders);
    next.nudged = DDE_NEW(pool, double, cycle->marks ? size : 0);
    next.excess = DDE_NEW(pool, double, 2 * integrals);
    next.units = DDE_NEW(pool, double, integrals);
    next.linear = dde_periodic_new(cycle->coords->n, cycle->intervals,
                                   OWN_BORDERS + integrals + next.spare_borders, next.room, pool);
    if (pool->failed) {
        dde_periodic_free(&next.linear);
        dde_pool_free(pool);
        return false;
    }
    dde_cycle_scales(&next.cycle, next.scales);
    fix_phase(&next);
    choose_unfolding(&next);
    dde_collocation_free(problem);
    *problem = next;
    return true;
}

dde_cycle dde_collocation_trial(const dde_collocation *problem, const double *z) {
    dde_copy(dde_cycle_size(&problem->cycle), z, problem->trial);
    return dde_cycle_with(&problem->cycle, problem->trial);
}

static void find_jump_defects(dde_collocation *problem, const dde_cycle *cycle, int interval,
                              double *out) {
    const int n = cycle->coords->n, inner = problem->linear.inner;
    const int first = interval * DDE_DEGREE * n;
    dde_jump_evaluate(problem->rhs, cycle, interval);
    for (int k = first; k < first + DDE_DEGREE * n; k++) {
        const double aim = k < first + n ? problem->rhs->f[k % n] : cycle->z[k];
        out[k] = (cycle->z[(k + n) % inner] - aim) / problem->scales[k % n];
    }
}

static bool find_defects(dde_collocation *problem, const dde_cycle *cycle, double *out) {
    dde_cycle_rhs *rhs = problem->rhs;
    const int n = cycle->coords->n;
    if (!dde_rhs_prepare(rhs, cycle)) {
        return false;
    }
    for (int node = 1; node <= dde_cycle_nodes(cycle); node++) {
        if (dde_is_jump(cycle, (node - 1) / DDE_DEGREE)) {
            find_jump_defects(problem, cycle, (node - 1) / DDE_DEGREE, out);
            node += DDE_DEGREE - 1;
            continue;
        }
        dde_rhs_evaluate(rhs, cycle, node);
        for (int i = 0; i < n; i++) {
            const double slope = rhs->is_algebraic[i] ? 0 : dde_node_slope(cycle, node, i);
            out[(node - 1) * n + i] = (slope - rhs->period * rhs->f[i]) / problem->scales[i];
        }
    }
    return true;
}

/* A forcing fixes the phase, and its period takes the place of the phase condition. */
static bool residual(void *context, const double *z, double *out) {
    dde_collocation *problem = context;
    dde_cycle_rhs *rhs = problem->rhs;
    const dde_cycle cycle = dde_collocation_trial(problem, z);
    const int n = cycle.coords->n, nodes = dde_cycle_nodes(&cycle);
    if (dde_collocation_is_spent(problem) || !find_defects(problem, &cycle, out)) {
        return false;
    }
    if (rhs->integrals.count > 0) {
        dde_level_excess(rhs, &cycle, NULL, problem->excess, NULL);
    }
    for (int j = 0; j < rhs->integrals.count; j++) {
        dde_axpy(nodes * n, problem->excess[j] / problem->units[j],
                 problem->linear.columns[OWN_BORDERS + j], out);
    }
    if (problem->offset) {
        dde_axpy(nodes * n, dde_cycle_parameter(&cycle) - 1, problem->offset, out);
    }
    out[nodes * n] = cycle.marks ? z[nodes * n] - log(rhs->period) : 0;
    for (int k = 0; k < nodes * n; k++) {
        out[nodes * n] += problem->phase_row[k] * (z[k] - problem->cycle.z[k]);
    }
    return dde_all_finite(nodes * n + 1, out);
}

/* The linear equations number the nodes from 1, so that node 0 of z is their last. */
static int place_in_z(int k, int n, int inner) {
    return k + n < inner ? k + n : k + n - inner;
}

/* The parameter is in units of the span, and each state in units of its scale. */
void dde_collocation_set_row(dde_collocation *problem, int border, const double *row) {
    const int inner = problem->linear.inner, n = problem->cycle.coords->n;
    double *entries = problem->linear.rows[border];
    for (int first = 0; first < inner; first += n) {
        const int place = place_in_z(first, n, inner);
        for (int i = 0; i < n; i++) {
            entries[first + i] = row[place + i] * problem->scales[i];
        }
    }
    entries[inner] = row[inner];
    entries[inner + 1] = row[inner + 1] * problem->span;
}

static void set_borders(dde_collocation *problem, const double *row) {
    dde_collocation_set_row(problem, 0, problem->phase_row);
    dde_collocation_set_row(problem, 1, row);
    for (int k = 0; k < problem->linear.inner; k++) {
        problem->linear.columns[1][k] *= problem->span;
    }
}

/* Each further unknown is the change in an integral's excess. Its rate in the parameter is a
 * difference. */
static bool set_level_rows(dde_collocation *problem, const double *z) {
    dde_cycle_rhs *rhs = problem->rhs;
    const dde_cycle cycle = dde_collocation_trial(problem, z);
    const int count = rhs->integrals.count, inner = problem->linear.inner;
    double *const *rows = problem->linear.rows + OWN_BORDERS, *moved = problem->excess + count;
    dde_level_excess(rhs, &cycle, problem->scales, problem->excess, rows);
    cycle.z[inner + 1] += PARAMETER_NUDGE * problem->span;
    if (!dde_rhs_prepare(rhs, &cycle)) {
        cycle.z[inner + 1] = z[inner + 1]; /* the mesh holds no further */
        if (!dde_rhs_prepare(rhs, &cycle)) {
            return false;
        }
    }
    dde_level_excess(rhs, &cycle, NULL, moved, NULL);
    for (int j = 0; j < count; j++) {
        rows[j][inner + 1] = (moved[j] - problem->excess[j]) / PARAMETER_NUDGE;
        for (int k = 0; k < inner + OWN_BORDERS; k++) {
            rows[j][k] /= problem->units[j];
        }
        rows[j][inner + OWN_BORDERS + j] = -1;
    }
    return true;
}

static double width_at(const dde_cycle *cycle, int unknown) {
    const int interval = unknown / (cycle->coords->n * DDE_DEGREE);
    return dde_is_jump(cycle, interval) ? 1 : cycle->edges[interval + 1] - cycle->edges[interval];
}

/* Adds the defects times their intervals' widths to the parameter's column, and the period's part
 * to its row. Gives how far the parameter was moved: not at all, if the mesh would not hold. */
static double add_nudged(dde_collocation *problem, const double *z, int side) {
    dde_periodic *linear = &problem->linear;
    const dde_cycle cycle = dde_collocation_trial(problem, z);
    double nudge = problem->nudge / problem->span;
    cycle.z[linear->inner + 1] += side * problem->nudge;
    if (!find_defects(problem, &cycle, problem->nudged) ||
        !dde_all_finite(linear->inner, problem->nudged)) {
        cycle.z[linear->inner + 1] = z[linear->inner + 1];
        nudge = 0;
        find_defects(problem, &cycle, problem->nudged);
    }
    for (int k = 0; k < linear->inner; k++) {
        linear->columns[1][k] += side * problem->nudged[k] * width_at(&cycle, k);
    }
    linear->rows[0][linear->inner + 1] -= side * log(problem->rhs->period);
    return nudge;
}

/* The parameter moves the period, the time and the mesh, so its column is a difference. The widths
 * keep that accurate where two breakpoints are about to meet. */
static bool set_forced_borders(dde_collocation *problem, const double *z) {
    dde_periodic *linear = &problem->linear;
    dde_fill(linear->inner, 0, linear->columns[0]);
    dde_fill(linear->inner, 0, linear->columns[1]);
    linear->rows[0][linear->inner] = 1;
    linear->rows[0][linear->inner + 1] = 0;
    if (problem->offset) {
        dde_copy(linear->inner, problem->offset, linear->columns[1]);
    }
    if (problem->rhs->param == DDE_NONE) {
        return true;
    }
    const double ahead = add_nudged(problem, z, 1);
    const double moved = fmax(ahead + add_nudged(problem, z, -1), problem->nudge / problem->span);
    const dde_cycle cycle = dde_collocation_trial(problem, z);
    const bool is_defined = dde_rhs_prepare(problem->rhs, &cycle);
    for (int k = 0; k < linear->inner; k++) {
        linear->columns[1][k] /= moved * width_at(&cycle, k);
    }
    linear->rows[0][linear->inner + 1] /= moved;
    return is_defined;
}

static bool factor(void *context, const double *z, const double *row) {
    dde_collocation *problem = context;
    if (dde_collocation_is_spent(problem) || !dde_collocation_linearise(problem, z)) {
        return false;
    }
    if (problem->holds_absent) {
        dde_collocation_forget_past(problem, true);
    }
    set_borders(problem, row);
    dde_copy(dde_cycle_size(&problem->cycle), z, problem->factored);
    problem->has_factors = (!problem->cycle.marks || set_forced_borders(problem, z)) &&
                           (problem->rhs->integrals.count == 0 || set_level_rows(problem, z)) &&
                           dde_periodic_factor(&problem->linear);
    return problem->has_factors;
}

static bool has_factors_at(const dde_collocation *problem, const double *z) {
    const dde_periodic *linear = &problem->linear;
    const int n = problem->cycle.coords->n, inner = linear->inner;
    const double *at = problem->factored;
    bool is_same = problem->has_factors && linear->goes_forward && linear->segments == 1 &&
                   problem->spare_borders == 0 && fabs(z[inner] - at[inner]) < SAME_POINT &&
                   fabs(z[inner + 1] - at[inner + 1]) < SAME_POINT * problem->span;
    for (int i = 0; i < n; i++) {
        const double near = SAME_POINT * dde_error_scale(problem->cycle.coords, problem->scales, i);
        for (int k = i; is_same && k < inner; k += n) {
            is_same = fabs(z[k] - at[k]) < near;
        }
    }
    return is_same;
}

bool dde_collocation_factor_forward(dde_collocation *problem, const double *z) {
    if (has_factors_at(problem, z)) {
        const dde_cycle cycle = dde_collocation_trial(problem, z);
        return dde_rhs_prepare(problem->rhs, &cycle);
    }
    return dde_collocation_linearise(problem, z) &&
           dde_substitution_factor(&problem->linear.forward, &problem->linear.matrix, 1);
}

static void solve(void *context, double *b) {
    dde_collocation *problem = context;
    const int inner = problem->linear.inner, n = problem->cycle.coords->n;
    const int integrals = problem->rhs->integrals.count, spare = problem->spare_borders;
    double *further = problem->trial + inner + OWN_BORDERS;
    dde_copy(inner + OWN_BORDERS, b, problem->trial);
    dde_fill(integrals, 0, further);
    dde_copy(spare, b + inner + OWN_BORDERS, further + integrals);
    problem->linear.is_rough = dde_max_norm(1 + spare, b + inner + 1) == 0; /* not a tangent */
    problem->linear.meter = problem->meter;
    dde_periodic_solve(&problem->linear, problem->trial);
    dde_copy(spare, further + integrals, b + inner + OWN_BORDERS);
    for (int first = 0; first < inner; first += n) {
        for (int i = 0; i < n; i++) {
            b[place_in_z(first, n, inner) + i] = problem->trial[first + i] * problem->scales[i];
        }
    }
    b[inner] = problem->trial[inner];
    b[inner + 1] = problem->trial[inner + 1] * problem->span;
}

/* Steep fronts count for less, or their slightest shift would pass for a long step. */
static void weigh(void *context, const double *z, double *weights) {
    const dde_collocation *problem = context;
    const dde_cycle cycle = dde_collocation_trial(problem, z);
    const int n = cycle.coords->n, nodes = dde_cycle_nodes(&cycle);
    dde_cycle_scales(&cycle, problem->weigh_scales);
    for (int i = 0; problem->heights && i < n; i++) {
        problem->weigh_scales[i] =
            fmax(problem->weigh_scales[i],
                 2 * (problem->heights[i] - dde_cycle_range(&cycle, i).hi - 1));
    }
    for (int node = 0; node < nodes; node++) {
        const double share = fmax(dde_node_weight(&cycle, node), cycle.marks ? LEAST_SHARE : 0);
        const double *next = z + (node + 1 < nodes ? node + 1 : 0) * n;
        const double *previous = z + ((node > 0 ? node : nodes) - 1) * n;
        for (int i = 0; i < n; i++) {
            const double rise = fabs(next[i] - previous[i]);
            weights[node * n + i] =
                sqrt(share / n) / (problem->weigh_scales[i] + rise / (2 * share * STEEP));
        }
    }
    weights[nodes * n] = 1;
    weights[nodes * n + 1] = 1 / problem->span;
}

dde_curve dde_collocation_curve(dde_collocation *problem) {
    return (dde_curve){
        .context = problem, .residual = residual, .factor = factor, .solve = solve, .weigh = weigh};
}

bool dde_collocation_solve(dde_collocation *problem, const dde_cycle *cycle, double *direction) {
    dde_pool pool = {0};
    const int size = dde_cycle_size(cycle);
    const double value = dde_cycle_parameter(cycle);
    double *held = DDE_NEW(&pool, double, size);
    const dde_tracer *tracer = NULL;
    if (held && dde_collocation_use(problem, cycle)) {
        const dde_curve curve = dde_collocation_curve(problem);
        held[size - 1] = 1;
        tracer =
            dde_tracer_start(&curve, size, cycle->z, direction ? direction : held, &pool, NULL);
    }
    const bool is_solved = tracer && tracer->end == DDE_END_NONE;
    if (is_solved) {
        dde_copy(size, tracer->to.z, cycle->z);
        dde_copy(size, tracer->to.tangent, direction ? direction : held);
        cycle->z[size - 1] = direction ? cycle->z[size - 1] : value;
        dde_copy(cycle->intervals + 1, problem->cycle.edges, cycle->edges);
    }
    dde_pool_free(&pool);
    return is_solved;
}
