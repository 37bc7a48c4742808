/* Near misses and Greek letters, for both ddegen and the model programs. */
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

#endif
