/* Building, copying and evaluating trees whose names are not resolved yet. */
#include "parser/text/ceilings.h"
#include "parser/tree/builtins.h"
#include "parser/xpp/rewrite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_STEPS = 4000000,
    LARGEST_WHOLE = 100000000
};

expr *rewrite_fail(rewriter *pass, span where, const char *format, ...) {
    buffer message = {.memory = pass->work->memory};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    diagnose_error(pass->work->report, where, "%s", message.text);
    pass->file->refused = true;
    return draft_placeholder(pass->work, where);
}

bool rewrite_spend(rewriter *pass) {
    if (++pass->steps == MOST_STEPS) {
        rewrite_fail(pass, pass->here, "written out, the model passes the limit of %d terms",
                     MOST_STEPS);
    }
    return pass->steps < MOST_STEPS;
}

expr *new_number(rewriter *pass, double value) {
    expr *size = draft_constant(pass->work, fabs(value), pass->here);
    const char *digits = arena_printf(pass->work->memory, "%.15g", size->number);
    size->name = strtod(digits, NULL) == size->number ? digits : NULL;
    return value < 0 ? draft_unary(pass->work, EXPR_NEGATE, size, pass->here) : size;
}

expr *new_name(rewriter *pass, const char *name) {
    expr *node = draft_leaf(pass->work, EXPR_NAME, pass->here);
    node->name = name;
    return node;
}

expr *new_call(rewriter *pass, const char *name, expr *argument) {
    return draft_append(pass->work, new_name(pass, name), argument);
}

expr *new_sum(rewriter *pass, expr *sum, expr *term, bool inverted) {
    if (sum == NULL) {
        return inverted ? draft_unary(pass->work, EXPR_NEGATE, term, pass->here) : term;
    }
    return draft_at(draft_chain(pass->work, EXPR_SUM, sum, term, inverted), pass->here);
}

expr *new_product(rewriter *pass, expr *product, expr *factor, bool inverted) {
    if (product == NULL && !inverted) {
        return factor;
    }
    expr *first = product != NULL ? product : new_number(pass, 1);
    return draft_at(draft_chain(pass->work, EXPR_PRODUCT, first, factor, inverted), pass->here);
}

expr *copy_tree(rewriter *pass, const expr *tree, replacer *replace, void *context) {
    expr *copy = NULL;
    if (!rewrite_spend(pass)) {
        return draft_constant(pass->work, 0, tree->where);
    }
    if (pass->depth > LIMIT_EXPANDED_DEPTH) {
        pass->steps = MOST_STEPS;
        return rewrite_fail(pass, tree->where,
                            "this is defined through itself, or nested too deep");
    }
    pass->depth++;
    if (replace == NULL || (copy = replace(pass, tree, context)) == NULL) {
        copy = draft_leaf(pass->work, tree->kind, tree->where);
        copy->name = tree->name;
        copy->number = tree->number;
        copy->uses = tree->uses;
        for (int i = 0; i < tree->n_operands; i++) {
            expr *operand = copy_tree(pass, tree->operands[i], replace, context);
            operand->inverted = tree->operands[i]->inverted;
            draft_append(pass->work, copy, operand);
        }
    }
    pass->depth--;
    return copy;
}

expr *plus_multiple(rewriter *pass, expr *sum, const expr *factor, const expr *term,
                    bool inverted) {
    if (factor != NULL && factor->kind == EXPR_NEGATE) {
        return plus_multiple(pass, sum, factor->operands[0], term, !inverted);
    }
    const bool is_one = factor == NULL || (factor->kind == EXPR_NUMBER && factor->number == 1);
    expr *first = is_one ? NULL : copy_tree(pass, factor, NULL, NULL);
    return new_sum(pass, sum, new_product(pass, first, copy_tree(pass, term, NULL, NULL), false),
                   inverted);
}

static expr *fill_template(rewriter *pass, const expr *node, void *context) {
    const bool is_blank = node->kind == EXPR_NAME && node->n_operands == 0 && node->name[1] == '\0';
    const expr *const *operands = *(const expr *const **)context;
    return is_blank ? copy_tree(pass, operands[node->name[0] - 'a'], NULL, NULL) : NULL;
}

expr *new_formula(rewriter *pass, const char *text, const expr *const *operands) {
    const spec_let let = ode_definition(
        pass->work->memory, arena_printf(pass->work->memory, "f=%s\n", text), pass->here);
    return copy_tree(pass, let.body, fill_template, (void *)&operands);
}

const char *unused_name(const rewriter *pass, const char *stem) {
    while (symbols_find(pass->work, stem) != NULL) {
        stem = arena_printf(pass->work->memory, "%s_", stem);
    }
    return stem;
}

void add_definition(rewriter *pass, const char *name, const char *argument, expr *body) {
    expr *head =
        argument != NULL ? new_call(pass, name, new_name(pass, argument)) : new_name(pass, name);
    draft_add_let(pass->work, head, body);
}

bool is_named(const expr *node, const char *name) {
    return node->kind == EXPR_TIME ? strcmp(name, "t") == 0
                                   : node->kind == EXPR_NAME && strcmp(node->name, name) == 0;
}

bool mentions(const expr *tree, const char *name) {
    bool found = is_named(tree, name);
    for (int i = 0; !found && i < tree->n_operands; i++) {
        found = mentions(tree->operands[i], name);
    }
    return found;
}

bool has_kind(const expr *tree, expr_kind kind) {
    bool found = tree->kind == kind;
    for (int i = 0; !found && i < tree->n_operands; i++) {
        found = has_kind(tree->operands[i], kind);
    }
    return found;
}

typedef struct {
    const char *name;
    const expr *value;
} substitution;

static expr *substitute(rewriter *pass, const expr *node, void *context) {
    const substitution *rule = context;
    return is_named(node, rule->name) && node->n_operands == 0
               ? copy_tree(pass, rule->value, NULL, NULL)
               : NULL;
}

expr *substituted(rewriter *pass, const expr *tree, const char *name, const expr *value) {
    return copy_tree(pass, tree, substitute, &(substitution){name, value});
}

typedef struct {
    const spec_let *function;
    const expr *call;
} application;

static expr *pass_argument(rewriter *pass, const expr *node, void *context) {
    const application *use = context;
    const int k = node->kind == EXPR_NAME
                      ? word_index(node->name, use->function->arguments, use->function->n_arguments)
                      : -1;
    return k < 0 ? NULL : copy_tree(pass, use->call->operands[k], NULL, NULL);
}

/* `freezes` is not NULL if parameters are to be written out too. */
static expr *write_out(rewriter *pass, const expr *node, void *freezes) {
    const spec *model = &pass->work->model;
    const symbol *entry = node->kind == EXPR_NAME ? symbols_find(pass->work, node->name) : NULL;
    if (entry != NULL && entry->kind == EXPR_PARAM && freezes != NULL) {
        pass->is_frozen[entry->index] = true;
        return copy_tree(pass, model->params[entry->index].definition, write_out, freezes);
    }
    if (entry == NULL || entry->kind != EXPR_LET ||
        model->lets[entry->index].n_arguments != node->n_operands) {
        return NULL;
    }
    application use = {&model->lets[entry->index], node};
    return copy_tree(pass, copy_tree(pass, use.function->body, pass_argument, &use), write_out,
                     freezes);
}

expr *inlined(rewriter *pass, const expr *tree) {
    return copy_tree(pass, tree, write_out, NULL);
}

static bool is_closed(const rewriter *pass, const expr *tree) {
    const builtin *function = tree->kind == EXPR_NAME ? builtin_named(tree->name) : NULL;
    bool closed = tree->kind == EXPR_NAME
                      ? function != NULL && symbols_find(pass->work, tree->name) == NULL
                      : tree->kind != EXPR_TIME && tree->kind != EXPR_DELAYED;
    for (int i = 0; closed && i < tree->n_operands; i++) {
        closed = is_closed(pass, tree->operands[i]);
    }
    return closed;
}

bool whole_part(rewriter *pass, const expr *tree, const char *what, int *value) {
    expr *constant = copy_tree(pass, tree, write_out, pass);
    if (!is_closed(pass, constant)) {
        rewrite_fail(pass, tree->where,
                     "%s is supported only if it follows from numbers, parameters, [j] and i'",
                     what);
        return false;
    }
    resolve_expression(pass->work, constant);
    const double number = evaluate(&pass->values, constant);
    if (!(fabs(number) <= LARGEST_WHOLE)) {
        rewrite_fail(pass, tree->where, "%s cannot be %g", what, number);
        return false;
    }
    *value = (int)number;
    return rewrite_spend(pass);
}
