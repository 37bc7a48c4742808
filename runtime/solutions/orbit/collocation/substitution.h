/* Linear equations over one period, from a given history. */
#ifndef DDE_ORBIT_COLLOCATION_SUBSTITUTION_H
#define DDE_ORBIT_COLLOCATION_SUBSTITUTION_H

#include "solutions/orbit/collocation/matrix.h"

/* A panel holds one state at the nodes of one interval, side by side as a term's values are. The
 * panels of the period come first, and then those of the past. */
typedef struct {
    int room; /* for panels of the past */
    double *values;
    int *
        lookup; /* for each interval that may be read and each state: its panel in the past, or 0 */
    int n_past; /* values: the states at the start of each segment, and then the past's panels */
    int *sources; /* the column of each */
    int *places;  /* where each is in a history; the user fills these from `sources` */
    dde_pool pool;
} dde_panels;

/* Where an interval's entries begin in `links` and `heads`. */
typedef struct {
    int link, head;
} dde_interval_start;

typedef struct {
    int n, intervals, width; /* the last is of a block */
    int span;                /* of a segment, in intervals */
    dde_panels panels;
    dde_terms links;            /* the terms in earlier intervals */
    dde_triplets heads;         /* the entries at an interval's first node; columns are states */
    dde_interval_start *starts; /* intervals + 1 */
    dde_triplets block;
    double *dense;       /* either the blocks' inverses */
    dde_factors *sparse; /* or their factors */
} dde_substitution;

/* Check pool->failed, and free it in any case. */
dde_substitution dde_substitution_new(int n, int intervals, dde_matrix_room room, dde_pool *pool);
void dde_substitution_free(dde_substitution *forward);

/* With several segments of the period, all that lies before a segment counts as its history. False
 * if a block is singular or memory runs out. */
bool dde_substitution_factor(dde_substitution *forward, const dde_period_matrix *matrix,
                             int segments);

/* Overwrites b with the solution. NULL stands for a history of zeros. */
void dde_substitution_solve(dde_substitution *forward, const double *history, double *b);

#endif
