/* Global stability by Volterra's functional (Goh, 1977; McCluskey, 2010).
 *
 * volterra.h writes V' as a sum of non-negative functions Phi, whose coefficients are linear in
 * the weights of the states. So weights that make no coefficient positive solve a linear
 * programme. Some coefficients can at best be exactly 0, as round a cycle of infection, and no
 * rounded weights achieve that. These tight conditions are solved by Gaussian elimination in
 * intervals, which shows that exact weights exist. The others are then confirmed to be negative
 * for those. */
#include "studies/prove/volterra.h"

#include "base/linalg/vector.h"
#include "studies/prove/weights.h"

#include <string.h>

/* Young's inequality is tried with this many ratios, each this factor from the next. */
static const double RATIO_STEP = 1.3;

/* The programme gives each condition the margin 1 if it can be strict, and else 0. */
static const double TIGHT_MARGIN = 0.5;

enum {
    RATIOS = 61
};

/* A coefficient of V' that must not be positive: that of one Phi. A state's own includes its
 * square, as `share` times Phi, once for each end of what that share can be. */
typedef struct {
    int phi;
    double share;
    bool is_tight;
} condition;

typedef struct {
    dde_volterra v;
    int n_conditions;
    condition conditions[DDE_MOST_PHIS + DDE_MOST_PROVED];
    dde_interval weights[DDE_MOST_PROVED];
    bool is_strict[DDE_MOST_PHIS];
} functional;

/* (X - 1)^2/Phi(X) lies between 2 min(X, 1) and 2 max(X, 1). */
static void list_conditions(functional *f) {
    const dde_prover *p = f->v.p;
    f->n_conditions = 0;
    DDE_EACH(i, f->v.living) {
        const dde_interval range = dde_interval_div(f->v.known->ranges[i], f->v.rest[i]);
        f->conditions[f->n_conditions++] = (condition){i, 2 * range.lo, false};
        f->conditions[f->n_conditions++] = (condition){i, 2 * range.hi, false};
    }
    for (int k = p->model->n_states; k < f->v.n_phis; k++) {
        f->conditions[f->n_conditions++] = (condition){k, 0, false};
    }
}

static void add_to(dde_interval *sum, dde_interval a, double factor) {
    *sum = dde_interval_add(*sum, dde_interval_mul(a, dde_exactly(factor)));
}

/* A condition's factor of each weight. */
static void coefficients(const dde_volterra *v, condition c, bool has_crosses, dde_interval *row) {
    DDE_EACH(i, v->p->all) {
        row[i] = dde_exactly(0);
        add_to(&row[i], dde_exactly(i == c.phi ? v->squares[i] : 0), c.share);
    }
    for (int k = 0; k < v->n_fluxes; k++) {
        add_to(&row[v->fluxes[k].state], v->fluxes[k].value, v->phis[c.phi].multiples[k]);
    }
    for (int k = 0; has_crosses && k < v->n_crosses; k++) {
        const dde_cross *cross = &v->crosses[k];
        const dde_interval half =
            dde_interval_mul(dde_exactly(cross->size), dde_exactly(c.share / 2));
        add_to(&row[cross->state], half, cross->state == c.phi ? cross->ratio : 0);
        add_to(&row[cross->state], dde_interval_div(half, dde_exactly(cross->ratio)),
               cross->other == c.phi);
    }
}

static double ratio_at(int m) {
    return pow(RATIO_STEP, m - (RATIOS - 1) / 2.0);
}

/* The columns: the weights, a 1, each condition's margin up to 1, and each cross term's part at
 * each ratio. */
static int cross_column(const functional *f, int cross) {
    return f->v.p->model->n_states + 1 + f->n_conditions + cross * RATIOS;
}

/* The weight that gives a state's part of V' the size 1. */
static double weight_unit(const functional *f, int state) {
    const dde_prover *p = f->v.p;
    return 1 / (f->v.rest[state].hi * (dde_in(p->algebraic, state) ? 1 : p->e->units.rate));
}

static void add_condition(const functional *f, dde_programme *programme, int index) {
    const int n = f->v.p->model->n_states, margin = n + 1 + index;
    const condition c = f->conditions[index];
    double *row = dde_programme_row(programme), *cap = dde_programme_row(programme);
    dde_interval factors[DDE_MOST_PROVED];
    coefficients(&f->v, c, false, factors);

    DDE_EACH(i, f->v.living) {
        row[i] = factors[i].lo / 2 + factors[i].hi / 2;
        row[margin] = fmax(row[margin], fabs(row[i]) * weight_unit(f, i));
    }
    for (int k = 0; k < f->v.n_crosses * RATIOS; k++) {
        const dde_cross *cross = &f->v.crosses[k / RATIOS];
        const double ratio = ratio_at(k % RATIOS);
        row[cross_column(f, 0) + k] =
            c.share * cross->size / 2 *
            ((cross->state == c.phi) * ratio + (cross->other == c.phi) / ratio);
    }
    row[margin] = row[margin] > 0 ? row[margin] : 1;
    cap[margin] = 1;
    cap[n] = programme->cost[margin] = -1;
}

static void read_proposal(functional *f, const double *x) {
    const int n = f->v.p->model->n_states;
    DDE_EACH(i, f->v.living) {
        const double weight = dde_rounded(x[i] / x[dde_first_of(f->v.living)], 0);
        f->weights[i] = dde_exactly(weight);
    }
    for (int k = 0; k < f->n_conditions; k++) {
        f->conditions[k].is_tight = x[n + 1 + k] < TIGHT_MARGIN;
    }
    for (int k = 0; k < f->v.n_crosses; k++) {
        double own = 0, other = 0;
        for (int m = 0; m < RATIOS; m++) {
            own += x[cross_column(f, k) + m] * ratio_at(m);
            other += x[cross_column(f, k) + m] / ratio_at(m);
        }
        f->v.crosses[k].ratio = own > 0 && other > 0 ? dde_rounded(sqrt(own / other), 0) : 1;
    }
}

/* The weights form a cone, so every condition that can be strict gets its full margin. */
static bool propose(functional *f) {
    const int n = f->v.p->model->n_states;
    dde_programme *programme = dde_programme_new(cross_column(f, f->v.n_crosses));
    if (!programme) {
        return false;
    }
    for (int k = 0; k < f->n_conditions; k++) {
        add_condition(f, programme, k);
    }
    for (int k = 0; k < f->v.n_crosses; k++) {
        double *row = dde_programme_row(programme);
        row[f->v.crosses[k].state] = dde_with_slack(1);
        for (int m = 0; m < RATIOS; m++) {
            programme->units[cross_column(f, k) + m] = weight_unit(f, f->v.crosses[k].state);
            row[cross_column(f, k) + m] = -1;
        }
    }
    dde_fill(n + 1, 1, programme->least);
    programme->cost[n] = f->n_conditions + 1;
    DDE_EACH(i, f->v.living) {
        programme->units[i] = weight_unit(f, i);
    }
    const bool is_solved = dde_solve_programme(programme);
    if (is_solved) {
        read_proposal(f, programme->x);
    }
    dde_programme_free(programme);
    return is_solved;
}

/* Tight conditions, reduced: as whole multiples of the fluxes, and as factors of the weights. */
typedef struct {
    int count;
    double multiples[DDE_MOST_FLUXES][DDE_MOST_FLUXES];
    dde_interval rows[DDE_MOST_FLUXES][DDE_MOST_PROVED];
    int leads[DDE_MOST_FLUXES], pivots[DDE_MOST_FLUXES];
} equalities;

/* False if it is a combination of the earlier ones. Whole numbers this small are exact. */
static bool is_new(equalities *q, const dde_phi *phi, int n_fluxes) {
    double row[DDE_MOST_FLUXES];
    int lead = DDE_NONE;
    dde_copy(n_fluxes, phi->multiples, row);
    for (int r = 0; r < q->count; r++) {
        const double mine = row[q->leads[r]], its = q->multiples[r][q->leads[r]];
        for (int k = 0; mine != 0 && k < n_fluxes; k++) {
            row[k] = row[k] * its - q->multiples[r][k] * mine;
        }
    }
    for (int k = 0; k < n_fluxes; k++) {
        lead = row[k] != 0 ? k : lead;
    }
    if (lead != DDE_NONE) {
        dde_copy(n_fluxes, row, q->multiples[q->count]);
        q->leads[q->count] = lead;
    }
    return lead != DDE_NONE;
}

/* Gaussian elimination. The pivot is the last weight whose factor is not 0. */
static bool add_equality(const functional *f, equalities *q, condition c) {
    dde_interval *row = q->rows[q->count];
    coefficients(&f->v, c, true, row);
    for (int r = 0; r < q->count; r++) {
        const dde_interval factor = dde_interval_div(row[q->pivots[r]], q->rows[r][q->pivots[r]]);
        DDE_EACH(i, f->v.living) {
            row[i] = i == q->pivots[r]
                         ? dde_exactly(0)
                         : dde_interval_sub(row[i], dde_interval_mul(factor, q->rows[r][i]));
        }
    }
    q->pivots[q->count] = DDE_NONE;
    DDE_EACH(i, f->v.living) {
        q->pivots[q->count] = dde_has_zero(row[i]) ? q->pivots[q->count] : i;
    }
    return q->pivots[q->count++] != DDE_NONE;
}

static dde_interval weighed(const functional *f, const dde_interval *row, int except) {
    dde_interval sum = dde_exactly(0);
    DDE_EACH(i, f->v.living) {
        sum = i == except ? sum : dde_interval_add(sum, dde_interval_mul(row[i], f->weights[i]));
    }
    return sum;
}

static bool has_square(const dde_volterra *v, condition c) {
    bool has = c.share != 0 && v->squares[c.phi] != 0;
    for (int k = 0; c.share != 0 && k < v->n_crosses; k++) {
        has |= v->crosses[k].state == c.phi || v->crosses[k].other == c.phi;
    }
    return has;
}

static bool solve_tight(functional *f) {
    equalities *q = DDE_NEW(f->v.p->pool, equalities, 1);
    for (const condition *c = f->conditions; q && c < f->conditions + f->n_conditions; c++) {
        if (c->is_tight &&
            (has_square(&f->v, *c) ||
             (is_new(q, &f->v.phis[c->phi], f->v.n_fluxes) && !add_equality(f, q, *c)))) {
            return false;
        }
    }
    for (int r = q ? q->count - 1 : -1; r >= 0; r--) {
        const int i = q->pivots[r];
        f->weights[i] =
            dde_interval_div(dde_interval_neg(weighed(f, q->rows[r], i)), q->rows[r][i]);
    }
    return q != NULL;
}

static dde_interval value_of(const functional *f, condition c) {
    dde_interval row[DDE_MOST_PROVED];
    coefficients(&f->v, c, true, row);
    return c.is_tight ? dde_exactly(0) : weighed(f, row, DDE_NONE);
}

static bool confirm(functional *f) {
    bool holds = solve_tight(f);
    DDE_EACH(i, f->v.living) {
        holds &= f->weights[i].lo > 0 && isfinite(f->weights[i].hi);
    }
    memset(f->is_strict, 0, sizeof f->is_strict);
    for (const condition *c = f->conditions; holds && c < f->conditions + f->n_conditions; c++) {
        holds = c->is_tight || value_of(f, *c).hi < 0;
        f->is_strict[c->phi] |= !c->is_tight;
    }
    return holds;
}

static void write_layout(const functional *f) {
    dde_prover *p = f->v.p;
    double weights[DDE_MOST_PROVED], rest[DDE_MOST_PROVED];
    DDE_EACH(i, f->v.living) {
        weights[i] = f->weights[i].hi;
        rest[i] = f->v.rest[i].hi;
    }
    dde_cite(p, DDE_BY_VOLTERRA,
             "Krawczyk's test confirms an equilibrium with %s at $%s$. Take the functional $V$ of "
             "the Volterra lemma with the weights $%s$.",
             dde_name_states(p, f->v.living), dde_vector_text(p, f->v.living, rest),
             dde_vector_text(p, f->v.living, weights));
    const char *terms = "";
    for (int k = 0; k < f->v.n_fluxes; k++) {
        terms = dde_words(p, "%s%s$%s$ in $%s'$", terms, k ? ", " : "",
                          dde_sum_text(p->e, dde_lone(f->v.fluxes[k].term)),
                          dde_name(p, f->v.fluxes[k].state));
    }
    dde_argue(p, *terms ? "The transfers are %s." : "No term is a transfer.%s", terms);
    for (const dde_cross *c = f->v.crosses; c < f->v.crosses + f->v.n_crosses; c++) {
        dde_argue(p, "The effect of $%s$ on $%s$ is split with $eta = %.6g$.",
                  dde_name(p, c->other), dde_name(p, c->state), c->ratio);
    }
}

static void write_coefficients(const functional *f) {
    dde_prover *p = f->v.p;
    dde_argue(
        p, "Within the last bounds, $V'$ is then at most the sum of these, where a coefficient of "
           "0 is exact by the choice of the weights:");
    for (const condition *c = f->conditions; c < f->conditions + f->n_conditions; c++) {
        const bool is_state = c->phi < p->model->n_states;
        const double first = value_of(f, *c).hi, last = value_of(f, c[is_state]).hi;
        dde_power_product unit = f->v.phis[c->phi].unit;
        dde_display(p, "$%s*Phi(%s)$",
                    first == last
                        ? dde_words(p, "%.6g", first)
                        : dde_words(p, "[%.6g, %.6g]", fmin(first, last), fmax(first, last)),
                    dde_sum_text(p->e, dde_lone(&unit)));
        c += is_state;
    }
}

static bool is_lyapunov(functional *f, bool pairs_products) {
    dde_prover *p = f->v.p;
    const int start = p->result.n_lines;
    if (!dde_lay_out_volterra(&f->v, pairs_products)) {
        return false;
    }
    list_conditions(f);
    if (!propose(f) || !confirm(f)) {
        return false;
    }
    if (!f->v.known->is_supposed) {
        dde_step(p, "Convergence");
    }
    write_layout(f);
    write_coefficients(f);
    if (!dde_is_only_invariant(&f->v, f->is_strict)) {
        p->result.n_lines = start;
        return false;
    }
    dde_argue(p, "So all solutions tend to this equilibrium, and it is stable.");
    return true;
}

static dde_set without_followers(const dde_prover *p, dde_set states) {
    for (dde_set before = 0; before != states;) {
        dde_set read = 0;
        before = states;
        DDE_EACH(i, states) {
            read |= dde_sum_reads(p->e, p->rates[i]).states & ~dde_only(i);
        }
        states = states & read ? states & read : states;
    }
    return states;
}

/* LaSalle's principle needs it of the lags too. */
static bool is_autonomous(const dde_prover *p) {
    return !p->has_time && (p->has_fixed_lags || !p->model->uses_time);
}

bool dde_show_volterra(dde_prover *p, const dde_known *known, dde_interval *rest) {
    const bool applies = is_autonomous(p) && dde_within(p->core, known->persists | known->dies) &&
                         known->dies != p->core && dde_rest_within(p, known, rest);
    functional *f = applies ? DDE_NEW(p->pool, functional, 1) : NULL;
    if (!f) {
        return false;
    }
    f->v.p = p;
    f->v.known = known;
    f->v.rest = rest;
    f->v.living = without_followers(p, p->core & ~known->dies);
    f->v.followers = p->core & ~known->dies & ~f->v.living;
    return is_lyapunov(f, true) || is_lyapunov(f, false);
}
