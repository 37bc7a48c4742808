/* The equations once more for each instruction set that a sweep's lanes can use. */
#include "codegen/expr/schedule.h"
#include "codegen/lower/evaluation.h"
#include "codegen/print/function.h"
#include "codegen/print/sections.h"

/* Beyond these, compiling takes too long, or the lanes' dense matrices cost more than they gain. */
enum {
    MOST_OPERATIONS = 500,
    MOST_STATES = 8,
    MOST_LAGS = 16
};

/* Every lane must take the same path through the equations, and know its breakpoints ahead. */
static bool is_smooth(const c_writer *writer) {
    const model *system = writer->system;
    for (int k = 0; k < system->n_lags; k++) {
        if (lag_varies(&system->lags[k]) || system->lags[k].spread ||
            system->lags[k].is_derivative) {
            return false;
        }
    }
    return writer->code->switches.count == 0 && writer->code->history_switches.count == 0 &&
           system->source->n_pulses == 0;
}

static bool is_short(const c_writer *writer, const node *const *values, int count) {
    dag *graph = writer->system->graph;
    const node **roots = node_list(writer->work, values, count);
    powers_multiply_out(graph, roots, count);
    return schedule_nodes(graph, roots, count, WALK_VARYING).count + count <= MOST_OPERATIONS;
}

static bool is_small(const c_writer *writer) {
    const model *system = writer->system;
    const program *code = writer->code;
    return system->n_states <= MOST_STATES && system->n_lags <= 1 + MOST_LAGS &&
           is_short(writer, code->rhs, system->n_states) &&
           is_short(writer, code->d_slot.values, code->d_slot.count);
}

static void print_variant(c_writer *writer, const char *name, const char *target) {
    c_function function = {
        .name = C_TEXT(writer, "rhs_%s", name),
        .dialect = {C_TEXT(writer, "dde_%s", name), C_TEXT(writer, "dde_%s_", name)},
        .qualifiers = target,
        .hot = true,
        .has_own_output = true,
        .count = writer->system->n_states,
        .values = writer->code->rhs};
    print_function(writer, function);
    function.name = C_TEXT(writer, "d_slot_%s", name);
    function.count = writer->code->d_slot.count;
    function.values = writer->code->d_slot.values;
    print_function(writer, function);
}

const char *print_lanes(c_writer *writer) {
    if (writer->system->space || !is_smooth(writer) || !is_small(writer)) {
        return NULL;
    }
    C_PRINT(writer, "%s#include <dde/lanes.h>\n\n",
            model_uses_time(writer->system) ? "" : "#define DDE_LANES_WITHOUT_TIME\n");
    print_variant(writer, "portable", "DDE_PORTABLE ");
    C_PRINT(writer, "#ifdef DDE_LANES_X86\n");
    print_variant(writer, "avx2", "DDE_AVX2 ");
    print_variant(writer, "avx512", "DDE_AVX512 ");
    C_PRINT(writer, "#endif\n\n"
                    "static const struct dde_lane_code lane_code = {\n"
                    "    .rhs_portable = rhs_portable, .d_slot_portable = d_slot_portable,\n"
                    "#ifdef DDE_LANES_X86\n"
                    "    .rhs_avx2 = rhs_avx2, .d_slot_avx2 = d_slot_avx2,\n"
                    "    .rhs_avx512 = rhs_avx512, .d_slot_avx512 = d_slot_avx512,\n"
                    "#endif\n"
                    "};\n");
    return "&lane_code";
}
