/* Builds the tree of a formula for print, and estimates its width as it goes. The width decides
 * where a line breaks and which parts get names of their own, and TeX is not at hand to be
 * asked. So each kind of formula adds a rough allowance to the widths of its parts. */
#include "codegen/layout/math.h"

#include "codegen/base/number.h"
#include "common/cyrillic.h"
#include "common/spelling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MEASURE_CAP = 1000000, /* keeps the sums over shared parts within an int */
    LONGEST_SCRIPT = 12    /* symbols; a longer exponent is taken at its full width */
};

/* Widths in points, at 10 pt. */
enum {
    BRACKETS = 12,
    THIN_SPACE = 2,
    FRACTION_MARGIN = 3,
    PRIME = 3,
    COMMA = 5,
    SIGN = 13, /* such as + or <, with its spaces */
    INTEGRAL_SIGN = 14,
    CONNECTIVE = 35, /* a word such as "and" or "otherwise" */
    BRACE_OF_CASES = 30,
    TIMES_TEN = 23,
    LETTER = 6,
    WIDE_LETTER = 9, /* a capital, m, w, or any Cyrillic one */
    GREEK_LETTER = 7,
    ACCENTED_LETTER = 8,
    CODE_POINT = 45,     /* as a letter that no font has is written */
    RAISED_EXPONENT = 90 /* a wider exponent is written exp(...) */
};

static int wider(int a, int b) {
    return a > b ? a : b;
}

/* Subscripts and limits are set smaller. */
static int as_script(int width) {
    return 3 * width / 4;
}

static int as_factor(const math *part) {
    const bool loose =
        part->kind < MATH_TIMES || part->kind == MATH_NOT || part->kind == MATH_NEGATE;
    return part->width + (loose ? BRACKETS : 0);
}

/* The parts that the kind does not have are empty. */
static int width_of(math_kind kind, const math part[3]) {
    const int both = part[0].width + part[1].width;
    switch (kind) {
    case MATH_TIMES:
        return as_factor(&part[0]) + THIN_SPACE + as_factor(&part[1]);
    case MATH_FRACTION:
        return wider(part[0].width, part[1].width) + FRACTION_MARGIN;
    case MATH_POWER:
        return as_factor(&part[0]) + (part[0].tall ? BRACKETS : 0) +
               (part[1].size < LONGEST_SCRIPT ? 4 * part[1].width / 5 : part[1].width);
    case MATH_CHOICE:
        return wider(part[1].width, part[2].width) + wider(part[0].width, CONNECTIVE) +
               BRACE_OF_CASES;
    case MATH_SUBSCRIPT:
        return part[0].width + as_script(part[1].width);
    case MATH_SUM:
        return wider(part[0].width, part[1].width) + as_factor(&part[2]) + THIN_SPACE;
    case MATH_INTEGRAL:
        return part[0].width + as_script(wider(part[1].width, part[2].width)) + INTEGRAL_SIGN;
    case MATH_PRIME:
    case MATH_STAR:
        return both + PRIME;
    case MATH_COMMA:
        return both + COMMA;
    case MATH_OR:
    case MATH_AND:
    case MATH_NOT:
        return both + CONNECTIVE;
    default:
        return both + SIGN;
    }
}

static int capped(int measure) {
    return measure < MEASURE_CAP ? measure : MEASURE_CAP;
}

static math *compose(job *work, math_kind kind, const math *const given[3]) {
    math *whole = JOB_NEW(work, math, 1);
    *whole = (math){.kind = kind,
                    .tall = kind == MATH_FRACTION || kind == MATH_CHOICE || kind == MATH_SUM ||
                            kind == MATH_INTEGRAL};
    math part[3] = {{0}};
    for (int k = 0; k < 3 && given[k]; k++) {
        whole->part[k] = given[k];
        whole->tall |= given[k]->tall;
        part[k] = *given[k];
    }
    whole->width = capped(width_of(kind, part));
    whole->size = capped(1 + part[0].size + part[1].size + part[2].size);
    return whole;
}

const math *math_of(job *work, math_kind kind, const math *a, const math *b) {
    return compose(work, kind, (const math *[3]){a, b});
}

const math *math_choice(job *work, const math *condition, const math *then, const math *otherwise) {
    return compose(work, MATH_CHOICE, (const math *[3]){condition, then, otherwise});
}

const math *math_sum(job *work, const math *from, const math *last, const math *term) {
    return compose(work, MATH_SUM, (const math *[3]){from, last, term});
}

const math *math_integral(job *work, const math *integrand, const math *age, const math *lower,
                          const math *upper) {
    return compose(work, MATH_INTEGRAL,
                   (const math *[3]){math_of(work, MATH_MEASURE, integrand, age), lower, upper});
}

const math *math_join(job *work, const math *a, math_kind kind, const math *b) {
    return a ? math_of(work, kind, a, b) : b;
}

static int text_width(const char *text) {
    if (dde_greek_letter(text, strlen(text))) {
        return GREEK_LETTER;
    }
    int width = 0;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at >> 5 == 6 && dde_cyrillic_glyph((at[0] & 0x1F) << 6 | (at[1] & 0x3F))) {
            width += WIDE_LETTER;
        } else if (*at >= 0xC0) { /* the first byte of any other letter */
            width += *at < 0xD0 ? ACCENTED_LETTER : CODE_POINT;
        } else if (*at < 0x80) {
            width += (*at >= 'A' && *at <= 'Z') || *at == 'm' || *at == 'w' ? WIDE_LETTER : LETTER;
        }
    }
    return width;
}

static const math *leaf(job *work, math_kind kind, const char *spelling, size_t length,
                        const char *subscript) {
    math *whole = JOB_NEW(work, math, 1);
    *whole = (math){.kind = kind, .spelling = spelling, .subscript = subscript, .size = 1};
    whole->text = arena_strndup(work->memory, spelling, length);
    whole->width = text_width(whole->text);
    if (subscript) {
        whole->width += as_script(text_width(subscript)) + (kind == MATH_NUMBER ? TIMES_TEN : 1);
    }
    return whole;
}

const math *math_digits(job *work, const char *text) {
    const char *kept = arena_printf(work->memory, "%s", text);
    const size_t length = strcspn(text, "eE");
    const char *power = text[length]
                            ? arena_printf(work->memory, "%ld", strtol(text + length + 1, NULL, 10))
                            : NULL;
    return leaf(work, MATH_NUMBER, kept, length, power);
}

const math *math_number(job *work, double value) {
    if (value < 0) {
        return math_of(work, MATH_NEGATE, math_number(work, -value), NULL);
    }
    if (!isfinite(value)) {
        return math_word(work, isnan(value) ? "undefined" : "inf");
    }
    const fraction ratio =
        number_is_short(value) ? (fraction){value, 1} : number_as_fraction(value);
    const math *top = math_digits(work, number_rounded(ratio.top).text);
    return ratio.bottom == 1 ? top
                             : math_of(work, MATH_FRACTION, top, math_number(work, ratio.bottom));
}

const math *math_name(job *work, const char *name) {
    const dde_name_parts parts = dde_split_name(name, JOB_NEW(work, char, strlen(name) + 2));
    return leaf(work, MATH_NAME, name, strlen(parts.stem), parts.subscript);
}

const math *math_word(job *work, const char *text) {
    return leaf(work, MATH_WORD, text, strlen(text), NULL);
}

const math *math_function(job *work, const char *name, const math *arguments) {
    return math_of(work, MATH_CALL, math_word(work, name), arguments);
}

const math *math_apply(job *work, const builtin *function, const math *argument) {
    const bool is_bulky = argument->tall || argument->width > RAISED_EXPONENT;
    if (!function->typeset[0] || (function == &builtins[FUNCTION_EXP] && is_bulky)) {
        return math_function(work, function->name, argument);
    }
    math *whole = compose(work, MATH_FUNCTION, (const math *[3]){argument});
    whole->function = function;
    whole->width += strstr(function->typeset[0], "@(") ? BRACKETS : 0;
    return whole;
}
