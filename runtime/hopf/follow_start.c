#include "hopf/follow_start.h"

#include "hopf/follow_path.h"
#include "linalg/vector.h"
#include "steady/newton.h"
#include "steady/point.h"

static bool settles(dde_sheet *sheet, dde_solver *solver, double *z) {
    const dde_range range = sheet->ranges[0];
    return z[sheet->n] >= range.lo && z[sheet->n] <= range.hi && dde_sheet_move(sheet, z, NULL) &&
           dde_solve_rest(solver, z, NULL, DDE_NEWTON_PLAIN) && dde_in_domain(&sheet->system, z);
}

bool dde_start_beside(dde_sheet *sheet, double *z, double distance, dde_pool *pool) {
    const int n = sheet->n;
    double *trial = DDE_NEW(pool, double, n + 1);
    dde_solver solver;
    const bool can_solve = dde_solver_init(&solver, &sheet->system, pool);
    bool is_found = false;
    for (int way = 1; can_solve && way >= -1 && !is_found; way -= 2) {
        dde_copy(n, z, trial);
        trial[n] = z[n] + way * distance;
        is_found = settles(sheet, &solver, trial);
    }
    dde_solver_free(&solver);
    if (is_found) {
        dde_copy(n + 1, trial, z);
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
