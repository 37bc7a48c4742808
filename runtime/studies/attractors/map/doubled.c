/* Whether a cycle comes of a period doubling. The mean of its two halves is a guess at the cycle of
 * half the period. If Newton's method finds that one, with a multiplier below -1, it does. */
#include "studies/attractors/map/sample.h"

#include "solutions/orbit/floquet/floquet.h"

#include <gsl/gsl_math.h>

/* The share of a cycle's variance that lies in the difference of its halves. It is 1 for a sine,
 * and 1/2 for a train of spikes. Below the second of these there is no doubt. */
#define MAY_BE_DOUBLED 0.5
#define SURELY_DOUBLED 0.05

#define ENOUGH_DOUBLED 0.4 /* of the members of a family */

#define SAME_HALVES 1e-4 /* of the scales */
#define HALF_PERIOD 0.2  /* relative: how far the parent's period may be from that */

static double odd_share(const dde_cycle *cycle, double *scales) {
    const int n = cycle->coords->n;
    double variance = 0;
    dde_cycle_scales(cycle, scales);
    for (int i = 0; i < n; i++) {
        double mean = 0, square = 0;
        for (int node = 0; node < dde_cycle_nodes(cycle); node++) {
            const double x = (cycle->z[node * n + i] - cycle->z[i]) / scales[i];
            mean += dde_node_weight(cycle, node) * x;
            square += dde_node_weight(cycle, node) * x * x;
        }
        variance += (square - mean * mean) / n;
    }
    return dde_cycle_odd_product(cycle, cycle, scales) / variance;
}

static dde_cycle mean_of_halves(const dde_cycle *cycle, dde_pool *pool) {
    const int n = cycle->coords->n;
    const dde_cycle half = dde_cycle_new(cycle->coords, cycle->intervals, pool);
    for (int lap = 0; half.z && lap < 2; lap++) {
        dde_stencil stencil = {0};
        for (int node = 0; node < dde_cycle_nodes(&half); node++) {
            dde_stencil_onward(cycle, (dde_node_phase(&half, node) + lap) / 2, &stencil);
            for (int i = 0; i < n; i++) {
                half.z[node * n + i] += dde_stencil_value(cycle, &stencil, i) / 2;
            }
        }
        half.z[dde_cycle_size(&half) - 2] = log(dde_cycle_period(cycle) / 2);
    }
    return half;
}

static bool has_flipped(dde_collocation *problem, const dde_cycle *cycle) {
    dde_floquet floquet;
    dde_floquet_find(problem, cycle->z, &floquet);
    return floquet.count > 0 && cimag(floquet.values[0]) == 0 && creal(floquet.values[0]) < -1;
}

int dde_count_doublings(dde_collocation *problem, const dde_cycle *cycle, dde_pool *pool) {
    double *scales = DDE_NEW(pool, double, cycle->coords->n);
    dde_cycle latest = *cycle;
    int count = 0;
    while (scales && count <= DDE_CHARTED_DOUBLINGS) {
        const double share = odd_share(&latest, scales), period = dde_cycle_period(&latest);
        latest = share < MAY_BE_DOUBLED ? mean_of_halves(&latest, pool) : (dde_cycle){0};
        if (!latest.z || !dde_collocation_solve(problem, &latest, NULL) ||
            fabs(2 * dde_cycle_period(&latest) / period - 1) > HALF_PERIOD ||
            !has_flipped(problem, &latest)) {
            return count + (share < SURELY_DOUBLED);
        }
        count++;
    }
    return count;
}

dde_cycle_family dde_lone_family(int doublings) {
    return (dde_cycle_family){
        .n_members = 1, .n_doubled = doublings > 0, .own_doublings = doublings};
}

static dde_cycle_family *whole_of(dde_cycle_family *family) {
    while (family->joined) {
        family = family->joined;
    }
    return family;
}

bool dde_join_families(dde_cycle_family *a, dde_cycle_family *b) {
    if (!a || !b || whole_of(a) == whole_of(b)) {
        return false;
    }
    dde_cycle_family *whole = whole_of(a), *part = whole_of(b);
    whole->n_members += part->n_members;
    whole->n_doubled += part->n_doubled;
    part->joined = whole;
    return true;
}

void dde_name_by_family(dde_attractor *cycle) {
    if (cycle->family) {
        const dde_cycle_family *whole = whole_of(cycle->family);
        const bool is_doubled = whole->n_doubled >= ENOUGH_DOUBLED * whole->n_members;
        cycle->type.kind = is_doubled ? DDE_ATTRACTOR_DOUBLED : DDE_ATTRACTOR_CYCLE;
        cycle->doublings = is_doubled ? GSL_MAX(cycle->family->own_doublings, 1) : 0;
    }
}

bool dde_repeats_sooner(const dde_cycle *cycle, dde_pool *pool) {
    double *scales = DDE_NEW(pool, double, cycle->coords->n);
    if (!scales || cycle->laps == 1) {
        return false;
    }
    dde_cycle_scales(cycle, scales);
    return dde_cycle_gap(cycle, cycle, dde_cycle_subperiod(cycle), scales) < SAME_HALVES;
}
