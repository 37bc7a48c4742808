/* GSL's doubly adaptive Clenshaw-Curtis rule (Gonnet, 2010), on panels: a few equal ones in a
 * window, or ones that double in length towards infinity. Its samples could miss a brief peak, so a
 * panel is first halved until its bounds show that none that matters is left. */
#include "solutions/integrate/output/quadrature.h"

#include <float.h>
#include <gsl/gsl_integration.h>
#include <math.h>
#include <stdbool.h>

/* What is asked of a panel, relative to it or to those before; about that of a tight run. */
static const double TOLERANCE = 1e-11;
/* A peak that could add no more than this share is not looked for. */
static const double SLIGHT = 1e-9;
/* A larger estimate of the error, relative to the panels' sizes, means no convergence. */
static const double ACCEPTED = 1e-6;
/* The first panel of an unbounded range, in any unit of time; later ones reach 1e18. */
static const double FIRST_PANEL = 1e-3;

enum {
    WINDOW_PANELS = 4,
    MOST_PANELS = 70,
    QUIET_PANELS = 2, /* in a row that add nothing end an unbounded range */
    INTERVALS = 100,
    MOST_DEPTH = 44,        /* of halvings, which leaves a few hundred doubles in a panel */
    MOST_HALVINGS = 100000, /* in all */
    GRADING = 4 /* the first panel is taken in v, with age - lower ~ v^GRADING, for a singularity */
};

typedef struct {
    dde_integrand function;
    gsl_integration_cquad_workspace *space;
    double upper;
    double start, width; /* of the present panel */
    bool is_graded;
    int halvings;
    double total, size, error;
    double scatter; /* the errors of the panels that were sampled once, taken as independent */
} panel_sum;

/* The rule leaves out samples that are not finite, which is right only at an end. */
static double sample(double v, void *context) {
    panel_sum *sum = context;
    const double slope = sum->is_graded ? pow(v, GRADING - 1) : 1;
    const double age = sum->start + sum->width * slope * v;
    const double value = sum->function.value(sum->function.context, age) * sum->width *
                         (sum->is_graded ? GRADING * slope : 1);
    if (!isfinite(value) && age > sum->start && age < fmin(sum->start + sum->width, sum->upper)) {
        sum->error = NAN;
    }
    return isnan(sum->error) ? 0 : value;
}

typedef struct {
    double value, error;
} estimate;

/* `slack` is an error that may be left, however small the panel's value. */
static estimate apply_rule(panel_sum *sum, double width, double slack) {
    const gsl_function function = {sample, sum};
    estimate found = {NAN, NAN};
    sum->width = width;
    gsl_integration_cquad(&function, 0, 1, fmax(TOLERANCE * sum->size, slack), TOLERANCE,
                          sum->space, &found.value, &found.error, NULL);
    return found;
}

static double advance(panel_sum *sum, double width, double value) {
    sum->total += value;
    sum->size += fabs(value);
    sum->start += width;
    sum->is_graded = false;
    return value;
}

static dde_interval bound_ahead(const panel_sum *sum, double width) {
    return sum->function.bound(sum->function.context, dde_between(sum->start, sum->start + width));
}

/* A panel is halved if samples could miss something, or if it has more jumps than the rule can
 * resolve. One that varies too little to matter is sampled once. */
static double add_panel(panel_sum *sum, double width, int depth) {
    const dde_interval bound = bound_ahead(sum, width);
    const double doubt = (bound.hi - bound.lo) * width;
    const bool matters =
        doubt > SLIGHT * fmax(sum->size, dde_magnitude(bound) * width) + DBL_MIN || isinf(doubt);
    if (!matters) {
        const estimate rough = apply_rule(sum, width, doubt);
        sum->scatter = hypot(sum->scatter, rough.error);
        return advance(sum, width, rough.value);
    }
    const bool is_last = depth == MOST_DEPTH || isnan(sum->error);
    if (is_last || !sum->function.may_hide(sum->function.context,
                                           dde_between(sum->start, sum->start + width))) {
        const estimate found = apply_rule(sum, width, 0);
        if (is_last || !bound.has_gaps ||
            !(found.error > SLIGHT * (sum->size + fabs(found.value)))) {
            sum->error += found.error;
            return advance(sum, width, found.value);
        }
    }
    sum->error = ++sum->halvings > MOST_HALVINGS ? NAN : sum->error;
    const double younger = add_panel(sum, width / 2, depth + 1);
    return younger + add_panel(sum, width / 2, depth + 1);
}

/* After the quiet panels, only a bound that shows more to come is a reason to sample again. Far out
 * the bounds overflow, and show nothing. */
static void add_unbounded(panel_sum *sum) {
    int quiet = 0;
    for (int k = 0; k < MOST_PANELS && !isnan(sum->error); k++) {
        const double width = ldexp(FIRST_PANEL, k);
        const double most =
            quiet < QUIET_PANELS ? 0 : dde_magnitude(bound_ahead(sum, width)) * width;
        if (quiet < QUIET_PANELS || (isfinite(most) && most > ACCEPTED * sum->size)) {
            const double value = add_panel(sum, width, 0);
            quiet = fabs(value) < TOLERANCE * sum->size ? quiet + 1 : 0;
        } else {
            sum->start += width;
        }
    }
    sum->error = quiet >= QUIET_PANELS || sum->size == 0 ? sum->error : NAN;
}

double dde_integrate_ages(dde_integrand function, double lower, double upper) {
    if (!(lower < upper)) {
        return lower == upper ? 0 : NAN;
    }
    panel_sum sum = {.function = function,
                     .space = gsl_integration_cquad_workspace_alloc(INTERVALS),
                     .upper = upper,
                     .start = lower,
                     .is_graded = true};
    if (!sum.space) {
        return NAN;
    }
    for (int k = 0; k < WINDOW_PANELS && isfinite(upper); k++) {
        add_panel(&sum, (upper - lower) / WINDOW_PANELS, 0);
    }
    if (isinf(upper)) {
        add_unbounded(&sum);
    }
    gsl_integration_cquad_workspace_free(sum.space);
    return sum.error + sum.scatter <= ACCEPTED * sum.size ? sum.total : NAN;
}
