/* A range should list what a wider one lists within it, but a branch can leave the range, fold, and
 * come back. So the equilibrium alone, which is cheap, is followed well past both ends. Only if it
 * returns are its roots followed round the fold too. */
#include "rest/crossings/parameter/returning.h"

#include "rest/crossings/parameter/essential.h"
#include "rest/equilibria/manifold/path.h"

#include <math.h>

static const double FURTHEST =
    10; /* times the range's size: how far past an end a fold is sought */
static const double PAST_FOLD = 0.05; /* of the span to the last point before it */

/* A parameter keeps its sign, if the range has one. */
static dde_range far_range(dde_range range) {
    const double reach = FURTHEST * fmax(fabs(range.lo), fabs(range.hi));
    return (dde_range){range.param, range.lo >= 0 ? 0 : range.lo - reach,
                       range.hi <= 0 ? 0 : range.hi + reach, 0};
}

/* Widens `needed` to each excursion from which the path comes back. */
static void watch(dde_path *path, dde_range inner, dde_range *needed) {
    dde_span seen = {inner.lo, inner.hi};
    while (dde_path_step(path)) {
        const double value = path->last[path->manifold->n];
        seen = (dde_span){fmin(seen.lo, value), fmax(seen.hi, value)};
        const double margin = PAST_FOLD * (seen.hi - seen.lo);
        if (seen.hi > inner.hi && value < inner.hi) {
            needed->hi = fmax(needed->hi, seen.hi + margin);
        }
        if (seen.lo < inner.lo && value > inner.lo) {
            needed->lo = fmin(needed->lo, seen.lo - margin);
        }
    }
}

/* The steps need no proof here, since the scan that follows makes its own. */
static dde_range range_round_folds(const dde_system *system, const double *x, dde_range inner) {
    const dde_range far = far_range(inner);
    const dde_conditions unproved = {.is_singular = true};
    dde_range needed = inner;
    dde_pool pool = {0};
    dde_manifold manifold;
    dde_path path;
    double *z = NULL;
    const bool is_open = dde_manifold_open(&manifold, system, x, far, &pool, NULL, &z) == DDE_OK &&
                         dde_path_init(&path, &manifold, &unproved, &pool, NULL) == DDE_OK;
    for (int way = -1; is_open && way <= 1; way += 2) {
        if (dde_path_set_out(&path, z, way)) {
            watch(&path, inner, &needed);
        }
    }
    dde_pool_free(&pool);
    return (dde_range){inner.param, fmax(needed.lo, far.lo), fmin(needed.hi, far.hi), 0};
}

dde_status dde_add_returning_part(const dde_system *system, dde_pool *pool, dde_log *log,
                                  dde_hopf *hopf) {
    const dde_range range = hopf->range;
    const double present = system->c[range.param];
    const dde_range inner = {range.param, fmin(range.lo, present), fmax(range.hi, present), 0};
    const dde_range wider = range_round_folds(system, hopf->equilibrium, inner);
    if (wider.lo == inner.lo && wider.hi == inner.hi) {
        return DDE_OK;
    }
    dde_log own = dde_trial_log(log);
    dde_hopf whole = {
        .range = range, .equilibrium = hopf->equilibrium, .stable_for_all_delays = DDE_UNKNOWN};
    const dde_status status =
        dde_hopf_follow_roots(system, hopf->equilibrium, wider, pool, &own, &whole);
    if (status != DDE_OK || !whole.is_confirmed) {
        dde_note(log, "The branch seems to turn outside the range and come back. The other "
                      "equilibria on it could not be examined.");
    } else if (whole.n_crossings + whole.n_steady > hopf->n_crossings + hopf->n_steady) {
        *hopf = whole;
        dde_add_notes(log, own.n_notes, own.notes);
    }
    dde_log_free(&own);
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}
