/* The equations do not say which gains are new individuals and which are old ones that move, so
 * that is read from how the monomials are related. In
 *
 *   E' = b*(1 - p)*S*I - (k + d)*E
 *   I' = k*E - k*exp(-d*tau)*E(t - tau) - d*I
 *
 * b*S*I is new, because its rate depends on a state. So it would if S were 1 - E - I. The loss
 * b*p*S*I is a multiple of it, and so a part of it. k*E is a move, because E loses the same. The
 * delayed loss is that move once more, later: the exit of those that it brought. A part and an
 * exit go wherever their gain goes, in F or in V. */
#include "common/flows.h"

#include "common/relations.h"

typedef struct {
    int count;
    const dde_rare_term *items;
} monomials;

/* The other column that a term of degree 2 reads; -1 unless it has this reading. */
static int partner_of(const dde_rare_term *term, dde_rare_reading reading) {
    for (int k = 0; k < 2 && term->degree == 2; k++) {
        if (term->reads[k].column == reading.column && term->reads[k].lag == reading.lag) {
            return term->reads[1 - k].column;
        }
    }
    return -1;
}

/* With bare numbers, u*v in a row that also gains from v may limit that gain instead. It limits
 * both if v*v takes the same share of the gain from v, as in (1 - v)*(2*u + 3*v). */
static bool takes_same_share(monomials row, int other, double share) {
    bool has_rival = false;
    for (const dde_rare_term *gain = row.items; gain < row.items + row.count; gain++) {
        if (gain->degree != 1 || gain->is_negated || gain->reads[0].column != other) {
            continue;
        }
        has_rival = true;
        for (const dde_rare_term *square = row.items; square < row.items + row.count; square++) {
            if (partner_of(square, gain->reads[0]) == other &&
                is_near(square->size / gain->size, share)) {
                return true;
            }
        }
    }
    return !has_rival;
}

static dde_rare_flow flow_of(monomials terms, int row, const dde_rare_term *term) {
    dde_rare_flow flow = {*term, .row = row};
    const bool has_rate = has_any(term, is_param);
    for (const dde_rare_term *next = terms.items; next < terms.items + terms.count; next++) {
        const int other = partner_of(next, term->reads[0]);
        if (other < 0) {
            continue;
        }
        if (next->is_negated == term->is_negated) {
            flow.is_crowding |= divides(term, next, is_param) && !divides(term, next, has_resident);
        } else if (has_rate ? share_a_rate(term, next)
                            : other == term->reads[0].column ||
                                  takes_same_share(terms, other, next->size / term->size)) {
            flow.is_limited = true;
            flow.fills_its_state |= has_rate && other == row;
        }
    }
    return flow;
}

static bool add_row(dde_flows *flows, int row, monomials terms, int *room) {
    const dde_rare_species *species = flows->species;
    if (flows->count + terms.count > *room) {
        *room = 2 * flows->count + terms.count;
        dde_rare_flow *items = species->allocate(species->owner, (size_t)*room, sizeof *items);
        if (!items) {
            return false;
        }
        for (int i = 0; i < flows->count; i++) {
            items[i] = flows->items[i];
        }
        flows->items = items;
    }
    for (const dde_rare_term *term = terms.items; term < terms.items + terms.count; term++) {
        if (term->degree == 1) {
            if (!species->may_spend(species->owner, 1 + terms.count / 16)) {
                return false;
            }
            flows->items[flows->count++] = flow_of(terms, row, term);
        }
    }
    flows->starts[row + 1] = flows->count;
    return true;
}

bool dde_list_flows(const dde_rare_species *species, dde_flows *flows) {
    const size_t n = (size_t)species->size;
    dde_expander *expander = dde_expander_new(species);
    *flows = (dde_flows){species, .starts = species->allocate(species->owner, n + 1, sizeof(int)),
                         .is_window = species->allocate(species->owner, n, sizeof(bool))};
    bool is_done = expander && flows->starts && flows->is_window;
    for (int row = 0, room = 0; row < species->size && is_done; row++) {
        monomials terms = {0};
        terms.count = dde_expand_row(expander, row, &terms.items);
        flows->starts[row + 1] = flows->count;
        is_done = terms.count == 0 || (terms.count > 0 && add_row(flows, row, terms, &room));
    }
    return is_done;
}

static bool cancels(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return lag_of(gain) == lag_of(loss) && is_same_flow(gain, loss);
}

/* The two are one loss that saturates, as in -a*(1 - 1/(1 + y)). */
static bool saturates(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    const dde_rare_term *a = &gain->term, *b = &loss->term;
    return lag_of(gain) == lag_of(loss) && agree(a, b, is_constant) && agree(a, b, is_slot) &&
           is_near(a->size, b->size) && divides(b, a, has_state) && !divides(a, b, has_state);
}

/* As p is in b*(1 - p), or a resident R in b*(1 - R) and b*(N - R). So is the later exit of those
 * whose survival depends on the states, as in b*x - b*x(t - T)*exp(-integral(y(t - s), ...)). */
static bool is_part_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    const dde_rare_term *a = &gain->term, *b = &loss->term;
    const bool is_together = lag_of(gain) == lag_of(loss);
    if ((!is_together && lag_of(loss) == 0) || !divides(a, b, has_state)) {
        return false;
    }
    if (agree(a, b, has_state)) {
        return is_together && is_multiple(a, b) && (!agree(a, b, is_symbolic) || b->size < a->size);
    }
    return has_any(a, is_constant) ? divides(a, b, is_constant) || share_a_rate(a, b) ||
                                         (gain->is_limited && share_a_parameter(a, b))
                                   : !has_any(b, is_constant) && is_near(a->size, b->size);
}

static bool is_full_exit_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return lag_of(gain) >= 0 && lag_of(loss) > 0 && are_equal(&gain->term, &loss->term);
}

static bool is_any(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return gain && loss;
}

static bool is_limited_by(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return !agree(&gain->term, &loss->term, has_state) && is_part_of(gain, loss);
}

static void cancel(const dde_flows *flows, dde_rare_flow *flow) {
    dde_rare_flow *opposite = flow->is_cancelled ? NULL : find(flows, flow->row, flow, cancels);
    if (opposite) {
        flow->is_cancelled = opposite->is_cancelled = true;
    }
}

/* Only its own state can lose individuals, so a loss elsewhere is part of a gain in any case. */
static void recognise_loss(const dde_flows *flows, dde_rare_flow *loss) {
    if (!loss->is_loss) {
        return;
    }
    loss->gain = find(flows, loss->row, loss, is_exit_of);
    loss->is_exit = loss->gain != NULL;
    loss->gain = loss->gain ? loss->gain : find(flows, loss->row, loss, is_part_of);
    if (!loss->gain && loss->row != dde_flow_column(loss)) {
        loss->gain = find(flows, loss->row, loss, is_any);
    }
}

static dde_flow_kind kind_of_gain(const dde_flows *flows, const dde_rare_flow *gain) {
    const int source = dde_flow_column(gain);
    const bool is_own = source == gain->row;
    const dde_rare_flow *same = find(flows, source, gain, is_same_flow);
    if (same && !same->gain) {
        return is_own ? DDE_FLOW_REBATE : DDE_FLOW_MOVE;
    }
    /* In a*r*N*x beside -r*N*x, the loss is no limit to the gain: the gain lessens the crowding. */
    if ((gain->is_limited && !gain->is_crowding) || find(flows, gain->row, gain, is_limited_by)) {
        return DDE_FLOW_NEW;
    }
    const dde_rare_flow *payer = find(flows, source, gain, is_paid_by);
    payer = payer || !is_own ? payer : find(flows, source, gain, saturates);
    if (payer && !payer->gain) {
        return is_own ? DDE_FLOW_REBATE : DDE_FLOW_MOVE;
    }
    if (has_any(&gain->term, has_state)) {
        return DDE_FLOW_NEW;
    }
    return is_own || has_any(&gain->term, is_symbolic) ? DDE_FLOW_UNPAID : DDE_FLOW_UNNAMED;
}

static void recognise_gain(const dde_flows *flows, dde_rare_flow *flow) {
    flow->kind = flow->is_loss ? DDE_FLOW_LOSS : kind_of_gain(flows, flow);
}

static bool is_window(const dde_flows *flows, int row) {
    bool has_flow = false;
    for (int i = flows->starts[row]; i < flows->starts[row + 1]; i++) {
        const dde_rare_flow *flow = &flows->items[i];
        const bool is_paired = find(flows, row, flow, is_full_exit_of) != NULL;
        if (!flow->is_cancelled && !flow->is_zero && !is_paired) {
            return false;
        }
        has_flow |= is_paired;
    }
    return has_flow;
}

bool dde_recognise_flows(const dde_flows *flows) {
    static void (*const passes[])(const dde_flows *, dde_rare_flow *) = {
        cancel, recognise_loss, recognise_gain, dde_mark_doubt};
    const dde_rare_species *species = flows->species;
    for (size_t k = 0; k < sizeof passes / sizeof *passes; k++) {
        for (int i = 0; i < flows->count; i++) {
            dde_rare_flow *flow = &flows->items[i];
            const int neighbours = flows->starts[flow->row + 1] - flows->starts[flow->row];
            if (!species->may_spend(species->owner, 1 + neighbours / 16)) {
                return false;
            }
            if (!flow->is_cancelled) {
                passes[k](flows, flow);
            }
        }
    }
    for (int row = 0; row < species->size; row++) {
        flows->is_window[row] = is_window(flows, row);
    }
    return true;
}
