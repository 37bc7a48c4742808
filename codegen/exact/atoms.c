#include "codegen/exact/atoms.h"

#include "codegen/exact/ring.h"
#include "codegen/exact/signs.h"
#include "codegen/exact/write.h"
#include "codegen/expr/schedule.h"

#include <flint/fmpq.h>
#include <float.h>
#include <math.h>

enum {
    HIGHEST_POWER = 24, /* a higher one is an atom */
    ROUNDING = 4        /* in units of the last place: that of a few folded operations */
};

static const ratio *of_number(ring *field, double value) {
    if (!isfinite(value)) {
        return NULL;
    }
    ratio *a = ratio_new(field);
    int exponent = 0;
    const slong digits = (slong)ldexp(frexp(value, &exponent), DBL_MANT_DIG);
    const slong slack = value == floor(value) ? 0 : ROUNDING;
    fmpq_t ends[2];
    for (int k = 0; k < 2; k++) {
        fmpq_init(ends[k]);
        fmpq_set_si(ends[k], digits + (k ? slack : -slack), 1);
        (exponent < DBL_MANT_DIG ? fmpq_div_2exp : fmpq_mul_2exp)(
            ends[k], ends[k], (ulong)abs(exponent - DBL_MANT_DIG));
    }
    fmpq_simplest_between(ends[0], ends[0], ends[1]);
    fmpz_mpoly_set_fmpz(a->top, fmpq_numref(ends[0]), field->context);
    fmpz_mpoly_set_fmpz(a->bottom, fmpq_denref(ends[0]), field->context);
    fmpq_clear(ends[0]);
    fmpq_clear(ends[1]);
    return a;
}

static bool is_small_whole(double value) {
    return value == floor(value) && fabs(value) <= HIGHEST_POWER;
}

static const node *atom_node(node_op op, int index, const ratio *const operand[3]) {
    const node *written[3] = {NULL, NULL, NULL};
    for (int k = 0; k < 3 && operand[k]; k++) {
        written[k] = ratio_node(operand[k]);
    }
    return dag_intern(operand[0]->field->terms->graph, op, index, written);
}

static const ratio *atom(node_op op, int index, const ratio *const operand[3], bool is_positive) {
    ring *field = operand[0]->field;
    const node *term = atom_node(op, index, operand);
    const bool underflows = term->value == 0 && (op == OP_EXP || op == OP_POW);
    if (node_is_fixed(term) && !underflows &&
        (!isfinite(term->value) || is_small_whole(term->value))) {
        return of_number(field, term->value);
    }
    ring_symbol *symbol = &field->symbols[ring_variable(field, term)];
    for (int k = 0; k < 3; k++) {
        symbol->operand[k] = operand[k];
    }
    if (op == OP_EXP) { /* only its side of 1 matters */
        symbol->typical = exp(ratio_sign(operand[0], (ratios){0}));
    }
    symbol->is_positive |= is_positive || (node_is_fixed(term) && term->value > 0);
    return symbol->value;
}

static const ring_symbol *as_atom(const ratio *a, node_op op) {
    const int v = ratio_as_variable(a);
    return v >= 0 && a->field->symbols[v].term->op == op ? &a->field->symbols[v] : NULL;
}

/* The whole number k in n + k or in 1/2 + k. */
static int whole_part(const ratio *exponent) {
    const ratio *last =
        ratio_div(ratio_term(exponent, ratio_terms(exponent) - 1), ratio_bottom(exponent));
    const double value = floor(ratio_number(last));
    return is_small_whole(value) ? (int)value : 0;
}

/* b^(n + k) is the atom b^n times b^k, so that a power and its derivatives share the atom. */
static const ratio *power_of(const ratio *base, const ratio *exponent, bool is_positive) {
    const double number = ratio_number(exponent);
    if (is_small_whole(number) || ratio_number(base) == 1) {
        return is_small_whole(number) ? ratio_pow(base, (int)number) : base;
    }
    if (ratio_is_zero(base)) {
        return ratio_sign(exponent, (ratios){0}) > 0 ? base : NULL;
    }
    const ring_symbol *inner = as_atom(base, OP_POW);
    if (inner && inner->is_positive && ratio_number(ratio_mul(inner->operand[1], exponent)) == 1) {
        return inner->operand[0];
    }
    const int whole = whole_part(exponent);
    const ratio *rest = ratio_sub(exponent, ratio_whole(base->field, whole));
    is_positive |= number > floor(number) || ratio_sign(base, (ratios){0}) > 0;
    return ratio_mul(atom(OP_POW, 0, (const ratio *[3]){base, rest}, is_positive),
                     ratio_pow(base, whole));
}

/* exp(u + k log(c)) is c^k exp(u), and exp(u) is 1/exp(-u) if that came first. */
static const ratio *exponential(const ratio *a) {
    ring *field = a->field;
    for (int v = 0; v < field->count; v++) {
        const ring_symbol *symbol = &field->symbols[v];
        if (symbol->term->op == OP_EXP && ratio_is_zero(ratio_add(symbol->operand[0], a))) {
            return ratio_pow(symbol->value, -1);
        }
        const double k = symbol->term->op == OP_LOG && ratio_degree(a, v) == 1 &&
                                 ratio_degree(ratio_bottom(a), v) == 0
                             ? ratio_number(ratio_coefficient(a, v, 1))
                             : NAN;
        if (is_small_whole(k)) {
            return ratio_mul(ratio_pow(symbol->operand[0], (int)k),
                             exponential(ratio_coefficient(a, v, 0)));
        }
    }
    return atom(OP_EXP, 0, (const ratio *[3]){a}, true);
}

static const ratio *logarithm(const ratio *a) {
    if (ratio_is_zero(a) || ratio_sign(a, (ratios){0}) < 0) {
        return NULL;
    }
    const ring_symbol *inner = as_atom(a, OP_EXP);
    if (inner) {
        return inner->operand[0];
    }
    inner = as_atom(ratio_pow(a, -1), OP_EXP);
    return inner ? ratio_scale(inner->operand[0], -1)
                 : atom(OP_LOG, 0, (const ratio *[3]){a}, false);
}

const ratio *ratio_sqrt(const ratio *a) {
    ring *field = a->field;
    const factorisation parts = ratio_factors(a);
    const double unit = sqrt(fabs(ratio_number(parts.unit)));
    const ratio *outside = ratio_whole(field, unit > 0 && is_small_whole(unit) ? (long)unit : 1);
    for (int i = 0; i < parts.count; i++) {
        const int sign = ratio_sign(parts.items[i].base, (ratios){0});
        if (sign != 0) {
            outside = ratio_mul(outside, ratio_pow(ratio_scale(parts.items[i].base, sign),
                                                   parts.items[i].power / 2));
        }
    }
    const ratio *inside = ratio_div(a, ratio_pow(outside, 2));
    return ratio_mul(outside, power_of(inside, of_number(field, 0.5), true));
}

/* A comparison of equal sides is at the point where its branch changes, and has no value here. */
static const ratio *branching(const node *term, const ratio *const operand[3]) {
    const ratio *gap = term->op == OP_ABS ? operand[0] : ratio_sub(operand[1], operand[0]);
    const int sign = ratio_sign(gap, (ratios){0});
    if (sign == 0 && !ratio_is_zero(gap)) {
        return atom(term->op, term->index, operand, false);
    }
    if (node_is_comparison(term)) {
        return sign ? ratio_whole(gap->field, sign > 0 && term->op != OP_EQUAL) : NULL;
    }
    return term->op == OP_ABS ? ratio_scale(gap, sign)
                              : operand[(sign > 0) == (term->op == OP_MAX)];
}

static const ratio *of_defined(const node *term, const ratio *const operand[3]) {
    switch (term->op) {
    case OP_NEG:
        return ratio_scale(operand[0], -1);
    case OP_ADD:
        return ratio_add(operand[0], operand[1]);
    case OP_SUB:
        return ratio_sub(operand[0], operand[1]);
    case OP_MUL:
    case OP_GUARDED:
        return ratio_mul(operand[0], operand[1]);
    case OP_DIV:
        return ratio_div(operand[0], operand[1]);
    case OP_POW:
        return power_of(operand[0], operand[1], false);
    case OP_SQRT:
        return ratio_sqrt(operand[0]);
    case OP_EXP:
        return exponential(operand[0]);
    case OP_LOG:
        return logarithm(operand[0]);
    default:
        return node_is_comparison(term) || term->op == OP_ABS || term->op == OP_MIN ||
                       term->op == OP_MAX
                   ? branching(term, operand)
                   : atom(term->op, term->index, operand, false);
    }
}

const ratio *ratio_apply(const node *term, const ratio *const operand[3]) {
    if (term->op == OP_SELECT && !isnan(ratio_number(operand[0]))) {
        return operand[ratio_is_zero(operand[0]) ? 2 : 1];
    }
    if (term->op == OP_GUARDED && ratio_is_zero(operand[0])) {
        return operand[0];
    }
    for (int k = 0; k < 3; k++) {
        if (!operand[k] && (k == 0 || term->operand[k])) {
            return NULL;
        }
    }
    return of_defined(term, operand);
}

static const ratio *of_step(ring *field, const schedule_step *step, const ratio *const *found) {
    if (step->term->op == OP_NUMBER) {
        return of_number(field, step->term->value);
    }
    if (step->term->op < OP_NEG) {
        const int variable = ring_variable(field, step->term);
        field->symbols[variable].is_positive |= step->term->op == OP_PI;
        return ratio_variable(field, variable);
    }
    const ratio *operand[3] = {NULL, NULL, NULL};
    for (int k = 0; k < node_arity(step->term); k++) {
        operand[k] = found[step->operand[k]];
    }
    return ratio_apply(step->term, operand);
}

const ratio *ratio_read(ring *field, const node *term) {
    const schedule plan = schedule_nodes(field->terms->graph, &term, 1, WALK_ALL);
    ring_spend(field, plan.count);
    const ratio **found = JOB_NEW(field->work, const ratio *, plan.count);
    for (int i = 0; i < plan.count; i++) {
        found[i] = of_step(field, &plan.steps[i], found);
    }
    return found[plan.roots[0]];
}

static bool uses(const ratio *a, int variable) {
    return ratio_degree(a, variable) > 0 ||
           fmpz_mpoly_degree_si(a->bottom, variable, a->field->context) > 0;
}

/* Whether it uses variable v, and that is an atom which holds the other. */
static bool hides_in(const ratio *a, int v, int variable) {
    const ring_symbol *symbol = &a->field->symbols[v];
    for (int k = 0; k < 3 && symbol->operand[k] && uses(a, v); k++) {
        ring_spend(a->field, 1);
        if (ratio_depends(symbol->operand[k], variable)) {
            return true;
        }
    }
    return false;
}

bool ratio_hides(const ratio *a, int variable) {
    for (int v = variable + 1; v < a->field->count; v++) {
        if (hides_in(a, v, variable)) {
            return true;
        }
    }
    return false;
}

bool ratio_depends(const ratio *a, int variable) {
    return uses(a, variable) || ratio_hides(a, variable);
}

/* By Horner's rule. */
static const ratio *polynomial_at(const ratio *a, int variable, const ratio *value) {
    const ratio *sum = ratio_whole(a->field, 0);
    for (int k = ratio_degree(a, variable); k >= 0; k--) {
        sum = ratio_add(ratio_mul(sum, value), ratio_coefficient(a, variable, k));
    }
    return sum;
}

static const ratio *replaced(const ratio *a, int variable, const ratio *value) {
    if (!a || !uses(a, variable)) {
        return a;
    }
    return ratio_div(polynomial_at(ratio_top(a), variable, value),
                     polynomial_at(ratio_bottom(a), variable, value));
}

const ratio *ratio_substitute(const ratio *a, int variable, const ratio *value) {
    for (int v = a ? a->field->count - 1 : 0; a && v > variable; v--) {
        if (hides_in(a, v, variable)) {
            const ring_symbol *symbol = &a->field->symbols[v];
            const ratio *operand[3];
            for (int k = 0; k < 3; k++) {
                operand[k] = ratio_substitute(symbol->operand[k], variable, value);
            }
            a = replaced(a, v, ratio_apply(symbol->term, operand));
        }
    }
    return replaced(a, variable, value);
}

static inversion undo(const ring_symbol *symbol, int variable, const ratio *value) {
    const ratio *inner = symbol->operand[0];
    const ratio *one = ratio_whole(value->field, 1);
    if (symbol->term->op == OP_LOG) {
        return (inversion){ratio_sub(inner, exponential(value)), one};
    }
    const bool is_power = symbol->term->op == OP_POW && ratio_sign(inner, (ratios){0}) > 0 &&
                          !ratio_depends(symbol->operand[1], variable);
    if (!is_power && symbol->term->op != OP_EXP) {
        return (inversion){0};
    }
    if (ratio_is_zero(value) || ratio_sign(value, (ratios){0}) < 0) {
        return (inversion){one, value};
    }
    if (!is_power && ratio_sign(inner, (ratios){0}) < 0) { /* log(p/d), and not -log(d/p) */
        return (inversion){ratio_add(inner, logarithm(ratio_div(one, value))), value};
    }
    const ratio *other =
        is_power ? power_of(value, ratio_div(one, symbol->operand[1]), true) : logarithm(value);
    return (inversion){ratio_sub(inner, other), value};
}

inversion ratio_invert(const ratio *zero, int variable) {
    for (int v = variable + 1; v < zero->field->count; v++) {
        if (ratio_degree(zero, v) == 1 && hides_in(zero, v, variable)) {
            const ratio *value = ratio_linear_root(zero, v);
            if (!ratio_depends(value, variable)) {
                return undo(&zero->field->symbols[v], variable, value);
            }
        }
    }
    return (inversion){0};
}
