/* How two monomials, and two flows, are related by their factors. For flows.c and doubts.c. */
#ifndef DDE_COMMON_RELATIONS_H
#define DDE_COMMON_RELATIONS_H

#include "common/flows.h"

#include <math.h>

/* Products of the same decimals in another order differ by less than this share. */
static const double ROUNDING = 1e-12;

typedef bool factor_test(const dde_rare_factor *factor);

static inline bool is_symbolic(const dde_rare_factor *factor) {
    return !factor->is_number;
}

static inline bool is_param(const dde_rare_factor *factor) {
    return factor->is_param;
}

static inline bool is_constant(const dde_rare_factor *factor) {
    return !factor->is_number && !factor->has_state;
}

static inline bool has_state(const dde_rare_factor *factor) {
    return factor->has_state;
}

static inline bool is_slot(const dde_rare_factor *factor) {
    return factor->is_slot;
}

static inline bool is_function(const dde_rare_factor *factor) {
    return factor->has_state && !factor->is_slot;
}

static inline bool has_resident(const dde_rare_factor *factor) {
    return factor->has_resident;
}

static inline bool has_any(const dde_rare_term *term, factor_test *counts) {
    for (int i = 0; i < term->n_factors; i++) {
        if (counts(&term->factors[i])) {
            return true;
        }
    }
    return false;
}

/* Whether b has each factor of a that counts, to at least its power. */
static inline bool divides(const dde_rare_term *a, const dde_rare_term *b, factor_test *counts) {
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

static inline bool agree(const dde_rare_term *a, const dde_rare_term *b, factor_test *counts) {
    return divides(a, b, counts) && divides(b, a, counts);
}

static inline bool is_near(double a, double b) {
    return fabs(a - b) <= ROUNDING * a;
}

static inline bool are_equal(const dde_rare_term *a, const dde_rare_term *b) {
    return agree(a, b, is_symbolic) && is_near(a->size, b->size);
}

/* Whether b is a times constants. */
static inline bool is_multiple(const dde_rare_term *a, const dde_rare_term *b) {
    return has_any(a, is_symbolic) && divides(a, b, is_symbolic) && agree(a, b, has_state);
}

/* Whether one has the parameters of the other, as b*N and b*R do in b*(N - R). */
static inline bool share_a_rate(const dde_rare_term *a, const dde_rare_term *b) {
    return has_any(a, is_param) && has_any(b, is_param) &&
           (divides(a, b, is_param) || divides(b, a, is_param));
}

/* Whether both have some parameter above the line, as b*N and b*e*U do in b*(N - e*U). */
static inline bool share_a_parameter(const dde_rare_term *a, const dde_rare_term *b) {
    for (const dde_rare_factor *own = a->factors; own < a->factors + a->n_factors; own++) {
        const dde_rare_term alone = {.n_factors = 1, .factors = {*own}};
        if (own->is_param && own->power > 0 && divides(&alone, b, is_param)) {
            return true;
        }
    }
    return false;
}

static inline int lag_of(const dde_rare_flow *flow) {
    return flow->term.reads[0].lag;
}

typedef bool relation(const dde_rare_flow *gain, const dde_rare_flow *loss);

/* The first flow of the other sign, in this row and the flow's column, that is so related to it. */
static inline dde_rare_flow *find(const dde_flows *flows, int row, const dde_rare_flow *flow,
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
static inline bool is_same_flow(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return has_any(&gain->term, is_symbolic) && are_equal(&gain->term, &loss->term);
}

/* The gain is a share of the loss, or a yield from it. */
static inline bool is_paid_by(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    return has_any(&loss->term, is_constant) && is_multiple(&loss->term, &gain->term);
}

/* The two may differ by a chance of survival, which need not share a name with the gain. */
static inline bool is_exit_of(const dde_rare_flow *gain, const dde_rare_flow *loss) {
    const dde_rare_term *a = &gain->term, *b = &loss->term;
    if (lag_of(loss) == 0 || lag_of(loss) == lag_of(gain) || !agree(a, b, has_state)) {
        return false;
    }
    return has_any(a, has_state) || (gain->is_limited && loss->is_limited) || are_equal(a, b) ||
           (has_any(a, is_param) && divides(a, b, is_param));
}

/* Sets is_in_doubt. All flows must have their kinds. */
void dde_mark_doubt(const dde_flows *flows, dde_rare_flow *flow);

#endif
