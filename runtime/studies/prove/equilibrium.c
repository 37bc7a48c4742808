/* Confirms an equilibrium that floating point has found, by Krawczyk's test on the states that
 * are positive there. The equations are bounded in their multiplied-out form, as in all other
 * steps. */
#include "studies/prove/prover.h"

#include "rest/equilibria/proof/krawczyk.h"

/* The unknowns are the positive states. */
typedef struct {
    dde_prover *p;
    int n, states[DDE_MOST_PROVED];
} face;

static void spread_out(const face *q, const dde_interval *box, dde_interval *ranges) {
    DDE_EACH(i, q->p->all) {
        ranges[i] = dde_vanishing(q->p, i);
    }
    for (int k = 0; k < q->n; k++) {
        ranges[q->states[k]] = box[k];
    }
}

static void enclose_rest(const void *context, const dde_interval *box, dde_interval *f,
                         dde_interval *jacobian) {
    const face *q = context;
    dde_prover *p = q->p;
    dde_interval ranges[DDE_MOST_PROVED];
    spread_out(q, box, ranges);
    const dde_box slots = dde_box_of(p, ranges);
    for (int i = 0; i < q->n; i++) {
        const dde_terms_sum rate = p->rates[q->states[i]];
        dde_interval row[DDE_MOST_PROVED] = {{0}};
        f[i] = dde_sum_range(p->e, rate, slots.slots);
        for (int s = 0; s < p->model->n_slots; s++) {
            dde_interval *entry = &row[p->model->slots[s].state];
            *entry = dde_interval_add(*entry, dde_sum_slope(p->e, rate, s, slots.slots));
        }
        for (int j = 0; j < q->n; j++) {
            jacobian[i + j * q->n] = row[q->states[j]];
        }
    }
}

bool dde_enclose_rest(dde_prover *p, const double *x, dde_interval *rest) {
    double centre[DDE_MOST_PROVED] = {0};
    face q = {.p = p};
    DDE_EACH(i, p->all) {
        if (!(x[i] >= 0)) {
            return false;
        }
        q.states[q.n] = i;
        centre[q.n] = x[i];
        q.n += x[i] > 0;
    }
    dde_interval image[DDE_MOST_PROVED];
    const dde_zero_problem problem = {q.n, centre, centre, enclose_rest, &q};
    if (p->has_time || !dde_confirm_zero(&problem, p->pool, image)) {
        return false;
    }
    spread_out(&q, image, rest);
    return true;
}

static bool lies_within_bounds(const dde_prover *p, const dde_known *known, const double *x,
                               const dde_interval *rest) {
    bool lies = true;
    DDE_EACH(i, p->core) {
        const dde_interval range = known->ranges[i];
        lies &= dde_in(known->dies, i)
                    ? x[i] == 0
                    : x[i] > 0 && rest[i].lo >= range.lo && rest[i].hi <= range.hi;
    }
    return lies;
}

const double *dde_rest_within(dde_prover *p, const dde_known *known, dde_interval *rest) {
    for (int k = 0; k < p->equilibria.count && !dde_is_spent(p); k++) {
        const double *x = p->equilibria.items[k].x;
        if (dde_enclose_rest(p, x, rest) && lies_within_bounds(p, known, x, rest)) {
            return x;
        }
    }
    return NULL;
}
