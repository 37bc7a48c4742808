/* The normal form at a point of codimension two, and what it says of the neighbourhood.
 * docs/unfoldings.md has the conventions. */
#ifndef DDE_NORMAL_FORM_UNFOLDING_H
#define DDE_NORMAL_FORM_UNFOLDING_H

#include "model/system.h"

#include <complex.h>

enum {
    DDE_MOST_COEFFICIENTS = 8
};

typedef enum {
    DDE_LEAVES_CYCLE_FOLD,
    DDE_LEAVES_TORUS,
    DDE_LEAVES_HOMOCLINIC,
    DDE_LEAVES_FOLD,          /* both arms of a cusp */
    DDE_LEAVES_HOPF,          /* of the equilibria that branch off */
    DDE_LEAVES_CYCLE_BRANCH,  /* a cycle gains a pattern or a species */
    DDE_LEAVES_PATTERN_BRANCH /* a pattern gains another mode */
} dde_departure_kind;

/* A curve that starts at the point. For small s > 0 its parameters are those of the point plus
 * s*along, and to leading order its solution is x + s*shift plus
 *
 *     2 s^power Re(wave exp(i (omega + s*drift) t))     for a cycle,
 *     s Re(wave) sech^2(omega sqrt(s) t)                for a homoclinic loop.
 *
 * In space the shift is its uniform part alone, and the wave is in its own mode. */
typedef struct {
    dde_departure_kind kind;
    double along[2];
    double across[2]; /* if it is tangent to the Hopf curve, it lies s^2*across off that; else 0 */
    double omega, drift, power;
    double other_omega; /* on a torus curve: other_omega*s^other_power is the second frequency */
    double other_power;
    double *shift;        /* n_states */
    double complex *wave; /* n_states */
} dde_departure;

typedef struct {
    const char *name;
    double value; /* NaN where the degeneracy leaves none */
} dde_coefficient;

typedef struct {
    int n_coefficients;
    dde_coefficient coefficients[DDE_MOST_COEFFICIENTS];
    const char *degeneracy; /* why there is no case, as a clause; or NULL */
    const char *name;       /* of the case; NULL if degenerate */
    const char *nearby;     /* sentences, which hold if no other root is unstable; or NULL */
    int n_departures;       /* none where the two parameters do not unfold the point */
    dde_departure departures[2];
} dde_unfolding;

typedef enum {
    DDE_UNFOLD_GENERALIZED_HOPF,
    DDE_UNFOLD_DOUBLE_HOPF,
    DDE_UNFOLD_ZERO_HOPF, /* and Turing-Hopf, where the zero root has a mode above 0 */
    DDE_UNFOLD_BOGDANOV_TAKENS,
    DDE_UNFOLD_CUSP,
    DDE_UNFOLD_DOUBLE_TURING
} dde_unfolding_kind;

typedef struct {
    dde_unfolding_kind kind;
    const dde_system *system; /* at the point; in space, that of mode 0 */
    const double *x;
    const double *typical;   /* the size of each state that is 0 */
    const dde_range *ranges; /* two; the point is known to a small share of each */
    double omegas[2];        /* of the pairs, rising */
    int modes[2];            /* in space: of the pairs, and then of the zero root */
} dde_singularity;

/* Fails only if memory runs out. */
dde_status dde_unfold(const dde_singularity *point, dde_pool *pool, dde_log *log,
                      dde_unfolding *unfolding);

/* NaN if there is none of that name. */
double dde_coefficient_of(const dde_unfolding *unfolding, const char *name);

#endif
