/* Bounds on one state, by Razumikhin's argument (Hale and Verduyn Lunel, 1993).
 *
 * If x falls whenever it is at some level and its own past is no higher, then it cannot keep
 * returning to that level, and so ends below it. The other states are taken anywhere within
 * their known bounds. A bound on x'/x also limits how far the past can differ from the present,
 * which is what bounds the delayed logistic equation.
 *
 * A first bound comes from a geometric sequence of levels. It is then moved inward by testing
 * thin slices of levels next to it, as in the shaving of interval constraint solvers. */
#include "studies/prove/prover.h"

/* Slices overlap by this share, so that each bound has room to spare. */
static const double OVERLAP = 1e-12;

/* In logarithms: the first slice, and the thinnest, which is finer than the six digits shown. */
static const double FIRST_SLICE = 1, THINNEST = 3e-7;

/* Between two positive bounds, a slice thinner than this share of their gap gains too little. */
static const double WORTHWHILE = 2e-5;

/* After a slice that holds, and after one that fails. */
static const double WIDER = 1.6, THINNER = 0.3;

/* First bounds are sought at levels with this ratio, between these multiples of the unit. */
static const double LEVEL_RATIO = 16, LOWEST = 1e-12, HIGHEST = 1e18;

enum {
    MOST_SLICES = 80
};

dde_interval dde_growth_range(dde_prover *p, const dde_known *known, int state) {
    const dde_box box = dde_box_of(p, known->ranges);
    if (!dde_in(p->positive & ~p->algebraic, state) || dde_has_free_rate(p, state)) {
        return dde_between(-INFINITY, INFINITY);
    }
    return dde_sum_extremes(p->e, p->growth[state], box.slots);
}

static void narrow(dde_interval *slot, dde_interval to) {
    const dde_interval both = dde_meet(*slot, to);
    *slot = dde_is_empty(both) || both.hi == 0 ? *slot : both;
}

/* What a lag reads of a state that grows at these rates, over its present value. A gamma mean has
 * only a lower bound, since it also reads the time before the rates set in. */
static dde_interval past_share(const dde_prover *p, int lag, dde_interval growth) {
    const dde_mean_form *mean = &p->means[lag];
    if (!mean->is_gamma) {
        return dde_interval_of(DDE_OP_EXP,
                               dde_interval_neg(dde_interval_mul(p->ages[lag], growth)));
    }
    const dde_interval most = dde_between(0, fmax(growth.hi, 0));
    const dde_interval base = dde_interval_div(mean->q, dde_interval_add(mean->q, most));
    const dde_interval share = dde_interval_mul(
        dde_interval_apply(DDE_OP_POW, &base, &mean->p, NULL),
        dde_interval_of(DDE_OP_EXP, dde_interval_neg(dde_interval_mul(mean->youngest, most))));
    return dde_between(share.lo > 0 ? share.lo * (1 - OVERLAP) : 0, INFINITY);
}

/* Whether z' = c*source - k*z, with c and k positive. If z is algebraic, z' stands for 0. */
static bool is_filter(const dde_prover *p, int z, int source, dde_interval *c, dde_interval *k) {
    const dde_power_product *from = dde_linear_term(p->rates[z], source),
                            *own = dde_linear_term(p->rates[z], z);
    if (p->rates[z].count != 2 || !from || !own || dde_has_free_rate(p, z)) {
        return false;
    }
    *c = from->c;
    *k = dde_interval_neg(own->c);
    return c->lo > 0 && k->lo > 0;
}

typedef struct {
    const dde_prover *p;
    dde_interval growth; /* of the pinned state x */
    dde_set open;
    dde_box *box;
} past_limits;

/* `level` bounds x(t) times the ratio of `source` to x. A filter z of the source has
 * (z/x)' = c*source/x - (k + x'/x)*z/x, so z/x ends near c*(source/x)/(k + x'/x). */
static void limit_past(past_limits *pin, int source, dde_interval level) {
    const dde_prover *p = pin->p;
    pin->open &= ~dde_only(source);
    for (int s = p->model->n_states; s < p->model->n_slots && !p->is_for_all_delays; s++) {
        if (p->model->slots[s].state == source) {
            const dde_interval share = past_share(p, p->model->slots[s].lag, pin->growth);
            narrow(&pin->box->slots[s], dde_interval_mul(level, share));
        }
    }
    DDE_EACH(z, pin->open) {
        const bool lags = !dde_in(p->algebraic, z);
        dde_interval c, k;
        if (is_filter(p, z, source, &c, &k) && (!lags || dde_interval_add(k, pin->growth).hi > 0)) {
            k = lags ? dde_interval_add(k, pin->growth) : k;
            k.lo = fmax(k.lo, 0);
            const dde_interval ratio =
                dde_interval_mul(dde_interval_div(c, k), dde_between(1 - OVERLAP, 1 + OVERLAP));
            narrow(&pin->box->slots[z], dde_interval_mul(ratio, level));
            limit_past(pin, z, dde_interval_mul(ratio, level));
        }
    }
}

/* These bounds set in within a uniform time, as a supposition needs, though the ratio z/x does not
 * if x starts near 0. A filter exceeds its multiple of x only by what is left of its start, which
 * decays at the rate k, and the bound on it is a larger multiple of the top of `now`. */
void dde_fix_present(dde_prover *p, int state, dde_interval growth, dde_interval now,
                     dde_box *box) {
    box->slots[state] = now;
    limit_past(&(past_limits){p, growth, p->core, box}, state, now);
}

typedef struct {
    dde_prover *p;
    dde_known *known;
    int state;
    dde_interval growth;
} trial;

static trial trial_for(dde_prover *p, dde_known *known, int state) {
    return (trial){p, known, state, dde_growth_range(p, known, state)};
}

static bool has_sign_on(const trial *t, dde_terms_sum rate, dde_interval slice, int sign) {
    dde_box box = dde_box_of(t->p, t->known->ranges);
    dde_fix_present(t->p, t->state, t->growth, slice, &box);
    return dde_sum_keeps(t->p->e, rate, sign, box.slots);
}

/* Moves the upper bound (side 1) or the lower one inward, and leaves six digits. */
static void shave(const trial *t, int side) {
    dde_interval *range = &t->known->ranges[t->state];
    double *end = side > 0 ? &range->hi : &range->lo;
    const double start = *end, unit = dde_unit(t->p, t->state);
    const double other = side > 0 ? fmax(range->lo, DDE_VANISHING_SHARE * unit) : range->hi;
    const double span = fabs(log(other / start));
    const double thinnest = fmax(THINNEST, range->lo > 0 ? WORTHWHILE * fmin(span, 1) : 0);
    double width = fmin(FIRST_SLICE, span / 2);
    for (int k = 0; k < MOST_SLICES && width > thinnest; k++) {
        const double inner = *end * exp(-side * width);
        const dde_interval slice = dde_between(fmin(inner, *end), fmax(inner, *end));
        const bool holds = side * (inner - other) > 0 && inner < HIGHEST * LEVEL_RATIO * unit &&
                           has_sign_on(t, t->p->growth[t->state], slice, -side);
        *end = holds ? inner * (1 + side * OVERLAP) : *end;
        width *= holds ? WIDER : THINNER;
    }
    const double rounded = dde_rounded(*end, side);
    *end = side * (rounded - start) < 0 ? rounded : start;
}

double dde_tighten(dde_prover *p, dde_known *known, int state) {
    const dde_interval before = known->ranges[state], *after = &known->ranges[state];
    const trial t = trial_for(p, known, state);
    if (isfinite(before.hi)) {
        shave(&t, 1);
    }
    if (before.lo > 0) {
        shave(&t, -1);
    }
    const double rise = after->lo > 0 ? 1 - before.lo / after->lo : 0;
    const double fall = isfinite(before.hi) ? 1 - after->hi / before.hi : 0;
    return (rise + fall) / (1 - (isfinite(before.hi) ? before.lo / before.hi : 0));
}

/* The growth rate, with the state's own past raised to its present wherever that is a factor of a
 * gain. Near its upper limit a state's past may be a little higher than that, so the gain is raised
 * by a little too. Otherwise g*(x(t - 1) - x) would count as 0, even where g has no bound. */
static dde_terms_sum at_record_high(dde_prover *p, int state) {
    dde_terms_sum sum = {0};
    for (int k = 0; k < p->growth[state].count; k++) {
        dde_power_product term = p->growth[state].items[k];
        const bool is_gain = dde_range_anywhere(p, &term).lo >= 0;
        for (int s = p->model->n_states; is_gain && s < p->model->n_slots; s++) {
            const double power = dde_power_in(&term, s);
            if (p->model->slots[s].state == state && power > 0) {
                const dde_power_product now = dde_atom_term(state),
                                        ratio = dde_term_over(p->e, &now, s);
                term = dde_term_product(p->e, &term, &ratio, power);
                term = dde_term_scaled(&term, dde_exactly(1 + OVERLAP));
            }
        }
        dde_add_term(p->e, &sum, term);
    }
    return sum;
}

/* Whether x' < 0 at these levels, when each gain is bounded as a share of a loss that outweighs
 * it. That keeps the sign of (x - x^2)/(1 + y) - x*y while y has no upper bound. */
static bool falls_by_its_losses(const trial *t, dde_interval levels) {
    dde_prover *p = t->p;
    dde_terms_sum sum = {0};
    dde_box box = dde_box_of(p, t->known->ranges);
    dde_fix_present(p, t->state, t->growth, levels, &box);
    dde_add_multiple(p->e, &sum, p->rates[t->state], dde_constant_term(dde_exactly(1)), 1);
    for (dde_power_product *gain = sum.items; gain < sum.items + sum.count; gain++) {
        for (dde_power_product *loss = sum.items; gain->c.hi > 0 && loss < sum.items + sum.count;
             loss++) {
            if (gain->count + loss->count <= DDE_TERM_FACTORS &&
                dde_sum_sign(p->e, dde_lone(loss)) < 0) {
                const dde_power_product ratio = dde_term_product(p->e, gain, loss, -1);
                const double share = fmin(dde_term_range(p->e, &ratio, box.slots).lo, 0);
                if (share > -1 && loss != gain) {
                    *loss =
                        dde_term_scaled(loss, dde_interval_add(dde_exactly(1), dde_exactly(share)));
                    *gain = dde_constant_term(dde_exactly(0));
                }
            }
        }
    }
    return dde_sum_keeps(p->e, sum, -1, box.slots);
}

static double first_upper_bound(const trial *t, dde_terms_sum rate) {
    const double unit = dde_unit(t->p, t->state);
    double cap = INFINITY, level = HIGHEST * unit;
    const double least = fmax(LOWEST * unit, t->known->ranges[t->state].lo);
    while (level > least && (has_sign_on(t, rate, dde_between(level, INFINITY), -1) ||
                             falls_by_its_losses(t, dde_between(level, INFINITY)))) {
        cap = dde_rounded(level, 1);
        level /= LEVEL_RATIO;
    }
    return cap;
}

static void write_bound(const trial *t, int side) {
    dde_prover *p = t->p;
    const char *name = dde_name(p, t->state), *relation = side > 0 ? "<" : ">";
    const dde_interval range = t->known->ranges[t->state];
    const double level = side > 0 ? range.hi : range.lo;
    const bool is_algebraic = dde_in(p->algebraic, t->state);
    dde_cite(p, DDE_BY_COMPARISON,
             "By the comparison lemma $%s %s %.6g$, since from that level %s%s", name, relation,
             level, side > 0 ? "up" : "down", is_algebraic ? " its equation cannot hold:" : "");
    dde_display(p, "$%s = %s %s 0$.", dde_rate_name(p, t->state, true),
                dde_sum_text(p->e, p->growth[t->state]), relation);
}

static bool reads_own_past(const trial *t) {
    dde_prover *p = t->p;
    bool does = false;
    for (int s = p->model->n_visible; s < p->model->n_slots; s++) {
        const int state = p->model->slots[s].state;
        does |= s != t->state && (state == t->state || state >= p->model->n_visible) &&
                !dde_is_zero(dde_sum_slope(p->e, p->rates[t->state], s, p->e->orthant));
    }
    return does;
}

bool dde_bound_by_comparison(dde_prover *p, dde_known *known, int state) {
    trial t = trial_for(p, known, state);
    const dde_interval growth = t.growth;
    t.growth = dde_between(-INFINITY, INFINITY);
    double cap = fmin(first_upper_bound(&t, p->growth[state]),
                      first_upper_bound(&t, at_record_high(p, state)));
    const bool needs_memory = isinf(cap);
    t.growth = growth;
    cap = needs_memory ? first_upper_bound(&t, p->growth[state]) : cap;
    if (isinf(cap)) {
        return false;
    }
    if (needs_memory || (reads_own_past(&t) && isfinite(growth.hi) && !p->is_for_all_delays)) {
        dde_cite(p, DDE_BY_MEMORY,
                 "Since $%s'/%s <= %.6g$, the memory lemma bounds the past of $%s$ below.",
                 dde_name(p, state), dde_name(p, state), dde_rounded(growth.hi, 1),
                 dde_name(p, state));
    }
    known->ranges[state].hi = cap;
    shave(&t, 1);
    write_bound(&t, 1);
    return true;
}

bool dde_bound_below_by_inflow(dde_prover *p, dde_known *known, int state) {
    const trial t = trial_for(p, known, state);
    const double unit = dde_unit(p, state), top = fmin(known->ranges[state].hi, HIGHEST * unit);
    double floor = 0, level = fmin(top, unit) * LOWEST;
    while (level < top && has_sign_on(&t, p->rates[state], dde_between(0, level), 1)) {
        floor = dde_rounded(level, -1);
        level *= LEVEL_RATIO;
    }
    if (floor == 0) {
        return false;
    }
    known->ranges[state].lo = floor;
    shave(&t, -1);
    write_bound(&t, -1);
    return true;
}
