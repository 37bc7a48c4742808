#include "codegen/layout/from_tree.h"

#include "dde/space.h"
#include "parser/tree/builtins.h"

#include <math.h>
#include <string.h>

static const math *of_tree(job *work, const expr *tree);

static const math *run_of(job *work, const expr *tree, math_kind joint) {
    const math *run = NULL;
    for (int k = 0; k < tree->n_operands; k++) {
        run = math_join(work, run, tree->operands[k]->inverted ? MATH_MINUS : joint,
                        of_tree(work, tree->operands[k]));
    }
    return run;
}

/* -a*b/c/d*e is minus (a b over c d) times e. */
static const math *of_product(job *work, const expr *tree) {
    const bool negated = tree->operands[0]->kind == EXPR_NEGATE;
    const math *done = NULL;
    for (int k = 0; k < tree->n_operands;) {
        const math *side[2] = {NULL, NULL};
        for (int below = 0; below < 2; below++) {
            for (; k < tree->n_operands && tree->operands[k]->inverted == below; k++) {
                const expr *part =
                    negated && k == 0 ? tree->operands[0]->operands[0] : tree->operands[k];
                side[below] = math_join(work, side[below], MATH_TIMES, of_tree(work, part));
            }
        }
        done = math_join(work, done, MATH_TIMES,
                         side[1] ? math_of(work, MATH_FRACTION, side[0], side[1]) : side[0]);
    }
    return negated ? math_of(work, MATH_NEGATE, done, NULL) : done;
}

static const math *of_number(job *work, const expr *tree) {
    if (tree->number == M_PI) {
        return math_name(work, "pi");
    }
    const bool typed = tree->name && tree->name[0] && strchr(".0123456789", tree->name[0]);
    return typed ? math_digits(work, tree->name) : math_number(work, tree->number);
}

static const math *of_delayed(job *work, const expr *tree) {
    const math *term = of_tree(work, tree->operands[0]);
    if (term->kind == MATH_NAME) {
        return math_of(work, MATH_CALL, term, of_tree(work, tree->operands[1]));
    }
    return math_function(work, "at_time", run_of(work, tree, MATH_COMMA));
}

static bool mentions(const expr *tree, const char *name) {
    bool is_found = tree->name && strcmp(tree->name, name) == 0;
    for (int k = 0; k < tree->n_operands && !is_found; k++) {
        is_found = mentions(tree->operands[k], name);
    }
    return is_found;
}

static const math *raised(job *work, const math *base, int power) {
    return power == 1 ? base : math_of(work, MATH_POWER, base, math_number(work, power));
}

/* rate^k s^(k - 1)/(k - 1)! */
static const math *erlang_factor(job *work, const math *rate, const math *age, int order) {
    const math *top = raised(work, rate, order);
    top = order > 1 ? math_of(work, MATH_TIMES, top, raised(work, age, order - 1)) : top;
    const math *below = math_word(work, arena_printf(work->memory, "%d!", order - 1));
    return order > 2 ? math_of(work, MATH_FRACTION, top, below) : top;
}

static const math *of_erlang(job *work, const expr *tree) {
    const char *name = "s";
    for (int k = 1; mentions(tree, name); k++) {
        name = arena_printf(work->memory, "s%d", k);
    }
    const math *age = math_name(work, name), *rate = of_tree(work, tree->operands[1]);
    const math *exponent = math_of(work, MATH_NEGATE, math_of(work, MATH_TIMES, rate, age), NULL);
    const math *weight = math_of(work, MATH_TIMES, erlang_factor(work, rate, age, tree->index),
                                 math_apply(work, &builtins[FUNCTION_EXP], exponent));
    const math *then = math_of(work, MATH_MINUS, math_name(work, "t"), age);
    const math *shown = of_tree(work, tree->operands[0]);
    then = shown->kind == MATH_NAME || shown->kind == MATH_SUBSCRIPT
               ? math_of(work, MATH_CALL, shown, then)
               : math_of(work, MATH_AT, shown, then);
    return math_integral(work, math_of(work, MATH_TIMES, weight, then), age, math_number(work, 0),
                         math_number(work, INFINITY));
}

/* `subscripts` may be NULL. */
static const math *typeset_name(job *work, const char *name, const expr *subscripts) {
    const math *plain = math_name(work, name);
    return subscripts ? math_of(work, MATH_SUBSCRIPT, plain, run_of(work, subscripts, MATH_COMMA))
                      : plain;
}

static const math *start_of(job *work, const char *index, const expr *from) {
    return math_of(work, MATH_FROM, math_name(work, index), of_tree(work, from));
}

static const math *of_sum(job *work, const expr *sum) {
    const math *term = of_tree(work, sum->operands[sum->n_operands - 1]);
    for (int k = sum->n_operands - 2; k >= 0; k--) {
        expr *const *range = sum->operands[k]->operands;
        term =
            math_sum(work, start_of(work, range[0]->name, range[1]), of_tree(work, range[2]), term);
    }
    return term;
}

/* A name or a call; in a spec's `written`, also an element, a list or a sum. */
static const math *typeset_written(job *work, const expr *tree) {
    if (strcmp(tree->name, FORM_SUM) == 0) {
        return of_sum(work, tree);
    }
    if (strcmp(tree->name, FORM_LIST) == 0) {
        return math_of(work, MATH_LIST, run_of(work, tree, MATH_COMMA), NULL);
    }
    const math *name = typeset_name(work, tree->name, tree->subscripts);
    return tree->n_operands > 0 ? math_of(work, MATH_CALL, name, run_of(work, tree, MATH_COMMA))
                                : name;
}

static const math *of_operation(job *work, const expr *tree) {
    static const math_kind kinds[EXPR_NAME] = {[EXPR_SUM] = MATH_PLUS,
                                               [EXPR_AND] = MATH_AND,
                                               [EXPR_OR] = MATH_OR,
                                               [EXPR_NEGATE] = MATH_NEGATE,
                                               [EXPR_NOT] = MATH_NOT,
                                               [EXPR_POWER] = MATH_POWER,
                                               [EXPR_LESS] = MATH_LESS,
                                               [EXPR_GREATER] = MATH_GREATER,
                                               [EXPR_LESS_EQUAL] = MATH_LESS_EQUAL,
                                               [EXPR_EQUAL] = MATH_EQUAL,
                                               [EXPR_GREATER_EQUAL] = MATH_GREATER_EQUAL,
                                               [EXPR_NOT_EQUAL] = MATH_NOT_EQUAL};
    if (kinds[tree->kind] == MATH_COMMA) {
        return math_function(work, builtin_of_kind(tree->kind)->name,
                             run_of(work, tree, MATH_COMMA));
    }
    if (tree->n_operands == 1) {
        return math_of(work, kinds[tree->kind], of_tree(work, tree->operands[0]), NULL);
    }
    return run_of(work, tree, kinds[tree->kind]);
}

static const math *of_tree(job *work, const expr *tree) {
    switch (tree->kind) {
    case EXPR_NUMBER:
        return of_number(work, tree);
    case EXPR_TIME:
        return math_name(work, "t");
    case EXPR_STATE:
    case EXPR_PARAM:
    case EXPR_ARGUMENT:
    case EXPR_AGE:
    case EXPR_LET:
    case EXPR_NAME:
        return typeset_written(work, tree);
    case EXPR_SERIES:
        return math_word(work, tree->name);
    case EXPR_DELAYED:
        return of_delayed(work, tree);
    case EXPR_ERLANG:
        return of_erlang(work, tree);
    case EXPR_INTEGRAL:
        return math_integral(work, of_tree(work, tree->operands[0]), math_name(work, tree->name),
                             of_tree(work, tree->operands[1]), of_tree(work, tree->operands[2]));
    case EXPR_DERIVATIVE:
        return math_of(work, MATH_DERIVATIVE, of_tree(work, tree->operands[0]),
                       of_tree(work, tree->operands[1]));
    case EXPR_FUNCTION:
        return math_apply(work, &builtins[tree->index], of_tree(work, tree->operands[0]));
    case EXPR_PRODUCT:
        return of_product(work, tree);
    case EXPR_IF:
        return math_choice(work, of_tree(work, tree->operands[0]), of_tree(work, tree->operands[1]),
                           of_tree(work, tree->operands[2]));
    default:
        return of_operation(work, tree);
    }
}

static const math *typeset_equation(job *work, const spec_state *state) {
    const math *name = typeset_name(work, state->name, state->subscripts);
    const math *left = state->form == EQUATION_CONSTRAINT ? math_number(work, 0)
                       : state->form == EQUATION_VALUE
                           ? math_of(work, MATH_CALL, name, math_name(work, "t"))
                           : math_of(work, MATH_PRIME, name, NULL);
    return math_of(work, MATH_DEFINES, left, of_tree(work, state->equation));
}

static const math *typeset_let(job *work, const spec_let *let) {
    const math *list = NULL;
    for (int k = 0; k < let->n_arguments; k++) {
        list = math_join(work, list, MATH_COMMA, math_name(work, let->arguments[k]));
    }
    const math *name = typeset_name(work, let->name, let->subscripts);
    return math_of(work, MATH_DEFINES, list ? math_of(work, MATH_CALL, name, list) : name,
                   of_tree(work, let->body));
}

static const math *of_index(job *work, const spec_index *index) {
    const math *range = math_of(work, MATH_RANGE, start_of(work, index->name, index->from),
                                of_tree(work, index->to));
    return index->is_cyclic ? math_of(work, MATH_CYCLIC, range, NULL) : range;
}

static const math *of_interval(job *work, const spec_param *own) {
    const math *ends = math_of(work, MATH_COMMA, of_tree(work, own[DDE_SPACE_FROM].definition),
                               of_tree(work, own[DDE_SPACE_TO].definition));
    return math_of(work, MATH_WITHIN, math_name(work, own->name),
                   math_of(work, MATH_LIST, ends, NULL));
}

const math **typeset_statements(job *work, const spec *source, int *count) {
    const spec *written = source->written ? source->written : source;
    const math **lines = NULL;
    for (int i = 0; i < written->n_states; i++) {
        *JOB_PUSH(work, lines, *count) = typeset_equation(work, &written->states[i]);
    }
    for (int i = 0; i < written->n_lets; i++) {
        if (written->lets[i].body->kind != EXPR_NOISE) {
            *JOB_PUSH(work, lines, *count) = typeset_let(work, &written->lets[i]);
        }
    }
    for (int axis = 0; axis < source->n_axes; axis++) {
        const math *range = of_interval(work, spec_axis_params(source, axis));
        *JOB_PUSH(work, lines, *count) =
            source->axes[axis].is_cyclic ? math_of(work, MATH_CYCLIC, range, NULL) : range;
    }
    for (int i = 0; i < written->n_indices; i++) {
        *JOB_PUSH(work, lines, *count) = of_index(work, &written->indices[i]);
    }
    return lines;
}
