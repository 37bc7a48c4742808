/* The table of operations: all that the runtime knows of each. */
#ifndef DDE_FORMULA_OPERATIONS_H
#define DDE_FORMULA_OPERATIONS_H

#include "base/formula/interval.h"
#include "dde/model.h"

/* A term in the operands of one operation and its value, which are "slots" 0 to 2 and DDE_VALUE. */
typedef struct dde_rule {
    int op, slot;
    double number;
    const struct dde_rule *operands[3];
} dde_rule;

enum {
    DDE_VALUE = 3,
    DDE_FIRST_PRIVATE_OP = 48 /* from here on, operations occur in rules and in no formula */
};

/* What can hide between two samples of an operation. */
typedef enum {
    DDE_SHAPE_PLAIN,
    DDE_SHAPE_BEND,  /* one bend, of width 1, at 0 */
    DDE_SHAPE_WAVE,  /* bends that recur about 1 apart */
    DDE_SHAPE_POLE,  /* a pole where the last operand is at domain.lo */
    DDE_SHAPE_POLES, /* poles at 0, -1, -2, ... */
    DDE_SHAPE_POWER, /* a pole in the base, and a bend in the exponent */
    DDE_SHAPE_SWITCH /* a change of branch where the operands are equal; a missing one is 0 */
} dde_shape;

typedef struct {
    const char *name; /* as a spec writes it; a sign has the spaces round it */
    int arity;
    dde_shape shape;
    double (*function)(double); /* the value, if there is one operand */
    /* The derivative in each operand; none if the value only jumps. Rates, interval Jacobians and
     * Taylor recurrences all come from these. */
    const dde_rule *slopes[3];
    /* The interval extension. Without one, the function must be monotone on its domain. */
    dde_interval (*enclose)(dde_interval a);
    dde_interval (*enclose_pair)(dde_interval a, dde_interval b);
    dde_interval domain; /* all numbers, if left out */
    /* Bounds on each operand, for the HC4 contractor. One that is absent or NaN says nothing. */
    const dde_rule *inverses[2];
    double limit;
    bool has_limit;    /* an infinite last operand gives `limit`, which the inverses do not cover */
    bool picks;        /* an operand whose slope is 0 is ignored, even if it is undefined */
    bool can_be_brief; /* it can be flat for long, and then move */
} dde_operation;

extern const dde_operation dde_operations[];

/* The number of earlier nodes that a node with this operation reads. */
static inline int dde_op_arity(int op) {
    return dde_operations[op].arity;
}

static inline bool dde_op_only_jumps(int op) {
    const dde_operation *row = &dde_operations[op];
    return row->arity > 0 && !row->slopes[0] && !row->slopes[1];
}

static inline int dde_operand(const dde_node *node, int k) {
    return k == 0 ? node->a : k == 1 ? node->b : node->c;
}

/* Any operation but a leaf. Operands that it does not have are ignored. */
double dde_op_apply(int op, double a, double b, double c);
dde_interval dde_interval_apply(int op, const dde_interval *a, const dde_interval *b,
                                const dde_interval *c);

/* `at` has the three operands, and then the value. */
double dde_rule_value(const dde_rule *rule, const double *at);
dde_interval dde_rule_interval(const dde_rule *rule, const dde_interval *const *at);

#endif
