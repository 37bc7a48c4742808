/* What the general critical delays share with those of an equilibrium at which they are 0/0. */
#ifndef CODEGEN_DERIVE_CROSSINGS_H
#define CODEGEN_DERIVE_CROSSINGS_H

#include "codegen/derive/derivation.h"

enum {
    STEPS_PER_PART = 300000
};

/* One characteristic equation in one lag, on its way to the page. */
typedef struct {
    derivation *paper;
    ring *field;
    quasi function; /* whose polynomials have names already; it may be empty */
    int n_cases;
    const single_lag *cases, *in_hand;
    const math *frequency; /* the name of the polynomial in omega^2 */
} section;

typedef struct {
    const ratio *parts[3];
    const node *names[3];
} named_parts;

/* Prints the equation, and gives its parts in the names of their coefficients. */
named_parts crossings_show_equation(const section *task, const ratio *const parts[3]);

/* Prints the frequencies, the delays and the direction for an equation of two parts, and fills them
 * in. If it was reduced from three, `removed` is the factor that it was then divided by, or 1; else
 * NULL. */
void crossings_solve(const section *task, const named_parts *form, const ratio *removed,
                     crossing_formulas *found);

/* Prints the delays that follow from the cosine and the sine. */
void crossings_show_delays(const section *task, const crossing_formulas *found);

#endif
