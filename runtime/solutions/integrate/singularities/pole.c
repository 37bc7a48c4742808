/* Poles of the equations. No step may carry a state that runs out across one; see divisors.h.
 *
 * A pole that attracts from both sides, as 0 does in x' = -1/x, ends the solution. Within a loose
 * tolerance the steps jump across it for ever, so it is sought by bisection along the slope. */
#include "base/continuation/bisection.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/stepper.h"

static const double NEAR = 10;     /* in tolerances, and in steps: how far ahead it is sought */
static const double STEEPER = 1e6; /* than the present slope: no jump is so high, and no zero */

enum {
    HALVINGS = 50
};

typedef struct {
    const dde_integrator *it;
    double *u, *values, *slopes;
} probe;

/* The slope of state i, after all have followed their present slopes for this time. */
static double slope_after(const probe *p, int i, double time) {
    const dde_integrator *it = p->it;
    for (int j = 0; j < it->n; j++) {
        p->u[j] = dde_plain_value(it, it->y, j) + time * p->slopes[j];
    }
    dde_formula_values(&it->model->equations, (dde_leaves){it->t, p->u, it->c}, p->values);
    return p->values[it->model->equations.outputs[i]];
}

static bool turns_at_pole(const probe *p, int i, double reach) {
    if (!(slope_after(p, i, reach) / p->slopes[i] < 0)) {
        return false;
    }
    dde_bisection b = {.before = 0, .after = reach, .most_halvings = HALVINGS};
    while (dde_bisect(&b)) {
        dde_narrow(&b, !(slope_after(p, i, b.middle) / p->slopes[i] > 0));
    }
    return slope_after(p, i, b.before) / p->slopes[i] > STEEPER;
}

/* The state that is first to leave its tolerance, if it meets a pole; else DDE_NONE. */
static int state_at_pole(const probe *p, double step) {
    const dde_integrator *it = p->it;
    int fastest = 0;
    double least = INFINITY;
    slope_after(p, 0, 0);
    for (int i = 0; i < it->n; i++) {
        p->slopes[i] = p->values[it->model->equations.outputs[i]];
        const double time = dde_allowance(it, i, 0) / fabs(it->f[i]);
        fastest = time < least ? i : fastest;
        least = fmin(least, time);
    }
    return turns_at_pole(p, fastest, NEAR * fmin(least, step)) ? fastest : DDE_NONE;
}

/* A step that ends nearer to where it began has resolved whatever lies just below zero. */
static bool falls_below_zero(const dde_integrator *it) {
    bool does = false;
    for (int i = 0; i < it->n; i++) {
        does |= it->y_new[i] < dde_smaller(2 * it->y[i], 0) && it->signs[i] == 0;
    }
    return does;
}

bool dde_crosses_pole(dde_integrator *it) {
    if (!falls_below_zero(it)) {
        return false;
    }
    dde_pool scratch = {0};
    double *from = DDE_COPY(&scratch, double, dde_row(it, DDE_NOW), it->stride);
    double *to = DDE_NEW(&scratch, double, it->stride);
    if (!scratch.failed) {
        dde_fill_inputs(it, 0, it->y, from);
        dde_copy(it->stride, from, to);
        dde_fill_present(it, it->y_new, to);
    }
    const bool crosses = !scratch.failed && dde_pole_lies_between(it->divisors, it->t, from, to);
    it->pool.failed |= scratch.failed;
    dde_pool_free(&scratch);
    return crosses;
}

dde_status dde_check_pole(const dde_integrator *it, double step, dde_log *log) {
    dde_pool scratch = {0};
    const probe p = {it, DDE_COPY(&scratch, double, dde_row(it, DDE_NOW), it->model->n_inputs),
                     DDE_NEW(&scratch, double, it->model->equations.n_nodes),
                     DDE_NEW(&scratch, double, it->n)};
    const int i = scratch.failed ? DDE_NONE : state_at_pole(&p, step);
    dde_pool_free(&scratch);
    return i == DDE_NONE ? DDE_OK
                         : dde_fail(log,
                                    "the equation of %s (line %d) is singular near t = %.4g: the "
                                    "solution ends at a pole, which draws it in from both sides",
                                    it->model->states[i].name, it->model->states[i].line, it->t);
}
