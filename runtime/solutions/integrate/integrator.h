/* The method of steps with continuous Runge-Kutta methods (Bellen and Zennaro, 2003): the solution
 * of a system, advanced one accepted step at a time.
 *
 * Between its ends each step is a polynomial, accurate to the tolerance. Steps end at switches,
 * pulses and breakpoints, so the solution is smooth inside one. */
#ifndef DDE_INTEGRATE_INTEGRATOR_H
#define DDE_INTEGRATE_INTEGRATOR_H

#include "model/system.h"

#define DDE_DEFAULT_RTOL 1e-9
#define DDE_LEAST_RTOL 1e-14 /* below this, rounding in the stages is all the error */

/* Below this only a state that is held as a logarithm is resolved. */
#define DDE_FADED 1e-280

typedef enum {
    DDE_METHOD_AUTO, /* changes as stiffness comes and goes, and may take Gauss steps */
    DDE_METHOD_EXPLICIT,
    DDE_METHOD_IMPLICIT
} dde_method;

/* Writes values at a time t that is not after the start. */
typedef void dde_past_fn(void *context, double t, double *values);

typedef enum {
    DDE_FACTOR_PARAM,   /* with all that follows it */
    DDE_FACTOR_HISTORY, /* a constant added to a state's history and to its first value */
    DDE_FACTOR_START    /* a state's first value alone */
} dde_factor_kind;

/* What a sensitivity is a derivative in. */
typedef struct {
    dde_factor_kind kind;
    int index; /* of the parameter or the visible state */
} dde_factor;

/* Why a model's solutions have no sensitivities here, as in "it ..."; or NULL. */
const char *dde_sensitivity_obstacle(const dde_model *model);

/* {0} gives the defaults. */
typedef struct {
    double start;
    double rtol;     /* 0 for DDE_DEFAULT_RTOL */
    double atol;     /* 0 keeps the error relative, in any units; per-capita states ignore it */
    double max_step; /* 0 for no limit */
    double keep;     /* how far back dde_integrator_eval must reach, if beyond the longest lag */
    dde_method method;

    /* If not 0, the states are fields of so many cells each, without integrals or tangents. The
     * explicit method is then the stabilised one of order 2, and errors count against each field's
     * largest value. */
    int field_size;

    dde_past_fn *history; /* the visible states, in place of the spec's history and initial */

    /* Solutions of the variational equation, carried after the states. Refused for a model with
     * pulses or with a jump in its equations that depends on the state. */
    int n_tangents;
    dde_past_fn *tangent_history; /* n_states values for each tangent */

    void *context; /* for both functions */

    /* One for each tangent, in place of their history: they are then the derivatives of the spec's
     * solution, across jumps and pulses too. Sliding along a threshold is a failure. */
    const dde_factor *factors;
} dde_integrator_options;

typedef struct {
    long steps; /* accepted */
    long implicit_steps, gauss_steps;
    long rejected;
    long evaluations; /* of the right-hand side */
    long breakpoints; /* steps that ended at one, or at a switch */
    long pulses;
    long doubtful_steps; /* in which a neutral gain above 1 may have made errors large */
    long sliding_steps;  /* along a threshold */
    int slid_along;      /* if there are any: the switch of the first */
} dde_integrator_stats;

typedef struct dde_integrator dde_integrator;

/* The system's parameters are copied. A missing history is DDE_BAD_INPUT. Pulses due at the start
 * fire here. On failure *integrator is NULL. */
dde_status dde_integrator_create(dde_integrator **integrator, const dde_system *system,
                                 const dde_integrator_options *options, dde_log *log);
void dde_integrator_free(dde_integrator *it);

/* Takes one step, which ends at `until` at the latest, and fires the pulses due at its end.
 * `until` is finite and later than the present. After a failure the past can still be read. */
dde_status dde_integrator_step(dde_integrator *it, double until, dde_log *log);

/* Steps until the time is `until`. */
dde_status dde_integrator_advance(dde_integrator *it, double until, dde_log *log);

/* The end of the last step, and its start. */
double dde_integrator_time(const dde_integrator *it);
double dde_integrator_step_start(const dde_integrator *it);

/* The longest constant lag, or the longest that a varying one has been. */
double dde_integrator_longest_lag(const dde_integrator *it);

/* The longest step that sees every bump of the spec's history; it may be infinite. */
double dde_integrator_history_detail(const dde_integrator *it);

/* Writes n_states*(1 + n_tangents) values, hidden states included, and their time derivatives;
 * either array may be NULL. t is at most the present, and at least the last step's start less the
 * longest lag or `keep`. At a pulse the value is the one after it. Derivatives before the start
 * are NaN, except those of the states in a run with factors. */
void dde_integrator_eval(dde_integrator *it, double t, double *x, double *dx);

/* The same on the last step alone, so at its end the value is the one before any pulse. */
void dde_integrator_eval_step(const dde_integrator *it, double t, double *x, double *dx);

/* The last step's eight coefficients in powers of s, which runs from 0 to 1: those of a state, or
 * of the logarithm of its magnitude if *is_log. */
void dde_integrator_piece(const dde_integrator *it, int state, double *powers, bool *is_log);

/* Times closer to the present than this are the present, as far as rounding can tell. */
double dde_integrator_resolution(const dde_integrator *it);

/* A state that has faded and grown again, too early or too late; or DDE_NONE. */
int dde_integrator_revived_state(const dde_integrator *it);

/* After a failure: true if a varying lag outgrew the stored past, and a new run to `until` will get
 * further with the larger `keep` that this gives its options. */
bool dde_integrator_keep_more(const dde_integrator *it, double until,
                              dde_integrator_options *options);

/* Replaces tangent j by the sum over k of mix[k + j*n_tangents] times tangent k, now and in all of
 * the past. */
void dde_integrator_mix_tangents(dde_integrator *it, const double *mix);

dde_integrator_stats dde_integrator_statistics(const dde_integrator *it);

#endif
