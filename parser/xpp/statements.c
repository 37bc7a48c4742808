/* What the grammar of an XPPAUT file does with each statement and call. */
#include "parser/xpp/grammar.h"

#include <stdlib.h>
#include <string.h>

spec_binding ode_binding(const token *name, expr *value) {
    return (spec_binding){.name = name->text, .where = name->where, .value = value};
}

expr *ode_signed(ode_file *file, const token *sign, const token *digits) {
    expr *number = draft_number(file->work, digits);
    if (digits[1].kind == ODE_NAME && tokens_touch(digits, digits + 1)) {
        diagnose_error(file->work->report, span_between(digits->where, digits[1].where),
                       "this is not a number; put a comma or a space between entries");
    }
    if (sign == NULL || sign->kind == '+') {
        return number;
    }
    return draft_unary(file->work, EXPR_NEGATE, number, span_between(sign->where, digits->where));
}

static void enlist(ode_file *file, binding_list *list, spec_binding item) {
    item.name = ode_name(file, item.name);
    *list = add_binding(file->work, *list, item);
}

void ode_read_state(ode_file *file, spec_binding item) {
    enlist(file, &file->variables, item);
    draft_add_state(file->work, ode_declare(file, item));
}

static void add_let(ode_file *file, expr *head, spec_binding item) {
    head->name = ode_declare(file, item).name;
    draft_add_let(file->work, draft_at(head, item.where), item.value);
}

void ode_read_value(ode_file *file, spec_binding item) {
    const int directive = file->line.tokens[0].kind;
    if (directive != ODE_INIT) {
        enlist(file, &file->constants, item);
    }
    if (directive == ODE_PAR) {
        draft_add_param(file->work, ode_declare(file, item), false);
    } else if (directive == ODE_WIENER) {
        draft_add_noise(file->work,
                        &(expr){.name = ode_declare(file, item).name, .where = item.where}, false);
    } else if (directive == ODE_CONSTANT) {
        add_let(file, &(expr){0}, item);
    } else {
        file->inits = add_binding(file->work, file->inits, item);
    }
}

void ode_read_quotient(ode_file *file, const token *top, const token *bottom, expr *value) {
    const span where = span_between(top->where, bottom->where);
    if (top->text[0] != 'd' || !is_name(top->text + 1) || strcmp(bottom->text, "dt") != 0) {
        diagnose_error(file->work->report, where, "write an equation as x'=... or dx/dt=...");
        return;
    }
    const spec_binding item = {.name = top->text + 1, .where = where, .value = value};
    ode_read_state(file, item);
}

void ode_read_volterra(ode_file *file, spec_binding item) {
    file->has_integrals = true;
    enlist(file, &file->variables, item);
    add_let(file, &(expr){0}, item);
    diagnose_warning(
        file->work->report, item.where,
        "'%s' becomes a term in the states that hold the integrals; simulate --also %s shows it",
        item.name, item.name);
}

void ode_read_special(ode_file *file, spec_binding item) {
    if (item.value->kind == EXPR_NAME && ode_is_special_sum(item.value->name)) {
        *ARENA_PUSH(file->work->memory, file->specials, file->n_specials) =
            (ode_special){.given = ode_declare(file, item)};
        return;
    }
    diagnose_error(file->work->report, item.value->where,
                   "special functions other than conv, sparse, mmult and their forms with f are "
                   "not supported");
    file->refused = true;
}

void ode_read_unknown(ode_file *file, spec_binding item) {
    file->unknowns = add_binding(file->work, file->unknowns, ode_declare(file, item));
}

void ode_read_constraint(ode_file *file, const token *zero, expr *level) {
    if (strtod(zero->text, NULL) != 0) {
        diagnose_error(file->work->report, zero->where, "write an algebraic equation as 0=...");
    }
    file->constraints = add_binding(file->work, file->constraints, ode_binding(zero, level));
}

static bool is_next_time(const expr *time) {
    return time->kind == EXPR_SUM && time->n_operands == 2 &&
           time->operands[0]->kind == EXPR_TIME && time->operands[1]->number == 1 &&
           !time->operands[1]->inverted;
}

/* x(0), x(t) or x(t+1). */
static bool read_value_at_time(ode_file *file, const expr *head, spec_binding item) {
    if (has_zero_alone(head)) {
        binding_list *list = file->is_in_array ? &file->array_starts : &file->histories;
        *list = add_binding(file->work, *list, item);
    } else if (head->operands[0]->kind == EXPR_TIME) {
        ode_read_volterra(file, item);
    } else if (is_next_time(head->operands[0])) {
        file->map_mark = file->is_map ? file->map_mark : item.where;
        file->is_map = true;
        ode_read_state(file, item);
    } else {
        return false;
    }
    return true;
}

void ode_read_definition(ode_file *file, const token *name, expr *head, expr *value) {
    if (head->n_operands == 1 && read_value_at_time(file, head, ode_binding(name, value))) {
        return;
    }
    if (head->n_operands == 0) {
        enlist(file, &file->fixed, ode_binding(name, value));
    }
    for (int i = 0; i < head->n_operands; i++) {
        const expr *argument = head->operands[i];
        if (argument->kind == EXPR_NAME && is_xppaut_word(argument->name)) {
            ode_declare(file, (spec_binding){.name = argument->name, .where = argument->where});
        }
    }
    add_let(file, head, ode_binding(name, value));
}

/* XPPAUT reads a number up to the next comma or space, and skips what follows its digits. */
void ode_read_semicolon(ode_file *file, const token *mark) {
    if (mark[1].kind == ODE_NAME && tokens_touch(mark, mark + 1)) {
        diagnose_warning(file->work->report, mark[1].where,
                         "XPPAUT would skip this entry, as no comma or space is before it; it is "
                         "read here");
    }
}

/* The time at which t, t - c or c - t is 0; NULL for any other level. */
static expr *time_of_zero(draft *work, expr *level) {
    if (level->kind == EXPR_TIME) {
        return draft_constant(work, 0, level->where);
    }
    for (int k = 0; k < 2 && level->kind == EXPR_SUM && level->n_operands == 2; k++) {
        if (level->operands[k]->kind == EXPR_TIME && level->operands[1]->inverted) {
            expr *time = level->operands[1 - k];
            time->inverted = false;
            return time;
        }
    }
    return NULL;
}

/* With the sign 0, a flag acts only where its level is exactly 0 at the end of a step. */
static void read_exact_flag(ode_file *file, expr *level, binding_list events) {
    diagnostics *report = file->work->report;
    expr *time = time_of_zero(file->work, level);
    if (time == NULL) {
        diagnose_error(report, level->where,
                       "with the sign 0, XPPAUT acts only if a step lands exactly on 0, which "
                       "depends on its step size; this is supported only for t and t-T");
        return;
    }
    if (level->kind != EXPR_TIME) {
        diagnose_warning(report, level->where,
                         "XPPAUT acts only if a step lands exactly on this time; here the flag "
                         "always acts");
    }
    draft_add_pulse(file->work, PULSE_AT, file->line.tokens[0].where, time, events);
}

void ode_read_global(ode_file *file, const expr *sign, expr *level, binding_list events) {
    draft *work = file->work;
    const bool falls = sign->kind == EXPR_NEGATE;
    const double size = (falls ? sign->operands[0] : sign)->number;
    for (int i = 0; i < events.count; i++) {
        events.items[i].name = ode_name(file, events.items[i].name);
    }
    if (size == 0) {
        read_exact_flag(file, level, events);
        return;
    }
    if (size != 1) {
        diagnose_error(work->report, sign->where, "the sign of a flag is 1, -1 or 0");
    }
    expr *zero = draft_constant(work, 0, level->where);
    draft_add_pulse(work, PULSE_WHEN, file->line.tokens[0].where,
                    draft_binary(work, falls ? EXPR_LESS_EQUAL : EXPR_GREATER_EQUAL, level, zero),
                    events);
}

static expr *delayed(draft *work, expr *call) {
    if (call->n_operands != 2) {
        return draft_refuse(work, call, "'delay' takes a state and a lag, as in delay(x,tau)");
    }
    expr *lag = call->operands[1];
    expr *time = draft_chain(work, EXPR_SUM, draft_leaf(work, EXPR_TIME, lag->where), lag, true);
    return draft_at(draft_binary(work, EXPR_DELAYED, call->operands[0], time), call->where);
}

expr *ode_primed(ode_file *file, const token *name, span where) {
    const bool is_time = strcmp(name->text, "t") == 0;
    expr *node = draft_at(draft_name(file->work, name), where);
    node->name = is_time ? "t'" : "i'";
    *(is_time ? &file->has_integrals : &file->has_sums) = true;
    if (!is_time && strcmp(name->text, "i") != 0) {
        diagnose_error(file->work->report, where, "only i' and t' can have a prime in a formula");
        draft_invalidate(node);
    }
    return node;
}

expr *ode_sum(ode_file *file, expr *ends, expr *term, span where) {
    if (strcmp(ends->name, "sum") != 0 || ends->n_operands != 2) {
        diagnose_error(file->work->report, where, "write a sum as sum(0,9)of(...)");
        draft_invalidate(ends);
        return ends;
    }
    file->has_sums = true;
    ends->name = ODE_SUM;
    return draft_at(draft_append(file->work, ends, term), where);
}

/* `word` is int, or int[0.5] for a kernel that also has the factor age^-0.5. */
expr *ode_integral(ode_file *file, const token *word, expr *first, expr *input, span where) {
    const char *bracket = strchr(word->text, '[');
    expr *singularity =
        draft_constant(file->work, bracket != NULL ? strtod(bracket + 1, NULL) : 0, word->where);
    expr *node = draft_append(file->work, draft_form(file->work, ODE_INTEGRAL, singularity), first);
    file->has_integrals = true;
    return draft_at(input != NULL ? draft_append(file->work, node, input) : node, where);
}

expr *ode_call(ode_file *file, expr *call) {
    file->has_sums |= is_among(" shift del_shft ", call->name);
    if (strcmp(call->name, "delay") == 0) {
        return delayed(file->work, call);
    }
    if (strcmp(call->name, "mod") == 0 && call->n_operands == 2 &&
        call->operands[1]->kind == EXPR_NEGATE) {
        diagnose_warning(
            file->work->report, call->where,
            "with a negative divisor, mod has the divisor's sign here, unlike XPPAUT's");
    }
    if (strcmp(call->name, "flr") == 0 && !file->keeps_flr) {
        call->name = "floor";
    }
    ode_note_call(file, call);
    call->name = strcmp(call->name, "heav") == 0 ? "step" : ode_name(file, call->name);
    *ARENA_PUSH(file->work->memory, file->called, file->n_called) = call->name;
    return call;
}

/* An operand of arithmetic. A comparison without brackets is seldom meant as one. */
expr *ode_term(ode_file *file, expr *operand) {
    diagnostics *report = file->work->report;
    if (operand->kind >= EXPR_LESS && operand->kind <= EXPR_NOT_EQUAL &&
        operand->where.start == operand->operands[0]->where.start) {
        diagnose_warning(report, operand->where,
                         "as in XPPAUT, %s is worked out before the arithmetic around it; add "
                         "brackets if that is not meant",
                         diagnostics_quote(report, operand->where));
    }
    return operand;
}
