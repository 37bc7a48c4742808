#include "rest/equilibria/manifold/path.h"

#include "base/core/meter.h"
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "model/space.h"

#include <math.h>

enum {
    MOST_TURNS = 200 /* a branch with more is taken to wind without end */
};

/* A path that stalls this near to a limit, as a share of the way there, has reached it. */
static const double ARRIVED = 1e-7;
static const double CREEPING = 1e-8; /* over so short a way the tangent is exact to rounding */

/* The same for a steep state, which never stalls; and a size near the least whose square is a
 * double. */
static const double FADED = 1e-12;
static const double NEAR_UNDERFLOW = 1e-140;
static const double SMALL_STATE = 1e-50; /* no term overflows for the sake of a larger one */

/* A state this many times its first size, while the parameters come to rest, is without bound. */
static const double UNBOUNDED_GROWTH = 1e8;

/* The tests of steps that one path may make: some hundred for each crossing of branches, and a few
 * for each step. Once one has run out, the result is unconfirmed, and the rest get a tenth. */
static const double MOST_TESTS = 40000, LEAST_TESTS = 2000;
static const double MOST_PROOF_WORK = 15 * DDE_SECOND; /* which limits large models */

static bool residual(void *context, const double *z, double *values) {
    const dde_path *path = context;
    const dde_conditions *more = &path->conditions;
    return dde_manifold_move(path->manifold, z, values) &&
           (!more->residual || more->residual(more->context, z, values));
}

static void weigh(void *context, const double *z, double *weights) {
    const dde_path *path = context;
    (void)z;
    dde_manifold_weigh(path->manifold, path->weights);
    if (path->conditions.weigh) {
        path->conditions.weigh(path->conditions.context, path->weights);
    }
    dde_copy(path->size, path->weights, weights);
}

static bool factor(void *context, const double *z, const double *row) {
    dde_path *path = context;
    if (!dde_manifold_linearise(path->manifold) || !dde_manifold_differentiate(path->manifold)) {
        return false;
    }
    dde_manifold_jacobian(path->manifold, path->size, path->lu.matrix);
    if (path->conditions.jacobian) {
        path->conditions.jacobian(path->conditions.context, z, path->lu.matrix);
    }
    return dde_scaled_lu_factor(&path->lu, row, path->weights);
}

static void solve(void *context, double *b) {
    dde_scaled_lu_solve(&((const dde_path *)context)->lu, b);
}

dde_status dde_path_init(dde_path *path, dde_manifold *manifold, const dde_conditions *conditions,
                         dde_pool *pool, dde_log *log) {
    const int size = manifold->n + manifold->n_varied + (conditions ? conditions->n_unknowns : 0);
    *path = (dde_path){.manifold = manifold,
                       .conditions = conditions ? *conditions : (dde_conditions){0},
                       .size = size,
                       .last = DDE_NEW(pool, double, size),
                       .lu = dde_scaled_lu_new(size, pool),
                       .weights = DDE_NEW(pool, double, size),
                       .origin = DDE_NEW(pool, double, size),
                       .work = DDE_NEW(pool, double, size),
                       .curvatures = DDE_NEW(pool, double, manifold->system.model->d_slot2.count),
                       .verifier = dde_verifier_new(manifold, size, pool),
                       .least_state = NEAR_UNDERFLOW,
                       .tolerance = DDE_USUAL_TOLERANCE,
                       .pool = pool,
                       .log = log};
    for (int k = 0; k < manifold->n_varied; k++) {
        path->bounds[k] =
            (dde_bound){manifold->n + k, manifold->ranges[k].lo, manifold->ranges[k].hi};
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

static double work_for_proofs(const dde_path *path) {
    const double each = dde_piece_work(&path->verifier);
    const double work = fmax(fmin(MOST_TESTS * each, MOST_PROOF_WORK), LEAST_TESTS * each);
    return path->unproved ? work / 10 : work;
}

bool dde_path_start(dde_path *path, const double *z, const double *heading) {
    const dde_curve curve = {.context = path,
                             .residual = residual,
                             .factor = factor,
                             .solve = solve,
                             .weigh = weigh,
                             .n_bounds = path->manifold->n_varied,
                             .bounds = path->bounds,
                             .longest_step = path->longest_step,
                             .tolerance = path->tolerance};
    dde_manifold_rescale(path->manifold, z, true);
    path->tracer = dde_tracer_start(&curve, path->size, z, heading, path->pool, path->log);
    const bool has_started = path->tracer && path->tracer->end == DDE_END_NONE;
    path->end = has_started ? DDE_PATH_GOING : DDE_PATH_STALLED;
    path->n_turns = 0;
    path->verifier.allowed = work_for_proofs(path);
    dde_copy(path->size, has_started ? path->tracer->to.z : z, path->origin);
    dde_copy(path->size, path->origin, path->last);
    return has_started;
}

bool dde_path_set_out(dde_path *path, const double *z, int way) {
    double *heading = DDE_NEW(path->pool, double, path->size);
    if (!heading) {
        return false;
    }
    heading[path->manifold->n] = way;
    if (path->manifold->n_varied == 1 && dde_path_start(path, z, heading)) {
        return true;
    }
    dde_random random = {1};
    dde_manifold_rescale(path->manifold, z, true);
    weigh(path, z, heading);
    for (int i = 0; i < path->size; i++) {
        heading[i] = way * dde_random_uniform(&random, 0.2, 1) / heading[i];
    }
    return dde_path_start(path, z, heading);
}

static double height_over_edge(void *context, const dde_curve_point *point) {
    const dde_path *path = context;
    const bool is_defined = dde_manifold_move(path->manifold, point->z, NULL);
    return is_defined ? point->z[path->edge.state] - path->manifold->system.c[path->edge.bound]
                      : NAN;
}

/* Cuts the step back to the first of the edges that it crosses. */
static void cut_at_edge(dde_path *path) {
    dde_tracer *tracer = path->tracer;
    for (int i = 0; i < path->manifold->n && dde_manifold_move(path->manifold, path->last, NULL);
         i++) {
        const dde_edge edge = dde_manifold_overstep(path->manifold);
        if (edge.state == DDE_NONE) {
            return;
        }
        path->edge = edge;
        path->end = DDE_PATH_DOMAIN;
        const dde_bracket bracket = {0, path->share, height_over_edge(path, &tracer->from),
                                     height_over_edge(path, &(dde_curve_point){path->last, NULL})};
        const double share = dde_tracer_locate_singular(tracer, bracket, height_over_edge, path);
        path->share = isnan(share) ? 0 : share;
        dde_copy(path->size, isnan(share) ? tracer->from.z : tracer->found.z, path->last);
        if (isnan(share) && fabs(bracket.at_lo) > ARRIVED * path->manifold->scales[edge.state]) {
            path->end = DDE_PATH_STALLED;
            return;
        }
        path->last[edge.state] = path->manifold->system.c[edge.bound];
    }
}

/* The first state that is this many times its first size while the parameters barely move. */
static int runaway(const dde_path *path, double growth) {
    const dde_manifold *manifold = path->manifold;
    const dde_curve_point *to = &path->tracer->to;
    for (int k = manifold->n; k < manifold->n + manifold->n_varied; k++) {
        const double travelled = fmin(fabs(to->z[k] - path->origin[k]), 1 / path->weights[k]);
        if (fabs(to->tangent[k]) > 100 * travelled / growth) {
            return DDE_NONE;
        }
    }
    for (int i = 0; i < manifold->n; i++) {
        if (fabs(to->z[i]) > growth * fmax(fabs(path->origin[i]), manifold->typical[i])) {
            return i;
        }
    }
    return DDE_NONE;
}

static bool has_stalled_at_range(dde_path *path) {
    for (int k = 0; k < path->manifold->n_varied; k++) {
        const dde_bound *bound = &path->bounds[k];
        const double end = path->tracer->to.tangent[bound->index] > 0 ? bound->hi : bound->lo;
        if (fabs(path->last[bound->index] - end) * path->weights[bound->index] < ARRIVED) {
            path->last[bound->index] = end;
            return true;
        }
    }
    return false;
}

static bool has_stalled_at_edge(dde_path *path) {
    const dde_system *system = &path->manifold->system;
    for (int i = 0; i < system->model->n_visible; i++) {
        const dde_state *state = &system->model->states[i];
        const int bound = path->last[i] < path->origin[i] ? state->lower : state->upper;
        const double edge = system->c[bound];
        if (fabs(path->last[i] - edge) < ARRIVED * fabs(path->origin[i] - edge)) {
            path->edge = (dde_edge){i, bound};
            return true;
        }
    }
    return false;
}

/* The powers of a denominator in the second derivatives underflow before the state does. */
static bool is_tiny(const dde_path *path, int i) {
    const dde_manifold *manifold = path->manifold;
    const double size = path->tracer->to.z[i];
    return size < path->least_state ||
           (size < SMALL_STATE &&
            !dde_manifold_evaluate(manifold, &manifold->system.model->d_slot2, path->curvatures));
}

/* A steep state falls to 0 as a power of the parameter's distance from there. */
static bool has_faded(dde_path *path) {
    const dde_manifold *manifold = path->manifold;
    const dde_curve_point *to = &path->tracer->to;
    double pace = 0;
    for (int k = 0; k < manifold->n_varied; k++) {
        pace += fabs(to->tangent[manifold->n + k]) / manifold->spans[k];
    }
    for (int i = 0; i < manifold->n; i++) {
        if (manifold->is_steep[i] && to->z[i] < ARRIVED * path->origin[i] &&
            to->z[i] * pace < -(is_tiny(path, i) ? ARRIVED : FADED) * to->tangent[i]) {
            path->edge = (dde_edge){i, manifold->system.model->states[i].lower};
            return true;
        }
    }
    return false;
}

/* Past an edge x^2.5 is undefined, so the steps only halve the gap. They stop while the roots are
 * still clear of rounding, and the tangent goes the rest of the way. */
static bool has_crept_to_edge(dde_path *path) {
    const dde_curve_point *to = &path->tracer->to;
    if (path->manifold->fault != DDE_MANIFOLD_UNDEFINED || path->tracer->length >= CREEPING ||
        !has_stalled_at_edge(path)) {
        return false;
    }
    const int i = path->edge.state;
    const double edge = path->manifold->system.c[path->edge.bound];
    const double rest = (edge - to->z[i]) / to->tangent[i];
    dde_copy(path->size, to->z, path->work);
    dde_axpy(path->size, rest, to->tangent, path->work);
    path->work[i] = edge;
    if (!(rest >= 0 && rest < 2 * CREEPING) || !dde_manifold_visit(path->manifold, path->work)) {
        return false;
    }
    dde_copy(path->size, path->work, path->last);
    return true;
}

/* One that falls faster than any power, like exp(-1/p), need never reach 0. */
static bool nears_underflow(dde_path *path) {
    const dde_curve_point *to = &path->tracer->to;
    for (int i = 0; i < path->manifold->n; i++) {
        if (path->manifold->is_steep[i] && is_tiny(path, i) && to->tangent[i] < 0) {
            path->edge.state = i;
            return true;
        }
    }
    return false;
}

static dde_path_end reason_for_stall(dde_path *path) {
    path->edge.state = runaway(path, sqrt(UNBOUNDED_GROWTH));
    if (path->edge.state != DDE_NONE) {
        return DDE_PATH_INFINITE;
    }
    if (has_stalled_at_range(path)) {
        return DDE_PATH_RANGE;
    }
    if (has_stalled_at_edge(path)) {
        return DDE_PATH_DOMAIN;
    }
    if (path->manifold->fault == DDE_MANIFOLD_SWITCHED) {
        return DDE_PATH_NOT_SMOOTH;
    }
    return path->manifold->fault == DDE_MANIFOLD_BAD_PARAMETERS ? DDE_PATH_PARAMETERS
                                                                : DDE_PATH_STALLED;
}

static dde_path_end reason_for_end(dde_path *path) {
    switch (path->tracer->end) {
    case DDE_END_NONE:
        path->edge.state = runaway(path, UNBOUNDED_GROWTH);
        if (path->edge.state != DDE_NONE) {
            return DDE_PATH_INFINITE;
        }
        if (has_faded(path) || has_crept_to_edge(path)) {
            return DDE_PATH_DOMAIN;
        }
        if (nears_underflow(path)) {
            return DDE_PATH_UNDERFLOW;
        }
        return path->n_turns > MOST_TURNS ? DDE_PATH_TOO_LONG : DDE_PATH_GOING;
    case DDE_END_BOUND:
        return DDE_PATH_RANGE;
    case DDE_END_CLOSED:
        return DDE_PATH_CLOSED;
    case DDE_END_TOO_LONG:
        return DDE_PATH_TOO_LONG;
    case DDE_END_INTERRUPTED:
        return DDE_PATH_INTERRUPTED;
    default:
        return reason_for_stall(path);
    }
}

/* States that reach 0 where the equations are undefined, as under x/(x + y), must not pass it. */
static bool steepen(dde_path *path) {
    dde_manifold *manifold = path->manifold;
    bool has_new = false;
    for (int i = 0; i < manifold->n; i++) {
        if (path->tracer->from.z[i] > 0 && path->tracer->to.z[i] <= 0 &&
            manifold->system.c[manifold->system.model->states[i].lower] == 0) {
            has_new |= !manifold->is_steep[i];
            manifold->is_steep[i] = true;
        }
    }
    return has_new;
}

/* The caller of a step may rely on the factors at its end. */
static void factor_at_end(dde_path *path) {
    const dde_curve_point *to = &path->tracer->to;
    if (residual(path, to->z, path->work)) {
        for (int i = 0; i < path->size; i++) {
            path->work[i] = path->weights[i] * (path->weights[i] * to->tangent[i]);
        }
        factor(path, to->z, path->work);
    }
}

/* False if the latest step has been undone. One too short for that is below what can be proved. */
static bool keeps_to_branch(dde_path *path) {
    dde_tracer *tracer = path->tracer;
    const dde_step_verdict verdict = dde_verify_step(&path->verifier, tracer, path->tolerance);
    const bool is_wrong =
        verdict == DDE_STEP_JUMPED || (verdict == DDE_STEP_SINGULAR && steepen(path));
    if (is_wrong && dde_tracer_retreat(tracer)) {
        dde_manifold_magnify(path->manifold, tracer->to.z);
        return false;
    }
    if (verdict == DDE_STEP_UNPROVED && !path->unproved) {
        path->unproved = DDE_COPY(path->pool, double, tracer->from.z, path->size);
    }
    if (path->verifier.has_divided) {
        factor_at_end(path);
    }
    return true;
}

/* On a grid the terms of movement cancel so nearly that intervals are too wide. There the check is
 * that several grids agree. */
static bool is_provable(const dde_path *path) {
    return !path->conditions.is_singular && !dde_is_grid(path->manifold->system.model);
}

static bool step_on_branch(dde_path *path) {
    const double limit = path->tracer->limit;
    bool has_stepped = false;
    do {
        dde_manifold_rescale(path->manifold, path->tracer->to.z, false);
        path->manifold->fault = DDE_MANIFOLD_FINE;
        path->tracer->limit = limit;
        has_stepped = dde_tracer_step(path->tracer);
    } while (has_stepped && is_provable(path) && !keeps_to_branch(path));
    return has_stepped;
}

bool dde_path_step(dde_path *path) {
    if (path->end != DDE_PATH_GOING) {
        return false;
    }
    const bool has_stepped = step_on_branch(path);
    dde_copy(path->size, path->tracer->to.z, path->last);
    path->share = 1;
    path->n_turns += has_stepped && path->manifold->n_varied == 1 && dde_path_has_turned(path);
    path->end = reason_for_end(path);
    if (has_stepped) {
        cut_at_edge(path);
    }
    return has_stepped;
}

bool dde_path_retreat(dde_path *path) {
    const bool has_turned = path->manifold->n_varied == 1 && dde_path_has_turned(path);
    if (!dde_tracer_retreat(path->tracer)) {
        return false;
    }
    path->n_turns -= has_turned;
    path->end = DDE_PATH_GOING;
    dde_copy(path->size, path->tracer->to.z, path->last);
    return true;
}

bool dde_path_gave_up(dde_path_end end) {
    return end >= DDE_PATH_UNDERFLOW;
}

bool dde_path_has_turned(const dde_path *path) {
    const int k = path->manifold->n;
    return (path->tracer->from.tangent[k] > 0) != (path->tracer->to.tangent[k] > 0);
}

static double height_over_target(void *context, const dde_curve_point *point) {
    const dde_path *path = context;
    return point->z[path->manifold->n] - path->target;
}

bool dde_path_meets(dde_path *path, double value) {
    const int k = path->manifold->n;
    const dde_bracket bracket = {0, path->share, path->tracer->from.z[k] - value,
                                 path->last[k] - value};
    path->target = value;
    if (bracket.at_lo == 0 || bracket.at_lo * bracket.at_hi > 0 ||
        isnan(dde_tracer_locate(path->tracer, bracket, height_over_target, path))) {
        return false;
    }
    path->tracer->found.z[k] = value;
    return true;
}

const char *dde_path_end_text(const dde_path *path, dde_pool *pool) {
    const dde_system *system = &path->manifold->system;
    const dde_model *model = system->model;
    static const char *const plain[] = {
        [DDE_PATH_GOING] = "was not followed further",
        [DDE_PATH_RANGE] = "reaches the end of the range",
        [DDE_PATH_CLOSED] = "closes on itself",
        [DDE_PATH_PARAMETERS] = "meets a negative lag or another illegal value",
        [DDE_PATH_STALLED] = "cannot be followed further",
        [DDE_PATH_TOO_LONG] = "is too long to follow further",
        [DDE_PATH_CROWDED] = "has too many roots near or past the axis to follow further",
        [DDE_PATH_INTERRUPTED] = "was interrupted"};
    switch (path->end) {
    case DDE_PATH_DOMAIN:
        return dde_pool_printf(pool, "leaves the domain as %s reaches %g",
                               model->states[path->edge.state].name, system->c[path->edge.bound]);
    case DDE_PATH_INFINITE:
        return dde_pool_printf(pool, "runs to infinity in %s",
                               model->states[path->edge.state].name);
    case DDE_PATH_UNDERFLOW:
        return dde_pool_printf(pool, "goes on with %s below %.0e, which is too small to follow",
                               model->states[path->edge.state].name,
                               pow(10, ceil(log10(path->last[path->edge.state]))));
    case DDE_PATH_NOT_SMOOTH:
        return dde_pool_printf(pool, "stops being smooth, as %s on line %d switches",
                               model->switches.items[path->manifold->culprit].text,
                               model->switches.items[path->manifold->culprit].line);
    default:
        return plain[path->end];
    }
}
