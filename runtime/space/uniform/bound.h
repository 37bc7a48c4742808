/* Which modes of a uniform equilibrium can be unstable. */
#ifndef DDE_SPACE_UNIFORM_BOUND_H
#define DDE_SPACE_UNIFORM_BOUND_H

#include "rest/spectrum/linear.h"
#include "space/modes/lattice.h"

/* From best to worst. */
typedef enum {
    DDE_MODES_BOUNDED_FOR_ALL_LAGS,
    DDE_MODES_BOUNDED,
    DDE_MODES_SAMPLED,   /* no bound holds, but the higher modes that were tried are stable */
    DDE_MODES_UNBOUNDED, /* arbitrarily high modes are unstable, */
    DDE_MODES_ILL_POSED  /* and through movement itself */
} dde_bound_kind;

typedef struct {
    dde_bound_kind kind;
    /* No mode is unstable from last + 1 times the lowest wavenumber on, unless infinitely many are.
     * On one axis, that makes `last` the number of a mode. */
    int last;
    const char *reason;   /* why they are, as a static clause; else NULL */
    dde_mode_reach reach; /* it holds the modes below that wavenumber */
} dde_mode_bound;

/* x is an equilibrium of a model with space. */
dde_status dde_bound_modes(const dde_system *system, const double *x, dde_log *log,
                           dde_mode_bound *bound);

/* The last mode that can have a root on or right of a line left of the axis; DDE_NONE if unknown.
 */
int dde_last_mode_right_of(const dde_system *system, const double *x, double line);

/* The rightmost of the points that roots approach as the modes become ever finer, where some state
 * does not move. NaN if there is none, or if it is not found. */
double complex dde_limit_of_roots(const dde_system *system, const double *x);

/* The unstable roots of the modes of a class, by the argument principle; or DDE_NONE. */
int dde_count_in_class(const dde_system *system, const double *x, dde_mode_class class);

/* The same at a crossing: the root or the pair that is nearest to i omega is left out. */
int dde_count_beside(const dde_system *system, const double *x, dde_mode_class class, double omega);

/* Says, for modes that were only sampled, what that leaves open. */
void dde_note_sampled_modes(dde_log *log);

#endif
