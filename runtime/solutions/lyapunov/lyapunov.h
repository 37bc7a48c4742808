/* The leading Lyapunov exponents, from the variational equation. */
#ifndef DDE_LYAPUNOV_LYAPUNOV_H
#define DDE_LYAPUNOV_LYAPUNOV_H

#include "solutions/integrate/integrator.h"

enum {
    DDE_MOST_EXPONENTS = 200,
    DDE_LYAPUNOV_CHECKPOINTS = 200
};

#define DDE_LYAPUNOV_RTOL 1e-8

typedef struct {
    int count;
    double transient, until;
    double rtol;
    dde_method method;
} dde_lyapunov_options;

/* An exponent that is too far below the first to be resolved is NaN, as is its error. */
typedef struct {
    int count;
    double transient, until;
    double *exponents; /* descending */
    double *errors;    /* half the width of a 95% interval */
    double dimension;  /* Kaplan-Yorke; NaN if these exponents do not determine it */
    bool is_forced;    /* the equations depend on time, so no exponent need be zero */
    bool is_drifting;  /* the two halves of the run disagree */
    double *running;   /* `count` estimates at each of the evenly spaced checkpoints */
} dde_lyapunov;

dde_status dde_lyapunov_find(const dde_system *system, const dde_lyapunov_options *options,
                             dde_pool *pool, dde_log *log, dde_lyapunov *result);

/* The growth of the tangents after the transient, from which the exponents are estimated. */
typedef struct {
    double *logs; /* the caller's room for `count` logarithms at each checkpoint */
    int resolved; /* the tangents from here on were lost in the errors of the others */
    double first_lag, last_lag;
    long steps;
} dde_growth;

dde_status dde_benettin(const dde_system *system, const dde_lyapunov_options *options,
                        dde_growth *growth, dde_log *log);

/* 1 or -1 where an exponent is further from zero than twice its error; else 0. */
int dde_lyapunov_sign(const dde_lyapunov *result, int k);

#endif
