/* A forced orbit that no simulation leads to, as when it is unstable and solutions diverge.
 *
 * A constant z0 misses the equations F(z) = 0 by F(z0), which at an equilibrium of the averaged
 * model is just the forcing. Newton's homotopy F(z) = (1 - p) F(z0) turns that on as p goes from 0
 * to 1, and pseudo-arclength continuation follows it round any folds (Allgower and Georg, 1990).
 * The constants are the ones that the user suggests, then multiples of those, and last the same
 * with species left out. */
#include "solutions/orbit/stages.h"

#include "base/linalg/vector.h"
#include "rest/equilibria/point.h"
#include "solutions/orbit/collocation/scales.h"

#include <math.h>

static const double MULTIPLES[] = {1, 0.1, 10, 0.01, 100, 0, -1};

#define LONGEST_STEP 0.5 /* the path only has to lead to its end */
#define PATH_TOLERANCE 1e-7
#define LEAST_P (-2) /* a path that has gone so far back is lost */

enum {
    MOST_STEPS = 150,
    EVERY_SPECIES = DDE_NONE - 1
};

typedef struct {
    dde_collocation problem;
    const bool *without;
    int lost; /* a further species that is left out; or DDE_NONE, or EVERY_SPECIES */
    double *suggested, *sizes; /* of each state; the sizes are positive */
    double *x;
    dde_refinement *found;
    bool is_found;
    dde_pool *pool;
} search;

/* From `at`, the spec's guess or its history. A hidden state has only a size. */
static void suggest(const search *s, const double *at) {
    const dde_system *system = &s->problem.rhs->system;
    for (int i = 0; i < system->model->n_states; i++) {
        const int guess = system->model->states[i].guess;
        const bool is_given = at && i < system->model->n_visible && !isnan(at[i]);
        s->suggested[i] = is_given            ? at[i]
                          : guess != DDE_NONE ? system->c[guess]
                                              : dde_start_value(system, i);
    }
    dde_state_scales(system, s->suggested, s->sizes);
}

static bool is_left_out(const search *s, int i) {
    return s->without && i < s->problem.rhs->system.model->n_visible && s->without[i];
}

/* A state with a rate per head keeps its sign, or stays at 0. */
static double start_of(const search *s, int i, double multiple) {
    const double x = s->suggested[i];
    if (is_left_out(s, i)) {
        return 0;
    }
    if (s->problem.rhs->system.model->states[i].per_capita) {
        const bool is_lost = s->lost == i || s->lost == EVERY_SPECIES;
        return is_lost ? 0 : (isnan(x) ? s->sizes[i] : x) * (multiple > 0 ? multiple : 1);
    }
    return multiple * (isnan(x) || (x == 0 && multiple != 1) ? s->sizes[i] : x);
}

/* A state that starts at 0 is scaled by how far its equation would move it. */
static dde_cycle constant_cycle(const search *s, double multiple, dde_pool *pool) {
    dde_cycle_rhs *rhs = s->problem.rhs;
    const int n = rhs->system.model->n_states;
    const dde_coordinates *coords = dde_coordinates_new(n, s->pool);
    for (int i = 0; coords && i < n; i++) {
        s->x[i] = start_of(s, i, multiple);
        coords->is_log[i] = rhs->keeps_sign[i] && s->x[i] > 0;
        coords->units[i] = s->x[i];
        coords->floors[i] = coords->is_log[i] ? 1 : fabs(s->x[i]);
        coords->is_absent[i] = s->x[i] == 0 && dde_can_be_absent(rhs, i);
    }
    const dde_cycle cycle =
        coords ? dde_mesh_forced(rhs, coords, s->x, 1, DDE_FEWEST_IN_LAP, pool) : (dde_cycle){0};
    for (int k = 0; cycle.z && k < dde_cycle_size(&cycle) - 2; k++) {
        cycle.z[k] = dde_state_held(coords, k % n, s->x[k % n]);
    }
    return cycle.z && dde_scale_negligible(rhs, &cycle, pool) ? cycle : (dde_cycle){0};
}

/* Moves the cycle to the end of the path that sets out with p rising (1) or falling (-1). */
static bool follow_homotopy(dde_collocation *problem, const dde_cycle *cycle, int way,
                            dde_pool *pool) {
    const int size = dde_cycle_size(cycle);
    double *offset = DDE_NEW(pool, double, size), *heading = DDE_NEW(pool, double, size);
    dde_curve curve = dde_collocation_curve(problem);
    if (pool->failed || !dde_collocation_use(problem, cycle) ||
        !curve.residual(problem, cycle->z, offset)) {
        return false;
    }
    const dde_bound bound = {-1, LEAST_P, 1};
    curve.n_bounds = 1;
    curve.bounds = &bound;
    curve.longest_step = LONGEST_STEP;
    curve.tolerance = PATH_TOLERANCE;
    curve.most_steps = MOST_STEPS;
    problem->offset = offset;
    heading[size - 1] = way;
    dde_tracer *tracer = dde_tracer_start(&curve, size, cycle->z, heading, pool, NULL);
    while (dde_tracer_step(tracer)) {
    }
    problem->offset = NULL;
    const bool has_arrived = tracer && tracer->end == DDE_END_BOUND && tracer->to.z[size - 1] > 0;
    if (has_arrived) {
        dde_copy(size - 1, tracer->to.z, cycle->z);
    }
    return has_arrived;
}

/* Nobody asks for the solution 0, or for one outside the domain that the spec states. */
static bool is_wanted(const search *s) {
    const dde_system *system = &s->problem.rhs->system;
    const dde_cycle *cycle = &s->found->fine;
    bool is_all_zero = true;
    for (int i = 0; i < system->model->n_visible; i++) {
        const dde_state *state = &system->model->states[i];
        const dde_extent held = dde_cycle_range(cycle, i);
        const double lo = dde_state_from(cycle->coords, i, held.lo);
        const double hi = dde_state_from(cycle->coords, i, held.hi);
        if ((state->has_domain && (lo < system->c[state->lower] || hi > system->c[state->upper])) ||
            (is_left_out(s, i) && !cycle->coords->is_absent[i]) ||
            (state->per_capita && s->x[i] >= 0 && lo < 0)) {
            return false;
        }
        is_all_zero &= lo == 0 && hi == 0;
    }
    return !is_all_zero;
}

/* The way 0 is Newton's method alone, which is exact for a linear model. */
static bool leads_to_orbit(search *s, double multiple, int way) {
    dde_pool pool = {0};
    const dde_cycle cycle = constant_cycle(s, multiple, &pool);
    const bool is_found = cycle.z &&
                          (way == 0 || follow_homotopy(&s->problem, &cycle, way, &pool)) &&
                          dde_collocation_solve(&s->problem, &cycle, NULL) &&
                          dde_confirm_orbit(&s->problem, &cycle, s->pool, s->found) && is_wanted(s);
    s->pool->failed |= pool.failed;
    dde_pool_free(&pool);
    return is_found;
}

static dde_status try_constant(search *s, double multiple, int lost, dde_log *log) {
    static const int ways[] = {0, 1, -1};
    s->lost = lost;
    for (int j = 0; j < 3 && !s->is_found && !dde_collocation_is_spent(&s->problem); j++) {
        DDE_TRY(dde_progress(log, "solving from a constant", -1));
        s->is_found = leads_to_orbit(s, multiple, ways[j]);
    }
    return s->pool->failed ? dde_no_memory(log) : DDE_OK;
}

static dde_status try_constants(search *s, dde_log *log) {
    const dde_model *model = s->problem.rhs->system.model;
    int species = 0;
    for (size_t k = 0; k < sizeof MULTIPLES / sizeof *MULTIPLES; k++) {
        DDE_TRY(try_constant(s, MULTIPLES[k], DDE_NONE, log));
    }
    for (int i = model->n_visible - 1; i >= 0; i--) {
        species += model->states[i].per_capita;
        DDE_TRY(model->states[i].per_capita ? try_constant(s, 1, i, log) : DDE_OK);
    }
    DDE_TRY(species > 1 ? try_constant(s, 1, EVERY_SPECIES, log) : DDE_OK);
    return s->is_found
               ? DDE_OK
               : dde_fail(
                     log,
                     "Newton's method reached none from constant states, though one may exist");
}

dde_status dde_orbit_from_constant(const dde_system *system, dde_orbit_kind kind, const double *at,
                                   const dde_meter *meter, dde_pool *pool, dde_log *log,
                                   dde_refinement *found) {
    const int n = system->model->n_states;
    dde_cycle_rhs rhs;
    search s = {.problem = {.rhs = &rhs, .span = 1, .meter = meter},
                .without = kind.without,
                .suggested = DDE_NEW(pool, double, n),
                .sizes = DDE_NEW(pool, double, n),
                .x = DDE_NEW(pool, double, n),
                .found = found,
                .pool = pool};
    DDE_TRY(dde_rhs_init(&rhs, system, DDE_NONE, kind.period, pool, log));
    suggest(&s, at);
    const dde_status status = try_constants(&s, log);
    dde_collocation_free(&s.problem);
    return status;
}
