/* A product of powers in its standard form: each base once, in the order of their indices, and no
 * power 0. Two products are equal just if their lists are. */
#ifndef DDE_FORMULA_POWERS_H
#define DDE_FORMULA_POWERS_H

#include <stdbool.h>
#include <string.h>

typedef struct {
    int atom;     /* the index of the base, in the caller's table */
    double power; /* exact */
} dde_power;

/* Multiplies the list by one more factor. False if it would grow past `most`. */
static inline bool dde_multiply_powers(dde_power *factors, int *count, int most, dde_power factor) {
    int at = 0;
    while (at < *count && factors[at].atom < factor.atom) {
        at++;
    }
    dde_power *place = factors + at;
    if (at < *count && place->atom == factor.atom) {
        place->power += factor.power;
        if (place->power == 0) {
            memmove(place, place + 1, (size_t)(--*count - at) * sizeof *place);
        }
    } else if (*count == most) {
        return false;
    } else {
        memmove(place + 1, place, (size_t)((*count)++ - at) * sizeof *place);
        *place = factor;
    }
    return true;
}

#endif
