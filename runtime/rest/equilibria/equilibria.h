/* All the equilibria in a model's domain. */
#ifndef DDE_EQUILIBRIA_EQUILIBRIA_H
#define DDE_EQUILIBRIA_EQUILIBRIA_H

#include "model/system.h"

/* A proof covers each state at 0, and at sizes from 1/DDE_PROOF_RANGE to DDE_PROOF_RANGE. */
#define DDE_PROOF_RANGE 1e50

/* The search stops at about this many. */
#define DDE_MOST_EQUILIBRIA 2000

typedef enum {
    DDE_POINT_SIMPLE,
    DDE_POINT_MULTIPLE,  /* equilibria that coincide, or that rounding cannot tell apart */
    DDE_POINT_CONTINUUM, /* one of infinitely many; it stands for all with the same states at 0 */
    DDE_POINT_LIMIT      /* the equations are 0/0 or otherwise undefined here, but tend to 0 */
} dde_point_nature;

typedef struct {
    double *x; /* n_states */
    dde_point_nature nature;
} dde_equilibrium;

typedef struct {
    int count;
    dde_equilibrium *items; /* sorted by state */
    bool is_proved;         /* interval arithmetic shows that there are no others */
} dde_equilibria;

typedef enum {
    DDE_SEEK_ALL,
    DDE_SEEK_POSITIVE /* only where each visible state is above 0, and with less effort */
} dde_seek;

dde_status dde_find_equilibria(const dde_system *system, dde_seek seek, dde_pool *pool,
                               dde_log *log, dde_equilibria *found);

#endif
