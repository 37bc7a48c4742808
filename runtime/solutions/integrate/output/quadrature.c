/* GSL's doubly adaptive Clenshaw-Curtis rule (Gonnet, 2010), on panels: a few equal ones in a
 * window, or ones that double in length towards infinity. */
#include "solutions/integrate/output/quadrature.h"

#include <gsl/gsl_integration.h>
#include <math.h>
#include <stdbool.h>

/* What is asked of a panel, relative to it or to those before; about that of a tight run. */
static const double TOLERANCE = 1e-11;
/* A larger estimate of the error, relative to the panels' sizes, means no convergence. */
static const double ACCEPTED = 1e-6;
/* The first panel of an unbounded range, in any unit of time; later ones reach 1e18. */
static const double FIRST_PANEL = 1e-3;

enum {
    WINDOW_PANELS = 4,
    MOST_PANELS = 70,
    QUIET_PANELS = 2, /* in a row that add nothing end an unbounded range */
    INTERVALS = 100,
    GRADING = 4 /* the first panel is taken in v, with age - lower ~ v^GRADING, for a singularity */
};

typedef struct {
    dde_integrand_fn *function;
    void *context;
    gsl_integration_cquad_workspace *space;
    double start, width; /* of the present panel */
    bool is_graded;
    double total, size, error;
} panel_sum;

/* The rule leaves out samples that are not finite, which is right only at an end. */
static double sample(double v, void *context) {
    panel_sum *sum = context;
    const double slope = sum->is_graded ? pow(v, GRADING - 1) : 1;
    const double age = sum->start + sum->width * slope * v;
    const double value =
        sum->function(sum->context, age) * sum->width * (sum->is_graded ? GRADING * slope : 1);
    if (!isfinite(value) && age > sum->start && v < 1) {
        sum->error = NAN;
    }
    return isnan(sum->error) ? 0 : value;
}

static double add_panel(panel_sum *sum, double width) {
    const gsl_function function = {sample, sum};
    double value = NAN, error = NAN;
    sum->width = width;
    gsl_integration_cquad(&function, 0, 1, TOLERANCE * sum->size, TOLERANCE, sum->space, &value,
                          &error, NULL);
    sum->total += value;
    sum->size += fabs(value);
    sum->error += error;
    sum->start += width;
    sum->is_graded = false;
    return value;
}

static void add_unbounded(panel_sum *sum) {
    int quiet = 0;
    for (int k = 0; k < MOST_PANELS && quiet < QUIET_PANELS && !isnan(sum->error); k++) {
        const double value = add_panel(sum, ldexp(FIRST_PANEL, k));
        quiet = fabs(value) < TOLERANCE * sum->size ? quiet + 1 : 0;
    }
    sum->error = quiet == QUIET_PANELS || sum->size == 0 ? sum->error : NAN;
}

double dde_integrate_ages(dde_integrand_fn *function, void *context, double lower, double upper) {
    if (!(lower < upper)) {
        return lower == upper ? 0 : NAN;
    }
    panel_sum sum = {.function = function,
                     .context = context,
                     .space = gsl_integration_cquad_workspace_alloc(INTERVALS),
                     .start = lower,
                     .is_graded = true};
    if (!sum.space) {
        return NAN;
    }
    for (int k = 0; k < WINDOW_PANELS && isfinite(upper); k++) {
        add_panel(&sum, (upper - lower) / WINDOW_PANELS);
    }
    if (isinf(upper)) {
        add_unbounded(&sum);
    }
    gsl_integration_cquad_workspace_free(sum.space);
    return sum.error <= ACCEPTED * sum.size ? sum.total : NAN;
}
