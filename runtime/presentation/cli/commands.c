/* The table of commands, and the options that stand beside each one's own. */
#include "presentation/cli/commands.h"

#include "studies/sweep/sweep.h"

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
                                           &dde_command_fluctuations,
                                           &dde_command_fit,
                                           &dde_command_sensitivity,
                                           &dde_command_report,
                                           &dde_command_explore,
                                           NULL};

static const dde_option SHARED[] = {
    {"set", "a=1,b=2*a", "change parameters; one set from others follows them",
     .type = DDE_SETTINGS},
    {"at", "x=1,y=2", "analyse the equilibrium near this state", .type = DDE_SETTINGS},
    {"budget", "SECONDS", "give up searching after this much counted work", .type = DDE_POSITIVE},
    {"plot", "FILE", "draw to FILE.svg, .pdf or .png, or write a gnuplot script FILE.gp",
     .type = DDE_FILE},
    {"csv", NULL, "write CSV", .type = DDE_FLAG},
    {"json", NULL, "write JSON", .type = DDE_FLAG, .excludes = {"csv"}},
    {"output", "FILE", "write to FILE", .type = DDE_FILE},
    {"help", NULL, "show this help", .type = DDE_FLAG},
};

const dde_option *dde_command_option(const dde_command *command, int index) {
    for (const dde_option *own = command->options; own && own->name; own++) {
        if (index-- == 0) {
            return own;
        }
    }
    const bool takes[sizeof SHARED / sizeof *SHARED] = {true,
                                                        command->takes_at,
                                                        command->budget > 0,
                                                        command->has_plot,
                                                        command->has_csv,
                                                        true,
                                                        true,
                                                        true};
    for (size_t i = 0; i < sizeof takes / sizeof *takes; i++) {
        if (takes[i] && index-- == 0) {
            return &SHARED[i];
        }
    }
    return NULL;
}

const dde_option *dde_find_option(const dde_command *command, const char *name) {
    const dde_option *option = dde_command_option(command, 0);
    for (int i = 1; option && strcmp(option->name, name) != 0; i++) {
        option = dde_command_option(command, i);
    }
    return option;
}

double dde_call_transient(const dde_call *call, double share) {
    return dde_call_text(call, "transient") ? dde_call_number(call, "transient")
                                            : share * dde_call_number(call, "until");
}

int dde_call_threads(const dde_call *call) {
    return dde_call_text(call, "threads") ? dde_call_integer(call, "threads")
                                          : dde_sweep_default_threads();
}
