/* Every coefficient is computed twice: at the point, and at one perturbed off it by more than its
 * error, in a way that breaks any symmetry. One that is 0 but for that error or for rounding comes
 * out quite differently, in whatever units (after Vignes, 1993). */
#include "rest/normal_form/unfolding/cases.h"

#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "space/modes/lattice.h"

#include <math.h>
#include <string.h>

static const double PERTURBATION =
    1e-8; /* of a range or a state: a hundred times the point's error */
static const double LOST =
    1e-2; /* a coefficient that the perturbation changes by this share is lost */

/* Of the lowest frequency. A root this near is within a hundred times the error of the point. */
static const double RESONANT = 1e-6;

/* Of a state's typical size. Its error shrinks with it only down to LEAST_SCALE, and where branches
 * cross, one below NEGLIGIBLE may be all error. That is moved by enough of itself to lose it. */
static const double LEAST_SCALE = 1e-2, NEGLIGIBLE = 1e-7;
static const double NEGLIGIBLE_PERTURBATION = 0.1;

static double real_rate(dde_reduction *run, dde_monomial variable, dde_monomial monomial) {
    return creal(dde_reduced_rate(run, variable, monomial));
}

static dde_perturbed estimate_of(const dde_unfolder *job, dde_monomial variable,
                                 dde_monomial monomial) {
    return (dde_perturbed){real_rate(job->runs[0], variable, monomial),
                           real_rate(job->runs[1], variable, monomial)};
}

dde_perturbed dde_rate(dde_unfolder *job, dde_monomial variable, dde_monomial monomial) {
    const dde_perturbed rate = estimate_of(job, variable, monomial);
    job->is_undefined |= !isfinite(rate.value);
    return rate;
}

bool dde_is_lost(dde_perturbed estimate) {
    return !(fabs(estimate.perturbed - estimate.value) < LOST * fabs(estimate.value));
}

dde_perturbed dde_perturbed_times(dde_perturbed a, dde_perturbed b) {
    return (dde_perturbed){a.value * b.value, a.perturbed * b.perturbed};
}

dde_perturbed dde_perturbed_over(dde_perturbed a, dde_perturbed b) {
    return (dde_perturbed){a.value / b.value, a.perturbed / b.perturbed};
}

dde_perturbed dde_perturbed_plus(dde_perturbed a, double factor, dde_perturbed b) {
    return (dde_perturbed){a.value + factor * b.value, a.perturbed + factor * b.perturbed};
}

dde_gradient dde_rate_gradient(dde_unfolder *job, dde_monomial variable, dde_monomial monomial) {
    return (dde_gradient){{estimate_of(job, variable, monomial + DDE_P0),
                           estimate_of(job, variable, monomial + DDE_P1)}};
}

dde_gradient dde_gradient_plus(dde_gradient a, double factor, dde_gradient b) {
    return (dde_gradient){{dde_perturbed_plus(a.in[0], factor, b.in[0]),
                           dde_perturbed_plus(a.in[1], factor, b.in[1])}};
}

bool dde_is_flat(dde_gradient gradient) {
    return dde_is_lost(gradient.in[0]) && dde_is_lost(gradient.in[1]);
}

bool dde_is_invasion(const dde_unfolder *job) {
    const int anchor = job->centre.roots[job->centre.n_roots - 1].anchor;
    const dde_singularity *point = job->point;
    return anchor != DDE_NONE && anchor < point->system->model->n_visible &&
           fabs(point->x[anchor]) <= NEGLIGIBLE * point->typical[anchor] &&
           point->system->c[point->system->model->states[anchor].lower] == 0;
}

static bool moves_state(const dde_unfolder *job, dde_monomial param, int state) {
    return !dde_is_lost((dde_perturbed){creal(dde_reduced_state(job->runs[0], param, 0, state)),
                                        creal(dde_reduced_state(job->runs[1], param, 0, state))});
}

bool dde_origin_persists(dde_unfolder *job) {
    bool is_fixed = true;
    for (int i = 0; i < job->point->system->model->n_states; i++) {
        is_fixed &= !moves_state(job, DDE_P0, i) && !moves_state(job, DDE_P1, i);
    }
    return is_fixed || dde_is_invasion(job);
}

static int place_of(const dde_unfolding *unfolding, const char *name) {
    int k = 0;
    while (k < unfolding->n_coefficients && strcmp(unfolding->coefficients[k].name, name) != 0) {
        k++;
    }
    return k;
}

void dde_set_coefficient(dde_unfolder *job, const char *name, double value) {
    const int k = place_of(job->result, name);
    job->result->coefficients[k] = (dde_coefficient){name, value};
    job->result->n_coefficients += k == job->result->n_coefficients;
}

double dde_coefficient_of(const dde_unfolding *unfolding, const char *name) {
    const int k = place_of(unfolding, name);
    return k < unfolding->n_coefficients ? unfolding->coefficients[k].value : NAN;
}

/* An entry that is lost is 0, so that a curve along an axis lies exactly on it. */
static double sure_value(dde_perturbed estimate) {
    return dde_is_lost(estimate) ? 0 : estimate.value;
}

bool dde_solve_gradients(const dde_gradient gradients[2], double first, double second,
                         double *change) {
    const dde_perturbed *a = gradients[0].in, *b = gradients[1].in;
    const dde_perturbed determinant =
        dde_perturbed_plus(dde_perturbed_times(a[0], b[1]), -1, dde_perturbed_times(a[1], b[0]));
    change[0] = (first * sure_value(b[1]) - second * sure_value(a[1])) / determinant.value;
    change[1] = (second * sure_value(a[0]) - first * sure_value(b[0])) / determinant.value;
    return !dde_is_lost(determinant) && dde_all_finite(2, change);
}

dde_departure *dde_depart(dde_unfolder *job, dde_departure_kind kind,
                          const dde_gradient gradients[2], double first, double second) {
    const int n = job->point->system->model->n_states;
    dde_departure curve = {.kind = kind,
                           .shift = DDE_NEW(job->pool, double, n),
                           .wave = DDE_NEW(job->pool, double complex, n)};
    if (job->pool->failed || !dde_solve_gradients(gradients, first, second, curve.along)) {
        return NULL;
    }
    dde_add_shift(job, &curve, DDE_P0, curve.along[0]);
    dde_add_shift(job, &curve, DDE_P1, curve.along[1]);
    job->result->departures[job->result->n_departures] = curve;
    return &job->result->departures[job->result->n_departures++];
}

void dde_add_shift(dde_unfolder *job, dde_departure *curve, dde_monomial monomial, double amount) {
    for (int i = 0; i < job->point->system->model->n_states; i++) {
        curve->shift[i] += amount * creal(dde_reduced_state(job->runs[0], monomial, 0, i));
    }
}

void dde_add_drift(dde_unfolder *job, dde_departure *curve, dde_monomial z, dde_monomial monomial,
                   double amount) {
    curve->drift += amount * cimag(dde_reduced_rate(job->runs[0], z, z + monomial));
}

void dde_add_cycle(dde_unfolder *job, dde_departure *curve, dde_monomial z, double size,
                   double power) {
    const dde_centre_root *root = &job->centre.roots[z == DDE_V2];
    curve->omega = root->omega;
    curve->power = power;
    for (int i = 0; i < job->point->system->model->n_states; i++) {
        curve->wave[i] = size * dde_reduced_state(job->runs[0], z, root->mode, i);
    }
    dde_add_drift(job, curve, z, DDE_P0, curve->along[0]);
    dde_add_drift(job, curve, z, DDE_P1, curve->along[1]);
    if (power < 1) {
        const dde_monomial squared = z * (DDE_V0 + DDE_V1); /* z times its conjugate */
        dde_add_shift(job, curve, squared, size * size);
        dde_add_drift(job, curve, z, squared, size * size);
    }
}

static const struct {
    void (*unfold)(dde_unfolder *job);
    int n_roots, n_pairs, order;
} KINDS[] = {[DDE_UNFOLD_GENERALIZED_HOPF] = {dde_unfold_generalized_hopf, 1, 1, 5},
             [DDE_UNFOLD_DOUBLE_HOPF] = {dde_unfold_double_hopf, 2, 2, 3},
             [DDE_UNFOLD_ZERO_HOPF] = {dde_unfold_zero_hopf, 2, 1, 3},
             [DDE_UNFOLD_BOGDANOV_TAKENS] = {dde_unfold_bogdanov_takens, 1, 0, 3},
             [DDE_UNFOLD_CUSP] = {dde_unfold_cusp, 1, 0, 3},
             [DDE_UNFOLD_DOUBLE_TURING] = {dde_unfold_double_turing, 2, 0, 3}};

static dde_centre centre_of(const dde_singularity *point) {
    dde_centre centre = {.n_roots = KINDS[point->kind].n_roots,
                         .is_double_zero = point->kind == DDE_UNFOLD_BOGDANOV_TAKENS,
                         .order = KINDS[point->kind].order,
                         .params = {point->ranges[0].param, point->ranges[1].param}};
    for (int k = 0; k < centre.n_roots; k++) {
        const double omega = k < KINDS[point->kind].n_pairs ? point->omegas[k] : 0;
        centre.roots[k] = (dde_centre_root){omega, point->modes[k], DDE_NONE, 0};
    }
    centre.margin = RESONANT * centre.roots[0].omega;
    return centre;
}

static double perturbation_of(double size, double typical) {
    return size > 0 && size <= NEGLIGIBLE * typical
               ? NEGLIGIBLE_PERTURBATION * size
               : PERTURBATION * fmax(size, LEAST_SCALE * typical);
}

/* Upwards, since 0 is often the edge of a domain. */
static void perturb(const dde_singularity *point, dde_system *system, double *x) {
    dde_random random = {1};
    for (int i = 0; i < system->model->n_states; i++) {
        x[i] = point->x[i] + dde_random_uniform(&random, 0.5, 1) *
                                 perturbation_of(fabs(point->x[i]), point->typical[i]);
    }
    for (int k = 0; k < 2; k++) {
        const dde_range range = point->ranges[k];
        const double step =
            PERTURBATION * (range.hi - range.lo) * dde_random_uniform(&random, 0.5, 1);
        dde_system_set(system, range.param, system->c[range.param] + step);
    }
}

/* Without its coefficients, nothing that was concluded from them stands. */
static void withdraw(dde_unfolder *job) {
    const char *fault = dde_reduction_fault(job->runs[0]);
    if (!fault && !job->is_undefined) {
        return;
    }
    dde_unfolding *result = job->result;
    result->degeneracy = fault ? dde_pool_printf(job->pool, "%s", fault)
                               : "the equations lack the derivatives that it needs, or a weight "
                                 "has too heavy a tail";
    result->name = result->nearby = NULL;
    result->n_departures = 0;
    for (int k = 0; k < result->n_coefficients; k++) {
        result->coefficients[k].value = NAN;
    }
}

static dde_status unfold(dde_unfolder *job, dde_pool *scratch, dde_log *log) {
    const dde_singularity *point = job->point;
    dde_system perturbed;
    const int n = point->system->model->n_states;
    double *x = DDE_NEW(scratch, double, n), *sizes = DDE_NEW(scratch, double, n);
    DDE_TRY(scratch->failed ? dde_no_memory(log)
                            : dde_system_copy(&perturbed, point->system, scratch, log));
    for (int i = 0; i < n; i++) {
        sizes[i] = fmax(fabs(point->x[i]), point->typical[i]);
    }
    job->centre.sizes = sizes;
    perturb(point, &perturbed, x);
    job->runs[0] = dde_reduce(point->system, point->x, &job->centre, scratch);
    job->runs[1] = dde_reduce(&perturbed, x, &job->centre, scratch);
    if (!scratch->failed) {
        KINDS[point->kind].unfold(job);
        withdraw(job);
    }
    return scratch->failed || job->pool->failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_unfold(const dde_singularity *point, dde_pool *pool, dde_log *log,
                      dde_unfolding *unfolding) {
    *unfolding = (dde_unfolding){0};
    if (point->modes[0] + point->modes[1] > 0 && !dde_is_interval(point->system->model)) {
        unfolding->degeneracy = "patterns are unfolded only on an interval with closed ends";
        return DDE_OK;
    }
    dde_unfolder job = {
        .point = point, .centre = centre_of(point), .pool = pool, .result = unfolding};
    dde_pool scratch = {0};
    const dde_status status = unfold(&job, &scratch, log);
    dde_pool_free(&scratch);
    return status;
}
