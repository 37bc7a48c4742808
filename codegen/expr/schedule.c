/* Topological order by depth-first search, with a stack of its own. */
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <string.h>

/* Where a node stands in the schedule, if `walk` is the current one. */
typedef struct {
    int walk;
    int step;
} visit;

/* Kept between walks, so that a small walk is cheap in a large graph. */
typedef struct traversal {
    int room, walk;
    visit *visits;        /* by id */
    schedule_step *steps; /* those done, from the start; the stack of open ones, from the end */
    int n_done, top;
    walk_filter filter;
} traversal;

bool node_varies(const void *context, const node *term) {
    (void)context;
    return term->traits & VARIES;
}

static traversal *start_walk(dag *graph, walk_filter filter) {
    if (!graph->traversal || graph->traversal->room < graph->count) {
        traversal *larger = JOB_NEW(graph->work, traversal, 1);
        larger->room = 2 * graph->count;
        larger->visits = JOB_NEW(graph->work, visit, larger->room);
        larger->steps = JOB_NEW(graph->work, schedule_step, larger->room);
        graph->traversal = larger;
    }
    traversal *walk = graph->traversal;
    walk->walk++;
    walk->n_done = 0;
    walk->top = walk->room;
    walk->filter = filter;
    return walk;
}

static int step_of(const traversal *walk, const node *term) {
    const visit *last = &walk->visits[term->id];
    return last->walk == walk->walk ? last->step : -1;
}

/* While a node is open, `uses` counts the operands that are done. */
static void open_node(traversal *walk, const node *term) {
    const bool enters = !walk->filter.enters || walk->filter.enters(walk->filter.context, term);
    walk->steps[--walk->top] = (schedule_step){term, {-1, -1, -1}, enters ? 0 : node_arity(term)};
}

static void close_node(traversal *walk) {
    schedule_step step = walk->steps[walk->top++];
    step.uses = 0;
    walk->visits[step.term->id] = (visit){walk->walk, walk->n_done};
    walk->steps[walk->n_done++] = step;
}

static void advance(traversal *walk) {
    schedule_step *top = &walk->steps[walk->top];
    if (top->uses == node_arity(top->term)) {
        close_node(walk);
        return;
    }
    const node *next = top->term->operand[top->uses];
    const int step = step_of(walk, next);
    if (step < 0) {
        open_node(walk, next);
        return;
    }
    top->operand[top->uses++] = step;
    walk->steps[step].uses++;
}

schedule schedule_nodes(dag *graph, const node *const *roots, int n_roots, walk_filter filter) {
    traversal *walk = start_walk(graph, filter);
    int *root_steps = JOB_NEW(graph->work, int, n_roots);
    for (int i = 0; i < n_roots; i++) {
        if (step_of(walk, roots[i]) < 0) {
            open_node(walk, roots[i]);
        }
        while (walk->top < walk->room) {
            advance(walk);
        }
        root_steps[i] = step_of(walk, roots[i]);
        walk->steps[root_steps[i]].uses++;
    }
    job_spend(graph->work, walk->n_done);
    schedule_step *steps = JOB_NEW(graph->work, schedule_step, walk->n_done);
    memcpy(steps, walk->steps, (size_t)walk->n_done * sizeof *steps);
    return (schedule){walk->n_done, steps, root_steps};
}

static bool is_open_sum(const schedule_step *step) {
    return node_is_sum(step->term) && step->operand[0] >= 0;
}

bool *schedule_partial_sums(job *work, const schedule *plan) {
    bool *partial = JOB_NEW(work, bool, plan->count);
    for (int i = 0; i < plan->count; i++) {
        const int left = plan->steps[i].operand[0];
        if (is_open_sum(&plan->steps[i])) {
            partial[left] = is_open_sum(&plan->steps[left]) && plan->steps[left].uses == 1;
        }
    }
    return partial;
}

void rewrite_nodes(dag *graph, const node **roots, int n_roots, walk_filter filter,
                   rewrite_rule *rule, void *context) {
    const schedule plan = schedule_nodes(graph, roots, n_roots, filter);
    const node **replaced = JOB_NEW(graph->work, const node *, plan.count);
    const span *where = graph->work->where;
    for (int i = 0; i < plan.count; i++) {
        const schedule_step *step = &plan.steps[i];
        const node *operand[3];
        for (int k = 0; k < 3; k++) {
            operand[k] = step->operand[k] < 0 ? step->term->operand[k] : replaced[step->operand[k]];
        }
        graph->work->where = step->term->where;
        replaced[i] = rule(context, step->term, operand);
    }
    graph->work->where = where;
    for (int i = 0; i < n_roots; i++) {
        roots[i] = replaced[plan.roots[i]];
    }
}

typedef struct {
    dag *graph;
    const node *part, *value;
} replacement;

static const node *replaced(void *context, const node *term, const node *const operand[3]) {
    const replacement *with = context;
    return term == with->part ? with->value : dag_rebuild(with->graph, term, operand);
}

void replace_node(dag *graph, const node **roots, int n_roots, walk_filter filter, const node *part,
                  const node *value) {
    rewrite_nodes(graph, roots, n_roots, filter, replaced, &(replacement){graph, part, value});
}

const node *find_node(dag *graph, const node *const *roots, int n_roots, node_test *test,
                      const void *context) {
    const schedule plan = schedule_nodes(graph, roots, n_roots, WALK_ALL);
    for (int i = 0; i < plan.count; i++) {
        if (test(context, plan.steps[i].term)) {
            return plan.steps[i].term;
        }
    }
    return NULL;
}

static bool is_same_node(const void *part, const node *term) {
    return term == part;
}

bool nodes_hold(dag *graph, const node *const *roots, int n_roots, const node *part) {
    return find_node(graph, roots, n_roots, is_same_node, part);
}
