/* What is found of each equilibrium, as formulas. */
#ifndef CODEGEN_THEORY_FINDINGS_H
#define CODEGEN_THEORY_FINDINGS_H

#include "codegen/theory/rest.h"

typedef struct {
    formulas needs; /* all must be positive */
    bool is_impossible;
    bool is_marginal; /* one is identically 0 */
} requirement;

typedef struct {
    int state;
    const node *shown;      /* in the parameters and the states before it; NULL for a bare root */
    const node *closed;     /* the same in the parameters and the roots alone */
    const node *polynomial; /* of which it is a root, or NULL */
    bool is_only_root;      /* among the positive numbers */
} state_formula;

/* A term of one state in another that may or may not count toward new individuals. */
typedef struct {
    int state, source;
    const char *counted_as; /* NULL if no term is in doubt */
} doubtful_term;

/* Absent states that feed each other, and their next-generation matrix F V^-1. */
typedef struct {
    int size;
    int *states;
    bool is_left_out;
    bool is_neutral;    /* it has a delayed derivative, and so no split */
    const char *choice; /* which gains F has: "resident", "new" or "all" */
    doubtful_term doubt;
    const node **gains;   /* F, by rows; NULL if no split gives a V that can be inverted */
    const node **losses;  /* V */
    requirement valid_if; /* F is not negative, and V is a regular M-matrix */
    const node *number;   /* R0, or NULL if it is the largest root of the polynomial */
    formulas polynomial;  /* monic, by rising power */
} invader;

/* How several delays are made one: the others are 0, or equal to the one that is kept. */
typedef struct {
    int n_delays; /* 0 if there was no need */
    const int *delays;
    int kept;
    bool are_equal;
} delay_choice;

/* Whether delay can undo the stability that a block has without it. Where nothing is known, the
 * sufficient conditions are impossible and the necessary ones empty. */
typedef struct {
    delay_choice choice;
    requirement sufficient, alternative; /* either gives stability at every length of the lag */
    requirement necessary;
    bool is_exact; /* one of the first two must hold */
    const node *length;
    const node *omega, *first; /* of a scalar block: the frequency, and the first critical length */
    const node *angle;         /* their product, if that is an arccosine */
} delay_verdict;

typedef struct {
    const node *length, *polynomial;
} exponential_term;

/* States that feed each other in the linearisation. Each gives a factor of the determinant. */
typedef struct {
    int n_terms;
    exponential_term *terms;
    int n_verdicts; /* 0 if delay cannot change its stability */
    delay_verdict *verdicts;
} block_finding;

typedef struct {
    int row, column, lag;
    const node *value;
} entry_formula;

typedef enum {
    LINEAR_LEFT_OUT,
    LINEAR_UNDEFINED,
    LINEAR_ENTRIES, /* but no more */
    LINEAR_BLOCKS,
    LINEAR_DECIDED /* with `without_delay` and the verdicts */
} linear_progress;

typedef struct {
    const bool *absent; /* of each visible state */
    int n_formulas;
    state_formula *formulas; /* each after those that it uses */
    const bool *is_open;     /* the states that have none */
    int n_open;
    formulas equations; /* which the open states make 0; if fewer, the equilibria form a family */
    bool has_ends;      /* members of the family with an open state at 0 are not listed apart */
    requirement exists;

    linear_progress progress;
    int n_entries, n_blocks, n_invaders;
    entry_formula *entries;
    block_finding *blocks;
    invader *invaders;
    requirement without_delay; /* for stability */
    bool is_always_unstable;
} equilibrium;

static inline bool is_family(const equilibrium *point) {
    return point->equations.count < point->n_open;
}

/* A pattern tells for each visible state whether it is 0. */
typedef struct {
    int count;
    const bool **items;
} patterns;

typedef struct {
    int count;
    equilibrium *items;
    patterns undefined; /* the equations have no value there */
    patterns unsolved;  /* within the budget */
    bool is_cut;        /* there are other patterns, which were not tried */
    formulas assumed;   /* positive, besides the parameters */
} equilibrium_list;

#endif
