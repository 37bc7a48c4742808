/* The linear spreading speed (Weinberger, 1982; van Saarloos, 2003).
 *
 * Ahead of a front the invaders are rare, and their equations linear. A tail exp(z t - m x) solves
 * them where z(m) is the rightmost root of the characteristic matrix, with -m for each derivative
 * in x. It moves at z(m)/m, and a local start selects the least of those speeds.
 *
 * This is taken only where no invader hinders another, nor itself after a lag. The root is then
 * real, and z lies above it just if the matrix is a nonsingular M-matrix, so bisection finds it. A
 * front that is pushed from behind, as under an Allee effect, is faster. */
#include "space/fields/front.h"

#include "base/linalg/vector.h"
#include "model/kinds.h"
#include "model/memory.h"
#include "model/operator.h"
#include "space/modes/modes.h"

enum {
    HALVINGS = 60,
    WIDENINGS = 200,
    DECADES = 7 /* of m times the length, from 0.1 */
};
static const double AT_REST =
    1e-4; /* the change in a resident over the time measured, as a share */
static const double GOLDEN = 0.6180339887498949;

typedef struct {
    const dde_model *model;
    const dde_operator *operators;
    const double *slopes;
    int n, *places; /* of each state among the n invaders, or DDE_NONE */
    int direction;
    double *matrix;
    bool is_cooperative;
} invasion;

static void fill_matrix(invasion *own, double z, double m) {
    const dde_model *model = own->model;
    const dde_sparse *slopes = &model->space->field_slot;
    dde_fill(own->n * own->n, 0, own->matrix);
    for (int i = 0; i < model->n_states; i++) {
        if (own->places[i] != DDE_NONE && !dde_is_algebraic(model, i)) {
            own->matrix[own->places[i] * (own->n + 1)] = z;
        }
    }
    for (int e = 0; e < slopes->count; e++) {
        const int i = slopes->index[2 * e], slot = slopes->index[2 * e + 1];
        const dde_field_slot *field = dde_field_of(model, slot);
        if (i >= model->n_states || own->places[i] == DDE_NONE || own->slopes[e] == 0) {
            continue;
        }
        const dde_slot read = model->slots[field && field->order > 0 ? field->source : slot];
        const double gain = own->slopes[e] * pow(-own->direction * m, field ? field->order : 0);
        own->is_cooperative &= own->places[read.state] != DDE_NONE &&
                               (!field || field->order == 1 || field->order == 2) &&
                               (gain >= 0 || (read.state == i && read.lag == 0));
        if (own->is_cooperative) {
            own->matrix[own->places[i] * own->n + own->places[read.state]] -=
                gain * creal(dde_symbol_at(&own->operators[read.lag], z).value);
        }
    }
}

/* Gaussian elimination meets only positive pivots in just such a matrix. */
static bool is_above_root(invasion *own, double z, double m) {
    const int n = own->n;
    fill_matrix(own, z, m);
    for (int k = 0; k < n; k++) {
        const double *pivot = own->matrix + k * (n + 1);
        if (!(*pivot > 0)) {
            return false;
        }
        for (int i = 1; k + i < n; i++) {
            dde_axpy(n - k, -pivot[i * n] / *pivot, pivot, own->matrix + k * (n + 1) + i * n);
        }
    }
    return true;
}

static double rightmost_root(invasion *own, double m, double rate) {
    double lo = -rate, hi = rate;
    for (int k = 0; k < WIDENINGS && !is_above_root(own, hi, m); k++) {
        hi *= 2;
    }
    for (int k = 0; k < WIDENINGS && is_above_root(own, lo, m); k++) {
        lo *= 2;
    }
    for (int k = 0; k < HALVINGS; k++) {
        *(is_above_root(own, (lo + hi) / 2, m) ? &hi : &lo) = (lo + hi) / 2;
    }
    return hi;
}

/* z(m) is convex and z(0) > 0, so z(m)/m has at most one minimum. A golden-section search finds it.
 */
static void minimise_speed(invasion *own, double length, dde_front *front) {
    const double rate = 1 / (front->to - front->from), least = log(0.1 / length),
                 most = least + DECADES * M_LN10;
    double lo = least, hi = most;
    for (int k = 0; k < HALVINGS; k++) {
        const double a = hi - GOLDEN * (hi - lo), b = lo + GOLDEN * (hi - lo);
        if (rightmost_root(own, exp(a), rate) / exp(a) <
            rightmost_root(own, exp(b), rate) / exp(b)) {
            hi = b;
        } else {
            lo = a;
        }
    }
    if (own->is_cooperative && lo > least && hi < most) {
        front->linear_speed = rightmost_root(own, exp(lo), rate) / exp(lo);
    }
}

void dde_find_spreading_speed(const dde_system *system, const double *ahead, dde_front *front) {
    const dde_model *model = system->model;
    const int n = model->n_states;
    dde_pool pool = {0};
    double *x = DDE_NEW(&pool, double, 2 * n), *u = DDE_NEW(&pool, double, model->n_inputs);
    double *slopes = DDE_NEW(&pool, double, model->space->field_slot.count);
    invasion own = {model,
                    dde_fixed_operators(model, system->c, &pool),
                    slopes,
                    0,
                    DDE_NEW(&pool, int, n),
                    front->direction,
                    DDE_NEW(&pool, double, (size_t)n *n),
                    true};
    bool holds =
        !pool.failed && !(dde_kinds_of(system) & (DDE_KINDS_OF_FORCING | DDE_KIND_UNEVEN_HABITAT));
    if (holds) {
        dde_copy(model->n_visible, ahead, x);
        dde_rest_on_visible(system, x, u);
        model->space->field_rhs(0, u, system->c, x + n);
        dde_tensor_evaluate(&model->space->field_slot, 0, u, system->c, slopes);
    }
    for (int i = 0; holds && i < n; i++) {
        own.places[i] = x[i] == 0 ? own.n++ : DDE_NONE;
        holds = fabs(x[n + i]) * (front->to - front->from) <= AT_REST * fabs(x[i]);
    }
    if (holds && !is_above_root(&own, 0, 0)) {
        minimise_speed(&own, dde_space_length(system), front);
    }
    dde_pool_free(&pool);
}
