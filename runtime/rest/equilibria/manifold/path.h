/* Pseudo-arclength continuation of equilibria (Keller, 1977): a branch in one parameter, or a curve
 * in two with further conditions. To the general method it adds the ways in which an equilibrium
 * can cease to be one of the model's, and the proof that each step stays on its branch. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_PATH_H
#define DDE_EQUILIBRIA_MANIFOLD_PATH_H

#include "base/continuation/scaled_lu.h"
#include "rest/equilibria/manifold/verify.h"

/* Equations and unknowns that come after the manifold's. */
typedef struct {
    void *context;
    int n_unknowns;
    bool (*residual)(void *context, const double *z, double *residual); /* the manifold is at z */
    void (*jacobian)(void *context, const double *z, double *matrix);   /* adds to the manifold's */
    void (*weigh)(void *context, double *weights);
    bool is_singular; /* the manifold is so all along the curve, where no step can be proved */
} dde_conditions;

typedef enum {
    DDE_PATH_GOING,
    DDE_PATH_RANGE,
    DDE_PATH_CLOSED,
    DDE_PATH_DOMAIN,
    DDE_PATH_INFINITE,
    DDE_PATH_NOT_SMOOTH,
    DDE_PATH_PARAMETERS, /* they stop being legal */
    DDE_PATH_UNDERFLOW,  /* a state is positive, but about to be too small for a double */
    DDE_PATH_STALLED,
    DDE_PATH_TOO_LONG,
    DDE_PATH_CROWDED, /* too many roots are unstable, or nearly so, to track them all */
    DDE_PATH_INTERRUPTED
} dde_path_end;

typedef struct {
    dde_manifold *manifold;
    dde_conditions conditions;
    dde_bound bounds[DDE_MOST_VARIED]; /* the ranges, unless the caller changes them */
    double longest_step, tolerance;    /* as in dde_curve */
    double least_state;                /* at which a steep one ends the path as an UNDERFLOW */
    int size;
    dde_tracer *tracer;

    dde_path_end end;
    dde_edge edge; /* for DOMAIN; for INFINITE and UNDERFLOW, the state */
    double share;  /* how much of the latest step counts: less than 1 where it leaves the domain */
    double *last;  /* the point at that share */
    double *unproved; /* where a step first could not be proved to stay on its branch, or NULL */

    dde_verifier verifier;
    dde_scaled_lu lu;
    double *weights, *origin, *work, *curvatures;
    double target; /* of dde_path_meets() */
    int n_turns;
    dde_pool *pool;
    dde_log *log;
} dde_path;

/* `conditions` is NULL for a branch. The path must stay where it is in memory. */
dde_status dde_path_init(dde_path *path, dde_manifold *manifold, const dde_conditions *conditions,
                         dde_pool *pool, dde_log *log);

/* Corrects z onto the curve and sets out along `heading`. A path can be started again. */
bool dde_path_start(dde_path *path, const double *z, const double *heading);

/* The same, with the heading found from the curve: a way of 1 and one of -1 are opposite, and on a
 * branch 1 raises the parameter. Works at a fold too. */
bool dde_path_set_out(dde_path *path, const double *z, int way);

/* As dde_tracer_step() and dde_tracer_retreat(). A step that jumps is taken again, shorter. */
bool dde_path_step(dde_path *path);
bool dde_path_retreat(dde_path *path);

/* From UNDERFLOW on, an end is the method's and not the branch's, so it states nothing. */
bool dde_path_gave_up(dde_path_end end);

/* Whether the first parameter turned back during the latest step. */
bool dde_path_has_turned(const dde_path *path);

/* Sets tracer->found to where the parameter has this value in the part of the latest step that
 * counts, its start excluded. False if it has not. */
bool dde_path_meets(dde_path *path, double value);

/* The reason as a clause that starts with a verb, such as "leaves the domain as y falls to 0". */
const char *dde_path_end_text(const dde_path *path, dde_pool *pool);

#endif
