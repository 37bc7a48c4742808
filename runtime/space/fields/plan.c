#include "space/fields/plan.h"

#include "base/formula/dependence.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/kinds.h"
#include "model/memory.h"
#include "space/grid/stencil.h"
#include "space/modes/modes.h"

enum {
    FEWEST_CELLS = 16,      /* of the coarsest grid */
    MOST_CELLS = 4096,      /* that the scale asks of it on an interval, */
    MOST_CELLS_ACROSS = 64, /* and along a side of a rectangle */
    MOST_SAMPLES_ACROSS = 32,
    MOST_FACTORED = 1 << 13 /* values on a rectangle, for a method that may factor their matrix */
};

/* The tolerances of the steps on a grid, unless one is asked for. */
static const double GRID_RTOL = 1e-8, FACTORED_RTOL = 1e-7;

/* That of the stabilised method is the first where a cell is one scale wide. It falls as the cube
 * of the width, to keep step with the error in space, down to the second. */
static const double STABILISED_RTOL = 3e-3, LEAST_STABILISED_RTOL = 1e-5;

/* Of the smallest state: what is resolved in the tail of a front. A front that is cut off there is
 * slower by under 0.1% (Brunet and Derrida, 1997), and the steps do not cut it off. */
static const double TAIL = 1e-35;

/* What the equations at the start say of each state. */
typedef struct {
    dde_system here;
    double start;
    double *x, *u, *slopes;
    double *gains; /* [i*n + j]: the size of the reaction's slope in state j, over all its lags */
    double *moves; /* [i*DDE_HIGHEST_ORDER + k]: the same in derivatives of order k + 1 of itself */
    double *sizes;
    bool has_gap; /* a state is all but absent somewhere */
    double scale;
} sampler;

void dde_rest_on_visible(const dde_system *system, double *x, double *u) {
    const dde_model *model = system->model;
    dde_fields_at_rest(system, x, u);
    for (int k = 0; k < model->n_kernels; k++) {
        dde_fill(dde_kernel_states(&model->kernels[k]), dde_model_input(model, k, 0, u, system->c),
                 x + model->kernels[k].first);
        dde_fields_at_rest(system, x, u);
    }
}

static void add_slopes(sampler *s) {
    const dde_model *model = s->here.model;
    const dde_sparse *slopes = &model->space->field_slot;
    const int n = model->n_states;
    dde_fill(n * n, 0, s->gains);
    dde_fill(n * DDE_HIGHEST_ORDER, 0, s->moves);
    dde_tensor_evaluate(slopes, s->start, s->u, s->here.c, s->slopes);
    for (int e = 0; e < slopes->count; e++) {
        const int i = slopes->index[2 * e], slot = slopes->index[2 * e + 1];
        const dde_field_slot *field = dde_field_of(model, slot);
        const int j = model->slots[slot].state;
        if (i < n && !field) {
            s->gains[i * n + j] += fabs(s->slopes[e]);
        } else if (i < n && field->order == 0) {
            s->gains[i * n + i] += fabs(s->slopes[e] * s->u[slot] / s->x[i]);
        } else if (i < n && j == i) {
            s->moves[i * DDE_HIGHEST_ORDER + field->order - 1] += fabs(s->slopes[e]);
        }
    }
}

/* With the diffusivity d and the rate r of the reactions, a front is sqrt(d/r) wide, and no shorter
 * wave is unstable. A flow v leaves a layer of width d/v at an end. Feedback through another state
 * counts by the geometric mean of its two slopes, which is free of their units. */
static void sample_here(sampler *s) {
    const dde_model *model = s->here.model;
    const int n = model->n_states;
    for (int i = 0; i < model->n_visible; i++) {
        s->x[i] = model->states[i].initial   ? dde_model_initial(model, i, s->start, s->here.c)
                  : model->states[i].history ? dde_model_history(model, i, s->start, s->here.c)
                                             : 0;
        s->sizes[i] = fmax(s->sizes[i], fabs(s->x[i]));
        s->has_gap |= fabs(s->x[i]) < TAIL;
    }
    dde_rest_on_visible(&s->here, s->x, s->u);
    add_slopes(s);
    for (int i = 0; i < n; i++) {
        const double *moves = s->moves + i * DDE_HIGHEST_ORDER;
        double rate = 0;
        for (int j = 0; j < n; j++) {
            const double loop = sqrt(s->gains[i * n + j] * s->gains[j * n + i]);
            rate += isfinite(loop) ? loop : 0;
        }
        const double lengths[] = {sqrt(moves[1] / rate), 2 * moves[1] / moves[0],
                                  pow(moves[3] / rate, 0.25), sqrt(moves[3] / moves[1])};
        for (size_t k = 0; k < sizeof lengths / sizeof *lengths; k++) {
            s->scale = lengths[k] > 0 ? fmin(s->scale, lengths[k]) : s->scale;
        }
    }
}

/* Samples each piece of this axis, and at each sample those of the axes before it. */
static void sample_axis(sampler *s, const dde_habitat_survey *survey, int axis) {
    const dde_axis_survey *own = &survey->axes[axis];
    const int cells = dde_axes_of(s->here.model) > 1 ? MOST_SAMPLES_ACROSS : 2 * own->cells;
    for (const dde_habitat_break *at = own->breaks; at < own->breaks + own->n_pieces; at++) {
        const double width = at[1].at - at->at;
        const int count = (int)ceil(cells * width / dde_axis_length(&s->here, axis));
        for (int k = 0; k < count; k++) {
            dde_system_set(&s->here, dde_axis_param(s->here.model, axis, DDE_SPACE_POSITION),
                           at->at + (k + 0.5) * width / count);
            axis > 0 ? sample_axis(s, survey, axis - 1) : sample_here(s);
        }
    }
}

static dde_status sample_start(dde_field_plan *plan, dde_pool *pool, dde_log *log) {
    const dde_model *model = plan->system.model;
    const int n = model->n_states;
    sampler s = {.start = plan->options.start,
                 .x = DDE_NEW(pool, double, n),
                 .u = DDE_NEW(pool, double, model->n_inputs),
                 .slopes = DDE_NEW(pool, double, model->space->field_slot.count),
                 .gains = DDE_NEW(pool, double, (size_t)n *n),
                 .moves = DDE_NEW(pool, double, n *DDE_HIGHEST_ORDER),
                 .sizes = DDE_NEW(pool, double, n),
                 .scale = INFINITY};
    DDE_TRY(dde_system_copy(&s.here, &plan->system, pool, log));
    sample_axis(&s, &plan->survey, dde_axes_of(model) - 1);
    double smallest = NAN;
    for (int i = 0; i < model->n_visible; i++) {
        smallest = s.sizes[i] > 0 ? fmin(smallest, s.sizes[i]) : smallest;
    }
    plan->scale = s.scale;
    plan->atol = fmax(plan->options.atol, s.has_gap && isfinite(smallest) ? TAIL * smallest : 0);
    return DDE_OK;
}

/* Cosines have no slope at the ends. That closes them unless a flux has a drift, which it may have
 * if it reads the position, or if it carries a state at a given velocity. Nor can they hold a
 * coefficient that jumps. */
static bool has_plain_terms(const dde_model *model, dde_pool *pool) {
    const struct dde_habitat *habitat = model->habitat;
    const dde_formula *terms = &habitat->terms;
    const dde_node_reads reads = dde_node_reads_of(model, terms, pool);
    bool *is_operator = DDE_NEW(pool, bool, model->space->first_flat + habitat->n_operators);
    bool *reads_operator = DDE_NEW(pool, bool, terms->n_nodes);
    if (pool->failed) {
        return false;
    }
    for (int j = 0; j < habitat->n_operators; j++) {
        is_operator[model->space->first_flat + j] = true;
    }
    dde_mark_readers(terms, DDE_OP_SLOT, is_operator, reads_operator);
    bool is_plain = true;
    for (const dde_spatial_operator *own = habitat->operators;
         own < habitat->operators + habitat->n_operators; own++) {
        const int *outputs = terms->outputs + own->operand;
        is_plain &= own->kind == DDE_SPATIAL_MEAN || !reads.axis[0][*outputs];
        if (own->kind == DDE_SPATIAL_TRANSPORT && !reads_operator[outputs[2]]) {
            is_plain &= terms->nodes[outputs[2]].op == DDE_OP_NUMBER &&
                        terms->nodes[outputs[2]].number == 0;
        }
    }
    for (int k = 0; k < terms->n_nodes; k++) {
        is_plain &= !(dde_op_only_jumps(terms->nodes[k].op) && reads.axis[0][k]);
    }
    return is_plain;
}

static void choose_discretisation(dde_field_plan *plan, dde_pool *pool) {
    const dde_model *model = plan->system.model;
    const dde_kinds kinds = dde_kinds_of(&plan->system);
    const dde_node_reads starts = dde_node_reads_of(model, &model->habitat->starts, pool);
    const bool is_open = (kinds & DDE_KIND_FLOW) && !dde_is_cyclic(model, 0);
    plan->is_uniform = !(kinds & (DDE_KIND_UNEVEN_HABITAT | DDE_KIND_BOUNDARY)) && !is_open &&
                       model->habitat->n_draws == 0;
    for (int k = 0; k < model->habitat->starts.n_nodes && !pool->failed; k++) {
        plan->is_uniform &= !starts.axis[0][k] && !starts.axis[1][k];
    }
    plan->tries_cosines = !(kinds & (DDE_KIND_INTEGRAL | DDE_KIND_BOUNDARY | DDE_KIND_FLOW |
                                     DDE_KIND_CYCLIC | DDE_KIND_RECTANGLE)) &&
                          !plan->has_fixed_cells && model->habitat->n_draws == 0 &&
                          plan->survey.axes[0].n_pieces == 1 && has_plain_terms(model, pool);
    /* One state without a lag or a mean has no unstable wave unless a longer one is, which would
     * show. */
    const bool has_patterns = model->n_states > 1 || model->space->n_means > 0 || model->n_lags > 2;
    const double waves = has_patterns ? dde_space_length(&plan->system) / (M_PI * plan->scale) : 0;
    plan->least_cosines = (int)fmin(
        MOST_CELLS, fmax(waves, kinds & DDE_KIND_UNEVEN_HABITAT ? plan->survey.axes[0].cells : 0));
}

/* On an interval the coarsest grid has a cell for each scale; on a rectangle the second has. */
static void choose_cells(dde_field_plan *plan, int cells) {
    const int n_axes = dde_axes_of(plan->system.model);
    const double longest =
        fmax(dde_axis_length(&plan->system, 0), dde_axis_length(&plan->system, n_axes - 1));
    for (int axis = 0; axis < n_axes; axis++) {
        const double length = dde_axis_length(&plan->system, axis);
        const double wanted = plan->is_uniform ? 0
                                               : fmin(length / (n_axes * plan->scale),
                                                      n_axes > 1 ? MOST_CELLS_ACROSS : MOST_CELLS);
        int *own = &plan->survey.axes[axis].cells;
        const int least = *own;
        *own = cells > 0 ? (int)ceil(cells * length / (DDE_USUAL_REFINEMENT * longest))
                         : (int)ceil(fmax(fmax(least, wanted), (double)FEWEST_CELLS / n_axes));
        plan->survey.has_finer_detail |= *own * DDE_USUAL_REFINEMENT < least;
    }
}

static double values_at(const dde_field_plan *plan, int refinement) {
    return (double)dde_survey_cells(&plan->survey, 0, refinement) *
           (double)dde_survey_cells(&plan->survey, 1, refinement) * plan->system.model->n_states;
}

bool dde_plan_allows(const dde_field_plan *plan, int refinement) {
    const bool is_factored = dde_axes_of(plan->system.model) > 1 && !plan->is_stabilised;
    return !plan->has_fixed_cells &&
           values_at(plan, refinement) <= (is_factored ? MOST_FACTORED : DDE_MOST_GRID_VALUES);
}

static void choose_method(dde_field_plan *plan) {
    const dde_model *model = plan->system.model;
    const bool is_rectangle = dde_axes_of(model) > 1;
    plan->is_stabilised = is_rectangle && !model->memory &&
                          plan->options.method == DDE_METHOD_AUTO &&
                          values_at(plan, 2 * DDE_USUAL_REFINEMENT) > MOST_FACTORED;
    const double width = dde_space_length(&plan->system) /
                         (double)dde_survey_cells(&plan->survey, 0, DDE_USUAL_REFINEMENT);
    const double loose =
        fmax(STABILISED_RTOL * fmin(1, pow(width / plan->scale, 3)), LEAST_STABILISED_RTOL);
    plan->rtol = plan->options.rtol != 0 && plan->options.rtol != DDE_DEFAULT_RTOL
                     ? plan->options.rtol
                 : plan->is_stabilised ? loose
                 : is_rectangle        ? FACTORED_RTOL
                                       : GRID_RTOL;
}

dde_status dde_plan_fields(dde_field_plan *plan, const dde_system *system,
                           const dde_integrator_options *options, int cells, dde_pool *pool,
                           dde_log *log) {
    *plan = (dde_field_plan){.system = dde_released(system),
                             .options = *options,
                             .tries_cosines = true,
                             .has_fixed_cells = cells > 0,
                             .scale = INFINITY};
    plan->may_use_grids = plan->system.model->habitat || cells > 0;
    if (!plan->may_use_grids) {
        return DDE_OK;
    }
    DDE_TRY(dde_survey_habitat(&plan->system, options->start, pool, &plan->survey, log));
    DDE_TRY(sample_start(plan, pool, log));
    choose_discretisation(plan, pool);
    choose_cells(plan, cells);
    choose_method(plan);
    const double values = values_at(plan, DDE_USUAL_REFINEMENT);
    if (values > DDE_MOST_GRID_VALUES && !plan->tries_cosines) {
        return dde_reject(log, "a grid of %.0f cells would hold %.0f values, and the limit is %d",
                          values / plan->system.model->n_states, values, DDE_MOST_GRID_VALUES);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
