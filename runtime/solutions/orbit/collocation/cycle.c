/* The Lagrange basis of an interval, and the reading of a cycle at any phase. A stencil holds the
 * weights that give a value and a slope from an interval's nodes. Those weights are also the
 * entries of the Jacobian, so they are found once for both. */
#include "solutions/orbit/collocation/cycle.h"

#include "base/linalg/quad.h"
#include "dde/model.h"

#include <gsl/gsl_integration.h>
#include <math.h>

/* The inner Radau points are Gauss's for the weight 1 - s. */
static bool find_nodes(dde_basis *basis) {
    gsl_integration_fixed_workspace *rule =
        gsl_integration_fixed_alloc(gsl_integration_fixed_jacobi, DDE_DEGREE - 1, 0, 1, 1, 0);
    if (!rule) {
        return false;
    }
    for (int j = 1; j < DDE_DEGREE; j++) {
        basis->nodes[j] = gsl_integration_fixed_nodes(rule)[j - 1];
        basis->weights[j] = gsl_integration_fixed_weights(rule)[j - 1] / (1 - basis->nodes[j]);
    }
    basis->nodes[DDE_DEGREE] = 1;
    basis->weights[DDE_DEGREE] = 1.0 / (DDE_DEGREE * DDE_DEGREE);
    gsl_integration_fixed_free(rule);
    return true;
}

/* Multiplies out the polynomial of node j, whose factors are s - node for the other nodes. */
static void expand(const dde_basis *basis, int j, double origin, double powers[][DDE_NODES]) {
    double product = 1, p[DDE_NODES] = {1};
    for (int other = 0; other < DDE_NODES; other++) {
        for (int k = DDE_DEGREE; k >= 0 && other != j; k--) {
            p[k] = (k > 0 ? p[k - 1] : 0) - (basis->nodes[other] - origin) * p[k];
        }
        product *= other == j ? 1 : basis->nodes[j] - basis->nodes[other];
    }
    for (int k = 0; k < DDE_NODES; k++) {
        powers[k][j] = p[k] / product;
    }
}

/* By the barycentric formula, whose weights are the leading coefficients. */
static void find_slopes(dde_basis *basis) {
    const double *weights = basis->powers[DDE_DEGREE];
    for (int k = 0; k < DDE_NODES; k++) {
        for (int j = 0; j < DDE_NODES; j++) {
            if (j != k) {
                basis->slopes[k][j] = weights[j] / weights[k] / (basis->nodes[k] - basis->nodes[j]);
                basis->slopes[k][k] -= basis->slopes[k][j];
            }
        }
    }
}

dde_coordinates *dde_coordinates_new(int n, dde_pool *pool) {
    dde_coordinates *coords = DDE_NEW(pool, dde_coordinates, 1);
    if (!coords || !find_nodes(&coords->basis)) {
        return NULL;
    }
    for (int j = 0; j < DDE_NODES; j++) {
        expand(&coords->basis, j, 0, coords->basis.powers);
        expand(&coords->basis, j, 0.5, coords->basis.centred);
    }
    find_slopes(&coords->basis);
    coords->n = n;
    coords->is_log = DDE_NEW(pool, bool, n);
    coords->is_absent = DDE_NEW(pool, bool, n);
    coords->units = DDE_NEW(pool, double, n);
    coords->floors = DDE_NEW(pool, double, n);
    return pool->failed ? NULL : coords;
}

bool dde_has_absent(const dde_coordinates *coords) {
    bool has_absent = false;
    for (int i = 0; i < coords->n; i++) {
        has_absent |= coords->is_absent[i];
    }
    return has_absent;
}

double dde_state_from(const dde_coordinates *coords, int state, double held) {
    return coords->is_log[state] ? coords->units[state] * exp(held) : held;
}

double dde_state_held(const dde_coordinates *coords, int state, double x) {
    return coords->is_log[state] ? log(x / coords->units[state]) : x;
}

void dde_take_logarithm(const dde_cycle *cycle, int state) {
    const dde_coordinates *coords = cycle->coords;
    coords->is_log[state] = true;
    coords->units[state] = dde_cycle_range(cycle, state).hi;
    for (int k = state; k < dde_cycle_size(cycle) - 2; k += coords->n) {
        cycle->z[k] = dde_state_held(coords, state, cycle->z[k]);
    }
}

dde_cycle dde_cycle_new(const dde_coordinates *coords, int intervals, dde_pool *pool) {
    dde_cycle cycle = {
        .coords = coords, .intervals = intervals, .edges = DDE_NEW(pool, double, intervals + 1)};
    if (cycle.edges) {
        for (int i = 0; i <= intervals; i++) {
            cycle.edges[i] = (double)i / intervals;
        }
        cycle.z = DDE_NEW(pool, double, dde_cycle_size(&cycle));
    }
    return cycle;
}

dde_cycle dde_cycle_copy(const dde_cycle *cycle, dde_pool *pool) {
    dde_cycle copy = *cycle;
    copy.edges = DDE_COPY(pool, double, cycle->edges, cycle->intervals + 1);
    copy.marks = cycle->marks ? DDE_COPY(pool, int, cycle->marks, cycle->intervals + 1) : NULL;
    copy.z = !pool->failed ? DDE_COPY(pool, double, cycle->z, dde_cycle_size(cycle)) : NULL;
    return copy;
}

dde_cycle dde_cycle_forced(dde_cycle cycle, int laps, dde_pool *pool) {
    cycle.laps = laps;
    cycle.marks = laps > 0 ? DDE_NEW(pool, int, cycle.intervals + 1) : NULL;
    cycle.z = pool->failed ? NULL : cycle.z;
    return cycle;
}

dde_cycle dde_cycle_halve(const dde_cycle *cycle, dde_pool *pool) {
    int count = 0;
    for (int i = 0; i < cycle->intervals; i++) {
        count += dde_is_jump(cycle, i) ? 1 : 2;
    }
    const dde_cycle fine =
        dde_cycle_forced(dde_cycle_new(cycle->coords, count, pool), cycle->laps, pool);
    for (int i = 0, edge = 0; fine.z && i < cycle->intervals; i++) {
        if (!dde_is_jump(cycle, i)) {
            fine.edges[++edge] = (cycle->edges[i] + cycle->edges[i + 1]) / 2;
        }
        fine.edges[++edge] = cycle->edges[i + 1];
        if (fine.marks) {
            fine.marks[edge] = cycle->marks[i + 1];
        }
    }
    if (fine.z) {
        dde_cycle_resample(cycle, 1, &fine);
    }
    return fine;
}

dde_cycle dde_cycle_with(const dde_cycle *cycle, double *z) {
    dde_cycle other = *cycle;
    other.z = z;
    return other;
}

double dde_node_phase(const dde_cycle *cycle, int node) {
    const double *edge = cycle->edges + node / DDE_DEGREE;
    return edge[0] + (edge[1] - edge[0]) * cycle->coords->basis.nodes[node % DDE_DEGREE];
}

double dde_node_weight(const dde_cycle *cycle, int node) {
    const int before = (node > 0 ? node : dde_cycle_nodes(cycle)) - 1;
    const double *edge = cycle->edges + before / DDE_DEGREE;
    return (edge[1] - edge[0]) * cycle->coords->basis.weights[before % DDE_DEGREE + 1];
}

/* Horner's rule for four nodes at a time. */
DDE_CLONED void fill_stencil(const dde_basis *basis, double x, double pace, dde_stencil *stencil) {
    for (int j = 0; j < DDE_NODES; j += 4) {
        dde_quad value = DDE_QUAD_IN(&basis->centred[DDE_DEGREE][j]), slope = {0};
#pragma GCC unroll 8
        for (int k = DDE_DEGREE - 1; k >= 0; k--) {
            slope = slope * x + value;
            value = value * x + DDE_QUAD_IN(&basis->centred[k][j]);
        }
        DDE_QUAD(stencil->value + j) = value;
        DDE_QUAD(stencil->slope + j) = slope * pace;
    }
}

void dde_stencil_in(const dde_cycle *cycle, int interval, double s, dde_stencil *stencil) {
    const double pace = 1 / (cycle->edges[interval + 1] - cycle->edges[interval]);
    fill_stencil(&cycle->coords->basis, s - 0.5, pace, stencil);
    stencil->first = interval * DDE_DEGREE;
    stencil->interval = interval;
}

/* An edge belongs to the interval that it ends, so no stencil reaches into the future. */
static int find_interval(const dde_cycle *cycle, double phase, int guess) {
    for (int i = guess; i >= 0 && i < cycle->intervals && i <= guess + 1; i++) {
        if (cycle->edges[i] < phase && phase <= cycle->edges[i + 1]) {
            return i;
        }
    }
    int lo = 0;
    for (int count = cycle->intervals; count > 1; count -= count / 2) {
        lo += (cycle->edges[lo + count / 2] < phase) * (count / 2);
    }
    return lo;
}

static void one_sided_stencil(const dde_cycle *cycle, double phase, double side, int guess,
                              dde_stencil *stencil) {
    const double offset = cycle->marks ? side * DDE_SIDE_OFFSET : 0, beside = phase + offset;
    const int turns = beside > 0 && beside <= 1    ? 0
                      : beside <= 0 && beside > -1 ? -1
                                                   : (int)ceil(beside) - 1;
    const double within = phase - turns;
    const int interval = find_interval(cycle, within + offset, guess);
    const double *edge = cycle->edges + interval, pace = 1 / (edge[1] - edge[0]);
    fill_stencil(&cycle->coords->basis, (within - edge[0]) * pace - 0.5, pace, stencil);
    stencil->first = interval * DDE_DEGREE + turns * dde_cycle_nodes(cycle);
    stencil->interval = interval;
}

void dde_stencil_at(const dde_cycle *cycle, double phase, dde_stencil *stencil) {
    one_sided_stencil(cycle, phase, -1, DDE_NONE, stencil);
}

void dde_stencil_onward(const dde_cycle *cycle, double phase, dde_stencil *stencil) {
    one_sided_stencil(cycle, phase, -1, stencil->interval, stencil);
}

void dde_stencil_after(const dde_cycle *cycle, double phase, dde_stencil *stencil) {
    one_sided_stencil(cycle, phase, 1, DDE_NONE, stencil);
}

void dde_stencil_like(const dde_cycle *cycle, double phase, const dde_cycle *other, int node,
                      dde_stencil *stencil) {
    const int interval = node > 0 ? (node - 1) / DDE_DEGREE : other->intervals - 1;
    one_sided_stencil(cycle, phase, dde_is_jump(other, interval) ? 1 : -1, stencil->interval,
                      stencil);
}

/* Summing differences from the first node keeps a small amplitude about a large mean accurate. */
static double combine(const dde_cycle *cycle, int first, const double *weights, int state,
                      double *base) {
    const int n = cycle->coords->n, nodes = dde_cycle_nodes(cycle);
    const int near = first < 0 ? first + nodes : first;
    const int start = near >= 0 && near < nodes ? near : (first % nodes + nodes) % nodes;
    const double *z = cycle->z + start * n + state, origin = z[0];
    const double last = start + DDE_DEGREE == nodes ? cycle->z[state] : z[DDE_DEGREE * n];
    double sum = weights[DDE_DEGREE] * (last - origin);
#pragma GCC unroll 8
    for (int j = 1; j < DDE_DEGREE; j++) {
        sum += weights[j] * (z[j * n] - origin);
    }
    *base = origin;
    return sum;
}

double dde_stencil_value(const dde_cycle *cycle, const dde_stencil *stencil, int state) {
    double base = 0;
    const double rise = combine(cycle, stencil->first, stencil->value, state, &base);
    return base + rise;
}

double dde_stencil_slope(const dde_cycle *cycle, const dde_stencil *stencil, int state) {
    double base = 0;
    return combine(cycle, stencil->first, stencil->slope, state, &base);
}

double dde_node_slope(const dde_cycle *cycle, int node, int state) {
    const int interval = (node - 1) / DDE_DEGREE, first = interval * DDE_DEGREE;
    double base = 0;
    return combine(cycle, first, cycle->coords->basis.slopes[node - first], state, &base) /
           (cycle->edges[interval + 1] - cycle->edges[interval]);
}

double dde_cycle_coefficient(const dde_cycle *cycle, int interval, int state, int power) {
    double base = 0;
    const double *weights = cycle->coords->basis.powers[power];
    const double sum = combine(cycle, interval * DDE_DEGREE, weights, state, &base);
    return power == 0 ? base : sum;
}

void dde_cycle_resample(const dde_cycle *from, double turns, const dde_cycle *to) {
    const int n = from->coords->n, size = dde_cycle_size(to);
    dde_stencil stencil = {0};
    for (int node = 0; node < dde_cycle_nodes(to); node++) {
        dde_stencil_like(from, turns * dde_node_phase(to, node), to, node, &stencil);
        for (int i = 0; i < n; i++) {
            to->z[node * n + i] = dde_stencil_value(from, &stencil, i);
        }
    }
    to->z[size - 2] = from->z[dde_cycle_size(from) - 2] + log(turns);
    to->z[size - 1] = dde_cycle_parameter(from);
}
