/* The steady states of a habitat with their stability, and the roots of one, on each grid. */
#include "space/steady/refine.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/survey.h"
#include "rest/spectrum/local.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double NOISE_FREE = 1e9; /* times its noise: a root that is smaller has fewer digits */
static const double SETTLED = 1e-12;  /* of R0: a change in the power method */
static const double LEAST_MARGIN = 0.5; /* of a root's distance from the axis on the grid */

enum {
    MOST_COUNTED = 60, /* unstable roots */
    MOST_POWERS = 500,
    SPARE_ROOTS = 3 /* beyond those asked for, among which the first stable one may be */
};

/* The spectral radius of F V^-1 by the power method, which is shifted since the stages of a species
 * may make it cyclic. `losses` is overwritten. */
static double next_generation(int n, const double *gains, double *losses, dde_pool *pool) {
    int *pivots = DDE_NEW(pool, int, n);
    double *v = DDE_NEW(pool, double, 2 * n), radius = 0;
    if (pool->failed || !dde_lu(n, losses, pivots)) {
        return NAN;
    }
    double *next = v + n;
    dde_fill(n, 1, v);
    for (int k = 0; k < MOST_POWERS; k++) {
        dde_fill(n, 0, next);
        for (int j = 0; j < n; j++) {
            dde_axpy(n, v[j], gains + j * n, next);
        }
        dde_lu_solve(n, losses, pivots, next);
        const double last = radius;
        radius = dde_norm(n, next) / dde_norm(n, v);
        if (fabs(radius - last) <= SETTLED * radius) {
            return radius;
        }
        for (int i = 0; i < n; i++) {
            v[i] = (v[i] + next[i] / radius) / 2;
        }
    }
    return NAN;
}

/* Without a mean, all that one cell gains from another is movement. The split of a model without
 * space may take some of that for births, so it goes back to V. */
static dde_reproduction reproduction_in_space(const dde_grid *grid, dde_reproduction own) {
    dde_pool scratch = {0};
    const int n = own.size;
    double *gains = DDE_COPY(&scratch, double, own.gains, (size_t)n *n);
    double *losses = DDE_COPY(&scratch, double, own.losses, (size_t)n *n);
    bool has_moved = false;
    for (int k = 0; k < n * n && !scratch.failed && grid->base->space->n_means == 0; k++) {
        if (gains[k] != 0 && (own.states[k % n] - own.states[k / n]) % grid->n_cells != 0) {
            losses[k] -= gains[k];
            gains[k] = 0;
            has_moved = true;
        }
    }
    dde_reproduction found = {has_moved ? next_generation(n, gains, losses, &scratch) : own.number,
                              own.reason, .choice = own.choice};
    if (own.caveat && (!has_moved || n > grid->n_cells)) {
        found.caveat = "The equations leave open which terms count toward new individuals. Another "
                       "choice gives another R0, on the same side of 1.";
    }
    dde_pool_free(&scratch);
    return found;
}

/* A species that does not move invades each cell by itself, and the best cell stands for all. */
static void summarise_invaders(dde_on_grid *on, dde_surveyed *item) {
    const int n = on->grid->base->n_states, n_cells = on->grid->n_cells, count = item->n_invaders;
    item->n_invaders = 0;
    for (int g = 0; g < count; g++) {
        const dde_invader found = item->invaders[g];
        bool *members = DDE_NEW(on->pool, bool, n);
        for (int k = 0; members && k < n * n_cells; k++) {
            members[k / n_cells] |=
                found.members[dde_grid_slot(on->grid, k / n_cells, k % n_cells)];
        }
        dde_invader *last = item->invaders + item->n_invaders - (item->n_invaders > 0);
        const bool is_known = members && item->n_invaders > 0 &&
                              memcmp(last->members, members, (size_t)n * sizeof *members) == 0;
        if (!is_known || found.rate > last->rate) {
            *(is_known ? last : &item->invaders[item->n_invaders++]) = (dde_invader){
                members, found.rate, reproduction_in_space(on->grid, found.reproduction)};
        }
    }
    for (dde_invader *it = item->invaders; it < item->invaders + item->n_invaders; it++) {
        dde_track_number(on, DDE_NUMBER_SIGNED, &it->rate, 0);
        dde_track_number(on, DDE_NUMBER_SPARE, &it->reproduction.number, 1);
    }
}

/* The real parts of the last unstable root and of the first stable one. The count of the grid holds
 * in the limit if neither comes much nearer to the axis there. */
typedef struct {
    int count;
    double on_grid[2], limit[2];
} count_margins;

typedef struct {
    dde_survey survey;
    count_margins *margins; /* for each steady state */
} checked_survey;

static void track_margins(dde_on_grid *on, const dde_surveyed *item, count_margins *own) {
    dde_pool scratch = {0};
    dde_linear linear;
    dde_spectrum found = {0};
    *own = (count_margins){item->unstable_roots, {NAN, NAN}, {NAN, NAN}};
    if (own->count > 0 && own->count <= MOST_COUNTED &&
        dde_linearise(&on->system, item->x, &scratch, NULL, &linear) == DDE_OK &&
        dde_rightmost_roots(&linear, own->count + 1, &scratch, NULL, &found) == DDE_OK) {
        for (int k = 0; k < found.count && isnan(own->on_grid[1]); k++) {
            own->on_grid[!(creal(found.roots[k].value) > 0)] = creal(found.roots[k].value);
        }
    }
    dde_pool_free(&scratch);
    for (int side = 0; side < 2; side++) {
        own->limit[side] = own->on_grid[side];
        dde_track_number(on, DDE_NUMBER_MINOR, &own->limit[side], 0);
    }
}

static bool keeps_count(const count_margins *own) {
    return own->count == 0 || (own->limit[0] > LEAST_MARGIN * own->on_grid[0] &&
                               own->limit[1] < LEAST_MARGIN * own->on_grid[1]);
}

static dde_status run_survey(void *context, dde_on_grid *on, dde_log *log) {
    (void)context;
    checked_survey *checked = on->result = DDE_NEW(on->pool, checked_survey, 1);
    count_margins *margins = DDE_NEW(on->pool, count_margins, on->found.count);
    DDE_TRY(on->pool->failed ? dde_no_memory(log) : DDE_OK);
    const dde_survey *survey = &checked->survey;
    checked->margins = margins;
    DDE_TRY(dde_survey_found(&on->system, &on->found, NULL, on->pool, log, &checked->survey));
    for (dde_surveyed *item = survey->items; item < survey->items + survey->count; item++) {
        track_margins(on, item, margins++);
        item->x = dde_summarise_state(on, item->x, DDE_NONE, 0, true);
        dde_track_count(on, (int)item->stability);
        dde_track_complex(on, DDE_NUMBER_SIGNED, &item->rightmost, 0);
        summarise_invaders(on, item);
    }
    return DDE_OK;
}

/* No steady state keeps its verdict unless the grids agree on all. */
static void finish_survey(void *context, void *result, bool is_confirmed, dde_pool *pool) {
    (void)context, (void)pool;
    const dde_survey *survey = result;
    const count_margins *margins = ((const checked_survey *)result)->margins;
    for (dde_surveyed *item = survey->items; item < survey->items + survey->count; item++) {
        item->unstable_roots = keeps_count(margins++) ? item->unstable_roots : DDE_NONE;
        for (int g = 0; g < item->n_invaders; g++) {
            dde_reproduction *own = &item->invaders[g].reproduction;
            own->reason =
                isnan(own->number) && !own->reason ? "the grids do not agree on it" : own->reason;
        }
    }
    for (int k = 0; !is_confirmed && k < survey->count; k++) {
        dde_surveyed *item = &survey->items[k];
        item->stability = DDE_UNDECIDED;
        item->unstable_roots = DDE_NONE;
        item->reason = item->reason ? item->reason : "the grids do not confirm it";
    }
}

dde_status dde_steady_survey(const dde_system *system, dde_steady_request request, dde_pool *pool,
                             dde_log *log, dde_refined *refined) {
    const dde_grid_analysis analysis = {run_survey,           finish_survey,       NULL,
                                        DDE_NEEDS_ALL_STATES, DDE_STEADY_ACCURACY, NULL};
    return dde_analyse_on_grids(system, request, &analysis, pool, log, refined);
}

/* Puts each root at the place of the nearest on the last grid. */
static void match_roots(dde_spectrum *own, const dde_spectrum *last) {
    for (int k = 0; k < own->count && k < last->count; k++) {
        const dde_spectrum rest = {.count = own->count - k, .roots = own->roots + k};
        dde_root *nearest = dde_nearest_root(&rest, last->roots[k].value);
        const dde_root moved = *nearest;
        *nearest = own->roots[k];
        own->roots[k] = moved;
    }
}

static dde_status run_roots(void *context, dde_on_grid *on, dde_log *log) {
    const int count = *(const int *)context;
    dde_local *local = on->result = DDE_NEW(on->pool, dde_local, 1);
    dde_linear linear;
    DDE_TRY(local ? dde_linearise(&on->system, on->x, on->pool, log, &linear) : dde_no_memory(log));
    dde_spectrum *spectrum = &local->spectrum;
    DDE_TRY(dde_rightmost_roots(&linear, count + SPARE_ROOTS, on->pool, log, spectrum));
    local->equilibrium = dde_summarise_state(on, on->x, DDE_NONE, 0, true);
    local->undelayed.stability = DDE_UNDECIDED;
    /* The first stable root is the one whose sign would change the count. */
    int n_tracked = (int)fmin(count, spectrum->count);
    while (n_tracked > 0 && n_tracked < spectrum->count &&
           creal(spectrum->roots[n_tracked - 1].value) > 0) {
        n_tracked++;
    }
    /* The others go first, or a poor coarse grid would choose which roots are listed. */
    spectrum->count = n_tracked;
    if (on->coarser) {
        match_roots(spectrum, &((const dde_local *)on->coarser->result)->spectrum);
    }
    for (int k = 0; k < n_tracked; k++) {
        dde_root *root = &spectrum->roots[k];
        dde_track_count(on, dde_root_weight(root));
        dde_track_complex(on, DDE_NUMBER_SIGNED, &root->value, NOISE_FREE * root->noise);
    }
    local->n_listed = (int)fmin(count, n_tracked);
    dde_track_count(on, spectrum->unstable);
    dde_track_count(on, spectrum->is_confirmed);
    return DDE_OK;
}

static int rightmost_first(const void *left, const void *right) {
    const double gap = creal(((const dde_root *)right)->value - ((const dde_root *)left)->value);
    return (gap > 0) - (gap < 0);
}

static void finish_roots(void *context, void *result, bool is_confirmed, dde_pool *pool) {
    (void)context, (void)pool;
    dde_spectrum *spectrum = &((dde_local *)result)->spectrum;
    if (spectrum->count > 1) {
        qsort(spectrum->roots, (size_t)spectrum->count, sizeof *spectrum->roots, rightmost_first);
    }
    spectrum->is_confirmed &= is_confirmed;
    spectrum->unstable = is_confirmed ? spectrum->unstable : 0;
}

dde_status dde_steady_roots(const dde_system *system, dde_steady_request request, int count,
                            dde_pool *pool, dde_log *log, dde_refined *refined) {
    const dde_grid_analysis analysis = {run_roots,           finish_roots,        &count,
                                        DDE_NEEDS_ONE_STATE, DDE_STEADY_ACCURACY, NULL};
    return dde_analyse_on_grids(system, request, &analysis, pool, log, refined);
}
