/* With J the Jacobian at rest, J dx/dp = -df/dp. At a zero root with the null vectors w and v, a
 * fold persists while w df = 0, and a branch point while w (dJ) v = 0 (Kuznetsov, 2004). */
#include "studies/sensitivity/rest.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/tensor.h"

/* At a branch point a state is known to about the root of the rounding, as a share of the largest.
 */
static const double ABSENT = 1e-7;
/* A second singular value below this share of the entries makes a root multiple. */
static const double SIMPLE = 1e-11;

typedef struct {
    const dde_system *system;
    int n;
    double *u, *first, *jacobian;
    dde_pool *pool;
} rest_point;

const dde_system *dde_system_varying(const dde_system *system, int param, int other,
                                     dde_pool *pool) {
    const int before = dde_held_integrals(system->model)->count;
    if (before == 0) {
        return system;
    }
    dde_range *ranges = DDE_NEW(pool, dde_range, 2);
    const int count = other == DDE_NONE ? 1 : 2;
    for (int k = 0; ranges && k < count; k++) {
        const int own = k == 0 ? param : other;
        const double value = system->c[own];
        ranges[k] = (dde_range){own, value, value + (value == 0 ? 1 : fabs(value)), 0};
    }
    const bool is_held = ranges && dde_hold_varying(&system, count, ranges, pool, NULL) == DDE_OK;
    return is_held && dde_held_integrals(system->model)->count == before ? system : NULL;
}

static double *values_of(const rest_point *at, const dde_sparse *tensor) {
    double *values = DDE_NEW(at->pool, double, tensor->count);
    if (!at->pool->failed) {
        dde_tensor_evaluate(tensor, 0, at->u, at->system->c, values);
    }
    return values;
}

static rest_point rest_point_at(const dde_system *system, const double *x, dde_pool *pool) {
    const int n = system->model->n_states;
    rest_point at = {system,
                     n,
                     DDE_NEW(pool, double, system->model->n_inputs),
                     NULL,
                     DDE_NEW(pool, double, (size_t)n *n),
                     pool};
    if (!pool->failed) {
        dde_system_at_rest(system, x, at.u);
        at.first = values_of(&at, &system->model->d_slot);
    }
    if (!pool->failed) {
        dde_add_rest_jacobian(system->model, at.first, n, at.jacobian);
    }
    return at;
}

static double *rates_of(const rest_point *at, int param) {
    double *rates = DDE_NEW(at->pool, double, at->system->model->n_params);
    at->pool->failed |= rates && !dde_system_rates(at->system, param, rates);
    return rates;
}

static double *parameter_derivative(const rest_point *at, int param) {
    double *df_dp = DDE_NEW(at->pool, double, at->n);
    const double *rates = rates_of(at, param);
    const double *by_param = values_of(at, &at->system->model->d_param);
    if (!at->pool->failed) {
        dde_add_parameter_rate(at->system->model, by_param, rates, df_dp);
    }
    return df_dp;
}

/* Lists the states that df/dp reaches through the Jacobian. The others stay exactly where they are,
 * as an absent species does even on the verge of invading. */
static int list_moved(const rest_point *at, const double *df_dp, bool *is_moved, int *moved) {
    int count = 0;
    for (int k = -1; k < count; k++) {
        const double *column = k < 0 ? df_dp : at->jacobian + (size_t)moved[k] * at->n;
        for (int i = 0; i < at->n; i++) {
            if (column[i] != 0 && !is_moved[i]) {
                is_moved[i] = true;
                moved[count++] = i;
            }
        }
    }
    return count;
}

static void solve_slopes(const rest_point *at, int param, double *slopes) {
    double *df_dp = parameter_derivative(at, param);
    bool *is_moved = DDE_NEW(at->pool, bool, at->n);
    int *moved = DDE_NEW(at->pool, int, at->n), *pivots = DDE_NEW(at->pool, int, at->n);
    double *block = DDE_NEW(at->pool, double, (size_t)at->n *(at->n + 1));
    if (at->pool->failed) {
        return;
    }
    const int count = list_moved(at, df_dp, is_moved, moved);
    double *solved = block + (size_t)count * count;
    for (int j = 0; j < count; j++) {
        solved[j] = -df_dp[moved[j]];
        for (int i = 0; i < count; i++) {
            block[i + j * count] = at->jacobian[moved[i] + (size_t)moved[j] * at->n];
        }
    }
    if (count > 0 && dde_lu(count, block, pivots)) {
        dde_lu_solve(count, block, pivots, solved);
    } else {
        dde_fill(count, NAN, solved);
    }
    dde_fill(at->n, 0, slopes);
    for (int j = 0; j < count; j++) {
        slopes[moved[j]] = solved[j];
    }
}

void dde_equilibrium_slopes(const dde_system *system, const double *x, int param, dde_pool *pool,
                            double *slopes) {
    const rest_point at = rest_point_at(system, x, pool);
    solve_slopes(&at, param, slopes);
}

/* The singular vectors of the least singular value, with `left` and `right` pointing at them. Gives
 * the next singular value, which is infinite if there is none, or NaN after a failure. */
static double find_null_vectors(int n, const double *given, dde_pool *pool, double **left,
                                double **right) {
    const size_t size = (size_t)n * n;
    double *matrix = DDE_COPY(pool, double, given, size), *sizes = DDE_NEW(pool, double, n);
    double *u = DDE_NEW(pool, double, size), *vh = DDE_NEW(pool, double, size);
    if (pool->failed || !dde_svd(n, matrix, sizes, u, vh)) {
        return NAN;
    }
    *left = u + size - n;
    *right = matrix;
    for (int i = 0; i < n; i++) {
        matrix[i] = vh[n - 1 + (size_t)i * n];
    }
    return n > 1 ? sizes[n - 2] : INFINITY;
}

static double bilinear_form(int n, const double *w, const double *matrix, const double *v) {
    double sum = 0;
    for (int j = 0; j < n; j++) {
        sum += dde_dot(n, w, matrix + j * n) * v[j];
    }
    return sum;
}

/* F v = R0 V v, so dR0 = w (dF - R0 dV) v / (w V v). */
double dde_reproduction_slope(const dde_system *system, const double *x,
                              const dde_reproduction *reproduction, int param, const double *slopes,
                              dde_pool *pool) {
    const int n = reproduction->size;
    const double *rates = rates_of(&(rest_point){.system = system, .pool = pool}, param);
    double *changes = DDE_NEW(pool, double, 2 * n * n);
    double *pencil = DDE_COPY(pool, double, reproduction->gains, n *n);
    if (pool->failed) {
        return NAN;
    }
    dde_reproduction_changes(system, x, reproduction, slopes, rates, pool, changes);
    dde_axpy(n * n, -reproduction->number, reproduction->losses, pencil);
    dde_axpy(n * n, -reproduction->number, changes + n * n, changes);
    double *w = NULL, *v = NULL;
    if (!(find_null_vectors(n, pencil, pool, &w, &v) > SIMPLE * dde_max_norm(n * n, pencil))) {
        return dde_max_norm(n * n, changes) == 0 ? 0 : NAN;
    }
    return bilinear_form(n, w, changes, v) / bilinear_form(n, w, reproduction->losses, v) + 0.0;
}

static double fold_test_rate(const rest_point *at, const double complex *w, int param) {
    const double *df_dp = parameter_derivative(at, param);
    double rate = 0;
    for (int i = 0; df_dp && i < at->n; i++) {
        rate += creal(w[i]) * df_dp[i];
    }
    return rate;
}

static double root_rate(const rest_point *at, const double complex *w, const double complex *v,
                        int param) {
    const dde_model *model = at->system->model;
    const double *second = values_of(at, &model->d_slot2);
    const double *mixed = values_of(at, &model->d_slot_param);
    const double *rates = rates_of(at, param);
    double *slopes = DDE_NEW(at->pool, double, at->n);
    double complex *gradient = DDE_NEW(at->pool, double complex, at->n);
    solve_slopes(at, param, slopes);
    if (at->pool->failed || model->d_slot2.omitted || model->d_slot_param.omitted) {
        return NAN;
    }
    dde_add_state_gradient(model, second, w, v, gradient);
    double complex rate = dde_coefficient_rate(model, mixed, rates, w, v);
    for (int i = 0; i < at->n; i++) {
        rate += slopes[i] == 0 ? 0 : gradient[i] * slopes[i];
        rate +=
            slopes[i] != 0 && at->u[i] == 0 ? NAN : 0; /* the parameter unfolds the branch point */
    }
    return creal(rate);
}

/* Gives whether any state is absent. */
static bool clear_absent(int n, double *x) {
    const double largest = dde_max_norm(n, x);
    bool has_absent = false;
    for (int i = 0; i < n; i++) {
        x[i] = fabs(x[i]) <= ABSENT * largest || largest <= ABSENT * ABSENT ? 0 : x[i];
        has_absent |= x[i] == 0;
    }
    return has_absent;
}

double dde_steady_slope(const dde_system *system, const double *x, bool is_fold, int varied,
                        int param, dde_pool *pool) {
    const dde_model *model = system->model;
    double *point = DDE_COPY(pool, double, x, model->n_states);
    double complex *w = DDE_NEW(pool, double complex, model->n_states);
    double complex *v = DDE_NEW(pool, double complex, model->n_slots);
    if (pool->failed || (!is_fold && !clear_absent(model->n_states, point))) {
        return NAN;
    }
    const rest_point at = rest_point_at(system, point, pool);
    double *left = NULL, *right = NULL;
    if (pool->failed ||
        !(find_null_vectors(at.n, at.jacobian, pool, &left, &right) >
          SIMPLE * dde_max_norm(at.n * at.n, at.jacobian)) ||
        !left) {
        return NAN;
    }
    for (int slot = 0; slot < model->n_slots; slot++) {
        w[model->slots[slot].state] = left[model->slots[slot].state];
        v[slot] = right[model->slots[slot].state];
    }
    return is_fold ? -fold_test_rate(&at, w, param) / fold_test_rate(&at, w, varied)
                   : -root_rate(&at, w, v, param) / root_rate(&at, w, v, varied);
}
