/* A batch of runs with noise, one in each lane of a vector, which take their steps together.
 *
 *     lanes/step.h   the scheme
 *     paths.c        the start, the rows and the pulses
 *     past.c         what the lags read
 *     boundary.c     what happens near 0, and at a level of extinction
 *
 * A run depends on the seed, its number and its steps, and never on the other lanes. Every array
 * of doubles here has `width` of them for each item, unless it says otherwise. */
#ifndef DDE_STOCHASTIC_PATHS_H
#define DDE_STOCHASTIC_PATHS_H

#include "base/core/random.h"
#include "solutions/stochastic/problem.h"

enum {
    DDE_MOST_LANES = 8
};

/* A Brownian motion that is looked at only after each step passes a level as if that were this many
 * of the step's standard deviations further off (Broadie, Glasserman and Kou, 1997). */
#define DDE_OVERSHOOT 0.5826

/* What the noise does to one state in a step. */
enum {
    DDE_KICK_EXPONENT,      /* the state is multiplied by exp() of this, */
    DDE_KICK_RATE_VARIANCE, /* which has this variance */
    DDE_KICK_LINEAR,        /* and then this is added, */
    DDE_KICK_VARIANCE,      /* which has this variance, */
    DDE_KICK_QUADRATIC,     /* with Milstein's correction, which has the mean 0, */
    DDE_KICK_SHIFT,         /* and with Stratonovich's */
    DDE_KICK_PARTS
};

/* Each interval of the grid is `steps` steps, and each step adds up `draws` random numbers for each
 * noise. Two batches with the same product of these follow the same Brownian motions. */
typedef struct {
    int steps, draws;
} dde_division;

#define DDE_FINE_STEPS ((dde_division){2, 1})
#define DDE_COARSE_STEPS ((dde_division){1, 2})

/* A lag is a weighted sum of earlier values at even ages. */
typedef struct {
    int first_slot, end_slot;
    int count; /* 0 if the lag varies */
    double youngest, spacing;
    double *weights; /* one for all lanes; NULL for a point lag */
    long cursor;     /* the step that it has last read */
} dde_taps;

/* One run's way to one level of extinction. */
typedef struct {
    double time;      /* at which it was reached; infinite so far */
    double survival;  /* the chance that it has not been, given the ends of the steps */
    double threshold; /* a uniform number: it is reached when that chance falls below this */
    dde_random random;
} dde_passage_watch;

typedef enum {
    DDE_INCIDENT_FADED,     /* a state was held at DDE_FADED */
    DDE_INCIDENT_UNDEFINED, /* a coefficient of its noise was taken as 0 */
    DDE_INCIDENT_RETURNED,  /* it reached 0 by demographic noise, and has an inflow there */
    DDE_N_INCIDENTS
} dde_incident;

/* For each of those, a state to which it has happened, or DDE_NONE. */
typedef struct {
    int states[DDE_N_INCIDENTS];
} dde_incidents;

#define DDE_NO_INCIDENTS ((dde_incidents){{DDE_NONE, DDE_NONE, DDE_NONE}})

void dde_note_incidents(const dde_model *model, dde_incidents incidents, dde_log *log);

/* The first item of the random streams of the noises, and of the levels of extinction. */
#define DDE_NOISE_STREAMS (UINT64_C(2) << 62)
#define DDE_LEVEL_STREAMS (UINT64_C(3) << 62)

typedef struct dde_paths {
    const dde_noisy_problem *problem;
    const dde_model *model;
    const dde_time_grid *grid;
    dde_division division;
    const struct dde_lane_scheme *scheme;
    bool has_lanes; /* the model's code takes vectors; else it is called for one lane at a time */
    int width, n_active;
    long first_run;
    const dde_history *histories[DDE_MOST_LANES];

    long step; /* those that are done */
    double t;
    double *x, *old_x, *u, *c;
    double *drift, *end_drift, *entries;
    double *middle, *kicked, *predicted, *decay, *gain, *kicks;
    double *increments, *spares; /* of each noise */
    uint64_t *streams;
    long n_draws; /* so far, from each stream */

    /* The states before and after the pulses at the end of step k are in place k & mask. */
    long mask;
    double *times; /* one for all lanes */
    double *before, *after;
    dde_taps *taps;
    int n_algebraic, *algebraic;

    double *defect, *motion; /* the sums of |predictor - corrector| and of |change| */
    double *martingale;      /* the sum of a state's rates of noise times their increments */
    double log_scale[DDE_MOST_LANES]; /* added to the logarithm of the rare species */
    dde_passage_watch *watches;       /* by level, then by lane */
    long *n_fired;                    /* for each pulse that has times */
    bool *holds;                      /* for each other pulse, then for each lane */
    bool *is_near; /* for each pulse: its condition may have held within the step */
    dde_incidents incidents;
    double *inputs, *outputs; /* of the model's code, for one lane */
} dde_paths;

/* The problem and the grid must outlive it. */
dde_status dde_paths_make(const dde_noisy_problem *problem, const dde_time_grid *grid,
                          dde_division division, dde_pool *pool, dde_log *log, dde_paths *paths);

/* Begins `count` runs, which is at most the width. Their histories may take from the pool. */
dde_status dde_paths_start(dde_paths *paths, long first_run, int count, dde_pool *pool,
                           dde_log *log);

/* Steps to a time of the grid. It fails where a state becomes infinite or undefined. */
dde_status dde_paths_advance(dde_paths *paths, double until, dde_log *log);

/* The logarithm of the growth of the rare species, of which this is a state, since the last call
 * that `restarts`. */
double dde_rare_growth(dde_paths *paths, int state, int lane, bool restarts);

/* The rest is for the files of this folder. */

/* What lanes/ has for each instruction set. */
typedef struct dde_lane_scheme {
    bool (*step)(dde_paths *paths, double h); /* false if a lane is no longer finite */

    /* Fills paths->u from these states at the time t in the present step. */
    void (*fill_slots)(dde_paths *paths, const double *x, double t);
} dde_lane_scheme;

extern const dde_lane_scheme dde_scheme_avx512, dde_scheme_avx2, dde_scheme_portable;

/* Calls the model's scalar code on paths->u, for each active lane. */
void dde_call_by_lane(const dde_paths *paths, dde_vector_fn *function, double t, int count,
                      double *out);

/* past.c */
dde_status dde_paths_make_past(dde_paths *paths, dde_pool *pool, dde_log *log);

/* The states at two times, and the share of the way between them at which a third lies. */
typedef struct {
    const double *from, *to;
    double share;
} dde_chord;

/* For a time from the start to `now`, which is in the present step and has its states in paths->u.
 * The search starts from the step *cursor, and leaves it at the one that it finds. */
static inline dde_chord dde_chord_at(const dde_paths *paths, double time, double now,
                                     long *cursor) {
    const long mask = paths->mask, row = (long)paths->model->n_states * paths->width;
    long k = *cursor;
    while (k < paths->step && paths->times[(k + 1) & mask] <= time) {
        k++;
    }
    while (k > 0 && paths->times[k & mask] > time) {
        k--;
    }
    *cursor = k;
    const double begin = paths->times[k & mask];
    const double end = k < paths->step ? paths->times[(k + 1) & mask] : now;
    return (dde_chord){paths->after + (k & mask) * row,
                       k < paths->step ? paths->before + ((k + 1) & mask) * row : paths->u,
                       end > begin ? (time - begin) / (end - begin) : 1};
}

/* Writes one state in each lane. */
void dde_read_history(const dde_paths *paths, int state, double time, double *values);

/* Fills the slots of a lag that varies, for the time t in the present step. */
void dde_read_varying_lag(dde_paths *paths, int lag, double t);

/* Copies one lane of paths->u to paths->inputs, and sets the branches there. */
void dde_gather_inputs(const dde_paths *paths, int lane, double t);

/* Keeps the present states in one of the two rings. */
void dde_store_states(dde_paths *paths, double *ring);

/* boundary.c. A number that is not negative, has this mean and variance, and grows with the
 * standard normal z. */
double dde_non_negative_draw(double mean, double variance, double z);

void dde_start_watches(dde_paths *paths);

/* Looks for passages in the step that has just been taken, and at the present instant. */
void dde_watch_step(dde_paths *paths, double h);
void dde_watch_instant(dde_paths *paths);

#endif
