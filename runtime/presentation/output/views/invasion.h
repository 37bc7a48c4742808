/* The result of `hopf` from where a species is absent. */
#ifndef DDE_OUTPUT_VIEWS_INVASION_H
#define DDE_OUTPUT_VIEWS_INVASION_H

#include "presentation/output/view.h"

/* Of a dde_invasion: its thresholds, and then all that dde_hopf_view shows. */
extern const dde_view dde_invasion_view;

/* The thresholds and the verdict, without the tables. */
void dde_invasion_verdict(dde_document *out, const dde_system *system, const void *result);

#endif
