/* The part of a model's table that describes its habitat: the axes, what holds at their ends, and
 * the equations as a grid needs them. It also lists the random numbers of the histories, and for
 * those a model without space has it too.
 *
 * dde/space.h applies the chain rule to every derivative, which suits smooth shapes. Here a
 * derivative stays an operator on its whole operand, so that a grid can conserve what flows. On a
 * rectangle, the forms of dde/space.h are those of a solution that varies along x alone. */
#ifndef DDE_HABITAT_H
#define DDE_HABITAT_H

#include "dde/space.h"

enum {
    DDE_MOST_AXES = 2
};

typedef enum {
    DDE_SPATIAL_GRAD, /* the derivative of the operand along the axis */
    DDE_SPATIAL_DIV,  /* the same of a flux, which is 0 at an end where `state` has no condition */
    /* The same of the sum of all the fluxes in the equation of `state` that have a factor which is
     * the same everywhere. Two more outputs follow the operand: its derivatives in the state's
     * slope and in its value. They are the diffusivity and minus the velocity. */
    DDE_SPATIAL_TRANSPORT,
    DDE_SPATIAL_MEAN
} dde_spatial_kind;

typedef struct {
    dde_spatial_kind kind;
    int axis;
    int state;   /* whose equation holds it; DDE_NONE for a gradient or a mean */
    int operand; /* an output of `terms`, which reads only earlier operators */
} dde_spatial_operator;

/* What holds for one state at one end. */
typedef struct {
    int state, axis;
    int end;      /* 0 for the lower and 1 for the upper */
    int residual; /* the output of `terms` that is 0 there */
    int line;
} dde_condition;

struct dde_habitat {
    /* Each random(lo, hi) is lo (1 - r) + hi r, where r is a hidden parameter in [0, 1). */
    int first_draw, n_draws;

    /* Axis a has the hidden parameters of dde/space.h, from first_param + a*DDE_SPACE_PARAMS. */
    int n_axes; /* 0 without space, and then nothing below is given */
    bool is_cyclic[DDE_MOST_AXES];
    bool has_flow; /* a reflection changes an equation that does not read the position */

    int n_operators, n_conditions;
    const dde_spatial_operator *operators; /* operator j is read as the slot first_flat + j */
    const dde_condition *conditions;

    dde_formula terms;  /* the n_states equations, and then what is referred to above */
    dde_formula starts; /* n_visible histories and n_visible initial values; 0 for none */
};

#endif
