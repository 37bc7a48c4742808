/* Expressions as a hash-consed graph: equal expressions are one node. */
#ifndef CODEGEN_EXPR_DAG_H
#define CODEGEN_EXPR_DAG_H

#include "codegen/base/map.h"
#include "parser/tree/builtins.h"

typedef enum {
    OP_NUMBER,
    OP_PI,
    OP_TIME,
    OP_PARAM,   /* parameter `index` */
    OP_SLOT,    /* slot `index` */
    OP_BRANCH,  /* the branch of switch `index` */
    OP_SYMBOL,  /* name `index` of a derivation */
    OP_PAST,    /* state `index` at time a; becomes a slot */
    OP_KERNEL,  /* the chain of `index` states with input a and rate b */
    OP_AVERAGE, /* the end of kernel b at time a, read as `index` says; becomes a slot */
    OP_AGE,     /* that of an integral within `index` others */
    OP_TOTAL,   /* the integral of the weight numbered b, at time a; only in histories */
    OP_NOISE,   /* the noise that let `index` is, at time a; see lower/noise.h */
    OP_PAIR,    /* no value: a list of nodes as one, to serve as a key */
    OP_NEG,
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV,
    OP_POW,
    OP_MIN,
    OP_MAX,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_GUARDED,  /* a*b, but 0 where a is 0 whatever b is; only in derivatives */
    OP_SERIES,   /* a part of a series at a; the number b says which: see series.h */
    OP_SELECT,   /* b where a is not 0, else c */
    OP_FUNCTION, /* from here on, the rows of builtins[] */
    OP_EXP = OP_FUNCTION + FUNCTION_EXP,
    OP_LOG = OP_FUNCTION + FUNCTION_LOG,
    OP_SQRT = OP_FUNCTION + FUNCTION_SQRT,
    OP_COSH = OP_FUNCTION + FUNCTION_COSH,
    OP_SECH = OP_FUNCTION + FUNCTION_SECH,
    OP_ABS = OP_FUNCTION + FUNCTION_ABS,
    OP_FLOOR = OP_FUNCTION + FUNCTION_FLOOR,
    OP_ACOS = OP_FUNCTION + FUNCTION_ACOS,
    OP_COUNT = OP_FUNCTION + MOST_BUILTINS
} node_op;

/* What the value of a node depends on, and how well it behaves. */
typedef enum {
    ON_PARAM = 1,
    ON_TIME = 2,
    ON_STATE = 4,
    ON_BRANCH = 8,
    MAY_FAIL = 16,        /* can be undefined or infinite for finite inputs, overflow aside */
    MAY_CUSP = 32,        /* can be finite with an infinite slope, as sqrt(x) is */
    MAY_BE_SINGULAR = 64, /* MAY_FAIL, for some state or time and not just some parameter */
    MAY_OVERFLOW = 128,   /* grows exponentially with a state or time */
    ON_AGE = 256,
    ON_NOISE = 1 << 12,
    VARIES = ON_TIME | ON_STATE | ON_BRANCH | ON_AGE,
    ON_ANYTHING = ON_PARAM | VARIES
} node_trait;

#define NODE_SIZE_CAP 1000000

typedef struct node {
    node_op op;
    int index;
    const struct node *operand[3];
    double value; /* of a node that depends on nothing */
    int id;       /* greater than the operands' */
    int size;     /* written out as a tree, up to NODE_SIZE_CAP */
    unsigned traits;
    bool is_truth;     /* always 1 or 0 */
    const span *where; /* the text that first needed it, or NULL */
} node;

typedef struct {
    job *work;
    int count;
    const node **buckets;
    size_t capacity;
    struct traversal *traversal; /* the work space of schedule.c */
    map formulas;                /* those of builtins[] that have been read */
    const node *zero, *one, *time;
} dag;

/* NULL if the operation is not a function of one operand. */
static inline const builtin *op_function(node_op op) {
    return op >= OP_FUNCTION ? &builtins[op - OP_FUNCTION] : NULL;
}

static inline unsigned op_facts(node_op op) {
    return op >= OP_FUNCTION ? op_function(op)->facts : 0;
}

dag *dag_new(job *work);
const node *dag_number(dag *graph, double value);
const node *dag_leaf(dag *graph, node_op op, int index);

/* The node exactly as given; simplify.h has the constructors that simplify. */
const node *dag_intern(dag *graph, node_op op, int index, const node *const operand[3]);

const node *dag_pair(dag *graph, const node *a, int tag, const node *b);

static inline int node_arity(const node *term) {
    return !!term->operand[0] + !!term->operand[1] + !!term->operand[2];
}

static inline map_key node_key(const node *term) {
    return (map_key){{(uint64_t)term->id}};
}

/* Its value is known now. */
static inline bool node_is_fixed(const node *term) {
    return !(term->traits & ON_ANYTHING);
}

static inline bool node_is_number(const node *term, double value) {
    return term->op == OP_NUMBER && term->value == value;
}

static inline bool node_is_sum(const node *term) {
    return term->op == OP_ADD || term->op == OP_SUB;
}

static inline bool node_is_comparison(const node *term) {
    return term->op == OP_LESS || term->op == OP_LESS_EQUAL || term->op == OP_EQUAL;
}

/* It has a jump or a kink. */
static inline bool node_branches(const node *term) {
    return node_is_comparison(term) || term->op == OP_ABS || term->op == OP_FLOOR ||
           term->op == OP_MIN || term->op == OP_MAX;
}

/* A copy, to be rewritten. */
const node **node_list(job *work, const node *const *items, int count);

/* A whole number of at most this size. */
bool node_is_integer(const node *term, double limit);

#endif
