/* Confirms an unstable characteristic root z, by Krawczyk's test on Delta(z) v = 0.
 *
 * One entry of v is held at 1, and z takes its place among the unknowns. Complex numbers are
 * bounded by rectangles, so the system is real and twice the size. The symbols of the lags are
 * written again here, in intervals: this is a check on rest/spectrum, and shares no formula with
 * it. */
#include "studies/prove/prover.h"

#include "base/linalg/dense.h"
#include "model/memory.h"
#include "rest/equilibria/point.h"
#include "rest/equilibria/proof/krawczyk.h"
#include "rest/spectrum/roots.h"

/* Inverse iteration is shifted off the root by this share, so that its matrix is not singular. */
static const double OFF_ROOT = 1e-13;

_Static_assert(2 * DDE_MOST_PROVED <= DDE_MOST_KRAWCZYK, "each entry of v has two parts");

typedef struct {
    dde_prover *p;
    int n;                      /* real unknowns: two for each state */
    const dde_interval *slopes; /* of each equation in each slot */
    int pivot;                  /* the entry of v that is 1; z takes its place among the unknowns */
    double centre[2 * DDE_MOST_PROVED], sizes[2 * DDE_MOST_PROVED];
} eigenproblem;

typedef struct {
    dde_interval re, im;
} rectangle;

static rectangle real(dde_interval a) {
    return (rectangle){a, dde_exactly(0)};
}

static rectangle times(rectangle a, rectangle b) {
    return (rectangle){
        dde_interval_sub(dde_interval_mul(a.re, b.re), dde_interval_mul(a.im, b.im)),
        dde_interval_add(dde_interval_mul(a.re, b.im), dde_interval_mul(a.im, b.re))};
}

static rectangle plus(rectangle a, dde_interval factor, rectangle b) {
    return (rectangle){dde_interval_add(a.re, dde_interval_mul(factor, b.re)),
                       dde_interval_add(a.im, dde_interval_mul(factor, b.im))};
}

/* exp(-z*factor) */
static rectangle decay(rectangle z, dde_interval factor) {
    const dde_interval back = dde_interval_neg(factor), angle = dde_interval_mul(back, z.im);
    return plus(
        real(dde_exactly(0)), dde_interval_of(DDE_OP_EXP, dde_interval_mul(back, z.re)),
        (rectangle){dde_interval_of(DDE_OP_COS, angle), dde_interval_of(DDE_OP_SIN, angle)});
}

static dde_interval squared_size(rectangle a) {
    return dde_interval_add(dde_interval_power(a.re, 2), dde_interval_power(a.im, 2));
}

static rectangle reciprocal(rectangle a) {
    const dde_interval size = squared_size(a);
    return (rectangle){dde_interval_div(a.re, size),
                       dde_interval_div(dde_interval_neg(a.im), size)};
}

/* A symbol, and the mean age under it, which is minus its logarithmic derivative. */
typedef struct {
    rectangle value, age;
} symbol;

/* (1 + z/q)^-p, for Re z > -q. */
static symbol gamma_symbol(const dde_mean_form *mean, rectangle z) {
    const dde_interval one = dde_exactly(1);
    const rectangle base = plus(real(one), dde_interval_div(one, mean->q), z);
    const rectangle logarithm = {
        dde_interval_mul(dde_exactly(0.5), dde_interval_of(DDE_OP_LOG, squared_size(base))),
        dde_interval_of(DDE_OP_ATAN, dde_interval_div(base.im, base.re))};
    return (symbol){
        decay(logarithm, mean->p),
        plus(real(dde_exactly(0)), dde_interval_div(mean->p, mean->q), reciprocal(base))};
}

/* U(p + z*width)/U(p), where U(w) = (1 - exp(-w))/w. Near 0, U(p) is exp of a point between 0 and
 * -p. */
static symbol window_symbol(const dde_mean_form *mean, rectangle z) {
    const dde_interval one = dde_exactly(1), minus = dde_exactly(-1),
                       back = dde_interval_neg(mean->p);
    const rectangle w = plus(real(mean->p), mean->width, z),
                    gone = plus(real(one), minus, decay(w, one));
    const dde_interval total = dde_has_zero(back)
                                   ? dde_interval_of(DDE_OP_EXP, back)
                                   : dde_interval_div(dde_interval_of(DDE_OP_EXPM1, back), back);
    return (symbol){
        plus(real(dde_exactly(0)), dde_interval_div(one, total), times(gone, reciprocal(w))),
        times(real(mean->width),
              plus(reciprocal(w), minus, times(decay(w, one), reciprocal(gone))))};
}

static symbol symbol_of(const dde_prover *p, int lag, rectangle z) {
    if (!dde_spread_of(p->model, lag)) {
        return (symbol){decay(z, p->ages[lag]), real(p->ages[lag])};
    }
    const dde_mean_form *mean = &p->means[lag];
    const symbol own = mean->is_gamma ? gamma_symbol(mean, z) : window_symbol(mean, z);
    return (symbol){times(own.value, decay(z, mean->youngest)),
                    plus(own.age, mean->youngest, real(dde_exactly(1)))};
}

/* Row i of the characteristic matrix, and of its derivative. */
static void characteristic_row(const eigenproblem *q, int i, rectangle z, rectangle *row,
                               rectangle *slope) {
    const dde_model *model = q->p->model;
    for (int j = 0; j < model->n_states; j++) {
        const bool moves = i == j && !dde_in(q->p->algebraic, i);
        row[j] = moves ? z : real(dde_exactly(0));
        slope[j] = (rectangle){dde_exactly(moves), dde_exactly(0)};
    }
    for (int s = 0; s < model->n_slots; s++) {
        const dde_interval entry = q->slopes[i * model->n_slots + s];
        if (dde_is_zero(entry)) {
            continue;
        }
        const symbol it = symbol_of(q->p, model->slots[s].lag, z);
        const int j = model->slots[s].state;
        row[j] = plus(row[j], dde_interval_neg(entry), it.value);
        slope[j] = plus(slope[j], entry, times(it.age, it.value));
    }
}

/* Unknowns 2j and 2j + 1 are the real and imaginary parts of entry j. */
static void enclose_root(const void *context, const dde_interval *box, dde_interval *f,
                         dde_interval *jacobian) {
    const eigenproblem *q = context;
    const dde_interval one = dde_exactly(1);
    const rectangle z = {box[2 * q->pivot], box[2 * q->pivot + 1]};
    for (int i = 0; i < q->n / 2; i++) {
        rectangle row[DDE_MOST_PROVED], slope[DDE_MOST_PROVED], value = real(dde_exactly(0)),
                                                                change = value;
        characteristic_row(q, i, z, row, slope);
        for (int j = 0; j < q->n / 2; j++) {
            const rectangle v = j == q->pivot ? (rectangle){one, dde_exactly(0)}
                                              : (rectangle){box[2 * j], box[2 * j + 1]};
            value = plus(value, one, times(row[j], v));
            change = plus(change, one, times(slope[j], v));
        }
        row[q->pivot] = change;
        f[2 * i] = value.re;
        f[2 * i + 1] = value.im;
        for (int j = 0; j < q->n / 2; j++) {
            dde_interval *corner = jacobian + 2 * i + 2 * j * q->n;
            corner[0] = corner[q->n + 1] = row[j].re;
            corner[1] = row[j].im;
            corner[q->n] = dde_interval_neg(row[j].im);
        }
    }
}

/* Starts the unknowns from the null vector, by inverse iteration. x has the size of each state. */
static bool start_root(eigenproblem *q, const double *x, double complex z) {
    const int n = q->n / 2;
    double complex *lu = DDE_NEW(q->p->pool, double complex, n *n), v[DDE_MOST_PROVED] = {0};
    int pivots[DDE_MOST_PROVED];
    const rectangle near = {dde_exactly(creal(z) + OFF_ROOT * cabs(z)), dde_exactly(cimag(z))};
    for (int i = 0; lu && i < n; i++) {
        rectangle row[DDE_MOST_PROVED] = {near}, slope[DDE_MOST_PROVED];
        characteristic_row(q, i, near, row, slope);
        for (int j = 0; j < n; j++) {
            lu[i + j * n] = row[j].re.lo + I * row[j].im.lo;
        }
        v[i] = x[i];
    }
    if (!lu || !dde_complex_lu(n, lu, pivots)) {
        return false;
    }
    dde_complex_lu_solve(n, lu, pivots, v);
    dde_complex_lu_solve(n, lu, pivots, v);
    for (int j = 0; j < n; j++) {
        q->pivot = cabs(v[j]) / x[j] > cabs(v[q->pivot]) / x[q->pivot] ? j : q->pivot;
    }
    for (int j = 0; j < n; j++) {
        const double complex entry = j == q->pivot ? z : v[j] / v[q->pivot];
        q->centre[2 * j] = creal(entry);
        q->centre[2 * j + 1] = cimag(entry);
        q->sizes[2 * j] = q->sizes[2 * j + 1] = j == q->pivot ? cabs(z) : x[j] / x[q->pivot];
    }
    return true;
}

bool dde_is_smooth_at(const dde_prover *p, const double *x) {
    return p->has_fixed_lags && dde_check_smooth(p->system, x, NULL) == DDE_OK;
}

static double complex rightmost_root(const dde_prover *p, const double *x) {
    dde_linear linear;
    dde_spectrum spectrum;
    const bool is_found = dde_linearise(p->system, x, p->pool, NULL, &linear) == DDE_OK &&
                          dde_rightmost_roots(&linear, 1, p->pool, NULL, &spectrum) == DDE_OK;
    return is_found && spectrum.count > 0 ? spectrum.roots[0].value : 0;
}

bool dde_enclose_unstable_root(dde_prover *p, const double *x, const dde_interval *rest,
                               double root[2]) {
    const int n = p->model->n_states, n_slots = p->model->n_slots;
    const double complex z = rightmost_root(p, x);
    dde_interval *slopes = DDE_NEW(p->pool, dde_interval, n * n_slots);
    root[0] = creal(z);
    root[1] = cimag(z);
    if (!slopes || creal(z) <= 0 || !dde_is_smooth_at(p, x)) {
        return false;
    }
    const dde_box box = dde_box_of(p, rest);
    for (int k = 0; k < n * n_slots; k++) {
        slopes[k] = dde_sum_slope(p->e, p->rates[k / n_slots], k % n_slots, box.slots);
    }
    eigenproblem q = {.p = p, .n = 2 * n, .slopes = slopes};
    const dde_zero_problem problem = {q.n, q.centre, q.sizes, enclose_root, &q};
    dde_interval image[2 * DDE_MOST_PROVED];
    double scales[DDE_MOST_PROVED] = {0};
    DDE_EACH(i, p->all) {
        scales[i] = x[i] > 0 ? x[i] : dde_unit(p, i);
    }
    return start_root(&q, scales, z) && dde_confirm_zero(&problem, p->pool, image) &&
           image[2 * q.pivot].lo > 0;
}
