/* XPPAUT's integrals run from the start to t, over an input g with a kernel in its age s.
 *
 * With a kernel of terms s^n exp(-a s) they are states, by the linear chain trick (MacDonald,
 * 1978): z_0' = g - a z_0 and z_n' = n z_(n-1) - a z_n, all from 0. The variable of a Volterra
 * equation is then a term in those states. Any other kernel goes to integral(), with g = 0 before
 * the start. */
#include "parser/text/ceilings.h"
#include "parser/xpp/rewrite.h"

#include <math.h>

/* outside*(the integral of kernel*input); each is NULL for 1. */
typedef struct {
    expr *outside, *kernel, *input;
} convolution;

static expr *rewrite(rewriter *pass, const expr *node, void *context);

static const char *next_name(rewriter *pass, const char *stem) {
    const char *name =
        unused_name(pass, arena_printf(pass->work->memory, "%s%d", stem, pass->added.count + 1));
    pass->added = add_binding(pass->work, pass->added, (spec_binding){.name = name});
    return name;
}

/* Gives the last state. */
static const expr *chain_for(rewriter *pass, exponential term, const expr *input) {
    for (int n = 0; n <= term.power; n++) {
        const char *name = next_name(pass, "int");
        expr *equation =
            plus_multiple(pass, NULL, n > 1 ? new_number(pass, n) : NULL, input, false);
        input = new_name(pass, name);
        if (term.rate != NULL) {
            equation = plus_multiple(pass, equation, term.rate, input, true);
        }
        draft_add_state(pass->work,
                        (spec_binding){.name = name, .where = pass->here, .value = equation});
    }
    return input;
}

static bool is_listed(binding_list list, const expr *node) {
    return node->kind == EXPR_NAME && find_binding(list, node->name) >= 0;
}

static const spec_let *let_named(const rewriter *pass, const expr *node) {
    const symbol *entry = node->kind == EXPR_NAME ? symbols_find(pass->work, node->name) : NULL;
    return entry != NULL && entry->kind == EXPR_LET ? &pass->work->model.lets[entry->index] : NULL;
}

static bool is_volterra_variable(const rewriter *pass, const expr *node) {
    return let_named(pass, node) != NULL && is_listed(pass->file->variables, node);
}

typedef bool node_test(const rewriter *pass, const expr *node);

static bool search(rewriter *pass, const expr *node, node_test *test, bool *is_seen, int depth) {
    const spec_let *let = let_named(pass, node);
    bool found = test(pass, node);
    if (let != NULL && !found && depth < LIMIT_EXPANDED_DEPTH &&
        !is_seen[let - pass->work->model.lets]) {
        is_seen[let - pass->work->model.lets] = true;
        found = search(pass, let->body, test, is_seen, depth + 1);
    }
    for (int i = 0; !found && i < node->n_operands && rewrite_spend(pass); i++) {
        found = search(pass, node->operands[i], test, is_seen, depth + 1);
    }
    return found;
}

/* Whether a node passes the test, in the tree or in a definition that it uses. */
static bool reaches(rewriter *pass, const expr *tree, node_test *test) {
    return search(pass, tree, test, ARENA_NEW(pass->work->memory, bool, pass->work->model.n_lets),
                  0);
}

static expr *as_integral(rewriter *pass, const expr *kernel, const expr *input) {
    if (reaches(pass, input, is_volterra_variable)) {
        return rewrite_fail(pass, pass->here,
                            "Volterra equations are supported only with kernels that are sums of "
                            "terms c*t^n*exp(-a*t), with a whole n >= 0");
    }
    const char *name = next_name(pass, "input");
    expr *age = draft_leaf(pass->work, EXPR_AGE, pass->here);
    age->name = unused_name(pass, "age");
    add_definition(
        pass, name, NULL,
        FORMULA(pass, "if(t>=a)then(b)else(0)", new_number(pass, pass->file->from), input));
    expr *weighted = new_product(pass, substituted(pass, kernel, AGE, age),
                                 new_call(pass, name, FORMULA(pass, "t-a", age)), false);
    expr *integral = draft_binary(pass->work, EXPR_INTEGRAL, weighted, new_number(pass, 0));
    integral->name = age->name;
    return draft_at(draft_append(pass->work, integral, new_number(pass, INFINITY)), pass->here);
}

/* Only where integral() cannot serve, since its error follows the tolerance and this one does not.
 */
static bool approximate(rewriter *pass, exponential_sum *sum, const expr *input, double power) {
    if (!reaches(pass, input, is_volterra_variable) || !times_singularity(pass, sum, power)) {
        return false;
    }
    diagnose_warning(
        pass->work->report, pass->here,
        "the singular factor becomes a sum of exponentials, good to about 1e-6 at ages "
        "from 0.001 to 1000, whatever the tolerance of a run");
    return true;
}

static expr *slope_of_new_state(rewriter *pass, const expr *node, void *context) {
    const spec *model = &pass->work->model;
    for (int i = 0; node->kind == EXPR_NAME && is_listed(pass->added, node) && i < model->n_states;
         i++) {
        if (is_named(node, model->states[i].name)) {
            return copy_tree(pass, model->states[i].equation, NULL, context);
        }
    }
    return NULL;
}

/* A state that follows a long sum of new states. The input then depends on one state and not on
 * all, which keeps the higher derivatives few. */
static expr *as_one_state(rewriter *pass, const expr *sum) {
    expr *equation = copy_tree(pass, sum, slope_of_new_state, NULL);
    const char *name = next_name(pass, "int");
    draft_add_state(pass->work,
                    (spec_binding){.name = name, .where = pass->here, .value = equation});
    return new_name(pass, name);
}

static expr *convolved(rewriter *pass, convolution parts, const expr *singularity) {
    const expr *kernel = parts.kernel != NULL ? parts.kernel : new_number(pass, 1);
    const expr *input = parts.input != NULL ? parts.input : new_number(pass, 1);
    exponential_sum sum;
    expr *total = NULL;
    if (!as_exponentials(pass, inlined(pass, kernel), &sum) ||
        (singularity->number != 0 && !approximate(pass, &sum, input, singularity->number))) {
        kernel = singularity->number != 0
                     ? FORMULA(pass, "a*b^(-c)", kernel, new_name(pass, AGE), singularity)
                     : kernel;
        return new_product(pass, parts.outside, as_integral(pass, kernel, input), false);
    }
    for (int i = 0; i < sum.count; i++) {
        total = plus_multiple(pass, total, sum.terms[i].factor,
                              chain_for(pass, sum.terms[i], input), false);
    }
    return new_product(pass, parts.outside,
                       singularity->number != 0 ? as_one_state(pass, total) : total, false);
}

static bool moves(const rewriter *pass, const expr *node) {
    return node->kind == EXPR_TIME || is_listed(pass->added, node) ||
           is_named(node, ODE_INTEGRAL) || is_listed(pass->file->variables, node) ||
           is_listed(pass->file->unknowns, node);
}

/* Whether it changes in other ways than through the t and t' that are written in it. */
static bool varies(rewriter *pass, const expr *node) {
    return reaches(pass, substituted(pass, node, "t", new_number(pass, 0)), moves);
}

static int place_of(const expr *sum, const char *name) {
    for (int k = 0; k < sum->n_operands; k++) {
        if (is_named(sum->operands[k], name)) {
            return k;
        }
    }
    return -1;
}

/* Finds t - t' among the terms of a sum. */
static expr *name_the_age(rewriter *pass, const expr *node, void *context) {
    const int now = node->kind == EXPR_SUM ? place_of(node, "t") : -1;
    const int then = now >= 0 ? place_of(node, "t'") : -1;
    if (then < 0 || node->operands[now]->inverted == node->operands[then]->inverted) {
        return NULL;
    }
    expr *sum = NULL;
    for (int k = 0; k < node->n_operands; k++) {
        if (k != then) {
            expr *term = k == now ? new_name(pass, AGE)
                                  : copy_tree(pass, node->operands[k], name_the_age, context);
            sum = new_sum(pass, sum, term, node->operands[k]->inverted);
        }
    }
    return sum;
}

/* Sorts the factors by the time that they belong to. False if one belongs to two. */
static bool separate(rewriter *pass, const expr *node, bool inverted, convolution *parts) {
    const bool is_past = mentions(node, "t'") || varies(pass, node);
    if (is_past + mentions(node, "t") + mentions(node, AGE) <= 1) {
        expr **part = mentions(node, AGE)   ? &parts->kernel
                      : mentions(node, "t") ? &parts->outside
                                            : &parts->input;
        *part = new_product(
            pass, *part,
            substituted(pass, node, "t'", draft_leaf(pass->work, EXPR_TIME, node->where)),
            inverted);
        return true;
    }
    bool is_sound = node->kind == EXPR_PRODUCT || node->kind == EXPR_NEGATE;
    if (node->kind == EXPR_NEGATE) {
        parts->outside = new_product(pass, parts->outside, new_number(pass, -1), false);
    }
    for (int k = 0; is_sound && k < node->n_operands; k++) {
        is_sound =
            separate(pass, node->operands[k], inverted != node->operands[k]->inverted, parts);
    }
    return is_sound;
}

static expr *of_integrand(rewriter *pass, const expr *integrand, const expr *singularity) {
    convolution parts = {0};
    if (separate(pass, integrand, false, &parts)) {
        return convolved(pass, parts, singularity);
    }
    if (integrand->kind != EXPR_SUM) {
        return rewrite_fail(pass, pass->here,
                            "an integrand is supported only if each factor is in t alone, in t-t' "
                            "alone, or in t' and the variables");
    }
    expr *total = NULL;
    for (int k = 0; k < integrand->n_operands; k++) {
        total = new_sum(pass, total, of_integrand(pass, integrand->operands[k], singularity),
                        integrand->operands[k]->inverted);
    }
    return total;
}

/* The operands are the singularity's exponent, then the integrand or else the kernel and input. */
static expr *of_integral(rewriter *pass, const expr *node) {
    const expr *first = node->operands[1];
    pass->here = node->where;
    if (mentions(first, ODE_INTEGRAL) ||
        mentions(node->operands[node->n_operands - 1], ODE_INTEGRAL)) {
        return rewrite_fail(pass, node->where, "integrals within integrals are not supported");
    }
    if (node->n_operands == 2) {
        return of_integrand(pass, copy_tree(pass, first, name_the_age, NULL), node->operands[0]);
    }
    if (mentions(first, "t'") || varies(pass, first)) {
        return rewrite_fail(pass, first->where, "a kernel may depend only on t and on parameters");
    }
    const convolution parts = {.kernel = substituted(pass, first, "t", new_name(pass, AGE)),
                               .input = copy_tree(pass, node->operands[2], rewrite, NULL)};
    return convolved(pass, parts, node->operands[0]);
}

static expr *rewrite(rewriter *pass, const expr *node, void *context) {
    (void)context;
    if (node->kind == EXPR_DELAYED && is_volterra_variable(pass, node->operands[0])) {
        return rewrite_fail(pass, node->where,
                            "delays of a Volterra equation's variable are not supported");
    }
    if (is_named(node, "t'")) {
        return rewrite_fail(pass, node->where, "t' has a meaning only in int{...} without '#'");
    }
    return is_named(node, ODE_INTEGRAL) ? of_integral(pass, node) : NULL;
}

/* The equation itself gives the value at the start. */
static void drop_starts(const rewriter *pass, binding_list *starts) {
    int kept = 0;
    for (int i = 0; i < starts->count; i++) {
        const expr name = {.kind = EXPR_NAME, .name = ode_name(pass->file, starts->items[i].name)};
        if (!is_volterra_variable(pass, &name)) {
            starts->items[kept++] = starts->items[i];
        }
    }
    starts->count = kept;
}

void rewrite_integrals(rewriter *pass) {
    if (pass->file->has_integrals) {
        drop_starts(pass, &pass->file->inits);
        drop_starts(pass, &pass->file->histories);
        replace_everywhere(pass, rewrite, NULL);
    }
}
