/* The essential spectrum of a neutral equation, and its strong stability (Hale and Verduyn Lunel,
 * 1993). With one lag, N is C exp(-z tau) and all follows from C. With several, the sum of the
 * |C_k| exp(-tau_k Re z) bounds N, which for one state is sharp under any change of the lags. */
#include "rest/spectrum/neutral.h"

#include "base/continuation/bisection.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/mean.h"

#include <math.h>

static const double MARGINAL = 1e-12; /* a gain this near 1 is 1 but for rounding */
static const double SUMMED = 1e-3;    /* a power of N that adds no more to the bound than this */
static const double MOST_GROWTH = 40; /* a bound may grow this much: counting costs its square */

/* The range in which the leftmost line is sought, as powers of 2 over the longest lag. */
static const double LOG2_NEAREST = -40, LOG2_FURTHEST = 10;

enum {
    MOST_SQUARINGS = 40,
    BISECTIONS = 60,
    LINE_BISECTIONS = 12
};

static double lag_of(const dde_linear *block, const dde_entry *entry) {
    const dde_operator *op = &block->operators[entry->op];
    return dde_is_derivative(op) ? op->lag : NAN;
}

typedef struct {
    double shortest, longest;
} lag_range;

/* NaN if there is no derivative. */
static lag_range lags_of(const dde_linear *block) {
    lag_range lags = {NAN, NAN};
    for (int e = 0; e < block->n_entries; e++) {
        const double lag = lag_of(block, &block->entries[e]);
        lags = (lag_range){fmin(lags.shortest, lag), fmax(lags.longest, lag)};
    }
    return lags;
}

bool dde_is_neutral_block(const dde_linear *block) {
    for (int e = 0; e < block->n_entries; e++) {
        if (dde_is_derivative(&block->operators[block->entries[e].op])) {
            return true;
        }
    }
    return false;
}

/* N(z), or with `bounds` the matrix that stands for it on the line Re z. */
static double complex *matrix_at(const dde_linear *block, double complex z, bool bounds,
                                 dde_pool *pool) {
    const lag_range lags = lags_of(block);
    double complex *matrix = DDE_NEW(pool, double complex, block->n * block->n);
    for (int e = 0; matrix && e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        const double value =
            bounds && lags.shortest < lags.longest ? fabs(entry->value) : entry->value;
        if (!isnan(lag_of(block, entry))) {
            matrix[entry->row + entry->column * block->n] +=
                value * cexp(-z * lag_of(block, entry));
        }
    }
    return matrix;
}

typedef struct {
    double radius, phase; /* the largest |eigenvalue|, and the sum of the arg(1 - eigenvalue) */
} eigen_summary;

static eigen_summary summarise(const dde_linear *block, double complex z, bool bounds) {
    const int n = block->n;
    dde_pool pool = {0};
    double complex *matrix = matrix_at(block, z, bounds, &pool);
    double complex *values = DDE_NEW(&pool, double complex, n);
    double complex *vectors = DDE_NEW(&pool, double complex, n *n);
    const bool is_found = !pool.failed && dde_all_finite(2 * n * n, (const double *)matrix) &&
                          dde_complex_eigen(n, matrix, values, vectors);
    eigen_summary found = {is_found ? 0 : NAN, is_found ? 0 : NAN};
    for (int k = 0; is_found && k < n; k++) {
        found =
            (eigen_summary){fmax(found.radius, cabs(values[k])), found.phase + carg(1 - values[k])};
    }
    dde_pool_free(&pool);
    return found;
}

double dde_neutral_phase(const dde_linear *block, double complex z) {
    return summarise(block, z, false).phase;
}

/* The abscissa lies between those that all the lags would give at the shortest and the longest. */
static dde_essential essential_of_block(const dde_linear *block) {
    const lag_range lags = lags_of(block);
    const double gain = summarise(block, 0, true).radius;
    const double ends[] = {log(gain) / lags.longest,
                           log(gain) / fmax(lags.shortest, MARGINAL * lags.longest)};
    dde_bisection b = {.before = fmin(ends[0], ends[1]),
                       .after = fmax(ends[0], ends[1]),
                       .most_halvings = BISECTIONS};
    while (dde_bisect(&b)) {
        dde_narrow(&b, summarise(block, b.middle, true).radius < 1);
    }
    return (dde_essential){gain != 0, fabs(gain - 1) < MARGINAL ? 0 : b.after, gain,
                           lags.shortest == lags.longest};
}

dde_essential dde_essential_of_blocks(const dde_blocks *blocks) {
    dde_essential worst = {false, -INFINITY, 0, true};
    for (int b = 0; b < blocks->count; b++) {
        if (dde_is_neutral_block(&blocks->items[b])) {
            const dde_essential own = essential_of_block(&blocks->items[b]);
            worst =
                own.exists && (!worst.exists || !(own.abscissa <= worst.abscissa)) ? own : worst;
        }
    }
    return worst;
}

dde_essential dde_essential_of(const dde_linear *linear) {
    dde_pool pool = {0};
    const dde_blocks blocks =
        dde_is_neutral_block(linear) ? dde_split(linear, true, &pool) : (dde_blocks){0};
    const dde_essential essential =
        pool.failed ? (dde_essential){true, NAN, NAN, false} : dde_essential_of_blocks(&blocks);
    dde_pool_free(&pool);
    return essential;
}

void dde_note_essential(dde_essential essential, dde_log *log) {
    if (!essential.exists || essential.abscissa < 0) {
        return;
    }
    if (!essential.is_exact) {
        dde_note(log,
                 "The neutral terms feed back with a gain of up to %.7g, which is not below "
                 "1. The essential spectrum may then be unstable, or become so with the least "
                 "change of their lags, and the roots cannot be counted.",
                 essential.gain);
    } else if (essential.abscissa == 0) {
        dde_note(log, "The neutral terms feed back with a gain of 1, so infinitely many roots "
                      "approach the axis (the essential spectrum) and decay is never exponential.");
    } else {
        dde_note(log,
                 "The neutral terms feed back with a gain of %.7g, which is above 1. So "
                 "infinitely many roots are unstable (the essential spectrum), and the equilibrium "
                 "is unstable at every positive delay.",
                 essential.gain);
    }
}

/* sqrt(|M|_1 |M|_inf), which bounds the 2-norm. */
static double norm_of(int n, const double complex *matrix) {
    double rows = 0, columns = 0;
    for (int i = 0; i < n; i++) {
        double row = 0, column = 0;
        for (int j = 0; j < n; j++) {
            row += cabs(matrix[i + j * n]);
            column += cabs(matrix[j + i * n]);
        }
        rows = row > rows || isnan(row) ? row : rows;
        columns = fmax(columns, column);
    }
    return sqrt(rows * columns);
}

static void square(int n, const double complex *matrix, double complex *result) {
    dde_fill(2 * n * n, 0, (double *)result);
    for (int k = 0; k < n * n; k++) {
        if (matrix[k] != 0) {
            dde_complex_axpy(n, matrix[k], &matrix[k % n * n], &result[k / n * n]);
        }
    }
}

/* (I - N)^-1 is the product of the I + N^(2^k). */
static double inverse_bound(const dde_linear *block, double line) {
    const int n = block->n;
    dde_pool pool = {0};
    double complex *powers[] = {matrix_at(block, line, true, &pool),
                                DDE_NEW(&pool, double complex, n *n)};
    double bound = 1, norm = INFINITY;
    for (int k = 0; powers[0] && powers[1] && k < MOST_SQUARINGS && isfinite(bound); k++) {
        norm = norm_of(n, powers[k % 2]);
        if (norm < SUMMED) {
            break;
        }
        bound *= 1 + norm;
        square(n, powers[k % 2], powers[1 - k % 2]);
    }
    dde_pool_free(&pool);
    return norm < SUMMED ? bound / (1 - norm) : INFINITY;
}

double dde_neutral_bound(const dde_linear *block, double line) {
    double retarded = 0;
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        if (isnan(lag_of(block, entry))) {
            retarded +=
                fabs(entry->value) * dde_symbol_bound_at(&block->operators[entry->op], line).size;
        }
    }
    /* With no other terms the one root is 0, and a count must still get past it. */
    return inverse_bound(block, line) * fmax(retarded, 2 * fabs(line));
}

/* The largest of the factors in the bounds that become infinite at some line. */
static double growth_factor(const dde_blocks *blocks, double line) {
    double worst = 0;
    for (const dde_linear *block = blocks->items; block < blocks->items + blocks->count; block++) {
        worst = fmax(worst, dde_is_neutral_block(block) ? inverse_bound(block, line) : 0);
        for (int e = 0; e < block->n_entries; e++) {
            const dde_operator *op = &block->operators[block->entries[e].op];
            if (dde_is_unbounded_mean(op) &&
                (e == 0 || block->entries[e - 1].op != block->entries[e].op)) {
                const dde_symbol_bound bound = dde_symbol_bound_at(op, line);
                worst = fmax(worst, bound.size * bound.age / dde_symbol_bound_at(op, 0).age);
            }
        }
    }
    return worst;
}

double dde_leftmost_line(const dde_blocks *blocks) {
    const double at_axis = growth_factor(blocks, 0);
    if (at_axis == 0 || isinf(at_axis)) {
        return at_axis == 0 ? -INFINITY : INFINITY;
    }
    double longest = 0;
    for (int b = 0; b < blocks->count; b++) {
        longest = fmax(longest, dde_longest_lag(&blocks->items[b]));
    }
    /* The distance from the axis is bisected in its logarithm, since a heavy tail allows only a
     * tiny one. */
    dde_bisection b = {
        .before = LOG2_NEAREST, .after = LOG2_FURTHEST, .most_halvings = LINE_BISECTIONS};
    while (longest > 0 && dde_bisect(&b)) {
        dde_narrow(&b,
                   !(growth_factor(blocks, -exp2(b.middle) / longest) <= at_axis + MOST_GROWTH));
    }
    return longest > 0 ? -exp2(b.before) / longest : -INFINITY;
}
