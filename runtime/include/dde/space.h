/* The part of a model's table that makes every state a field on an interval.
 *
 * The table itself describes the solutions that are uniform in space. Its last lag has length 0 and
 * holds slots that its own equations do not read: a flat copy of each state, and then the fields.
 * With them, two more forms of the equations are given here.
 *
 *   In full, they read derivatives in x and means over the interval as slots.
 *   By mode, each even derivative of u is (-k^2)^(order/2) (u - flat u), each odd one is 0, and a
 *   mean reads the flat copies. At rest these are the uniform equations again. If the flat copies
 *   stay there, their linearisation is that of the shape cos(k x). */
#ifndef DDE_SPACE_H
#define DDE_SPACE_H

#include "dde/model.h"

/* Hidden parameters, in this order after those that the spec names. */
typedef enum {
    DDE_SPACE_POSITION, /* x; by default the middle of the interval */
    DDE_SPACE_FROM,
    DDE_SPACE_TO,
    DDE_SPACE_MODE,       /* n; by default 0 */
    DDE_SPACE_WAVENUMBER, /* k = n pi/(to - from) */
    DDE_SPACE_PARAMS
} dde_space_param;

enum {
    DDE_HIGHEST_ORDER = 4 /* of a derivative in x */
};

/* The derivative of this order of the slot `source`; or, for order 0, the mean of that integrand.
 */
typedef struct {
    int source, order;
} dde_field_slot;

struct dde_space {
    int first_param;
    int first_flat, first_field; /* slots; the fields run to the model's last */
    const dde_field_slot *fields;
    int n_means;

    dde_vector_fn *field_rhs;
    dde_vector_fn *integrands; /* they read no mean; NULL if there are none */

    /* In these four, the integrands follow the n_states equations. */
    dde_formula field_equations;
    dde_sparse field_slot, field_slot2, field_slot3;

    dde_formula drifts; /* without dde/habitat.h: what is left of each flux at a slope of 0 */

    dde_sparse mode_slot, mode_slot2, mode_slot_param;

    /* Set by libdde in the copy that stands for one mode. */
    const dde_model *whole;
    int mode;
};

#endif
