/* The check of the special points. Along a curve, the number of unstable roots can change only
 * where another root is on the axis too, which is a special point. So the roots are counted by the
 * argument principle at both ends of each stretch between special points. Where the counts differ,
 * bisection finds the place, and the root that is nearest the axis there tells what was missed.
 * None of this depends on a test function, or on the other curve being known. */
#include "rest/chart/stages.h"

#include "base/core/sort.h"
#include "rest/spectrum/roots.h"

#include <math.h>

/* In steps of the curve. */
static const double OFF_END = 0.02;   /* how far a count keeps from the end of a stretch */
static const double NARROWEST = 1e-4; /* the bracket on a change in the count */

/* Off the middle, where a symmetry may put the change itself. */
static const double SPLIT = 0.48;

/* A count beside a double root is slow, so counts keep off a Bogdanov-Takens point: by this many
 * steps along its zero root's curve, and along its Hopf curve up to this share of the highest
 * frequency. */
static const double OFF_DOUBLE_ROOT = 1;
static const double LOW_FREQUENCY = 0.1;

/* Relative: what the bracket leaves between two frequencies that are equal at the change. */
static const double SAME_FREQUENCY = 1e-5;

/* Beyond the unstable roots: the curve's own, the one that crosses, and one to spare. */
static const int MORE_ROOTS = 3;

typedef struct {
    double place;
    int count; /* or DDE_NONE */
} probe;

typedef struct {
    dde_plane *plane;
    dde_bifurcation_curve *curve;
    double least_frequency;
    dde_curve_vertices *vertices;
    dde_pool *pool;
} curve_check;

static double omega_at(const curve_check *c, const double *z) {
    return c->curve->kind == DDE_CURVE_HOPF ? z[c->plane->n + 2] : 0;
}

static probe probe_at(const curve_check *c, double place) {
    const dde_curve_point *point = dde_point_on_curve(c->plane, c->curve, place);
    return (probe){place, point ? dde_plane_count_others(c->plane, point->z, omega_at(c, point->z))
                                : DDE_NONE};
}

static probe probe_unless_slow(const curve_check *c, double place) {
    dde_hermite_at(&c->curve->hermite, place, &c->plane->work);
    return omega_at(c, c->plane->work.z) < c->least_frequency ? (probe){place, DDE_NONE}
                                                              : probe_at(c, place);
}

/* The root nearest the axis at z, besides the curve's own. Its multiplicity is 0 if none is found.
 */
static dde_root crossing_root(const curve_check *c, const double *z, int n_unstable) {
    dde_manifold *manifold = &c->plane->manifold;
    dde_root nearest = {.value = INFINITY};
    dde_pool scratch = {0};
    dde_spectrum spectrum;
    if (dde_manifold_visit(manifold, z) &&
        dde_rightmost_roots(&manifold->linear, n_unstable + MORE_ROOTS, &scratch, NULL,
                            &spectrum) == DDE_OK) {
        const dde_root *own = dde_nearest_root(&spectrum, I * omega_at(c, z));
        for (dde_root *root = spectrum.roots; root < spectrum.roots + spectrum.count; root++) {
            root->multiplicity -= root == own ? c->curve->multiplicity : 0;
            if (root->multiplicity > 0 && fabs(creal(root->value)) < fabs(creal(nearest.value))) {
                nearest = *root;
            }
        }
    }
    dde_pool_free(&scratch);
    return nearest;
}

/* Marks the special point near z, or seeds the curve that will lead to it. True if that is settled.
 */
static bool explain(const curve_check *c, double place, const double *z, int n_unstable) {
    dde_plane *plane = c->plane;
    const dde_root root = crossing_root(c, z, n_unstable);
    const double omega = cimag(root.value);
    if (root.multiplicity == 0) {
        return false;
    }
    /* Where two surfaces cross, it would be chance which of them the new curve took. */
    if (c->curve->defining->kind != DDE_DEFINING_BRANCH) {
        dde_plane_seed(plane, z, omega, root.multiplicity, false);
    }
    /* Two pairs that only merge, as when a ring's coupling vanishes, are one multiple root. */
    if (omega > 0) {
        return fabs(omega - omega_at(c, z)) < SAME_FREQUENCY * omega ||
               dde_meet_pair(plane, c->curve, place, omega);
    }
    /* A second zero root is a Bogdanov-Takens point only if its test function says so. Otherwise
     * two curves of zero roots cross, as where two species vanish at once, which has no name. */
    return c->curve->kind != DDE_CURVE_HOPF || dde_plane_has_mark(plane, DDE_ZERO_HOPF, z) ||
           dde_plane_has_mark(plane, DDE_TURING_HOPF, z);
}

/* The curve gets a point there, so that the counts on both sides are right in any case. */
static void add_change(const curve_check *c, probe lo, probe hi) {
    dde_plane *plane = c->plane;
    const dde_curve_point *point = dde_point_on_curve(plane, c->curve, hi.place);
    const double *z =
        DDE_COPY(plane->pool, double, point ? point->z : plane->work.z, c->curve->hermite.size);
    if (z && !explain(c, hi.place, z, lo.count > hi.count ? lo.count : hi.count)) {
        c->curve->unexplained = z;
    }
    if (z) {
        DDE_APPEND(c->pool, c->vertices->items, c->vertices->count,
                   (dde_curve_vertex){hi.place, z, DDE_NONE, hi.count});
    }
}

static void find_changes(const curve_check *c, probe lo, probe hi) {
    if (lo.count == hi.count) {
        return;
    }
    const probe middle = hi.place - lo.place > NARROWEST
                             ? probe_at(c, lo.place + SPLIT * (hi.place - lo.place))
                             : (probe){.count = DDE_NONE};
    if (middle.count == DDE_NONE) {
        add_change(c, lo, hi);
        return;
    }
    find_changes(c, lo, middle);
    find_changes(c, middle, hi);
}

/* The first count that succeeds, at or further and further from the end of a stretch. */
static probe probe_inside(const curve_check *c, const dde_curve_vertex *end, double other_end) {
    const double length = fabs(other_end - end->place);
    probe found = {.count = DDE_NONE};
    double inset =
        fmin(end->special == DDE_BOGDANOV_TAKENS ? OFF_DOUBLE_ROOT : OFF_END, length / 4);
    while (found.count == DDE_NONE && inset < length) {
        found = probe_unless_slow(c, end->place + copysign(inset, other_end - end->place));
        inset += fmin(inset, length / 8);
    }
    return found;
}

/* Gives the count at the start of the stretch. Two changes may cancel, so after a near miss with
 * another curve the roots are counted at every step. */
static int count_stretch(const curve_check *c, dde_curve_vertex from, dde_curve_vertex to) {
    const probe first = probe_inside(c, &from, to.place), last = probe_inside(c, &to, from.place);
    if (first.count == DDE_NONE || last.count == DDE_NONE) {
        return probe_at(c, from.place + SPLIT * (to.place - from.place)).count;
    }
    probe latest = first;
    for (int k = (int)first.place + 1; c->curve->has_near_miss && k < last.place; k++) {
        const probe next = probe_unless_slow(c, k);
        if (next.count != DDE_NONE) {
            find_changes(c, latest, next);
            latest = next;
        }
    }
    if (latest.place < last.place) {
        find_changes(c, latest, last);
    }
    return first.count;
}

void dde_count_along(dde_plane *plane, dde_bifurcation_curve *curve, dde_curve_vertices *vertices,
                     dde_pool *pool) {
    curve_check c = {plane, curve, 0, vertices, pool};
    for (int k = 0; (curve->slows[0] || curve->slows[1]) && k < curve->hermite.count; k++) {
        c.least_frequency =
            fmax(c.least_frequency, LOW_FREQUENCY * omega_at(&c, curve->hermite.points[k].z));
    }
    curve->unexplained = curve->uncounted = NULL;
    const int end = vertices->count - 1;
    for (int first = 0, last = 1; last <= end; last++) {
        if (last == end || vertices->items[last].special != DDE_NONE) {
            const int count = count_stretch(&c, vertices->items[first], vertices->items[last]);
            vertices->items[first].unstable = count;
            const double from = vertices->items[first].place, to = vertices->items[last].place;
            if (count == DDE_NONE && to - from > 1) {
                curve->uncounted = curve->hermite.points[(int)ceil((from + to - 1) / 2)].z;
            }
            first = last;
        }
    }
    DDE_SORT_BY(dde_curve_vertex, place, vertices->items, vertices->count);
    for (int k = 1; k < vertices->count; k++) {
        dde_curve_vertex *at = &vertices->items[k];
        if (at->unstable == DDE_NONE && (at->special == DDE_NONE || k + 1 == vertices->count)) {
            at->unstable = at[-1].unstable;
        }
    }
}
