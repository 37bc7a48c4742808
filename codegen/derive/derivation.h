/* What the sections of a derivation share. */
#ifndef CODEGEN_DERIVE_DERIVATION_H
#define CODEGEN_DERIVE_DERIVATION_H

#include "codegen/derive/document.h"
#include "codegen/layout/from_nodes.h"
#include "codegen/theory/theory.h"

/* One entry of a Jacobian block that is not zero. */
typedef struct {
    int lag, row, column;
    const node *symbol;
} named_entry;

/* Where formulas for the critical delays are 0/0, those of a later level take their place. */
typedef enum {
    IN_GENERAL,
    AT_EQUILIBRIUM,
    AT_SPEC_VALUES /* of one equilibrium */
} crossing_level;

typedef struct {
    crossing_level level;
    int equilibrium;
    int general; /* the index of the general formulas for the same lag */
} crossing_scope;

/* The imaginary roots as one length of lag grows. */
typedef struct {
    crossing_scope scope;
    bool is_reduced;   /* the equation had twice the lag too */
    formulas valid_if; /* positive at the frequency */
    delay_choice choice;
    const node *length;
    formulas frequency;         /* the polynomial in omega^2, by rising power */
    const node *cosine, *sine;  /* of omega times the length */
    const node *transversality; /* has the sign of d Re(root)/d length */
} crossing_formulas;

/* A theorem that has been printed. The offsets are those of its parts in the page. */
typedef struct {
    const char *property;
    formulas conditions;
    const bool *survives;
    const node *functional, *derivative; /* NULL unless it is on global stability */
    size_t statement, proof, end;
} stated_theorem;

typedef struct {
    job *work;
    const model *system;
    document page;
    typesetter *setter;
    algebra terms;
    bool at_rest;        /* the model can have equilibria, and the derivatives are taken at one */
    const char *stem;    /* of the deviations from it */
    int n_explained;     /* the abbreviations that have been printed */
    const math **blocks; /* the name of each lag's block; NULL if that is zero */
    int n_entries;
    named_entry *entries;
    map meanings;     /* the value of each symbol that names one */
    map worth_naming; /* the brackets that are abbreviated when they are first printed */
    int n_omissions, n_theorems;
    const char **omissions; /* what was left out, in plain words */

    spectral_terms spectral;
    int n_exponentials; /* 0 if the determinant is not multiplied out */
    exponential_term *exponentials;
    int n_polynomials; /* that have been given a name */
    formulas hurwitz;
    const node *omega;
    int n_crossings, n_general_crossings, n_replaced; /* the general ones come first */
    crossing_formulas *crossings;
    crossing_scope *replaced; /* where the earlier levels fail */
    equilibrium_list equilibria;
    size_t setting; /* where the text before the first theorem starts */
    stated_theorem *theorems;
} derivation;

/* Definitions that are printed together. */
typedef struct {
    int count;
    const math **names;
    const node **values;
} definitions;

/* Prints nothing for a model without arrays. False if it is too large to go on with. */
bool derive_as_written(derivation *paper);

void derive_system(derivation *paper);
void derive_linear_terms(derivation *paper, const tensor *jacobian);
void derive_higher_terms(derivation *paper, const tensor *second, const tensor *third);
void derive_characteristic(derivation *paper);
spectral_terms derive_spectral_terms(derivation *paper);
void derive_crossings(derivation *paper);
void derive_equilibria(derivation *paper, const tensor *jacobian);
void derive_invader(derivation *paper, const invader *species);
void derive_stability(derivation *paper, const equilibrium *point);
void derive_theorems(derivation *paper);
const char *derive_json(derivation *paper);

/* Takes the tree. */
struct json_t;
const char *derive_dump(const derivation *paper, struct json_t *tree);

/* for_runtime.c: the theorems as a model's program reads them, from a page in document_marked. */
const char *derive_for_runtime(derivation *paper);

/* R0, R1 and so on. */
const math *derive_number_name(const derivation *paper, int index);

/* " other than a, b", for the parameters that are not taken as positive; or "". */
const char *derive_unsigned_params(const derivation *paper);

/* degenerate.c. `number` is an index of the equilibria. */
void derive_degenerate_crossings(derivation *paper, int number);
bool derive_crossing_holds(const derivation *paper, crossing_scope scope, int number,
                           crossing_level level);

/* memory.c. derive_mass() names the matrix before the derivative, if there are algebraic states. */
void derive_statements(derivation *paper);
void derive_memory(derivation *paper);
const math *derive_total(derivation *paper, const model_total *total);
const math *derive_mass(derivation *paper, bool explains);
const math *derive_time_at_age(derivation *paper, int lag);
void derive_symbols_of_means(derivation *paper);

/* space.c. The first gives the model that is derived in place of one with space, or fails the job.
 */
const model *derive_uniform_model(const model *whole);
tensor derive_jacobian_by_mode(derivation *paper, long allowance);
void derive_modes(derivation *paper);

void derive_say(derivation *paper, const char *format, ...) PRINTF_LIKE(2, 3);

/* For use within a sentence. */
const char *derive_inline(const derivation *paper, const math *formula);

/* Prints name = value for each, and then the abbreviations that are new. */
void derive_formulas(derivation *paper, const math *const *names, const node *const *values,
                     int count);

/* The values tidied, and at an equilibrium with the present states in place of the delayed. */
const node **derive_at_rest(derivation *paper, const node *const *values, int count);

/* A name with two indices: A12, or A3_12 if any of its kind can pass 9. */
const math *derive_indexed(const derivation *paper, const char *stem, int i, int j, int largest);

/* Says a sentence without formulas, and lists it among the omissions. */
void derive_omit(derivation *paper, const char *format, ...) PRINTF_LIKE(2, 3);

/* Runs a task of the ring. If that is cut short, what it printed is taken back. */
bool derive_attempt(derivation *paper, ring *field, long steps, void (*task)(void *),
                    void *context);

/* The first of the choices that no name of the spec starts with, as a name. */
const math *derive_fresh(const derivation *paper, const char *choices);

const char *derive_inline_node(derivation *paper, const node *value);

/* "x, y and z", for the states whose mark is `wanted`; "" if there are none. */
const char *derive_states(const derivation *paper, const bool *marks, bool wanted);

/* "tau1 alone, with tau2 = 0" or the like; "" if there is no choice. */
const char *derive_choice(const derivation *paper, delay_choice choice);

/* Adds name = value to the list, and gives the symbol for it. */
const node *derive_define(derivation *paper, definitions *list, const math *name,
                          const node *value);

/* Prints the list, after the words if there are any, unless it is empty. */
void derive_definitions(derivation *paper, const char *words, definitions list);
void derive_formula(derivation *paper, const math *name, const node *value);

/* Prints that each is positive, with the negative terms on the other side. */
void derive_inequalities(derivation *paper, formulas positive);

/* The sum of each polynomial times its exponential. */
const node *derive_exponential_sum(derivation *paper, const exponential_term *terms, int count);

/* The polynomial in the root, with a name for each coefficient that is no number. Defines those and
 * the polynomial's own name. */
const node *derive_polynomial(derivation *paper, const ratio *polynomial, definitions *polynomials,
                              definitions *coefficients);

bool derive_has_branches(const derivation *paper);

/* Whether a parameter of a lag is also in the equations, as in exp(-d*tau). */
bool derive_has_delay_in_coefficients(const derivation *paper);

/* brackets.c. Chooses the brackets that get names, from the main formulas of the equilibria. */
void choose_brackets(derivation *paper);

/* As typeset_nodes(), but each that was chosen is abbreviated from its first use on. */
const math **typeset_with_names(derivation *paper, const node *const *values, int count);

#endif
