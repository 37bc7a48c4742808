/* What the proofs take from a model, and which models they cover. */
#include "studies/prove/prover.h"

#include "model/constants.h"
#include "model/kinds.h"
#include "model/memory.h"

static const dde_kinds COVERED = DDE_KIND_INTEGRAL | DDE_KIND_STATE_LAG | DDE_KIND_FORCING;

/* For each of the searches: at these delays, for all delays, and against all delays. */
static const double MOST_WORK = 2 * DDE_SECOND;

enum {
    MOST_NODES = 6000
};

void dde_give_up(dde_prover *p, const char *reason) {
    for (int k = 0; k < DDE_N_PROPERTIES; k++) {
        dde_conclude(p, (dde_property)k, DDE_NOT_SHOWN, reason);
    }
}

void dde_start_meter(dde_prover *p) {
    p->meter = dde_meter_start(MOST_WORK);
}

bool dde_is_spent(const dde_prover *p) {
    return dde_meter_is_spent(&p->meter) || p->e->fault || p->pool->failed;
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

dde_power_product dde_unshifted(dde_expansion *e, const dde_power_product *term) {
    return dde_is_shifted(e, term) ? dde_term_now(e, term) : *term;
}

static const char *uncovered(dde_prover *p) {
    const dde_model *model = p->model;
    const dde_kinds refused = dde_kinds_of(p->system) & ~COVERED;
    if (refused) {
        return dde_words(p, "the proofs do not cover a model %s", dde_kind_phrase(refused));
    }
    if (dde_has_running_totals(model)) {
        return "the proofs do not cover an integral from a fixed time whose weight does not fade";
    }
    if (model->n_states > DDE_MOST_PROVED || model->n_slots > DDE_MOST_PROVED_SLOTS ||
        model->equations.n_nodes > MOST_NODES) {
        return dde_words(p,
                         "the proofs cover at most %d states, %d present and delayed values, "
                         "and %d operations",
                         DDE_MOST_PROVED, DDE_MOST_PROVED_SLOTS, MOST_NODES);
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
        slots[s] = dde_is_zero(p->ages[model->slots[s].lag]) ? model->slots[s].state : s;
    }
    return dde_expand(e, &model->equations, p->params, slots);
}

dde_terms_sum *dde_symbolic_rates(dde_prover *p, dde_symbols symbols, dde_expansion *e) {
    *e = *p->e;
    e->symbols = symbols;
    dde_terms_sum *rates = expand(p, e);
    return e->fault || p->pool->failed ? NULL : rates;
}

/* A kernel averages its input over the history too, so it reads the times before 0. */
static bool reads_earlier_times(const dde_prover *p) {
    bool does = false;
    for (int i = p->model->n_visible; i < p->model->n_states; i++) {
        does |= dde_sum_reads(p->e, p->rates[i]).time;
    }
    return does;
}

/* A chain's equation over its rate, times the model's. */
static dde_terms_sum without_rate(dde_prover *p, int state) {
    const dde_terms_sum rate = p->rates[state];
    dde_power_product factor = dde_constant_term(dde_exactly(1));
    DDE_EACH_TERM(term, rate) {
        if (dde_power_in(term, state) == 1) {
            factor = dde_term_over(p->e, term, state);
            factor.c = dde_interval_div(factor.c, dde_exactly(-p->e->units.rate));
        }
    }
    dde_terms_sum sum = {0};
    dde_add_multiple(p->e, &sum, rate, factor, -1);
    return sum;
}

/* Moves the free delays that have not cancelled into the coefficients. */
static dde_terms_sum with_delays_enclosed(dde_expansion *e, dde_terms_sum rate) {
    dde_terms_sum sum = {0};
    DDE_EACH_TERM(term, rate) {
        dde_power_product enclosed = dde_constant_term(term->c);
        for (const dde_power *it = term->factors; it < term->factors + term->count; it++) {
            const dde_atom *atom = &e->atoms[it->atom];
            const dde_power_product factor = atom->kind == DDE_ATOM_CONSTANT
                                                 ? dde_constant_term(atom->constant)
                                                 : dde_atom_term(it->atom);
            enclosed = dde_term_product(e, &enclosed, &factor, it->power);
        }
        dde_add_term(e, &sum, enclosed);
    }
    return sum;
}

static void read_equations(dde_prover *p) {
    const dde_model *model = p->model;
    p->rates = expand(p, p->e);
    if (!dde_is_spent(p) && reads_earlier_times(p)) {
        p->e->times.lo = -INFINITY;
        p->rates = expand(p, p->e);
    }
    for (int i = 0; i < model->n_states && !dde_is_spent(p); i++) {
        p->algebraic |= dde_is_algebraic(model, i) ? dde_only(i) : 0;
        if (p->is_for_all_delays) {
            p->rates[i] = with_delays_enclosed(p->e, dde_has_free_rate(p, i) ? without_rate(p, i)
                                                                             : p->rates[i]);
        }
        p->growth[i] = dde_sum_over(p->e, p->rates[i], i);
        p->has_time |= dde_sum_reads(p->e, p->rates[i]).time;
        p->all |= dde_only(i);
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
                            .orthant = orthant,
                            .times = dde_between(0, INFINITY),
                            .units = p->e->units,
                            .slot_names = name_slots(p)};
    if (p->pool->failed) {
        return "memory ran out";
    }
    for (int s = 0; s < model->n_slots; s++) {
        orthant[s] = dde_between(0, INFINITY);
    }
    p->e->is_free = p->is_for_all_delays ? dde_free_delays(p, params) : NULL;
    p->params = params;
    p->e->fault = dde_read_fixed_lags(p);
    if (!p->e->fault) {
        read_equations(p);
    }
    if (dde_is_spent(p)) {
        return p->e->fault ? p->e->fault : "the equations are too large";
    }
    if (!p->is_for_all_delays) { /* That attempt keeps the units of the one before it. */
        p->e->units = dde_find_units(p);
    }
    return dde_bound_varying_lags(p);
}

bool dde_set_up(dde_prover *p) {
    dde_start_meter(p);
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
            dde_argue(p, "By the linear chain trick, $%s$ stands for $%s$.%s",
                      dde_name(p, kernel->first + kernel->order - 1), kernel->text,
                      p->is_for_all_delays ? " Another rate multiplies the chain's equations by a "
                                             "positive number, on which no step depends. Each of "
                                             "its states is an exponential mean of the one before, "
                                             "and a sum may take the same mean of other states."
                                           : "");
        }
    }
    for (int k = 1; k < model->n_lags; k++) {
        if (dde_spread_of(model, k)) {
            dde_argue(p,
                      "$mean%d$ is the mean over past times under the positive weight of the "
                      "integral on line %d.",
                      k, model->lags[k].line);
        } else if (model->lags[k].length == DDE_NONE) {
            dde_argue(p, "The lag in $%s$ stays between 0 and %s.", model->lags[k].text,
                      p->is_for_all_delays ? "some bound"
                                           : dde_words(p, "%.6g", dde_rounded(p->ages[k].hi, 1)));
        } else if (!p->is_for_all_delays) {
            dde_argue(p, "The lag in $%s$ is %.6g.", model->lags[k].text, p->ages[k].hi);
        }
    }
}

void dde_write_setting(dde_prover *p) {
    dde_step(p, "The equations");
    dde_argue(p,
              "A solution is one from any continuous history between two positive levels. "
              "Coefficients are shown to six digits; every inequality below was checked in "
              "interval arithmetic on enclosures of their true values.%s",
              p->is_for_all_delays && p->model->n_lags > 1
                  ? " The delays may have any lengths, but a lag that is written as 0 stays 0."
                  : "");
    DDE_EACH(i, p->all) {
        dde_display(p, "$%s = %s$", dde_rate_name(p, i, false), dde_sum_text(p->e, p->rates[i]));
    }
    write_memory(p);
}
