/* A spec as it was read, before its names mean anything. Both languages are read into one. */
#ifndef PARSER_TREE_DRAFT_H
#define PARSER_TREE_DRAFT_H

#include "parser/text/tokens.h"
#include "parser/text/words.h"
#include "parser/tree/spec.h"

typedef enum {
    SETTING_HISTORY,
    SETTING_INITIAL,
    SETTING_GUESS,
    SETTING_DOMAIN
} setting_kind;

/* Something said about a state outside its equation. */
typedef struct {
    setting_kind kind;
    spec_binding state;
    expr *upper; /* of a domain, whose lower bound is state.value */
} draft_setting;

typedef struct {
    int count;
    spec_binding *items;
} binding_list;

typedef struct {
    diagnostics *report;
    arena *memory;
    spec model;
    int n_settings;
    draft_setting *settings;
    int n_claims;
    binding_list *claims;     /* what each lists before "with"; a bare word has no value */
    binding_list constraints; /* each "0 = value", until it is paired with a state */
    int n_faulty_names;
    const char **faulty_names; /* names that a faulty statement may have meant to declare */
    expr *lone;                /* an expression that was read by itself */
    bool has_arrays;
    int n_symbols;
    struct symbol *symbols;
} draft;

expr *draft_leaf(draft *work, expr_kind kind, span where);
expr *draft_constant(draft *work, double value, span where);
expr *draft_number(draft *work, const token *digits);
expr *draft_name(draft *work, const token *name);

/* Adds an operand and gives the parent. Nesting past the limit is reported and cut off. */
expr *draft_append(draft *work, expr *parent, expr *operand);

expr *draft_unary(draft *work, expr_kind kind, expr *operand, span where);
expr *draft_binary(draft *work, expr_kind kind, expr *left, expr *right);

/* Extends `left` if it is of this kind already, so that a long sum is not a deep tree. */
expr *draft_chain(draft *work, expr_kind kind, expr *left, expr *right, bool inverted);

/* Starts one of the forms of spec.h, such as FORM_LIST. */
expr *draft_form(draft *work, const char *form, expr *first);
bool is_list(const expr *node);
bool is_range(const expr *node);

/* Gives the node, now spanning `where`. */
expr *draft_at(expr *node, span where);

/* Turns a node into a placeholder, about which nothing more is reported. */
expr *draft_invalidate(expr *node);

/* Reports an error at the node, and does the same. */
expr *draft_refuse(draft *work, expr *node, const char *format, ...) PRINTF_LIKE(3, 4);

static inline expr *draft_placeholder(draft *work, span where) {
    return draft_invalidate(draft_leaf(work, EXPR_NUMBER, where));
}

/* As in x(0). */
bool has_zero_alone(const expr *head);

void draft_too_deep(draft *work, span where);

void draft_add_param(draft *work, spec_binding item, bool is_delay);
void draft_add_state(draft *work, spec_binding item);
void draft_add_algebraic(draft *work, spec_binding item, equation_form form);

/* Gives the k-th constraint to the k-th state of that form. `keyword` declares such a state. */
void draft_pair_constraints(draft *work, binding_list constraints, const char *keyword);

void draft_add_setting(draft *work, setting_kind kind, spec_binding item);
void draft_add_pulse(draft *work, pulse_kind kind, span where, expr *trigger, binding_list items);
binding_list add_binding(draft *work, binding_list list, spec_binding item);

/* The place of the first with this name, or -1. */
int find_binding(binding_list list, const char *name);

void draft_add_faulty_name(draft *work, const char *name);

/* `head` is a name, whose operands name the arguments. */
void draft_add_let(draft *work, const expr *head, expr *body);

void draft_add_noise(draft *work, const expr *name, bool is_stratonovich);

/* Calls `visit` on every expression outside the definitions of parameters and lets. */
typedef void root_visitor(void *context, expr *root);
void draft_visit_roots(const draft *work, root_visitor *visit, void *context);

#endif
