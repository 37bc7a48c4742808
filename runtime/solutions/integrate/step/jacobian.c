/* The Jacobian in working coordinates, for Newton's method, the detection of stiffness and the
 * estimate of rounding.
 *
 * Its first entries are the generated ones of d_slot. A lag that depends on the state adds more,
 * since x(t - L(u)) changes with u by -x'(t - L) dL/du. Rows and columns of states that are held
 * as logarithms are scaled by the chain rule. */
#include "base/formula/dependence.h"
#include "base/formula/formula.h"
#include "solutions/integrate/stepper.h"

/* Stands in for a smaller state that is held as a logarithm, whose row is divided by it. */
static const double LEAST_DIVISOR = 1e-150;

/* The history has no derivative but a difference, over this share of the longest lag: about the
 * root of the rounding, which is enough to steer an iteration. */
static const double HISTORY_DIFFERENCE = 1e-7;

struct dde_moving_lags {
    int count;
    int *sources;           /* for each added entry, the one of d_slot that it multiplies */
    double *values, *rates; /* of the nodes of lag_lengths */
    double *direction, *slopes, *earlier;
};

static void add_entry(dde_integrator *it, dde_coupling entry) {
    DDE_APPEND(&it->pool, it->entries, it->n_entries, entry);
}

/* Adds an entry for each slot that the lag of entry e reads. */
static void add_moving_entries(dde_integrator *it, int e, bool *is_part, int **sources) {
    const dde_formula *lengths = &it->model->lag_lengths;
    const dde_coupling source = it->entries[e];
    dde_mark_output(lengths, source.lag, is_part);
    for (int i = 0; i < lengths->n_nodes; i++) {
        const int count = it->n_entries - it->model->d_slot.count;
        if (is_part[i] && lengths->nodes[i].op == DDE_OP_SLOT &&
            dde_pool_reserve(&it->pool, sources, count, sizeof **sources)) {
            const dde_slot read = it->model->slots[lengths->nodes[i].a];
            add_entry(it,
                      (dde_coupling){source.equation, lengths->nodes[i].a, read.state, read.lag});
            (*sources)[count] = e;
        }
    }
}

void dde_jacobian_init(dde_integrator *it) {
    const dde_model *model = it->model;
    dde_pool *pool = &it->pool;
    const int n_nodes = model->lag_lengths.n_nodes;
    bool *is_part = DDE_NEW(pool, bool, n_nodes);
    int *sources = NULL;
    for (int e = 0; e < model->d_slot.count; e++) {
        add_entry(it, dde_coupling_of(model, e));
    }
    for (int e = 0; e < model->d_slot.count && !pool->failed; e++) {
        if (model->lags[it->entries[e].lag].uses_state) {
            add_moving_entries(it, e, is_part, &sources);
        }
    }
    const int n_moving = it->n_entries - model->d_slot.count;
    for (int e = 0; it->unknowns && e < it->unknowns->set.n_added; e++) {
        add_entry(it, it->unknowns->set.added[e]);
    }
    it->jacobian = DDE_NEW(pool, double, it->n_entries);
    if (sources) {
        const struct dde_moving_lags moving = {.count = n_moving,
                                               .sources = sources,
                                               .values = DDE_NEW(pool, double, n_nodes),
                                               .rates = DDE_NEW(pool, double, n_nodes),
                                               .direction = DDE_NEW(pool, double, model->n_slots),
                                               .slopes = DDE_NEW(pool, double, it->width),
                                               .earlier = DDE_NEW(pool, double, it->n)};
        it->moving_lags = DDE_COPY(pool, struct dde_moving_lags, &moving, 1);
    }
}

static double length_rate(const dde_integrator *it, int lag, int slot) {
    const struct dde_moving_lags *moving = it->moving_lags;
    const dde_formula *lengths = &it->model->lag_lengths;
    moving->direction[slot] = 1;
    dde_formula_rates(lengths, moving->values, (dde_leaves){.slots = moving->direction},
                      moving->rates);
    moving->direction[slot] = 0;
    return moving->rates[lengths->outputs[lag]];
}

static void read_slopes(dde_integrator *it, double t) {
    const struct dde_moving_lags *moving = it->moving_lags;
    if (t >= it->options.start) {
        dde_integrator_eval(it, t, NULL, moving->slopes);
        return;
    }
    const double step = HISTORY_DIFFERENCE * it->longest_lag + it->resolution;
    dde_history_read(&it->history, t, 0, it->n, moving->slopes);
    dde_history_read(&it->history, t - step, 0, it->n, moving->earlier);
    for (int i = 0; i < it->n; i++) {
        moving->slopes[i] = (moving->slopes[i] - moving->earlier[i]) / step;
    }
}

static void differentiate_lags(dde_integrator *it, double t, const double *u) {
    const dde_model *model = it->model;
    const struct dde_moving_lags *moving = it->moving_lags;
    dde_formula_values(&model->lag_lengths, (dde_leaves){t, u, it->c}, moving->values);
    int read_lag = DDE_NONE;
    for (int e = model->d_slot.count; e < model->d_slot.count + moving->count; e++) {
        const int source = moving->sources[e - model->d_slot.count];
        const dde_coupling delayed = it->entries[source];
        if (delayed.lag != read_lag) {
            read_lag = delayed.lag;
            const double length = moving->values[model->lag_lengths.outputs[read_lag]];
            read_slopes(it, isfinite(length) ? t - length : t);
        }
        it->jacobian[e] = -it->jacobian[source] * moving->slopes[delayed.state] *
                          length_rate(it, delayed.lag, it->entries[e].slot);
    }
}

/* (log x)' = g, and the plain entry for x itself is g + x dg/dx. */
static void convert_to_logarithms(dde_integrator *it, double t, const double *u) {
    double *growth = it->slopes;
    it->model->growth(t, u, it->c, growth);
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        const int i = at.equation;
        it->jacobian[e] *=
            (it->signs[at.state] == 0 ? 1 : u[at.slot]) / (it->signs[i] == 0 ? 1 : u[i]);
        if (at.slot == i && it->signs[i] != 0 && e < it->model->d_slot.count) {
            const double own = it->jacobian[e] - growth[i];
            it->jacobian[e] = fabs(own) > DDE_ROUNDING * fabs(growth[i]) ? own : 0;
        }
    }
}

void dde_differentiate(dde_integrator *it, double t, double *u) {
    for (int slot = 0; it->n_logs > 0 && slot < it->model->n_slots; slot++) {
        const double sign = it->signs[it->model->slots[slot].state];
        u[slot] = sign != 0 && fabs(u[slot]) < LEAST_DIVISOR ? sign * LEAST_DIVISOR : u[slot];
    }
    dde_tensor_evaluate(&it->model->d_slot, t, u, it->c, it->jacobian);
    if (it->sums) {
        dde_differentiate_sums(it, t, u);
    }
    if (it->unknowns) {
        const dde_constraint_set *set = &it->unknowns->set;
        dde_constraints_eliminate(set, it->jacobian, it->jacobian + it->n_entries - set->n_added);
    }
    if (it->moving_lags) {
        differentiate_lags(it, t, u);
    }
    for (int e = 0; e < it->n_entries; e++) {
        it->jacobian[e] = isfinite(it->jacobian[e]) ? it->jacobian[e] : 0;
    }
    if (it->n_logs > 0) {
        convert_to_logarithms(it, t, u);
    }
    if (it->algebraics.count > 0) {
        dde_algebraic_jacobian(it);
    }
}
