/* Some of a model's named terms, evaluated along a run. */
#ifndef DDE_INTEGRATE_OUTPUT_OUTPUTS_H
#define DDE_INTEGRATE_OUTPUT_OUTPUTS_H

#include "base/formula/interval.h"
#include "dde/terms.h"
#include "solutions/integrate/integrator.h"

typedef struct {
    const dde_system *system;
    int count;
    const int *terms;       /* indices into the model's */
    bool *is_read;          /* for each reading: one of these terms needs it */
    double *slots, *values; /* of the terms' formula, at the latest evaluation */
    double *past;
    /* For integrals: bounds on the formula's slots, on its nodes over a panel and over half of it,
     * and on the nodes of the histories; and the nodes of the present integrand. */
    dde_interval *slot_bounds, *whole, *half, *history_bounds;
    bool *is_in_integrand;
    const char *obstacle; /* why they have no rates, as in "it ..."; or NULL */
} dde_outputs;

/* A term with an obstacle is DDE_BAD_INPUT. `terms` must outlive the result. */
dde_status dde_outputs_make(const dde_system *system, int count, const int *terms, dde_pool *pool,
                            dde_outputs *outputs, dde_log *log);

const char *dde_output_name(const dde_outputs *outputs, int k);

/* The least `keep` of an integrator that runs for this long. */
double dde_outputs_reach(const dde_outputs *outputs, double duration);

/* Writes `count` values, given all the states x at a time t in the last step. One that is undefined
 * or looks into the future is NaN. */
void dde_outputs_evaluate(const dde_outputs *outputs, dde_integrator *integrator, double t,
                          const double *x, double *out);

/* Work space for the terms' derivatives in the factors of a run. */
typedef struct {
    int count;
    double *param_rates; /* one part for each factor */
    double *slots, *rates, *slopes;
} dde_output_rates;

/* Also gives the outputs room to read such a run. Check pool->failed. */
dde_output_rates dde_output_rates_make(dde_outputs *outputs, int count, const dde_factor *factors,
                                       dde_pool *pool);

/* After dde_outputs_evaluate() at the same time, where x has the tangents after the states. Writes
 * the derivative of term k in factor j at out[k + j*stride]. */
void dde_outputs_differentiate(const dde_outputs *outputs, const dde_output_rates *work,
                               dde_integrator *integrator, const double *x, int stride,
                               double *out);

#endif
