#include "common/quoting.h"

#include <ctype.h>
#include <string.h>

static const char QUOTED_QUOTE[] = "'\\''";

bool dde_is_plain_word(const char *text) {
    for (const char *at = text; *at; at++) {
        if (!isalnum((unsigned char)*at) && (unsigned char)*at < 128 && !strchr("_./+-", *at)) {
            return false;
        }
    }
    return *text && *text != '-';
}

size_t dde_shell_word_size(const char *text) {
    return strlen(QUOTED_QUOTE) * strlen(text) + sizeof "''";
}

const char *dde_shell_word(const char *text, char *word) {
    if (dde_is_plain_word(text)) {
        return text;
    }
    char *end = stpcpy(word, "'");
    for (; *text; text++) {
        const char alone[] = {*text, '\0'};
        end = stpcpy(end, *text == '\'' ? QUOTED_QUOTE : alone);
    }
    stpcpy(end, "'");
    return word;
}
