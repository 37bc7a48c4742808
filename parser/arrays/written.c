/* Makes the statements as they were written ready to be typeset: see `written` in spec.h. */
#include "parser/arrays/unroller.h"
#include "parser/tree/builtins.h"

#include <math.h>

static void resolve_builtin(unroller *pass, expr *call, const builtin *meaning) {
    double order = NAN;
    if (call->n_operands < meaning->n_arguments) {
        return;
    }
    if (meaning->kind != EXPR_ERLANG) {
        builtin_bind(call, meaning);
    } else if (fixed_value(pass, call->operands[1], NULL, &order) &&
               fabs(order) <= LIMIT_KERNEL_ORDER) {
        call->kind = EXPR_ERLANG;
        call->index = (int)order;
        call->operands[1] = call->operands[2];
        call->n_operands = 2;
    }
}

static void resolve_sum(unroller *pass, expr *sum) {
    for (int k = 0; k < sum->n_operands - 1; k++) {
        const spec_index *index = find_index(pass, sum->operands[k]);
        if (index != NULL) {
            expr *range = draft_form(pass->work, FORM_RANGE, sum->operands[k]);
            sum->operands[k] =
                draft_append(pass->work, draft_append(pass->work, range, index->from), index->to);
        } else if (!is_range(sum->operands[k])) {
            return;
        }
    }
    sum->name = FORM_SUM;
}

static void resolve(unroller *pass, expr *node, const scope *names) {
    if (node == NULL) {
        return;
    }
    resolve(pass, node->subscripts, names);
    for (int k = 0; k < node->n_operands; k++) {
        resolve(pass, node->operands[k], names);
    }
    if (is_sum_over_indices(pass, node, names)) {
        resolve_sum(pass, node);
    } else if (node->kind == EXPR_NAME && builtin_named(node->name) != NULL &&
               find_bound(names, node->name) == NULL && find_index(pass, node) == NULL &&
               find_declaration(pass, node->name) == NULL) {
        resolve_builtin(pass, node, builtin_named(node->name));
    }
}

void resolve_written(unroller *pass) {
    const spec *written = pass->written;
    for (int i = 0; i < written->n_states; i++) {
        resolve(pass, written->states[i].subscripts, NULL);
        resolve(pass, written->states[i].equation, NULL);
    }
    for (int i = 0; i < written->n_lets; i++) {
        resolve(pass, written->lets[i].subscripts, NULL);
        resolve(pass, written->lets[i].body, bind_arguments(pass, &written->lets[i], NULL));
    }
}
