/* Product integration on a binary tree of the past, as in the fast multipole method (Greengard and
 * Rokhlin, 1987). The weight is a polynomial on each of its panels. So all that a panel needs of a
 * block of pieces within it is their projection on those polynomials, and each block keeps that.
 * The block of the pieces from i on, 2k in number, is stored at i + k - 1. */
#include "solutions/integrate/past/averages.h"

#include "model/mean.h"
#include "model/memory.h"
#include "solutions/integrate/step/control.h"

#include <float.h>

/* Ages below this share of a piece act as one, at their centre, with an error of its square. */
static const double POINT_LIKE = 1e-7;

/* Of a mean's tolerance: the weight of the youngest ages that may be passed over. */
static const double ONSET_SHARE = 0.1;

/* The relative rounding in the Legendre coefficients of a weight. */
static const double WEIGHT_ROUNDING = 64 * DBL_EPSILON;

struct dde_age_panel {
    double lo, hi;               /* in v */
    double masses[DDE_LEGENDRE]; /* at its nodes */
    double series[DDE_LEGENDRE];
    int terms;
    double size, beyond; /* the weight's magnitude here, and further on */
    double mass, moment; /* the weight, and v times it, from 0 to hi */
};
typedef struct dde_age_panel age_panel;

typedef struct {
    dde_ages ages;
    dde_pool *pool;
} collector;

static void collect(void *context, const dde_weight_panel *given) {
    collector *all = context;
    age_panel *panel = DDE_PUSH(all->pool, all->ages.panels, all->ages.count);
    if (panel) {
        *panel = (age_panel){.lo = given->lo, .hi = given->hi};
        dde_legendre_fit(given->values, panel->series);
        for (int j = 0; j < DDE_LEGENDRE; j++) {
            panel->masses[j] = (given->hi - given->lo) * dde_legendre_shares[j] * given->values[j];
        }
    }
}

static void normalise(age_panel *panel, const age_panel *before, double total, double tolerance) {
    panel->mass = before ? before->mass : 0;
    panel->moment = before ? before->moment : 0;
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        panel->masses[j] /= total;
        panel->series[j] /= total;
        panel->size += fabs(panel->masses[j]);
        panel->mass += panel->masses[j];
        panel->moment += panel->masses[j] * dde_legendre_node(panel->lo, panel->hi, j);
    }
    const double slight = fmax(tolerance, WEIGHT_ROUNDING) * panel->size / (panel->hi - panel->lo);
    panel->terms = DDE_LEGENDRE;
    while (panel->terms > 1 && fabs(panel->series[panel->terms - 1]) < slight) {
        panel->terms--;
    }
}

dde_ages dde_ages_of(const dde_model *model, int lag, const double *c, double tolerance,
                     dde_pool *pool) {
    const dde_spread *spread = dde_spread_of(model, lag);
    if (!spread) {
        return (dde_ages){0};
    }
    const dde_density density = dde_density_at(&model->memory->weights[spread->weight], 0, c);
    collector all = {{.unit = dde_is_window(density.form) ? c[spread->width] : 1,
                      .spread = dde_lag_spread(model, lag, c),
                      .is_window = dde_is_window(density.form),
                      .tolerance = tolerance},
                     pool};
    const double total = dde_resolve_weight(&density, NULL, collect, &all).total;
    age_panel *panels = all.ages.panels;
    for (int i = 0; i < all.ages.count; i++) {
        normalise(&panels[i], i > 0 ? &panels[i - 1] : NULL, total, tolerance);
    }
    for (int i = all.ages.count - 2; i >= 0; i--) {
        panels[i].beyond = panels[i + 1].beyond + panels[i + 1].size;
    }
    dde_ages *ages = &all.ages;
    while (ages->onset + 1 < ages->count &&
           ages->onset_size + panels[ages->onset].size < ONSET_SHARE * tolerance) {
        ages->onset_size += panels[ages->onset++].size;
    }
    ages->onset_age = ages->onset > 0 ? ages->unit * panels[ages->onset].lo : 0;
    return all.ages;
}

double dde_ages_reach(const dde_ages *ages, double tail) {
    int i = 0;
    while (i + 1 < ages->count && ages->panels[i].beyond > tail) {
        i++;
    }
    return ages->count > 0 ? ages->unit * ages->panels[i].hi : 0;
}

/* Past the last panel of an unbounded weight there is less than in it. */
double dde_ages_beyond(const dde_ages *ages, double age) {
    double beyond = ages->is_window ? 0 : ages->panels[ages->count - 1].size;
    for (int i = ages->count - 1; i >= 0 && ages->unit * ages->panels[i].hi > age; i--) {
        beyond += ages->panels[i].size;
    }
    return beyond;
}

double dde_ages_share(const dde_ages *ages, double age) {
    double share = 0;
    for (int i = 0; i < ages->count && ages->unit * ages->panels[i].lo < age; i++) {
        const age_panel *panel = &ages->panels[i];
        share += panel->size * fmin(1, (age / ages->unit - panel->lo) / (panel->hi - panel->lo));
    }
    return share;
}

double dde_ages_density(const dde_ages *ages, double age) {
    const double v = age / ages->unit;
    int i = 0;
    while (i < ages->count && ages->panels[i].hi <= v) {
        i++;
    }
    if (i == ages->count || v < ages->panels[i].lo) {
        return 0;
    }
    const age_panel *panel = &ages->panels[i];
    const double x = 2 * (v - panel->lo) / (panel->hi - panel->lo) - 1;
    return dde_legendre_value(panel->series, DDE_LEGENDRE, x) / ages->unit;
}

DDE_SPECIALISED void piece_values(const dde_piece *piece, int component, const double *s,
                                  double *values) {
    const double *p = piece->p + component * DDE_TERMS;
#pragma omp simd
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        values[j] = DDE_POLYNOMIAL(p, s[j]);
    }
}

static const dde_piece *block_at(const dde_kernel_table *table, long first, long size) {
    return size == 1 ? dde_ring_at(&table->ring, first)
                     : dde_ring_at(&table->blocks, first + size / 2 - 1);
}

/* At the Gauss-Legendre nodes of a block or a piece. */
DDE_SPECIALISED void block_values(const dde_piece *block, long size, int component,
                                  double *values) {
    double s[DDE_LEGENDRE];
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        s[j] = dde_legendre_node(0, (block->end - block->start) * block->rate, j);
        values[j] = size > 1 ? block->p[component * DDE_BLOCK_TERMS + j] : 0;
    }
    if (size == 1) {
        piece_values(block, component, s, values);
    }
}

static void project_half(const dde_piece *whole, const dde_piece *half, long size, int component,
                         double *series) {
    const double width = whole->end - whole->start;
    double x[DDE_LEGENDRE], masses[DDE_LEGENDRE];
    block_values(half, size, component, masses);
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        x[j] =
            2 * dde_legendre_node(half->start - whole->start, half->end - whole->start, j) / width -
            1;
        masses[j] *= dde_legendre_shares[j] * (half->end - half->start) / width;
    }
    dde_legendre_project(x, masses, series);
}

static void summarise_block(const dde_kernel_table *table, long first, long size) {
    const dde_piece *halves[] = {block_at(table, first, size / 2),
                                 block_at(table, first + size / 2, size / 2)};
    dde_piece *whole = dde_ring_at(&table->blocks, first + size / 2 - 1);
    *whole = (dde_piece){.start = halves[0]->start, .end = halves[1]->end};
    for (int i = 0; i < table->width; i++) {
        double series[DDE_LEGENDRE] = {0};
        project_half(whole, halves[0], size / 2, i, series);
        project_half(whole, halves[1], size / 2, i, series);
        dde_legendre_evaluate(series, DDE_LEGENDRE, dde_legendre_nodes,
                              whole->p + i * DDE_BLOCK_TERMS);
    }
}

bool dde_table_summarise(dde_kernel_table *table, bool afresh) {
    dde_ring *blocks = &table->blocks;
    blocks->next = afresh ? blocks->first : blocks->next;
    while (blocks->next < table->ring.next) {
        if (dde_ring_is_full(blocks) && !dde_ring_grow(blocks)) {
            return false;
        }
        const dde_piece *piece = dde_ring_at(&table->ring, blocks->next);
        const long end = ++blocks->next;
        table->peak =
            fmax(table->peak, fmax(fabs(piece->p[0]), fabs(dde_polynomial(piece->p, 0.5))));
        for (long size = 2; end % size == 0 && end - size >= blocks->first; size *= 2) {
            summarise_block(table, end - size, size);
        }
    }
    return true;
}

bool dde_table_make_room(dde_kernel_table *table, double t) {
    dde_ring_forget(&table->ring, t);
    table->blocks.first = table->ring.first;
    table->from = fmax(table->from, dde_ring_at(&table->ring, table->ring.first)->start);
    return (!dde_ring_is_full(&table->ring) || dde_ring_grow(&table->ring)) &&
           (!dde_ring_is_full(&table->blocks) || dde_ring_grow(&table->blocks));
}

typedef struct {
    const dde_kernel_table *table;
    dde_moment at;
    double unit;
    int count, stride;
    double *means;
    double size;   /* the sum of the magnitudes of the first component's parts */
    double oldest; /* the v at which it stops */
} summation;

/* The difference of two nearby times is exact, so a long run adds no rounding here. */
DDE_SPECIALISED double age_of(const summation *sum, double t) {
    return (sum->at.now - t) + sum->at.offset;
}

DDE_SPECIALISED long piece_at(const summation *sum, double v) {
    const double offset = sum->at.offset - sum->unit * v;
    return offset > 0 ? sum->table->ring.next
                      : dde_ring_search(&sum->table->ring, sum->at.now + offset);
}

DDE_SPECIALISED void add(summation *sum, int component, const double *masses,
                         const double *values) {
    double part = 0;
#pragma omp simd reduction(+ : part)
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        part += masses[j] * values[j];
    }
    sum->means[component * sum->stride] += part;
    sum->size += component == 0 ? fabs(part) : 0;
}

/* With these masses at the nodes that run from v = from to v = to. */
DDE_SPECIALISED void add_from_piece(summation *sum, const dde_piece *piece, double from, double to,
                                    const double *masses) {
    const double oldest = age_of(sum, piece->start);
    double s[DDE_LEGENDRE], values[DDE_LEGENDRE];
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        s[j] = (oldest - sum->unit * dde_legendre_node(from, to, j)) * piece->rate;
    }
    for (int i = 0; i < sum->count; i++) {
        piece_values(piece, i, s, values);
        add(sum, i, masses, values);
    }
}

DDE_SPECIALISED void masses_on(const age_panel *panel, double from, double to, double *masses) {
    const double scale = 2 / (panel->hi - panel->lo);
    double x[DDE_LEGENDRE];
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        x[j] = dde_legendre_node(from - panel->lo, to - panel->lo, j) * scale - 1;
    }
    dde_legendre_evaluate(panel->series, panel->terms, x, masses);
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        masses[j] *= fabs(to - from) * dde_legendre_shares[j];
    }
}

DDE_SPECIALISED void add_part(summation *sum, const age_panel *panel, long index, double from,
                              double to) {
    double masses[DDE_LEGENDRE];
    if (from < to) {
        masses_on(panel, from, to, masses);
        add_from_piece(sum, dde_ring_at(&sum->table->ring, index), from, to, masses);
    }
}

/* The whole pieces from `first` to before `end`, in the largest blocks that fit. */
DDE_SPECIALISED void add_blocks(summation *sum, const age_panel *panel, long first, long end) {
    for (long size = 1; first < end; first += size) {
        for (size = 1; first % (2 * size) == 0 && first + 2 * size <= end;) {
            size *= 2;
        }
        const dde_piece *block = block_at(sum->table, first, size);
        double masses[DDE_LEGENDRE], values[DDE_LEGENDRE];
        masses_on(panel, age_of(sum, block->start) / sum->unit, age_of(sum, block->end) / sum->unit,
                  masses);
        for (int i = 0; i < sum->count; i++) {
            block_values(block, size, i, values);
            add(sum, i, masses, values);
        }
    }
}

/* What is older than the table has been found too slight to keep. */
DDE_SPECIALISED void add_panel(summation *sum, const age_panel *panel) {
    const dde_ring *ring = &sum->table->ring;
    const long young = piece_at(sum, panel->lo),
               old = piece_at(sum, dde_smaller(panel->hi, sum->oldest));
    const double oldest = age_of(sum, dde_ring_at(ring, old)->start);
    const bool ends_table = old == ring->first && oldest < sum->unit * panel->hi;
    const double hi = dde_smaller(ends_table ? oldest / sum->unit : panel->hi, sum->oldest);
    const bool is_cut = hi < panel->hi;
    if (young == old && !is_cut) {
        add_from_piece(sum, dde_ring_at(ring, old), panel->lo, panel->hi, panel->masses);
    } else if (young == old) {
        add_part(sum, panel, old, panel->lo, hi);
    } else {
        const double inner[] = {age_of(sum, dde_ring_at(ring, young)->start) / sum->unit,
                                age_of(sum, dde_ring_at(ring, old)->end) / sum->unit};
        add_part(sum, panel, young, panel->lo, fmin(inner[0], hi));
        add_blocks(sum, panel, old + 1, young);
        add_part(sum, panel, old, fmax(inner[1], panel->lo), hi);
    }
}

/* A weight that is singular at 0 has many tiny panels there. Gives how many it has taken. */
static int add_youngest(summation *sum, const dde_ages *ages) {
    const dde_piece *piece = dde_ring_at(&sum->table->ring, piece_at(sum, 0));
    const double oldest = age_of(sum, piece->start);
    int count = 0;
    while (count < ages->count && sum->unit * ages->panels[count].hi < POINT_LIKE * oldest &&
           ages->panels[count].hi <= sum->oldest) {
        count++;
    }
    const age_panel *last = count > 0 ? &ages->panels[count - 1] : NULL;
    for (int i = 0; last && i < sum->count; i++) {
        const double s = (oldest - sum->unit * last->moment / last->mass) * piece->rate;
        sum->means[i * sum->stride] = last->mass * dde_polynomial(piece->p + i * DDE_TERMS, s);
    }
    return count;
}

DDE_CLONED void add_panels(summation *sum, const dde_ages *ages) {
    for (int i = add_youngest(sum, ages); i < ages->count; i++) {
        add_panel(sum, &ages->panels[i]);
        if (ages->panels[i].beyond * sum->table->peak < ages->tolerance * sum->size) {
            break;
        }
    }
}

void dde_table_mean(const dde_kernel_table *table, const dde_ages *ages, dde_moment at, int count,
                    int stride, double *means) {
    for (int i = 0; i < count; i++) {
        means[i * stride] = 0;
    }
    add_panels(&(summation){table, at, ages->unit, count, stride, means, 0, INFINITY}, ages);
}

/* Where a weight sets in slowly, its first panels count for nothing. */
DDE_CLONED void add_recent_panels(summation *sum, const dde_ages *ages) {
    const double slight = ages->tolerance * sum->size / sum->table->peak;
    const int first = ages->onset_size < slight ? ages->onset : add_youngest(sum, ages);
    for (int i = first; i < ages->count && ages->panels[i].lo < sum->oldest; i++) {
        add_panel(sum, &ages->panels[i]);
    }
}

double dde_table_recent_mean(const dde_kernel_table *table, const dde_ages *ages, dde_moment at,
                             double oldest, double size) {
    double mean = 0;
    add_recent_panels(&(summation){table, at, ages->unit, 1, 1, &mean, size, oldest / ages->unit},
                      ages);
    return mean;
}
