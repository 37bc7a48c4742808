#include "parser/tree/draft.h"

#include "common/exact.h"
#include "parser/text/ceilings.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

expr *draft_leaf(draft *work, expr_kind kind, span where) {
    expr *node = ARENA_NEW(work->memory, expr, 1);
    *node = (expr){.kind = kind, .where = where, .depth = 1};
    return node;
}

expr *draft_constant(draft *work, double value, span where) {
    expr *node = draft_leaf(work, EXPR_NUMBER, where);
    node->number = value;
    return node;
}

/* As 1.00000000000000001 does: proofs would take it for exactly 1. */
static bool rounds_to_exact(const char *text, double value) {
    int count = 0, significant = 0;
    for (const char *at = text; isdigit((unsigned char)*at) || *at == '.'; at++) {
        count += *at != '.' && (count > 0 || *at != '0');
        significant = *at > '0' ? count : significant;
    }
    return significant > DBL_DIG && dde_is_exact(value);
}

expr *draft_number(draft *work, const token *digits) {
    errno = 0;
    const double value = strtod(digits->text, NULL);
    const bool is_lost = errno == ERANGE && (value == 0 || isinf(value));
    expr *node = draft_constant(work, value, digits->where);
    node->name = digits->text;
    if (is_lost) {
        diagnose_error(work->report, digits->where, "this number is too %s for double precision",
                       value == 0 ? "small" : "large");
        draft_invalidate(node);
    } else if (rounds_to_exact(digits->text, value)) {
        diagnose_warning(work->report, digits->where,
                         "double precision cannot hold all these digits, so this is read as %.15g",
                         value);
    }
    return node;
}

expr *draft_name(draft *work, const token *name) {
    expr *node = draft_leaf(work, EXPR_NAME, name->where);
    node->name = name->text;
    return node;
}

void draft_too_deep(draft *work, span where) {
    diagnose_error(work->report, where, "the expression is nested deeper than the limit of %d",
                   LIMIT_NESTING);
}

expr *draft_append(draft *work, expr *parent, expr *operand) {
    if (operand->depth >= LIMIT_NESTING) {
        if (!(operand->uses & USES_ERROR)) {
            draft_too_deep(work, operand->where);
        }
        draft_invalidate(operand);
    }
    if (operand->depth >= parent->depth) {
        parent->depth = operand->depth + 1;
    }
    parent->uses |= operand->uses;
    *ARENA_PUSH(work->memory, parent->operands, parent->n_operands) = operand;
    return parent;
}

expr *draft_unary(draft *work, expr_kind kind, expr *operand, span where) {
    return draft_append(work, draft_leaf(work, kind, where), operand);
}

expr *draft_binary(draft *work, expr_kind kind, expr *left, expr *right) {
    const span where = span_between(left->where, right->where);
    return draft_append(work, draft_unary(work, kind, left, where), right);
}

expr *draft_chain(draft *work, expr_kind kind, expr *left, expr *right, bool inverted) {
    right->inverted = inverted;
    if (left->kind != kind) {
        return draft_binary(work, kind, left, right);
    }
    left->where.end = right->where.end;
    return draft_append(work, left, right);
}

expr *draft_form(draft *work, const char *form, expr *first) {
    expr *node = draft_unary(work, EXPR_NAME, first, first->where);
    node->name = form;
    return node;
}

bool is_list(const expr *node) {
    return node->kind == EXPR_NAME && strcmp(node->name, FORM_LIST) == 0;
}

bool is_range(const expr *node) {
    return node->kind == EXPR_NAME && strcmp(node->name, FORM_RANGE) == 0;
}

expr *draft_at(expr *node, span where) {
    node->where = where;
    return node;
}

expr *draft_invalidate(expr *node) {
    *node = (expr){
        .kind = EXPR_NUMBER, .where = node->where, .number = NAN, .uses = USES_ERROR, .depth = 1};
    return node;
}

expr *draft_refuse(draft *work, expr *node, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    diagnose_verror(work->report, node->where, format, arguments);
    va_end(arguments);
    return draft_invalidate(node);
}

void draft_add_param(draft *work, spec_binding item, bool is_delay) {
    *ARENA_PUSH(work->memory, work->model.params, work->model.n_params) =
        (spec_param){.name = item.name,
                     .where = item.where,
                     .is_delay = is_delay,
                     .definition = item.value,
                     .subscripts = item.subscripts};
}

void draft_add_state(draft *work, spec_binding item) {
    *ARENA_PUSH(work->memory, work->model.states, work->model.n_states) =
        (spec_state){.name = item.name,
                     .where = item.where,
                     .equation = item.value,
                     .subscripts = item.subscripts};
}

void draft_add_algebraic(draft *work, spec_binding item, equation_form form) {
    draft_add_state(work, item);
    work->model.states[work->model.n_states - 1].form = form;
}

void draft_pair_constraints(draft *work, binding_list constraints, const char *keyword) {
    const bool is_whole = work->report->n_errors == 0; /* else a faulty line may be the partner */
    int used = 0;
    for (int i = 0; i < work->model.n_states; i++) {
        spec_state *state = &work->model.states[i];
        if (state->form != EQUATION_CONSTRAINT) {
            continue;
        }
        if (used == constraints.count && is_whole) {
            diagnose_error(work->report, state->where,
                           "no line '0 = ...' is left to determine '%s'", state->name);
        }
        state->equation = used < constraints.count ? constraints.items[used++].value
                                                   : draft_placeholder(work, state->where);
    }
    if (used < constraints.count && is_whole) {
        diagnose_error(work->report, constraints.items[used].where,
                       "this constraint has no unknown of its own; declare the state that it "
                       "determines with '%s'",
                       keyword);
    }
}

void draft_add_setting(draft *work, setting_kind kind, spec_binding item) {
    *ARENA_PUSH(work->memory, work->settings, work->n_settings) =
        (draft_setting){.kind = kind, .state = item};
}

void draft_add_faulty_name(draft *work, const char *name) {
    *ARENA_PUSH(work->memory, work->faulty_names, work->n_faulty_names) = name;
}

static const char *argument_fault(arena *memory, const expr *head, const char *const *earlier,
                                  int position) {
    const expr *argument = head->operands[position];
    if (position >= LIMIT_ARGUMENTS) {
        return arena_printf(memory, "a function may have at most %d arguments", LIMIT_ARGUMENTS);
    }
    if (argument->kind == EXPR_TIME) {
        return "'t' is reserved for time, which the function can use without an argument";
    }
    if (argument->kind != EXPR_NAME || argument->n_operands > 0 || argument->subscripts != NULL) {
        return "the arguments in a function's definition must be plain names";
    }
    return word_index(argument->name, earlier, position) >= 0 ? "two arguments have this name"
                                                              : NULL;
}

void draft_add_let(draft *work, const expr *head, expr *body) {
    const char **arguments = ARENA_NEW(work->memory, const char *, head->n_operands);
    for (int i = 0; i < head->n_operands; i++) {
        const char *fault = argument_fault(work->memory, head, arguments, i);
        if (fault != NULL) {
            diagnose_error(work->report, head->operands[i]->where, "%s", fault);
            draft_add_faulty_name(work, head->name);
            return;
        }
        arguments[i] = head->operands[i]->name;
    }
    *ARENA_PUSH(work->memory, work->model.lets, work->model.n_lets) =
        (spec_let){head->name, head->where, head->n_operands, arguments, body, head->subscripts};
}

static void visit_bindings(const spec_binding *items, int count, root_visitor *visit,
                           void *context) {
    for (int i = 0; i < count; i++) {
        if (items[i].value != NULL) {
            visit(context, items[i].value);
        }
    }
}

void draft_add_noise(draft *work, const expr *name, bool is_stratonovich) {
    expr *body = draft_leaf(work, EXPR_NOISE, name->where);
    body->index = is_stratonovich;
    draft_add_let(work, name, body);
}

void draft_visit_roots(const draft *work, root_visitor *visit, void *context) {
    const spec *model = &work->model;
    for (int i = 0; i < model->n_states; i++) {
        visit(context, model->states[i].equation);
    }
    for (int i = 0; i < work->n_settings; i++) {
        visit(context, work->settings[i].state.value);
        if (work->settings[i].upper != NULL) {
            visit(context, work->settings[i].upper);
        }
    }
    for (int i = 0; i < model->n_pulses; i++) {
        const spec_pulse *pulse = &model->pulses[i];
        visit(context, pulse->trigger);
        visit_bindings(pulse->assignments, pulse->n_assignments, visit, context);
    }
    for (int i = 0; i < model->n_conditions; i++) {
        const spec_condition *condition = &model->conditions[i];
        visit(context, condition->residual);
        if (condition->place != NULL) {
            visit(context, condition->place);
        }
    }
    for (int i = 0; i < model->n_claims; i++) {
        visit_bindings(work->claims[i].items, work->claims[i].count, visit, context);
        visit_bindings(model->claims[i].settings, model->claims[i].n_settings, visit, context);
    }
}

bool has_zero_alone(const expr *head) {
    return head->n_operands == 1 && head->operands[0]->kind == EXPR_NUMBER &&
           head->operands[0]->number == 0;
}

binding_list add_binding(draft *work, binding_list list, spec_binding item) {
    *ARENA_PUSH(work->memory, list.items, list.count) = item;
    return list;
}

void draft_add_pulse(draft *work, pulse_kind kind, span where, expr *trigger, binding_list items) {
    *ARENA_PUSH(work->memory, work->model.pulses, work->model.n_pulses) =
        (spec_pulse){kind, where, trigger, items.count, items.items};
}

int find_binding(binding_list list, const char *name) {
    for (int i = 0; i < list.count; i++) {
        if (strcmp(list.items[i].name, name) == 0) {
            return i;
        }
    }
    return -1;
}
