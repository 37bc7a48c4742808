/* The figure of a sweep, built as its points arrive: maps for two parameters, diagrams for one. */
#ifndef DDE_OUTPUT_VIEWS_SWEEP_FIGURE_H
#define DDE_OUTPUT_VIEWS_SWEEP_FIGURE_H

#include "presentation/output/figure.h"
#include "studies/sweep/ensemble.h"

enum {
    DDE_NOISY_PANELS = 4
};

/* Starts as {0}; release the pool of its figure. */
typedef struct {
    dde_figure figure;
    const dde_model *model;
    const dde_plan *plan;
    int state;
    dde_series *regimes[DDE_N_REGIMES];
    dde_series *amplitudes, *exponents, *modes;
    int n_noisy, first_noisy; /* with noise: the states or levels that are drawn */
    dde_series *noisy[DDE_NOISY_PANELS], *error_bars[DDE_NOISY_PANELS];
} dde_sweep_figure;

/* Rejects a plan that has no picture, or too many points for one. */
dde_status dde_sweep_figure_start(dde_sweep_figure *drawing, const dde_model *model,
                                  const dde_plan *plan, dde_log *log);

void dde_sweep_figure_add(dde_sweep_figure *drawing, const dde_point *point);

#endif
