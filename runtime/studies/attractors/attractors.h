/* Where solutions from many random histories end. This is evidence, and proves nothing. */
#ifndef DDE_ATTRACTORS_ATTRACTORS_H
#define DDE_ATTRACTORS_ATTRACTORS_H

#include "base/core/random.h"
#include "rest/equilibria/survey.h"
#include "solutions/integrate/integrator.h"
#include "solutions/regime/outcome.h"

/* One state's history: level*(1 + depth*sin(frequency*t)). */
typedef struct {
    double level, depth, frequency;
} dde_sinusoid;

/* The sizes between which a state's histories are drawn; both positive. */
typedef struct {
    double least, most;
} dde_sizes;

/* For each visible state, from the least to the greatest of the model's own sizes: its history, its
 * equilibria and its carrying capacity. Widened by the factor `spread`. False if memory runs out.
 */
bool dde_choose_sizes(const dde_system *system, const dde_survey *survey, double spread,
                      dde_sizes *sizes);

/* A history for each visible state, inside its domain, and positive unless the domain is not. They
 * are constant if `lag` is 0, and otherwise rise and fall over about that time. */
void dde_draw_history(const dde_system *system, const dde_sizes *sizes, double lag,
                      dde_random *random, dde_sinusoid *waves);

double dde_sinusoid_at(dde_sinusoid wave, double t);

/* The `lag` that suits a model's histories. */
double dde_wave_scale(const dde_system *system);

/* A round length of time in which most runs settle. The survey may be empty. */
double dde_first_run_length(const dde_system *system, const dde_survey *survey);

typedef struct {
    int runs, seed;
    double spread;           /* how far histories reach beyond the model's own sizes, as a factor */
    double transient, until; /* until = 0 lengthens each run until it settles, within a budget */
    double rtol;
    dde_method method;
} dde_attractor_options;

enum {
    DDE_USUAL_RUNS = 100,
    DDE_USUAL_SPREAD = 10
};
#define DDE_ATTRACTOR_DEFAULTS                                                                     \
    ((dde_attractor_options){.runs = DDE_USUAL_RUNS, .seed = 1, .spread = DDE_USUAL_SPREAD})

typedef struct {
    dde_sinusoid *history; /* for each visible state */
    double until;
    dde_outcome outcome;
    const double *equilibrium; /* the known one at which it rests, or NULL */
    int ending;                /* index into the endings */
} dde_run;

/* Runs that end alike. Those that are unsettled are one ending, and so are those that fail. */
typedef struct {
    int count;
    const dde_run *example;
} dde_ending;

typedef enum {
    DDE_EVIDENCE_SUPPORTS, /* every run agrees */
    DDE_EVIDENCE_CONTRADICTS,
    DDE_EVIDENCE_INCONCLUSIVE,
    DDE_EVIDENCE_NOT_APPLICABLE
} dde_evidence_kind;

typedef struct {
    dde_evidence_kind kind;
    int counterexample; /* index into the endings, or DDE_NONE */
} dde_evidence;

typedef struct {
    int n_runs, n_endings, seed;
    dde_run *runs;
    dde_ending *endings; /* the commonest first, and the unsettled and failed last */
    dde_sizes *sizes;    /* of the histories */
    double *min, *max;   /* of each visible state over the settled runs' ends; NaN if none */
    dde_evidence global_stability; /* that one equilibrium attracts every history */
    dde_evidence permanence;       /* that no population dies out */
} dde_attractors;

dde_status dde_find_attractors(const dde_system *system, const dde_attractor_options *options,
                               dde_pool *pool, dde_log *log, dde_attractors *found);

/* The same for the spec's own history alone; run->history is NULL. The survey may be empty. */
dde_status dde_find_own_ending(const dde_system *system, const dde_survey *survey, dde_pool *pool,
                               dde_log *log, dde_run *run);

/* Given the runs, fills in all that is concluded from them. False if memory runs out. */
bool dde_gather_endings(const dde_system *system, dde_pool *pool, dde_attractors *found);

bool dde_run_has_settled(const dde_run *run);

/* Every state is constant in the end, though some may be 0. */
bool dde_run_rests(const dde_run *run);

/* Whether two resting points are one, as nearly as a run can tell. */
bool dde_rests_agree(int n, const dde_sizes *sizes, const double *a, const double *b);

#endif
