/* The operations of which the runtime's formulas are made, each with its value, its derivative
 * and its interval extension. The functions of the language have their rows in
 * common/functions.h.
 *
 * A derivative is written once, as a term in other operations, and is read in numbers
 * (formula.c), in intervals (the proof's Jacobian) and in jets (jets.c). The interval extensions
 * are the natural ones of Moore (1966). */
#include "base/formula/operations.h"

#include <float.h>
#include <gsl/gsl_sf_psi.h>

/* Relative, in placing an argument among the crests of a wave: pi and the quotient are rounded. */
static const double PHASE_ERROR = 1e-14;
/* Relative: 1/exponent is rounded, and the logarithm of a double magnifies that by up to 745. */
static const double ROOT_ERROR = 1e-12;
/* A lower exponent magnifies it further, and is not inverted. */
static const double LEAST_INVERTED = 0.1;
/* Relative. tgamma() errs by some 10 units in the last place, more than dde_outward() allows. */
static const double GAMMA_ERROR = 1e-13;
/* Of 1 + |psi|, for a sum of up to GAMMA_REACH rounded terms. */
static const double DIGAMMA_ERROR = 1e-11;
/* Gamma is 0 or infinite in doubles past this. Up to it and to this order, GSL raises no error. */
static const double GAMMA_REACH = 200, HIGHEST_POLYGAMMA = 100;
/* Just below the least value of gamma on the positive axis, at 1.4616. */
static const double LEAST_GAMMA = 0.8856031944;

/* Operations that only rules use. */
enum {
    DDE_OP_SCALE = DDE_FIRST_PRIVATE_OP, /* a*b, but 0 if a is */
    DDE_OP_DECREMENT,                    /* a - 1, which keeps an exact exponent exact */
    DDE_OP_SECH2,
    DDE_OP_POLYGAMMA, /* derivative b of psi at a */
    DDE_OP_QUOTIENT,  /* all q with q*b = a */
    DDE_OP_BASE       /* all q in a with q^b = c */
};

static const dde_interval anything = {-INFINITY, INFINITY, true};

/* The samples of a series are in its node: see dde_series_node_value(). */
static double unknown(double a) {
    (void)a;
    return NAN;
}

static dde_interval unknown_over(dde_interval a) {
    (void)a;
    return anything;
}

static dde_interval of(int op, dde_interval a) {
    return dde_interval_apply(op, &a, &a, &a);
}

static dde_interval widened(dde_interval a, double error) {
    return dde_interval_mul(a, dde_between(1 - error, 1 + error));
}

static dde_interval between_ends(double (*function)(double), dde_interval a) {
    const double first = function(a.lo), last = function(a.hi);
    return first > last ? dde_outward(last, first, a.has_gaps)
                        : dde_outward(first, last, a.has_gaps);
}

static dde_interval monotone(const dde_operation *row, dde_interval a) {
    if (dde_is_zero(row->domain)) {
        return between_ends(row->function, a);
    }
    dde_interval part = dde_meet(a, row->domain);
    const bool has_pole = row->shape == DDE_SHAPE_POLE;
    part.has_gaps |= a.lo < part.lo || a.hi > part.hi || (has_pole && part.lo == row->domain.lo);
    if (has_pole && (part.hi == row->domain.lo || part.lo == INFINITY)) {
        return (dde_interval){row->function(part.lo), row->function(part.lo), true};
    }
    return dde_is_empty(part) ? DDE_NOTHING : between_ends(row->function, part);
}

static dde_interval exp_over(dde_interval a) {
    dde_interval result = between_ends(exp, a);
    result.hi = result.hi == 0 && !dde_is_pole(a) ? DBL_MIN : result.hi;
    return result;
}

static dde_interval sqrt_over(dde_interval a) {
    return dde_interval_power(a, 0.5);
}

static dde_interval pow_over(dde_interval a, dde_interval b) {
    if (b.lo == b.hi) {
        return dde_interval_power(a, b.lo);
    }
    /* A power of a base >= 0 is monotone in the exponent; one < 0 needs a whole exponent. */
    if (isfinite(b.hi - b.lo) && !dde_has_zero(b) && (a.lo >= 0 || ceil(b.lo) > b.hi)) {
        dde_interval power = dde_hull(dde_interval_power(a, b.lo), dde_interval_power(a, b.hi));
        power.has_gaps |= b.has_gaps;
        return power;
    }
    if (a.lo <= 0) {
        return (dde_interval){a.lo < 0 ? -INFINITY : 0, INFINITY, true};
    }
    return of(DDE_OP_EXP, dde_interval_mul(b, of(DDE_OP_LOG, a)));
}

static dde_interval decrement_over(dde_interval a) {
    const bool is_exact = a.lo == a.hi && (a.lo >= 1 || a.lo == floor(a.lo));
    return is_exact && fabs(a.lo) < 1 / DBL_EPSILON ? dde_exactly(a.lo - 1)
                                                    : dde_interval_sub(a, dde_exactly(1));
}

static dde_interval base_over(dde_interval known, dde_interval exponent, dde_interval power) {
    if (!(exponent.lo >= LEAST_INVERTED && isfinite(exponent.hi))) {
        return dde_exactly(NAN);
    }
    const dde_interval inverse = dde_between(1 / exponent.hi, 1 / exponent.lo);
    const dde_interval size = widened(pow_over(dde_interval_abs(power), inverse), ROOT_ERROR);
    const dde_interval above = dde_meet(known, size);
    const dde_interval below = dde_meet(known, dde_interval_neg(size));
    return dde_is_empty(above) ? below : dde_is_empty(below) ? above : dde_hull(above, below);
}

static dde_interval quotient_over(dde_interval a, dde_interval b) {
    return dde_has_zero(a) && dde_has_zero(b) ? anything : dde_interval_div(a, b);
}

/* Whether a may hold phase + k*period for a whole k. */
static bool meets_phase(dde_interval a, double phase, double period) {
    const double slack = PHASE_ERROR * (1 + dde_magnitude(a));
    return !(floor((a.hi + slack - phase) / period) < (a.lo - slack - phase) / period);
}

static dde_interval wave(double (*function)(double), double crest, dde_interval a) {
    const dde_interval ends = between_ends(function, a);
    return (dde_interval){meets_phase(a, crest + M_PI, 2 * M_PI) ? -1 : ends.lo,
                          meets_phase(a, crest, 2 * M_PI) ? 1 : ends.hi, a.has_gaps};
}

static dde_interval sin_over(dde_interval a) {
    return wave(sin, M_PI / 2, a);
}

static dde_interval cos_over(dde_interval a) {
    return wave(cos, 0, a);
}

static dde_interval tan_over(dde_interval a) {
    return meets_phase(a, M_PI / 2, M_PI) ? anything : between_ends(tan, a);
}

static dde_interval cosh_over(dde_interval a) {
    return between_ends(cosh, dde_interval_abs(a));
}

static dde_interval sech2_over(dde_interval a) {
    return dde_interval_power(cosh_over(a), -2);
}

static dde_interval floor_over(dde_interval a) {
    return (dde_interval){floor(a.lo), floor(a.hi), a.has_gaps || floor(a.lo) != floor(a.hi)};
}

/* Below 1, by psi_n(a) = psi_n(a + 1) + n! (-a)^(-n - 1). */
static double polygamma(double a, double n) {
    if (!(fabs(a) <= GAMMA_REACH && n <= HIGHEST_POLYGAMMA)) {
        return NAN;
    }
    const int shifts = a < 1 ? (int)ceil(1 - a) : 0;
    double sum = 0;
    for (int k = 0; k < shifts; k++) {
        sum += pow(-(a + k), -n - 1);
    }
    return gsl_sf_psi_n((int)n, a + shifts) + tgamma(n + 1) * sum;
}

static bool meets_gamma_pole(dde_interval a) {
    return ceil(a.lo) <= fmin(a.hi, 0);
}

/* Psi rises from pole to pole. Its derivatives are not bounded here. */
static dde_interval polygamma_over(dde_interval a, dde_interval n) {
    if (!dde_is_zero(n) || meets_gamma_pole(a) || a.lo < -GAMMA_REACH) {
        return anything;
    }
    const double lo = polygamma(fmin(a.lo, GAMMA_REACH), 0);
    const double hi = a.hi > GAMMA_REACH ? INFINITY : polygamma(a.hi, 0);
    return (dde_interval){fmax(lo - DIGAMMA_ERROR * (1 + fabs(lo)), -INFINITY),
                          fmin(hi + DIGAMMA_ERROR * (1 + fabs(hi)), INFINITY), a.has_gaps};
}

/* log|gamma| is convex between poles: greatest at an end, and above its tangent at a.lo. */
static dde_interval gamma_over(dde_interval a) {
    if (a.lo == 0) { /* as for 1/0, the pole has its sign from above */
        return (dde_interval){a.hi == 0 ? INFINITY : LEAST_GAMMA, INFINITY, true};
    }
    if (meets_gamma_pole(a)) {
        return anything;
    }
    const dde_interval psi = polygamma_over(a, dde_exactly(0));
    dde_interval size = dde_interval_abs(between_ends(tgamma, a));
    size.hi = fmax(size.hi, DBL_MIN);
    if (dde_has_zero(psi)) {
        const dde_interval run = dde_interval_sub(a, dde_exactly(a.lo));
        const double fall = exp_over(dde_interval_mul(psi, run)).lo;
        size.lo = fmax(dde_interval_mul(size, dde_exactly(fall)).lo, a.lo > 0 ? LEAST_GAMMA : 0);
    }
    size = widened(size, GAMMA_ERROR);
    return a.lo < 0 && fmod(floor(a.lo), 2) != 0 ? dde_interval_neg(size) : size;
}

/* A comparison with an undefined value is false. */
static dde_interval truth(bool may_hold, bool must_hold, bool has_gaps) {
    const bool holds = must_hold && !has_gaps;
    return (dde_interval){holds, may_hold, may_hold && !holds};
}

static dde_interval choice(int op, dde_interval a, dde_interval b, dde_interval c) {
    const bool gaps = a.has_gaps || b.has_gaps;
    switch (op) {
    case DDE_OP_MIN:
        return gaps ? dde_hull(a, b) : dde_between(fmin(a.lo, b.lo), fmin(a.hi, b.hi));
    case DDE_OP_MAX:
        return gaps ? dde_hull(a, b) : dde_between(fmax(a.lo, b.lo), fmax(a.hi, b.hi));
    case DDE_OP_LESS:
        return truth(a.lo < b.hi, a.hi < b.lo, gaps);
    case DDE_OP_LESS_EQUAL:
        return truth(a.lo <= b.hi, a.hi <= b.lo, gaps);
    case DDE_OP_EQUAL:
        return truth(!dde_is_empty(dde_meet(a, b)), a.lo == b.hi && a.hi == b.lo, gaps);
    case DDE_OP_BASE:
        return base_over(a, b, c);
    default:
        return dde_is_zero(a) ? c : !dde_has_zero(a) ? b : dde_hull(dde_hull(b, c), DDE_NOTHING);
    }
}

static const dde_rule rule_slots[] = {{.op = DDE_OP_SLOT, .slot = 0},
                                      {.op = DDE_OP_SLOT, .slot = 1},
                                      {.op = DDE_OP_SLOT, .slot = DDE_VALUE}};

/* The operands, the value, a number and an operation. */
#define A (&rule_slots[0])
#define B (&rule_slots[1])
#define V (&rule_slots[2])
#define N(value) (&(const dde_rule){.op = DDE_OP_NUMBER, .number = (value)})
#define OP(name, ...) (&(const dde_rule){.op = DDE_OP_##name, .operands = {__VA_ARGS__}})
#define SQUARE(x) OP(POW, x, N(2))
#define ARC_SLOPE(sign) OP(DIV, N(sign), OP(SQRT, OP(MUL, OP(SUB, N(1), A), OP(ADD, N(1), A))))

/* A row opens with the operation, its name, its shape, and its function or its interval extension.
 */
#define UNARY(id, word, form, value, ...)                                                          \
    [DDE_OP_##id] = {                                                                              \
        .name = (word), .arity = 1, .shape = DDE_SHAPE_##form, .function = (value), __VA_ARGS__}
#define BINARY(id, word, form, over, ...)                                                          \
    [DDE_OP_##id] = {.name = (word),                                                               \
                     .arity = 2,                                                                   \
                     .shape = DDE_SHAPE_##form,                                                    \
                     .enclose_pair = (over),                                                       \
                     __VA_ARGS__}
#define FUNCTION(...)
#define OPERATION(id, word, value, generator, form, ...) UNARY(id, word, form, value, __VA_ARGS__),

const dde_operation dde_operations[] = {

#include "common/functions.h"
    UNARY(SERIES, "data", PLAIN, unknown, .enclose = unknown_over),

    /* The values of these are in dde_op_apply(), where they cost no call. */
    UNARY(NEG, "-", PLAIN, NULL, .slopes = {N(-1)}, .enclose = dde_interval_neg,
          .inverses = {OP(NEG, V)}),
    BINARY(ADD, " + ", PLAIN, dde_interval_add, .slopes = {N(1), N(1)},
           .inverses = {OP(SUB, V, B), OP(SUB, V, A)}),
    BINARY(SUB, " - ", PLAIN, dde_interval_sub, .slopes = {N(1), N(-1)},
           .inverses = {OP(ADD, V, B), OP(SUB, A, V)}),
    BINARY(MUL, "*", PLAIN, dde_interval_mul, .slopes = {B, A},
           .inverses = {OP(QUOTIENT, V, B), OP(QUOTIENT, V, A)}),
    BINARY(DIV, "/", POLE, dde_interval_div,
           .slopes = {OP(DIV, N(1), B), OP(NEG, OP(MUL, V, OP(DIV, N(1), B)))},
           .inverses = {OP(MUL, V, B), OP(QUOTIENT, A, V)}, .has_limit = true,
           .can_be_brief = true),
    BINARY(POW, "^", POWER, pow_over,
           .slopes = {OP(SCALE, B, OP(POW, A, OP(DECREMENT, B))), OP(SCALE, V, OP(LOG, A))},
           .inverses = {OP(BASE, A, B, V)}, .can_be_brief = true),
    BINARY(MIN, "min", SWITCH, NULL, .slopes = {OP(LESS_EQUAL, A, B), OP(LESS, B, A)},
           .picks = true),
    BINARY(MAX, "max", SWITCH, NULL, .slopes = {OP(LESS_EQUAL, B, A), OP(LESS, A, B)},
           .picks = true),
    BINARY(LESS, " < ", SWITCH, NULL, .slopes = {NULL}),
    BINARY(LESS_EQUAL, " <= ", SWITCH, NULL, .slopes = {NULL}),
    BINARY(EQUAL, " == ", PLAIN, NULL, .slopes = {NULL}),
    [DDE_OP_SELECT] = {.name = "if",
                       .arity = 3,
                       .slopes = {NULL, OP(SELECT, A, N(1), N(0)), OP(SELECT, A, N(0), N(1))},
                       .picks = true},
    BINARY(SCALE, "*", PLAIN, dde_interval_mul, .slopes = {B, A}, .picks = true),
    UNARY(DECREMENT, "decrement", PLAIN, NULL, .slopes = {N(1)}, .enclose = decrement_over),
    UNARY(SECH2, "sech2", PLAIN, NULL, .slopes = {OP(MUL, OP(MUL, N(-2), V), OP(TANH, A))},
          .enclose = sech2_over),
    BINARY(POLYGAMMA, "polygamma", PLAIN, polygamma_over,
           .slopes = {OP(POLYGAMMA, A, OP(ADD, B, N(1)))}),
    BINARY(QUOTIENT, "/", PLAIN, quotient_over, .slopes = {NULL}),
    [DDE_OP_BASE] = {.name = "base", .arity = 3},
};

double dde_op_apply(int op, double a, double b, double c) {
    switch (op) {
    case DDE_OP_NEG:
        return -a;
    case DDE_OP_ADD:
        return a + b;
    case DDE_OP_SUB:
        return a - b;
    case DDE_OP_MUL:
        return a * b;
    case DDE_OP_DIV:
        return a / b;
    case DDE_OP_POW:
        return pow(a, b);
    case DDE_OP_MIN:
        return a < b || isnan(a) ? a : b;
    case DDE_OP_MAX:
        return a > b || isnan(a) ? a : b;
    case DDE_OP_LESS:
        return a < b;
    case DDE_OP_LESS_EQUAL:
        return a <= b;
    case DDE_OP_EQUAL:
        return a == b;
    case DDE_OP_SELECT:
        return a != 0 ? b : c;
    case DDE_OP_SCALE:
        return a == 0 ? 0 : a * b;
    case DDE_OP_DECREMENT:
        return a - 1;
    case DDE_OP_SECH2:
        return 1 / (cosh(a) * cosh(a));
    case DDE_OP_POLYGAMMA:
        return polygamma(a, b);
    default:
        return dde_operations[op].function(a);
    }
}

dde_interval dde_interval_apply(int op, const dde_interval *a, const dde_interval *b,
                                const dde_interval *c) {
    const dde_operation *row = &dde_operations[op];
    if (row->arity > 1) {
        return row->enclose_pair ? row->enclose_pair(*a, *b) : choice(op, *a, *b, *c);
    }
    return dde_is_empty(*a) ? DDE_NOTHING : row->enclose ? row->enclose(*a) : monotone(row, *a);
}

double dde_rule_value(const dde_rule *rule, const double *at) {
    if (!rule->operands[0]) {
        return rule->op == DDE_OP_SLOT ? at[rule->slot] : rule->number;
    }
    double x[3] = {0};
    for (int k = 0; k < 3 && rule->operands[k]; k++) {
        x[k] = dde_rule_value(rule->operands[k], at);
    }
    return dde_op_apply(rule->op, x[0], x[1], x[2]);
}

dde_interval dde_rule_interval(const dde_rule *rule, const dde_interval *const *at) {
    if (!rule->operands[0]) {
        return rule->op == DDE_OP_SLOT ? *at[rule->slot] : dde_exactly(rule->number);
    }
    dde_interval parts[3];
    const dde_interval *x[] = {at[0], at[0], at[0]};
    for (int k = 0; k < 3 && rule->operands[k]; k++) {
        if (rule->operands[k]->op == DDE_OP_SLOT) {
            x[k] = at[rule->operands[k]->slot];
        } else {
            parts[k] = dde_rule_interval(rule->operands[k], at);
            x[k] = &parts[k];
        }
    }
    return dde_interval_apply(rule->op, x[0], x[1], x[2]);
}
