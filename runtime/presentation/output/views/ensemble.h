/* The statistics of many runs with noise. */
#ifndef DDE_OUTPUT_VIEWS_ENSEMBLE_H
#define DDE_OUTPUT_VIEWS_ENSEMBLE_H

#include "presentation/output/view.h"
#include "solutions/stochastic/ensemble.h"

typedef struct {
    dde_ensemble ensemble;
    const dde_decimation_request *drawn; /* the states of the figure; with none, the first few */
} dde_shown_ensemble;

extern const dde_view dde_ensemble_view;

/* Adds all its notes. CSV has no place for the risks, so they can be notes too. */
void dde_note_ensemble(const dde_ensemble *ensemble, bool with_risks, dde_log *log);

#endif
