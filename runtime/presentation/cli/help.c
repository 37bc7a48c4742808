/* The help, and the examples in hints. An example is read as a command line would be, so it is
 * known which options it has, and each front end can spell it. */
#include "model/memory.h"
#include "presentation/cli/arguments.h"
#include "presentation/cli/commands.h"

#include <string.h>

enum {
    PARAMETERS_IN_ROW = 5
};

static dde_call read_example(const dde_call *call, const char *example) {
    const char **words = NULL;
    int count = 0;
    while (example) {
        DDE_APPEND(call->pool, words, count, dde_next_item(call->pool, &example, ' '));
        example = call->pool->failed ? NULL : example;
    }
    dde_call read = {.command = call->command, .system = call->system, .pool = call->pool};
    (void)dde_read_arguments(&read, count, words, &(bool){false});
    return read;
}

/* Adds an argument to those of a part. Without `text`, it has the form of its value. */
static const char *with_argument(dde_pool *pool, const char *arguments, const dde_option *option,
                                 const char *text) {
    if (option->type == DDE_FLAG) {
        return dde_pool_printf(pool, "%s" DDE_WITH_FLAG("%s"), arguments, option->name);
    }
    if (text) {
        return dde_pool_printf(pool, "%s" DDE_WITH("%s", "%s"), arguments,
                               option->is_positional ? "" : option->name, text);
    }
    const int length = (int)strcspn(option->form, "["); /* what follows is optional: x,y[,z] */
    return dde_pool_printf(pool, "%s" DDE_WITH_FORM("%s", "%.*s"), arguments, option->name, length,
                           option->form);
}

/* `added` is NULL, or a further option. */
static const char *line_of(const dde_call *example, const dde_option *added) {
    const char *arguments = "";
    for (int i = 0; i < example->n_given; i++) {
        const dde_given *given = &example->given[i];
        arguments = with_argument(example->pool, arguments, given->option, given->text);
    }
    arguments = added ? with_argument(example->pool, arguments, added, NULL) : arguments;
    return dde_pool_printf(example->pool, DDE_PROGRAM("%s", "%s"), example->command->name,
                           arguments);
}

const char *dde_example_with(const dde_call *call, const dde_option *option) {
    for (const char *const *text = call->command->examples; *text; text++) {
        const dde_call example = read_example(call, *text);
        if (dde_call_text(&example, option->name)) {
            return line_of(&example, NULL);
        }
    }
    const dde_call first = read_example(call, call->command->examples[0]);
    return line_of(&first, option);
}

static void print_example(FILE *out, const dde_call *call, const char *text) {
    const dde_call example = read_example(call, text);
    fprintf(out, "  %s\n", dde_spell(call->pool, call->audience, line_of(&example, NULL)));
}

static void print_options(FILE *out, const dde_call *call) {
    const bool is_shell = call->audience.language == DDE_IN_SHELL;
    dde_table table = {.pool = call->pool};
    const dde_option *option = NULL;
    for (int i = 0; (option = dde_command_option(call->command, i)); i++) {
        if (is_shell) {
            dde_table_cell(&table, "--%s %s", option->name, option->form ? option->form : "");
        } else {
            dde_table_cell(&table, DDE_ARGUMENTS("%s"),
                           with_argument(call->pool, "", option, NULL));
        }
        const bool is_short = is_shell && strcmp(option->name, "output") == 0;
        dde_table_cell(&table, option->usual != 0 ? "%s%s (default %g)" : "%s%s", option->help,
                       is_short ? "; short form -o" : "", option->usual);
        dde_table_end_row(&table);
    }
    fputs("\nOptions:\n", out);
    dde_table_print(&table, out, call->audience);
}

static void print_parameters(FILE *out, const dde_call *call) {
    const dde_model *model = call->system.model;
    dde_table table = {.pool = call->pool};
    for (int j = 0; j < dde_named_params(model); j++) {
        dde_table_cell(&table, "%s = %s", model->params[j].name, dde_show(call->system.c[j]).text);
        if ((j + 1) % PARAMETERS_IN_ROW == 0 || j + 1 == dde_named_params(model)) {
            dde_table_end_row(&table);
        }
    }
    fputs(dde_named_params(model) > 0 ? "\nParameters:\n" : "", out);
    dde_table_print(&table, out, call->audience);
}

void dde_print_help(FILE *out, const dde_call *call) {
    fprintf(out, "Usage: %s [COMMAND] [OPTION]...\n", call->audience.program);
    fprintf(out, "Analyses the model in %s. With no command, it gives the summary.\n\nCommands:\n",
            call->system.model->file);
    dde_table table = {.pool = call->pool};
    for (const dde_command *const *command = dde_commands; *command; command++) {
        DDE_TABLE_ROW(&table, (*command)->name, (*command)->summary);
    }
    dde_table_print(&table, out, call->audience);
    print_options(out, call);
    print_parameters(out, call);
    fputs("\nExamples:\n", out);
    print_example(out, call, dde_command_hopf.examples[0]);
    print_example(out, call, dde_command_simulate.examples[0]);
    print_example(out, call, "hopf --help");
}

void dde_print_command_help(FILE *out, const dde_call *call) {
    const dde_command *command = call->command;
    if (call->audience.language == DDE_IN_SHELL) {
        fprintf(out, "Usage: %s %s [OPTION]...\n", call->audience.program, command->name);
    }
    fprintf(out, "%s: %s\n", command->name, command->summary);
    print_options(out, call);
    fputs("\nExamples:\n", out);
    for (const char *const *example = command->examples; *example; example++) {
        print_example(out, call, *example);
    }
}
