/* Truncated Taylor arithmetic (Griewank and Walther, 2008, chapter 13).
 *
 * A term v with operands x and slopes g = dv/dx obeys v' = sum of g x', so that
 *
 *     v[k] = sum over x, and j from 1 to k, of (j/k) x[j] g[k - j].
 *
 * That needs the slopes to one order less. They are terms too, built from the table's rules; equal
 * terms are shared, so that the slope of the slope of sin leads back to it. For mixed derivatives,
 * j runs over the subsets of k that hold its lowest bit, and the weight is 1. */
#include "base/formula/jets.h"

typedef struct {
    int op, operands[3]; /* a leaf has its index as operand 0 */
    int slopes[3];       /* 0, which is the number 0, for an operand that contributes nothing */
    int order;           /* to which it is needed */
    int user, next_user; /* lists the terms whose first moving operand this is */
    bool moves;
    double value;
} term;

struct dde_jets {
    const dde_formula *formula;
    dde_jet_plan plan;
    dde_pool *pool;
    int count, width;
    term *terms;
    int *of_node;
    double complex *coefficients; /* `width` for each term */
    bool is_smooth;
};

static int append(dde_jets *jets, term new) {
    term *place = DDE_PUSH(jets->pool, jets->terms, jets->count);
    if (!place) {
        return 0;
    }
    *place = new;
    return jets->count - 1;
}

static bool is_same(const term *terms, const term *a, const term *b) {
    bool same = a->op == b->op;
    for (int m = 0; m < 3 && same; m++) {
        const term *x = &terms[a->operands[m]], *y = &terms[b->operands[m]];
        same = x == y || (!x->moves && !y->moves && x->value == y->value);
    }
    return same;
}

static int operation(dde_jets *jets, int op, const int x[3]) {
    const term *terms = jets->terms;
    const int host = terms[x[0]].moves ? x[0] : terms[x[1]].moves ? x[1] : x[2];
    term new = {.op = op,
                .operands = {x[0], x[1], x[2]},
                .next_user = terms[host].user,
                .moves = terms[host].moves && !dde_op_only_jumps(op)};
    for (int i = new.next_user; i > 0; i = terms[i].next_user) {
        if (is_same(terms, &terms[i], &new)) {
            return i;
        }
    }
    new.value = dde_op_apply(op, terms[x[0]].value, terms[x[1]].value, terms[x[2]].value);
    const int i = append(jets, new);
    jets->terms[host].user = new.moves ? i : new.next_user;
    return i;
}

static int from_rule(dde_jets *jets, const dde_rule *rule, int owner) {
    if (rule->op == DDE_OP_SLOT) {
        return rule->slot == DDE_VALUE ? owner : jets->terms[owner].operands[rule->slot];
    }
    int x[3] = {0};
    for (int m = 0; m < 3 && rule->operands[m]; m++) {
        x[m] = from_rule(jets, rule->operands[m], owner);
    }
    return rule->op == DDE_OP_NUMBER ? append(jets, (term){.value = rule->number})
                                     : operation(jets, rule->op, x);
}

static int from_node(dde_jets *jets, const dde_node *node, dde_leaves at) {
    const dde_op op = node->op;
    int x[3] = {0};
    for (int m = 0; m < 3 && m < dde_op_arity(op); m++) {
        x[m] = jets->of_node[dde_operand(node, m)];
    }
    if (op == DDE_OP_SERIES) {
        return append(jets, (term){.value = dde_series_node_value(node, jets->terms[x[0]].value)});
    }
    const bool moves = (op == DDE_OP_TIME && jets->plan.in_time) ||
                       (op == DDE_OP_SLOT && jets->plan.in_slots) ||
                       (op == DDE_OP_PARAM && jets->plan.in_params);
    return dde_op_arity(op) > 0 ? operation(jets, op, x)
                                : append(jets, (term){.op = op,
                                                      .operands = {node->a},
                                                      .moves = moves,
                                                      .value = dde_leaf(node, at, node->number)});
}

/* Builds the slopes that term i needs for this order. */
static void require(dde_jets *jets, int i, int order) {
    const term own = jets->terms[i];
    if (!own.moves || order <= own.order || jets->pool->failed) {
        return;
    }
    const dde_operation *row = &dde_operations[own.op];
    jets->terms[i].order = order;
    for (int m = 0; m < 3; m++) {
        if (!row->slopes[m] || !jets->terms[own.operands[m]].moves) {
            continue;
        }
        const int g = own.slopes[m] > 0 ? own.slopes[m] : from_rule(jets, row->slopes[m], i);
        if (!row->picks || jets->terms[g].moves || jets->terms[g].value != 0) {
            jets->terms[i].slopes[m] = g;
            jets->is_smooth &= isfinite(jets->terms[g].value) != 0;
            require(jets, own.operands[m], order);
            require(jets, g, order - 1);
        }
    }
}

dde_jets *dde_jets_new(const dde_formula *formula, dde_leaves at, dde_jet_plan plan,
                       dde_pool *pool) {
    dde_jets jets = {.formula = formula,
                     .plan = plan,
                     .pool = pool,
                     .width = plan.is_multilinear ? 1 << plan.order : plan.order + 1,
                     .of_node = DDE_NEW(pool, int, formula->n_nodes),
                     .is_smooth = true};
    append(&jets, (term){0});
    for (int i = 0; i < formula->n_nodes && !pool->failed; i++) {
        jets.of_node[i] = from_node(&jets, &formula->nodes[i], at);
    }
    for (int i = 0; i < formula->n_outputs && !pool->failed; i++) {
        require(&jets, jets.of_node[formula->outputs[i]], plan.order);
    }
    jets.coefficients = DDE_NEW(pool, double complex, jets.count *jets.width);
    for (int i = 0; i < jets.count && !pool->failed; i++) {
        jets.coefficients[i * jets.width] = jets.terms[i].value;
    }
    return pool->failed ? NULL : DDE_COPY(pool, dde_jets, &jets, 1);
}

bool dde_jets_are_smooth(const dde_jets *jets) {
    return jets->is_smooth;
}

/* An operand that does not move contributes nothing, even where its slope is infinite. */
static double complex through(const dde_jets *jets, const term *own, int m, int k) {
    const double complex *x = jets->coefficients + own->operands[m] * jets->width;
    const double complex *g = jets->coefficients + own->slopes[m] * jets->width;
    const bool is_mixed = jets->plan.is_multilinear;
    double complex sum = 0;
    for (int j = k; j > 0; j = is_mixed ? (j - 1) & k : j - 1) {
        const double weight = is_mixed ? (j & k & -k) != 0 : (double)j / k;
        if (weight != 0 && x[j] != 0 && (g[k - j] != 0 || !dde_operations[own->op].picks)) {
            sum += weight * x[j] * g[k - j];
        }
    }
    return sum;
}

void dde_jets_advance(dde_jets *jets, int k, dde_jet_leaves leaves) {
    for (int i = 1; i < jets->count; i++) {
        const term *own = &jets->terms[i];
        if (own->order == 0) {
            continue;
        }
        double complex sum = own->op == DDE_OP_TIME ? leaves.t : 0;
        sum += own->op == DDE_OP_SLOT && leaves.slots ? leaves.slots[own->operands[0]] : 0;
        sum += own->op == DDE_OP_PARAM && leaves.params ? leaves.params[own->operands[0]] : 0;
        for (int m = 0; m < 3; m++) {
            sum += own->slopes[m] > 0 ? through(jets, own, m, k) : 0;
        }
        jets->coefficients[i * jets->width + k] = sum;
    }
}

double complex dde_jet(const dde_jets *jets, int output, int k) {
    return jets->coefficients[jets->of_node[jets->formula->outputs[output]] * jets->width + k];
}
