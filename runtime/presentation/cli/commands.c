#include "presentation/cli/commands.h"

#include "model/memory.h"
#include "presentation/cli/respell.h"
#include "presentation/output/text.h"

#include <string.h>

const dde_command *const dde_commands[] = {&dde_command_summary,
                                           &dde_command_equilibria,
                                           &dde_command_roots,
                                           &dde_command_hopf,
                                           &dde_command_check,
                                           &dde_command_prove,
                                           &dde_command_simulate,
                                           &dde_command_attractors,
                                           &dde_command_orbit,
                                           &dde_command_branch,
                                           &dde_command_chart,
                                           &dde_command_sweep,
                                           &dde_command_lyapunov,
                                           &dde_command_fit,
                                           &dde_command_sensitivity,
                                           &dde_command_report,
                                           NULL};

static const dde_option shared_options[] = {
    {"set", "a=1,b=2*a", "change parameters; one set from others follows them"},
    {"at", "x=1,y=2", "analyse the equilibrium near this state"},
    {"plot", "FILE", "draw to FILE.svg, .pdf or .png, or write a gnuplot script FILE.gp"},
    {"csv", NULL, "write CSV"},
    {"json", NULL, "write JSON"},
    {"output", "FILE", "write to FILE"},
    {"help", NULL, "show this help"},
};

const dde_option *dde_command_option(const dde_command *command, int index) {
    for (const dde_option *own = command->options; own && own->name; own++) {
        if (index-- == 0) {
            return own;
        }
    }
    const bool takes[] = {
        true, command->takes_at, command->has_plot, command->has_csv || command->is_csv, true, true,
        true};
    for (size_t i = 0; i < sizeof takes / sizeof *takes; i++) {
        if (takes[i] && index-- == 0) {
            return &shared_options[i];
        }
    }
    return NULL;
}

static void print_options(FILE *out, const dde_call *call, const dde_command *command) {
    dde_table table = {0};
    const dde_option *option = NULL;
    for (int i = 0; (option = dde_command_option(command, i)); i++) {
        const bool is_short = strcmp(option->name, "output") == 0 && !dde_is_respelt(call);
        dde_table_cell(&table, "%s", dde_spell_option(call, option));
        dde_table_cell(&table, "%s%s", dde_respell(call, option->help),
                       is_short ? "; short form -o" : "");
        dde_table_end_row(&table);
    }
    fputs("\nOptions:\n", out);
    dde_table_print(&table, out);
}

static void print_parameters(FILE *out, const dde_system *system) {
    const dde_model *model = system->model;
    dde_table table = {0};
    for (int j = 0; j < dde_named_params(model); j++) {
        dde_table_cell(&table, "%s = %s", model->params[j].name, dde_show(system->c[j]).text);
        if (j % 5 == 4 || j == dde_named_params(model) - 1) {
            dde_table_end_row(&table);
        }
    }
    fputs(dde_named_params(model) > 0 ? "\nParameters:\n" : "", out);
    dde_table_print(&table, out);
}

void dde_print_help(FILE *out, const dde_call *call) {
    fprintf(out, "Usage: %s [COMMAND] [OPTION]...\n", call->program);
    fprintf(out, "Analyses the model in %s. With no command, it gives the summary.\n\nCommands:\n",
            call->system.model->file);
    dde_table table = {0};
    for (const dde_command *const *command = dde_commands; *command; command++) {
        DDE_TABLE_ROW(&table, (*command)->name, (*command)->summary);
    }
    dde_table_print(&table, out);
    print_options(out, call, &dde_command_summary);
    print_parameters(out, &call->system);
    fprintf(out, "\nExamples:\n  %s %s\n  %s %s\n  %s hopf --help\n", call->program,
            dde_command_hopf.examples[0], call->program, dde_command_simulate.examples[0],
            call->program);
}

void dde_print_command_help(FILE *out, const dde_call *call) {
    const dde_command *command = call->command;
    if (!dde_is_respelt(call)) {
        fprintf(out, "Usage: %s %s [OPTION]...\n", call->program, command->name);
    }
    fprintf(out, "%s: %s\n", command->name, command->summary);
    print_options(out, call, command);
    fputs("\nExamples:\n", out);
    for (const char *const *example = command->examples; *example; example++) {
        fprintf(out, "  %s\n", dde_spell_example(call, *example));
    }
}
