#include "codegen/layout/from_nodes.h"
#include "codegen/layout/notation.h"
#include "codegen/loops/loops.h"
#include "codegen/loops/packing.h"
#include "codegen/print/formula.h"
#include "codegen/print/function.h"
#include "codegen/print/sections.h"

/* The name of each value's function, or "NULL" for NULL. Equal values share one. `kind` is the
 * field of the struct that takes it. */
static const char **print_scalars(c_writer *writer, const char *kind, c_shape shape,
                                  const node *const *values, int count) {
    const char *shared =
        print_as_family(writer, C_TEXT(writer, "%s_of", kind), shape, values, count);
    const char **names = JOB_NEW(writer->work, const char *, count);
    map printed = {0};
    for (int i = 0; i < count; i++) {
        names[i] = !values[i] ? "NULL" : shared ? shared : map_get(&printed, node_key(values[i]));
        if (!names[i]) {
            names[i] = print_scalar(writer, C_TEXT(writer, "%s%d", kind, i), shape, values[i]);
            map_put(writer->work, &printed, node_key(values[i]), names[i]);
        }
    }
    return names;
}

static const char **print_starts(c_writer *writer, bool is_initial) {
    const model *system = writer->system;
    const node **values = JOB_NEW(writer->work, const node *, system->n_states);
    for (int i = 0; i < system->n_states; i++) {
        values[i] = is_initial ? system->states[i].initial : system->states[i].history;
    }
    return print_scalars(writer, is_initial ? "initial" : "history", C_HISTORY, values,
                         system->n_states);
}

static void add_state_row(c_writer *writer, buffer *rows, const char *history, const char *initial,
                          int i) {
    const spec *source = writer->system->source;
    const model_state *state = &writer->system->states[i];
    buffer_printf(rows, "    {.name = %s, .line = %d, .per_capita = %s",
                  c_string(writer, state->name), state->where->line,
                  c_bool(writer->code->per_capita[i]));
    buffer_printf(rows, ", .history = %s, .initial = %s,\n", history, initial);
    buffer_printf(rows, "     .guess = %s",
                  state->guess ? C_TEXT(writer, "%d", c_constant(writer, state->guess))
                               : "DDE_NONE");
    buffer_printf(rows, ", .lower = %d", c_constant(writer, state->lower));
    buffer_printf(rows, ", .upper = %d, .has_domain = %s},\n", c_constant(writer, state->upper),
                  c_bool(i < source->n_states && source->states[i].lower));
}

static void print_history_formulas(c_writer *writer) {
    const model *system = writer->system;
    const int count = system->source->n_states;
    const node **values = model_histories(system);
    bool uses_time = false;
    for (int i = 0; i < count; i++) {

        uses_time |= (values[i]->traits & ON_TIME) != 0;
    }
    if (uses_time) {
        c_field(writer, "histories", "%s", print_formula(writer, "histories", values, count));
    }
}

void print_states(c_writer *writer) {
    buffer rows = {.memory = writer->work->memory};
    const char **histories = print_starts(writer, false);
    const char **initials = print_starts(writer, true);
    for (int i = 0; i < writer->system->n_states; i++) {
        add_state_row(writer, &rows, histories[i], initials[i], i);
    }
    c_table(writer, "dde_state", "states", &rows, writer->system->n_states);
    c_field(writer, "n_visible", "%d", writer->system->source->n_states);
    print_history_formulas(writer);
}

void print_params(c_writer *writer) {
    const spec *source = writer->system->source;
    buffer rows = {.memory = writer->work->memory};
    const node **definitions = NULL;
    int n_definitions = 0;
    for (int i = 0; i < source->n_params; i++) {
        const spec_param *param = &source->params[i];
        const node *definition =
            param->follows ? writer->system->definitions[i] : writer->system->computed[i];
        buffer_printf(&rows, "    {.name = %s, .is_delay = %s, .value = %s",
                      c_string(writer, param->name), c_bool(param->is_delay),
                      c_number(writer, param->value));
        if (definition) {
            buffer_printf(&rows, ", .definition = &definitions[%d]", n_definitions);
            *JOB_PUSH(writer->work, definitions, n_definitions) = definition;
        }
        buffer_puts(&rows, "},\n");
    }
    print_formulas(writer, "definitions", definitions, n_definitions);
    c_table(writer, "dde_param", "params", &rows, source->n_params);
}

static void add_lag_row(c_writer *writer, buffer *rows, const math *time, const char *function,
                        int k) {
    const model_lag *lag = &writer->system->lags[k];
    buffer text = {.memory = writer->work->memory};
    math_write(&text, &notation_text, time);
    buffer_printf(rows, "    {.text = %s, .line = %d, ", c_string(writer, text.text),
                  lag->where ? lag->where->line : 0);
    if (lag_varies(lag)) {
        buffer_printf(rows, ".length = DDE_NONE, .time = %s, .uses_state = %s},\n", function,
                      c_bool(lag->time->traits & ON_STATE));
    } else {
        buffer_printf(rows, ".length = %d},\n", c_constant(writer, lag->length));
    }
}

static void print_slots(c_writer *writer) {
    const model *system = writer->system;
    buffer rows = {.memory = writer->work->memory};
    for (int i = 0; i < system->n_slots; i++) {
        buffer_printf(&rows, "    {.state = %d, .lag = %d},\n", system->slots[i].state,
                      system->slots[i].lag);
    }
    c_table(writer, "dde_slot", "slots", &rows, system->n_slots);
    c_field(writer, "n_inputs", "%d", system->n_slots + writer->code->switches.count);
}

static const char **print_varying_times(c_writer *writer) {
    const model *system = writer->system;
    const node **times = JOB_NEW(writer->work, const node *, system->n_lags);
    for (int k = 0; k < system->n_lags; k++) {
        times[k] = lag_varies(&system->lags[k]) ? writer->code->lag_times[k] : NULL;
    }
    return print_scalars(writer, "time", C_VALUE, times, system->n_lags);
}

void print_lags(c_writer *writer) {
    const model *system = writer->system;
    const typesetter *setter = typesetter_new(system, NULL);
    int n_outputs = 0;
    const node **outputs = lag_outputs(writer, &n_outputs);
    buffer rows = {.memory = writer->work->memory};
    const char **functions = print_varying_times(writer);
    for (int k = 0; k < system->n_lags; k++) {
        add_lag_row(writer, &rows, setter->times[k], functions[k], k);
    }
    c_table(writer, "dde_lag", "lags", &rows, system->n_lags);
    c_field(writer, "lag_lengths", "%s", print_formula(writer, "lag_lengths", outputs, n_outputs));
    c_field(writer, "uses_time", "%s", c_bool(model_uses_time(system)));
    print_slots(writer);
}

static void add_kernel_row(c_writer *writer, buffer *rows, const char *input, int_list *read,
                           int k) {
    const model_kernel *kernel = &writer->system->kernels[k];
    int n_slots = 0;
    const int *slots = model_slots_read(writer->system, kernel->input, &n_slots);
    buffer_printf(rows, "    {.first = %d, .order = %d, .rate = %d", kernel->first, kernel->order,
                  c_constant(writer, kernel->rate));
    buffer_printf(rows, ", .input = %s, .n_slots = %d, .slots = %s,\n", input, n_slots,
                  n_slots > 0 ? C_TEXT(writer, "kernel_slots + %d", read->count) : "NULL");
    buffer_printf(rows, "     .text = %s, .line = %d},\n", c_quote(writer, kernel->where),
                  kernel->where->line);
    for (int i = 0; i < n_slots; i++) {
        list_int(writer->work, read, slots[i]);
    }
}

void print_kernels(c_writer *writer) {
    buffer rows = {.memory = writer->work->memory};
    const char **inputs = print_scalars(writer, "input", C_VALUE, writer->code->kernel_inputs,
                                        writer->system->n_kernels);
    int_list read = {0};
    for (int k = 0; k < writer->system->n_kernels; k++) {
        add_kernel_row(writer, &rows, inputs[k], &read, k);
    }
    c_int_array(writer, "kernel_slots", read.items, read.count);
    c_table(writer, "dde_kernel", "kernels", &rows, writer->system->n_kernels);
}
