/* An upper bound on a state from a weighted sum V of states, such as the total biomass.
 *
 * A predator's gain is its prey's loss, so with the right weights the two cancel in V'. If what
 * remains gives V' + decay*V <= C, then V ends below C/decay, and so does each state times its
 * weight. total_terms.c sorts the terms of V'. Here, for each of several decay rates, a linear
 * programme proposes the weights that make C least, judged at sample values of each state.
 * Interval arithmetic then gives the true C for those weights. */
#include "studies/prove/total.h"

#include "studies/prove/weights.h"

/* An unbounded state is sampled between these multiples of its unit, with this ratio. */
static const double FIRST_SAMPLE = 1e-6, LAST_SAMPLE = 1e13, SAMPLE_RATIO = 2;

/* A decay rate is this share of a loss rate, so that the loss outweighs it even with slack. */
static const double JUST_BELOW = 0.999;

/* A proposed weight below this, in its unit, is the programme's 0. */
static const double NO_WEIGHT = 1e-12;

/* The programme needs a lower limit on the bound of each block. Any very low one will do. */
static const double LEAST_BLOCK = -1e9;

enum {
    SAMPLES = 32, /* of a bounded state */
    HALVINGS = 8  /* of the decay rate */
};

typedef struct {
    double decay, w[DDE_MOST_PROVED], bound;
} choice;

/* The columns are the weights, then the net gain of each flow, then the bound on each block. */
static int flow_column(const dde_total *total, int flow) {
    return total->p->model->n_states + flow;
}

static int block_column(const dde_total *total, int block) {
    return flow_column(total, total->n_flows) + block;
}

/* Of a weight, and of the terms of V'. */
static double weight_unit(const dde_total *total, int state) {
    return dde_weight_unit(total->p, state) * dde_unit(total->p, total->target);
}

static double term_unit(const dde_total *total) {
    return total->p->e->units.rate * dde_unit(total->p, total->target);
}

/* exp(decay*age), by which an integral over the lag enlarges a delayed gain. */
static dde_interval ageing(double decay, double age) {
    const dde_interval exponent = dde_interval_mul(dde_as_printed(decay), dde_exactly(age));
    return age == 0 ? dde_exactly(1) : dde_interval_of(DDE_OP_EXP, exponent);
}

static bool decays_in(const dde_total *total, int block) {
    const dde_block *b = &total->blocks[block];
    return dde_in(total->members & ~total->p->algebraic, b->state) &&
           total->place_of[b->state] == b->place;
}

static void add_sample(dde_total *total, dde_programme *programme, int block, double decay,
                       double x) {
    const int state = total->blocks[block].state;
    double *row = dde_programme_row(programme);

    dde_box box = total->box;
    box.slots[state] = dde_exactly(x);
    row[block_column(total, block)] = -1;
    row[state] = decays_in(total, block) ? dde_with_slack(decay * x) : 0;
    for (const dde_equation_term *it = total->entries; it < total->entries + total->n_entries;
         it++) {
        if (it->block == block) {
            const double value = dde_term_range(total->p->e, &it->term, box.slots).hi;
            row[it->state] += dde_with_slack(value * exp(decay * it->age));
        }
    }
    for (int k = 0; k < total->n_flows; k++) {
        const dde_flow *flow = &total->flows[k];
        if (flow->block == block) {
            row[flow_column(total, k)] = dde_with_slack(flow->rate * x * exp(decay * flow->age));
        }
    }
}

static void add_block(dde_total *total, dde_programme *programme, int block, double decay) {
    const dde_interval range = total->box.slots[total->blocks[block].state];
    const double unit = dde_unit(total->p, total->blocks[block].state);
    programme->units[block_column(total, block)] = term_unit(total);
    programme->cost[block_column(total, block)] = 1;
    programme->least[block_column(total, block)] = range.lo > 0 ? LEAST_BLOCK : 0;
    double x = fmax(range.lo, FIRST_SAMPLE * unit);
    for (int k = 0; isfinite(range.hi) ? k <= SAMPLES : x < LAST_SAMPLE * unit; k++) {
        const double even = range.lo + (range.hi - range.lo) * fmax(k, FIRST_SAMPLE) / SAMPLES;
        add_sample(total, programme, block, decay, isfinite(range.hi) ? even : x);
        x *= SAMPLE_RATIO;
    }
}

static void add_flow(dde_total *total, dde_programme *programme, int index, double decay) {
    const dde_flow *flow = &total->flows[index];
    double *row = dde_programme_row(programme);

    row[flow_column(total, index)] = -(isfinite(flow->most) || flow->block != DDE_NONE);
    double unit = 0;
    for (const dde_equation_term *it = total->entries; it < total->entries + total->n_entries;
         it++) {
        if (it->flow == index) {
            row[it->state] += dde_with_slack(it->term.c.hi * exp(decay * it->age));
            unit = fmax(unit, dde_magnitude(it->term.c) * weight_unit(total, it->state));
        }
    }
    programme->units[flow_column(total, index)] = unit;
    programme->cost[flow_column(total, index)] =
        isfinite(flow->most * unit) ? flow->most * unit / term_unit(total) : 0;
}

static bool propose(dde_total *total, choice *c) {
    dde_programme *programme = dde_programme_new(block_column(total, total->n_blocks));
    if (!programme) {
        return false;
    }
    for (int k = 0; k < total->n_flows; k++) {
        add_flow(total, programme, k, c->decay);
    }
    for (int k = 0; k < total->n_blocks; k++) {
        add_block(total, programme, k, c->decay);
    }
    DDE_EACH(i, total->members) {
        programme->least[i] = i == total->target;
        programme->units[i] = weight_unit(total, i);
    }
    const bool is_solved = dde_solve_programme(programme);
    DDE_EACH(i, is_solved ? total->members : 0) {
        const double share = programme->x[i] / programme->x[total->target];
        c->w[i] = share > NO_WEIGHT * weight_unit(total, i) ? dde_rounded(share, 0) : 0;
    }
    dde_programme_free(programme);
    return is_solved;
}

static dde_interval weight_in(const choice *c, const dde_equation_term *entry) {
    return dde_interval_mul(dde_as_printed(c->w[entry->state]), ageing(c->decay, entry->age));
}

static double net_of(const dde_total *total, const choice *c, int flow) {
    dde_interval net = dde_exactly(0);
    for (const dde_equation_term *it = total->entries; it < total->entries + total->n_entries;
         it++) {
        if (it->flow == flow) {
            net = dde_interval_add(net, dde_interval_mul(weight_in(c, it), it->term.c));
        }
    }
    return net.hi;
}

static dde_terms_sum block_sum(const dde_total *total, const choice *c, int block) {
    dde_expansion *e = total->p->e;
    const int state = total->blocks[block].state;
    const dde_power_product x = dde_atom_term(state);
    dde_terms_sum sum = {0};
    for (const dde_equation_term *it = total->entries; it < total->entries + total->n_entries;
         it++) {
        if (it->block == block) {
            dde_add_term(e, &sum, dde_term_scaled(&it->term, weight_in(c, it)));
        }
    }
    if (decays_in(total, block)) {
        const dde_interval rate =
            dde_interval_mul(dde_as_printed(c->w[state]), dde_as_printed(c->decay));
        dde_add_term(e, &sum, dde_term_scaled(&x, rate));
    }
    for (int k = 0; k < total->n_flows; k++) {
        const dde_flow *flow = &total->flows[k];
        if (flow->block == block) {
            const dde_interval rate =
                dde_interval_mul(dde_exactly(flow->rate), ageing(c->decay, flow->age));
            dde_add_term(e, &sum,
                         dde_term_scaled(&x, dde_interval_mul(
                                                 rate, dde_exactly(fmax(net_of(total, c, k), 0)))));
        }
    }
    return sum;
}

/* What a flow adds to C. */
static double bound_flow(const dde_total *total, const choice *c, int index, bool writes) {
    dde_prover *p = total->p;
    const dde_flow *flow = &total->flows[index];
    const double net = net_of(total, c, index);
    const bool is_moved = net <= 0 || flow->block != DDE_NONE;
    const double most =
        is_moved ? 0
                 : dde_rounded(dde_interval_mul(dde_exactly(net), dde_exactly(flow->most)).hi, 1);
    if (writes && net != 0) {
        dde_power_product term = dde_term_scaled(&flow->unit, dde_exactly(net));
        const char *text = dde_sum_text(p->e, dde_lone(&term));
        if (net > 0 && flow->block != DDE_NONE) {
            dde_display(p, "$%s <= %.6g*%s$, which is added below,", text,
                        dde_rounded(net * flow->rate, 1), dde_name(p, flow->slot));
        } else {
            dde_display(p, "$%s <= %.6g$,", text, most);
        }
    }
    return isinf(flow->most) && !is_moved ? INFINITY : most;
}

/* Confirms a choice, and gives its C. */
static double confirm(const dde_total *total, const choice *c, bool writes) {
    dde_prover *p = total->p;
    dde_interval sum = dde_exactly(0);
    for (int k = 0; k < total->n_flows; k++) {
        sum = dde_interval_add(sum, dde_between(0, bound_flow(total, c, k, writes)));
    }
    for (int k = 0; k < total->n_blocks && isfinite(sum.hi); k++) {
        const dde_terms_sum block = block_sum(total, c, k);
        const double most = dde_rounded(dde_sum_above(p->e, block, total->box.slots), 1);
        sum = dde_interval_add(sum, dde_between(fmin(most, 0), most));
        if (writes && block.count > 0) {
            dde_display(p, "$%s <= %.6g$,", dde_sum_text(p->e, block), most);
        }
    }
    return dde_rounded(fmax(sum.hi, DDE_VANISHING_SHARE * term_unit(total)), 1);
}

static void try_decay(dde_total *total, double decay, choice *best) {
    choice c = {.decay = dde_rounded(decay, 0)};
    if (c.decay > 0 && isfinite(c.decay) && !dde_is_spent(total->p) && propose(total, &c)) {
        c.bound = dde_rounded(confirm(total, &c, false) / c.decay, 1);
        *best = c.bound < best->bound ? c : *best;
    }
}

/* The best decay rate is often just below a member's own loss rate. */
static choice best_choice(dde_total *total) {
    choice best = {.bound = INFINITY};
    double slowest = INFINITY, fastest = 0;
    for (const dde_equation_term *it = total->entries; it < total->entries + total->n_entries;
         it++) {
        const dde_power_product own = dde_atom_term(it->state);
        if (it->block != DDE_NONE && dde_are_like_terms(&it->term, &own) &&
            isfinite(it->term.c.hi)) {
            const double rate = fabs(it->term.c.hi);
            try_decay(total, JUST_BELOW * rate, &best);
            slowest = rate > 0 ? fmin(slowest, rate) : slowest;
            fastest = fmax(fastest, rate);
        }
    }
    const double start = fastest > 0 ? slowest : total->p->e->units.rate;
    for (int k = 1; k <= HALVINGS; k++) {
        const double before = best.bound;
        try_decay(total, ldexp(start, -k), &best);
        if (isfinite(before) && best.bound == before) {
            break;
        }
    }
    return best;
}

static void write_total(const dde_total *total, const choice *c) {
    dde_prover *p = total->p;
    const char *sum = dde_name(p, total->target);
    DDE_EACH(i, total->members & ~p->algebraic & ~dde_only(total->target)) {
        const char *name = dde_placed_name(total, total->place_of[i], i);
        sum = c->w[i] > 0 ? dde_words(p, "%s + %.6g*%s", sum, c->w[i], name) : sum;
    }
    dde_argue(p,
              "Let $V = %s$%s. The terms of $V' + %.6g*V$, gathered by the time that they read "
              "and written without it, satisfy",
              sum,
              total->has_integrals
                  ? dde_words(p,
                              ", plus the integral of $exp(%.6g*(s - t + lag))*G(s)$ over the last "
                              "lag for each delayed gain $G$",
                              c->decay)
                  : "",
              c->decay);
    const double most = confirm(total, c, true);
    dde_argue(p, "so $V' + %.6g*V <= %.6g$. Hence in the end $%s <= V < %.6g$.", c->decay, most,
              dde_name(p, total->target), c->bound);
}

bool dde_bound_by_total(dde_prover *p, int state) {
    const bool has_own_rate = !dde_in(p->algebraic, state) && !dde_has_free_rate(p, state);
    for (int kind = 0; has_own_rate && kind < (p->is_for_all_delays ? 1 : 2); kind++) {
        dde_total total = dde_lay_out_total(p, state, kind == 1);
        const choice best = p->pool->failed ? (choice){.bound = INFINITY} : best_choice(&total);
        if (isfinite(best.bound)) {
            write_total(&total, &best);
            p->known.ranges[state].hi = best.bound;
            return true;
        }
    }
    return false;
}
