/* The characteristic matrix Delta(z) = z I - sum_k A_k symbol_k(z) of a linear equation: its value
 * and its derivatives in z, the equilibrium and the parameters (Hale and Verduyn Lunel, 1993). */
#ifndef DDE_SPECTRUM_DELTA_H
#define DDE_SPECTRUM_DELTA_H

#include "rest/spectrum/linear.h"

typedef struct {
    dde_linear linear; /* its entries and operators are shared, and may change between moves */
    double complex z;
    double complex *values, *slopes; /* of the symbols at z; only those with an entry are sure */
} dde_delta;

/* The matrix own*I - sum_k factors[k] A_k. Delta and its derivatives all have this form. */
typedef struct {
    double complex own;
    const double complex *factors;
} dde_combination;

static inline dde_combination dde_delta_value(const dde_delta *delta) {
    return (dde_combination){delta->z, delta->values};
}

static inline dde_combination dde_delta_slope(const dde_delta *delta) {
    return (dde_combination){1, delta->slopes};
}

/* Check pool->failed. */
dde_delta dde_delta_new(const dde_linear *linear, dde_pool *pool);

/* Goes to z, where it evaluates the symbols. */
void dde_delta_move(dde_delta *delta, double complex z);

/* Goes to z and writes Delta(z), column-major. */
void dde_delta_at(dde_delta *delta, double complex z, double complex *matrix);

/* Writes the combination, or its transpose, times v. */
void dde_delta_times(const dde_delta *delta, dde_combination combination, bool is_transposed,
                     const double complex *v, double complex *product);

/* What the linearisation at an equilibrium depends on, and work space. */
typedef struct {
    const dde_model *model;
    int n_varied;
    const double *first, *second, *mixed; /* the values of d_slot, d_slot2 and d_slot_param */
    const double *nodes;                  /* and of lag_lengths */
    const double *rates;                  /* [j + k*n_params]: d parameter j / d varied k */

    double complex *slots, *weights;
    double *direction, *node_rates;
    dde_operator *operator_rates;
} dde_variation;

/* Adds the work space. Check pool->failed. */
dde_variation dde_variation_new(dde_variation given, dde_pool *pool);

/* The gradient of w Delta v in the states and then the varied parameters, with z, w and v held. The
 * vectors are in the model's units, whatever those of `delta`. At a root with these null vectors,
 * dlambda = -gradient/(w Delta' v). */
void dde_delta_gradient(const dde_delta *delta, const dde_variation *variation,
                        const double complex *w, const double complex *v, double complex *gradient);

/* That dlambda along a direction. The gradient may be undefined where the direction is 0. */
double complex dde_root_speed(int size, const double complex *gradient, const double *direction,
                              double complex slope);

#endif
