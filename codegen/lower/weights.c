/* Brings the weight of an integral to a standard form, in a variable v whose range does not move
 * with the parameters: [0, 1] for a window, and [0, inf] otherwise. Derivatives in the
 * parameters then have no terms from moving ends.
 *
 * An exponential on a window and a gamma density are recognised, by writing the weight as
 * factor*age^power*exp(-rate*age). Their Laplace transforms are known, so the characteristic
 * equation needs no quadrature for them. */
#include "codegen/lower/memory.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <math.h>

/* (1 - exp(-u))/u. For |u| < 0.05 it is its Taylor series, which keeps the digits of the
 * derivatives too: the first term that is left out, u^10/11!, is below 1e-20 there. */
static const node *exponential_total(dag *graph, const node *u) {
    static const char series[] = "1 - u/2*(1 - u/3*(1 - u/4*(1 - u/5*(1 - u/6*(1 - u/7*(1 - u/8*(1 "
                                 "- u/9*(1 - u/10))))))))";
    return dag_select(graph, dag_formula(graph, "u*u < 0.0025", u, NULL),
                      dag_formula(graph, series, u, NULL),
                      dag_formula(graph, "-expm1(-u)/u", u, NULL));
}

typedef struct {
    const node *slope, *intercept; /* both NULL if the term is not affine in the age */
} line;

/* factor * age^power * exp(-rate*age) */
typedef struct {
    const node *factor, *power, *rate;
} gamma_form;

static line line_of(dag *graph, const node *term) {
    job_spend(graph->work, 1);
    if (!node_has_age(NULL, term) || term->op == OP_AGE) {
        return term->op == OP_AGE ? (line){graph->one, graph->zero} : (line){graph->zero, term};
    }
    const line a = line_of(graph, term->operand[0]);
    if (!a.slope || !term->operand[1]) {
        return a.slope && term->op == OP_NEG
                   ? (line){dag_neg(graph, a.slope), dag_neg(graph, a.intercept)}
                   : (line){0};
    }
    const line b = line_of(graph, term->operand[1]);
    if (b.slope && node_is_sum(term)) {
        return (line){dag_binary(graph, term->op, a.slope, b.slope),
                      dag_binary(graph, term->op, a.intercept, b.intercept)};
    }
    const bool is_first = b.slope == graph->zero && (term->op == OP_MUL || term->op == OP_DIV);
    if (!is_first && !(b.slope && a.slope == graph->zero && term->op == OP_MUL)) {
        return (line){0};
    }
    const line moving = is_first ? a : b;
    const node *by = term->operand[is_first];
    return (line){dag_binary(graph, term->op, moving.slope, by),
                  moving.intercept == graph->zero
                      ? graph->zero
                      : dag_binary(graph, term->op, moving.intercept, by)};
}

static const node *times_power(dag *graph, const node *scale, const node *base,
                               const node *exponent) {
    if (base == graph->one) {
        return scale;
    }
    return node_is_number(exponent, -1) ? dag_div(graph, scale, base)
                                        : dag_mul(graph, scale, dag_pow(graph, base, exponent));
}

/* Multiplies the form by term^exponent. False if that leaves the family. */
static bool absorb(dag *graph, gamma_form *form, const node *term, const node *exponent) {
    const node *const *operand = term->operand;
    const line straight = line_of(graph, term->op == OP_EXP ? operand[0] : term);
    if (!node_has_age(NULL, term)) {
        form->factor = times_power(graph, form->factor, term, exponent);
    } else if (term->op == OP_EXP && straight.slope) {
        const node *start = dag_unary(graph, OP_EXP, straight.intercept);
        form->factor = times_power(graph, form->factor, start, exponent);
        form->rate = dag_sub(graph, form->rate, dag_mul(graph, exponent, straight.slope));
    } else if (straight.intercept == graph->zero) {
        form->factor = times_power(graph, form->factor, straight.slope, exponent);
        form->power = dag_add(graph, form->power, exponent);
    } else if (term->op == OP_MUL || term->op == OP_DIV) {
        return absorb(graph, form, operand[0], exponent) &&
               absorb(graph, form, operand[1],
                      term->op == OP_MUL ? exponent : dag_neg(graph, exponent));
    } else if (term->op == OP_SQRT || (term->op == OP_POW && !node_has_age(NULL, operand[1]))) {
        const node *power = term->op == OP_SQRT ? dag_number(graph, 0.5) : operand[1];
        return absorb(graph, form, operand[0], dag_mul(graph, exponent, power));
    } else {
        return false;
    }
    return true;
}

typedef struct {
    dag *graph;
    const node *age, *value;
    model_weight *weight;
} replacement;

static const node *replace_age(void *context, const node *term, const node *const operand[3]) {
    const replacement *with = context;
    if (term->op == OP_AGE && term != with->age) {
        job_fail(with->graph->work, "an inner integral cannot use the age of an outer one");
    }
    return term == with->age ? with->value : dag_rebuild(with->graph, term, operand);
}

/* A sum that is 0 at an end becomes a multiple of v or of 1 - v, which keeps its digits there. */
static const node *straighten(void *context, const node *term, const node *const operand[3]) {
    lag_table *lags = context;
    dag *graph = lags->terms.graph;
    const node *rebuilt = dag_rebuild(graph, term, operand), *v = rebuilt;
    const line straight =
        node_is_sum(rebuilt) && node_has_age(NULL, rebuilt) ? line_of(graph, rebuilt) : (line){0};
    if (!straight.slope) {
        return rebuilt;
    }
    while (v->op != OP_AGE) {
        v = v->operand[!node_has_age(NULL, v->operand[0])];
    }
    const node *slope = algebra_collected(&lags->terms, straight.slope),
               *start = algebra_collected(&lags->terms, straight.intercept);
    return algebra_collected(&lags->terms, dag_add(graph, slope, start)) == graph->zero
               ? dag_mul(graph, start, dag_sub(graph, graph->one, v))
               : dag_add(graph, start, dag_mul(graph, slope, v));
}

static const node *at_age(lag_table *lags, integral_term given, const node *value) {
    replacement with = {lags->terms.graph, given.age, value, NULL};
    const node *term = given.integrand;
    rewrite_nodes(with.graph, &term, 1, WALK_AGES, replace_age, &with);
    rewrite_nodes(with.graph, &term, 1, WALK_AGES, straighten, lags);
    return term;
}

/* Each largest part without the age becomes an argument. */
static const node *in_arguments(void *context, const node *term, const node *const operand[3]) {
    const replacement *with = context;
    job *work = with->graph->work;
    if (term->op == OP_TOTAL && node_has_age(NULL, term)) {
        job_fail(work, "in a history, an integral cannot hold another that depends on t");
    }
    if (node_has_age(NULL, term) || node_is_fixed(term)) {
        return term->op == OP_AGE ? with->graph->time : dag_rebuild(with->graph, term, operand);
    }
    if (with->weight->n_arguments == DDE_MOST_WEIGHT_ARGUMENTS) {
        job_fail(work, "the weight of this integral has more than %d constant parts",
                 DDE_MOST_WEIGHT_ARGUMENTS);
    }
    *JOB_PUSH(work, with->weight->arguments, with->weight->n_arguments) = term;
    return dag_leaf(with->graph, OP_SLOT, with->weight->n_arguments - 1);
}

static model_weight general_weight(dag *graph, dde_weight_kind kind, const node *term) {
    model_weight weight = {.kind = kind, .density = term};
    replacement with = {.graph = graph, .weight = &weight};
    rewrite_nodes(graph, &weight.density, 1, WALK_AGES, in_arguments, &with);
    return weight;
}

static model_weight exact_weight(lag_table *lags, gamma_form form, const node *width) {
    dag *graph = lags->terms.graph;
    const node *first = dag_leaf(graph, OP_SLOT, 0), *v = graph->time;
    const node *rate = width ? first : dag_leaf(graph, OP_SLOT, 1);
    const node *decay = dag_unary(graph, OP_EXP, dag_neg(graph, dag_mul(graph, rate, v)));
    const node *arguments[] = {
        width ? dag_mul(graph, form.rate, width)
              : algebra_collected(&lags->terms, dag_add(graph, form.power, graph->one)),
        form.rate};
    const node *rise = dag_pow(graph, v, dag_sub(graph, first, graph->one));
    return (model_weight){.kind = width ? DDE_WEIGHT_EXPONENTIAL : DDE_WEIGHT_GAMMA,
                          .density = width ? decay : dag_mul(graph, rise, decay),
                          .n_arguments = width ? 1 : 2,
                          .arguments = node_list(graph->work, arguments, 2)};
}

standard_weight standardise_weight(lag_table *lags, integral_term given) {
    dag *graph = lags->terms.graph;
    const bool is_unbounded = node_is_fixed(given.upper) && isinf(given.upper->value);
    const node *width =
        is_unbounded ? NULL
                     : algebra_collected(&lags->terms, dag_sub(graph, given.upper, given.lower));
    const node *shifted = at_age(lags, given, dag_add(graph, given.lower, given.age));
    gamma_form form = {graph->one, graph->zero, graph->zero};
    if (absorb(graph, &form, shifted, graph->one) && (is_unbounded || form.power == graph->zero)) {
        return (standard_weight){form.factor, width, exact_weight(lags, form, width)};
    }
    if (is_unbounded) {
        return (standard_weight){graph->one, NULL,
                                 general_weight(graph, DDE_WEIGHT_UNBOUNDED, shifted)};
    }
    const node *age = dag_add(graph, given.lower, dag_mul(graph, width, given.age));
    return (standard_weight){graph->one, width,
                             general_weight(graph, DDE_WEIGHT_WINDOW, at_age(lags, given, age))};
}

/* The condition holds where level.slope*age + level.intercept is positive. */
static void cut(dag *graph, integral_term given, const node *condition, line level,
                integral_term parts[2]) {
    const node *age = dag_neg(graph, dag_div(graph, level.intercept, level.slope));
    age = isinf(given.upper->value) ? age : dag_binary(graph, OP_MIN, age, given.upper);
    parts[0] = parts[1] = given;
    parts[0].upper = parts[1].lower = dag_binary(graph, OP_MAX, age, given.lower);
    for (int k = 0; k < 2; k++) {
        replace_node(graph, &parts[k].integrand, 1, WALK_AGES, condition,
                     dag_number(graph, k == (level.slope->value > 0)));
    }
}

bool cut_at_condition(dag *graph, integral_term given, integral_term parts[2]) {
    const schedule plan = schedule_nodes(graph, &given.integrand, 1, WALK_AGES);
    for (int i = 0; i < plan.count; i++) {
        const node *term = plan.steps[i].term;
        if ((term->op == OP_LESS || term->op == OP_LESS_EQUAL) &&
            (term->traits & VARIES) == ON_AGE) {
            const line level = line_of(graph, dag_sub(graph, term->operand[1], term->operand[0]));
            if (level.slope && node_is_fixed(level.slope) && level.slope->value != 0) {
                cut(graph, given, term, level, parts);
                return true;
            }
        }
    }
    return false;
}

const node *weight_closed_total(dag *graph, const model_weight *weight) {
    const node *const *given = weight->arguments;
    if (weight->kind == DDE_WEIGHT_GAMMA) {
        return dag_formula(graph, "gamma(u)/v^u", given[0], given[1]);
    }
    if (weight->kind == DDE_WEIGHT_EXPONENTIAL) {
        return given[0] == graph->zero ? graph->one : exponential_total(graph, given[0]);
    }
    return NULL;
}
