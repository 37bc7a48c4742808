/* Starting a curve, and the ways to end or undo a step. */
#include "base/continuation/corrector.h"
#include "base/linalg/vector.h"

#include <math.h>

dde_curve_point dde_curve_point_new(int size, dde_pool *pool) {
    return (dde_curve_point){DDE_NEW(pool, double, size), DDE_NEW(pool, double, size)};
}

static bool make_room(dde_tracer *tracer, int size) {
    dde_tracer_work *work = tracer->work;
    tracer->size = size;
    if (size <= work->capacity) {
        return true;
    }
    const int room = work->capacity == 0 ? size : 2 * size;
    dde_curve_point *points[] = {&tracer->from, &tracer->to,   &tracer->found, &work->origin,
                                 &work->trial,  &work->before, &work->after};
    double **vectors[] = {&work->weights, &work->bend, &work->row, &work->update, &work->guess};
    for (size_t i = 0; i < sizeof points / sizeof *points; i++) {
        *points[i] = dde_curve_point_new(room, work->pool);
    }
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        *vectors[i] = DDE_NEW(work->pool, double, room);
    }
    tracer->weights = work->weights;
    work->capacity = work->pool->failed ? 0 : room;
    return !work->pool->failed;
}

/* The arguments may be the tracer's own `to`. */
static bool correct_start(dde_tracer *tracer, int size, const double *z, const double *heading) {
    dde_tracer_work *work = tracer->work;
    if (!make_room(tracer, size)) {
        tracer->end = DDE_END_NO_MEMORY;
        return false;
    }
    dde_copy(size, heading, work->guess);
    dde_copy(size, z, work->trial.z);
    work->curve.weigh(work->curve.context, z, work->weights);
    dde_tracer_face(tracer, work->guess);
    const bool is_on_curve = dde_tracer_correct(tracer, work->guess, INFINITY, &work->trial);
    if (is_on_curve) {
        dde_curve_point_copy(size, &work->trial, &tracer->to);
        dde_curve_point_copy(size, &work->trial, &tracer->from);
    }
    dde_fill(size, 0, work->bend);
    tracer->length = 0;
    return is_on_curve;
}

static dde_curve with_defaults(dde_curve curve) {
    curve.longest_step = curve.longest_step > 0 ? curve.longest_step : 0.1;
    curve.tolerance = curve.tolerance > 0 ? curve.tolerance : DDE_USUAL_TOLERANCE;
    curve.most_steps = curve.most_steps > 0 ? curve.most_steps : 100000;
    return curve;
}

dde_tracer *dde_tracer_start(const dde_curve *curve, int size, const double *z,
                             const double *heading, dde_pool *pool, dde_log *log) {
    dde_tracer *tracer = DDE_NEW(pool, dde_tracer, 1);
    dde_tracer_work *work = DDE_NEW(pool, dde_tracer_work, 1);
    if (!tracer || !work) {
        return NULL;
    }
    *work = (dde_tracer_work){.curve = with_defaults(*curve),
                              .pool = pool,
                              .log = log,
                              .meter = dde_meter_start(INFINITY)};
    *tracer = (dde_tracer){.limit = INFINITY, .stage = "following", .fraction = -1, .work = work};
    work->step = work->curve.longest_step / 4;
    work->can_close = correct_start(tracer, size, z, heading);
    if (tracer->end == DDE_END_NO_MEMORY) {
        return NULL;
    }
    dde_curve_point_copy(size, &tracer->to, &work->origin);
    tracer->end = work->can_close ? DDE_END_NONE : DDE_END_STALLED;
    return tracer;
}

bool dde_tracer_rebase(dde_tracer *tracer, int size, const double *z, const double *tangent) {
    if (!tracer || tracer->end == DDE_END_NO_MEMORY) {
        return false;
    }
    tracer->work->can_close = false;
    return correct_start(tracer, size, z, tangent);
}

bool dde_tracer_retreat(dde_tracer *tracer) {
    if (!tracer || tracer->length < 2 * dde_tracer_shortest(tracer)) {
        return false;
    }
    dde_curve_point_copy(tracer->size, &tracer->from, &tracer->to);
    dde_fill(tracer->size, 0, tracer->work->bend);
    tracer->work->step = tracer->length / 2;
    tracer->length = 0;
    tracer->n_steps--;
    tracer->end = DDE_END_NONE;
    return true;
}

void dde_curve_point_copy(int size, const dde_curve_point *from, const dde_curve_point *to) {
    dde_copy(size, from->z, to->z);
    dde_copy(size, from->tangent, to->tangent);
}

const char *dde_curve_end_text(dde_curve_end end) {
    static const char *const texts[] = {[DDE_END_NONE] = "it has not ended",
                                        [DDE_END_BOUND] = "it reached the end of the range",
                                        [DDE_END_CLOSED] = "it closed on itself",
                                        [DDE_END_STALLED] =
                                            "Newton's method failed even for the shortest step",
                                        [DDE_END_TOO_LONG] = "it took too many steps",
                                        [DDE_END_INTERRUPTED] = "it was interrupted",
                                        [DDE_END_NO_MEMORY] = "memory ran out"};
    return texts[end];
}
