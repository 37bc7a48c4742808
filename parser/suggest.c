#include "parser/suggest.h"

#include "parser/unicode.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST = 40
};

/* A word without what is easy to mistake: case, underscores and the choice of alphabet. */
typedef struct {
    int length;
    int32_t letters[LONGEST];
} outline;

static const char *const greek_names[] = {
    "alpha", "beta",  "gamma",  "delta",   "epsilon", "zeta", "eta",     "theta", "iota",
    "kappa", "lambda", "mu",    "nu",      "xi",      "omicron", "pi",   "rho",   "sigma",
    "sigma", "tau",   "upsilon", "phi",    "chi",     "psi",  "omega"};

static void add_letter(outline *word, int32_t letter) {
    if (letter != '_' && word->length < LONGEST) {
        word->letters[word->length++] = letter;
    }
}

static int32_t latin_twin(int32_t letter) {
    const char *cyrillic = "\u0430\u0441\u0435\u043A\u043C\u043E\u0440\u0445\u0443";
    for (const char *latin = "acekmopxy"; *latin != '\0'; latin++) {
        if (unicode_next(&cyrillic) == letter) {
            return *latin;
        }
    }
    return letter;
}

static outline outline_of(const char *text) {
    outline word = {0};
    while (*text != '\0' && word.length < LONGEST) {
        const int32_t letter = utf8proc_tolower(unicode_next(&text));
        if (letter < 0x3B1 || letter > 0x3C9) {
            add_letter(&word, letter < 0x80 ? letter : latin_twin(letter));
            continue;
        }
        for (const char *name = greek_names[letter - 0x3B1]; *name != '\0'; name++) {
            add_letter(&word, *name);
        }
    }
    return word;
}

static int least(int a, int b) {
    return a < b ? a : b;
}

/* Insertions, deletions, replacements and swaps of neighbours. */
static int edit_distance(const outline *a, const outline *b) {
    int cost[LONGEST + 1][LONGEST + 1];
    for (int i = 0; i <= a->length; i++) {
        for (int j = 0; j <= b->length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + (a->letters[i - 1] != b->letters[j - 1]));
            if (i > 1 && j > 1 && a->letters[i - 1] == b->letters[j - 2] &&
                a->letters[i - 2] == b->letters[j - 1]) {
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[a->length][b->length];
}

void suggestion_consider(suggestion *nearest, const char *candidate) {
    const outline word = outline_of(nearest->word);
    const outline other = outline_of(candidate);
    const int longer = word.length > other.length ? word.length : other.length;
    const int allowed = longer <= 1 ? 0 : least((longer + 2) / 4, 3);
    if (abs(word.length - other.length) > allowed) {
        return;
    }
    const int cost = edit_distance(&word, &other);
    if (cost <= allowed && (nearest->best == NULL || cost < nearest->cost)) {
        nearest->best = candidate;
        nearest->cost = cost;
    }
}

const char *suggestion_text(arena *memory, const char *best, const char *otherwise) {
    return best == NULL ? otherwise : arena_printf(memory, "; did you mean '%s'?", best);
}
