/* What the parts of this folder share while they work on one equilibrium. */
#ifndef CODEGEN_THEORY_STUDY_H
#define CODEGEN_THEORY_STUDY_H

#include "codegen/exact/atoms.h"
#include "codegen/exact/signs.h"
#include "codegen/exact/write.h"
#include "codegen/theory/theory.h"
#include "codegen/theory/triangular.h"

/* Visible state i is variable i of the ring. */
typedef struct {
    job *work;
    ring *field;
    const model *system;
    const spectral_terms *in;
    const tensor *jacobian;
    formulas *exponents; /* see rewrite_at_rest() */

    const bool *absent;
    const ratio **rates; /* the visible equations, with those states at 0 */
    const triangular *solution;
    const elimination *short_values; /* those of the states that are worth writing out */
    const elimination *balances;     /* the equations, each solved for a parameter */
    ratios facts;                    /* positive where the equilibrium exists */
    equilibrium *found;

    int n_entries;
    matrix_entry *entries;
} study;

const ratio *study_read(const study *at, const node *term, bool is_derivative);

/* With all that is known of the states put in; `a` itself if that costs too much. */
const ratio *study_in_full(const study *at, const ratio *a);

/* The shorter of that and `a`, which has the short values put in. */
const ratio *study_shortest(const study *at, const ratio *a);

void study_find_balances(study *at);
int study_sign(const study *at, const ratio *a);
void study_require(const study *at, conditions *list, const ratio *a);

/* Requires the leading principal minors to be positive. */
void study_require_minors(const study *at, conditions *list, const ratio *const *matrix, int n);

requirement requirement_of(job *work, const conditions *list);

/* Calls `next` for each equilibrium of the solution, with the formulas and conditions filled in. */
void describe_solution(study *at, void (*next)(void *context, study *at), void *context);

/* Calls `next` for each way to choose the roots, with the conditions that then hold. */
typedef void root_choice_fn(void *context, const state_formula *roots, const conditions *list);
void choose_roots(const study *at, const elimination *const *roots, int count, conditions list,
                  root_choice_fn *next, void *context);

/* The entries, blocks, invaders and stability, each within a budget of its own. */
void study_linearisation(study *at);
void study_blocks(study *at, const bool *const *blocks, int count);
invader study_invader(const study *at, const bool *members);

#endif
