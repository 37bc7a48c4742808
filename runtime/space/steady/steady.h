/* Steady states that vary in space, and the cycles around them.
 *
 * A grid turns the fields into a model without space, which the usual analyses take as it is. Each
 * is run on ever finer grids, and its numbers are extrapolated to cells of no width. A result is
 * then given in the states of the model with space, each as its mean over the habitat. */
#ifndef DDE_SPACE_STEADY_STEADY_H
#define DDE_SPACE_STEADY_STEADY_H

#include "model/kinds.h"
#include "model/space.h"

enum {
    /* Those that may have no uniform equilibrium, or whose disturbances do not part into modes. */
    DDE_KINDS_UNEVEN = DDE_KIND_UNEVEN_HABITAT | DDE_KIND_BOUNDARY | DDE_KIND_FLOW
};

static inline bool dde_is_uneven(const dde_system *system) {
    return dde_kinds_of(system) & DDE_KINDS_UNEVEN;
}

/* Each equilibrium of such a result has the n_states means, and then what this reads. */
typedef struct {
    int counts[DDE_MOST_AXES]; /* of evenly spaced points, the ends included */
    const double *ends;        /* the two of each axis */
    const double *values;      /* [visible state][y][x] */
} dde_profile;

dde_profile dde_profile_of(const dde_model *model, const double *equilibrium);
double dde_profile_point(const dde_profile *profile, int axis, int k);

/* Which steady state is meant. */
typedef struct {
    const double *at; /* NULL, or the means of the visible states, with NaN for any not given */
    int n_ranges;     /* the parameters that the analysis varies */
    const dde_range *ranges;
    int pattern; /* from 1: the one born at this Turing point of the first range; else 0 */
} dde_steady_request;

typedef struct dde_refined {
    dde_system system; /* at the values where the steady state was found */
    const void *result;
    const void *rougher;      /* the same without the finest grid; NULL if that has another form */
    int cells[DDE_MOST_AXES]; /* of the finest grid */
    double error;             /* relative, of its main numbers; NaN if the grids disagree */
    bool is_confirmed;        /* the grids agree on every count and sign, and the error is small */
} dde_refined;

/* The results are a dde_survey, a dde_local and a dde_hopf, which with `samples` has those
 * for a figure. */
dde_status dde_steady_survey(const dde_system *system, dde_steady_request request, dde_pool *pool,
                             dde_log *log, dde_refined *refined);
dde_status dde_steady_roots(const dde_system *system, dde_steady_request request, int count,
                            dde_pool *pool, dde_log *log, dde_refined *refined);
dde_status dde_steady_hopf(const dde_system *system, dde_steady_request request, bool samples,
                           dde_pool *pool, dde_log *log, dde_refined *refined);

#endif
