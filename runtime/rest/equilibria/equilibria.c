#include "rest/equilibria/equilibria.h"

#include "rest/equilibria/finder.h"
#include "rest/equilibria/point.h"

#include <math.h>

/* In sorting, values that differ by this share are equal, so that the next state decides. */
static const double TIE = 1e-11;

static bool comes_before(int n, const double *a, const double *b) {
    for (int i = 0; i < n; i++) {
        if (fabs(a[i] - b[i]) > TIE * fabs(a[i])) {
            return a[i] < b[i];
        }
    }
    return false;
}

static void sort(int n, dde_equilibria *found) {
    for (int k = 1; k < found->count; k++) {
        const dde_equilibrium item = found->items[k];
        int at = k;
        for (; at > 0 && comes_before(n, item.x, found->items[at - 1].x); at--) {
            found->items[at] = found->items[at - 1];
        }
        found->items[at] = item;
    }
}

/* Comes first, so that a continuum is shown by the point that the history leads to. */
static void start_from_history(dde_finder *finder) {
    double *x = DDE_COPY(finder->pool, double, finder->scales, finder->n);
    if (!x) {
        return;
    }
    for (int i = 0; i < finder->system->model->n_visible; i++) {
        const double start = dde_start_value(finder->system, i);
        x[i] = isfinite(start) ? start : x[i];
    }
    dde_rest_fill_hidden(&finder->solver.rest, x);
    if (dde_solve_rest(&finder->solver, x, NULL, DDE_NEWTON_NEAREST)) {
        dde_finder_offer(finder, x);
    }
}

static dde_status find(dde_finder *finder) {
    start_from_history(finder);
    finder->found->is_proved = dde_prove_complete(finder);
    if (!finder->found->is_proved || finder->seek == DDE_SEEK_ALL) {
        DDE_TRY(dde_search_faces(finder, finder->found->is_proved));
    }
    sort(finder->n, finder->found);
    return finder->pool->failed || finder->result_pool->failed ? dde_no_memory(finder->log)
                                                               : DDE_OK;
}

dde_status dde_find_equilibria(const dde_system *system, dde_seek seek, dde_pool *pool,
                               dde_log *log, dde_equilibria *found) {
    *found = (dde_equilibria){0};
    DDE_TRY(dde_check_autonomous(system, log));
    dde_pool scratch = {0};
    dde_finder finder;
    dde_status status = dde_finder_init(&finder, system, &scratch, log);
    finder.seek = seek;
    finder.found = found;
    finder.result_pool = pool;
    status = status == DDE_OK ? find(&finder) : status;
    dde_pool_free(&scratch);
    return status;
}
