/* An expression for one set of values of its indices. */
#include "parser/arrays/unroller.h"

#include <math.h>
#include <string.h>

static bool calls(const unroller *pass, const expr *node, const char *name, const scope *names) {
    return node->kind == EXPR_NAME && strcmp(node->name, name) == 0 &&
           find_bound(names, name) == NULL && find_declaration(pass, name) == NULL;
}

bool is_sum_over_indices(const unroller *pass, const expr *node, const scope *names) {
    return node->n_operands > 0 && calls(pass, node, "sum", names) && !is_faulty_name(pass, "sum");
}

const expr *summed_name(const expr *sum, int k) {
    return is_range(sum->operands[k]) ? sum->operands[k]->operands[0] : sum->operands[k];
}

static expr *copy_of(unroller *pass, const expr *node, const scope *names) {
    expr *copy = ARENA_NEW(pass->work->memory, expr, 1);
    *copy = *node;
    copy->subscripts = NULL;
    copy->operands = NULL;
    copy->n_operands = 0;
    for (int k = 0; k < node->n_operands; k++) {
        expr *operand = instance_of(pass, node->operands[k], names);
        operand->inverted = node->operands[k]->inverted;
        *ARENA_PUSH(pass->work->memory, copy->operands, copy->n_operands) = operand;
    }
    return copy;
}

/* What operand k of a sum runs over: `run` gets the ends, and the index that it stands for. */
static bool find_run(unroller *pass, const expr *sum, int k, const scope *names, spec_index *run) {
    static const char what[] = "the range of a sum";
    const expr *name = summed_name(sum, k);
    const expr *range = sum->operands[k];
    const spec_index *declared = find_index(pass, name);
    *run = declared != NULL ? *declared : (spec_index){.name = name->name};
    if (declared == NULL && !is_range(range)) {
        if (name->kind != EXPR_NAME || !is_faulty_name(pass, name->name)) {
            diagnose_error(pass->work->report, name->where,
                           "a sum runs over an index: write sum(j, ...) after 'index j in 1:n', or "
                           "sum(j in 1:n, ...)");
        }
        return false;
    }
    if (find_bound(names, run->name) != NULL || find_declaration(pass, run->name) != NULL) {
        diagnose_error(pass->work->report, name->where,
                       "'%s' already has a meaning here; sum over another index", run->name);
        return false;
    }
    if (!is_range(range)) {
        return pass->ranges[declared - pass->written->indices] == DONE;
    }
    return whole_value(pass, range->operands[1], names, what, &run->first) &&
           whole_value(pass, range->operands[2], names, what, &run->last);
}

/* Appends to `total` the terms for every value of the indices from operand k on. */
static bool add_terms(unroller *pass, const expr *sum, int k, const scope *names, expr *total) {
    if (k == sum->n_operands - 1) {
        expr *term = instance_of(pass, sum->operands[k], names);
        *ARENA_PUSH(pass->work->memory, total->operands, total->n_operands) = term;
        return !(term->uses & USES_ERROR);
    }
    spec_index run;
    if (!find_run(pass, sum, k, names, &run)) {
        return false;
    }
    const spec_index *declared = find_index(pass, summed_name(sum, k));
    for (int value = run.first; value <= run.last; value++) {
        const scope inner = {names, run.name, declared != NULL ? declared : &run, value};
        if (!spend(pass, 1, sum->where) || !add_terms(pass, sum, k + 1, &inner, total)) {
            return false;
        }
    }
    return true;
}

static expr *sum_instance(unroller *pass, const expr *sum, const scope *names) {
    if (sum->n_operands < 2 || sum->n_operands > LIMIT_RANK + 1) {
        diagnose_error(pass->work->report, sum->where,
                       "write a sum as sum(j, x[j]), with 1 to %d indices before the term",
                       LIMIT_RANK);
        return draft_placeholder(pass->work, sum->where);
    }
    expr *total = draft_leaf(pass->work, EXPR_SUM, sum->where);
    if (!add_terms(pass, sum, 0, names, total)) {
        return draft_placeholder(pass->work, sum->where);
    }
    if (total->n_operands == 0) {
        return draft_constant(pass->work, 0, sum->where);
    }
    return total->n_operands == 1 ? total->operands[0] : total;
}

static bool mentions_index(const expr *node, const scope *names) {
    const scope *bound = node->kind == EXPR_NAME ? find_bound(names, node->name) : NULL;
    bool found = (bound != NULL && bound->index != NULL) ||
                 (node->subscripts != NULL && mentions_index(node->subscripts, names));
    for (int k = 0; !found && k < node->n_operands; k++) {
        found = mentions_index(node->operands[k], names);
    }
    return found;
}

/* The branch of if(i > 1, x[i - 1], 0) that the indices choose, so that the other may name an
 * element that does not exist. NULL if they do not decide. */
static const expr *chosen_branch(unroller *pass, const expr *node, const scope *names) {
    double condition = NAN;
    const bool is_decided = node->n_operands == 3 && calls(pass, node, "if", names) &&
                            mentions_index(node->operands[0], names) &&
                            fixed_value(pass, node->operands[0], names, &condition);
    return is_decided ? node->operands[condition != 0 ? 1 : 2] : NULL;
}

static expr *index_instance(unroller *pass, const expr *use, const scope *bound) {
    if (bound != NULL && use->n_operands == 0) {
        expr *number = draft_constant(pass->work, bound->value, use->where);
        number->is_index = true;
        return number;
    }
    diagnose_error(pass->work->report, use->where, "the index '%s' %s", use->name,
                   bound != NULL ? "is not a function; a product needs its '*'"
                                 : "has no value here; put it on the left too, or sum over it");
    return draft_placeholder(pass->work, use->where);
}

static expr *element_use(unroller *pass, const expr *use, const scope *names) {
    const element *item = element_used(pass, use, names);
    if (item == NULL) {
        return draft_placeholder(pass->work, use->where);
    }
    if (use->n_operands == 0 && is_absent(pass, item)) {
        return draft_constant(pass->work, 0, use->where);
    }
    expr *copy = copy_of(pass, use, names);
    copy->name = item->name;
    return copy;
}

static expr *name_instance(unroller *pass, const expr *use, const scope *names) {
    const scope *bound = use->subscripts == NULL ? find_bound(names, use->name) : NULL;
    if (bound != NULL) {
        return bound->index != NULL ? index_instance(pass, use, bound) : copy_of(pass, use, names);
    }
    const declaration *known = find_declaration(pass, use->name);
    if (use->subscripts != NULL || (known != NULL && known->rank > 0)) {
        return element_use(pass, use, names);
    }
    if (known == NULL && find_index(pass, use) != NULL) {
        return index_instance(pass, use, NULL);
    }
    if (is_list(use) || is_range(use)) {
        diagnose_error(pass->work->report, use->where, "%s",
                       is_range(use) ? "a range stands only before the term of a sum"
                                     : "a list must be the whole value of an array, with one "
                                       "level of brackets for each index on the left");
        return draft_placeholder(pass->work, use->where);
    }
    if (is_sum_over_indices(pass, use, names)) {
        return sum_instance(pass, use, names);
    }
    const expr *branch = chosen_branch(pass, use, names);
    return branch != NULL ? instance_of(pass, branch, names) : copy_of(pass, use, names);
}

expr *instance_of(unroller *pass, const expr *node, const scope *names) {
    if (!spend(pass, 1, node->where)) {
        return draft_placeholder(pass->work, node->where);
    }
    return node->kind == EXPR_NAME ? name_instance(pass, node, names) : copy_of(pass, node, names);
}

expr *element_instance(unroller *pass, const element *item) {
    const scope *names = bind_arguments(pass, item->given_by->let, item->bound);
    const expr *value = element_value(pass, item);
    return value != NULL ? instance_of(pass, value, names)
                         : draft_placeholder(pass->work, item->given_by->written.where);
}
