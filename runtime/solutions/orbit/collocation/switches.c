/* The switches on the states that a cycle passes, and whether the equations jump there.
 *
 * The way a term is written does not tell: if(x > 0, x, 0) and x*step(x) are max(x, 0). So each
 * change of branch is located by bisection, and the equations are compared on its two sides. A true
 * jump would move with the orbit, which the variational equations here do not allow for. */
#include "solutions/orbit/collocation/grazes.h"
#include "solutions/orbit/collocation/rhs.h"

#include "base/continuation/bisection.h"
#include "base/linalg/vector.h"

#include <float.h>
#include <math.h>

/* What rounding leaves of a continuous term across a change: a share of each slot that it reads,
 * and the slot's movement over a stretch of the phase. */
#define SLOT_ROUNDING 1e-11
#define PHASE_ROUNDING 1e-14

enum {
    MOST_CHANGES = 16 /* between two samples; any further ones go unseen */
};

typedef struct {
    dde_cycle_rhs *rhs;
    const dde_cycle *cycle;
    double *scales;
    double *branches, *f; /* before the change that is sought */
    double *noise;        /* of each equation there */
    const dde_switch *kink, *jump;
} scan;

static bool is_watched(const dde_switch *item) {
    return item->uses_state && item->in_equations;
}

static void keep(const scan *s, double phase) {
    const dde_model *model = s->rhs->system.model;
    dde_rhs_evaluate_at(s->rhs, s->cycle, phase);
    dde_copy(model->switches.count, s->rhs->u + model->n_slots, s->branches);
    dde_copy(model->n_states, s->rhs->f, s->f);
}

/* A switch that is on another branch at this phase than was kept; by choice one that may jump. */
static const dde_switch *changed_at(const scan *s, double phase) {
    const dde_model *model = s->rhs->system.model;
    const dde_switch *changed = NULL;
    dde_rhs_evaluate_at(s->rhs, s->cycle, phase);
    for (int k = 0; k < model->switches.count; k++) {
        const dde_switch *item = &model->switches.items[k];
        if (is_watched(item) && s->rhs->u[model->n_slots + k] != s->branches[k] &&
            !(changed && changed->jumps)) {
            changed = item;
        }
    }
    return changed;
}

/* A pulse or a switch in t may carry a level over 0. The time of that jump is fixed. */
static bool is_at_breakpoint(const dde_cycle *cycle, double phase) {
    for (int edge = 1; cycle->marks && edge <= cycle->intervals; edge++) {
        if (cycle->marks[edge] &&
            fabs(remainder(phase - cycle->edges[edge], 1)) < 2 * DDE_SIDE_OFFSET) {
            return true;
        }
    }
    return false;
}

/* Adds the rounding errors of the latest evaluation. */
static void add_noise(const scan *s) {
    dde_cycle_rhs *rhs = s->rhs;
    const dde_model *model = rhs->system.model;
    const dde_coordinates *coords = s->cycle->coords;
    dde_rhs_differentiate(rhs, coords);
    for (int i = 0; i < coords->n; i++) {
        s->noise[i] += SLOT_ROUNDING * fabs(rhs->f[i]);
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const double size = coords->is_log[at.state] ? 1 : fabs(rhs->u[at.slot]);
        const double speed = dde_stencil_slope(s->cycle, &rhs->stencils[at.lag], at.state);
        const double error =
            SLOT_ROUNDING * size + PHASE_ROUNDING * (fabs(speed) + s->scales[at.state]);
        s->noise[at.equation] += isfinite(rhs->slopes[e]) ? fabs(rhs->slopes[e]) * error : 0;
    }
}

static bool has_jumped(const scan *s) {
    bool jumps = false;
    for (int i = 0; i < s->cycle->coords->n; i++) {
        jumps |= !(fabs(s->rhs->f[i] - s->f[i]) <= s->noise[i]);
    }
    return jumps;
}

/* Judges the first change after `lo`, and gives a phase just past it. */
static double pass_change(scan *s, double lo, double hi) {
    dde_bisection b = {.before = lo, .after = hi, .width = 2 * DBL_EPSILON};
    while (dde_bisect(&b)) {
        dde_narrow(&b, changed_at(s, b.middle) != NULL);
    }
    dde_fill(s->cycle->coords->n, 0, s->noise);
    keep(s, b.before);
    add_noise(s);
    const dde_switch *changed = changed_at(s, b.after);
    add_noise(s);
    const bool jumps =
        changed && changed->jumps && has_jumped(s) && !is_at_breakpoint(s->cycle, b.after);
    const dde_switch **first = jumps ? &s->jump : &s->kink;
    *first = *first ? *first : changed;
    return b.after;
}

static void levels_at(void *context, double phase, double *levels) {
    const scan *s = context;
    dde_rhs_evaluate_at(s->rhs, s->cycle, phase);
    s->rhs->system.model->switches.levels(s->rhs->t, s->rhs->u, s->rhs->system.c, levels);
}

static dde_phases phases_to_sample(scan *s, dde_pool *pool) {
    dde_phases nodes = {0};
    for (int node = 1; node <= dde_cycle_nodes(s->cycle); node++) {
        if (!dde_is_jump(s->cycle, (node - 1) / DDE_DEGREE)) {
            DDE_APPEND(pool, nodes.items, nodes.count,
                       node < dde_cycle_nodes(s->cycle) ? dde_node_phase(s->cycle, node) : 1);
        }
    }
    return dde_with_grazes(nodes, &s->rhs->system.model->switches, true, levels_at, s, pool);
}

static void scan_period(scan *s, dde_phases stops) {
    dde_cycle_scales(s->cycle, s->scales);
    keep(s, 0);
    for (int k = 0; k < stops.count && !s->jump; k++) {
        double from = k > 0 ? stops.items[k - 1] : 0;
        for (int count = 0; changed_at(s, stops.items[k]); count++) {
            from = count < MOST_CHANGES ? pass_change(s, from, stops.items[k]) : stops.items[k];
            keep(s, from);
        }
    }
}

const dde_switch *dde_rhs_switch_crossed(dde_cycle_rhs *rhs, const dde_cycle *cycle, bool jumps) {
    const dde_model *model = rhs->system.model;
    const dde_switch *suspect = NULL;
    for (int k = 0; k < model->switches.count; k++) {
        const dde_switch *item = &model->switches.items[k];
        suspect = is_watched(item) && (item->jumps || !jumps) ? item : suspect;
    }
    if (!suspect || !dde_rhs_prepare(rhs, cycle)) {
        return NULL;
    }
    dde_pool pool = {0};
    scan s = {.rhs = rhs,
              .cycle = cycle,
              .scales = DDE_NEW(&pool, double, model->n_states),
              .branches = DDE_NEW(&pool, double, model->switches.count),
              .noise = DDE_NEW(&pool, double, model->n_states),
              .f = DDE_NEW(&pool, double, model->n_states)};
    const dde_phases stops = phases_to_sample(&s, &pool);
    if (!pool.failed) {
        scan_period(&s, stops);
        suspect = jumps ? s.jump : s.kink; /* without memory, none is cleared */
    }
    dde_pool_free(&pool);
    return suspect;
}

dde_status dde_check_cycle_smooth(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_log *log) {
    const dde_switch *crossed = dde_rhs_switch_crossed(rhs, cycle, true);
    if (crossed) {
        return dde_fail(log,
                        "%s (line %d) changes branch along the orbit, and orbits are computed "
                        "only where the equations do not jump; use simulate",
                        crossed->text, crossed->line);
    }
    return DDE_OK;
}
