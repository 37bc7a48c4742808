/* The shapes of the modes that a normal form meets, and their products.
 *
 * A product of modes is a sum of a few others, the harmonics. A field is held either as the
 * amplitude of each, or as its values at as many sample points, where a product is a plain one.
 * Without space there is one harmonic and one point, and the two forms are the same. */
#ifndef DDE_SPACE_MODES_HARMONICS_H
#define DDE_SPACE_MODES_HARMONICS_H

#include "space/modes/modes.h"

typedef struct {
    dde_system system; /* not held */
    int count;
    int counts[DDE_MOST_AXES]; /* of the harmonics along each axis */
    int bases[DDE_MOST_AXES];  /* there harmonic j has the number j*base */
    double *shapes;            /* [order of the derivative][point][harmonic] */
} dde_harmonics;

/* Those in products of up to `degree` factors from two modes. Check pool->failed. */
dde_harmonics dde_harmonics_new(const dde_system *system, const int modes[2], int degree,
                                dde_pool *pool);

/* Why products with this mode cannot be taken, as a clause; else NULL. */
const char *dde_harmonics_obstacle(const dde_system *system, int mode);

int dde_harmonic_of(const dde_harmonics *harmonics, int mode);
int dde_mode_of_harmonic(const dde_harmonics *harmonics, int harmonic);

/* Whether the product of `count` modes has a part in this harmonic. */
bool dde_product_holds(const dde_harmonics *harmonics, int count, const int *modes, int harmonic);

/* From the slots' amplitudes, as [harmonic][slot], to their values, as [point][slot]. That fills in
 * the derivatives in space, and leaves the means at 0. NULL if memory runs out. */
double complex *dde_sample_slots(const dde_harmonics *harmonics, double complex *amplitudes,
                                 dde_pool *pool);

/* Adds the change in the derivatives among `slots` as the parameters move at `rates`, which may
 * stretch the domain. Both are [point][slot]. */
void dde_add_domain_change(const dde_harmonics *harmonics, const double *rates,
                           const double complex *slots, double complex *change);

/* Fills the slots that are means, from the integrands' sums over the points. */
void dde_set_means(const dde_harmonics *harmonics, const double complex *totals,
                   double complex *slots);

/* The share of a field's value at a point that goes into its amplitude in a harmonic. */
double dde_sample_weight(const dde_harmonics *harmonics, int point, int harmonic);

#endif
