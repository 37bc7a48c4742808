/* What a spec lacks is rewritten in what it has, once the file is read and before its names are
 * resolved. These are the tools, and then the passes in their order. */
#ifndef PARSER_XPP_REWRITE_H
#define PARSER_XPP_REWRITE_H

#include "parser/check/check.h"
#include "parser/check/symbols.h"
#include "parser/xpp/reader.h"

typedef struct {
    ode_file *file;
    draft *work;
    span here; /* where new nodes are said to be */
    long steps;
    int depth;
    evaluator values;
    bool *is_frozen;    /* for each parameter: the form of the equations depends on its value */
    binding_list added; /* the names that stand for parts of integrals */
} rewriter;

/* Reports an error, and gives a placeholder. */
expr *rewrite_fail(rewriter *pass, span where, const char *format, ...) PRINTF_LIKE(3, 4);

/* Counts a step. False, with an error, once there have been too many. */
bool rewrite_spend(rewriter *pass);

expr *new_number(rewriter *pass, double value);
expr *new_name(rewriter *pass, const char *name);
expr *new_call(rewriter *pass, const char *name, expr *argument);

/* `sum` plus or minus a term, or `product` times or over a factor. NULL is the empty one. */
expr *new_sum(rewriter *pass, expr *sum, expr *term, bool inverted);
expr *new_product(rewriter *pass, expr *product, expr *factor, bool inverted);

/* `sum` plus a copy of factor*term, with the factor's sign taken out. A NULL factor is 1. */
expr *plus_multiple(rewriter *pass, expr *sum, const expr *factor, const expr *term, bool inverted);

/* A formula in XPPAUT's language, with copies of the operands in place of a, b, c, ... */
expr *new_formula(rewriter *pass, const char *text, const expr *const *operands);
#define FORMULA(pass, text, ...) new_formula(pass, text, (const expr *const[]){__VA_ARGS__})

/* `stem`, with as many '_' after it as make it unlike every declared name. */
const char *unused_name(const rewriter *pass, const char *stem);

/* Adds a term, or a function if `argument` is not NULL. */
void add_definition(rewriter *pass, const char *name, const char *argument, expr *body);

/* A copy in which `replace`, which may be NULL, has had its say on each node from the top down. It
 * gives NULL to keep one. */
typedef expr *replacer(rewriter *pass, const expr *node, void *context);
expr *copy_tree(rewriter *pass, const expr *tree, replacer *replace, void *context);

/* Puts such a copy in the place of every expression of the file. */
void replace_everywhere(rewriter *pass, replacer *replace, void *context);

/* The name "t" stands for time. */
bool is_named(const expr *node, const char *name);
bool mentions(const expr *tree, const char *name);
expr *substituted(rewriter *pass, const expr *tree, const char *name, const expr *value);

/* With fixed quantities and functions written out. */
expr *inlined(rewriter *pass, const expr *tree);

bool has_kind(const expr *tree, expr_kind kind);

/* Its whole part, as XPPAUT takes it. False after an error. `what` is such as "a shift". */
bool whole_part(rewriter *pass, const expr *tree, const char *what, int *value);

/* tables.c. Entry k of a table, which must have one. */
void define_tables(rewriter *pass);
expr *table_entry(rewriter *pass, const ode_table *item, int k);

/* sums.c. The variable that is `offset` places after the one named. */
void write_out_sums(rewriter *pass);
expr *shifted_variable(rewriter *pass, const expr *first, int offset);

/* special.c. NULL unless the node is a use of a special sum. */
expr *special_element(rewriter *pass, const expr *use);

/* exponentials.c. A sum of terms factor*age^power*exp(-rate*age), where a NULL factor is 1 and a
 * NULL rate is 0. False if the kernel is not of that form. */
#define AGE "t - t'"

typedef struct {
    const expr *factor, *rate;
    int power;
} exponential;

typedef struct {
    int count;
    exponential *terms;
} exponential_sum;

bool as_exponentials(rewriter *pass, const expr *kernel, exponential_sum *sum);

/* Multiplies by an approximation of age^-power, where 0 < power < 1. */
bool times_singularity(rewriter *pass, exponential_sum *sum, double power);

/* volterra.c, maps.c */
void rewrite_integrals(rewriter *pass);
void turn_map_into_pulse(rewriter *pass);

#endif
