/* A checked spec: names are resolved, definitions have no cycles, and every expression holds only
 * what its place allows. Names are UTF-8; `gamma`, `int` and Greek letters all occur. */
#ifndef PARSER_TREE_SPEC_H
#define PARSER_TREE_SPEC_H

#include "dde/habitat.h"
#include "parser/text/diagnostics.h"

#include <stdbool.h>
#include <string.h>

/* Conditions are numbers: they give 1 or 0, and take anything but 0 as true. */
typedef enum {
    EXPR_NUMBER, /* number; also pi, and inf in a domain */
    EXPR_TIME,
    EXPR_STATE,      /* states[index] now; x(t) is this too */
    EXPR_PARAM,      /* params[index] */
    EXPR_ARGUMENT,   /* argument `index` of the enclosing let */
    EXPR_LET,        /* lets[index], applied to the operands (none for a term) */
    EXPR_DELAYED,    /* operand 0 with t replaced by operand 1 throughout, states and lags included.
                        Operand 0 is a state, an argument or a term */
    EXPR_ERLANG,     /* operand 0 is the input and 1 the rate, a constant; `index` is the order */
    EXPR_INTEGRAL,   /* of operand 0 over the age called `name`, between the ends 1 and 2 */
    EXPR_AGE,        /* that of the nearest integral around it */
    EXPR_DERIVATIVE, /* of operand 0, a state, at the time that is operand 1 */
    EXPR_SERIES,     /* series[index] at the time t; `name` is the call as a spec has it */
    EXPR_NOISE,      /* only as the body of a let; `index` is 1 in Stratonovich's sense, else 0 */
    EXPR_SUM,        /* two or more operands, left to right; an inverted one is subtracted */
    EXPR_PRODUCT,    /* likewise; an inverted one divides. Operand 0 is never inverted */
    EXPR_AND,        /* two or more operands */
    EXPR_OR,
    EXPR_MIN,
    EXPR_MAX,
    EXPR_NEGATE, /* from here to FUNCTION: one operand */
    EXPR_NOT,
    EXPR_FUNCTION, /* builtins[index] */
    EXPR_POWER,    /* from here to NOT_EQUAL: two operands */
    EXPR_MOD,      /* a - b*floor(a/b) */
    EXPR_LESS,
    EXPR_LESS_EQUAL,
    EXPR_GREATER,
    EXPR_GREATER_EQUAL,
    EXPR_EQUAL,
    EXPR_NOT_EQUAL,
    EXPR_IF,  /* condition, then, else */
    EXPR_NAME /* not yet resolved; never in a checked spec */
} expr_kind;

/* What an expression depends on, directly or through lets. A call counts all that it is passed. */
enum {
    USES_PARAM = 1,
    USES_TIME = 2,
    USES_STATE = 4,
    USES_PRESENT = 8, /* a state that is not delayed */
    USES_KERNEL = 16,
    USES_ARGUMENT = 32,
    USES_ERROR = 64, /* something already reported; never in a checked spec */
    USES_AGE = 1 << 10,
    USES_INTEGRAL = 1 << 11, /* which hides the states and the age within it */
    USES_DERIVATIVE = 1 << 12,
    USES_POSITION = 1 << 14,
    USES_SPACE = 1 << 15, /* laplacian, grad, div or mean */
    USES_NOISE = 1 << 20,
    USES_VARYING = USES_NOISE | USES_TIME | USES_STATE | USES_KERNEL | USES_AGE | USES_INTEGRAL |
                   USES_POSITION | USES_SPACE
};

/* No tree is deeper than LIMIT_NESTING, nor than LIMIT_EXPANDED_DEPTH with the lets and parameters
 * that it uses put in their places, so a pass may recurse. The expanded size is not bounded. */
typedef struct expr {
    expr_kind kind;
    span where;
    int index;
    double number;
    const char *name; /* of a state, parameter, argument or let; a number's digits */
    bool inverted;    /* within its sum or product */
    bool has_time;    /* written x(t) and not x; or an age whose ends hold t */
    bool is_index;    /* a number that is the value of an index */
    unsigned uses;
    int depth;
    int n_operands;
    struct expr **operands;
    struct expr *subscripts; /* as its operands; only until arrays are written out */
} expr;

/* Forms that are held as calls, by names that no spec can spell, until arrays are written out. */
#define FORM_LIST "["  /* the entries */
#define FORM_RANGE ":" /* an index, and the ends that it runs between */
#define FORM_SUM "+"   /* ranges, and then the term; only in `written` */

/* Below, "constant" means in numbers and parameters alone, perhaps through lets. `subscripts` are
 * those on the left of the statement, or NULL; an element has its own in its name, as in x[3]. */

typedef struct {
    const char *name;
    span where;
    expr *from, *to;
    int first, last; /* their values */
    bool is_cyclic;
} spec_index;

static inline int index_size(const spec_index *index) {
    return index->last - index->first + 1;
}

typedef struct {
    const char *name;
    span where;
    bool is_delay;
    expr *definition; /* constant */
    bool follows;     /* the definition uses another parameter */
    double value;     /* with every parameter as the spec gives it; finite */
    expr *subscripts;
} spec_param;

typedef struct {
    const char *name;
    span where;
    int n_arguments;
    const char **arguments;
    expr *body;
    expr *subscripts;
} spec_let;

typedef enum {
    EQUATION_DERIVATIVE, /* x' = equation */
    EQUATION_VALUE,      /* x(t) = equation */
    EQUATION_CONSTRAINT  /* 0 = equation */
} equation_form;

typedef struct {
    const char *name;
    span where;
    equation_form form;
    expr *equation;
    expr *history, *initial; /* in t and constants; each may be NULL */
    expr *guess;             /* constant, or NULL */
    expr *lower, *upper;     /* constant, perhaps an infinite number; both NULL without a domain */
    expr *subscripts;
} spec_state;

/* "name = value", where `index` is that of the state or parameter. */
typedef struct {
    const char *name;
    span where;
    int index;
    expr *value;
    expr *subscripts;
} spec_binding;

typedef enum {
    PULSE_AT,
    PULSE_EVERY,
    PULSE_WHEN
} pulse_kind;

typedef struct {
    pulse_kind kind;
    span where;
    expr *trigger; /* a constant time, a constant period, or a condition */
    int n_assignments;
    spec_binding *assignments; /* to distinct states */
} spec_pulse;

/* A number as a paper prints it. */
typedef struct {
    int index; /* of the state or parameter; -1 for omega */
    double value;
    double unit; /* one unit of the last printed digit; 0 for an expression such as pi/2 */
} spec_printed;

typedef enum {
    CLAIM_EQUILIBRIUM,
    CLAIM_STABLE,
    CLAIM_UNSTABLE,
    CLAIM_HOPF,
    CLAIM_BOUNDED,
    CLAIM_PERMANENT,
    CLAIM_GLOBALLY_STABLE
} claim_kind;

typedef struct {
    claim_kind kind;
    span where;
    const char *text; /* the whole statement on one line */
    int n_values;     /* equilibrium: the states named; hopf: the one parameter */
    spec_printed *values;
    spec_printed *omega; /* or NULL */
    int l1_sign;         /* -1 supercritical, 1 subcritical, 0 not claimed */
    int n_settings;
    spec_binding *settings; /* the "with" clause: distinct parameters, constant values */
} spec_claim;

typedef struct {
    const char *name; /* of the position */
    bool is_cyclic;
} spec_axis;

/* One equation of a `boundary` statement. */
typedef struct {
    span where;
    const char *position; /* "position = place" is the side; both are NULL for all sides */
    expr *place;
    int axis, end;  /* of that side */
    expr *residual; /* the left less the right */
} spec_condition;

/* Every list is in the order of the text. */
typedef struct spec {
    const char *file; /* as given to parse_spec() */
    const char *text; /* decoded; spans point into it */
    int n_params, n_lets, n_states, n_pulses, n_claims;
    spec_param *params;
    spec_let *lets;
    spec_state *states; /* at least one */
    spec_pulse *pulses;
    spec_claim *claims;
    int *param_order;      /* indices, each after those that its definition uses */
    int n_series, n_files; /* see tree/data.h */
    struct spec_series *series;
    struct spec_file *files;
    int n_indices;
    spec_index *indices;
    /* With arrays, the states and lets as they were written, to be typeset; else NULL. Built-in
     * functions are resolved there, and every other name is an EXPR_NAME. */
    const struct spec *written;
    long n_unrolled; /* the terms that writing them out took */

    bool has_space; /* then the hidden parameters of each axis follow those that the spec names */
    int first_space_param;
    int n_axes, n_conditions;
    spec_axis axes[DDE_MOST_AXES];
    spec_condition *conditions;
    int first_draw, n_draws; /* the last parameters; see dde/habitat.h */
} spec;

/* The hidden parameters of an axis. */
static inline spec_param *spec_axis_params(const spec *model, int axis) {
    return model->params + model->first_space_param + axis * DDE_SPACE_PARAMS;
}

/* The axis whose position has this name, or -1. */
static inline int spec_axis_named(const spec *model, const char *name) {
    int axis = model->n_axes - 1;
    while (axis >= 0 && strcmp(model->axes[axis].name, name) != 0) {
        axis--;
    }
    return axis;
}

#endif
