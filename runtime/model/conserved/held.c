/* Holds a system on the levels of its first integrals, as held.h describes. table.c builds the
 * held model once. Each copy of the system then has an instance of it, whose levels are taken
 * again whenever a parameter that they follow changes. */
#include "model/conserved/table.h"

#include "model/conserved/level.h"
#include "model/conserved/transit.h"
#include "model/memory.h"
#include "model/tensor.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The roots at 0 are moved to these multiples of the fastest rate of decay. They then lie left of
 * the roots that matter, apart from each other, and at no round multiple of a rate. */
static const double FIRST_ROOT = -2.3819660, ROOT_SPREAD = 0.6180340;

/* That rate is measured at this multiple of the starting state, where it may happen to be 0. */
static const double OFF_START = 1.1892071;

/* Two levels that differ by less than this share differ only by rounding. */
static const double SAME_LEVEL = 1e-13;

/* The step of a finite difference, as a share of the parameter or, near 0, of its range. */
static const double STEP = 1e-3, LEAST_STEP = 1e-6;

/* While a slope errs by more than this share, its step is cut by this factor. */
static const double SLOPE_ERROR = 1e-6, STEP_CUT = 1.0 / 32;
static const int MOST_CUTS = 3;

/* The table of one system. Its equations have the present levels as numbers. */
typedef struct {
    dde_model model;
    const dde_held *held;
    dde_node *nodes;
    double *seen;    /* the parameters at which the quantities were last taken */
    double *trial_c; /* for the levels at other parameters */
    const dde_formula **trial_rules;
} instance;

static const instance *instance_of(const dde_model *model) {
    return dde_is_held(model) ? (const instance *)model : NULL;
}

const dde_model *dde_released_model(const dde_model *model) {
    const instance *own = instance_of(model);
    return own ? own->held->released : model;
}

dde_system dde_released(const dde_system *system) {
    dde_system released = *system;
    released.model = dde_released_model(system->model);
    return released;
}

const dde_conserved *dde_held_integrals(const dde_model *model) {
    static const dde_conserved none = {0};
    const instance *own = instance_of(model);
    return own ? &own->held->conserved : &none;
}

const double *dde_held_roots(const dde_model *model) {
    const instance *own = instance_of(model);
    return own ? own->held->roots : NULL;
}

void dde_held_operators(const dde_model *model, dde_operator *operators) {
    for (int s = dde_released_model(model)->n_inputs; s < model->n_slots; s++) {
        const int inner = model->slots[instance_of(model)->held->sources[s]].lag;
        operators[model->slots[s].lag].kind = &dde_transit_kind;
        operators[model->slots[s].lag].inner = inner > 0 ? &operators[inner] : NULL;
    }
}

bool dde_held_levels_move(const dde_model *model) {
    const instance *own = instance_of(model);
    bool moves = false;
    for (int k = 0; own && k < dde_held_quantities(own->held) * own->held->request.n_varied; k++) {
        moves |= own->held->follows[k];
    }
    return moves;
}

static void attach(dde_system *system, const dde_held *held, const dde_node *nodes,
                   dde_pool *pool) {
    const dde_model *model = &held->model;
    const instance own = {*model,
                          held,
                          DDE_COPY(pool, dde_node, nodes, model->equations.n_nodes),
                          DDE_COPY(pool, double, system->c, model->n_params),
                          DDE_NEW(pool, double, model->n_constants),
                          DDE_NEW(pool, const dde_formula *, model->n_params)};
    instance *kept = DDE_COPY(pool, instance, &own, 1);
    double *c = dde_held_constants(held, system->c, system->model->n_constants, pool);
    if (!pool->failed) {
        kept->model.equations.nodes = own.nodes;
        system->model = &kept->model;
        system->c = c;
    }
}

void dde_held_detach(dde_system *copy, dde_pool *pool) {
    const instance *own = instance_of(copy->model);
    if (own && !pool->failed) {
        attach(copy, own->held, own->nodes, pool);
    }
}

static double quantity(const dde_held *held, int which, const dde_system *system) {
    const int lag = which - held->conserved.count;
    if (lag < 0) {
        return dde_conserved_level(&held->conserved, which, system);
    }
    return dde_spread_of(system->model, lag) && dde_has_part(&held->conserved, lag)
               ? dde_mean_age(system, lag)
               : 0;
}

static double quantity_with(const instance *own, const dde_system *system, int which, int param,
                            double value) {
    const dde_model *model = own->held->released;
    dde_system trial = {model, own->trial_c, own->trial_rules, system->order, system->work};
    memcpy(trial.c, system->c, (size_t)model->n_constants * sizeof *trial.c);
    for (int j = 0; j < model->n_params; j++) {
        trial.rules[j] = system->rules[j];
    }
    dde_system_set(&trial, param, value);
    return quantity(own->held, which, &trial);
}

/* A difference of the fourth order. It is one-sided, since the level may be undefined below 0. Its
 * gap to that of the third order shows a kink within reach, as where a lag passes a sample of the
 * history. Continuation crawls with a slope taken across one, so the step is then shortened. Where
 * the level ends, as at the start of a table, it goes the other way. */
static double quantity_slope(const instance *own, const dde_system *system, int which,
                             dde_range range) {
    static const double weights[] = {-25, 48, -36, 16, -3}, gaps[] = {-3, 12, -18, 12, -3};
    const double value = system->c[range.param];
    const double span = isnan(range.hi) ? 1 : range.hi - range.lo;
    double step = fmax(STEP * fabs(value), LEAST_STEP * span);
    for (int cuts = 0;; cuts++) {
        double sum = 0, gap = 0, level = 0;
        for (int k = 0; k < 5; k++) {
            level = quantity_with(own, system, which, range.param, value + k * step);
            sum += weights[k] * level;
            gap += gaps[k] * level;
        }
        if (cuts == MOST_CUTS || fabs(gap) <= SLOPE_ERROR * fabs(sum) + SAME_LEVEL * fabs(level)) {
            return isfinite(sum) ? sum / (12 * step) : 0;
        }
        step *= isfinite(sum) ? STEP_CUT : -1;
    }
}

/* A quantity may take a quadrature, so it is kept until a parameter that it may follow changes. */
static bool is_stale(const instance *own, const dde_system *system, int which) {
    const dde_conserved_request *request = &own->held->request;
    for (int j = 0; j < system->model->n_params; j++) {
        bool matters = !system->rules[j];
        for (int k = 0; k < request->n_varied; k++) {
            matters = request->varied[k].param == j
                          ? own->held->follows[which * request->n_varied + k]
                          : matters;
        }
        if (matters && system->c[j] != own->seen[j]) {
            return true;
        }
    }
    return false;
}

static void take_quantities(const instance *own, dde_system *system, bool takes_all) {
    const dde_held *held = own->held;
    const dde_system released = dde_released(system);
    const int n_varied = held->request.n_varied;
    for (int j = 0; j < dde_held_quantities(held); j++) {
        double *tangent = system->c + dde_held_quantity(held, j);
        if (takes_all || is_stale(own, system, j)) {
            tangent[0] = quantity(held, j, &released);
            for (int k = 0; k < n_varied; k++) {
                tangent[1 + k] = held->follows[j * n_varied + k]
                                     ? quantity_slope(own, system, j, held->request.varied[k])
                                     : 0;
            }
        }
    }
    for (int k = 0; k < n_varied; k++) {
        system->c[dde_held_origin(held, k)] = system->c[held->request.varied[k].param];
    }
    memcpy(own->seen, system->c, (size_t)system->model->n_params * sizeof *own->seen);
}

void dde_held_refresh(dde_system *system) {
    const instance *own = instance_of(system->model);
    if (!own) {
        return;
    }
    double *floor = &system->c[dde_held_floor(own->held)];
    take_quantities(own, system, *floor == 0);
    *floor = DBL_TRUE_MIN; /* which also tells that they have been taken */
    const dde_formula *pattern = &own->held->model.equations;
    for (int k = own->held->released->equations.n_nodes; k < pattern->n_nodes; k++) {
        const dde_node *node = &pattern->nodes[k];
        if (node->op == DDE_OP_PARAM && node->a >= system->model->n_params) {
            own->nodes[k] = (dde_node){.op = DDE_OP_NUMBER, .number = system->c[node->a]};
        }
    }
}

/* The largest slope of an equation in its own state, near the start. */
static double fastest_decay(const dde_system *system, const dde_conserved *conserved,
                            dde_pool *pool) {
    const dde_model *model = system->model;
    double *x = DDE_NEW(pool, double, model->n_states + model->n_inputs + model->d_slot.count);
    if (!x) {
        return 0;
    }
    double *u = x + model->n_states, *slopes = u + model->n_inputs, fastest = 0;
    for (int i = 0; i < model->n_visible; i++) {
        const double start = dde_level_start(system, conserved->at, conserved->items->source, i);
        x[i] = isnan(start) ? 0 : OFF_START * start;
    }
    dde_system_at_rest(system, x, u);
    dde_tensor_evaluate(&model->d_slot, 0, u, system->c, slopes);
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        if (at.equation == at.state && isfinite(slopes[e])) {
            fastest = fmax(fastest, fabs(slopes[e]));
        }
    }
    return fastest;
}

static double longest_lag(const dde_system *system) {
    double longest = 0;
    for (int k = 1; k < system->model->n_lags; k++) {
        const int length = system->model->lags[k].length;
        longest = length == DDE_NONE ? longest : fmax(longest, dde_mean_age(system, k));
    }
    return longest;
}

static dde_status choose_roots(dde_held *held, const dde_system *system, dde_pool *pool,
                               dde_log *log) {
    const dde_conserved *conserved = &held->conserved;
    dde_system elsewhere;
    DDE_TRY(dde_system_elsewhere(&elsewhere, system, held->request, pool, log));
    const double lag = fmax(longest_lag(system), longest_lag(&elsewhere));
    const double rate = fmax(
        fmax(fastest_decay(system, conserved, pool), fastest_decay(&elsewhere, conserved, pool)),
        lag > 0 ? 1 / lag : 0);
    for (int j = 0; j < conserved->count; j++) {
        held->roots[j] = (FIRST_ROOT - ROOT_SPREAD * j / conserved->count) * (rate > 0 ? rate : 1);
    }
    return DDE_OK;
}

/* Each parameter is tried with the others moved, since one that is 0 may hide another. */
static dde_status find_followers(dde_held *held, const dde_system *system, dde_pool *pool,
                                 dde_log *log) {
    const int n_varied = held->request.n_varied;
    for (int k = 0; k < n_varied; k++) {
        dde_system moved, back;
        const int param = held->request.varied[k].param;
        DDE_TRY(dde_system_elsewhere(&moved, system, held->request, pool, log));
        DDE_TRY(dde_system_copy(&back, &moved, pool, log));
        dde_system_set(&back, param, system->c[param]);
        for (int j = 0; j < dde_held_quantities(held); j++) {
            const double level = quantity(held, j, &moved);
            const double change = level - quantity(held, j, &back);
            held->follows[j * n_varied + k] = !(fabs(change) <= SAME_LEVEL * fabs(level));
        }
    }
    return DDE_OK;
}

/* Where every rate is 0, no dynamics would be left on a level. */
static bool can_be_held(const dde_conserved *conserved, const dde_model *model) {
    bool has_dynamics = conserved->count < model->n_states;
    bool has_levels = conserved->count > 0;
    for (int k = 1; k < model->n_lags && has_levels; k++) {
        has_dynamics |= dde_has_part(conserved, k);
    }
    for (int j = 0; j < conserved->count; j++) {
        has_levels &= conserved->items[j].source != DDE_LEVEL_UNKNOWN;
    }
    return has_dynamics && has_levels;
}

static dde_status hold_by(dde_system *system, dde_held *held, dde_pool *pool, dde_log *log) {
    dde_conserved_request *request = &held->request;
    request->at = held->conserved.at;
    request->varied = request->n_varied > 0
                          ? DDE_COPY(pool, dde_range, request->varied, request->n_varied)
                          : NULL;
    held->roots = DDE_NEW(pool, double, held->conserved.count);
    held->follows = DDE_NEW(pool, bool, (long)dde_held_quantities(held) * request->n_varied);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    DDE_TRY(choose_roots(held, system, pool, log));
    DDE_TRY(find_followers(held, system, pool, log));
    if (dde_held_build(held, system->c, pool) && !pool->failed) {
        dde_held_connect(held);
        attach(system, held, held->model.equations.nodes, pool);
        dde_held_refresh(system);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_hold(dde_system *system, dde_conserved_request request, dde_pool *pool, dde_log *log,
                    dde_conserved *conserved) {
    const dde_system released = dde_released(system);
    dde_held *held = DDE_NEW(pool, dde_held, 1);
    if (!held) {
        return dde_no_memory(log);
    }
    *held = (dde_held){.released = released.model, .request = request};
    DDE_TRY(dde_system_copy(system, &released, pool, log));
    DDE_TRY(dde_find_conserved(system, request, pool, log, &held->conserved));
    if (conserved) {
        *conserved = held->conserved;
    }
    return can_be_held(&held->conserved, released.model) ? hold_by(system, held, pool, log)
                                                         : DDE_OK;
}

static void note_changes(const dde_held *before, const dde_system *after, dde_range range, int k,
                         dde_log *log) {
    const instance *own = instance_of(after->model);
    const int count = dde_held_integrals(after->model)->count;
    for (int j = 0; own && j < count; j++) {
        if (own->held->follows[j * own->held->request.n_varied + k]) {
            dde_note(log, "A level changes with %s, and is taken again at each value.",
                     after->model->params[range.param].name);
        }
    }
    if (k == 0 && count < before->conserved.count) {
        dde_note(log,
                 "What is conserved at the present values is not all conserved over the range, "
                 "so its level picks only the equilibrium to start from.");
    }
}

dde_status dde_hold_like(dde_system *system, const dde_model *other, dde_pool *pool, dde_log *log) {
    const instance *own = instance_of(other);
    return own ? dde_hold(system, own->held->request, pool, log, NULL) : DDE_OK;
}

dde_status dde_hold_varying(const dde_system **system, int count, const dde_range *ranges,
                            dde_pool *pool, dde_log *log) {
    const instance *own = instance_of((*system)->model);
    if (!own) {
        return DDE_OK;
    }
    dde_system *varying = DDE_COPY(pool, dde_system, *system, 1);
    if (!varying) {
        return dde_no_memory(log);
    }
    dde_conserved_request request = own->held->request;
    request.n_varied = count;
    request.varied = ranges;
    DDE_TRY(dde_hold(varying, request, pool, log, NULL));
    for (int k = 0; k < count; k++) {
        note_changes(own->held, varying, ranges[k], k, log);
    }
    *system = varying;
    return DDE_OK;
}
