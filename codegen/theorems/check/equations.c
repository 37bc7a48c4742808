/* Reads the equations as sums of fluxes, and lists the constants that must be positive for the
 * model to make sense: lags, widths, and the coefficients of gains and of denominators. */
#include "codegen/theorems/check/equations.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/theory/theory.h"

#include <math.h>

typedef struct {
    equations *eq;
    int lag; /* at which the present is read: that of the mean whose input this is, or 0 */
    const char **obstacle;
} reader;

static const node *in_readings(reader how, const node *term);

static const node *to_reading(void *context, const node *term, const node *const operand[3]) {
    const reader *how = context;
    const model *system = how->eq->system;
    if (term->op != OP_SLOT) {
        return dag_rebuild(system->graph, term, operand);
    }
    const model_slot slot = system->slots[term->index];
    const bool is_mean = model_is_algebraic(system, slot.state);
    if ((how->lag > 0 && slot.lag > 0) || (is_mean && slot.lag == 0)) {
        *how->obstacle = "a lag within an integral";
        return system->graph->one;
    }
    for (int k = 0; is_mean && k < system->n_kernels; k++) {
        if (system->kernels[k].first == slot.state) {
            return in_readings((reader){how->eq, slot.lag, how->obstacle},
                               system->kernels[k].input);
        }
    }
    return ring_term(how->eq->field, reading(how->eq, slot.state, slot.lag + how->lag));
}

static const node *in_readings(reader how, const node *term) {
    rewrite_nodes(how.eq->system->graph, &term, 1, WALK_VARYING, to_reading, &how);
    return term;
}

bit_set means_among(const equations *eq, bit_set lags) {
    bit_set means = 0;
    EACH(k, lags) {
        means |= eq->system->lags[k].spread ? only(k) : 0;
    }
    return means;
}

static bit_set means_read(reader how, const node *term) {
    return means_among(how.eq, lags_in(how.eq, ratio_read(how.eq->field, in_readings(how, term))));
}

/* Multiplies a term out, but brings no two fractions over one denominator. */
static fluxes multiplied_out(reader how, const node *term) {
    const equations *eq = how.eq;
    const node *const *operand = term->operand;
    fluxes list = {0};
    if (!(term->traits & VARIES) || term->op < OP_NEG || term->op > OP_DIV) {
        if (term->op != OP_SLOT && means_read(how, term)) {
            *how.obstacle = "a nonlinear function of an integral";
        }
        return fluxes_of(eq, ratio_read(eq->field, in_readings(how, term)));
    }
    const fluxes left = multiplied_out(how, operand[0]);
    if (term->op == OP_MUL || term->op == OP_DIV) {
        const bit_set shared = term->op == OP_DIV ? ~(bit_set)0 : means_read(how, operand[0]);
        if (means_read(how, operand[1]) & shared) {
            *how.obstacle = "a nonlinear function of an integral";
        }
        const fluxes right =
            term->op == OP_MUL
                ? multiplied_out(how, operand[1])
                : fluxes_of(eq, ratio_pow(ratio_read(eq->field, in_readings(how, operand[1])), -1));
        for (int k = 0; k < left.count * right.count; k++) {
            const flux a = left.items[k / right.count], b = right.items[k % right.count];
            add_fluxes(
                eq, &list,
                ratio_mul(ratio_mul(a.coefficient, b.coefficient), ratio_mul(a.shape, b.shape)));
        }
        return list;
    }
    list = term->op == OP_NEG ? list : left;
    const fluxes last = term->op == OP_NEG ? left : multiplied_out(how, operand[1]);
    for (int k = 0; k < last.count; k++) {
        add_flux(eq, &list, ratio_scale(last.items[k].coefficient, term->op == OP_ADD ? 1 : -1),
                 last.items[k].shape);
    }
    return list;
}

static void assume_positive(equations *eq, const ratio *a) {
    if (!a) {
        ring_give_up(eq->field);
    }
    if (ratio_sign(a, (ratios){0}) <= 0 && !ratios_have(eq->assumed, a)) {
        eq->assumed = ratios_with(eq->assumed, a);
    }
}

/* A power of one reading with a positive exponent, or the exponential of a polynomial of one sign.
 * Both are continuous and monotone where the readings are not negative. */
static bool is_plain_atom(const equations *eq, int v) {
    const ratio *const *operand = ring_operands(eq->field, v);
    const variables inner = ratio_variables(operand[0]);
    for (int k = 0; k < inner.count; k++) {
        if (inner.items[k] >= eq->n_readings &&
            states_in(eq, ratio_variable(eq->field, inner.items[k]))) {
            return false;
        }
    }
    const int sign = ratio_sign(operand[0], (ratios){0});
    if (sign == 0 || states_in(eq, ratio_bottom(operand[0]))) {
        return false;
    }
    return ring_term(eq->field, v)->op == OP_EXP
               ? ratio_is_zero(at_zero(eq, operand[0], eq->states))
               : sign > 0 && ratio_terms(operand[0]) == 1 && !states_in(eq, operand[1]) &&
                     ratio_sign(operand[1], (ratios){0}) > 0;
}

/* Makes sure that a shape is positive where the readings are. */
static void read_shape(reader how, const ratio *shape) {
    const variables used = ratio_variables(shape);
    for (int k = 0; k < used.count; k++) {
        const int v = used.items[k];
        if (v >= how.eq->n_readings && states_in(how.eq, ratio_variable(how.eq->field, v)) &&
            !is_plain_atom(how.eq, v)) {
            *how.obstacle = "such a power or exponential of the states";
            return;
        }
    }
    const fluxes below = fluxes_of(how.eq, ratio_bottom(shape));
    for (int k = 0; k < below.count; k++) {
        assume_positive(how.eq, below.items[k].coefficient);
    }
}

static void read_rate(reader how, int i) {
    equations *eq = how.eq;
    const fluxes all = multiplied_out(how, eq->system->equations[i]);
    for (int k = 0; k < all.count; k++) {
        if (!ratio_is_zero(all.items[k].coefficient)) {
            *JOB_PUSH(eq->work, eq->rates[i].items, eq->rates[i].count) = all.items[k];
            read_shape(how, all.items[k].shape);
        }
    }
}

/* A state stays positive if each flux is a gain, or is the state times a bounded rate. */
static void keep_positive(equations *eq, int i) {
    ratios gains = {0};
    for (int k = 0; k < eq->rates[i].count; k++) {
        const flux term = eq->rates[i].items[k];
        if (!is_bounded_by(eq, ratio_div(term.shape, present(eq, i)), eq->states)) {
            gains = ratios_with(gains, term.coefficient);
            eq->passive |= ratio_sign(term.coefficient, (ratios){0}) < 0 ? only(i) : 0;
        }
    }
    for (int k = 0; k < gains.count && !has(eq->passive, i); k++) {
        assume_positive(eq, gains.items[k]);
    }
}

/* A state that may turn negative does no harm if it decays linearly and nothing else reads it. */
static bool are_passive_states_harmless(equations *eq) {
    EACH(i, eq->states) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const ratio *shape = eq->rates[i].items[k].shape;
            if (states_in(eq, shape) & eq->passive && !ratio_equal(shape, present(eq, i))) {
                return false;
            }
        }
        if (has(eq->passive, i)) {
            assume_positive(eq, ratio_scale(coefficient_of(eq, eq->rates[i], present(eq, i)), -1));
        }
    }
    return true;
}

/* No lag looks ahead, and each mean has a positive weight with a finite mean age. */
static void read_lag(reader how, const model_lag *lag) {
    equations *eq = how.eq;
    dag *graph = eq->system->graph;
    if (lag->length != graph->zero) {
        assume_positive(eq, ratio_read(eq->field, lag->length));
    }
    if (!lag->spread) {
        return;
    }
    const model_weight *weight = &eq->system->memory.weights[lag->spread->weight];
    for (int k = 0; k < 2; k++) {
        const bool is_gamma = weight->kind == DDE_WEIGHT_GAMMA;
        assume_positive(
            eq, ratio_read(eq->field, is_gamma ? weight->arguments[k] : lag->spread->width));
    }
    if (weight->kind == DDE_WEIGHT_WINDOW) {
        const written_weight given = lag->spread->written;
        ring_take_positive(eq->field, ring_variable(eq->field, dag_leaf(graph, OP_AGE, 0)));
        if (ratio_sign(ratio_read(eq->field, given.value), (ratios){0}) <= 0 ||
            !(given.lower == graph->zero ||
              ratio_sign(ratio_read(eq->field, given.lower), (ratios){0}) > 0)) {
            *how.obstacle = "a weight that is not plainly positive";
        }
    }
}

/* The total of a mean's weight is positive, as that weight is. Another total may have any sign. */
static bool is_total_of_mean(const model *system, const node *leaf) {
    for (int k = 0; k < system->n_lags; k++) {
        const model_spread *spread = system->lags[k].spread;
        if (spread && system->memory.weights[spread->weight].total == leaf) {
            return true;
        }
    }
    return false;
}

const char *read_equations(equations *eq, ring *field, const model *system, int first_symbol) {
    const int n = system->n_states;
    *eq = (equations){.work = system->graph->work,
                      .field = field,
                      .system = system,
                      .n = n,
                      .n_readings = n * system->n_lags};
    for (int k = 0; k < eq->n_readings + n; k++) {
        ring_take_positive(
            field, ring_variable(field, dag_leaf(system->graph, OP_SYMBOL, first_symbol + k)));
    }
    for (int p = 0; p < system->source->n_params; p++) {
        const node *leaf = dag_leaf(system->graph, OP_PARAM, p);
        if (is_taken_positive(&system->source->params[p]) || is_total_of_mean(system, leaf)) {
            ring_take_positive(field, ring_variable(field, leaf));
        }
    }
    for (int i = 0; i < n; i++) {
        eq->states |= model_is_algebraic(system, i) ? 0 : only(i);
    }
    const char *obstacle = NULL;
    const reader how = {eq, 0, &obstacle};
    for (int k = 1; k < system->n_lags; k++) {
        read_lag(how, &system->lags[k]);
    }
    EACH(i, eq->states) {
        read_rate(how, i);
    }
    if (obstacle) {
        return obstacle;
    }
    find_totals(eq);
    EACH(i, eq->states) {
        keep_positive(eq, i);
    }
    return are_passive_states_harmless(eq) ? NULL : "a state that may turn negative";
}

equations equations_without(const equations *eq, bit_set removed) {
    equations face = *eq;
    face.states &= ~removed;
    EACH(i, eq->states) {
        face.rates[i] = (fluxes){0};
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            add_fluxes(eq, &face.rates[i],
                       ratio_mul(term.coefficient, at_zero(eq, term.shape, removed)));
        }
    }
    return face;
}
