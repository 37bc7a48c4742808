/* Positive weights that make no row positive, in symbols.
 *
 * This is a linear programme whose coefficients are formulas, and its vertices are tried in turn.
 * A row with both signs is either made 0, which fixes one weight by the others, or left to become a
 * condition. Round a cycle of infection every row must be 0, and the weights are then those of the
 * matrix-tree theorem (Guo, Li and Shuai, 2008). */
#include "codegen/theorems/search/search.h"

enum {
    MOST_CHOICES = 12,
    MOST_BRANCHES = 150
};

static int weight_variable(const equations *eq, int state) {
    const int symbol = ring_term(eq->field, 0)->index + eq->n_readings + eq->n + state;
    const int v = ring_variable(eq->field, dag_leaf(eq->system->graph, OP_SYMBOL, symbol));
    ring_take_positive(eq->field, v);
    return v;
}

const ratio *unknown_weight(const equations *eq, int state) {
    return ratio_variable(eq->field, weight_variable(eq, state));
}

const ratio *with_weights(const equations *eq, const ratio *a, const ratio *const *weights) {
    EACH(i, eq->states) {
        a = weights[i] ? ratio_substitute(a, weight_variable(eq, i), weights[i]) : a;
    }
    return a;
}

/* The states whose weight is in the row, with a coefficient that may have this sign. */
static bit_set entries_of(const rest_point *at, const ratio *row, int sign) {
    bit_set set = 0;
    EACH(i, at->eq->states) {
        const int v = weight_variable(at->eq, i);
        if (ratio_degree(row, v) == 1 && constant_sign(at, ratio_coefficient(row, v, 1)) != -sign) {
            set |= only(i);
        }
    }
    return set;
}

bool row_may_have(const rest_point *at, const ratio *row, int sign) {
    return entries_of(at, row, sign) != 0;
}

typedef struct {
    const rest_point *at;
    weights_fn *found;
    void *context;
    int n_choices, n_branches;
} enumeration;

typedef struct {
    ratios rows;
    int next; /* the rows before it are left as they are */
    const ratio *weights[MOST_THEOREM_STATES];
} vertex;

static bool finish(enumeration *all, vertex v) {
    const equations *eq = all->at->eq;
    const ratio *ones[MOST_THEOREM_STATES] = {0};
    for (int i = 0; i < eq->n; i++) {
        ones[i] = whole(eq, 1);
    }
    EACH(i, eq->states) {
        v.weights[i] = with_weights(eq, v.weights[i], ones);
    }
    all->n_choices++;
    return all->found(all->context, v.weights);
}

/* The weight that the row fixes must itself be positive, which is one more row. */
static vertex tightened(const equations *eq, vertex v, int state) {
    const int variable = weight_variable(eq, state);
    const ratio *value = ratio_linear_root(ratio_top(v.rows.items[v.next]), variable);
    const ratio **rows = JOB_NEW(eq->work, const ratio *, v.rows.count + 1);
    for (int k = 0; k < v.rows.count; k++) {
        rows[k] = ratio_substitute(v.rows.items[k], variable, value);
    }
    rows[v.rows.count] = ratio_scale(value, -1);
    v.rows = (ratios){v.rows.count + 1, rows};
    EACH(i, eq->states) {
        v.weights[i] = ratio_substitute(v.weights[i], variable, value);
    }
    return v;
}

static bool branch(enumeration *all, vertex v, int n_given) {
    if (all->n_choices == MOST_CHOICES || ++all->n_branches > MOST_BRANCHES) {
        return false;
    }
    bit_set mixed = 0;
    for (int k = v.rows.count - 1, first = v.next; k >= 0; k--) {
        const bit_set above = entries_of(all->at, v.rows.items[k], 1);
        const bit_set below = above ? entries_of(all->at, v.rows.items[k], -1) : 0;
        if (above && !below) {
            return false;
        }
        if (k >= first && k < n_given && __builtin_popcount(above | below) > 1) {
            mixed = above | below;
            v.next = k;
        }
    }
    if (!mixed) {
        return finish(all, v);
    }
    vertex tight = tightened(all->at->eq, v, 31 - __builtin_clz(mixed));
    tight.next = ++v.next;
    return branch(all, tight, n_given) || branch(all, v, n_given);
}

bool solve_weights(const rest_point *at, ratios rows, bit_set members, weights_fn *found,
                   void *context) {
    enumeration all = {at, found, context, 0, 0};
    vertex start = {.rows = rows};
    EACH(i, members) {
        start.weights[i] = unknown_weight(at->eq, i);
    }
    return branch(&all, start, rows.count);
}
