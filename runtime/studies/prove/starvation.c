/* An upper bound on a consumer whose gain matches no loss of its food, as in y' = y (x(t - lag)
 * - d). No weighted sum of the states cancels such a gain.
 *
 * While the consumer is above some level, its food falls at a known rate. Once the food is
 * scarce, the consumer falls too. That takes a bounded time, in which the consumer grows at a
 * bounded rate, so it overshoots the level by a bounded factor. A grid of the two levels is
 * searched for the least such bound. */
#include "studies/prove/prover.h"

/* The levels tried have this ratio, and the consumer's start from this share of its unit. */
static const double LEVEL_RATIO = 2, LOWEST = 1e-6;

enum {
    FOOD_LEVELS = 30,
    CONSUMER_LEVELS = 80
};

typedef struct {
    int consumer, food;
    double rise, lag;           /* the consumer's greatest growth rate, and the longest lag */
    double level, scarce, fall; /* above the level, food beyond `scarce` falls at this rate */
    double bound;
} starvation;

static dde_box box_in(const dde_prover *p, const starvation *f, dde_interval food) {
    dde_known known = p->known;
    known.ranges[f->consumer] = dde_between(f->level, INFINITY);
    known.ranges[f->food] = food;
    return dde_box_of(p, known.ranges);
}

static bool starves(dde_prover *p, const starvation *f) {
    const dde_box box = box_in(p, f, dde_between(0, f->scarce));
    return dde_sum_keeps(p->e, p->growth[f->consumer], -1, box.slots);
}

static double bound_of(dde_prover *p, starvation *f) {
    const dde_interval food = p->known.ranges[f->food];
    dde_box box = box_in(p, f, food);
    box.slots[f->food].lo = dde_rounded(f->scarce, -1);
    f->fall = dde_rounded(-dde_sum_above(p->e, p->growth[f->food], box.slots), -1);
    if (!(f->fall > 0)) {
        return INFINITY;
    }
    const dde_interval ratio = dde_interval_div(dde_exactly(food.hi), dde_exactly(f->scarce));
    const dde_interval time = dde_interval_add(
        dde_exactly(2 * f->lag),
        dde_interval_div(dde_interval_of(DDE_OP_LOG, ratio), dde_exactly(f->fall)));
    const dde_interval growth = dde_interval_mul(time, dde_exactly(f->rise));
    return dde_rounded(f->level * dde_interval_of(DDE_OP_EXP, growth).hi, 1);
}

static void try_food(dde_prover *p, starvation f, starvation *best) {
    for (int m = 0; m < CONSUMER_LEVELS && !dde_is_spent(p); m++) {
        f.level = dde_rounded(LOWEST * dde_unit(p, f.consumer) * pow(LEVEL_RATIO, m), 0);
        for (int k = 1; f.level < best->bound && k <= FOOD_LEVELS; k++) {
            f.scarce = dde_rounded(p->known.ranges[f.food].hi * pow(LEVEL_RATIO, -k), 0);
            if (starves(p, &f)) {
                f.bound = bound_of(p, &f);
                *best = f.bound < best->bound ? f : *best;
                break;
            }
        }
    }
}

static void write_starvation(dde_prover *p, const starvation *f) {
    const char *y = dde_name(p, f->consumer), *x = dde_name(p, f->food);
    dde_argue(
        p,
        "We have $%s'/%s <= %.6g$, and no lag exceeds %.6g. Once $%s$ has been above %.6g for "
        "that long, $%s'/%s <= -%.6g$ wherever $%s >= %.6g$. Once $%s$ has been below that for "
        "as long, $%s$ falls. So",
        y, y, f->rise, f->lag, y, f->level, x, x, f->fall, x, f->scarce, x, y);
    dde_display(p, "$%s <= %.6g*exp(%.6g*(2*%.6g + log(%.6g/%.6g)/%.6g)) < %.6g$.", y, f->level,
                f->rise, f->lag, p->known.ranges[f->food].hi, f->scarce, f->fall, f->bound);
}

bool dde_bound_by_starvation(dde_prover *p, int state) {
    starvation start = {.consumer = state, .bound = INFINITY};
    start.rise = fmax(dde_rounded(dde_growth_range(p, &p->known, state).hi, 1), 0);
    for (int k = 1; k < p->model->n_lags; k++) {
        start.lag = fmax(start.lag, dde_rounded(p->ages[k].hi, 1));
    }
    if (isinf(start.rise) || isinf(start.lag)) {
        return false;
    }
    starvation best = start;
    const dde_set foods = dde_sum_reads(p->e, p->rates[state]).states & p->core & ~p->algebraic;
    DDE_EACH(i, foods) {
        start.food = i;
        if (isfinite(p->known.ranges[i].hi) && !dde_has_free_rate(p, i)) {
            try_food(p, start, &best);
        }
    }
    if (isfinite(best.bound)) {
        write_starvation(p, &best);
        p->known.ranges[state].hi = best.bound;
    }
    return isfinite(best.bound);
}
