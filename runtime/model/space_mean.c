/* The mean of a history over the habitat, which sets the level of what is conserved.
 *
 * A fixed rule would miss a local outbreak. So each axis is first cut wherever interval bounds find
 * the history abrupt, and adaptive Gauss-Kronrod quadrature takes the pieces. A rectangle is an
 * integral over y of integrals over x. A mean that is not found accurately is not given. */
#include "model/space.h"

#include "base/formula/abrupt.h"
#include "base/formula/dependence.h"
#include "model/conserved/held.h"

#include <gsl/gsl_integration.h>

static const double RTOL[DDE_MOST_AXES] = {1e-12,
                                           1e-8}; /* the outer rule meets the inner's error */
static const double WORST_ERROR = 1e-6;           /* of the pieces' sizes together */
static const double ROUNDING = 1e-13;             /* of the history's largest value */

/* Towards a jump. What is left of the piece is then taken at its middle. */
static const int MOST_HALVINGS[DDE_MOST_AXES] = {38, 32};

enum {
    MOST_PANELS = 200,
    MOST_READINGS = 20000000
};

typedef struct {
    dde_system here; /* its position is written directly, since no parameter follows that */
    int state;
    bool is_initial;
    double t, largest;
    long readings;
    dde_formula formula; /* of this history alone; empty for a table without dde/habitat.h */
    dde_range_probe scanner;
    double *values;
    gsl_integration_workspace *panels[DDE_MOST_AXES];
} averaging;

typedef struct {
    averaging *job;
    int axis;
    double sum, size, error;
} integral;

static double mean_along(averaging *job, int axis);

static double start_value(const dde_system *system, int state, bool is_initial, double t) {
    return (is_initial ? dde_model_initial : dde_model_history)(system->model, state, t, system->c);
}

static double integrand(double position, void *context) {
    const integral *in = context;
    averaging *job = in->job;
    const int param = dde_axis_param(job->here.model, in->axis, DDE_SPACE_POSITION);
    job->here.c[param] = position;
    if (++job->readings > MOST_READINGS) {
        return NAN;
    }
    if (in->axis > 0) {
        job->scanner.box[in->axis] = dde_exactly(position);
        return mean_along(job, 0);
    }
    double value = NAN;
    if (job->formula.n_nodes > 0) {
        dde_formula_values(&job->formula, (dde_leaves){job->t, NULL, job->here.c}, job->values);
        value = job->values[job->formula.outputs[0]];
    } else {
        dde_system_set(&job->here, param, position);
        value = start_value(&job->here, job->state, job->is_initial, job->t);
    }
    job->largest = fmax(job->largest, fabs(value));
    return value;
}

/* A bound on the history over a span of one axis, and over all of the axis within that. */
static dde_interval bound_over(averaging *job, int axis, double from, double to) {
    if (axis > 0) {
        job->scanner.box[0] = dde_between(dde_space_value(&job->here, DDE_SPACE_FROM),
                                          dde_space_value(&job->here, DDE_SPACE_TO));
    }
    return job->formula.n_nodes > 0 ? dde_scanned_bound(&job->scanner, axis, from, to)
                                    : dde_between(-INFINITY, INFINITY);
}

/* The higher part of a cut goes first, so that the tails of a peak are known to be negligible. */
static void add_piece(integral *in, double from, double to, int halvings) {
    averaging *job = in->job;
    const dde_interval bound = bound_over(job, in->axis, from, to);
    const bool is_level = !bound.has_gaps && bound.hi - bound.lo <= ROUNDING * job->largest;
    const double share = is_level ? NAN : dde_where_to_cut(&job->scanner, in->axis, from, to);
    if (!isnan(share) && halvings < MOST_HALVINGS[in->axis] && !isnan(in->sum)) {
        const double ends[] = {from, from + share * (to - from), to};
        const int first = dde_magnitude(bound_over(job, in->axis, ends[1], to)) >
                          dde_magnitude(bound_over(job, in->axis, from, ends[1]));
        add_piece(in, ends[first], ends[first + 1], halvings + 1);
        add_piece(in, ends[!first], ends[!first + 1], halvings + 1);
        return;
    }
    double sum = NAN, error = 0;
    if (isnan(share) && !is_level) {
        const double wanted =
            fmax(RTOL[in->axis] * in->size, ROUNDING * job->largest * (to - from));
        gsl_integration_qag(&(gsl_function){integrand, in}, from, to, wanted, RTOL[in->axis],
                            MOST_PANELS, GSL_INTEG_GAUSS21, job->panels[in->axis], &sum, &error);
    } else {
        sum = (to - from) * integrand((from + to) / 2, in);
        error = is_level ? 0 : fabs(sum);
    }
    in->sum += sum;
    in->size += fabs(sum);
    in->error += error;
}

static double mean_along(averaging *job, int axis) {
    integral in = {.job = job, .axis = axis};
    const double length = dde_axis_length(&job->here, axis);
    add_piece(&in, dde_axis_value(&job->here, axis, DDE_SPACE_FROM),
              dde_axis_value(&job->here, axis, DDE_SPACE_TO), 0);
    const bool is_outermost = axis + 1 == dde_axes_of(job->here.model);
    const double allowed =
        WORST_ERROR * in.size + (is_outermost ? ROUNDING : WORST_ERROR) * job->largest * length;
    return in.error <= allowed ? in.sum / length : NAN;
}

/* Each cell of a run draws its own random(), so such a history has no mean of its own. */
static bool is_random(const dde_formula *formula, const struct dde_habitat *habitat) {
    bool draws = false;
    for (const dde_node *node = formula->nodes; node < formula->nodes + formula->n_nodes; node++) {
        draws |= node->op == DDE_OP_PARAM && node->a >= habitat->first_draw &&
                 node->a < habitat->first_draw + habitat->n_draws;
    }
    return draws;
}

/* The nodes that it does not need become 0. Empty if memory runs out. */
static dde_formula one_output(const dde_formula *formula, int output, dde_pool *pool) {
    dde_node *nodes = DDE_NEW(pool, dde_node, formula->n_nodes);
    bool *is_needed = DDE_NEW(pool, bool, formula->n_nodes);
    if (pool->failed) {
        return (dde_formula){0};
    }
    dde_mark_output(formula, output, is_needed);
    for (int k = 0; k < formula->n_nodes; k++) {
        nodes[k] = is_needed[k] ? formula->nodes[k] : (dde_node){.op = DDE_OP_NUMBER};
    }
    return (dde_formula){formula->n_nodes, nodes, 1, formula->outputs + output};
}

static double average(averaging *job, const dde_system *system, dde_pool *pool) {
    const dde_model *model = system->model;
    if (model->habitat) {
        const int output = job->state + (job->is_initial ? model->n_visible : 0);
        job->formula = one_output(&model->habitat->starts, output, pool);
    }
    job->values = DDE_NEW(pool, double, job->formula.n_nodes);
    job->scanner = dde_range_probe_new(&job->formula, system->c, pool);
    job->scanner.box[DDE_SCANNED_TIME] = dde_exactly(job->t);
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        job->scanner.params[axis] = dde_axis_param(model, axis, DDE_SPACE_POSITION);
    }
    const bool is_ready = dde_system_copy(&job->here, system, pool, NULL) == DDE_OK &&
                          !pool->failed && job->panels[0] && job->panels[1];
    return is_ready && !(model->habitat && is_random(&job->formula, model->habitat))
               ? mean_along(job, dde_axes_of(model) > 1)
               : NAN;
}

double dde_mean_start(const dde_system *system, int state, bool is_initial, double t) {
    if (!system->model->space) {
        return start_value(system, state, is_initial, t);
    }
    dde_pool scratch = {0};
    const dde_system released = dde_released(system);
    averaging job = {.state = state,
                     .is_initial = is_initial,
                     .t = t,
                     .panels = {gsl_integration_workspace_alloc(MOST_PANELS),
                                gsl_integration_workspace_alloc(MOST_PANELS)}};
    const double mean = average(&job, &released, &scratch);
    gsl_integration_workspace_free(job.panels[0]);
    gsl_integration_workspace_free(job.panels[1]);
    dde_pool_free(&scratch);
    return mean;
}
