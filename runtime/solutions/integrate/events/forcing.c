#include "solutions/integrate/events/forcing.h"

#include "base/formula/bounds.h"
#include "base/formula/dependence.h"

#include <float.h>

enum {
    PARTS = 8,
    MOST_FORMULAS = 2,
    MOST_HALVINGS = 40,
    MOST_FAILURES = 8,
    MOST_FALSE_ALARMS = 200 /* far more than closing in on one bump takes */
};

/* A term is abrupt if it moves by this share of its magnitude within one part. */
static const double ABRUPT = 0.75;
/* A term below this, or above its reciprocal, is too far out on a tail to matter yet. */
static const double TAIL = 1e-30;
/* One that moves by less than this share of itself has stayed where it was. */
static const double STILL = 0.1;
/* As a share of t: a shorter window would hold too few doubles to be cut into parts. */
static const double SHORTEST_WINDOW = 1e4 * DBL_EPSILON;

/* The branches are read 1/JUST_AFTER of the shortest window on, past any switch at t itself. */
static const double JUST_AFTER = 100.0;

typedef struct {
    bool is_watched;
    int failures;     /* windows in a row that could not be made short enough for it */
    int false_alarms; /* windows that it has shortened while it stayed near `anchor` */
    double anchor;
    double widest, largest; /* over the parts of a window */
} term;

typedef struct {
    const dde_formula *formula;
    term *terms;
    bool *reads_time, *is_needed;
    double *values; /* at the start of the window */
    dde_interval *bounds;
    dde_degree *degrees; /* in t alone */
    double *rates;
} watched_formula;

struct dde_forcing {
    const dde_model *model;
    const double *c;
    double *slots;
    int count;
    watched_formula formulas[MOST_FORMULAS];
    double window, horizon; /* the last window's length and end */
    double steady_window;   /* that resolves every steady wave; 0 until it is known */
    bool is_all_steady;
};

/* A pole counts only if it moves. */
static bool can_be_brief(const dde_node *node, const bool *reads_time) {
    const dde_operation *row = &dde_operations[node->op];
    return row->can_be_brief &&
           (row->shape != DDE_SHAPE_POLE || reads_time[dde_operand(node, row->arity - 1)]);
}

/* The rate of a state whose equation is a number or a parameter, so that it tells time; else 0. */
static double clock_rate(const dde_forcing *forcing, int slot) {
    const dde_formula *equations = &forcing->model->equations;
    const dde_node *rate = &equations->nodes[equations->outputs[forcing->model->slots[slot].state]];
    return rate->op == DDE_OP_NUMBER  ? rate->number
           : rate->op == DDE_OP_PARAM ? forcing->c[rate->a]
                                      : 0;
}

static bool is_clock(const dde_model *model, int slot) {
    const dde_node *rate =
        &model->equations.nodes[model->equations.outputs[model->slots[slot].state]];
    return rate->op == DDE_OP_PARAM || (rate->op == DDE_OP_NUMBER && rate->number != 0);
}

/* Gives whether any term is watched. Steps end where a term jumps, so in a window it is held. */
static bool classify(const dde_model *model, const dde_formula *formula, term *terms,
                     bool *reads_time) {
    bool has_any = false;
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        reads_time[i] =
            node->op == DDE_OP_TIME || (node->op == DDE_OP_SLOT && is_clock(model, node->a));
        for (int k = 0; k < dde_op_arity(node->op) && !dde_op_only_jumps(node->op); k++) {
            reads_time[i] |= reads_time[dde_operand(node, k)];
        }
        terms[i] = (term){.is_watched = reads_time[i] && can_be_brief(node, reads_time)};
        has_any |= terms[i].is_watched;
    }
    return has_any;
}

static void watch(dde_forcing *forcing, const dde_formula *formula, dde_pool *pool) {
    term *terms = DDE_NEW(pool, term, formula->n_nodes);
    bool *reads_time = DDE_NEW(pool, bool, formula->n_nodes);
    if (!pool->failed && classify(forcing->model, formula, terms, reads_time)) {
        forcing->formulas[forcing->count++] =
            (watched_formula){formula,
                              terms,
                              reads_time,
                              DDE_NEW(pool, bool, formula->n_nodes),
                              DDE_NEW(pool, double, formula->n_nodes),
                              DDE_NEW(pool, dde_interval, formula->n_nodes),
                              DDE_NEW(pool, dde_degree, formula->n_nodes),
                              DDE_NEW(pool, double, formula->n_nodes)};
    }
}

static dde_forcing *keep(const dde_forcing *forcing, dde_pool *pool) {
    return forcing->count > 0 && !pool->failed ? DDE_COPY(pool, dde_forcing, forcing, 1) : NULL;
}

dde_forcing *dde_forcing_of_equations(const dde_model *model, const double *c, dde_pool *pool) {
    dde_forcing forcing = {.model = model, .c = c, .horizon = -INFINITY};
    bool tells_time = model->uses_time;
    for (int i = 0; i < model->n_states; i++) {
        tells_time |= is_clock(model, i);
    }
    if (tells_time) {
        forcing.slots = DDE_NEW(pool, double, model->n_slots);
        watch(&forcing, &model->equations, pool);
        watch(&forcing, &model->lag_lengths, pool);
    }
    return keep(&forcing, pool);
}

dde_forcing *dde_forcing_of_histories(const dde_model *model, const double *c, dde_pool *pool) {
    dde_forcing forcing = {.model = model, .c = c, .horizon = -INFINITY};
    watch(&forcing, &model->histories, pool);
    return keep(&forcing, pool);
}

void dde_forcing_forget(dde_forcing *forcing) {
    if (forcing) {
        forcing->horizon = -INFINITY;
    }
}

void dde_forcing_reset(dde_forcing *forcing) {
    for (int k = 0; forcing && k < forcing->count; k++) {
        classify(forcing->model, forcing->formulas[k].formula, forcing->formulas[k].terms,
                 forcing->formulas[k].reads_time);
        forcing->window = forcing->steady_window = 0;
    }
    dde_forcing_forget(forcing);
}

/* Fixes all that does not move with t, and marks what the watched terms read. */
static void hold(const watched_formula *watched, dde_leaves at) {
    const dde_formula *formula = watched->formula;
    dde_formula_values(formula, at, watched->values);
    for (int i = 0; i < formula->n_nodes; i++) {
        watched->bounds[i] = dde_exactly(watched->values[i]);
        watched->is_needed[i] = watched->terms[i].is_watched;
    }
    dde_mark_operands(formula, watched->reads_time, watched->is_needed);
}

/* The part of the window that lies `ahead` of its start. */
typedef struct {
    const dde_forcing *forcing;
    const watched_formula *watched;
    dde_interval ahead;
} window_part;

static dde_interval leaf_over_part(const void *context, const dde_node *node) {
    const window_part *part = context;
    const double start = part->watched->values[node - part->watched->formula->nodes];
    const double rate = node->op == DDE_OP_TIME ? 1 : clock_rate(part->forcing, node->a);
    return dde_interval_add(dde_exactly(start), dde_interval_mul(dde_exactly(rate), part->ahead));
}

static void measure_part(const dde_forcing *forcing, const watched_formula *watched,
                         dde_interval ahead) {
    const window_part part = {forcing, watched, ahead};
    dde_formula_bounds(watched->formula,
                       (dde_bounding){leaf_over_part, &part, dde_node_bound, watched->is_needed},
                       watched->bounds);
    for (int i = 0; i < watched->formula->n_nodes; i++) {
        term *own = &watched->terms[i];
        if (!own->is_watched) {
            continue;
        }
        const dde_interval bound = watched->bounds[i];
        if (ahead.lo == 0) {
            own->widest = own->largest = 0;
        }
        /* Far past 1, as in 1/(1 + exp(u)), only a return from there is of interest. */
        if (!dde_is_empty(bound) && bound.lo * TAIL < 1 && bound.hi * TAIL > -1) {
            own->widest = fmax(own->widest, bound.hi - bound.lo);
            own->largest = fmax(own->largest, dde_magnitude(bound));
        }
    }
}

static bool is_abrupt(const term *own) {
    return own->is_watched && own->largest > TAIL && own->widest >= ABRUPT * own->largest;
}

static bool is_resolved(const dde_forcing *forcing, double window) {
    bool has_abrupt = false;
    for (int k = 0; k < forcing->count; k++) {
        const watched_formula *watched = &forcing->formulas[k];
        for (int j = 0; j < PARTS; j++) {
            measure_part(forcing, watched,
                         dde_between(window * j / PARTS, window * (j + 1) / PARTS));
        }
        for (int i = 0; i < watched->formula->n_nodes; i++) {
            has_abrupt |= is_abrupt(&watched->terms[i]);
        }
    }
    return !has_abrupt;
}

/* A term that no window resolves, such as one that cancels to 0, is left to error control. */
static void count_failures(const dde_forcing *forcing) {
    for (int k = 0; k < forcing->count; k++) {
        for (int i = 0; i < forcing->formulas[k].formula->n_nodes; i++) {
            term *own = &forcing->formulas[k].terms[i];
            own->failures = is_abrupt(own) ? own->failures + 1 : 0;
            own->is_watched &= own->failures < MOST_FAILURES;
        }
    }
}

/* A term whose bounds are wide only through cancellation, as near 0/0, keeps shortening the
 * windows although its value does not move. It too is left to error control. */
static void count_false_alarms(const dde_forcing *forcing) {
    for (int k = 0; k < forcing->count; k++) {
        const watched_formula *watched = &forcing->formulas[k];
        for (int i = 0; i < watched->formula->n_nodes; i++) {
            term *own = &watched->terms[i];
            if (fabs(watched->values[i] - own->anchor) > STILL * fabs(own->anchor)) {
                own->anchor = watched->values[i];
                own->false_alarms = 0;
            }
            own->false_alarms += is_abrupt(own) && own->anchor != 0;
            own->is_watched &= own->false_alarms < MOST_FALSE_ALARMS;
        }
    }
}

static void open_window(dde_forcing *forcing, double t, double h) {
    const double least = fmax(SHORTEST_WINDOW * fabs(t), ldexp(h, -MOST_HALVINGS));
    double window = fmax(2 * forcing->window, h);
    for (int k = 0; k < forcing->count; k++) {
        hold(&forcing->formulas[k],
             (dde_leaves){t + least / JUST_AFTER, forcing->slots, forcing->c});
    }
    while (!is_resolved(forcing, window) && window > 2 * least) {
        count_false_alarms(forcing);
        window /= 2;
    }
    count_failures(forcing);
    forcing->window = window;
    forcing->horizon = t + window;
}

static void find_rates(const watched_formula *watched, double t, const double *c) {
    const dde_formula *formula = watched->formula;
    dde_formula_degrees(formula, (dde_leaf_degrees){DDE_DEGREE_AFFINE, DDE_DEGREE_NONLINEAR, NULL},
                        watched->degrees);
    dde_formula_values(formula, (dde_leaves){t, NULL, c}, watched->values);
    dde_formula_rates(formula, watched->values, (dde_leaves){.t = 1}, watched->rates);
}

static bool is_wave(const dde_node *node) {
    return node->op == DDE_OP_SIN || node->op == DDE_OP_COS;
}

/* A sine or cosine of a + w t moves by at most w times the length of a part, in any window. So one
 * length serves for the whole run, and the term need not be watched. */
static void release_steady_waves(dde_forcing *forcing, const watched_formula *watched, double t) {
    find_rates(watched, t, forcing->c);
    for (int i = 0; i < watched->formula->n_nodes; i++) {
        const dde_node *node = &watched->formula->nodes[i];
        if (is_wave(node) && watched->degrees[node->a] == DDE_DEGREE_AFFINE) {
            forcing->steady_window =
                fmin(forcing->steady_window, PARTS * ABRUPT / fabs(watched->rates[node->a]));
            watched->terms[i].is_watched = false;
        }
        forcing->is_all_steady &= !watched->terms[i].is_watched;
    }
}

static void find_steady_window(dde_forcing *forcing, double t) {
    forcing->steady_window = INFINITY;
    forcing->is_all_steady = true;
    for (int k = 0; k < forcing->count; k++) {
        release_steady_waves(forcing, &forcing->formulas[k], t);
    }
}

double dde_forcing_limit(dde_forcing *forcing, double t, double h, const double *x) {
    if (forcing->steady_window == 0) {
        find_steady_window(forcing, t);
    }
    h = fmin(h, forcing->steady_window);
    if (forcing->is_all_steady) {
        return h;
    }
    if (t + h > forcing->horizon) {
        for (int slot = 0; forcing->slots && slot < forcing->model->n_slots; slot++) {
            const dde_slot own = forcing->model->slots[slot];
            const dde_lag *lag = &forcing->model->lags[own.lag];
            const double length = own.lag == 0 || lag->time ? 0 : forcing->c[lag->length];
            forcing->slots[slot] = x[own.state] - clock_rate(forcing, slot) * length;
        }
        open_window(forcing, t, h);
    }
    return fmin(h, forcing->window);
}

static double longest_period_in(const dde_formula *formula, const double *c) {
    dde_pool pool = {0};
    const watched_formula own = {formula, .values = DDE_NEW(&pool, double, formula->n_nodes),
                                 .degrees = DDE_NEW(&pool, dde_degree, formula->n_nodes),
                                 .rates = DDE_NEW(&pool, double, formula->n_nodes)};
    double longest = pool.failed ? INFINITY : 0;
    if (!pool.failed) {
        find_rates(&own, 0, c);
    }
    for (int i = 0; i < formula->n_nodes && !pool.failed; i++) {
        const dde_node *node = &formula->nodes[i];
        if ((is_wave(node) || node->op == DDE_OP_FLOOR) &&
            own.degrees[node->a] == DDE_DEGREE_AFFINE && own.rates[node->a] != 0) {
            longest = fmax(longest, (is_wave(node) ? 2 * M_PI : 1) / fabs(own.rates[node->a]));
        }
    }
    dde_pool_free(&pool);
    return longest;
}

double dde_longest_forcing_period(const dde_model *model, const double *c) {
    double longest = model->uses_time ? fmax(longest_period_in(&model->equations, c),
                                             longest_period_in(&model->lag_lengths, c))
                                      : 0;
    for (int k = 0; k < model->n_pulses; k++) {
        const dde_pulse *pulse = &model->pulses[k];
        longest = fmax(longest, pulse->kind == DDE_PULSE_EVERY ? c[pulse->time] : 0);
    }
    return longest;
}
