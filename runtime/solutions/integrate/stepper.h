/* The state of the method of steps, which all parts of the integrator share, and the right-hand
 * side as a method sees it.
 *
 *     step/           plans a step, has a method attempt it, and moves on
 *     methods/        the explicit, Gauss and Radau methods
 *     tolerance/      what error each component may have
 *     past/           what the lags read, and the breakpoints that they carry forward
 *     events/         switches, pulses and sliding
 *     singularities/  poles, the edges of the equations' domain, and why a run has failed
 *     tangents/       the variational equation, and sensitivities
 *
 * Apart from these, output/ makes rows and figures of a run, and batch/ takes many runs at once.
 *
 * Each switch is held on one branch during a step.
 *
 * y holds the working coordinates: the states, then the tangents. A per-capita state in a deep
 * trough is held as the logarithm of its magnitude.
 *
 * A method is one function, which attempts the step h from t. It fills y_new, f_new and the piece
 * `trial`, and gives its error over the tolerance: NaN if anything was undefined, or DDE_DIVERGED.
 * Step control, breakpoints and events then need nothing but that piece. */
#ifndef DDE_INTEGRATE_STEPPER_H
#define DDE_INTEGRATE_STEPPER_H

#include "model/tensor.h"
#include "solutions/integrate/events/events.h"
#include "solutions/integrate/events/forcing.h"
#include "solutions/integrate/past/algebraic.h"
#include "solutions/integrate/past/constraints.h"
#include "solutions/integrate/past/past.h"
#include "solutions/integrate/singularities/divisors.h"
#include "solutions/integrate/step/control.h"

#include <float.h>

/* Rounding in a slope reaches the error estimates magnified about this much. */
#define DDE_ROUNDING (100 * DBL_EPSILON)

/* This many times the resolution of t is all but rounding, yet long enough to step over. */
#define DDE_MOMENT 1000

/* Rounding below this share of the tolerance has no bearing on the steps. */
#define DDE_NOTICEABLE 1e-2

/* A state that has faded and then passes this size has grown again. */
#define DDE_WELL_RESOLVED 1e-230

#define DDE_DIVERGED (-1.0) /* an attempt's iteration did not converge */

enum {
    DDE_NOW = 17, /* each stage has a row of inputs, and so has the present */
    DDE_SPARE,
    DDE_ROWS,
    DDE_STALE = 1000 /* an age at which the scales are surveyed again */
};

/* Work space for rounding.c, with an item for each state. */
typedef struct {
    double *offers; /* the most noise that another state would pass on to it */
    double *decay;  /* its own rate */
    int *offered_by;
    int *donors; /* the state whose noise it has taken, or DDE_NONE */
} dde_noise_paths;

/* For faded.c. */
typedef struct {
    bool is_needed;
    long pulses;               /* that had fired when it was last started */
    double *gains, *own_rates; /* for each state */
    double *slopes;            /* the entries of d_slot */
} dde_probe;

/* A component's error may be relative[i] times its size, plus absolute[i]. */
typedef struct {
    double *relative, *absolute;
    double *terms; /* the size of those in each equation */
    double *noise; /* the part of `absolute` that is owed to rounding */
    bool is_noisy; /* it is noticeable in some state */
    dde_noise_paths paths;
    double *peak;       /* of each state's magnitude so far */
    double *side;       /* its sign when last resolved; 0 while it emerges from zero */
    bool *has_faded;    /* it has been too small to resolve */
    int revived;        /* a state that has come back from there, or DDE_NONE */
    double *extra_atol; /* the part of `absolute` that is added while t cannot resolve the state */
    long loosened_until;
    long audit_at; /* the step at which the rounding inside the equations is next worked out */
    dde_probe probe;
    int age; /* steps since the last survey */
} dde_scales;

typedef struct {
    bool is_implicit;
    bool is_gauss;  /* the other method is Gauss's, and not the explicit one */
    int evidence;   /* surveys that favour the implicit method */
    int patience;   /* how many it takes to try it; 0 once it has paid */
    double credit;  /* what that has saved, in its own steps */
    double to_beat; /* the other method's last step, times the fastest rate */
    double cost;    /* of an implicit step, in those */
} dde_choice;

typedef enum {
    DDE_READS_TIME,
    DDE_READS_PRESENT,
    DDE_READS_PAST
} dde_level_inputs;

struct dde_integrator {
    const dde_model *model;
    const dde_model *whole; /* the same, with all of d_slot */
    struct dde_sums *sums;  /* NULL unless the two differ; see step/shared_sums.c */
    const double *c;
    dde_integrator_options options;
    dde_pool pool;
    int n, width; /* states; states and tangents */
    int stride;   /* of a row: n_inputs for the states and for each tangent */

    double t;
    double resolution;
    double *y, *f;
    double *signs; /* of the states held as logarithms; else 0 */
    int n_logs;
    bool is_smooth; /* the last piece may be continued past t */
    bool has_failed;
    bool blames_equation; /* see singularities/diagnose.h */

    double h; /* of the step being taken */
    double *y_new, *f_new;
    dde_piece *trial;
    dde_piece *guess;
    const dde_piece *ahead; /* the one of these two that lags read after t */
    bool overlaps;          /* one of them has done so */
    bool is_plain;          /* a stage is one call of rhs on its row */
    bool has_near_lags;
    dde_nodes nodes; /* of the explicit method */
    double *stages;  /* its slopes, each padded to whole quads, as all vectors are */
    double *inputs, *slopes, *work;

    double proposal, ceiling;
    bool is_limited; /* the step is shorter than proposed */
    double last_h, last_error;
    double paced_at;

    dde_ring ring;
    dde_history history;
    dde_detail history_detail;
    dde_forcing *forcing;   /* or NULL */
    dde_divisors *divisors; /* or NULL */
    dde_algebraics algebraics;
    dde_unknowns *unknowns; /* or NULL */
    dde_reader *readers;
    int n_readers, n_varying;
    int n_instant, *instant; /* the slots that equal their states */
    double shortest_lag, longest_lag, missed_lag;

    dde_breaks pending; /* a heap: what constant lags will meet */
    dde_breaks passed;  /* a list: what varying lags may cross */
    dde_scanner scanner;
    dde_level_inputs levels_read;
    dde_recurrence *recurrences; /* one for each of its levels */
    dde_pulse_state *pulses;
    double next_pulse;
    struct dde_sliding *sliding; /* NULL if no threshold can hold the solution */
    bool is_sliding;
    bool needs_implicit; /* for its delayed derivatives, whatever the options say */

    int n_entries;
    dde_coupling
        *entries;     /* d_slot's, then what moving lags and constraints add; they may repeat */
    double *jacobian; /* their values at a recent point, in working coordinates */
    struct dde_moving_lags *moving_lags; /* or NULL */
    struct dde_edges *edges;
    long *
        checked_until; /* the step; a pointer, since functions that only read the rest may set it */
    dde_scales scales;
    dde_choice choice;
    struct dde_implicit *implicit;
    struct dde_gauss *gauss;
    double gauss_cost; /* of its recent steps, in explicit ones */
    struct dde_tangents *tangents;
    dde_integrator_stats stats;
};

static inline bool dde_is_explicit(const dde_integrator *it) {
    return !it->choice.is_implicit && !it->choice.is_gauss;
}

static inline double *dde_row(const dde_integrator *it, int row) {
    return it->inputs + (size_t)row * it->stride;
}

static inline double dde_plain_value(const dde_integrator *it, const double *y, int i) {
    return it->signs[i] == 0 ? y[i] : it->signs[i] * exp(y[i]);
}

static inline double dde_allowance(const dde_integrator *it, int i, double y_new) {
    return it->scales.absolute[i] +
           it->scales.relative[i] * dde_larger(fabs(it->y[i]), fabs(y_new));
}

/* field.c: the right-hand side in working coordinates, at the fraction s of the step. */
void dde_field(dde_integrator *it, int row, double s, const double *y, double *f);
void dde_compiled_slope(const dde_integrator *it, double t, const double *u, double *f);
void dde_working_slope(const dde_integrator *it, double t, const double *u, double *f);
void dde_fill_present(const dde_integrator *it, const double *y, double *u);
void dde_fill_inputs(dde_integrator *it, double offset, const double *y, double *u);
void dde_fill_varying_lags(dde_integrator *it, double offset, double *u);
void dde_fill_present_on(dde_integrator *it, const dde_piece *piece, double s);
void dde_fill_inputs_on(dde_integrator *it, const dde_piece *piece, double s, double offset);
void dde_begin_piece(const dde_integrator *it, dde_piece *piece);
void dde_guess_line(dde_integrator *it, const double *slope);
void dde_predict(dde_integrator *it);

/* As dde_field. In a plain step y is the row itself, and nothing else is left to fill. */
DDE_SPECIALISED void dde_evaluate(dde_integrator *it, bool is_plain, int row, double s, double *y,
                                  double *f) {
    if (!is_plain) {
        dde_field(it, row, s, y, f);
        return;
    }
    for (int j = 0; j < it->n_instant; j++) {
        y[it->instant[j]] = y[it->model->slots[it->instant[j]].state];
    }
    it->model->rhs(it->t + s * it->h, y, it->c, f);
}

/* edges.c: where a slope is not finite, dde_working_slope() extends the equations to that point
 * if it can. Plain steps call the generated code directly and would skip this. So after an
 * undefined slope the second function turns them off for a while, and the third tells whether
 * they are off. */
struct dde_edges *dde_edges_make(const dde_model *model, dde_pool *pool);
void dde_extend_slope(const dde_integrator *it, double t, const double *u, double *f);
void dde_start_domain_checks(const dde_integrator *it);

static inline bool dde_checks_domain(const dde_integrator *it) {
    return it->stats.steps < *it->checked_until;
}

/* Sets to 0 the states that die out within this time, as under a root. Gives whether any do. */
bool dde_zero_dying_states(dde_integrator *it, double within);

/* For each node of the equations, its rounding error over DBL_EPSILON. */
const double *dde_rounding_of_nodes(const dde_integrator *it, const double *u);

/* tangents.c */
struct dde_tangents *dde_tangents_make(dde_integrator *it);
dde_status dde_tangents_check(const dde_model *model, dde_log *log);
void dde_tangents_read(dde_integrator *it, const dde_reader *reader, const dde_piece *piece,
                       double at, double *u);
void dde_tangents_of_history(const dde_integrator *it, double t, double *v);
void dde_tangents_mix(const dde_integrator *it, const double *mix, int length, double *v);
void dde_tangents_field(dde_integrator *it, double t, double *u, double *f);

/* scales.c */
void dde_survey_step(dde_integrator *it);
bool dde_loosen_tolerance(dde_integrator *it);
double dde_share_of_motion(const dde_integrator *it);
void dde_follow_scales(dde_integrator *it);
bool dde_falls_too_far(const dde_integrator *it);
void dde_leave_logarithm(dde_integrator *it, int state);

/* faded.c: carries the probe over the accepted attempt, which ends at `end`. */
void dde_probe_faded(dde_integrator *it, double end);

/* rounding.c: adds to each state's allowance the noise that it inherits from the others in a step
 * h. A method that knows better may lower those amounts; `limit` may be NULL. */
typedef void dde_noise_limit_fn(const dde_integrator *it, double *inherited);
void dde_inherit_rounding(dde_integrator *it, double h, dde_noise_limit_fn *limit);
dde_noise_paths dde_noise_paths_make(int n, dde_pool *pool);

/* jacobian.c: the second fills it->jacobian at the inputs u, in which it raises the smallest
 * states. */
void dde_jacobian_init(dde_integrator *it);
void dde_differentiate(dde_integrator *it, double t, double *u);

/* shared_sums.c. The second gives false if memory runs out. The others need it->sums: they
 * evaluate its factors, add to f the product of these with a tangent v to the inputs, and add to
 * `to` what stiffness.c asks of a Jacobian. */
void dde_hold_sums(dde_integrator *it);
bool dde_release_sums(dde_integrator *it);
void dde_differentiate_sums(const dde_integrator *it, double t, const double *u);
void dde_add_through_sums(const dde_integrator *it, const double *v, double *f);
void dde_amplify_through_sums(const dde_integrator *it, const double *from, double *to);

/* stiffness.c: the second starts a trial, with these members of dde_choice. */
void dde_choose_method(dde_integrator *it);
void dde_try_implicit(dde_integrator *it, double to_beat, double cost);

/* step.c */
dde_status dde_arrive(dde_integrator *it, int order, dde_log *log);
void dde_set_time(dde_integrator *it, double t);

/* pole.c: whether the attempt carries a state below zero and across one. */
bool dde_crosses_pole(dde_integrator *it);

/* Fails if steps of this mean length are caught at one. */
dde_status dde_check_pole(const dde_integrator *it, double step, dde_log *log);

/* diagnose.c */
dde_status dde_diagnose(dde_integrator *it, dde_log *log);

#endif
