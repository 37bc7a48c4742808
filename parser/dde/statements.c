/* What the grammar of a .dde file does with each statement. */
#include "parser/dde/reader.h"
#include "parser/text/suggest.h"
#include "parser/text/unicode.h"
#include "parser/tree/builtins.h"

#include <string.h>

static bool has_time_alone(const expr *head) {
    return head->n_operands == 1 && head->operands[0]->kind == EXPR_TIME;
}

static spec_binding binding_to(const expr *head, expr *value) {
    return (spec_binding){
        .name = head->name, .where = head->where, .value = value, .subscripts = head->subscripts};
}

spec_binding plain_binding(draft *work, assignment item) {
    if (item.head->n_operands > 0) {
        diagnose_error(work->report, item.head->where, "write '%s' here without an argument",
                       item.head->name);
    }
    return binding_to(item.head, item.value);
}

void read_let(draft *work, assignment item) {
    if (has_time_alone(item.head)) {
        item.head->n_operands = 0;
    }
    draft_add_let(work, item.head, item.value);
}

void read_setting(draft *work, setting_kind kind, assignment item) {
    if ((kind == SETTING_HISTORY && has_time_alone(item.head)) ||
        (kind == SETTING_INITIAL && has_zero_alone(item.head))) {
        item.head->n_operands = 0;
    }
    draft_add_setting(work, kind, plain_binding(work, item));
}

static void require_closed_end(draft *work, const token *bracket, const expr *bound) {
    const expr *size = bound->kind == EXPR_NEGATE ? bound->operands[0] : bound;
    const bool is_infinite = size->kind == EXPR_NAME && strcmp(size->name, "inf") == 0;
    if (strchr("[]", bracket->text[0]) == NULL && !is_infinite) {
        diagnose_error(work->report, bracket->where,
                       "a domain includes its finite ends; write it in square brackets");
    }
}

void read_domain(draft *work, const expr *state, const token *open, expr *lower, expr *upper,
                 const token *close) {
    require_closed_end(work, open, lower);
    require_closed_end(work, close, upper);
    draft_add_setting(work, SETTING_DOMAIN, binding_to(state, lower));
    work->settings[work->n_settings - 1].upper = upper;
}

void read_equation(draft *work, const expr *state, const expr *time, expr *value) {
    if (time != NULL && time->kind != EXPR_TIME) {
        const bool is_subscript = work->has_arrays && time->kind != EXPR_SUM;
        diagnose_error(work->report, time->where,
                       "an equation gives the derivative at time t: write %s%s' = ...", state->name,
                       is_subscript || state->subscripts != NULL ? "[i]" : "");
    }
    draft_add_state(work, binding_to(state, value));
}

void read_quotient_equation(draft *work, assignment item, const token *denominator) {
    const expr *head = item.head;
    const span where = span_between(head->where, denominator->where);
    const char *state = head->name[0] == 'd' ? head->name + 1 : head->name;
    if (state == head->name || !is_name(state) || strcmp(denominator->text, "dt") != 0 ||
        (head->n_operands > 0 && !has_time_alone(head))) {
        diagnose_error(work->report, where, "write an equation as x' = ... or dx/dt = ...");
        draft_add_faulty_name(work, state);
        return;
    }
    if (reserved_index(state) >= 0) {
        diagnose_error(work->report, where, "'%s' is reserved and cannot name a state", state);
    }
    draft_add_state(work, (spec_binding){.name = state,
                                         .where = where,
                                         .value = item.value,
                                         .subscripts = head->subscripts});
}

/* The name without the dot by which Newton wrote a derivative; NULL if it has none. */
static const char *without_dot(arena *memory, const char *name) {
    const int32_t dot_above = 0x307;
    int32_t parts[4] = {0};
    const char *rest = name;
    utf8proc_decompose_char(unicode_next(&rest), parts, 4, UTF8PROC_DECOMPOSE, &(int){0});
    if (parts[1] != dot_above && unicode_next(&rest) != dot_above) {
        return NULL;
    }
    buffer plain = {.memory = memory};
    unicode_put(&plain, parts[0]);
    buffer_puts(&plain, rest);
    return plain.text;
}

void read_bare_assignment(draft *work, assignment item) {
    const char *name = item.head->name;
    const char *undotted = without_dot(work->memory, name);
    const span where = item.head->where;
    if (undotted == NULL && has_time_alone(item.head)) {
        draft_add_algebraic(work, binding_to(item.head, item.value), EQUATION_VALUE);
        return;
    }
    if (undotted != NULL) {
        diagnose_error(work->report, where, "write the derivative as %s' = ...", undotted);
    } else if (has_zero_alone(item.head)) {
        diagnose_error(work->report, where, "to give the start, write 'history %s = ...'", name);
        return;
    } else if (item.head->n_operands == 2 && (item.head->operands[0]->kind == EXPR_TIME ||
                                              item.head->operands[1]->kind == EXPR_TIME)) {
        diagnose_error(work->report, where,
                       "to give a boundary condition, write 'boundary x = 0: %s = ...'; to define "
                       "a function, write 'let' before it",
                       name);
    } else if (item.head->n_operands == 1 && item.head->operands[0]->kind == EXPR_SUM) {
        diagnose_error(work->report, where,
                       "a difference equation gives the value at t from earlier ones, as in "
                       "%s(t) = %s(t - 1)/2",
                       name, name);
    } else if (item.head->n_operands > 0) {
        diagnose_error(work->report, where, "to define '%s', write 'let' before it", name);
    } else {
        diagnose_error(work->report, where,
                       "say what '%s' is: write 'param %s =', 'let %s =' or, for a state, %s' =",
                       name, name, name, name);
    }
    draft_add_faulty_name(work, undotted != NULL ? undotted : name);
}

/* The grammar takes the second word of "globally stable" for an item. */
static binding_list after_globally(const statement *line, binding_list items) {
    if (items.count == 0 || items.items[0].value || strcmp(items.items[0].name, "stable") != 0) {
        diagnose_error(line->work->report, line->tokens[1].where, "write 'claim globally stable'");
        return (binding_list){0};
    }
    return (binding_list){items.count - 1, items.items + 1};
}

void read_claim(const statement *line, binding_list items, binding_list settings) {
    static const char *const kinds[] = {"equilibrium", "stable",    "unstable", "hopf",
                                        "bounded",     "permanent", "globally"};
    draft *work = line->work;
    const token *word = &line->tokens[1];
    const span where = span_between(line->tokens[0].where, line->tokens[line->n_tokens].where);
    suggestion nearest = {.word = word->text};
    for (claim_kind kind = CLAIM_EQUILIBRIUM; kind <= CLAIM_GLOBALLY_STABLE; kind++) {
        if (strcmp(word->text, kinds[kind]) == 0) {
            *ARENA_PUSH(work->memory, work->claims, work->n_claims) =
                kind == CLAIM_GLOBALLY_STABLE ? after_globally(line, items) : items;
            *ARENA_PUSH(work->memory, work->model.claims, work->model.n_claims) =
                (spec_claim){.kind = kind,
                             .where = where,
                             .text = diagnostics_quote_whole(work->report, where),
                             .n_settings = settings.count,
                             .settings = settings.items};
            return;
        }
        suggestion_consider(&nearest, kinds[kind]);
    }
    diagnose_error(work->report, word->where, "unknown claim '%s'%s", word->text,
                   suggestion_text(work->memory, nearest.best,
                                   "; the claims are equilibrium, stable, unstable, hopf, bounded, "
                                   "permanent and globally stable"));
}

/* x²(t - tau) is a square, but sin⁻¹(x) and f⁻¹(x) may mean an inverse. */
expr *read_raised_call(draft *work, expr *call, expr *exponent) {
    if (exponent->kind == EXPR_NEGATE) {
        diagnose_error(
            work->report, call->where,
            "this may be an inverse or a power; for the power, write it after the bracket");
    }
    return draft_at(draft_binary(work, EXPR_POWER, call, exponent), call->where);
}
