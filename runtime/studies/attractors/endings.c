/* Groups runs by where they end, and weighs what that shows. */
#include "studies/attractors/attractors.h"

#include "rest/equilibria/point.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The shares by which two runs may differ: at rest, in period, and in the range of a cycle or of
 * irregular motion, whose extremes a finite run only samples. */
static const double REST_GAP = 2e-3;
static const double PERIOD_GAP = 1e-2;
static const double CYCLE_GAP = 2e-2;
static const double IRREGULAR_GAP = 0.4;

/* A state rests at 0 if it is below both these shares: of its largest history and of its least. */
static const double ZERO_GAP = 1e-5, BELOW_HISTORIES = 0.1;

bool dde_run_has_settled(const dde_run *run) {
    return run->outcome.regime != DDE_REGIME_UNSETTLED && run->outcome.regime != DDE_REGIME_FAILED;
}

bool dde_run_rests(const dde_run *run) {
    return dde_run_has_settled(run) && (run->outcome.survivors == DDE_REGIME_EQUILIBRIUM ||
                                        run->outcome.survivors == DDE_REGIME_EXTINCT);
}

bool dde_rests_agree(int n, const dde_sizes *sizes, const double *a, const double *b) {
    bool agree = true;
    for (int i = 0; i < n; i++) {
        const double zero = fmin(ZERO_GAP * sizes[i].most, BELOW_HISTORIES * sizes[i].least);
        agree &= fabs(a[i] - b[i]) <= REST_GAP * fmax(fabs(a[i]), fabs(b[i])) + zero;
    }
    return agree;
}

static bool ranges_agree(int n, const dde_sizes *sizes, const dde_outcome *a, const dde_outcome *b,
                         double share) {
    bool agree = true;
    for (int i = 0; i < n; i++) {
        const double width = fmax(a->max[i] - a->min[i], b->max[i] - b->min[i]);
        const double gap = fmax(fabs(a->min[i] - b->min[i]), fabs(a->max[i] - b->max[i]));
        const bool is_same = dde_rests_agree(1, &sizes[i], &a->min[i], &b->min[i]) &&
                             dde_rests_agree(1, &sizes[i], &a->max[i], &b->max[i]);
        agree &= is_same || gap <= share * width;
    }
    return agree;
}

static bool end_alike(int n, const dde_sizes *sizes, const dde_run *one, const dde_run *other) {
    const dde_outcome *a = &one->outcome;
    const dde_outcome *b = &other->outcome;
    if (!dde_run_has_settled(one) || !dde_run_has_settled(other)) {
        return a->regime == b->regime;
    }
    if (dde_run_rests(one) && dde_run_rests(other)) {
        return one->equilibrium || other->equilibrium ? one->equilibrium == other->equilibrium
                                                      : dde_rests_agree(n, sizes, a->mean, b->mean);
    }
    if (a->survivors != b->survivors ||
        memcmp(a->is_extinct, b->is_extinct, (size_t)n * sizeof(bool)) != 0) {
        return false;
    }
    if (a->survivors == DDE_REGIME_PERIODIC) {
        return fabs(a->period - b->period) <= PERIOD_GAP * a->period &&
               ranges_agree(n, sizes, a, b, CYCLE_GAP);
    }
    return a->survivors == DDE_REGIME_UNSETTLED || ranges_agree(n, sizes, a, b, IRREGULAR_GAP);
}

static int by_rank(const void *left, const void *right) {
    const dde_ending *a = left;
    const dde_ending *b = right;
    const int settled = dde_run_has_settled(b->example) - dde_run_has_settled(a->example);
    if (settled != 0 || a->count != b->count) {
        return settled != 0 ? settled : b->count - a->count;
    }
    return (a->example > b->example) - (a->example < b->example);
}

static void group(int n, dde_attractors *found) {
    for (int k = 0; k < found->n_runs; k++) {
        dde_run *run = &found->runs[k];
        int e = 0;
        while (e < found->n_endings &&
               !end_alike(n, found->sizes, found->endings[e].example, run)) {
            e++;
        }
        if (e == found->n_endings) {
            found->endings[found->n_endings++].example = run;
        }
        found->endings[e].count++;
        run->ending = e;
    }
}

/* `places` has room for an index for each ending. */
static void rank(dde_attractors *found, int *places) {
    qsort(found->endings, (size_t)found->n_endings, sizeof *found->endings, by_rank);
    for (int e = 0; e < found->n_endings; e++) {
        places[found->endings[e].example->ending] = e;
    }
    for (int k = 0; k < found->n_runs; k++) {
        found->runs[k].ending = places[found->runs[k].ending];
    }
}

static void find_bounds(int n, dde_attractors *found) {
    for (int i = 0; i < n; i++) {
        found->min[i] = NAN;
        found->max[i] = NAN;
        for (int k = 0; k < found->n_runs; k++) {
            const dde_outcome *outcome = &found->runs[k].outcome;
            if (dde_run_has_settled(&found->runs[k])) {
                found->min[i] = fmin(found->min[i], outcome->is_extinct[i] ? 0 : outcome->min[i]);
                found->max[i] = fmax(found->max[i], outcome->is_extinct[i] ? 0 : outcome->max[i]);
            }
        }
    }
}

static dde_evidence unless_open(bool is_open) {
    return (dde_evidence){is_open ? DDE_EVIDENCE_INCONCLUSIVE : DDE_EVIDENCE_SUPPORTS, DDE_NONE};
}

/* A second resting place speaks against every equilibrium. So does lasting motion, unless the
 * model is forced and was never meant to rest. */
static dde_evidence weigh_global_stability(const dde_system *system, const dde_attractors *found) {
    int n_rests = 0;
    bool is_open = false;
    for (int e = 0; e < found->n_endings; e++) {
        const dde_run *run = found->endings[e].example;
        const bool moves = run->outcome.survivors == DDE_REGIME_PERIODIC ||
                           run->outcome.survivors == DDE_REGIME_APERIODIC;
        n_rests += dde_run_rests(run);
        if (moves && dde_check_autonomous(system, NULL) != DDE_OK) {
            return (dde_evidence){DDE_EVIDENCE_NOT_APPLICABLE, DDE_NONE};
        }
        if (moves || n_rests > 1) {
            return (dde_evidence){DDE_EVIDENCE_CONTRADICTS, e};
        }
        is_open |= !dde_run_rests(run);
    }
    return unless_open(is_open);
}

static dde_evidence weigh_permanence(const dde_system *system, const dde_attractors *found) {
    bool is_open = false;
    for (int i = 0; i < system->model->n_visible; i++) {
        if (system->c[system->model->states[i].lower] < 0) {
            return (dde_evidence){DDE_EVIDENCE_NOT_APPLICABLE, DDE_NONE};
        }
        is_open |= !(found->min[i] > 0);
    }
    for (int e = 0; e < found->n_endings; e++) {
        if (found->endings[e].example->outcome.regime == DDE_REGIME_EXTINCT) {
            return (dde_evidence){DDE_EVIDENCE_CONTRADICTS, e};
        }
        is_open |= !dde_run_has_settled(found->endings[e].example);
    }
    /* Where most runs keep an orbit of their own, the bounds depend on the histories. */
    return unless_open(is_open || (found->n_endings > 4 && 2 * found->n_endings > found->n_runs));
}

bool dde_gather_endings(const dde_system *system, dde_pool *pool, dde_attractors *found) {
    const int n = system->model->n_visible;
    int *places = DDE_NEW(pool, int, found->n_runs);
    found->endings = DDE_NEW(pool, dde_ending, found->n_runs);
    found->min = DDE_NEW(pool, double, n);
    found->max = DDE_NEW(pool, double, n);
    if (pool->failed) {
        return false;
    }
    group(n, found);
    rank(found, places);
    find_bounds(n, found);
    found->global_stability = weigh_global_stability(system, found);
    found->permanence = weigh_permanence(system, found);
    return true;
}
