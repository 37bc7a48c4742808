/* Comparison of a group of states with a linear cooperative system (Smith, 1995, chapter 5).
 *
 * Each term is written as one slot of the group, called its carrier, times a rate that is
 * bounded over the box. That puts the equations below or above x' = A x + b, where A has no
 * negative entry off its diagonal. Such a system decays if A v < 0 for some positive v, and
 * grows if A v > 0, whatever the delays. The first case gives extinction and upper bounds, and
 * the second gives lower bounds on a species that grows when it is rare. */
#include "studies/prove/prover.h"
#include "studies/prove/weights.h"

/* Lower bounds are sought where the group is below a share of its upper bounds: from 1, falling by
 * this ratio. */
static const double CLOSER = 4;

enum {
    MOST_SHARES = 20
};

/* One equation, as the sum of each slot times its rate, and a rest. */
typedef struct {
    dde_terms_sum rates[DDE_MOST_PROVED_SLOTS], rest;
    double bounds[DDE_MOST_PROVED_SLOTS];
} row;

typedef struct {
    dde_prover *p;
    const dde_known *known;
    int side; /* 1 bounds the equations above, -1 below */
    row *rows;
    dde_metzler matrix;
    double v[DDE_MOST_PROVED];
    dde_pool pool;
} comparison;

/* A slot of these states that divides the term and leaves a rate that is bounded above. */
static int carrier_in(const comparison *c, const dde_power_product *term, dde_set states,
                      const dde_box *box) {
    for (int k = 0; k < term->count; k++) {
        const int slot = term->factors[k].atom;
        if (slot < c->p->model->n_slots && term->factors[k].power > 0 &&
            dde_in(states, c->p->model->slots[slot].state)) {
            const dde_power_product rate = dde_term_over(c->p->e, term, slot);
            if (c->side < 0 || isfinite(dde_term_range(c->p->e, &rate, box->slots).hi)) {
                return slot;
            }
        }
    }
    return DDE_NONE;
}

/* A loss is carried by the state itself. A gain that comes from a dying state is left out. */
static void sort_terms(comparison *c, int state, dde_terms_sum sum) {
    dde_prover *p = c->p;
    const dde_box box = dde_box_of(p, c->known->ranges);
    row *r = &c->rows[state];
    DDE_EACH_TERM(term, sum) {
        const bool is_own = dde_range_anywhere(p, term).lo < 0 || dde_power_in(term, state) >= 1;
        const int slot = is_own ? state : carrier_in(c, term, c->matrix.states, &box);
        if (slot != DDE_NONE) {
            dde_add_term(p->e, &r->rates[slot], dde_term_over(p->e, term, slot));
        } else if (carrier_in(c, term, c->known->dies, &box) == DDE_NONE) {
            dde_add_term(p->e, &r->rest, *term);
        }
    }
}

static comparison *comparison_new(dde_prover *p, const dde_known *known, dde_set group, int side,
                                  const dde_terms_sum *sums) {
    dde_pool pool = {0};
    comparison *c = DDE_NEW(&pool, comparison, 1);
    row *rows = DDE_NEW(&pool, row, p->model->n_states);
    if (pool.failed) {
        dde_pool_free(&pool);
        p->pool->failed = true;
        return NULL;
    }
    c->p = p;
    c->known = known;
    c->side = side;
    c->rows = rows;
    c->matrix.states = group;
    c->pool = pool;
    DDE_EACH(i, group) {
        sort_terms(c, i, sums[i]);
    }
    return c;
}

static bool finish(comparison *c, bool answer) {
    dde_pool pool = c ? c->pool : (dde_pool){0};
    dde_pool_free(&pool);
    return answer;
}

static double bound_of(const comparison *c, dde_terms_sum sum, const dde_box *box) {
    return dde_rounded((c->side > 0 ? dde_sum_above : dde_sum_below)(c->p->e, sum, box->slots),
                       c->side);
}

/* Bounds the rates of one row. A carrier other than the state itself is below `share` of its own
 * upper bound. */
static void bound_row(comparison *c, int state, const dde_box *box, double share) {
    const dde_model *model = c->p->model;
    row *r = &c->rows[state];
    dde_interval entries[DDE_MOST_PROVED] = {{0}};
    for (int s = 0; s < model->n_slots; s++) {
        const int j = model->slots[s].state;
        dde_box near = *box;
        if (share < 1 && s != state) {
            near.slots[s] = dde_between(0, share * c->known->ranges[j].hi);
        }
        r->bounds[s] = r->rates[s].count ? bound_of(c, r->rates[s], &near) : 0;
        r->bounds[s] = s == state ? r->bounds[s] : fmax(r->bounds[s], 0);
        entries[j] = dde_interval_add(entries[j], dde_exactly(r->bounds[s]));
    }
    DDE_EACH(j, c->matrix.states) {
        c->matrix.entries[state][j] = c->side > 0 ? entries[j].hi : entries[j].lo;
    }
}

static const char *row_text(const comparison *c, int state) {
    dde_terms_sum sum = {0};
    for (int s = 0; s < c->p->model->n_slots; s++) {
        const dde_power_product slot = dde_atom_term(s);
        dde_add_term(c->p->e, &sum, dde_term_scaled(&slot, dde_exactly(c->rows[state].bounds[s])));
    }
    return dde_sum_text(c->p->e, sum);
}

static void write_vector(const comparison *c) {
    const dde_set group = c->matrix.states;
    const char *sign = c->side > 0 ? "negative" : "positive";
    if (dde_has_several(group)) {
        dde_argue(c->p, "Each of these linear forms is %s when %s are held at $%s$.", sign,
                  dde_name_states(c->p, group), dde_vector_text(c->p, group, c->v));
    } else {
        dde_argue(c->p, "The coefficients have a %s sum.", sign);
    }
}

static void write_rows(const comparison *c) {
    dde_prover *p = c->p;
    DDE_EACH(i, c->matrix.states) {
        dde_display(p, "$%s %s %s%s$", dde_rate_name(p, i, false),
                    c->side > 0 ? "<=" : ">=", row_text(c, i),
                    c->side > 0 && c->known->dies ? " + o(1)" : "");
    }
    write_vector(c);
}

static bool holds_throughout(comparison *c) {
    const dde_box box = dde_box_of(c->p, c->known->ranges);
    DDE_EACH(i, c->matrix.states) {
        if (c->side > 0 && c->rows[i].rest.count > 0) {
            return false;
        }
        bound_row(c, i, &box, 1);
    }
    return dde_metzler_vector(&c->matrix, &c->p->e->units, -c->side, c->v);
}

static bool is_irreducible(const dde_metzler *a) {
    bool is_so = true;
    DDE_EACH(first, a->states) {
        dde_set reached = dde_only(first);
        for (dde_set before = 0; before != reached;) {
            before = reached;
            DDE_EACH(i, before) {
                DDE_EACH(j, a->states) {
                    reached |= a->entries[i][j] > 0 ? dde_only(j) : 0;
                }
            }
        }
        is_so &= reached == a->states;
    }
    return is_so;
}

static bool show_linear(dde_prover *p, const dde_known *known, dde_set group, int side) {
    comparison *c = comparison_new(p, known, group, side, p->rates);
    const bool holds = c && holds_throughout(c) && (side > 0 || is_irreducible(&c->matrix));
    if (holds) {
        write_rows(c);
    }
    return finish(c, holds);
}

bool dde_show_decay(dde_prover *p, const dde_known *known, dde_set group) {
    return show_linear(p, known, group, 1);
}

bool dde_show_growth(dde_prover *p, const dde_known *known, dde_set group) {
    return dde_within(group, p->positive) && show_linear(p, known, group, -1);
}

/* The linear bound on a gain was found while its carrier is below `share` of its upper bound.
 * Beyond that the gain may saturate. This gives the largest multiple of v at which it still
 * exceeds the linear bound there. */
static double reach_of_gains(const comparison *c, int state, const dde_box *box, double share) {
    dde_prover *p = c->p;
    double reach = INFINITY;
    for (int s = 0; s < p->model->n_slots; s++) {
        const int j = p->model->slots[s].state;
        dde_box far = *box;
        far.slots[s].lo = share * c->known->ranges[j].hi;
        if (s != state && share < 1 && c->rows[state].bounds[s] > 0 &&
            !dde_is_empty(far.slots[s])) {
            dde_terms_sum gains = {0};
            dde_add_multiple(p->e, &gains, c->rows[state].rates[s], dde_atom_term(s), 1);
            reach = fmin(reach, bound_of(c, gains, &far) / (c->rows[state].bounds[s] * c->v[j]));
        }
    }
    return reach;
}

static dde_box box_when_rare(const comparison *c, int state, dde_interval growth, double share) {
    dde_box box = dde_box_of(c->p, c->known->ranges);
    const dde_interval rare = dde_between(0, share * c->known->ranges[state].hi);
    dde_fix_present(c->p, state, growth, rare, &box);
    return box;
}

/* The multiple of v below which the group grows, or 0. Rounding the bounds covers its error. */
static double reach_of_growth(comparison *c, const dde_interval *growth, double share) {
    DDE_EACH(i, c->matrix.states) {
        const dde_box box = box_when_rare(c, i, growth[i], share);
        bound_row(c, i, &box, share);
    }
    double reach = dde_metzler_vector(&c->matrix, &c->p->e->units, 1, c->v) ? INFINITY : 0;
    DDE_EACH(i, reach > 0 ? c->matrix.states : 0) {
        const dde_box box = box_when_rare(c, i, growth[i], share);
        reach = fmin(reach, share * c->known->ranges[i].hi / c->v[i]);
        reach = fmin(reach, reach_of_gains(c, i, &box, share));
    }
    return fmax(reach, 0);
}

static double find_reach(comparison *c) {
    dde_interval growth[DDE_MOST_PROVED];
    DDE_EACH(i, c->matrix.states) {
        if (isinf(c->known->ranges[i].hi)) {
            return 0;
        }
        growth[i] = dde_growth_range(c->p, c->known, i);
    }
    const bool can_grow = reach_of_growth(c, growth, pow(CLOSER, -MOST_SHARES)) > 0;
    double reach = 0;
    for (int k = 0; can_grow && reach == 0 && k <= MOST_SHARES; k++) {
        reach = reach_of_growth(c, growth, pow(CLOSER, -k));
    }
    return reach;
}

bool dde_bound_below_by_growth(dde_prover *p, dde_known *known, dde_set group) {
    comparison *c =
        dde_within(group, p->positive) ? comparison_new(p, known, group, -1, p->rates) : NULL;
    const double reach = c ? find_reach(c) : 0;
    if (!c || reach == 0) {
        return finish(c, false);
    }
    bool rises = false;
    DDE_EACH(i, group) {
        const double floor = dde_rounded(reach * c->v[i], -1);
        rises |= known->ranges[i].lo == 0 && floor > 0;
        known->ranges[i].lo = fmax(known->ranges[i].lo, floor);
    }
    if (rises) {
        dde_argue(p, "While %s %s small,", dde_name_states(p, group),
                  dde_has_several(group) ? "are" : "is");
        write_rows(c);
        dde_cite(p, DDE_BY_GROWTH, "By the growth lemma, %s.",
                 dde_ranges_text(p, group, known->ranges));
    }
    return finish(c, rises);
}

/* With x'/x or x' <= b + A x, the multiple of v beyond which each member falls at a record high. */
static double crowded_level(comparison *c, double *constants) {
    const dde_box box = dde_box_of(c->p, c->known->ranges);
    DDE_EACH(i, c->matrix.states) {
        bound_row(c, i, &box, 1);
        constants[i] = fmax(bound_of(c, c->rows[i].rest, &box), 0);
    }
    const double least = dde_vanishing(c->p, dde_first_of(c->matrix.states)).hi;
    double level = dde_metzler_vector(&c->matrix, &c->p->e->units, -1, c->v) ? least : INFINITY;
    DDE_EACH(i, isfinite(level) ? c->matrix.states : 0) {
        const dde_interval slope = dde_interval_neg(dde_metzler_row(&c->matrix, i, c->v));
        level = fmax(level, dde_interval_div(dde_exactly(constants[i]), slope).hi);
    }
    return level;
}

static bool bound_linearly(dde_prover *p, dde_known *known, dde_set group, bool is_per_capita) {
    dde_known plain = *known;
    plain.dies = 0;
    comparison *c = comparison_new(p, &plain, group, 1, is_per_capita ? p->growth : p->rates);
    double constants[DDE_MOST_PROVED];
    const double level = c ? crowded_level(c, constants) : INFINITY;
    if (!c || isinf(level)) {
        return finish(c, false);
    }
    dde_argue(p,
              "%s the gains of %s:", is_per_capita ? "Crowding outweighs" : "The losses outweigh",
              dde_name_states(p, group));
    DDE_EACH(i, group) {
        dde_display(p, "$%s <= %s + %.6g$", dde_rate_name(p, i, is_per_capita), row_text(c, i),
                    constants[i]);
        known->ranges[i].hi = dde_rounded(level * c->v[i], 1);
    }
    write_vector(c);
    dde_cite(p, DDE_BY_CROWDING, "By the crowding lemma these stay bounded, and in the end %s.",
             dde_ranges_text(p, group, known->ranges));
    return finish(c, true);
}

bool dde_bound_by_crowding(dde_prover *p, dde_known *known, dde_set group) {
    return dde_has_several(group) &&
           ((!(group & p->algebraic) && bound_linearly(p, known, group, true)) ||
            bound_linearly(p, known, group, false));
}
