/* The entries of the collocation equations' Jacobian, which are also the variational equations. */
#include "solutions/orbit/collocation/collocation.h"

#include <limits.h>
#include <math.h>

#define ROOM_TO_MOVE 1.5           /* times the reach of a mean, in periods, before the next mesh */
#define MOST_ENTRIES (INT_MAX / 8) /* so that they are counted in an int, in complex form too */

/* The intervals that a lag may read, with room for the period and the parameter to move. */
static long most_taps(const dde_cycle_mean *mean, const dde_cycle *cycle) {
    return mean->panels
               ? (long)ceil(ROOM_TO_MOVE * (dde_cycle_mean_reach(mean) - mean->shift) + 1) *
                         cycle->intervals +
                     1
               : 1;
}

static void add_room(dde_matrix_room *room, long times, dde_matrix_room more) {
    room->terms += times * more.terms;
    room->points += times * more.points;
}

static dde_matrix_room room_of_slot(const dde_collocation *problem, int slot) {
    const int lag = problem->rhs->system.model->slots[slot].lag;
    const dde_varying_lag *varying = &problem->rhs->varying[lag];
    dde_matrix_room room = {lag == 0 ? 0 : problem->most_taps[lag], lag == 0};
    for (int j = 0; j < varying->count; j++) {
        add_room(&room, 1, room_of_slot(problem, varying->slots[j]));
    }
    return room;
}

/* Every node has room for the points that copy the states through a pulse, in case rounding leaves
 * an interval with no width. */
static dde_matrix_room room_on_mesh(const dde_collocation *problem, const dde_cycle *cycle) {
    const dde_model *model = problem->rhs->system.model;
    const long n = model->n_states;
    dde_matrix_room room = {0}, at_node = {n, 3 * n}, at_jump = {0};
    for (int e = 0; e < model->d_slot.count; e++) {
        add_room(&at_node, 1, room_of_slot(problem, dde_coupling_of(model, e).slot));
    }
    for (int s = 0; model->n_pulses > 0 && s < model->n_slots; s++) {
        add_room(&at_jump, n, room_of_slot(problem, s));
    }
    for (int i = 0; i < cycle->intervals; i++) {
        add_room(&room, DDE_DEGREE, at_node);
        add_room(&room, dde_is_jump(cycle, i), at_jump);
    }
    return room;
}

bool dde_collocation_find_room(dde_collocation *problem, const dde_cycle *cycle) {
    dde_cycle_rhs *rhs = problem->rhs;
    const dde_model *model = rhs->system.model;
    problem->most_taps = DDE_NEW(&problem->pool, long, model->n_lags);
    if (!problem->most_taps || (model->memory && !dde_rhs_prepare(rhs, cycle))) {
        return false;
    }
    for (int k = 0; k < model->n_lags; k++) {
        problem->most_taps[k] = most_taps(&rhs->means[k], cycle);
    }
    problem->room = room_on_mesh(problem, cycle);
    return DDE_NODES * problem->room.terms + problem->room.points <= MOST_ENTRIES;
}

static void add(dde_collocation *problem, int node, int equation, int read, int state,
                double value) {
    const int n = problem->cycle.coords->n;
    dde_triplets_add(&problem->linear.matrix.points, (node - 1) * n + equation,
                     (read - 1) * n + state, value);
}

static dde_matrix_term *add_term(dde_collocation *problem, int row, int interval, int state,
                                 double factor, const double *restrict weights) {
    dde_matrix_term *term = dde_terms_add(&problem->linear.matrix.terms, row, interval, state);
    for (int j = 0; j < DDE_NODES; j++) {
        term->values[j] = factor * weights[j];
    }
    return term;
}

static void add_own_terms(dde_collocation *problem, int node, double *d_period, double *d_param) {
    const dde_cycle_rhs *rhs = problem->rhs;
    const dde_coordinates *coords = problem->cycle.coords;
    const int n = coords->n, interval = (node - 1) / DDE_DEGREE, k = node - interval * DDE_DEGREE;
    const double *edge = problem->cycle.edges + interval, pace = 1 / (edge[1] - edge[0]);
    for (int i = 0; i < n; i++) {
        dde_matrix_term *term = add_term(problem, (node - 1) * n + i, interval, i,
                                         rhs->is_algebraic[i] ? 0 : pace, coords->basis.slopes[k]);
        term->values[k] -= rhs->is_algebraic[i] ? 0 : rhs->period * rhs->own[i];
        d_period[i] = -rhs->period * rhs->f[i] / problem->scales[i];
        d_param[i] = -rhs->period * rhs->f_p[i] / problem->scales[i];
    }
}

/* One equation at one node, with the place of its derivatives in the period and the parameter. */
typedef struct {
    dde_collocation *problem;
    const dde_cycle *cycle;
    int node, equation;
    int present; /* the node that holds the present state */
    double *d_period, *d_param;
} row;

static void add_nodes(const row *r, int first, int state, double scaled, const double *weights) {
    add_term(r->problem, (r->node - 1) * r->cycle->coords->n + r->equation, first / DDE_DEGREE,
             state, scaled, weights);
}

/* False if it has come to reach further than the matrix has room for. */
static bool add_mean(const row *r, dde_slot slot, double gain) {
    const dde_cycle_mean *mean = &r->problem->rhs->means[slot.lag];
    const dde_mean_value value = dde_cycle_mean_value(mean, r->cycle, slot.state);
    if (mean->n_taps > r->problem->most_taps[slot.lag]) {
        return false;
    }
    r->d_period[r->equation] += gain * value.by_period;
    r->d_param[r->equation] += gain * value.by_param;
    for (const dde_tap *tap = mean->taps; tap < mean->taps + mean->n_taps; tap++) {
        add_nodes(r, tap->first, slot.state, gain * r->problem->scales[slot.state], tap->value);
    }
    return true;
}

/* The row has the slope `gain` in a slot. A delayed state is read at the phase s - lag/T, which
 * moves with the period, the lag and all that the lag reads. */
static bool add_slot(const row *r, int index, double gain) {
    const dde_cycle_rhs *rhs = r->problem->rhs;
    const dde_slot slot = rhs->system.model->slots[index];
    const double scaled = gain * r->problem->scales[slot.state];
    if (slot.lag == 0) {
        add(r->problem, r->node, r->equation, r->present, slot.state, scaled);
        return true;
    }
    if (rhs->means[slot.lag].panels) {
        return add_mean(r, slot, gain);
    }
    const dde_stencil *then = &rhs->stencils[slot.lag];
    const dde_varying_lag *varying = &rhs->varying[slot.lag];
    const double drift = gain * dde_stencil_slope(r->cycle, then, slot.state);
    add_nodes(r, then->first, slot.state, scaled, then->value);
    r->d_period[r->equation] += drift * rhs->shifts[slot.lag];
    r->d_param[r->equation] -= drift * rhs->lag_rates[slot.lag] / rhs->period;
    bool has_room = true;
    for (int j = 0; has_room && j < varying->count; j++) {
        has_room = add_slot(r, varying->slots[j], -drift * varying->slopes[j]);
    }
    return has_room;
}

static bool add_flow(row *r) {
    dde_cycle_rhs *rhs = r->problem->rhs;
    const dde_model *model = rhs->system.model;
    dde_rhs_evaluate(rhs, r->cycle, r->node);
    dde_rhs_differentiate(rhs, r->cycle->coords);
    add_own_terms(r->problem, r->node, r->d_period, r->d_param);
    bool has_room = true;
    for (int e = 0; has_room && e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        r->equation = at.equation;
        has_room =
            add_slot(r, at.slot, -rhs->period * rhs->slopes[e] / r->problem->scales[at.equation]);
    }
    return has_room;
}

/* The first node after a pulse takes its result, and each of the rest copies the one before. */
static bool add_jump(row *r) {
    dde_collocation *problem = r->problem;
    dde_cycle_rhs *rhs = problem->rhs;
    const int n = r->cycle->coords->n;
    const bool is_first = (r->node - 1) % DDE_DEGREE == 0;
    bool has_room = true;
    r->present = r->node - 1;
    for (int i = 0; i < n; i++) {
        add(problem, r->node, i, r->node, i, 1);
        add(problem, r->node, i, r->present, i, is_first ? 0 : -1);
    }
    if (is_first) {
        dde_jump_evaluate(rhs, r->cycle, r->present / DDE_DEGREE);
    }
    for (int s = 0; is_first && s < rhs->system.model->n_slots; s++) {
        dde_jump_slopes(rhs, r->cycle->coords, problem->scales, s, rhs->own);
        for (r->equation = 0; has_room && r->equation < n; r->equation++) {
            const double slope = rhs->own[r->equation];
            has_room = slope == 0 || add_slot(r, s, -slope / problem->scales[r->equation]);
        }
    }
    return has_room;
}

bool dde_collocation_linearise(dde_collocation *problem, const double *z) {
    const dde_cycle cycle = dde_collocation_trial(problem, z);
    const int n = cycle.coords->n;
    bool is_defined = dde_rhs_prepare(problem->rhs, &cycle);
    problem->linear.matrix.terms.count = problem->linear.matrix.points.count = 0;
    problem->has_factors = false;
    for (int node = 1; is_defined && node <= dde_cycle_nodes(&cycle); node++) {
        row r = {.problem = problem,
                 .cycle = &cycle,
                 .node = node,
                 .present = node,
                 .d_period = problem->linear.columns[0] + (node - 1) * n,
                 .d_param = problem->linear.columns[1] + (node - 1) * n};
        is_defined = dde_is_jump(&cycle, (node - 1) / DDE_DEGREE) ? add_jump(&r) : add_flow(&r);
    }
    return is_defined;
}

void dde_collocation_forget_past(dde_collocation *problem, bool of_absent) {
    const dde_coordinates *coords = problem->cycle.coords;
    const dde_terms *terms = &problem->linear.matrix.terms;
    const dde_triplets *points = &problem->linear.matrix.points;
    for (dde_matrix_term *term = terms->items; term < terms->items + terms->count; term++) {
        for (int j = 0; coords->is_absent[term->row % coords->n] == of_absent && j < DDE_NODES;
             j++) {
            term->values[j] = dde_term_column(term, j, coords->n) < 0 ? 0 : term->values[j];
        }
    }
    for (int e = 0; e < points->count; e++) {
        if (points->columns[e] < 0 && coords->is_absent[points->rows[e] % coords->n] == of_absent) {
            points->values[e] = 0;
        }
    }
}
