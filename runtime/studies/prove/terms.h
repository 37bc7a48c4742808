/* The equations multiplied out into sums of terms, on which every step of a proof works.
 *
 * A term is a coefficient, which is an interval, times powers of atoms. An atom is whatever
 * cannot be multiplied out further: a slot, the time, a sum in a denominator, or the call of a
 * function. Thus r*x*(1 - x/K) - a*x*y/(1 + h*x) has three terms in the atoms x, y and (1 +
 * h*x). Equal atoms have one index, so like terms can be recognised, and a gain in one equation
 * can be matched with the loss in another.
 *
 * Everything here is about positive states, so a range that starts at 0 does not include 0. */
#ifndef DDE_PROVE_TERMS_H
#define DDE_PROVE_TERMS_H

#include "base/formula/bounds.h"
#include "base/formula/builder.h"
#include "base/formula/powers.h"

#include <stdint.h>

enum {
    DDE_MOST_PROVED = 64, /* states, hidden ones included */
    DDE_MOST_PROVED_SLOTS = 192,
    DDE_TERM_FACTORS = 10
};

/* A set of states. */
typedef uint64_t dde_set;

static inline dde_set dde_only(int state) {
    return (dde_set)1 << state;
}

static inline bool dde_in(dde_set set, int state) {
    return set >> state & 1;
}

static inline bool dde_within(dde_set part, dde_set whole) {
    return (part & ~whole) == 0;
}

static inline bool dde_has_several(dde_set set) {
    return set & (set - 1);
}

static inline int dde_first_of(dde_set set) {
    return set ? __builtin_ctzll(set) : DDE_NONE;
}

#define DDE_EACH(state, set)                                                                       \
    for (int state = dde_first_of(set); (state) != DDE_NONE;                                       \
         (state) = dde_first_of((set) & (~(dde_set)1 << (state))))

typedef struct {
    dde_interval c;
    int count;
    dde_power factors[DDE_TERM_FACTORS]; /* sorted by atom */
} dde_power_product;

typedef struct {
    int count;
    dde_power_product *items;
} dde_terms_sum;

#define DDE_EACH_TERM(term, sum)                                                                   \
    for (dde_power_product * (term) = (sum).items;                                                 \
         (sum).count > 0 && (term) < (sum).items + (sum).count; (term)++)

typedef enum {
    DDE_ATOM_SLOT, /* atom s is slot s */
    DDE_ATOM_TIME,
    DDE_ATOM_CONSTANT,
    DDE_ATOM_POWER, /* of a slot, to an exponent that is not exact */
    DDE_ATOM_SUM,
    DDE_ATOM_CALL
} dde_atom_kind;

/* The lag of something that reads no slot, and of something that reads several lags. */
enum {
    DDE_NO_LAG = -1,
    DDE_MIXED_LAGS = -2
};

/* What an atom or a term depends on. The time counts as lag 0. */
typedef struct {
    dde_set states;
    int lag;
    bool time, jumps;
} dde_reads;

/* An atom written as lead*rest, where the lead is a product of positive atoms. The rest can be
 * bounded where the atom is not: 1 + x = x*(1/x + 1) for large x. See range.c. */
typedef struct {
    dde_power_product lead;
    dde_terms_sum rests[3]; /* the operands over the lead */
} dde_atom_split;

/* Whether f(c a, c b) = c f(a, b) for every c > 0. The condition of an `if` is not scaled. */
static inline bool dde_is_homogeneous(dde_op op) {
    return op == DDE_OP_MIN || op == DDE_OP_MAX || op == DDE_OP_ABS || op == DDE_OP_SELECT;
}

typedef struct {
    dde_atom_kind kind;
    dde_op op;
    dde_terms_sum operands[3];
    int base;              /* the slot x of x^p, exp(c x) or log(c x); else DDE_NONE */
    dde_interval constant; /* that p or c, or the value of a constant */
    int id, shape;         /* its term in the builder, and that with all lags set to 0 */
    dde_reads reads;
    int sign; /* 1 or -1 if it stays off 0 on compact sets of positive states and times; else 0 */
    bool is_uniform;         /* on compact sets of states, those bounds hold uniformly in time */
    bool is_locally_bounded; /* bounded on bounded sets, even as states tend to 0 */
    int n_splits;
    dde_atom_split *splits;
} dde_atom;

/* The constants that are kept as atoms, so that equal terms cancel exactly. */
typedef enum {
    DDE_NO_SYMBOLS,
    DDE_INEXACT_SYMBOLS, /* parameters and rounded numbers */
    DDE_ALL_SYMBOLS      /* and every other number but 0 and 1 */
} dde_symbols;

/* The sizes that the equations suggest. They guide the search for a proof, and are no part of it.
 */
typedef struct {
    double states[DDE_MOST_PROVED], rate;
} dde_units;

typedef struct {
    const dde_model *model;
    dde_pool *pool;
    dde_builder builder;
    int n_atoms;
    dde_atom *atoms;
    const dde_interval *orthant; /* every slot from 0 to infinity */
    dde_interval times;          /* at which the equations are read */
    dde_units units;
    const char *const *slot_names;
    const bool *is_free; /* for each parameter, whether it is a delay of any length; or NULL */
    dde_symbols symbols;
    const char *fault; /* why the equations cannot be used, or NULL */
} dde_expansion;

/* The outputs, with slot s read as slots[s]. Earlier atoms are forgotten. Check `fault` and
 * pool->failed. */
dde_terms_sum *dde_expand(dde_expansion *e, const dde_formula *formula, const dde_interval *params,
                          const int *slots);

/* The index of the atom, which is added if it is new. */
int dde_intern_atom(dde_expansion *e, dde_atom atom);

dde_power_product dde_constant_term(dde_interval c);
dde_power_product dde_atom_term(int atom);

/* a*b^power. Unless b is a product of positive atoms, the power must be whole. */
dde_power_product dde_term_product(dde_expansion *e, const dde_power_product *a,
                                   const dde_power_product *b, double power);

dde_power_product dde_term_over(dde_expansion *e, const dde_power_product *term, int atom);
dde_power_product dde_term_scaled(const dde_power_product *term, dde_interval factor);
double dde_power_in(const dde_power_product *term, int atom);
bool dde_are_like_terms(const dde_power_product *a, const dde_power_product *b);
dde_reads dde_term_reads(const dde_expansion *e, const dde_power_product *term);
dde_reads dde_sum_reads(const dde_expansion *e, dde_terms_sum sum);

/* The same function of the present states, for a term that reads one lag. */
dde_power_product dde_term_now(dde_expansion *e, const dde_power_product *term);

/* Adds to a sum that the caller has built from {0}, and joins like terms. */
void dde_add_term(dde_expansion *e, dde_terms_sum *sum, dde_power_product term);

/* Adds more*by^power in the same way. */
void dde_add_multiple(dde_expansion *e, dde_terms_sum *sum, dde_terms_sum more,
                      dde_power_product by, double power);
dde_terms_sum dde_sum_over(dde_expansion *e, dde_terms_sum sum, int atom);

/* The term of a sum that is a multiple of another term, or of an atom; or NULL. */
dde_power_product *dde_like_term(dde_terms_sum sum, const dde_power_product *like);
const dde_power_product *dde_linear_term(dde_terms_sum sum, int atom);

static inline dde_terms_sum dde_lone(dde_power_product *term) {
    return (dde_terms_sum){1, term};
}

/* In the language of a spec, with six digits of each coefficient. */
const char *dde_sum_text(const dde_expansion *e, dde_terms_sum sum);

#endif
