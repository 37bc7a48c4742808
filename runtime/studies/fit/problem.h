/* What is to be fitted to what. */
#ifndef DDE_FIT_PROBLEM_H
#define DDE_FIT_PROBLEM_H

#include "solutions/integrate/integrator.h"
#include "solutions/integrate/output/observable.h"

#include <math.h>
#include <stdint.h>

enum {
    DDE_MOST_ESTIMATED = 128
};

typedef struct {
    double t, value;
    double sd; /* its known error, or NaN */
    int observable, subject;
    int line; /* in its file */
} dde_observation;

/* A person, a jar or an experiment: the rows of a table that one run describes. */
typedef struct {
    const char *label;
    double *settings; /* of the parameters that columns set */
} dde_subject;

typedef struct {
    const char *file; /* for messages */
    int n_observables, count;
    int n_outputs; /* the observables, and after them those that only derived values need */
    dde_observable *observables;
    dde_observation *items; /* in order of time */
    int n_subjects;         /* without a column for them, there is one with a NULL label */
    dde_subject *subjects;
    int n_set, *set_params;
    double epoch; /* the date of t = 0 in days since 1970, or NaN */
} dde_data;

typedef enum {
    DDE_NOISE_PLAIN, /* normal */
    DDE_NOISE_LOG,   /* the same for the logarithms */
    DDE_NOISE_POISSON,
    DDE_NOISE_NEGATIVE_BINOMIAL
} dde_noise;

/* A number that follows from the estimates, for one subject. */
typedef struct {
    const char *name;
    const dde_formula *formula; /* in the parameters; if NULL, it is the model's value `at` */
    dde_observation at;
} dde_target;

typedef struct {
    dde_data data;
    dde_noise noise;
    bool has_own_spreads; /* each observable has known errors, or a variance of its own */
    double dispersion;    /* of a negative binomial; 0 estimates it */
    int count;
    /* Ends may be infinite. A parameter with two finite ones is searched for between them. */
    dde_range estimated[DDE_MOST_ESTIMATED];
    int owners[DDE_MOST_ESTIMATED]; /* the subject of each, or DDE_NONE if all share it */
    const char *names[DDE_MOST_ESTIMATED];
    double start; /* of the solution */
    double rtol;  /* 0 for DDE_DEFAULT_RTOL */
    dde_method method;
    bool is_nudged; /* towards the data: see search.c */
    int n_starts;   /* 0 chooses */
    uint64_t seed;
    int threads;
    bool wants_curves, wants_profiles;
    double budget; /* of the profiles; 0 chooses */
    int n_derived, n_forecast;
    dde_target *derived;
    const double *forecast_times; /* rising */
    const double *at; /* chooses the equilibrium, as for dde_choose_equilibrium(); or NULL */
} dde_fit_problem;

static inline bool dde_has_counts(const dde_fit_problem *problem) {
    return problem->noise >= DDE_NOISE_POISSON;
}

/* Whether all observations share one unknown variance. */
static inline bool dde_is_pooled(const dde_fit_problem *problem) {
    return !dde_has_counts(problem) && !problem->has_own_spreads;
}

/* Whether the subjects differ in any parameter. */
static inline bool dde_subjects_differ(const dde_fit_problem *problem) {
    bool do_differ = problem->data.n_set > 0;
    for (int j = 0; j < problem->count; j++) {
        do_differ |= problem->owners[j] != DDE_NONE;
    }
    return do_differ;
}

#endif
