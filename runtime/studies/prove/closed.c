/* A closed population: a total of the states, with what is in transit through a lag, never grows.
 * Here gains must cancel losses exactly, so the constants are kept as symbols. The total is the
 * plain sum, or is weighted by the yields and the changes of unit between the states. */
#include "studies/prove/prover.h"

#include <limits.h>

static bool vanishes_at_zero(dde_expansion *e, dde_power_product *term) {
    bool has_state = false;
    for (int k = 0; k < term->count; k++) {
        has_state |= term->factors[k].atom < e->model->n_slots;
    }
    return has_state && dde_is_locally_bounded(e, dde_lone(term));
}

/* Brings each delayed gain to the present, and lists it. */
static dde_terms_sum with_transit(dde_expansion *e, dde_terms_sum sum, dde_terms_sum *transit) {
    dde_terms_sum moved = {0};
    DDE_EACH_TERM(term, sum) {
        const bool moves = dde_is_shifted(e, term) && vanishes_at_zero(e, term) &&
                           dde_term_range(e, term, e->orthant).lo >= 0;
        dde_add_term(e, &moved, moves ? dde_term_now(e, term) : *term);
        if (moves) {
            dde_add_term(e, transit, *term);
        }
    }
    return moved;
}

typedef struct {
    dde_prover *p;
    dde_expansion e;
    const dde_terms_sum *rates;
    dde_power_product weights[DDE_MOST_PROVED]; /* products of positive constants */
    dde_terms_sum net, transit;
} total;

/* The positive constant by which a loss turns into a gain, if it does. */
static bool is_yield(dde_expansion *e, const dde_power_product *loss, const dde_power_product *gain,
                     dde_power_product *yield) {
    if (loss->c.hi >= 0 || gain->c.lo <= 0 || loss->count + gain->count > DDE_TERM_FACTORS) {
        return false;
    }
    const dde_power_product now = dde_unshifted(e, gain);
    *yield = dde_term_product(e, &now, loss, -1);
    yield->c = dde_exactly(1);
    return dde_term_reads(e, yield).lag == DDE_NO_LAG && dde_sum_sign(e, dde_lone(yield)) > 0;
}

/* A pair of states, of which one has a weight, and the weight that their yield gives the other. */
typedef struct {
    int state, size;
    dde_power_product weight;
} link;

/* The simplest yield is the likeliest, since the rate that both terms share has cancelled in it. */
static void find_link(total *h, int from, int to, bool has_source, link *best) {
    DDE_EACH_TERM(term, h->rates[from]) {
        for (int m = 0; m < h->rates[to].count; m++) {
            dde_power_product yield;
            if (is_yield(&h->e, term, &h->rates[to].items[m], &yield) && yield.count < best->size) {
                *best = (link){has_source ? to : from, yield.count,
                               dde_term_product(&h->e, &h->weights[has_source ? from : to], &yield,
                                                has_source ? -1 : 1)};
            }
        }
    }
}

static void weigh_by_yields(total *h) {
    const dde_set core = h->p->core;
    dde_set weighed = 0;
    for (int next = dde_first_of(core); next != DDE_NONE && !dde_is_spent(h->p);
         next = dde_first_of(core & ~weighed)) {
        link best = {next, INT_MAX, dde_constant_term(dde_exactly(1))};
        DDE_EACH(i, weighed) {
            DDE_EACH(j, core & ~weighed) {
                find_link(h, i, j, true, &best);
                find_link(h, j, i, false, &best);
            }
        }
        h->weights[best.state] = best.weight;
        weighed |= dde_only(best.state);
    }
}

static bool never_grows(total *h, bool has_yields) {
    h->rates = dde_symbolic_rates(h->p, has_yields ? DDE_ALL_SYMBOLS : DDE_INEXACT_SYMBOLS, &h->e);
    h->net = h->transit = (dde_terms_sum){0};
    if (!h->rates) {
        return false;
    }
    DDE_EACH(i, h->p->core) {
        h->weights[i] = dde_constant_term(dde_exactly(1));
    }
    if (has_yields) {
        weigh_by_yields(h);
    }
    DDE_EACH(i, h->p->core) {
        dde_add_multiple(&h->e, &h->net, h->rates[i], h->weights[i], 1);
    }
    h->net = with_transit(&h->e, h->net, &h->transit);
    return dde_sum_range(&h->e, h->net, h->e.orthant).hi <= 0 && !h->e.fault;
}

static void write_total(total *h) {
    dde_prover *p = h->p;
    dde_terms_sum sum = {0};
    DDE_EACH(i, p->core) {
        dde_power_product term = dde_atom_term(i);
        term.c = dde_term_range(&h->e, &h->weights[i], h->e.orthant);
        dde_add_term(&h->e, &sum, term);
    }
    dde_step(p, "A closed population");
    dde_argue(p, "Let $H$ be $%s$%s. Whatever the parameters, gains cancel losses, and",
              dde_sum_text(&h->e, sum),
              h->transit.count ? dde_words(p, ", plus what $%s$ will still add from the past",
                                           dde_sum_text(&h->e, h->transit))
                               : "");
    dde_display(p, "$H' = %s%s$.", dde_sum_text(&h->e, h->net), h->net.count ? " <= 0" : "");
    dde_argue(p,
              "So each solution is bounded by its own first value of $H$, which is as small as we "
              "like if the history is.");
}

bool dde_show_total_never_grows(dde_prover *p) {
    total h = {.p = p};
    if (p->model->n_kernels > 0 || !(never_grows(&h, false) || never_grows(&h, true))) {
        return false;
    }
    write_total(&h);
    dde_conclude(p, DDE_PERMANENT, DDE_DISPROVED,
                 "the total population never grows, so a small history stays small");
    if (h.net.count == 0) {
        dde_conclude(p, DDE_GLOBALLY_STABLE, DDE_DISPROVED,
                     "the total population is conserved, so histories with different totals have "
                     "different fates");
    }
    return true;
}
