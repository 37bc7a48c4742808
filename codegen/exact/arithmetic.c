/* Arithmetic on ratios. Determinants are expanded by minors, each found once (Gentleman and
 * Johnson, 1976). */
#include "codegen/exact/ring.h"

#include <math.h>

enum {
    MOST_TERMS = 20000,
    MOST_TERMS_IN_GCD = 1500,
    HIGHEST_DEGREE = 200,
    MOST_BITS = 1000, /* in a coefficient, which is printed through a double */
    GCD_STEPS = 12    /* for each term */
};

static void multiply(ring *field, fmpz_mpoly_t product, const fmpz_mpoly_t a,
                     const fmpz_mpoly_t b) {
    ring_spend(field, a->length * b->length);
    fmpz_mpoly_mul(product, a, b, field->context);
    if (product->length > MOST_TERMS || labs(fmpz_mpoly_max_bits(product)) > MOST_BITS ||
        fmpz_mpoly_total_degree_si(product, field->context) > HIGHEST_DEGREE) {
        ring_give_up(field);
    }
}

static const ratio *in_lowest_terms(ratio *a) {
    ring *field = a->field;
    if (fmpz_mpoly_is_one(a->bottom, field->context)) {
        return a;
    }
    const slong length = a->top->length + a->bottom->length;
    ring_spend(field, a->bottom->length == 1 ? length : GCD_STEPS * length);
    ratio *result = ratio_new(field);
    if ((length > MOST_TERMS_IN_GCD && a->bottom->length > 1) ||
        !fmpz_mpoly_gcd_cofactors(ratio_new(field)->top, result->top, result->bottom, a->top,
                                  a->bottom, field->context)) {
        ring_give_up(field);
    }
    if (fmpz_sgn(result->bottom->coeffs) < 0) {
        fmpz_mpoly_neg(result->top, result->top, field->context);
        fmpz_mpoly_neg(result->bottom, result->bottom, field->context);
    }
    return result;
}

const ratio *ratio_whole(ring *field, long value) {
    ratio *a = ratio_new(field);
    fmpz_mpoly_set_si(a->top, value, field->context);
    return a;
}

const ratio *ratio_add(const ratio *a, const ratio *b) {
    if (!a || !b) {
        return NULL;
    }
    if (ratio_is_zero(a) || ratio_is_zero(b)) {
        return ratio_is_zero(a) ? b : a;
    }
    ring *field = a->field;
    ratio *sum = ratio_new(field);
    ring_spend(field, a->top->length + b->top->length);
    if (fmpz_mpoly_equal(a->bottom, b->bottom, field->context)) {
        fmpz_mpoly_add(sum->top, a->top, b->top, field->context);
        fmpz_mpoly_set(sum->bottom, a->bottom, field->context);
        return in_lowest_terms(sum);
    }
    multiply(field, sum->top, a->top, b->bottom);
    multiply(field, sum->bottom, b->top, a->bottom);
    fmpz_mpoly_add(sum->top, sum->top, sum->bottom, field->context);
    multiply(field, sum->bottom, a->bottom, b->bottom);
    return in_lowest_terms(sum);
}

const ratio *ratio_sub(const ratio *a, const ratio *b) {
    return ratio_add(a, ratio_scale(b, -1));
}

static const ratio *product(const ratio *a, const fmpz_mpoly_t top, const fmpz_mpoly_t bottom) {
    if (ratio_is_zero(a)) {
        return a;
    }
    ratio *result = ratio_new(a->field);
    multiply(a->field, result->top, a->top, top);
    multiply(a->field, result->bottom, a->bottom, bottom);
    return in_lowest_terms(result);
}

const ratio *ratio_mul(const ratio *a, const ratio *b) {
    if (!a || !b) {
        return NULL;
    }
    return ratio_is_zero(b) ? b : product(a, b->top, b->bottom);
}

const ratio *ratio_div(const ratio *a, const ratio *b) {
    return a && b && !ratio_is_zero(b) ? product(a, b->bottom, b->top) : NULL;
}

const ratio *ratio_scale(const ratio *a, long multiple) {
    if (!a || multiple == 1) {
        return a;
    }
    ratio *result = ratio_new(a->field);
    ring_spend(a->field, a->top->length);
    fmpz_mpoly_scalar_mul_si(result->top, a->top, multiple, a->field->context);
    fmpz_mpoly_set(result->bottom, a->bottom, a->field->context);
    return multiple == -1 ? result : in_lowest_terms(result);
}

const ratio *ratio_pow(const ratio *a, int power) {
    const ratio *result = a ? ratio_whole(a->field, 1) : NULL;
    for (int k = 0; k < abs(power); k++) {
        result = power > 0 ? ratio_mul(result, a) : ratio_div(result, a);
    }
    return result;
}

static const ratio *over_one(ring *field, const fmpz_mpoly_t polynomial) {
    ratio *result = ratio_new(field);
    ring_spend(field, polynomial->length);
    fmpz_mpoly_set(result->top, polynomial, field->context);
    return result;
}

const ratio *ratio_top(const ratio *a) {
    return !a || fmpz_mpoly_is_one(a->bottom, a->field->context) ? a : over_one(a->field, a->top);
}

const ratio *ratio_bottom(const ratio *a) {
    return a ? over_one(a->field, a->bottom) : NULL;
}

bool ratio_is_zero(const ratio *a) {
    return a && a->top->length == 0;
}

bool ratio_equal(const ratio *a, const ratio *b) {
    return a && b && fmpz_mpoly_equal(a->top, b->top, a->field->context) &&
           fmpz_mpoly_equal(a->bottom, b->bottom, a->field->context);
}

double ratio_number(const ratio *a) {
    if (!a || !fmpz_mpoly_is_fmpz(a->top, a->field->context) ||
        !fmpz_mpoly_is_fmpz(a->bottom, a->field->context)) {
        return NAN;
    }
    return ratio_is_zero(a) ? 0 : fmpz_get_d(a->top->coeffs) / fmpz_get_d(a->bottom->coeffs);
}

int ratio_terms(const ratio *a) {
    return (int)a->top->length;
}

int ratio_degree(const ratio *a, int variable) {
    return (int)fmpz_mpoly_degree_si(a->top, variable, a->field->context);
}

const ratio *ratio_term(const ratio *a, int i) {
    ratio *term = ratio_new(a->field);
    fmpz_mpoly_get_term(term->top, a->top, i, a->field->context);
    return term;
}

const ulong *ratio_exponents(const ratio *a, int i) {
    fmpz_mpoly_get_term_exp_ui(a->field->exponents, a->top, i, a->field->context);
    return a->field->exponents;
}

const ratio *ratio_coefficient(const ratio *a, int variable, int power) {
    ratio *result = ratio_new(a->field);
    ring_spend(a->field, a->top->length / 4);
    fmpz_mpoly_get_coeff_vars_ui(result->top, a->top, &(slong){variable}, &(ulong){(ulong)power}, 1,
                                 a->field->context);
    fmpz_mpoly_set(result->bottom, a->bottom, a->field->context);
    return in_lowest_terms(result);
}

const ratio *ratio_remainder(const ratio *a, const ratio *modulus, int variable) {
    const int degree = ratio_degree(modulus, variable);
    if (!a || ratio_degree(a, variable) < degree) {
        return a;
    }
    const ratio *monic = ratio_div(modulus, ratio_coefficient(modulus, variable, degree));
    const ratio *rest = ratio_top(a);
    for (int high; (high = ratio_degree(rest, variable)) >= degree;) {
        const ratio *shift = ratio_pow(ratio_variable(a->field, variable), high - degree);
        rest = ratio_sub(
            rest, ratio_mul(ratio_mul(ratio_coefficient(rest, variable, high), shift), monic));
    }
    return ratio_div(rest, ratio_bottom(a));
}

typedef struct {
    const ratio *const *entries;
    int stride;
    const ratio **minors; /* by set of columns, in as many of the first rows */
} expansion;

static const ratio *minor_of(const expansion *matrix, unsigned columns) {
    if (matrix->minors[columns]) {
        return matrix->minors[columns];
    }
    const int row = __builtin_popcount(columns) - 1;
    const ratio *sum = ratio_whole(matrix->minors[0]->field, 0);
    for (int j = 0; columns >> j; j++) {
        const ratio *entry = matrix->entries[row * matrix->stride + j];
        if ((columns >> j & 1U) && !ratio_is_zero(entry)) {
            entry = ratio_scale(entry, __builtin_parity(columns >> j) ? 1 : -1);
            sum = ratio_add(sum, ratio_mul(entry, minor_of(matrix, columns & ~(1U << j))));
        }
    }
    return matrix->minors[columns] = sum;
}

const ratio *ratio_determinant(const ratio *const *entries, int n, int stride) {
    ring *field = entries[0]->field;
    if (n > LARGEST_DETERMINANT) {
        ring_give_up(field);
    }
    const expansion matrix = {entries, stride, JOB_NEW(field->work, const ratio *, 1U << n)};
    matrix.minors[0] = ratio_whole(field, 1);
    return minor_of(&matrix, (1U << n) - 1);
}

const ratio *ratio_leading(const ratio *a, int variable) {
    return ratio_coefficient(a, variable, ratio_degree(a, variable));
}

const ratio *ratio_linear_root(const ratio *a, int variable) {
    return ratio_div(ratio_scale(ratio_coefficient(a, variable, 0), -1),
                     ratio_coefficient(a, variable, 1));
}
