/* The steady states of a grid, by Newton's method from many starts.
 *
 * A start has whole species absent or present, and is smooth, since a grid has many equilibria that
 * jump from cell to cell and stand for nothing in the habitat. The states of the last grid are
 * starts too. No such search can show that it has found all. */
#include "space/steady/refine.h"

#include "base/core/prose.h"
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "model/tensor.h"
#include "rest/equilibria/finder.h"
#include "rest/equilibria/point.h"

/* Times each state's scale. A start far above the steady state is the safest for a population. */
static const double FACTORS[] = {1, 5, 0.2, 50, 0.02, 1e3, 1e-3};
static const double INVADERS[] = {0.3, 0.01};
static const double DECADES = 1.5;    /* each way, of a random factor */
static const double SAME_MEAN = 1e-6; /* relative: mirror images keep the order that they have */
static const double EMPTY = 1e-12;    /* of the fullest cell */
static const double MISMATCH = 1e3;   /* a species that is wrongly absent outweighs any distance */

enum {
    MOST_FACE_STATES = 5, /* with more, a species is only tried alone, or alone left out */
    RANDOM_STARTS = 24,
    MOST_STATES = 40
};

typedef struct {
    dde_on_grid *on;
    dde_finder finder;
    int n_fields, n_cells;
    double *scales;  /* of each visible state, over the habitat */
    double *heights; /* of a level start */
    double *x, *start, *growth;
    bool *movable;
} search;

static dde_status begin(search *s, dde_on_grid *on, dde_equilibria *found, dde_pool *scratch,
                        dde_log *log) {
    const int n = on->system.model->n_states, n_fields = on->grid->base->n_visible;
    *s = (search){on,
                  .n_fields = n_fields,
                  .n_cells = on->grid->n_cells,
                  .scales = DDE_NEW(scratch, double, n_fields),
                  .heights = DDE_NEW(scratch, double, n_fields),
                  .x = DDE_NEW(scratch, double, n),
                  .growth = DDE_NEW(scratch, double, n),
                  .start = DDE_NEW(scratch, double, n),
                  .movable = DDE_NEW(scratch, bool, n)};
    DDE_TRY(dde_finder_init(&s->finder, &on->system, scratch, log));
    s->finder.found = found;
    s->finder.result_pool = on->pool;
    for (int i = 0; i < n_fields; i++) {
        s->scales[i] = dde_max_norm(s->n_cells, s->finder.scales + i * s->n_cells);
    }
    return DDE_OK;
}

/* A species that does not move is at rest with any set of cells left empty. Of all those states,
 * only the one counts in which it would not grow in any of them. */
static bool has_vacancy(search *s) {
    double *growth = s->growth;
    const dde_model *model = s->on->system.model;
    dde_rest *rest = &s->finder.solver.rest;
    dde_rest_evaluate(rest, s->x);
    dde_rest_differentiate(rest);
    dde_fill(s->finder.n, 0, growth);
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        growth[at.equation] += at.state == at.equation ? rest->slopes[e] : 0;
    }
    for (int first = 0; first < model->n_visible; first += s->n_cells) {
        const double largest = dde_max_norm(s->n_cells, s->x + first);
        for (int i = first; i < first + s->n_cells; i++) {
            if (largest > EMPTY * s->scales[first / s->n_cells] &&
                fabs(s->x[i]) < EMPTY * largest && growth[i] > 0) {
                return true;
            }
        }
    }
    return false;
}

/* From `start`. With `keeps_absent`, a species that is 0 throughout stays so. */
static void try_start(search *s, bool keeps_absent) {
    const int n = s->finder.n;
    for (int i = 0; i < n; i += s->n_cells) {
        const bool is_present = !keeps_absent || i >= s->n_fields * s->n_cells ||
                                dde_max_norm(s->n_cells, s->start + i) > 0;
        for (int cell = 0; cell < s->n_cells; cell++) {
            s->movable[i + cell] = is_present;
        }
    }
    for (int k = 0; k < 2 && s->finder.found->count < MOST_STATES; k++) {
        dde_copy(n, s->start, s->x);
        dde_rest_fill_hidden(&s->finder.solver.rest, s->x);
        if (dde_solve_rest(&s->finder.solver, s->x, s->movable,
                           k == 0 ? DDE_NEWTON_POSITIVE : DDE_NEWTON_PLAIN) &&
            !has_vacancy(s)) {
            dde_finder_offer(&s->finder, s->x);
        }
    }
}

static void try_level(search *s) {
    for (int i = 0; i < s->n_fields; i++) {
        dde_fill(s->n_cells, s->heights[i], s->start + i * s->n_cells);
    }
    try_start(s, true);
}

static bool is_on_face(const search *s, int face, int i) {
    if (s->n_fields <= MOST_FACE_STATES) {
        return face >> i & 1;
    }
    return face < 2 ? face : (face % 2 == 0) == (i == face / 2 - 1);
}

static void search_face(search *s, int face, int n_factors) {
    const dde_system *system = &s->on->grid->system;
    for (int k = 0; k < 2 * n_factors; k++) {
        bool is_new = k % 2 == 0;
        for (int i = 0; i < s->n_fields; i++) {
            const bool is_negative = k % 2 && system->c[s->on->grid->base->states[i].lower] < 0;
            s->heights[i] = is_on_face(s, face, i) * FACTORS[k / 2] * s->scales[i];
            s->heights[i] *= is_negative ? -1 : 1;
            is_new |= is_negative;
        }
        if (is_new && (face > 0 || k == 0)) {
            try_level(s);
        }
    }
}

/* Adds the absent species to each steady state that is known. */
static void try_invasions(search *s) {
    for (int k = 0; k < 2 * s->finder.found->count; k++) {
        bool has_absent = false;
        dde_copy(s->finder.n, s->finder.found->items[k / 2].x, s->start);
        for (int i = 0; i < s->n_fields; i++) {
            if (dde_max_norm(s->n_cells, s->start + i * s->n_cells) == 0) {
                dde_fill(s->n_cells, INVADERS[k % 2] * s->scales[i], s->start + i * s->n_cells);
                has_absent = true;
            }
        }
        if (has_absent) {
            try_start(s, true);
        }
    }
}

static void try_given(search *s, const double *at) {
    for (int i = 0; i < s->n_fields * s->n_cells; i++) {
        const double given = at ? at[i / s->n_cells] : NAN;
        const double value = isnan(given) ? dde_start_value(&s->on->system, i) : given;
        s->start[i] = isfinite(value) ? value : s->scales[i / s->n_cells];
    }
    try_start(s, false);
}

static void try_at_random(search *s) {
    dde_random random = {1};
    for (int k = 0; k < RANDOM_STARTS && s->n_fields > 1; k++) {
        for (int i = 0; i < s->n_fields; i++) {
            s->heights[i] = s->scales[i] * pow(10, dde_random_uniform(&random, -DECADES, DECADES));
        }
        try_level(s);
    }
}

void dde_carry_state(const dde_on_grid *on, const double *x, double *values) {
    const dde_grid *grid = on->grid, *coarse = on->coarser->grid;
    const int across = grid->axes[0].count;
    for (int k = 0; k < grid->model.n_visible; k++) {
        const int cell = k % grid->n_cells;
        const double y = dde_axes_of(grid->base) > 1
                             ? dde_grid_centre(grid, grid->system.c, 1, cell / across)
                             : 0;
        values[k] = dde_grid_value(coarse, coarse->system.c, k / grid->n_cells,
                                   x + k / grid->n_cells * coarse->n_cells,
                                   dde_grid_centre(grid, grid->system.c, 0, cell % across), y);
    }
}

static double mean_of(const dde_on_grid *on, const double *x, int state) {
    return dde_grid_mean(on->grid, on->grid->system.c, x + state * on->grid->n_cells);
}

static bool comes_before(const dde_on_grid *on, const double *a, const double *b) {
    for (int i = 0; i < on->grid->base->n_visible; i++) {
        const double first = mean_of(on, a, i), second = mean_of(on, b, i);
        if (fabs(first - second) > SAME_MEAN * fabs(first)) {
            return first < second;
        }
    }
    return false;
}

static void sort_states(dde_on_grid *on) {
    dde_equilibrium *items = on->found.items;
    for (int k = 1; k < on->found.count; k++) {
        for (int at = k; at > 0 && comes_before(on, items[at].x, items[at - 1].x); at--) {
            const dde_equilibrium moved = items[at];
            items[at] = items[at - 1];
            items[at - 1] = moved;
        }
    }
}

/* The first two grids are searched in full, and the others mainly from what those have. */
static void search_all(search *s, const double *at) {
    const dde_on_grid *coarser = s->on->coarser;
    const bool is_thorough = !coarser || !coarser->coarser;
    for (int k = 0; coarser && k < coarser->found.count; k++) {
        dde_carry_state(s->on, coarser->found.items[k].x, s->start);
        try_start(s, true);
    }
    try_given(s, at);
    const int n_faces = s->n_fields <= MOST_FACE_STATES ? 1 << s->n_fields : 2 * s->n_fields + 2;
    for (int face = 0; face < n_faces; face++) {
        search_face(s, face, is_thorough ? (int)(sizeof FACTORS / sizeof *FACTORS) : 1);
    }
    if (is_thorough) {
        try_at_random(s);
    }
    try_invasions(s);
}

dde_status dde_find_steady_states(dde_on_grid *on, const double *at, dde_log *log) {
    dde_pool scratch = {0};
    search s;
    on->found = (dde_equilibria){0};
    DDE_TRY(dde_check_autonomous(&on->system, log));
    const dde_status status = begin(&s, on, &on->found, &scratch, log);
    if (status == DDE_OK) {
        search_all(&s, at);
        sort_states(on);
    }
    on->pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return on->pool->failed ? dde_no_memory(log) : status;
}

bool dde_reach_steady_state(dde_on_grid *on, double *start) {
    dde_pool scratch = {0};
    search s;
    bool is_reached = begin(&s, on, &on->found, &scratch, NULL) == DDE_OK;
    if (is_reached) {
        dde_rest_fill_hidden(&s.finder.solver.rest, start);
        is_reached = dde_solve_rest(&s.finder.solver, start, NULL, DDE_NEWTON_PLAIN);
    }
    dde_pool_free(&scratch);
    on->x = is_reached ? start : NULL;
    return is_reached;
}

/* The mean that is asked for: by `at`, or else by the spec's guess. NaN if there is none. */
static double asked_mean(const dde_on_grid *on, const double *at, int state) {
    const int guess = on->grid->base->states[state].guess;
    return at ? at[state] : guess != DDE_NONE ? on->grid->system.c[guess] : NAN;
}

/* `target` has the visible states of the grid. Infinite if x lacks a species unasked. */
static double distance_to(const dde_on_grid *on, const double *at, const double *target,
                          const double *x) {
    const int n_cells = on->grid->n_cells;
    double sum = 0;
    bool is_asked = false, is_positive = true;
    for (int i = 0; i < on->grid->base->n_visible; i++) {
        const double asked = asked_mean(on, at, i), own = mean_of(on, x, i);
        const double size = fmax(dde_max_norm(n_cells, x + i * n_cells),
                                 dde_max_norm(n_cells, target + i * n_cells));
        for (int k = i * n_cells; k < (i + 1) * n_cells; k++) {
            const double gap = (on->coarser ? x[k] - target[k] : own - target[k]) / size;
            sum += isfinite(gap) ? gap * gap / n_cells : 0;
        }
        sum += (isnan(asked) ? own == 0 : (asked == 0) != (own == 0)) ? MISMATCH : 0;
        is_asked |= asked <= 0 || on->grid->base->states[i].has_domain;
        is_positive &= own > 0;
    }
    return is_asked || is_positive ? sum : INFINITY;
}

dde_status dde_choose_steady_state(dde_on_grid *on, const double *at, dde_log *log) {
    const int n_visible = on->grid->model.n_visible;
    double *target = DDE_NEW(on->pool, double, n_visible);
    DDE_TRY(target ? DDE_OK : dde_no_memory(log));
    for (int k = 0; k < n_visible; k++) {
        const double asked = asked_mean(on, at, k / on->grid->n_cells);
        target[k] = isnan(asked) ? dde_start_value(&on->system, k) : asked;
    }
    if (on->coarser && on->coarser->x) {
        dde_carry_state(on, on->coarser->x, target);
    }
    double least = INFINITY;
    int n_candidates = 0;
    on->x = NULL;
    for (int k = 0; k < on->found.count; k++) {
        const double distance = distance_to(on, at, target, on->found.items[k].x);
        n_candidates += distance < MISMATCH;
        on->x = distance < least ? on->found.items[k].x : on->x;
        least = fmin(distance, least);
    }
    if (n_candidates > 1) {
        dde_note(log,
                 "A search found %d such steady states. This is the nearest to the %s; " DDE_OPTION(
                     "at") " chooses another by its means.",
                 n_candidates, at ? "given means" : "guess or the history");
    }
    return on->x ? DDE_OK
                 : dde_fail(log, "no steady state with every state positive was found; the command "
                                 "equilibria lists others, and " DDE_OPTION("at") " chooses one "
                                                                                  "by its means");
}
