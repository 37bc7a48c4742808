/* The overview that a model program gives without a command. */
#ifndef DDE_OUTPUT_SUMMARY_H
#define DDE_OUTPUT_SUMMARY_H

#include "claims/summary.h"
#include "output/view.h"

/* Of a dde_summary. */
extern const dde_view dde_summary_view;

/* In words: how the equilibrium analysed behaves now, and as each parameter varies. */
void dde_summary_verdict(FILE *out, const dde_system *system, const dde_summary *summary);

#endif
