/* The Krawczyk (1969) test with a parameter, as in the interval continuation of Kearfott and Xing
 * (1994). The tube is m + s h + e: m is the centre of the chord, h its half, |s| <= 1, and
 * |e| <= r in n chosen unknowns. Let C be near the inverse of the Jacobian in those, and B bound
 * C dF/dz over the tube. With
 *
 *     u = |C F(m)| + |B h|   and   D = |I - B| in the unknowns,
 *
 * u + D r < r shows that each section holds exactly one equilibrium, which moves continuously.
 *
 * An equation x g = 0 is singular where the branch g = 0 passes x = 0, and near there only short
 * tubes hold. If x is 0 at neither end, both ends solve g = 0, so that is tested first. */
#include "rest/equilibria/proof/tube.h"

#include "base/linalg/vector.h"
#include "rest/equilibria/proof/rest_formula.h"

#include <float.h>
#include <string.h>

static const double CONTRACTION = 0.999; /* the margin is far above the rounding of the sums */
static const double INFLATION = 1.3;     /* of each radius, since a wider tube widens B */
static const double ROUNDING = 1e-13;    /* of a scale or a value: Newton's method leaves as much */

/* A state is weighed by its size down to this share of its scale. A dwindling one then serves as
 * the curve's parameter, which keeps the test sharp where several vanish together. */
static const double LEAST_UNIT = 1e-3;

/* Of its usual weight: a parameter is then an unknown only where the branch is all but upright. */
static const double LAST_RESORT = 1e-6;

/* Of its scale: a smaller state may be Newton's error in an absent one, with a wide margin. */
static const double SURELY_PRESENT = 1e-6;

/* A state that changes by less than this share of itself is far enough from 0 for its equation. */
static const double FAR_FROM_ZERO = 0.1;

enum {
    MOST_WIDENINGS = 3,
    SERIES_TERMS = 8
};

/* Gives the adjoint the chosen outputs, and only the nodes up to the last of them. */
static void use_chosen(dde_tube *tube) {
    dde_formula *formula = &tube->adjoint.formula;
    *formula = (dde_formula){tube->size, formula->nodes, tube->n, tube->chosen};
    for (int i = 0; i < tube->n; i++) {
        formula->n_nodes =
            tube->chosen[i] < formula->n_nodes ? formula->n_nodes : tube->chosen[i] + 1;
    }
}

static void choose_plain(dde_tube *tube) {
    memcpy(tube->chosen, tube->forms, (size_t)tube->n * sizeof *tube->chosen);
    use_chosen(tube);
}

dde_tube dde_tube_new(const dde_system *system, int n_varied, const dde_range *ranges,
                      dde_pool *pool) {
    const int n = system->model->n_states, size = n + n_varied;
    const dde_formula formula = dde_rest_formula(system, n_varied, ranges, pool);
    dde_tube tube = {.n = n,
                     .size = size,
                     .forms = formula.outputs,
                     .chosen = DDE_NEW(pool, int, n),
                     .adjoint = dde_adjoint_new(formula, size, pool),
                     .centre = DDE_NEW(pool, double, size),
                     .half = DDE_NEW(pool, double, size),
                     .units = DDE_NEW(pool, double, size),
                     .tableau = DDE_NEW(pool, double, (size_t)(size + n) * (size_t)n),
                     .unknowns = DDE_NEW(pool, int, n),
                     .residuals = DDE_NEW(pool, dde_ball, n),
                     .bounds = DDE_NEW(pool, dde_ball, size),
                     .slack = DDE_NEW(pool, double, n),
                     .offsets = DDE_NEW(pool, double, n),
                     .defects = DDE_NEW(pool, double, (size_t)n *(size_t)n),
                     .radii = DDE_NEW(pool, double, n),
                     .next_radii = DDE_NEW(pool, double, n)};
    if (!pool->failed) {
        choose_plain(&tube);
    }
    return tube;
}

static double *row_of(const dde_tube *tube, int i) {
    return tube->tableau + (size_t)i * (size_t)(tube->size + tube->n);
}

static bool is_still(const double *a, const double *b, int j) {
    return fabs(b[j] - a[j]) <= ROUNDING * fmax(fabs(a[j]), fabs(b[j]));
}

/* Takes each state that is 0 but for rounding to be absent. False if no state moves. */
static bool lay_chord(dde_tube *tube, const double *a, const double *b, const double *scales) {
    bool moves = false;
    for (int j = 0; j < tube->size; j++) {
        const double size = fmax(fabs(a[j]), fabs(b[j]));
        const bool is_state = j < tube->n;
        /* If both parameters are still, the branch is upright, and one must be an unknown. */
        const bool is_held = !is_state && !tube->holds_none && is_still(a, b, j) &&
                             tube->size > tube->n + 1 && !is_still(a, b, 2 * tube->n + 1 - j);
        tube->centre[j] = a[j] / 2 + b[j] / 2;
        tube->half[j] = b[j] / 2 - a[j] / 2;
        tube->units[j] = is_state ? fmin(fmax(size, LEAST_UNIT * scales[j]), scales[j]) : scales[j];
        tube->adjoint.varies[j] = is_state ? size > ROUNDING * scales[j] : !is_held;
        moves |= is_state && !is_still(a, b, j) && tube->adjoint.varies[j];
    }
    return moves;
}

/* Over this share of the chord, widened by the radii if `is_wide`. */
static bool enclose(dde_tube *tube, double share, bool is_wide) {
    dde_interval *box = tube->adjoint.values;
    for (int j = 0; j < tube->size; j++) {
        const double centre = tube->centre[j], reach = share * fabs(tube->half[j]);
        box[j] = tube->adjoint.varies[j] && share > 0
                     ? dde_outward(centre - reach, centre + reach, false)
                     : dde_exactly(tube->adjoint.varies[j] || j >= tube->n ? centre : 0);
    }
    for (int i = 0; is_wide && i < tube->n; i++) {
        const int j = tube->unknowns[i];
        if (j != DDE_NONE) {
            box[j] = dde_interval_add(box[j], dde_between(-tube->radii[i], tube->radii[i]));
        }
    }
    return dde_adjoint_enclose(&tube->adjoint);
}

/* A state is absent only if its equation then holds exactly. */
static bool enclose_on_face(dde_tube *tube) {
    for (bool has_grown = true; has_grown;) {
        const bool is_defined = enclose(tube, 1, false);
        has_grown = false;
        for (int i = 0; i < tube->n; i++) {
            const bool leaves = !is_defined || !dde_is_zero(dde_adjoint_output(&tube->adjoint, i));
            has_grown |= leaves && !tube->adjoint.varies[i];
            tube->adjoint.varies[i] |= leaves;
        }
        if (!is_defined && !has_grown) {
            return false;
        }
    }
    return true;
}

/* Makes the slopes of row i of C F ready, as sum i % DDE_SWEPT. The rows must be taken in order. */
static bool sweep_row(dde_tube *tube, int i) {
    const int count = tube->n - i < DDE_SWEPT ? tube->n - i : DDE_SWEPT;
    return i % DDE_SWEPT != 0 ||
           dde_adjoint_sweep(&tube->adjoint, count, row_of(tube, i) + tube->size,
                             tube->size + tube->n);
}

static bool fill_tableau(dde_tube *tube) {
    dde_fill(tube->n * (tube->size + tube->n), 0, tube->tableau);
    for (int i = 0; i < tube->n; i++) {
        row_of(tube, i)[tube->size + i] = tube->adjoint.varies[i];
    }
    for (int i = 0; i < tube->n; i++) {
        if (!sweep_row(tube, i)) {
            return false;
        }
        for (int j = 0; j < tube->size; j++) {
            row_of(tube, i)[j] = dde_adjoint_slope(&tube->adjoint, i % DDE_SWEPT, j).centre;
        }
    }
    return true;
}

/* A step of Gauss-Jordan elimination, on the entry of row i that weighs most. */
static bool pivot(dde_tube *tube, int i) {
    const int width = tube->size + tube->n;
    double *row = row_of(tube, i);
    int best = 0;
    for (int j = 1; j < tube->size; j++) {
        best = fabs(row[j]) * tube->units[j] > fabs(row[best]) * tube->units[best] ? j : best;
    }
    const double entry = row[best];
    for (int j = 0; j < width; j++) {
        row[j] /= entry;
    }
    for (int k = 0; k < tube->n; k++) {
        if (k != i && row_of(tube, k)[best] != 0) {
            dde_axpy(width, -row_of(tube, k)[best], row, row_of(tube, k));
        }
    }
    tube->unknowns[i] = best;
    return dde_all_finite(width, row);
}

static bool choose_unknowns(dde_tube *tube) {
    for (int i = 0; i < tube->n; i++) {
        tube->unknowns[i] = DDE_NONE;
        tube->radii[i] = 0;
        if (tube->adjoint.varies[i] && !pivot(tube, i)) {
            return false;
        }
    }
    return true;
}

static bool find_residuals(dde_tube *tube, const double *scales) {
    const bool is_defined = enclose(tube, 0, false);
    tube->is_centre_at_rest = is_defined;
    for (int k = 0; k < tube->n; k++) {
        tube->residuals[k] = dde_ball_round(dde_adjoint_output(&tube->adjoint, k));
        tube->is_centre_at_rest &= fabs(tube->residuals[k].centre) <= tube->residuals[k].radius;
    }
    for (int i = 0; i < tube->n; i++) {
        double blur = 0;
        for (int k = 0; k < tube->n; k++) {
            blur += fabs(row_of(tube, i)[tube->size + k]) * tube->residuals[k].radius;
        }
        const int j = tube->unknowns[i];
        tube->blur = j == DDE_NONE ? tube->blur : fmax(tube->blur, blur / scales[j]);
    }
    for (int k = 0; k < tube->n; k++) {
        tube->residuals[k].radius += tube->slack[k];
    }
    return is_defined;
}

/* The largest that the sum of the balls with these factors can be. */
static double combined_size(int count, const double *factors, const dde_ball *balls) {
    double centre = 0, radius = 0;
    for (int k = 0; k < count; k++) {
        centre += factors[k] * balls[k].centre;
        radius += fabs(factors[k]) * balls[k].radius;
    }
    return fabs(centre) + radius;
}

/* Sets u and D from the latest slopes. */
static bool bound_operator(dde_tube *tube) {
    const int n = tube->n;
    dde_ball *bounds = tube->bounds;
    for (int i = 0; i < n; i++) {
        const double *inverse = row_of(tube, i) + tube->size;
        if (!sweep_row(tube, i)) {
            return false;
        }
        for (int j = 0; j < tube->size; j++) {
            bounds[j] = dde_adjoint_slope(&tube->adjoint, i % DDE_SWEPT, j);
        }
        tube->offsets[i] = combined_size(n, inverse, tube->residuals) +
                           combined_size(tube->size, tube->half, bounds);
        for (int k = 0; k < n; k++) {
            const int j = tube->unknowns[k];
            tube->defects[k + i * n] =
                j == DDE_NONE ? 0 : fabs(bounds[j].centre - (k == i)) + bounds[j].radius;
        }
    }
    return true;
}

/* Row i of u + D r. */
static double image(const dde_tube *tube, int i) {
    return tube->offsets[i] + dde_dot(tube->n, tube->defects + i * tube->n, tube->radii);
}

static bool maps_inside(const dde_tube *tube) {
    for (int i = 0; i < tube->n; i++) {
        if (tube->unknowns[i] != DDE_NONE && !(image(tube, i) < CONTRACTION * tube->radii[i])) {
            return false;
        }
    }
    return true;
}

/* Sums the series for radii that would do if B stayed as it is. False if there are none. */
static bool widen(dde_tube *tube) {
    for (int term = 0; term < SERIES_TERMS; term++) {
        for (int i = 0; i < tube->n; i++) {
            tube->next_radii[i] = INFLATION * image(tube, i) + DBL_MIN;
        }
        dde_copy(tube->n, tube->next_radii, tube->radii);
    }
    return maps_inside(tube);
}

static bool solves_for_parameter(const dde_tube *tube) {
    bool does = false;
    for (int i = 0; i < tube->n; i++) {
        does |= tube->unknowns[i] >= tube->n;
    }
    return does;
}

/* The parameters' weight in the choice of unknowns is multiplied by `favour`. */
static dde_tube_verdict test_favouring(dde_tube *tube, const double *a, const double *b,
                                       const double *scales, double favour) {
    tube->blur = 0;
    tube->is_centre_at_rest = false;
    if (!lay_chord(tube, a, b, scales)) {
        return DDE_TUBE_PROVED;
    }
    for (int j = tube->n; j < tube->size; j++) {
        tube->units[j] *= favour;
    }
    if (!enclose_on_face(tube)) {
        return DDE_TUBE_UNDEFINED;
    }
    dde_adjoint_linearise(&tube->adjoint);
    if (!fill_tableau(tube)) {
        return DDE_TUBE_UNDEFINED;
    }
    if (!choose_unknowns(tube)) {
        tube->blur = INFINITY;
        return DDE_TUBE_TOO_LONG;
    }
    bool may_hold = find_residuals(tube, scales) && bound_operator(tube);
    for (int k = 0; may_hold && k < MOST_WIDENINGS && widen(tube) && enclose(tube, 1, true); k++) {
        dde_adjoint_linearise(&tube->adjoint);
        may_hold = bound_operator(tube);
        if (may_hold && maps_inside(tube)) {
            return DDE_TUBE_PROVED;
        }
    }
    return DDE_TUBE_TOO_LONG;
}

/* Where a parameter cancels, as the width of a window does in its mean, the bound on the slope in
 * it is far wider than that slope. The states then make better unknowns, if they can serve. */
static dde_tube_verdict test_chosen(dde_tube *tube, const double *a, const double *b,
                                    const double *scales) {
    const dde_tube_verdict verdict = test_favouring(tube, a, b, scales, 1);
    if (verdict != DDE_TUBE_TOO_LONG || !solves_for_parameter(tube)) {
        return verdict;
    }
    const double blur = tube->blur;
    const bool is_proved = test_favouring(tube, a, b, scales, LAST_RESORT) == DDE_TUBE_PROVED;
    tube->blur = blur;
    return is_proved ? DDE_TUBE_PROVED : verdict;
}

/* Divides each state out of its equation where that is allowed and may help. False if none is. */
static bool choose_divided(dde_tube *tube, const double *a, const double *b, const double *scales) {
    bool has_any = false;
    for (int i = 0; i < tube->n; i++) {
        const double least = fmin(fabs(a[i]), fabs(b[i]));
        const bool divides = least > SURELY_PRESENT * scales[i] && tube->slack[i] == 0 &&
                             fabs(b[i] - a[i]) > FAR_FROM_ZERO * least;
        tube->chosen[i] = tube->forms[divides ? tube->n + i : i];
        has_any |= tube->chosen[i] != tube->forms[i];
    }
    use_chosen(tube);
    return has_any;
}

dde_tube_verdict dde_tube_test(dde_tube *tube, const double *a, const double *b,
                               const double *scales) {
    const bool is_proved =
        choose_divided(tube, a, b, scales) && test_chosen(tube, a, b, scales) == DDE_TUBE_PROVED;
    choose_plain(tube);
    return is_proved ? DDE_TUBE_PROVED : test_chosen(tube, a, b, scales);
}
