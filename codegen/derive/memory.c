/* What a derivation says of integrals over ages and of delayed derivatives. */
#include "codegen/derive/derivation.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/layout/from_tree.h"

static const node *with_age(void *context, const node *term, const node *const operand[3]) {
    derivation *paper = context;
    return term->op == OP_AGE ? typeset_symbol(paper->setter, derive_fresh(paper, "s a sigma"))
                              : dag_rebuild(paper->system->graph, term, operand);
}

static const math *shown_node(derivation *paper, const node *term) {
    rewrite_nodes(paper->system->graph, &term, 1, WALK_VARYING, with_age, paper);
    return typeset_nodes(paper->setter, &term, 1)[0];
}

/* Of the weight, times `other` unless that is NULL. */
static const math *integral_of(derivation *paper, written_weight weight, const math *other) {
    const bool is_plain = other && weight.value == paper->system->graph->one;
    const math *own = is_plain ? NULL : shown_node(paper, weight.value);
    return math_integral(paper->work, other ? math_join(paper->work, own, MATH_TIMES, other) : own,
                         derive_fresh(paper, "s a sigma"), shown_node(paper, weight.lower),
                         shown_node(paper, weight.upper));
}

static const math *mean_of(derivation *paper, const model_spread *spread, const math *term) {
    const bool is_uniform = spread->written.value == paper->system->graph->one;
    return math_of(paper->work, MATH_FRACTION, integral_of(paper, spread->written, term),
                   is_uniform ? shown_node(paper, spread->width)
                              : integral_of(paper, spread->written, NULL));
}

static void show(derivation *paper, const math *name, const math *value) {
    const math *line = math_of(paper->work, MATH_DEFINES, name, value);
    paper->page.format->formulas(&paper->page, &line, 1);
}

/* How much later than written a mean is read. */
static const node *further_lag(derivation *paper, const model_lag *lag) {
    const node *rest = dag_sub(paper->system->graph, lag->length, lag->spread->written.lower);
    algebra_tidy(&paper->terms, &rest, 1);
    return rest;
}

/* If there are several means, the age of each has its number. */
const math *derive_time_at_age(derivation *paper, int lag) {
    dag *graph = paper->system->graph;
    int n_means = 0;
    for (int k = 0; k < paper->system->n_lags; k++) {
        n_means += paper->system->lags[k].spread != NULL;
    }
    const math *age = derive_fresh(paper, "s a sigma");
    age = n_means > 1
              ? math_name(paper->work, arena_printf(paper->work->memory, "%s%d", age->text, lag))
              : age;
    const node *newest = dag_sub(graph, graph->time, further_lag(paper, &paper->system->lags[lag]));
    return math_of(paper->work, MATH_MINUS, shown_node(paper, newest), age);
}

static void explain_mean(derivation *paper, int k) {
    const model_lag *lag = &paper->system->lags[k];
    dag *graph = paper->system->graph;
    const math *any = math_name(paper->work, paper->stem);
    const node *time = dag_sub(graph, dag_sub(graph, graph->time, further_lag(paper, lag)),
                               dag_leaf(graph, OP_AGE, 0));
    show(
        paper, typeset_read(paper->setter, any, k),
        mean_of(paper, lag->spread, math_of(paper->work, MATH_CALL, any, shown_node(paper, time))));
}

const math *derive_total(derivation *paper, const model_total *total) {
    const math *value = total->exponent ? NULL : integral_of(paper, total->written, NULL);
    dag *graph = paper->system->graph;
    if (!value) {
        const node *exponent = total->exponent;
        value = shown_node(
            paper,
            dag_div(graph,
                    dag_sub(graph, graph->one, dag_unary(graph, OP_EXP, dag_neg(graph, exponent))),
                    exponent));
    } else if (total->width && total->width != graph->one) {
        value = math_of(paper->work, MATH_FRACTION, value, shown_node(paper, total->width));
    }
    return value;
}

void derive_statements(derivation *paper) {
    int count = 0;
    const math **lines = typeset_statements(paper->work, paper->system->source, &count);
    paper->page.format->formulas(&paper->page, lines, count);
    derive_say(paper, paper->system->space ? "A solution that is uniform in space obeys:"
                                           : "The analysis uses this form of it:");
}

void derive_memory(derivation *paper) {
    const model *system = paper->system;
    bool has_means = false;
    for (int k = 0; k < system->n_lags; k++) {
        if (system->lags[k].spread && !has_means) {
            derive_say(paper, "Each mean over ages leaves a constant as it is:");
        }
        if (system->lags[k].spread) {
            has_means = true;
            explain_mean(paper, k);
        }
    }
    const int first = system->source->n_params - system->memory.n_totals;
    for (int k = 0; k < system->memory.n_totals; k++) {
        if (nodes_hold(system->graph, system->equations, system->n_states,
                       dag_leaf(system->graph, OP_PARAM, first + k))) {
            derive_say(paper,
                       "The constant %s comes from the total of the weight on line %d of the spec:",
                       derive_inline(paper, paper->setter->params[first + k]),
                       system->memory.totals[k].where->line);
            show(paper, paper->setter->params[first + k],
                 derive_total(paper, &system->memory.totals[k]));
        }
    }
}

const math *derive_mass(derivation *paper, bool explains) {
    const math *name = derive_fresh(paper, "E N");
    const model *system = paper->system;
    const math *list = NULL;
    for (int k = 0; k < system->n_kernels; k++) {
        const math *state = paper->setter->slots[system->kernels[k].first];
        list =
            system->kernels[k].order == 0 ? math_join(paper->work, list, MATH_COMMA, state) : list;
    }
    if (list && explains) {
        derive_say(paper,
                   "%s is the identity, but with 0 in the row of %s, which has no derivative. What "
                   "stands for its derivative below is the right-hand side of that row.",
                   derive_inline(paper, name), derive_inline(paper, list));
    }
    return list ? name : NULL;
}

/* exp(-z lag) (1 + z/q)^-p for a gamma weight, and for exp(-q v) on a window of width w,
 * exp(-z lag) (1 - exp(-q - z w))/(q + z w) over the same at z = 0. */
static const node *exact_symbol(derivation *paper, const model_lag *lag, const node *root) {
    dag *graph = paper->system->graph;
    const model_weight *weight = &paper->system->memory.weights[lag->spread->weight];
    const node *delay = dag_unary(graph, OP_EXP, dag_neg(graph, dag_mul(graph, root, lag->length)));
    if (weight->kind == DDE_WEIGHT_GAMMA) {
        const node *rate = weight->arguments[1];
        return dag_mul(
            graph, delay,
            dag_pow(graph, dag_div(graph, rate, dag_add(graph, rate, root)), weight->arguments[0]));
    }
    const node *u = dag_add(graph, weight->arguments[0], dag_mul(graph, root, lag->spread->width));
    const node *rise = dag_sub(graph, graph->one, dag_unary(graph, OP_EXP, dag_neg(graph, u)));
    return dag_mul(graph, delay, dag_div(graph, rise, dag_mul(graph, weight->total, u)));
}

void derive_symbols_of_means(derivation *paper) {
    const model *system = paper->system;
    dag *graph = system->graph;
    const node *root = paper->spectral.root;
    for (int k = 0; k < system->n_lags; k++) {
        const model_lag *lag = &system->lags[k];
        if (!lag->spread) {
            continue;
        }
        const math *name = paper->setter->symbols[paper->spectral.symbols[k]->index];
        const node *age = dag_add(graph, dag_leaf(graph, OP_AGE, 0), further_lag(paper, lag));
        const node *wave = dag_unary(graph, OP_EXP, dag_neg(graph, dag_mul(graph, root, age)));
        derive_say(paper, "In %s a wave is multiplied by",
                   derive_inline(
                       paper, typeset_read(paper->setter, math_name(paper->work, paper->stem), k)));
        if (system->memory.weights[lag->spread->weight].kind <= DDE_WEIGHT_GAMMA) {
            derive_formula(paper, name, exact_symbol(paper, lag, root));
        } else {
            show(paper, name, mean_of(paper, lag->spread, shown_node(paper, wave)));
        }
    }
}
