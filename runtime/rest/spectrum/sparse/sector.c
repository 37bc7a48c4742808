/* Finds a half-plane that holds the numerical range of Delta(z), the set of x^H Delta x for unit x,
 * and how far up the line it goes on holding. No root lies on that stretch. The test is by
 * Gershgorin's discs (Horn and Johnson, 1991).
 *
 * The range lies in the half-plane about a direction u if the Hermitian part of Delta/u is
 * diagonally dominant. A row's margin is its diagonal less the sizes of its other entries. The
 * least margin is concave in u: it is the least Re(p/u) over a convex set of points p. So the best
 * u points to the nearest of them, which Gilbert's iteration finds (Gilbert, Johnson and Keerthi,
 * 1988).
 *
 * Dispersal between patches only adds to the range on one side, so for such models the test fails
 * nowhere but among the roots. */
#include "rest/spectrum/sparse/sector.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"

#include <stdlib.h>

/* Of Delta's size. Elimination without exchanges errs by about epsilon size^2/margin (Golub and Van
 * Loan, 1979), which must be well below the margin. */
static const double LEAST_MARGIN = 1e-7;
static const double GOOD = 0.6; /* of the best margin that there can be */

enum {
    MOST_TURNS = 8
};

typedef struct {
    int low, high, entry;
} ends;

static int by_ends(const void *left, const void *right) {
    const ends *a = left, *b = right;
    return a->low != b->low ? a->low - b->low : a->high - b->high;
}

static void link_entries(dde_sector *s, const dde_linear *block, ends *all) {
    for (int e = 0; e < block->n_entries; e++) {
        const int i = block->entries[e].row, j = block->entries[e].column;
        all[e] = i < j ? (ends){i, j, e} : (ends){j, i, e};
    }
    qsort(all, (size_t)block->n_entries, sizeof *all, by_ends);
    for (const ends *it = all; it < all + block->n_entries; it++) {
        if (it->low == it->high) {
            s->places[it->entry] = &s->diagonal[it->low];
            continue;
        }
        if (it == all || by_ends(it - 1, it) != 0) {
            s->links[s->n_links++] = (dde_link){it->low, it->high, 0, 0};
        }
        dde_link *link = &s->links[s->n_links - 1];
        s->places[it->entry] =
            block->entries[it->entry].row == it->low ? &link->there : &link->back;
    }
}

static void bound_rows(dde_sector *s, const dde_linear *block, double line) {
    double *sizes = s->margins;
    dde_fill(block->n, 1, s->speeds);
    for (const dde_entry *entry = block->entries; entry < block->entries + block->n_entries;
         entry++) {
        const dde_symbol_bound bound = dde_symbol_bound_at(&block->operators[entry->op], line);
        const double half = fabs(entry->value) * bound.size / 2;
        sizes[entry->row] += half;
        sizes[entry->column] += half;
        s->speeds[entry->row] += half * bound.age;
        s->speeds[entry->column] += half * bound.age;
    }
    s->size = dde_max_norm(block->n, sizes);
}

dde_sector dde_sector_new(const dde_linear *block, double line, dde_pool *pool) {
    dde_sector s = {.delta = dde_delta_new(block, pool),
                    .links = DDE_NEW(pool, dde_link, block->n_entries),
                    .diagonal = DDE_NEW(pool, double complex, block->n),
                    .places = DDE_NEW(pool, double complex *, block->n_entries),
                    .speeds = DDE_NEW(pool, double, block->n),
                    .margins = DDE_NEW(pool, double, block->n)};
    ends *all = DDE_NEW(pool, ends, block->n_entries);
    if (!pool->failed) {
        link_entries(&s, block, all);
        bound_rows(&s, block, line);
    }
    return s;
}

static void move(dde_sector *s, double complex z) {
    const dde_linear *block = &s->delta.linear;
    dde_delta_move(&s->delta, z);
    for (int i = 0; i < block->n; i++) {
        s->diagonal[i] = z;
    }
    for (dde_link *link = s->links; link < s->links + s->n_links; link++) {
        link->there = link->back = 0;
    }
    for (int e = 0; e < block->n_entries; e++) {
        *s->places[e] -= block->entries[e].value * s->delta.values[block->entries[e].op];
    }
    dde_charge(4.0 * block->n_entries);
}

static double along(double complex p, double complex u) {
    return creal(p) * creal(u) + cimag(p) * cimag(u);
}

/* Twice the link's entry in the Hermitian part of Delta/u. */
static double complex hermitian(const dde_link *link, double complex u) {
    return conj(u) * link->there + u * conj(link->back);
}

/* The row whose margin lasts for the shortest way. */
static int weakest_row(dde_sector *s, double complex u, double slack) {
    const int n = s->delta.linear.n;
    for (int i = 0; i < n; i++) {
        s->margins[i] = along(s->diagonal[i], u) - slack;
    }
    for (const dde_link *link = s->links; link < s->links + s->n_links; link++) {
        const double radius = sqrt(dde_squared(hermitian(link, u))) / 2;
        s->margins[link->row] -= radius;
        s->margins[link->column] -= radius;
    }
    int weakest = 0;
    for (int i = 0; i < n; i++) {
        s->margins[i] /= s->speeds[i];
        weakest = s->margins[i] < s->margins[weakest] ? i : weakest;
    }
    dde_charge(6.0 * n + 12.0 * s->n_links);
    return weakest;
}

/* The point p for which Re(p/u) is that row's margin. */
static double complex point_of(const dde_sector *s, int row, double complex u, double slack) {
    double complex p = s->diagonal[row] - slack * u;
    for (const dde_link *link = s->links; link < s->links + s->n_links; link++) {
        const double complex h = link->row == row || link->column == row ? hermitian(link, u) : 0;
        if (h != 0) {
            p -= (conj(h) * link->there + h * link->back) / (2 * cabs(h));
        }
    }
    return p / s->speeds[row];
}

/* The point of a segment that is nearest to 0. */
static double complex nearest(double complex a, double complex b) {
    return a == b ? a : a + (b - a) * fmin(1, fmax(0, along(a, a - b) / dde_squared(a - b)));
}

double dde_sector_reach(dde_sector *sector, double complex z) {
    const double slack = LEAST_MARGIN * (cabs(z) + sector->size);
    double complex u = cexp(I * sector->angle), best = u, a = 0, b = 0;
    double reach = 0, most = INFINITY;
    move(sector, z);
    for (int k = 0; k < MOST_TURNS; k++) {
        const int row = weakest_row(sector, u, slack);
        if (sector->margins[row] > reach &&
            dde_all_finite(sector->delta.linear.n, sector->margins)) {
            reach = sector->margins[row];
            best = u;
        }
        const double complex p = point_of(sector, row, u, slack);
        a = k == 0 ? p : cabs(nearest(a, p)) < cabs(nearest(b, p)) ? a : b;
        b = p;
        const double complex q = nearest(a, b);
        if (!(cabs(q) < most && GOOD * cabs(q) > reach)) {
            break;
        }
        most = cabs(q);
        u = q / most;
    }
    sector->angle += remainder(carg(best) - sector->angle, 2 * M_PI);
    return reach;
}
