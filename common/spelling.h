/* Near misses, Greek letters and subscripts, for both ddegen and the model programs. */
#ifndef DDE_COMMON_SPELLING_H
#define DDE_COMMON_SPELLING_H

#include <stddef.h>

/* The search for the known word nearest to a misspelt one. Starts as {.typed = word}. */
typedef struct {
    const char *typed;
    const char *best; /* NULL while none is near */
    int distance;
} dde_nearest;

void dde_nearest_offer(dde_nearest *nearest, const char *known);

/* The letter that the first `length` bytes spell out ("τ" for "tau", "Δ" for "Delta"), or NULL. */
const char *dde_greek_letter(const char *name, size_t length);

/* The name of the Greek letter that UTF-8 text starts with, or NULL. A letter takes two bytes. */
const char *dde_greek_name(const char *text);

typedef struct {
    const char *stem;
    const char *subscript; /* NULL if there is none */
} dde_name_parts;

/* What follows an underscore is the subscript, or else the digits at the end. The indices of an
 * element join it, so m_a[1, 2] has "a,1,2". `room` takes the parts, in strlen(name) + 2 bytes. */
dde_name_parts dde_split_name(const char *name, char *room);

#endif
