/* Writes the tree of math.h as text, LaTeX or MathML. One table has the form of each kind of
 * formula in all three. Brackets follow from precedence: a part gets them if it binds less
 * tightly than its place needs. LaTeX and MathML need fewer, since a fraction bar or a raised
 * exponent groups its parts. */
#include "codegen/layout/notation.h"

static const char derivative[] = "<mfrac><mrow><mi mathvariant=\"normal\">d</mi>@1</mrow>"
                                 "<mrow><mi mathvariant=\"normal\">d</mi><mi>t</mi></mrow></mfrac>";

static const char cases[] = "<mrow><mo>{</mo><mtable><mtr><mtd>@2</mtd><mtd><mtext>if&#xA0;</mtext>"
                            "@1</mtd></mtr><mtr><mtd>@3</mtd><mtd><mtext>otherwise</mtext></mtd>"
                            "</mtr></mtable></mrow>";

/* From COMMA to TIMES, only what stands between the parts. In the others, @1, @2 and @3 stand for
 * the parts, @0 for a function's name, and @( and @) for brackets of the right height. */
static const char *const forms[MATH_KINDS][N_NOTATIONS] = {
    [MATH_COMMA] = {", ", "<mo>,</mo>", ", "},
    [MATH_DEFINES] = {" = ", "<mo>=</mo>", " = "},
    [MATH_OR] = {" \\text{ or } ", "<mo>or</mo>", " or "},
    [MATH_AND] = {" \\text{ and } ", "<mo>and</mo>", " and "},
    [MATH_LESS] = {" < ", "<mo>&lt;</mo>", " < "},
    [MATH_LESS_EQUAL] = {" \\le ", "<mo>≤</mo>", " <= "},
    [MATH_GREATER] = {" > ", "<mo>&gt;</mo>", " > "},
    [MATH_GREATER_EQUAL] = {" \\ge ", "<mo>≥</mo>", " >= "},
    [MATH_EQUAL] = {" = ", "<mo>=</mo>", " == "},
    [MATH_NOT_EQUAL] = {" \\ne ", "<mo>≠</mo>", " != "},
    [MATH_PLUS] = {" + ", "<mo>+</mo>", " + "},
    [MATH_MINUS] = {" - ", "<mo>−</mo>", " - "},
    [MATH_TIMES] = {"\\,", "<mo rspace=\"0.17em\">&#x2062;</mo>", "*"},
    [MATH_NOT] = {"\\text{not } @1", "<mo>not</mo>@1", "not @1"},
    [MATH_NEGATE] = {"-@1", "<mo form=\"prefix\">−</mo>@1", "-@1"},
    [MATH_FRACTION] = {"\\frac{@1}{@2}", "<mfrac><mrow>@1</mrow><mrow>@2</mrow></mfrac>", "@1/@2"},
    [MATH_POWER] = {"@1^{@2}", "<msup><mrow>@1</mrow><mrow>@2</mrow></msup>", "@1^@2"},
    [MATH_FUNCTION] = {NULL, NULL, "@0(@1)"},
    [MATH_PRIME] = {"@1'", derivative, "@1'"},
    [MATH_STAR] = {"@1^{*}", "<msup><mrow>@1</mrow><mo>*</mo></msup>", "@1_star"},
    [MATH_CALL] = {"@1@(@2@)", "@1@(@2@)", "@1(@2)"},
    [MATH_CHOICE] = {"\\begin{cases} @2 & \\text{if } @1 \\\\ @3 & \\text{otherwise} \\end{cases}",
                     cases, "if(@1, @2, @3)"},
    [MATH_INTEGRAL] = {"\\int_{@2}^{@3} @1",
                       "<mrow><msubsup><mo>∫</mo><mrow>@2</mrow><mrow>@3</mrow></msubsup>@1</mrow>",
                       "integral(@1 in [@2, @3])"},
    [MATH_MEASURE] = {"@1\\,\\mathrm{d}@2",
                      "@1<mspace width=\"0.17em\"/><mi mathvariant=\"normal\">d</mi>@2", "@1, @2"},
    [MATH_AT] = {"\\left[@1\\right]_{@2}",
                 "<msub><mrow><mo>[</mo>@1<mo>]</mo></mrow><mrow>@2</mrow></msub>",
                 "at_time(@1, @2)"},
    [MATH_DERIVATIVE] = {"@1'@(@2@)", "<msup><mrow>@1</mrow><mo>′</mo></msup>@(@2@)", "@1'(@2)"},
    [MATH_COEFFICIENT] = {"{[@1]}\\,@2", "<mo>[</mo>@1<mo>]</mo>@2", "[@1] @2"},
    [MATH_SUBSCRIPT] = {"{@1}_{@2}", "<msub><mrow>@1</mrow><mrow>@2</mrow></msub>", "@1[@2]"},
    [MATH_LIST] = {"[@1]", "<mrow><mo>[</mo>@1<mo>]</mo></mrow>", "[@1]"},
    [MATH_WITHIN] = {"@1 \\in @2", "@1<mo>∈</mo>@2", "space @1 in @2"},
    [MATH_FROM] = {"@1 = @2", "@1<mo>=</mo>@2", "@1 in @2"},
    [MATH_RANGE] = {"@1, \\dots, @2", "@1<mo>,</mo><mi>…</mi><mo>,</mo>@2", "index @1:@2"},
    [MATH_CYCLIC] = {"@1 \\text{ (cyclic)}", "@1<mtext>&#xA0;(cyclic)</mtext>", "@1 cyclic"},
    [MATH_SUM] = {"\\sum_{@1}^{@2} @3",
                  "<munderover><mo>∑</mo><mrow>@1</mrow><mrow>@2</mrow></munderover>@3",
                  "sum(@1:@2, @3)"},
};

/* How tightly a formula holds together. */
typedef enum {
    LEVEL_LIST,
    LEVEL_DEFINITION,
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_RELATION,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_POWER,
    LEVEL_ATOM
} level;

static level level_of(const notation *style, const math *formula) {
    static const level loose[] = {[MATH_COMMA] = LEVEL_LIST,
                                  [MATH_DEFINES] = LEVEL_DEFINITION,
                                  [MATH_OR] = LEVEL_OR,
                                  [MATH_AND] = LEVEL_AND,
                                  [MATH_LESS] = LEVEL_RELATION,
                                  [MATH_LESS_EQUAL] = LEVEL_RELATION,
                                  [MATH_GREATER] = LEVEL_RELATION,
                                  [MATH_GREATER_EQUAL] = LEVEL_RELATION,
                                  [MATH_EQUAL] = LEVEL_RELATION,
                                  [MATH_NOT_EQUAL] = LEVEL_RELATION,
                                  [MATH_PLUS] = LEVEL_SUM,
                                  [MATH_MINUS] = LEVEL_SUM,
                                  [MATH_TIMES] = LEVEL_PRODUCT,
                                  [MATH_NOT] = LEVEL_NOT,
                                  [MATH_NEGATE] = LEVEL_SUM};
    switch (formula->kind) {
    case MATH_FRACTION:
        return style->stacks ? LEVEL_POWER : LEVEL_PRODUCT;
    case MATH_POWER:
        return LEVEL_POWER;
    case MATH_FUNCTION:
        return style->stacks && (formula->function->facts & BRACKET_AS_BASE) ? LEVEL_POWER
                                                                             : LEVEL_ATOM;
    case MATH_CHOICE:
        return style->stacks ? LEVEL_DEFINITION : LEVEL_ATOM;
    case MATH_SUM:
        return style->stacks ? LEVEL_PRODUCT : LEVEL_ATOM;
    case MATH_STAR:
    case MATH_INTEGRAL:
        return style->stacks ? LEVEL_POWER : LEVEL_ATOM;
    case MATH_NUMBER:
        return style->stacks && formula->subscript ? LEVEL_POWER : LEVEL_ATOM;
    default:
        return formula->kind <= MATH_NEGATE ? loose[formula->kind] : LEVEL_ATOM;
    }
}

/* The loosest level at which part k goes without brackets. */
static level level_needed(const notation *style, math_kind kind, int k) {
    switch (kind) {
    case MATH_NOT:
        return LEVEL_SUM;
    case MATH_NEGATE:
        return LEVEL_PRODUCT;
    case MATH_MEASURE:
        return style->stacks ? LEVEL_PRODUCT : LEVEL_LIST;
    case MATH_FRACTION:
        if (style->stacks) {
            return LEVEL_LIST;
        }
        return k == 0 ? LEVEL_PRODUCT : LEVEL_POWER;
    case MATH_POWER:
        return k == 1 && style->stacks ? LEVEL_LIST : LEVEL_ATOM;
    case MATH_SUM:
        return k == 2 && style->stacks ? LEVEL_PRODUCT : LEVEL_LIST;
    default:
        return LEVEL_LIST;
    }
}

static void write_at_least(buffer *out, const notation *style, const math *formula, level needed) {
    const bool brackets = level_of(style, formula) < needed;
    buffer_puts(out, brackets ? style->brackets[formula->tall][0] : "");
    math_write(out, style, formula);
    buffer_puts(out, brackets ? style->brackets[formula->tall][1] : "");
}

static void write_form(buffer *out, const notation *style, const math *formula) {
    const char *form = forms[formula->kind][style->column];
    for (const char *at = form ? form : formula->function->typeset[style->column]; *at; at++) {
        if (*at != '@') {
            buffer_putc(out, *at);
        } else if (*++at == '(' || *at == ')') {
            buffer_puts(out, style->brackets[formula->tall][*at == ')']);
        } else if (*at == '0') {
            buffer_puts(out, formula->function->name);
        } else {
            const int k = *at - '1';
            write_at_least(out, style, formula->part[k], level_needed(style, formula->kind, k));
        }
    }
}

/* Written next to another factor, it would run into it. */
static bool starts_with_digits(const math *formula) {
    while (formula->kind == MATH_TIMES || formula->kind == MATH_POWER) {
        formula = formula->part[0];
    }
    if (formula->kind == MATH_FRACTION) {
        return formula->part[0]->kind == MATH_NUMBER && formula->part[1]->kind == MATH_NUMBER;
    }
    return formula->kind == MATH_NUMBER;
}

static bool continues_run(const notation *style, const math *run) {
    const level own = level_of(style, run);
    return run->part[0]->kind <= MATH_TIMES && level_of(style, run->part[0]) == own &&
           own != LEVEL_RELATION;
}

typedef struct {
    const char *joint;
    const math *part;
    level needed;
} run_item;

/* A run leans to the left and may be very long, so this loops where the rest recurses. */
static run_item *items_of(arena *memory, const notation *style, const math *run, int *count) {
    *count = 2;
    for (const math *rest = run; continues_run(style, rest); rest = rest->part[0]) {
        ++*count;
    }
    run_item *items = ARENA_NEW(memory, run_item, *count);
    const level own = level_of(style, run);
    for (int i = *count - 1; i > 0; i--, run = run->part[0]) {
        const math *part = run->part[1];
        const bool is_product = own == LEVEL_PRODUCT;
        /* A sum reaches to the end of its product. */
        const bool is_open =
            part->kind == MATH_TIMES || (part->kind == MATH_SUM && i == *count - 1);
        const bool flows_on = own == LEVEL_DEFINITION || (is_product && is_open);
        const char *joint =
            is_product && starts_with_digits(part) ? style->dot : forms[run->kind][style->column];
        items[i] = (run_item){joint, part, flows_on ? own : own + 1};
    }
    items[0] = (run_item){
        "", run,
        own == LEVEL_RELATION || (own == LEVEL_PRODUCT && run->kind == MATH_SUM) ? own + 1 : own};
    return items;
}

math_piece *math_pieces(arena *memory, const notation *style, const math *run, int *count) {
    const run_item *items = items_of(memory, style, run, count);
    math_piece *pieces = ARENA_NEW(memory, math_piece, *count);
    for (int i = 0; i < *count; i++) {
        buffer text = {.memory = memory};
        write_at_least(&text, style, items[i].part, items[i].needed);
        pieces[i] = (math_piece){items[i].joint, buffer_text(&text), items[i].part->width};
    }
    return pieces;
}

void math_write(buffer *out, const notation *style, const math *formula) {
    if (formula->kind >= MATH_NUMBER) {
        style->write_leaf(out, formula);
    } else if (style->write_scripts && formula->kind == MATH_POWER &&
               formula->part[0]->kind == MATH_NAME && formula->part[0]->subscript) {
        style->write_scripts(out, formula);
    } else if (formula->kind > MATH_TIMES) {
        write_form(out, style, formula);
    } else {
        int count = 0;
        const run_item *items = items_of(out->memory, style, formula, &count);
        for (int i = 0; i < count; i++) {
            buffer_puts(out, items[i].joint);
            write_at_least(out, style, items[i].part, items[i].needed);
        }
    }
}

static void write_spelling(buffer *out, const math *leaf) {
    buffer_puts(out, leaf->spelling);
}

const notation notation_text = {
    .column = IN_TEXT,
    .dot = "*",
    .brackets = {{"(", ")"}, {"(", ")"}},
    .write_leaf = write_spelling,
};
