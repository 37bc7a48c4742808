#include "chart/locus.h"

#include "linalg/vector.h"

#include <math.h>

/* The scale of omega stops shrinking at this share of its highest value, so that it can reach 0. */
static const double FINEST_FREQUENCY = 0.02;

/* Roots are probed this far off the axis that they lie on. That leaves g as it is, but keeps a
 * pivot from being exactly 0, or so small that its reciprocal overflows. */
static const double HAIR = 1e-60;

/* As a share of the scale of the slack. */
static const double NO_SLACK = 1e-9;

void dde_hopf_residual(const dde_probe *probe, double *values) {
    values[0] = creal(probe->g);
    values[1] = cimag(probe->g) / cimag(probe->lambda);
}

void dde_hopf_jacobian(dde_probe *probe, int size, int row, int column, double *matrix) {
    const double omega = cimag(probe->lambda);
    dde_probe_differentiate(probe);
    for (int k = 0; k < probe->sheet->n + 2; k++) {
        matrix[row + k * size] = creal(probe->gradient[k]);
        matrix[row + 1 + k * size] = cimag(probe->gradient[k]) / omega;
    }
    matrix[row + column * size] = -cimag(probe->slope);
    matrix[row + 1 + column * size] = (creal(probe->slope) - cimag(probe->g) / omega) / omega;
}

static double complex root_at(const dde_locus *locus, const double *z) {
    return locus->kind == DDE_LOCUS_HOPF ? HAIR + I * z[locus->sheet->n + 2] : HAIR * (1 + I);
}

static bool residual(void *context, const double *z, double *values) {
    dde_locus *locus = context;
    const int n = locus->sheet->n;
    if (locus->kind == DDE_LOCUS_LINE) {
        values[n] = z[n + locus->held] - locus->level;
        return true;
    }
    if (!dde_sheet_linearise(locus->sheet) || !dde_probe_at(&locus->probe, root_at(locus, z))) {
        return false;
    }
    values[n] = creal(locus->probe.g);
    if (locus->kind == DDE_LOCUS_HOPF) {
        dde_hopf_residual(&locus->probe, values + n);
    } else if (locus->kind == DDE_LOCUS_BRANCH) {
        dde_axpy(n, z[n + 2], locus->probe.b, values);
        if (!dde_sheet_differentiate(locus->sheet)) {
            return false;
        }
        values[n + 1] = dde_push(&locus->probe, locus->branching.across);
    } else if (locus->kind == DDE_LOCUS_PINNED) {
        dde_copy(n, z, values);
        dde_axpy(n, -1, locus->anchor, values);
    }
    return true;
}

static void jacobian(void *context, const double *z, double *matrix) {
    dde_locus *locus = context;
    const int n = locus->sheet->n, size = locus->path.size;
    (void)z;
    if (locus->kind == DDE_LOCUS_LINE) {
        matrix[n + (n + locus->held) * size] = 1;
        return;
    }
    if (locus->kind == DDE_LOCUS_HOPF) {
        dde_hopf_jacobian(&locus->probe, size, n, n + 2, matrix);
        return;
    }
    dde_probe_differentiate(&locus->probe);
    for (int k = 0; k < n + 2; k++) {
        matrix[n + k * size] = creal(locus->probe.gradient[k]);
    }
    if (locus->kind == DDE_LOCUS_BRANCH) {
        dde_copy(n, locus->probe.b, matrix + (n + 2) * size);
        dde_push_gradient(&locus->branching, &locus->probe, matrix + n + 1, size);
    }
    for (int j = 0; locus->kind == DDE_LOCUS_PINNED && j < size; j++) {
        for (int i = 0; i < n; i++) {
            matrix[i + j * size] = i == j;
        }
    }
}

static void weigh(void *context, double *weights) {
    const dde_locus *locus = context;
    if (locus->path.conditions.n_unknowns > 0) {
        weights[locus->sheet->n + 2] = 1 / locus->extra_scale;
    }
}

dde_status dde_locus_init(dde_locus *locus, dde_locus_kind kind, dde_sheet *sheet, dde_pool *pool,
                          dde_log *log) {
    *locus = (dde_locus){.kind = kind,
                         .sheet = sheet,
                         .probe = dde_probe_new(sheet, pool),
                         .anchor = DDE_NEW(pool, double, sheet->n),
                         .branching = dde_branching_new(sheet, pool),
                         .heading = DDE_NEW(pool, double, sheet->n + 3)};
    const int n_unknowns = kind == DDE_LOCUS_HOPF || kind == DDE_LOCUS_BRANCH;
    const dde_conditions conditions = {locus, n_unknowns, residual, jacobian, weigh};
    return dde_path_init(&locus->path, sheet, &conditions, pool, log);
}

/* The probe is at z, with its gradient. */
static void adapt(dde_locus *locus, const double *z) {
    const dde_sheet *sheet = locus->sheet;
    dde_probe_aim(&locus->probe);
    if (locus->kind == DDE_LOCUS_HOPF) {
        const double omega = fabs(z[sheet->n + 2]);
        locus->highest = fmax(locus->highest, omega);
        locus->extra_scale = 4 * fmax(omega, FINEST_FREQUENCY * locus->highest);
    } else if (locus->kind == DDE_LOCUS_BRANCH) {
        const double steepness[] = {dde_steepness(&locus->branching, &locus->probe, 0),
                                    dde_steepness(&locus->branching, &locus->probe, 1)};
        locus->branching.across = steepness[1] > steepness[0];
        locus->extra_scale = fmax(dde_sheet_rate(sheet), steepness[0] + steepness[1]);
    }
}

static bool prepare(dde_locus *locus, const double *z) {
    dde_sheet_rescale(locus->sheet, z, true);
    if (locus->kind == DDE_LOCUS_LINE) {
        locus->level = z[locus->sheet->n + locus->held];
        return true;
    }
    if (!dde_sheet_visit(locus->sheet, z) || !dde_probe_start(&locus->probe, root_at(locus, z))) {
        return false;
    }
    locus->highest = 0;
    dde_probe_differentiate(&locus->probe);
    dde_copy(locus->sheet->n, z, locus->anchor);
    adapt(locus, z);
    return true;
}

/* Sets `heading` to the null vector of the Jacobian at z, so that Newton's method goes to the
 * nearest point of the curve. */
static bool find_heading(dde_locus *locus, const double *z) {
    dde_path *path = &locus->path;
    double *heading = locus->heading;
    if (!dde_sheet_move(locus->sheet, z, heading) || !residual(locus, z, heading) ||
        !dde_sheet_visit(locus->sheet, z)) {
        return false;
    }
    dde_sheet_jacobian(locus->sheet, path->size, path->lu.matrix);
    jacobian(locus, z, path->lu.matrix);
    dde_sheet_weigh(locus->sheet, path->weights);
    weigh(locus, path->weights);
    for (int i = 0; i < path->size; i++) {
        heading[i] = (2 + sin(i + 1)) * path->weights[i];
    }
    if (!dde_scaled_lu_factor(&path->lu, heading, path->weights)) {
        return false;
    }
    dde_fill(path->size, 0, heading);
    heading[path->size - 1] = 1;
    dde_scaled_lu_solve(&path->lu, heading);
    return true;
}

bool dde_locus_start(dde_locus *locus, const double *z, const double *heading) {
    return prepare(locus, z) && (heading || find_heading(locus, z)) &&
           dde_path_start(&locus->path, z, heading ? heading : locus->heading);
}

const dde_curve_point *dde_locus_correct(dde_locus *locus, const double *z, const double *heading) {
    dde_path *path = &locus->path;
    const bool is_on_curve =
        path->tracer ? prepare(locus, z) && dde_tracer_rebase(path->tracer, path->size, z, heading)
                     : dde_locus_start(locus, z, heading);
    return is_on_curve ? &path->tracer->to : NULL;
}

const dde_curve_point *dde_locus_correct_holding(dde_locus *locus, const double *z, int axis) {
    dde_fill(locus->path.size, 0, locus->heading);
    locus->heading[locus->sheet->n + axis] = locus->sheet->spans[axis];
    return dde_locus_correct(locus, z, locus->heading);
}

bool dde_locus_visit(dde_locus *locus, const double *z) {
    if (!dde_sheet_visit(locus->sheet, z) || !dde_probe_at(&locus->probe, root_at(locus, z))) {
        return false;
    }
    dde_probe_differentiate(&locus->probe);
    return true;
}

bool dde_locus_holds(dde_locus *locus, const double *z) {
    if (!dde_locus_visit(locus, z)) {
        return false;
    }
    if (locus->kind == DDE_LOCUS_PINNED) {
        return dde_is_pinned(locus->sheet);
    }
    return dde_is_branching(&locus->branching, &locus->probe) &&
           fabs(z[locus->sheet->n + 2]) <= NO_SLACK * locus->extra_scale;
}

void dde_locus_renew(dde_locus *locus) {
    const double *z = locus->path.tracer->to.z;
    if (locus->kind != DDE_LOCUS_LINE && dde_locus_visit(locus, z)) {
        adapt(locus, z);
    }
}
