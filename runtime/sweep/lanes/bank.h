/* The lanes of one thread, and the kernels that try a step in all of them at once. */
#ifndef DDE_SWEEP_LANES_BANK_H
#define DDE_SWEEP_LANES_BANK_H

#include "sweep/lanes/lane.h"

#include <stdalign.h>

/* Several packs go through each stage together, so that one computes while another waits. */
enum {
    DDE_PACKS = 2,
    DDE_WIDEST = 8
};

/* As many lanes as a vector holds. Each array is of rows, and a row has one double a lane. */
typedef struct {
    alignas(64) double t[DDE_WIDEST];
    double h[DDE_WIDEST];
    double advances[DDE_WIDEST]; /* 1 where the try starts from the end of the last; else 0 */
    double error[DDE_WIDEST], overlap_error[DDE_WIDEST], growth[DDE_WIDEST];
    double stiffness[DDE_WIDEST];
    double *c;
    double *y;      /* the states at t */
    double *floors; /* their absolute tolerances */
    double *lags;
    double *inputs; /* n_slots rows for each stage */
    double *slopes; /* n_states rows for each stage */
    double *terms;  /* DDE_PIECE_TERMS rows for each state */
    dde_lane *lanes;
} dde_pack;

typedef struct {
    dde_pack packs[DDE_PACKS];
    const dde_model *model;
    int width;
    double rtol, atol;
    int *first_slot; /* of each lag, and one more */
    double *samples; /* for each slot and lane, a value at each stage */
    double *scratch; /* 3*n_slots rows */
} dde_bank;

typedef void dde_kernel_fn(dde_bank *bank);

dde_kernel_fn dde_try_portable, dde_try_avx2, dde_try_avx512;

/* False if memory runs out; the bank must be freed even so. */
bool dde_bank_init(dde_bank *bank, const dde_system *system, const dde_plan *plan, int width,
                   dde_pool *pool);
void dde_bank_free(dde_bank *bank);

/* Copies a lane that has just started into its place in the rows. */
void dde_bank_load(dde_bank *bank, dde_pack *pack, int place);

/* Fills the samples of a lane's lag from the history before the start. */
void dde_bank_sample_history(dde_bank *bank, int place, const dde_lane *lane, int lag);

#endif
