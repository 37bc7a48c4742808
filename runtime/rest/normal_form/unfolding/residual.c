/* One coefficient of the equations on a power series. The slots come from the operators' symbols,
 * and the equations from jets, in which each factor of the monomial is a direction. For a cubic
 * normal form alone, the generated tensors take the place of the jets.
 *
 * A lag that depends on the state, and is stretched by T, reads exp(-T d/dt) of what it read before
 * (Sieber, 2017). A first integral is held as in model/conserved/held.h, with a constant gain,
 * which makes no difference on its level. */
#include "rest/normal_form/unfolding/terms.h"

#include "base/linalg/dense.h"
#include "model/conserved/held.h"
#include "model/memory.h"
#include "model/tensor.h"

#include <math.h>

static const dde_conserved *integrals_of(const dde_reduction *r) {
    return dde_held_integrals(r->system->model);
}

static int row_of_part(const dde_reduction *r, int lag, int integral) {
    return r->model->n_states + lag * integrals_of(r)->count + integral;
}

static dde_jets *jets_of(const dde_reduction *r, const dde_formula *formula) {
    const dde_jet_plan plan = {.order = r->centre->order,
                               .is_multilinear = true,
                               .in_slots = true,
                               .in_params = r->centre->params[0] != DDE_NONE};
    return dde_jets_new(formula, (dde_leaves){0, r->u, r->system->c}, plan, r->pool);
}

static void prepare_operators(dde_reduction *r) {
    const dde_formula *lengths = &r->model->lag_lengths;
    double *nodes = DDE_NEW(r->pool, double, 2 * lengths->n_nodes);
    r->operators = dde_operators_new(r->model, r->pool);
    for (int k = 0; k < 2; k++) {
        r->operator_rates[k] = dde_operators_new(r->model, r->pool);
        r->param_rates[k] = DDE_NEW(r->pool, double, r->model->n_params);
    }
    if (r->pool->failed) {
        return;
    }
    dde_formula_values(lengths, (dde_leaves){0, r->u, r->system->c}, nodes);
    dde_read_operators(r->model, nodes, r->operators);
    for (int k = 0; k < 2 && r->centre->params[k] != DDE_NONE; k++) {
        double *rates = nodes + lengths->n_nodes;
        r->pool->failed |= !dde_system_rates(r->system, r->centre->params[k], r->param_rates[k]);
        dde_formula_rates(lengths, nodes, (dde_leaves){.params = r->param_rates[k]}, rates);
        dde_read_operators(r->model, rates, r->operator_rates[k]);
    }
}

static void prepare_integrals(dde_reduction *r) {
    const dde_conserved *integrals = integrals_of(r);
    r->parts = DDE_NEW(r->pool, dde_jets *, r->model->n_lags);
    r->gains = DDE_NEW(r->pool, double, integrals->count);
    for (int k = 0; k < r->model->n_lags && !r->pool->failed; k++) {
        const bool has_part = integrals->count > 0 && (k == 0 || dde_has_part(integrals, k));
        r->parts[k] = has_part ? jets_of(r, &integrals->parts[k]) : NULL;
    }
    for (int j = 0; j < integrals->count && !r->pool->failed; j++) {
        for (int s = 0; s < r->model->n_slots; s++) {
            r->leaves[s] = s == integrals->items[j].pivot;
        }
        dde_jets_advance(r->parts[0], 1, (dde_jet_leaves){.slots = r->leaves});
        r->gains[j] = dde_held_roots(r->system->model)[j] / creal(dde_jet(r->parts[0], j, 1));
    }
}

static double *values_of(const dde_reduction *r, const dde_sparse *tensor) {
    double *values = DDE_NEW(r->pool, double, tensor->count);
    if (values) {
        dde_tensor_evaluate(tensor, 0, r->u, r->system->c, values);
    }
    return values;
}

static int count_outputs(const dde_model *model) {
    return model->n_states + (model->space ? model->space->n_means : 0);
}

static dde_tensors tensors_of(const dde_reduction *r) {
    const dde_model table = r->model->space ? dde_field_table(r->model) : *r->model;
    return (dde_tensors){table,
                         values_of(r, &table.d_slot),
                         values_of(r, &table.d_slot2),
                         values_of(r, &table.d_slot3),
                         DDE_NEW(r->pool, double complex, count_outputs(&table)),
                         DDE_NEW(r->pool, double, count_outputs(&table))};
}

/* Why the equations are not smooth at rest, where their jets would not show it; or NULL. */
static const char *smoothness_fault(const dde_reduction *r) {
    const dde_switch_set *switches = &r->model->switches;
    double *levels = DDE_NEW(r->pool, double, switches->count);
    if (levels && switches->count > 0) {
        switches->levels(0, r->u, r->system->c, levels);
    }
    for (int k = 0; levels && k < switches->count; k++) {
        const dde_switch *item = &switches->items[k];
        const double edge = item->kind == DDE_SWITCH_FLOOR ? floor(levels[k]) : 0;
        if (item->in_equations && item->uses_state && levels[k] == edge) {
            return dde_pool_printf(r->pool, "%s switches at the equilibrium", item->text);
        }
    }
    for (int k = 0; k < r->model->n_lags; k++) {
        if (r->model->lags[k].uses_state && !(r->operators[k].lag > 0)) {
            return "a lag that depends on the state is 0 at the equilibrium";
        }
    }
    return r->model->space && r->lengths ? "a lag depends on the state in a model with space"
                                         : NULL;
}

void dde_prepare_residual(dde_reduction *r) {
    r->n_rows = row_of_part(r, r->model->n_lags, 0);
    r->u = DDE_NEW(r->pool, double, r->system->model->n_inputs);
    r->leaves = DDE_NEW(r->pool, double complex, r->model->n_slots);
    if (r->pool->failed) {
        return;
    }
    dde_system_at_rest(r->system, r->x, r->u);
    const struct dde_space *space = r->model->space;
    if (space) {
        dde_fields_at_rest(r->system, r->x, r->u);
    }
    prepare_operators(r);
    prepare_integrals(r);
    if (r->centre->q) {
        r->tensors = tensors_of(r);
    } else {
        r->equations = jets_of(r, space ? &space->field_equations : &r->model->equations);
    }
    r->lengths = dde_has_moving_lags(r->model) ? jets_of(r, &r->model->lag_lengths) : NULL;
    r->fault = r->pool->failed ? NULL : smoothness_fault(r);
}

/* What an operator with this series makes of one row of a term. */
static double complex applied(const dde_reduction *r, const dde_taylor *series,
                              const dde_manifold_term *term, int harmonic, int row) {
    double complex sum = 0;
    for (int j = 0; term && j < term->depth; j++) {
        sum += series->of[j] * dde_flow_at(r, term, j, harmonic)[row];
    }
    return sum;
}

/* A lag's series for a term, and its change for the term under that. */
typedef struct {
    dde_taylor own, change;
    const dde_manifold_term *under;
} reading;

static reading reading_of(const dde_reduction *r, const dde_manifold_term *term, int lag,
                          int more) {
    const dde_operator *op = &r->operators[lag];
    reading result = {.own = dde_symbol_taylor(op, NULL, term->z, term->depth + more),
                      .under = r->model->lags[lag].uses_state ? NULL : dde_term_under(r, term)};
    if (result.under) {
        const dde_operator *rate = &r->operator_rates[dde_param_in(term->monomial)][lag];
        result.change = dde_symbol_taylor(op, rate, term->z, result.under->depth + more);
    }
    return result;
}

static double complex read_row(const dde_reduction *r, const reading *how,
                               const dde_manifold_term *term, int harmonic, int row) {
    return applied(r, &how->own, term, harmonic, row) +
           applied(r, &how->change, how->under, harmonic, row);
}

static double complex *stretches_of(const dde_manifold_term *term, int lag) {
    return term->stretches + lag * DDE_HIGHEST_DEGREE;
}

/* The part of a slot that is due to the stretching of its lag. */
static double complex stretched(const dde_reduction *r, const dde_manifold_term *term,
                                dde_slot slot) {
    const dde_monomial whole = term->monomial;
    double complex sum = 0;
    for (dde_monomial m = dde_next_divisor(0, whole); m != whole; m = dde_next_divisor(m, whole)) {
        const dde_manifold_term *read = dde_known_term(r, whole - m);
        dde_taylor series = dde_symbol_taylor(&r->operators[slot.lag], NULL, read->z, read->depth);
        const double complex *powers = stretches_of(dde_known_term(r, m), slot.lag);
        int variables[DDE_HIGHEST_DEGREE];
        for (int j = 0, degree = dde_factors_of(m, variables); j < degree; j++) {
            series = dde_taylor_times_z(series);
            sum += powers[j] * applied(r, &series, read, 0, slot.state);
        }
    }
    return sum;
}

static void find_stretches(const dde_reduction *r, dde_manifold_term *term, int lag,
                           double complex change) {
    const dde_monomial whole = term->monomial;
    double complex *own = stretches_of(term, lag);
    own[0] = -change;
    for (dde_monomial m = dde_next_divisor(0, whole); m != whole; m = dde_next_divisor(m, whole)) {
        const double complex first = stretches_of(dde_known_term(r, m), lag)[0];
        const double complex *rest = stretches_of(dde_known_term(r, whole - m), lag);
        for (int j = 1; j < DDE_HIGHEST_DEGREE; j++) {
            own[j] += first * rest[j - 1] / (j + 1);
        }
    }
}

/* The slots as [harmonic][slot]; NULL if memory runs out. */
static double complex *read_slots(const dde_reduction *r, const dde_manifold_term *term) {
    const dde_model *model = r->model;
    double complex *slots = DDE_NEW(r->pool, double complex, r->harmonics.count * model->n_slots);
    reading how = {0};
    for (int s = 0; slots && s < model->n_slots; s++) {
        const dde_slot slot = model->slots[s];
        how = s > 0 && slot.lag == model->slots[s - 1].lag ? how : reading_of(r, term, slot.lag, 0);
        for (int h = 0; h < r->harmonics.count; h++) {
            slots[h * model->n_slots + s] =
                term->holds[h] ? read_row(r, &how, term, h, slot.state) : 0;
        }
        slots[s] += model->lags[slot.lag].uses_state ? stretched(r, term, slot) : 0;
    }
    return slots;
}

/* The factors of a monomial, as the directions of a jet. */
typedef struct {
    int count;
    int variables[DDE_HIGHEST_DEGREE];
} directions;

/* A mixed derivative is the coefficient times this. */
static double factorial_of(dde_monomial monomial) {
    double product = 1;
    for (int v = 0; v < DDE_N_DIGITS; v++) {
        for (int k = 2; k <= dde_power_of(monomial, v); k++) {
            product *= k;
        }
    }
    return product;
}

static const double complex *slots_at(const dde_reduction *r, dde_monomial monomial, int point) {
    return dde_known_term(r, monomial)->slots + point * r->model->n_slots;
}

static dde_jet_leaves leaves_of(const dde_reduction *r, const directions *all, int subset,
                                int point) {
    dde_monomial monomial = 0;
    for (int k = 0; k < all->count; k++) {
        monomial += subset >> k & 1 ? dde_monomial_of(all->variables[k]) : 0;
    }
    const double complex *slots = slots_at(r, monomial, point);
    const double factorial = factorial_of(monomial);
    for (int s = 0; s < r->model->n_slots; s++) {
        r->leaves[s] = factorial * slots[s];
    }
    const bool is_param = monomial % DDE_P0 == 0;
    return (dde_jet_leaves){0, r->leaves, is_param ? r->param_rates[dde_param_in(monomial)] : NULL};
}

/* Adds the term's coefficient in the first `count` outputs at a point. */
static void add_outputs(const dde_reduction *r, dde_jets *jets, const dde_manifold_term *term,
                        int point, int count, double complex *out) {
    directions all;
    all.count = dde_factors_of(term->monomial, all.variables);
    const int top = (1 << all.count) - 1;
    for (int subset = 1; subset <= top; subset++) {
        dde_jets_advance(jets, subset, leaves_of(r, &all, subset, point));
    }
    const double factorial = factorial_of(term->monomial);
    for (int i = 0; i < count; i++) {
        out[i] += dde_jet(jets, i, top) / factorial;
    }
}

/* Adds the tensors' work space times a factor to `out`, and clears it. */
static void take_sum(const dde_tensors *tensors, double factor, int count, double complex *out) {
    for (int i = 0; i < count_outputs(&tensors->table); i++) {
        if (i < count) {
            out[i] += factor * tensors->sum[i];
        }
        tensors->sum[i] = 0;
    }
}

/* As add_outputs(), for the equations and then the integrands. By Taylor's formula, the coefficient
 * has a product for each way to split the monomial into one, two or three factors. */
static void add_equations(const dde_reduction *r, const dde_manifold_term *term, int point,
                          int count, double complex *out) {
    if (r->equations) {
        add_outputs(r, r->equations, term, point, count, out);
        return;
    }
    const dde_tensors *t = &r->tensors;
    const dde_monomial whole = term->monomial;
    int variables[DDE_HIGHEST_DEGREE];
    const bool is_cubic = dde_factors_of(whole, variables) == 3;
    double *sizes = is_cubic ? t->sizes : NULL;
    dde_add_linear_form(&t->table, t->first, slots_at(r, whole, point), t->sum, sizes);
    take_sum(t, 1, count, out);
    for (dde_monomial m = dde_next_divisor(0, whole); 2 * m <= whole;
         m = dde_next_divisor(m, whole)) {
        dde_add_bilinear_form(&t->table, t->second, slots_at(r, m, point),
                              slots_at(r, whole - m, point), t->sum, sizes);
        take_sum(t, 2 * m == whole ? 0.5 : 1, count, out);
    }
    if (is_cubic) {
        const double complex *factors[3];
        for (int k = 0; k < 3; k++) {
            factors[k] = slots_at(r, dde_monomial_of(variables[k]), point);
        }
        dde_add_trilinear_form(&t->table, t->third, factors, t->sum, sizes);
        take_sum(t, 1 / factorial_of(whole), count, out);
    }
}

static void stretch_lags(const dde_reduction *r, dde_manifold_term *term) {
    const int n_lags = r->model->n_lags;
    double complex *changes = DDE_NEW(r->pool, double complex, n_lags);
    term->stretches = DDE_NEW(r->pool, double complex, n_lags *DDE_HIGHEST_DEGREE);
    if (!r->pool->failed) {
        add_outputs(r, r->lengths, term, 0, n_lags, changes);
        for (int k = 0; k < n_lags; k++) {
            find_stretches(r, term, k, changes[k]);
        }
    }
}

static void find_means(const dde_reduction *r, dde_manifold_term *term) {
    const int count = count_outputs(r->model);
    double complex *totals = DDE_NEW(r->pool, double complex, count);
    for (int point = 0; totals && point < r->harmonics.count; point++) {
        add_equations(r, term, point, count, totals);
    }
    if (totals) {
        dde_set_means(&r->harmonics, totals + r->model->n_states, term->slots);
    }
}

static void evaluate_at(const dde_reduction *r, const dde_manifold_term *term, int point,
                        double complex *values) {
    add_equations(r, term, point, r->model->n_states, values);
    for (int k = 0; k < r->model->n_lags; k++) {
        if (r->parts[k]) {
            add_outputs(r, r->parts[k], term, point, integrals_of(r)->count,
                        values + row_of_part(r, k, 0));
        }
    }
}

/* Fills the term's slots at each point. */
static void sample_term(const dde_reduction *r, dde_manifold_term *term) {
    const dde_manifold_term *under = dde_term_under(r, term);
    term->slots = dde_sample_slots(&r->harmonics, read_slots(r, term), r->pool);
    if (r->pool->failed) {
        return;
    }
    if (under) {
        dde_add_domain_change(&r->harmonics, r->param_rates[dde_param_in(term->monomial)],
                              under->slots, term->slots);
    }
    if (r->model->space && r->model->space->n_means > 0) {
        find_means(r, term);
    }
}

/* The right-hand sides and the parts of the first integrals, as [harmonic][row]. */
static double complex *evaluate(const dde_reduction *r, dde_manifold_term *term) {
    const int count = r->harmonics.count;
    double complex *rows = DDE_NEW(r->pool, double complex, 2 * count * r->n_rows);
    sample_term(r, term);
    for (int point = 0; point < count && !r->pool->failed; point++) {
        double complex *values = rows + (count + point) * r->n_rows;
        evaluate_at(r, term, point, values);
        for (int h = 0; h < count; h++) {
            if (term->holds[h]) {
                dde_complex_axpy(r->n_rows, dde_sample_weight(&r->harmonics, point, h), values,
                                 rows + h * r->n_rows);
            }
        }
    }
    return r->pool->failed ? NULL : rows;
}

/* Adds the terms that hold the first integrals on their levels. What is in transit through a lag
 * with the symbol s has the symbol (1 - s)/z. */
static void add_restoring_terms(const dde_reduction *r, dde_manifold_term *term, int lag,
                                double complex *rows) {
    reading how = {.own = {term->z, {1}}};
    if (lag > 0) {
        how = reading_of(r, term, lag, term->z == 0);
        how.own = dde_taylor_quotient(1, how.own);
        how.change = dde_taylor_quotient(0, how.change);
    }
    for (int j = 0; j < integrals_of(r)->count; j++) {
        const int row = row_of_part(r, lag, j);
        dde_flow_at(r, term, 0, 0)[row] = rows[row];
        rows[integrals_of(r)->items[j].pivot] += r->gains[j] * read_row(r, &how, term, 0, row);
    }
}

static void subtract_derivative(const dde_reduction *r, const dde_manifold_term *term,
                                double complex *rows) {
    const dde_taylor derivative = {term->z, {term->z, 1}};
    for (int i = 0; i < r->model->n_states; i++) {
        for (int h = 0; h < r->harmonics.count && !dde_is_algebraic(r->model, i); h++) {
            rows[h * r->n_rows + i] -= applied(r, &derivative, term, h, i);
        }
    }
}

/* A level is no formula in the parameters, so its slope is taken from the held table. */
static void take_parameter_slope(const dde_reduction *r, int param, double complex *rows) {
    const dde_model *held = r->system->model;
    double *slope = DDE_NEW(r->pool, double, held->n_states + held->d_param.count);
    if (slope) {
        dde_tensor_evaluate(&held->d_param, 0, r->u, r->system->c, slope + held->n_states);
        dde_add_parameter_rate(held, slope + held->n_states, r->param_rates[param], slope);
    }
    for (int i = 0; slope && i < held->n_states; i++) {
        rows[i] = slope[i];
    }
}

double complex *dde_residual(dde_reduction *r, dde_manifold_term *term) {
    double complex *rows = evaluate(r, term);
    if (!rows) {
        return NULL;
    }
    subtract_derivative(r, term, rows);
    for (int k = 0; k < r->model->n_lags; k++) {
        if (r->parts[k]) {
            add_restoring_terms(r, term, k, rows);
        }
    }
    if (integrals_of(r)->count > 0 && term->monomial % DDE_P0 == 0) {
        take_parameter_slope(r, dde_param_in(term->monomial), rows);
    }
    return r->pool->failed ? NULL : rows;
}

/* The parts of first integrals are rows of the flow, and only the equations give those. */
void dde_refresh_term(dde_reduction *r, dde_manifold_term *term) {
    if (integrals_of(r)->count > 0) {
        dde_residual(r, term);
    } else {
        sample_term(r, term);
    }
    if (r->lengths && !r->pool->failed) {
        stretch_lags(r, term);
    }
}
