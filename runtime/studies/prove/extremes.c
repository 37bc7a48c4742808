/* The extremes of a sum over a box, by interval branch and bound (Moore, 1966).
 *
 * Interval arithmetic overestimates where a slot occurs more than once, as in x - x^2, and less
 * so on a smaller box. So the part of the box with the highest bound is cut in two, again and
 * again, until the value at a point comes near that bound. The answer is a valid bound wherever
 * the cutting stops. */
#include "studies/prove/range.h"

#include <string.h>

/* A share of the bound: once a value at a point is this near, cutting gains nothing. */
static const double SHARP = 1e-4;

/* A slot whose relative width is below this share of the widest is not cut. */
static const double NARROW = 0.05;

/* An unbounded slot is cut at this multiple of its lower end, and a wider one geometrically. */
static const double STRIDE = 8;

enum {
    MOST_CUT = 6, /* slots */
    MOST_PARTS = 96,
    PARTS_FOR_A_SIGN = 20
};

typedef struct {
    dde_interval sides[MOST_CUT];
    double bound;
    int turn;
} part;

typedef struct {
    dde_expansion *e;
    dde_terms_sum sum;
    int sign;
    dde_interval box[DDE_MOST_PROVED_SLOTS];
    int n_cut, cut[MOST_CUT];
} search;

static void count_slots(const dde_expansion *e, dde_terms_sum sum, int *counts) {
    DDE_EACH_TERM(term, sum) {
        for (int m = 0; m < term->count; m++) {
            const int index = term->factors[m].atom;
            const dde_atom *atom = &e->atoms[index];
            if (atom->kind == DDE_ATOM_SLOT || atom->kind == DDE_ATOM_POWER) {
                counts[atom->kind == DDE_ATOM_SLOT ? index : atom->base]++;
            }
            for (int j = 0; j < 3; j++) {
                count_slots(e, atom->operands[j], counts);
            }
        }
    }
}

static double top_of(const search *s, dde_interval range) {
    return s->sign > 0 ? range.hi : -range.lo;
}

/* With the positive factors of one term taken out, as x - x^2 = x^2 (1/x - 1). */
static double top_by_lead(search *s, const dde_power_product *term) {
    dde_power_product lead = dde_constant_term(dde_exactly(1));
    for (int k = 0; k < term->count; k++) {
        if (s->e->atoms[term->factors[k].atom].sign > 0) {
            lead.factors[lead.count++] = term->factors[k];
        }
    }
    dde_interval rest = dde_exactly(0);
    for (int k = 0; k < s->sum.count; k++) {
        if (s->sum.items[k].count + lead.count > DDE_TERM_FACTORS) {
            return INFINITY;
        }
        const dde_power_product share = dde_term_product(s->e, &s->sum.items[k], &lead, -1);
        rest = dde_interval_add(rest, dde_term_range(s->e, &share, s->box));
    }
    return top_of(s, dde_interval_mul(rest, dde_term_range(s->e, &lead, s->box)));
}

static void bound_part(search *s, part *p) {
    for (int k = 0; k < s->n_cut; k++) {
        s->box[s->cut[k]] = p->sides[k];
    }
    p->bound = top_of(s, dde_sum_range(s->e, s->sum, s->box));
    const bool is_unbounded = isinf(p->bound) && s->sum.count > 1;
    for (int k = 0; is_unbounded && k < s->sum.count; k++) {
        p->bound = fmin(p->bound, top_by_lead(s, &s->sum.items[k]));
    }
}

static double cut_point(const search *s, const part *p, int side) {
    const dde_interval a = p->sides[side];
    if (isinf(a.hi)) {
        return fmax(a.lo * STRIDE, s->e->units.states[s->e->model->slots[s->cut[side]].state]);
    }
    return a.lo > 0 && a.hi > STRIDE * a.lo ? sqrt(a.lo) * sqrt(a.hi) : a.lo / 2 + a.hi / 2;
}

static double bound_at_centre(search *s, part p) {
    for (int k = 0; k < s->n_cut; k++) {
        p.sides[k] = dde_exactly(cut_point(s, &p, k));
    }
    bound_part(s, &p);
    return p.bound;
}

static double relative_width(dde_interval a) {
    return isinf(a.hi) ? 1 : 1 - a.lo / a.hi;
}

static void cut_in_two(search *s, part *p, part *other) {
    double widest = 0;
    for (int k = 0; k < s->n_cut; k++) {
        widest = fmax(widest, relative_width(p->sides[k]));
    }
    int k = p->turn++ % s->n_cut;
    while (relative_width(p->sides[k]) < NARROW * widest) {
        k = p->turn++ % s->n_cut;
    }
    *other = *p;
    p->sides[k].hi = other->sides[k].lo =
        fmin(fmax(cut_point(s, p, k), p->sides[k].lo), p->sides[k].hi);
    bound_part(s, p);
    bound_part(s, other);
}

/* A bound above sign*sum. With `seeks_sign`, it stops once that is negative or cannot become so. */
static double highest(dde_expansion *e, dde_terms_sum sum, int sign, const dde_interval *box,
                      bool seeks_sign) {
    search s = {.e = e, .sum = sum, .sign = sign};
    part parts[MOST_PARTS], *top = parts;
    int counts[DDE_MOST_PROVED_SLOTS] = {0};
    memcpy(s.box, box, (size_t)e->model->n_slots * sizeof *box);
    count_slots(e, sum, counts);
    *top = (part){0};
    for (int slot = 0; slot < e->model->n_slots && s.n_cut < MOST_CUT; slot++) {
        if (counts[slot] > 1) {
            top->sides[s.n_cut] = box[slot];
            s.cut[s.n_cut++] = slot;
        }
    }
    bound_part(&s, top);
    const int most = s.n_cut == 0 ? 1 : seeks_sign ? PARTS_FOR_A_SIGN : MOST_PARTS;
    for (int count = 1; count < most && !(seeks_sign && top->bound < 0); count++) {
        const double reached = bound_at_centre(&s, *top);
        if (seeks_sign ? reached >= 0 : reached >= top->bound - SHARP * fabs(reached)) {
            break;
        }
        cut_in_two(&s, top, &parts[count]);
        for (int k = 0; k <= count; k++) {
            top = parts[k].bound > top->bound ? &parts[k] : top;
        }
    }
    return top->bound;
}

double dde_sum_above(dde_expansion *e, dde_terms_sum sum, const dde_interval *box) {
    return highest(e, sum, 1, box, false);
}

double dde_sum_below(dde_expansion *e, dde_terms_sum sum, const dde_interval *box) {
    return -highest(e, sum, -1, box, false);
}

bool dde_sum_keeps(dde_expansion *e, dde_terms_sum sum, int sign, const dde_interval *box) {
    return highest(e, sum, -sign, box, true) < 0;
}
