#include "solutions/integrate/output/outputs.h"

#include "base/formula/bounds.h"
#include "base/formula/dependence.h"
#include "base/formula/formula.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/output/enclosure.h"
#include "solutions/integrate/output/quadrature.h"

/* In resolutions of t: a lag that is 0 but for rounding does not look into the future. */
static const double FUTURE_SLACK = 16;

/* One panel of an integral may cover this many steps. */
static const long STEPS_IN_PANEL = 24;

/* A term has a brief feature if half of a panel holds this share of its range, and that range is
 * more than the share NOISE of its size. */
static const double CONCENTRATED = 0.9;
static const double NOISE = 1e-9;

/* Gives whether it met a reading that was not marked yet. */
static bool mark_readings(const dde_outputs *outputs, bool *is_needed) {
    const dde_model *model = outputs->system->model;
    const dde_formula *formula = &model->terms->formula;
    bool has_more = false;
    dde_mark_operands(formula, NULL, is_needed);
    for (int i = formula->n_nodes - 1; i >= 0; i--) {
        const dde_node *node = &formula->nodes[i];
        const int reading = node->op == DDE_OP_SLOT ? node->a - model->n_states : DDE_NONE;

        if (is_needed[i] && reading >= 0 && !outputs->is_read[reading]) {
            has_more = outputs->is_read[reading] = true;
            const dde_reading *own = &model->terms->readings[reading];
            const int count = own->kind == DDE_READING_INTEGRAL ? 3 : own->kind != DDE_READING_AGE;
            for (int k = 0; k < count; k++) {
                is_needed[formula->outputs[own->output + k]] = true;
            }
        }
    }
    return has_more;
}

dde_status dde_outputs_make(const dde_system *system, int count, const int *terms, dde_pool *pool,
                            dde_outputs *outputs, dde_log *log) {
    const struct dde_terms *table = system->model->terms;
    const int n_states = system->model->n_states;
    *outputs = (dde_outputs){.system = system,
                             .count = count,
                             .terms = terms,
                             .is_read = DDE_NEW(pool, bool, table->n_readings),
                             .slots = DDE_NEW(pool, double, n_states + table->n_readings),
                             .values = DDE_NEW(pool, double, table->formula.n_nodes),
                             .past = DDE_NEW(pool, double, n_states)};
    outputs->slot_bounds = DDE_NEW(pool, dde_interval, n_states + table->n_readings);
    outputs->whole = DDE_NEW(pool, dde_interval, table->formula.n_nodes);
    outputs->half = DDE_NEW(pool, dde_interval, table->formula.n_nodes);
    outputs->history_bounds = DDE_NEW(pool, dde_interval, system->model->histories.n_nodes);
    outputs->is_in_integrand = DDE_NEW(pool, bool, table->formula.n_nodes);
    bool *is_needed = DDE_NEW(pool, bool, table->formula.n_nodes);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    for (int k = 0; k < count; k++) {
        const dde_term *term = &table->items[terms[k]];
        if (term->obstacle) {
            return dde_reject(log, "the term '%s' cannot be an output: %s", term->name,
                              term->obstacle);
        }
        is_needed[table->formula.outputs[terms[k]]] = true;
    }
    while (mark_readings(outputs, is_needed)) {
    }
    for (int k = 0; k < table->n_readings; k++) {
        if (outputs->is_read[k] && table->readings[k].kind != DDE_READING_VALUE) {
            outputs->obstacle = "it has a term with an integral or a derivative";
        }
    }
    return DDE_OK;
}

const char *dde_output_name(const dde_outputs *outputs, int k) {
    return outputs->system->model->terms->items[outputs->terms[k]].name;
}

static void update(const dde_outputs *outputs, double t) {
    dde_formula_values(&outputs->system->model->terms->formula,
                       (dde_leaves){t, outputs->slots, outputs->system->c}, outputs->values);
}

static double output_of(const dde_outputs *outputs, int output) {
    return outputs->values[outputs->system->model->terms->formula.outputs[output]];
}

double dde_outputs_reach(const dde_outputs *outputs, double duration) {
    const struct dde_terms *table = outputs->system->model->terms;
    double reach = 0;
    update(outputs, 0);
    for (int k = 0; k < table->n_readings; k++) {
        const dde_reading *own = &table->readings[k];
        if (outputs->is_read[k] && own->kind <= DDE_READING_SLOPE) {
            reach = fmax(reach, own->varies ? duration : -output_of(outputs, own->output));
        }
    }
    return fmin(reach, duration);
}

typedef struct {
    const dde_outputs *outputs;
    dde_integrator *integrator;
    double t;
    int integral; /* the reading whose integrand is being sampled, or DDE_NONE */
    double age;
    long steps; /* that the ages which were bounded last cover */
} moment;

static double state_at(const moment *now, const dde_reading *own) {
    const double time = output_of(now->outputs, own->output);
    double *past = now->outputs->past;
    if (!(time <= now->t + FUTURE_SLACK * dde_integrator_resolution(now->integrator))) {
        return NAN;
    }
    const bool is_slope = own->kind == DDE_READING_SLOPE;
    dde_integrator_eval(now->integrator, time, is_slope ? NULL : past, is_slope ? past : NULL);
    return past[own->state];
}

static double integral_at(moment now, int k);

/* Brings the formula's values up to date, within an integral or else outside all. */
static void take_readings(const moment *now) {
    const dde_outputs *outputs = now->outputs;
    const dde_model *model = outputs->system->model;
    const bool is_within = now->integral != DDE_NONE;
    bool is_fresh = false;
    for (int k = 0; k < (is_within ? now->integral : model->terms->n_readings); k++) {
        const dde_reading *own = &model->terms->readings[k];
        if (!outputs->is_read[k] ||
            (is_within && (!own->uses_age || own->kind == DDE_READING_INTEGRAL))) {
            continue;
        }
        if (own->kind != DDE_READING_AGE && (!is_fresh || own->varies)) {
            update(outputs, now->t);
            is_fresh = true;
        }
        outputs->slots[model->n_states + k] = own->kind == DDE_READING_AGE ? now->age
                                              : own->kind == DDE_READING_INTEGRAL
                                                  ? integral_at(*now, k)
                                                  : state_at(now, own);
    }
    update(outputs, now->t);
}

static double integrand(void *context, double age) {
    moment *now = context;
    now->age = age;
    take_readings(now);
    return output_of(now->outputs,
                     now->outputs->system->model->terms->readings[now->integral].output);
}

static dde_interval leaf_bound(const void *context, const dde_node *node) {
    const moment *now = context;
    return node->op == DDE_OP_SLOT
               ? now->outputs->slot_bounds[node->a]
               : dde_exactly(dde_leaf(node, (dde_leaves){now->t, NULL, now->outputs->system->c},
                                      node->number));
}

/* As take_readings(), for a range of ages. A slope has no bound. */
static void bound_nodes(moment *now, dde_interval ages, dde_interval *bounds) {
    const dde_outputs *outputs = now->outputs;
    const struct dde_terms *table = outputs->system->model->terms;
    const dde_bounding how = {leaf_bound, now, dde_node_bound, NULL};
    dde_interval *readings = outputs->slot_bounds + outputs->system->model->n_states;
    now->steps = 0;
    for (int k = 0; k < now->integral; k++) {
        const dde_reading *own = &table->readings[k];
        if (!outputs->is_read[k] || !own->uses_age || own->kind == DDE_READING_INTEGRAL) {
            continue;
        }
        if (own->kind == DDE_READING_AGE) {
            readings[k] = ages;
            continue;
        }
        dde_formula_bounds(&table->formula, how, bounds);
        const dde_interval values = dde_enclose_past(now->integrator, own->state,
                                                     bounds[table->formula.outputs[own->output]],
                                                     outputs->history_bounds, &now->steps);
        readings[k] = own->kind == DDE_READING_VALUE ? values : dde_between(-INFINITY, INFINITY);
    }
    dde_formula_bounds(&table->formula, how, bounds);
}

static dde_interval bound_integrand(void *context, dde_interval ages) {
    moment *now = context;
    const struct dde_terms *table = now->outputs->system->model->terms;
    bound_nodes(now, ages, now->outputs->whole);
    return now->outputs->whole[table->formula.outputs[table->readings[now->integral].output]];
}

/* Halving a panel about halves the bound on a term that samples resolve, also where that bound is
 * too wide. It leaves the bound on a brief peak or a jump as it is. */
static bool keeps_a_range(moment *now, dde_interval half) {
    const dde_outputs *outputs = now->outputs;
    bound_nodes(now, half, outputs->half);
    for (int i = 0; i < outputs->system->model->terms->formula.n_nodes; i++) {
        const double range = outputs->whole[i].hi - outputs->whole[i].lo;
        if (outputs->is_in_integrand[i] &&
            range > NOISE * dde_magnitude(outputs->whole[i]) + DDE_FADED &&
            outputs->half[i].hi - outputs->half[i].lo > CONCENTRATED * range) {
            return true;
        }
    }
    return false;
}

static bool may_hide(void *context, dde_interval ages) {
    moment *now = context;
    const double middle = (ages.lo + ages.hi) / 2;
    return now->steps > STEPS_IN_PANEL || keeps_a_range(now, dde_between(ages.lo, middle)) ||
           keeps_a_range(now, dde_between(middle, ages.hi));
}

static double integral_at(moment now, int k) {
    const dde_outputs *outputs = now.outputs;
    const dde_model *model = outputs->system->model;
    const int first = model->terms->readings[k].output;
    now.integral = k;
    dde_mark_output(&model->terms->formula, first, outputs->is_in_integrand);
    for (int slot = 0; slot < model->n_states + k; slot++) {
        outputs->slot_bounds[slot] = dde_exactly(outputs->slots[slot]);
    }
    return dde_integrate_ages((dde_integrand){integrand, bound_integrand, may_hide, &now},
                              output_of(outputs, first + 1), output_of(outputs, first + 2));
}

void dde_outputs_evaluate(const dde_outputs *outputs, dde_integrator *integrator, double t,
                          const double *x, double *out) {
    const dde_model *model = outputs->system->model;
    dde_copy(model->n_states, x, outputs->slots);
    take_readings(&(moment){outputs, integrator, t, DDE_NONE, 0, 0});
    for (int k = 0; k < outputs->count; k++) {
        out[k] = output_of(outputs, outputs->terms[k]);
    }
}

dde_output_rates dde_output_rates_make(dde_outputs *outputs, int count, const dde_factor *factors,
                                       dde_pool *pool) {
    const dde_model *model = outputs->system->model;
    const size_t size = (size_t)count;
    const dde_output_rates work = {
        .count = count,
        .param_rates = DDE_NEW(pool, double, size * model->n_params),
        .slots = DDE_NEW(pool, double, model->n_states + model->terms->n_readings),
        .rates = DDE_NEW(pool, double, model->terms->formula.n_nodes),
        .slopes = DDE_NEW(pool, double, (size + 1) * model->n_states)};
    outputs->past = DDE_NEW(pool, double, (size + 1) * model->n_states);
    for (int j = 0; j < count && !pool->failed; j++) {
        pool->failed = factors[j].kind == DDE_FACTOR_PARAM &&
                       !dde_system_rates(outputs->system, factors[j].index,
                                         work.param_rates + j * model->n_params);
    }
    return work;
}

/* Fills the rates of the nodes along one factor. A reading x(T) changes by s(T) + x'(T) dT. */
static void differentiate_along(const dde_outputs *outputs, const dde_output_rates *work,
                                dde_integrator *integrator, int factor) {
    const dde_model *model = outputs->system->model;
    const dde_formula *formula = &model->terms->formula;
    const dde_leaves direction = {0, work->slots, work->param_rates + factor * model->n_params};
    for (int k = 0; k < model->terms->n_readings; k++) {
        const dde_reading *own = &model->terms->readings[k];
        if (outputs->is_read[k]) {
            dde_formula_rates(formula, outputs->values, direction, work->rates);
            dde_integrator_eval(integrator, output_of(outputs, own->output), outputs->past,
                                work->slopes);
            work->slots[model->n_states + k] =
                outputs->past[(factor + 1) * model->n_states + own->state] +
                work->slopes[own->state] * work->rates[formula->outputs[own->output]];
        }
    }
    dde_formula_rates(formula, outputs->values, direction, work->rates);
}

void dde_outputs_differentiate(const dde_outputs *outputs, const dde_output_rates *work,
                               dde_integrator *integrator, const double *x, int stride,
                               double *out) {
    const dde_model *model = outputs->system->model;
    for (int j = 0; j < work->count; j++) {
        dde_copy(model->n_states, x + (j + 1) * model->n_states, work->slots);
        differentiate_along(outputs, work, integrator, j);
        for (int k = 0; k < outputs->count; k++) {
            out[k + j * stride] = work->rates[model->terms->formula.outputs[outputs->terms[k]]];
        }
    }
}
