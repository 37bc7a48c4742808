/* A state that is constant on an orbit, as an absent one is, has no say in the mesh. So the nodes
 * of two meshes can both miss a brief chance for it to grow, such as at the peak of another state.
 * The slopes among such states are therefore integrated over a period twice, on the mesh and on a
 * far finer one. An error E in the integral of a rate of growth is a factor exp(E) in a multiplier.
 */
#include "solutions/orbit/floquet/monodromy.h"

#include "base/core/meter.h"

#include <math.h>

#define PIECES 512          /* of a period, each with the nodes of an interval */
#define CONSTANT_RANGE 1e-9 /* of a state's scale */
#define SAMPLE_WORK 40      /* for each slope */

typedef struct {
    dde_cycle_rhs *rhs;
    const dde_cycle *cycle;
    double *gaps, *sizes; /* for each slope */
} integrals;

static void add_interval(const integrals *s, int interval, int pieces, double sign) {
    const dde_basis *basis = &s->cycle->coords->basis;
    const double *edge = s->cycle->edges + interval, width = (edge[1] - edge[0]) / pieces;
    const int count = s->rhs->system.model->d_slot.count;
    dde_charge((double)SAMPLE_WORK * pieces * DDE_DEGREE * count);
    for (int k = 0; k < pieces * DDE_DEGREE && width > 0; k++) {
        const int piece = k / DDE_DEGREE, node = k % DDE_DEGREE + 1;
        const double weight = basis->weights[node] * width * s->rhs->period;
        dde_rhs_evaluate_at(s->rhs, s->cycle, edge[0] + (piece + basis->nodes[node]) * width);
        dde_rhs_differentiate(s->rhs, s->cycle->coords);
        for (int e = 0; e < count; e++) {
            s->gaps[e] += sign * weight * s->rhs->slopes[e];
            s->sizes[e] += weight * fabs(s->rhs->slopes[e]) / 2;
        }
    }
}

static bool mark_still(const dde_cycle *cycle, const double *scales, bool *is_still) {
    bool has_any = false;
    for (int i = 0; i < cycle->coords->n; i++) {
        const dde_extent range = dde_cycle_range(cycle, i);
        is_still[i] =
            cycle->coords->is_absent[i] ||
            range.hi - range.lo <= CONSTANT_RANGE * dde_error_scale(cycle->coords, scales, i);
        has_any |= is_still[i];
    }
    return has_any;
}

/* The slope of one state in another has units, so its error counts as a share of itself. */
static double largest_effect(const integrals *s, const bool *is_still, const dde_floquet *floquet) {
    const dde_model *model = s->rhs->system.model;
    const bool *is_absent = s->cycle->coords->is_absent;
    double largest = 0;
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        if (is_still[at.equation] && is_still[at.state] &&
            is_absent[at.equation] == is_absent[at.state]) {
            const double gap = fabs(s->gaps[e]) / (at.equation == at.state ? 1 : s->sizes[e]);
            const double modulus =
                is_absent[at.state] ? floquet->invasion : cabs(floquet->values[0]);
            largest = fmax(largest, fmin(modulus, 1) * expm1(gap));
        }
    }
    return largest;
}

double dde_unseen_growth(dde_collocation *problem, const dde_cycle *cycle,
                         const dde_floquet *floquet) {
    dde_pool pool = {0};
    const int count = problem->rhs->system.model->d_slot.count;
    const integrals s = {problem->rhs, cycle, DDE_NEW(&pool, double, count),
                         DDE_NEW(&pool, double, count)};
    bool *is_still = DDE_NEW(&pool, bool, cycle->coords->n);
    double error = pool.failed || !dde_rhs_prepare(s.rhs, cycle) ? INFINITY : 0;
    if (error == 0 && floquet->count > 0 && mark_still(cycle, problem->scales, is_still)) {
        for (int i = 0; i < cycle->intervals; i++) {
            add_interval(&s, i, 1, -1);
            add_interval(&s, i, 2 + (int)(PIECES * (cycle->edges[i + 1] - cycle->edges[i])), 1);
        }
        error = largest_effect(&s, is_still, floquet);
    }
    dde_pool_free(&pool);
    return error;
}
