#include "codegen/print/operation.h"

#include "codegen/lower/powers.h"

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

static c_operand call(c_writer *writer, c_dialect dialect, node_op op, const c_operand operand[3]) {
    static const char *const scalar_names[OP_COUNT] = {
        [OP_ABS] = "fabs", [OP_MIN] = "fmin", [OP_MAX] = "fmax", [OP_POW] = "power"};
    const op_info *info = op_describe(op);
    buffer text = {.memory = writer->work->memory};
    if (dialect.prefix) {
        buffer_printf(&text, "%s%s", dialect.prefix, info->name);
    } else if (op == OP_POW && operand[1].is_literal) {
        buffer_puts(&text, "pow");
    } else {
        buffer_puts(&text, scalar_names[op] ? scalar_names[op] : info->name);
        writer->needs_helper[op] = true;
    }
    for (int k = 0; k < info->arity; k++) {
        buffer_printf(&text, "%s%s", k ? ", " : "(", c_typed(writer, dialect, operand[k]));
    }
    buffer_putc(&text, ')');
    return (c_operand){text.text, C_ATOM, false};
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
    if (writer->needs_helper[OP_SECH]) {
        buffer_puts(out, "static inline double sech(double x) {\n"
                         "    return 1.0 / cosh(x);\n"
                         "}\n\n");
    }
}
