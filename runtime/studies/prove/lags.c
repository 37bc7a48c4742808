/* What the lemmas assume of a lag: it reads the past at one age, or as a mean under a positive
 * weight with a finite mean age. If it varies, it is defined and stays between 0 and a bound, so
 * that the time which it reads tends to infinity and the start is forgotten. */
#include "studies/prove/prover.h"

#include "model/constants.h"
#include "model/memory.h"
#include "model/operator.h"

static const char *uncovered_operator(dde_prover *p) {
    const dde_model *model = p->model;
    const dde_operator *operators = dde_fixed_operators(model, p->system->c, p->pool);
    if (p->pool->failed) {
        return "memory ran out";
    }
    for (int k = 1; k < model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(model, k);
        if (spread && !dde_is_exact_weight(&model->memory->weights[spread->weight])) {
            return "the proofs cover integrals only under a constant, exponential or gamma weight";
        }
        if (spread ? model->lags[k].length == DDE_NONE : !dde_are_point_lags(1, &operators[k])) {
            return dde_words(p, "the proofs do not cover the operator $%s$", model->lags[k].text);
        }
    }
    return NULL;
}

static void read_fixed_lag(dde_prover *p, int lag, const dde_interval *values) {
    const dde_model *model = p->model;
    const dde_spread *spread = dde_spread_of(model, lag);
    dde_interval *age = &p->ages[lag];
    *age = values[model->lag_lengths.outputs[lag]];
    if (spread) {
        const int *outputs = model->lag_lengths.outputs + spread->output;
        const bool is_gamma = model->memory->weights[spread->weight].kind == DDE_WEIGHT_GAMMA;
        p->means[lag] = (dde_mean_form){is_gamma, *age, values[outputs[0]], values[outputs[1]],
                                        values[outputs[is_gamma ? 2 : 1]]};
        age->hi = is_gamma ? INFINITY : dde_interval_add(*age, p->means[lag].width).hi;
    }
}

const char *dde_read_fixed_lags(dde_prover *p) {
    const dde_model *model = p->model;
    const dde_interval *values =
        dde_enclose_constants(&model->lag_lengths, p->params, p->pool).values;
    const char *reason = uncovered_operator(p);
    if (reason) {
        return reason;
    }

    p->has_fixed_lags = true;
    for (int k = 1; k < model->n_lags; k++) {
        const bool is_fixed = model->lags[k].length != DDE_NONE;
        p->has_fixed_lags &= is_fixed;
        p->ages[k] = dde_between(0, INFINITY);
        if (is_fixed && !p->is_for_all_delays) {
            read_fixed_lag(p, k, values);
        }
    }
    return NULL;
}

/* For each value of the delays, by a bound that may depend on them. */
static bool is_bounded_for_each_delay(dde_expansion *e, dde_terms_sum sum) {
    bool is_so = true;
    DDE_EACH_TERM(term, sum) {
        dde_power_product varying = dde_constant_term(dde_exactly(1));
        for (const dde_power *it = term->factors; it < term->factors + term->count; it++) {
            const dde_atom *atom = &e->atoms[it->atom];
            const bool is_bounded_sum = atom->kind == DDE_ATOM_SUM && atom->reads.states == 0 &&
                                        it->power > 0 &&
                                        is_bounded_for_each_delay(e, atom->operands[0]);
            if (atom->kind != DDE_ATOM_CONSTANT && !is_bounded_sum) {
                varying.factors[varying.count++] = *it;
            }
        }
        is_so &= isfinite(dde_magnitude(dde_term_range(e, &varying, e->orthant)));
    }
    return is_so;
}

/* False if the lag may be undefined for some positive states or times. */
static bool expand_lag(dde_prover *p, int lag, dde_expansion *e, dde_terms_sum *length) {
    const dde_formula *lengths = &p->model->lag_lengths;
    dde_builder builder = dde_builder_new(p->pool);
    builder.keeps_numbers = true;
    const int *terms = dde_build_formula(&builder, lengths, NULL);
    if (dde_builder_failed(&builder)) {
        return false;
    }
    const dde_formula alone =
        dde_built_formula(&builder, 1, &terms[lengths->outputs[lag]], p->pool);
    int slots[DDE_MOST_PROVED_SLOTS];
    for (int s = 0; s < p->model->n_slots; s++) {
        slots[s] = s;
    }
    const dde_terms_sum *sums = dde_expand(e, &alone, p->params, slots);
    if (e->fault || p->pool->failed) {
        return false;
    }
    *length = *sums;
    return true;
}

/* Delays that make a lag negative give no model, so nothing is claimed of them. */
static bool bound_lag(dde_prover *p, int lag, dde_expansion *e, dde_terms_sum length) {
    if (p->is_for_all_delays) {
        return is_bounded_for_each_delay(e, length);
    }
    p->ages[lag] = dde_sum_extremes(e, length, e->orthant);
    return p->ages[lag].lo >= 0 && isfinite(p->ages[lag].hi);
}

const char *dde_bound_varying_lags(dde_prover *p) {
    for (int k = 1; k < p->model->n_lags; k++) {
        const dde_lag *lag = &p->model->lags[k];
        if (lag->length != DDE_NONE) {
            continue;
        }
        dde_expansion e = *p->e;
        dde_terms_sum length;
        if (!expand_lag(p, k, &e, &length)) {
            return dde_words(
                p, "the lag in $%s$ is not shown to be defined for all positive states", lag->text);
        }
        if (!bound_lag(p, k, &e, length)) {
            return dde_words(p, "the lag in $%s$ is not shown to stay between 0 and a bound",
                             lag->text);
        }
    }
    return NULL;
}
