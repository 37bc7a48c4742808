/* What noise does near an equilibrium, and to a species that is rare. */
#ifndef DDE_FLUCTUATIONS_FLUCTUATIONS_H
#define DDE_FLUCTUATIONS_FLUCTUATIONS_H

#include "rest/equilibria/survey.h"

#include <stdint.h>

enum {
    DDE_SPECTRUM_POINTS = 400
};

typedef enum {
    DDE_NOISE_UNCHECKED,
    DDE_NOISE_WEAK, /* runs with the full noise have the spreads of the approximation */
    DDE_NOISE_STRONG
} dde_noise_strength;

/* The linear noise approximation. Each list is of the visible states. */
typedef struct {
    const double *equilibrium;
    double complex rightmost; /* root */
    double *sd;
    double *correlations; /* of each pair; NaN where a state does not vary */
    double error;         /* of the quadrature, as a share of a variance */
    double *peaks;        /* the frequency at which the spectrum is highest; 0 if it only falls */
    double *frequencies;  /* DDE_SPECTRUM_POINTS, rising */
    double *spectrum;     /* by frequency, then by state. Its integral is pi times the variance */

    dde_noise_strength strength;
    double *simulated; /* the root mean square distance of runs from the equilibrium, or NaN */
} dde_fluctuations;

/* Fails unless the equilibrium x is shown to be stable. x must outlive the result. */
dde_status dde_linear_noise(const dde_system *system, const double *x, dde_pool *pool, dde_log *log,
                            dde_fluctuations *result);

/* Sets its last two fields by runs that start at the equilibrium. */
dde_status dde_check_linear_noise(const dde_system *system, uint64_t seed, dde_log *log,
                                  dde_fluctuations *result);

/* The mean rate at which the logarithm of a rare species grows, while the others fluctuate. */
typedef struct {
    const double *resident; /* the equilibrium without it, at which they start */
    dde_invader invader;    /* its rate is that without noise */
    double rate, error; /* NaN if not known; the error is a standard one, with the step's bias */
    const char *doubt;  /* why the rate is not known or may be off, or NULL */
} dde_noisy_invasion;

typedef struct {
    int count;
    dde_noisy_invasion *items;
} dde_noisy_invasions;

/* For the species that are absent from each equilibrium. */
dde_status dde_invade_with_noise(const dde_system *system, uint64_t seed, dde_pool *pool,
                                 dde_log *log, dde_noisy_invasions *invasions);

/* 1 if it grows, -1 if it declines, and 0 if that is not shown. */
int dde_invasion_sign(const dde_noisy_invasion *invasion);

#endif
