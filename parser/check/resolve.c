/* Gives each name its meaning. An argument of the enclosing let comes first, then what the spec
 * declares, and last the built-in functions; so a parameter may be called gamma. A name that has
 * no meaning is reported, and becomes a placeholder about which later passes say nothing. */
#include "parser/check/check.h"
#include "parser/check/symbols.h"
#include "parser/tree/builtins.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

typedef struct {
    draft *work;
    const spec_let *scope; /* whose body this is, or NULL */
    bool in_domain;
} resolver;

/* True if two operands meet as in 1,5 and so may be one number. */
static bool comma_between_digits(const draft *work, const expr *call) {
    for (int i = 1; i < call->n_operands; i++) {
        const expr *after = call->operands[i];
        const char *at = work->report->text + after->where.start;
        const char *before = at - 2;
        if (!isdigit((unsigned char)*at) || at[-1] != ',' || !isdigit((unsigned char)*before)) {
            continue;
        }
        while (isdigit((unsigned char)*before)) {
            before--;
        }
        if (!isalpha((unsigned char)*before) && strchr("_.", *before) == NULL) {
            return true;
        }
    }
    return false;
}

static void report_count(draft *work, expr *call, int wanted) {
    const bool has_comma = call->n_operands > wanted && comma_between_digits(work, call);
    if (call->n_operands == 0) {
        draft_refuse(work, call, "'%s' is a function; write %s(...)", call->name, call->name);
    } else {
        draft_refuse(work, call, "'%s' takes %d argument%s, not %d%s", call->name, wanted,
                     wanted == 1 ? "" : "s", call->n_operands,
                     has_comma ? "; write decimals with a point, not a comma" : "");
    }
}

static bool looks_like_time(const expr *node) {
    return node->kind == EXPR_TIME ||
           (node->kind == EXPR_SUM && node->operands[0]->kind == EXPR_TIME);
}

static void refuse_call(draft *work, expr *call, const char *description) {
    const expr *operand = call->operands[0];
    const char *fault = looks_like_time(operand) ? "the same at all times; leave out the time, or"
                                                 : "not a function;";
    draft_refuse(work, call, "'%s' is %s, %s for a product write %s*(%s)", call->name, description,
                 fault, call->name, diagnostics_quote(work->report, operand->where));
}

/* A state, a term or an argument, which may be given a time. */
static void resolve_variable(draft *work, expr *node, expr_kind kind, int index) {
    node->kind = kind;
    node->index = index;
    if (node->n_operands > 1 && kind == EXPR_STATE && !comma_between_digits(work, node)) {
        draft_refuse(work, node, "'%s' takes 1 argument, not %d; write a past value as %s(t - tau)",
                     node->name, node->n_operands, node->name);
    } else if (node->n_operands > 1) {
        report_count(work, node, 1);
    } else if (node->n_operands == 1) {
        resolve_delayed(work, node);
    }
}

static void resolve_builtin(draft *work, expr *node, const builtin *meaning) {
    const bool takes_more = meaning->kind == EXPR_MIN || meaning->kind == EXPR_MAX;
    builtin_bind(node, meaning);
    if (meaning->n_arguments == 0 && node->n_operands > 0) {
        refuse_call(work, node, "a constant");
    } else if (takes_more && node->n_operands > 2) {
        if (comma_between_digits(work, node)) {
            diagnose_error(work->report, node->where,
                           "a comma between digits is ambiguous here; write a decimal point, or "
                           "put a space after the comma");
        }
    } else if (node->n_operands != meaning->n_arguments) {
        report_count(work, node, meaning->n_arguments);
    }
}

/* After "let f(x) = ...", f(t - tau) is easily written for f(x(t - tau)). */
static void warn_of_time_for_state(draft *work, const expr *call, const spec_let *function) {
    for (int i = 0; i < call->n_operands; i++) {
        const symbol *hidden = symbols_find(work, function->arguments[i]);
        if (looks_like_time(call->operands[i]) && hidden != NULL && hidden->kind == EXPR_STATE) {
            const char *time = diagnostics_quote(work->report, call->operands[i]->where);
            diagnose_warning(work->report, call->operands[i]->where,
                             "this passes a time as the argument '%s' of '%s'; for the state at "
                             "that time, write %s(%s)",
                             hidden->name, call->name, hidden->name, time);
        }
    }
}

static void resolve_declared(draft *work, expr *node, const symbol *meaning) {
    const spec_let *let = meaning->kind == EXPR_LET ? &work->model.lets[meaning->index] : NULL;
    node->kind = meaning->kind;
    node->index = meaning->index;
    if (meaning->kind == EXPR_NAME) {
        draft_invalidate(node);
    } else if (meaning->kind == EXPR_PARAM) {
        if (node->n_operands > 0) {
            const char *hiding = builtin_named(node->name) ? " that hides the built-in" : "";
            refuse_call(
                work, node,
                arena_printf(work->memory, "%s%s", symbols_describe(work, meaning), hiding));
        }
    } else if (let == NULL || let->n_arguments == 0) {
        resolve_variable(work, node, meaning->kind, meaning->index);
    } else if (node->n_operands != let->n_arguments) {
        report_count(work, node, let->n_arguments);
    } else {
        warn_of_time_for_state(work, node, let);
    }
}

/* NULL unless this calls laplacian, grad, div or mean. */
static const builtin *spatial_operator(const expr *node) {
    const builtin *entry = builtin_or_internal(node->name);
    return entry != NULL && (entry->facts & IS_SPATIAL) && node->n_operands > 0 ? entry : NULL;
}

static void resolve_name(const resolver *context, expr *node) {
    const spec_let *scope = context->scope;
    const symbol *declared = symbols_find(context->work, node->name);
    const builtin *given = builtin_named(node->name);
    const int argument =
        scope != NULL ? word_index(node->name, scope->arguments, scope->n_arguments) : -1;
    if (argument >= 0) {
        resolve_variable(context->work, node, EXPR_ARGUMENT, argument);
    } else if (declared != NULL) {
        resolve_declared(context->work, node, declared);
    } else if (given != NULL && isinf(given->value) && !context->in_domain) {
        draft_refuse(
            context->work, node,
            "infinity can stand only as a bound of a domain, or as the upper end of an integral");
    } else if (given != NULL) {
        resolve_builtin(context->work, node, given);
    } else if (spatial_operator(node) != NULL && context->work->model.has_space) {
        resolve_builtin(context->work, node, spatial_operator(node));
    } else if (spatial_operator(node) != NULL) {
        draft_refuse(context->work, node,
                     "'%s' acts in space; declare that with a line such as 'space x in [0, L]'",
                     node->name);
    } else if (strcmp(node->name, "random") == 0 && node->n_operands > 0) {
        draft_refuse(context->work, node,
                     "random(lo, hi) takes two bounds, and stands only in a history or an initial "
                     "value");
    } else if (strcmp(node->name, "integral") == 0) {
        draft_refuse(context->work, node,
                     "an integral names its age and range, as in integral(x(t - s), s in [0, 1])");
    } else {
        symbols_report_unknown(context->work, scope, node);
        draft_invalidate(node);
    }
}

static void resolve(void *context, expr *node) {
    for (int i = 0; i < node->n_operands; i++) {
        resolver inner = *(resolver *)context;
        inner.in_domain |= node->kind == EXPR_INTEGRAL && i > 0;
        resolve(&inner, node->operands[i]);
    }
    if (node->kind == EXPR_NAME && diagnostics_overflow(((resolver *)context)->work->report)) {
        draft_invalidate(node);
    } else if (node->kind == EXPR_NAME) {
        resolve_name(context, node);
    }
}

void resolve_expression(draft *work, expr *node) {
    resolve(&(resolver){.work = work}, node);
}

void resolve_names(draft *work) {
    resolver context = {.work = work, .in_domain = true};
    symbols_declare(work);
    for (int i = 0; i < work->n_settings; i++) {
        if (work->settings[i].kind == SETTING_DOMAIN) {
            resolve(&context, work->settings[i].state.value);
            resolve(&context, work->settings[i].upper);
        }
    }
    context.in_domain = false;
    draft_visit_roots(work, resolve, &context);
    for (int i = 0; i < work->model.n_params; i++) {
        resolve(&context, work->model.params[i].definition);
    }
    for (int i = 0; i < work->model.n_lets; i++) {
        context.scope = &work->model.lets[i];
        resolve(&context, context.scope->body);
    }
}
