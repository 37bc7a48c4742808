/* Sizes of cycles and distances between them. */
#include "solutions/orbit/collocation/cycle.h"

#include <math.h>

_Static_assert((int)DDE_NODES == (int)DDE_PIECE_TERMS, "an interval is searched as a piece");

dde_extent dde_cycle_range(const dde_cycle *cycle, int state) {
    dde_extent range = DDE_NO_EXTENT;
    for (int node = 0; node < dde_cycle_nodes(cycle); node++) {
        dde_extent_add(&range, cycle->z[node * cycle->coords->n + state]);
    }
    return range;
}

double dde_state_scale(const dde_cycle *cycle, int state, double least) {
    const dde_extent range = dde_cycle_range(cycle, state);
    const double size = fmax(fabs(range.hi), cycle->coords->is_log[state] ? 1 : fabs(range.lo));
    return fmax(fmax(dde_extent_width(range), least), DDE_LEAST_SCALE * size);
}

void dde_cycle_scales(const dde_cycle *cycle, double *scales) {
    for (int i = 0; i < cycle->coords->n; i++) {
        scales[i] = dde_state_scale(cycle, i, cycle->coords->floors[i]);
    }
}

double dde_error_scale(const dde_coordinates *coords, const double *scales, int state) {
    return coords->is_log[state] ? fmin(scales[state], 1) : scales[state];
}

static void add_turns(const dde_cycle *cycle, int interval, int state, dde_extent *range) {
    double p[DDE_NODES], turns[DDE_NODES];
    for (int k = 0; k < DDE_NODES; k++) {
        p[k] = dde_cycle_coefficient(cycle, interval, state, k);
    }
    for (int k = dde_piece_turns(&(dde_state_piece){.p = p}, turns) - 1; k >= 0; k--) {
        dde_stencil stencil;
        dde_stencil_in(cycle, interval, fmin(fmax(turns[k], 0), 1), &stencil);
        dde_extent_add(range, dde_stencil_value(cycle, &stencil, state));
    }
}

void dde_cycle_extrema(const dde_cycle *cycle, double *min, double *max) {
    for (int i = 0; i < cycle->coords->n; i++) {
        dde_extent range = dde_cycle_range(cycle, i);
        for (int interval = 0; interval < cycle->intervals; interval++) {
            if (!dde_is_jump(cycle, interval)) {
                add_turns(cycle, interval, i, &range);
            }
        }
        min[i] = dde_state_from(cycle->coords, i, range.lo);
        max[i] = dde_state_from(cycle->coords, i, range.hi);
    }
}

double dde_cycle_gap(const dde_cycle *a, const dde_cycle *b, double shift, const double *scales) {
    const int n = a->coords->n;
    double gap = fabs(log(dde_cycle_period(a) / dde_cycle_period(b)));
    dde_stencil stencil = {0};
    for (int node = 0; node < dde_cycle_nodes(a); node++) {
        dde_stencil_like(b, dde_node_phase(a, node) + shift, a, node, &stencil);
        for (int i = 0; i < n; i++) {
            const double change = a->z[node * n + i] - dde_stencil_value(b, &stencil, i);
            gap = fmax(gap, fabs(change) / dde_error_scale(a->coords, scales, i));
        }
    }
    return gap;
}

double dde_cycle_subperiod(const dde_cycle *cycle) {
    int factor = 2;
    while (factor < cycle->laps && cycle->laps % factor != 0) {
        factor++;
    }
    return 1.0 / factor;
}

double dde_cycle_odd_product(const dde_cycle *a, const dde_cycle *b, const double *scales) {
    const int n = a->coords->n;
    double sum = 0;
    const double shift = dde_cycle_subperiod(a);
    dde_stencil opposite = {0};
    for (int node = 0; node < dde_cycle_nodes(a); node++) {
        dde_stencil_onward(a, dde_node_phase(a, node) + shift, &opposite);
        for (int i = 0; i < n; i++) {
            const double odd_a = a->z[node * n + i] - dde_stencil_value(a, &opposite, i);
            const double odd_b = b->z[node * n + i] - dde_stencil_value(b, &opposite, i);
            sum += dde_node_weight(a, node) * (odd_a / scales[i]) * (odd_b / scales[i]);
        }
    }
    return sum / (4 * n);
}
