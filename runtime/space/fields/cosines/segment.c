/* An integrator keeps its size and its units. So each change of resolution starts a new one, whose
 * history is read from those before it, with the series cut or padded with zeros. */
#include "space/fields/cosines/segment.h"

#include "base/linalg/vector.h"
#include "solutions/integrate/singularities/diagnose.h"
#include "space/fields/cosines/galerkin.h"

#include <stdlib.h>

/* The spec's history is read anew on each grid, so a finer one gains from it. */
static void read_past(void *context, double t, double *modes) {
    dde_segment *segment = context;
    if (t < segment->given->start || !segment->earlier) {
        const bool is_initial = segment->is_starting && t >= segment->start;
        dde_points_history(&segment->grid, t, is_initial, modes);
        return;
    }
    const dde_segment *owner = segment->earlier;
    while (t < owner->start && owner->earlier) {
        owner = owner->earlier;
    }
    const dde_cosine_points *from = &owner->grid, *to = &segment->grid;
    dde_integrator_eval(owner->integrator, fmax(t, owner->start), owner->work, NULL);
    for (int i = 0; i < to->system->model->n_states; i++) {
        const double factor = from->scales[i] / to->scales[i];
        for (int m = 0; m < to->size; m++) {
            modes[i * to->size + m] = m < from->size ? factor * owner->work[i * from->size + m] : 0;
        }
    }
}

/* A mode may err by the tolerance times its state's unit. */
static dde_status start_segment(dde_segment *segment, const dde_system *system, int size,
                                const double *scales, dde_log *log) {
    const dde_model *model = system->model;
    dde_pool *pool = &segment->pool;
    dde_system modal;
    segment->work = DDE_NEW(pool, double, (size_t)size * model->n_states);
    scales = DDE_COPY(pool, double, scales, model->n_states);
    DDE_TRY(dde_points_init(&segment->grid, system, size, scales, segment->given, pool, log));
    DDE_TRY(dde_galerkin_system(&modal, &segment->grid, pool, log));
    dde_integrator_options options = *segment->given;
    options.start = segment->start;
    options.atol = options.rtol;
    options.history = read_past;
    options.context = segment;
    return dde_integrator_create(&segment->integrator, &modal, &options, log);
}

dde_status dde_segment_begin(dde_segment **latest, const dde_system *system,
                             const dde_integrator_options *options, double start, int size,
                             const double *scales, dde_log *log) {
    dde_segment *segment = malloc(sizeof *segment);
    if (!segment) {
        return dde_no_memory(log);
    }
    *segment = (dde_segment){.start = start, .given = options, .is_starting = true};
    dde_segment *previous = *latest;
    segment->earlier = start > options->start ? previous : NULL;
    *latest = segment;
    const dde_status status = start_segment(segment, system, size, scales, log);
    segment->is_starting = false;
    if (!segment->earlier) {
        dde_segment_free(previous);
    }
    return status;
}

void dde_segment_free(dde_segment *segment) {
    while (segment) {
        dde_segment *earlier = segment->earlier;
        dde_integrator_free(segment->integrator);
        dde_points_free(&segment->grid);
        dde_pool_free(&segment->pool);
        free(segment);
        segment = earlier;
    }
}

/* The one just before is kept, since a segment with none reads the spec's history. */
void dde_segment_forget(dde_segment *segment, double t) {
    for (segment = segment->earlier; segment; segment = segment->earlier) {
        if (segment->start < t) {
            dde_segment_free(segment->earlier);
            segment->earlier = NULL;
        }
    }
}

/* The grid still holds the values at which the integrator last tried, so it can name an undefined
 * term. The integrator's own diagnosis of an equation would speak of one mode's amplitude. */
dde_status dde_segment_step(dde_segment *segment, double until, dde_log *log) {
    dde_log own = {0};
    const dde_status status = dde_integrator_step(segment->integrator, until, &own);
    const double t = dde_integrator_time(segment->integrator);
    if (status != DDE_OK && dde_points_blame(&segment->grid, t, log) == DDE_OK) {
        if (dde_blames_equation(segment->integrator)) {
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
