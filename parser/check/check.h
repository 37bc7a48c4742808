/* The passes from a draft to a checked spec, in the order in which they run. Each carries on past
 * the errors of those before it. */
#ifndef PARSER_CHECK_CHECK_H
#define PARSER_CHECK_CHECK_H

#include "parser/tree/draft.h"

typedef struct {
    draft *work;
    struct remembered *definitions;
    double **frames;
    int round; /* remembered values are good for one round */
    int depth;
    long steps;
    bool gave_up; /* and has said so */
} evaluator;

evaluator evaluator_start(draft *work);

/* From now on these parameters are defined so, and all others as the spec gives them. */
void evaluator_override(evaluator *values, const spec_binding *settings, int count);

/* NaN for a node that uses a state or an argument. Time counts as 0. */
double evaluate(evaluator *values, const expr *node);

/* The operation of `node` on its one operand; and on what has been gathered so far and operand k.
 */
double apply_to_value(const expr *node, double value);
double combine_values(const expr *node, int k, double left, double right);

/* Gives every name its meaning. */
void resolve_names(draft *work);
void resolve_expression(draft *work, expr *node);

/* Turns `name(time)` into the delayed value of `node`, which has been resolved. */
void resolve_delayed(draft *work, expr *node);

/* Parameters, then lets, numbered as one list. */
typedef struct {
    int count;
    int *sorted; /* each after those that it uses */
} definition_order;

expr *definition_body(const spec *model, int definition);

/* The definition that this node names, or -1. */
int definition_used(const spec *model, const expr *node);

/* Refuses cycles, and fills param_order. */
definition_order order_definitions(draft *work);

/* Fills `uses` in every node, and checks lags, kernels and the values of parameters. */
void check_expressions(evaluator *values, definition_order order);

/* Each finishes `uses`, which holds those of the operands. */
void check_integral(evaluator *values, expr *node);
void check_derivative(draft *work, expr *node);

/* Checks settings and pulses, and attaches each setting to its state. */
void check_statements(evaluator *values);

/* habitat.c. The first comes before names are resolved; the second finds each condition's side. */
void declare_draws(draft *work);
void check_conditions(evaluator *values);

void check_claims(evaluator *values);

void warn_of_unused(draft *work, definition_order order);

/* Reports a use, within `node`, of anything in `forbidden`. `what` is such as "a guess". */
bool require_free_of(draft *work, const expr *node, unsigned forbidden, const char *what);

/* Gives the value of a constant that is finite; else reports why not and gives NaN. */
double require_finite(evaluator *values, const expr *node, const char *what);

#endif
