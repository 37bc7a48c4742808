/* The state space form of a semi-explicit equation of index 1 (Hairer and Wanner, 1996): each
 * evaluation of the right-hand side first solves the constraints, so they hold at every stage and
 * nothing drifts.
 *
 * At the start and after a jump, a damped iteration looks for a solution from the last values.
 * Within a step the iteration is undamped and det G must keep its sign, so the run stays on one
 * branch of solutions. That branch ends where G becomes singular, at an impasse point. */
#include "solutions/integrate/past/constraints.h"

#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/stepper.h"

enum {
    STAGE_ITERATIONS = 10,
    FREE_ITERATIONS = 200, /* also where a lag follows an unknown, and convergence is linear */
    MOST_HALVINGS = 40
};

/* A residual this small beside its terms is rounding. */
static const double RESIDUAL_ROUNDING = 4 * DBL_EPSILON;

/* A correction that has stopped shrinking is rounding too, if it is this small beside the state. */
static const double STALLED = 1e-9;

/* At an impasse det G has fallen by this factor, within about this share of the run so far. */
static const double IMPASSE_FALL = 100, IMPASSE_SHARE = 1e-3;

dde_unknowns *dde_unknowns_of(const dde_model *model, dde_pool *pool) {
    if (!dde_has_constraints(model)) {
        return NULL;
    }
    const int n = model->n_states;
    dde_unknowns all = {.set = dde_constraints_of(model, pool),
                        .present = DDE_NEW(pool, double, n),
                        .responses = DDE_NEW(pool, double, n),
                        .signs = DDE_NEW(pool, int, n),
                        .peaks = DDE_NEW(pool, double, n),
                        .first = DDE_NEW(pool, double, model->d_slot.count),
                        .residuals = DDE_NEW(pool, double, n),
                        .terms = DDE_NEW(pool, double, n),
                        .correction = DDE_NEW(pool, double, n),
                        .start = DDE_NEW(pool, double, n)};
    for (int i = 0; i < n && !pool->failed; i++) {
        all.peaks[i] = -INFINITY;
        if (dde_is_constrained(model, i)) {
            DDE_APPEND(pool, all.states.items, all.states.count, i);
        }
    }
    for (int k = 0; k < model->lag_lengths.n_nodes; k++) {
        const dde_node *node = &model->lag_lengths.nodes[k];
        all.moves_lags |=
            node->op == DDE_OP_SLOT && node->a < n && dde_is_constrained(model, node->a);
    }
    return DDE_COPY(pool, dde_unknowns, &all, 1);
}

void dde_unknowns_fill(const dde_integrator *it, const dde_piece *piece, double s, double *u) {
    const dde_unknowns *all = it->unknowns;
    for (int j = 0; j < all->states.count; j++) {
        const int i = all->states.items[j];
        u[i] = piece ? dde_piece_slope(piece, i, s) : all->present[i];
    }
}

void dde_unknowns_to_slope(const dde_integrator *it, const double *u, double *f) {
    const dde_index_list states = it->unknowns->states;
    for (int j = 0; j < states.count; j++) {
        f[states.items[j]] = u[states.items[j]];
    }
}

static void evaluate_residuals(dde_integrator *it, double offset, double *u) {
    if (it->unknowns->moves_lags) {
        dde_fill_varying_lags(it, offset, u);
    }
    it->model->rhs(it->t + offset, u, it->c, it->unknowns->residuals);
}

static bool is_rounding(const dde_integrator *it, const double *u) {
    const dde_unknowns *all = it->unknowns;
    dde_fill(it->n, 0, all->terms);
    for (int e = 0; e < it->model->d_slot.count; e++) {
        const double term = fabs(all->first[e] * u[it->entries[e].slot]);
        all->terms[it->entries[e].equation] += isfinite(term) ? term : 0;
    }
    bool is_so = true;
    for (int j = 0; j < all->states.count; j++) {
        const int i = all->states.items[j];
        is_so &= fabs(all->residuals[i]) <= RESIDUAL_ROUNDING * all->terms[i];
    }
    return is_so;
}

/* The largest change, as a share of its unknown's size around this iteration. NaN if any is. */
static double length_of(const dde_integrator *it, const double *change) {
    const dde_unknowns *all = it->unknowns;
    double length = 0;
    for (int j = 0; j < all->states.count; j++) {
        const int i = all->states.items[j];
        const double size =
            fabs(all->start[i]) + fabs(all->correction[i]) + it->algebraics.steepest[i];
        const double share = change[i] == 0 || size == 0 ? 0 : fabs(change[i]) / size;
        length = share > length || isnan(share) ? share : length;
    }
    return length;
}

static void move(dde_integrator *it, double share, double offset, double *u) {
    const dde_unknowns *all = it->unknowns;
    for (int j = 0; j < all->states.count; j++) {
        const int i = all->states.items[j];
        u[i] = all->start[i] + share * all->correction[i];
    }
    evaluate_residuals(it, offset, u);
}

/* Shortens the correction until the next one, with the same G, would be shorter (Deuflhard's
 * natural monotonicity test). False if none is. */
static bool move_with_damping(dde_integrator *it, double length, double *u) {
    const dde_unknowns *all = it->unknowns;
    for (int k = 0; k < MOST_HALVINGS; k++) {
        move(it, ldexp(1, -k), 0, u);
        dde_copy(it->n, all->residuals, all->terms);
        dde_constraints_correct(&all->set, all->terms);
        if (length_of(it, all->terms) < length || length < STALLED) {
            return true;
        }
    }
    return false;
}

static bool keeps_signs(const dde_unknowns *all) {
    bool keeps = true;
    for (int g = 0; g < all->set.count; g++) {
        keeps &= all->set.groups[g].sign == all->signs[g];
    }
    return keeps;
}

static bool iterate(dde_integrator *it, bool is_free, double offset, double *u) {
    const dde_unknowns *all = it->unknowns;
    const int most = is_free || all->moves_lags ? FREE_ITERATIONS : STAGE_ITERATIONS;
    double before = INFINITY;
    evaluate_residuals(it, offset, u);
    for (int k = 0; k < most; k++) {
        dde_tensor_evaluate(&it->model->d_slot, it->t + offset, u, it->c, all->first);
        if (dde_constraints_factor(&all->set, all->first) || !(is_free || keeps_signs(all))) {
            return false;
        }
        if (is_rounding(it, u)) {
            return true;
        }
        dde_copy(it->n, u, all->start);
        dde_copy(it->n, all->residuals, all->correction);
        dde_constraints_correct(&all->set, all->correction);
        const double length = length_of(it, all->correction);
        if (isnan(length) || (length < STALLED && length >= before)) {
            return !isnan(length);
        }
        before = length;
        if (!is_free) {
            move(it, 1, offset, u);
        } else if (!move_with_damping(it, length, u)) {
            return false;
        }
    }
    return false;
}

static void accept_as_present(const dde_integrator *it, const double *u) {
    const dde_unknowns *all = it->unknowns;
    const double last_step = it->t - dde_integrator_step_start(it);
    const double fading =
        last_step > 0 ? last_step / (IMPASSE_SHARE * (it->t - it->options.start)) : 0;
    dde_unknowns_to_slope(it, u, all->present);
    dde_fill(it->n, 1, all->responses);
    dde_constraints_correct(&all->set, all->responses);
    for (int g = 0; g < all->set.count; g++) {
        all->signs[g] = all->set.groups[g].sign;
        all->peaks[g] = fmax(all->peaks[g] - fading, all->set.groups[g].log_det);
    }
}

bool dde_unknowns_solve(dde_integrator *it, double offset, double *u) {
    const bool is_present = it->h == 0;
    if (!iterate(it, is_present, offset, u)) {
        dde_unknowns_fill(it, NULL, 0, u);
        return false;
    }
    if (is_present) {
        accept_as_present(it, u);
    }
    return true;
}

void dde_unknowns_solve_tangent(const dde_integrator *it, const double *first, double *v) {
    const dde_unknowns *all = it->unknowns;
    dde_fill(it->n, 0, all->correction);
    for (int e = 0; e < it->model->d_slot.count; e++) {
        const double change = v[it->entries[e].slot];
        all->correction[it->entries[e].equation] += change == 0 ? 0 : first[e] * change;
    }
    dde_constraints_correct(&all->set, all->correction);
    dde_unknowns_to_slope(it, all->correction, v);
}

/* Evaluates the constraints at the unknowns' last good values. */
static void revisit_present(dde_integrator *it, double *u) {
    const dde_unknowns *all = it->unknowns;
    dde_unknowns_fill(it, NULL, 0, u);
    evaluate_residuals(it, 0, u);
    dde_tensor_evaluate(&it->model->d_slot, it->t, u, it->c, all->first);
    dde_constraints_factor(&all->set, all->first);
}

/* The unknown that is furthest from its solution, as Newton's method sees it. */
static int worst_unknown(const dde_integrator *it) {
    const dde_unknowns *all = it->unknowns;
    int worst = all->states.items[0];
    double furthest = 0;
    dde_constraints_correct(&all->set, all->residuals);
    for (int j = 0; j < all->states.count && !isnan(furthest); j++) {
        const int i = all->states.items[j];
        const double distance = fabs(all->residuals[i]) / (fabs(all->present[i]) + DBL_MIN);
        if (!(distance <= furthest)) {
            furthest = distance;
            worst = i;
        }
    }
    return worst;
}

dde_status dde_unknowns_check(dde_integrator *it, dde_log *log) {
    double *u = dde_row(it, DDE_NOW);
    if (isfinite(it->f[it->unknowns->states.items[0]])) {
        return DDE_OK;
    }
    dde_unknowns_fill(it, NULL, 0, u);
    iterate(it, true, 0, u);
    dde_tensor_evaluate(&it->model->d_slot, it->t, u, it->c, it->unknowns->first);
    dde_constraints_factor(&it->unknowns->set, it->unknowns->first);
    const int worst = worst_unknown(it);
    const dde_state *state = &it->model->states[worst];
    return dde_fail(log,
                    "%s:%d: no solution of this equation for %s was found at t = %.7g, from %s = "
                    "%.7g. It may have none there, or be undefined, or not be of index 1%s",
                    it->model->file, state->line, state->name, it->t, state->name,
                    it->unknowns->present[worst],
                    it->t == it->options.start ? "; or its history is too poor a guess" : "");
}

dde_status dde_check_impasse(dde_integrator *it, dde_log *log) {
    const dde_unknowns *all = it->unknowns;
    double *u = dde_row(it, DDE_NOW);
    it->h = 0;
    dde_assign_lag_roles(it);
    dde_fill_inputs(it, 0, it->y, u);
    revisit_present(it, u);
    for (int g = 0; g < all->set.count; g++) {
        const int i = all->set.groups[g].states.items[0];
        if (exp(all->peaks[g] - all->set.groups[g].log_det) > IMPASSE_FALL) {
            const dde_state *state = &it->model->states[i];
            return dde_fail(log,
                            "the solution ends at an impasse point at t = %.7g, where %s has "
                            "reached %.4g: the constraint on line %d becomes singular there, and "
                            "no longer determines it",
                            it->t, state->name, all->present[i], state->line);
        }
    }
    return DDE_OK;
}
