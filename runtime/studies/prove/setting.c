/* What the proofs take from a model, and which models they cover. A kind of slot or event that is
 * not named here as covered must be refused here. */
#include "studies/prove/prover.h"

#include "base/core/interrupt.h"
#include "model/constants.h"
#include "model/memory.h"
#include "model/operator.h"

#include <string.h>

/* Factors bounded in one attempt: about two seconds. */
static const long MOST_WORK = 40000000;

enum {
    MOST_NODES = 6000
};

void dde_give_up(dde_prover *p, const char *reason) {
    for (int k = 0; k < DDE_N_PROPERTIES; k++) {
        dde_conclude(p, (dde_property)k, DDE_NOT_SHOWN, reason);
    }
}

bool dde_is_spent(const dde_prover *p) {
    return p->e->work > MOST_WORK || p->e->fault || p->pool->failed || dde_interrupt_signal() != 0;
}

dde_interval dde_range_anywhere(dde_prover *p, const dde_power_product *term) {
    return dde_term_range(p->e, term, p->e->orthant);
}

dde_box dde_box_of(const dde_prover *p, const dde_interval *ranges) {
    dde_box box;
    for (int s = 0; s < p->model->n_slots; s++) {
        box.slots[s] = ranges[p->model->slots[s].state];
    }
    return box;
}

bool dde_is_shifted(const dde_expansion *e, const dde_power_product *term) {
    const dde_reads reads = dde_term_reads(e, term);
    if (reads.lag <= 0 || reads.jumps || e->model->lags[reads.lag].length == DDE_NONE) {
        return false;
    }
    return !dde_spread_of(e->model, reads.lag) ||
           (term->count == 1 && term->factors[0].power == 1 &&
            term->factors[0].atom < e->model->n_slots);
}

static const char *uncovered_lag(dde_prover *p) {
    const dde_model *model = p->model;
    double *nodes = DDE_NEW(p->pool, double, model->lag_lengths.n_nodes);
    dde_operator *operators = dde_operators_new(model, p->pool);
    if (p->pool->failed) {
        return "memory ran out";
    }
    dde_formula_values(&model->lag_lengths, (dde_leaves){.params = p->system->c}, nodes);
    dde_read_operators(model, nodes, operators);
    for (int k = 1; k < model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(model, k);
        if (spread && !dde_is_exact_weight(&model->memory->weights[spread->weight])) {
            return "the proofs cover integrals only under a constant, exponential or gamma weight";
        }
        if (!spread && !dde_are_point_lags(1, &operators[k])) {
            return dde_words(p, "the proofs do not cover the operator $%s$", model->lags[k].text);
        }
    }
    return NULL;
}

static const char *uncovered(dde_prover *p) {
    const dde_model *model = p->model;
    if (model->space) {
        return "the proofs do not cover models in space";
    }
    if (model->n_pulses > 0) {
        return "the proofs do not cover pulses";
    }
    if (dde_is_neutral(model)) {
        return "the proofs do not cover neutral equations, which read a delayed derivative";
    }
    if (model->n_states > DDE_MOST_PROVED || model->n_slots > DDE_MOST_PROVED_SLOTS ||
        model->equations.n_nodes > MOST_NODES) {
        return dde_words(p,
                         "the proofs cover at most %d states, %d present and delayed values, "
                         "and %d operations",
                         DDE_MOST_PROVED, DDE_MOST_PROVED_SLOTS, MOST_NODES);
    }
    return uncovered_lag(p);
}

/* Every node of a formula, over all positive states and times. */
static dde_interval *node_ranges(dde_prover *p, const dde_formula *formula,
                                 const dde_interval *params) {
    bool *varies = DDE_NEW(p->pool, bool, formula->n_nodes);
    dde_interval *values = DDE_NEW(p->pool, dde_interval, formula->n_nodes);
    if (p->pool->failed) {
        return NULL;
    }
    dde_enclose_constants(formula, params, varies, values);
    for (int k = 0; k < formula->n_nodes; k++) {
        const dde_node *node = &formula->nodes[k];
        for (int m = 0; m < dde_op_arity(node->op); m++) {
            varies[k] |= varies[dde_operand(node, m)];
        }
        if (node->op == DDE_OP_SLOT || node->op == DDE_OP_TIME) {
            varies[k] = true;
            values[k] = dde_between(0, INFINITY);
        } else if (varies[k]) {
            values[k] =
                dde_interval_apply(node->op, values + node->a, values + node->b, values + node->c);
        }
    }
    return values;
}

/* Lets every delay have any length, and all that follows one go with it. */
static void free_delays(dde_prover *p, dde_interval *params) {
    for (int k = 0; k < p->model->n_params; k++) {
        const int j = p->system->order[k];
        const dde_formula *rule = p->system->rules[j];
        if (p->model->params[j].is_delay) {
            params[j] = dde_between(0, INFINITY);
        } else if (rule) {
            const dde_interval *values = node_ranges(p, rule, params);
            params[j] = values ? values[rule->outputs[0]] : DDE_NOTHING;
        }
    }
}

static dde_mean_form mean_form(const dde_model *model, const dde_spread *spread,
                               dde_interval youngest, const dde_interval *values) {
    const int *outputs = model->lag_lengths.outputs + spread->output;
    const bool is_gamma = model->memory->weights[spread->weight].kind == DDE_WEIGHT_GAMMA;
    return (dde_mean_form){is_gamma, youngest, values[outputs[0]], values[outputs[1]],
                           values[outputs[is_gamma ? 2 : 1]]};
}

/* A lag that varies must stay between 0 and some bound, so that the past is forgotten. */
static const char *read_ages(dde_prover *p) {
    const dde_model *model = p->model;
    const dde_interval *values = node_ranges(p, &model->lag_lengths, p->params);
    p->has_fixed_lags = true;
    for (int k = 1; values && k < model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(model, k);
        dde_interval *age = &p->ages[k];
        *age = values[model->lag_lengths.outputs[k]];
        if (spread) {
            p->means[k] = mean_form(model, spread, *age, values);
            const dde_interval width = p->means[k].width;
            age->hi = p->means[k].is_gamma ? INFINITY : dde_interval_add(*age, width).hi;
        }
        p->has_fixed_lags &= model->lags[k].length != DDE_NONE;
        if (model->lags[k].length == DDE_NONE &&
            !(age->lo >= 0 && age->lo <= age->hi && isfinite(age->hi))) {
            return dde_words(p, "the lag in $%s$ is not shown to stay between 0 and a bound",
                             model->lags[k].text);
        }
    }
    return NULL;
}

/* A letter that starts no name of the spec. */
static char free_letter(const dde_model *model) {
    const char *letter = "zuhq";
    for (bool is_taken = true; is_taken && letter[1]; letter += is_taken) {
        is_taken = false;
        for (int i = 0; i < model->n_visible; i++) {
            is_taken |= model->states[i].name[0] == *letter;
        }
    }
    return *letter;
}

static const char **name_slots(dde_prover *p) {
    const dde_model *model = p->model;
    const char **names = DDE_NEW(p->pool, const char *, model->n_slots);
    for (int s = 0; names && s < model->n_slots; s++) {
        const dde_slot slot = model->slots[s];
        if (s < model->n_visible) {
            names[s] = model->states[s].name;
        } else if (s < model->n_states) {
            names[s] = dde_words(p, "%c%d", free_letter(model), s - model->n_visible + 1);
        } else if (dde_spread_of(model, slot.lag)) {
            names[s] = dde_words(p, "mean%d(%s)", slot.lag, names[slot.state]);
        } else {
            names[s] = dde_words(p, "%s(%s)", names[slot.state], model->lags[slot.lag].text);
        }
    }
    return names;
}

static dde_terms_sum *expand(dde_prover *p, dde_expansion *e) {
    const dde_model *model = p->model;
    int slots[DDE_MOST_PROVED_SLOTS];
    for (int s = 0; s < model->n_slots; s++) {
        const bool is_now = !p->is_for_all_delays && dde_is_zero(p->ages[model->slots[s].lag]);
        slots[s] = is_now ? model->slots[s].state : s;
    }
    return dde_expand(e, p->params, slots);
}

dde_terms_sum *dde_symbolic_rates(dde_prover *p, dde_expansion *e) {
    *e = *p->e;
    e->n_atoms = 0;
    e->atoms = NULL;
    e->builder = dde_builder_new(p->pool);
    e->is_symbolic = true;
    dde_terms_sum *rates = expand(p, e);
    return e->fault || p->pool->failed ? NULL : rates;
}

static void read_equations(dde_prover *p) {
    const dde_model *model = p->model;
    p->rates = expand(p, p->e);
    for (int i = 0; i < model->n_states && !dde_is_spent(p); i++) {
        p->growth[i] = dde_sum_over(p->e, p->rates[i], i);
        p->has_time |= dde_sum_reads(p->e, p->rates[i]).time;
        p->all |= dde_only(i);
        p->algebraic |= dde_is_algebraic(model, i) ? dde_only(i) : 0;
        p->known.ranges[i] = dde_between(0, INFINITY);
    }
    p->core = p->all;
}

static const char *read_model(dde_prover *p) {
    const dde_model *model = p->model;
    dde_interval *params = dde_enclose_params(p->system, p->pool);
    dde_interval *orthant = DDE_NEW(p->pool, dde_interval, model->n_slots);
    p->ages = DDE_NEW(p->pool, dde_interval, model->n_lags);
    p->means = DDE_NEW(p->pool, dde_mean_form, model->n_lags);
    p->growth = DDE_NEW(p->pool, dde_terms_sum, model->n_states);
    *p->e = (dde_expansion){.model = model,
                            .pool = p->pool,
                            .builder = dde_builder_new(p->pool),
                            .orthant = orthant,
                            .slot_names = name_slots(p)};
    if (p->pool->failed) {
        return "memory ran out";
    }
    for (int s = 0; s < model->n_slots; s++) {
        orthant[s] = dde_between(0, INFINITY);
    }
    if (p->is_for_all_delays) {
        free_delays(p, params);
    }
    p->params = params;
    p->e->fault = read_ages(p);
    if (!p->e->fault) {
        read_equations(p);
    }
    return p->e->fault ? p->e->fault : dde_is_spent(p) ? "the equations are too large" : NULL;
}

bool dde_set_up(dde_prover *p) {
    const char *reason = uncovered(p);
    reason = reason ? reason : read_model(p);
    if (reason) {
        dde_give_up(p, reason);
    }
    return !reason;
}

static void write_memory(dde_prover *p) {
    const dde_model *model = p->model;
    for (int k = 0; k < model->n_kernels; k++) {
        const dde_kernel *kernel = &model->kernels[k];
        if (kernel->order > 0) {
            dde_argue(p, "By the linear chain trick, $%s$ stands for $%s$.",
                      dde_name(p, kernel->first + kernel->order - 1), kernel->text);
        }
    }
    for (int k = 1; k < model->n_lags; k++) {
        if (dde_spread_of(model, k)) {
            dde_argue(p,
                      "$mean%d$ is the mean over past times under the positive weight of the "
                      "integral on line %d.",
                      k, model->lags[k].line);
        } else if (model->lags[k].length == DDE_NONE) {
            dde_argue(p, "The lag in $%s$ stays between 0 and %.6g.", model->lags[k].text,
                      dde_rounded(p->ages[k].hi, 1));
        } else if (!p->is_for_all_delays) {
            dde_argue(p, "The lag in $%s$ is %.6g.", model->lags[k].text, p->ages[k].hi);
        }
    }
}

void dde_write_setting(dde_prover *p) {
    dde_step(p, "The equations");
    dde_argue(p,
              "A solution is one from any history that is continuous, positive and bounded. "
              "Coefficients are shown to six digits; every inequality below was checked in "
              "interval arithmetic on enclosures of their true values.%s",
              p->is_for_all_delays && p->model->n_lags > 1 ? " The delays may have any lengths."
                                                           : "");
    DDE_EACH(i, p->all) {
        dde_display(p, "$%s%s = %s$", dde_in(p->algebraic, i) ? "0" : dde_name(p, i),
                    dde_in(p->algebraic, i) ? "" : "'", dde_sum_text(p->e, p->rates[i]));
    }
    write_memory(p);
}
