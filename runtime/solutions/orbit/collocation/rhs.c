/* The right-hand side along a cycle. A delayed state is read from the cycle itself, at the phase
 * less the lag over the period. A state that keeps its sign may be held as its logarithm y, whose
 * equation is y' = f/x, so that a deep trough keeps its relative accuracy. */
#include "solutions/orbit/collocation/rhs.h"

#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/memory.h"
#include "rest/equilibria/proof/signs.h"
#include "solutions/orbit/collocation/tails.h"

#include <math.h>

/* In periods. It keeps the numbers of nodes in the past within an int. */
#define LONGEST_LAG 1000

#define LAG_ROUNDING 1e-12 /* in periods: a lag at 0 may come out just below it */

/* The multipliers would need the weight of what is in transit at each age. */
static dde_status check_integrals(const dde_model *model, const dde_conserved *conserved,
                                  dde_log *log) {
    for (int k = 1; k < model->n_lags; k++) {
        if (dde_spread_of(model, k) && dde_has_part(conserved, k)) {
            return dde_fail(log,
                            "part of a conserved quantity is in transit through the integral on "
                            "line %d, and orbits are not computed for that; use simulate",
                            model->lags[k].line);
        }
    }
    return DDE_OK;
}

dde_status dde_rhs_init(dde_cycle_rhs *rhs, const dde_system *system, int param,
                        const dde_formula *period, dde_pool *pool, dde_log *log) {
    const dde_system released = dde_released(system);
    const dde_model *model = released.model;
    DDE_TRY(dde_check_tails(&released, log));
    dde_clock clock;
    DDE_TRY(dde_clock_init(&clock, &released, period, pool, log));
    DDE_TRY(check_integrals(model, dde_held_integrals(system->model), log));
    if (param != DDE_NONE && model->d_param.omitted) {
        return dde_fail(log, "the model is too large for its derivatives in the parameters");
    }
    const int work = 2 * model->lag_lengths.n_nodes + model->d_param.count + 2 * model->n_inputs;
    *rhs = (dde_cycle_rhs){
        .param = param,
        .clock = clock,
        .varying = dde_varying_lags_new(model, pool),
        .lag_work = DDE_NEW(pool, double, 2 * model->lag_lengths.n_nodes + model->n_slots),
        .keeps_sign = DDE_NEW(pool, bool, model->n_states),
        .shifts = DDE_NEW(pool, double, model->n_lags),
        .lag_rates = DDE_NEW(pool, double, model->lag_lengths.n_outputs),
        .is_algebraic = DDE_NEW(pool, bool, model->n_states),
        .means = DDE_NEW(pool, dde_cycle_mean, model->n_lags),
        .stencils = DDE_NEW(pool, dde_stencil, model->n_lags),
        .u = DDE_NEW(pool, double, model->n_inputs),
        .f = DDE_NEW(pool, double, model->n_states),
        .slopes = DDE_NEW(pool, double, model->d_slot.count),
        .own = DDE_NEW(pool, double, model->n_states),
        .f_p = DDE_NEW(pool, double, model->n_states),
        .rates = DDE_NEW(pool, double, model->n_params),
        .work = DDE_NEW(pool, double, work)};
    for (int k = 0; rhs->means && k < model->n_lags; k++) {
        rhs->means[k] = dde_cycle_mean_new(model, k, pool);
    }
    dde_rhs_take_integrals(rhs, system, pool);
    if (pool->failed || !dde_prove_non_negative(&released, rhs->keeps_sign)) {
        return dde_no_memory(log);
    }
    DDE_TRY(dde_system_copy(&rhs->system, &released, pool, log));
    for (int i = 0; i < model->n_states; i++) {
        rhs->is_algebraic[i] = dde_is_algebraic(model, i);
        rhs->keeps_sign[i] =
            ((rhs->keeps_sign[i] && !rhs->is_algebraic[i]) || model->states[i].per_capita) &&
            dde_pulses_spare(rhs, i);
    }
    rhs->forcing = clock.is_forced ? dde_forcing_of_equations(model, rhs->system.c, pool) : NULL;
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

/* The equation of a juvenile stage does not show that it keeps its sign, but its domain does. */
bool dde_can_be_absent(const dde_cycle_rhs *rhs, int state) {
    const dde_model *model = rhs->system.model;
    return rhs->keeps_sign[state] || state >= model->n_visible ||
           rhs->system.c[model->states[state].lower] == 0;
}

static bool move_parameter(dde_cycle_rhs *rhs, double value) {
    const dde_formula *lengths = &rhs->system.model->lag_lengths;
    dde_system_set(&rhs->system, rhs->param, value);
    if (!dde_system_rates(&rhs->system, rhs->param, rhs->rates)) {
        return false;
    }
    double *values = rhs->work, *rates = rhs->work + lengths->n_nodes;
    dde_formula_values(lengths, (dde_leaves){.params = rhs->system.c}, values);
    dde_formula_rates(lengths, values, (dde_leaves){.params = rhs->rates}, rates);
    for (int k = 0; k < lengths->n_outputs; k++) {
        rhs->lag_rates[k] = rates[lengths->outputs[k]];
    }
    return true;
}

static bool has_breakpoints(const dde_clock *clock, const dde_cycle *cycle) {
    int passed = 0;
    for (int edge = 1; edge <= cycle->intervals; edge++) {
        if (cycle->marks[edge] && !dde_is_jump(cycle, edge - 1) &&
            cycle->marks[edge] != clock->breaks[passed++ % clock->count].mark) {
            return false;
        }
    }
    return passed == cycle->laps * clock->count;
}

bool dde_mesh_holds_at(dde_cycle_rhs *rhs, const dde_cycle *cycle, double value) {
    dde_system_set(&rhs->system, rhs->param, value);
    return dde_clock_set(&rhs->clock, &rhs->system) && has_breakpoints(&rhs->clock, cycle);
}

/* The edges between two breakpoints keep their proportions. */
static void move_edges(const dde_clock *clock, const dde_cycle *cycle) {
    double *edges = cycle->edges, old_start = 0;
    for (int edge = 1, first = 0, passed = 0; edge <= cycle->intervals; edge++) {
        if (!cycle->marks[edge]) {
            continue;
        }
        const double old_end = edges[edge];
        const int lap = passed / clock->count;
        const double end = old_end == old_start
                               ? edges[first]
                               : (lap + clock->breaks[passed++ % clock->count].phase) / cycle->laps;
        for (int k = first + 1; k < edge; k++) {
            edges[k] = edges[first] +
                       (edges[k] - old_start) / (old_end - old_start) * (end - edges[first]);
        }
        edges[edge] = end;
        old_start = old_end;
        first = edge;
    }
}

static bool follow_clock(dde_cycle_rhs *rhs, const dde_cycle *cycle) {
    if (!dde_clock_set(&rhs->clock, &rhs->system) || !has_breakpoints(&rhs->clock, cycle)) {
        return false;
    }
    rhs->period = cycle->laps * rhs->clock.period;
    move_edges(&rhs->clock, cycle);
    return true;
}

static double share_of_period(const dde_cycle_rhs *rhs, double length) {
    const double shift = length / rhs->period;
    return shift > -LAG_ROUNDING && shift < LONGEST_LAG ? fmax(shift, 0) : NAN;
}

bool dde_rhs_prepare(dde_cycle_rhs *rhs, const dde_cycle *cycle) {
    const dde_model *model = rhs->system.model;
    rhs->period = dde_cycle_period(cycle);
    if ((rhs->param != DDE_NONE && !move_parameter(rhs, dde_cycle_parameter(cycle))) ||
        (cycle->marks && !follow_clock(rhs, cycle))) {
        return false;
    }
    for (int k = 1; k < model->n_lags; k++) {
        rhs->shifts[k] =
            rhs->varying[k].varies ? 0 : share_of_period(rhs, rhs->system.c[model->lags[k].length]);
        if (isnan(rhs->shifts[k])) {
            return false;
        }
        if (rhs->means[k].panels &&
            !dde_cycle_mean_prepare(&rhs->means[k], &rhs->system, k, rhs->lag_rates, rhs->period)) {
            return false;
        }
    }
    return isfinite(rhs->period);
}

/* A varying lag that looks into the future leaves its slots undefined. A pulse that looks back at
 * an earlier one sees its result, as in a simulation. */
static void place_lag(dde_cycle_rhs *rhs, const dde_cycle *cycle, int lag, double phase,
                      bool is_pulse) {
    if (rhs->varying[lag].varies) {
        rhs->shifts[lag] = share_of_period(rhs, dde_varying_length(rhs, lag));
    }
    const bool is_defined = !isnan(rhs->shifts[lag]);
    if (is_pulse && rhs->shifts[lag] > DDE_SIDE_OFFSET) {
        dde_stencil_after(cycle, phase - rhs->shifts[lag], &rhs->stencils[lag]);
    } else {
        dde_stencil_onward(cycle, phase - (is_defined ? rhs->shifts[lag] : 0), &rhs->stencils[lag]);
    }
    rhs->stencils[lag].value[1] = is_defined ? rhs->stencils[lag].value[1] : NAN;
    if (rhs->means[lag].panels) {
        dde_cycle_mean_place(&rhs->means[lag], cycle, phase);
    }
}

/* `present` holds the states at that phase, or is NULL for the stencil to give them. */
static void gather(dde_cycle_rhs *rhs, const dde_cycle *cycle, double phase, const double *present,
                   bool is_pulse) {
    const dde_model *model = rhs->system.model;
    rhs->t = cycle->marks ? phase * rhs->period : 0;
    for (int s = 0, placed = 0; s < model->n_slots; s++) {
        const dde_slot slot = model->slots[s];
        if (slot.lag != placed) {
            place_lag(rhs, cycle, placed = slot.lag, phase, is_pulse);
        }
        const double held =
            slot.lag == 0 && present ? present[s]
            : rhs->means[slot.lag].panels
                ? dde_cycle_mean_value(&rhs->means[slot.lag], cycle, slot.state).value
                : dde_stencil_value(cycle, &rhs->stencils[slot.lag], slot.state);
        rhs->u[s] = dde_state_from(cycle->coords, slot.state, held);
    }
}

void dde_rhs_gather(dde_cycle_rhs *rhs, const dde_cycle *cycle, int node, bool is_pulse) {
    const int wrapped = node < dde_cycle_nodes(cycle) ? node : 0;
    gather(rhs, cycle, wrapped ? dde_node_phase(cycle, node) : 1,
           cycle->z + wrapped * cycle->coords->n, is_pulse);
}

static void apply_equations(dde_cycle_rhs *rhs, const dde_coordinates *coords) {
    const dde_model *model = rhs->system.model;
    if (model->settle) {
        model->settle(rhs->t - DDE_SIDE_OFFSET * rhs->period, rhs->u, rhs->system.c);
    }
    model->rhs(rhs->t, rhs->u, rhs->system.c, rhs->f);
    for (int i = 0; i < model->n_states; i++) {
        rhs->f[i] /= coords->is_log[i] ? rhs->u[i] : 1;
    }
}

void dde_rhs_evaluate(dde_cycle_rhs *rhs, const dde_cycle *cycle, int node) {
    dde_rhs_gather(rhs, cycle, node, false);
    apply_equations(rhs, cycle->coords);
}

void dde_rhs_evaluate_at(dde_cycle_rhs *rhs, const dde_cycle *cycle, double phase) {
    dde_stencil_onward(cycle, phase, &rhs->stencils[0]);
    gather(rhs, cycle, phase, NULL, false);
    apply_equations(rhs, cycle->coords);
}

/* A term such as max(x, 0) has two slopes at 0, and an absent population can only grow. So the
 * slopes are taken where it is rare. Those of its own equation that shrink with it are 0. */
static void find_slopes(dde_cycle_rhs *rhs, const dde_coordinates *coords) {
    const dde_model *model = rhs->system.model;
    if (!dde_has_absent(coords)) {
        dde_tensor_evaluate(&model->d_slot, rhs->t, rhs->u, rhs->system.c, rhs->slopes);
        return;
    }
    double *u = rhs->work;
    dde_copy(model->n_inputs, rhs->u, u);
    for (int s = 0; s < model->n_slots; s++) {
        u[s] = coords->is_absent[model->slots[s].state] ? fmax(u[s], DDE_RARE) : u[s];
    }
    if (model->settle) {
        model->settle(rhs->t - DDE_SIDE_OFFSET * rhs->period, u, rhs->system.c);
    }
    dde_tensor_evaluate(&model->d_slot, rhs->t, u, rhs->system.c, rhs->slopes);
    for (int e = 0; e < model->d_slot.count; e++) {
        if (coords->is_absent[dde_coupling_of(model, e).equation] &&
            fabs(rhs->slopes[e]) < sqrt(DDE_RARE)) {
            rhs->slopes[e] = 0;
        }
    }
}

/* For y = log x the equation is y' = f/x, and d/dy = x d/dx. */
void dde_rhs_differentiate(dde_cycle_rhs *rhs, const dde_coordinates *coords) {
    const dde_model *model = rhs->system.model;
    find_slopes(rhs, coords);
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        rhs->slopes[e] /= coords->is_log[at.equation] ? rhs->u[at.equation] : 1;
        rhs->slopes[e] *= coords->is_log[at.state] ? rhs->u[at.slot] : 1;
    }
    for (int k = 1; k < model->n_lags; k++) {
        if (rhs->varying[k].varies) {
            dde_differentiate_lag(rhs, coords, k);
        }
    }
    dde_fill(model->n_states, 0, rhs->f_p);
    if (rhs->param != DDE_NONE) {
        dde_tensor_evaluate(&model->d_param, rhs->t, rhs->u, rhs->system.c, rhs->work);
        dde_add_parameter_rate(model, rhs->work, rhs->rates, rhs->f_p);
    }
    for (int i = 0; i < model->n_states; i++) {
        rhs->own[i] = coords->is_log[i] ? -rhs->f[i] : 0;
        rhs->f_p[i] /= coords->is_log[i] ? rhs->u[i] : 1;
    }
}
