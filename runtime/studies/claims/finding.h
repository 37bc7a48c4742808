/* What testing one claim gives, and the rule by which a printed number is judged. */
#ifndef DDE_CLAIMS_FINDING_H
#define DDE_CLAIMS_FINDING_H

#include "base/formula/interval.h"
#include "rest/normal_form/crossing.h"
#include "rest/spectrum/roots.h"

/* From best to worst. A claim is as bad as its worst part. */
typedef enum {
    DDE_RULING_CONFIRMED,
    DDE_RULING_CLOSE,
    DDE_RULING_UNDECIDED,
    DDE_RULING_REFUTED,
    DDE_N_RULINGS
} dde_ruling;

/* One quantity of a claim: a number, or where `claimed_word` is set, a property. */
typedef struct {
    const char *name;
    dde_ruling ruling;
    dde_printed claimed;
    double computed;
    const char *claimed_word, *computed_word;
} dde_part;

typedef struct {
    const dde_claim *claim;
    dde_ruling ruling;
    int n_parts, n_remarks;
    dde_part *parts;
    const char **remarks; /* sentences */

    const double *equilibrium;    /* the one compared or analysed; NULL if there is none */
    const dde_spectrum *spectrum; /* for a claim of stability, if the roots are confirmed */
    const dde_crossing *crossing; /* for a hopf claim: the one that fits best, or NULL */
} dde_finding;

/* One claim under test. The log's notes become the finding's remarks. */
typedef struct {
    dde_system system; /* with the claim's settings */
    const double *at;
    dde_pool *pool;
    dde_log *log;
    dde_finding *finding;
} dde_trial;

const char *dde_ruling_name(dde_ruling ruling);

/* Confirmed within one unit of the last printed digit, close within 0.1%, else refuted. */
dde_ruling dde_rule_on(const dde_printed *claimed, double computed);

/* Holds every value that would not refute the claimed one. */
dde_interval dde_not_refuted(const dde_printed *claimed);

/* From 0 to 2, in any units. */
double dde_misfit(const dde_printed *claimed, double computed);

/* Finds the first integrals and their levels again, once a parameter has changed. */
dde_status dde_trial_settle(dde_trial *trial);

/* These three can only make the finding worse. */
void dde_trial_rule(dde_trial *trial, dde_ruling ruling);
void dde_trial_number(dde_trial *trial, const char *name, const dde_printed *claimed,
                      double computed);
void dde_trial_property(dde_trial *trial, const char *name, const char *claimed,
                        const char *computed, dde_ruling ruling);

/* Withdraws every ruling made so far, since the computation behind them is in doubt. */
void dde_trial_doubt(dde_trial *trial, const char *reason);

dde_status dde_try_equilibrium(dde_trial *trial);
dde_status dde_try_stability(dde_trial *trial);
dde_status dde_try_hopf(dde_trial *trial);
dde_status dde_try_theorem(dde_trial *trial);

#endif
