/* Options whose values are lists. */
#ifndef DDE_CLI_LISTS_H
#define DDE_CLI_LISTS_H

#include "presentation/cli/call.h"

/* NAME=VALUE, or NAME alone with a NULL value. */
typedef struct {
    const char *place; /* the option as typed, for messages */
    const char *name;
    const char *value;
} dde_item;

typedef struct {
    int count;
    dde_item *items;
} dde_items;

/* Every item given to an option, in order. */
dde_status dde_call_items(dde_call *call, const char *option, dde_items *list);

/* Appends from 1 to `most` items such as r or r=LO:HI, where an array stands for all its elements.
 * An end that is not given is infinite, or 0 below a delay. */
dde_status dde_call_bounded_params(dde_call *call, const char *option, int most, dde_range *ranges,
                                   int *count);

/* Cuts the text up to the next `separator` outside brackets off *rest, which is NULL at the end. */
const char *dde_next_piece(dde_pool *pool, const char **rest, char separator);

#endif
