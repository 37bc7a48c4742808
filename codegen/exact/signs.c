/* Proves the sign of a rational function of positive variables, or says that it is not seen. The
 * tests are sufficient and not necessary.
 *
 * A polynomial whose coefficients all have one sign has that sign. If they differ, it is
 * factored, and each factor p is divided by each polynomial f that is known to be positive. If p
 * = q f + r, and q and r have the same sign by their coefficients, then p has it too. */
#include "codegen/exact/signs.h"

#include "codegen/exact/ring.h"

#include <math.h>

enum {
    LONGEST_DIVIDED = 400 /* terms */
};

void ring_take_positive(ring *field, int variable) {
    field->symbols[variable].is_positive = true;
}

/* 1 if the term's powers are positive, 0 if they are not negative, and else -1. */
static int strictness(const ratio *sum, int i) {
    const ulong *exponents = ratio_exponents(sum, i);
    int result = 1;
    for (int v = 0; v < sum->field->count; v++) {
        if (exponents[v] && !sum->field->symbols[v].is_positive) {
            if (exponents[v] % 2) {
                return -1;
            }
            result = 0;
        }
    }
    return result;
}

static int plain_sign(const ratio *sum) {
    bool is_strict = false;
    for (int i = 0; i < ratio_terms(sum); i++) {
        const int kind = strictness(sum, i);
        if (kind < 0 || fmpz_sgn(sum->top->coeffs + i) != fmpz_sgn(sum->top->coeffs)) {
            return 0;
        }
        is_strict |= kind > 0;
    }
    return is_strict ? fmpz_sgn(sum->top->coeffs) : 0;
}

/* The sign of q in c a = q b + r, for some c > 0, if r is 0 or has `side` times that sign. */
static int quotient_sign(const ratio *a, const ratio *b, int side) {
    ring *field = a->field;
    if (ratio_terms(a) > LONGEST_DIVIDED || ratio_terms(b) > ratio_terms(a)) {
        return 0;
    }
    ring_spend(field, (long)ratio_terms(a) * ratio_terms(b));
    ratio *quotient = ratio_new(field);
    ratio *rest = ratio_new(field);
    fmpz_t scale;
    fmpz_init(scale);
    fmpz_mpoly_quasidivrem(scale, quotient->top, rest->top, a->top, b->top, field->context);
    const int sign = plain_sign(quotient);
    const int scale_sign = fmpz_sgn(scale);
    fmpz_clear(scale);
    return ratio_is_zero(rest) || plain_sign(rest) == side * sign ? sign * scale_sign : 0;
}

/* Also, if f = q p + r with r < 0, then q p > 0. */
static int sign_by_fact(const ratio *sum, const ratio *fact) {
    const int direct = quotient_sign(sum, fact, 1);
    if (direct != 0) {
        return direct;
    }
    if (quotient_sign(fact, sum, -1) > 0) {
        return 1;
    }
    return quotient_sign(fact, sum, 1) < 0 ? -1 : 0;
}

/* exp(u) - 1 has the sign of u, which is a fact too. */
static int sign_by_exponentials(const ratio *sum) {
    ring *field = sum->field;
    int sign = 0;
    for (int v = 0; sign == 0 && v < field->count; v++) {
        const ring_symbol *atom = &field->symbols[v];
        if (atom->term->op == OP_EXP && ratio_degree(sum, v) > 0) {
            const int side =
                plain_sign(atom->operand[0]) * plain_sign(ratio_bottom(atom->operand[0]));
            sign = side ? sign_by_fact(
                              sum, ratio_scale(ratio_sub(atom->value, ratio_whole(field, 1)), side))
                        : 0;
        }
    }
    return sign;
}

static int factor_sign(const ratio *sum, ratios facts) {
    int sign = plain_sign(sum);
    sign = sign != 0 ? sign : sign_by_exponentials(sum);
    for (int i = 0; sign == 0 && i < facts.count; i++) {
        sign = sign_by_fact(sum, facts.items[i]);
    }
    return sign;
}

int ratio_sign(const ratio *a, ratios facts) {
    if (!a || ratio_is_zero(a)) {
        return 0;
    }
    const int below = plain_sign(ratio_bottom(a));
    int sign = plain_sign(a) * below;
    if (sign != 0) {
        return sign;
    }
    const factorisation parts = ratio_factors(a);
    sign = plain_sign(parts.unit);
    for (int i = 0; sign != 0 && i < parts.count; i++) {
        const int own = factor_sign(parts.items[i].base, facts);
        sign *= parts.items[i].power % 2 ? own : own * own;
    }
    return sign;
}

/* log(u) has the sign of u - 1. */
static const ratio *factor_sign_part(const ratio *sum, ratios facts) {
    ring *field = sum->field;
    const int sign = factor_sign(sum, facts);
    const int v = ratio_as_variable(sum);
    if (sign == 0 && v >= 0 && field->symbols[v].term->op == OP_LOG) {
        return ratio_sign_part(ratio_sub(field->symbols[v].operand[0], ratio_whole(field, 1)),
                               facts);
    }
    return sign != 0 ? ratio_whole(field, sign) : sum;
}

const ratio *ratio_sign_part(const ratio *a, ratios facts) {
    const int plain = plain_sign(a) * plain_sign(ratio_bottom(a));
    if (plain != 0 || ratio_is_zero(a)) {
        return ratio_whole(a->field, plain);
    }
    const factorisation parts = ratio_factors(a);
    const ratio *product = ratio_whole(a->field, plain_sign(parts.unit));
    for (int i = 0; i < parts.count; i++) {
        if (parts.items[i].power % 2) {
            product = ratio_mul(product, factor_sign_part(parts.items[i].base, facts));
        }
    }
    return product;
}

ratios conditions_known(const conditions *list) {
    ratios all = list->facts;
    for (int i = 0; i < list->needs.count; i++) {
        all = ratios_with(all, list->needs.items[i]);
    }
    return all;
}

/* False if it holds already. */
static bool require(conditions *list, const ratio *a, ratios known) {
    const ratio *need = ratio_sign_part(a, known);
    const double number = ratio_number(need);
    list->is_impossible |= number < 0;
    list->is_marginal |= number == 0;
    if (!isnan(number) || ratios_have(known, need)) {
        return false;
    }
    list->needs = ratios_with(list->needs, need);
    return true;
}

void conditions_add(conditions *list, const ratio *a) {
    const ratios earlier = list->needs;
    if (!require(list, a, conditions_known(list))) {
        return;
    }
    const ratio *latest = list->needs.items[earlier.count];
    const ratios known = ratios_with(list->facts, latest);
    list->needs = (ratios){0};
    for (int i = 0; i < earlier.count; i++) {
        require(list, earlier.items[i], known);
    }
    list->needs = ratios_with(list->needs, latest);
}
