/* The method for small, smooth models that are not stiff; stepper.h says what an attempt does. */
#ifndef DDE_INTEGRATE_METHODS_GAUSS_GAUSS_H
#define DDE_INTEGRATE_METHODS_GAUSS_GAUSS_H

#include "solutions/integrate/methods/simd.h"
#include "solutions/integrate/stepper.h"

/* The step times a state's own rate of decay may reach this. Well beyond it, Gauss's method no
 * longer damps what the equations do. */
#define DDE_MOST_DECAY 24

/* Whether the model has vector code, and nothing in the present run stands in its way. */
static inline bool dde_gauss_suits(const dde_integrator *it) {
    return it->model->lanes && it->n_logs == 0 && !it->tangents && !dde_checks_domain(it);
}

/* On the fastest instruction set, from `path` on, that the processor has. False if memory runs out.
 */
bool dde_gauss_init(dde_integrator *it, dde_simd_path path);
double dde_gauss_attempt(dde_integrator *it);

#endif
