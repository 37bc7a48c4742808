/* Locates the roots of a large block by successive linear problems (Ruhe, 1973), as in
 * spectrum/search.c. Near a seed s, each eigenvalue m of Delta(s)^-1 Delta'(s) predicts a root at
 * s - 1/m. Here Arnoldi's method finds only the largest few, which are the roots nearest the seed.
 *
 * A prediction that has converged is refined by Newton's method. The rest still show where other
 * roots lie, and become seeds themselves, the rightmost first. So the search closes in on the right
 * edge of a cluster of roots, and works its way along it. A disc in which all predictions have been
 * followed up is "cleared", and needs no other seed. The first seeds lie on a grid, whose columns
 * are added from right to left, and which is finer in each round. */
#include "rest/spectrum/search.h"
#include "base/core/meter.h"
#include "base/linalg/ritz.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/located.h"
#include "rest/spectrum/sparse/balance.h"
#include "rest/spectrum/sparse/pivots.h"
#include "rest/spectrum/sparse/sparse.h"

static const double CONVERGED = 1e-4; /* a residual, as a share of its eigenvalue */
static const double LINEAR = 0.1;     /* of 1/lag: within this, a prediction is worth refining */
static const double COVERED = 0.8;    /* of the disc that a seed has cleared: it needs no other */
static const double ASIDE = 0.05;     /* of its distance: keeps a new seed off the root itself */
static const double LOWER = 0.7;      /* the ratio of the heights that are tried as a bound */
static const double SAME = 0.05;      /* of the gap to the next prediction: it is a known root */
static const double BESIDE = 1e3;     /* times a root's noise: where its order is measured */
static const double WHOLE = 0.1;      /* how near a whole number that order must be */
static const double LEAST_RADIUS = 1e-13; /* of the largest entry, for a root at 0 with no noise */
static const double WIDEST_DISC = 0.5;    /* of 1/lag: no more is cleared from one seed */
static const double OFF_AXIS = 0.3;       /* of a cell: keeps the grid off the real roots */
static const double MOST_WORK = 10 * DDE_SECOND;

enum {
    KRYLOV_SIZE = 20,
    SPARE_ROOTS = 3, /* found beyond those asked for, to choose a gap among */
    MOST_ROUNDS = 3,
    MOST_WIDENINGS = 8,
    FEW_SEEDS = 16, /* in a column; for more, it pays to seek a lower bound on the roots */
    MOST_FIRST_SEEDS = 2000
};

typedef struct {
    double complex z;
    double right; /* how far right the roots that it stands for may lie */
    enum {
        PREDICTED,
        ON_GRID,
        COLUMN
    } kind; /* a column stands for seeds on the grid all the way up */
} seed;

typedef struct {
    double complex centre;
    double radius;
} disc;

typedef struct {
    const dde_linear *block; /* as given, and then `even` */
    dde_linear even;
    double longest_lag, rightmost; /* no root lies further right */
    double line;                   /* nothing left of it is sought */
    int most_listed;               /* the line moves right to keep only this many; 0 if it stays */
    int round;
    double cell; /* between seeds on the grid */
    dde_meter meter;
    dde_sparse_delta matrix;
    dde_eigenpair pair;
    dde_balance balance;
    dde_ritz ritz;
    int n_seeds, n_cleared;
    seed *seeds;
    disc *cleared;
    dde_located known; /* rightmost first; `missing` has a meaning only if the line stays */
    dde_pool pool;
} search;

static void begin(search *s) {
    const int n = s->block->n;
    s->meter = dde_meter_start(MOST_WORK);
    s->even = dde_symmetrised(s->block, &s->pool);
    s->block = &s->even;
    s->longest_lag = dde_longest_lag(s->block);
    s->matrix = dde_sparse_delta_new(s->block, &s->pool);
    s->pair = dde_eigenpair_sparse(s->block, &s->matrix, &s->pool);
    s->balance = dde_balance_new(n, &s->pool);
    s->ritz = dde_ritz_new(n, KRYLOV_SIZE, &s->pool);
    s->rightmost = s->pool.failed ? 0 : dde_growth_bound(s->block, (double *)s->pair.work);
}

static bool is_done(const search *s) {
    return (s->most_listed == 0 && s->known.missing <= 0) || s->pool.failed ||
           dde_meter_is_spent(&s->meter);
}

static double complex upper(double complex z) {
    return creal(z) + I * fabs(cimag(z));
}

static double radius_of(const search *s, const dde_root *root) {
    return BESIDE * root->noise + LEAST_RADIUS * dde_largest_entry(s->block);
}

/* Near a root of order m, |det Delta| grows as the distance to the power m. Gives the radius within
 * which the roots count as one, or NaN. */
static double find_order(search *s, dde_root *root) {
    double radius = radius_of(s, root);
    double inner = creal(dde_sparse_log_det(&s->matrix, &s->pair.delta, root->value + radius));
    for (int k = 0; k < MOST_WIDENINGS; k++, radius *= 4) {
        const double outer =
            creal(dde_sparse_log_det(&s->matrix, &s->pair.delta, root->value + 4 * radius));
        const double order = (outer - inner) / log(4);
        if (order > 0.5 && fabs(order - round(order)) < WHOLE) {
            root->multiplicity = (int)lround(order);
            root->noise = fmax(root->noise, k > 0 ? radius / BESIDE : 0);
            return radius;
        }
        inner = outer;
    }
    return NAN;
}

static void insert(search *s, dde_root root, double radius) {
    dde_add_located(&s->known, root, radius, &s->pool);
    dde_located_root *items = s->known.items;
    for (int k = s->known.count - 1; k > 0 && creal(items[k - 1].root.value) < creal(root.value);
         k--) {
        items[k] = items[k - 1];
        items[k - 1] = (dde_located_root){root, radius};
    }
    if (s->most_listed > 0 && s->known.count >= s->most_listed) {
        s->line = creal(items[s->most_listed - 1].root.value);
    }
}

static void keep(search *s, dde_root root) {
    if (creal(root.value) <= s->line ||
        dde_is_located(&s->known, upper(root.value), 4 * root.noise)) {
        return;
    }
    const double radius = find_order(s, &root);
    root.value = fabs(cimag(root.value)) < radius / 2 ? creal(root.value) : upper(root.value);
    if (!isnan(radius) && !dde_is_located(&s->known, upper(root.value), radius)) {
        insert(s, root, radius);
    }
}

/* Whether the seed lies in a cleared disc. In the first round, so does a predicted seed whose own
 * error reaches the centre of one. */
static bool is_cleared(const search *s, seed next) {
    const bool is_vague = s->round == 0 && next.kind == PREDICTED;
    const double doubt = is_vague ? (next.right - creal(next.z)) / 2 : 0;
    for (const disc *it = s->cleared; it < s->cleared + s->n_cleared; it++) {
        const double near = it->radius > doubt ? it->radius : doubt;
        if (dde_squared(it->centre - next.z) < near * near) {
            return true;
        }
    }
    return false;
}

static void add_seed(search *s, seed next) {
    if (next.right > s->line) {
        next.z = upper(next.z);
        DDE_APPEND(&s->pool, s->seeds, s->n_seeds, next);
    }
}

static double gap_to_others(const dde_ritz *ritz, int k) {
    double gap = cabs(1 / ritz->values[k]);
    for (int j = 0; j < ritz->count; j++) {
        gap = j == k ? gap : fmin(gap, cabs(1 / ritz->values[j] - 1 / ritz->values[k]));
    }
    return gap;
}

/* Whether the prediction turns out to be a root. */
static bool refine(search *s, int k, double complex guess, double distance) {
    dde_root root;
    if (s->round == 0 &&
        dde_is_located(&s->known, upper(guess), SAME * gap_to_others(&s->ritz, k))) {
        return true;
    }
    dde_ritz_vector(&s->ritz, k, s->pair.right);
    const bool is_root = dde_refine_root(&s->pair, guess, distance, &root);
    if (is_root) {
        keep(s, root);
    }
    return is_root;
}

/* Follows up prediction k. Gives its distance from the seed if it is still unresolved, which limits
 * the cleared disc, and else infinity. */
static double follow(search *s, double complex from, int k) {
    const double complex offset = -1 / s->ritz.values[k];
    const double distance = cabs(offset), bending = distance * s->longest_lag;
    const double error = s->ritz.residuals[k] * distance;
    const double right = creal(from + offset) + distance * fmin(1, error + bending + CONVERGED);
    if (!isfinite(distance)) {
        return INFINITY;
    }
    if (error <= CONVERGED && bending <= LINEAR &&
        (right <= s->line || refine(s, k, from + offset, distance))) {
        return INFINITY;
    }
    /* Beyond 1/lag the linear problem is a poor guide, so only a move to the right is followed. */
    const double complex next = from + (1 + ASIDE * I) * offset;
    if (bending <= 1 || (error <= CONVERGED && creal(offset) > 0 && creal(next) < s->rightmost)) {
        add_seed(s, (seed){next, bending <= 1 ? right : creal(next), PREDICTED});
    }
    return distance;
}

static void log_derivative(void *context, const double complex *x, double complex *product) {
    search *s = context;
    dde_sparse_log_derivative(&s->matrix, &s->pair.delta, x, product);
}

static void search_from(search *s, double complex z) {
    dde_eigenpair_seed(&s->pair, s->n_cleared + s->round);
    dde_copy(2 * s->block->n, (const double *)s->pair.right, (double *)s->ritz.basis);
    dde_charge(2.0 * KRYLOV_SIZE * KRYLOV_SIZE * s->block->n + 100.0 * s->n_seeds);
    if (!dde_eigenpair_factor(&s->pair, z) || !dde_ritz_find(&s->ritz, log_derivative, s)) {
        return;
    }
    double radius = INFINITY, farthest = 0;
    for (int k = 0; k < s->ritz.count && !is_done(s); k++) {
        radius = fmin(radius, follow(s, z, k));
        farthest = fmax(farthest, 1 / cabs(s->ritz.values[k]));
    }
    radius = fmin(fmin(radius, farthest), WIDEST_DISC / s->longest_lag);
    DDE_APPEND(&s->pool, s->cleared, s->n_cleared, (disc){z, ldexp(COVERED * radius, -s->round)});
}

/* No root on or right of the line lies higher. In a chain, the definite height is far too high. */
static double height_of_roots(search *s, double line) {
    double height = dde_definite_height(s->block, line, &s->pool);
    if (!(height > FEW_SEEDS * s->cell && isfinite(height))) {
        return height;
    }
    dde_pool scratch = {0};
    dde_pivots pivots = dde_pivots_new(s->block, &scratch);
    while (!scratch.failed && height > s->cell &&
           dde_is_dominated(&pivots, line + I * LOWER * height)) {
        height *= LOWER;
    }
    dde_pool_free(&scratch);
    return height;
}

/* Far enough left, the terms of a chain cancel to nothing but rounding, which looks like roots. */
static bool is_lost_in_rounding(search *s, double complex z) {
    dde_delta *delta = &s->pair.delta;
    return !dde_eigenpair_factor(&s->pair, z) ||
           !(dde_determinant_noise(delta, dde_balance_inverse(&s->balance, &s->matrix, delta)) <
             DDE_MOST_NOISE);
}

/* Seeds as high as the roots reach, and the next column to the left. */
static void add_column(search *s, seed column) {
    const double left = creal(column.z), stride = ldexp(1 / s->longest_lag, -s->round);
    const double complex foot = left + (ASIDE + OFF_AXIS * I) * s->cell;
    if (isfinite(column.right) && is_lost_in_rounding(s, foot)) {
        s->line = column.right;
        return;
    }
    const double height = height_of_roots(s, left);
    for (int k = 0; k * s->cell <= height && k < MOST_FIRST_SEEDS; k++) {
        add_seed(s, (seed){foot + I * k * s->cell, column.right, ON_GRID});
    }
    add_seed(s, (seed){left - stride, left - stride / 2, COLUMN});
}

static void spread(search *s) {
    while (s->n_seeds > 0 && !is_done(s)) {
        seed *best = s->seeds;
        for (seed *other = best; other < s->seeds + s->n_seeds; other++) {
            best = other->right > best->right ? other : best;
        }
        const seed next = *best;
        *best = s->seeds[--s->n_seeds];
        s->n_seeds = next.right > s->line ? s->n_seeds : 0;
        if (next.right > s->line && next.kind == COLUMN) {
            add_column(s, next);
        } else if (next.right > s->line && !is_cleared(s, next)) {
            search_from(s, next.z);
        }
    }
}

/* A column, and a row along the real axis out to the right. */
static void add_first_seeds(search *s, double left) {
    const double height = dde_definite_height(s->block, left, &s->pool);
    const double right = s->rightmost;
    const double size = fmax(height, right - left) + ASIDE * dde_largest_entry(s->block);
    s->cell = ldexp(fmin(size / 2, 1 / s->longest_lag), -s->round);
    add_column(s, (seed){left, INFINITY, COLUMN});
    for (int k = 0; left + ldexp(s->cell, k - 1) < right && k < MOST_FIRST_SEEDS; k++) {
        add_seed(s, (seed){left + ldexp(s->cell, k) + I * ASIDE * s->cell, INFINITY, ON_GRID});
    }
}

/* From afar, two roots very close together look like one. */
static void add_seeds_beside_roots(search *s) {
    for (int k = 0; k < s->known.count; k++) {
        const dde_located_root *known = &s->known.items[k];
        add_seed(s,
                 (seed){known->root.value + BESIDE * (1 + I) * known->radius, INFINITY, ON_GRID});
    }
}

static void take_over(search *s, const dde_spectrum *spectrum) {
    for (int k = 0; k < spectrum->count; k++) {
        const dde_root root = spectrum->roots[k];
        if (creal(root.value) > s->line) {
            insert(s, root, radius_of(s, &root));
        }
    }
}

dde_search dde_search_sparsely(const dde_linear *block, double line, int wanted, dde_pool *pool,
                               dde_spectrum *spectrum) {
    search s = {.block = block, .line = line, .known.missing = wanted};
    begin(&s);
    take_over(&s, spectrum);
    for (; s.round < MOST_ROUNDS && !is_done(&s); s.round++) {
        s.n_cleared = 0;
        if (s.round > 0) {
            add_seeds_beside_roots(&s);
        }
        add_first_seeds(&s, line);
        spread(&s);
    }
    const dde_search outcome = dde_list_located(&s.known, pool, spectrum);
    dde_pool_free(&s.pool);
    return outcome;
}

void dde_explore(const dde_linear *block, int count, dde_pool *pool, dde_spectrum *found) {
    search s = {.block = block, .line = -INFINITY, .most_listed = count + SPARE_ROOTS};
    begin(&s);
    if (!is_done(&s)) {
        add_first_seeds(&s, 0);
        spread(&s);
    }
    dde_list_located(&s.known, pool, found);
    dde_pool_free(&s.pool);
}

/* Where the search has ended early, the last roots found must do. */
double dde_propose_line(const dde_spectrum *found, int count) {
    const int first = found->count > count ? count : (int)fmax(1, found->count - 2);
    double line = -INFINITY, widest = 0;
    for (int k = first; k < found->count && k < first + SPARE_ROOTS; k++) {
        const double left = creal(found->roots[k].value);
        const double gap = creal(found->roots[k - 1].value) - left;
        line = gap > widest ? left + gap / 2 : line;
        widest = fmax(widest, gap);
    }
    return line;
}
