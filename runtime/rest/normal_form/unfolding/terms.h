/* The inside of a reduction.
 *
 * Along the normal form, d/dt acts on a series as a derivation. On the term of a monomial it is
 * z + N: z is the sum of its variables' roots, and N, which comes from G's other terms, brings in
 * only simpler monomials. So an operator with the symbol s acts as the sum of s_j(z) N^j, where
 * the s_j are its Taylor coefficients. */
#ifndef DDE_NORMAL_FORM_TERMS_H
#define DDE_NORMAL_FORM_TERMS_H

#include "base/formula/jets.h"
#include "rest/normal_form/unfolding/reduction.h"
#include "rest/normal_form/unfolding/taylor.h"
#include "rest/spectrum/eigenpair.h"
#include "space/modes/harmonics.h"

enum {
    DDE_HIGHEST_DEGREE = 5,
    DDE_FLOW_DEPTH = DDE_TAYLOR_TERMS - 1, /* N^j is 0 from here on, for all that is asked for */
    DDE_N_DIGITS = DDE_MOST_CRITICAL + 2
};

/* What belongs to one monomial. The harmonics and points are those of space/modes/harmonics.h. */
typedef struct {
    dde_monomial monomial;
    int turns[2]; /* z = i (turns[0] omega_0 + turns[1] omega_1) */
    double complex z;
    bool *holds;                             /* for each harmonic */
    double complex rates[DDE_MOST_CRITICAL]; /* G, without the roots themselves */
    int depth;                               /* the powers of N that are not 0 */
    double complex *flow;                    /* N^j X, as [j][harmonic][row] */
    double complex *forcing;   /* the residual that X and G were solved from: [harmonic][row] */
    double complex *slots;     /* [point][slot] */
    double complex *stretches; /* [lag][j - 1]: (-change of its length)^j/j!, if any lag moves */
} dde_manifold_term;

/* Delta at one z in one mode. */
typedef struct {
    int turns[2], harmonic;
    const double *scales;
    dde_eigenpair pair; /* in units of those; at a critical root it has the null vectors */
    double complex *lu; /* of the bordered matrix, at a critical root; else NULL */
    int *pivots;
} dde_factored_delta;

typedef struct {
    int root, sign; /* sign is -1 for a conjugate */
} dde_critical_variable;

/* The generated derivatives of the equations at rest. They go up to the third order and leave out
 * the parameters, but that far they are several times faster than jets. */
typedef struct {
    dde_model table;
    double *first, *second, *third;
    double complex *sum; /* work space, for each equation and integrand */
    double *sizes;       /* the magnitudes of the terms in the cubic sums so far */
} dde_tensors;

struct dde_reduction {
    const dde_system *system; /* as given, so perhaps held */
    const dde_model *model;   /* as generated */
    const double *x;
    dde_centre *centre;
    dde_pool *pool;
    const char *fault;
    const dde_factored_delta *resonant; /* the one that is singular, if that is the fault */

    int n_variables;
    dde_critical_variable variables[DDE_MOST_CRITICAL];
    dde_harmonics harmonics;
    int n_rows; /* the states, then for each lag its part in each first integral */
    int n_terms, n_factors;
    dde_manifold_term **terms;
    dde_factored_delta **factors;

    double *u;
    double *param_rates[2];
    dde_operator *operators, *operator_rates[2];
    dde_jets *equations, *lengths, **parts; /* NULL where there are none */
    dde_tensors tensors; /* in place of the first of those, if the null vector is given */
    double *gains;       /* of each first integral, in its pivot's equation */
    double complex *leaves;
};

static inline int dde_power_of(dde_monomial monomial, int variable) {
    return monomial >> 4 * variable & 0xf;
}

static inline dde_monomial dde_monomial_of(int variable) {
    return 1 << 4 * variable;
}

/* Writes the factors of a monomial, each as a variable's number, and gives their count. */
int dde_factors_of(dde_monomial monomial, int variables[DDE_HIGHEST_DEGREE]);

/* From 0, steps through the monomials that divide `whole`, itself last; and then gives 0. */
dde_monomial dde_next_divisor(dde_monomial divisor, dde_monomial whole);

static inline double complex *dde_flow_at(const dde_reduction *r, const dde_manifold_term *term,
                                          int power, int harmonic) {
    return term->flow + (size_t)(power * r->harmonics.count + harmonic) * (size_t)r->n_rows;
}

/* NULL after a fault. */
dde_manifold_term *dde_solved_term(dde_reduction *r, dde_monomial monomial);

/* One that is solved, or being solved. */
dde_manifold_term *dde_known_term(const dde_reduction *r, dde_monomial monomial);

/* Which parameter a monomial holds, or DDE_NONE. */
static inline int dde_param_in(dde_monomial monomial) {
    return monomial >= DDE_P1 ? 1 : monomial >= DDE_P0 ? 0 : DDE_NONE;
}

/* The term without its parameter. NULL if it has none, or nothing else. */
static inline const dde_manifold_term *dde_term_under(const dde_reduction *r,
                                                      const dde_manifold_term *term) {
    return term->monomial < DDE_P0 ? NULL : dde_known_term(r, term->monomial % DDE_P0);
}

/* residual.c. Check pool->failed after each. */
void dde_prepare_residual(dde_reduction *r);

/* Given the term's flow and those of its divisors, fills the rest of it and gives its coefficient
 * in the right-hand side minus x', as [harmonic][row]. NULL if memory runs out. */
double complex *dde_residual(dde_reduction *r, dde_manifold_term *term);

/* Once its X is known, brings the term's slots and stretches up to date. */
void dde_refresh_term(dde_reduction *r, dde_manifold_term *term);

/* factors.c: with `root` NULL, z must not be one. NULL after a fault. */
const dde_factored_delta *dde_factors_for(dde_reduction *r, const dde_manifold_term *term,
                                          int harmonic, dde_centre_root *root);

/* The rest take and give vectors in the model's units. */
void dde_null_vector(const dde_reduction *r, const dde_factored_delta *factors,
                     dde_centre_root *root, double complex *q);

/* Adds the Taylor coefficient of Delta of this order, times v. */
void dde_add_delta_term(dde_reduction *r, const dde_factored_delta *factors, int order,
                        const double complex *v, double complex *sum);

/* The left null vector times v. */
double complex dde_project(const dde_factored_delta *factors, const double complex *v);

/* Overwrites b with the solution of Delta x = b; at a root, the one that is 0 at the anchor. */
void dde_factors_solve(dde_reduction *r, const dde_factored_delta *factors, double complex *b);

#endif
