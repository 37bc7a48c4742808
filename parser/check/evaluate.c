/* The values of constant expressions, for the checks that need a number: that a delay is not
 * negative, that a domain is not empty, and so on. A let may use another twice, so plain
 * recursion could take exponential time. Each definition therefore remembers its latest
 * arguments and value. */

#include "parser/check/check.h"
#include "parser/text/ceilings.h"
#include "parser/tree/builtins.h"

#include <math.h>
#include <string.h>

enum {
    MOST_STEPS = 20000000
};

/* The latest value of a definition, so that one used twice at each level costs no more. */
struct remembered {
    int round;
    double value;
    double *arguments;
    int override_round;
    const expr *override;
};

evaluator evaluator_start(draft *work) {
    const int count = work->model.n_params + work->model.n_lets;
    return (evaluator){.work = work,
                       .definitions = ARENA_NEW(work->memory, struct remembered, count),
                       .frames = ARENA_NEW(work->memory, double *, LIMIT_EXPANDED_DEPTH + 2),
                       .round = 1};
}

void evaluator_override(evaluator *values, const spec_binding *settings, int count) {
    values->round++;
    for (int i = 0; i < count; i++) {
        values->definitions[settings[i].index].override = settings[i].value;
        values->definitions[settings[i].index].override_round = values->round;
    }
}

double apply_to_value(const expr *node, double value) {
    if (node->kind == EXPR_FUNCTION) {
        return builtins[node->index].apply(value);
    }
    return node->kind == EXPR_NOT ? value == 0 : -value;
}

double combine_values(const expr *node, int k, double left, double right) {
    const bool inverted = node->operands[k]->inverted;
    switch (node->kind) {
    case EXPR_SUM:
        return inverted ? left - right : left + right;
    case EXPR_PRODUCT:
        return inverted ? left / right : left * right;
    case EXPR_AND:
        return left != 0 && right != 0;
    case EXPR_OR:
        return left != 0 || right != 0;
    case EXPR_MIN:
        return left < right || isnan(left) ? left : right;
    case EXPR_MAX:
        return left > right || isnan(left) ? left : right;
    case EXPR_POWER:
        return pow(left, right);
    case EXPR_MOD:
        return left - right * floor(left / right);
    case EXPR_LESS:
        return left < right;
    case EXPR_LESS_EQUAL:
        return left <= right;
    case EXPR_GREATER:
        return left > right;
    case EXPR_GREATER_EQUAL:
        return left >= right;
    case EXPR_EQUAL:
        return left == right;
    default:
        return left != right;
    }
}

static double value_of(evaluator *values, const expr *node, const double *arguments);

/* Room for the arguments of a call at the present depth; on the stack it would be too much. */
static double *frame(evaluator *values) {
    double **room = &values->frames[values->depth];
    if (*room == NULL) {
        *room = ARENA_NEW(values->work->memory, double, LIMIT_ARGUMENTS);
    }
    return *room;
}

static double value_of_definition(evaluator *values, const expr *use, const double *outer) {
    const int definition = definition_used(&values->work->model, use);
    struct remembered *latest = &values->definitions[definition];
    const size_t size = (size_t)use->n_operands * sizeof(double);
    double *arguments = frame(values);
    for (int i = 0; i < use->n_operands; i++) {
        arguments[i] = value_of(values, use->operands[i], outer);
    }
    if (latest->arguments == NULL) {
        latest->arguments = ARENA_NEW(values->work->memory, double, use->n_operands);
    }
    if (latest->round != values->round || memcmp(latest->arguments, arguments, size) != 0) {
        const expr *body = latest->override_round == values->round
                               ? latest->override
                               : definition_body(&values->work->model, definition);
        latest->value = value_of(values, body, arguments);
        latest->round = values->round;
        memcpy(latest->arguments, arguments, size);
    }
    return latest->value;
}

static double value_of_operation(evaluator *values, const expr *node, const double *arguments) {
    double value = value_of(values, node->operands[0], arguments);
    if (node->kind == EXPR_DELAYED) {
        return value;
    }
    if (node->kind == EXPR_IF) {
        return value_of(values, node->operands[value != 0 ? 1 : 2], arguments);
    }
    for (int i = 1; i < node->n_operands; i++) {
        value = combine_values(node, i, value, value_of(values, node->operands[i], arguments));
    }
    return node->n_operands == 1 ? apply_to_value(node, value) : value;
}

static double value_of(evaluator *values, const expr *node, const double *arguments) {
    values->gave_up |= values->depth > LIMIT_EXPANDED_DEPTH || values->steps++ > MOST_STEPS;
    if (values->gave_up || (node->uses & (USES_STATE | USES_KERNEL | USES_INTEGRAL | USES_ERROR))) {
        return NAN;
    }
    if (node->kind == EXPR_NUMBER || node->kind == EXPR_TIME) {
        return node->kind == EXPR_NUMBER ? node->number : 0;
    }
    if (node->kind == EXPR_SERIES || node->kind == EXPR_NOISE) {
        return NAN;
    }
    if (node->kind == EXPR_ARGUMENT) {
        return arguments == NULL ? NAN : arguments[node->index];
    }
    values->depth++;
    const double value = node->kind == EXPR_PARAM || node->kind == EXPR_LET
                             ? value_of_definition(values, node, arguments)
                             : value_of_operation(values, node, arguments);
    values->depth--;
    return value;
}

double evaluate(evaluator *values, const expr *node) {
    const bool had_given_up = values->gave_up;
    const double value = value_of(values, node, NULL);
    if (values->gave_up && !had_given_up) {
        diagnose_error(values->work->report, node->where, "%s",
                       values->steps > MOST_STEPS
                           ? "this constant takes too many steps to work out; nest fewer functions"
                           : "with these settings the parameters are defined through themselves");
    }
    return value;
}
