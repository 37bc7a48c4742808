/* Follows every visible state through a window of time, in fixed memory, and names the regime. */
#ifndef DDE_SWEEP_WATCH_H
#define DDE_SWEEP_WATCH_H

#include "core/system.h"
#include "sweep/verdict.h"

typedef struct {
    const dde_model *model;
    dde_window window;
    int quarter; /* -1 in the transient; DDE_QUARTERS when the window is over */
    double stop; /* no step may pass this time */
    dde_track *tracks;
    dde_verdict *verdicts;
} dde_watch;

/* False if memory runs out. One watch serves any number of runs. */
bool dde_watch_init(dde_watch *watch, const dde_model *model, dde_pool *pool);

/* For a run that starts at time 0 and is integrated to these tolerances. */
void dde_watch_start(dde_watch *watch, double transient, double until, double rtol, double atol);

/* Every step of every state goes through here. */
static inline void dde_watch_add(dde_watch *watch, int state, const dde_piece *piece) {
    dde_track *track = &watch->tracks[state];
    if (watch->quarter < 0) {
        dde_span_add(&track->ever, dde_piece_state(piece, piece->p[0]));
    } else {
        dde_track_add(track, piece);
    }
}

/* To be called when the run has reached watch->stop. False when the window is over. */
bool dde_watch_pass_stop(dde_watch *watch);

/* The mean delay of the slowest kernel, or 0. It counts as a lag: over a shorter time the visible
 * states can seem to rest while the kernel's hidden ones move on. */
double dde_longest_kernel_mean(const dde_system *system);

void dde_watch_conclude(dde_watch *watch, const dde_system *system, double longest_lag,
                        dde_outcome *outcome);

/* After the conclusion, writes up to DDE_MOST_PEAKS local maxima of a state and gives their
 * number: those of one period of a cycle, the value itself at rest, else the latest. */
int dde_watch_maxima(const dde_watch *watch, int state, double *values);

#endif
