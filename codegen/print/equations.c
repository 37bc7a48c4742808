#include "codegen/print/formula.h"
#include "codegen/print/function.h"
#include "codegen/print/sections.h"

static c_function at_each_step(const char *name, const node *const *values, int count) {
    return (c_function){
        .name = name, .qualifiers = "inline ", .hot = true, .count = count, .values = values};
}

void print_equations(c_writer *writer) {
    const program *code = writer->code;
    const int n = writer->system->n_states;
    print_as_field(writer, at_each_step("rhs", code->rhs, n));
    if (code->growth) {
        C_PRINT(writer, "/* The same, but with g in place of x*g. */\n");
        print_as_field(writer, at_each_step("growth", code->growth, n));
    }
    c_field(writer, "equations", "%s",
            print_formula(writer, "equations", writer->system->equations, n));
}

static const char *kind_of(const model_switch *item) {
    if (item->test == OP_SERIES) {
        return "PIECE";
    }
    return item->test == OP_FLOOR ? "FLOOR" : item->test == OP_LESS ? "POSITIVE" : "NON_NEGATIVE";
}

static void print_switch(c_writer *writer, const model_switch *item, bool in_equations) {
    C_PRINT(writer,
            "    {.kind = DDE_SWITCH_%s, .jumps = %s, .in_equations = %s, .uses_state = %s,\n",
            kind_of(item), c_bool(item->jumps), c_bool(in_equations),
            c_bool(item->plain_level->traits & ON_STATE));
    C_PRINT(writer, "     .text = %s, .line = %d},\n",
            item->test == OP_SERIES ? C_TEXT(writer, "all_series[%d].text", item->series)
                                    : c_quote(writer, item->where),
            item->where->line);
}

/* A history has no branches to read. */
static void print_switch_set(c_writer *writer, const switch_set *set, bool of_history) {
    if (set->count == 0) {
        return;
    }
    const char *name = of_history ? "history_switches" : "switches";
    const node **levels = JOB_NEW(writer->work, const node *, set->count);
    C_PRINT(writer, "static const dde_switch %s[] = {\n", name);
    for (int i = 0; i < set->count; i++) {
        levels[i] = of_history ? set->items[i].plain_level : set->items[i].level;
        print_switch(writer, &set->items[i], of_history || i < writer->code->n_equation_switches);
    }
    C_PRINT(writer, "};\n\n");
    const c_function function =
        at_each_step(of_history ? "history_levels" : "levels", levels, set->count);
    print_function(writer, function);
    c_field(writer, name, "{.count = %d, .items = %s, .levels = %s}", set->count, name,
            function.name);
}

void print_switches(c_writer *writer) {
    const switch_set *set = &writer->code->switches;
    print_switch_set(writer, set, false);
    print_switch_set(writer, &writer->code->history_switches, true);
    if (set->count == 0) {
        return;
    }
    const node **branches = JOB_NEW(writer->work, const node *, set->count);
    for (int i = 0; i < set->count; i++) {
        branches[i] = set->items[i].branch;
    }
    c_function settle = at_each_step("settle", branches, set->count);
    settle.shape = C_SETTLE;
    settle.offset = writer->system->n_slots;
    print_as_field(writer, settle);
}
