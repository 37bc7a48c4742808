/* The homological equation, solved one monomial at a time (Kuznetsov,
 * 1999). With its own X and G left at 0, a monomial leaves a residual R, and then
 *
 *     Delta(z) X + Delta'(z) q G = R.
 *
 * G is 0 unless z is a critical root, where Fredholm's alternative gives it. */
#include "rest/normal_form/unfolding/terms.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"

#include <string.h>

static bool has_stopped(const dde_reduction *r) {
    return r->fault || r->pool->failed;
}

dde_monomial dde_next_divisor(dde_monomial divisor, dde_monomial whole) {
    for (int v = 0; v < DDE_N_DIGITS; v++) {
        if (dde_power_of(divisor, v) < dde_power_of(whole, v)) {
            return divisor + dde_monomial_of(v);
        }
        divisor -= dde_power_of(divisor, v) * dde_monomial_of(v);
    }
    return 0;
}

dde_manifold_term *dde_known_term(const dde_reduction *r, dde_monomial monomial) {
    for (int k = 0; k < r->n_terms; k++) {
        if (r->terms[k]->monomial == monomial) {
            return r->terms[k];
        }
    }
    return NULL;
}

static dde_centre_root *root_of(const dde_reduction *r, int variable) {
    return &r->centre->roots[r->variables[variable].root];
}

int dde_factors_of(dde_monomial monomial, int variables[DDE_HIGHEST_DEGREE]) {
    int count = 0;
    for (int v = 0; v < DDE_N_DIGITS; v++) {
        for (int k = 0; k < dde_power_of(monomial, v); k++) {
            variables[count++] = v;
        }
    }
    return count;
}

static void mark_harmonics(const dde_reduction *r, dde_manifold_term *term) {
    int modes[DDE_HIGHEST_DEGREE];
    const int count = dde_factors_of(term->monomial % DDE_P0, modes);
    for (int k = 0; k < count; k++) {
        modes[k] = root_of(r, modes[k])->mode;
    }
    for (int h = 0; term->holds && h < r->harmonics.count; h++) {
        term->holds[h] = dde_product_holds(&r->harmonics, count, modes, h);
    }
}

/* The last variable that turns as the term does, in this harmonic; or DDE_NONE. */
static int resonant_variable(const dde_reduction *r, const dde_manifold_term *term, int harmonic) {
    int last = DDE_NONE;
    for (int v = 0; v < r->n_variables; v++) {
        const dde_critical_variable own = r->variables[v];
        if (term->turns[own.root] == own.sign && term->turns[1 - own.root] == 0 &&
            harmonic == dde_harmonic_of(&r->harmonics, root_of(r, v)->mode)) {
            last = v;
        }
    }
    return last;
}

static dde_manifold_term *new_term(dde_reduction *r, dde_monomial monomial) {
    const long width = (long)r->harmonics.count * r->n_rows;
    dde_manifold_term term = {.monomial = monomial,
                              .depth = 1,
                              .holds = DDE_NEW(r->pool, bool, r->harmonics.count),
                              .flow = DDE_NEW(r->pool, double complex, DDE_FLOW_DEPTH *width)};
    for (int v = 0; v < r->n_variables; v++) {
        const int turns = r->variables[v].sign * dde_power_of(monomial, v);
        term.turns[r->variables[v].root] += turns;
    }
    mark_harmonics(r, &term);
    const dde_centre_root *roots = r->centre->roots;
    term.z = I * (term.turns[0] * roots[0].omega + term.turns[1] * roots[1].omega);
    term.rates[0] = r->centre->is_double_zero && monomial == DDE_V1;
    dde_manifold_term *kept = DDE_COPY(r->pool, dde_manifold_term, &term, 1);
    DDE_APPEND(r->pool, r->terms, r->n_terms, kept);
    return r->pool->failed ? NULL : kept;
}

/* Adds what N brings to a term through the part `source` of variable v's equation. */
static void add_flow(dde_reduction *r, dde_manifold_term *term, const dde_manifold_term *source,
                     int v) {
    const dde_monomial monomial = term->monomial - source->monomial + dde_monomial_of(v);
    const dde_manifold_term *from = source->rates[v] != 0 ? dde_solved_term(r, monomial) : NULL;
    if (from) {
        const int depth = from->depth < DDE_FLOW_DEPTH ? from->depth : DDE_FLOW_DEPTH - 1;
        dde_complex_axpy(depth * r->harmonics.count * r->n_rows,
                         source->rates[v] * dde_power_of(monomial, v), from->flow,
                         dde_flow_at(r, term, 1, 0));
        term->depth = depth >= term->depth ? depth + 1 : term->depth;
    }
}

/* Solves all that the term depends on. */
static void gather_flow(dde_reduction *r, dde_manifold_term *term) {
    const dde_monomial whole = term->monomial;
    for (dde_monomial m = dde_next_divisor(0, whole); m != 0; m = dde_next_divisor(m, whole)) {
        const dde_manifold_term *source = dde_solved_term(r, m);
        for (int v = 0; source && v < r->n_variables; v++) {
            add_flow(r, term, source, v);
        }
    }
}

/* Sets the term's G for variable v, and takes its part out of the residual. At a double zero, v1
 * reaches x through q1 and, by v0' = v1, through q0 as well. */
static void resonate(dde_reduction *r, dde_manifold_term *term, const dde_factored_delta *factors,
                     int v, double complex *residual) {
    const int n = r->model->n_states;
    const dde_manifold_term *own = dde_solved_term(r, dde_monomial_of(v));
    double complex *effect = DDE_NEW(r->pool, double complex, n);
    for (int j = 0; own && effect && j < own->depth; j++) {
        dde_add_delta_term(r, factors, j + 1, dde_flow_at(r, own, j, factors->harmonic), effect);
    }
    if (!has_stopped(r)) {
        term->rates[v] = dde_project(factors, residual) / dde_project(factors, effect);
        dde_complex_axpy(n, -term->rates[v], effect, residual);
        add_flow(r, term, term, v);
    }
}

static void solve_harmonic(dde_reduction *r, dde_manifold_term *term, int harmonic,
                           double complex *residual) {
    const int v = resonant_variable(r, term, harmonic);
    const dde_factored_delta *factors =
        dde_factors_for(r, term, harmonic, v == DDE_NONE ? NULL : root_of(r, v));
    if (!factors) {
        return;
    }
    const bool is_own = v != DDE_NONE && term->monomial == dde_monomial_of(v);
    if (r->centre->is_double_zero ? term->monomial == DDE_V0 : is_own) {
        dde_null_vector(r, factors, root_of(r, v), dde_flow_at(r, term, 0, harmonic));
        return;
    }
    if (v != DDE_NONE && !is_own) {
        resonate(r, term, factors, v, residual);
    }
    dde_factors_solve(r, factors, residual);
    memcpy(dde_flow_at(r, term, 0, harmonic), residual,
           (size_t)r->model->n_states * sizeof *residual);
}

static void solve(dde_reduction *r, dde_manifold_term *term) {
    int factors[DDE_HIGHEST_DEGREE];
    gather_flow(r, term);
    term->forcing = has_stopped(r) ? NULL : dde_residual(r, term);
    if (!term->forcing ||
        (r->centre->q && dde_factors_of(term->monomial, factors) == r->centre->order)) {
        return;
    }
    for (int h = 0; h < r->harmonics.count && !has_stopped(r); h++) {
        double complex *residual =
            DDE_COPY(r->pool, double complex, term->forcing + h * r->n_rows, r->n_rows);
        if (residual && term->holds[h]) {
            solve_harmonic(r, term, h, residual);
        }
    }
    if (!has_stopped(r)) {
        dde_refresh_term(r, term);
    }
}

dde_manifold_term *dde_solved_term(dde_reduction *r, dde_monomial monomial) {
    dde_manifold_term *term = dde_known_term(r, monomial);
    if (!term && !has_stopped(r) && (term = new_term(r, monomial)) != NULL) {
        solve(r, term);
    }
    return has_stopped(r) ? NULL : term;
}

static void take_null_vector(dde_reduction *r, int v) {
    dde_manifold_term *term = has_stopped(r) ? NULL : new_term(r, dde_monomial_of(v));
    if (term) {
        double complex *q =
            dde_flow_at(r, term, 0, dde_harmonic_of(&r->harmonics, root_of(r, v)->mode));
        for (int i = 0; i < r->model->n_states; i++) {
            q[i] = r->variables[v].sign < 0 ? conj(r->centre->q[i]) : r->centre->q[i];
        }
        dde_refresh_term(r, term);
    }
}

static void add_variables(dde_reduction *r, int root) {
    const bool is_pair = r->centre->roots[root].omega > 0;
    r->variables[r->n_variables++] = (dde_critical_variable){root, is_pair};
    if (is_pair || r->centre->is_double_zero) {
        r->variables[r->n_variables++] = (dde_critical_variable){root, -is_pair};
    }
}

dde_reduction *dde_reduce(const dde_system *system, const double *x, dde_centre *centre,
                          dde_pool *pool) {
    dde_reduction r = {.system = system,
                       .model = dde_released_model(system->model),
                       .x = x,
                       .centre = centre,
                       .pool = pool};
    int modes[2] = {0};
    for (int k = 0; k < centre->n_roots; k++) {
        add_variables(&r, k);
        modes[k] = centre->roots[k].mode;
    }
    r.harmonics = dde_harmonics_new(system, modes, centre->order - (centre->q != NULL), pool);
    dde_prepare_residual(&r);
    for (int v = 0; v < r.n_variables; v++) {
        if (centre->q) {
            take_null_vector(&r, v);
        } else {
            dde_solved_term(&r, dde_monomial_of(v));
        }
    }
    return pool->failed ? NULL : DDE_COPY(pool, dde_reduction, &r, 1);
}

double complex dde_reduced_rate(dde_reduction *reduction, dde_monomial variable,
                                dde_monomial monomial) {
    const dde_manifold_term *term = dde_solved_term(reduction, monomial);
    int v = 0;
    while (dde_monomial_of(v) < variable) {
        v++;
    }
    return term ? term->rates[v] : NAN;
}

double complex dde_reduced_state(dde_reduction *reduction, dde_monomial monomial, int mode,
                                 int state) {
    const dde_manifold_term *term = dde_solved_term(reduction, monomial);
    return term ? dde_flow_at(reduction, term, 0,
                              dde_harmonic_of(&reduction->harmonics, mode))[state]
                : NAN;
}

const char *dde_reduction_fault(const dde_reduction *reduction) {
    return reduction->fault;
}
