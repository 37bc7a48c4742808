/* Shows that solutions stay positive, by quasi-positivity (Smith, 1995).
 *
 * If each loss of x is x times a rate that is bounded on bounded sets, then x' >= -C x, and x
 * cannot reach 0. A rate such as y/z is bounded only while z stays off 0, so the states are
 * taken in turn. Two weaker cases are still of use: a loss such as sqrt(x) lets x reach 0 but
 * not pass it, and a state that no other reads may turn negative (passive.c). */
#include "studies/prove/prover.h"

#include "model/memory.h"

/* The first term that may take a state to 0, or NULL. */
static dde_power_product *unchecked_loss(dde_prover *p, int state, dde_set above_zero) {
    DDE_EACH_TERM(term, p->rates[state]) {
        const dde_power_product rate = dde_term_over(p->e, term, state);
        if (dde_range_anywhere(p, term).lo < 0 &&
            isinf(dde_term_order(p->e, &rate, p->e->orthant, p->all, above_zero).lo)) {
            return term;
        }
    }
    return NULL;
}

/* A hidden state starts from its input, which must therefore be positive. */
static bool has_positive_input(dde_prover *p, int state) {
    dde_terms_sum input = {0};
    const dde_power_product own = dde_atom_term(state);
    DDE_EACH_TERM(term, p->rates[state]) {
        if (!dde_are_like_terms(term, &own)) {
            dde_add_term(p->e, &input, *term);
        }
    }
    return dde_sum_sign(p->e, input) > 0;
}

/* The fewest of these states that must stay off 0 to bound the loss rates of a state. */
static dde_set supports_among(dde_prover *p, int state, dde_set candidates) {
    dde_set supports = candidates;
    DDE_EACH(i, candidates) {
        supports &= unchecked_loss(p, state, supports & ~dde_only(i)) ? supports : ~dde_only(i);
    }
    return supports;
}

static bool stays_positive(dde_prover *p, int state) {
    const dde_set others = dde_sum_reads(p->e, p->rates[state]).states & ~dde_only(state);
    if (state >= p->model->n_visible) {
        return has_positive_input(p, state) &&
               (!dde_in(p->algebraic, state) || dde_within(others, p->positive));
    }
    p->supports[state] =
        unchecked_loss(p, state, 0) ? supports_among(p, state, others & p->positive) : 0;
    return !unchecked_loss(p, state, p->supports[state]);
}

/* A root of the state makes the term 0 at 0, and undefined below it. */
static bool has_root_of(const dde_prover *p, const dde_power_product *term, int state) {
    bool has = false;
    for (int k = 0; k < term->count; k++) {
        const dde_power factor = term->factors[k];
        const dde_atom *atom = &p->e->atoms[factor.atom];
        has |= factor.atom == state && factor.power > 0;
        has |= atom->kind == DDE_ATOM_POWER && atom->base == state && factor.power > 0;
    }
    return has;
}

static bool stays_non_negative(dde_prover *p, int state) {
    bool stays = state < p->model->n_visible || has_positive_input(p, state);
    DDE_EACH(i, p->all) {
        stays &= dde_is_locally_bounded(p->e, p->rates[i]);
    }
    DDE_EACH_TERM(term, p->rates[state]) {
        stays &= dde_range_anywhere(p, term).lo >= 0 || has_root_of(p, term, state);
    }
    return stays;
}

static const char *fault_of(dde_prover *p, int state) {
    dde_power_product *loss = unchecked_loss(p, state, p->supports[state]);
    if (!loss) {
        return dde_words(p, "what $%s$ averages is not shown to be positive", dde_name(p, state));
    }
    const bool is_delayed = dde_term_reads(p->e, loss).lag > 0;
    return dde_words(p, "$%s$ may not stay positive, because of its term $%s$%s",
                     dde_name(p, state), dde_sum_text(p->e, dde_lone(loss)),
                     is_delayed ? ". Such a model stays positive only from histories that fit it, "
                                  "and the proofs are about all"
                                : "");
}

static void write_positivity(dde_prover *p) {
    dde_step(p, "Positivity");
    dde_argue(
        p,
        "For %s, each term that can be negative is the state times a rate that is bounded "
        "while the solution is. So $w' >= -C*w$ for each such state $w$, and it stays positive.",
        dde_name_states(p, p->positive));
    DDE_EACH(i, p->positive) {
        if (p->supports[i]) {
            dde_argue(p, "For $%s$ this uses that it has been shown for %s.", dde_name(p, i),
                      dde_name_states(p, p->supports[i]));
        }
    }
    p->result.n_lines -= p->positive == 0;
    if (p->core != p->positive) {
        dde_argue(p, "The losses of %s vanish at 0, so they stop there, but they may get there.",
                  dde_name_states(p, p->core & ~p->positive));
    }
    if (p->core != p->all) {
        dde_argue(p, "No other equation reads %s, which may turn negative and is treated last.",
                  dde_name_states(p, p->all & ~p->core));
    }
}

bool dde_show_positive(dde_prover *p) {
    for (dde_set before = ~p->positive; before != p->positive;) {
        before = p->positive;
        DDE_EACH(i, p->all & ~before) {
            p->positive |= stays_positive(p, i) ? dde_only(i) : 0;
        }
    }
    DDE_EACH(i, p->all & ~p->positive) {
        if (dde_is_passive(p, i)) {
            p->core &= ~dde_only(i);
        } else if (!stays_non_negative(p, i)) {
            dde_give_up(p, fault_of(p, i));
            return false;
        }
    }
    if (p->core == 0) {
        dde_give_up(p, fault_of(p, 0));
        return false;
    }
    write_positivity(p);
    return true;
}
