/* What the files of a fit's view share. */
#ifndef DDE_VIEWS_FIT_H
#define DDE_VIEWS_FIT_H

#include "presentation/output/views/parts.h"
#include "studies/fit/fit.h"

extern const dde_view dde_likelihood_view;

void dde_write_fit(dde_document *out, const dde_system *system, const void *result);
void dde_draw_fit(dde_figure *figure, const dde_system *system, const void *result);

/* Of strand k of the forecast: the column, with its group if there are groups. */
const char *dde_strand_name(const dde_data *data, int k, dde_pool *pool);

#endif
