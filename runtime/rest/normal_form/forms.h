/* The second and third derivatives B and C of the right-hand side, as forms on functions of the
 * past. Where a lag depends on the state, its stretching is part of them. */
#ifndef DDE_NORMAL_FORM_FORMS_H
#define DDE_NORMAL_FORM_FORMS_H

#include "rest/normal_form/critical.h"
#include "rest/normal_form/lag_slopes.h"

/* Work space comes from the critical point's pool; check it before using any result. */
typedef struct {
    const dde_critical *critical;
    const double *third; /* the values of d_slot3 */
    bool has_moving_lags;
    dde_lag_slopes slopes;
} dde_forms;

/* The function v exp(z s), as the slots and the nodes of the lags' lengths see it. */
typedef struct {
    double complex z;
    double complex *slots, *stretch;
} dde_wave;

dde_forms dde_forms_new(const dde_critical *critical);

dde_wave dde_wave_of(const dde_forms *forms, const double complex *v, double complex z);

/* Each adds to `out`, and the magnitudes of its terms to `sizes` unless that is NULL. */
void dde_add_bilinear(const dde_forms *forms, dde_wave a, dde_wave b, double complex *out,
                      double *sizes);
void dde_add_trilinear(const dde_forms *forms, const dde_wave waves[3], double complex *out,
                       double *sizes);

#endif
