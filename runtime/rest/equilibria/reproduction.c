/* The next-generation matrix F V^-1 (van den Driessche and Watmough, 2002).
 *
 * F and V depend on how the equations are cut into terms, so the derivative is carried through the
 * formula in four parts: gains and losses, with and without a resident. At first the terms are as
 * written: a bracket is opened only if it vanishes, as in a*(y - x), or is a rate per head, as in
 * x*(b - d). So (1 - p)*b*S*I stays one gain. The first of these splits is taken in which there is
 * a gain and V is a regular M-matrix:
 *
 *   1. F has the gains that involve a resident;   2. the same, with every bracket opened;
 *   3. F has all gains;                           4. the same, with every bracket opened.
 *
 * Without any gain the number is 0. codegen/theory/reproduction.c does the same with formulas. */
#include "rest/equilibria/reproduction.h"

#include "base/formula/jets.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "dde/memory.h"
#include "model/conserved/held.h"

#include <math.h>

/* A pivot of V that is this share of its diagonal entry is 0 but for rounding. */
static const double SINGULAR = 1e-12;
/* Each absent state takes a pass over the equations, and the eigenvalues the cube of their count.
 */
static const double MOST_NODE_VISITS = 2e7;
static const int MOST_STATES = 300;

enum {
    IS_LOSS = 1,
    HAS_RESIDENT = 2,
    N_KINDS = 4
};

/* The sizes of the terms of a sum, by kind, and their derivatives along one direction. */
typedef struct {
    double of[N_KINDS], change[N_KINDS];
} parts;

typedef struct {
    const dde_model *model;
    const dde_formula *formula;
    double *values, *rates, *direction; /* of the nodes, and of the slots */
    bool *has_resident, *has_state;
    parts *terms, *slopes; /* of each node's value, and of its rate */
    bool opens_all;
    dde_jets *jets; /* of every node, along `direction` and that other one; or NULL */
    double complex *jet_slots;
} splitter;

/* The coefficients of those jets. */
enum {
    RATE = 1,
    CHANGE_OF_VALUE,
    CHANGE_OF_RATE
};

static const parts NOTHING;

static double change_of(const splitter *cut, int node, int coefficient) {
    return cut->jets ? creal(dde_jet(cut->jets, node, coefficient)) : 0;
}

/* A term that is 0 is of the kind that it becomes. */
static parts one_term(double value, double change, bool has_resident) {
    const bool is_loss = (value == 0 ? change : value) < 0;
    const int kind = (is_loss ? IS_LOSS : 0) | (has_resident ? HAS_RESIDENT : 0);
    parts result = NOTHING;
    result.of[kind] = fabs(value);
    result.change[kind] = is_loss ? -change : change;
    return result;
}

static parts sum(parts a, parts b, bool subtracts) {
    for (int k = 0; k < N_KINDS; k++) {
        a.of[subtracts ? k ^ IS_LOSS : k] += b.of[k];
        a.change[subtracts ? k ^ IS_LOSS : k] += b.change[k];
    }
    return a;
}

/* What is 0 in `a` contributes nothing, even if `b` is undefined. */
static parts product(parts a, parts b) {
    parts result = NOTHING;
    for (int i = 0; i < N_KINDS; i++) {
        for (int k = 0; (a.of[i] != 0 || a.change[i] != 0) && k < N_KINDS; k++) {
            const int kind = ((i ^ k) & IS_LOSS) | ((i | k) & HAS_RESIDENT);
            result.of[kind] += a.of[i] * b.of[k];
            result.change[kind] += a.change[i] * b.of[k] + a.of[i] * b.change[k];
        }
    }
    return result;
}

static parts whole(const splitter *cut, int node) {
    return one_term(cut->values[node], change_of(cut, node, CHANGE_OF_VALUE),
                    cut->has_resident[node]);
}

static parts reciprocal(const splitter *cut, int node) {
    const double value = 1 / cut->values[node];
    const double change = change_of(cut, node, CHANGE_OF_VALUE);
    return one_term(value, change == 0 ? 0 : -change * value * value, cut->has_resident[node]);
}

/* Node `own`, as the partner of `other` in a product. One that is 0 for want of a state, such as
 * 1 - 1/(1 + x), is not a gain and an equal loss. */
static parts as_factor(const splitter *cut, int own, int other) {
    const dde_op op = cut->formula->nodes[own].op;
    const bool is_per_head =
        cut->formula->nodes[other].op == DDE_OP_SLOT && (op == DDE_OP_ADD || op == DDE_OP_SUB);
    const bool vanishes = cut->values[own] == 0 && cut->has_state[own] && !cut->has_resident[own];
    return is_per_head || (cut->opens_all && !vanishes) ? cut->terms[own] : whole(cut, own);
}

static parts value_parts(const splitter *cut, int i) {
    const dde_node *node = &cut->formula->nodes[i];
    if (node->op == DDE_OP_ADD || node->op == DDE_OP_SUB) {
        return sum(cut->terms[node->a], cut->terms[node->b], node->op == DDE_OP_SUB);
    }
    if (node->op == DDE_OP_NEG) {
        return sum(NOTHING, cut->terms[node->a], true);
    }
    if (cut->opens_all && node->op == DDE_OP_MUL) {
        return product(cut->terms[node->a], cut->terms[node->b]);
    }
    if (cut->opens_all && node->op == DDE_OP_DIV) {
        return product(cut->terms[node->a], reciprocal(cut, node->b));
    }
    return whole(cut, i);
}

static parts rate_parts(const splitter *cut, int i) {
    const dde_node *node = &cut->formula->nodes[i];
    const int a = node->a, b = node->b;
    switch (node->op) {
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        return sum(cut->slopes[a], cut->slopes[b], node->op == DDE_OP_SUB);
    case DDE_OP_NEG:
        return sum(NOTHING, cut->slopes[a], true);
    case DDE_OP_MUL:
        return sum(product(cut->slopes[a], as_factor(cut, b, a)),
                   product(cut->slopes[b], as_factor(cut, a, b)), false);
    case DDE_OP_DIV:
        return sum(product(cut->slopes[a], reciprocal(cut, b)),
                   product(cut->slopes[b], product(whole(cut, i), reciprocal(cut, b))), true);
    default:
        return one_term(cut->rates[i], change_of(cut, i, CHANGE_OF_RATE), cut->has_resident[i]);
    }
}

static void read_point(const splitter *cut, const double *x, const double *c) {
    for (int s = 0; s < cut->model->n_slots; s++) {
        cut->direction[s] = x[cut->model->slots[s].state];
    }
    dde_formula_values(cut->formula, (dde_leaves){0, cut->direction, c}, cut->values);
    for (int i = 0; i < cut->formula->n_nodes; i++) {
        const dde_node *node = &cut->formula->nodes[i];
        cut->has_resident[i] = node->op == DDE_OP_SLOT && cut->values[i] != 0;
        cut->has_state[i] = node->op == DDE_OP_SLOT;
        for (int k = 0; k < dde_op_arity(node->op); k++) {
            cut->has_state[i] |= cut->has_state[dde_operand(node, k)];
            cut->has_resident[i] |= cut->has_resident[dde_operand(node, k)];
        }
    }
}

static void advance_jets(const splitter *cut, int coefficient, const double *params) {
    for (int s = 0; s < cut->model->n_slots; s++) {
        cut->jet_slots[s] = cut->direction[s];
    }
    dde_jets_advance(cut->jets, coefficient, (dde_jet_leaves){0, cut->jet_slots, params});
}

/* Writes the parts of the species' Jacobian, column-major. At rest a slot equals its state. */
static void split_block(const splitter *cut, const int *states, int n, parts *block) {
    for (int j = 0; j < n; j++) {
        for (int s = 0; s < cut->model->n_slots; s++) {
            cut->direction[s] = cut->model->slots[s].state == states[j];
        }
        dde_formula_rates(cut->formula, cut->values, (dde_leaves){.slots = cut->direction},
                          cut->rates);
        if (cut->jets) {
            advance_jets(cut, RATE, NULL);
            dde_jets_advance(cut->jets, CHANGE_OF_RATE, (dde_jet_leaves){0});
        }
        for (int i = 0; i < cut->formula->n_nodes; i++) {
            cut->terms[i] = value_parts(cut, i);
            cut->slopes[i] = rate_parts(cut, i);
        }
        for (int i = 0; i < n; i++) {
            block[i + j * n] = cut->slopes[cut->formula->outputs[states[i]]];
        }
    }
}

/* Gaussian elimination without pivoting, in place: true if no entry off the diagonal is positive
 * and every pivot is. */
static bool is_regular_m_matrix(int n, const double *given, double *a) {
    dde_copy(n * n, given, a);
    for (int i = 0; i < n * n; i++) {
        if (i % (n + 1) && !(a[i] <= 0)) {
            return false;
        }
    }
    for (int k = 0; k < n; k++) {
        const double *column = &a[k * n];
        if (!(column[k] > SINGULAR * fabs(given[k + k * n]))) {
            return false;
        }
        for (int j = k + 1; j < n; j++) {
            dde_axpy(n - k - 1, -a[k + j * n] / column[k], column + k + 1, &a[k + 1 + j * n]);
        }
    }
    return true;
}

/* Of V^-1 F, which has the same eigenvalues. NaN unless V is a regular M-matrix. */
static double spectral_radius(int n, const double *gains, const double *losses, dde_pool *scratch) {
    double *lu = DDE_NEW(scratch, double, n *n);
    double *next = DDE_NEW(scratch, double, n *n);
    int *pivots = DDE_NEW(scratch, int, n);
    double complex *values = DDE_NEW(scratch, double complex, n);
    if (scratch->failed || !is_regular_m_matrix(n, losses, lu)) {
        return NAN;
    }
    dde_copy(n * n, losses, lu);
    dde_copy(n * n, gains, next);
    double radius = dde_lu(n, lu, pivots) ? 0 : NAN;
    for (int j = 0; radius == 0 && j < n; j++) {
        dde_lu_solve(n, lu, pivots, &next[j * n]);
    }
    if (radius != 0 || !dde_eigenvalues(n, next, values)) {
        return NAN;
    }
    for (int k = 0; k < n; k++) {
        radius = fmax(radius, cabs(values[k]));
    }
    return radius;
}

/* True if there is a gain. The rows from `n_visible` on are a kernel's: passing through it is a
 * delay, and no generation of its own. */
static bool gather(const parts *block, int n, int n_visible, bool by_residents, bool of_changes,
                   double *gains, double *losses) {
    bool has_gain = false;
    for (int i = 0; i < n * n; i++) {
        const double *of = of_changes ? block[i].change : block[i].of;
        const bool is_visible = i % n < n_visible;
        const bool takes[2] = {by_residents || is_visible, !by_residents && is_visible};
        gains[i] = (takes[0] ? of[HAS_RESIDENT] : 0) + (takes[1] ? of[0] : 0);
        losses[i] = of[IS_LOSS] + of[IS_LOSS | HAS_RESIDENT] - (takes[0] ? 0 : of[HAS_RESIDENT]) -
                    (takes[1] ? 0 : of[0]);
        has_gain |= gains[i] != 0;
    }
    return has_gain;
}

static splitter splitter_new(const dde_model *model, dde_pool *scratch) {
    const int count = model->equations.n_nodes;
    return (splitter){.model = model,
                      .formula = &model->equations,
                      .values = DDE_NEW(scratch, double, count),
                      .rates = DDE_NEW(scratch, double, count),
                      .direction = DDE_NEW(scratch, double, model->n_slots),
                      .has_resident = DDE_NEW(scratch, bool, count),
                      .has_state = DDE_NEW(scratch, bool, count),
                      .terms = DDE_NEW(scratch, parts, count),
                      .slopes = DDE_NEW(scratch, parts, count)};
}

static dde_reproduction none(const char *reason) {
    return (dde_reproduction){.number = NAN, .reason = reason};
}

static int count_visible(const dde_model *model, const int *states, int n) {
    int count = 0;
    while (count < n && states[count] < model->n_visible) {
        count++;
    }
    return count;
}

static dde_reproduction first_split(const dde_system *system, const double *x, const int *states,
                                    int n, dde_pool *pool, dde_pool *scratch) {
    splitter cut = splitter_new(system->model, scratch);
    parts *blocks[2] = {DDE_NEW(scratch, parts, n * n), DDE_NEW(scratch, parts, n * n)};
    double *gains = DDE_NEW(pool, double, n *n);
    double *losses = DDE_NEW(pool, double, n *n);
    if (scratch->failed || pool->failed) {
        return none("memory ran out");
    }
    const int n_visible = count_visible(system->model, states, n);
    read_point(&cut, x, system->c);
    for (int k = 0; k < 5; k++) {
        cut.opens_all = k % 2;
        if (k < 2) {
            split_block(&cut, states, n, blocks[k]);
        }
        const bool is_due =
            gather(blocks[k % 2], n, n_visible, k < 2, false, gains, losses) == (k < 4);
        const double number = is_due ? spectral_radius(n, gains, losses, scratch) : NAN;
        if (!isnan(number)) {
            return (dde_reproduction){number, NULL, k < 2, n, states, gains, losses, cut.opens_all};
        }
    }
    return none("the terms do not split into gains and losses, with a finite time to each loss");
}

static bool has_neutral_term(const dde_model *model, const bool *members) {
    for (int k = 0; model->memory && k < model->n_kernels; k++) {
        if (members[model->kernels[k].first] && model->memory->derivative_of[k] != DDE_NONE) {
            return true;
        }
    }
    return false;
}

dde_reproduction dde_reproduction_of(const dde_system *system, const double *x, const bool *members,
                                     dde_pool *pool) {
    const dde_system own = dde_released(system);
    int *states = NULL;
    int n = 0;
    int n_absent = 0;
    for (int i = 0; i < own.model->n_states; i++) {
        int *place = members[i] ? DDE_PUSH(pool, states, n) : NULL;
        n_absent += x[i] == 0;
        if (place) {
            *place = i;
        }
    }
    if (n > MOST_STATES || (double)n_absent * own.model->equations.n_nodes > MOST_NODE_VISITS) {
        return none("the model is too large");
    }
    if (has_neutral_term(own.model, members)) {
        return none("the next-generation method does not cover delayed derivatives");
    }
    dde_pool scratch = {0};
    const dde_reproduction result = first_split(&own, x, states, n, pool, &scratch);
    dde_pool_free(&scratch);
    return result;
}

/* Of every node, at the point that has just been read. */
static dde_jets *jets_of_nodes(const splitter *cut, const double *c, dde_pool *pool) {
    dde_formula *every = DDE_COPY(pool, dde_formula, cut->formula, 1);
    int *outputs = DDE_NEW(pool, int, cut->formula->n_nodes);
    if (pool->failed) {
        return NULL;
    }
    for (int i = 0; i < every->n_nodes; i++) {
        outputs[i] = i;
    }
    every->n_outputs = every->n_nodes;
    every->outputs = outputs;
    const dde_jet_plan plan = {2, .is_multilinear = true, .in_slots = true, .in_params = true};
    return dde_jets_new(every, (dde_leaves){0, cut->direction, c}, plan, pool);
}

void dde_reproduction_changes(const dde_system *system, const double *x,
                              const dde_reproduction *reproduction, const double *state_rates,
                              const double *param_rates, dde_pool *pool, double *changes) {
    const dde_system own = dde_released(system);
    const int size = reproduction->size * reproduction->size;
    splitter cut = splitter_new(own.model, pool);
    parts *block = DDE_NEW(pool, parts, size);
    cut.jet_slots = DDE_NEW(pool, double complex, own.model->n_slots);
    cut.opens_all = reproduction->opens_all;
    if (!pool->failed) {
        read_point(&cut, x, own.c);
        cut.jets = jets_of_nodes(&cut, own.c, pool);
    }
    if (!cut.jets) {
        return;
    }
    for (int s = 0; s < own.model->n_slots; s++) {
        cut.direction[s] = state_rates[own.model->slots[s].state];
    }
    advance_jets(&cut, CHANGE_OF_VALUE, param_rates);
    split_block(&cut, reproduction->states, reproduction->size, block);
    gather(block, reproduction->size,
           count_visible(own.model, reproduction->states, reproduction->size),
           reproduction->by_residents, true, changes, changes + size);
}
