/* Finds what each expression depends on: time, states, parameters, kernels and so on, as the
 * bits of `uses`. They are gathered from the leaves up, with each definition done before its
 * uses. Most rules of the language are then a test of those bits, such as that the rate of a
 * kernel is constant. A lag of the form t - constant is also evaluated here, so that one which
 * looks into the future is refused. */
#include "dde/space.h"
#include "parser/check/check.h"
#include "parser/text/ceilings.h"
#include "parser/tree/builtins.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A lag such as 0.3 - 0.1 - 0.2 may come out this far below 0, relative to its terms. */
static const double ROUNDING = 4 * DBL_EPSILON;

typedef struct {
    evaluator *values;
    draft *work;
    bool **feeds_rate; /* for each let and argument: it ends up in the rate of a kernel */
    int scope;         /* the let whose body this is, or -1 */
} checker;

static const expr *culprit(const expr *node, unsigned forbidden) {
    if (node->kind == EXPR_ERLANG || node->kind == EXPR_INTEGRAL ||
        (node->kind == EXPR_DELAYED && (node->operands[0]->uses & forbidden))) {
        return node;
    }
    for (int i = 0; i < node->n_operands; i++) {
        if (node->operands[i]->uses & forbidden) {
            return culprit(node->operands[i], forbidden);
        }
    }
    return node;
}

static const char *describe_use(unsigned uses) {
    if (uses & USES_NOISE) {
        return "a noise";
    }
    if (uses & USES_KERNEL) {
        return "a kernel";
    }
    if (uses & (USES_INTEGRAL | USES_AGE)) {
        return uses & USES_INTEGRAL ? "an integral" : "the age";
    }
    if (uses & (USES_SPACE | USES_POSITION)) {
        return uses & USES_SPACE ? "laplacian, grad, div or mean" : "the position";
    }
    if (uses & USES_VARYING) {
        return uses & USES_STATE ? "a state" : "time";
    }
    return uses & USES_PARAM ? "a parameter" : "an argument";
}

bool require_free_of(draft *work, const expr *node, unsigned forbidden, const char *what) {
    if (node->uses & forbidden) {
        const expr *use = culprit(node, forbidden);
        const char *through =
            use->kind == EXPR_LET ? arena_printf(work->memory, ", as '%s' does", use->name) : "";
        diagnose_error(work->report, use->where, "%s cannot depend on %s%s", what,
                       describe_use(use->uses & forbidden), through);
    }
    return !(node->uses & (forbidden | USES_ERROR));
}

double require_finite(evaluator *values, const expr *node, const char *what) {
    if (!require_free_of(values->work, node, USES_VARYING, what)) {
        return NAN;
    }
    const double value = evaluate(values, node);
    if (!isfinite(value) && !values->gave_up) {
        diagnose_error(values->work->report, node->where, "%s must be finite, but this is %s", what,
                       isnan(value) ? "undefined" : "infinite");
    }
    return isfinite(value) ? value : NAN;
}

static bool is_known_constant(const expr *node) {
    return !(node->uses & (USES_VARYING | USES_ARGUMENT | USES_ERROR));
}

static void mark_rate_arguments(const checker *context, const expr *node) {
    if (node->kind == EXPR_ARGUMENT) {
        context->feeds_rate[context->scope][node->index] = true;
    }
    for (int i = 0; i < node->n_operands; i++) {
        mark_rate_arguments(context, node->operands[i]);
    }
}

static void check_rate(const checker *context, const expr *rate) {
    if (!require_free_of(context->work, rate, USES_VARYING, "the rate of a kernel")) {
        return;
    }
    mark_rate_arguments(context, rate);
}

static int kernel_order(const checker *context, const expr *order) {
    diagnostics *report = context->work->report;
    if (order->uses & USES_PARAM) {
        diagnose_error(report, order->where,
                       "the order of a kernel sets the number of equations, so it cannot be a "
                       "parameter; write a number, or name one with 'let'");
    } else if (require_free_of(context->work, order, USES_VARYING | USES_ARGUMENT,
                               "the order of a kernel")) {
        const double value = evaluate(context->values, order);
        if (value >= 1 && value <= LIMIT_KERNEL_ORDER && value == floor(value)) {
            return (int)value;
        }
        diagnose_error(report, order->where,
                       "the order of a kernel must be a whole number from 1 to the limit of %d, "
                       "not %g",
                       LIMIT_KERNEL_ORDER, value);
    }
    return 1;
}

/* From (input, order, rate) as written to (input, rate). */
static void check_kernel(const checker *context, expr *node) {
    const expr *rate = node->operands[2];
    node->index = kernel_order(context, node->operands[1]);
    node->operands[1] = node->operands[2];
    node->n_operands = 2;
    node->uses |= USES_KERNEL;
    check_rate(context, rate);
    if (is_known_constant(rate) && require_finite(context->values, rate, "a rate") <= 0) {
        diagnose_error(context->work->report, rate->where,
                       "the rate of a kernel must be positive, but this is %g",
                       evaluate(context->values, rate));
    }
}

/* A time of the form slope*t + offset, where `size` is the sum of the offset's terms in modulus. */
typedef struct {
    double slope, offset, size;
    bool is_affine;
} affine_time;

static void add_terms(evaluator *values, affine_time *sum, const expr *node, double sign) {
    if (is_known_constant(node)) {
        const double value = evaluate(values, node);
        sum->offset += sign * value;
        sum->size += fabs(value);
    } else if (node->kind == EXPR_TIME) {
        sum->slope += sign;
    } else if (node->kind == EXPR_SUM || node->kind == EXPR_NEGATE) {
        for (int i = 0; i < node->n_operands; i++) {
            const bool flips = node->kind == EXPR_NEGATE || node->operands[i]->inverted;
            add_terms(values, sum, node->operands[i], flips ? -sign : sign);
        }
    } else {
        sum->is_affine = false;
    }
}

static void check_lag(const checker *context, expr *node) {
    const expr *subject = node->operands[0];
    const expr *time = node->operands[1];
    node->uses = (subject->uses & ~(unsigned)USES_PRESENT) | time->uses;
    affine_time sum = {.is_affine = true};
    add_terms(context->values, &sum, time, 1);
    if (!sum.is_affine || sum.slope != 1 || !(subject->uses & USES_PRESENT)) {
        return;
    }
    if (sum.offset > ROUNDING * sum.size) {
        diagnose_error(context->work->report, time->where,
                       "the lag is negative (%g), so this asks for '%s' in the future", -sum.offset,
                       subject->name);
    } else if (!isfinite(sum.offset) && !context->values->gave_up) {
        diagnose_error(context->work->report, time->where, "the lag is not a finite number");
    }
}

static void check_use(const checker *context, expr *node) {
    const spec *model = &context->work->model;
    const expr *body = definition_body(model, definition_used(model, node));
    node->depth += body->depth;
    if (node->kind == EXPR_PARAM) {
        const bool is_position = spec_axis_named(model, model->params[node->index].name) >= 0;
        node->uses = USES_PARAM | (body->uses & USES_ERROR) | (is_position ? USES_POSITION : 0);
        return;
    }
    node->uses |= body->uses & ~(unsigned)USES_ARGUMENT;
    for (int i = 0; i < node->n_operands; i++) {
        if (context->feeds_rate[node->index][i]) {
            check_rate(context, node->operands[i]);
        }
    }
}

static void check_node(const checker *context, expr *node) {
    switch (node->kind) {
    case EXPR_TIME:
    case EXPR_SERIES:
        node->uses = USES_TIME;
        break;
    case EXPR_STATE:
        node->uses = USES_STATE | USES_PRESENT;
        break;
    case EXPR_ARGUMENT:
        node->uses = USES_ARGUMENT;
        break;
    case EXPR_PARAM:
    case EXPR_LET:
        check_use(context, node);
        break;
    case EXPR_DELAYED:
        check_lag(context, node);
        break;
    case EXPR_ERLANG:
        check_kernel(context, node);
        break;
    case EXPR_FUNCTION:
        node->uses |= builtins[node->index].facts & IS_SPATIAL ? USES_SPACE : 0;
        break;
    case EXPR_NOISE:
        node->uses = USES_NOISE;
        break;
    case EXPR_AGE:
        node->uses = USES_AGE | (node->has_time ? USES_TIME : 0);
        break;
    case EXPR_INTEGRAL:
        check_integral(context->values, node);
        break;
    case EXPR_DERIVATIVE:
        check_lag(context, node);
        check_derivative(context->work, node);
        break;
    default:
        break;
    }
}

/* From here on, `depth` counts through the definitions that a node uses. */
static void check_tree(void *context, expr *node) {
    node->depth = 1;
    for (int i = 0; i < node->n_operands; i++) {
        expr *operand = node->operands[i];
        check_tree(context, operand);
        node->uses |= operand->uses;
        node->depth = operand->depth >= node->depth ? operand->depth + 1 : node->depth;
    }
    check_node(context, node);
    if (node->depth > LIMIT_EXPANDED_DEPTH) {
        if (!(node->uses & USES_ERROR)) {
            diagnose_error(((checker *)context)->work->report, node->where,
                           "definitions are nested deeper here than the limit of %d levels",
                           LIMIT_EXPANDED_DEPTH);
        }
        draft_invalidate(node);
    }
}

/* A parameter with a faulty value is reported once, and not again at each use. */
static void check_param(evaluator *values, spec_param *param) {
    const int n_errors = values->work->report->n_errors;
    param->follows = param->definition->uses & USES_PARAM;
    const char *noun = strchr(param->name, '.') ? "an end of the interval" : "a parameter";
    param->value = require_finite(values, param->definition, param->is_delay ? "a delay" : noun);
    if (param->is_delay && param->value < 0) {
        diagnose_error(values->work->report, param->definition->where,
                       "the delay '%s' is negative (%g); write the lag as t - %s, with %s >= 0",
                       param->name, param->value, param->name, param->name);
    }
    if (values->work->report->n_errors > n_errors) {
        draft_invalidate(param->definition);
    }
}

/* Both ends have their values. A wavenumber that divides by no length is not reported too. */
static void check_interval(draft *work, const spec_param *own) {
    const spec_param *from = own + DDE_SPACE_FROM, *to = own + DDE_SPACE_TO;
    if (from->value >= to->value) {
        diagnose_error(work->report, span_between(from->definition->where, to->definition->where),
                       "the interval from %g to %g is empty", from->value, to->value);
        draft_invalidate(own[DDE_SPACE_WAVENUMBER].definition);
    }
}

void check_expressions(evaluator *values, definition_order order) {
    draft *work = values->work;
    spec *model = &work->model;
    checker context = {values, work, ARENA_NEW(work->memory, bool *, model->n_lets), -1};
    for (int i = 0; i < order.count; i++) {
        context.scope = order.sorted[i] - model->n_params;
        if (context.scope >= 0) {
            context.feeds_rate[context.scope] =
                ARENA_NEW(work->memory, bool, model->lets[context.scope].n_arguments);
        }
        check_tree(&context, definition_body(model, order.sorted[i]));
        for (int axis = 0; axis < model->n_axes; axis++) {
            const spec_param *own = spec_axis_params(model, axis);
            if (order.sorted[i] == own - model->params + DDE_SPACE_WAVENUMBER) {
                check_interval(work, own);
            }
        }
        if (context.scope < 0) {
            check_param(values, &model->params[order.sorted[i]]);
        }
    }
    draft_visit_roots(work, check_tree, &context);
}
