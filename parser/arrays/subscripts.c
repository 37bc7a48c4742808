/* The values that must be known to write arrays out: subscripts, ranges, and conditions on them. */
#include "parser/arrays/unroller.h"
#include "parser/check/check.h"
#include "parser/tree/builtins.h"

#include <math.h>

enum {
    LARGEST_SUBSCRIPT = 1000000000
};

static bool give_up(unroller *pass, const expr *obstacle) {
    pass->obstacle = obstacle;
    return false;
}

static bool value_of_operation(unroller *pass, const expr *node, const scope *names,
                               double *value) {
    if (!fixed_value(pass, node->operands[0], names, value)) {
        return false;
    }
    if (node->kind == EXPR_IF) {
        return fixed_value(pass, node->operands[*value != 0 ? 1 : 2], names, value);
    }
    if (node->n_operands == 1) {
        *value = apply_to_value(node, *value);
    }
    for (int k = 1; k < node->n_operands; k++) {
        double next = NAN;
        if (!fixed_value(pass, node->operands[k], names, &next)) {
            return false;
        }
        *value = combine_values(node, k, *value, next);
    }
    return true;
}

static bool value_of_builtin(unroller *pass, const expr *call, const scope *names, double *value) {
    const builtin *function = builtin_named(call->name);
    if (function == NULL) {
        return give_up(pass, call);
    }
    const expr_kind kind = function->kind;
    const bool takes_more = (kind == EXPR_MIN || kind == EXPR_MAX) && call->n_operands > 2;
    const bool is_arithmetic = kind == EXPR_NUMBER || (kind >= EXPR_MIN && kind <= EXPR_IF);
    if (!is_arithmetic || (call->n_operands != function->n_arguments && !takes_more)) {
        return give_up(pass, call);
    }
    expr bound = *call;
    builtin_bind(&bound, function);
    *value = bound.number;
    return kind == EXPR_NUMBER || value_of_operation(pass, &bound, names, value);
}

static bool value_of_let(unroller *pass, const expr *use, const declaration *known,
                         const scope *names, double *value) {
    const element *item = known->rank > 0 ? element_used(pass, use, names) : NULL;
    if (known->rank > 0 && item == NULL) {
        return give_up(pass, NULL);
    }
    const spec_let *let = item != NULL ? item->given_by->let : known->clauses->let;
    if (let->n_arguments != use->n_operands) {
        return give_up(pass, use);
    }
    const scope *inner = item != NULL ? item->bound : NULL;
    for (int k = 0; k < let->n_arguments; k++) {
        if (!fixed_value(pass, use->operands[k], names, value)) {
            return false;
        }
        inner = bind_name(pass, (scope){inner, let->arguments[k], NULL, *value});
    }
    const expr *body = item != NULL ? element_value(pass, item) : let->body;
    if (body != NULL && body->kind == EXPR_NOISE) {
        return give_up(pass, use);
    }
    return body != NULL ? fixed_value(pass, body, inner, value) : give_up(pass, NULL);
}

static bool value_of_name(unroller *pass, const expr *use, const scope *names, double *value) {
    const scope *bound = find_bound(names, use->name);
    if (bound != NULL) {
        *value = bound->value;
        return (use->n_operands == 0 && !isnan(*value)) || give_up(pass, use);
    }
    const declaration *known = find_declaration(pass, use->name);
    if (known != NULL) {
        return known->kind == EXPR_LET ? value_of_let(pass, use, known, names, value)
                                       : give_up(pass, use);
    }
    return is_faulty_name(pass, use->name) ? give_up(pass, NULL)
                                           : value_of_builtin(pass, use, names, value);
}

bool fixed_value(unroller *pass, const expr *node, const scope *names, double *value) {
    if ((node->uses & USES_ERROR) || !spend(pass, 1, node->where)) {
        return give_up(pass, NULL);
    }
    *value = node->number;
    if (node->kind == EXPR_NUMBER) {
        return true;
    }
    const bool is_operator = node->kind >= EXPR_SUM && node->kind <= EXPR_IF;
    if ((!is_operator && node->kind != EXPR_NAME) || pass->depth > LIMIT_EXPANDED_DEPTH) {
        return give_up(pass, node);
    }
    pass->depth++;
    const bool is_known = is_operator ? value_of_operation(pass, node, names, value)
                                      : value_of_name(pass, node, names, value);
    pass->depth--;
    return is_known;
}

static const char *describe_obstacle(unroller *pass, const expr *node, const scope *names) {
    if (node->kind == EXPR_TIME) {
        return "it cannot depend on t; a time goes in round brackets, as in x[i](t - tau)";
    }
    const bool is_named = node->kind == EXPR_NAME;
    const declaration *known = is_named ? find_declaration(pass, node->name) : NULL;
    const char *format = NULL;
    if (!is_named || (known != NULL && known->kind == EXPR_LET)) {
        return "this cannot be worked out: it is a delayed term, or is defined through itself";
    }
    if (find_bound(names, node->name) != NULL) {
        format = "is an argument; give the function a subscript, as in f[i](u)";
    } else if (known != NULL) {
        format = known->kind == EXPR_PARAM ? "is a parameter; name the number with 'let' instead"
                                           : "is a state";
    } else {
        format = find_index(pass, node) != NULL
                     ? "has no value here; put it on the left too, or sum over it"
                     : "is no index, named number or function of numbers";
    }
    return arena_printf(pass->work->memory, "'%s' %s", node->name, format);
}

bool whole_value(unroller *pass, const expr *node, const scope *names, const char *what,
                 int *value) {
    double found = NAN;
    diagnostics *report = pass->work->report;
    if (!fixed_value(pass, node, names, &found)) {
        const expr *obstacle = pass->obstacle;
        if (obstacle != NULL) {
            diagnose_error(report, obstacle->where, "%s must be a fixed whole number, but %s", what,
                           describe_obstacle(pass, obstacle, names));
        }
        return false;
    }
    if (found != floor(found) || fabs(found) > LARGEST_SUBSCRIPT) {
        diagnose_error(report, node->where, "%s must be a whole number below 10^9, not %.17g", what,
                       found);
        return false;
    }
    *value = (int)found;
    return true;
}

/* Whether the subscript holds a cyclic index that runs from `first` to `last`. */
static bool wraps(const expr *node, const scope *names, int first, int last) {
    const scope *bound = node->kind == EXPR_NAME ? find_bound(names, node->name) : NULL;
    const spec_index *index = bound != NULL ? bound->index : NULL;
    bool found = index != NULL && index->is_cyclic && index->first == first && index->last == last;
    for (int k = 0; !found && k < node->n_operands; k++) {
        found = wraps(node->operands[k], names, first, last);
    }
    return found;
}

static bool find_place(unroller *pass, const expr *use, const declaration *array,
                       const scope *names, int *at) {
    for (int k = 0; k < array->rank; k++) {
        const expr *subscript = use->subscripts->operands[k];
        const int first = array->first[k];
        if (!whole_value(pass, subscript, names, "a subscript", &at[k])) {
            return false;
        }
        if (wraps(subscript, names, first, array->last[k])) {
            const long size = (long)array->last[k] - first + 1;
            at[k] = first + (int)((((long)at[k] - first) % size + size) % size);
        }
    }
    return true;
}

static void report_missing(unroller *pass, const expr *use, const declaration *array,
                           const scope *names, const int *at) {
    buffer values = {.memory = pass->work->memory};
    for (; names != NULL; names = names->outer) {
        if (names->index != NULL) {
            buffer_printf(&values, "%s %s = %d", values.length > 0 ? "," : " for", names->name,
                          (int)names->value);
        }
    }
    diagnose_error(
        pass->work->report, use->where, "there is no %s%s: the elements run from %s to %s%s",
        element_name(pass, array->name, array->rank, at), buffer_text(&values),
        array->elements.items[0].name, array->elements.items[array->elements.count - 1].name,
        values.length > 0 ? "; give the end a statement of its own, guard the term "
                            "with if(...), or make the index cyclic"
                          : "");
}

const element *element_used(unroller *pass, const expr *use, const scope *names) {
    declaration *array = find_declaration(pass, use->name);
    const int given = use->subscripts != NULL ? use->subscripts->n_operands : 0;
    if (array == NULL || array->rank == 0 || !declare_elements(pass, array)) {
        return NULL;
    }
    if (given != array->rank) {
        diagnose_error(pass->work->report, use->where,
                       "'%s' is an array with %d subscript%s, in square brackets as in %s",
                       use->name, array->rank, array->rank == 1 ? "" : "s",
                       array->elements.items[0].name);
        return NULL;
    }
    int at[LIMIT_RANK] = {0};
    if (!find_place(pass, use, array, names, at)) {
        return NULL;
    }
    const element *found = find_element(array->elements, at);
    if (found == NULL) {
        report_missing(pass, use, array, names, at);
    }
    return found;
}
