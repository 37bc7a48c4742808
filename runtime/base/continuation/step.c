/* One step: predict to second order, correct, and set the next length by the turn of the tangent.
 */
#include "base/continuation/corrector.h"
#include "base/core/interrupt.h"
#include "base/linalg/vector.h"

#include <math.h>

/* In radians: the turn that a step aims for, and the most that it may make. */
static const double USUAL_TURN = 0.15, SHARPEST_TURN = 0.35;

/* A weighted slope away from a bound that is less than this may be rounding on a curve along it. */
static const double INWARD_SLOPE = 1e-3;

#define NO_BOUND (-1)

/* Makes the end of the latest step the start of the next, measured by the weights there. */
static void move_up(dde_tracer *tracer) {
    dde_tracer_work *work = tracer->work;
    work->curve.weigh(work->curve.context, tracer->to.z, work->weights);
    const double norm = sqrt(dde_tracer_dot(tracer, tracer->to.tangent, tracer->to.tangent));
    for (int i = 0; i < tracer->size; i++) {
        tracer->to.tangent[i] /= norm;
        work->bend[i] /= norm * norm;
    }
    dde_curve_point_copy(tracer->size, &tracer->to, &tracer->from);
    tracer->length = 0;
}

static void predict(const dde_tracer *tracer, double length, double *z) {
    dde_copy(tracer->size, tracer->from.z, z);
    dde_axpy(tracer->size, length, tracer->from.tangent, z);
    dde_axpy(tracer->size, length * length / 2, tracer->work->bend, z);
}

typedef struct {
    int bound, index;
    double value, share;
} exit_point;

/* The first bound that the segment from `from` to z crosses by more than the tolerance. */
static exit_point first_exit(const dde_tracer *tracer, const double *z) {
    const dde_curve *curve = &tracer->work->curve;
    exit_point first = {.bound = NO_BOUND, .share = INFINITY};
    for (int b = 0; b < curve->n_bounds; b++) {
        const dde_bound *bound = &curve->bounds[b];
        const int i = bound->index < 0 ? tracer->size + bound->index : bound->index;
        const double value = fmin(fmax(z[i], bound->lo), bound->hi);
        const double share = (value - tracer->from.z[i]) / (z[i] - tracer->from.z[i]);
        if (fabs(z[i] - value) * tracer->weights[i] > curve->tolerance && share < first.share) {
            first = (exit_point){b, i, value, share};
        }
    }
    return first;
}

/* Cuts the trial step short, and corrects it with the bounded unknown held. */
static bool land(dde_tracer *tracer, exit_point edge, double reach) {
    dde_tracer_work *work = tracer->work;
    double *z = work->trial.z;
    for (int i = 0; i < tracer->size; i++) {
        z[i] = tracer->from.z[i] + edge.share * (z[i] - tracer->from.z[i]);
        work->row[i] = i == edge.index ? tracer->weights[i] : 0;
    }
    z[edge.index] = edge.value;
    const bool is_on_curve = dde_tracer_correct(tracer, tracer->from.tangent, reach, &work->trial);
    z[edge.index] = edge.value;
    return is_on_curve && first_exit(tracer, z).bound == NO_BOUND;
}

/* The trial step's turn, or more if its chord strays from the mean of its tangents, as it does
 * after a jump to a neighbouring curve or across a small loop. */
static double roughness(const dde_tracer *tracer) {
    dde_tracer_work *work = tracer->work;
    const dde_curve_point *from = &tracer->from, *trial = &work->trial;
    const double chord = dde_tracer_distance(tracer, from->z, trial->z);
    for (int i = 0; i < tracer->size; i++) {
        work->guess[i] = from->z[i] + chord * (from->tangent[i] + trial->tangent[i]) / 2;
    }
    const double stray = dde_tracer_distance(tracer, work->guess, trial->z);
    return fmax(dde_tracer_distance(tracer, from->tangent, trial->tangent),
                10 * (stray - work->curve.tolerance) / chord);
}

static void accept(dde_tracer *tracer) {
    dde_tracer_work *work = tracer->work;
    dde_curve_point_copy(tracer->size, &work->trial, &tracer->to);
    tracer->length = dde_tracer_advance(tracer, tracer->to.z);
    tracer->n_steps++;
    for (int i = 0; i < tracer->size; i++) {
        work->bend[i] = (tracer->to.tangent[i] - tracer->from.tangent[i]) / tracer->length;
    }
}

typedef enum {
    TAKEN,
    REFUSED,
    BLOCKED /* `from` is on a bound already, facing out */
} attempt;

static bool is_at_exit(const dde_tracer *tracer, exit_point edge) {
    const double gap = edge.value - tracer->from.z[edge.index];
    return edge.share <= 0 ||
           fabs(gap) * tracer->weights[edge.index] <= tracer->work->curve.tolerance / 100;
}

static attempt try_step(dde_tracer *tracer, double length) {
    dde_tracer_work *work = tracer->work;
    predict(tracer, length, work->trial.z);
    exit_point edge = first_exit(tracer, work->trial.z);
    if (edge.bound == NO_BOUND) {
        dde_tracer_face(tracer, tracer->from.tangent);
        if (!dde_tracer_correct(tracer, tracer->from.tangent, length / 2, &work->trial)) {
            return REFUSED;
        }
        edge = first_exit(tracer, work->trial.z);
    }
    tracer->bound = edge.bound;
    if (edge.bound != NO_BOUND && is_at_exit(tracer, edge)) {
        /* A curve that enters and leaves again within this step is worth a shorter one. */
        const double outward =
            (work->trial.z[edge.index] - edge.value) * tracer->weights[edge.index];
        const double slope = tracer->from.tangent[edge.index] * tracer->weights[edge.index];
        return copysign(1, outward) * slope < -INWARD_SLOPE ? REFUSED : BLOCKED;
    }
    if (edge.bound != NO_BOUND && !land(tracer, edge, length / 2)) {
        return REFUSED;
    }
    const double turn = roughness(tracer);
    if (!(turn <= SHARPEST_TURN && dde_tracer_advance(tracer, work->trial.z) > 0)) {
        return REFUSED;
    }
    accept(tracer);
    work->step = fmin(fmin(2 * work->step, length * USUAL_TURN / turn), work->curve.longest_step);
    return TAKEN;
}

/* Cuts the latest step short at the origin, if it passes through it the same way. */
static bool closes(dde_tracer *tracer) {
    dde_tracer_work *work = tracer->work;
    if (!work->can_close || tracer->n_steps < 3) {
        return false;
    }
    const double share = dde_tracer_share(tracer, work->origin.z);
    if (!(share > 0) || dde_tracer_dot(tracer, tracer->from.tangent, work->origin.tangent) <= 0 ||
        dde_tracer_distance(tracer, tracer->to.z, work->origin.z) > 2 * tracer->length) {
        return false;
    }
    if (!dde_tracer_passes(tracer, work->origin.z)) {
        dde_tracer_at(tracer, 1); /* leaves the problem at `to` again */
        return false;
    }
    dde_curve_point_copy(tracer->size, &tracer->found, &tracer->to);
    tracer->length *= share;
    return true;
}

static dde_curve_end obstacle(const dde_tracer *tracer) {
    if (tracer->n_steps >= tracer->work->curve.most_steps ||
        dde_meter_is_spent(&tracer->work->meter)) {
        return dde_interrupt_signal() ? DDE_END_INTERRUPTED : DDE_END_TOO_LONG;
    }
    const dde_status status = dde_progress(tracer->work->log, tracer->stage, tracer->fraction);
    return status == DDE_OK ? DDE_END_NONE : DDE_END_INTERRUPTED;
}

static attempt shorten_until_taken(dde_tracer *tracer) {
    dde_tracer_work *work = tracer->work;
    const double shortest = dde_tracer_shortest(tracer);
    double length = fmax(fmin(work->step, tracer->limit), shortest);
    attempt outcome = try_step(tracer, length);
    while (outcome == REFUSED && length > shortest) {
        length /= 2;
        work->step = length;
        outcome = try_step(tracer, length);
    }
    return outcome;
}

bool dde_tracer_step(dde_tracer *tracer) {
    if (!tracer || tracer->end != DDE_END_NONE) {
        return false;
    }
    tracer->end = obstacle(tracer);
    if (tracer->end != DDE_END_NONE) {
        return false;
    }
    move_up(tracer);
    const attempt outcome = shorten_until_taken(tracer);
    tracer->limit = INFINITY;
    if (outcome == REFUSED) {
        tracer->end = DDE_END_STALLED;
    } else if (outcome == TAKEN && closes(tracer)) {
        tracer->end = DDE_END_CLOSED;
    } else if (tracer->bound != NO_BOUND) {
        tracer->end = DDE_END_BOUND;
    }
    return outcome == TAKEN;
}
