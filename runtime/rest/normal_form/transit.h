/* The multilinear forms of a held model (model/conserved/held.h), in which a function of mean slots
 * stands for the mean of that function. For any other model they are those of model/tensor.h. */
#ifndef DDE_NORMAL_FORM_TRANSIT_H
#define DDE_NORMAL_FORM_TRANSIT_H

#include "rest/normal_form/forms.h"

/* Adds B or C, for an order of 2 or 3, with the lags held. */
void dde_add_form(const dde_forms *forms, int order, const dde_wave *waves, double complex *out,
                  double *sizes);

#endif
