/* The steady pattern that is born at a Turing point. Its normal form gives the pattern a little
 * beyond the point, and Newton's method on the grid corrects that. */
#include "space/steady/refine.h"

#include "base/linalg/vector.h"
#include "rest/equilibria/choose.h"
#include "space/modes/lattice.h"
#include "space/uniform/hopf.h"

/* The heights that are tried, as shares of the uniform state. The grid moves the point a little, so
 * a very faint pattern may not exist on it. */
static const double HEIGHTS[] = {0.2, 0.3, 0.1, 0.5, 0.05, 0.02};
static const double LIKENESS = 0.3; /* the least share of its height that a pattern keeps */

enum {
    CELLS_PER_HALF_WAVE = 8
};

struct dde_pattern_seed {
    dde_turing point;
    dde_range range;
};

dde_status dde_find_pattern_seed(const dde_system *system, dde_steady_request request,
                                 dde_pool *pool, dde_log *log, dde_pattern_seed **seed,
                                 dde_habitat_survey *survey) {
    const dde_model *model = system->model;
    double *x = DDE_NEW(pool, double, model->n_states);
    dde_hopf hopf;
    DDE_TRY(x ? dde_choose_equilibrium(system, request.at, x, log) : dde_no_memory(log));
    DDE_TRY(dde_hopf_by_mode(system, x, *request.ranges, pool, log, &hopf));
    if (request.pattern > hopf.modes->n_turing) {
        return dde_fail(log, "Turing point %d was asked for, but the range has %d", request.pattern,
                        hopf.modes->n_turing);
    }
    const dde_turing *point = &hopf.modes->turing[request.pattern - 1];
    if (point->degeneracy || !(fabs(point->speed) > 0)) {
        return dde_fail(log, "the pattern of the Turing point at %.7g cannot be followed: %s",
                        point->value,
                        point->degeneracy ? point->degeneracy : "its root has no speed");
    }
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        const int along = dde_mode_along(model, point->mode, axis);
        survey->axes[axis].cells = (int)fmax(survey->axes[axis].cells, CELLS_PER_HALF_WAVE * along);
    }
    dde_note(log,
             "This is the pattern of mode %s that is born at %s = %.7g. The branch passes "
             "through that point, and goes on as the pattern of the opposite sign.",
             dde_mode_name(model, point->mode, pool), model->params[request.ranges->param].name,
             point->value);
    *seed = DDE_COPY(pool, dde_pattern_seed, &((dde_pattern_seed){*point, *request.ranges}), 1);
    return *seed ? DDE_OK : dde_no_memory(log);
}

/* The cells of a uniform habitat are even. */
static double shape_in(const dde_grid *grid, int mode, int cell) {
    const int across = grid->axes[0].count;
    return cos(M_PI * dde_mode_along(grid->base, mode, 0) * (cell % across + 0.5) / across) *
           cos(M_PI * dde_mode_along(grid->base, mode, 1) * (floor((double)cell / across) + 0.5) /
               grid->axes[1].count);
}

/* The part of x along q times the shape. */
static double amplitude_of(const dde_turing *point, const dde_grid *grid, const double *x) {
    double part = 0, square = 0;
    for (int k = 0; k < grid->model.n_visible; k++) {
        const double own =
            point->q[k / grid->n_cells] * shape_in(grid, point->mode, k % grid->n_cells);
        part += own * x[k];
        square += own * own;
    }
    return part / square;
}

/* The amplitude at which some state would vary by its own size. */
static double full_amplitude(const dde_turing *point, int n, dde_range range) {
    double full = sqrt(fabs(point->speed / point->cubic) * (range.hi - range.lo));
    for (int i = 0; i < n; i++) {
        full = point->equilibrium[i] != 0 ? fmin(full, fabs(point->equilibrium[i] / point->q[i]))
                                          : full;
    }
    return full;
}

static bool reaches(const dde_turing *point, dde_on_grid *on, double *start) {
    const double expected = amplitude_of(point, on->grid, start);
    return dde_reach_steady_state(on, start) &&
           amplitude_of(point, on->grid, on->x) > LIKENESS * expected;
}

dde_status dde_grow_pattern(const dde_pattern_seed *seed, dde_on_grid *on, dde_log *log) {
    const dde_turing *point = &seed->point;
    dde_grid *grid = on->grid;
    double *start = DDE_NEW(on->pool, double, grid->model.n_states);
    DDE_TRY(start ? DDE_OK : dde_no_memory(log));
    bool is_found = false;
    if (on->coarser) {
        dde_carry_state(on, on->coarser->x, start);
        is_found = reaches(point, on, start);
    }
    for (size_t k = 0; !on->coarser && !is_found && k < sizeof HEIGHTS / sizeof *HEIGHTS; k++) {
        const double amplitude =
            HEIGHTS[k] * full_amplitude(point, grid->base->n_visible, seed->range);
        const double value = point->value - point->cubic / point->speed * amplitude * amplitude;
        for (int i = 0; i < grid->model.n_visible; i++) {
            const int state = i / grid->n_cells;
            start[i] = point->equilibrium[state] +
                       amplitude * point->q[state] * shape_in(grid, point->mode, i % grid->n_cells);
        }
        dde_system_set(&grid->system, seed->range.param, value);
        dde_system_set(&on->system, seed->range.param, value);
        is_found = dde_system_check(&on->system, NULL) == DDE_OK && reaches(point, on, start);
    }
    return is_found
               ? DDE_OK
               : dde_fail(log, "Newton's method finds no pattern beside the Turing point at %.7g",
                          point->value);
}
