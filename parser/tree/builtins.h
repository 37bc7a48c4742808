/* The words of the language. All that the generator knows of a function is its row of
 * builtins[], and those of one argument come from common/functions.h. */
#ifndef PARSER_TREE_BUILTINS_H
#define PARSER_TREE_BUILTINS_H

#include "dde/model.h"
#include "parser/tree/spec.h"

/* The index of each such row, as in FUNCTION_EXP. */
#define FUNCTION(id, ...) FUNCTION_##id,
#define OPERATION FUNCTION
enum {
#include "common/functions.h"
    MOST_BUILTINS = 48
};

enum {
    IS_PARTIAL = 1,       /* undefined or infinite somewhere */
    HAS_CUSP = 2,         /* finite with an infinite slope somewhere */
    GROWS_FAST = 4,       /* overflows for moderate arguments */
    IS_WAVE = 8,          /* bounded and periodic, so seldom a time */
    IS_VECTORISED = 16,   /* dde/lanes.h has it by name; others are applied lane by lane */
    IS_INTERNAL = 32,     /* arises in derivatives, and is no word of the language */
    BRACKET_AS_BASE = 64, /* its typeset form cannot carry an exponent */
    IS_SPATIAL = 128,     /* an operator, and a word only where the spec has space */
    IS_ODD = 256,
    IS_EVEN = 512,
};

/* Formulas are in the spec's language, with the arguments u and v. */
typedef struct {
    const char *name;
    expr_kind kind;
    int n_arguments;         /* min and max also take more */
    double (*apply)(double); /* of an EXPR_FUNCTION */
    const char *slope;       /* a formula; NULL if it has branches, which become switches */
    unsigned facts;
    dde_op op;            /* in the runtime, */
    const char *op_name;  /* and without DDE_OP_; NULL if there is none */
    const char *means;    /* a formula, where there is no op; with no slope it replaces the call */
    const char *less_one; /* a formula for f(u) - 1 that keeps its digits near u = 0, or NULL */
    const char *c_name;   /* NULL if it is the name */
    const char *c_source; /* what the C needs besides <math.h>, or NULL */
    const char *typeset[2]; /* LaTeX and MathML, as in layout/notation.c; NULL for name(u) */
    const char *alias;
    double value; /* of a constant */
} builtin;

/* Ends with a NULL name. A resolved call has its row as `index`. */
extern const builtin builtins[MOST_BUILTINS];

/* Each gives NULL if there is none. Only the first sees internal functions. */
const builtin *builtin_or_internal(const char *name);
const builtin *builtin_named(const char *name);
const builtin *builtin_of_kind(expr_kind kind);

/* Words that cannot be names, in the order of their tokens in dde/grammar.y. Ends with NULL. */
extern const char *const reserved_words[];

/* The word's index there, or -1. */
int reserved_index(const char *word);

/* Turns a name into a call of this row, or into its constant. */
void builtin_bind(expr *node, const builtin *meaning);

#endif
