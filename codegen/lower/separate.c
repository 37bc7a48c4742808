/* Separation of variables: an integrand becomes a sum of products, each of a term at the present, a
 * weight in the age s alone, and a term at t - s. A term is of the last sort if s drops out of it
 * when t is replaced by t + s. */
#include "codegen/lower/memory.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <math.h>

enum {
    MOST_TERMS = 200,
    LARGEST_EXPANDED_POWER = 8
};

typedef struct {
    int count;
    separated_term *terms;
} separated;

typedef struct {
    lag_table *lags;
    dag *graph;
    const node *age;
    map done; /* by node */
} separator;

static const node *collect_sum(void *lags, const node *term, const node *const operand[3]) {
    algebra *terms = &((lag_table *)lags)->terms;
    const node *rebuilt = dag_rebuild(terms->graph, term, operand);
    if (!node_is_sum(rebuilt) || (rebuilt->traits & ON_STATE) || !(rebuilt->traits & ON_AGE)) {
        return rebuilt;
    }
    const node *collected = algebra_expanded(terms, rebuilt);
    return collected->size < rebuilt->size || !(collected->traits & ON_AGE) ? collected : rebuilt;
}

const node *collect_ages(lag_table *lags, const node *term) {
    rewrite_nodes(lags->terms.graph, &term, 1, WALK_AGES, collect_sum, lags);
    return term;
}

/* The term that, read at t - s, is this one; or NULL. */
static const node *unshifted(const separator *pass, const node *term) {
    const node *later = dag_add(pass->graph, pass->graph->time, pass->age);
    const node *moved = collect_ages(pass->lags, lags_shift(pass->lags, term, later));
    return moved->traits & ON_AGE ? NULL : moved;
}

_Noreturn static void refuse(const separator *pass) {
    job_fail(pass->graph->work,
             "this integrand must be a sum of products, each of a term at t, a weight in the age, "
             "and a term at t minus the age");
}

static void add_term(const separator *pass, separated *sum, separated_term term) {
    for (int i = 0; i < sum->count; i++) {
        separated_term *like = &sum->terms[i];
        const bool both_remember = (like->then->traits & term.then->traits & ON_TIME) != 0;
        if (like->weight == term.weight && like->then == term.then) {
            like->now = dag_add(pass->graph, like->now, term.now);
            return;
        }
        if (like->weight == term.weight && like->now == term.now && both_remember) {
            like->then = dag_add(pass->graph, like->then, term.then);
            return;
        }
    }
    if (sum->count == MOST_TERMS) {
        job_fail(pass->graph->work, "this integrand has over %d terms once it is multiplied out",
                 MOST_TERMS);
    }
    *JOB_PUSH(pass->graph->work, sum->terms, sum->count) = term;
}

static separated single(const separator *pass, const node *now, const node *weight,
                        const node *then) {
    const node *one = pass->graph->one;
    separated result = {0};
    add_term(pass, &result,
             (separated_term){now ? now : one, weight ? weight : one, then ? then : one});
    return result;
}

static separated added(const separator *pass, separated a, bool subtracts, separated b) {
    separated sum = {0};
    for (int i = 0; i < a.count + b.count; i++) {
        separated_term term = i < a.count ? a.terms[i] : b.terms[i - a.count];
        term.now = i >= a.count && subtracts ? dag_neg(pass->graph, term.now) : term.now;
        add_term(pass, &sum, term);
    }
    return sum;
}

/* `op` is OP_MUL or OP_DIV. */
static separated multiplied(const separator *pass, separated a, node_op op, separated b) {
    if (op == OP_DIV && b.count != 1) {
        refuse(pass);
    }
    separated product = {0};
    for (const separated_term *x = a.terms; x < a.terms + a.count; x++) {
        for (const separated_term *y = b.terms; y < b.terms + b.count; y++) {
            add_term(pass, &product,
                     (separated_term){dag_binary(pass->graph, op, x->now, y->now),
                                      dag_binary(pass->graph, op, x->weight, y->weight),
                                      dag_binary(pass->graph, op, x->then, y->then)});
        }
    }
    return product;
}

static separated separate(separator *pass, const node *term);

static separated of_power(separator *pass, const node *base, const node *exponent) {
    if (!node_is_integer(exponent, LARGEST_EXPANDED_POWER)) {
        refuse(pass);
    }
    separated result = single(pass, NULL, NULL, NULL);
    for (int k = 0; k < (int)fabs(exponent->value); k++) {
        result =
            multiplied(pass, result, exponent->value > 0 ? OP_MUL : OP_DIV, separate(pass, base));
    }
    return result;
}

/* exp(a + b) is exp(a)*exp(b), where each term is of one sort but for a constant factor. */
static separated of_exponential(separator *pass, const node *exponent) {
    dag *graph = pass->graph;
    const separated sum = separate(pass, exponent);
    separated result = single(pass, NULL, NULL, NULL);
    for (const separated_term *term = sum.terms; term < sum.terms + sum.count; term++) {
        const bool has_weight = term->weight != graph->one, has_then = term->then != graph->one;
        if (has_weight + has_then + ((term->now->traits & VARIES) != 0) > 1) {
            refuse(pass);
        }
        const node *grown = dag_unary(
            graph, OP_EXP, dag_mul(graph, term->now, has_weight ? term->weight : term->then));
        result = multiplied(pass, result, OP_MUL,
                            single(pass, has_weight || has_then ? NULL : grown,
                                   has_weight ? grown : NULL, has_then ? grown : NULL));
    }
    return result;
}

static separated of_choice(separator *pass, const node *const *operand) {
    const node *otherwise = dag_sub(pass->graph, pass->graph->one, operand[0]);
    separated result = {0};
    for (int k = 1; k <= 2; k++) {
        if (operand[k] != pass->graph->zero) {
            const separated condition = separate(pass, k == 1 ? operand[0] : otherwise);
            result = added(pass, result, false,
                           multiplied(pass, condition, OP_MUL, separate(pass, operand[k])));
        }
    }
    return result;
}

static separated of_mixed(separator *pass, const node *term) {
    const node *const *operand = term->operand;
    switch (term->op) {
    case OP_ADD:
    case OP_SUB:
        return added(pass, separate(pass, operand[0]), term->op == OP_SUB,
                     separate(pass, operand[1]));
    case OP_POW:
        return of_power(pass, operand[0], operand[1]);
    case OP_EXP:
        return of_exponential(pass, operand[0]);
    case OP_SELECT:
        return of_choice(pass, operand);
    default:
        refuse(pass);
    }
}

/* Products are always opened, so that constant factors leave the weight. */
static separated separate_afresh(separator *pass, const node *term) {
    if (!(term->traits & ON_AGE)) {
        return single(pass, term, NULL, NULL);
    }
    if (term->op == OP_NEG) {
        return added(pass, (separated){0}, true, separate(pass, term->operand[0]));
    }
    if (term->op == OP_MUL || term->op == OP_DIV) {
        return multiplied(pass, separate(pass, term->operand[0]), term->op,
                          separate(pass, term->operand[1]));
    }
    if (!(term->traits & (ON_TIME | ON_STATE))) {
        return single(pass, NULL, term, NULL);
    }
    const node *then = unshifted(pass, term);
    return then ? single(pass, NULL, NULL, then) : of_mixed(pass, term);
}

static separated separate(separator *pass, const node *term) {
    const separated *known = map_get(&pass->done, node_key(term));
    if (!known) {
        separated *found = JOB_NEW(pass->graph->work, separated, 1);
        *found = separate_afresh(pass, term);
        map_put(pass->graph->work, &pass->done, node_key(term), known = found);
    }
    return *known;
}

separated_term *separate_integrand(lag_table *lags, const node *integrand, const node *age,
                                   int *count) {
    separator pass = {.lags = lags, .graph = lags->terms.graph, .age = age};
    const separated result = separate(&pass, integrand);
    *count = result.count;
    return result.terms;
}
