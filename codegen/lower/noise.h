/* White noise, lowered as dde/noise.h describes. */
#ifndef CODEGEN_LOWER_NOISE_H
#define CODEGEN_LOWER_NOISE_H

#include "codegen/lower/model.h"

/* A coefficient of one noise, or a correction for two. */
typedef struct {
    int state, first, second;
    bool is_proportional;
    const node *value;
} noise_entry;

typedef struct model_noise {
    int count;
    int *is_stratonovich;
    int n_coefficients;
    noise_entry *coefficients; /* sorted by state, and each still whole */
} model_noise;

/* Takes the noises out of the equations, and sets system->noise if there were any. It fails the job
 * for a noise that stands where it cannot. The reads of the past must not be slots yet. */
void separate_noise(model *system);

/* milstein.c: what the scheme computes. */
typedef struct {
    const node **drift;
    int n_entries;
    noise_entry *entries;
    bool has_roots, reads_past, commutes;
    int n_seasons;
    const node **seasons;
} noise_program;

noise_program noise_program_of(const model *system);

#endif
