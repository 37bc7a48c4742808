/* What "for all delays" ranges over, and the search for delays that refute it. A delay is a
 * parameter on which a lag, a window or a kernel's rate depends, however it is declared, or one
 * that is declared as a delay. It takes its new value wherever it appears, as in a survival factor.
 */
#include "studies/prove/prover.h"

#include "base/formula/dependence.h"
#include "dde/terms.h"
#include "model/constants.h"
#include "model/memory.h"

#include <string.h>

/* The search doubles the delays until they are this many times their own lengths and the model's
 * unit of time, and halves them as far. */
static const double FARTHEST = 256;

enum {
    MOST_DOUBLINGS = 30
};

/* The first outputs are ages: the lengths of lags and windows. The others are kernels' rates. */
typedef struct {
    dde_formula formula;
    int n_ages;
} memories;

static void list_ages(const dde_prover *p, const int *terms, int **list, int *count) {
    const int *outputs = p->model->lag_lengths.outputs;
    for (int k = 1; k < p->model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(p->model, k);
        DDE_APPEND(p->pool, *list, *count, terms[outputs[k]]);
        if (spread && p->model->memory->weights[spread->weight].kind != DDE_WEIGHT_GAMMA) {
            DDE_APPEND(p->pool, *list, *count, terms[outputs[spread->output]]);
        }
    }
}

static memories memories_of(const dde_prover *p) {
    const dde_model *model = p->model;
    dde_builder builder = dde_builder_new(p->pool);
    const int *lags = dde_build_formula(&builder, &model->lag_lengths, NULL);
    const int *equations = dde_build_formula(&builder, &model->equations, NULL);
    int *list = NULL, count = 0;
    if (p->pool->failed) {
        return (memories){0};
    }
    list_ages(p, lags, &list, &count);
    const int n_ages = count;
    for (int k = 1; k < model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(model, k);
        if (spread && model->memory->weights[spread->weight].kind == DDE_WEIGHT_GAMMA) {
            DDE_APPEND(p->pool, list, count, lags[model->lag_lengths.outputs[spread->output + 2]]);
        }
    }
    /* A kernel's first stage has z' = rate*(input - z), so its rate is minus the slope in z. */
    for (int k = 0; k < model->n_kernels; k++) {
        const int z = model->kernels[k].first;
        const int slope = dde_build_derivative(&builder, equations[model->equations.outputs[z]],
                                               dde_build_leaf(&builder, DDE_OP_SLOT, z));
        DDE_APPEND(p->pool, list, count, dde_build(&builder, DDE_OP_NEG, slope, 0));
    }
    return (memories){dde_built_formula(&builder, count, list, p->pool), n_ages};
}

/* NULL if memory runs out. */
static bool *find_delays(const dde_prover *p, const memories *m) {
    bool *is_delay = DDE_NEW(p->pool, bool, p->model->n_params);
    if (p->pool->failed) {
        return NULL;
    }
    dde_mark_leaves(&m->formula, DDE_OP_PARAM, is_delay);
    for (int k = p->model->n_params - 1; k >= 0; k--) {
        const int j = p->system->order[k];
        is_delay[j] |= p->model->params[j].is_delay;
        dde_mark_leaves(is_delay[j] ? p->system->rules[j] : NULL, DDE_OP_PARAM, is_delay);
    }
    return is_delay;
}

const bool *dde_free_delays(const dde_prover *p, dde_interval *params) {
    const memories m = memories_of(p);
    bool *is_free = find_delays(p, &m);
    for (int k = 0; is_free && k < p->model->n_params; k++) {
        const int j = p->system->order[k];
        const dde_formula *rule = p->system->rules[j];
        const bool is_delay = is_free[j];
        for (int n = 0; rule && n < rule->n_nodes; n++) {
            is_free[j] |= rule->nodes[n].op == DDE_OP_PARAM && is_free[rule->nodes[n].a];
        }
        params[j] = rule ? dde_enclose_rule(rule, params, p->pool) : params[j];
        if (is_delay) {
            /* Its rule may take it below 0 as other delays vary, unless it is declared a delay. */
            const bool may_be_negative = params[j].lo < 0 && !p->model->params[j].is_delay;
            params[j] = dde_between(may_be_negative ? -INFINITY : 0, INFINITY);
        }
    }
    return is_free;
}

dde_unnamed dde_find_unnamed(const dde_prover *p) {
    const dde_model *model = p->model;
    const memories m = memories_of(p);
    const bool *is_named = dde_readers_of(&model->lag_lengths, DDE_OP_PARAM, p->pool);
    const bool *is_rate_named = dde_readers_of(&m.formula, DDE_OP_PARAM, p->pool);
    dde_unnamed found = {DDE_NONE, DDE_NONE};
    for (int k = model->n_lags - 1; k > 0 && !p->pool->failed; k--) {
        const dde_spread *spread = dde_spread_of(model, k);
        const int output = spread ? spread->output + (p->means[k].is_gamma ? 2 : 0) : k;
        if (!is_named[model->lag_lengths.outputs[output]]) {
            *(spread ? &found.integral : &found.lag) = model->lags[k].line;
        }
    }
    for (int k = 0; k < model->n_kernels && m.formula.outputs && !p->pool->failed; k++) {
        const dde_kernel *kernel = &model->kernels[k];
        const int rate = m.formula.outputs[m.formula.n_outputs - model->n_kernels + k];
        const bool is_erlang = strncmp(kernel->text, "erlang", strlen("erlang")) == 0;
        if (kernel->order > 0 && !is_rate_named[rate]) {
            *(is_erlang ? &found.lag : &found.integral) = kernel->line;
        }
    }
    return found;
}

/* The generated code has only the value of such a number, so nothing shows where it was used. It
 * may be both a lag and part of a survival factor. If it is 0, that lag has left no trace. */
const char *dde_let_hiding_a_delay(const dde_prover *p, bool has_unnamed_lag) {
    const struct dde_terms *terms = p->model->terms;
    if (!terms) {
        return NULL;
    }
    const dde_formula *formula = &terms->formula;
    const dde_constant_bounds bounds = dde_enclose_constants(formula, p->params, p->pool);
    if (p->pool->failed) {
        return NULL;
    }
    dde_mark_readers(formula, DDE_OP_TIME, NULL, bounds.varies);
    dde_mark_readers(formula, DDE_OP_PARAM, NULL, bounds.varies);
    for (int k = 0; k < terms->count; k++) {
        const int node = formula->outputs[k];
        if (!terms->items[k].obstacle && !bounds.varies[node] &&
            (has_unnamed_lag || dde_is_zero(bounds.values[node]))) {
            return terms->items[k].name;
        }
    }
    return NULL;
}

/* A parameter that makes the model's memory longer as start*factor^power. */
typedef struct {
    int param, power;
    double start;
} length;

typedef struct {
    dde_prover *p;
    memories memories;
    dde_system other;
    int count;
    length *lengths;
} search;

/* The ages and rates, with each state at its unit. NULL if memory runs out. */
static double *memories_in(const search *s) {
    const dde_model *model = s->p->model;
    double slots[DDE_MOST_PROVED_SLOTS];
    double *values = DDE_NEW(s->p->pool, double, s->memories.formula.n_nodes + 1);
    for (int k = 0; k < model->n_slots; k++) {
        slots[k] = dde_unit(s->p, model->slots[k].state);
    }
    if (values) {
        dde_formula_values(&s->memories.formula, (dde_leaves){0, slots, s->other.c}, values);
    }
    return values;
}

/* How a parameter lengthens the memory: 1 if doubling it shortens no lag, window or kernel, and
 * -1 if doubling it only makes kernels faster. Any other gets 0 and is not varied. That leaves
 * out a death rate d in x(t - 1/d), which no reader would call a delay. */
static int power_of(search *s, length it) {
    dde_system_set(&s->other, it.param, it.start);
    const double *before = memories_in(s);
    dde_system_set(&s->other, it.param, 2 * it.start);
    const double *after = memories_in(s);
    bool shortens = false, is_rate = true;
    for (int k = 0; before && after && k < s->memories.formula.n_outputs; k++) {
        const int node = s->memories.formula.outputs[k];
        const bool is_age = k < s->memories.n_ages;
        shortens |= is_age ? after[node] < before[node] : after[node] > before[node];
        is_rate &= is_age ? after[node] == before[node] : after[node] >= before[node];
    }
    return !shortens ? 1 : is_rate ? -1 : 0;
}

static bool restart(search *s) {
    return dde_system_copy(&s->other, s->p->system, s->p->pool, NULL) == DDE_OK;
}

/* Sets `count` lengths, and names their values. */
static const char *stretch(search *s, const length *first, int count, double factor) {
    const char *values = "";
    for (const length *it = first; count-- > 0; it++) {
        dde_system_set(&s->other, it->param, dde_rounded(it->start * pow(factor, it->power), 0));
        values = dde_words(s->p, "%s%s$%s = %.6g$", values, *values ? ", " : "",
                           s->p->model->params[it->param].name, s->other.c[it->param]);
    }
    return values;
}

/* A delay that follows an earlier one keeps following it. */
static void find_lengths(search *s) {
    const dde_prover *p = s->p;
    const bool *is_delay = find_delays(p, &s->memories);
    for (int k = 0; is_delay && k < p->model->n_params; k++) {
        const int j = p->system->order[k];
        const double value = p->system->c[j];
        if (is_delay[j] && value >= 0 && restart(s)) {
            stretch(s, s->lengths, s->count, 2);
            length it = {.param = j, .start = value > 0 ? value : 1 / p->e->units.rate};
            it.power = s->other.c[j] == value ? power_of(s, it) : 0;
            if (it.power != 0) {
                DDE_APPEND(p->pool, s->lengths, s->count, it);
            }
        }
    }
}

static bool moves_equilibria(const search *s) {
    const dde_formula *equations = &s->p->model->equations;
    bool does = false;
    for (int k = 0; k < equations->n_nodes; k++) {
        const dde_node *node = &equations->nodes[k];
        does |= node->op == DDE_OP_PARAM && s->other.c[node->a] != s->p->system->c[node->a];
    }
    return does;
}

static const char *refute_at(search *s, const length *first, int count, double factor) {
    if (!restart(s)) {
        return NULL;
    }
    const char *values = stretch(s, first, count, factor), *reason = NULL;
    dde_pool pool = {0};
    dde_expansion e = {0};
    dde_prover p = {
        .system = &s->other, .model = s->p->model, .pool = &pool, .log = s->p->log, .e = &e};
    if (dde_system_check(&s->other, NULL) == DDE_OK && dde_set_up(&p)) {
        p.equilibria = moves_equilibria(s) ? dde_proposed_equilibria(&p) : s->p->equilibria;
        dde_seek_witnesses(&p, dde_show_positive(&p));
        const dde_statement found = p.result.statements[DDE_GLOBALLY_STABLE];
        if (found.truth == DDE_DISPROVED && !e.fault && !pool.failed) {
            reason = dde_words(s->p, "at %s, %s", values, found.reason);
        }
    }
    dde_pool_free(&pool);
    return reason;
}

/* Longer delays come first. Shorter ones can matter where fewer die on the way. */
static const char *refute_along(search *s, const length *first, int count) {
    double longest = 0;
    for (int k = 0; k < count; k++) {
        longest = fmax(longest, pow(first[k].start, first[k].power) * s->p->e->units.rate);
    }
    const int n_longer = (int)fmin(log2(FARTHEST / fmin(longest, 1)), MOST_DOUBLINGS);
    const int n_shorter = (int)fmin(log2(FARTHEST * fmax(longest, 1)), MOST_DOUBLINGS);
    const char *reason = NULL;
    for (int k = 1; !reason && k <= n_longer + n_shorter && !dde_is_spent(s->p); k++) {
        reason = refute_at(s, first, count, ldexp(1, k <= n_longer ? k : n_longer - k));
    }
    return reason;
}

const char *dde_refute_at_other_delays(dde_prover *p) {
    search s = {.p = p, .memories = memories_of(p)};
    find_lengths(&s);
    const char *reason = s.count > 0 ? refute_along(&s, s.lengths, s.count) : NULL;
    for (int k = 0; !reason && s.count > 1 && k < s.count; k++) {
        reason = refute_along(&s, &s.lengths[k], 1);
    }
    return reason;
}
