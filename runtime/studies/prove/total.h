/* A weighted sum V of states, each perhaps at an earlier time, and the terms of V' + decay*V. */
#ifndef DDE_PROVE_TOTAL_H
#define DDE_PROVE_TOTAL_H

#include "studies/prove/prover.h"

/* A place is a time at which V reads a state. Place 0 is the present, and each other lies one
 * lag before the place `from`. The lag n_lags + z stands for the exponential mean that state z
 * of an Erlang chain takes of its input. */
typedef struct {
    int from, lag;
} dde_place;

/* The terms that read one state at one place. They are bounded together. */
typedef struct {
    int place, state;
} dde_block;

/* A term that reads several states or times, such as x*y, with its copies in all the equations.
 * It is dropped if the weights make it a net loss, and must otherwise be bounded. */
typedef struct {
    int place;
    dde_power_product unit;
    double most;     /* an upper bound on `unit`, which may be infinite */
    int block, slot; /* if it is: `unit` <= rate*slot, counted in this block; or DDE_NONE */
    double rate, age;
} dde_flow;

/* A term of one equation. For a flow, only its coefficient is used. */
typedef struct {
    int state;
    int block, flow; /* one is DDE_NONE */
    dde_power_product term;
    double age; /* over which an integral brings it to the present; else 0 */
} dde_equation_term;

typedef struct {
    dde_prover *p;
    bool has_integrals; /* delayed gains are brought forward by integrals, not shifts */
    int target;
    dde_set members;
    int place_of[DDE_MOST_PROVED];
    dde_box box;
    int n_places, n_blocks, n_flows, n_entries;
    dde_place *places;
    dde_block *blocks;
    dde_flow *flows;
    dde_equation_term *entries;
} dde_total;

/* For a sum that is to bound the target. Check p->pool->failed. */
dde_total dde_lay_out_total(dde_prover *p, int target, bool has_integrals);

/* A state at a place, such as x(t - tau). */
const char *dde_placed_name(const dde_total *total, int place, int state);

#endif
