/* Lowers an integral over ages. separate.c writes the integrand as a sum of terms
 * now*w(s)*then(t - s). The integral of each is `now`, times the total of w, times the mean of
 * `then` over the past with the density w/total. The runtime computes that mean, and for it
 * `then` becomes a hidden algebraic state.
 *
 * A gamma density of a small whole shape needs no integral. Its mean is the last state of a
 * chain of linear equations, by the linear chain trick (MacDonald, 1978). */
#include "codegen/lower/memory.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <math.h>

enum {
    LONGEST_CHAIN = 20, /* a longer one costs more than the mean does */
    MOST_FACTORS = 64   /* of a product in which a common one is sought */
};

static map_key weight_key(dag *graph, const model_weight *weight) {
    const node *chain = weight->density;
    for (int k = 0; k < weight->n_arguments; k++) {
        chain = dag_pair(graph, chain, 0, weight->arguments[k]);
    }
    return (map_key){{(uint64_t)chain->id, weight->kind}};
}

static const node *sum_of_arguments(dag *graph, const model_weight *weight, const node *sum) {
    for (int k = 0; k < weight->n_arguments; k++) {
        sum = dag_add(graph, sum, weight->arguments[k]);
    }
    return sum;
}

/* The total of a weight, which becomes a hidden parameter unless it is a simple formula. One that
 * needs quadrature is computed by the runtime, and is defined here as NaN plus its arguments: the
 * arguments put it after the parameters that it uses, and NaN cannot be taken for its value. */
static const node *total_of(memory_table *table, const model_weight *weight, const node *width,
                            integral_term given) {
    dag *graph = table->lags->terms.graph;
    const node *formula = weight_closed_total(graph, weight);
    if (formula && (node_is_fixed(formula) || weight->kind == DDE_WEIGHT_GAMMA)) {
        return formula;
    }
    const node *undefined = dag_div(graph, graph->zero, graph->zero);
    const node *definition = formula ? formula : sum_of_arguments(graph, weight, undefined);
    if (definition->traits & ON_TIME) {
        return dag_intern(graph, OP_TOTAL, 0,
                          (const node *[3]){graph->time, dag_number(graph, table->n_weights)});
    }
    *JOB_PUSH(graph->work, table->totals, table->n_totals) =
        (model_total){definition,
                      {given.integrand, given.lower, given.upper},
                      width,
                      formula ? weight->arguments[0] : NULL,
                      weight->where};
    return dag_leaf(graph, OP_PARAM, table->source->n_params + table->n_totals - 1);
}

static int number_weight(memory_table *table, model_weight weight, const node *width,
                         integral_term given) {
    dag *graph = table->lags->terms.graph;
    const int index = map_number(graph->work, &table->weight_of, weight_key(graph, &weight));
    if (index == table->n_weights) {
        if (schedule_nodes(graph, &weight.density, 1, WALK_ALL).count > DDE_MOST_WEIGHT_NODES / 4) {
            job_fail(graph->work, "the weight of this integral is too long a formula");
        }
        weight.where = graph->work->where;
        weight.total = total_of(table, &weight, width, given);

        *JOB_PUSH(graph->work, table->weights, table->n_weights) = weight;
    }
    return index;
}

static int number_spread(memory_table *table, int weight, const node *width, integral_term given) {
    dag *graph = table->lags->terms.graph;
    width = width ? width : dag_number(graph, INFINITY);
    const map_key key = {{(uint64_t)weight, (uint64_t)width->id}};
    const int index = map_number(graph->work, &table->spread_of, key);
    if (index == table->n_spreads) {
        *JOB_PUSH(graph->work, table->spreads, table->n_spreads) =
            (model_spread){weight, width, {given.integrand, given.lower, given.upper}};
    }
    return index + 1;
}

/* The order of the chain that has this weight, or 0. */
static int chain_order(const model_weight *weight) {
    const node *shape = weight->kind == DDE_WEIGHT_GAMMA ? weight->arguments[0] : NULL;
    return shape && node_is_integer(shape, LONGEST_CHAIN) && shape->value >= 1 ? (int)shape->value
                                                                               : 0;
}

/* A jump that moves with a parameter would be missing from the derivatives. */
static void refuse_jumps(dag *graph, const node *weight) {
    const schedule plan = schedule_nodes(graph, &weight, 1, WALK_VARYING);
    for (int i = 0; i < plan.count; i++) {
        const node *term = plan.steps[i].term;
        if ((term->traits & ON_AGE) && (node_is_comparison(term) || term->op == OP_FLOOR)) {
            job_fail(graph->work, "the weight of this integral may jump, other than where the age "
                                  "meets a constant; write "
                                  "one integral for each piece, with that age as an end");
        }
    }
}

static void refuse_moving_lags(lag_table *lags, const node *input) {
    const schedule plan = schedule_nodes(lags->terms.graph, &input, 1, WALK_VARYING);
    for (int i = 0; i < plan.count; i++) {
        const node *term = plan.steps[i].term;
        if (term->op == OP_AVERAGE && term->index == READS_DERIVATIVE) {
            job_fail(lags->terms.graph->work,
                     "an integral cannot hold a delayed derivative; integrate by parts");
        }
        const bool reads = term->op == OP_PAST || term->op == OP_AVERAGE;
        if (reads && (lags_length(lags, term->operand[0])->traits & VARIES)) {
            job_fail(lags->terms.graph->work, "an integral cannot hold a lag that varies");
        }
    }
}

static const node *mean_of(memory_table *table, const node *input, standard_weight form, int weight,
                           integral_term given) {
    dag *graph = table->lags->terms.graph;
    const int order = chain_order(&form.weight);
    if (order == 0) {
        refuse_moving_lags(table->lags, input);
    }
    const node *rate = order > 0 ? form.weight.arguments[1] : graph->one;
    const node *kernel = dag_intern(graph, OP_KERNEL, order, (const node *[3]){input, rate});
    const int reads = order > 0 ? READS_POINT : number_spread(table, weight, form.width, given);
    const node *mean = dag_intern(graph, OP_AVERAGE, reads, (const node *[3]){graph->time, kernel});
    return lags_shift(table->lags, mean, dag_sub(graph, graph->time, given.lower));
}

/* A factor above the line that is a power with this exponent, or NULL. */
static const node *power_in(const node *product, const node *exponent, int *budget) {
    if (product->op == OP_POW && product->operand[1] == exponent && !(product->traits & VARIES)) {
        return product;
    }
    const int n_above = product->op == OP_MUL ? 2 : product->op == OP_DIV || product->op == OP_NEG;
    const node *found = NULL;
    for (int k = 0; !found && k < n_above && --*budget > 0; k++) {
        found = power_in(product->operand[k], exponent, budget);
    }
    return found;
}

/* The total is gamma(p)/q^p. A density brings r^p/gamma(p), with q - r the rate of mortality. Their
 * product, (1 + (q - r)/r)^-p, cannot overflow, and has sharp interval bounds. */
static const node *times_gamma_total(const memory_table *table, const node *scale,
                                     const model_weight *weight) {
    algebra *terms = &table->lags->terms;
    dag *graph = terms->graph;
    const node *shape = weight->arguments[0], *own = power_in(scale, shape, &(int){MOST_FACTORS});
    const node *complete = dag_formula(graph, "gamma(u)", shape, NULL);
    if (!own || node_is_fixed(own)) {
        return memory_cancel(table, dag_mul(graph, scale, weight->total), complete);
    }
    const node *rate = own->operand[0], *excess = dag_sub(graph, weight->arguments[1], rate);
    excess = algebra_collected(terms, excess);
    scale = memory_cancel(table, dag_div(graph, scale, own), own);
    scale = memory_cancel(table, dag_mul(graph, scale, complete), complete);
    const node *base = dag_add(graph, graph->one, dag_div(graph, excess, rate));
    return excess == graph->zero ? scale : dag_div(graph, scale, dag_pow(graph, base, shape));
}

/* `given` has the weight alone. */
static const node *integrate_term(memory_table *table, integral_term given, const node *now,
                                  const node *then) {
    dag *graph = table->lags->terms.graph;
    const standard_weight form = standardise_weight(table->lags, given);
    const int weight = number_weight(table, form.weight, form.width, given);
    const node *scale = dag_mul(graph, now, form.factor);
    scale =
        form.width ? memory_cancel(table, dag_mul(graph, scale, form.width), form.width) : scale;
    scale = form.weight.kind == DDE_WEIGHT_GAMMA
                ? times_gamma_total(table, scale, &table->weights[weight])
                : dag_mul(graph, scale, table->weights[weight].total);
    return dag_mul(graph, scale,
                   then->traits & VARIES ? mean_of(table, then, form, weight, given) : then);
}

/* Of a term that is 0 before the time `since`. The weights 1, s, s^2, ... have no total, but their
 * integrals are repeated running totals, by Cauchy's formula. Those start at t = 0. */
static const node *integrate_since(memory_table *table, integral_term given, separated_term term) {
    dag *graph = table->lags->terms.graph;
    const node *has_begun = dag_binary(graph, OP_LESS_EQUAL, given.since, graph->time);
    const node *input = dag_select(graph, has_begun, term.then, graph->zero);
    const bool is_power = term.weight->op == OP_POW && term.weight->operand[0] == given.age &&
                          node_is_integer(term.weight->operand[1], LONGEST_CHAIN);
    const int power = term.weight == graph->one  ? 0
                      : term.weight == given.age ? 1
                      : is_power                 ? (int)term.weight->operand[1]->value
                                                 : -1;
    if (power < 0 || !node_is_number(given.upper, INFINITY) ||
        (power > 0 && given.lower != graph->zero)) {
        return integrate_term(table, given, term.now, input);
    }
    if (table->source->has_space) {
        job_fail(graph->work, "in a model with space, the weight of an integral must fade");
    }
    if (!node_is_fixed(given.since) || given.since->value < 0) {
        job_fail(graph->work, "with a weight that does not fade, an integral over times must start "
                              "at a number that is 0 or more");
    }
    const node *kernel =
        dag_intern(graph, OP_KERNEL, power + 1, (const node *[3]){input, graph->zero});
    const node *total =
        dag_intern(graph, OP_AVERAGE, READS_POINT, (const node *[3]){graph->time, kernel});
    return dag_mul(graph, dag_mul(graph, term.now, dag_number(graph, tgamma(power + 1))),
                   lags_shift(table->lags, total, dag_sub(graph, graph->time, given.lower)));
}

const node *memory_integral(memory_table *table, integral_term given) {
    dag *graph = table->lags->terms.graph;
    given = with_constant_ends(table->lags, given);
    integral_term parts[2];
    if (cut_at_condition(graph, given, parts)) {
        const node *younger = memory_integral(table, parts[0]);
        return dag_add(graph, younger, memory_integral(table, parts[1]));
    }
    const bool is_empty = node_is_fixed(given.lower) && node_is_fixed(given.upper) &&
                          given.lower->value == given.upper->value;
    int count = 0;
    const separated_term *terms =
        is_empty ? NULL : separate_integrand(table->lags, given.integrand, given.age, &count);
    const node *sum = graph->zero;
    for (int i = 0; i < count; i++) {
        refuse_jumps(graph, terms[i].weight);
        given.integrand = terms[i].weight;
        if (!node_is_fixed(terms[i].now) || terms[i].now->value != 0) {
            sum = dag_add(graph, sum,
                          given.since ? integrate_since(table, given, terms[i])
                                      : integrate_term(table, given, terms[i].now, terms[i].then));
        }
    }
    return sum;
}

const node *memory_plain_integral(memory_table *table, integral_term given) {
    dag *graph = table->lags->terms.graph;
    given = with_constant_ends(table->lags, given);
    if (given.since) {
        job_fail(graph->work, "in a history, an integral must have a constant width");
    }
    return integrate_term(table, given, graph->one, graph->one);
}

/* A delayed derivative is read from a hidden algebraic state that equals the state's right-hand
 * side. That is not built yet, so a kernel with the rate 0 marks the place, and bind_slots() fills
 * it in. */
const node *memory_derivative(memory_table *table, int state, const node *time) {
    dag *graph = table->lags->terms.graph;
    const node *now = dag_intern(graph, OP_PAST, state, (const node *[3]){graph->time});
    const node *kernel = dag_intern(graph, OP_KERNEL, 0, (const node *[3]){now, graph->zero});
    const node *slope =
        dag_intern(graph, OP_AVERAGE, READS_DERIVATIVE, (const node *[3]){graph->time, kernel});
    table->has_derivatives = true;
    return lags_shift(table->lags, slope, time);
}

/* The product without one factor equal to `common`, above or below the line; or NULL. */
static const node *without(algebra *terms, const node *product, const node *common, bool is_below,
                           int *budget) {
    dag *graph = terms->graph;
    if (!(product->traits & VARIES) && !is_below && algebra_collected(terms, product) == common) {
        return graph->one;
    }
    const bool opens = product->op == OP_MUL || product->op == OP_DIV || product->op == OP_NEG;
    for (int k = 0; opens && k < node_arity(product) && --*budget > 0; k++) {
        const node *operand[3] = {product->operand[0], product->operand[1]};
        operand[k] =
            without(terms, operand[k], common, is_below != (product->op == OP_DIV && k), budget);
        if (operand[k]) {
            return dag_rebuild(graph, product, operand);
        }
    }
    return NULL;
}

const node *memory_cancel(const memory_table *table, const node *product, const node *common) {
    if (node_is_fixed(common)) {
        return product;
    }
    algebra *terms = &table->lags->terms;
    common = algebra_collected(terms, common);
    const node *raised = without(terms, product, common, true, &(int){MOST_FACTORS});
    const node *rest = raised ? without(terms, raised, common, false, &(int){MOST_FACTORS}) : NULL;
    return rest ? rest : product;
}
