/* Finds the flows that could as well be in F as in V. The equations do not decide these, and the
 * choice changes R0, though not its side of 1. Each may_be_ function knows one such pattern. */
#include "common/relations.h"

/* Whether the row gains new individuals from its own state, or else from another. */
static bool has_new(const dde_flows *flows, int row, bool from_own) {
    for (int i = flows->starts[row]; i < flows->starts[row + 1]; i++) {
        const dde_rare_flow *flow = &flows->items[i];
        if (flow->kind == DDE_FLOW_NEW && (dde_flow_column(flow) == row) == from_own) {
            return true;
        }
    }
    return false;
}

/* Whether this row has a flow like the given one, with this sign and in this column. */
static bool has_like(const dde_flows *flows, int row, int column, bool is_loss,
                     dde_rare_flow like) {
    like.is_loss = !is_loss;
    like.term.reads[0].column = column;
    return find(flows, row, &like, is_same_flow) != NULL;
}

/* With births that balance deaths, vertical transmission q*d*I looks like a share of the deaths
 * d*I. It enters where new infections do, and that state has the death rate d too. Unlike dispersal
 * between patches, it has no equal flow back. */
static bool may_be_vertical(const dde_flows *flows, const dde_rare_flow *gain) {
    const int source = dde_flow_column(gain), row = gain->row;
    const dde_rare_flow *payer = find(flows, source, gain, is_paid_by);
    return payer && !has_any(&gain->term, has_state) &&
           (has_new(flows, row, true) || has_new(flows, row, false)) &&
           !has_like(flows, source, source, true, *gain) &&
           has_like(flows, row, row, true, *payer) &&
           (source == row || !has_like(flows, source, row, false, *gain));
}

static bool has_its_states(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return agree(&gain->term, &loss->term, has_state);
}

static bool has_new_elsewhere(const dde_flows *flows, int row) {
    for (int i = 0; i < flows->count; i++) {
        if (flows->items[i].kind == DDE_FLOW_NEW && flows->items[i].row != row) {
            return true;
        }
    }
    return false;
}

/* The gain is proportional to it. In k*I/(1 + Z) or k*I*exp(-Z), Z only changes the rate. */
static bool is_susceptible(const dde_rare_factor *factor) {
    return factor->has_resident && factor->is_slot && factor->power > 0;
}

/* Two new gains in a cycle are two generations, as from host to vector and back. But maturation,
 * relapse or the release of a virus can depend on food, crowding or immunity too. Infection is
 * known by its own susceptibles: a resident that does not drain the source, or the room that is
 * left in the state that it enters. */
static bool may_be_move(const dde_flows *flows, const dde_rare_flow *gain) {
    const int source = dde_flow_column(gain);
    const bool has_susceptibles = has_any(&gain->term, is_susceptible);
    const bool has_residents = has_any(&gain->term, has_resident);
    const bool drains_source = has_residents && find(flows, source, gain, has_its_states);
    if ((has_susceptibles || gain->fills_its_state) && !drains_source) {
        return false;
    }
    if (has_new(flows, gain->row, true)) {
        return source != gain->row && has_residents && !has_susceptibles;
    }
    return has_new_elsewhere(flows, gain->row);
}

static bool has_rate_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return is_exit_of(gain, loss) && divides(&gain->term, &loss->term, is_param);
}

/* An exit would be limited as its gain is. But with bare numbers, what limits a gain is a guess. */
static bool could_be_exit_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return (!gain->is_limited || !has_any(&gain->term, is_symbolic)) &&
           lag_of(gain) != lag_of(loss) && !has_any(&gain->term, has_state) &&
           !has_any(&loss->term, has_state);
}

static bool is_present_loss(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return gain && lag_of(loss) == 0 && !loss->gain && !loss->is_zero;
}

/* In b*x - c*x(t - T) - d*x, c may be a delayed death rate, or b times the chance to live to T. */
static bool may_be_exit(const dde_flows *flows, const dde_rare_flow *loss) {
    if (loss->is_exit) {
        return loss->row == dde_flow_column(loss) && !find(flows, loss->row, loss, has_rate_of);
    }
    const dde_rare_flow *gain =
        lag_of(loss) != 0 && !loss->gain ? find(flows, loss->row, loss, could_be_exit_of) : NULL;
    return gain && !gain->is_zero && find(flows, loss->row, gain, is_present_loss);
}

/* Both need the same susceptibles, as in b*S*I - u*S*I or b*(1 - I)*I - u*(1 - I)*I. A loss that
 * pays for the gain, as a phage's adsorption does, is a true loss, and so is crowding. */
static bool could_be_net_rate(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    const dde_rare_term *a = &gain->term, *b = &loss->term;
    return !loss->is_crowding && !is_paid_by(gain, loss) && divides(a, b, has_resident) &&
           (has_any(a, has_resident) ||
            (gain->fills_its_state && loss->fills_its_state && divides(b, a, is_function)));
}

/* The loss has the gain's parameters, or its residents and more. Bare numbers do not show whether
 * a resident limits a gain as the species itself does. */
static bool could_be_part_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    const dde_rare_term *a = &gain->term, *b = &loss->term;
    const bool has_rate = has_any(a, is_param);
    const bool has_more_residents = divides(a, b, has_resident) && !divides(b, a, has_resident);
    return gain->kind == DDE_FLOW_NEW && !gain->is_zero && lag_of(gain) == lag_of(loss) &&
           ((has_rate && divides(a, b, is_param)) || could_be_net_rate(gain, loss) ||
            (has_more_residents && (has_any(a, has_resident) || (!has_rate && gain->is_limited))));
}

static bool is_other_loss(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return !loss->gain && !loss->is_zero && !could_be_part_of(gain, loss);
}

/* In a*(S - m)*x - d*x, m may be prey in a refuge, or a*m may be a second death rate. */
static bool may_be_part(const dde_flows *flows, const dde_rare_flow *loss) {
    const dde_rare_flow *gain = loss->gain ? NULL : find(flows, loss->row, loss, could_be_part_of);
    return gain && find(flows, loss->row, gain, is_other_loss);
}

static bool has_its_constants(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return agree(&gain->term, &loss->term, is_constant);
}

/* A resident that seems to take room from a gain may kill instead. Scaling can make both rates 1,
 * as in x*(1 - x) - x*y. And no resident takes room twice, as in b*I*(1 - I - J) - q*b*I*J. */
static bool may_be_death(const dde_flows *flows, const dde_rare_flow *loss) {
    const dde_rare_flow *gain = loss->gain;
    if (!gain || loss->is_exit || divides(&loss->term, &gain->term, has_resident) ||
        !find(flows, loss->row, gain, is_other_loss)) {
        return false;
    }
    bool is_second = false;
    for (int i = flows->starts[loss->row]; i < flows->starts[loss->row + 1]; i++) {
        const dde_rare_flow *other = &flows->items[i];
        is_second |= other != loss && other->gain == gain && is_multiple(&other->term, &loss->term);
    }
    return (!has_any(&gain->term, is_symbolic) && gain->term.size == 1) ||
           (is_second && !find(flows, loss->row, loss, has_its_constants));
}

void dde_mark_doubt(const dde_flows *flows, dde_rare_flow *flow) {
    if (flow->is_loss) {
        flow->is_in_doubt =
            may_be_exit(flows, flow) || may_be_part(flows, flow) || may_be_death(flows, flow);
    } else if (flow->kind == DDE_FLOW_NEW) {
        flow->is_in_doubt = may_be_move(flows, flow);
    } else {
        flow->is_in_doubt = flow->kind > DDE_FLOW_MOVE || may_be_vertical(flows, flow);
    }
}
