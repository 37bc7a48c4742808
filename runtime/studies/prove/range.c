/* Bounds on terms by interval arithmetic (Moore, 1966), over boxes that reach to 0 and infinity.
 *
 * There the natural extension is too coarse: it bounds x/(1 + x) by infinity. So a sum within a
 * term is also written as each of its own terms times the rest, here 1 + x = x (1/x + 1). The
 * powers of x then cancel before anything is bounded, and 1/(1/x + 1) lies in [0, 1]. Every such
 * form gives a valid bound, and the result is their intersection. The products x^p exp(-c x) and
 * x^p log(c x) are bounded by their known extremes. */
#include "studies/prove/range.h"

#include "base/core/meter.h"

/* The work of bounding one factor of a term. */
static const double FACTOR_WORK = 50;

/* A little below e, so that -1/(e p c^p) is bounded from the safe side. */
static const double BELOW_E = 2.718;

enum {
    MOST_SPLIT_FACTORS = 3
};

static const dde_interval ANY = {-INFINITY, INFINITY, false};

typedef struct {
    dde_expansion *e;
    const dde_interval *box;
    dde_set below_infinity, above_zero; /* see dde_term_order() */
} region;

/* An undefined or infinite result says nothing. Gaps are dropped, since expand.c has shown that
 * every operation is defined. */
static dde_interval or_unbounded(dde_interval a) {
    return dde_is_empty(a) || dde_is_pole(a) ? ANY : dde_between(a.lo, a.hi);
}

static dde_interval call(dde_op op, dde_interval a, dde_interval b) {
    return or_unbounded(dde_interval_apply(op, &a, &b, &b));
}

static dde_interval raised(dde_interval a, double power) {
    return power == 1 ? a : or_unbounded(dde_interval_power(a, power));
}

/* The operands of a call, and then its value. */
static void call_ranges(dde_expansion *e, const dde_atom *atom, const dde_interval *box,
                        dde_interval at[4]) {
    for (int k = 0; k < 3; k++) {
        at[k] = dde_sum_range(e, atom->operands[k], box);
    }
    at[DDE_VALUE] = or_unbounded(dde_interval_apply(atom->op, at, at + 1, at + 2));
}

static dde_interval call_slope(dde_op op, int operand, const dde_interval at[4]) {
    const dde_rule *rule = dde_operations[op].slopes[operand];
    return or_unbounded(
        dde_rule_interval(rule, (const dde_interval *[]){at, at + 1, at + 2, at + 3}));
}

dde_interval dde_atom_range(dde_expansion *e, int atom, const dde_interval *box) {
    const dde_atom *it = &e->atoms[atom];
    dde_interval at[4];
    switch (it->kind) {
    case DDE_ATOM_SLOT:
        return box[atom];
    case DDE_ATOM_TIME:
        return e->times;
    case DDE_ATOM_CONSTANT:
        return it->constant;
    case DDE_ATOM_POWER:
        return call(DDE_OP_POW, box[it->base], it->constant);
    case DDE_ATOM_SUM:
        return dde_sum_range(e, it->operands[0], box);
    default:
        call_ranges(e, it, box, at);
        return at[DDE_VALUE];
    }
}

static dde_interval ricker_at(dde_interval x, dde_interval p, dde_interval c) {
    return dde_interval_mul(call(DDE_OP_POW, x, p), call(DDE_OP_EXP, dde_interval_mul(c, x), x));
}

/* x^p exp(c x) with p > 0 > c rises to its peak at -p/c, and then falls. */
static dde_interval ricker_range(dde_interval x, dde_interval p, dde_interval c) {
    const dde_interval peak = dde_interval_div(p, dde_interval_neg(c));
    const dde_interval first = ricker_at(dde_exactly(x.lo), p, c);
    const dde_interval last = isinf(x.hi) ? dde_exactly(0) : ricker_at(dde_exactly(x.hi), p, c);
    const dde_interval ends = dde_hull(first, last);
    return dde_is_empty(dde_meet(x, peak)) ? ends : dde_hull(ends, ricker_at(peak, p, c));
}

/* Stands for a bounded range of which only the signs are known. */
static dde_interval signs_of(dde_interval a) {
    return dde_between(a.lo < 0 ? -1 : 0, a.hi > 0);
}

/* Whether a factor is bounded, given only that some states are bounded above or away from 0. */
static bool is_bounded_factor(const region *r, const dde_atom *atom, bool is_numerator) {
    const bool needs_cap = atom->kind != DDE_ATOM_SLOT || is_numerator;
    return (r->below_infinity | r->above_zero) && !atom->reads.time &&
           (!needs_cap || dde_within(atom->reads.states, r->below_infinity)) &&
           ((is_numerator && atom->is_locally_bounded) ||
            dde_within(atom->reads.states, r->above_zero));
}

/* Factor k, a slot x, together with the later ones that are x^p, exp(c x) or log(c x). */
static dde_interval slot_factor(const region *r, const dde_power_product *term, int k,
                                bool *is_used) {
    const int slot = term->factors[k].atom;
    dde_interval p = dde_exactly(term->factors[k].power);
    int partner = DDE_NONE;
    for (int m = k + 1; m < term->count; m++) {
        const dde_atom *atom = &r->e->atoms[term->factors[m].atom];
        if (atom->base == slot && atom->kind == DDE_ATOM_POWER) {
            const dde_interval power = dde_exactly(term->factors[m].power);
            p = dde_interval_add(p, dde_interval_mul(atom->constant, power));
            is_used[m] = true;
        } else if (atom->base == slot && term->factors[m].power == 1) {
            partner = m;
        }
    }
    if (!dde_has_zero(p) && is_bounded_factor(r, &r->e->atoms[slot], p.lo > 0)) {
        return dde_between(0, 1);
    }
    const dde_interval x = r->box[slot];
    const dde_interval power = p.lo == p.hi ? raised(x, p.lo) : call(DDE_OP_POW, x, p);
    const dde_atom *other = partner == DDE_NONE ? NULL : &r->e->atoms[term->factors[partner].atom];
    if (!other || p.lo <= 0 || (other->op == DDE_OP_EXP && other->constant.hi >= 0)) {
        return power;
    }
    is_used[partner] = true;
    if (other->op == DDE_OP_EXP) {
        return ricker_range(x, p, other->constant);
    }
    /* x^p log(c x) >= -1/(e p c^p) */
    const dde_interval scale = dde_interval_mul(p, call(DDE_OP_POW, other->constant, p));
    const double least = dde_interval_div(dde_exactly(-1 / BELOW_E), scale).lo;
    const dde_interval logarithm = dde_atom_range(r->e, term->factors[partner].atom, r->box);
    return dde_meet(dde_interval_mul(power, logarithm), dde_between(least, INFINITY));
}

static dde_interval other_factor(const region *r, dde_power factor) {
    const dde_atom *atom = &r->e->atoms[factor.atom];
    dde_interval range = dde_atom_range(r->e, factor.atom, r->box);
    range.lo = atom->sign > 0 ? fmax(range.lo, 0) : range.lo;
    range.hi = atom->sign < 0 ? fmin(range.hi, 0) : range.hi;
    if (atom->op == DDE_OP_LOG && atom->base != DDE_NONE && factor.power == 1 &&
        dde_within(atom->reads.states, r->below_infinity)) {
        range.hi = fmax(range.lo, 1);
    }
    range = raised(range, factor.power);
    return is_bounded_factor(r, atom, factor.power > 0) ? signs_of(range) : range;
}

static dde_interval natural_range(const region *r, const dde_power_product *term) {
    bool is_used[DDE_TERM_FACTORS] = {false};
    dde_interval range = term->c;
    dde_charge(FACTOR_WORK * (1 + term->count));
    for (int k = 0; k < term->count; k++) {
        if (term->factors[k].atom < r->e->model->n_slots) {
            range = dde_interval_mul(range, slot_factor(r, term, k, is_used));
        } else if (!is_used[k]) {
            range = dde_interval_mul(range, other_factor(r, term->factors[k]));
        }
    }
    return or_unbounded(r->below_infinity | r->above_zero ? dde_hull(range, dde_exactly(0))
                                                          : range);
}

/* For a function f with f(0) = 0, f(u) = u f'(v) for some v between 0 and u. */
static dde_interval rest_range(const region *r, const dde_atom *atom, const dde_atom_split *split) {
    const dde_interval rest = dde_sum_range(r->e, split->rests[0], r->box);
    if (atom->kind == DDE_ATOM_SUM) {
        return rest;
    }
    if (dde_is_homogeneous(atom->op)) {
        const dde_interval second = dde_sum_range(r->e, split->rests[1], r->box);
        const dde_interval third = dde_sum_range(r->e, split->rests[2], r->box);
        return or_unbounded(dde_interval_apply(atom->op, &rest, &second, &third));
    }
    dde_interval at[4] = {dde_hull(dde_sum_range(r->e, atom->operands[0], r->box), dde_exactly(0))};
    at[DDE_VALUE] = call(atom->op, at[0], at[0]);
    return dde_interval_mul(rest, call_slope(atom->op, 0, at));
}

/* Tries each way to write the atoms before `limit` as lead*rest. The atoms in a lead come before
 * the atom that it is taken from, so the recursion ends. */
static dde_interval split_range(const region *r, const dde_power_product *term, int limit,
                                int depth) {
    int k = term->count - 1;
    while (k >= 0 &&
           (term->factors[k].atom >= limit || r->e->atoms[term->factors[k].atom].n_splits == 0)) {
        k--;
    }
    if (k < 0 || depth == MOST_SPLIT_FACTORS) {
        return natural_range(r, term);
    }
    const dde_power factor = term->factors[k];
    const dde_atom *atom = &r->e->atoms[factor.atom];
    const dde_power_product whole = dde_atom_term(factor.atom);
    const dde_power_product others = dde_term_product(r->e, term, &whole, -factor.power);
    dde_interval range = split_range(r, term, factor.atom, depth + 1);
    for (int j = 0; j < atom->n_splits; j++) {
        if (others.count + atom->splits[j].lead.count <= DDE_TERM_FACTORS) {
            const dde_power_product led =
                dde_term_product(r->e, &others, &atom->splits[j].lead, factor.power);
            const dde_interval rest = raised(rest_range(r, atom, &atom->splits[j]), factor.power);
            const dde_interval lead = split_range(r, &led, factor.atom, depth + 1);
            range = dde_meet(range, or_unbounded(dde_interval_mul(lead, rest)));
        }
    }
    return or_unbounded(range);
}

dde_interval dde_term_range(dde_expansion *e, const dde_power_product *term,
                            const dde_interval *box) {
    return split_range(&(region){e, box, 0, 0}, term, e->n_atoms, 0);
}

dde_interval dde_term_order(dde_expansion *e, const dde_power_product *term,
                            const dde_interval *box, dde_set below_infinity, dde_set above_zero) {
    return split_range(&(region){e, box, below_infinity, above_zero}, term, e->n_atoms, 0);
}

dde_interval dde_sum_range(dde_expansion *e, dde_terms_sum sum, const dde_interval *box) {
    dde_interval range = sum.count ? dde_term_range(e, sum.items, box) : dde_exactly(0);
    for (int k = 1; k < sum.count; k++) {
        range = dde_interval_add(range, dde_term_range(e, &sum.items[k], box));
    }
    return or_unbounded(range);
}

static int term_sign(const dde_expansion *e, const dde_power_product *term) {
    int sign = term->c.lo > 0 ? 1 : term->c.hi < 0 ? -1 : 0;
    for (int k = 0; k < term->count; k++) {
        const int own = e->atoms[term->factors[k].atom].sign;
        sign *= own < 0 && fmod(term->factors[k].power, 2) == 0 ? 1 : own;
    }
    return sign;
}

int dde_sum_sign(dde_expansion *e, dde_terms_sum sum) {
    const dde_interval range = dde_sum_range(e, sum, e->orthant);
    bool has[3] = {false}, can_rise = false, can_fall = false;
    DDE_EACH_TERM(term, sum) {
        const dde_interval own = dde_term_range(e, term, e->orthant);
        has[1 + term_sign(e, term)] = true;
        can_rise |= own.hi > 0;
        can_fall |= own.lo < 0;
    }
    return range.lo > 0 || (has[2] && !can_fall) ? 1 : -(range.hi < 0 || (has[0] && !can_rise));
}

bool dde_is_locally_bounded(dde_expansion *e, dde_terms_sum sum) {
    bool closed = true;
    DDE_EACH_TERM(term, sum) {
        for (int m = 0; m < term->count; m++) {
            const dde_power factor = term->factors[m];
            closed &=
                e->atoms[factor.atom].is_locally_bounded &&
                (factor.power > 0 || !dde_has_zero(dde_atom_range(e, factor.atom, e->orthant)));
        }
    }
    return closed;
}

static dde_interval atom_slope(dde_expansion *e, int index, int slot, const dde_interval *box) {
    const dde_atom *atom = &e->atoms[index];
    if (atom->kind == DDE_ATOM_SLOT || !dde_in(atom->reads.states, e->model->slots[slot].state)) {
        return dde_exactly(index == slot);
    }
    if (atom->kind == DDE_ATOM_POWER) {
        const dde_interval at[4] = {box[slot], atom->constant};
        return atom->base == slot ? call_slope(DDE_OP_POW, 0, at) : dde_exactly(0);
    }
    if (atom->kind == DDE_ATOM_SUM) {
        return dde_sum_slope(e, atom->operands[0], slot, box);
    }
    dde_interval at[4], slope = dde_exactly(0);
    call_ranges(e, atom, box, at);
    for (int k = 0; k < dde_op_arity(atom->op); k++) {
        const dde_interval inner = dde_sum_slope(e, atom->operands[k], slot, box);
        const bool is_settled =
            atom->op == DDE_OP_SELECT ? at[0].lo == at[0].hi : at[DDE_VALUE].lo == at[DDE_VALUE].hi;
        const dde_interval outer = dde_operations[atom->op].slopes[k] ? call_slope(atom->op, k, at)
                                   : is_settled                       ? dde_exactly(0)
                                                                      : ANY;
        slope = dde_interval_add(slope, dde_interval_mul(outer, inner));
    }
    return slope;
}

dde_interval dde_sum_slope(dde_expansion *e, dde_terms_sum sum, int slot, const dde_interval *box) {
    dde_interval slope = dde_exactly(0);
    DDE_EACH_TERM(term, sum) {
        for (int m = 0; m < term->count; m++) {
            const dde_power factor = term->factors[m];
            const dde_interval inner = atom_slope(e, factor.atom, slot, box);
            if (!dde_is_zero(inner)) {
                const dde_power_product lowered = dde_term_over(e, term, factor.atom);
                const dde_power_product outer =
                    dde_term_scaled(&lowered, dde_exactly(factor.power));
                slope = dde_interval_add(slope,
                                         dde_interval_mul(dde_term_range(e, &outer, box), inner));
            }
        }
    }
    return or_unbounded(slope);
}
