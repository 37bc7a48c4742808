#include "common/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST_WORD = 63,
    /* A change of case costs less than any other edit, so K is the nearest to k. */
    CASE_COST = 1,
    EDIT_COST = 4,
    LETTERS_PER_EDIT = 5 /* a word is near with one edit, and one more for each of these */
};

static int least(int a, int b) {
    return a < b ? a : b;
}

static int change_cost(char a, char b) {
    if (a == b) {
        return 0;
    }
    return tolower((unsigned char)a) == tolower((unsigned char)b) ? CASE_COST : EDIT_COST;
}

/* The optimal string alignment distance: the edits of Damerau (1964), among them the swap of two
 * neighbours, counted by dynamic programming. */
static int distance(const char *a, int n, const char *b, int m) {
    int cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (int i = 0; i <= n; i++) {
        for (int j = 0; j <= m; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = (i + j) * EDIT_COST;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + EDIT_COST,
                               cost[i - 1][j - 1] + change_cost(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + EDIT_COST);
            }
        }
    }
    return cost[n][m];
}

void dde_nearest_offer(dde_nearest *nearest, const char *known) {
    const int n = (int)strnlen(nearest->typed, LONGEST_WORD + 1);
    const int m = (int)strnlen(known, LONGEST_WORD + 1);
    if (n > LONGEST_WORD || m > LONGEST_WORD) {
        return;
    }
    const int found = distance(nearest->typed, n, known, m);
    const int longer = n > m ? n : m;
    const bool is_near =
        found < longer * EDIT_COST && found / EDIT_COST <= 1 + longer / LETTERS_PER_EDIT;
    if (is_near && (!nearest->best || found < nearest->distance)) {
        nearest->best = known;
        nearest->distance = found;
    }
}

/* Letters that look like Latin ones are left out. */
static const struct {
    const char *name;
    const char *letter;
} greek[] = {
    {"alpha", "α"},  {"beta", "β"},   {"gamma", "γ"}, {"delta", "δ"},   {"epsilon", "ε"},
    {"zeta", "ζ"},   {"eta", "η"},    {"theta", "θ"}, {"iota", "ι"},    {"kappa", "κ"},
    {"lambda", "λ"}, {"mu", "μ"},     {"nu", "ν"},    {"xi", "ξ"},      {"pi", "π"},
    {"rho", "ρ"},    {"sigma", "σ"},  {"tau", "τ"},   {"upsilon", "υ"}, {"phi", "φ"},
    {"chi", "χ"},    {"psi", "ψ"},    {"omega", "ω"}, {"Gamma", "Γ"},   {"Delta", "Δ"},
    {"Theta", "Θ"},  {"Lambda", "Λ"}, {"Xi", "Ξ"},    {"Pi", "Π"},      {"Sigma", "Σ"},
    {"Phi", "Φ"},    {"Psi", "Ψ"},    {"Omega", "Ω"},
};

const char *dde_greek_letter(const char *name, size_t length) {
    for (size_t i = 0; i < sizeof greek / sizeof *greek; i++) {
        if (strlen(greek[i].name) == length && strncmp(greek[i].name, name, length) == 0) {
            return greek[i].letter;
        }
    }
    return NULL;
}

const char *dde_greek_name(const char *text) {
    for (size_t i = 0; i < sizeof greek / sizeof *greek; i++) {
        if (strncmp(greek[i].letter, text, 2) == 0) {
            return greek[i].name;
        }
    }
    return NULL;
}

dde_name_parts dde_split_name(const char *name, char *room) {
    const char *end = name + 1 + strcspn(name + 1, "[");
    const char *cut = name + 1 + strcspn(name + 1, "_");
    const bool has_underscore = cut + 1 < end;
    if (!has_underscore) {
        for (cut = end; cut > name + 1 && isdigit((unsigned char)cut[-1]);) {
            cut--;
        }
    }
    char *subscript = room + sprintf(room, "%.*s", (int)(cut - name), name) + 1;
    char *next = subscript;
    for (const char *at = cut + has_underscore; *at && *at != ']'; at++) {
        if (*at != ' ' && (at != end || next > subscript)) {
            *next++ = (char)(at == end ? ',' : *at);
        }
    }
    *next = '\0';
    return (dde_name_parts){room, *subscript ? subscript : NULL};
}
