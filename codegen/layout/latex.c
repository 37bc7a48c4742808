#include "common/latex.h"
#include "codegen/layout/notation.h"

#include <string.h>

static void write_number(buffer *out, const math *leaf) {
    if (!leaf->subscript || strcmp(leaf->text, "1") != 0) {
        buffer_printf(out, "%s%s", leaf->text, leaf->subscript ? " \\times " : "");
    }
    if (leaf->subscript) {
        buffer_printf(out, "10^{%s}", leaf->subscript);
    }
}

static void write_leaf(buffer *out, const math *leaf) {
    char *room = ARENA_NEW(out->memory, char, DDE_LATEX_ROOM(strlen(leaf->spelling)));
    if (leaf->kind == MATH_NUMBER) {
        write_number(out, leaf);
    } else if (leaf->kind == MATH_NAME) {
        dde_latex_name(room, (dde_name_parts){leaf->text, leaf->subscript});
    } else if (strcmp(leaf->text, "inf") == 0) {
        buffer_puts(out, "\\infty");
    } else {
        dde_latex_word(room, "mathrm", leaf->text);
    }
    buffer_puts(out, room);
}

const notation notation_latex = {
    .column = IN_LATEX,
    .dot = " \\cdot ",
    .brackets = {{"(", ")"}, {"\\left(", "\\right)"}},
    .stacks = true,
    .write_leaf = write_leaf,
};
