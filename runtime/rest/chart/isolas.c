/* The search for isolas: closed curves too small for the grid. Inside one, the real part of a root
 * has an extremum beyond the axis. So from points all over the surface, a root's distance from the
 * axis is minimised by BFGS in a trust region; see Nocedal and Wright (2006). A root of a much
 * faster process is hidden behind the slow ones, so that of a fast part is steered in its place. */
#include "rest/chart/stages.h"

#include "base/continuation/newton.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/time_scales.h"

#include <float.h>
#include <math.h>

enum {
    STRIDE = 3,    /* a start on every third row, at every third point */
    EACH_SIDE = 2, /* roots steered from each side of the axis */
    MOST_MOVES = 150,
    MOST_ITERATIONS = 8
};

/* In shares of the ranges. */
static const double LONGEST_MOVE = 0.15;  /* about two spacings of the usual grid */
static const double SHORTEST_MOVE = 1e-9; /* any shorter is lost in Newton's tolerance */
static const double ARRIVED = 1e-7;       /* near enough to the axis for a seed */
static const double AHEAD = 1e-7;         /* for a difference quotient */

static const double OFF_SLOPES =
    0.05; /* of a move: more than its slopes leave unexplained is a jump */
static const double LEAST_GAIN = 1e-4;  /* of the distance: a minimum short of the axis is near */
static const double START_REACH = 1e-3; /* of a root, which is known already and must not change */
static const double REAL_ROOT = 1e-6;   /* of the first root: a frequency that is rounding */

/* Of the model's rate. A root that moves fast enough arrives by its slope while still far off. */
static const double ON_AXIS = 1e-3;

/* An equilibrium and one of its roots, with their derivatives in the two shares. */
typedef struct {
    double *z, *slopes[2];
    double complex root, speeds[2];
} iterate;

typedef struct {
    dde_plane *plane;
    dde_bordered bordered;
    dde_dense_newton newton;
    double *guess;
    iterate here, next;
    const dde_fast_part *part; /* whose root is steered; NULL for the whole equation */
} descent;

/* F = 0, with the parameters held. */
static bool linearise(void *context, const double *z, double *residual, double *matrix) {
    dde_manifold *manifold = context;
    const int size = manifold->n + 2;
    if (!dde_manifold_move(manifold, z, residual) || !dde_manifold_linearise(manifold) ||
        !dde_manifold_differentiate(manifold)) {
        return false;
    }
    dde_manifold_jacobian(manifold, size, matrix);
    for (int k = manifold->n; k < size; k++) {
        matrix[k + k * size] = 1;
        residual[k] = 0;
    }
    return true;
}

/* The root of the fast part at z that is nearest to `guess`, or NaN. */
static double complex root_of_part(const descent *s, const double *z, double complex guess) {
    dde_manifold *manifold = &s->plane->manifold;
    dde_pool scratch = {0};
    const dde_spectrum found = dde_manifold_visit(manifold, z)
                                   ? dde_roots_of_part(&manifold->linear, s->part, &scratch)
                                   : (dde_spectrum){0};
    double complex nearest = NAN;
    for (int k = 0; k < found.count; k++) {
        const double complex root = found.roots[k].value;
        nearest = cabs(nearest - guess) < cabs(root - guess) ? nearest : root;
    }
    dde_pool_free(&scratch);
    return nearest;
}

/* Both correct the iterate's root, and find its speeds. */
static bool follow_part(descent *s, iterate *at) {
    const int size = s->plane->n + 2;
    at->root = root_of_part(s, at->z, at->root);
    for (int k = 0; k < 2; k++) {
        dde_copy(size, at->z, s->guess);
        dde_axpy(size, AHEAD, at->slopes[k], s->guess);
        at->speeds[k] = (root_of_part(s, s->guess, at->root) - at->root) / AHEAD;
    }
    return true;
}

static bool follow_whole(descent *s, iterate *at, double reach) {
    if (!dde_bordered_find_root(&s->bordered, at->root, reach)) {
        return false;
    }
    at->root = cimag(at->root) == 0 ? creal(s->bordered.lambda) : s->bordered.lambda;
    dde_bordered_differentiate(&s->bordered);
    for (int k = 0; k < 2; k++) {
        at->speeds[k] = dde_bordered_speed(&s->bordered, at->slopes[k]);
    }
    return true;
}

/* Corrects the iterate's z and root, which stays within `reach`, and finds the rest. */
static bool evaluate(descent *s, iterate *at, double reach) {
    dde_manifold *manifold = &s->plane->manifold;
    if (!dde_dense_newton_solve(&s->newton, dde_plane_weigh(s->plane, at->z, 0), at->z) ||
        dde_manifold_overstep(manifold).state != DDE_NONE ||
        dde_plane_has_strayed(s->plane, at->z, DDE_VANISHED)) {
        return false;
    }
    for (int k = 0; k < 2; k++) {
        dde_fill(manifold->n + 2, 0, at->slopes[k]);
        at->slopes[k][manifold->n + k] = manifold->spans[k];
        dde_scaled_lu_solve(&s->newton.lu, at->slopes[k]);
    }
    return (s->part ? follow_part(s, at) : follow_whole(s, at, reach)) &&
           isfinite(cabs(at->speeds[0] + at->speeds[1]));
}

/* Sets `next`. The slopes at both ends must explain the move, or it has left the sheet. */
static bool try_move(descent *s, const double move[2]) {
    const int size = s->plane->n + 2;
    const double complex shift = move[0] * s->here.speeds[0] + move[1] * s->here.speeds[1];
    dde_copy(size, s->here.z, s->next.z);
    dde_axpy(size, move[0], s->here.slopes[0], s->next.z);
    dde_axpy(size, move[1], s->here.slopes[1], s->next.z);
    s->next.root = s->here.root + shift;
    if (!evaluate(s, &s->next, 2 * cabs(shift) + fabs(creal(s->here.root)))) {
        return false;
    }
    dde_copy(size, s->here.z, s->guess);
    for (int k = 0; k < 2; k++) {
        dde_axpy(size, move[k] / 2, s->here.slopes[k], s->guess);
        dde_axpy(size, move[k] / 2, s->next.slopes[k], s->guess);
    }
    const int n = s->plane->n;
    const double *weights = s->plane->weights;
    return dde_weighted_distance(n, s->next.z, s->guess, weights) <=
           OFF_SLOPES * dde_weighted_distance(n, s->next.z, s->here.z, weights) + SHORTEST_MOVE;
}

/* The BFGS update of an inverse Hessian h, for a move and the change in the gradient over it. */
static void update_bfgs(double h[2][2], const double move[2], const double change[2]) {
    const double curvature = dde_dot(2, move, change);
    const double image[2] = {dde_dot(2, h[0], change), dde_dot(2, h[1], change)};
    const double weight = 1 + dde_dot(2, change, image) / curvature;
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 2; j++) {
            const double term =
                weight * move[i] * move[j] - image[i] * move[j] - move[i] * image[j];
            h[i][j] = curvature > 0 ? h[i][j] + term / curvature : 2 * h[i][j];
        }
    }
}

/* Keeps a move inside the rectangle. False if it starts on an edge, whose curves are known. */
static bool confine(const descent *s, double move[2]) {
    double share = 1;
    for (int k = 0; k < 2; k++) {
        const dde_range range = s->plane->ranges[k];
        const double room = (move[k] > 0 ? range.hi : range.lo) - s->here.z[s->plane->n + k];
        share = fmin(share, 0.8 * fabs(room / s->plane->manifold.spans[k] / move[k]));
    }
    move[0] *= share;
    move[1] *= share;
    return share > 0.02;
}

/* Minimises the distance of the root from the axis. True if that reaches 0. */
static bool minimise(descent *s) {
    double radius = LONGEST_MOVE, h[2][2] = {{0, 0}, {0, 0}};
    for (int i = 0; i < MOST_MOVES && radius > SHORTEST_MOVE; i++) {
        const double side = copysign(1, creal(s->here.root)), gap = fabs(creal(s->here.root));
        const double slope[2] = {side * creal(s->here.speeds[0]), side * creal(s->here.speeds[1])};
        if (gap <= ARRIVED * dde_norm(2, slope)) {
            return true;
        }
        if (i == 0) {
            h[0][0] = h[1][1] = radius / dde_norm(2, slope);
        }
        double move[2] = {-dde_dot(2, h[0], slope), -dde_dot(2, h[1], slope)};
        const double gain = -dde_dot(2, move, slope);
        const double share = fmin(fmin(1, gap / gain), radius / dde_norm(2, move));
        move[0] *= share;
        move[1] *= share;
        if (!(gain > LEAST_GAIN * gap) || !confine(s, move)) {
            return false;
        }
        if (!try_move(s, move) || !(side * creal(s->next.root) < gap)) {
            radius = dde_norm(2, move) / 4;
            continue;
        }
        const double change[2] = {side * creal(s->next.speeds[0]) - slope[0],
                                  side * creal(s->next.speeds[1]) - slope[1]};
        update_bfgs(h, move, change);
        const iterate spare = s->here;
        s->here = s->next;
        s->next = spare;
        radius = fmin(2 * radius, LONGEST_MOVE);
    }
    return false;
}

/* Wherever the root of a part comes to rest, the true one near it goes on from there. */
static void descend(descent *s, const double *z, const dde_root *root, const dde_fast_part *part) {
    double reach = START_REACH * cabs(root->value);
    dde_copy(s->plane->n + 2, z, s->here.z);
    s->here.root = root->value;
    s->part = part;
    if (part && evaluate(s, &s->here, reach)) {
        minimise(s);
        reach = cabs(s->here.root) + part->rate;
    }
    s->part = NULL;
    if (evaluate(s, &s->here, reach) && minimise(s)) {
        /* A pair may have met on the real axis along the way. */
        const double omega = fabs(cimag(s->here.root));
        const bool is_on_axis =
            fabs(creal(s->here.root)) < ON_AXIS * dde_manifold_rate(&s->plane->manifold);
        dde_plane_seed(s->plane, s->here.z, omega > REAL_ROOT * cabs(root->value) ? omega : 0,
                       root->multiplicity, is_on_axis);
    }
}

/* Steers the roots on each side that are next beyond the real parts `seen`, and widens that. */
static void descend_beyond(descent *s, const double *z, dde_spectrum found,
                           const dde_fast_part *part, dde_span *seen) {
    for (int k = 0, n_steered = 0; k < found.count && n_steered < EACH_SIDE; k++) {
        if (creal(found.roots[k].value) < seen->lo) {
            descend(s, z, &found.roots[k], part);
            seen->lo = creal(found.roots[k].value);
            n_steered++;
        }
    }
    for (int k = found.count - 1, n_steered = 0; k >= 0 && n_steered < EACH_SIDE; k--) {
        if (creal(found.roots[k].value) > seen->hi) {
            descend(s, z, &found.roots[k], part);
            seen->hi = creal(found.roots[k].value);
            n_steered++;
        }
    }
}

static void descend_from(descent *s, const double *z) {
    dde_manifold *manifold = &s->plane->manifold;
    const int unstable = dde_plane_count(s->plane, z);
    dde_pool scratch = {0};
    dde_manifold_rescale(manifold, z, true);
    dde_spectrum spectrum;
    if (unstable != DDE_NONE &&
        dde_rightmost_roots(&manifold->linear, (unstable + 1) / 2 + EACH_SIDE, &scratch, NULL,
                            &spectrum) == DDE_OK) {
        dde_span seen = {DBL_MIN, 0};
        descend_beyond(s, z, spectrum, NULL, &seen);
        const dde_fast_parts parts =
            dde_manifold_visit(manifold, z)
                ? dde_find_fast_parts(&manifold->linear, seen.lo < 0 ? -seen.lo : seen.hi, 1,
                                      &scratch)
                : (dde_fast_parts){0};
        for (int k = 0; k < parts.count && dde_manifold_visit(manifold, z); k++) {
            const dde_fast_part *part = &parts.items[k];
            descend_beyond(s, z, dde_roots_of_part(&manifold->linear, part, &scratch), part, &seen);
        }
    }
    dde_pool_free(&scratch);
}

static iterate iterate_new(int size, dde_pool *pool) {
    return (iterate){.z = DDE_NEW(pool, double, size),
                     .slopes = {DDE_NEW(pool, double, size), DDE_NEW(pool, double, size)}};
}

static bool is_starting_row(const dde_plane *plane, const dde_grid_line *line) {
    for (int j = 1; line->held == 1 && j < plane->n_levels[1]; j += STRIDE) {
        if (line->level == plane->levels[1][j]) {
            return true;
        }
    }
    return false;
}

dde_status dde_seek_isolas(dde_plane *plane, int first) {
    const int size = plane->n + 2;
    dde_pool *pool = plane->pool;
    descent s = {plane,
                 dde_bordered_new(&plane->manifold, pool),
                 {linearise, &plane->manifold, MOST_ITERATIONS, INFINITY,
                  dde_scaled_lu_new(size, pool), DDE_NEW(pool, double, size)},
                 DDE_NEW(pool, double, size),
                 iterate_new(size, pool),
                 iterate_new(size, pool),
                 NULL};
    for (int k = first; k < plane->n_lines; k++) {
        const dde_grid_line *line = &plane->lines[k];
        for (int j = 1; is_starting_row(plane, line) && j + 1 < line->hermite.count; j += STRIDE) {
            DDE_TRY(
                dde_plane_progress(plane, "looking for closed curves", (double)k / plane->n_lines));
            descend_from(&s, line->hermite.points[j].z);
        }
    }
    return DDE_OK;
}
