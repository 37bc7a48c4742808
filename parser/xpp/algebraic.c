/* An algebraic equation 0 = g(t, x, y) of index 1 becomes a differential one for y, that of
 * g' = -g (Baumgarte, 1972). So g stays 0, errors in it fade, and equilibria are those of the
 * original system. Newton's method finds the start from the guess, as a formula in the parameters.
 */
#include "parser/xpp/rewrite.h"

/* Of 1 + |y|. Newton's last step is smaller, or else the start is undefined. */
static const double CONVERGED = 1e-9;

enum {
    REPEATS = 5 /* a function takes this many steps, and is applied as often */
};

/* The derivative of each function at a. */
static const char *const slopes[][2] = {
    {"exp", "exp(a)"},          {"log", "1/a"},          {"ln", "1/a"},
    {"log10", "1/(a*log(10))"}, {"sqrt", "0.5/sqrt(a)"}, {"sin", "cos(a)"},
    {"cos", "-sin(a)"},         {"tan", "1+tan(a)^2"},   {"asin", "1/sqrt(1-a^2)"},
    {"acos", "-1/sqrt(1-a^2)"}, {"atan", "1/(1+a^2)"},   {"sinh", "cosh(a)"},
    {"cosh", "sinh(a)"},        {"tanh", "1/cosh(a)^2"},
};

/* Along y alone, or else along time and the differential equations with y held. */
typedef struct {
    const char *unknown;
    bool is_along_unknown;
} direction;

/* Each of these gives NULL for 0. */
static expr *rate_of(rewriter *pass, const expr *node, direction along);

static expr *times_rate(rewriter *pass, expr *slope, expr *rate) {
    return rate->kind == EXPR_NUMBER && rate->number == 1 ? slope
                                                          : new_product(pass, slope, rate, false);
}

static expr *plus(rewriter *pass, expr *sum, expr *term, bool inverted) {
    return term != NULL ? new_sum(pass, sum, term, inverted) : sum;
}

static expr *rate_of_product(rewriter *pass, const expr *node, direction along) {
    expr *sum = NULL;
    for (int k = 0; k < node->n_operands && rewrite_spend(pass); k++) {
        const expr *own = node->operands[k];
        expr *rate = rate_of(pass, own, along);
        expr *others = NULL;
        for (int i = 0; rate != NULL && i < node->n_operands; i++) {
            if (i != k || own->inverted) {
                expr *factor = FORMULA(pass, i == k ? "a^2" : "a", node->operands[i]);
                others = new_product(pass, others, factor, node->operands[i]->inverted);
            }
        }
        sum = plus(pass, sum, rate != NULL ? times_rate(pass, others, rate) : NULL, own->inverted);
    }
    return sum;
}

static expr *rate_of_power(rewriter *pass, const expr *node, direction along) {
    expr *sum = NULL;
    const expr *exponent = node->operands[1];
    const expr *lower = exponent->kind == EXPR_NUMBER ? new_number(pass, exponent->number - 1)
                                                      : FORMULA(pass, "a-1", exponent);
    for (int k = 0; k < 2; k++) {
        expr *rate = rate_of(pass, node->operands[k], along);
        if (rate != NULL) {
            expr *slope =
                FORMULA(pass, k == 0 ? "b*a^c" : "a^b*log(a)", node->operands[0], exponent, lower);
            sum = new_sum(pass, sum, times_rate(pass, slope, rate), false);
        }
    }
    return sum;
}

static expr *rate_of_leaf(rewriter *pass, const expr *node, direction along) {
    const symbol *entry = node->kind == EXPR_NAME ? symbols_find(pass->work, node->name) : NULL;
    if (is_named(node, along.is_along_unknown ? along.unknown : "t")) {
        return new_number(pass, 1);
    }
    const bool moves = !along.is_along_unknown && entry != NULL && entry->kind == EXPR_STATE;
    return moves ? FORMULA(pass, "a", pass->work->model.states[entry->index].equation) : NULL;
}

static expr *rate_of_call(rewriter *pass, const expr *node, direction along) {
    expr *rate = NULL;
    for (int k = 0; rate == NULL && k < node->n_operands; k++) {
        rate = rate_of(pass, node->operands[k], along);
    }
    for (size_t i = 0; rate != NULL && i < sizeof slopes / sizeof *slopes; i++) {
        if (is_named(node, slopes[i][0])) {
            return times_rate(pass, FORMULA(pass, slopes[i][1], node->operands[0]), rate);
        }
    }
    return rate == NULL ? NULL
                        : rewrite_fail(pass, node->where,
                                       "algebraic equations are supported only with smooth "
                                       "functions, and without delays or integrals");
}

static expr *rate_of(rewriter *pass, const expr *node, direction along) {
    expr *sum = NULL;
    switch (node->kind) {
    case EXPR_SUM:
    case EXPR_NEGATE:
        for (int k = 0; k < node->n_operands; k++) {
            const bool flips = node->kind == EXPR_NEGATE || node->operands[k]->inverted;
            sum = plus(pass, sum, rate_of(pass, node->operands[k], along), flips);
        }
        return sum;
    case EXPR_PRODUCT:
        return rate_of_product(pass, node, along);
    case EXPR_POWER:
        return rate_of_power(pass, node, along);
    default:
        return (node->n_operands == 0 ? rate_of_leaf : rate_of_call)(pass, node, along);
    }
}

static expr *at_start(rewriter *pass, const expr *node, void *context) {
    const ode_file *file = pass->file;
    const symbol *entry = node->kind == EXPR_NAME ? symbols_find(pass->work, node->name) : NULL;
    if (entry == NULL || entry->kind != EXPR_STATE) {
        return node->kind == EXPR_TIME ? new_number(pass, file->from) : NULL;
    }
    const spec_binding *start = ode_start_of(file, node->name);
    return start != NULL ? copy_tree(pass, start->value, at_start, context) : new_number(pass, 0);
}

static expr *repeated(rewriter *pass, const char *function, expr *argument) {
    for (int i = 0; i < REPEATS; i++) {
        argument = new_call(pass, function, argument);
    }
    return argument;
}

static void define_start(rewriter *pass, spec_binding unknown, const expr *level,
                         const expr *slope) {
    arena *memory = pass->work->memory;
    const char *step = unused_name(pass, arena_printf(memory, "%s_step", unknown.name));
    const char *steps = unused_name(pass, arena_printf(memory, "%s_steps", unknown.name));
    const char *check = unused_name(pass, arena_printf(memory, "%s_if_solved", unknown.name));
    const expr *y = new_name(pass, unknown.name);
    add_definition(pass, step, unknown.name,
                   copy_tree(pass, FORMULA(pass, "a-b/c", y, level, slope), at_start, NULL));
    add_definition(pass, check, unknown.name,
                   FORMULA(pass, "a/(abs(b-a)<=(c*(1+abs(a))))", y,
                           new_call(pass, step, new_name(pass, unknown.name)),
                           new_number(pass, CONVERGED)));
    add_definition(pass, steps, unknown.name, repeated(pass, step, new_name(pass, unknown.name)));
    unknown.value = new_call(pass, check,
                             repeated(pass, steps, copy_tree(pass, unknown.value, at_start, NULL)));
    draft_add_setting(pass->work, SETTING_HISTORY, unknown);
}

static expr *equation_for(rewriter *pass, spec_binding unknown, const expr *level) {
    const expr *slope = rate_of(pass, level, (direction){unknown.name, true});
    expr *drift = rate_of(pass, level, (direction){unknown.name, false});
    if (slope == NULL || pass->file->refused) {
        return slope == NULL
                   ? rewrite_fail(pass, pass->here, "this does not determine '%s'", unknown.name)
                   : drift;
    }
    define_start(pass, unknown, level, slope);
    diagnose_warning(pass->work->report, pass->here,
                     "'%s' becomes a state that keeps this at 0, which adds the root -1 to every "
                     "equilibrium; a run ends where this cannot be solved for '%s'",
                     unknown.name, unknown.name);
    return FORMULA(pass, "-a/b", new_sum(pass, drift, FORMULA(pass, "a", level), false), slope);
}

/* -1 unless there is exactly one. */
static int only_unknown(binding_list unknowns, const expr *level) {
    int found = -1;
    int count = 0;
    for (int i = 0; i < unknowns.count; i++) {
        if (mentions(level, unknowns.items[i].name)) {
            found = i;
            count++;
        }
    }
    return count == 1 ? found : -1;
}

void differentiate_constraints(rewriter *pass) {
    const ode_file *file = pass->file;
    expr **equations = ARENA_NEW(pass->work->memory, expr *, file->unknowns.count);
    for (int i = 0; i < file->constraints.count && !file->refused; i++) {
        const expr *level = inlined(pass, file->constraints.items[i].value);
        const int k = only_unknown(file->unknowns, level);
        pass->here = file->constraints.items[i].value->where;
        if (k < 0 || equations[k] != NULL || pass->work->model.n_pulses > 0 || file->is_map) {
            rewrite_fail(
                pass, pass->here,
                "algebraic equations are supported only if each has one 'solv' variable, "
                "which no other has, and only beside differential equations without flags");
        } else {
            equations[k] = equation_for(pass, file->unknowns.items[k], level);
        }
    }
    for (int k = 0; k < file->unknowns.count && !file->refused; k++) {
        spec_binding state = file->unknowns.items[k];
        state.value =
            equations[k] != NULL
                ? equations[k]
                : rewrite_fail(pass, state.where, "no line 0=... determines '%s'", state.name);
        draft_add_state(pass->work, state);
    }
}
