/* What the parts of the unrolling share. */
#ifndef PARSER_ARRAYS_UNROLLER_H
#define PARSER_ARRAYS_UNROLLER_H

#include "parser/data/data.h"
#include "parser/text/ceilings.h"
#include "parser/tree/draft.h"

/* The names that are bound at a place, innermost first. */
typedef struct scope {
    const struct scope *outer;
    const char *name;
    const spec_index *index; /* NULL for the argument of a function */
    double value;            /* NaN for an argument that is not known yet */
} scope;

/* "name[subscripts] = value", in a statement of any kind. */
typedef struct {
    spec_binding written;
    const spec_let *let; /* whose arguments the value may use, or NULL */
    int origin;          /* its place in the list that it came from */
    int n_free;
    const spec_index *free[LIMIT_RANK]; /* the indices that it runs over, slowest first */
    int n_elements;
    int n_wider;
    int *wider;   /* the origins of the clauses that are known to cover all its elements */
    bool is_read; /* its file, if its value is a call of data() */
    const double *numbers;
} clause;

typedef struct {
    int at[LIMIT_RANK]; /* the subscripts, then zeros */
    const char *name;
    clause *given_by;
    const scope *bound; /* the values of that clause's indices, the fastest innermost */
} element;

typedef struct {
    int count;
    element *items; /* sorted by their subscripts */
} element_list;

typedef enum {
    NOT_STARTED,
    UNDER_WAY,
    DONE,
    FAULTY
} progress;

/* A name that the spec declares, with every statement that does so. */
typedef struct {
    const char *name;
    expr_kind kind; /* STATE, PARAM or LET */
    int rank;       /* 0 unless it is an array */
    int n_clauses;
    clause *clauses;
    progress listing;
    element_list elements;
    int first[LIMIT_RANK], last[LIMIT_RANK];
} declaration;

typedef struct {
    draft *work;
    const spec *written;
    int n_declarations;
    declaration *declarations; /* sorted by name */
    progress *ranges;          /* of each index */
    int depth;
    long steps;
    const expr *obstacle; /* what the latest call of fixed_value() could not work out */
    label_orders labels;
} unroller;

/* declarations.c */
void list_declarations(unroller *pass);
declaration *find_declaration(const unroller *pass, const char *name);
bool is_faulty_name(const unroller *pass, const char *name);
const scope *find_bound(const scope *names, const char *name);
const scope *bind_name(const unroller *pass, scope binding);

/* Adds the arguments of a let, which may be NULL, without values. */
const scope *bind_arguments(const unroller *pass, const spec_let *let, const scope *names);

/* The index that this node names, with its range worked out; else NULL. */
const spec_index *find_index(unroller *pass, const expr *node);

/* Counts work. False, with an error, once there has been too much. */
bool spend(unroller *pass, long steps, span where);

/* subscripts.c. False unless the value follows from numbers, indices and lets alone. */
bool fixed_value(unroller *pass, const expr *node, const scope *names, double *value);

/* Reports why there is none. `what` is such as "a subscript". */
bool whole_value(unroller *pass, const expr *node, const scope *names, const char *what,
                 int *value);

/* The element that a use such as x[i + 1] names; NULL after an error. */
const element *element_used(unroller *pass, const expr *use, const scope *names);

/* elements.c */
const char *element_name(const unroller *pass, const char *array, int rank, const int *at);
const element *find_element(element_list list, const int *at);

/* Finds the indices in `node` that neither `names` nor a sum binds. False after an error. */
bool gather_free(unroller *pass, clause *pattern, const expr *node, const scope *names);

/* How many sets of values the free indices take, and the one at `position`, within `names`. */
long count_cases(const clause *pattern);
const scope *bind_case(const unroller *pass, const clause *pattern, long position,
                       const scope *names);

/* The elements that clauses about one array give, each from the narrowest. None after an error. */
element_list list_elements(unroller *pass, clause *clauses, int count, const scope *names);

/* The same for an array's own declaration. False after an error. */
bool declare_elements(unroller *pass, declaration *array);

/* The clause's value as written, or this element's entry in it. NULL after an error. */
const expr *element_value(unroller *pass, const element *item);

/* A zero in a matrix of parameters from a file is no parameter: the terms that it scales vanish. */
bool is_absent(unroller *pass, const element *item);

/* instance.c. A copy with numbers for the indices, elements named, and sums written out. */
expr *instance_of(unroller *pass, const expr *node, const scope *names);
expr *element_instance(unroller *pass, const element *item);
bool is_sum_over_indices(const unroller *pass, const expr *node, const scope *names);

/* Operand k of such a sum, as in sum(j, ...) or sum(j in 1:i, ...): the name that it binds. */
const expr *summed_name(const expr *sum, int k);

/* written.c. It changes the written trees, so it comes last. */
void resolve_written(unroller *pass);

#endif
