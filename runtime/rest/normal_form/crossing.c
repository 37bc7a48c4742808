#include "rest/normal_form/crossing.h"

#include "model/space.h"
#include "rest/normal_form/critical.h"

#include <math.h>

static const double SAME_SPEED = 1e-7; /* null vectors of a multiple root keep half their digits */

const char *dde_criticality_name(dde_criticality criticality) {
    static const char *const names[] = {[DDE_SUPERCRITICAL] = "supercritical",
                                        [DDE_SUBCRITICAL] = "subcritical",
                                        [DDE_DEGENERATE] = "degenerate"};
    return names[criticality];
}

/* Why the formulas of the normal form do not apply, or NULL. */
static const char *obstacle(const dde_critical *critical, const dde_crossing *crossing) {
    const dde_model *model = critical->system->model;
    if (crossing->multiplicity > 1) {
        return "the root is multiple";
    }
    if (critical->has_zero_root) {
        return crossing->mode > 0 ? "0 is a root of the uniform mode too" : "0 is a root too";
    }
    if (model->d_slot2.omitted || model->d_slot3.omitted) {
        return DDE_TOO_MANY_DERIVATIVES;
    }
    return NULL;
}

/* The roots of a multiple one have a speed only if they move together, as under a symmetry. Then
 * every pair of null vectors gives it. */
static double complex common_speed(dde_critical *critical, int param, int multiplicity) {
    const double complex speed = dde_critical_speed(critical, param);
    if (multiplicity == 1) {
        return speed;
    }
    dde_critical_choose(critical, 2);
    const double complex again = dde_critical_speed(critical, param);
    return cabs(again - speed) <= SAME_SPEED * cabs(speed) ? speed : NAN * I;
}

static void complete(dde_critical *critical, int param, dde_pool *pool, dde_crossing *crossing) {
    if (param != DDE_NONE) {
        crossing->dlambda = common_speed(critical, param, crossing->multiplicity);
    }
    crossing->degeneracy = obstacle(critical, crossing);
    if (!crossing->degeneracy) {
        dde_normal_form(critical, pool, crossing);
    }
}

dde_status dde_complete_crossing(const dde_system *system, const double *x, int param,
                                 dde_pool *pool, dde_log *log, dde_crossing *crossing) {
    crossing->equilibrium = DDE_COPY(pool, double, x, system->model->n_states);
    crossing->mode = dde_mode_of(system->model);
    crossing->dlambda = NAN * I;
    crossing->l1 = NAN;
    crossing->raw_l1 = NAN;
    crossing->criticality = DDE_DEGENERATE;
    crossing->hassard = (dde_hassard){.mu2 = NAN, .beta2 = NAN, .T2 = NAN};

    dde_pool scratch = {0};
    dde_critical critical;
    const dde_status status =
        dde_critical_init(&critical, system, x, crossing->omega, &scratch, log);
    if (status == DDE_OK) {
        complete(&critical, param, pool, crossing);
    }
    const bool failed = scratch.failed || pool->failed;
    dde_pool_free(&scratch);
    return failed ? dde_no_memory(log) : status;
}
