/* What a solution does in the long run, as far as a window of it shows. */
#ifndef DDE_REGIME_OUTCOME_H
#define DDE_REGIME_OUTCOME_H

#include "base/core/pool.h"
#include "dde/model.h"

typedef enum {
    DDE_REGIME_EQUILIBRIUM,
    DDE_REGIME_PERIODIC,
    DDE_REGIME_APERIODIC, /* sustained, and does not repeat: chaos or a torus */
    DDE_REGIME_EXTINCT,   /* some population dies out; `survivors` is what the others do */
    DDE_REGIME_UNSETTLED, /* still changing, or the window is too short to tell */
    DDE_REGIME_FAILED
} dde_regime;

#define DDE_N_REGIMES 6

/* Arrays are over the visible states. */
typedef struct {
    dde_regime regime;
    dde_regime survivors; /* the regime of the states that are not extinct */
    double period;        /* the minimal one, if those are periodic; else NaN */
    double *min; /* of the settled part: the last whole periods of a cycle, else the window */
    double *max;
    double *mean;
    int mode; /* in space: the largest of the pattern; 0 if uniform; DDE_NONE if not known */
    bool *is_extinct;
    bool has_died_out; /* some state reached 0 in finite time; set by dde_settle alone */
    char reason[256];  /* why it is unsettled or failed, or who dies out; else empty */
} dde_outcome;

/* False if memory runs out. */
bool dde_outcome_init(dde_outcome *outcome, const dde_model *model, dde_pool *pool);

/* Makes it a failure, without numbers. */
void dde_outcome_fail(dde_outcome *outcome, const dde_model *model, const char *reason);

/* The word for it in every output. */
const char *dde_regime_name(dde_regime regime);

#endif
