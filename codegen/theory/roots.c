/* States that are roots of a polynomial. Positive roots are counted by Descartes's rule of signs,
 * and a quadratic is solved. Where a root must lie beyond some bound, the sign of the polynomial at
 * the bound often decides that without the root. */
#include "codegen/expr/simplify.h"
#include "codegen/theory/study.h"

#include <limits.h>

/* The root must be above the value if `side` is 1, and below it if that is -1. */
typedef struct {
    const ratio *need, *value;
    int side;
} bound;

/* One root in hand, with the conditions sorted by how they depend on it. */
typedef struct {
    const elimination *root;
    conditions plain; /* not at all */
    int n_bounds;
    bound *bounds;
    ratios others;
} sorting;

typedef struct {
    const study *at;
    const elimination *const *roots;
    int count;
    root_choice_fn *next;
    void *context;
    state_formula chosen[MOST_UNKNOWNS];
} chooser;

/* The changes of sign along the coefficients, with `guess` for the one whose sign is not seen;
 * INT_MAX if there are several such. */
static int sign_changes(const elimination *root, ratios facts, int guess, const ratio **unseen) {
    int changes = 0;
    *unseen = NULL;
    for (int k = 0, last = 0; k <= ratio_degree(root->polynomial, root->variable); k++) {
        const ratio *coefficient = ratio_coefficient(root->polynomial, root->variable, k);
        int sign = ratio_sign(coefficient, facts);
        if (sign == 0 && !ratio_is_zero(coefficient)) {
            if (*unseen) {
                return INT_MAX;
            }
            *unseen = coefficient;
            sign = guess;
        }
        changes += sign * last < 0;
        last = sign != 0 ? sign : last;
    }
    return changes;
}

/* True if there is at most one positive root; the condition for one is then added. */
static bool require_only_root(const elimination *root, conditions *list) {
    const ratio *unseen = NULL;
    const int if_positive = sign_changes(root, conditions_known(list), 1, &unseen);
    const int if_negative = sign_changes(root, conditions_known(list), -1, &unseen);
    if (if_positive > 1 || if_negative > 1) {
        return false;
    }
    list->is_impossible |= if_positive + if_negative == 0;
    if (if_positive != if_negative) {
        conditions_add(list, ratio_scale(unseen, if_positive - if_negative));
    }
    return true;
}

typedef struct {
    const ratio *a, *b, *c, *discriminant;
} quadratic;

/* With a positive leading coefficient, if its sign is seen. */
static quadratic quadratic_of(const elimination *root, ratios facts) {
    const int v = root->variable;
    const int sign = ratio_sign(ratio_coefficient(root->polynomial, v, 2), facts);
    const ratio *turned = ratio_scale(root->polynomial, sign < 0 ? -1 : 1);
    quadratic q = {ratio_coefficient(turned, v, 2), ratio_coefficient(turned, v, 1),
                   ratio_coefficient(turned, v, 0), NULL};
    q.discriminant = ratio_sub(ratio_pow(q.b, 2), ratio_scale(ratio_mul(q.a, q.c), 4));
    return q;
}

/* As b^2 - 4 a c, unless multiplying that out makes it shorter. */
static const node *discriminant_node(dag *graph, quadratic q) {
    const ratio *square = ratio_pow(q.b, 2);
    const node *apart =
        dag_add(graph, ratio_node(square), ratio_node(ratio_sub(q.discriminant, square)));
    const node *whole = ratio_node(q.discriminant);
    return whole->size < apart->size ? whole : apart;
}

static const node *branch_node(dag *graph, quadratic q, int sign, ratios facts) {
    if (ratio_is_zero(q.b)) {
        const node *size =
            dag_unary(graph, OP_SQRT, ratio_node(ratio_div(ratio_scale(q.c, -1), q.a)));
        return sign > 0 ? size : dag_neg(graph, size);
    }
    const node *root = dag_unary(graph, OP_SQRT, discriminant_node(graph, q));
    const node *top =
        ratio_sign(q.b, facts) >= 0 && sign > 0
            ? dag_sub(graph, root, ratio_node(q.b))
            : dag_binary(graph, sign > 0 ? OP_ADD : OP_SUB, ratio_node(ratio_scale(q.b, -1)), root);
    return dag_div(graph, top, ratio_node(ratio_scale(q.a, 2)));
}

/* Roots with a positive product have the sign of their sum. */
static void require_positive_branch(conditions *list, quadratic q, int sign) {
    const ratio *centre = ratio_div(ratio_scale(q.b, -1), q.a);
    const ratio *product = ratio_div(q.c, q.a);
    const ratios known = conditions_known(list);
    if (ratio_is_zero(q.b)) {
        list->is_impossible |= sign < 0;
    } else if (ratio_sign(product, known) > 0 || ratio_sign(q.a, known) * sign < 0) {
        conditions_add(list, product);
        conditions_add(list, centre);
    } else {
        conditions_add(
            list, ratio_add(centre, ratio_div(ratio_scale(ratio_sqrt(q.discriminant), sign), q.a)));
    }
}

static bool is_positive_state(const study *at, int state) {
    return ratio_sign(ratio_variable(at->field, state), (ratios){0}) > 0;
}

/* Whether it has a state other than the first `count` roots. */
static bool has_later_state(const chooser *task, const ratio *a, int count) {
    for (int i = 0; i < task->at->system->source->n_states; i++) {
        bool is_earlier = false;
        for (int k = 0; k < count; k++) {
            is_earlier |= task->roots[k]->variable == i;
        }
        if (!is_earlier && ratio_depends(a, i)) {
            return true;
        }
    }
    return false;
}

/* For a positive x, a x + b > 0 with b < 0 means a > 0 and x > -b/a; and with a < 0 the reverse. */
static bool add_bound(const chooser *task, sorting *sorted, int k, const ratio *need) {
    const int v = sorted->root->variable;
    if (!is_positive_state(task->at, v) || has_later_state(task, need, k + 1) ||
        ratio_degree(need, v) != 1 || ratio_hides(need, v)) {
        return false;
    }
    const ratio *const part[2] = {ratio_coefficient(need, v, 0), ratio_coefficient(need, v, 1)};
    for (int j = 0; j < 2; j++) {
        if (ratio_sign(part[j], sorted->plain.needs) < 0) {
            conditions_add(&sorted->plain, part[1 - j]);
            *JOB_PUSH(task->at->work, sorted->bounds, sorted->n_bounds) =
                (bound){need, ratio_div(ratio_scale(part[0], -1), part[1]), 1 - 2 * j};
            return true;
        }
    }
    return false;
}

static sorting sort_needs(const chooser *task, int k, ratios needs) {
    sorting sorted = {.root = task->roots[k]};
    for (int i = 0; i < needs.count; i++) {
        if (!has_later_state(task, needs.items[i], k)) {
            conditions_add(&sorted.plain, needs.items[i]);
        }
    }
    for (int i = 0; i < needs.count; i++) {
        if (has_later_state(task, needs.items[i], k) &&
            !add_bound(task, &sorted, k, needs.items[i])) {
            sorted.others = ratios_with(sorted.others, needs.items[i]);
        }
    }
    return sorted;
}

/* The monic polynomial there. It is negative below an only root, and between those of a quadratic.
 */
static const ratio *at_bound(const elimination *root, bound limit) {
    return ratio_div(ratio_substitute(root->polynomial, root->variable, limit.value),
                     ratio_leading(root->polynomial, root->variable));
}

static void choose_from(chooser *task, int k, conditions list);

static void go_on(chooser *task, int k, conditions list, ratios others) {
    for (int i = 0; i < others.count; i++) {
        conditions_add(&list, others.items[i]);
    }
    choose_from(task, k + 1, list);
}

static void take_only_root(chooser *task, int k, sorting sorted) {
    for (int i = 0; i < sorted.n_bounds; i++) {
        const bound limit = sorted.bounds[i];
        const ratio *plain = ratio_sign_part(ratio_scale(at_bound(sorted.root, limit), -limit.side),
                                             sorted.plain.needs);
        if (ratio_size(plain) <= 2 * ratio_size(limit.need)) {
            conditions_add(&sorted.plain, plain);
        } else {
            sorted.others = ratios_with(sorted.others, limit.need);
        }
    }
    if (ratio_degree(sorted.root->polynomial, sorted.root->variable) == 2) {
        task->chosen[k].shown = task->chosen[k].closed =
            branch_node(task->at->system->graph, quadratic_of(sorted.root, sorted.plain.needs), 1,
                        sorted.plain.needs);
    }
    go_on(task, k, sorted.plain, sorted.others);
}

static void take_branch(chooser *task, int k, sorting sorted, int sign) {
    const quadratic q = quadratic_of(sorted.root, sorted.plain.needs);
    const int side = sign * ratio_sign(q.a, sorted.plain.needs);
    bool is_real = false;
    bool is_inside = !is_positive_state(task->at, sorted.root->variable);
    for (const bound *limit = sorted.bounds; limit < sorted.bounds + sorted.n_bounds; limit++) {
        const bool is_between =
            side != 0 && ratio_sign(at_bound(sorted.root, *limit), sorted.plain.needs) < 0;
        sorted.plain.is_impossible |= is_between && side != limit->side;
        sorted.others = is_between ? sorted.others : ratios_with(sorted.others, limit->need);
        is_real |= is_between;
        is_inside |= is_between && side > 0;
    }
    if (!is_real) {
        conditions_add(&sorted.plain, q.discriminant);
    }
    task->chosen[k].shown = task->chosen[k].closed =
        branch_node(task->at->system->graph, q, sign, sorted.plain.needs);
    if (!is_inside) {
        require_positive_branch(&sorted.plain, q, sign);
    }
    go_on(task, k, sorted.plain, sorted.others);
}

static void choose_from(chooser *task, int k, conditions list) {
    if (list.is_impossible || list.is_marginal) {
        return;
    }
    if (k == task->count) {
        task->next(task->context, task->chosen, &list);
        return;
    }
    const elimination *root = task->roots[k];
    sorting sorted = sort_needs(task, k, list.needs);
    const bool is_only =
        is_positive_state(task->at, root->variable) && require_only_root(root, &sorted.plain);
    task->chosen[k] = (state_formula){.state = root->variable,
                                      .polynomial = ratio_node_in(root->polynomial, root->variable),
                                      .is_only_root = is_only};
    if (is_only) {
        take_only_root(task, k, sorted);
    } else if (ratio_degree(root->polynomial, root->variable) == 2) {
        take_branch(task, k, sorted, -1);
        take_branch(task, k, sorted, 1);
    } else {
        choose_from(task, k + 1, list);
    }
}

void choose_roots(const study *at, const elimination *const *roots, int count, conditions list,
                  root_choice_fn *next, void *context) {
    choose_from(&(chooser){at, roots, count, next, .context = context}, 0, list);
}
