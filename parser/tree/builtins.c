#include "parser/tree/builtins.h"

#include "dde/polygamma.h"
#include "parser/text/words.h"

#include <math.h>
#include <string.h>

static double sign(double x) {
    return isnan(x) ? x : (x > 0) - (x < 0);
}

static double step(double x) {
    return isnan(x) ? x : x >= 0;
}

static double sech(double x) {
    return 1 / cosh(x);
}

static double slope_of_constant(double x) {
    return 0 * x;
}

static double mean_of_constant(double x) {
    return x;
}

#define FIELDS(...) __VA_ARGS__
#define UNARY(word, value) .name = (word), .kind = EXPR_FUNCTION, .n_arguments = 1, .apply = (value)
#define FUNCTION(id, word, value, fields) {UNARY(word, value), FIELDS fields},
#define OPERATION(id, word, value, fields, ...)                                                    \
    {UNARY(word, value), .op = DDE_OP_##id, .op_name = #id, FIELDS fields},
#define POLYGAMMA(word, primes, marks)                                                             \
    UNARY(#word, dde_##word), .facts = IS_PARTIAL | IS_INTERNAL, .c_name = "dde_" #word,           \
                              .c_source = "#include <dde/polygamma.h>\n\n",                        \
                              .typeset = {"\\psi" primes "@(@1@)", "<mi>ψ" marks "</mi>@(@1@)"}

/* clang-format off */
const builtin builtins[MOST_BUILTINS] = {
#include "common/functions.h"
    {POLYGAMMA(digamma, "", ""), .slope = "trigamma(u)"},
    {POLYGAMMA(trigamma, "'", "′"), .slope = "tetragamma(u)"},
    {POLYGAMMA(tetragamma, "''", "″"), .slope = "pentagamma(u)"},
    {POLYGAMMA(pentagamma, "'''", "‴"), .slope = "0/0"}, /* no pass takes a fifth derivative */
    {.name = "min", .kind = EXPR_MIN, .n_arguments = 2},
    {.name = "max", .kind = EXPR_MAX, .n_arguments = 2},
    {.name = "mod", .kind = EXPR_MOD, .n_arguments = 2, .means = "u - v*floor(u/v)"},
    {.name = "if", .kind = EXPR_IF, .n_arguments = 3},
    {.name = "erlang", .kind = EXPR_ERLANG, .n_arguments = 3},
    {.name = "pi", .kind = EXPR_NUMBER, .value = M_PI, .alias = "π"},
    {.name = "inf", .kind = EXPR_NUMBER, .value = INFINITY},
    {0},
};
/* clang-format on */

const builtin *builtin_or_internal(const char *name) {
    for (const builtin *entry = builtins; entry->name != NULL; entry++) {
        if (strcmp(entry->name, name) == 0 || (entry->alias && strcmp(entry->alias, name) == 0)) {
            return entry;
        }
    }
    return NULL;
}

const builtin *builtin_named(const char *name) {
    const builtin *entry = builtin_or_internal(name);
    return entry != NULL && entry->facts & IS_INTERNAL ? NULL : entry;
}

const builtin *builtin_of_kind(expr_kind kind) {
    for (const builtin *entry = builtins; entry->name != NULL; entry++) {
        if (entry->kind == kind) {
            return entry;
        }
    }
    return NULL;
}

const char *const reserved_words[] = {"param",  "delay", "let",   "history", "initial", "guess",
                                      "domain", "at",    "every", "when",    "claim",   "and",
                                      "or",     "not",   "t",     NULL};

int reserved_index(const char *word) {
    return word_index(word, reserved_words, sizeof reserved_words / sizeof *reserved_words - 1);
}

void builtin_bind(expr *node, const builtin *meaning) {
    node->kind = meaning->kind;
    node->index = (int)(meaning - builtins);
    node->number = meaning->value;
}
