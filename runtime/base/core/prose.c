/* The parts of a sentence, as a shell, Python and R spell them. A value such as tau=0:8,r=1:2 is a
 * list of items, so it becomes a dictionary of pairs in Python, and a list of vectors in R. */
#include "base/core/prose.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Each is a format, with a place for what it encloses. */
typedef struct {
    const char *argument, *truth, *from;
    const char *tuple, *list, *map, *entry, *odd_entry, *lone_entry;
    const char *call, *bare_call, *help, *commands;
} syntax;

static const syntax PYTHON = {.argument = "%s=%s",
                              .truth = "True",
                              .from = "from_",
                              .tuple = "(%s)",
                              .list = "[%s]",
                              .map = "{%s}",
                              .entry = "\"%s\": %s",
                              .odd_entry = "\"%s\": %s",
                              .lone_entry = "\"%s\": None",
                              .call = "model.%s(%s)",
                              .bare_call = "model.%s()",
                              .help = "model.help(\"%s\")",
                              .commands = "model.commands"};

static const syntax R = {.argument = "%s = %s",
                         .truth = "TRUE",
                         .from = "from",
                         .tuple = "c(%s)",
                         .list = "c(%s)",
                         .map = "list(%s)",
                         .entry = "%s = %s",
                         .odd_entry = "\"%s\" = %s",
                         .lone_entry = "\"%s\"",
                         .call = "dde_%s(model, %s)",
                         .bare_call = "dde_%s(model)",
                         .help = "dde_help(model, \"%s\")",
                         .commands = "model$commands"};

enum {
    MARK_LENGTH = 2
};

static dde_phrase_type type_at(const char *text) {
    const bool is_mark = text[0] == '\xFF' && (unsigned char)text[1] < DDE_N_PHRASE_TYPES;
    return is_mark ? (dde_phrase_type)text[1] : DDE_PHRASE_WORDS;
}

static size_t length_to_mark(const char *text) {
    size_t length = 0;
    while (text[length] && type_at(text + length) == DDE_PHRASE_WORDS) {
        length++;
    }
    return length;
}

bool dde_has_marks(const char *text) {
    return text[length_to_mark(text)] != '\0';
}

static dde_phrase next_phrase(dde_pool *pool, const char **prose) {
    const dde_phrase_type type = type_at(*prose);
    const char *text = *prose + (type == DDE_PHRASE_WORDS ? 0 : MARK_LENGTH);
    *prose = text + length_to_mark(text);
    return (dde_phrase){type == DDE_PHRASE_END ? DDE_PHRASE_WORDS : type,
                        dde_pool_printf(pool, "%.*s", (int)(*prose - text), text)};
}

const char *dde_mark_formulas(dde_pool *pool, const char *text) {
    const char *open = strchr(text, '$'), *close = open ? strchr(open + 1, '$') : NULL;
    return close ? dde_pool_printf(pool, "%.*s" DDE_FORMULA("%.*s") "%s", (int)(open - text), text,
                                   (int)(close - open - 1), open + 1,
                                   dde_mark_formulas(pool, close + 1))
                 : text;
}

const char *dde_next_item(dde_pool *pool, const char **rest, char separator) {
    const char *start = *rest + strspn(*rest, " \t");
    const char *end = start;
    for (int depth = 0; *end && (*end != separator || depth > 0); end++) {
        depth += (strchr("([{", *end) != NULL) - (strchr(")]}", *end) != NULL);
    }
    *rest = *end ? end + 1 : NULL;
    while (end > start && isblank((unsigned char)end[-1])) {
        end--;
    }
    return dde_pool_printf(pool, "%.*s", (int)(end - start), start);
}

typedef struct {
    dde_pool *pool;
    const syntax *in; /* NULL for a shell */
    bool is_form;     /* the value at hand is a DDE_PHRASE_FORM */
} speller;

/* Puts up to two texts in the places of a format, which printf could not check. */
static const char *filled(const speller *s, const char *format, const char *first,
                          const char *second) {
    const char *place = strstr(format, "%s");
    return place ? dde_pool_printf(s->pool, "%.*s%s%s", (int)(place - format), format, first,
                                   filled(s, place + 2, second, ""))
                 : format;
}

static const char *listed(const speller *s, const char *list, const char *item) {
    const char *joint = s->in ? ", " : " ";
    return dde_pool_printf(s->pool, "%s%s%s", list, *list && *item ? joint : "", item);
}

/* A number, or what stands for one, is bare; anything else is a string. */
static const char *atom(const speller *s, const char *text) {
    char *end = NULL;
    strtod(text, &end);
    const bool is_blank = s->is_form && !text[strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ01.")];
    return *text && (!*end || is_blank) ? text : filled(s, "\"%s\"", text, "");
}

/* A single atom, or several in the brackets of `format`. */
static const char *atoms(const speller *s, const char *text, char separator, const char *format) {
    const char *list = "";
    int count = 0;
    for (; text; count++) {
        list = listed(s, list, atom(s, dde_next_item(s->pool, &text, separator)));
    }
    return count > 1 ? filled(s, format, list, "") : list;
}

static const char *entry(const speller *s, const char *text) {
    const char *name = dde_next_item(s->pool, &text, '=');
    if (!text) {
        return strcmp(name, "...") == 0 ? name : filled(s, s->in->lone_entry, name, "");
    }
    return filled(s, strchr(name, '[') ? s->in->odd_entry : s->in->entry, name,
                  atoms(s, text, ':', s->in->tuple));
}

static const char *value_of(const speller *s, const char *text) {
    if (!strchr(text, '=')) {
        return atoms(s, text, ',', s->in->list);
    }
    const char *entries = "";
    while (text) {
        entries = listed(s, entries, entry(s, dde_next_item(s->pool, &text, ',')));
    }
    return filled(s, s->in->map, entries, "");
}

static const char *keyword(const speller *s, const char *name) {
    if (!s->in) {
        return strcmp(name, "output") == 0 ? "-o" : filled(s, "--%s", name, "");
    }
    char *word = DDE_COPY(s->pool, char, name, strlen(name) + 1);
    for (char *hyphen = word; hyphen && (hyphen = strchr(hyphen, '-'));) {
        *hyphen = '_';
    }
    return !word ? "" : strcmp(word, "from") == 0 ? s->in->from : word;
}

/* NULL for a flag. A keyword cannot be repeated, so the values of one that is are joined. */
static const char *next_value(speller *s, const char *name, const char **prose) {
    if (type_at(*prose) != DDE_PHRASE_VALUE && type_at(*prose) != DDE_PHRASE_FORM) {
        return NULL;
    }
    const dde_phrase value = next_phrase(s->pool, prose);
    const char *ahead = *prose;
    const dde_phrase next = next_phrase(s->pool, &ahead);
    const bool repeats = s->in && next.type == DDE_PHRASE_NAME && strcmp(next.text, name) == 0;
    const char *more = repeats ? next_value(s, name, &ahead) : NULL;
    *prose = more ? ahead : *prose;
    s->is_form = value.type == DDE_PHRASE_FORM;
    return more ? filled(s, "%s,%s", value.text, more) : value.text;
}

static const char *next_argument(speller *s, const char **prose) {
    const char *name = next_phrase(s->pool, prose).text;
    const char *value = next_value(s, name, prose);
    if (!s->in) {
        return listed(s, *name ? keyword(s, name) : "", value ? value : "");
    }
    value = value ? value_of(s, value) : s->in->truth;
    return *name ? filled(s, s->in->argument, keyword(s, name), value) : value;
}

/* Python and R have calls of their own for the help. */
static const char *call_of(const speller *s, const char *command, const char *arguments) {
    if (!s->in) {
        return listed(s, command, arguments);
    }
    if (strcmp(arguments, filled(s, s->in->argument, "help", s->in->truth)) == 0) {
        return *command ? filled(s, s->in->help, command, "") : s->in->commands;
    }
    return filled(s, *arguments ? s->in->call : s->in->bare_call, command, arguments);
}

dde_phrase dde_spell_next(dde_pool *pool, dde_audience audience, const char **prose) {
    static const syntax *const syntaxes[DDE_IN_C + 1] = {
        [DDE_IN_PYTHON] = &PYTHON, [DDE_IN_R] = &R};
    speller s = {pool, syntaxes[audience.language], false};
    dde_phrase part = next_phrase(pool, prose);
    const char *arguments = "";
    while (type_at(*prose) == DDE_PHRASE_NAME) {
        arguments = listed(&s, arguments, next_argument(&s, prose));
    }
    if (part.type == DDE_PHRASE_OPTION) {
        part.text = audience.language == DDE_IN_C
                        ? filled(&s, "the option '%s'", part.text, "")
                        : filled(&s, s.in ? "`%s`" : "%s", keyword(&s, part.text), "");
    } else if (part.type == DDE_PHRASE_ARGUMENTS) {
        part.text = arguments;
    } else if (part.type == DDE_PHRASE_COMMAND || part.type == DDE_PHRASE_PROGRAM) {
        const bool is_typed = part.type == DDE_PHRASE_PROGRAM && !s.in && audience.program;
        part.text = listed(&s, is_typed ? audience.program : "", call_of(&s, part.text, arguments));
    } else if (part.type == DDE_PHRASE_JSON) {
        part.text = s.in ? "the result" : keyword(&s, "json");
    }
    return part;
}

const char *dde_spell(dde_pool *pool, dde_audience audience, const char *prose) {
    if (!dde_has_marks(prose)) {
        return prose;
    }
    const char *text = "";
    while (*prose) {
        text = dde_pool_printf(pool, "%s%s", text, dde_spell_next(pool, audience, &prose).text);
    }
    return text;
}
