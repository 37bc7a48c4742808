#include "codegen/derive/document.h"

#include "common/cyrillic.h"
#include "common/latex.h"

#include <string.h>

/* In points, on A4 paper with the margins below. */
enum {
    LINE_WIDTH = 455,
    WIDEST_ALIGNED = 170,
    OPERATOR_WIDTH = 14,
    INDENT = 20
};

/* TeX holds a whole alignment in memory. */
enum {
    LINES_PER_ALIGNMENT = 200
};

static void begin(document *page, const char *file) {
    char *name = ARENA_NEW(page->out.memory, char, DDE_LATEX_ROOM(strlen(file)));
    dde_latex_word(name, "mathtt", file);
    buffer_puts(&page->out, "\\documentclass[a4paper,fleqn]{article}\n"
                            "\\usepackage{amsmath,amsthm}\n"
                            "\\newtheorem{theorem}{Theorem}\n"
                            "\\usepackage[margin=20mm]{geometry}\n"
                            "\\allowdisplaybreaks\n"
                            "\\setlength{\\parindent}{0pt}\n"
                            "\\setlength{\\parskip}{0.5em}\n"
                            "\\setlength{\\mathindent}{1.5em}\n"
                            "\\raggedright\n" DDE_CYRILLIC_PREAMBLE "\\begin{document}\n"
                            "{\\LARGE Derivation for $");
    buffer_printf(&page->out, "%s$}\n", name);
}

static void heading(document *page, const char *title) {
    buffer_printf(&page->out, "\n\\section*{%s}\n", title);
}

static void paragraph(document *page, const char *sentences) {
    buffer_printf(&page->out, "\n%s\n", sentences);
}

typedef struct {
    document *page;
    int left; /* the width of the column before the equals signs; 0 if they are not aligned */
    int lines;
} alignment;

static void next_line(alignment *block) {
    const bool is_full = ++block->lines % LINES_PER_ALIGNMENT == 0;
    buffer_puts(&block->page->out, is_full ? "\n\\end{align*}\n\\begin{align*}\n" : " \\\\\n");
}

static void write_terms(alignment *block, const math *sum, int used) {
    int count = 0;
    const math_piece *terms = document_terms(block->page, sum, &count);
    for (int i = 0; i < count; i++) {
        if (used + terms[i].width + OPERATOR_WIDTH > LINE_WIDTH && (i > 0 || block->left == 0)) {
            next_line(block);
            buffer_puts(&block->page->out, "&\\qquad{}");
            used = block->left + INDENT;
        }
        buffer_printf(&block->page->out, "%s%s", terms[i].joint, terms[i].text);
        used += terms[i].width + OPERATOR_WIDTH;
    }
}

static void write_formula(alignment *block, const math *formula) {
    const math *name = formula->part[0];
    if (block->left > 0) {
        buffer_printf(&block->page->out, "%s &%s ", document_formula(block->page, name),
                      document_relation(formula, "\\in"));
        write_terms(block, formula->part[1], block->left);
    } else {
        buffer_puts(&block->page->out, "&");
        write_terms(block, name, 0);
        buffer_printf(&block->page->out, " %s ", document_relation(formula, "\\in"));
        write_terms(block, formula->part[1], name->width);
    }
}

static void write_formulas(document *page, const math *const *list, int count) {
    alignment block = {page, 0, 0};
    for (int i = 0; i < count; i++) {
        block.left = list[i]->part[0]->width > block.left ? list[i]->part[0]->width : block.left;
    }
    block.left = block.left > WIDEST_ALIGNED ? 0 : block.left;
    buffer_puts(&page->out, "\\begin{align*}\n");
    for (int i = 0; i < count; i++) {
        if (i > 0) {
            next_line(&block);
        }
        write_formula(&block, list[i]);
    }
    buffer_puts(&page->out, "\n\\end{align*}\n");
}

static void matrix(document *page, const math *name, const math *const *entries, int n) {
    buffer_printf(&page->out, "\\[\n%s = \\begin{pmatrix}\n", document_formula(page, name));
    for (int i = 0; i < n * n; i++) {
        const char *row_end = i + 1 < n * n ? " \\\\\n" : "\n";
        buffer_printf(&page->out, "%s%s", document_formula(page, entries[i]),
                      (i + 1) % n ? " & " : row_end);
    }
    buffer_puts(&page->out, "\\end{pmatrix}\n\\]\n");
}

static const char *open_theorem(document *page, int number) {
    (void)page, (void)number;
    return "\\begin{theorem}\n";
}

const document_format document_latex = {
    .style = &notation_latex,
    .math_shift = "$",
    .begin = begin,
    .heading = heading,
    .paragraph = paragraph,
    .formulas = write_formulas,
    .matrix = matrix,
    .open_theorem = open_theorem,
    .theorem_end = "\\end{theorem}\n",
    .proof_start = "\\begin{proof}\n",
    .proof_end = "\\end{proof}\n",
    .ending = "\\end{document}\n",
};
