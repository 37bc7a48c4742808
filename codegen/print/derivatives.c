#include "codegen/print/function.h"
#include "codegen/print/sections.h"

enum {
    FEWEST_GATHERED = 1000,
    MOST_ON_STACK = 100000
};

/* Where every state meets every other, most entries are alike. A table of which is which then
 * compiles far faster than a statement for each. False if they are not alike enough. */
static bool print_gathered(c_writer *writer, c_function function) {
    const char *name = function.name;
    const int count = function.count;
    int *source = JOB_NEW(writer->work, int, count);
    const node **distinct = JOB_NEW(writer->work, const node *, count);
    map seen = {0};
    for (int i = 0; i < count; i++) {
        source[i] = map_number(writer->work, &seen, node_key(function.values[i]));
        distinct[source[i]] = function.values[i];
    }
    if (seen.count > MOST_ON_STACK || (int)seen.count > count / 2) {
        return false;
    }
    function.name = C_TEXT(writer, "%s_distinct", name);
    function.count = (int)seen.count;
    function.values = distinct;
    print_function(writer, function);
    c_int_array(writer, C_TEXT(writer, "%s_source", name), source, count);
    C_PRINT(writer,
            "static void %s(double t, const double *u, const double *c, double *out) {\n"
            "    double distinct[%d];\n"
            "    %s(t, u, c, distinct);\n"
            "    for (int i = 0; i < %d; i++)\n"
            "        out[i] = distinct[%s_source[i]];\n"
            "}\n\n",
            name, function.count, function.name, count, name);
    return true;
}

void print_tensor(c_writer *writer, const char *name, const tensor *entries, int width) {
    if (entries->omitted) {
        c_field(writer, name, "{.omitted = true}");
    }
    if (entries->count == 0) {
        return;
    }
    int *flat = JOB_NEW(writer->work, int, width * entries->count);
    for (int i = 0; i < width * entries->count; i++) {
        flat[i] = entries->index[i / width].at[i % width];
    }
    c_int_array(writer, C_TEXT(writer, "%s_index", name), flat, width * entries->count);
    const c_function function = {
        .name = name,
        .hot = entries == &writer->code->d_slot || entries == &writer->code->sums.direct ||
               entries == &writer->code->sums.outer || entries == &writer->code->sums.inner ||
               entries == &writer->code->space.field_slot,
        .count = entries->count,
        .values = entries->values};
    if (entries->count < FEWEST_GATHERED || !print_gathered(writer, function)) {
        print_function(writer, function);
    }
    c_field(writer, name, "{.count = %d, .index = %s_index, .values = %s}", entries->count, name,
            name);
}

void print_derivatives(c_writer *writer) {
    const program *code = writer->code;
    print_tensor(writer, "d_slot", &code->d_slot, 2);
    print_tensor(writer, "d_slot2", &code->d_slot2, 3);
    print_tensor(writer, "d_slot3", &code->d_slot3, 4);
    print_tensor(writer, "d_param", &code->d_param, 2);
    print_tensor(writer, "d_slot_param", &code->d_slot_param, 3);
    print_tensor(writer, "d_time", &code->d_time, 1);
    print_constraints(writer);
    print_space(writer);
    print_habitat(writer);
}
