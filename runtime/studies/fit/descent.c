/* The trust-region method of Levenberg and Marquardt (More, 1978), from GSL, with an active set for
 * the bounds. A step that leaves them is cut back to them. A parameter on a bound is then held for
 * as long as the gradient pushes it outwards, and the search starts afresh whenever that changes.
 */
#include "studies/fit/descent.h"

#include "base/linalg/vector.h"
#include "studies/fit/information.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <string.h>

/* A search that gains next to nothing in this many iterations crawls along a flat valley, and ends.
 */
enum {
    CRAWL = 15
};

static const double BAD_RESIDUAL = 1e150; /* of a failed trial: its square is still a double */
static const double GROWTH_OF_ERROR = 10; /* over a run, in tolerances of one step */
/* Where no step helps, the point still counts as an optimum if a step would promise less than this
 * share of one residual's square, which is a tenth of a standard error. */
static const double NEAR_ENOUGH = 1e-2;
static const double ALGEBRA_WORK = 20; /* of an iteration, for each row and pair of columns */

/* After the observations' residuals come two more: the target's, and the root of the scatter's part
 * in the misfit. The Jacobian's row for the second is 0. */
typedef struct {
    dde_trials *trials;
    const dde_fit_problem *problem;
    dde_descent how;
    dde_optimum *best;
    bool is_free[DDE_MOST_ESTIMATED];
    int n_rows;                 /* without that last one */
    double *values, *residuals; /* the second at the best point */
    dde_scatter scatter;        /* there */
    double *jacobian, *spare;   /* the first at `derived_at` */
    double derived_at[DDE_MOST_ESTIMATED];
    bool is_derived;
} search;

double dde_clamp_to_range(dde_range range, double value) {
    return fmin(fmax(value, range.lo), range.hi);
}

double dde_misfit_noise(const dde_trials *trials) {
    const dde_fit_problem *problem = trials->shared->problem;
    double sum = 0;
    for (int i = 0; i < problem->data.count; i++) {
        const dde_observation *own = &problem->data.items[i];
        sum += pow(own->value * dde_fit_weight(problem, &trials->scatter, own, own->value), 2);
    }
    return sum * pow(GROWTH_OF_ERROR * trials->shared->rtol, 2);
}

/* Gives their sum of squares, or infinity. */
static double find_residuals(dde_trials *trials, const double *estimates, const dde_descent *how,
                             double *residuals) {
    const dde_fit_problem *problem = trials->shared->problem;
    const int count = how->n_observations;
    double reached = how->aim;
    if ((how->target && !dde_predict_target(trials, estimates, how->target, 0, &reached, NULL)) ||
        !dde_predict_values(trials, estimates, (dde_points){count, problem->data.items},
                            residuals)) {
        return INFINITY;
    }
    residuals[count] = how->target ? (reached - how->aim) / how->slack : 0;
    residuals[count + 1] = sqrt(dde_fit_scatter(problem, count, residuals, &trials->scatter));
    for (int i = 0; i < count; i++) {
        const dde_observation *own = &problem->data.items[i];
        const double value = residuals[i];
        residuals[i] = dde_fit_residual(problem, &trials->scatter, own, value, &(double){0});
        if (!(fabs(residuals[i]) < BAD_RESIDUAL / count)) {
            dde_log_message(&trials->log,
                            "the model gives %s = %.7g at t = %.7g, which cannot be "
                            "compared with the data on this scale",
                            problem->data.observables[own->observable].name, value, own->t);
            trials->n_failed++;
            return INFINITY;
        }
    }
    const double misfit = dde_dot(count + 2, residuals, residuals);
    return misfit < BAD_RESIDUAL * BAD_RESIDUAL ? misfit : INFINITY;
}

double dde_misfit_at(dde_trials *trials, const double *estimates, int n_observations) {
    dde_pool scratch = {0};
    double *residuals = DDE_NEW(&scratch, double, n_observations + 2);
    const dde_descent how = {.n_observations = n_observations};
    const double misfit = residuals ? find_residuals(trials, estimates, &how, residuals) : INFINITY;
    dde_pool_free(&scratch);
    return misfit;
}

/* Of the latest trial, whose residuals are in `values`. */
static void keep_residuals(search *s) {
    dde_copy(s->n_rows + 1, s->values, s->residuals);
    dde_copy(s->problem->data.n_observables, s->trials->scatter.spreads, s->scatter.spreads);
    s->scatter.dispersion = s->trials->scatter.dispersion;
}

static void read_point(const search *s, const gsl_vector *x, double *estimates) {
    for (int j = 0; j < s->problem->count; j++) {
        estimates[j] = s->is_free[j] ? dde_clamp_to_range(s->problem->estimated[j],
                                                          gsl_vector_get(x, (size_t)j))
                                     : s->best->estimates[j];
    }
}

static bool is_same_point(const search *s, const double *a, const double *b) {
    return memcmp(a, b, (size_t)s->problem->count * sizeof *a) == 0;
}

static int residuals_for_gsl(const gsl_vector *x, void *context, gsl_vector *f) {
    search *s = context;
    double estimates[DDE_MOST_ESTIMATED];
    read_point(s, x, estimates);
    const bool is_known = is_same_point(s, estimates, s->best->estimates);
    const double misfit =
        is_known ? s->best->misfit : find_residuals(s->trials, estimates, &s->how, s->values);
    if (misfit < s->best->misfit) {
        s->best->misfit = misfit;
        dde_copy(s->problem->count, estimates, s->best->estimates);
        keep_residuals(s);
    }
    for (int i = 0; i <= s->n_rows; i++) {
        gsl_vector_set(f, (size_t)i,
                       isinf(misfit) ? BAD_RESIDUAL : (is_known ? s->residuals : s->values)[i]);
    }
    return s->trials->shared->is_stopped ? GSL_EFAILED : GSL_SUCCESS;
}

static bool differentiate(search *s, const double *estimates) {
    const int n = s->how.n_observations, count = s->problem->count;
    const dde_observation *items = s->problem->data.items;
    if (s->is_derived && is_same_point(s, estimates, s->derived_at)) {
        return true;
    }
    dde_copy(count, estimates, s->derived_at);
    s->is_derived = dde_predict_gradients(s->trials, estimates, (dde_points){n, items},
                                          s->how.gradient_rtol, s->values, s->jacobian);
    for (int i = 0; s->is_derived && i < n; i++) {
        double slope = 0;
        dde_fit_residual(s->problem, &s->scatter, &items[i], s->values[i], &slope);
        for (int j = 0; j < count; j++) {
            s->jacobian[i * count + j] *= slope;
        }
    }
    if (s->is_derived && s->how.target) {
        double *row = s->jacobian + n * count;
        s->is_derived = dde_predict_target(s->trials, estimates, s->how.target,
                                           s->how.gradient_rtol, &(double){0}, row);
        for (int j = 0; j < count; j++) {
            row[j] /= s->how.slack;
        }
    }
    dde_charge(ALGEBRA_WORK * n * count * count);
    return s->is_derived = s->is_derived && dde_all_finite(s->n_rows * count, s->jacobian);
}

static int jacobian_for_gsl(const gsl_vector *x, void *context, gsl_matrix *jacobian) {
    search *s = context;
    const int count = s->problem->count;
    double estimates[DDE_MOST_ESTIMATED];
    read_point(s, x, estimates);
    if (!differentiate(s, estimates)) {
        return GSL_EFAILED;
    }
    for (int e = 0; e < (s->n_rows + 1) * count; e++) {
        gsl_matrix_set(jacobian, (size_t)(e / count), (size_t)(e % count),
                       s->is_free[e % count] ? s->jacobian[e] : 0);
    }
    return GSL_SUCCESS;
}

/* At the best point, whose Jacobian is known. Gives whether the set has changed. */
static bool choose_free(search *s) {
    const int count = s->problem->count;
    bool has_changed = false;
    for (int j = 0; j < count; j++) {
        double gradient = 0;
        for (int i = 0; i < s->n_rows; i++) {
            gradient += s->jacobian[i * count + j] * s->residuals[i];
        }
        const dde_range range = s->problem->estimated[j];
        const bool is_free =
            j != s->how.held && s->best->estimates[j] != (gradient > 0 ? range.lo : range.hi);
        has_changed |= is_free != s->is_free[j];
        s->is_free[j] = is_free;
    }
    return has_changed;
}

static double promised_gain(const search *s) {
    const int n = s->n_rows, count = s->problem->count;
    dde_pool scratch = {0};
    dde_information information;
    dde_copy(n * count, s->jacobian, s->spare);
    const bool is_known = dde_information_of(s->problem, n, s->spare, s->residuals, s->is_free,
                                             s->how.gradient_rtol, &scratch, &information);
    dde_pool_free(&scratch);
    return is_known ? information.decrement : INFINITY;
}

static bool is_at_best(const search *s, const gsl_multifit_nlinear_workspace *work) {
    return is_same_point(s, gsl_multifit_nlinear_position(work)->data, s->best->estimates);
}

static void iterate(search *s, gsl_multifit_nlinear_workspace *work,
                    gsl_multifit_nlinear_fdf *fdf) {
    const double noise = dde_misfit_noise(s->trials);
    double earlier = INFINITY;
    keep_residuals(s);
    for (int k = 0; differentiate(s, s->best->estimates); k++) {
        const bool is_new = choose_free(s) || k == 0 || !is_at_best(s, work);
        const double before = s->best->misfit, gain = promised_gain(s);
        const double squares = dde_dot(s->n_rows, s->residuals, s->residuals);
        s->best->has_converged = gain <= NEAR_ENOUGH * squares / s->how.n_observations + noise;
        if (gain <= s->how.precision * squares + noise || k == s->how.most_iterations ||
            (s->how.meter && dde_meter_reading(s->how.meter) > s->how.meter->limit)) {
            return;
        }
        if (k >= CRAWL && k % CRAWL == 0) {
            if (earlier - before < NEAR_ENOUGH * squares / s->how.n_observations) {
                return;
            }
            earlier = before;
        }
        gsl_vector_const_view x = gsl_vector_const_view_array(s->best->estimates, fdf->p);
        if (is_new && gsl_multifit_nlinear_init(&x.vector, fdf, work) != GSL_SUCCESS) {
            return;
        }
        gsl_multifit_nlinear_iterate(work);
        if (s->best->misfit == before) {
            return;
        }
    }
}

void dde_descend(dde_trials *trials, dde_descent how, dde_optimum *optimum) {
    const dde_fit_problem *problem = trials->shared->problem;
    const size_t n = (size_t)how.n_observations + 2, p = (size_t)problem->count;
    dde_pool scratch = {0};
    search s = {.trials = trials,
                .problem = problem,
                .how = how,
                .best = optimum,
                .n_rows = how.n_observations + 1,
                .scatter.spreads = DDE_NEW(&scratch, double, problem->data.n_observables),
                .values = DDE_NEW(&scratch, double, n),
                .residuals = DDE_NEW(&scratch, double, n),
                .jacobian = DDE_NEW(&scratch, double, n *p),
                .spare = DDE_NEW(&scratch, double, n *p)};
    gsl_multifit_nlinear_fdf fdf = {
        .f = residuals_for_gsl, .df = jacobian_for_gsl, .n = n, .p = p, .params = &s};
    const gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
    gsl_multifit_nlinear_workspace *work =
        scratch.failed ? NULL
                       : gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, n, p);
    optimum->has_converged = false;
    optimum->misfit = work ? find_residuals(trials, optimum->estimates, &how, s.values) : INFINITY;
    if (isfinite(optimum->misfit)) {
        iterate(&s, work, &fdf);
    }
    if (work) {
        gsl_multifit_nlinear_free(work);
    }
    dde_pool_free(&scratch);
}
