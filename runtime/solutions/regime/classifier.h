/* Follows every visible state through a window of time, in fixed memory, and names the regime. */
#ifndef DDE_REGIME_CLASSIFIER_H
#define DDE_REGIME_CLASSIFIER_H

#include "model/system.h"
#include "solutions/regime/outcome.h"
#include "solutions/regime/record.h"

typedef struct {
    double start, end;
    double longest_lag; /* or period of the forcing: over less, a state can only seem to rest */
    double season;      /* the longest period of forcing, or 0 */
} dde_window;

typedef struct {
    dde_regime regime;
    const char *reason; /* what follows the state's name, if it is unsettled */
    bool is_by_trend;   /* unsettled only by a statistical test, which chaos can fail by chance */
    bool tends_to_zero; /* so its numbers only say how far it has fallen yet */
    dde_repeat repeat;
    dde_extent span;
    double mean;
    double since; /* the start of the part that the numbers describe */
} dde_verdict;

/* `is_population` says that the state's domain starts at zero. */
dde_verdict dde_verdict_of(const dde_record *record, dde_window window, bool is_population);

/* The same for a state that is known not to tend to zero. */
dde_verdict dde_verdict_above_zero(const dde_record *record, dde_window window);

typedef struct {
    const dde_model *model;
    dde_window window;
    int quarter; /* -1 in the transient; DDE_QUARTERS when the window is over */
    double stop; /* no step may pass this time */
    dde_record *records;
    dde_verdict *verdicts;
} dde_classifier;

/* False if memory runs out. One classifier serves any number of runs. */
bool dde_classifier_init(dde_classifier *classifier, const dde_model *model, dde_pool *pool);

/* For a run that starts at time 0 and is integrated to these tolerances. */
void dde_classifier_start(dde_classifier *classifier, double transient, double until, double rtol,
                          double atol);

/* Every step of every state goes through here. */
static inline void dde_classifier_add(dde_classifier *classifier, int state,
                                      const dde_state_piece *piece) {
    dde_record *record = &classifier->records[state];
    if (classifier->quarter < 0) {
        dde_extent_add(&record->ever, dde_piece_state(piece, piece->p[0]));
    } else {
        dde_record_add(record, piece);
    }
}

/* To be called when the run has reached classifier->stop. False when the window is over. */
bool dde_classifier_pass_stop(dde_classifier *classifier);

/* The mean delay of the slowest kernel, or 0. It counts as a lag: over a shorter time the visible
 * states can seem to rest while the kernel's hidden ones move on. */
double dde_longest_kernel_mean(const dde_system *system);

/* inflow.c: judges again each state that seems to tend to zero, but which the equations keep up. */
void dde_review_zeros(dde_classifier *classifier, const dde_system *system);

void dde_classifier_conclude(dde_classifier *classifier, const dde_system *system,
                             double longest_lag, dde_outcome *outcome);

/* After the conclusion, writes up to DDE_MOST_PEAKS local maxima of a state and gives their
 * number: those of one period of a cycle, the value itself at rest, else the latest. */
int dde_classifier_maxima(const dde_classifier *classifier, int state, double *values);

#endif
