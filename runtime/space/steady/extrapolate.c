/* Richardson's extrapolation over the grids. With h the width of a cell, a number is its limit plus
 * terms in h^2, h^3 and h^4, and each further grid removes one of those. The limit from one grid
 * fewer is the rougher one, so the difference of the two serves as the error. */
#include "space/steady/refine.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

#include <math.h>

static const double NO_SIGN = 1e-9;   /* of a number's least size: it is 0 on every grid */
static const double LEAST_MEAN = 0.1; /* of a state's largest value: the scale of a smaller mean */
static const double DOUBTFUL = 0.01;  /* a relative error */
static const double MOST_LEAP = 2;    /* in changes since the last grid */

enum {
    MOST_GRIDS = 4,
    POINTS_ON_INTERVAL = 101,
    POINTS_ON_SIDE = 33
};

void dde_track_number(dde_on_grid *on, dde_number_role role, double *place, double least) {
    dde_tracked_number next = {role, .on_grid = *place, .limit = *place, .least = least};
    next.place = place;
    DDE_APPEND(on->pool, on->numbers, on->n_numbers, next);
    if (role < DDE_NUMBER_SPARE) {
        dde_track_count(on, isfinite(*place));
    }
}

void dde_track_count(dde_on_grid *on, int count) {
    DDE_APPEND(on->pool, on->numbers, on->n_numbers,
               (dde_tracked_number){DDE_NUMBER_COUNT, NULL, count, count, 0});
}

void dde_track_complex(dde_on_grid *on, dde_number_role role, double complex *place, double least) {
    const double size = fmax(cabs(*place), least);
    double *parts = (double *)place;
    dde_track_number(on, role, parts, cimag(*place) != 0 ? size : least);
    dde_track_number(on, role == DDE_NUMBER_SIGNED ? DDE_NUMBER_MAIN : role, parts + 1, size);
}

static bool have_same_counts(const dde_on_grid *a, const dde_on_grid *b) {
    bool are_same = a->n_numbers == b->n_numbers;
    for (int k = 0; are_same && k < a->n_numbers; k++) {
        are_same = a->numbers[k].role == b->numbers[k].role &&
                   (a->numbers[k].place || a->numbers[k].on_grid == b->numbers[k].on_grid);
    }
    return are_same;
}

/* They add up to 1, and cancel the terms in h^2 and the next powers. */
static void find_weights(int count, const dde_on_grid *const *grids, double *weights) {
    double matrix[MOST_GRIDS * MOST_GRIDS];
    int pivots[MOST_GRIDS];
    for (int j = 0; j < count; j++) {
        const double h =
            (double)grids[0]->grid->options.refinement / grids[j]->grid->options.refinement;
        for (int i = 0; i < count; i++) {
            const int power = i == 0 ? 0 : i == 2 && count == 3 ? 4 : i + 1;
            matrix[i + j * count] = pow(h, power);
        }
        weights[j] = j == 0;
    }
    dde_lu(count, matrix, pivots);
    dde_lu_solve(count, matrix, pivots, weights);
}

/* A number that passes 0 as the grids become finer is measured by how far it has moved. */
static double relative_error(const dde_tracked_number *own, double rougher, double coarsest) {
    const double error = fmax(fabs(own->limit - rougher), fabs(own->limit - *own->place));
    const double size = fmax(fabs(own->limit), fabs(own->on_grid));
    const bool is_sure = own->limit * own->on_grid > 0 && fabs(own->limit) > error;
    if (own->role == DDE_NUMBER_SIGNED && !is_sure && size > NO_SIGN * own->least) {
        return NAN;
    }
    return error != 0 ? error / fmax(fmax(size, own->least), fabs(own->limit - coarsest)) : 0;
}

/* Writes a number into its result, and gives the error that it adds to that. */
static double adopt_limit(const dde_tracked_number *own, double rougher, double coarsest) {
    if (own->role == DDE_NUMBER_MINOR) {
        *own->place = own->limit * own->on_grid <= 0 ? 0 : own->limit;
        return 0;
    }
    *own->place = own->role == DDE_NUMBER_KEPT ? own->on_grid : own->limit;
    const double error = relative_error(own, rougher, coarsest);
    if (own->role == DDE_NUMBER_SPARE) {
        *own->place = error <= DDE_STEADY_ACCURACY.tolerance && !isnan(rougher) ? own->limit : NAN;
        return 0;
    }
    return error;
}

double dde_extrapolate(dde_on_grid *on, int *n_agreeing) {
    const dde_on_grid *grids[MOST_GRIDS] = {on};
    int count = 1;
    for (; count < MOST_GRIDS && grids[count - 1]->coarser &&
           have_same_counts(on, grids[count - 1]->coarser);
         count++) {
        grids[count] = grids[count - 1]->coarser;
    }
    *n_agreeing = count;
    double weights[MOST_GRIDS], worst = count > 1 ? 0 : NAN;
    find_weights(count, grids, weights);
    for (int k = 0; count > 1 && k < on->n_numbers; k++) {
        dde_tracked_number *own = &on->numbers[k];
        if (!own->place || !isfinite(own->on_grid)) {
            continue;
        }
        for (int j = 1; j < count; j++) {
            own->limit += weights[j] * (grids[j]->numbers[k].on_grid - own->on_grid);
        }
        const double error =
            adopt_limit(own, grids[1]->numbers[k].limit, grids[count - 1]->numbers[k].on_grid);
        /* An extrapolation that is in doubt, and far outruns the last change, is no better. */
        if (!(error <= DOUBTFUL) &&
            fabs(own->limit - own->on_grid) >
                MOST_LEAP * fabs(own->on_grid - grids[1]->numbers[k].on_grid)) {
            *own->place = own->on_grid;
        }
        worst = error > worst || isnan(error) ? error : worst;
    }
    return worst;
}

dde_profile dde_profile_of(const dde_model *model, const double *equilibrium) {
    const bool is_flat = dde_axes_of(model) > 1;
    const double *ends = equilibrium + model->n_states;
    return (dde_profile){
        {is_flat ? POINTS_ON_SIDE : POINTS_ON_INTERVAL, is_flat ? POINTS_ON_SIDE : 1},
        ends,
        ends + 2 * DDE_MOST_AXES};
}

double dde_profile_point(const dde_profile *profile, int axis, int k) {
    const double *ends = profile->ends + 2 * axis;
    return k > 0 ? ends[0] + (ends[1] - ends[0]) * k / (profile->counts[axis] - 1) : ends[0];
}

double *dde_summarise_state(dde_on_grid *on, const double *x, int param, double value,
                            bool is_tracked) {
    const dde_grid *grid = on->grid;
    const dde_model *base = grid->base;
    const int n_points =
        dde_axes_of(base) > 1 ? POINTS_ON_SIDE * POINTS_ON_SIDE : POINTS_ON_INTERVAL;
    double *means =
        DDE_NEW(on->pool, double, base->n_states + 2 * DDE_MOST_AXES + base->n_visible * n_points);
    dde_system there;
    if (!means || dde_system_copy(&there, &grid->system, on->pool, NULL) != DDE_OK) {
        return NULL;
    }
    if (param != DDE_NONE) {
        dde_system_set(&there, param, value);
    }
    double *ends = means + base->n_states, *values = ends + 2 * DDE_MOST_AXES;
    for (int k = 0; k < 2 * dde_axes_of(base); k++) {
        ends[k] = there.c[dde_axis_param(base, k / 2, k % 2 ? DDE_SPACE_TO : DDE_SPACE_FROM)];
    }
    const dde_profile profile = dde_profile_of(base, means);
    for (int i = 0; i < base->n_visible; i++) {
        const double *own = x + i * grid->n_cells;
        means[i] = dde_grid_mean(grid, there.c, own);
        for (int k = 0; k < n_points; k++) {
            values[i * n_points + k] = dde_grid_value(
                grid, there.c, i, own, dde_profile_point(&profile, 0, k % profile.counts[0]),
                dde_profile_point(&profile, 1, k / profile.counts[0]));
        }
        if (is_tracked) {
            /* At a threshold the means are 0 but for the error in placing it. */
            dde_track_number(on, param == DDE_NONE ? DDE_NUMBER_SIGNED : DDE_NUMBER_MINOR,
                             means + i, LEAST_MEAN * dde_max_norm(grid->n_cells, own));
        }
    }
    for (double *at = ends; is_tracked && at < values + base->n_visible * n_points; at++) {
        dde_track_number(on, DDE_NUMBER_MINOR, at, 0);
    }
    return means;
}
