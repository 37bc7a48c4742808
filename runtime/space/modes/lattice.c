#include "space/modes/lattice.h"

#include "base/core/sort.h"

double dde_axis_wavenumber(const dde_system *system, int axis) {
    return axis < dde_axes_of(system->model)
               ? dde_axis_turn(system->model, axis) / dde_axis_length(system, axis)
               : INFINITY;
}

double dde_wavenumber(const dde_system *system, int mode) {
    double k = 0;
    for (int axis = 0; axis < dde_axes_of(system->model); axis++) {
        k = hypot(k, dde_mode_along(system->model, mode, axis) * dde_axis_wavenumber(system, axis));
    }
    return k;
}

double dde_lowest_wavenumber(const dde_system *system) {
    return fmin(dde_axis_wavenumber(system, 0), dde_axis_wavenumber(system, 1));
}

const char *dde_mode_name(const dde_model *model, int mode, dde_pool *pool) {
    return dde_axes_of(model) < 2
               ? dde_pool_printf(pool, "%d", mode)
               : dde_pool_printf(pool, "[%d, %d]", dde_mode_along(model, mode, 0),
                                 dde_mode_along(model, mode, 1));
}

static bool are_equal(double a, double b) {
    return fabs(a - b) <= DDE_SAME_WAVENUMBER * fmax(a, b);
}

static int shapes_of(const dde_model *model, int mode) {
    int shapes = 1;
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        shapes *= dde_is_cyclic(model, axis) && dde_mode_along(model, mode, axis) > 0 ? 2 : 1;
    }
    return shapes;
}

/* For each number along x, only one along y can give the wavenumber. */
static bool has_twin(const dde_system *system, int mode) {
    const double k = dde_wavenumber(system, mode), unit = dde_axis_wavenumber(system, 0);
    for (int m = 0; m < DDE_MODE_STRIDE && (m - 1) * unit < k; m++) {
        const double across = sqrt(fmax(k * k - m * unit * m * unit, 0));
        const double n = round(across / dde_axis_wavenumber(system, 1));
        const int other = n < DDE_MODE_STRIDE / 4.0 ? m + (int)n * DDE_MODE_STRIDE : mode;
        if (other != mode && are_equal(k, dde_wavenumber(system, other))) {
            return true;
        }
    }
    return false;
}

const char *dde_multiple_mode(const dde_system *system, int mode) {
    if (shapes_of(system->model, mode) > 1) {
        return "the mode is double, a cosine and a sine along the cyclic axis";
    }
    return mode > 0 && dde_axes_of(system->model) > 1 && has_twin(system, mode)
               ? "the mode is double, since another one has the same wavenumber"
               : NULL;
}

dde_mode_reach dde_reach_of(const dde_system *system, double wavenumber) {
    return (dde_mode_reach){
        {wavenumber / dde_axis_wavenumber(system, 0), wavenumber / dde_axis_wavenumber(system, 1)}};
}

static double numbers_below(double reach) {
    return fmax(ceil((1 - DDE_SAME_WAVENUMBER) * reach), 1);
}

int dde_last_within(dde_mode_reach reach) {
    const double most = reach.along[1] > 0 ? DDE_MODE_STRIDE / 2.0 : INFINITY;
    return (int)fmin(numbers_below(reach.along[0]), most) - 1 +
           ((int)fmin(numbers_below(reach.along[1]), most) - 1) * DDE_MODE_STRIDE;
}

double dde_modes_within(dde_mode_reach reach) {
    return numbers_below(reach.along[0]) * numbers_below(reach.along[1]);
}

/* The ratio of the sides may change over a range, and come back at its ends. So twins are compared
 * at the present values, and after a move of each parameter to this odd share of its range. */
static const double ODD_SHARE = 0.381966;

static bool stay_twins(const dde_system *systems, int n_systems, int a, int b) {
    bool are_twins = true;
    for (int k = 0; k < n_systems; k++) {
        are_twins &= are_equal(dde_wavenumber(&systems[k], a), dde_wavenumber(&systems[k], b));
    }
    return are_twins;
}

static void join_twins(dde_mode_list *list, const dde_system *systems, int n_systems) {
    int count = 0;
    for (const dde_mode_class *next = list->items; next < list->items + list->count; next++) {
        dde_mode_class *twin = NULL;
        for (int k = count - 1; k >= 0 && are_equal(list->items[k].share, next->share); k--) {
            twin = stay_twins(systems, n_systems, list->items[k].mode, next->mode) ? &list->items[k]
                                                                                   : twin;
        }
        if (twin) {
            twin->shapes += next->shapes;
            twin->mode = next->mode < twin->mode ? next->mode : twin->mode;
        } else {
            list->items[count++] = *next;
        }
    }
    list->count = count;
}

dde_mode_list dde_list_modes(const dde_system *system, dde_mode_reach reach, double most,
                             int n_ranges, const dde_range *ranges, dde_pool *pool) {
    dde_mode_list list = {0};
    const double edge = most * (1 + DDE_SAME_WAVENUMBER);
    for (int n = 0; n <= edge * reach.along[1]; n++) {
        for (int m = 0; m <= edge * reach.along[0]; m++) {
            const int mode = m + n * DDE_MODE_STRIDE;
            const double share = hypot(m / reach.along[0], n > 0 ? n / reach.along[1] : 0);
            if (share <= edge) {
                DDE_APPEND(pool, list.items, list.count,
                           (dde_mode_class){mode, shapes_of(system->model, mode), share});
            }
        }
    }
    dde_system *systems = DDE_NEW(pool, dde_system, n_ranges + 1);
    for (int k = 0; k <= n_ranges && !pool->failed; k++) {
        if (dde_system_copy(&systems[k], system, pool, NULL) == DDE_OK && k < n_ranges) {
            dde_system_set(&systems[k], ranges[k].param,
                           ranges[k].lo + ODD_SHARE * (ranges[k].hi - ranges[k].lo));
        }
    }
    if (pool->failed) {
        return (dde_mode_list){0};
    }
    DDE_SORT_BY(dde_mode_class, share, list.items, list.count);
    join_twins(&list, systems, n_ranges + 1);
    return list;
}
