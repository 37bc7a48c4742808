/* How each command's result is shown. A view is named after the type of its result. */
#ifndef DDE_OUTPUT_VIEWS_VIEWS_H
#define DDE_OUTPUT_VIEWS_VIEWS_H

#include "presentation/output/view.h"
#include "solutions/orbit/branch.h"
#include "studies/claims/summary.h"
#include "studies/sensitivity/local.h"

extern const dde_view dde_attractors_view, dde_chart_view, dde_check_view, dde_cycle_chart_view,
    dde_fit_view, dde_global_view, dde_lyapunov_view, dde_orbit_view, dde_summary_view,
    dde_survey_view;
/* Of a dde_theorems: the results alone, with the proof, and as a LaTeX document. */
extern const dde_view dde_theorems_view, dde_proof_view, dde_proof_latex_view;

extern const dde_view dde_roots_view;  /* of a dde_local */
extern const dde_view dde_branch_view; /* needs at least one point */
extern const dde_view dde_hopf_view;   /* its figure has a curve only after dde_hopf_sample() */

/* Of a dde_invasion: its thresholds, and then all that dde_hopf_view shows. */
extern const dde_view dde_invasion_view;

/* The thresholds and the verdict, without the tables. */
void dde_invasion_verdict(dde_document *out, const dde_system *system, const void *result);

/* A survey or a dde_hopf with its own view, and the derivatives of its numbers. */
typedef struct {
    const dde_view *view;
    const void *result;
    dde_responses responses;
} dde_with_responses;

extern const dde_view dde_with_responses_view;

/* In plain words: how the equilibrium analysed behaves now, and as each parameter varies. */
void dde_summary_verdict(dde_document *out, const dde_system *system, const dde_summary *summary);

/* Where the equilibrium is stable, and what happens where that changes. */
void dde_hopf_verdict(dde_document *out, const dde_system *system, const dde_hopf *hopf);

/* One paragraph: where the cycle is stable, what befalls it, and how far it was followed. */
void dde_branch_verdict(dde_document *out, const dde_system *system, const dde_branch *branch);

#endif
