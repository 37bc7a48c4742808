/* Convergence by the fluctuation lemma (Smith and Thieme, 2011) and diagonal dominance.
 *
 * Let W(x), the swing of x, be its upper limit less its lower one. There are times at which x
 * tends to either limit while x' tends to 0. Subtracting the equation at the two, and using the
 * mean value theorem, gives A W >= 0. Here A has each state's negative slope in itself on the
 * diagonal, and the sizes of the other slopes off it. If also A v < 0 for some positive v, then
 * W = 0. */
#include "studies/prove/prover.h"
#include "studies/prove/weights.h"

typedef enum {
    AS_WRITTEN, /* per capita where the equation has its state as a factor */
    ALL_PER_CAPITA,
    NONE_PER_CAPITA,
    N_FORMS
} form;

typedef struct {
    dde_prover *p;
    dde_box box;
    dde_set living, per_capita;
    bool uses_lags;
    dde_metzler matrix;
    double v[DDE_MOST_PROVED];
} contraction;

static dde_interval size_of(dde_interval a) {
    return dde_between(0, dde_magnitude(a));
}

/* Bounds the swing of x' by those of the states, times `factor`. */
static void add_drift(const contraction *c, int state, dde_interval factor, dde_interval *row) {
    dde_prover *p = c->p;
    for (int s = 0; s < p->model->n_slots; s++) {
        const int j = p->model->slots[s].state;
        const dde_interval slope = dde_sum_slope(p->e, p->rates[state], s, c->box.slots);
        row[j] = dde_interval_add(row[j], dde_interval_mul(factor, size_of(slope)));
    }
}

/* In a state's own negative feedback, x(t - lag) may count as x(t) if the lag is short. The error
 * is at most the lag times the swing of x'. */
static void add_slope(contraction *c, int state, int slot, dde_interval slope, dde_interval *row) {
    dde_prover *p = c->p;
    const int j = p->model->slots[slot].state;
    const double age = p->ages[p->model->slots[slot].lag].hi;
    const bool counts_as_present =
        c->uses_lags && j == state && slope.hi < 0 && isfinite(age) && !dde_in(p->algebraic, state);
    row[j] = dde_interval_add(row[j], slot == state || counts_as_present ? slope : size_of(slope));
    if (slot != state && counts_as_present) {
        add_drift(c, state, dde_interval_mul(size_of(slope), dde_exactly(age)), row);
    }
}

/* False if a slope is unbounded, even one in a state that dies. */
static bool fill_row(contraction *c, int state) {
    dde_prover *p = c->p;
    const dde_terms_sum rate = dde_in(c->per_capita, state) ? p->growth[state] : p->rates[state];
    dde_interval row[DDE_MOST_PROVED] = {{0}};
    for (int s = 0; s < p->model->n_slots; s++) {
        add_slope(c, state, s, dde_sum_slope(p->e, rate, s, c->box.slots), row);
    }
    bool is_finite = true;
    DDE_EACH(j, p->core) {
        c->matrix.entries[state][j] = dde_rounded(row[j].hi, 1);
        is_finite &= row[j].hi < INFINITY;
    }
    return is_finite && c->matrix.entries[state][state] < 0;
}

static bool contracts(contraction *c) {
    DDE_EACH(i, c->living) {
        if (!fill_row(c, i)) {
            return false;
        }
    }
    return dde_metzler_vector(&c->matrix, &c->p->e->units, -1, c->v);
}

static void write_row(const contraction *c, int state) {
    dde_prover *p = c->p;
    const char *others = "", *name = dde_name(p, state);
    DDE_EACH(j, c->living & ~dde_only(state)) {
        const double entry = c->matrix.entries[state][j];
        others = entry > 0 ? dde_words(p, "%s%s%.6g*W(%s)", others, *others ? " + " : "", entry,
                                       dde_name(p, j))
                           : others;
    }
    dde_display(p, "$%.6g*W(%s) <= %s$, from $%s'%s%s$", -c->matrix.entries[state][state], name,
                *others ? others : "0", name, dde_in(c->per_capita, state) ? "/" : "",
                dde_in(c->per_capita, state) ? name : "");
}

static void write_contraction(const contraction *c) {
    dde_prover *p = c->p;
    dde_step(p, "Convergence");
    dde_cite(p, DDE_BY_FLUCTUATION,
             "Let $W$ be the swing of a state: its upper limit less its lower one. With the slopes "
             "of the equations over the last bounds%s, the fluctuation lemma gives",
             c->uses_lags ? ", and the lengths of the lags" : "");
    DDE_EACH(i, c->living) {
        write_row(c, i);
    }
    if (dde_has_several(c->living)) {
        dde_argue(p, "At $W = %s$ each left side exceeds its right side.",
                  dde_vector_text(p, c->living, c->v));
    }
    dde_argue(p,
              "So every swing is 0, and all solutions tend to one equilibrium, which is stable.");
}

static dde_set per_capita_in(const dde_prover *p, const dde_known *known, form f) {
    dde_set chosen = 0;
    DDE_EACH(i, known->persists & p->core & ~p->algebraic) {
        const bool is_chosen =
            f == ALL_PER_CAPITA || (f == AS_WRITTEN && p->model->states[i].per_capita);
        chosen |= is_chosen ? dde_only(i) : 0;
    }
    return chosen;
}

bool dde_show_contraction(dde_prover *p, const dde_known *known, dde_set all) {
    contraction c = {.p = p, .box = dde_box_of(p, known->ranges), .living = all & ~known->dies};
    c.matrix.states = c.living;
    bool can_try = !p->has_time && p->positive == p->core;
    DDE_EACH(i, c.living) {
        can_try &= isfinite(known->ranges[i].hi);
    }
    for (int k = 0; can_try && c.living && k < (p->is_for_all_delays ? 1 : 2) * N_FORMS; k++) {
        c.per_capita = per_capita_in(p, known, (form)(k % N_FORMS));
        c.uses_lags = k >= N_FORMS;
        if (contracts(&c)) {
            write_contraction(&c);
            return true;
        }
    }
    return c.living == 0;
}
