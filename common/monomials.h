/* The equations of a rare species, multiplied out into monomials. Both the model programs and
 * `ddegen derive` find R0 from these, each from a view of its own expressions. */
#ifndef DDE_COMMON_MONOMIALS_H
#define DDE_COMMON_MONOMIALS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    DDE_FORM_NUMBER,
    DDE_FORM_PARAM,
    DDE_FORM_SLOT,
    DDE_FORM_NEG,
    DDE_FORM_ADD,
    DDE_FORM_SUB,
    DDE_FORM_MUL,
    DDE_FORM_DIV,
    DDE_FORM_POWER,    /* operand 1 is the exponent */
    DDE_FORM_FUNCTION, /* of its operands */
    DDE_FORM_JUMP      /* the same, with the slope 0 */
} dde_form_kind;

/* One node of an expression. */
typedef struct {
    dde_form_kind kind;
    int operands[3]; /* earlier nodes; -1 for none */
    int label;       /* the parameter, the state of a slot, or the function */
    int lag;         /* of a slot; 0 is the present */
    double number;
    bool is_zero; /* at the equilibrium; needed only for a sum */
} dde_form;

typedef struct {
    int n_forms;
    const dde_form *forms;
    const int *equations; /* the node of each state of the species, hidden ones included */
    const bool *members;  /* for each state of the model */
    int n_visible;        /* the later states are those of kernels */
    int size;
    const int *states; /* the visible members: the rows and columns of the matrices */

    void *owner;
    void *(*allocate)(void *owner, size_t count, size_t size); /* zeroed; NULL on failure */
    bool (*may_spend)(void *owner, long steps);                /* false once the budget is spent */
} dde_rare_species;

enum {
    DDE_MOST_FACTORS = 16,
    DDE_ITS_VALUE = -1
};

/* A power of the value of a node at the equilibrium, or of its slope in one operand. */
typedef struct {
    uint64_t identity; /* equal for equal formulas, whatever their lags and the order of terms */
    int form, power;
    signed char slope_in; /* the operand, or DDE_ITS_VALUE */
    bool is_number, is_param, is_slot, has_state, has_resident;
} dde_rare_factor;

/* A state of the species, as a term reads it. */
typedef struct {
    int column;
    int lag; /* negative through a kernel */
} dde_rare_reading;

/* The product of its factors and of `degree` states of the species. */
typedef struct {
    int degree;
    dde_rare_reading reads[2];
    bool is_negated;
    double size; /* the modulus of the product of the factors that are numbers */
    int n_factors;
    dde_rare_factor factors[DDE_MOST_FACTORS];
} dde_rare_term;

typedef struct dde_expander dde_expander;

/* NULL if the memory or the budget runs out. */
dde_expander *dde_expander_new(const dde_rare_species *species);

/* The monomials of one row up to degree 2, which last until the next call. Those of degree 1 sum to
 * the linearisation. Those of degree 2 are not all there, and only show what limits a gain. Gives
 * their count, or -1 if there are too many. */
int dde_expand_row(dde_expander *expander, int row, const dde_rare_term **monomials);

#endif
