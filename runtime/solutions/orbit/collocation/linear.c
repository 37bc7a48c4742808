/* Shooting with GMRES (Saad and Schultz, 1986). The LU factors of periodic equations fill in badly,
 * so the period is eliminated by forward substitution, and GMRES finds the history, in about as
 * many steps as there are multipliers that matter. Where that magnifies rounding too much, the
 * period is cut into segments with a history each (multiple shooting). The whole matrix is the last
 * resort. */
#include "solutions/orbit/collocation/linear.h"

#include "base/linalg/krylov.h"
#include "base/linalg/vector.h"

#include <math.h>

enum {
    MOST_PRODUCTS = 400,
    MOST_SEGMENTS = 27,

    /* Unknowns. Along a very unstable orbit the borders become pivots, and the whole matrix fills
     * in. Its factorisation cannot be interrupted, and at this size takes about a second. */
    MOST_WHOLE = 6000
};

/* As shares of the right-hand side: what GMRES aims for, and what rounding may then have left. */
#define RESIDUAL_SOUGHT 1e-11
#define RESIDUAL_ALLOWED 1e-7

/* The same for a rough solution. Its equations are scaled, so below the last it is rounding. */
#define ROUGHLY_SOUGHT 1e-6
#define ROUGHLY_ALLOWED 1e-5
#define NEGLIGIBLE 1e-15

static double **new_vectors(int count, int length, dde_pool *pool) {
    double **vectors = DDE_NEW(pool, double *, count);
    for (int k = 0; vectors && k < count; k++) {
        vectors[k] = DDE_NEW(pool, double, length);
    }
    return vectors;
}

dde_periodic dde_periodic_new(int n, int intervals, int borders, dde_matrix_room room,
                              dde_pool *pool) {
    const int inner = n * intervals * DDE_DEGREE, size = inner + borders;
    return (dde_periodic){.inner = inner,
                          .matrix = dde_period_matrix_new(room, pool),
                          .borders = borders,
                          .columns = new_vectors(borders, inner, pool),
                          .rows = new_vectors(borders, size, pool),
                          .forward = dde_substitution_new(n, intervals, room, pool),
                          .read = DDE_NEW(pool, int, inner),
                          .places = DDE_NEW(pool, int, inner),
                          .work = DDE_NEW(pool, double, size),
                          .guess = DDE_NEW(pool, double, size),
                          .mismatch = DDE_NEW(pool, double, size),
                          .segments = 1,
                          .goes_forward = true,
                          .whole.is_strict = true /* diagonal pivots amount to going forward */};
}

void dde_periodic_free(dde_periodic *equations) {
    dde_period_matrix_free(&equations->matrix);
    dde_substitution_free(&equations->forward);
    dde_factors_free(&equations->whole);
}

static int wrapped(const dde_periodic *equations, int column) {
    if (column < 0 && column >= -equations->inner) {
        return column + equations->inner; /* the usual case, without a division */
    }
    return column < 0 ? equations->inner - 1 - (-1 - column) % equations->inner : column;
}

static void wrap_entries(const dde_periodic *equations, dde_triplets *whole) {
    const dde_terms *terms = &equations->matrix.terms;
    const dde_triplets *points = &equations->matrix.points;
    for (const dde_matrix_term *term = terms->items; term < terms->items + terms->count; term++) {
        for (int j = 0; j < DDE_NODES; j++) {
            const int column = dde_term_column(term, j, equations->forward.n);
            dde_triplets_add(whole, term->row, wrapped(equations, column), term->values[j]);
        }
    }
    for (int e = 0; e < points->count; e++) {
        dde_triplets_add(whole, points->rows[e], wrapped(equations, points->columns[e]),
                         points->values[e]);
    }
}

static void close_up(const dde_periodic *equations, dde_triplets *whole) {
    const int inner = equations->inner;
    wrap_entries(equations, whole);
    for (int border = 0; border < equations->borders; border++) {
        for (int k = 0; k < inner; k++) {
            dde_triplets_add(whole, k, inner + border, equations->columns[border][k]);
        }
        for (int k = 0; k < inner + equations->borders; k++) {
            dde_triplets_add(whole, inner + border, k, equations->rows[border][k]);
        }
    }
}

static bool factor_whole(dde_periodic *equations) {
    equations->goes_forward = false;
    equations->is_beyond_reach = equations->segments > 1 && equations->inner > MOST_WHOLE;
    if (!equations->has_whole && !equations->is_beyond_reach) {
        dde_pool pool = {0};
        const int size = equations->inner + equations->borders;
        const long entries =
            (long)DDE_NODES * equations->matrix.terms.count + equations->matrix.points.count;
        dde_triplets whole = dde_triplets_new(entries + 2L * equations->borders * size, &pool);
        if (!pool.failed) {
            close_up(equations, &whole);
            equations->has_whole = dde_factors_update(&equations->whole, size, &whole);
        }
        dde_triplets_free(&whole);
        dde_pool_free(&pool);
    }
    return equations->has_whole;
}

/* The history is the list of the unknowns that the past reads. */
static void list_read(dde_periodic *equations) {
    const dde_panels *past = &equations->forward.panels;
    for (int k = 0; k < equations->inner; k++) {
        equations->places[k] = -1;
    }
    equations->n_read = 0;
    for (int e = 0; e < past->n_past; e++) {
        const int column = wrapped(equations, past->sources[e]);
        if (equations->places[column] < 0) {
            equations->places[column] = equations->n_read;
            equations->read[equations->n_read++] = column;
        }
        past->places[e] = equations->places[column];
    }
}

bool dde_periodic_factor(dde_periodic *equations) {
    equations->has_whole = false;
    if (equations->goes_forward &&
        dde_substitution_factor(&equations->forward, &equations->matrix, equations->segments)) {
        list_read(equations);
        return true;
    }
    return factor_whole(equations);
}

/* `guess` holds a history and the borders' unknowns. Leaves in `work` the solution that they lead
 * to, and in `mismatch` by how much it misses that history and the borders' equations. NULL for b
 * or for `guess` stands for zeros. */
static void shoot(dde_periodic *equations, const double *b, const double *guess, double *mismatch) {
    const int inner = equations->inner, n_read = equations->n_read;
    double *x = equations->work;
    if (b) {
        dde_copy(inner, b, x);
    } else {
        dde_fill(inner, 0, x);
    }
    for (int border = 0; border < equations->borders; border++) {
        x[inner + border] = guess ? guess[n_read + border] : 0;
        dde_axpy(inner, -x[inner + border], equations->columns[border], x);
    }
    dde_substitution_solve(&equations->forward, guess, x);
    for (int k = 0; k < n_read; k++) {
        mismatch[k] = (guess ? guess[k] : 0) - x[equations->read[k]];
    }
    for (int border = 0; border < equations->borders; border++) {
        mismatch[n_read + border] =
            dde_dot(inner + equations->borders, equations->rows[border], x) -
            (b ? b[inner + border] : 0);
    }
}

static void multiply(void *context, const double *guess, double *product) {
    shoot(context, NULL, guess, product);
}

typedef enum {
    SOLVED,
    MAGNIFIED,
    UNCONVERGED
} outcome;

/* Going forward along a very unstable orbit magnifies rounding, so the mismatch is checked. */
static outcome solve_by_shooting(dde_periodic *equations, const dde_meter *meter, double *b) {
    const int size = equations->inner + equations->borders,
              count = equations->n_read + equations->borders;
    double *guess = equations->guess, *mismatch = equations->mismatch;
    shoot(equations, b, NULL, mismatch);
    for (int k = 0; k < count; k++) {
        guess[k] = -mismatch[k];
    }
    const double given = dde_norm(size, b), missed = dde_norm(count, guess);
    if (!(RESIDUAL_SOUGHT * missed <= RESIDUAL_ALLOWED * given)) {
        return MAGNIFIED;
    }
    const double goal = fmax(ROUGHLY_SOUGHT * fmin(given, missed), NEGLIGIBLE);
    const double sought =
        equations->is_rough ? fmax(goal / missed, RESIDUAL_SOUGHT) : RESIDUAL_SOUGHT;
    const double allowed = equations->is_rough ? fmax(ROUGHLY_ALLOWED * given, 10 * NEGLIGIBLE)
                                               : RESIDUAL_ALLOWED * given;
    const int most = count < MOST_PRODUCTS ? count + 1 : MOST_PRODUCTS;
    if (!dde_gmres(count, multiply, equations, most, fmin(sought, 1), meter, guess)) {
        return most > count ? MAGNIFIED : UNCONVERGED;
    }
    shoot(equations, b, guess, mismatch);
    if (!(dde_norm(count, mismatch) <= allowed)) {
        return MAGNIFIED;
    }
    dde_copy(size, equations->work, b);
    return SOLVED;
}

void dde_periodic_solve(dde_periodic *equations, double *b) {
    const dde_meter unlimited = dde_meter_start(INFINITY);
    const dde_meter *meter = equations->meter ? equations->meter : &unlimited;
    while (equations->goes_forward && !dde_meter_is_spent(meter)) {
        const outcome result = solve_by_shooting(equations, meter, b);
        if (result == SOLVED) {
            return;
        }
        if (result == UNCONVERGED || equations->segments >= MOST_SEGMENTS) {
            break;
        }
        equations->segments *= 3;
        dde_periodic_factor(equations);
    }
    if (!dde_meter_is_spent(meter) && factor_whole(equations)) {
        dde_sparse_lu_solve(equations->whole.lu, b);
    } else {
        dde_fill(equations->inner + equations->borders, NAN, b);
    }
}
