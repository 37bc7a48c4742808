#include "space/fields/cosines/segment.h"

#include "base/linalg/vector.h"
#include "space/fields/cosines/galerkin.h"

#include <stdlib.h>
#include <string.h>

/* The spec's history is read anew on each grid, so a finer one gains from it. */
static void read_past(void *context, double t, double *modes) {
    dde_stage *stage = context;
    if (t < stage->given->start || !stage->earlier) {
        const bool is_initial = stage->is_starting && t >= stage->start;
        dde_grid_history(&stage->grid, t, is_initial, modes);
        return;
    }
    const dde_stage *owner = stage->earlier;
    while (t < owner->start && owner->earlier) {
        owner = owner->earlier;
    }
    const dde_grid *from = &owner->grid, *to = &stage->grid;
    dde_integrator_eval(owner->integrator, fmax(t, owner->start), owner->work, NULL);
    for (int i = 0; i < to->system->model->n_states; i++) {
        const double factor = from->scales[i] / to->scales[i];
        for (int m = 0; m < to->size; m++) {
            modes[i * to->size + m] = m < from->size ? factor * owner->work[i * from->size + m] : 0;
        }
    }
}

/* A mode may err by the tolerance times its state's unit. */
static dde_status start_stage(dde_stage *stage, const dde_system *system, int size,
                              const double *scales, dde_log *log) {
    const dde_model *model = system->model;
    dde_pool *pool = &stage->pool;
    dde_system modal;
    stage->work = DDE_NEW(pool, double, (size_t)size * model->n_states);
    scales = DDE_COPY(pool, double, scales, model->n_states);
    DDE_TRY(dde_grid_init(&stage->grid, system, size, scales, stage->given, pool, log));
    DDE_TRY(dde_galerkin_system(&modal, &stage->grid, pool, log));
    dde_integrator_options options = *stage->given;
    options.start = stage->start;
    options.atol = options.rtol;
    options.history = read_past;
    options.context = stage;
    return dde_integrator_create(&stage->integrator, &modal, &options, log);
}

dde_status dde_stage_begin(dde_stage **latest, const dde_system *system,
                           const dde_integrator_options *options, double start, int size,
                           const double *scales, dde_log *log) {
    dde_stage *stage = malloc(sizeof *stage);
    if (!stage) {
        return dde_no_memory(log);
    }
    *stage = (dde_stage){.start = start, .given = options, .is_starting = true};
    dde_stage *previous = *latest;
    stage->earlier = start > options->start ? previous : NULL;
    *latest = stage;
    const dde_status status = start_stage(stage, system, size, scales, log);
    stage->is_starting = false;
    if (!stage->earlier) {
        dde_stage_free(previous);
    }
    return status;
}

void dde_stage_free(dde_stage *stage) {
    while (stage) {
        dde_stage *earlier = stage->earlier;
        dde_integrator_free(stage->integrator);
        dde_grid_free(&stage->grid);
        dde_pool_free(&stage->pool);
        free(stage);
        stage = earlier;
    }
}

/* The one just before is kept, since a stage with none reads the spec's history. */
void dde_stage_forget(dde_stage *stage, double t) {
    for (stage = stage->earlier; stage; stage = stage->earlier) {
        if (stage->start < t) {
            dde_stage_free(stage->earlier);
            stage->earlier = NULL;
        }
    }
}

/* The grid still holds the values at which the integrator last tried. */
dde_status dde_stage_step(dde_stage *stage, double until, dde_log *log) {
    dde_log own = {0};
    const dde_status status = dde_integrator_step(stage->integrator, until, &own);
    const double t = dde_integrator_time(stage->integrator);
    if (status != DDE_OK && dde_grid_blame(&stage->grid, t, log) == DDE_OK) {
        if (strstr(own.message, "in the equation of") || strstr(own.message, "has reached")) {
            dde_log_message(log,
                            "no step is short enough at t = %.7g: the solution blows up there, "
                            "or a term is about to be undefined",
                            t);
        } else {
            dde_log_message(log, "%s", own.message);
        }
    }
    dde_log_free(&own);
    return status;
}
