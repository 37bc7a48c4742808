/* The Jacobian at one equilibrium, shortened with the equilibrium equations, and its irreducible
 * blocks. Those of absent states that nothing present feeds are the species that may invade. */
#include "codegen/theory/study.h"

enum {
    STEPS_FOR_ENTRIES = 600000
};

/* A form whose sign is not seen counts as twice as long. */
static int cost_in_print(const study *at, const ratio *a) {
    return ratio_size(a) * (ratio_sign(a, at->facts) != 0 || ratio_is_zero(a) ? 1 : 2);
}

/* At an equilibrium the right-hand side f of the row is 0, so f/x or 2 f/x may be subtracted from
 * an entry, if that shortens it. For x' = x (k - x), the entry k - 2 x becomes -x. */
static const ratio *shortened(const study *at, const ratio *value, int row, int column) {
    const int n = at->system->source->n_states;
    const ratio *best = study_shortest(at, value);
    if (!best || row >= n || column >= n || ratio_is_zero(at->rates[row]) || at->absent[column]) {
        return best;
    }
    const ratio *state = ratio_variable(at->field, column);
    for (int k = 1; k <= 2 && ratio_sign(state, (ratios){0}) > 0; k++) {
        const ratio *other = triangular_value(
            at->short_values, ratio_sub(value, ratio_scale(ratio_div(at->rates[row], state), k)));
        best = other && cost_in_print(at, other) < cost_in_print(at, best) ? other : best;
    }
    return best;
}

static void read_entries(void *context) {
    study *at = context;
    equilibrium *found = at->found;
    ring_set_positive(at->field, at->facts);
    study_find_balances(at);
    for (int i = 0; i < at->jacobian->count; i++) {
        const int row = at->jacobian->index[i].at[0];
        const model_slot slot = at->system->slots[at->jacobian->index[i].at[1]];
        const ratio *value = study_read(at, at->jacobian->values[i], true);
        value = value ? shortened(at, value, row, slot.state) : NULL;
        if (!value) {
            found->progress = LINEAR_UNDEFINED;
            return;
        }
        if (!ratio_is_zero(value)) {
            const entry_formula entry = {row, slot.state, slot.lag, ratio_node(value)};
            *JOB_PUSH(at->work, found->entries, found->n_entries) = entry;
            *JOB_PUSH(at->work, at->entries, at->n_entries) =
                (matrix_entry){row, slot.state, slot.lag, value};
        }
    }
    found->progress = LINEAR_ENTRIES;
}

/* Bit j of item i: state j feeds state i, perhaps through others. By Warshall's algorithm. */
static const uint64_t *feeders(const study *at) {
    const int n = at->system->n_states;
    uint64_t *fed_by = JOB_NEW(at->work, uint64_t, n);
    for (int k = 0; k < at->n_entries; k++) {
        fed_by[at->entries[k].row] |= (uint64_t)1 << at->entries[k].column;
    }
    for (int k = 0; k < n; k++) {
        fed_by[k] |= (uint64_t)1 << k;
        for (int i = 0; i < n; i++) {
            fed_by[i] |= fed_by[i] >> k & 1U ? fed_by[k] : 0;
        }
    }
    return fed_by;
}

/* The block whose first state this is, or NULL. */
static const bool *block_from(const study *at, const uint64_t *fed_by, int first) {
    bool *members = JOB_NEW(at->work, bool, at->system->n_states);
    for (int i = 0; i < at->system->n_states; i++) {
        members[i] = fed_by[i] == fed_by[first];
        if (members[i] && i < first) {
            return NULL;
        }
    }
    return members;
}

typedef struct {
    const study *at;
    uint64_t feeders;
    bool is_absent;
} absence;

static void check_absence(void *context) {
    absence *task = context;
    const study *at = task->at;
    for (int i = 0; i < at->system->n_states; i++) {
        const bool is_visible = i < at->system->source->n_states;
        const node *state = dag_leaf(at->system->graph, OP_SLOT, i);
        if ((task->feeders >> i & 1U) &&
            !(is_visible ? at->absent[i] : ratio_is_zero(study_read(at, state, false)))) {
            return;
        }
    }
    task->is_absent = true;
}

void study_linearisation(study *at) {
    equilibrium *found = at->found;
    ring_attempt(at->field, STEPS_FOR_ENTRIES, read_entries, at);
    if (found->progress != LINEAR_ENTRIES) {
        return;
    }
    const uint64_t *fed_by = feeders(at);
    const bool **blocks = NULL;
    int count = 0;
    for (int i = 0; i < at->system->n_states; i++) {
        const bool *members = block_from(at, fed_by, i);
        absence task = {at, fed_by[i], false};
        if (!members) {
            continue;
        }
        *JOB_PUSH(at->work, blocks, count) = members;
        ring_attempt(at->field, STEPS_FOR_ENTRIES, check_absence, &task);
        if (task.is_absent && i < at->system->source->n_states) {
            const invader species = study_invader(at, members);
            *JOB_PUSH(at->work, found->invaders, found->n_invaders) = species;
        }
    }
    study_blocks(at, blocks, count);
}
