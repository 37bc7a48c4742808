#include "solutions/integrate/singularities/divisors.h"

#include "base/formula/bounds.h"
#include "base/linalg/vector.h"

enum {
    WIDE_HALVINGS = 10,   /* that show how steep the slopes are away from the zero */
    HALVINGS = 160,       /* which reach the 1e-30 of x/(x + 1e-30) */
    MOST_FALSE_ALARMS = 8 /* after which the zero is taken to be removable, as in v/(exp(v) - 1) */
};

/* Nearer the zero a slope grows by more than this at a pole, and by far less through rounding. */
static const double UNBOUNDED = 1e3;

typedef struct {
    int node;
    int false_alarms;
    double first; /* its value at the first of the two points */
} divisor;

struct dde_divisors {
    const dde_model *model;
    const double *c;
    int count;
    divisor *items;
    double *values, *middle;
    double *steepest; /* of each equation */
};

static dde_interval leaf_anywhere(const void *c, const dde_node *node) {
    return node->op == DDE_OP_SLOT || node->op == DDE_OP_TIME
               ? dde_between(-INFINITY, INFINITY)
               : dde_exactly(dde_leaf(node, (dde_leaves){.params = c}, node->number));
}

/* The operand that a node divides by, if that can take both signs; else DDE_NONE. */
static int divisor_in(const dde_node *node, const dde_interval *bounds) {
    const int k = node->op == DDE_OP_DIV                             ? node->b
                  : node->op == DDE_OP_POW && bounds[node->b].lo < 0 ? node->a
                                                                     : DDE_NONE;
    return k != DDE_NONE && bounds[k].lo < 0 && bounds[k].hi > 0 ? k : DDE_NONE;
}

static void list_divisors(dde_divisors *found, dde_pool *pool) {
    const dde_formula *formula = &found->model->equations;
    dde_pool scratch = {0};
    dde_interval *bounds = DDE_NEW(&scratch, dde_interval, formula->n_nodes);
    pool->failed |= scratch.failed;
    if (bounds) {
        dde_formula_bounds(formula, (dde_bounding){leaf_anywhere, found->c, dde_node_bound, NULL},
                           bounds);
    }
    for (int i = 0; bounds && i < formula->n_nodes; i++) {
        const int node = divisor_in(&formula->nodes[i], bounds);
        if (node != DDE_NONE) {
            DDE_APPEND(pool, found->items, found->count, (divisor){.node = node});
        }
    }
    dde_pool_free(&scratch);
}

dde_divisors *dde_divisors_of(const dde_model *model, const double *c, dde_pool *pool) {
    dde_divisors found = {.model = model, .c = c};
    list_divisors(&found, pool);
    if (found.count == 0) {
        return NULL;
    }
    found.values = DDE_NEW(pool, double, model->equations.n_nodes);
    found.middle = DDE_NEW(pool, double, model->n_slots);
    found.steepest = DDE_NEW(pool, double, model->n_states);
    return pool->failed ? NULL : DDE_COPY(pool, dde_divisors, &found, 1);
}

static void evaluate(const dde_divisors *divisors, double t, const double *u) {
    dde_formula_values(&divisors->model->equations, (dde_leaves){t, u, divisors->c},
                       divisors->values);
}

static double steepness(const dde_divisors *divisors, int equation) {
    return fabs(divisors->values[divisors->model->equations.outputs[equation]]);
}

static void note_slopes(const dde_divisors *divisors) {
    for (int i = 0; i < divisors->model->n_states; i++) {
        divisors->steepest[i] = fmax(divisors->steepest[i], steepness(divisors, i));
    }
}

static bool has_shot_up(const dde_divisors *divisors) {
    bool has = false;
    for (int i = 0; i < divisors->model->n_states; i++) {
        has |= steepness(divisors, i) > UNBOUNDED * divisors->steepest[i];
    }
    return has;
}

static bool has_changed_sign(const dde_divisors *divisors, const divisor *item) {
    return (divisors->values[item->node] < 0) != (item->first < 0);
}

static bool is_pole(const dde_divisors *divisors, const divisor *item, double t, double *from,
                    double *to) {
    const int n_slots = divisors->model->n_slots;
    dde_fill(divisors->model->n_states, 0, divisors->steepest);
    for (int k = 0; k < HALVINGS; k++) {
        for (int slot = 0; slot < n_slots; slot++) {
            divisors->middle[slot] = (from[slot] + to[slot]) / 2;
        }
        evaluate(divisors, t, divisors->middle);
        if (k < WIDE_HALVINGS) {
            note_slopes(divisors);
        } else if (has_shot_up(divisors)) {
            return true;
        }
        dde_copy(n_slots, divisors->middle, has_changed_sign(divisors, item) ? to : from);
    }
    return false;
}

/* Only the first change of sign is followed up, which bounds the work in a large model. */
bool dde_pole_lies_between(dde_divisors *divisors, double t, double *from, double *to) {
    divisor *const end = divisors->items + divisors->count;
    evaluate(divisors, t, from);
    for (divisor *item = divisors->items; item < end; item++) {
        item->first = divisors->values[item->node];
    }
    evaluate(divisors, t, to);
    for (divisor *item = divisors->items; item < end; item++) {
        if (item->false_alarms < MOST_FALSE_ALARMS && has_changed_sign(divisors, item)) {
            const bool is_real = is_pole(divisors, item, t, from, to);
            item->false_alarms = is_real ? 0 : item->false_alarms + 1;
            return is_real;
        }
    }
    return false;
}
