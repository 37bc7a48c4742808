/* The critical eigenvectors q and p of a crossing, by inverse iteration in balanced units, and
 * normalised as in Hassard, Kazarinoff and Wan (1981). */
#include "rest/normal_form/critical.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/space.h"
#include "model/tensor.h"
#include "rest/spectrum/blocks.h"

#include <math.h>
#include <string.h>

static const double VANISHING = 1e-9;  /* of a null vector: no part in the oscillation */
static const double TIED = 1e-9;       /* parts this near are equal by symmetry; the first wins */
static const double CANCELLED = 1e-13; /* of the inputs to a state: what their rounding leaves */
static const double SHRUNK =
    1e3; /* by this factor in one iteration, a part is left from the start */

static const int INVERSE_STEPS = 3;

double *dde_critical_values(const dde_critical *critical, const dde_sparse *derivative) {
    double *values = DDE_NEW(critical->pool, double, derivative->count);
    if (values) {
        dde_tensor_evaluate(derivative, 0, critical->u, critical->system->c, values);
    }
    return values;
}

bool dde_factor_off_root(dde_eigenpair *pair, double complex z, double margin) {
    bool is_regular = dde_eigenpair_factor(pair, z) && !pair->is_shifted;
    dde_eigenpair_seed(pair, 1);
    for (int k = 0; k < INVERSE_STEPS && is_regular; k++) {
        /* Where Delta' annihilates the vector the growth is 0, and then NaN. */
        const double growth = dde_eigenpair_iterate(pair, dde_delta_slope(&pair->delta));
        is_regular = k == 0 || !(growth * margin > 1);
    }
    return is_regular;
}

bool dde_critical_factor(const dde_critical *critical, dde_eigenpair *pair, double complex z) {
    return dde_factor_off_root(pair, z, DDE_RESONANT * critical->omega);
}

/* The equilibrium moves in mode 0, whose Delta(0) is that of all the slots together. */
static dde_linear at_rest(const dde_critical *critical) {
    const dde_model *model = critical->system->model;
    dde_linear linear = critical->balanced;
    if (dde_mode_of(model) == 0 || critical->pool->failed) {
        return linear;
    }
    linear.entries = DDE_COPY(critical->pool, dde_entry, linear.entries, linear.n_entries);
    for (int e = 0; linear.entries && e < model->d_slot.count; e++) {
        dde_entry *entry = &linear.entries[e];
        entry->value =
            critical->first[e] * critical->scales[entry->column] / critical->scales[entry->row];
    }
    return linear;
}

dde_status dde_critical_init(dde_critical *critical, const dde_system *system, const double *x,
                             double omega, dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    *critical = (dde_critical){.system = system,
                               .omega = omega,
                               .u = DDE_NEW(pool, double, model->n_inputs),
                               .scales = DDE_NEW(pool, double, model->n_states),
                               .q = DDE_NEW(pool, double complex, model->n_states),
                               .p = DDE_NEW(pool, double complex, model->n_states),
                               .pool = pool};
    dde_linear linear;
    DDE_TRY(dde_linearise(system, x, pool, log, &linear));
    dde_system_at_rest(system, x, critical->u);
    critical->first = dde_critical_values(critical, &model->d_slot);
    critical->second = dde_critical_values(critical, &model->d_slot2);
    critical->balanced = dde_balanced(&linear, critical->scales, pool);
    critical->pair = dde_eigenpair_for(&critical->balanced, pool);
    const dde_linear rest = at_rest(critical);
    critical->rest = dde_eigenpair_for(&rest, pool);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    if (!dde_eigenpair_factor(&critical->pair, I * omega)) {
        return dde_fail(log, "the characteristic matrix cannot be factored at omega = %g", omega);
    }
    critical->has_zero_root = !dde_critical_factor(critical, &critical->rest, 0);
    dde_critical_choose(critical, 1);
    return DDE_OK;
}

/* The largest part in the oscillation among the states that both feed state 0 and are fed by it.
 * Balancing relates the units of no others to its own. */
static double largest_beside_first(const dde_critical *critical) {
    const dde_linear *linear = &critical->balanced;
    bool *fed = DDE_NEW(critical->pool, bool, linear->n);
    bool *feeds = DDE_NEW(critical->pool, bool, linear->n);
    if (!fed || !feeds) {
        return 1;
    }
    fed[0] = feeds[0] = true;
    dde_linear_spread(linear, NULL, true, fed);
    dde_linear_spread(linear, NULL, false, feeds);
    double largest = 0;
    for (int i = 0; i < linear->n; i++) {
        largest = fed[i] && feeds[i] ? fmax(largest, cabs(critical->pair.right[i])) : largest;
    }
    return largest;
}

/* Whether state 0 takes part is judged in balanced units, so not by the user's choice of them. */
static int anchor_of(const dde_critical *critical) {
    const double complex *right = critical->pair.right;
    if (cabs(right[0]) > VANISHING * largest_beside_first(critical)) {
        return 0;
    }
    int anchor = 0;
    double largest = 0;
    for (int i = 1; i < critical->system->model->n_visible; i++) {
        const double size = cabs(right[i]) * critical->scales[i];
        if (cabs(right[i]) > VANISHING && size > largest * (1 + TIED)) {
            anchor = i;
            largest = size;
        }
    }
    return anchor;
}

/* A state that takes no part in the oscillation still has a tiny entry in a null vector. That is
 * left from the start of the iteration, or from the rounding of inputs that cancel. Terms built on
 * such entries alone would pass for a tiny l1, so they are set to 0. */
static void clear_rounding(const dde_critical *critical, bool is_left, const double complex *before,
                           double complex *v) {
    const dde_linear *linear = &critical->balanced;
    double *inputs = DDE_NEW(critical->pool, double, linear->n);
    double *own = DDE_NEW(critical->pool, double, linear->n);
    for (int e = 0; inputs && own && e < linear->n_entries; e++) {
        const dde_entry *entry = &linear->entries[e];
        const int to = is_left ? entry->column : entry->row;
        const int from = is_left ? entry->row : entry->column;
        (to == from ? own : inputs)[to] += fabs(entry->value) * cabs(v[from]);
    }
    for (int i = 0; inputs && own && i < linear->n; i++) {
        const double size = cabs(v[i]);
        const bool cancels = own[i] + critical->omega * size < CANCELLED * inputs[i];
        v[i] = cancels || (size < VANISHING && size < cabs(before[i]) / SHRUNK) ? 0 : v[i];
    }
}

void dde_critical_choose(dde_critical *critical, int seed) {
    dde_eigenpair *pair = &critical->pair;
    const int n = critical->balanced.n;
    dde_eigenpair_seed(pair, seed);
    for (int k = 0; k < INVERSE_STEPS; k++) {
        memcpy(critical->q, pair->right, (size_t)n * sizeof *critical->q);
        memcpy(critical->p, pair->left, (size_t)n * sizeof *critical->p);
        dde_eigenpair_iterate(pair, dde_delta_slope(&pair->delta));
    }
    clear_rounding(critical, false, critical->q, pair->right);
    clear_rounding(critical, true, critical->p, pair->left);
    critical->anchor = anchor_of(critical);
    const double complex unit = pair->right[critical->anchor] * critical->scales[critical->anchor];
    const double complex slope = dde_eigenpair_form(pair, dde_delta_slope(&pair->delta));
    for (int i = 0; i < critical->balanced.n; i++) {
        critical->q[i] = pair->right[i] * critical->scales[i] / unit;
        critical->p[i] = pair->left[i] / critical->scales[i] * unit / slope;
    }
    critical->q[critical->anchor] = 1;
}

void dde_critical_solve(const dde_critical *critical, const dde_eigenpair *pair,
                        double complex *b) {
    const int n = critical->balanced.n;
    for (int i = 0; i < n; i++) {
        b[i] /= critical->scales[i];
    }
    dde_eigenpair_divide(pair, b);
    for (int i = 0; i < n; i++) {
        b[i] *= critical->scales[i];
    }
}
