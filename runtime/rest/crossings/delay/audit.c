/* Checks the crossings in a lag against the argument principle, which shares nothing with the sweep
 * that found them. */
#include "rest/crossings/delay/lags.h"

#include "base/core/meter.h"
#include "base/linalg/dense.h"
#include "rest/spectrum/roots.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

static const double MARGIN = 1e-7;    /* of the rate: wider than rounding splits a double root */
static const double SINGULAR = 1e-14; /* of n times the rate: a singular value that is rounding */
static const double NEAR_END = 1e-4;  /* of an interval: near its end, yet still countable */
static const double MOST_WORK = 20 * DDE_SECOND; /* then only the main counts are made */

/* An interval starts at each edge, and the last edge is the end of the range. */
typedef struct {
    double value;
    dde_crossing *crossing;
    bool is_zero_root; /* a real root passes through 0, one way or the other */
    int unstable;
    bool is_disputed; /* a crossing that was not found may lie in the interval */
} edge;

typedef struct {
    const dde_lag_problem *problem;
    dde_hopf *hopf;
    int n_edges;
    edge *edges;
    dde_meter meter;
    dde_pool scratch;
} auditor;

/* Slow, but not put off by roots on the axis. */
static dde_spectrum locate_roots(auditor *a) {
    dde_pool pool = {0};
    dde_spectrum spectrum = {0};
    a->scratch.failed |=
        dde_roots_right_of(&a->problem->linear, 0, &pool, NULL, &spectrum) != DDE_OK;
    dde_pool_free(&pool);
    spectrum.roots = NULL;
    return spectrum;
}

static int count_unstable(auditor *a, double value) {
    dde_lag_problem_set(a->problem, value);
    if (!a->hopf->is_marginal) {
        return dde_count_in_blocks(&a->problem->blocks, 0);
    }
    const dde_spectrum spectrum = locate_roots(a);
    return spectrum.is_confirmed ? spectrum.unstable : DDE_NONE;
}

static bool is_empty(const edge *from) {
    return from[1].value - from[0].value <= DDE_COINCIDENT * fabs(from[1].value);
}

/* A root that is on the axis between two crossings is there at every length of the lag. */
static bool has_lasting_root(auditor *a) {
    const edge *widest = a->edges;
    for (int k = 1; k + 1 < a->n_edges && k < 4; k++) {
        const edge *next = &a->edges[k];
        widest = next[1].value - next[0].value > widest[1].value - widest[0].value ? next : widest;
    }
    const dde_blocks *blocks = &a->problem->blocks;
    dde_lag_problem_set(a->problem, (widest[0].value + widest[1].value) / 2);
    const double margin = fmin(MARGIN * blocks->rate, 0.01 / dde_longest_lag(&a->problem->linear));
    const int inside = dde_count_in_blocks(blocks, margin);
    if (inside != DDE_NONE && inside == dde_count_in_blocks(blocks, -margin)) {
        return false;
    }
    return locate_roots(a).on_axis > 0;
}

/* Where Delta(0) has null vectors l and r, 0 is always a root, and a double one where
 * l Delta'(0) r = 0, which is linear in the parameter. NaN if there is no such value. */
static double double_zero(const dde_lag_problem *problem, const dde_linear *block, dde_pool *pool) {
    const int n = block->n;
    double *matrix = DDE_NEW(pool, double, (3 * n + 1) * n);
    if (!matrix) {
        return NAN;
    }
    double *u = matrix + n * n;
    double *vh = u + n * n;
    double *sizes = vh + n * n;
    for (int e = 0; e < block->n_entries; e++) {
        matrix[block->entries[e].row + block->entries[e].column * n] += block->entries[e].value;
    }
    const double tiny = SINGULAR * n * problem->blocks.rate;
    if (!dde_svd(n, matrix, sizes, u, vh) || sizes[n - 1] > tiny ||
        (n > 1 && sizes[n - 2] <= tiny)) {
        return NAN;
    }
    const double *left = &u[(n - 1) * n];
    double constant = 0;
    double slope = 0;
    for (int i = 0; i < n; i++) {
        constant += left[i] * vh[n - 1 + i * n];
    }
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        const double term = left[entry->row] * entry->value * vh[n - 1 + entry->column * n];
        constant += term * problem->lines.offsets[entry->op];
        slope += term * problem->lines.powers[entry->op] * problem->base;
    }
    return -constant / slope;
}

static void insert_edge(auditor *a, edge next) {
    int k = a->n_edges++;
    for (; a->edges[k - 1].value > next.value; k--) {
        a->edges[k] = a->edges[k - 1];
    }
    a->edges[k] = next;
}

static void find_edges(auditor *a) {
    dde_hopf *hopf = a->hopf;
    const dde_blocks *blocks = &a->problem->blocks;
    a->edges[a->n_edges++] = (edge){.value = hopf->range.lo};
    for (int k = 0; k < hopf->n_crossings; k++) {
        insert_edge(a, (edge){.value = hopf->crossings[k].value, .crossing = &hopf->crossings[k]});
    }
    insert_edge(a, (edge){.value = hopf->range.hi});
    hopf->is_marginal = has_lasting_root(a);
    for (int b = 0; b < blocks->count && hopf->is_marginal; b++) {
        const double value = double_zero(a->problem, &blocks->items[b], &a->scratch);
        if (value > hopf->range.lo && value < hopf->range.hi) {
            insert_edge(a, (edge){.value = value, .is_zero_root = true});
        }
    }
}

static int change_at(const edge *at) {
    return at->crossing ? at->crossing->change : 0;
}

/* The implied count comes from the interval `since`, so a fault can lie anywhere from there on. */
static void compare(edge *since, edge *from, int implied, int counted, int freedom,
                    dde_audit *audit) {
    if (counted == DDE_NONE || implied == INT_MAX || abs(counted - implied) <= freedom) {
        return;
    }
    for (; since <= from; since++) {
        since->is_disputed = true;
    }
    if (audit->n_disputed++ == 0) {
        audit->first_disputed = (dde_span){from[0].value, from[1].value};
    }
}

/* Sets each edge's count, to INT_MAX up to the first that could be made. */
static dde_status count_intervals(auditor *a, dde_log *log, dde_audit *audit) {
    int implied = INT_MAX;
    int freedom = 0;
    edge *since = a->edges;
    for (int k = 0; k + 1 < a->n_edges; k++) {
        edge *from = &a->edges[k];
        implied += implied == INT_MAX ? 0 : change_at(from);
        freedom += from->is_zero_root;
        if (!is_empty(from)) {
            DDE_TRY(dde_progress(log, "counting roots", (double)k / a->n_edges));
            const bool is_due =
                !dde_meter_is_spent(&a->meter) || implied <= 0 || k + 2 == a->n_edges;
            const int counted =
                is_due ? count_unstable(a, (from[0].value + from[1].value) / 2) : DDE_NONE;
            audit->n_intervals++;
            audit->n_uncounted += counted == DDE_NONE;
            compare(since, from, implied, counted, freedom, audit);
            since = counted == DDE_NONE ? since : from;
            implied = counted == DDE_NONE ? implied : counted;
            freedom = counted == DDE_NONE ? freedom : 0;
        }
        from->unstable = implied;
    }
    return DDE_OK;
}

/* A crossing missed between an end of the range and the nearest count would go unseen. */
static void check_end(auditor *a, edge *from, double share, dde_audit *audit) {
    if (!is_empty(from) && !dde_meter_is_spent(&a->meter)) {
        const double value = from[0].value + share * (from[1].value - from[0].value);
        compare(from, from, from->unstable, count_unstable(a, value), 0, audit);
    }
}

/* Crossings that coincide share the count after them all. */
static void spread_counts(const auditor *a) {
    for (int k = a->n_edges - 3; k >= 0; k--) {
        edge *from = &a->edges[k];
        if (from->unstable == INT_MAX && from[1].unstable != INT_MAX) {
            from->unstable = from[1].unstable - change_at(&from[1]);
        }
    }
    int after = INT_MAX;
    for (int k = a->n_edges - 2; k >= 0; k--) {
        const edge *from = &a->edges[k];
        after = is_empty(from) && k + 2 < a->n_edges ? after
                : from->is_disputed                  ? INT_MAX
                                                     : from->unstable;
        if (from->crossing) {
            from->crossing->unstable_after = after == INT_MAX ? DDE_NONE : after;
        }
    }
}

static void report_intervals(const auditor *a, dde_pool *pool) {
    dde_hopf *hopf = a->hopf;
    hopf->stable = DDE_NEW(pool, dde_span, a->n_edges);
    hopf->steady = DDE_NEW(pool, dde_steady_bifurcation, a->problem->blocks.count);
    hopf->n_stable = 0;
    hopf->n_steady = 0;
    for (int k = 0; k + 1 < a->n_edges && !pool->failed; k++) {
        const edge *from = &a->edges[k];
        if (from->unstable == 0 && !from->is_disputed && !is_empty(from) && !hopf->is_marginal) {
            hopf->stable[hopf->n_stable++] = (dde_span){from[0].value, from[1].value};
        }
        if (from->is_zero_root) {
            hopf->steady[hopf->n_steady++] =
                (dde_steady_bifurcation){DDE_ZERO_ROOT, from->value, hopf->equilibrium};
        }
    }
}

dde_status dde_audit_intervals(const dde_lag_problem *problem, dde_pool *pool, dde_log *log,
                               dde_hopf *hopf, dde_audit *audit) {
    auditor a = {.problem = problem, .hopf = hopf, .meter = dde_meter_start(MOST_WORK)};
    a.edges = DDE_NEW(&a.scratch, edge, hopf->n_crossings + problem->blocks.count + 2);
    if (!a.edges) {
        return dde_no_memory(log);
    }
    *audit = (dde_audit){0};
    find_edges(&a);
    const dde_status status = count_intervals(&a, log, audit);
    if (status == DDE_OK) {
        check_end(&a, a.edges, NEAR_END, audit);
        check_end(&a, &a.edges[a.n_edges - 2], 1 - NEAR_END, audit);
    }
    spread_counts(&a);
    report_intervals(&a, pool);
    const bool failed = a.scratch.failed || pool->failed;
    dde_pool_free(&a.scratch);
    return failed ? dde_no_memory(log) : status;
}
