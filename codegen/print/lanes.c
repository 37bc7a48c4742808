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
           system->source->n_pulses == 0 && system->n_constraints == 0;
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

static const char CONDITION[] = "#if !defined DDE_PLAIN && !defined DDE_NO_LANES";

static void print_variant(c_writer *writer, const c_function pair[2], const char *name,
                          const char *target) {
    for (int k = 0; k < 2; k++) {
        print_function(writer, (c_function){.name = C_TEXT(writer, "%s_%s", pair[k].name, name),
                                            .dialect = {C_TEXT(writer, "dde_%s", name),
                                                        C_TEXT(writer, "dde_%s_", name)},
                                            .qualifiers = target,
                                            .hot = true,
                                            .has_own_output = true,
                                            .count = pair[k].count,
                                            .values = pair[k].values});
    }
}

/* Defines two functions for each instruction set, and their table as the field `lanes`. */
static void print_table(c_writer *writer, const char *table, const c_function pair[2]) {
    const char *first = pair[0].name, *second = pair[1].name;
    C_PRINT(writer, "%s\n%s#include <dde/lanes.h>\n\n", CONDITION,
            model_uses_time(writer->system) ? "" : "#define DDE_LANES_WITHOUT_TIME\n");
    print_variant(writer, pair, "portable", "DDE_PORTABLE ");
    C_PRINT(writer, "#ifdef DDE_LANES_X86\n");
    print_variant(writer, pair, "avx2", "DDE_AVX2 ");
    print_variant(writer, pair, "avx512", "DDE_AVX512 ");
    C_PRINT(writer,
            "#endif\n\n"
            "static const struct dde_lane_code %s = {\n"
            "    .rhs_portable = %s_portable, .d_slot_portable = %s_portable,\n"
            "#ifdef DDE_LANES_X86\n"
            "    .rhs_avx2 = %s_avx2, .d_slot_avx2 = %s_avx2,\n"
            "    .rhs_avx512 = %s_avx512, .d_slot_avx512 = %s_avx512,\n"
            "#endif\n"
            "};\n"
            "#endif\n\n",
            table, first, second, first, second, first, second);
    buffer_printf(&writer->fields, "%s\n    .lanes = &%s,\n#endif\n", CONDITION, table);
}

static bool has_lanes(const c_writer *writer) {
    return !writer->system->space && is_smooth(writer) && is_small(writer);
}

void print_lanes(c_writer *writer) {
    const program *code = writer->code;
    const c_function pair[] = {
        {.name = "rhs", .count = writer->system->n_states, .values = code->rhs},
        {.name = "d_slot", .count = code->d_slot.count, .values = code->d_slot.values}};
    if (has_lanes(writer)) {
        print_table(writer, "lane_code", pair);
    }
}

/* Lanes that are compiled for equations without t may not be handed it. */
static bool is_unfit(const void *system, const node *term) {
    return node_varies(NULL, term) && (node_branches(term) || term->op == OP_SERIES ||
                                       (term->op == OP_TIME && !model_uses_time(system)));
}

void print_noise_lanes(c_writer *writer, const c_function pair[2]) {
    if (has_lanes(writer) && is_short(writer, pair[1].values, pair[1].count) &&
        !find_node(writer->system->graph, pair[1].values, pair[1].count, is_unfit,
                   writer->system)) {
        print_table(writer, "noise_lanes", pair);
    }
}
