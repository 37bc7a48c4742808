#include "random_terms.h"

#include <math.h>

typedef enum {
    NUMBER,
    VARIABLE,
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    POWER,
    SQUARE,
    CUBE,
    INVERSE_SQUARE,
    ROOT_CUBED,
    NEGATE,
    EXP,
    LOG,
    LOG10,
    SQRT,
    SIN,
    COS,
    TAN,
    ATAN,
    SINH,
    COSH,
    TANH,
    ABS,
    SIGN,
    MIN,
    MAX,
    MOD,
    IF,
    N_KINDS
} term_kind;

struct random_term {
    term_kind kind;
    int index;
    double number;
    const random_term *a, *b;
    double centre;
    const char *text;
};

static double complex elementary(term_kind kind, double complex a) {
    static double complex (*const functions[N_KINDS])(double complex) = {
        [EXP] = cexp, [LOG] = clog,   [SQRT] = csqrt, [SIN] = csin,   [COS] = ccos,
        [TAN] = ctan, [ATAN] = catan, [SINH] = csinh, [COSH] = ccosh, [TANH] = ctanh};
    return functions[kind](a);
}

static double complex branching(const random_term *term, double complex a, double complex b) {
    const double a0 = term->a->centre;
    const double b0 = term->b->centre;
    switch (term->kind) {
    case ABS:
        return a0 < 0 ? -a : a;
    case SIGN:
        return a0 < 0 ? -b : b;
    case MIN:
        return a0 < b0 ? a : b;
    case MAX:
        return a0 < b0 ? b : a;
    case MOD:
        return a - b * floor(a0 / b0);
    default:
        return a0 > b0 && b0 > 0 ? a * b : a - b;
    }
}

double complex random_term_value(const random_term *term, const double complex *at) {
    if (term->kind <= VARIABLE) {
        return term->kind == NUMBER ? term->number : at[term->index];
    }
    const double complex a = random_term_value(term->a, at);
    const double complex b = term->b == term->a ? a : random_term_value(term->b, at);
    switch (term->kind) {
    case ADD:
        return a + b;
    case SUBTRACT:
        return a - b;
    case MULTIPLY:
        return a * b;
    case DIVIDE:
        return a / b;
    case POWER:
        return cexp(b * clog(a));
    case SQUARE:
        return a * a;
    case CUBE:
        return a * a * a;
    case INVERSE_SQUARE:
        return 1 / (a * a);
    case ROOT_CUBED:
        return a * csqrt(a);
    case NEGATE:
        return -a;
    case LOG10:
        return clog(a) / log(10);
    default:
        return term->kind < ABS ? elementary(term->kind, a) : branching(term, a, b);
    }
}

static const char *text_of(const random_term *term, dde_pool *pool) {
    static const char *const forms[N_KINDS][3] = {
        [ADD] = {"(", " + ", ")"},      [SUBTRACT] = {"(", " - ", ")"},
        [MULTIPLY] = {"(", "*", ")"},   [DIVIDE] = {"(", "/", ")"},
        [POWER] = {"(", "^", ")"},      [SQUARE] = {"(", "^2)"},
        [CUBE] = {"(", "^3)"},          [INVERSE_SQUARE] = {"(", "^(-2))"},
        [ROOT_CUBED] = {"(", "^1.5)"},  [NEGATE] = {"(-", ")"},
        [EXP] = {"exp(", ")"},          [LOG] = {"log(", ")"},
        [LOG10] = {"log10(", ")"},      [SQRT] = {"sqrt(", ")"},
        [SIN] = {"sin(", ")"},          [COS] = {"cos(", ")"},
        [TAN] = {"tan(", ")"},          [ATAN] = {"atan(", ")"},
        [SINH] = {"sinh(", ")"},        [COSH] = {"cosh(", ")"},
        [TANH] = {"tanh(", ")"},        [ABS] = {"abs(", ")"},
        [SIGN] = {"(sign(", ")*", ")"}, [MIN] = {"min(", ", ", ")"},
        [MAX] = {"max(", ", ", ")"},    [MOD] = {"mod(", ", ", ")"}};
    const char *const *form = forms[term->kind];
    const char *a = term->a->text;
    const char *b = term->b->text;
    if (term->kind == IF) {
        return dde_pool_printf(pool, "if(%s > %s and not (%s <= 0), %s*%s, %s - %s)", a, b, b, a, b,
                               a, b);
    }
    return form[2] ? dde_pool_printf(pool, "%s%s%s%s%s", form[0], a, form[1], b, form[2])
                   : dde_pool_printf(pool, "%s%s%s", form[0], a, form[1]);
}

/* Away from poles, cuts and changes of branch. */
static bool is_regular(term_kind kind, double a, double b) {
    const double margin = 0.3;
    switch (kind) {
    case POWER:
    case ROOT_CUBED:
    case LOG:
    case LOG10:
    case SQRT:
        return a > margin;
    case INVERSE_SQUARE:
    case ABS:
    case SIGN:
        return fabs(a) > margin;
    case DIVIDE:
        return fabs(b) > margin;
    case TAN:
        return fabs(cos(a)) > margin;
    case MOD:
        return fabs(b) > margin && fabs(a / b - round(a / b)) > 0.01;
    case MIN:
    case MAX:
    case IF:
        return fabs(a - b) > 0.01 && fabs(b) > 0.01;
    default:
        return true;
    }
}

static random_term leaf(dde_random *random, const double *centre, dde_pool *pool) {
    static const char *const names[] = {"x", "y", "x(t - 1)", "y(t - 1)", "a", "b", "t"};
    static const double numbers[] = {0, 1, -1, 2, 3, 0.5, -0.3};
    const int index = dde_random_int(random, 0, N_VARIABLES - 1);
    if (dde_random_int(random, 0, 4) > 0) {
        return (random_term){VARIABLE, index, .centre = centre[index], .text = names[index]};
    }
    const double number = numbers[index];
    return (random_term){NUMBER, .number = number, .centre = number,
                         .text = dde_pool_printf(pool, "(%g)", number)};
}

const random_term *random_term_new(dde_random *random, const double *centre, int depth,
                                   dde_pool *pool) {
    random_term *term = DDE_NEW(pool, random_term, 1);
    if (depth == 0) {
        *term = leaf(random, centre, pool);
        return term;
    }
    double complex at[N_VARIABLES];
    for (int i = 0; i < N_VARIABLES; i++) {
        at[i] = centre[i];
    }
    const random_term *a = random_term_new(random, centre, depth - 1, pool);
    const random_term *b =
        dde_random_int(random, 0, 7) == 0
            ? a
            : random_term_new(random, centre, dde_random_int(random, 0, depth - 1), pool);
    do {
        const int last = dde_random_int(random, 0, 1) ? DIVIDE : N_KINDS - 1;
        *term = (random_term){(term_kind)dde_random_int(random, ADD, last), .a = a, .b = b};
        term->centre = is_regular(term->kind, a->centre, b->centre)
                           ? creal(random_term_value(term, at))
                           : INFINITY;
    } while (!(fabs(term->centre) < 6));
    term->text = text_of(term, pool);
    return term;
}

const char *random_term_text(const random_term *term) {
    return term->text;
}
