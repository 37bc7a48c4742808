/* The result of `fluctuations`. */
#ifndef DDE_OUTPUT_VIEWS_FLUCTUATIONS_H
#define DDE_OUTPUT_VIEWS_FLUCTUATIONS_H

#include "presentation/output/view.h"
#include "studies/fluctuations/fluctuations.h"

typedef struct {
    dde_fluctuations linear;
    dde_noisy_invasions invasions;
} dde_noise_study;

/* The second shows the invasions alone. */
extern const dde_view dde_fluctuations_view, dde_noisy_invasions_view;

#endif
