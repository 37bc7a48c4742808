/* A closed population: the plain total of the states, with what is in transit through a lag, never
 * grows. Here gains must cancel losses exactly, so the parameters are kept as symbols. */
#include "studies/prove/prover.h"

static bool vanishes_at_zero(dde_expansion *e, dde_power_product *term) {
    bool has_state = false;
    for (int k = 0; k < term->count; k++) {
        has_state |= term->factors[k].atom < e->model->n_slots;
    }
    return has_state && dde_sum_is_closed(e, dde_lone(term));
}

/* Brings each delayed gain to the present, and lists it. */
static dde_terms_sum with_transit(dde_expansion *e, dde_terms_sum sum, dde_terms_sum *transit) {
    dde_terms_sum moved = {0};
    for (int k = 0; k < sum.count; k++) {
        dde_power_product *term = &sum.items[k];
        const bool moves = dde_is_shifted(e, term) && vanishes_at_zero(e, term) &&
                           dde_term_range(e, term, e->orthant).lo >= 0;
        dde_add_term(e, &moved, moves ? dde_term_now(e, term) : *term);
        if (moves) {
            dde_add_term(e, transit, *term);
        }
    }
    return moved;
}

static void write_total(dde_prover *p, const dde_expansion *e, dde_terms_sum net,
                        dde_terms_sum transit) {
    dde_step(p, "A closed population");
    dde_argue(p, "Let $H$ be the sum of %s%s. Whatever the parameters, gains cancel losses, and",
              dde_names(p, p->core),
              transit.count ? dde_words(p, ", plus what $%s$ will still add from the past",
                                        dde_sum_text(e, transit))
                            : "");
    dde_display(p, "$H' = %s%s$.", dde_sum_text(e, net), net.count ? " <= 0" : "");
    dde_argue(p,
              "So each solution is bounded by its own first value of $H$, which is as small as we "
              "like if the history is.");
}

bool dde_show_total_never_grows(dde_prover *p) {
    dde_expansion e;
    const dde_terms_sum *rates = p->model->n_kernels ? NULL : dde_symbolic_rates(p, &e);
    if (!rates) {
        return false;
    }
    dde_terms_sum net = {0}, transit = {0};
    DDE_EACH(i, p->core) {
        for (int k = 0; k < rates[i].count; k++) {
            dde_add_term(&e, &net, rates[i].items[k]);
        }
    }
    net = with_transit(&e, net, &transit);
    if (e.fault || dde_sum_range(&e, net, e.orthant).hi > 0) {
        return false;
    }
    write_total(p, &e, net, transit);
    dde_conclude(p, DDE_PERMANENT, DDE_DISPROVED,
                 "the total population never grows, so a small history stays small");
    if (net.count == 0 && transit.count == 0) {
        dde_conclude(p, DDE_GLOBALLY_STABLE, DDE_DISPROVED,
                     "the total population is conserved, so histories with different totals have "
                     "different fates");
    }
    return true;
}
