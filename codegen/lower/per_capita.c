/* Recognises an equation of the form x' = x*g, and builds the per capita rate g. With it, the
 * runtime can follow a population that is very small without losing its digits or its sign.
 *
 * To divide by x would leave g undefined at x = 0. So the factor x is taken out by the structure
 * of the expression: a product is a multiple of x if either factor is, and a sum if both terms
 * are. The same pass notes poles at x = 0, since x*(1/x - 1) does not vanish there. */
#include "codegen/lower/program.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

/* What a node does as the state x goes to 0. */
typedef struct {
    bool is_multiple; /* it is x*rate */
    bool vanishes;
    bool has_pole;
    const node *rate;
} behaviour;

static bool is_structure(const void *context, const node *term) {
    (void)context;
    const node_op op = term->op;
    return (term->traits & ON_STATE) &&
           (op == OP_NEG || op == OP_SQRT || op == OP_SELECT || (op >= OP_ADD && op <= OP_POW));
}

static behaviour of_power(const node *exponent, behaviour base) {
    const bool known = node_is_fixed(exponent);
    const bool negative = known && exponent->value < 0;
    return (behaviour){.is_multiple = base.is_multiple && known && exponent->value >= 1,
                       .vanishes = base.vanishes && !negative,
                       .has_pole = negative ? base.vanishes : base.has_pole};
}

static behaviour classify(const node *term, behaviour a, behaviour b) {
    switch (term->op) {
    case OP_NEG:
        return a;
    case OP_SQRT:
        return (behaviour){.vanishes = a.vanishes, .has_pole = a.has_pole};
    case OP_MUL:
        return (behaviour){a.is_multiple || b.is_multiple, a.vanishes || b.vanishes,
                           a.has_pole || b.has_pole, NULL};
    case OP_DIV:
        return (behaviour){a.is_multiple, a.vanishes, a.has_pole || b.vanishes, NULL};
    case OP_POW:
        return of_power(term->operand[1], a);
    default: /* a sum, or the branches of a choice */
        return (behaviour){a.is_multiple && b.is_multiple, a.vanishes && b.vanishes,
                           a.has_pole || b.has_pole, NULL};
    }
}

static const node *rate_of(dag *graph, const node *term, const node *a, const node *b) {
    const node *const *operand = term->operand;
    switch (term->op) {
    case OP_NEG:
        return dag_neg(graph, a);
    case OP_MUL:
        return a ? dag_mul(graph, a, operand[1]) : dag_mul(graph, operand[0], b);
    case OP_DIV:
        return dag_div(graph, a, operand[1]);
    case OP_POW:
        return dag_mul(graph, a,
                       dag_pow(graph, operand[0], dag_sub(graph, operand[1], graph->one)));
    case OP_SELECT:
        return dag_select(graph, operand[0], a, b);
    default:
        return dag_binary(graph, term->op, a, b);
    }
}

static behaviour of_step(dag *graph, const schedule_step *step, const behaviour *found,
                         const node *state) {
    if (step->term == state || step->term == graph->zero) {
        return (behaviour){true, true, false, step->term == state ? graph->one : graph->zero};
    }
    if (step->operand[0] < 0) {
        return (behaviour){0};
    }
    const int *operand = step->operand + (step->term->op == OP_SELECT);
    const behaviour a = found[operand[0]];
    const behaviour b = operand[1] < 0 ? (behaviour){0} : found[operand[1]];
    behaviour result = classify(step->term, a, b);
    result.rate = result.is_multiple ? rate_of(graph, step->term, a.rate, b.rate) : NULL;
    return result;
}

const node *per_capita_rate(dag *graph, const node *equation, int state) {
    if (equation == graph->zero) {
        return NULL;
    }
    const node *own = dag_leaf(graph, OP_SLOT, state);
    const schedule plan = schedule_nodes(graph, &equation, 1, (walk_filter){is_structure, NULL});
    behaviour *found = JOB_NEW(graph->work, behaviour, plan.count);
    for (int i = 0; i < plan.count; i++) {
        found[i] = of_step(graph, &plan.steps[i], found, own);
    }
    const behaviour whole = found[plan.roots[0]];
    return whole.has_pole ? NULL : whole.rate;
}
