/* The table of dde/jumps.h. */
#include "codegen/print/formula.h"
#include "codegen/print/sections.h"

static const char *print_start_formula(c_writer *writer) {
    const model *system = writer->system;
    const int count = system->source->n_states;
    const node **values = JOB_NEW(writer->work, const node *, 2 * count);
    for (int i = 0; i < count; i++) {
        const model_state *state = &system->states[i];
        values[i] = state->history ? state->history : system->graph->zero;
        values[count + i] = state->initial ? state->initial : values[i];
    }
    return print_formula(writer, "starts", values, 2 * count);
}

static const char *print_level_formula(c_writer *writer) {
    const switch_set *const sets[] = {&writer->code->switches, &writer->code->history_switches};
    const node **levels = NULL;
    int count = 0;
    for (int k = 0; k < 2; k++) {
        for (int i = 0; i < sets[k]->count; i++) {
            *JOB_PUSH(writer->work, levels, count) = sets[k]->items[i].plain_level;
        }
    }
    return count > 0 ? print_formula(writer, "thresholds", levels, count) : "{0}";
}

/* Gives the last three fields. */
static const char *print_pulse_formula(c_writer *writer) {
    const model *system = writer->system;
    const int n_pulses = system->source->n_pulses;
    int *first = JOB_NEW(writer->work, int, n_pulses + 1);
    const node **values = NULL;
    int *targets = NULL;
    int count = 0, n_targets = 0;
    for (int p = 0; p < n_pulses; p++) {
        const spec_pulse *pulse = &system->source->pulses[p];
        *JOB_PUSH(writer->work, targets, n_targets) = DDE_NONE;
        *JOB_PUSH(writer->work, values, count) =
            pulse->kind == PULSE_WHEN ? system->graph->zero : system->pulses[p].trigger;
        for (int k = 0; k < pulse->n_assignments; k++) {
            *JOB_PUSH(writer->work, targets, n_targets) = pulse->assignments[k].index;
            *JOB_PUSH(writer->work, values, count) = system->pulses[p].values[k];
        }
        first[p + 1] = count;
    }
    const char *formula = print_formula(writer, "pulsed", values, count);
    const char *firsts = c_int_array(writer, "pulsed_first", first, n_pulses + 1);
    return C_TEXT(writer, "%s, %s, %s", formula, firsts,
                  c_int_array(writer, "pulsed_targets", targets, count));
}

void print_jumps(c_writer *writer) {
    if (writer->system->source->has_space) {
        return;
    }
    C_PRINT(writer, "#include <dde/jumps.h>\n\n");
    const char *starts = print_start_formula(writer);
    const char *levels = print_level_formula(writer);
    const char *pulses =
        writer->system->source->n_pulses > 0 ? print_pulse_formula(writer) : "{0}, NULL, NULL";
    C_PRINT(writer, "static const struct dde_jumps jumps = {\n    %s,\n    %s,\n    %s};\n\n",
            starts, levels, pulses);
    c_field(writer, "jumps", "&jumps");
}
