/* At a Turing point the amplitude of the pattern has a pitchfork, since the two signs of a mode are
 * mirror images. The sign of its cubic coefficient says whether a faint pattern is born stable. */
#include "space/uniform/turing.h"

#include "base/linalg/vector.h"
#include "rest/normal_form/unfolding/cubic.h"
#include "space/modes/modes.h"

/* The cubic term is lost below this share of its terms: the point itself has about ten digits. */
static const double LOST = 1e-9;

static const char *turing_obstacle(const dde_cubic *found) {
    if (found->obstacle) {
        return found->obstacle;
    }
    if (!isfinite(found->size)) {
        return DDE_NO_THIRD_DERIVATIVES;
    }
    if (found->size == 0) {
        return "no quadratic or cubic term acts on the pattern";
    }
    return fabs(creal(found->coefficient)) > LOST * found->size
               ? NULL
               : "the cubic coefficient is zero to within rounding";
}

static void complete_turing(const dde_critical *critical, int param, dde_turing *turing) {
    const dde_model *model = critical->system->model;
    const double length = dde_norm(2 * model->n_visible, (const double *)critical->q);
    const dde_cubic found = dde_reduce_to_cubic(critical, NULL);
    for (int i = 0; i < model->n_states; i++) {
        turing->q[i] = creal(critical->q[i]) / length;
    }
    turing->speed = param == DDE_NONE ? NAN : creal(dde_critical_speed(critical, param));
    turing->degeneracy = turing_obstacle(&found);
    turing->cubic = turing->degeneracy ? NAN : creal(found.coefficient) / (length * length);
}

dde_status dde_complete_turing(const dde_system *system, const double *x, int param, dde_pool *pool,
                               dde_log *log, dde_turing *turing) {
    turing->equilibrium = DDE_COPY(pool, double, x, system->model->n_states);
    turing->q = DDE_NEW(pool, double, system->model->n_states);
    turing->speed = turing->cubic = NAN;
    dde_pool scratch = {0};
    dde_critical critical;
    dde_system one;
    dde_status status = dde_held_in_mode(&one, system, turing->mode, &scratch, log);
    status = status == DDE_OK ? dde_critical_init(&critical, &one, x, 0, &scratch, log) : status;
    if (status == DDE_OK && !pool->failed) {
        complete_turing(&critical, param, turing);
    }
    const bool failed = scratch.failed || pool->failed;
    dde_pool_free(&scratch);
    return failed ? dde_no_memory(log) : status;
}
