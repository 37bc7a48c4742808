#include "presentation/cli/names.h"

#include "base/core/prose.h"
#include "dde/terms.h"
#include "model/elements.h"
#include "model/memory.h"

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum {
    MOST_NAMES_LISTED = 12
};

/* These are left to the expression reader: folding them would turn 2² into 22. */
static bool is_superscript(utf8proc_int32_t code) {
    return utf8proc_get_property(code)->decomp_type == UTF8PROC_DECOMP_TYPE_SUPER ||
           utf8proc_get_property(code)->decomp_type == UTF8PROC_DECOMP_TYPE_FRACTION;
}

static const char *fold(dde_pool *pool, const char *letter, utf8proc_int32_t code) {
    if (is_superscript(code)) {
        return letter;
    }
    utf8proc_uint8_t *folded = utf8proc_NFKC((const utf8proc_uint8_t *)letter);
    const char *kept = dde_pool_printf(pool, "%s", folded ? (const char *)folded : letter);
    free(folded);
    return kept;
}

const char *dde_normalise(dde_pool *pool, const char *text) {
    utf8proc_uint8_t *composed = utf8proc_NFC((const utf8proc_uint8_t *)text);
    char *plain = NULL;
    int length = 0;
    for (const utf8proc_uint8_t *at = composed; at && *at;) {
        utf8proc_int32_t code = 0;
        char letter[5] = {0};
        const utf8proc_ssize_t size = utf8proc_iterate(at, -1, &code);
        memcpy(letter, at, (size_t)size);
        for (const char *from = code < 128 ? letter : fold(pool, letter, code); *from; from++) {
            DDE_APPEND(pool, plain, length, *from);
        }
        at += size;
    }
    free(composed);
    return plain ? dde_pool_printf(pool, "%.*s", length, plain) : text;
}

/* Whether two names agree once their Greek letters are spelt out. */
static bool sounds_the_same(const char *a, const char *b) {
    while (*a && *b) {
        const char *in_a = dde_greek_name(a);
        const char *in_b = dde_greek_name(b);
        if (in_a && !in_b && strncmp(b, in_a, strlen(in_a)) == 0) {
            return sounds_the_same(a + 2, b + strlen(in_a));
        }
        if (in_b && !in_a) {
            return strncmp(a, in_b, strlen(in_b)) == 0 && sounds_the_same(b, a);
        }
        if (*a == '[') {
            return dde_is_same_name(a, b);
        }
        if (*a++ != *b++) {
            return false;
        }
    }
    return *a == *b;
}

typedef struct {
    const dde_model *model;
    enum {
        PARAMS,
        STATES,
        TERMS
    } kind;
} name_list;

static int count_of(name_list list) {
    if (list.kind == TERMS) {
        return list.model->terms ? list.model->terms->count : 0;
    }
    return list.kind == STATES ? list.model->n_visible : dde_named_params(list.model);
}

static const char *name_in(name_list list, int i) {
    if (list.kind == TERMS) {
        return list.model->terms->items[i].name;
    }
    return list.kind == STATES ? list.model->states[i].name : list.model->params[i].name;
}

static int find_alike(name_list list, const char *name) {
    int found = DDE_NONE;
    for (int i = 0; i < count_of(list); i++) {
        if (sounds_the_same(name_in(list, i), name)) {
            if (found != DDE_NONE) {
                return DDE_NONE;
            }
            found = i;
        }
    }
    return found;
}

int dde_find_param(const dde_model *model, const char *name) {
    const int exact = dde_model_param(model, name);
    return exact != DDE_NONE || dde_model_state(model, name) != DDE_NONE
               ? exact
               : find_alike((name_list){model, PARAMS}, name);
}

int dde_find_state(const dde_model *model, const char *name) {
    const int exact = dde_model_state(model, name);
    return exact != DDE_NONE || dde_model_param(model, name) != DDE_NONE
               ? exact
               : find_alike((name_list){model, STATES}, name);
}

dde_elements dde_find_params(const dde_model *model, const char *name) {
    const int param = dde_find_param(model, name);
    return param != DDE_NONE ? (dde_elements){param, 1} : dde_param_array(model, name);
}

dde_elements dde_find_states(const dde_model *model, const char *name) {
    const int state = dde_find_state(model, name);
    return state != DDE_NONE ? (dde_elements){state, 1} : dde_state_array(model, name);
}

int dde_find_term(const dde_model *model, const char *name) {
    const name_list terms = {model, TERMS};
    for (int i = 0; i < count_of(terms); i++) {
        if (strcmp(name_in(terms, i), name) == 0) {
            return i;
        }
    }
    return find_alike(terms, name);
}

static const char *no_such_name(name_list list, const char *name, dde_pool *pool) {
    const char *kind = list.kind == TERMS ? "term" : list.kind == STATES ? "state" : "parameter";
    const char *stem = dde_pool_printf(pool, "%.*s", (int)strcspn(name, "["), name);
    const dde_elements array =
        list.kind == TERMS
            ? (dde_elements){0}
            : (list.kind == STATES ? dde_state_array : dde_param_array)(list.model, stem);
    if (array.count > 0) {
        return dde_pool_printf(
            pool, "'%s' is an array; name one of its elements, from %s to %s%s", stem,
            name_in(list, array.first), name_in(list, array.first + array.count - 1),
            list.kind == STATES || strchr(name, '[') ? ""
                                                     : ", or define them all from one parameter");
    }
    dde_nearest nearest = {.typed = name};
    const char *known = "";
    for (int i = 0; i < count_of(list); i++) {
        dde_nearest_offer(&nearest, name_in(list, i));
        if (i <= MOST_NAMES_LISTED) {
            known = dde_pool_printf(pool, "%s%s%s", known, i > 0 ? ", " : "",
                                    i < MOST_NAMES_LISTED ? name_in(list, i) : "...");
        }
    }
    if (nearest.best) {
        return dde_pool_printf(pool, "there is no %s '%s'; did you mean '%s'?", kind, name,
                               nearest.best);
    }
    return dde_pool_printf(pool, "there is no %s '%s'; the model has %s", kind, name,
                           *known ? known : "none");
}

const char *dde_no_such_param(const dde_model *model, const char *name, dde_pool *pool) {
    if (dde_model_state(model, name) != DDE_NONE) {
        return dde_pool_printf(pool,
                               "'%s' is a state, not a parameter; to change its history, "
                               "write that in terms of a parameter",
                               name);
    }
    return no_such_name((name_list){model, PARAMS}, name, pool);
}

const char *dde_no_such_state(const dde_model *model, const char *name, dde_pool *pool) {
    if (dde_model_param(model, name) != DDE_NONE) {
        return dde_pool_printf(
            pool, "'%s' is a parameter, not a state; " DDE_OPTION("set") " changes it", name);
    }
    return no_such_name((name_list){model, STATES}, name, pool);
}

const char *dde_no_such_term(const dde_model *model, const char *name, dde_pool *pool) {
    if (dde_model_state(model, name) != DDE_NONE) {
        return dde_pool_printf(pool, "'%s' is a state, which has its column already", name);
    }
    return dde_pool_printf(pool, "%s (a term is a 'let' without arguments, or XPPAUT's 'aux')",
                           no_such_name((name_list){model, TERMS}, name, pool));
}
