/* Which thresholds hold the solution, so that it slides along them; see sliding.h.
 *
 * After an event, each threshold that has just been crossed or was held is tried in turn. The
 * equations are evaluated just to either side of it. It is kept if both sides push towards it,
 * if its effect adds to those of the others, and if no other level depends on the side. Then
 * those whose share of side 1 is not between 0 and 1 are released, the worst first.
 *
 * A released threshold takes the branch that the sign of its level gives. If rounding makes that
 * the wrong one, an event follows at once and corrects it. */
#include "base/formula/formula.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/events/sliding.h"

enum {
    MOST_THRESHOLDS = 64
};

/* Levels are compared this far off the present point, as shares of each peak and of the last step:
 * far above rounding, and too near to meet another threshold. Like ones then agree to SAME_LEVEL.
 */
static const double STATE_OFFSET = 1e-5;
static const double TIME_OFFSET = 1e-3;
static const double SAME_LEVEL = 1e-6;
static const double FURTHEST_PROBE = 1e-6; /* relative: keeps a probe local at loose tolerances */
static const double ADDITIVE = 1e-10; /* the share of the slopes that rounding may leave over */

/* A probe moves the states by this many tolerances. */
static const double PROBE_TOLERANCES = 10.0;

static bool can_hold(const dde_switch *item) {
    return item->jumps && item->uses_state && item->in_equations && item->kind != DDE_SWITCH_FLOOR;
}

static void allocate(dde_sliding *sliding, const dde_model *model, dde_pool *pool) {
    const int most = sliding->most;
    const int n_switches = model->switches.count;
    sliding->thresholds = DDE_NEW(pool, dde_threshold, most);
    sliding->owners = DDE_NEW(pool, int, n_switches);
    sliding->slopes = DDE_NEW(pool, double, (most + 1) * model->n_states);
    sliding->closing = DDE_NEW(pool, double, most *most);
    sliding->shares = DDE_NEW(pool, double, most);
    sliding->marks = DDE_NEW(pool, double, n_switches);
    sliding->marked_nodes = DDE_NEW(pool, double, model->equations.n_nodes);
    sliding->direction = DDE_NEW(pool, double, model->n_slots);
    sliding->rates = DDE_NEW(pool, double, model->equations.n_nodes);
    sliding->lu = DDE_NEW(pool, double, most *most);
    sliding->pivots = DDE_NEW(pool, int, most);
    sliding->is_waiting = DDE_NEW(pool, bool, n_switches);
    for (int side = 0; side < 2; side++) {
        sliding->branches[side] = DDE_NEW(pool, double, n_switches);
        sliding->levels[side] = DDE_NEW(pool, double, n_switches);
        sliding->values[side] = DDE_NEW(pool, double, model->equations.n_nodes);
        sliding->settled[side] = DDE_NEW(pool, double, n_switches);
    }
}

dde_sliding *dde_sliding_make(const dde_model *model, int row_length, dde_pool *pool) {
    dde_sliding sliding = {0};
    for (int i = 0; i < model->switches.count && sliding.most < MOST_THRESHOLDS; i++) {
        sliding.most += can_hold(&model->switches.items[i]);
    }
    if (sliding.most == 0) {
        return NULL;
    }
    allocate(&sliding, model, pool);
    sliding.inputs = DDE_NEW(pool, double, row_length);
    for (int i = 0; !pool->failed && i < model->switches.count; i++) {
        sliding.owners[i] = DDE_NO_THRESHOLD;
    }
    return DDE_COPY(pool, dde_sliding, &sliding, 1);
}

static void release(const dde_integrator *it, int threshold) {
    dde_sliding *sliding = it->sliding;
    const int last = --sliding->count;
    sliding->thresholds[threshold] = sliding->thresholds[last];
    for (int i = 0; i < it->model->switches.count; i++) {
        int *owner = &sliding->owners[i];
        *owner = *owner == threshold ? DDE_NO_THRESHOLD : *owner == last ? threshold : *owner;
    }
}

/* All levels on a threshold are 0 now, so they are told apart a little way off it. */
static void mark_levels(const dde_integrator *it) {
    const dde_model *model = it->model;
    double *inputs = dde_sliding_inputs(it, DDE_NO_THRESHOLD, dde_row(it, DDE_NOW));
    for (int slot = 0; slot < model->n_slots; slot++) {
        const double peak = it->scales.peak[model->slots[slot].state];
        inputs[slot] += STATE_OFFSET * (2 + sin(slot)) * (peak > 0 ? peak : 1);
    }
    const double t = it->t + TIME_OFFSET * it->last_h;
    model->settle(t, inputs, it->c);
    model->switches.levels(t, inputs, it->c, it->sliding->marks);
    dde_formula_values(&model->equations, (dde_leaves){t, inputs, it->c},
                       it->sliding->marked_nodes);
}

static bool is_like_leader(const dde_sliding *sliding, int leader, double mark) {
    return fabs(fabs(mark / sliding->marks[leader]) - 1) < SAME_LEVEL;
}

/* A time in which `change` carries the states that a level reads a little beyond their error. */
static double probing_time(const dde_integrator *it, int leader, const double *change) {
    double time = INFINITY;
    for (int i = 0; i < it->n; i++) {
        const double own = fabs((it->signs[i] == 0 ? it->y[i] : 1) / change[i]);
        if (own < time) {
            double *inputs = dde_sliding_inputs(it, DDE_NO_THRESHOLD, dde_row(it, DDE_NOW));
            dde_copy(it->n, it->y, it->work);
            it->work[i] = NAN;
            dde_fill_present(it, it->work, inputs);
            it->model->switches.levels(it->t, inputs, it->c, it->sliding->levels[0]);
            time = isnan(it->sliding->levels[0][leader]) ? own : time;
        }
    }
    return fmax(fmin(PROBE_TOLERANCES * it->options.rtol, FURTHEST_PROBE) * time,
                DDE_MOMENT * it->resolution);
}

/* Looks just to each side of the last threshold. If it holds, side 1 pushes towards side 0. */
static bool probe_sides(dde_integrator *it, int leader) {
    const dde_model *model = it->model;
    const dde_sliding *sliding = it->sliding;
    const double *change = sliding->slopes + sliding->count * it->n;
    dde_sliding_find_slopes(it, it->t, dde_row(it, DDE_NOW));
    const double time = probing_time(it, leader, change);
    for (int side = 0; side < 2 && isfinite(time); side++) {
        for (int i = 0; i < it->n; i++) {
            it->work[i] = it->y[i] + (side == 0 ? time : -time) * change[i];
        }
        double *inputs = dde_sliding_inputs(it, DDE_NO_THRESHOLD, dde_row(it, DDE_NOW));
        dde_fill_present(it, it->work, inputs);
        model->settle(it->t, inputs, it->c);
        dde_copy(model->switches.count, inputs + model->n_slots, sliding->settled[side]);
        dde_formula_values(&model->equations, (dde_leaves){it->t, inputs, it->c},
                           sliding->values[side]);
    }
    return isfinite(time) && sliding->settled[0][leader] != sliding->settled[1][leader];
}

static bool find_comparison(const dde_integrator *it, dde_threshold *threshold) {
    const dde_formula *equations = &it->model->equations;
    double *const *values = it->sliding->values;
    const double *marked = it->sliding->marked_nodes;
    for (int i = 0; i < equations->n_nodes; i++) {
        const dde_node *node = &equations->nodes[i];
        if ((node->op == DDE_OP_LESS || node->op == DDE_OP_LESS_EQUAL) &&
            values[0][i] != values[1][i] &&
            is_like_leader(it->sliding, threshold->leader, marked[node->a] - marked[node->b])) {
            threshold->comparison = i;
            threshold->sign = values[0][i] - values[1][i];
            return true;
        }
    }
    return false;
}

/* Gives the last threshold the switches that the probes show to lie on it. */
static void gather_switches(const dde_integrator *it, int leader) {
    const dde_sliding *sliding = it->sliding;
    const int last = sliding->count - 1;
    for (int i = 0; i < it->model->switches.count; i++) {
        if (sliding->settled[0][i] != sliding->settled[1][i] &&
            is_like_leader(sliding, leader, sliding->marks[i])) {
            sliding->owners[i] = last;
            sliding->is_waiting[i] = false;
            sliding->branches[0][i] = sliding->settled[0][i];
            sliding->branches[1][i] = sliding->settled[1][i];
        } else if (sliding->owners[i] == last) {
            sliding->owners[i] = DDE_NO_THRESHOLD;
        }
    }
}

/* Whether no level and no pulse depends on the sides taken; a mixture would not define them. */
static bool is_self_contained(const dde_integrator *it, const double *u) {
    const dde_model *model = it->model;
    double *const *levels = it->sliding->levels;
    const int last = it->sliding->count - 1;
    model->switches.levels(it->t, dde_sliding_inputs(it, DDE_NO_THRESHOLD, u), it->c, levels[0]);
    model->switches.levels(it->t, dde_sliding_inputs(it, last, u), it->c, levels[1]);
    bool is_same = true;
    for (int i = 0; i < model->switches.count; i++) {
        is_same &= levels[0][i] == levels[1][i] || (isnan(levels[0][i]) && isnan(levels[1][i]));
    }
    for (int p = 0; p < model->n_pulses; p++) {
        dde_scalar_fn *holds = model->pulses[p].condition;
        if (holds) {
            const double first = holds(it->t, dde_sliding_inputs(it, DDE_NO_THRESHOLD, u), it->c);
            is_same &= first == holds(it->t, dde_sliding_inputs(it, last, u), it->c);
        }
    }
    return is_same;
}

/* Otherwise the mixture would depend on how the switchings fall together. */
static bool is_additive(const dde_integrator *it, const double *u) {
    const dde_sliding *sliding = it->sliding;
    dde_working_slope(it, it->t, dde_sliding_inputs(it, DDE_EVERY_THRESHOLD, u), it->work);
    for (int i = 0; i < it->n; i++) {
        double size = 0;
        for (int k = 0; k <= sliding->count; k++) {
            it->work[i] -= sliding->slopes[k * it->n + i];
            size += fabs(sliding->slopes[k * it->n + i]);
        }
        if (!(fabs(it->work[i]) <= ADDITIVE * size)) {
            return false;
        }
    }
    return true;
}

/* Whether the thresholds attract the solution together. Each level must respond more to its own
 * switches than to all others, in some choice of units. That is so if the comparison matrix,
 * with minus the magnitudes off its diagonal, is an M-matrix: elimination then leaves every
 * pivot positive. */
static bool attracts(const dde_sliding *sliding) {
    const int count = sliding->count;
    double *a = sliding->lu;
    for (int e = 0; e < count * count; e++) {
        a[e] = e % (count + 1) == 0 ? sliding->closing[e] : -fabs(sliding->closing[e]);
    }
    for (int k = 0; k < count; k++) {
        if (!(a[k + k * count] > 0)) {
            return false;
        }
        for (int j = k + 1; j < count; j++) {
            for (int i = k + 1; i < count; i++) {
                a[i + j * count] -= a[i + k * count] * a[k + j * count] / a[k + k * count];
            }
        }
    }
    return true;
}

/* The switches that wait with the leader's level start it off, to give the probes a direction. */
static void try_threshold(dde_integrator *it, int leader) {
    dde_sliding *sliding = it->sliding;
    const double *u = dde_row(it, DDE_NOW);
    const int own = sliding->count++;
    sliding->thresholds[own].leader = leader;
    for (int i = 0; i < it->model->switches.count; i++) {
        if (i == leader ||
            (sliding->is_waiting[i] && is_like_leader(sliding, leader, sliding->marks[i]))) {
            sliding->owners[i] = own;
        }
    }
    sliding->is_waiting[leader] = false;
    if (probe_sides(it, leader) && find_comparison(it, &sliding->thresholds[own])) {
        gather_switches(it, leader);
        dde_sliding_find_shares(it, it->t, u);
        if (attracts(sliding) && is_additive(it, u) && is_self_contained(it, u)) {
            return;
        }
    }
    release(it, own);
}

/* The threshold whose share is furthest from lying between 0 and 1, or DDE_NO_THRESHOLD. */
static int loosest_threshold(const dde_integrator *it) {
    const dde_sliding *sliding = it->sliding;
    int loosest = DDE_NO_THRESHOLD;
    double furthest = 0;
    dde_sliding_find_shares(it, it->t, dde_row(it, DDE_NOW));
    for (int k = 0; k < sliding->count; k++) {
        const double excess = fmax(-sliding->shares[k], sliding->shares[k] - 1);
        if (!(excess < furthest)) {
            loosest = k;
            furthest = excess;
        }
    }
    return loosest;
}

static void list_waiting(const dde_integrator *it, const double *old_branches) {
    dde_sliding *sliding = it->sliding;
    const double *branches = dde_row(it, DDE_NOW) + it->model->n_slots;
    for (int i = 0; i < it->model->switches.count; i++) {
        const bool was_held = sliding->owners[i] != DDE_NO_THRESHOLD;
        const bool has_crossed = it->stats.steps > 0 && old_branches[i] != branches[i];
        sliding->is_waiting[i] =
            (was_held || has_crossed) && can_hold(&it->model->switches.items[i]);
        sliding->owners[i] = DDE_NO_THRESHOLD;
        if (!was_held) {
            sliding->branches[0][i] = old_branches[i];
            sliding->branches[1][i] = branches[i];
        }
    }
    sliding->count = 0;
}

bool dde_sliding_review(dde_integrator *it, const double *old_branches) {
    const dde_sliding *sliding = it->sliding;
    const int n_switches = it->model->switches.count;
    list_waiting(it, old_branches);
    for (int i = 0; i < n_switches && sliding->count < sliding->most; i++) {
        if (sliding->is_waiting[i]) {
            mark_levels(it);
            try_threshold(it, i);
        }
    }
    for (int k; sliding->count > 0 && (k = loosest_threshold(it)) != DDE_NO_THRESHOLD;) {
        release(it, k);
    }
    for (int i = 0; i < n_switches; i++) {
        if (sliding->owners[i] != DDE_NO_THRESHOLD) {
            const bool leads = sliding->thresholds[sliding->owners[i]].leader == i;
            it->scanner.bands[i] = leads ? (dde_band){0, 1} : (dde_band){-INFINITY, INFINITY};
        }
    }
    if (sliding->count > 0 && it->stats.sliding_steps == 0) {
        it->stats.slid_along = sliding->thresholds[0].leader;
    }
    return sliding->count > 0;
}
