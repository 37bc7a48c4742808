/* One run of one command: what a command is given, and how it shows its result. */
#ifndef DDE_CLI_CALL_H
#define DDE_CLI_CALL_H

#include "model/system.h"
#include "presentation/output/packed.h"
#include "presentation/output/view.h"

#include <stdio.h>

typedef struct {
    const char *name;  /* without the dashes */
    const char *value; /* what follows it in the help, such as "T"; NULL for a flag */
    const char *help;
} dde_option;

typedef enum {
    DDE_FORMAT_TEXT,
    DDE_FORMAT_JSON,
    DDE_FORMAT_CSV
} dde_format;

typedef struct {
    const char *name;
    const char *value;
} dde_given;

typedef struct {
    const struct dde_command *command;
    const char *program; /* as the user would type it */
    dde_system system;   /* with --set applied and checked */
    const double *at;    /* --at for each state, NaN where not given; or NULL */
    dde_format format;
    const char *output_path; /* -o, or NULL */
    const char *plot_path;   /* --plot, or NULL */
    dde_pool *pool;          /* released after the command */
    dde_log *log;            /* shows progress on a terminal, and stops after Ctrl-C */
    bool is_quiet;           /* set by a command to keep its failure and notes off stderr */
    bool defers_figure; /* set by a command whose figure needs work that only --plot is worth */

    int n_given; /* the rest is private to the cli */
    dde_given *given;
    struct dde_sink *sink, *plot_sink;
    int n_notes_shown;
    bool conserves_nothing;      /* known once the levels are settled */
    const struct dde_host *host; /* NULL in a model program */
} dde_call;

/* Every command takes --set, --json, -o and --help. */
typedef struct dde_command {
    const char *name;
    const char *summary;         /* one line */
    const dde_option *options;   /* its own, by DDE_OPTIONS(); or NULL */
    const char *const *examples; /* arguments after the program's name, by DDE_EXAMPLES() */
    bool takes_at;
    bool takes_space; /* else a model with space is refused */
    bool has_csv;     /* --csv, also implied by -o FILE.csv */
    bool is_csv;      /* CSV is the default */
    bool has_plot;    /* --plot */
    bool stops;       /* polls dde_progress, so the first Ctrl-C asks it to stop, not kills it */
    dde_status (*run)(dde_call *call);
} dde_command;

/* Lists that end with a NULL name, and with NULL. */
#define DDE_OPTIONS(...) ((const dde_option[]){__VA_ARGS__, {NULL, NULL, NULL}})
#define DDE_EXAMPLES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The last value given for an option ("" for a flag), or NULL. */
const char *dde_call_text(const dde_call *call, const char *name);

/* These leave *value alone if the option is absent. A number may be a constant expression. */
dde_status dde_call_number(dde_call *call, const char *name, double *value);
dde_status dde_call_positive(dde_call *call, const char *name, double *value);
dde_status dde_call_integer(dde_call *call, const char *name, int lo, int hi, int *value);

/* The index in `choices`, which ends with NULL. */
dde_status dde_call_choice(dde_call *call, const char *name, const char *const *choices,
                           int *value);

/* Rejects the call if the option is absent. */
dde_status dde_call_require(dde_call *call, const char *name);

/* Reads from `least` to `most` --vary options: p=lo:hi, or p=lo:hi:count if is_grid. */
dde_status dde_call_ranges(dde_call *call, int least, int most, bool is_grid, dde_range *ranges,
                           int *count);

/* Applies every --set to the call's system, and checks the outcome. */
dde_status dde_call_read_settings(dde_call *call);

/* Fills call->at from every --at. */
dde_status dde_call_read_at(dde_call *call);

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

/* For commands that stream: the notes as a JSON array, which are then not repeated on stderr. */
json_t *dde_call_take_notes(dde_call *call);

/* Whether a figure is wanted: for --plot, or by a host that keeps one with each result. */
bool dde_call_draws(const dde_call *call);

/* For commands that stream: draw a result's figure, or one already made, for --plot. */
dde_status dde_call_draw(dde_call *call, const dde_view *view, const void *result);
dde_status dde_call_plot(dde_call *call, const dde_figure *figure);

#endif
