/* Hash consing, Ershov (1958): a node is looked up by its operation and operands before it is made,
 * so that common subexpressions are found as they are built. */
#include "codegen/expr/dag.h"

#include <math.h>
#include <string.h>

bool node_is_integer(const node *term, double limit) {
    return term->op == OP_NUMBER && fabs(term->value) <= limit && term->value == floor(term->value);
}

const node **node_list(job *work, const node *const *items, int count) {
    const node **copy = JOB_NEW(work, const node *, count);
    for (int i = 0; i < count; i++) {
        copy[i] = items[i];
    }
    return copy;
}

static double binary_value(node_op op, double a, double b) {
    switch (op) {
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    case OP_POW:
        return pow(a, b);
    case OP_MIN:
        return fmin(a, b);
    case OP_MAX:
        return fmax(a, b);
    case OP_LESS:
        return a < b;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_EQUAL:
        return a == b;
    default:
        return a == 0 ? 0 : a * b;
    }
}

static double fixed_value(const node *term) {
    const node *const *operand = term->operand;
    if (!operand[0]) {
        return term->op == OP_PI ? M_PI : term->value;
    }
    if (!operand[1]) {
        const builtin *function = op_function(term->op);
        return function ? function->apply(operand[0]->value) : -operand[0]->value;
    }
    if (!operand[2]) {
        return binary_value(term->op, operand[0]->value, operand[1]->value);
    }
    return operand[0]->value != 0 ? operand[1]->value : operand[2]->value;
}

/* Of a function that is undefined or infinite at some values of `a`. */
static unsigned failing_in(const node *a, unsigned also) {
    return a->traits & VARIES ? MAY_FAIL | MAY_BE_SINGULAR | also : MAY_FAIL;
}

static unsigned exponential_in(const node *a) {
    return a->traits & VARIES ? MAY_OVERFLOW : 0;
}

static unsigned power_traits(const node *base, const node *exponent) {
    if (node_is_integer(exponent, INFINITY)) {
        return exponent->value < 0 ? failing_in(base, 0) : 0;
    }
    return failing_in(base, MAY_CUSP) | exponential_in(exponent);
}

static unsigned function_traits(unsigned facts, const node *a) {
    return (facts & IS_PARTIAL ? failing_in(a, facts & HAS_CUSP ? MAY_CUSP : 0) : 0) |
           (facts & GROWS_FAST ? exponential_in(a) : 0);
}

static unsigned own_traits(node_op op, const node *a, const node *b) {
    switch (op) {
    case OP_TIME:
    case OP_SERIES: /* never fixed, since the graph does not know its values */
        return ON_TIME;
    case OP_PARAM:
    case OP_TOTAL:
        return ON_PARAM;
    case OP_AGE:
        return ON_AGE;
    case OP_NOISE:
        return ON_STATE | ON_NOISE;
    case OP_BRANCH:
        return ON_BRANCH;
    case OP_SLOT:
    case OP_SYMBOL:
    case OP_PAST:
    case OP_KERNEL:
        return ON_STATE;
    case OP_DIV:
        return node_is_fixed(b) && b->value != 0 ? 0 : failing_in(b, 0);
    case OP_POW:
        return power_traits(a, b);
    default:
        return function_traits(op_facts(op), a);
    }
}

static bool is_truth(const node *term) {
    if (term->op == OP_SELECT) {
        return term->operand[1]->is_truth && term->operand[2]->is_truth;
    }
    return node_is_comparison(term) || node_is_number(term, 0) || node_is_number(term, 1);
}

static void classify(node *term) {
    term->traits = own_traits(term->op, term->operand[0], term->operand[1]);
    term->size = 1;
    for (int k = 0; k < 3 && term->operand[k]; k++) {
        term->traits |= term->operand[k]->traits;
        term->size += term->operand[k]->size;
    }
    term->size = term->size < NODE_SIZE_CAP ? term->size : NODE_SIZE_CAP;
    if (node_is_fixed(term)) {
        term->value = fixed_value(term);
        term->traits = isfinite(term->value) ? 0 : MAY_FAIL;
    }
    term->is_truth = is_truth(term);
}

/* What makes a node the node it is. */
static map_key identify(const node *term) {
    map_key key = {{(uint64_t)term->op << 32 | (uint32_t)term->index}};
    for (int k = 0; k < 3 && term->operand[k]; k++) {
        key.words[k + 1] = (uint64_t)term->operand[k]->id;
    }
    if (term->op == OP_NUMBER) {
        memcpy(&key.words[1], &term->value, sizeof term->value);
    }
    return key;
}

/* As equal keys, but without a visit to the operands. */
static bool is_same(const node *a, const node *b) {
    return a->op == b->op && a->index == b->index && a->operand[0] == b->operand[0] &&
           a->operand[1] == b->operand[1] && a->operand[2] == b->operand[2] &&
           (a->op != OP_NUMBER || identify(a).words[1] == identify(b).words[1]);
}

/* The bucket that holds this node, or the empty one where it belongs. */
static const node **find(const dag *graph, const node *term) {
    for (size_t at = map_hash(identify(term));; at++) {
        const node **bucket = &graph->buckets[at & (graph->capacity - 1)];
        if (!*bucket || is_same(*bucket, term)) {
            return bucket;
        }
    }
}

static void enlarge(dag *graph) {
    const node **old = graph->buckets;
    const size_t old_capacity = graph->capacity;
    graph->capacity = old_capacity ? 4 * old_capacity : 1024;
    graph->buckets = JOB_NEW(graph->work, const node *, graph->capacity);
    for (size_t i = 0; i < old_capacity; i++) {
        if (old[i]) {
            *find(graph, old[i]) = old[i];
        }
    }
}

static const node *intern(dag *graph, node wanted) {
    job_spend(graph->work, 1);
    if (2 * (size_t)graph->count >= graph->capacity) {
        enlarge(graph);
    }
    const node **bucket = find(graph, &wanted);
    if (!*bucket) {
        node *term = JOB_NEW(graph->work, node, 1);
        *term = wanted;
        term->id = graph->count++;
        term->where = graph->work->where;
        classify(term);
        *bucket = term;
    }
    return *bucket;
}

const node *dag_intern(dag *graph, node_op op, int index, const node *const operand[3]) {
    return intern(
        graph, (node){.op = op, .index = index, .operand = {operand[0], operand[1], operand[2]}});
}

const node *dag_pair(dag *graph, const node *a, int tag, const node *b) {
    return intern(graph, (node){.op = OP_PAIR, .index = tag, .operand = {a, b}});
}

const node *dag_number(dag *graph, double value) {
    return intern(graph, (node){.op = OP_NUMBER, .value = value == 0 ? 0 : value});
}

const node *dag_leaf(dag *graph, node_op op, int index) {
    return intern(graph, (node){.op = op, .index = index});
}

dag *dag_new(job *work) {
    dag *graph = JOB_NEW(work, dag, 1);
    graph->work = work;
    graph->time = dag_leaf(graph, OP_TIME, 0);
    graph->zero = dag_number(graph, 0);
    graph->one = dag_number(graph, 1);
    return graph;
}
