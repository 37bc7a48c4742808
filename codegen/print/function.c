#include "codegen/print/function.h"

#include "codegen/loops/loops.h"
#include "codegen/lower/evaluation.h"
#include "codegen/print/statements.h"

/* The most steps that are worth a compiler's time to optimise. */
enum {
    LARGEST_OPTIMISED_COLD = 400,
    LARGEST_OPTIMISED_HOT = 30000
};

typedef struct {
    const c_writer *writer;
    const c_function *function;
} request;

/* A cold function computes the parameter terms that no hot one has hoisted. */
static bool is_computed(const void *context, const node *term) {
    const request *asked = context;
    if (term->traits & VARIES) {
        return true;
    }
    if (node_is_fixed(term) || asked->function->hot) {
        return false;
    }
    return asked->function->shape == C_PREPARE || c_find_constant(asked->writer, term) < 0;
}

static const char *parameters(const c_writer *writer, const c_function *function) {
    const char *type = function->dialect.type;
    switch (function->shape) {
    case C_VECTOR:
        return C_TEXT(writer, "%s t, const %s *u, const %s *c, %s *%sout", type, type, type, type,
                      function->has_own_output ? "restrict " : "");
    case C_VALUE:
        return C_TEXT(writer, "%s t, const %s *u, const %s *c", type, type, type);
    case C_HISTORY:
        return C_TEXT(writer, "%s t, const %s *c", type, type);
    case C_SETTLE:
        return C_TEXT(writer, "%s t, %s *u, const %s *c", type, type, type);
    default:
        return C_TEXT(writer, "%s *c", type);
    }
}

static void mark_unused(c_writer *writer, c_shape shape, const c_part *part, bool split) {
    const struct {
        const char *name;
        bool unused;
    } arguments[] = {
        {"t", shape != C_PREPARE && !part->reads_time},
        {"u", shape != C_PREPARE && shape != C_HISTORY && !part->reads_u},
        {"c", !part->reads_c},
        {"out", shape == C_VECTOR && !part->stores},
        {"shared", split && !part->uses_shared},
    };
    for (size_t i = 0; i < sizeof arguments / sizeof *arguments; i++) {
        if (arguments[i].unused) {
            C_PRINT(writer, "    (void)%s;\n", arguments[i].name);
        }
    }
}

static void print_part(c_writer *writer, c_shape shape, const c_part *part, bool split) {
    mark_unused(writer, shape, part, split);
    C_PRINT(writer, "%s%s}\n\n", buffer_text(&part->loads), buffer_text(&part->code));
}

static void print_split(c_writer *writer, const c_function *function, c_body body,
                        const char *attribute) {
    static const char *const arguments[] = {
        [C_VECTOR] = "t, u, c, out", [C_SETTLE] = "t, u, c", [C_PREPARE] = "c"};
    const char *list = parameters(writer, function);
    const char *type = function->dialect.type;
    for (int i = 0; i < body.n_parts; i++) {
        C_PRINT(writer, "static %svoid %s_%d(%s, %s *shared) {\n", attribute, function->name, i + 1,
                list, type);
        print_part(writer, function->shape, &body.parts[i], true);
    }
    C_PRINT(writer, "static %svoid %s(%s) {\n    %s shared[%d];\n", function->qualifiers,
            function->name, list, type, body.n_shared > 0 ? body.n_shared : 1);
    for (int i = 0; i < body.n_parts; i++) {
        C_PRINT(writer, "    %s_%d(%s, shared);\n", function->name, i + 1,
                arguments[function->shape]);
    }
    C_PRINT(writer, "}\n\n");
}

static schedule plan_function(c_writer *writer, const c_function *function) {
    dag *graph = writer->system->graph;
    const node **roots = node_list(writer->work, function->values, function->count);
    cancellation_avoid(graph, roots, function->count);
    powers_multiply_out(graph, roots, function->count);
    const request asked = {writer, function};
    return schedule_nodes(graph, roots, function->count, (walk_filter){is_computed, &asked});
}

void print_function(c_writer *writer, c_function function) {
    function.dialect = function.dialect.type ? function.dialect : C_SCALAR;
    const schedule plan = plan_function(writer, &function);
    if (writer->uses_loops &&
        print_as_loops(writer, &function, &plan,
                       C_TEXT(writer, "%s(%s)", function.name, parameters(writer, &function)))) {
        return;
    }
    const c_body body = write_statements(writer, &function, &plan);
    const bool optimised = plan.count + function.count <=
                           (function.hot ? LARGEST_OPTIMISED_HOT : LARGEST_OPTIMISED_COLD);
    function.qualifiers = function.qualifiers ? function.qualifiers : "";
    writer->needs_attributes |= body.n_parts > 1 || !optimised;
    if (body.n_parts > 1) {
        print_split(writer, &function, body, optimised ? "DDE_PART " : "DDE_UNOPTIMISED ");
        return;
    }
    const bool returns = function.shape == C_VALUE || function.shape == C_HISTORY;
    C_PRINT(writer, "static %s%s %s(%s) {\n",
            optimised || function.qualifiers[0] ? function.qualifiers : "DDE_UNOPTIMISED ",
            returns ? function.dialect.type : "void", function.name, parameters(writer, &function));
    print_part(writer, function.shape, body.parts, false);
}

const char *print_scalar(c_writer *writer, const char *name, c_shape shape, const node *value) {
    print_function(
        writer,
        (c_function){.name = name, .shape = shape, .hot = true, .count = 1, .values = &value});
    return name;
}

void print_as_field(c_writer *writer, c_function function) {
    print_function(writer, function);
    c_field(writer, function.name, "%s", function.name);
}
