/* Which gains are new individuals, in the next-generation matrix F V^-1 (van den Driessche and
 * Watmough, 2002). Every valid split puts R0 on the same side of 1, but only one counts offspring
 * over a lifetime: a move that is put in F counts as a generation, and turns R0 into a root of it.
 * In the order of preference, F has
 *
 *   1. the gains whose rate depends on the states, and those that no state loses and that
 *      multiply the species without them. The shedding of a pathogen does not;
 *   2. all gains of a state that every life cycle passes through. If several states are such, each
 *      cycle passes each of them once, so all give the same number;
 *   3. the gains that no state loses;
 *   4. all gains. */
#include "common/split.h"

enum {
    ANY_ROW = -1
};

static bool is_live_gain(const dde_rare_flow *flow) {
    return !flow->is_cancelled && !flow->is_zero && !flow->is_loss;
}

bool dde_is_in_gains(const dde_rare_split *split, const dde_rare_flow *flow) {
    const bool is_own = flow->row == dde_flow_column(flow);
    const bool follows = flow->gain && (flow->is_exit || split->takes_parts || !is_own);
    const dde_rare_flow *lead = follows ? flow->gain : flow;
    const bool is_birth = lead->breeds && lead->kind == DDE_FLOW_UNPAID;
    return (lead->kind >= split->least || is_birth) &&
           (split->row == ANY_ROW || split->row == flow->row);
}

/* Entry i*n + j: state i gains from state j, by a flow whose kind is in the range. */
static bool *graph_of(const dde_flows *flows, dde_flow_kind least, dde_flow_kind most) {
    const dde_rare_species *species = flows->species;
    const int n = species->size;
    bool *feeds = species->allocate(species->owner, (size_t)n * (size_t)n, sizeof *feeds);
    for (int i = 0; feeds && i < flows->count; i++) {
        const dde_rare_flow *flow = &flows->items[i];
        feeds[flow->row * n + dde_flow_column(flow)] |=
            is_live_gain(flow) && flow->kind >= least && flow->kind <= most;
    }
    return feeds;
}

/* Warshall's algorithm: the graph then tells where a path leads. */
static void close_paths(bool *feeds, int n) {
    for (int k = 0; k < n; k++) {
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n && feeds[i * n + k]; j++) {
                feeds[i * n + j] |= feeds[k * n + j];
            }
        }
    }
}

/* Kahn's algorithm: takes away this state, and then each that has no source left. If all go, the
 * others have no cycle. `sources` and `gone` are work space. */
static bool is_on_every_cycle(const bool *feeds, int n, int state, int *sources, int *gone) {
    int count = 0;
    gone[count++] = state;
    for (int i = 0; i < n; i++) {
        sources[i] = i == state ? n + 1 : 0;
        for (int j = 0; j < n; j++) {
            sources[i] += feeds[i * n + j];
        }
        if (sources[i] == 0) {
            gone[count++] = i;
        }
    }
    for (int k = 0; k < count; k++) {
        for (int i = 0; i < n; i++) {
            if (feeds[i * n + gone[k]] && --sources[i] == 0) {
                gone[count++] = i;
            }
        }
    }
    return count == n;
}

/* Whether the gains that are not known as moves all enter one state. */
static bool has_one_entry(const dde_flows *flows) {
    int row = ANY_ROW;
    for (int i = 0; i < flows->count; i++) {
        const dde_rare_flow *flow = &flows->items[i];
        if (is_live_gain(flow) && flow->kind > DDE_FLOW_MOVE) {
            if (row != ANY_ROW && row != flow->row) {
                return false;
            }
            row = flow->row;
        }
    }
    return row != ANY_ROW;
}

static const dde_rare_flow *first_in_doubt(const dde_flows *flows, bool is_loss) {
    for (int i = 0; i < flows->count; i++) {
        const dde_rare_flow *flow = &flows->items[i];
        if (flow->is_in_doubt && !flow->is_zero && flow->is_loss == is_loss &&
            (is_loss || flow->breeds || flow->kind == DDE_FLOW_NEW)) {
            return flow;
        }
    }
    return NULL;
}

static const dde_rare_flow *first_gain_between_states(const dde_flows *flows, dde_flow_kind kind) {
    for (int i = 0; i < flows->count; i++) {
        const dde_rare_flow *flow = &flows->items[i];
        if (is_live_gain(flow) && flow->kind == kind && flow->row != dde_flow_column(flow)) {
            return flow;
        }
    }
    return NULL;
}

/* NULL if F has no gain of the split's own kinds. The last split takes a species without gains. */
static const char *name_of_gains(const dde_flows *flows, const dde_rare_split *split) {
    bool has_gain = false, has_resident = false, has_all = true;
    for (int i = 0; i < flows->count; i++) {
        const dde_rare_flow *flow = &flows->items[i];
        const bool is_taken = is_live_gain(flow) && dde_is_in_gains(split, flow);
        has_gain |= is_taken && flow->kind >= split->least;
        has_all &= is_taken || !is_live_gain(flow);
        for (int k = 0; is_taken && k < flow->term.n_factors; k++) {
            has_resident |= flow->term.factors[k].has_resident;
        }
    }
    if (has_resident && split->least == DDE_FLOW_NEW) {
        return "resident";
    }
    return has_gain                                     ? (has_all ? "all" : "new")
           : has_all && split->least == DDE_FLOW_REBATE ? "all"
                                                        : NULL;
}

/* Competitors that only lower the gain, as in r*x*(1 - x - y), may be all the loss that there is.
 */
static int add(const dde_flows *flows, dde_rare_split split, dde_rare_split *splits, int count) {
    split.gains = name_of_gains(flows, &split);
    split.doubt = split.doubt ? split.doubt : first_in_doubt(flows, true);
    for (int k = 0; k < 2 && split.gains; k++) {
        split.takes_parts = k == 0;
        splits[count++] = split;
    }
    return count;
}

int dde_list_splits(const dde_flows *flows, dde_rare_split splits[DDE_MOST_SPLITS]) {
    const dde_rare_species *species = flows->species;
    const int n = species->size;
    bool *without_new = graph_of(flows, DDE_FLOW_REBATE, DDE_FLOW_UNPAID);
    const bool *cycles = graph_of(flows, DDE_FLOW_MOVE, DDE_FLOW_NEW);
    int *room = species->allocate(species->owner, 2 * (size_t)n, sizeof *room);
    if (!without_new || !cycles || !room ||
        !species->may_spend(species->owner, (long)n * n * n / 32)) {
        return 0;
    }
    close_paths(without_new, n);
    for (int i = 0; i < flows->count; i++) {
        dde_rare_flow *flow = &flows->items[i];
        flow->breeds = without_new[dde_flow_column(flow) * n + flow->row];
    }
    int passed = 0;
    while (passed < n && !is_on_every_cycle(cycles, n, passed, room, room + n)) {
        passed++;
    }
    const dde_rare_flow *unnamed = first_gain_between_states(flows, DDE_FLOW_UNNAMED);
    const dde_rare_flow *move = unnamed ? unnamed : first_gain_between_states(flows, DDE_FLOW_MOVE);
    int count =
        add(flows, (dde_rare_split){DDE_FLOW_NEW, ANY_ROW, .doubt = first_in_doubt(flows, false)},
            splits, 0);
    if (has_one_entry(flows)) {
        count = add(flows, (dde_rare_split){DDE_FLOW_UNNAMED, .row = ANY_ROW}, splits, count);
    } else if (passed < n) {
        count = add(flows, (dde_rare_split){DDE_FLOW_MOVE, .row = passed}, splits, count);
    }
    count = add(flows, (dde_rare_split){DDE_FLOW_UNPAID, ANY_ROW, .doubt = unnamed}, splits, count);
    if (count > 0 && move && !unnamed) {
        return count; /* Where dispersal is the only loss, it is no birth either: nobody dies. */
    }
    return add(flows, (dde_rare_split){DDE_FLOW_REBATE, ANY_ROW, .doubt = move}, splits, count);
}
