/* What the expansion into monomials needs to know of each node beforehand. */
#ifndef DDE_COMMON_TRAITS_H
#define DDE_COMMON_TRAITS_H

#include "common/monomials.h"

/* What a node is multiplied by. */
typedef enum {
    DDE_BY_NOTHING,  /* it is in no equation of the species */
    DDE_BY_MEMBER,   /* numbers and states of the species alone */
    DDE_BY_CONSTANT, /* a parameter too */
    DDE_BY_FUNCTION  /* a resident, or a function of the species such as 1 - I */
} dde_cofactor;

typedef struct {
    uint64_t identity;
    double length; /* the count of its monomials, if it is without the species */
    bool has_member, has_resident;
    bool has_plus, has_minus;      /* among its summands, as they are written */
    double one;                    /* a summand that is 1 or -1, else 0 */
    dde_cofactor as_factor, times; /* what it is to others, and the most that others are to it */
} dde_form_traits;

/* Fills one for each form. */
void dde_find_traits(const dde_rare_species *species, dde_form_traits *of);

/* A hash of the pair. */
uint64_t dde_identity_of(uint64_t a, uint64_t b);

/* In (b - u)*S*I or c*(T - T0)*I, nobody dies at the rate u or c*T0: the difference is one rate.
 * So it is in (1 - p)*g*I and (n - 1)*b*S*I. In (b - d)*I, (c*S - d)*I and g*(R - 1)*I it is births
 * less deaths, and in 1 - S the resident takes a share. */
static inline bool dde_is_net_rate(const dde_form_traits *own) {
    return own->has_plus && own->has_minus && !own->has_member &&
           !(own->has_resident && own->one != 0) &&
           own->times >= (own->has_resident || own->one < 0 ? DDE_BY_FUNCTION : DDE_BY_CONSTANT);
}

static inline bool dde_form_is_sum(const dde_form *form) {
    return form->kind == DDE_FORM_ADD || form->kind == DDE_FORM_SUB;
}

static inline bool dde_form_is_product(const dde_form *form) {
    return form->kind == DDE_FORM_MUL || form->kind == DDE_FORM_DIV;
}

#endif
