/* A smooth weight makes the remote past of a mean cheap, as the far field is in the fast multipole
 * method (Greengard and Rokhlin, 1987).
 *
 * Time is cut into cells of one width. Between a time in one cell and a time d cells earlier, the
 * weight is a polynomial in both, which depends on d alone. So a past cell is reduced once to its
 * Legendre moments, and a small matrix for each d turns those into a polynomial on the present
 * cell. Every stage in that cell then costs one polynomial, and a direct sum over the last two
 * cells only.
 *
 * The error of each matrix is measured against the weight. A cell on which those errors could pass
 * the tolerance is summed directly, and so is all of a weight that no width resolves. */
#include "solutions/integrate/past/far_field.h"

#include "base/linalg/quad.h"
#include "base/linalg/vector.h"

#include <float.h>
#include <limits.h>

enum {
    ORDER = 12,       /* terms of each polynomial */
    GAP = 2,          /* cells between a source and its target, at least */
    MOST_CELLS = 512, /* that a weight reaches */
    FEWEST_CELLS = 16,
    KEPT_TARGETS = 16,
    PATIENCE = 500 /* direct sums, which cost about as much as making the matrices */
};

/* In tolerances of a mean, which are far below that of the run: the error of all the matrices for
 * a constant past, and the most that the true past may make of it. */
static const double AIMED_ERROR = 1, MOST_ERROR = 100;

typedef struct {
    long cell;
    double series[ORDER];
    double size; /* of a source: the integral of its magnitude. Of a target: the sum of its parts */
    long newest; /* of a target: the last source in it; LONG_MIN if it is not to be used */
} expansion;

typedef struct {
    double terms[ORDER][ORDER]; /* by the source's degree, then by the target's */
    double error;               /* the largest difference from the weight */
} translation;

struct dde_far_field {
    const dde_ages *ages;
    const dde_kernel_table *table;
    dde_pool *pool;
    long n_direct;
    double width; /* a power of 2, so that the cells' ends are exact; 0 if there are no cells */
    int reach;    /* in cells */
    double tail;  /* the weight beyond that */
    translation *translations;
    expansion *sources, targets[KEPT_TARGETS]; /* each at its cell, modulo their number */
};

dde_far_field *dde_far_field_new(const dde_ages *ages, const dde_kernel_table *table,
                                 dde_pool *pool) {
    const dde_far_field field = {.ages = ages, .table = table, .pool = pool};
    return DDE_COPY(pool, dde_far_field, &field, 1);
}

typedef double square[DDE_LEGENDRE][DDE_LEGENDRE];

/* Takes each row from values to a series or back, and leaves the result transposed. */
static void transform_rows(square from, bool to_series, square to) {
    for (int a = 0; a < DDE_LEGENDRE; a++) {
        double row[DDE_LEGENDRE];
        if (to_series) {
            dde_legendre_fit(from[a], row);
        } else {
            dde_legendre_evaluate(from[a], ORDER, dde_legendre_nodes, row);
        }
        for (int b = 0; b < DDE_LEGENDRE; b++) {
            to[b][a] = row[b];
        }
    }
}

static translation translation_over(const dde_ages *ages, double width, int distance) {
    square weight, half, series, fitted;
    for (int b = 0; b < DDE_LEGENDRE; b++) {
        for (int a = 0; a < DDE_LEGENDRE; a++) {
            const double apart = distance + (dde_legendre_nodes[a] - dde_legendre_nodes[b]) / 2;
            weight[b][a] = dde_ages_density(ages, width * apart);
        }
    }
    transform_rows(weight, true, half);
    transform_rows(half, true, series);
    transform_rows(series, false, half);
    transform_rows(half, false, fitted);
    translation made = {.error = 0};
    for (int b = 0; b < DDE_LEGENDRE; b++) {
        for (int a = 0; a < DDE_LEGENDRE; a++) {
            made.error = fmax(made.error, fabs(fitted[b][a] - weight[b][a]));
        }
        if (b < ORDER) {
            dde_copy(ORDER, series[b], made.terms[b]);
        }
    }
    return made;
}

static bool resolves_weight(dde_far_field *field, double width) {
    double error = 0;
    for (int d = GAP; d <= field->reach; d++) {
        field->translations[d] = translation_over(field->ages, width, d);
        error += width * field->translations[d].error;
        if (!(error <= AIMED_ERROR * field->ages->tolerance)) {
            return false;
        }
    }
    return true;
}

/* Takes the widest cells that will do. */
static void make_cells(dde_far_field *field) {
    const dde_ages *ages = field->ages;
    const double oldest = dde_ages_reach(ages, ages->tolerance / MOST_ERROR);
    field->translations = DDE_NEW(field->pool, translation, MOST_CELLS + 1);
    field->sources = DDE_NEW(field->pool, expansion, 2 * MOST_CELLS);
    double width = exp2(floor(log2(oldest / FEWEST_CELLS)));
    for (; !field->pool->failed && field->width == 0 && oldest / width < MOST_CELLS - 1;
         width /= 2) {
        field->reach = (int)(oldest / width) + 2;
        field->width = resolves_weight(field, width) ? width : 0;
    }
    field->tail = ages->tolerance / MOST_ERROR;
    for (int k = 0; field->width > 0 && k < 2 * MOST_CELLS; k++) {
        field->sources[k].cell = field->targets[k % KEPT_TARGETS].cell = LONG_MIN;
    }
}

/* The integrals of the past against the Legendre polynomials of a cell, exactly. What is older than
 * the table has been found too slight to keep. */
static void take_moments(const dde_far_field *field, expansion *source) {
    const dde_ring *ring = &field->table->ring;
    const double start = (double)source->cell * field->width;
    double series[DDE_LEGENDRE] = {0};
    for (long i = dde_ring_search(ring, start);
         i < ring->next && dde_ring_at(ring, i)->start - start < field->width; i++) {
        const dde_piece *piece = dde_ring_at(ring, i);
        const double from = fmax(piece->start - start, 0);
        const double to = fmax(fmin(piece->end - start, field->width), from);
        double x[DDE_LEGENDRE], masses[DDE_LEGENDRE];
        for (int j = 0; j < DDE_LEGENDRE; j++) {
            const double at = dde_legendre_node(from, to, j);
            x[j] = 2 * at / field->width - 1;
            masses[j] = (to - from) * dde_legendre_shares[j] *
                        dde_polynomial(piece->p, ((start - piece->start) + at) * piece->rate);
            source->size += fabs(masses[j]);
        }
        dde_legendre_project(x, masses, series);
    }
    for (int k = 0; k < ORDER; k++) {
        source->series[k] = series[k] / (2 * k + 1);
    }
}

static const expansion *source_at(const dde_far_field *field, long cell) {
    expansion *source = &field->sources[(unsigned long)cell % (2UL * MOST_CELLS)];
    if (source->cell != cell) {
        *source = (expansion){.cell = cell};
        take_moments(field, source);
    }
    return source;
}

DDE_CLONED void gather(const dde_far_field *field, expansion *target) {
    dde_quad sums[ORDER / 4] = {{0}};
    double error = field->tail * field->table->peak;
    for (long cell = target->cell - field->reach; cell <= target->newest; cell++) {
        const translation *over = &field->translations[target->cell - cell];
        const expansion *source = source_at(field, cell);
        for (int b = 0; b < ORDER; b++) {
#pragma GCC unroll 4
            for (int q = 0; q < ORDER / 4; q++) {
                sums[q] += source->series[b] * DDE_QUAD_IN(over->terms[b] + 4 * q);
            }
        }
        error += over->error * source->size;
        target->size += fabs(over->terms[0][0]) * source->size;
    }
    for (int q = 0; q < ORDER / 4; q++) {
        DDE_QUAD(target->series + 4 * q) = sums[q];
    }
    if (!(error <= MOST_ERROR * field->ages->tolerance * target->size)) {
        target->newest = LONG_MIN;
    }
}

/* NULL if the mean must be summed directly. A source must have ended by now. */
static const expansion *target_at(dde_far_field *field, dde_moment at) {
    if (field->n_direct < PATIENCE && ++field->n_direct == PATIENCE) {
        make_cells(field);
    }
    const double place = floor((at.now + at.offset) / field->width);
    if (!(fabs(place) < 1 / DBL_EPSILON)) {
        return NULL;
    }
    const long cell = (long)place;
    expansion *target = &field->targets[(unsigned long)cell % KEPT_TARGETS];
    if (target->cell != cell) {
        const double newest = fmin(place - GAP, floor(at.now / field->width) - 1);
        *target = (expansion){.cell = cell, .newest = (long)newest};
        gather(field, target);
    }
    return target->newest == LONG_MIN ? NULL : target;
}

double dde_far_field_mean(dde_far_field *field, dde_moment at) {
    const expansion *target = target_at(field, at);
    if (!target) {
        double mean = 0;
        dde_table_mean(field->table, field->ages, at, 1, 1, &mean);
        return mean;
    }
    const double into = (at.now - (double)target->cell * field->width) + at.offset;
    const double oldest = into + (double)(target->cell - target->newest - 1) * field->width;
    return dde_legendre_value(target->series, ORDER, 2 * into / field->width - 1) +
           dde_table_recent_mean(field->table, field->ages, at, oldest, target->size);
}
