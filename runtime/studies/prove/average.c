/* Invasion by an average Lyapunov function (Hofbauer, 1981).
 *
 * A state that persists and is bounded has rates x' and x'/x whose long averages are 0. So any
 * multiples of those may be added to an invader's growth rate without changing its average, and
 * lags do not change averages either. If some such combination is positive throughout the
 * bounds, the invader grows, even where the others cycle. A linear programme proposes the
 * multiples from random samples of the box, and interval arithmetic confirms them. */
#include "studies/prove/prover.h"

#include "base/core/random.h"
#include "studies/prove/weights.h"

/* A multiple costs this much of the margin, which keeps the programme bounded. */
static const double PRICE = 1e-6;

/* This share of the samples of a slot lies at each end of its range. */
static const double AT_END = 0.2;

/* The end at 0 is sampled at this share of the range. */
static const double NEAR_ZERO = 1e-9;

enum {
    SAMPLES = 300
};

typedef struct {
    dde_terms_sum rate;
    const char *integral; /* of which it is the derivative */
    double multiple, unit;
} part;

typedef struct {
    dde_prover *p;
    dde_box box;
    int count;
    part parts[1 + 2 * DDE_MOST_PROVED]; /* the first is the invader's */
} average;

static void add_part(average *a, dde_terms_sum rate, const char *integral, double unit) {
    dde_expansion *e = a->p->e;
    part it = {.integral = integral, .multiple = 1, .unit = unit};
    DDE_EACH_TERM(term, rate) {
        const bool is_bounded = isfinite(dde_magnitude(dde_term_range(e, term, a->box.slots)));
        dde_add_term(e, &it.rate, is_bounded ? dde_unshifted(e, term) : *term);
    }
    if (a->count == 0 || isfinite(dde_magnitude(dde_sum_range(e, it.rate, a->box.slots)))) {
        a->parts[a->count++] = it;
    }
}

/* Column 0 is the invader's multiple, column 1 the margin, and the rest come in pairs of signs. */
static void add_sample(const average *a, dde_programme *programme, dde_random *random) {
    dde_box point = a->box;
    for (int s = 0; s < a->p->model->n_slots; s++) {
        const double share = (dde_random_uniform(random, 0, 1) - AT_END) / (1 - 2 * AT_END);
        const dde_interval range = a->box.slots[s];
        point.slots[s] =
            dde_exactly(range.lo + fmin(fmax(share, NEAR_ZERO), 1) * (range.hi - range.lo));
    }
    double *row = dde_programme_row(programme);
    for (int k = 0; k < a->count; k++) {
        const dde_interval value = dde_sum_range(a->p->e, a->parts[k].rate, point.slots);
        row[2 * k] = -value.lo;
        row[2 * k + 1] = k == 0 ? 1 : value.hi;
    }
}

static bool propose(average *a) {
    const int one = 2 * a->count; /* the last column, which is 1, as the invader's multiple is */
    dde_programme *programme = dde_programme_new(one + 1);
    if (!programme) {
        return false;
    }
    dde_random random = {1};
    double *cap = dde_programme_row(programme);
    for (int k = 0; k < SAMPLES; k++) {
        add_sample(a, programme, &random);
    }
    for (int k = 0; k < one; k++) {
        programme->cost[k] = k == 1 ? -1 : PRICE;
        programme->units[k] = k == 1 ? a->p->e->units.rate : a->parts[k / 2].unit;
    }
    programme->least[0] = programme->least[one] = cap[0] = 1;
    cap[one] = -1;
    programme->cost[one] = 1 / PRICE;
    const double *x = programme->x;
    const bool is_solved = dde_solve_programme(programme) && x[1] > 0;
    for (int k = 1; is_solved && k < a->count; k++) {
        a->parts[k].multiple = dde_rounded((x[2 * k] - x[2 * k + 1]) / x[0], 0);
    }
    dde_programme_free(programme);
    return is_solved;
}

static bool confirm(const average *a) {
    dde_prover *p = a->p;
    dde_terms_sum sum = {0};
    const char *text = a->parts[0].integral;
    for (const part *it = a->parts; it < a->parts + a->count; it++) {
        dde_add_multiple(p->e, &sum, it->rate, dde_constant_term(dde_as_printed(it->multiple)), 1);
        if (it > a->parts && it->multiple != 0) {
            text = dde_words(p, "%s %c %.6g*%s", text, it->multiple < 0 ? '-' : '+',
                             fabs(it->multiple), it->integral);
        }
    }
    const double least = dde_rounded(dde_sum_below(p->e, sum, a->box.slots), -1);
    if (least > 0) {
        dde_argue(p,
                  "Let $P = %s$, plus the integrals over the lags that bring delayed terms to the "
                  "present. All but its first term is bounded. But then",
                  text);
        dde_display(p, "$P' = %s >= %.6g$,", dde_sum_text(p->e, sum), least);
        dde_argue(p, "so the first term grows at least linearly.");
    }
    return least > 0;
}

bool dde_show_rising_average(dde_prover *p, const dde_known *known, dde_set group) {
    average *a = DDE_NEW(p->pool, average, 1);
    if (!a || dde_has_several(group) || (group & p->algebraic)) {
        return false;
    }
    a->p = p;
    a->box = dde_box_of(p, known->ranges);
    DDE_EACH(i, p->all & ~p->core) {
        a->box.slots[i] = dde_exactly(1); /* which nothing here reads */
    }
    add_part(a, p->growth[dde_first_of(group)],
             dde_words(p, "log(%s)", dde_name(p, dde_first_of(group))), 1);
    DDE_EACH(i, known->persists & p->core & ~p->algebraic) {
        add_part(a, p->growth[i], dde_words(p, "log(%s)", dde_name(p, i)), 1);
        add_part(a, p->rates[i], dde_name(p, i), dde_weight_unit(p, i));
    }
    return a->count > 1 && propose(a) && confirm(a);
}
