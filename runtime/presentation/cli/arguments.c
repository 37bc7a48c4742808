/* From the words of a command line to a command and its options, and the rules among those. */
#include "presentation/cli/arguments.h"

#include "presentation/cli/commands.h"
#include "presentation/cli/names.h"

#include <string.h>

/* The option that a word names, and the value after its '='; no name if it is not an option. */
static dde_item split_option(dde_pool *pool, const char *word) {
    if (strcmp(word, "-h") == 0 || strcmp(word, "-o") == 0) {
        return (dde_item){.name = word[1] == 'h' ? "help" : "output"};
    }
    /* A word processor turns the two hyphens into one dash. */
    const size_t dashes = strncmp(word, "–", 3) == 0 || strncmp(word, "—", 3) == 0
                              ? 3 + strspn(word + 3, "-")
                              : strspn(word, "-");
    if (dashes == 0) {
        return (dde_item){.value = word};
    }
    const char *name = word + dashes;
    const size_t length = strcspn(name, "=");
    return (dde_item){.name = dde_pool_printf(pool, "%.*s", (int)length, name),
                      .value = name[length] ? name + length + 1 : NULL};
}

/* The first command with such an option, or NULL. */
static const dde_command *owner_of_option(const char *name) {
    const dde_command *const *command = dde_commands;
    while (*command && !dde_find_option(*command, name)) {
        command++;
    }
    return *command;
}

/* The command is the first word that is neither an option nor an option's value. */
static int command_position(dde_pool *pool, int count, const char *const *words) {
    for (int i = 0; i < count; i++) {
        const dde_item typed = split_option(pool, words[i]);
        if (!typed.name) {
            return i;
        }
        const dde_command *owner = owner_of_option(typed.name);
        if (!owner) {
            break;
        }
        i += dde_find_option(owner, typed.name)->type != DDE_FLAG && !typed.value;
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
    return dde_reject(
        call->log,
        "there is no command '%s'; " DDE_PROGRAM("", DDE_WITH_FLAG("help")) " lists them", word);
}

static const char *advice_on_unknown(const dde_call *call, const char *name) {
    const dde_command *owner = owner_of_option(name);
    if (owner) {
        return dde_pool_printf(call->pool, "%s has", owner->name);
    }
    if (dde_find_param(call->system.model, name) != DDE_NONE) {
        return dde_pool_printf(
            call->pool, "did you mean " DDE_ARGUMENTS(DDE_WITH_FORM("set", "%s=VALUE")) "?", name);
    }
    dde_nearest nearest = {.typed = name};
    const dde_option *option = NULL;
    for (int i = 0; (option = dde_command_option(call->command, i)); i++) {
        dde_nearest_offer(&nearest, option->name);
    }
    if (nearest.best) {
        return dde_pool_printf(call->pool, "did you mean " DDE_OPTION("%s") "?", nearest.best);
    }
    return dde_pool_printf(call->pool, DDE_PROGRAM("%s", DDE_WITH_FLAG("help")) " lists them",
                           call->command->name);
}

/* Reads the option at words[*at], and moves *at onto its value if that is a word of its own. */
static dde_status read_option(dde_call *call, int count, const char *const *words, int *at) {
    dde_item typed = split_option(call->pool, words[*at]);
    const dde_option *first = dde_command_option(call->command, 0);
    if (!typed.name && (!first->is_positional || dde_call_text(call, first->name))) {
        return dde_reject(call->log, "'%s' follows no option%s", words[*at],
                          strchr(words[*at], '=')
                              ? "; write a list without spaces, as in " DDE_GIVEN("set", "a=1,b=2")
                              : "");
    }
    const dde_option *option = typed.name ? dde_find_option(call->command, typed.name) : first;
    if (!option) {
        return dde_reject(call->log, "%s has no option " DDE_OPTION("%s") "; %s",
                          call->command->name, typed.name, advice_on_unknown(call, typed.name));
    }
    if (option->type == DDE_FLAG && typed.value) {
        return dde_reject(call->log, DDE_OPTION("%s") " takes no value", option->name);
    }
    if (option->type != DDE_FLAG && !typed.value) {
        if (*at + 1 == count || strncmp(words[*at + 1], "--", 2) == 0) {
            return dde_reject(
                call->log,
                DDE_OPTION("%s") " needs a value, as in " DDE_ARGUMENTS(DDE_WITH_FORM("%s", "%s")),
                option->name, option->name, option->form);
        }
        typed.value = words[++*at];
    }
    DDE_APPEND(call->pool, call->given, call->n_given,
               (dde_given){option, typed.value ? typed.value : ""});
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}

dde_status dde_read_arguments(dde_call *call, int count, const char *const *words, bool *is_named) {
    for (int at = 0; at < count; at++) {
        if (dde_has_marks(words[at])) {
            return dde_reject(call->log, "argument %d has bytes that are not text", at + 1);
        }
    }
    const int position = command_position(call->pool, count, words);
    *is_named = position != DDE_NONE;
    call->command = &dde_command_summary;
    DDE_TRY(*is_named ? choose_command(call, words[position]) : DDE_OK);
    for (int at = 0; at < count; at++) {
        DDE_TRY(at == position ? DDE_OK : read_option(call, count, words, &at));
    }
    return DDE_OK;
}

const char *dde_call_text(const dde_call *call, const char *name) {
    for (int i = call->n_given - 1; i >= 0; i--) {
        if (strcmp(call->given[i].option->name, name) == 0) {
            return call->given[i].text;
        }
    }
    return NULL;
}

dde_status dde_call_require(dde_call *call, const char *name) {
    if (dde_call_text(call, name)) {
        return DDE_OK;
    }
    const dde_option *option = dde_find_option(call->command, name);
    const char *example = dde_example_with(call, option);
    if (option->is_required && option->excludes[0]) {
        return dde_reject(call->log,
                          "%s needs either " DDE_OPTION("%s") " or " DDE_OPTION("%s") ", as in: %s",
                          call->command->name, name, option->excludes[0], example);
    }
    return dde_reject(call->log,
                      option->is_positional ? "%s needs a file of %s, as in: %s"
                                            : "%s needs " DDE_OPTION("%s") ", as in: %s",
                      call->command->name, name, example);
}

/* The first option that is given of those that this one excludes, or NULL. */
static const char *given_rival(const dde_call *call, const dde_option *option) {
    for (size_t k = 0; k < sizeof option->excludes / sizeof *option->excludes; k++) {
        if (option->excludes[k] && dde_call_text(call, option->excludes[k])) {
            return option->excludes[k];
        }
    }
    return NULL;
}

static dde_status check_given(dde_call *call, const dde_option *option) {
    const char *name = dde_pool_printf(call->pool, DDE_OPTION("%s"), option->name);
    if (option->takes && dde_check_kinds(&call->system, option->takes, name, call->log) != DDE_OK) {
        return DDE_BAD_INPUT;
    }
    if (option->needs_kind & ~dde_kinds_of(&call->system)) {
        return dde_reject(call->log, "%s needs a model %s", name,
                          dde_kind_phrase(option->needs_kind));
    }
    if (given_rival(call, option)) {
        return dde_reject(call->log, "%s and " DDE_OPTION("%s") " cannot both be given", name,
                          given_rival(call, option));
    }
    if (option->needs && !dde_call_text(call, option->needs)) {
        return dde_reject(call->log, "%s needs " DDE_OPTION("%s") ", as in: %s", name,
                          option->needs,
                          dde_example_with(call, dde_find_option(call->command, option->needs)));
    }
    return DDE_OK;
}

dde_status dde_check_options(dde_call *call) {
    const dde_option *option = NULL;
    for (int i = 0; (option = dde_command_option(call->command, i)); i++) {
        if (dde_call_text(call, option->name)) {
            DDE_TRY(check_given(call, option));
        } else if (option->is_required && !given_rival(call, option)) {
            return dde_call_require(call, option->name);
        }
    }
    return DDE_OK;
}
