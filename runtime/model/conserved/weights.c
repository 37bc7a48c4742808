/* The weights of the first integrals are the combinations of the equations in which every term
 * cancels: the null space of the columns. It is found by Gaussian elimination on sparse sums.
 * The entries are formulas in the parameters, and so are the weights; their values decide which
 * are 0. */
#include "model/conserved/search.h"

/* The terms cancel if their sum is this share of their sizes. */
static const double CANCELLED = 1e-10;

typedef struct {
    dde_sum terms;
    dde_sum weights;   /* of the columns that it is made of */
    dde_summand pivot; /* one of its terms, which no later combination has */
} combination;

/* The column with each delayed term G(t - lag) counted as G(t). */
static dde_sum without_lags(dde_algebra *algebra, dde_sum column) {
    const dde_sum sum = dde_sum_copy(algebra, column);
    for (int k = 0; k < sum.count; k++) {
        const int departure = dde_transit_source(algebra, sum.items[k].key);
        sum.items[k].key = departure == DDE_NONE ? sum.items[k].key : departure;
    }
    return dde_sum_tidy(algebra, sum);
}

static void count_uses(dde_sum sum, int change, int *uses) {
    for (int k = 0; k < sum.count; k++) {
        uses[sum.items[k].key] += change;
    }
}

static bool has_lone_term(dde_sum sum, const int *uses) {
    bool has_any = false;
    for (int k = 0; k < sum.count; k++) {
        has_any |= uses[sum.items[k].key] == 1;
    }
    return has_any;
}

/* A term that only one column has cannot cancel. In most models that rules out every column. */
static void drop_unmatched_columns(dde_integral_search *search, const dde_sum *sums) {
    int *uses = DDE_NEW(search->algebra.builder.pool, int, search->algebra.builder.count);
    for (int c = 0; uses && c < 2 * search->n; c++) {
        count_uses(sums[c], search->is_usable[c], uses);
    }
    for (bool has_dropped = uses != NULL; has_dropped;) {
        has_dropped = false;
        for (int c = 0; c < 2 * search->n; c++) {
            if (search->is_usable[c] && has_lone_term(sums[c], uses)) {
                count_uses(sums[c], -1, uses);
                search->is_usable[c] = false;
                has_dropped = true;
            }
        }
    }
}

/* The factor that is furthest from cancelling, and if possible does not vary. */
static dde_summand best_pivot(dde_algebra *algebra, dde_sum sum) {
    dde_summand best = sum.items[0];
    double highest = 0;
    for (int k = 0; k < sum.count; k++) {
        const dde_facts facts = dde_facts_of(algebra, sum.items[k].factor);
        const double merit =
            fabs(facts.values[0]) / facts.sizes[0] * (facts.values[0] == facts.values[1] ? 2 : 1);
        best = merit > highest ? sum.items[k] : best;
        highest = fmax(highest, merit);
    }
    return best;
}

static void eliminate(dde_algebra *algebra, const combination *earlier, combination *next) {
    dde_builder *builder = &algebra->builder;
    const int entry = dde_sum_factor(next->terms, earlier->pivot.key);
    if (entry != DDE_TERM_ZERO) {
        const int factor = dde_build_product(builder, dde_build(builder, DDE_OP_NEG, entry, 0),
                                             earlier->pivot.factor, -1);
        next->terms = dde_sum_add(algebra, next->terms, factor, earlier->terms);
        next->weights = dde_sum_add(algebra, next->weights, factor, earlier->weights);
    }
}

/* In a long elimination, the rounding that a factor may carry can outgrow the factor itself, which
 * then passes for 0. So the weights are tried afresh, as plain numbers. */
static bool cancels(dde_algebra *algebra, const dde_sum *sums, dde_sum weights, int point) {
    dde_pool scratch = {0};
    const int count = algebra->builder.count;
    double *totals = DDE_NEW(&scratch, double, 2 * count);
    for (int k = 0; totals && k < weights.count; k++) {
        const double weight = dde_facts_of(algebra, weights.items[k].factor).values[point];
        const dde_sum sum = sums[weights.items[k].key];
        for (int m = 0; m < sum.count; m++) {
            const dde_facts facts = dde_facts_of(algebra, sum.items[m].factor);
            totals[sum.items[m].key] += weight * facts.values[point];
            totals[count + sum.items[m].key] += fabs(weight) * facts.sizes[point];
        }
    }
    bool does = totals != NULL;
    for (int key = 0; does && key < count; key++) {
        does = fabs(totals[key]) <= CANCELLED * totals[count + key];
    }
    algebra->builder.pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return does;
}

void dde_find_weights(dde_integral_search *search) {
    dde_algebra *algebra = &search->algebra;
    const int size = 2 * search->n;
    dde_sum *sums = DDE_NEW(algebra->builder.pool, dde_sum, size);
    combination *independent = DDE_NEW(algebra->builder.pool, combination, size);
    if (!sums || !independent) {
        return;
    }
    for (int c = 0; c < size; c++) {
        sums[c] = without_lags(algebra, search->columns[c]);
    }
    drop_unmatched_columns(search, sums);
    for (int c = 0, rank = 0; c < size && !dde_builder_failed(&algebra->builder); c++) {
        if (!search->is_usable[c]) {
            continue;
        }
        combination next = {.terms = sums[c], .weights = dde_sum_of(algebra, c, DDE_TERM_ONE)};
        for (int k = 0; k < rank; k++) {
            eliminate(algebra, &independent[k], &next);
        }
        if (next.terms.count > 0) {
            next.pivot = best_pivot(algebra, next.terms);
            independent[rank++] = next;
        } else if (cancels(algebra, sums, next.weights, 0) &&
                   cancels(algebra, sums, next.weights, 1)) {
            search->weights[search->count++] = next.weights;
        }
    }
}
