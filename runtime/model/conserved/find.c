/* Conservation laws as the left null space of a stoichiometric matrix (Sauro and Ingalls, 2004).
 * The reactions are the terms of the equations multiplied out. A term that is read one lag late is
 * the same reaction as its present form, and the difference between the two is in transit. */
#include "dde/jumps.h"
#include "model/conserved/level.h"
#include "model/conserved/search.h"
#include "model/memory.h"

#include <math.h>

static const double MOST_WORK = 60 * DDE_MILLISECOND;

/* Of a range, or times a value that has no range: uneven, so that it makes no two rates equal. */
static const double ELSEWHERE = 0.7310586;

enum {
    MOST_STATES = 1000 /* the most that the dense analyses take */
};

dde_status dde_system_elsewhere(dde_system *copy, const dde_system *system,
                                dde_conserved_request request, dde_pool *pool, dde_log *log) {
    DDE_TRY(dde_system_copy(copy, system, pool, log));
    for (int k = 0; k < request.n_varied; k++) {
        const dde_range range = request.varied[k];
        const double present = fabs(system->c[range.param]);
        const double width = isnan(range.hi) ? present > 0 ? 2 * present : 1 : range.hi - range.lo;
        dde_system_set(copy, range.param, range.lo + pow(ELSEWHERE, k + 1) * width);
    }
    return DDE_OK;
}

double dde_search_start(const dde_integral_search *search, int state) {
    const double *at = search->request.at;
    double start = NAN;
    for (dde_level_source source = DDE_LEVEL_GIVEN; source <= DDE_LEVEL_GUESS; source++) {
        if (isnan(start) && state < search->system->model->n_visible) {
            start = dde_level_start(search->system, at, source, state);
        }
    }
    return start;
}

static dde_sum divided_by(dde_algebra *algebra, dde_sum rate, int x) {
    const dde_sum sum = dde_sum_copy(algebra, rate);
    for (int k = 0; k < sum.count; k++) {
        sum.items[k].key = dde_build_product(&algebra->builder, sum.items[k].key, x, -1);
    }
    return dde_sum_tidy(algebra, sum);
}

/* Parameters and then states come first, so that a product is written in that order. */
static void declare_leaves(dde_builder *builder, const dde_model *model) {
    for (int j = 0; j < model->n_params; j++) {
        dde_build_leaf(builder, DDE_OP_PARAM, j);
    }
    for (int i = 0; i < model->n_states; i++) {
        dde_build_leaf(builder, DDE_OP_SLOT, i);
    }
}

/* A pulse adds its changes to the equations, times a delta function. Any function of the time will
 * stand for that if no other term has it, and 1/gamma(gamma(t)), one deeper for each pulse, does.
 */
static bool add_pulses(dde_integral_search *search) {
    const dde_model *model = search->system->model;
    const struct dde_jumps *jumps = model->jumps;
    dde_algebra *algebra = &search->algebra;
    dde_builder *builder = &algebra->builder;
    const dde_sum *values = jumps ? dde_expand_outputs(algebra, &jumps->pulses) : NULL;
    const int minus_one = dde_build(builder, DDE_OP_NEG, DDE_TERM_ONE, 0);
    int mark = dde_build(builder, DDE_OP_GAMMA, dde_build_leaf(builder, DDE_OP_TIME, 0), 0);
    for (int k = 0; values && k < model->n_pulses; k++) {
        mark = dde_build(builder, DDE_OP_GAMMA, mark, 0);
        for (int out = jumps->first_output[k] + 1; out < jumps->first_output[k + 1]; out++) {
            const int i = jumps->targets[out];
            const dde_sum before =
                dde_sum_of(algebra, dde_build_leaf(builder, DDE_OP_SLOT, i), DDE_TERM_ONE);
            const dde_sum change = dde_sum_add(algebra, values[out], minus_one, before);
            search->columns[i] = dde_sum_add(algebra, search->columns[i], DDE_TERM_ONE,
                                             divided_by(algebra, change, mark));
            search->is_usable[search->n + i] = false;
        }
    }
    return values;
}

/* A state has a logarithm if it starts positive and its equation keeps it so. */
static bool set_columns(dde_integral_search *search) {
    const dde_model *model = search->system->model;
    dde_builder *builder = &search->algebra.builder;
    declare_leaves(builder, model);
    const dde_sum *rates = dde_expand_outputs(&search->algebra, &model->equations);
    if (!rates) {
        return false;
    }
    for (int i = 0; i < search->n; i++) {
        search->columns[i] = rates[i];
        search->is_usable[i] = !dde_is_constrained(model, i);
        if (model->states[i].per_capita && dde_search_start(search, i) > 0) {
            search->columns[search->n + i] =
                divided_by(&search->algebra, rates[i], dde_build_leaf(builder, DDE_OP_SLOT, i));
            search->is_usable[search->n + i] = true;
        }
    }
    for (int k = 0; k < model->n_kernels; k++) {
        search->is_usable[model->kernels[k].first] &= dde_derivative_of(model, k) == DDE_NONE;
    }
    return (model->n_pulses == 0 || add_pulses(search)) && !dde_builder_failed(builder);
}

static int plus_product(dde_builder *builder, int sum, int factor, int term) {
    return dde_build(builder, DDE_OP_ADD, sum, dde_build_product(builder, factor, term, 1));
}

/* Logarithms are written first. */
int dde_first_part(dde_integral_search *search, dde_sum weights, int end) {
    dde_builder *builder = &search->algebra.builder;
    int sum = DDE_TERM_ZERO;
    for (int is_log = 1; is_log >= 0; is_log--) {
        for (int k = 0; k < weights.count; k++) {
            const dde_summand w = weights.items[k];
            const int x = dde_build_leaf(builder, DDE_OP_SLOT, w.key % search->n);
            if (w.key / search->n == is_log && w.key % search->n < end &&
                !dde_is_algebraic(search->system->model, w.key % search->n)) {
                const int form = is_log ? dde_build(builder, DDE_OP_LOG, x, 0) : x;
                sum = plus_product(builder, sum, w.factor, form);
            }
        }
    }
    return sum;
}

/* Writes an integral's part for each lag, `stride` apart. */
static void find_parts(dde_integral_search *search, dde_sum weights, int stride, int *parts) {
    dde_algebra *algebra = &search->algebra;
    dde_sum rate = {0};
    for (const dde_summand *w = weights.items; w < weights.items + weights.count; w++) {
        rate = dde_sum_add(algebra, rate, w->factor, search->columns[w->key]);
    }
    parts[0] = dde_first_part(search, weights, search->n);
    for (const dde_summand *item = rate.items; item < rate.items + rate.count; item++) {
        const int departure = dde_transit_source(algebra, item->key);
        if (departure != DDE_NONE) {
            int *part = &parts[dde_facts_of(algebra, item->key).lag * stride];
            *part = plus_product(&algebra->builder, *part, item->factor, departure);
        }
    }
}

static void publish(dde_integral_search *search, dde_pool *pool, dde_conserved *conserved) {
    const dde_model *model = search->system->model;
    dde_builder *builder = &search->algebra.builder;
    const int count = search->count;
    const double *at = search->request.at;
    int *parts = DDE_NEW(builder->pool, int, (long)model->n_lags *count);
    *conserved = (dde_conserved){
        count, DDE_NEW(pool, dde_first_integral, count), DDE_NEW(pool, dde_formula, model->n_lags),
        DDE_NEW(pool, bool, search->n), at ? DDE_COPY(pool, double, at, model->n_visible) : NULL};
    for (int j = 0; j < count && parts && !pool->failed; j++) {
        const dde_sum weights = search->weights[j];
        find_parts(search, weights, count, parts + j);
        conserved->items[j] = (dde_first_integral){
            .text = dde_pool_printf(pool, "%s", dde_describe_integral(search, weights, parts + j)),
            .pivot = search->pivots[j],
            .is_ratio = dde_weights_are_ratio(search, weights)};
        for (int k = 0; k < weights.count; k++) {
            const int column = weights.items[k].key;
            conserved->is_in_logarithm[column % search->n] |= column >= search->n;
        }
    }
    for (int k = 0; k < model->n_lags && parts && !pool->failed; k++) {
        conserved->parts[k] = dde_built_formula(builder, count, parts + k * count, pool);
    }
}

static dde_status search_in(const dde_system *system, dde_conserved_request request,
                            dde_pool *scratch, dde_pool *pool, dde_log *log,
                            dde_conserved *conserved) {
    const int n = system->model->n_states;
    dde_system elsewhere;
    DDE_TRY(dde_system_elsewhere(&elsewhere, system, request, scratch, NULL));
    dde_integral_search search = {.algebra = {.builder = dde_builder_new(scratch),
                                              .meter = dde_meter_start(MOST_WORK),
                                              .model = system->model,
                                              .params = {system->c, elsewhere.c}},
                                  .system = system,
                                  .request = request,
                                  .n = n,
                                  .columns = DDE_NEW(scratch, dde_sum, 2 * n),
                                  .is_usable = DDE_NEW(scratch, bool, 2 * n),
                                  .weights = DDE_NEW(scratch, dde_sum, 2 * n),
                                  .pivots = DDE_NEW(scratch, int, 2 * n)};
    if (!scratch->failed && set_columns(&search)) {
        dde_find_weights(&search);
        dde_choose_basis(&search);
    }
    if (search.count > 0 && !dde_builder_failed(&search.algebra.builder)) {
        publish(&search, pool, conserved);
    }
    if (search.algebra.builder.is_full) {
        conserved->count = 0;
        dde_note(log, "The search for conserved quantities gave up, so none is used. Each would "
                      "show as a root at 0.");
    }
    return scratch->failed || pool->failed ? DDE_FAILED : DDE_OK;
}

dde_status dde_find_conserved(const dde_system *system, dde_conserved_request request,
                              dde_pool *pool, dde_log *log, dde_conserved *conserved) {
    *conserved = request.known ? *request.known : (dde_conserved){0};
    if (request.known || system->model->n_states > MOST_STATES) {
        return DDE_OK;
    }
    dde_pool scratch = {0};
    const dde_status status = search_in(system, request, &scratch, pool, log, conserved);
    dde_pool_free(&scratch);
    if (status != DDE_OK) {
        *conserved = (dde_conserved){0};
        return dde_no_memory(log);
    }
    dde_choose_level_sources(conserved, system);
    return DDE_OK;
}
