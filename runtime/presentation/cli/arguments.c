/* From the words of a command line to a command and its options. */
#include "presentation/cli/commands.h"
#include "presentation/cli/names.h"
#include "presentation/cli/respell.h"

#include <string.h>

/* The option that a word names, and the value after its '='; no name if it is not an option. */
static dde_given split_option(dde_pool *pool, const char *word) {
    if (strcmp(word, "-h") == 0) {
        return (dde_given){"help", NULL};
    }
    if (strcmp(word, "-o") == 0) {
        return (dde_given){"output", NULL};
    }
    /* A word processor turns the two hyphens into one dash. */
    const size_t dashes = strncmp(word, "–", 3) == 0 || strncmp(word, "—", 3) == 0
                              ? 3 + strspn(word + 3, "-")
                              : strspn(word, "-");
    if (dashes == 0) {
        return (dde_given){0};
    }
    const char *name = word + dashes;
    const size_t length = strcspn(name, "=");
    return (dde_given){dde_pool_printf(pool, "%.*s", (int)length, name),
                       name[length] ? name + length + 1 : NULL};
}

const dde_option *dde_find_option(const dde_command *command, const char *name) {
    const dde_option *option = NULL;
    for (int i = 0; (option = dde_command_option(command, i)); i++) {
        if (strcmp(option->name, name) == 0) {
            break;
        }
    }
    return option;
}

const dde_command *dde_owner_of_option(const char *name) {
    const dde_command *const *command = dde_commands;
    while (*command && !dde_find_option(*command, name)) {
        command++;
    }
    return *command;
}

/* The command is the first word that is neither an option nor an option's value. */
static int command_position(dde_pool *pool, int count, const char *const *words) {
    for (int i = 0; i < count; i++) {
        const dde_given given = split_option(pool, words[i]);
        if (!given.name) {
            return i;
        }
        const dde_command *owner = dde_owner_of_option(given.name);
        if (!owner) {
            break;
        }
        i += dde_find_option(owner, given.name)->value && !given.value;
    }
    return DDE_NONE;
}

static dde_status choose_command(dde_call *call, const char *word) {
    dde_nearest nearest = {.typed = word};
    for (const dde_command *const *command = dde_commands; *command; command++) {
        if (strcmp((*command)->name, word) == 0) {
            call->command = *command;
            return DDE_OK;
        }
        dde_nearest_offer(&nearest, (*command)->name);
    }
    if (nearest.best) {
        return dde_reject(call->log, "there is no command '%s'; did you mean '%s'?", word,
                          nearest.best);
    }
    return dde_reject(call->log, "there is no command '%s'; %s --help lists them", word,
                      call->program);
}

static dde_status unknown_option(dde_call *call, const char *name) {
    const char *command = call->command->name;
    const dde_command *owner = dde_owner_of_option(name);
    if (owner) {
        return dde_reject(call->log, "%s has no option --%s; %s has", command, name, owner->name);
    }
    const char *typed = dde_spell_unknown(call, name);
    if (dde_find_param(call->system.model, name) != DDE_NONE) {
        return dde_reject(call->log, "%s has no option %s; did you mean --set %s=VALUE?", command,
                          typed, name);
    }
    dde_nearest nearest = {.typed = name};
    const dde_option *option = NULL;
    for (int i = 0; (option = dde_command_option(call->command, i)); i++) {
        dde_nearest_offer(&nearest, option->name);
    }
    if (nearest.best) {
        return dde_reject(call->log, "%s has no option %s; did you mean --%s?", command, typed,
                          nearest.best);
    }
    return dde_reject(call->log, "%s has no option %s; %s %s --help lists them", command, typed,
                      call->program, command);
}

/* Reads the option at words[*at], and moves *at onto its value if that is a word of its own. */
static dde_status read_option(dde_call *call, int count, const char *const *words, int *at) {
    dde_given given = split_option(call->pool, words[*at]);
    if (!given.name && dde_find_option(call->command, "data") && !dde_call_text(call, "data")) {
        given = (dde_given){"data", words[*at]};
    }
    if (!given.name) {
        return dde_reject(call->log, "'%s' follows no option%s", words[*at],
                          strchr(words[*at], '=') ? "; write a list without spaces, as in "
                                                    "--set a=1,b=2"
                                                  : "");
    }
    const dde_option *option = dde_find_option(call->command, given.name);
    if (!option) {
        return unknown_option(call, given.name);
    }
    if (!option->value && given.value) {
        return dde_reject(call->log, "--%s takes no value", option->name);
    }
    if (option->value && !given.value) {
        if (*at + 1 == count || strncmp(words[*at + 1], "--", 2) == 0) {
            return dde_reject(call->log, "--%s needs a value, as in --%s %s", option->name,
                              option->name, option->value);
        }
        given.value = words[++*at];
    }
    call->given[call->n_given++] = (dde_given){option->name, given.value ? given.value : ""};
    return DDE_OK;
}

dde_status dde_read_arguments(dde_call *call, int count, const char *const *words, bool *is_named) {
    const int position = command_position(call->pool, count, words);
    *is_named = position != DDE_NONE;
    call->command = &dde_command_summary;
    if (*is_named) {
        DDE_TRY(choose_command(call, words[position]));
    }
    call->given = DDE_NEW(call->pool, dde_given, count);
    if (!call->given) {
        return dde_no_memory(call->log);
    }
    for (int at = 0; at < count; at++) {
        if (at != position) {
            DDE_TRY(read_option(call, count, words, &at));
        }
    }
    return DDE_OK;
}
