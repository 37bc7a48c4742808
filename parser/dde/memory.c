/* The grammar's actions for the two terms with a syntax of their own: an integral over ages, and a
 * delayed derivative. */
#include "parser/dde/reader.h"

#include <string.h>

static bool holds_time(const expr *node) {
    bool holds = node->kind == EXPR_TIME;
    for (int i = 0; i < node->n_operands && !holds; i++) {
        holds = holds_time(node->operands[i]);
    }
    return holds;
}

/* An integral within this one has bound its own age already. Between ends that move with t, the
 * variable may be a time. */
static void bind_age(draft *work, expr *node, const char *age, bool moves, bool is_nested) {
    if (node->subscripts != NULL) {
        bind_age(work, node->subscripts, age, moves, is_nested);
    }
    for (int i = 0; i < node->n_operands; i++) {
        bind_age(work, node->operands[i], age, moves, is_nested || node->kind == EXPR_INTEGRAL);
    }
    if (node->kind != EXPR_NAME || strcmp(node->name, age) != 0) {
        return;
    }
    node->kind = EXPR_AGE;
    node->has_time = moves;
    if (node->n_operands > 0) {
        draft_refuse(work, node,
                     "'%s' is the age here, not a function; for a product write %s*(...)", age,
                     age);
    } else if (is_nested) {
        draft_refuse(work, node,
                     "an inner integral cannot use the age '%s' of the outer one; name it, as in "
                     "'let inner = integral(...)', and write inner(t - %s)",
                     age, age);
    }
}

expr *read_integral(draft *work, expr *call, const token *age, expr *lower, expr *upper) {
    if (call->kind != EXPR_NAME || strcmp(call->name, "integral") != 0 || call->n_operands != 1) {
        return draft_refuse(
            work, call, "a range belongs in an integral, as in integral(x(t - %s), %s in [0, tau])",
            age->text, age->text);
    }
    bind_age(work, call->operands[0], age->text, holds_time(lower) || holds_time(upper), false);
    call->kind = EXPR_INTEGRAL;
    call->name = age->text;
    return draft_append(work, draft_append(work, call, lower), upper);
}

expr *read_derivative(draft *work, expr *state, expr *time, span where) {
    expr *node = draft_at(draft_binary(work, EXPR_DERIVATIVE, state, time), where);
    if (time->kind == EXPR_TIME) {
        diagnose_error(work->report, where,
                       "a derivative cannot stand in an expression unless it is delayed; name its "
                       "right-hand side with 'let'");
        draft_invalidate(node);
    }
    return node;
}
