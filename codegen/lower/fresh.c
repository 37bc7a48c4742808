#include "codegen/lower/fresh.h"

#include "common/spelling.h"

#include <string.h>

static bool has_stem(const char *name, const char *stem) {
    const size_t length = strlen(stem);
    const char *letter = dde_greek_letter(stem, length);
    return (strncmp(name, stem, length) == 0 && strchr("_0123456789", name[length])) ||
           (letter && has_stem(name, letter));
}

bool stem_is_taken(const spec *source, const char *stem) {
    for (int i = 0; i < source->n_states; i++) {
        if (has_stem(source->states[i].name, stem)) {
            return true;
        }
    }
    for (int i = 0; i < source->n_params; i++) {
        if (has_stem(source->params[i].name, stem)) {
            return true;
        }
    }
    return false;
}

const char *fresh_stem(job *work, const spec *source, const char *choices) {
    for (const char *next = choices; *next; next += strspn(next, " ")) {
        const char *stem = arena_strndup(work->memory, next, strcspn(next, " "));
        if (!stem_is_taken(source, stem)) {
            return stem;
        }
        next += strlen(stem);
    }
    buffer stem = {.memory = work->memory};
    do {
        buffer_append(&stem, choices, strcspn(choices, " "));
    } while (stem_is_taken(source, stem.text));
    return stem.text;
}
