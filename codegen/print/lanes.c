/* The equations once more for each instruction set that a sweep's lanes can use. */
#include "codegen/expr/schedule.h"
#include "codegen/lower/powers.h"
#include "codegen/print/function.h"
#include "codegen/print/sections.h"

/* Beyond these, compiling takes too long, and the lanes' histories outgrow the cache. */
enum {
    MOST_OPERATIONS = 500,
    MOST_LAGS = 16
};

/* Every lane must take the same path through the equations, and know its breakpoints ahead. */
static bool is_smooth(const c_writer *writer) {
    const model *system = writer->system;
    for (int k = 0; k < system->n_lags; k++) {
        if (lag_varies(&system->lags[k])) {
            return false;
        }
    }
    return writer->code->switches.count == 0 && writer->code->history_switches.count == 0 &&
           system->source->n_pulses == 0;
}

static bool is_small(const c_writer *writer) {
    const model *system = writer->system;
    const int n = system->n_states;
    if (n > MOST_OPERATIONS || system->n_lags > 1 + MOST_LAGS) {
        return false;
    }
    const node **roots = node_list(writer->work, writer->code->rhs, n);
    powers_multiply_out(system->graph, roots, n);
    return schedule_nodes(system->graph, roots, n, WALK_VARYING).count + n <= MOST_OPERATIONS;
}

static void print_variant(c_writer *writer, const char *name, const char *target) {
    const c_dialect dialect = {C_TEXT(writer, "dde_%s", name), C_TEXT(writer, "dde_%s_", name)};
    print_function(writer, (c_function){.name = C_TEXT(writer, "rhs_%s", name),
                                        .dialect = dialect,
                                        .qualifiers = target,
                                        .hot = true,
                                        .count = writer->system->n_states,
                                        .values = writer->code->rhs});
}

const char *print_lanes(c_writer *writer) {
    if (!is_smooth(writer) || !is_small(writer)) {
        return NULL;
    }
    C_PRINT(writer, "#include <dde/lanes.h>\n\n");
    print_variant(writer, "portable", "DDE_PORTABLE ");
    C_PRINT(writer, "#ifdef DDE_LANES_X86\n");
    print_variant(writer, "avx2", "DDE_AVX2 ");
    print_variant(writer, "avx512", "DDE_AVX512 ");
    C_PRINT(writer,
            "static const struct dde_lane_code lane_code = {rhs_portable, rhs_avx2, rhs_avx512};\n"
            "#else\n"
            "static const struct dde_lane_code lane_code = {rhs_portable, NULL, NULL};\n"
            "#endif\n");
    return "&lane_code";
}
