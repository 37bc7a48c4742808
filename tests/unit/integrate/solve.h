/* What the integrator's tests share. */
#ifndef TESTS_INTEGRATE_SOLVE_H
#define TESTS_INTEGRATE_SOLVE_H

#include "solutions/integrate/integrator.h"
#include "support/unit.h"

#include <math.h>

#define PI 3.14159265358979323846
#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct {
    double x[64]; /* at the end */
    double t;
    dde_status status;
    dde_integrator_stats stats;
} solution;

/* Runs as far as it can; a message is left in test_log(). */
solution try_solve(const dde_system *system, double until, dde_integrator_options options);

/* The same, but it must get there. */
solution solve(const dde_system *system, double until, dde_integrator_options options);

/* With a spec's text and the default options. */
solution solve_text(const char *text, double until);

/* Must fail near time t, with a message that contains `part`. */
void assert_stops(const dde_system *system, double until, double t, const char *part);

#endif
