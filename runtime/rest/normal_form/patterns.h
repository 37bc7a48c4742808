/* The second and third derivatives of the equations in space, as forms on sums of ripples
 * v exp(z t + i n pi x/L) with n of either sign. Modes add up in a product, as exponents do. */
#ifndef DDE_NORMAL_FORM_PATTERNS_H
#define DDE_NORMAL_FORM_PATTERNS_H

#include "rest/normal_form/critical.h"

/* `values` has an entry for each slot, of which the states come first. In a source it has one for
 * each equation and each integrand, and `sizes` has the magnitudes of the terms in them. */
typedef struct {
    int mode;
    double complex *values;
    double *sizes;
} dde_ripple;

/* Starts as {0}. */
typedef struct {
    int count;
    dde_ripple *items;
} dde_pattern;

/* Work space comes from the critical point's pool; check it before using any result. */
typedef struct {
    dde_critical critical; /* its omega is the scale on which a root counts as resonant */
    dde_model table;
    const double *first, *second, *third;
    int resonant_mode;            /* the first in which a response has met a root, or DDE_NONE, */
    double complex resonant_root; /* and that root */
} dde_pattern_forms;

/* The critical point may be in any mode of a model with space. */
dde_pattern_forms dde_pattern_forms_new(const dde_critical *critical);

/* v exp(z t) cos(mode pi x/L) */
dde_pattern dde_cosine_of(const dde_pattern_forms *forms, const double complex *v, double complex z,
                          int mode);

/* Adds B(a, b) to the source, or C(a, b, c) unless c is NULL. */
void dde_add_pattern_form(const dde_pattern_forms *forms, const dde_pattern *a,
                          const dde_pattern *b, const dde_pattern *c, dde_pattern *source);

/* Delta(z)^-1 times the source, mode by mode. Check forms->resonant_mode. */
dde_pattern dde_response_to(dde_pattern_forms *forms, const dde_pattern *source, double complex z);

/* Writes the n_states factors of cos(mode pi x/L) in a pattern. */
void dde_cosine_part(const dde_pattern_forms *forms, const dde_pattern *pattern, int mode,
                     double complex *v);

/* p times that factor in a source. *size becomes that of its terms. */
double complex dde_project_source(const dde_pattern_forms *forms, const dde_pattern *source,
                                  int mode, const double complex *p, double *size);

#endif
