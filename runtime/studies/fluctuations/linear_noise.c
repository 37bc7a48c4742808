/* The linear noise approximation (van Kampen, 1992; Nisbet and Gurney, 1982).
 *
 * Near a stable equilibrium, small deviations obey the linearised equations, driven by the noises
 * with their coefficients G held at the equilibrium. The response at the frequency w is
 * H = Delta(i w)^-1 G, the power spectrum is H H*, and the covariance is the integral of that over
 * all w, divided by 2 pi.
 *
 * A root near the axis makes a narrow peak, so the panels of the quadrature close in on each of the
 * rightmost roots. They are then halved until a Gauss rule agrees with its two halves. */
#include "studies/fluctuations/fluctuations.h"

#include "base/core/meter.h"
#include "base/core/prose.h"
#include "base/linalg/dense.h"
#include "base/linalg/legendre.h"
#include "base/linalg/vector.h"
#include "dde/noise.h"
#include "model/conserved/held.h"
#include "rest/equilibria/point.h"
#include "rest/spectrum/delta.h"

enum {
    MOST_STATES = 200,
    FEW_STATES = 12,
    ROOTS = 12,
    MOST_HALVINGS = 24,
    GOLDEN_STEPS = 44
};

/* Of one panel, as a share of a variance: for few states, and for more. */
static const double FINE_TOLERANCE = 1e-9;
static const double COARSE_TOLERANCE = 1e-6;
static const double DOUBTFUL_ERROR = 1e-4; /* of them all */
static const double MOST_WORK = 20 * DDE_SECOND;

static const double PANEL_RATIO = 4;
static const double LOWEST = 1e-5;     /* frequency that stands for 0, over the slowest rate */
static const double HIGHEST = 1e10;    /* over the fastest, where the tail is that small a share */
static const double ROUNDING = 1e-12;  /* a spread below this share of a state is none */
static const double LEAST_RISE = 1e-7; /* of a peak above the spectrum at 0 */
static const double SHOWN_RANGE = 30; /* of the listed frequencies, either side of the main rates */

/* The highest value of a state's spectrum so far, and how far off a higher one may be. */
typedef struct {
    double height, frequency, reach;
} summit;

typedef struct {
    int n, n_visible, m;
    dde_delta delta;
    double *coefficients; /* G, by noise and then by state */
    double complex *matrix, *response;
    int *pivots;
    double *power;           /* the diagonal of the spectrum at the latest frequency */
    double *halves, *total;  /* covariances */
    double *allowed, *error; /* for each state: of one panel, and the sum so far */
    summit *summits;
    dde_meter meter;
    dde_pool *pool;
} quadrature;

/* Sets q->power. Unless `covariance` is NULL, it adds the real part of H H* with this weight. */
static void respond(quadrature *q, double omega, double weight, double *covariance) {
    const int n = q->n, shown = q->n_visible;
    dde_delta_at(&q->delta, I * omega, q->matrix);
    dde_fill(shown, dde_complex_lu(n, q->matrix, q->pivots) ? 0 : NAN, q->power);
    for (int k = 0; k < q->m && !isnan(q->power[0]); k++) {
        double complex *h = q->response;
        for (int i = 0; i < n; i++) {
            h[i] = q->coefficients[k * n + i];
        }
        dde_complex_lu_solve(n, q->matrix, q->pivots, h);
        for (int i = 0; i < shown; i++) {
            q->power[i] += dde_squared(h[i]);
            for (int j = 0; covariance && j <= i; j++) {
                covariance[i * shown + j] +=
                    weight * (creal(h[i]) * creal(h[j]) + cimag(h[i]) * cimag(h[j]));
            }
        }
    }
    dde_charge(100 + (double)n * n * (n + 3.0 * q->m));
}

/* Writes the variances that a panel holds. */
static void apply_rule(quadrature *q, double lo, double hi, double *variances, double *covariance) {
    dde_fill(q->n_visible, 0, variances);
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        const double omega = dde_legendre_node(lo, hi, j);
        const double weight = dde_legendre_shares[j] * (hi - lo) / M_PI;
        respond(q, omega, weight, covariance);
        for (int i = 0; i < q->n_visible; i++) {
            variances[i] += weight * q->power[i];
            if (q->power[i] > q->summits[i].height) {
                q->summits[i] = (summit){q->power[i], omega, 2 * (hi - lo) / DDE_LEGENDRE};
            }
        }
    }
}

/* `work` has room for two lists of variances at each depth that is left. */
static void add_panel(quadrature *q, double lo, double hi, const double *whole, int depth,
                      double *work) {
    const int n = q->n_visible;
    const double middle = (lo + hi) / 2;
    double *left = work, *right = work + n;
    dde_fill(n * n, 0, q->halves);
    apply_rule(q, lo, middle, left, q->halves);
    apply_rule(q, middle, hi, right, q->halves);
    bool agrees = true;
    for (int i = 0; i < n; i++) {
        agrees &= !(fabs(left[i] + right[i] - whole[i]) > q->allowed[i]);
    }
    if (!agrees && depth < MOST_HALVINGS && !dde_meter_is_spent(&q->meter)) {
        add_panel(q, lo, middle, left, depth + 1, work + 2 * n);
        add_panel(q, middle, hi, right, depth + 1, work + 2 * n);
        return;
    }
    dde_axpy(n * n, 1, q->halves, q->total);
    for (int i = 0; i < n; i++) {
        q->error[i] += fabs(left[i] + right[i] - whole[i]);
    }
}

/* The rates between which the spectrum has its features. */
typedef struct {
    double slowest, fastest;
} rate_range;

static rate_range rates_of(const dde_spectrum *roots, const dde_linear *linear) {
    rate_range rates = {-creal(roots->roots[0].value), 0};
    for (int k = 0; k < roots->count; k++) {
        rates.fastest = fmax(rates.fastest, cabs(roots->roots[k].value));
    }
    for (const dde_entry *entry = linear->entries; entry < linear->entries + linear->n_entries;
         entry++) {
        rates.fastest = fmax(rates.fastest, entry->row == entry->column ? fabs(entry->value) : 0);
    }
    return rates;
}

static double *first_cuts(const dde_spectrum *roots, rate_range rates, dde_pool *pool, int *count) {
    double *cuts = NULL;
    DDE_APPEND(pool, cuts, *count, 0);
    for (int j = -1; rates.slowest * pow(PANEL_RATIO, j) < HIGHEST * rates.fastest; j++) {
        DDE_APPEND(pool, cuts, *count, rates.slowest * pow(PANEL_RATIO, j));
    }
    for (int k = 0; k < roots->count; k++) {
        const double centre = cimag(roots->roots[k].value), width = -creal(roots->roots[k].value);
        for (int j = 0; width * pow(PANEL_RATIO, j) < centre / PANEL_RATIO; j++) {
            DDE_APPEND(pool, cuts, *count, centre - width * pow(PANEL_RATIO, j));
            DDE_APPEND(pool, cuts, *count, centre + width * pow(PANEL_RATIO, j));
        }
    }
    dde_sort(pool->failed ? 0 : *count, cuts);
    return cuts;
}

static dde_status integrate(quadrature *q, const double *x, const dde_spectrum *roots,
                            rate_range rates, dde_log *log) {
    const int n = q->n_visible;
    int n_cuts = 0;
    const double *cuts = first_cuts(roots, rates, q->pool, &n_cuts);
    double *rough = DDE_NEW(q->pool, double, n_cuts *n);
    double *work = DDE_NEW(q->pool, double, 2 * (MOST_HALVINGS + 1) * n);
    DDE_TRY(q->pool->failed ? dde_no_memory(log) : DDE_OK);
    for (int k = 0; k + 1 < n_cuts; k++) {
        apply_rule(q, cuts[k], cuts[k + 1], rough + k * n, NULL);
        dde_axpy(n, n > FEW_STATES ? COARSE_TOLERANCE : FINE_TOLERANCE, rough + k * n, q->allowed);
    }
    for (int i = 0; i < n; i++) {
        q->allowed[i] += FINE_TOLERANCE * pow(ROUNDING * x[i], 2);
    }
    for (int k = 0; k + 1 < n_cuts; k++) {
        DDE_TRY(dde_progress(log, "integrating the spectrum", (double)k / n_cuts));
        add_panel(q, cuts[k], cuts[k + 1], rough + k * n, 0, work);
    }
    return dde_all_finite(n * n, q->total) ? DDE_OK : dde_fail(log, "the spectrum is not finite");
}

static double power_at(quadrature *q, int state, double omega) {
    respond(q, omega, 0, NULL);
    return q->power[state];
}

/* Golden-section search about the highest node. */
static double peak_of(quadrature *q, int state, double lowest) {
    const summit *top = &q->summits[state];
    if (!(top->height > (1 + LEAST_RISE) * power_at(q, state, lowest))) {
        return 0;
    }
    const double golden = (3 - sqrt(5)) / 2;
    double lo = fmax(top->frequency - top->reach, lowest), hi = top->frequency + top->reach;
    double best = top->frequency, height = top->height;
    for (int k = 0; k < GOLDEN_STEPS; k++) {
        const double trial = best + golden * (hi - best > best - lo ? hi - best : lo - best);
        const double value = power_at(q, state, trial);
        const double dropped = value > height ? best : trial;
        best = value > height ? trial : best;
        height = fmax(height, value);
        *(dropped < best ? &lo : &hi) = dropped;
    }
    return best;
}

/* Noise that changes what the model conserves makes the spectrum grow as 1/w^2 towards 0. */
static dde_status require_bounded(quadrature *q, const dde_model *model, const double *x,
                                  rate_range rates, dde_log *log) {
    const double lowest = LOWEST * rates.slowest;
    respond(q, 10 * lowest, 0, NULL);
    dde_copy(q->n_visible, q->power, q->halves);
    respond(q, lowest, 0, NULL);
    for (int i = 0; i < q->n_visible; i++) {
        if (q->power[i] > 2 * q->halves[i] && q->power[i] * lowest > pow(ROUNDING * x[i], 2)) {
            return dde_fail(log,
                            "the noise changes a quantity that the model without it conserves, "
                            "so the variance of %s grows without bound",
                            model->states[i].name);
        }
    }
    return DDE_OK;
}

static dde_status read_coefficients(const dde_system *system, const double *x, quadrature *q,
                                    dde_log *log) {
    const struct dde_noise *noise = system->model->noise;
    double *u = DDE_NEW(q->pool, double, system->model->n_inputs);
    double *values = DDE_NEW(q->pool, double, noise->n_entries);
    DDE_TRY(q->pool->failed ? dde_no_memory(log) : DDE_OK);
    dde_system_at_rest(system, x, u);
    noise->entries(0, u, system->c, values);
    for (int e = 0; e < noise->n_coefficients; e++) {
        const int *at = noise->index + DDE_NOISE_PLACES * e, i = at[DDE_NOISE_STATE];
        const double value = at[DDE_NOISE_IS_PROPORTIONAL] ? x[i] * values[e] : values[e];
        if (!isfinite(value)) {
            return dde_fail(log, "the noise of %s is undefined at the equilibrium %s",
                            system->model->states[i].name,
                            dde_describe_point(system->model, x, q->pool));
        }
        q->coefficients[at[DDE_NOISE_FIRST] * q->n + i] = value;
    }
    return DDE_OK;
}

static void read_covariance(const quadrature *q, dde_fluctuations *result) {
    const int n = q->n_visible;
    for (int i = 0; i < n; i++) {
        const double variance = q->total[i * n + i];
        const bool varies = sqrt(variance) > ROUNDING * fabs(result->equilibrium[i]);
        result->sd[i] = varies ? sqrt(variance) : 0;
        result->error = fmax(result->error, varies ? q->error[i] / variance : 0);
        for (int j = 0; j <= i; j++) {
            const double ratio = j == i ? 1 : q->total[i * n + j] / result->sd[i] / result->sd[j];
            result->correlations[i * n + j] = result->correlations[j * n + i] =
                varies && result->sd[j] > 0 ? fmax(-1, fmin(ratio, 1)) : NAN;
        }
    }
}

/* The frequencies are even in their logarithm, but each peak takes the place of the nearest. */
static void list_spectrum(quadrature *q, double lowest, dde_fluctuations *result) {
    const int n = q->n_visible, last = DDE_SPECTRUM_POINTS - 1;
    double lo = cabs(result->rightmost), hi = lo;
    for (int i = 0; i < n; i++) {
        result->peaks[i] = result->sd[i] > 0 ? peak_of(q, i, lowest) : 0;
        lo = result->peaks[i] > 0 ? fmin(lo, result->peaks[i]) : lo;
        hi = fmax(hi, result->peaks[i]);
    }
    const double first = lo / SHOWN_RANGE, span = log(hi * SHOWN_RANGE / first);
    for (int k = 0; k <= last; k++) {
        result->frequencies[k] = first * exp(span * k / last);
    }
    for (int i = n - 1; i >= 0; i--) {
        if (result->peaks[i] > 0) {
            result->frequencies[lround(log(result->peaks[i] / first) / span * last)] =
                result->peaks[i];
        }
    }
    for (int k = 0; k <= last; k++) {
        respond(q, result->frequencies[k], 0, NULL);
        dde_copy(n, q->power, result->spectrum + k * n);
    }
}

static dde_status find_stable_roots(const dde_system *system, const double *x, dde_pool *pool,
                                    dde_log *log, dde_spectrum *roots) {
    dde_linear linear;
    DDE_TRY(dde_check_smooth(system, x, log));
    DDE_TRY(dde_linearise(system, x, pool, log, &linear));
    dde_log quiet = dde_trial_log(log);
    const dde_status status = dde_rightmost_roots(&linear, ROOTS, pool, &quiet, roots);
    dde_log_free(&quiet);
    DDE_TRY(status == DDE_OK ? DDE_OK : dde_rightmost_roots(&linear, 1, pool, log, roots));
    if (dde_stability_of(roots) == DDE_STABLE && roots->count > 0) {
        return DDE_OK;
    }
    return dde_fail(
        log,
        "without noise the equilibrium %s is %s, so small fluctuations about it have no "
        "variance; " DDE_COMMAND(
            "simulate",
            DDE_WITH_FORM("runs", "N")) " measures the "
                                        "large ones, and " DDE_OPTION(
                                            "invasion") " gives the growth of rare species alone",
        dde_describe_point(system->model, x, pool),
        dde_stability_of(roots) == DDE_UNSTABLE ? "unstable" : "not shown to be stable");
}

static quadrature quadrature_new(const dde_model *model, const dde_linear *linear, dde_pool *pool) {
    const int n = linear->n, shown = model->n_visible;
    return (quadrature){.n = n,
                        .n_visible = shown,
                        .m = model->noise->count,
                        .delta = dde_delta_new(linear, pool),
                        .coefficients = DDE_NEW(pool, double, n * model->noise->count),
                        .matrix = DDE_NEW(pool, double complex, n *n),
                        .response = DDE_NEW(pool, double complex, n),
                        .pivots = DDE_NEW(pool, int, n),
                        .power = DDE_NEW(pool, double, shown),
                        .halves = DDE_NEW(pool, double, shown *shown),
                        .total = DDE_NEW(pool, double, shown *shown),
                        .allowed = DDE_NEW(pool, double, shown),
                        .error = DDE_NEW(pool, double, shown),
                        .summits = DDE_NEW(pool, summit, shown),
                        .meter = dde_meter_start(MOST_WORK),
                        .pool = pool};
}

/* The roots are those on the levels of what is conserved, and the response is the model's own. */
dde_status dde_linear_noise(const dde_system *system, const double *x, dde_pool *pool, dde_log *log,
                            dde_fluctuations *result) {
    const dde_system released = dde_released(system);
    const int n = released.model->n_visible;
    if (released.model->n_states > MOST_STATES) {
        return dde_fail(log, "fluctuations takes at most %d states, hidden ones included",
                        MOST_STATES);
    }
    dde_spectrum roots;
    dde_linear linear;
    DDE_TRY(find_stable_roots(system, x, pool, log, &roots));
    DDE_TRY(dde_linearise(&released, x, pool, log, &linear));
    quadrature q = quadrature_new(released.model, &linear, pool);
    *result = (dde_fluctuations){.equilibrium = x,
                                 .rightmost = roots.roots[0].value,
                                 .sd = DDE_NEW(pool, double, n),
                                 .correlations = DDE_NEW(pool, double, n *n),
                                 .peaks = DDE_NEW(pool, double, n),
                                 .frequencies = DDE_NEW(pool, double, DDE_SPECTRUM_POINTS),
                                 .spectrum = DDE_NEW(pool, double, DDE_SPECTRUM_POINTS *n),
                                 .simulated = DDE_NEW(pool, double, n)};
    DDE_TRY(read_coefficients(&released, x, &q, log));
    const rate_range rates = rates_of(&roots, &linear);
    DDE_TRY(require_bounded(&q, released.model, x, rates, log));
    DDE_TRY(integrate(&q, x, &roots, rates, log));
    read_covariance(&q, result);
    list_spectrum(&q, LOWEST * rates.slowest, result);
    if (result->error > DOUBTFUL_ERROR) {
        dde_note(
            log,
            "The spectrum was not fully resolved, so a variance may be off by %.1g of itself, and "
            "a peak may have been missed.",
            result->error);
    }
    return DDE_OK;
}
