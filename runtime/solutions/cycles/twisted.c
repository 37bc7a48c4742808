/* The bordered test function for period doublings and torus points (Doedel, Govaerts and Kuznetsov,
 * 2003): L v + g w = 0 and <v0, v> = 1, where L is the variational equation with
 * v(s + 1) = exp(i angle) v(s). With w = -dL/d(i angle) v0, g is Newton's step from the logarithm
 * of the multiplier to i angle, so its imaginary part corrects the angle. */
#include "solutions/cycles/augmented.h"

#include "base/core/random.h"
#include "base/linalg/vector.h"

#include <math.h>

dde_twisted dde_twisted_new(const dde_collocation *problem, int parts, double angle,
                            dde_pool *pool) {
    const int size = parts * (problem->linear.inner + 1);
    const dde_matrix_room room = {parts * parts * (problem->room.terms + problem->room.points),
                                  parts * problem->room.points};
    const dde_twisted twisted = {.parts = parts,
                                 .angle = angle,
                                 .eigenfunction = DDE_NEW(pool, double, size),
                                 .next = DDE_NEW(pool, double, size),
                                 .linear =
                                     dde_periodic_new(parts * problem->cycle.coords->n,
                                                      problem->cycle.intervals, parts, room, pool)};
    dde_random random = {1};
    for (int k = 0; twisted.eigenfunction && k < size; k++) {
        twisted.eigenfunction[k] = dde_random_uniform(&random, -1, 1) / sqrt(size);
    }
    return twisted;
}

/* Each node has its n real parts and then its n imaginary ones. */
static int place(int index, int n, int parts) {
    return parts == 1 ? index : 2 * index - (index % n + n) % n;
}

/* The factor by which the eigenfunction differs so many periods back. */
typedef struct {
    int turns;
    double complex factor;
} twist;

/* Adds the entry's part in w, and gives the entry with its twist. */
static double complex twist_entry(const dde_twisted *twisted, int n, int row, int column,
                                  double value, twist *latest) {
    if (column >= 0) {
        return value;
    }
    const int inner = twisted->linear.inner, turns = (-1 - column) / inner + 1;
    *latest = turns == latest->turns ? *latest : (twist){turns, cexp(-I * turns * twisted->angle)};
    const double *v = twisted->eigenfunction + column + turns * inner;
    const double complex term =
        turns * value * latest->factor * (v[0] + I * (twisted->parts == 2 ? v[n] : 0));
    twisted->linear.columns[0][row] += creal(term);
    if (twisted->parts == 2) {
        twisted->linear.columns[0][row + n] += cimag(term);
    }
    return latest->factor * value;
}

/* The real parts of factor times the values. */
static void add_part(dde_terms *terms, int row, int interval, int state, double complex factor,
                     const double complex *values) {
    dde_matrix_term *term = dde_terms_add(terms, row, interval, state);
    for (int j = 0; j < DDE_NODES; j++) {
        term->values[j] = creal(factor) * creal(values[j]) - cimag(factor) * cimag(values[j]);
    }
}

static void add_term(dde_twisted *twisted, int n, const dde_matrix_term *term, twist *latest) {
    dde_terms *terms = &twisted->linear.matrix.terms;
    const int parts = twisted->parts, row = place(term->row, n, parts);
    double complex values[DDE_NODES];
    for (int j = 0; j < DDE_NODES; j++) {
        const int column = place(dde_term_column(term, j, n), n, parts);
        values[j] = twist_entry(twisted, n, row, column, term->values[j], latest);
    }
    add_part(terms, row, term->interval, term->state, 1, values);
    if (parts == 2) {
        add_part(terms, row + n, term->interval, term->state + n, 1, values);
    }
    if (parts == 2 && term->interval <= 0) {
        add_part(terms, row, term->interval, term->state + n, I, values);
        add_part(terms, row + n, term->interval, term->state, -I, values);
    }
}

/* Only a pulse at the start of the period has a point in the history. */
static void add_point(dde_twisted *twisted, int n, int row, int column, double value,
                      twist *latest) {
    const int parts = twisted->parts;
    if (column < 0) {
        add_term(twisted, n, &(dde_matrix_term){.row = row, .state = column + n, .values = {value}},
                 latest);
        return;
    }
    for (int part = 0; part < parts; part++) {
        dde_triplets_add(&twisted->linear.matrix.points, place(row, n, parts) + part * n,
                         place(column, n, parts) + part * n, value);
    }
}

/* Points come first, so that any terms that they make stay in the order of the intervals. */
static void fill_matrix(dde_twisted *twisted, const dde_period_matrix *matrix, int n) {
    const dde_triplets *points = &matrix->points;
    twist latest = {0, 1};
    twisted->linear.matrix.terms.count = twisted->linear.matrix.points.count = 0;
    dde_fill(twisted->linear.inner, 0, twisted->linear.columns[0]);
    for (int e = 0; e < points->count; e++) {
        add_point(twisted, n, points->rows[e], points->columns[e], points->values[e], &latest);
    }
    for (int e = 0; e < matrix->terms.count; e++) {
        add_term(twisted, n, &matrix->terms.items[e], &latest);
    }
}

static void times_i(int n, int inner, const double *from, double *to) {
    for (int first = 0; first < inner; first += 2 * n) {
        for (int k = first; k < first + n; k++) {
            to[k] = -from[k + n];
            to[k + n] = from[k];
        }
    }
}

double dde_twisted_test(dde_twisted *twisted, const dde_collocation *problem) {
    dde_periodic *linear = &twisted->linear;
    const int n = problem->cycle.coords->n, inner = linear->inner;
    fill_matrix(twisted, &problem->linear.matrix, n);
    dde_copy(inner, twisted->eigenfunction, linear->rows[0]);
    if (twisted->parts == 2) {
        times_i(n, inner, linear->columns[0], linear->columns[1]);
        times_i(n, inner, linear->rows[0], linear->rows[1]);
    }
    if (!dde_periodic_factor(linear)) {
        return NAN;
    }
    dde_fill(inner + twisted->parts, 0, twisted->next);
    twisted->next[inner] = 1;
    dde_periodic_solve(linear, twisted->next);
    twisted->next_angle = twisted->angle - (twisted->parts == 2 ? twisted->next[inner + 1] : 0);
    return twisted->next[inner];
}

void dde_twisted_update(dde_twisted *twisted) {
    const int inner = twisted->linear.inner;
    const double length = dde_norm(inner, twisted->next);
    for (int k = 0; k < inner; k++) {
        twisted->eigenfunction[k] = twisted->next[k] / length;
    }
    twisted->angle = twisted->next_angle;
}
