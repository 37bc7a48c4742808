#include "parser/tree/print.h"

#include "parser/tree/builtins.h"

typedef enum {
    BINDS_OR,
    BINDS_AND,
    BINDS_NOT,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_SIGN,
    BINDS_POWER
} binding_power;

typedef struct {
    expr_kind kind;
    binding_power binds;
    const char *sign, *inverse;
} operator_form;

static const operator_form operators[] = {
    {EXPR_OR, BINDS_OR, " or ", NULL},
    {EXPR_AND, BINDS_AND, " and ", NULL},
    {EXPR_NOT, BINDS_NOT, "not ", NULL},
    {EXPR_LESS, BINDS_COMPARISON, " < ", NULL},
    {EXPR_LESS_EQUAL, BINDS_COMPARISON, " <= ", NULL},
    {EXPR_GREATER, BINDS_COMPARISON, " > ", NULL},
    {EXPR_GREATER_EQUAL, BINDS_COMPARISON, " >= ", NULL},
    {EXPR_EQUAL, BINDS_COMPARISON, " == ", NULL},
    {EXPR_NOT_EQUAL, BINDS_COMPARISON, " != ", NULL},
    {EXPR_SUM, BINDS_SUM, " + ", " - "},
    {EXPR_PRODUCT, BINDS_PRODUCT, "*", "/"},
    {EXPR_NEGATE, BINDS_SIGN, "-", NULL},
    {EXPR_POWER, BINDS_POWER, "^", NULL},
};

static const operator_form *operator_of(const expr *node) {
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
        if (operators[i].kind == node->kind) {
            return &operators[i];
        }
    }
    return NULL;
}

/* A negated factor after the first gets brackets too, for the reader's sake. */
static void print_operand(buffer *out, const expr *node, binding_power outer, bool is_first) {
    const operator_form *form = operator_of(node);
    const bool needs_brackets =
        form != NULL && (form->binds <= outer ||
                         (form->binds == BINDS_SIGN && !is_first && outer == BINDS_PRODUCT));
    buffer_puts(out, needs_brackets ? "(" : "");
    print_expression(out, node);
    buffer_puts(out, needs_brackets ? ")" : "");
}

static void print_operation(buffer *out, const expr *node, const operator_form *form) {
    for (int i = 0; i < node->n_operands; i++) {
        if (i > 0 || node->n_operands == 1) {
            buffer_puts(out, node->operands[i]->inverted ? form->inverse : form->sign);
        }
        print_operand(out, node->operands[i], form->binds, i == 0);
    }
}

static void print_call(buffer *out, const expr *node) {
    const bool is_delayed = node->kind == EXPR_DELAYED;
    const char *name = is_delayed ? node->operands[0]->name : node->name;
    buffer_puts(out, name != NULL ? name : builtin_of_kind(node->kind)->name);
    for (int i = is_delayed; i < node->n_operands; i++) {
        buffer_puts(out, i == is_delayed ? "(" : ", ");
        if (node->kind == EXPR_ERLANG && i == 1) {
            buffer_printf(out, "%d, ", node->index);
        }
        print_expression(out, node->operands[i]);
    }
    buffer_puts(out, node->n_operands > 0 ? ")" : "");
}

static void print_integral(buffer *out, const expr *node) {
    buffer_puts(out, "integral(");
    print_expression(out, node->operands[0]);
    buffer_printf(out, ", %s in [", node->name);
    print_expression(out, node->operands[1]);
    buffer_puts(out, ", ");
    print_expression(out, node->operands[2]);
    buffer_puts(out, "])");
}

void print_expression(buffer *out, const expr *node) {
    const operator_form *form = operator_of(node);
    if (form != NULL) {
        print_operation(out, node, form);
    } else if (node->kind == EXPR_INTEGRAL) {
        print_integral(out, node);
    } else if (node->kind == EXPR_DERIVATIVE) {
        buffer_printf(out, "%s'(", node->operands[0]->name);
        print_expression(out, node->operands[1]);
        buffer_putc(out, ')');
    } else if (node->kind == EXPR_TIME) {
        buffer_putc(out, 't');
    } else if (node->kind != EXPR_NUMBER) {
        print_call(out, node);
    } else if (node->name == NULL) {
        buffer_printf(out, "%.17g", node->number);
    } else {
        buffer_printf(out, "%s%s", node->name[0] == '.' ? "0" : "", node->name);
    }
}
