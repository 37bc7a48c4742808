/* Two passes over the nodes: one up, for what each is made of, and one down, for what multiplies
 * it. */
#include "common/traits.h"

#include <math.h>
#include <string.h>

/* The finaliser of SplitMix64. The result is odd, so that a product of many is never 0. */
static uint64_t scrambled(uint64_t x) {
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9U;
    x = (x ^ x >> 27) * 0x94D049BB133111EBU;
    return (x ^ x >> 31) | 1U;
}

uint64_t dde_identity_of(uint64_t a, uint64_t b) {
    return scrambled(scrambled(a) + 2 * b);
}

static void note_signs(const dde_form *form, dde_form_traits a, dde_form_traits b,
                       dde_form_traits *own) {
    if (dde_form_is_sum(form)) {
        own->has_plus = a.has_plus || (form->kind == DDE_FORM_ADD ? b.has_plus : b.has_minus);
        own->has_minus = a.has_minus || (form->kind == DDE_FORM_ADD ? b.has_minus : b.has_plus);
        own->one = a.one != 0 ? a.one : form->kind == DDE_FORM_ADD ? b.one : -b.one;
    } else {
        own->has_minus = form->kind == DDE_FORM_NEG  ? a.has_plus
                         : dde_form_is_product(form) ? a.has_plus != b.has_plus
                                                     : form->number < 0;
        own->has_plus = !own->has_minus;
        own->one = form->kind == DDE_FORM_NUMBER && fabs(form->number) == 1 ? form->number : 0;
    }
}

static dde_cofactor larger(dde_cofactor a, dde_cofactor b) {
    return a > b ? a : b;
}

static dde_cofactor as_factor(const dde_form *form, dde_form_traits a, dde_form_traits b,
                              dde_form_traits own) {
    if (dde_form_is_product(form) || form->kind == DDE_FORM_NEG) {
        return larger(a.as_factor, b.as_factor);
    }
    if (form->kind == DDE_FORM_NUMBER || (form->kind == DDE_FORM_SLOT && own.has_member)) {
        return DDE_BY_MEMBER;
    }
    return own.has_member || own.has_resident ? DDE_BY_FUNCTION : DDE_BY_CONSTANT;
}

/* The identity is the formula's value modulo 2^64 at arbitrary leaves, so it survives algebra. */
static dde_form_traits traits_of(const dde_rare_species *species, const dde_form_traits *of,
                                 const dde_form *form) {
    dde_form_traits parts[3] = {{0}};
    uint64_t bits = 0;
    memcpy(&bits, &form->number, sizeof bits);
    dde_form_traits own = {
        dde_identity_of(dde_identity_of(form->kind, (uint64_t)form->label), bits), .length = 1};
    for (int k = 0; k < 3 && form->operands[k] >= 0; k++) {
        parts[k] = of[form->operands[k]];
        own.identity = dde_identity_of(own.identity, parts[k].identity);
        own.has_member |= parts[k].has_member;
        own.has_resident |= parts[k].has_resident;
    }
    const dde_form_traits a = parts[0], b = parts[1];
    if (form->kind == DDE_FORM_SLOT) {
        own.has_member = species->members[form->label];
        own.has_resident = !own.has_member;
    } else if (dde_form_is_sum(form)) {
        own.identity = a.identity + (form->kind == DDE_FORM_ADD ? b.identity : 0 - b.identity);
        own.length = a.length + b.length;
    } else if (form->kind == DDE_FORM_MUL) {
        own.identity = a.identity * b.identity;
        own.length = a.length * b.length;
    } else if (form->kind == DDE_FORM_NEG || form->kind == DDE_FORM_DIV) {
        own.identity = form->kind == DDE_FORM_NEG ? 0 - a.identity : own.identity;
        own.length = a.length;
    }
    note_signs(form, a, b, &own);
    own.as_factor = as_factor(form, a, b, own);
    return own;
}

static void multiply_by(dde_form_traits *own, dde_cofactor least) {
    own->times = larger(own->times, least);
}

/* From the equations down. A product hands its own cofactor on to each of its factors. */
static void note_cofactors(const dde_rare_species *species, dde_form_traits *of) {
    for (int i = 0; i < species->n_forms; i++) {
        if (species->forms[i].kind == DDE_FORM_SLOT && of[i].has_member) {
            multiply_by(&of[species->equations[species->forms[i].label]], DDE_BY_MEMBER);
        }
    }
    for (int i = species->n_forms - 1; i >= 0; i--) {
        const dde_form *form = &species->forms[i];
        for (int k = 0; k < 3 && form->operands[k] >= 0 && of[i].times != DDE_BY_NOTHING; k++) {
            dde_form_traits *part = &of[form->operands[k]];
            multiply_by(part, dde_form_is_product(form)      ? of[form->operands[1 - k]].as_factor
                              : form->kind == DDE_FORM_POWER ? DDE_BY_CONSTANT
                                                             : DDE_BY_MEMBER);
            if (dde_form_is_product(form) || form->kind == DDE_FORM_NEG) {
                multiply_by(part, of[i].times);
            }
        }
    }
}

void dde_find_traits(const dde_rare_species *species, dde_form_traits *of) {
    for (int i = 0; i < species->n_forms; i++) {
        of[i] = traits_of(species, of, &species->forms[i]);
    }
    note_cofactors(species, of);
}
