/* The check of a followed equilibrium against the list of all that there are. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_LISTED_H
#define DDE_EQUILIBRIA_MANIFOLD_LISTED_H

#include "rest/equilibria/manifold/manifold.h"

typedef enum {
    DDE_LISTED,   /* or not of the kind that the list covers */
    DDE_UNLISTED, /* it is proved that there is no such equilibrium */
    DDE_NO_LIST   /* none could be proved complete, which is slow to find out */
} dde_listing;

/* Looks for the point z among the positive equilibria at its parameters. Moves the manifold. */
dde_listing dde_look_up_equilibrium(dde_manifold *manifold, const double *z);

#endif
