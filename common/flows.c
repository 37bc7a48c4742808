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

#include <math.h>

/* Products of the same decimals in another order differ by less than this share. */
static const double ROUNDING = 1e-12;

typedef bool factor_test(const dde_rare_factor *factor);

static bool is_named(const dde_rare_factor *factor) {
    return !factor->is_number;
}

static bool is_param(const dde_rare_factor *factor) {
    return factor->is_param;
}

static bool is_constant(const dde_rare_factor *factor) {
    return !factor->is_number && !factor->has_state;
}

static bool has_state(const dde_rare_factor *factor) {
    return factor->has_state;
}

static bool is_slot(const dde_rare_factor *factor) {
    return factor->is_slot;
}

static bool is_function(const dde_rare_factor *factor) {
    return factor->has_state && !factor->is_slot;
}

static bool has_resident(const dde_rare_factor *factor) {
    return factor->has_resident;
}

static bool has_any(const dde_rare_term *term, factor_test *counts) {
    for (int i = 0; i < term->n_factors; i++) {
        if (counts(&term->factors[i])) {
            return true;
        }
    }
    return false;
}

/* Whether b has each factor of a that counts, to at least its power. */
static bool divides(const dde_rare_term *a, const dde_rare_term *b, factor_test *counts) {
    for (const dde_rare_factor *own = a->factors; own < a->factors + a->n_factors; own++) {
        bool is_found = !counts(own);
        for (int k = 0; k < b->n_factors && !is_found; k++) {
            is_found =
                b->factors[k].identity == own->identity && b->factors[k].power / own->power >= 1;
        }
        if (!is_found) {
            return false;
        }
    }
    return true;
}

static bool agree(const dde_rare_term *a, const dde_rare_term *b, factor_test *counts) {
    return divides(a, b, counts) && divides(b, a, counts);
}

static bool is_near(double a, double b) {
    return fabs(a - b) <= ROUNDING * a;
}

static bool are_equal(const dde_rare_term *a, const dde_rare_term *b) {
    return agree(a, b, is_named) && is_near(a->size, b->size);
}

/* Whether b is a times constants. */
static bool is_multiple(const dde_rare_term *a, const dde_rare_term *b) {
    return has_any(a, is_named) && divides(a, b, is_named) && agree(a, b, has_state);
}

/* Whether one has the parameters of the other, as b*N and b*R do in b*(N - R). */
static bool share_a_rate(const dde_rare_term *a, const dde_rare_term *b) {
    return has_any(a, is_param) && has_any(b, is_param) &&
           (divides(a, b, is_param) || divides(b, a, is_param));
}

/* Whether both have some parameter above the line, as b*N and b*e*U do in b*(N - e*U). */
static bool share_a_parameter(const dde_rare_term *a, const dde_rare_term *b) {
    for (const dde_rare_factor *own = a->factors; own < a->factors + a->n_factors; own++) {
        const dde_rare_term alone = {.n_factors = 1, .factors = {*own}};
        if (own->is_param && own->power > 0 && divides(&alone, b, is_param)) {
            return true;
        }
    }
    return false;
}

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

static int lag_of(const dde_rare_flow *flow) {
    return flow->term.reads[0].lag;
}

typedef bool relation(const dde_rare_flow *gain, const dde_rare_flow *loss);

/* The first flow of the other sign, in this row and the flow's column, that is so related to it. */
static dde_rare_flow *find(const dde_flows *flows, int row, const dde_rare_flow *flow,
                           relation *holds) {
    for (int i = flows->starts[row]; i < flows->starts[row + 1]; i++) {
        dde_rare_flow *other = &flows->items[i];
        if (dde_flow_column(other) == dde_flow_column(flow) && other->is_loss != flow->is_loss &&
            !other->is_cancelled && (flow->is_loss ? holds(other, flow) : holds(flow, other))) {
            return other;
        }
    }
    return NULL;
}

/* Equal bare numbers are a coincidence, as in x*(1 - x) - x. */
static bool is_same_flow(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return has_any(&gain->term, is_named) && are_equal(&gain->term, &loss->term);
}

static bool cancels(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return lag_of(gain) == lag_of(loss) && is_same_flow(gain, loss);
}

/* The gain is a share of the loss, or a yield from it. */
static bool is_paid_by(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return has_any(&loss->term, is_constant) && is_multiple(&loss->term, &gain->term);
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
        return is_together && is_multiple(a, b) && (!agree(a, b, is_named) || b->size < a->size);
    }
    return has_any(a, is_constant) ? divides(a, b, is_constant) || share_a_rate(a, b) ||
                                         (gain->is_limited && share_a_parameter(a, b))
                                   : !has_any(b, is_constant) && is_near(a->size, b->size);
}

/* The two may differ by a chance of survival, which need not share a name with the gain. */
static bool is_exit_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    const dde_rare_term *a = &gain->term, *b = &loss->term;
    if (lag_of(loss) == 0 || lag_of(loss) == lag_of(gain) || !agree(a, b, has_state)) {
        return false;
    }
    return has_any(a, has_state) || (gain->is_limited && loss->is_limited) || are_equal(a, b) ||
           (has_any(a, is_param) && divides(a, b, is_param));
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
    return is_own || has_any(&gain->term, is_named) ? DDE_FLOW_UNPAID : DDE_FLOW_UNNAMED;
}

static void recognise_gain(const dde_flows *flows, dde_rare_flow *flow) {
    flow->kind = flow->is_loss ? DDE_FLOW_LOSS : kind_of_gain(flows, flow);
}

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

/* Two new gains in a row are two generations, as from host to vector and back. But maturation can
 * depend on food or crowding too. Infection is known by its own susceptibles: a resident that does
 * not drain the source, or the room that is left in the state that it enters. */
static bool may_be_maturation(const dde_flows *flows, const dde_rare_flow *gain) {
    const int source = dde_flow_column(gain);
    return !has_new(flows, gain->row, true) && has_new(flows, source, false) &&
           (has_any(&gain->term, has_resident) ? find(flows, source, gain, has_its_states) != NULL
                                               : !gain->fills_its_state);
}

static bool has_rate_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return is_exit_of(gain, loss) && divides(&gain->term, &loss->term, is_param);
}

/* An exit would be limited as its gain is. But with bare numbers, what limits a gain is a guess. */
static bool could_be_exit_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return (!gain->is_limited || !has_any(&gain->term, is_named)) && lag_of(gain) != lag_of(loss) &&
           !has_any(&gain->term, has_state) && !has_any(&loss->term, has_state);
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
    return (!has_any(&gain->term, is_named) && gain->term.size == 1) ||
           (is_second && !find(flows, loss->row, loss, has_its_constants));
}

static void mark_doubt(const dde_flows *flows, dde_rare_flow *flow) {
    if (flow->is_loss) {
        flow->is_in_doubt =
            may_be_exit(flows, flow) || may_be_part(flows, flow) || may_be_death(flows, flow);
    } else if (flow->kind == DDE_FLOW_NEW) {
        flow->is_in_doubt = may_be_maturation(flows, flow);
    } else {
        flow->is_in_doubt = flow->kind > DDE_FLOW_MOVE || may_be_vertical(flows, flow);
    }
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
        cancel, recognise_loss, recognise_gain, mark_doubt};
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
