/* Shows that no solution blows up in finite time, by Gronwall's inequality.
 *
 * If a weighted sum of states grows at most linearly, it is bounded on each finite interval. A
 * gain that is faster than linear, such as x*y, must therefore be outweighed by the same term as
 * a loss of another state in the sum, and a linear programme proposes the weights. The states
 * are taken in groups, one after another. Those already dealt with count as bounded, by numbers
 * that are not known: a bound that holds only in the long run would be of no use here. */
#include "studies/prove/prover.h"
#include "studies/prove/weights.h"

/* A term that grows faster than linearly, with its coefficient in each equation. */
typedef struct {
    dde_power_product unit;
    dde_interval coefficients[DDE_MOST_PROVED];
} transfer;

typedef struct {
    dde_prover *p;
    dde_set group, done;
    dde_set linear; /* the states that are at most linear in the sum's maximum so far */
    int n_transfers;
    transfer *transfers;
    dde_power_product *culprit;
} attempt;

dde_set dde_sources_of(dde_prover *p, int state, dde_set among) {
    dde_set sources = dde_only(state);
    for (dde_set before = 0; before != sources;) {
        const dde_set fresh = sources & ~before;
        before = sources;
        DDE_EACH(i, fresh) {
            DDE_EACH_TERM(term, p->rates[i]) {
                const bool is_gain = dde_range_anywhere(p, term).hi > 0;
                sources |= is_gain ? dde_term_reads(p->e, term).states & among : 0;
            }
        }
    }
    return sources;
}

static bool is_bounded(const attempt *a, const dde_power_product *term, const dde_interval *box) {
    return isfinite(dde_term_order(a->p->e, term, box, a->done, 0).hi);
}

static bool is_linear_in(const attempt *a, const dde_power_product *term, int slot) {
    dde_box box = dde_box_of(a->p, a->p->e->orthant);
    const dde_power_product rate = dde_term_over(a->p->e, term, slot);
    if (is_bounded(a, &rate, box.slots)) {
        return true;
    }
    const double unit = dde_unit(a->p, a->p->model->slots[slot].state);
    box.slots[slot] = dde_between(0, unit);
    const bool is_bounded_near = is_bounded(a, term, box.slots);
    box.slots[slot] = dde_between(unit, INFINITY);
    return is_bounded_near && is_bounded(a, &rate, box.slots);
}

/* Whether a term is bounded above, or is at most linear in one state of the sum. */
static bool is_at_most_linear(const attempt *a, const dde_power_product *term) {
    const dde_prover *p = a->p;
    const dde_set read = dde_term_reads(p->e, term).states & a->linear;
    bool is_linear = is_bounded(a, term, p->e->orthant);
    for (int s = 0; !is_linear && s < p->model->n_slots; s++) {
        is_linear = dde_in(read, p->model->slots[s].state) && is_linear_in(a, term, s);
    }
    return is_linear;
}

static bool has_linear_gains(const attempt *a, int state) {
    bool is_linear = true;
    DDE_EACH_TERM(term, a->p->rates[state]) {
        is_linear &= is_at_most_linear(a, term);
    }
    return is_linear;
}

static bool is_own(const dde_prover *p, const dde_power_product *term, int state) {
    const dde_reads reads = dde_term_reads(p->e, term);
    return reads.states == dde_only(state) && reads.lag == 0 && !dde_in(p->algebraic, state);
}

/* The terms in a state's own present value are at most linear together, as in x^2 - x^3. */
static bool limits_itself(dde_prover *p, int state) {
    dde_terms_sum own = {0};
    DDE_EACH_TERM(term, p->rates[state]) {
        if (is_own(p, term, state)) {
            dde_add_term(p->e, &own, *term);
        }
    }
    dde_box box = dde_box_of(p, p->e->orthant);
    box.slots[state] = dde_between(0, dde_unit(p, state));
    const double near = dde_sum_above(p->e, own, box.slots);
    box.slots[state] = dde_between(dde_unit(p, state), INFINITY);
    return near < INFINITY &&
           dde_sum_above(p->e, dde_sum_over(p->e, own, state), box.slots) < INFINITY;
}

static transfer *transfer_like(const attempt *a, const dde_power_product *unit) {
    for (int k = 0; k < a->n_transfers; k++) {
        if (dde_are_like_terms(&a->transfers[k].unit, unit)) {
            return &a->transfers[k];
        }
    }
    return NULL;
}

/* A gain is moved to the present by an integral over its lag. False if it cannot be. */
static bool add_gain(attempt *a, int state, dde_power_product *term) {
    dde_prover *p = a->p;
    dde_power_product unit = dde_unshifted(p->e, term);
    a->culprit = a->culprit ? a->culprit : term;
    if (dde_range_anywhere(p, term).lo < 0 || dde_term_reads(p->e, term).jumps ||
        (term->c.lo < 0 && term->c.hi > 0)) {
        return false;
    }
    unit.c = dde_exactly(term->c.hi > 0 ? 1 : -1);
    if (!transfer_like(a, &unit)) {
        DDE_APPEND(p->pool, a->transfers, a->n_transfers, (transfer){.unit = unit});
    }
    transfer *it = transfer_like(a, &unit);
    if (it) {
        it->coefficients[state] =
            dde_interval_add(it->coefficients[state], dde_interval_abs(term->c));
    }
    return it != NULL;
}

static bool gather_gains(attempt *a) {
    DDE_EACH(i, a->group) {
        const bool is_limited = limits_itself(a->p, i);
        DDE_EACH_TERM(term, a->p->rates[i]) {
            if (!is_at_most_linear(a, term) && !(is_limited && is_own(a->p, term, i)) &&
                !add_gain(a, i, term)) {
                return false;
            }
        }
    }
    return true;
}

/* A loss such as -x^3 may already be needed against the state's own gain x^2. It is then not
 * counted again against the gain of another state. */
static void gather_losses(attempt *a, int state) {
    dde_prover *p = a->p;
    bool is_relied_on = false;
    DDE_EACH_TERM(term, p->rates[state]) {
        is_relied_on |= is_own(p, term, state) && !is_at_most_linear(a, term);
    }
    DDE_EACH_TERM(term, p->rates[state]) {
        transfer *it = transfer_like(a, term);
        if (it && dde_range_anywhere(p, term).hi <= 0 &&
            !(is_relied_on && is_own(p, term, state))) {
            it->coefficients[state] =
                dde_interval_add(it->coefficients[state], dde_interval_mul(term->c, it->unit.c));
        }
    }
}

static bool find_weights(attempt *a, double *w) {
    dde_programme *programme = dde_programme_new(a->p->model->n_states);
    if (!programme) {
        return false;
    }
    DDE_EACH(i, a->group) {
        programme->cost[i] = programme->least[i] = 1;
        programme->units[i] =
            dde_weight_unit(a->p, i) / dde_weight_unit(a->p, dde_first_of(a->group));
    }
    for (int k = 0; k < a->n_transfers; k++) {
        double *row = dde_programme_row(programme);
        DDE_EACH(i, a->group) {
            row[i] = dde_with_slack(a->transfers[k].coefficients[i].hi);
        }
    }
    bool holds = dde_solve_programme(programme);
    DDE_EACH(i, a->group) {
        w[i] = dde_rounded(programme->x[i], 0);
        holds &= w[i] > 0;
    }
    dde_programme_free(programme);
    for (int k = 0; holds && k < a->n_transfers; k++) {
        dde_interval net = dde_exactly(0);
        DDE_EACH(i, a->group) {
            net = dde_interval_add(
                net, dde_interval_mul(dde_as_printed(w[i]), a->transfers[k].coefficients[i]));
        }
        holds &= net.hi <= 0;
    }
    return holds;
}

static void write_transfers(const attempt *a, const double *w) {
    dde_prover *p = a->p;
    const char *terms = "";
    for (int k = 0; k < a->n_transfers; k++) {
        terms = dde_words(p, "%s%s$%s$", terms, k ? ", " : "",
                          dde_sum_text(p->e, dde_lone(&a->transfers[k].unit)));
    }
    dde_argue(p,
              "Add %s with the weights $%s$, and the integral of each delayed gain over its lag. "
              "In the derivative, the gains that grow faster than linearly (%s) are outweighed by "
              "the same terms as losses.",
              dde_name_states(p, a->group), dde_vector_text(p, a->group, w), terms);
}

static bool cannot_blow_up(attempt *a) {
    dde_prover *p = a->p;
    double w[DDE_MOST_PROVED] = {0};
    a->linear = a->group & ~p->algebraic;
    DDE_EACH(i, a->group & p->algebraic) {
        a->linear |= has_linear_gains(a, i) ? dde_only(i) : 0;
    }
    if (!gather_gains(a)) {
        return false;
    }
    if (a->n_transfers == 0) {
        dde_argue(p, "The gains of %s grow at most linearly%s.", dde_name_states(p, a->group),
                  a->done ? ", given the states before" : "");
        return true;
    }
    DDE_EACH(i, a->group) {
        gather_losses(a, i);
    }
    if (find_weights(a, w)) {
        write_transfers(a, w);
        return true;
    }
    dde_known anywhere = p->known;
    return dde_bound_by_crowding(p, &anywhere, a->group);
}

/* An algebraic state is a function of others, and no sum bounds it. */
static dde_set follows_from(dde_prover *p, dde_set done) {
    dde_set more = 0;
    DDE_EACH(i, p->algebraic & ~done) {
        more |= has_linear_gains(&(attempt){.p = p, .done = done}, i) ? dde_only(i) : 0;
    }
    return more;
}

/* Tries each state with its sources among these, the smallest groups first. */
static dde_set next_group(dde_prover *p, dde_set done, dde_set among, dde_power_product **culprit) {
    const dde_set open = p->core & ~done;
    for (int size = 1; size <= p->model->n_states && !dde_is_spent(p); size++) {
        DDE_EACH(i, open & ~p->algebraic) {
            attempt a = {.p = p, .done = done};
            a.group = size == 1 ? dde_only(i) : dde_sources_of(p, i, among);
            if (__builtin_popcountll(a.group) == size && cannot_blow_up(&a)) {
                return a.group & ~p->algebraic;
            }
            *culprit = *culprit ? *culprit : a.culprit;
        }
    }
    return 0;
}

bool dde_show_existence(dde_prover *p) {
    const int start = p->result.n_lines;
    dde_step(p, "Solutions exist for all time");
    for (dde_set done = 0; done != p->core;) {
        dde_power_product *culprit = NULL;
        dde_set more = follows_from(p, done);
        more = more ? more : next_group(p, done, p->core & ~done, &culprit);
        /* A state that is dealt with may still pay for another's gain. */
        more = more || !done ? more : next_group(p, done, p->core, &culprit);
        if (!more) {
            p->result.n_lines = start;
            dde_give_up(p, dde_words(p,
                                     "blow-up in finite time is not ruled out, since no loss is "
                                     "shown to outweigh the gain $%s$",
                                     culprit ? dde_sum_text(p->e, dde_lone(culprit)) : "..."));
            return false;
        }
        done |= more;
    }
    dde_argue(p, "By Gronwall's inequality, no state blows up in finite time.");
    return true;
}
