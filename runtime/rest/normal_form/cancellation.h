/* The size of the terms that cancel within the derivatives of the equations. */
#ifndef DDE_NORMAL_FORM_CANCELLATION_H
#define DDE_NORMAL_FORM_CANCELLATION_H

#include "rest/normal_form/critical.h"

/* The change in c1 for a relative change in the terms of the equations' sums; 0 if that is not
 * defined. The arguments are the slots of the eigenfunction and of the quadratic terms. Check the
 * critical point's pool. */
double dde_cancelled_size(const dde_critical *critical, const double complex *phi,
                          const double complex *h20, const double complex *h11);

#endif
