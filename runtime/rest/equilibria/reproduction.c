/* R0, the spectral radius of the next-generation matrix F V^-1 (van den Driessche and Watmough,
 * 2002). common/split.h chooses the terms of F and V, for `ddegen derive` too. This file shows it
 * the equations, and gives the terms their values and their derivatives along one direction. */
#include "rest/equilibria/reproduction.h"

#include "base/core/meter.h"
#include "base/formula/formula.h"
#include "base/linalg/dense.h"
#include "base/linalg/m_matrix.h"
#include "base/linalg/vector.h"
#include "common/split.h"
#include "dde/memory.h"
#include "model/conserved/held.h"
#include "model/memory.h"

#include <math.h>

/* A pivot of V, or an entry of F, that is this share of its terms is 0 but for rounding. */
static const double SINGULAR = 1e-12;
/* For all the species that one equilibrium lacks. Each has the share of its states. */
static const double MOST_WORK = 2 * DDE_SECOND;
static const double WORK_OF_STEP = 50;
static const double WORK_OF_EIGENVALUES = 10; /* times the cube of their count */

/* A value, and its derivative along the direction. */
typedef struct {
    double value, change;
} dual;

typedef struct {
    dde_system system;
    dde_pool *pool;
    dde_meter meter;
    double *values, *changes; /* of the nodes */
    const double *param_rates;
    dde_rare_species species;
    dde_flows flows;
    int n_splits;
    dde_rare_split splits[DDE_MOST_SPLITS];
} analysis;

/* What does not change contributes no change, even if its slope is undefined. */
static double chained(double slope, double change) {
    return change == 0 ? 0 : slope * change;
}

/* `at` has the operands of an operation, and then its value. */
static dual rule_at(const dde_rule *rule, const dual at[4]) {
    if (!rule->operands[0]) {
        return rule->op == DDE_OP_SLOT ? at[rule->slot] : (dual){rule->number, 0};
    }
    double x[4] = {0}, changes[3] = {0};
    for (int k = 0; k < 3 && rule->operands[k]; k++) {
        const dual operand = rule_at(rule->operands[k], at);
        x[k] = operand.value;
        changes[k] = operand.change;
    }
    dual result = {x[DDE_VALUE] = dde_op_apply(rule->op, x[0], x[1], x[2]), 0};
    for (int k = 0; k < 3; k++) {
        const dde_rule *slope = dde_operations[rule->op].slopes[k];
        result.change += slope ? chained(dde_rule_value(slope, x), changes[k]) : 0;
    }
    return result;
}

static dual node_at(const analysis *task, int node) {
    return (dual){task->values[node], task->changes[node]};
}

static dual base_of(const analysis *task, const dde_rare_factor *factor) {
    if (factor->slope_in == DDE_ITS_VALUE) {
        return node_at(task, factor->form);
    }
    const dde_node *node = &task->system.model->equations.nodes[factor->form];
    const dde_rule *slope = dde_operations[node->op].slopes[factor->slope_in];
    dual at[4] = {[DDE_VALUE] = node_at(task, factor->form)};
    for (int k = 0; k < dde_op_arity(node->op); k++) {
        at[k] = node_at(task, dde_operand(node, k));
    }
    const dual result = slope ? rule_at(slope, at) : (dual){0, 0};
    /* The slope of x^n at x = 0 is 0 for all n near one above 1, though log(x) is undefined. */
    const bool stays_zero = result.value == 0 && at[0].value == 0 && at[0].change == 0;
    return stays_zero && isnan(result.change) ? (dual){0, 0} : result;
}

static dual times(dual a, dual b) {
    return (dual){a.value * b.value, chained(b.value, a.change) + chained(a.value, b.change)};
}

/* A factor that is 0 and stays so makes the term 0, even if another is undefined. `is_negative`
 * counts a factor 0 as positive, so that the term is of the kind that it becomes. */
static dual value_of(const analysis *task, const dde_rare_term *term, bool *is_negative) {
    dual product = {term->is_negated ? -1 : 1, 0};
    bool is_zero = false;
    *is_negative = term->is_negated;
    for (const dde_rare_factor *next = term->factors; next < term->factors + term->n_factors;
         next++) {
        const dual base = base_of(task, next);
        const double slope = next->power * pow(base.value, next->power - 1);
        product = times(product, (dual){pow(base.value, next->power), chained(slope, base.change)});
        is_zero |= next->power > 0 && base.value == 0 && base.change == 0;
        *is_negative ^= base.value < 0 && next->power % 2 != 0;
    }
    return is_zero ? (dual){0, 0} : product;
}

/* NaN for a lag that varies, or that is a mean over ages. */
static dual minus_lag(const analysis *task, int lag) {
    const dde_model *model = task->system.model;
    if (lag <= 0) {
        return (dual){0, 0};
    }
    if (model->lags[lag].length == DDE_NONE ||
        (model->memory && model->memory->spreads[lag].weight != DDE_NONE)) {
        return (dual){NAN, NAN};
    }
    const dde_formula *lengths = &model->lag_lengths;
    double *values = DDE_NEW(task->pool, double, lengths->n_nodes);
    double *changes = DDE_NEW(task->pool, double, lengths->n_nodes);
    if (task->pool->failed) {
        return (dual){NAN, NAN};
    }
    dde_formula_values(lengths, (dde_leaves){.params = task->system.c}, values);
    dde_formula_rates(lengths, values, (dde_leaves){.params = task->param_rates}, changes);
    return (dual){-values[lengths->outputs[lag]], -changes[lengths->outputs[lag]]};
}

/* Writes F and then V, or their changes. False if an entry of F is negative. */
static bool fill_matrices(const analysis *task, const dde_rare_split *split, bool of_changes,
                          double *matrices) {
    const int n = task->species.size;
    double *sizes = DDE_NEW(task->pool, double, 2 * n * n);
    dde_fill(2 * n * n, 0, matrices);
    for (int i = 0; sizes && i < task->flows.count; i++) {
        const dde_rare_flow *flow = &task->flows.items[i];
        bool is_negative = false;
        dual term = flow->is_cancelled ? (dual){0, 0} : value_of(task, &flow->term, &is_negative);
        if (task->flows.is_window[flow->row]) {
            term = times(term, minus_lag(task, flow->term.reads[0].lag));
        }
        const bool is_gain = dde_is_in_gains(split, flow);
        const int place = flow->row + dde_flow_column(flow) * n + (is_gain ? 0 : n * n);
        matrices[place] += (is_gain ? 1 : -1) * (of_changes ? term.change : term.value);
        sizes[place] += fabs(term.value);
    }
    bool is_valid = sizes != NULL;
    for (int i = 0; is_valid && !of_changes && i < 2 * n * n; i++) {
        const bool may_be_noise = i >= n * n || matrices[i] < 0;
        matrices[i] = may_be_noise && fabs(matrices[i]) <= SINGULAR * sizes[i] ? 0 : matrices[i];
        is_valid = i >= n * n || matrices[i] >= 0;
    }
    for (int row = 0; row < n && !of_changes; row++) {
        matrices[n * n + row * (n + 1)] += task->flows.is_window[row];
    }
    return is_valid;
}

/* No entry off the diagonal may be positive, and no pivot mere rounding. `a` is work space. */
static bool is_regular_m_matrix(int n, const double *given, double *a) {
    dde_copy(n * n, given, a);
    for (int i = 0; i < n * n; i++) {
        if (i % (n + 1) && !(a[i] <= 0)) {
            return false;
        }
    }
    bool is_regular = dde_is_m_matrix(n, a);
    for (int k = 0; k < n; k++) {
        is_regular &= a[k + k * n] > SINGULAR * fabs(given[k + k * n]);
    }
    return is_regular;
}

/* Of V^-1 F, which has the same eigenvalues. NaN unless V is a regular M-matrix. */
static double spectral_radius(int n, const double *gains, const double *losses, dde_pool *scratch) {
    double *lu = DDE_NEW(scratch, double, n *n);
    double *next = DDE_NEW(scratch, double, n *n);
    int *pivots = DDE_NEW(scratch, int, n);
    double complex *values = DDE_NEW(scratch, double complex, n);
    if (scratch->failed || !is_regular_m_matrix(n, losses, lu)) {
        return NAN;
    }
    dde_copy(n * n, losses, lu);
    dde_copy(n * n, gains, next);
    double radius = dde_lu(n, lu, pivots) ? 0 : NAN;
    for (int j = 0; radius == 0 && j < n; j++) {
        dde_lu_solve(n, lu, pivots, &next[j * n]);
    }
    if (radius != 0 || !dde_eigenvalues(n, next, values)) {
        return NAN;
    }
    for (int k = 0; k < n; k++) {
        radius = fmax(radius, cabs(values[k]));
    }
    return radius;
}

static dde_form_kind kind_of(dde_op op) {
    switch (op) {
    case DDE_OP_NUMBER:
        return DDE_FORM_NUMBER;
    case DDE_OP_PARAM:
        return DDE_FORM_PARAM;
    case DDE_OP_SLOT:
        return DDE_FORM_SLOT;
    case DDE_OP_NEG:
        return DDE_FORM_NEG;
    case DDE_OP_ADD:
        return DDE_FORM_ADD;
    case DDE_OP_SUB:
        return DDE_FORM_SUB;
    case DDE_OP_MUL:
        return DDE_FORM_MUL;
    case DDE_OP_DIV:
        return DDE_FORM_DIV;
    case DDE_OP_POW:
        return DDE_FORM_POWER;
    default:
        return dde_op_only_jumps(op) ? DDE_FORM_JUMP : DDE_FORM_FUNCTION;
    }
}

static dde_form form_of(const dde_model *model, const dde_node *node, double value) {
    dde_form form = {kind_of(node->op), {-1, -1, -1}, (int)node->op, 0, node->number, value == 0};
    for (int k = 0; k < dde_op_arity(node->op); k++) {
        form.operands[k] = dde_operand(node, k);
    }
    if (node->op == DDE_OP_SLOT) {
        form.label = model->slots[node->a].state;
        form.lag = model->slots[node->a].lag;
    } else if (node->op == DDE_OP_PARAM) {
        form.label = node->a;
    }
    return form;
}

static void *allocate(void *owner, size_t count, size_t size) {
    return dde_pool_alloc(((analysis *)owner)->pool, count, size);
}

static bool may_spend(void *owner, long steps) {
    dde_charge(WORK_OF_STEP * (double)steps);
    return !dde_meter_is_spent(&((analysis *)owner)->meter);
}

/* At rest a slot equals its state. Check pool->failed. */
static const double *slots_at(const analysis *task, const double *x) {
    const dde_model *model = task->system.model;
    double *slots = DDE_NEW(task->pool, double, model->n_slots);
    for (int s = 0; slots && s < model->n_slots; s++) {
        slots[s] = x[model->slots[s].state];
    }
    return slots;
}

/* Lists the flows and the splits. False if the memory or the budget runs out. */
static bool analyse(analysis *task, const double *x, const dde_reproduction *of) {
    const dde_model *model = task->system.model;
    const dde_formula *formula = &model->equations;
    dde_form *forms = DDE_NEW(task->pool, dde_form, formula->n_nodes);
    task->values = DDE_NEW(task->pool, double, formula->n_nodes);
    task->changes = DDE_NEW(task->pool, double, formula->n_nodes);
    const double *slots = slots_at(task, x);
    if (task->pool->failed) {
        return false;
    }
    dde_formula_values(formula, (dde_leaves){0, slots, task->system.c}, task->values);
    for (int i = 0; i < formula->n_nodes; i++) {
        forms[i] = form_of(model, &formula->nodes[i], task->values[i]);
    }
    task->species = (dde_rare_species){formula->n_nodes, forms,    formula->outputs, of->members,
                                       model->n_visible, of->size, of->states,       task,
                                       allocate,         may_spend};
    if (!dde_list_flows(&task->species, &task->flows)) {
        return false;
    }
    for (int i = 0; i < task->flows.count; i++) {
        dde_rare_flow *flow = &task->flows.items[i];
        flow->is_zero = value_of(task, &flow->term, &flow->is_loss).value == 0;
    }
    task->n_splits =
        dde_recognise_flows(&task->flows) ? dde_list_splits(&task->flows, task->splits) : 0;
    return task->n_splits > 0;
}

static dde_reproduction none(const char *reason) {
    return (dde_reproduction){.number = NAN, .reason = reason};
}

static const char *caveat_of(const analysis *task, const dde_rare_split *split, dde_pool *pool) {
    const dde_state *states = task->system.model->states;
    const int *rows = task->species.states;
    return !split->doubt
               ? NULL
               : dde_pool_printf(pool, DDE_DOUBT_FORMAT, states[rows[split->doubt->row]].name,
                                 states[rows[dde_flow_column(split->doubt)]].name,
                                 dde_doubt_place(split));
}

static dde_reproduction first_valid_split(const analysis *task, dde_reproduction result,
                                          dde_pool *pool) {
    const int n = result.size;
    double *matrices = DDE_NEW(pool, double, 2 * n * n);
    for (int k = 0; matrices && k < task->n_splits; k++) {
        const dde_rare_split *split = &task->splits[k];
        result.number = fill_matrices(task, split, false, matrices)
                            ? spectral_radius(n, matrices, matrices + n * n, task->pool)
                            : NAN;
        if (!isnan(result.number)) {
            result.caveat = caveat_of(task, split, pool);
            result.choice = split->gains;
            result.gains = matrices;
            result.losses = matrices + n * n;
            result.split = k;
            return result;
        }
    }
    return none("the terms do not split into gains and losses, with a finite time to each loss");
}

static bool has_neutral_term(const dde_model *model, const bool *members) {
    for (int k = 0; model->memory && k < model->n_kernels; k++) {
        if (members[model->kernels[k].first] && model->memory->derivative_of[k] != DDE_NONE) {
            return true;
        }
    }
    return false;
}

dde_reproduction dde_reproduction_of(const dde_system *system, const double *x, const bool *members,
                                     dde_pool *pool) {
    dde_pool scratch = {0};
    analysis task = {.system = dde_released(system), .pool = &scratch};
    const dde_model *model = task.system.model;
    if (has_neutral_term(model, members)) {
        return none("the next-generation method does not cover delayed derivatives");
    }
    int *states = NULL;
    int n = 0, n_absent = 0;
    for (int i = 0; i < model->n_visible; i++) {
        if (members[i] && dde_is_constrained(model, i)) {
            return none("the next-generation method does not cover a state without a derivative");
        }
        n_absent += x[i] == 0;
        if (members[i]) {
            DDE_APPEND(pool, states, n, i);
        }
    }
    const double limit = MOST_WORK * n / n_absent, eigenvalues = WORK_OF_EIGENVALUES * pow(n, 3);
    task.meter = dde_meter_start(limit);
    dde_reproduction result = {.size = n, .states = states, .members = members};
    const bool is_small = eigenvalues + WORK_OF_STEP * model->equations.n_nodes < limit;
    result = is_small && analyse(&task, x, &result) ? first_valid_split(&task, result, pool)
                                                    : none("the equations have too many terms");
    dde_charge(is_small ? eigenvalues : 0);
    pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return result;
}

void dde_reproduction_changes(const dde_system *system, const double *x,
                              const dde_reproduction *reproduction, const double *state_rates,
                              const double *param_rates, dde_pool *pool, double *changes) {
    dde_pool scratch = {0};
    analysis task = {dde_released(system), &scratch, dde_meter_start(INFINITY),
                     .param_rates = param_rates};
    const double *slots = slots_at(&task, state_rates);
    dde_fill(2 * reproduction->size * reproduction->size, NAN, changes);
    if (analyse(&task, x, reproduction) && reproduction->split < task.n_splits) {
        dde_formula_rates(&task.system.model->equations, task.values,
                          (dde_leaves){0, slots, param_rates}, task.changes);
        fill_matrices(&task, &task.splits[reproduction->split], true, changes);
    }
    pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
}
