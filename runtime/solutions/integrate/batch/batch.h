/* SIMD batch integration: runs of one model from time 0, one in each lane of a vector. A kernel
 * tries a Radau step in all of them at once, and leaves what is rare to each lane (lane.c). */
#ifndef DDE_INTEGRATE_BATCH_BATCH_H
#define DDE_INTEGRATE_BATCH_BATCH_H

#include "solutions/integrate/events/forcing.h"
#include "solutions/integrate/methods/radau/radau.h"
#include "solutions/integrate/methods/simd.h"
#include "solutions/integrate/past/history.h"

#include <stdalign.h>

enum {
    DDE_WIDEST = 8,
    DDE_LANE_STATES = 8,  /* at most */
    DDE_LANE_LAGS = 17,   /* at most, with the present */
    DDE_LANE_SLOTS = 137, /* at most; odd, so that the stages use different sets of the cache */
    DDE_LANE_STAGES = 8,  /* Radau's nodes, then the check of the defect */
    DDE_LANE_CHECK = DDE_RADAU_NODES
};

typedef enum {
    DDE_LANE_IDLE,
    DDE_LANE_RUNNING,
    DDE_LANE_ARRIVED, /* at its stop */
    DDE_LANE_UNFIT    /* the run belongs on the scalar integrator */
} dde_lane_state;

/* Times that differ by less are the same. Relative, and above the rounding in a sum of lags. */
#define DDE_LANE_SAME_TIME 1e-12

/* No lane's tolerance is a larger share of a state's peak. The first guess magnifies the last
 * step's error about 1e5 times. From a wilder one, Newton's method is slower, and in a stiff model
 * it can come to rest on another branch and jump where the solution does not. */
#define DDE_LANE_LOOSEST 1e-6

/* A state that has been negative has cancellation in it, so its error cannot stay relative. */
#define DDE_LANE_CANCELLATION 1e-14

/* The place of a piece, in the size of a double so that rows can hold it. */
typedef union {
    struct dde_lane_piece *to;
    double bits;
} dde_lane_link;

/* A step in a lane's past. These form a ring, in which the one after the last takes the next try.
 */
typedef struct dde_lane_piece {
    double start, rate; /* s = (t - start)*rate */
    double end;         /* infinite in the last, and minus that in one that is unused */
    dde_lane_link next;
    alignas(64) double p[]; /* DDE_TERMS for each state that is kept */
} dde_lane_piece;

/* Steps that may leave the range from lo to hi are reported as pieces. */
typedef struct {
    double level, lo, hi;
} dde_watch;

/* Receives reports of what a watched state has done; from one to the next it is monotone. They come
 * late, but a step that begins or ends at a stop is reported at once, as a piece. Each `area` is
 * the state's integral since the last step reported. */
typedef struct {
    /* The area runs to the end of the turn's step. */
    void (*turn)(void *record, double time, double value, double area);
    /* It rises through the level. The area runs to then, and the rest to the end of the step. */
    void (*cross)(void *record, double time, double area, double rest);
    /* Anything else is a whole step, and the area runs to its start. Gives the new watch. */
    dde_watch (*piece)(void *record, double time, double length, const double *terms, double area);
    void *records[DDE_LANE_STATES * DDE_WIDEST]; /* at place + DDE_WIDEST*state */
} dde_observer;

typedef struct {
    dde_system system; /* the caller sets the parameters */
    dde_lane_state state;
    dde_lane_piece *origin; /* in its ring, where this run began */
    dde_history history;
    dde_pool pool;        /* of one run */
    double finest_detail; /* the longest step that sees every bump of the history */
    double stop, until;
    int first_order; /* of the breakpoint at the start: 0 if a state may jump there */
    dde_breaks breaks;
    dde_forcing *forcing;            /* or NULL */
    int divergences, warnings;       /* since the last check of its fitness, and checks failed */
    unsigned has_underflowed;        /* a bit for each state that has come near to underflow */
    double cleared[DDE_LANE_STATES]; /* no pole lies between each state's peak and this */
} dde_lane;

typedef double dde_lane_row[DDE_WIDEST];

enum {
    DDE_BACKLOG = 32,
    DDE_BACKLOG_URGENT = DDE_WIDEST * DDE_LANE_STATES
};

/* Steps of watched states, of any lanes, that wait until they fill a few vectors. */
typedef struct {
    /* No row then spans two pages, across which a vector is slow to store. */
    alignas(sizeof(double[DDE_BACKLOG])) double terms[DDE_TERMS][DDE_BACKLOG];
    double t[DDE_BACKLOG], h[DDE_BACKLOG], area[DDE_BACKLOG];
    double level[DDE_BACKLOG]; /* NaN where it turns, and infinite if it is to be reported whole */
    /* The index of its record, plus DDE_BACKLOG_URGENT if the step may change the watch. DDE_NONE
     * if that run is over. */
    double tag[DDE_BACKLOG];
    int count;
} dde_backlog;

/* An entry of d_slot for a delayed slot. */
typedef struct {
    int index, lag;
} dde_lane_coupling;

/* The parts of an entry of Newton's matrix. */
typedef struct {
    int present;   /* its entry of d_slot, or the row of zeros after those */
    unsigned lags; /* a bit for each that has a coupling */
    const dde_lane_coupling *first, *end;
} dde_lane_entry;

/* Where a delayed slot finds its state. */
typedef struct {
    const double *terms; /* the rows of the try */
    const double *share; /* the row of its lag */
    unsigned lag_bit;
    int kept; /* its place among the states that the past holds */
} dde_lane_slot;

enum {
    DDE_WATCH_LEVEL, /* the three of dde_watch */
    DDE_WATCH_LO,
    DDE_WATCH_HI,
    DDE_WATCH_AREA,  /* not yet reported */
    DDE_WATCH_SLOPE, /* at the end of the last step, of which only the sign counts */
    DDE_WATCH_LEAST, /* at the start of any step, watched or not */
    DDE_WATCH_MOST,
    DDE_WATCH_ROWS
};

/* The room for one row of each state, or of each lag. */
enum {
    DDE_EACH_STATE = DDE_LANE_STATES * DDE_WIDEST,
    DDE_EACH_LAG = DDE_LANE_LAGS * DDE_WIDEST
};

/* As many lanes as a vector holds. Each array is of rows, and a row has one double a lane. */
typedef struct dde_batch {
    dde_backlog backlog;

    /* The clock. A lane runs while t is before its halt, the next stop or breakpoint. */
    alignas(64) dde_lane_row t;
    dde_lane_row halt, longest_lag;
    dde_lane_row wanted;     /* the next step, but for the halt */
    dde_lane_row allowed;    /* the h that the error allowed at the last accepted step */
    dde_lane_row rejections; /* in a row */
    dde_lane_row unchecked;  /* accepted steps until the next check of its fitness */

    /* 1 or 0. */
    dde_lane_row advances;  /* the last try was accepted */
    dde_lane_row converged; /* so its polynomial is a guide to the next */
    dde_lane_row is_smooth; /* the slope at t is the one that the last step ended with */
    dde_lane_row is_watched;

    /* The try. In an idle lane h is 0. */
    dde_lane_row h, per_h, end;
    dde_lane_row last_start, last_rate; /* t and per_h of the try before */

    double times[DDE_LANE_STAGES * DDE_WIDEST];
    double slopes[DDE_LANE_STAGES * DDE_EACH_STATE];

    double
        terms[DDE_EACH_STATE * DDE_TERMS]; /* of its polynomial, which starts at its value at t */
    double v[DDE_EACH_STATE * DDE_RADAU_SIZE]; /* minus the eigencomponents of that one's slope */
    double rises[DDE_EACH_STATE];              /* from t to the end */
    double first_slopes[DDE_EACH_STATE];
    double floors[DDE_EACH_STATE];  /* its absolute tolerance */
    double weights[DDE_EACH_STATE]; /* one over its whole tolerance */
    double watches[DDE_EACH_STATE * DDE_WATCH_ROWS];

    double lags[DDE_EACH_LAG], shares[DDE_EACH_LAG]; /* their lengths, and those over h */
    double cursors[DDE_EACH_LAG * 2]; /* links to the first and the last piece that it has read */

    dde_lane_link last[DDE_WIDEST];
    double stages[DDE_LANE_STAGES]; /* as fractions of the step */
    /* Of a unit in each part of an eigencomponent. */
    double terms_of_part[DDE_RADAU_SIZE][DDE_TERMS];
    double slopes_of_term[DDE_TERMS][DDE_RADAU_SIZE]; /* the eigencomponents of the slope of s^k */
    unsigned overlaps;   /* a bit for each lag that is shorter than the step in a lane */
    unsigned short_lags; /* those of them that are short; see rows.h */
    unsigned guided;     /* a bit for each lane that needs attention after every try */
    double *c;
    double *inputs; /* for each stage, DDE_LANE_SLOTS rows */
    double *matrix;
    dde_lane *lanes;
    dde_observer observer; /* the caller's, for the visible states */
    dde_pool *pool;

    const dde_model *model;
    bool is_linear;     /* in the present states, with constant coefficients */
    bool has_flat_past; /* the states at the start are their whole history */
    int width;
    unsigned (*try_step)(struct dde_batch *batch);
    dde_integrator_options options;
    dde_lane_slot *slots;
    int *first_slot;                   /* of each lag, and one more */
    int n_kept, kept[DDE_LANE_STATES]; /* the states that a lag reads */
    unsigned filled[DDE_LANE_STATES];  /* a bit for each entry of the matrix's LU factors */
    dde_lane_entry *entries;           /* by rows */
    double *factors, *jacobian, *scratch;
} dde_batch;

/* Its value at t. */
static inline double *dde_batch_state(dde_batch *batch, int place, int state) {
    return &batch->terms[state * DDE_TERMS * batch->width + place];
}

static inline double *dde_batch_watch(dde_batch *batch, int place, int state, int which) {
    return &batch->watches[(state * DDE_WATCH_ROWS + which) * batch->width + place];
}

/* Tries a step in every lane. Gives a bit for each lane that needs attention. */
typedef unsigned dde_kernel_fn(dde_batch *batch);

dde_kernel_fn dde_try_portable, dde_try_avx2, dde_try_avx512;

/* Why lanes cannot take the model, or NULL. */
const char *dde_batch_obstacle(const dde_model *model, dde_method method);

/* For a path that is available. False if memory runs out; the batch must be freed even so. */
bool dde_batch_init(dde_batch *batch, const dde_system *system,
                    const dde_integrator_options *options, dde_simd_path path, dde_pool *pool);
void dde_batch_free(dde_batch *batch);

/* Starts an idle lane, whose parameters the caller has set, for a run that ends at `until`. It
 * waits at 0. False if the run cannot start. */
bool dde_batch_start(dde_batch *batch, int place, double until);

/* Sends a lane that waits or has arrived on to a later stop. */
void dde_batch_resume(dde_batch *batch, int place, double stop, bool is_watched);

/* Steps for a short while, and no further once a lane has arrived or is unfit. The caller then
 * makes that lane idle, or resumes one that has arrived. */
void dde_batch_advance(dde_batch *batch);

/* Frees what one run has held. */
void dde_lane_free(dde_lane *lane);

/* Leaves one piece, which is constant at the states. */
void dde_batch_forget_past(dde_batch *batch, int place);

/* For the kernels: fills the inputs of a lane's lag from the history before the start. */
void dde_batch_sample_history(dde_batch *batch, int place, int lag);

/* For the kernels: puts a new piece after a lane's last. If memory runs out, the lane is unfit. */
void dde_batch_grow_past(dde_batch *batch, int place);

#endif
