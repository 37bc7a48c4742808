/* The cli's sentences are written once, for a command line. Here they are read back with the table
 * of options, so a word is changed only if it is an option, or stands in a command with one. */
#include "presentation/cli/respell.h"

#include "presentation/cli/commands.h"
#include "presentation/cli/host.h"
#include "presentation/cli/lists.h"
#include "presentation/output/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *open, *close;
} brackets;

typedef struct {
    const char *equals, *truth, *from, *commands;
    brackets tuple, list, map, key, call, help;
    const char *after_command, *lone_key; /* what follows each */
} syntax;

static const syntax languages[] = {
    [DDE_PYTHON] = {.equals = "=",
                    .truth = "True",
                    .from = "from_",
                    .commands = "model.commands",
                    .tuple = {"(", ")"},
                    .list = {"[", "]"},
                    .map = {"{", "}"},
                    .key = {"\"", "\": "},
                    .call = {"model.", ")"},
                    .help = {"model.help(\"", "\")"},
                    .after_command = "(",
                    .lone_key = ": None"},
    [DDE_R] = {.equals = " = ",
               .truth = "TRUE",
               .from = "from",
               .commands = "model$commands",
               .tuple = {"c(", ")"},
               .list = {"c(", ")"},
               .map = {"list(", ")"},
               .key = {"", " = "},
               .call = {"dde_", ")"},
               .help = {"dde_help(model, \"", "\")"},
               .after_command = "(model",
               .lone_key = ""},
};

static const char BLANKS[] = " ", LOWER_CASE[] = "abcdefghijklmnopqrstuvwxyz-";

typedef struct {
    const dde_call *call;
    const syntax *in;
    dde_pool *pool;
    const char *text, *at;
    bool is_verdict;
} reader;

static const char *cut(const reader *r, const char *text, size_t length) {
    return dde_pool_printf(r->pool, "%.*s", (int)length, text);
}

static const char *within(const reader *r, brackets around, const char *text) {
    return dde_pool_printf(r->pool, "%s%s%s", around.open, text, around.close);
}

static const char *listed(const reader *r, const char *list, const char *item) {
    return dde_pool_printf(r->pool, "%s%s%s", list, *list && *item ? ", " : "", item);
}

static bool starts(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* Values */

static const char *quoted(const reader *r, const char *text) {
    return within(r, (brackets){"\"", "\""}, text);
}

/* A number, or what stands for one, such as LOW. */
static const char *atom(const reader *r, const char *text) {
    char *end = NULL;
    strtod(text, &end);
    const bool is_blank = strlen(text) > 1 && !text[strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ01.")];
    return (*text && !*end) || is_blank ? text : quoted(r, text);
}

static const char *each(const reader *r, const char *text, char separator,
                        const char *(*spell)(const reader *, const char *), int *count) {
    const char *list = "";
    for (*count = 0; text; ++*count) {
        list = listed(r, list, spell(r, dde_next_piece(r->pool, &text, separator)));
    }
    return list;
}

static const char *entry(const reader *r, const char *text) {
    const char *name = dde_next_piece(r->pool, &text, '=');
    if (!text) {
        return strcmp(name, "...") == 0
                   ? name
                   : within(r, (brackets){"", r->in->lone_key}, quoted(r, name));
    }
    int count = 0;
    const char *values = each(r, text, ':', atom, &count);
    const char *key = strchr(name, '[') && !*r->in->key.open ? quoted(r, name) : name;
    return dde_pool_printf(r->pool, "%s%s", within(r, r->in->key, key),
                           count > 1 ? within(r, r->in->tuple, values) : values);
}

static const char *value_of(const reader *r, const char *text) {
    int count = 0;
    if (strchr(text, '=')) {
        return within(r, r->in->map, each(r, text, ',', entry, &count));
    }
    const char *items = each(r, text, ',', atom, &count);
    return count > 1 ? within(r, r->in->list, items) : items;
}

/* Options */

static const char *keyword(const reader *r, const dde_option *option) {
    const char *name = option->name, *hyphen = strchr(name, '-');
    if (hyphen) {
        return dde_pool_printf(r->pool, "%s_%s", cut(r, name, (size_t)(hyphen - name)), hyphen + 1);
    }
    return strcmp(name, "from") == 0 ? r->in->from : name;
}

static const char *mention(const reader *r, const dde_option *option) {
    return within(r, (brackets){"`", "`"}, keyword(r, option));
}

/* `value` is NULL where the option is only mentioned. */
static const char *argument(const reader *r, const dde_option *option, const char *value) {
    if (option->value && !value) {
        return mention(r, option);
    }
    const char *spelt = !option->value                                   ? r->in->truth
                        : starts(option->value, "FILE")                  ? atom(r, value)
                        : strcmp(value, option->value) == 0 && !value[1] ? value
                                                                         : value_of(r, value);
    return dde_pool_printf(r->pool, "%s%s%s", keyword(r, option), r->in->equals, spelt);
}

/* Each of these read_ functions moves on only if it finds its thing, and else gives NULL. */
static const dde_option *read_option(reader *r, const dde_command *command) {
    const size_t length = *r->at == '-' ? strspn(r->at, LOWER_CASE) : 0;
    if (length < 2 || (r->at[1] != '-' && (r->at[1] != 'o' || length > 2))) {
        return NULL;
    }
    const char *name = r->at[1] == 'o' ? "output" : cut(r, r->at + 2, length - 2);
    command = command && dde_find_option(command, name) ? command : dde_owner_of_option(name);
    r->at += command ? length : 0;
    return command ? dde_find_option(command, name) : NULL;
}

/* Without the punctuation that follows it. */
static const char *read_word(reader *r) {
    r->at += strspn(r->at, BLANKS);
    size_t length = strcspn(r->at, " '");
    while (length > 0 && strchr(":;,.?", r->at[length - 1])) {
        length--;
    }
    r->at += length;
    return cut(r, r->at - length, length);
}

/* In a sentence: what the user gave, or a word that is no English. */
static const char *read_value(reader *r, const dde_option *option) {
    for (int i = 0; i < r->call->n_given && *r->at == ' '; i++) {
        const char *given = r->call->given[i].value;
        if (strcmp(r->call->given[i].name, option->name) == 0 && starts(r->at + 1, given) &&
            strchr(":;, ", r->at[1 + strlen(given)])) {
            r->at += 1 + strlen(given);
            return given;
        }
    }
    reader ahead = *r;
    const char *word = read_word(&ahead);
    if (!isspace((unsigned char)*r->at) ||
        (!word[strspn(word, LOWER_CASE)] && strcmp(word, "simulation") != 0)) {
        return NULL;
    }
    *r = ahead;
    return word;
}

static const dde_option *read_next_option(reader *r, const dde_command *command) {
    reader ahead = *r;
    ahead.at += strspn(ahead.at, BLANKS);
    const dde_option *option = ahead.at > r->at ? read_option(&ahead, command) : NULL;
    *r = option ? ahead : *r;
    return option;
}

/* An option that is repeated becomes one argument. */
static const char *read_arguments(reader *r, const dde_command *command) {
    const char *list = "";
    for (const dde_option *option = NULL; (option = read_next_option(r, command));) {
        const char *value = option->value ? read_word(r) : NULL;
        for (reader ahead = *r; value && read_next_option(&ahead, command) == option; *r = ahead) {
            value = dde_pool_printf(r->pool, "%s,%s", value, read_word(&ahead));
        }
        list = listed(r, list, argument(r, option, value));
    }
    return list;
}

/* Commands */

static const char *call_of(const reader *r, const char *command, const char *arguments) {
    const bool has_model = r->in->after_command[1] && *arguments;
    return within(r, r->in->call,
                  dde_pool_printf(r->pool, "%s%s%s%s", command, r->in->after_command,
                                  has_model ? ", " : "", arguments));
}

static const dde_command *read_name(reader *r) {
    const size_t length = strspn(r->at, LOWER_CASE);
    for (const dde_command *const *command = dde_commands; *command; command++) {
        if (strlen((*command)->name) == length && starts(r->at, (*command)->name)) {
            r->at += length;
            return *command;
        }
    }
    return NULL;
}

/* [PROGRAM] COMMAND [FILE] OPTION..., or the commands' list for [PROGRAM] --help. */
static const char *read_call(reader *r, bool needs_options) {
    reader ahead = *r;
    const size_t length = strlen(r->call->program);
    const bool is_typed = starts(r->at, r->call->program) && r->at[length] == ' ';
    ahead.at += is_typed ? length + 1 : 0;
    const dde_command *command = read_name(&ahead);
    if (starts(ahead.at + (command && *ahead.at == ' '), "--help")) {
        r->at = strstr(ahead.at, "--help") + strlen("--help");
        return command ? within(r, r->in->help, command->name) : r->in->commands;
    }
    if (!command) {
        return NULL;
    }
    const bool has_file = (is_typed || !needs_options) && dde_find_option(command, "data");
    const char *file = has_file ? quoted(r, read_word(&ahead)) : "";
    const char *arguments = read_arguments(&ahead, command);
    if (needs_options && !*arguments) {
        return NULL;
    }
    *r = ahead;
    return call_of(r, command->name, listed(r, file, arguments));
}

static const char *read_phrase(reader *r) {
    const char *start = r->at, *call = read_call(r, true);
    if (call) {
        return call;
    }
    const char *lead = starts(r->at, "expected ") ? "expected " : "as in ";
    const char *form = starts(r->at, lead) ? r->at + strlen(lead) : "";
    if (form[strcspn(form, "= ")] == '=') {
        r->at = form;
        return within(r, (brackets){lead, ""}, value_of(r, read_word(r)));
    }
    const dde_option *option = read_option(r, r->call->command);
    if (option && r->is_verdict && strcmp(option->name, "json") == 0) {
        return start == r->text ? "The result" : "the result";
    }
    if (option && starts(r->at, " takes no value")) {
        return mention(r, option);
    }
    return option ? argument(r, option, option->value ? read_value(r, option) : NULL) : NULL;
}

bool dde_is_respelt(const dde_call *call) {
    return call->host && (call->host->language == DDE_PYTHON || call->host->language == DDE_R);
}

static reader reader_of(const dde_call *call, const char *text) {
    return (reader){call,       dde_is_respelt(call) ? &languages[call->host->language] : NULL,
                    call->pool, text,
                    text,       false};
}

static const char *respell(reader r) {
    if (!r.in || !(strstr(r.text, "--") || strstr(r.text, "-o"))) {
        return r.text;
    }
    const char *done = "", *kept = r.text;
    while (*r.at) {
        const char *start = r.at;
        const char *phrase = start == r.text || strchr(" ('", start[-1]) ? read_phrase(&r) : NULL;
        if (phrase) {
            done = dde_pool_printf(r.pool, "%s%.*s%s", done, (int)(start - kept), kept, phrase);
            kept = r.at;
        } else {
            r.at++;
        }
    }
    return dde_pool_printf(r.pool, "%s%s", done, kept);
}

const char *dde_respell(const dde_call *call, const char *text) {
    return respell(reader_of(call, text));
}

/* One that changes is wrapped anew. A table is indented, and names no option. */
static void print_paragraph(FILE *out, const dde_call *call, const char *text, size_t length) {
    char *line = DDE_COPY(call->pool, char, text, length + 1);
    for (size_t i = 0; line && i <= length; i++) {
        line[i] = (char)(i == length ? '\0' : line[i] == '\n' ? ' ' : line[i]);
    }
    reader r = reader_of(call, line ? line : "");
    r.is_verdict = true;
    const char *spelt = *text == ' ' ? r.text : respell(r);
    if (strcmp(spelt, r.text) == 0) {
        fwrite(text, 1, length, out);
    } else {
        dde_say(out, "%s", spelt);
    }
}

void dde_print_respelt(FILE *out, const dde_call *call, const char *text) {
    for (const char *end = NULL; (end = strstr(text, "\n\n")); text = end + 2) {
        print_paragraph(out, call, text, (size_t)(end + 1 - text));
        fputc('\n', out);
    }
    print_paragraph(out, call, text, strlen(text));
}

const char *dde_spell_unknown(const dde_call *call, const char *name) {
    const reader r = reader_of(call, "");
    return r.in ? mention(&r, &(dde_option){.name = name}) : dde_pool_printf(r.pool, "--%s", name);
}

const char *dde_spell_option(const dde_call *call, const dde_option *option) {
    const reader r = reader_of(call, "");
    const char *value = option->value ? option->value : "";
    if (!r.in) {
        return dde_pool_printf(r.pool, "--%s %s", option->name, value);
    }
    const char *optional = strchr(value, '['); /* as in x,y[,z] */
    return argument(&r, option, optional ? cut(&r, value, (size_t)(optional - value)) : value);
}

const char *dde_spell_example(const dde_call *call, const char *words) {
    reader r = reader_of(call, words);
    const char *spelt = r.in ? read_call(&r, false) : NULL;
    return spelt ? spelt : dde_pool_printf(r.pool, "%s %s", call->program, words);
}
