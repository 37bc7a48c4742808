#include "rest/chart/defining_system.h"

#include "base/linalg/vector.h"

#include <math.h>

/* The scale of omega stops shrinking at this share of its highest value, so that it can reach 0. */
static const double FINEST_FREQUENCY = 0.02;

/* g is evaluated this far off the axis that a root lies on. That leaves g as it is, but keeps a
 * pivot from being exactly 0, or so small that its reciprocal overflows. */
static const double HAIR = 1e-60;

/* As a share of its scale, a slack that is within the corrector's tolerance of 0. */
static const double NO_SLACK = 1e-9;

void dde_hopf_residual(const dde_bordered *bordered, double *values) {
    values[0] = creal(bordered->g);
    values[1] = cimag(bordered->g) / cimag(bordered->lambda);
}

void dde_hopf_jacobian(dde_bordered *bordered, int size, int row, int column, double *matrix) {
    const double omega = cimag(bordered->lambda);
    dde_bordered_differentiate(bordered);
    for (int k = 0; k < bordered->manifold->n + 2; k++) {
        matrix[row + k * size] = creal(bordered->gradient[k]);
        matrix[row + 1 + k * size] = cimag(bordered->gradient[k]) / omega;
    }
    matrix[row + column * size] = -cimag(bordered->slope);
    matrix[row + 1 + column * size] = (creal(bordered->slope) - cimag(bordered->g) / omega) / omega;
}

static double complex root_at(const dde_defining_system *defining, const double *z) {
    return defining->kind == DDE_DEFINING_HOPF ? HAIR + I * z[defining->manifold->n + 2]
                                               : HAIR * (1 + I);
}

static bool residual(void *context, const double *z, double *values) {
    dde_defining_system *defining = context;
    const int n = defining->manifold->n;
    if (defining->kind == DDE_DEFINING_LINE) {
        values[n] = z[n + defining->held] - defining->level;
        return true;
    }
    if (!dde_manifold_linearise(defining->manifold) ||
        !dde_bordered_at(&defining->bordered, root_at(defining, z))) {
        return false;
    }
    values[n] = creal(defining->bordered.g);
    if (defining->kind == DDE_DEFINING_HOPF) {
        dde_hopf_residual(&defining->bordered, values + n);
    } else if (defining->kind == DDE_DEFINING_BRANCH) {
        dde_axpy(n, z[n + 2], defining->bordered.b, values);
        if (!dde_manifold_differentiate(defining->manifold)) {
            return false;
        }
        values[n + 1] = dde_transversality(&defining->bordered, defining->branching.across);
    } else if (defining->kind == DDE_DEFINING_FIXED) {
        dde_copy(n, z, values);
        dde_axpy(n, -1, defining->anchor, values);
    }
    return true;
}

/* Adds the conditions to the manifold's Jacobian, in a matrix of `size` rows. */
static void add_conditions(dde_defining_system *defining, int size, double *matrix) {
    const int n = defining->manifold->n;
    if (defining->kind == DDE_DEFINING_LINE) {
        matrix[n + (n + defining->held) * size] = 1;
        return;
    }
    if (defining->kind == DDE_DEFINING_HOPF) {
        dde_hopf_jacobian(&defining->bordered, size, n, n + 2, matrix);
        return;
    }
    dde_bordered_differentiate(&defining->bordered);
    for (int k = 0; k < n + 2; k++) {
        matrix[n + k * size] = creal(defining->bordered.gradient[k]);
    }
    if (defining->kind == DDE_DEFINING_BRANCH) {
        dde_copy(n, defining->bordered.b, matrix + (n + 2) * size);
        dde_transversality_gradient(&defining->branching, &defining->bordered, matrix + n + 1,
                                    size);
    }
    for (int j = 0; defining->kind == DDE_DEFINING_FIXED && j < size; j++) {
        for (int i = 0; i < n; i++) {
            matrix[i + j * size] = i == j;
        }
    }
}

static void jacobian(void *context, const double *z, double *matrix) {
    dde_defining_system *defining = context;
    (void)z;
    add_conditions(defining, defining->path.size, matrix);
}

bool dde_defining_linearise(dde_defining_system *defining, const double *z, int size,
                            double *values, double *matrix) {
    if (!dde_manifold_move(defining->manifold, z, values) || !residual(defining, z, values) ||
        !dde_manifold_visit(defining->manifold, z)) {
        return false;
    }
    dde_manifold_jacobian(defining->manifold, size, matrix);
    add_conditions(defining, size, matrix);
    return true;
}

static void weigh(void *context, double *weights) {
    const dde_defining_system *defining = context;
    if (defining->path.conditions.n_unknowns > 0) {
        weights[defining->manifold->n + 2] = 1 / defining->extra_scale;
    }
}

dde_status dde_defining_init(dde_defining_system *defining, dde_defining_kind kind,
                             dde_manifold *manifold, dde_pool *pool, dde_log *log) {
    *defining = (dde_defining_system){.kind = kind,
                                      .manifold = manifold,
                                      .bordered = dde_bordered_new(manifold, pool),
                                      .anchor = DDE_NEW(pool, double, manifold->n),
                                      .branching = dde_branching_new(manifold, pool),
                                      .heading = DDE_NEW(pool, double, manifold->n + 3)};
    const int n_unknowns = kind == DDE_DEFINING_HOPF || kind == DDE_DEFINING_BRANCH;
    const dde_conditions conditions = {defining, n_unknowns, residual,
                                       jacobian, weigh,      kind >= DDE_DEFINING_BRANCH};
    DDE_TRY(dde_path_init(&defining->path, manifold, &conditions, pool, log));
    /* A fold may run along one axis, and then needs the other parameter as an unknown. */
    defining->path.verifier.tube.holds_none = kind != DDE_DEFINING_LINE;
    return DDE_OK;
}

/* g has been evaluated at z, with its gradient. */
static void adapt(dde_defining_system *defining, const double *z) {
    const dde_manifold *manifold = defining->manifold;
    dde_bordered_aim(&defining->bordered);
    if (defining->kind == DDE_DEFINING_HOPF) {
        const double omega = fabs(z[manifold->n + 2]);
        defining->highest = fmax(defining->highest, omega);
        defining->extra_scale = 4 * fmax(omega, FINEST_FREQUENCY * defining->highest);
    } else if (defining->kind == DDE_DEFINING_BRANCH) {
        const double steepness[] = {dde_steepness(&defining->branching, &defining->bordered, 0),
                                    dde_steepness(&defining->branching, &defining->bordered, 1)};
        defining->branching.across = steepness[1] > steepness[0];
        defining->extra_scale = fmax(dde_manifold_rate(manifold), steepness[0] + steepness[1]);
    }
}

static bool prepare(dde_defining_system *defining, const double *z) {
    dde_manifold_rescale(defining->manifold, z, true);
    if (defining->kind == DDE_DEFINING_LINE) {
        defining->level = z[defining->manifold->n + defining->held];
        return true;
    }
    if (!dde_manifold_visit(defining->manifold, z) ||
        !dde_bordered_start(&defining->bordered, root_at(defining, z))) {
        return false;
    }
    defining->highest = 0;
    dde_bordered_differentiate(&defining->bordered);
    dde_copy(defining->manifold->n, z, defining->anchor);
    adapt(defining, z);
    return true;
}

/* Sets `heading` to the null vector of the Jacobian at z, so that Newton's method goes to the
 * nearest point of the curve. */
static bool find_heading(dde_defining_system *defining, const double *z) {
    dde_path *path = &defining->path;
    double *heading = defining->heading;
    if (!dde_defining_linearise(defining, z, path->size, heading, path->lu.matrix)) {
        return false;
    }
    dde_manifold_weigh(defining->manifold, path->weights);
    weigh(defining, path->weights);
    for (int i = 0; i < path->size; i++) {
        heading[i] = (2 + sin(i + 1)) * path->weights[i];
    }
    if (!dde_scaled_lu_factor(&path->lu, heading, path->weights)) {
        return false;
    }
    dde_scaled_lu_column(&path->lu, path->size - 1, heading);
    return true;
}

bool dde_defining_start(dde_defining_system *defining, const double *z, const double *heading) {
    return prepare(defining, z) && (heading || find_heading(defining, z)) &&
           dde_path_start(&defining->path, z, heading ? heading : defining->heading);
}

const dde_curve_point *dde_defining_correct(dde_defining_system *defining, const double *z,
                                            const double *heading) {
    dde_path *path = &defining->path;
    const bool is_on_curve =
        path->tracer
            ? prepare(defining, z) && dde_tracer_rebase(path->tracer, path->size, z, heading)
            : dde_defining_start(defining, z, heading);
    return is_on_curve ? &path->tracer->to : NULL;
}

const dde_curve_point *dde_defining_correct_holding(dde_defining_system *defining, const double *z,
                                                    int axis) {
    dde_fill(defining->path.size, 0, defining->heading);
    defining->heading[defining->manifold->n + axis] = defining->manifold->spans[axis];
    return dde_defining_correct(defining, z, defining->heading);
}

bool dde_defining_visit(dde_defining_system *defining, const double *z) {
    if (!dde_manifold_visit(defining->manifold, z) ||
        !dde_bordered_at(&defining->bordered, root_at(defining, z))) {
        return false;
    }
    dde_bordered_differentiate(&defining->bordered);
    return true;
}

bool dde_defining_holds(dde_defining_system *defining, const double *z) {
    if (!dde_defining_visit(defining, z)) {
        return false;
    }
    if (defining->kind == DDE_DEFINING_FIXED) {
        return dde_is_fixed(defining->manifold);
    }
    return dde_is_branching(&defining->branching, &defining->bordered) &&
           fabs(z[defining->manifold->n + 2]) <= NO_SLACK * defining->extra_scale;
}

void dde_defining_renew(dde_defining_system *defining) {
    const double *z = defining->path.tracer->to.z;
    if (defining->kind != DDE_DEFINING_LINE && dde_defining_visit(defining, z)) {
        adapt(defining, z);
    }
}
