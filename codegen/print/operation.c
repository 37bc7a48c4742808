#include "codegen/print/operation.h"

#include "codegen/lower/evaluation.h"

#include <string.h>

c_operand c_literal(const c_writer *writer, double value) {
    const char *text = c_number(writer, value);
    return (c_operand){text, text[0] == '-' ? C_UNARY : C_ATOM, true};
}

const char *c_typed(const c_writer *writer, c_dialect dialect, c_operand value) {
    if (dialect.prefix && value.is_literal) {
        return C_TEXT(writer, "%ssplat(%s)", dialect.prefix, value.text);
    }
    return value.text;
}

static const char *at_least(const c_writer *writer, c_operand value, c_level needed) {
    return value.level < needed ? C_TEXT(writer, "(%s)", value.text) : value.text;
}

/* Brackets on the right are kept even for + and *, which do not associate in floating point. */
static c_operand infix(const c_writer *writer, const char *sign, c_level level,
                       const c_operand operand[3]) {
    return (c_operand){C_TEXT(writer, "%s %s %s", at_least(writer, operand[0], level), sign,
                              at_least(writer, operand[1], level + 1)),
                       level, false};
}

/* The text up to the first operand. Lanes have no switches, so no min, max or comparison. */
static const char *opening(c_writer *writer, c_dialect dialect, node_op op, bool is_literal_power) {
    static const char *const names[OP_FUNCTION] = {
        [OP_MIN] = "fmin",        [OP_MAX] = "fmax",      [OP_POW] = "pow",
        [OP_GUARDED] = "guarded", [OP_SERIES] = "series", [OP_SELECT] = "select"};
    const builtin *function = op_function(op);
    const char *name = function ? function->name : names[op];
    if (dialect.prefix && (!function || (function->facts & IS_VECTORISED))) {
        return C_TEXT(writer, "%s%s(", dialect.prefix, name);
    }
    writer->needs_helper[op] |= !is_literal_power;
    name = op == OP_POW && !is_literal_power ? "power" : name;
    name = function && function->c_name ? function->c_name : name;
    return dialect.prefix ? C_TEXT(writer, "%seach(%s, ", dialect.prefix, name)
                          : C_TEXT(writer, "%s(", name);
}

static c_operand call(c_writer *writer, c_dialect dialect, node_op op, const c_operand operand[3]) {
    const char *text = opening(writer, dialect, op, op == OP_POW && operand[1].is_literal);
    for (int k = 0; k < 3 && operand[k].text; k++) {
        text = C_TEXT(writer, "%s%s%s", text, k ? ", " : "", c_typed(writer, dialect, operand[k]));
    }
    return (c_operand){C_TEXT(writer, "%s)", text), C_ATOM, false};
}

static c_operand scalar_choice(const c_writer *writer, node_op op, const c_operand operand[3]) {
    static const char *const signs[OP_COUNT] = {
        [OP_LESS] = "<", [OP_LESS_EQUAL] = "<=", [OP_EQUAL] = "=="};
    const char *a = at_least(writer, operand[0], C_SUM);
    const char *b = at_least(writer, operand[1], C_SUM);
    const char *text = op == OP_SELECT
                           ? C_TEXT(writer, "%s != 0.0 ? %s : %s", a, b, operand[2].text)
                           : C_TEXT(writer, "%s %s %s ? 1.0 : 0.0", a, signs[op], b);
    return (c_operand){text, C_CHOICE, false};
}

c_operand c_operation(c_writer *writer, c_dialect dialect, node_op op, const c_operand operand[3]) {
    switch (op) {
    case OP_NEG: /* -(a*b) is (-a)*b exactly */
        if (operand[0].level == C_PRODUCT && operand[0].text[0] != '-') {
            return (c_operand){C_TEXT(writer, "-%s", operand[0].text), C_PRODUCT, false};
        }
        return (c_operand){C_TEXT(writer, "-%s", at_least(writer, operand[0], C_ATOM)), C_UNARY,
                           false};
    case OP_ADD:
    case OP_SUB:
        return infix(writer, op == OP_ADD ? "+" : "-", C_SUM, operand);
    case OP_MUL:
    case OP_DIV:
        return infix(writer, op == OP_MUL ? "*" : "/", C_PRODUCT, operand);
    case OP_TOTAL:
        return (c_operand){C_TEXT(writer, "dde_weight_total_at(&weights[(int)%s], %s, c)",
                                  operand[1].text, operand[0].text),
                           C_ATOM, false};
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_EQUAL:
    case OP_SELECT:
        return dialect.prefix ? call(writer, dialect, op, operand)
                              : scalar_choice(writer, op, operand);
    default:
        return call(writer, dialect, op, operand);
    }
}

void print_helpers(buffer *out, const c_writer *writer) {
    if (writer->needs_helper[OP_POW]) {
        buffer_printf(out,
                      "/* pow(), but by multiplying where n turns out to be small and whole. */\n"
                      "static inline double power(double x, double n) {\n"
                      "    if (!(n >= 0.0 && n <= %d.0) || n != (int)n)\n"
                      "        return pow(x, n);\n"
                      "    double result = (int)n & 1 ? x : 1.0;\n"
                      "    for (int rest = (int)n >> 1; rest; rest >>= 1) {\n"
                      "        x *= x;\n"
                      "        if (rest & 1)\n"
                      "            result *= x;\n"
                      "    }\n"
                      "    return result;\n"
                      "}\n\n",
                      LARGEST_WHOLE_POWER);
    }
    if (writer->needs_helper[OP_GUARDED]) {
        buffer_puts(out,
                    "/* A product in a derivative, where a zero outweighs an infinite slope. */\n"
                    "static inline double guarded(double a, double b) {\n"
                    "    return a == 0.0 ? 0.0 : a * b;\n"
                    "}\n\n");
    }
    for (node_op op = OP_FUNCTION; op < OP_COUNT; op++) {
        const char *source = op_function(op)->c_source;
        if (writer->needs_helper[op] && source && !strstr(buffer_text(out), source)) {
            buffer_puts(out, source);
        }
    }
}
