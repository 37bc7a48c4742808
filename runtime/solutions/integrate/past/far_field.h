/* The part of a mean that comes from its remote past, as a polynomial in time. */
#ifndef DDE_INTEGRATE_PAST_FAR_FIELD_H
#define DDE_INTEGRATE_PAST_FAR_FIELD_H

#include "solutions/integrate/past/averages.h"

typedef struct dde_far_field dde_far_field;

/* For one weight on one table. Check pool->failed. */
dde_far_field *dde_far_field_new(const dde_ages *ages, const dde_kernel_table *table,
                                 dde_pool *pool);

/* The mean of the table's first component, as dde_table_mean() gives it. */
double dde_far_field_mean(dde_far_field *field, dde_moment at);

#endif
