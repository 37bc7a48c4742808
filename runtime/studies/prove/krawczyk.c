/* Existence by the test of Krawczyk (1969): if m - C F(m) + (I - C F'(X))(X - m) lies inside the
 * box X, then F has a zero there. Here it confirms an equilibrium. */
#include "studies/prove/krawczyk.h"

#include "rest/equilibria/proof/krawczyk.h"

/* The radius of the box as a share of each unknown's size: from here to there, with this ratio. */
static const double FIRST_RADIUS = 1e-12, LAST_RADIUS = 1e-4, WIDER = 30;

_Static_assert(2 * DDE_MOST_PROVED <= DDE_MOST_KRAWCZYK, "a root's vector has two parts");

static bool maps_inside(const dde_zero_problem *q, const dde_krawczyk *k,
                        const dde_interval *centre, const dde_interval *f, double radius,
                        dde_interval *image) {
    dde_interval box[DDE_MOST_KRAWCZYK], unused[DDE_MOST_KRAWCZYK];
    for (int i = 0; i < q->n; i++) {
        box[i] =
            dde_between(q->centre[i] - radius * q->sizes[i], q->centre[i] + radius * q->sizes[i]);
    }
    q->enclose(q, box, unused, k->defect);
    bool is_inside = dde_krawczyk_precondition(k);
    for (int i = 0; is_inside && i < q->n; i++) {
        image[i] = dde_krawczyk_image(k, i, centre, f, box);
        is_inside = !dde_is_empty(image[i]) && image[i].lo > box[i].lo && image[i].hi < box[i].hi;
    }
    return is_inside;
}

bool dde_confirm_zero(const dde_zero_problem *q, dde_interval *image) {
    dde_interval centre[DDE_MOST_KRAWCZYK], f[DDE_MOST_KRAWCZYK];
    const dde_krawczyk k = {q->n, DDE_NEW(q->p->pool, double, q->n * q->n),
                            DDE_NEW(q->p->pool, dde_interval, q->n * q->n)};
    for (int i = 0; i < q->n; i++) {
        centre[i] = dde_exactly(q->centre[i]);
    }
    if (!k.inverse || !k.defect || q->n == 0) {
        return q->n == 0;
    }
    q->enclose(q, centre, f, k.defect);
    double radius = FIRST_RADIUS;
    while (radius < LAST_RADIUS && !maps_inside(q, &k, centre, f, radius, image)) {
        radius *= WIDER;
    }
    return radius < LAST_RADIUS;
}

static void spread_out(const dde_zero_problem *q, const dde_interval *box, dde_interval *ranges) {
    DDE_EACH(i, q->p->all) {
        ranges[i] = dde_vanishing(q->p, i);
    }
    for (int k = 0; k < q->n; k++) {
        ranges[q->states[k]] = box[k];
    }
}

static void enclose_rest(const dde_zero_problem *q, const dde_interval *box, dde_interval *f,
                         dde_interval *jacobian) {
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
    int states[DDE_MOST_PROVED];
    double centre[DDE_MOST_PROVED] = {0}, sizes[DDE_MOST_PROVED] = {0};
    dde_zero_problem q = {
        .p = p, .centre = centre, .sizes = sizes, .enclose = enclose_rest, .states = states};
    DDE_EACH(i, p->all) {
        if (!(x[i] >= 0)) {
            return false;
        }
        states[q.n] = i;
        centre[q.n] = sizes[q.n] = x[i];
        q.n += x[i] > 0;
    }
    dde_interval image[DDE_MOST_PROVED];
    if (p->has_time || !dde_confirm_zero(&q, image)) {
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
