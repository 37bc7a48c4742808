/* Lays out the sum V of total.c: which states it takes in, and at what times.
 *
 * V starts with the state to be bounded, and takes in each state that a gain of a member reads.
 * A delayed gain G(t - lag) can cancel a loss G(t) in one of two ways. Either V takes the source
 * that much earlier, as in x(t - lag) + y(t), or V includes the integral of G over the last lag.
 * The terms of V' are then gathered into the blocks and flows of total.h. */
#include "studies/prove/total.h"

#include "model/memory.h"

#include <string.h>

static int place_at(dde_total *total, int from, int lag) {
    if (lag <= 0 || total->has_integrals) {
        return from;
    }
    for (int k = 1; k < total->n_places; k++) {
        if (total->places[k].from == from && total->places[k].lag == lag) {
            return k;
        }
    }
    DDE_APPEND(total->p->pool, total->places, total->n_places, (dde_place){from, lag});
    return total->n_places - 1;
}

static int block_at(dde_total *total, int place, int state) {
    for (int k = 0; k < total->n_blocks; k++) {
        if (total->blocks[k].place == place && total->blocks[k].state == state) {
            return k;
        }
    }
    DDE_APPEND(total->p->pool, total->blocks, total->n_blocks, (dde_block){place, state});
    return total->n_blocks - 1;
}

/* An integral brings forward only a gain, and only over a point lag. */
static bool can_move(const dde_total *total, const dde_power_product *term) {
    dde_prover *p = total->p;
    return dde_is_shifted(p->e, term) &&
           (!total->has_integrals || (dde_range_anywhere(p, term).lo >= 0 &&
                                      !dde_spread_of(p->model, dde_term_reads(p->e, term).lag)));
}

static double age_of(const dde_total *total, const dde_power_product *term) {
    const int lag = dde_term_reads(total->p->e, term).lag;
    return total->has_integrals && lag > 0 ? total->p->ages[lag].hi : 0;
}

typedef struct {
    dde_total *total;
    int state; /* whose equation is being read */
    int count, members[DDE_MOST_PROVED];
} walk;

typedef void visit_fn(walk *w, const dde_power_product *term, int place);

/* A chain of any rate cannot be a member, whose decay the sum would need. But each of its states is
 * a mean of its input, so a multiple of that state is the same multiple of the input at a place. */
static void visit_term(walk *w, visit_fn *visit, const dde_power_product *term, int place) {
    dde_prover *p = w->total->p;
    const int z = term->count == 1 && term->factors[0].power == 1 ? term->factors[0].atom : 0;
    const dde_power_product *own =
        z < p->model->n_states && dde_has_free_rate(p, z) ? dde_linear_term(p->rates[z], z) : NULL;
    if (!own) {
        visit(w, term, place);
        return;
    }
    const dde_interval factor = dde_interval_div(term->c, dde_interval_neg(own->c));
    for (int k = 0; k < p->rates[z].count; k++) {
        if (&p->rates[z].items[k] != own) {
            const dde_power_product input = dde_term_scaled(&p->rates[z].items[k], factor);
            visit_term(w, visit, &input, place_at(w->total, place, p->model->n_lags + z));
        }
    }
}

static void visit_equation(walk *w, visit_fn *visit, int state) {
    const dde_prover *p = w->total->p;
    w->state = state;
    for (int k = 0; k < p->rates[state].count && !p->pool->failed; k++) {
        visit_term(w, visit, &p->rates[state].items[k], w->total->place_of[state]);
    }
}

static void take_in(walk *w, int state, int place) {
    if (!dde_in(w->total->members, state) && !dde_has_free_rate(w->total->p, state)) {
        w->total->members |= dde_only(state);
        w->total->place_of[state] = place;
        w->members[w->count++] = state;
    }
}

static void take_in_sources(walk *w, const dde_power_product *term, int place) {
    dde_prover *p = w->total->p;
    const dde_reads reads = dde_term_reads(p->e, term);
    const dde_set read = dde_range_anywhere(p, term).hi > 0 ? reads.states : 0;
    DDE_EACH(j, read) {
        take_in(w, j, place_at(w->total, place, can_move(w->total, term) ? reads.lag : 0));
    }
}

/* Finds the slot in which an unbounded flow is at most linear with the least rate. */
static void bound_flow(dde_total *total, dde_flow *flow) {
    dde_prover *p = total->p;
    flow->most = fmax(dde_sum_above(p->e, dde_lone(&flow->unit), total->box.slots), 0);
    for (int k = 0; isinf(flow->most) && k < flow->unit.count; k++) {
        const int slot = flow->unit.factors[k].atom;
        const dde_power_product alone = dde_atom_term(slot);
        if (slot >= p->model->n_slots || (slot >= p->model->n_states && !can_move(total, &alone))) {
            continue;
        }
        dde_power_product quotient = dde_term_over(p->e, &flow->unit, slot);
        const double rate = fmax(dde_sum_above(p->e, dde_lone(&quotient), total->box.slots), 0);
        if (isfinite(rate) && (flow->block == DDE_NONE || rate < flow->rate)) {
            const dde_slot at = p->model->slots[slot];
            flow->block = block_at(total, place_at(total, flow->place, at.lag), at.state);
            flow->slot = slot;
            flow->rate = rate;
            flow->age = age_of(total, &alone);
        }
    }
}

/* A term that may have either sign, or that jumps, is a flow of its own, coefficient and all. */
static void add_to_flow(dde_total *total, dde_equation_term *entry, int place) {
    dde_prover *p = total->p;
    dde_flow flow = {.place = place, .unit = entry->term, .block = DDE_NONE, .slot = DDE_NONE};
    flow.unit.c = dde_exactly(1);
    const dde_interval range = dde_range_anywhere(p, &flow.unit);
    const bool is_shared =
        (range.lo >= 0 || range.hi <= 0) && !dde_term_reads(p->e, &flow.unit).jumps;
    flow.unit.c = is_shared ? dde_exactly(range.lo >= 0 ? 1 : -1) : entry->term.c;
    entry->term =
        is_shared ? dde_term_scaled(&entry->term, flow.unit.c) : dde_constant_term(dde_exactly(1));
    for (entry->flow = 0; entry->flow < total->n_flows; entry->flow++) {
        const dde_flow *other = &total->flows[entry->flow];
        if (is_shared && other->place == place && dde_are_like_terms(&other->unit, &flow.unit)) {
            return;
        }
    }
    bound_flow(total, &flow);
    DDE_APPEND(p->pool, total->flows, total->n_flows, flow);
}

static void add_entry(walk *w, const dde_power_product *term, int place) {
    dde_total *total = w->total;
    dde_prover *p = total->p;
    dde_equation_term entry = {w->state, DDE_NONE, DDE_NONE, *term, 0};
    if (can_move(total, term)) {
        place = place_at(total, place, dde_term_reads(p->e, term).lag);
        entry.age = age_of(total, term);
        entry.term = dde_term_now(p->e, term);
    }
    const dde_reads reads = dde_term_reads(p->e, &entry.term);
    if (reads.lag == 0 && __builtin_popcountll(reads.states) == 1 && !reads.jumps) {
        entry.block = block_at(total, place, dde_first_of(reads.states));
    } else {
        add_to_flow(total, &entry, place);
    }
    DDE_APPEND(p->pool, total->entries, total->n_entries, entry);
}

dde_total dde_lay_out_total(dde_prover *p, int target, bool has_integrals) {
    dde_total total = {.p = p,
                       .has_integrals = has_integrals,
                       .target = target,
                       .box = dde_box_of(p, p->known.ranges)};
    DDE_APPEND(p->pool, total.places, total.n_places, (dde_place){0, 0});
    walk w = {.total = &total};
    take_in(&w, target, 0);
    for (int at = 0; at < w.count; at++) {
        visit_equation(&w, take_in_sources, w.members[at]);
    }
    DDE_EACH(i, total.members) {
        block_at(&total, total.place_of[i], i);
        visit_equation(&w, add_entry, i);
    }
    return total;
}

const char *dde_placed_name(const dde_total *total, int place, int state) {
    const dde_prover *p = total->p;
    const char *shift = "", *name = dde_name(p, state);
    for (; place != 0; place = total->places[place].from) {
        const int lag = total->places[place].lag;
        if (lag >= p->model->n_lags) {
            name = dde_words(p, "mean_%s(%s)", dde_name(p, lag - p->model->n_lags), name);
        } else if (dde_spread_of(p->model, lag)) {
            name = dde_words(p, "mean%d(%s)", lag, name);
        } else {
            const char *time = p->model->lags[lag].text;
            shift = strncmp(time, "t -", 3) == 0
                        ? dde_words(p, "%s%s", time + 1, shift)
                        : dde_words(p, " - %.6g%s", p->ages[lag].hi, shift);
        }
    }
    return *shift ? dde_words(p, "%s(t%s)", name, shift) : name;
}
