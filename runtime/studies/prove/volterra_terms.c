/* The terms of Volterra's functional, and LaSalle's invariance principle.
 *
 * The first half sorts each term of x'/x into a transfer between states, which gives three
 * functions Phi, or a term that is bounded by its slopes. The second half shows that V' = 0 only
 * at the equilibrium. It starts from the states whose Phi has a negative coefficient, which must
 * be at rest on the limit set, and follows the equations to find that the others are too. */
#include "studies/prove/volterra.h"

#include "model/memory.h"

#include <stdlib.h>

static const dde_interval UNKNOWN = {-INFINITY, INFINITY, false};

static dde_interval elasticity(dde_prover *p, const dde_power_product *term, int slot);

/* That of a sum of positive terms is a mean of theirs, with positive weights. */
static dde_interval atom_elasticity(dde_prover *p, int index, int slot) {
    const dde_atom *atom = &p->e->atoms[index];
    if (atom->kind == DDE_ATOM_SLOT || !dde_in(atom->reads.states, p->model->slots[slot].state)) {
        return dde_exactly(index == slot);
    }
    dde_interval hull = atom->kind == DDE_ATOM_SUM ? DDE_NOTHING : UNKNOWN;
    DDE_EACH_TERM(term, atom->operands[0]) {
        hull = dde_hull(hull, dde_sum_sign(p->e, dde_lone(term)) > 0 ? elasticity(p, term, slot)
                                                                     : UNKNOWN);
    }
    return hull;
}

/* The elasticity d log(term)/d log(slot). No rounding enters, since the powers are exact. Where
 * the range has width, the true value lies strictly inside it. */
static dde_interval elasticity(dde_prover *p, const dde_power_product *term, int slot) {
    dde_interval sum = dde_exactly(0);
    for (int k = 0; k < term->count; k++) {
        const double power = term->factors[k].power;
        const dde_interval own = atom_elasticity(p, term->factors[k].atom, slot);
        sum.lo += power * (power > 0 ? own.lo : own.hi);
        sum.hi += power * (power > 0 ? own.hi : own.lo);
    }
    return sum;
}

/* The form in which Phi of a product is counted. With a positive coefficient it may be raised: an
 * integral moves it to the present, and Phi(h(X)) <= Phi(X) if h rises no faster than X. */
static dde_power_product counted_as(dde_prover *p, dde_power_product unit, bool is_positive) {
    unit = is_positive ? dde_unshifted(p->e, &unit) : unit;
    const dde_reads reads = dde_term_reads(p->e, &unit);
    if (is_positive && reads.lag == 0 && __builtin_popcountll(reads.states) == 1) {
        const dde_interval range = elasticity(p, &unit, dde_first_of(reads.states));
        unit = range.lo >= 0 && range.hi <= 1 ? dde_atom_term(dde_first_of(reads.states)) : unit;
    }
    unit.c = dde_exactly(1);
    return unit;
}

static void add_phi(dde_volterra *v, const dde_power_product *term, int multiple) {
    const bool is_positive = multiple * v->fluxes[v->n_fluxes].value.lo > 0;
    const dde_power_product unit = counted_as(v->p, *term, is_positive);
    int k = 0;
    while (k < v->n_phis && !dde_are_like_terms(&v->phis[k].unit, &unit)) {
        k++;
    }
    if (unit.count > 0) {
        v->phis[k] = k < v->n_phis ? v->phis[k] : (dde_phi){.unit = unit};
        v->phis[k].multiples[v->n_fluxes] += multiple;
        v->n_phis += k == v->n_phis;
    }
}

static dde_power_product whole_term(dde_prover *p, const dde_power_product *per_capita, int state) {
    const dde_power_product own = dde_atom_term(state);
    return dde_term_product(p->e, per_capita, &own, 1);
}

static bool add_flux(dde_volterra *v, int state, dde_power_product *per_capita) {
    dde_prover *p = v->p;
    const dde_power_product own = dde_atom_term(state), whole = whole_term(p, per_capita, state);
    const dde_interval value = dde_term_range(p->e, &whole, dde_box_of(p, v->rest).slots);
    if (v->n_fluxes == DDE_MOST_FLUXES || dde_has_zero(value) ||
        dde_term_reads(p->e, &whole).jumps || dde_sum_sign(p->e, dde_lone(per_capita)) == 0) {
        return false;
    }
    v->fluxes[v->n_fluxes] =
        (dde_flux){state, DDE_COPY(p->pool, dde_power_product, &whole, 1), value};
    add_phi(v, &whole, 1);
    add_phi(v, &own, -1);
    add_phi(v, per_capita, -1);
    v->n_fluxes++;
    return !p->pool->failed;
}

static bool is_inflow(const dde_power_product *per_capita, int state) {
    return dde_power_in(per_capita, state) < 0;
}

static dde_power_product as_transfer(dde_prover *p, const dde_power_product *per_capita,
                                     int state) {
    const dde_power_product whole = whole_term(p, per_capita, state);
    return whole.c.lo > 0 ? dde_unshifted(p->e, &whole) : whole;
}

static bool is_transfer(const dde_volterra *v, int state, const dde_power_product *term,
                        bool pairs_products) {
    const dde_power_product whole = as_transfer(v->p, term, state);
    bool is_so = is_inflow(term, state);
    DDE_EACH(j, v->living & ~dde_only(state)) {
        for (int k = 0; term->count > 0 && k < v->growth[j].count; k++) {
            const dde_power_product *other = &v->growth[j].items[k];
            const dde_power_product its = as_transfer(v->p, other, j);
            is_so |= dde_are_like_terms(&whole, &its) && whole.c.lo * its.c.lo < 0 &&
                     (pairs_products || is_inflow(other, j));
        }
    }
    return is_so;
}

static bool add_squares(dde_volterra *v, int state, dde_terms_sum sum) {
    dde_prover *p = v->p;
    const dde_box box = dde_box_of(p, v->known->ranges);
    for (int s = 0; s < p->model->n_slots; s++) {
        const dde_slot slot = p->model->slots[s];
        const dde_interval scale = dde_interval_mul(v->rest[state], v->rest[slot.state]);
        const dde_interval slope = dde_interval_mul(scale, dde_sum_slope(p->e, sum, s, box.slots));
        if (s == state) {
            v->squares[state] = slope.hi;
        } else if (!dde_is_zero(slope)) {
            if (v->n_crosses == DDE_MOST_CROSSES || isinf(dde_magnitude(slope)) ||
                (slot.lag > 0 && p->model->lags[slot.lag].length == DDE_NONE)) {
                return false;
            }
            v->crosses[v->n_crosses++] = (dde_cross){state, slot.state, dde_magnitude(slope), 1};
        }
    }
    return isfinite(v->squares[state]);
}

/* False unless every term that reads a dying state vanishes with it. */
static bool drop_dying(dde_volterra *v, int state) {
    dde_prover *p = v->p;
    v->growth[state] = (dde_terms_sum){0};
    DDE_EACH_TERM(term, p->rates[state]) {
        bool vanishes = false;
        for (int s = 0; s < p->model->n_slots; s++) {
            vanishes |=
                dde_in(v->known->dies, p->model->slots[s].state) && dde_power_in(term, s) >= 1;
        }
        if (!(dde_term_reads(p->e, term).states & v->known->dies)) {
            dde_add_term(p->e, &v->growth[state], dde_term_over(p->e, term, state));
        } else if (!vanishes || !dde_is_locally_bounded(p->e, dde_lone(term))) {
            return false;
        }
    }
    return true;
}

bool dde_lay_out_volterra(dde_volterra *v, bool pairs_products) {
    bool holds = true;
    v->n_fluxes = v->n_crosses = 0;
    for (v->n_phis = 0; v->n_phis < v->p->model->n_states; v->n_phis++) {
        v->phis[v->n_phis] = (dde_phi){.unit = dde_atom_term(v->n_phis)};
    }
    DDE_EACH(i, v->living | v->followers) {
        holds &= drop_dying(v, i);
    }
    DDE_EACH(i, v->living) {
        dde_terms_sum others = {0};
        for (int k = 0; holds && k < v->growth[i].count; k++) {
            dde_power_product *term = &v->growth[i].items[k];
            if (is_transfer(v, i, term, pairs_products)) {
                holds = add_flux(v, i, term);
            } else {
                dde_add_term(v->p->e, &others, *term);
            }
        }
        holds = holds && add_squares(v, i, others);
    }
    return holds;
}

/* 1 or -1 if a sum rises or falls strictly with a slot, 0 if it does not read it, and else 2. */
static int direction(dde_prover *p, dde_terms_sum sum, int slot) {
    bool rises = false, falls = false;
    DDE_EACH_TERM(term, sum) {
        const dde_interval range = elasticity(p, term, slot);
        const int sign = dde_is_zero(range) ? 1 : dde_sum_sign(p->e, dde_lone(term));
        rises |= sign == 0 || (sign > 0 ? range.hi > 0 : range.lo < 0);
        falls |= sign == 0 || (sign > 0 ? range.lo < 0 : range.hi > 0);
    }
    return rises && falls ? 2 : rises - falls;
}

/* The slots that are known to stay at their values at rest. */
typedef struct {
    dde_prover *p;
    bool is_at_rest[DDE_MOST_PROVED_SLOTS], has_news;
} resting_slots;

/* The one slot that a sum reads outside the pinned ones, if it is monotone in it; or DDE_NONE. */
static int only_free_slot(const resting_slots *known, dde_terms_sum sum) {
    int found = DDE_NONE, count = 0;
    for (int s = 0; s < known->p->model->n_slots; s++) {
        const int way = known->is_at_rest[s] ? 0 : direction(known->p, sum, s);
        count += abs(way);
        found = way != 0 ? s : found;
    }
    return count == 1 ? found : DDE_NONE;
}

/* A state can move while its mean over a window stays at rest, and a lag that varies may skip some
 * times. So only a fixed point lag shows its state's whole course. */
static bool shows_its_state(const dde_model *model, int slot) {
    const int lag = model->slots[slot].lag;
    return lag == 0 || (model->lags[lag].length != DDE_NONE && !dde_spread_of(model, lag));
}

static void mark_at_rest(resting_slots *known, int slot, const char *reason) {
    const dde_model *model = known->p->model;
    if (slot == DDE_NONE) {
        return;
    }
    slot = shows_its_state(model, slot) ? model->slots[slot].state : slot;
    for (int s = 0; s < model->n_slots; s++) {
        known->is_at_rest[s] |= s == slot || model->slots[s].state == slot;
    }
    known->has_news = true;
    if (reason) {
        dde_argue(known->p, "Then $%s$ is at rest, %s.", dde_name(known->p, slot), reason);
    }
}

bool dde_is_only_invariant(dde_volterra *v, const bool *is_strict) {
    dde_prover *p = v->p;
    resting_slots known = {.p = p, .has_news = true};
    dde_set strict = 0;
    DDE_EACH(i, v->living) {
        strict |= is_strict[i] ? dde_only(i) : 0;
        mark_at_rest(&known, is_strict[i] ? i : DDE_NONE, NULL);
    }
    dde_argue(
        p,
        "So $V' <= 0$, and $V' = 0$ on the limit set of each solution, where %s must be at rest.",
        dde_name_states(p, strict));
    while (known.has_news) {
        known.has_news = false;
        for (int k = p->model->n_states; k < v->n_phis; k++) {
            const dde_terms_sum unit = dde_lone(&v->phis[k].unit);
            mark_at_rest(&known, is_strict[k] ? only_free_slot(&known, unit) : DDE_NONE,
                         dde_words(p, "since $%s$ is", dde_sum_text(p->e, unit)));
        }
        DDE_EACH(i, v->living | v->followers) {
            const int slot = only_free_slot(&known, v->growth[i]);
            const bool follows =
                known.is_at_rest[i] || (slot == i && direction(p, v->growth[i], i) < 0);
            mark_at_rest(&known, follows ? slot : DDE_NONE,
                         dde_words(p, "by the equation of $%s$", dde_name(p, i)));
        }
    }
    bool are_all_at_rest = true;
    DDE_EACH(i, v->living | v->followers) {
        are_all_at_rest &= known.is_at_rest[i];
    }
    return are_all_at_rest;
}
