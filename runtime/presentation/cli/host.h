/* A program that runs a command inside itself, and takes the place of the terminal. */
#ifndef DDE_CLI_HOST_H
#define DDE_CLI_HOST_H

#include "presentation/cli/call.h"

typedef struct dde_host {
    FILE *json, *text, *figure;
    dde_packed *numbers; /* for the columns of a solution or a figure as doubles, or NULL */
    bool keeps_figure;

} dde_host;

/* Reads the words, runs the command and closes its files. The call has its pool, log and sinks. */
dde_status dde_call_execute(dde_call *call, const dde_model *model, int count,
                            const char *const *words);

/* What dde_answer_description() gives, at the system's values. */
json_t *dde_description_tree(const dde_system *system);

/* `PROGRAM --answer WORD...`: runs the command as a host would, for a program that cannot link to
 * libdde. It prints lines of JSON, which docs/library.md describes, and gives the exit status. */
int dde_print_answer(const dde_model *model, int count, const char *const *words);

/* Adds a note if the budget has run out. */
void dde_call_note_budget(dde_call *call);

/* Whether the figure goes to the host, and not to a file. */
bool dde_call_gives_figure(const dde_call *call);

#endif
