/* The equilibria of a bifurcation diagram. To find them all, those at evenly spaced values of the
 * parameter are listed, and each that is on no branch so far is followed. Another branch crosses at
 * each transcritical point or pitchfork, so they are listed on both sides of those too. */
#include "base/core/sort.h"
#include "model/conserved/held.h"
#include "rest/equilibria/manifold/continuum.h"
#include "rest/equilibria/point.h"
#include "solutions/orbit/branch.h"
#include "space/dispatch.h"

#include <math.h>

static const double LONGEST_STEP = 0.02; /* of the range or of a state, for a smooth line */

/* Of the range. A branch that runs to infinity would otherwise fill the diagram. */
static const double LEAST_SPACING = 0.004;
static const double MOST_GROWTH = 2; /* of a state between such points, as it goes round a fold */

static const double BESIDE = 0.005;    /* of the range, from a point where branches cross */
static const double ON_CHORD = 0.02;   /* of its length: a detour that is the branch's own bend */
static const double SAME_POINT = 1e-5; /* of the scales */

enum {
    LISTED_VALUES = 12,
    MOST_BRANCHES = 24
};

typedef struct {
    dde_rest_branch *line;
    int n;
    double span;
    double *sizes; /* of each state on the line */
    dde_pool *pool;
} polyline;

static void add_point(const polyline *l, const double *z) {
    DDE_APPEND(l->pool, l->line->points, l->line->count,
               (dde_rest_point){.value = z[l->n], .x = DDE_COPY(l->pool, double, z, l->n)});
}

static void add_half(const polyline *l, dde_path *path, const double *z, int way) {
    double latest = z[l->n];
    dde_path_set_out(path, z, way);
    while (dde_path_step(path)) {
        const bool has_moved = path->end == DDE_PATH_RANGE || path->end == DDE_PATH_DOMAIN ||
                               fabs(path->last[l->n] - latest) > LEAST_SPACING * l->span;
        bool is_moderate = true;
        for (int i = 0; i < l->n; i++) {
            l->sizes[i] = fmax(l->sizes[i], has_moved ? fabs(path->last[i]) : 0);
            is_moderate &= fabs(path->last[i]) <= MOST_GROWTH * l->sizes[i];
        }
        latest = has_moved ? path->last[l->n] : latest;
        if (has_moved || is_moderate) {
            add_point(l, path->last);
        }
    }
}

static double distance(const polyline *l, const dde_rest_point *a, const dde_rest_point *b) {
    double sum = fabs(a->value - b->value) / l->span;
    for (int i = 0; i < l->n; i++) {
        sum = hypot(sum, l->sizes[i] > 0 ? (a->x[i] - b->x[i]) / l->sizes[i] : a->x[i] != b->x[i]);
    }
    return sum;
}

/* The first point of the chord from which a point is the least detour, or DDE_NONE if that is more
 * than a share of the chord. */
static int find_chord(const polyline *l, const dde_rest_point *point, double share) {
    int nearest = DDE_NONE;
    double least = INFINITY;
    for (int k = 0; k + 1 < l->line->count; k++) {
        const dde_rest_point *a = &l->line->points[k];
        const double chord = distance(l, a, a + 1);
        const double detour = distance(l, a, point) + distance(l, point, a + 1) - chord;
        if (detour < least && detour <= share * chord + SAME_POINT) {
            least = detour;
            nearest = k;
        }
    }
    return nearest;
}

/* A branch that leaves the domain ends at a special point, which then takes the end's place. */
static void insert(const polyline *l, dde_rest_point point) {
    dde_rest_branch *line = l->line;
    const int before = find_chord(l, &point, 1);
    for (int k = before; before != DDE_NONE && k <= before + 1; k++) {
        if (!line->points[k].hopf && !line->points[k].steady &&
            distance(l, &line->points[k], &point) < SAME_POINT) {
            line->points[k] = point;
            return;
        }
    }
    if (before != DDE_NONE) {
        DDE_APPEND(l->pool, line->points, line->count, point);
        for (int k = line->count - 1; k > before + 1; k--) {
            line->points[k] = line->points[k - 1];
        }
        line->points[before + 1] = point;
    }
}

/* Stability changes only at the special points, so it is found once between each two. */
static void find_stability(const dde_rest_branch *line, dde_system *there, int param) {
    for (int first = 0, last = 1; last < line->count; first = last++) {
        while (last + 1 < line->count && !line->points[last].steady && !line->points[last].hopf) {
            last++;
        }
        const dde_rest_point *middle = &line->points[(first + last) / 2];
        const bool is_between = last > first + 1; /* else only the special points are at hand */
        dde_pool pool = {0};
        dde_spectrum spectrum;
        dde_system_set(there, param, middle->value);
        const bool is_known =
            is_between && dde_find_spectrum(there, middle->x, 1, &pool, NULL, &spectrum) == DDE_OK;
        for (int k = first; k < last; k++) {
            line->points[k].stability = is_known ? dde_stability_of(&spectrum) : DDE_UNDECIDED;
        }
        dde_pool_free(&pool);
    }
}

static polyline measure(dde_rest_branch *line, int n, dde_range range, dde_pool *pool) {
    const polyline l = {line, n, range.hi - range.lo, DDE_NEW(pool, double, n), pool};
    for (int k = 0; l.sizes && k < line->count * n; k++) {
        l.sizes[k % n] = fmax(l.sizes[k % n], fabs(line->points[k / n].x[k % n]));
    }
    return l;
}

static dde_status trace(const dde_system *there, const double *x, const dde_hopf *hopf,
                        dde_pool *pool, dde_log *log, dde_rest_branch *line) {
    dde_manifold manifold;
    dde_path path;
    double *z = NULL;
    DDE_TRY(dde_manifold_open(&manifold, there, x, hopf->range, pool, log, &z));
    dde_continuum place = dde_continuum_at(&manifold, z, hopf->is_marginal, pool);
    DDE_TRY(dde_path_init_on_continuum(&path, &manifold, &place, pool, log));
    path.longest_step = LONGEST_STEP;
    add_point(&(polyline){.line = line, .n = manifold.n, .pool = pool}, z);
    const polyline l = measure(line, manifold.n, hopf->range, pool);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    add_half(&l, &path, z, -1);
    for (int k = 0, j = line->count - 1; k < j; k++, j--) {
        const dde_rest_point early = line->points[k];
        line->points[k] = line->points[j];
        line->points[j] = early;
    }
    if (path.end != DDE_PATH_CLOSED) {
        add_half(&l, &path, z, 1);
    }
    for (const dde_crossing *c = hopf->crossings; c < hopf->crossings + hopf->n_crossings; c++) {
        insert(&l, (dde_rest_point){.value = c->value, .x = c->equilibrium, .hopf = c});
    }
    for (const dde_steady_bifurcation *s = hopf->steady; s < hopf->steady + hopf->n_steady; s++) {
        insert(&l, (dde_rest_point){.value = s->value, .x = s->equilibrium, .steady = s});
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_add_equilibrium_branch(const dde_system *system, const dde_hopf *hopf,
                                      dde_pool *pool, dde_log *log, dde_branch *branch) {
    dde_system there;
    dde_rest_branch line = {0};
    DDE_TRY(dde_hold_varying(&system, 1, &hopf->range, pool, log));
    DDE_TRY(dde_system_copy(&there, system, pool, log));
    if (branch->start) {
        dde_system_set(&there, hopf->range.param, branch->start->value);
    }
    DDE_TRY(trace(&there, branch->start ? branch->start->equilibrium : hopf->equilibrium, hopf,
                  pool, log, &line));
    find_stability(&line, &there, hopf->range.param);
    DDE_APPEND(pool, branch->rest, branch->n_rest, line);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

typedef struct {
    dde_system there;
    dde_branch *branch;
    int n_values;
    double *values; /* at which the equilibria are listed */
    dde_pool *pool;
    dde_log *log;
} census;

static bool is_known(const census *c, const dde_rest_point *point) {
    dde_pool pool = {0};
    bool is_met = false;
    for (int k = 0; k < c->branch->n_rest && !is_met; k++) {
        const polyline l =
            measure(&c->branch->rest[k], c->there.model->n_states, c->branch->hopf.range, &pool);
        is_met = l.sizes && find_chord(&l, point, ON_CHORD) != DDE_NONE;
    }
    dde_pool_free(&pool);
    return is_met;
}

/* Crossings beyond a fold outside the range are on another line, which brings them itself. */
static void pool_results(census *c, const dde_hopf *own) {
    dde_hopf *all = &c->branch->hopf;
    const dde_rest_branch *line = &c->branch->rest[c->branch->n_rest - 1];
    for (const dde_rest_point *p = line->points; p < line->points + line->count; p++) {
        if (p->hopf) {
            DDE_APPEND(c->pool, all->crossings, all->n_crossings, *p->hopf);
        }
    }
    for (int k = 0; k < own->n_stable; k++) {
        DDE_APPEND(c->pool, all->stable, all->n_stable, own->stable[k]);
    }
    for (int k = 0; k < 2 * own->n_steady; k++) {
        const double aside = (k % 2 ? BESIDE : -BESIDE) * (all->range.hi - all->range.lo);
        if (own->steady[k / 2].kind != DDE_FOLD) {
            DDE_APPEND(c->pool, c->values, c->n_values, own->steady[k / 2].value + aside);
        }
    }
    all->is_confirmed &= own->is_confirmed;
}

/* An equilibrium that cannot be followed is noted, and the others go on. */
static dde_status follow(census *c, const double *x) {
    dde_log trial = dde_trial_log(c->log);
    dde_hopf own;
    const dde_range range = c->branch->hopf.range;
    dde_status status = dde_find_hopf(&c->there, x, range, c->pool, &trial, &own);
    if (status == DDE_OK) {
        status = dde_add_equilibrium_branch(&c->there, &own, c->pool, &trial, c->branch);
    }
    if (status == DDE_OK) {
        pool_results(c, &own);
    }
    if (status != DDE_INTERRUPTED && (status != DDE_OK || !own.is_confirmed)) {
        dde_note(c->log, "The equilibrium %s %s%s.", dde_describe_point(c->there.model, x, c->pool),
                 status == DDE_OK ? "may have more bifurcations than were found" : "is left out: ",
                 status == DDE_OK ? "" : trial.message);
    }
    dde_log_free(&trial);
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

static dde_status list_at(census *c, double value) {
    dde_equilibria found;
    dde_system_set(&c->there, c->branch->hopf.range.param, value);
    DDE_TRY(dde_system_check(&c->there, c->log));
    DDE_TRY(dde_find_equilibria(&c->there, DDE_SEEK_ALL, c->pool, c->log, &found));
    for (int k = 0; k < found.count && c->branch->n_rest < MOST_BRANCHES; k++) {
        if (found.items[k].nature == DDE_POINT_SIMPLE &&
            !is_known(c, &(dde_rest_point){.value = value, .x = found.items[k].x})) {
            DDE_TRY(follow(c, found.items[k].x));
        }
    }
    return DDE_OK;
}

dde_status dde_add_all_equilibria(const dde_system *system, dde_pool *pool, dde_log *log,
                                  dde_branch *branch) {
    const dde_range range = branch->hopf.range;
    census c = {.branch = branch, .pool = pool, .log = log};
    DDE_TRY(dde_hold_varying(&system, 1, &range, pool, log));
    DDE_TRY(dde_system_copy(&c.there, system, pool, log));
    branch->hopf.is_confirmed = true;
    for (int k = 0; k < LISTED_VALUES; k++) {
        const double share = BESIDE + (1 - 2 * BESIDE) * k / (LISTED_VALUES - 1);
        DDE_APPEND(pool, c.values, c.n_values, range.lo + share * (range.hi - range.lo));
    }
    for (int k = 0; k < c.n_values && !dde_budget_is_spent(); k++) {
        DDE_TRY(c.values[k] > range.lo && c.values[k] < range.hi ? list_at(&c, c.values[k])
                                                                 : DDE_OK);
    }
    if (branch->n_rest == MOST_BRANCHES) {
        dde_note(log, "Only the first %d branches of equilibria were followed.", MOST_BRANCHES);
    }
    DDE_SORT_BY(dde_crossing, value, branch->hopf.crossings, branch->hopf.n_crossings);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
