#include "codegen/expr/dag.h"

#include "codegen/base/number.h"

#include <math.h>
#include <string.h>

static double sech(double a) {
    return 1 / cosh(a);
}

const op_info *op_describe(node_op op) {
    static const op_info table[OP_COUNT] = {
        [OP_PAST] = {1, NULL, NULL},       [OP_KERNEL] = {2, NULL, NULL},
        [OP_AVERAGE] = {2, NULL, NULL},    [OP_PAIR] = {2, NULL, NULL},
        [OP_NEG] = {1, NULL, NULL},        [OP_EXP] = {1, "exp", exp},
        [OP_LOG] = {1, "log", log},        [OP_LOG10] = {1, "log10", log10},
        [OP_SQRT] = {1, "sqrt", sqrt},     [OP_SIN] = {1, "sin", sin},
        [OP_COS] = {1, "cos", cos},        [OP_TAN] = {1, "tan", tan},
        [OP_ATAN] = {1, "atan", atan},     [OP_SINH] = {1, "sinh", sinh},
        [OP_COSH] = {1, "cosh", cosh},     [OP_TANH] = {1, "tanh", tanh},
        [OP_SECH] = {1, "sech", sech},     [OP_ABS] = {1, "abs", fabs},
        [OP_FLOOR] = {1, "floor", floor},  [OP_ADD] = {2, NULL, NULL},
        [OP_SUB] = {2, NULL, NULL},        [OP_MUL] = {2, NULL, NULL},
        [OP_DIV] = {2, NULL, NULL},        [OP_POW] = {2, "pow", NULL},
        [OP_MIN] = {2, "min", NULL},       [OP_MAX] = {2, "max", NULL},
        [OP_LESS] = {2, "less", NULL},     [OP_LESS_EQUAL] = {2, "less_equal", NULL},
        [OP_EQUAL] = {2, "equal", NULL},   [OP_GUARDED] = {2, "guarded", NULL},
        [OP_SELECT] = {3, "select", NULL},
    };
    return &table[op];
}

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
        return term->op == OP_PI ? NUMBER_PI : term->value;
    }
    if (!operand[1]) {
        double (*function)(double) = op_describe(term->op)->function;
        return function ? function(operand[0]->value) : -operand[0]->value;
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

static unsigned own_traits(node_op op, const node *a, const node *b) {
    switch (op) {
    case OP_TIME:
        return ON_TIME;
    case OP_PARAM:
        return ON_PARAM;
    case OP_MODE:
        return ON_MODE;
    case OP_SLOT:
    case OP_SYMBOL:
    case OP_PAST:
    case OP_KERNEL:
        return ON_STATE;
    case OP_LOG:
    case OP_LOG10:
    case OP_TAN:
        return failing_in(a, 0);
    case OP_SQRT:
        return failing_in(a, MAY_CUSP);
    case OP_EXP:
    case OP_SINH:
    case OP_COSH:
        return exponential_in(a);
    case OP_DIV:
        return node_is_fixed(b) && b->value != 0 ? 0 : failing_in(b, 0);
    case OP_POW:
        return power_traits(a, b);
    default:
        return 0;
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

/* The bucket that holds this node, or the empty one where it belongs. */
static const node **find(const dag *graph, const node *term) {
    const map_key key = identify(term);
    for (size_t at = map_hash(key);; at++) {
        const node **bucket = &graph->buckets[at & (graph->capacity - 1)];
        if (!*bucket) {
            return bucket;
        }
        const map_key held = identify(*bucket);
        if (memcmp(&held, &key, sizeof key) == 0) {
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
