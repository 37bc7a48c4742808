/* What is to be fitted to what. */
#ifndef DDE_FIT_PROBLEM_H
#define DDE_FIT_PROBLEM_H

#include "solutions/integrate/integrator.h"

#include <stdint.h>

enum {
    DDE_MOST_ESTIMATED = 64
};

/* What a column of data measures. */
typedef struct {
    const char *name;
    bool is_term;
    int index; /* of the visible state or the named term */
} dde_observable;

typedef struct {
    double t, value;
    int observable;
    int line; /* in its file */
} dde_observation;

typedef struct {
    const char *file; /* for messages */
    int n_observables, count;
    dde_observable *observables;
    dde_observation *items; /* in order of time */
} dde_data;

typedef enum {
    DDE_NOISE_PLAIN, /* normal, with one variance for all */
    DDE_NOISE_LOG,   /* the same for the logarithms */
    DDE_NOISE_POISSON
} dde_noise;

typedef struct {
    dde_data data;
    dde_noise noise;
    int count;
    /* Ends may be infinite. A parameter with two finite ones is searched for between them. */
    dde_range estimated[DDE_MOST_ESTIMATED];
    double start; /* of the solution */
    double rtol;  /* 0 for DDE_DEFAULT_RTOL */
    dde_method method;
    int n_starts; /* 0 chooses */
    uint64_t seed;
    int threads;
    bool wants_curves;
    const double *at; /* chooses the equilibrium, as for dde_choose_equilibrium(); or NULL */
} dde_fit_problem;

#endif
