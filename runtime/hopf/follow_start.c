#include "hopf/follow_start.h"

#include "hopf/follow_pin.h"
#include "linalg/vector.h"
#include "steady/newton.h"
#include "steady/point.h"

#include <math.h>

/* Of each parameter's span; uneven, so as not to run along a curve of bifurcations. */
static const double NUDGES[DDE_MOST_VARIED] = {1e-3, 0.618e-3};

/* Bit k of `ways` lowers parameter k. */
static bool settles(dde_sheet *sheet, dde_solver *solver, int ways, double *z) {
    for (int k = 0; k < sheet->n_varied && k < DDE_MOST_VARIED; k++) {
        double *value = &z[sheet->n + k];
        *value += (ways >> k & 1 ? -1 : 1) * NUDGES[k] * sheet->spans[k];
        if (*value < sheet->ranges[k].lo || *value > sheet->ranges[k].hi) {
            return false;
        }
    }
    return dde_sheet_move(sheet, z, NULL) && dde_solve_rest(solver, z, NULL, DDE_NEWTON_PLAIN) &&
           dde_in_domain(&sheet->system, z);
}

static bool is_near(const dde_sheet *sheet, const double *x, const double *moved) {
    for (int i = 0; i < sheet->n; i++) {
        if (fabs(moved[i] - x[i]) > 0.1 * fmax(fabs(x[i]), sheet->typical[i])) {
            return false;
        }
    }
    return true;
}

bool dde_start_beside(dde_sheet *sheet, double *z, dde_pool *pool) {
    const int size = sheet->n + sheet->n_varied;
    double *trial = DDE_NEW(pool, double, size);
    dde_solver solver;
    const bool can_solve = dde_solver_init(&solver, &sheet->system, pool);
    bool is_found = false;
    for (int ways = 0; can_solve && ways < 1 << sheet->n_varied && !is_found; ways++) {
        dde_copy(size, z, trial);
        is_found = settles(sheet, &solver, ways, trial) && is_near(sheet, z, trial) &&
                   dde_pin_at(sheet, trial, false, pool).count == 0;
    }
    dde_solver_free(&solver);
    if (is_found) {
        dde_copy(size, trial, z);
    }
    return is_found;
}

bool dde_start_at(dde_sheet *sheet, double *z, double value, dde_pool *pool) {
    const int n = sheet->n;
    dde_path path;
    if (dde_path_init(&path, sheet, NULL, pool, NULL) != DDE_OK ||
        !dde_path_set_out(&path, z, value > z[n] ? 1 : -1)) {
        return false;
    }
    while (dde_path_step(&path)) {
        if (dde_path_meets(&path, n, value)) {
            dde_copy(n + 1, path.tracer->found.z, z);
            return true;
        }
    }
    return false;
}
