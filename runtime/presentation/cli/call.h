/* One run of one command: what its function is given, and how it shows its result. */
#ifndef DDE_CLI_CALL_H
#define DDE_CLI_CALL_H

#include "model/elements.h"
#include "presentation/cli/command.h"
#include "presentation/output/spool.h"
#include "presentation/output/view.h"

#include <stdio.h>

typedef enum {
    DDE_FORMAT_TEXT,
    DDE_FORMAT_JSON,
    DDE_FORMAT_CSV
} dde_format;

/* An option as it was typed. The text of a flag is "". */
typedef struct {
    const dde_option *option;
    const char *text;
} dde_given;

/* NAME=VALUE in a list, or NAME alone with a NULL value. */
typedef struct {
    const char *place; /* the option as typed, for messages */
    const char *name;
    const char *value;
} dde_item;

/* What an option comes to. Its type says which fields are filled. */
typedef struct {
    const char *place;
    double number; /* also the index of a choice, or of a state or else DDE_NONE */
    const dde_formula *formula;
    int n_items, n_ranges;
    dde_item *items;
    dde_range *ranges; /* an end that is left out is infinite, or 0 below a delay */
} dde_value;

typedef struct dde_call {
    const dde_command *command;
    dde_audience audience;
    dde_system system; /* with --set applied and checked */
    const double *at;  /* --at for each state, NaN where not given; or NULL */
    dde_format format;
    const char *output_path; /* -o, or NULL */
    const char *plot_path;   /* --plot, or NULL */
    dde_pool *pool;          /* released after the command */
    dde_log *log;            /* shows progress on a terminal, and stops after Ctrl-C */
    bool is_quiet;           /* set by a command to keep its failure and notes off stderr */
    bool defers_figure; /* set by a command whose figure needs work that only --plot is worth */

    int n_given; /* the rest is private to the cli */
    dde_given *given;
    dde_value *values; /* in the order of dde_command_option() */
    struct dde_sink *sink, *plot_sink;
    int n_notes_shown;
    bool conserves_nothing;      /* so its result need not list what is conserved */
    const struct dde_host *host; /* NULL in a model program */
} dde_call;

/* The last text given for an option ("" for a flag), or NULL. */
const char *dde_call_text(const dde_call *call, const char *name);

/* The checked value of an option. It is all 0 for one that the command does not have. */
const dde_value *dde_call_value(const dde_call *call, const char *name);
double dde_call_number(const dde_call *call, const char *name);
int dde_call_integer(const dde_call *call, const char *name);

/* Rejects the call if the option is absent, with a command line that has it. */
dde_status dde_call_require(dde_call *call, const char *name);

/* The state that an item names, or all the elements of an array. */
dde_status dde_item_states(dde_call *call, const dde_item *item, dde_elements *states);

/* The equilibrium to analyse, by --at or the spec, in the call's pool. */
dde_status dde_call_equilibrium(dde_call *call, double **x);

/* The stream for results: stdout, or a temporary file that replaces -o FILE when the command
 * returns. After a failure the earlier file is kept beside it, as it is for --plot. So call this
 * only when there is something to write. */
dde_status dde_call_stream(dde_call *call, FILE **out);

/* Writes a result in the format asked for, with the log's notes, and draws it for --plot. */
dde_status dde_call_show(dde_call *call, const dde_view *view, const void *result);

/* Where the columns of a solution go as doubles, or NULL if they are printed. */
dde_packed *dde_call_packed(const dde_call *call);

/* For commands that stream: writes a tree as JSON, with the notes, and releases it. The spool holds
 * its series. */
dde_status dde_call_show_tree(dde_call *call, json_t *tree, dde_spool *spool);

/* For commands that stream: the notes as a JSON array, which are then not repeated on stderr. */
json_t *dde_call_take_notes(dde_call *call);

/* For commands that stream: adds the key "conserved", if anything is. False if memory runs out. */
bool dde_call_add_levels(dde_call *call, json_t *result);

/* Whether a figure is wanted: for --plot, or by a host that keeps one with each result. */
bool dde_call_draws(const dde_call *call);

/* For commands that stream: draw a result's figure, or one already made, for --plot. */
dde_status dde_call_draw(dde_call *call, const dde_view *view, const void *result);
dde_status dde_call_plot(dde_call *call, const dde_figure *figure);

#endif
