/* What the analyses on grids share: the sequence of grids, the steady states on each, and the
 * extrapolation of their numbers. */
#ifndef DDE_SPACE_STEADY_REFINE_H
#define DDE_SPACE_STEADY_REFINE_H

#include "rest/crossings/hopf.h"
#include "rest/equilibria/equilibria.h"
#include "space/grid/grid.h"
#include "space/steady/steady.h"

typedef enum {
    DDE_NUMBER_COUNT,  /* it must be the same on all grids */
    DDE_NUMBER_MAIN,   /* its error decides how fine the grids become */
    DDE_NUMBER_SIGNED, /* the same, and a verdict of the grid rests on its sign */
    DDE_NUMBER_KEPT,   /* a main one that is left as the finest grid has it */
    DDE_NUMBER_SPARE,  /* it becomes NaN unless it settles, and the result stands without it */
    DDE_NUMBER_MINOR   /* it is extrapolated with the rest, but never past 0 */
} dde_number_role;

typedef struct {
    dde_number_role role;
    double *place; /* in the result; NULL for a count */
    double on_grid, limit;
    double least; /* its error is a share of its size, or of this if that is larger */
} dde_tracked_number;

/* One grid, and what was found on it. */
typedef struct dde_on_grid {
    dde_grid *grid;
    dde_system system; /* of the grid, held on the levels of what it conserves */
    dde_equilibria found;
    const double *x;                   /* the steady state to analyse, if one is needed */
    const struct dde_on_grid *coarser; /* the last on which the analysis succeeded, or NULL */
    void *result;
    int n_numbers;
    dde_tracked_number *numbers;
    dde_pool *pool;
} dde_on_grid;

typedef enum {
    DDE_NEEDS_ALL_STATES,
    DDE_NEEDS_ONE_STATE,
    DDE_LIKES_ONE_STATE /* x may be NULL */
} dde_steady_need;

/* Relative errors. */
typedef struct {
    double early;     /* refinement stops here with three grids that agree, */
    double aim;       /* and here with four */
    double tolerance; /* up to this a result is confirmed */
} dde_grid_accuracy;

/* Of steady states, their roots and their crossings. */
static const dde_grid_accuracy DDE_STEADY_ACCURACY = {1e-8, 2e-6, 1e-4};

typedef struct {
    /* Sets the result, in the states of the model with space, and tracks its numbers. */
    dde_status (*run)(void *context, dde_on_grid *on, dde_log *log);
    /* Completes a result once it is extrapolated. It may be NULL. */
    void (*finish)(void *context, void *result, bool is_confirmed, dde_pool *pool);
    void *context;
    dde_steady_need need;
    dde_grid_accuracy accuracy;
    const char *note; /* on what its numbers are, or NULL */
} dde_grid_analysis;

/* refine.c */
dde_status dde_analyse_on_grids(const dde_system *system, dde_steady_request request,
                                const dde_grid_analysis *analysis, dde_pool *pool, dde_log *log,
                                dde_refined *refined);

/* extrapolate.c. A result's numbers are tracked in the same order on every grid. */
void dde_track_number(dde_on_grid *on, dde_number_role role, double *place, double least);
void dde_track_count(dde_on_grid *on, int count);

/* The real part has the role, and the imaginary part is a main or a minor number like it. */
void dde_track_complex(dde_on_grid *on, dde_number_role role, double complex *place, double least);

/* Extrapolates the numbers in place. Gives their greatest relative error, which is NaN unless the
 * last grids agree on every count and sign. *n_agreeing says how many do on the counts. */
double dde_extrapolate(dde_on_grid *on, int *n_agreeing);

/* The means and the profile of a state of the grid, where `param` has this value unless it is
 * DDE_NONE. They are tracked if `is_tracked`. NULL if memory runs out. */
double *dde_summarise_state(dde_on_grid *on, const double *x, int param, double value,
                            bool is_tracked);

/* states.c. The first fills `found`, and the second sets x to one of those. */
dde_status dde_find_steady_states(dde_on_grid *on, const double *at, dde_log *log);
dde_status dde_choose_steady_state(dde_on_grid *on, const double *at, dde_log *log);

/* Sets x by Newton's method from the visible states in `start`. False if that fails. */
bool dde_reach_steady_state(dde_on_grid *on, double *start);

/* Writes the visible states of x on a coarser grid into `values` for this one. */
void dde_carry_state(const dde_on_grid *on, const double *x, double *values);

/* totals.c: sets the system from the grid's. `system` is the one with space. */
dde_status dde_hold_totals(const dde_system *system, dde_steady_request request, dde_on_grid *on,
                           dde_log *log);

/* pattern.c: a Turing point of the uniform state, and the pattern a little beyond it. */
typedef struct dde_pattern_seed dde_pattern_seed;
dde_status dde_find_pattern_seed(const dde_system *system, dde_steady_request request,
                                 dde_pool *pool, dde_log *log, dde_pattern_seed **seed,
                                 dde_habitat_survey *survey);

/* Sets x. On the first grid it also chooses the value of the parameter, in the grid's system. */
dde_status dde_grow_pattern(const dde_pattern_seed *seed, dde_on_grid *on, dde_log *log);

/* hopf.c: puts a result of the grid into the states of the model with space. */
void dde_summarise_hopf(dde_on_grid *on, dde_hopf *hopf);

#endif
