/* A command is one row of a table: its options with their types, the kinds of model that it takes,
 * its budget, and the function that gives its result.
 *
 * All that does not need the analysis is done from the row. Before the function is called, a model
 * of another kind has been refused, and every option has been read and checked. The help and the
 * hints in messages come from the row too, so they cannot disagree with what is accepted. */
#ifndef DDE_CLI_COMMAND_H
#define DDE_CLI_COMMAND_H

#include "base/core/prose.h"
#include "model/kinds.h"

typedef enum {
    DDE_FLAG,
    DDE_NUMBER, /* these three may be constant expressions */
    DDE_POSITIVE,
    DDE_INTEGER,
    DDE_CHOICE,
    DDE_TEXT,
    DDE_FILE,
    DDE_STATE,      /* the name of one */
    DDE_EXPRESSION, /* one that follows the parameters as they vary */
    DDE_NAMES,      /* x,y */
    DDE_ITEMS,      /* x,y=VALUE. From here on, the items of a repeated option add up */
    DDE_SETTINGS,   /* a=VALUE,b=VALUE */
    DDE_RANGES,     /* a=LO:HI,b=LO:HI */
    DDE_GRID,       /* a=LO:HI:COUNT */
    DDE_BOUNDS      /* a,b=LO:HI, where an end may be left out and an array is all its elements */
} dde_option_type;

typedef struct {
    const char *name; /* without the dashes */
    const char *form; /* of its value in the help, such as "T"; NULL for a flag */
    const char *help;
    dde_option_type type;
    bool is_required;   /* unless an option that it excludes is given */
    bool is_positional; /* its value may stand alone */
    double least, most; /* limits of a number, or of the count of ranges; both 0 for none */
    double usual;       /* the number if the option is absent. The help gives it, unless it is 0 */
    const char *const *choices; /* they end with NULL, and the first is the default */
    const char *needs;          /* another option */
    const char *excludes[2];    /* other options */
    dde_kinds takes;            /* if it takes fewer kinds of model than its command; else 0 */
    dde_kinds needs_kind;
} dde_option;

struct dde_call;

/* Every command takes --set, --json, -o and --help. */
typedef struct {
    const char *name;
    const char *summary;         /* one line */
    const dde_option *options;   /* its own, by DDE_OPTIONS(); or NULL */
    const char *const *examples; /* words after the program's name, by DDE_WORDS() */
    dde_kinds takes;
    double budget;   /* the default of --budget; 0 where its options say how much is to be done */
    bool takes_at;   /* --at, which also sets the levels of what is conserved */
    bool has_csv;    /* --csv, also implied by -o FILE.csv */
    bool is_csv;     /* CSV is the default */
    bool has_plot;   /* --plot */
    bool stops;      /* polls dde_progress, so the first Ctrl-C asks it to stop, not kills it */
    bool sees_noise; /* else a note says that the noise of a model is left out */
    dde_status (*run)(struct dde_call *call);
} dde_command;

/* Lists that end with a NULL name, and with NULL. */
#define DDE_OPTIONS(...) ((const dde_option[]){__VA_ARGS__, {.name = NULL}})
#define DDE_WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* In seconds of counted work. Each search has a far smaller limit of its own, so this only stops
 * a command that keeps starting new ones. */
#define DDE_SEARCH_BUDGET 1e5

/* In the order of the help, ending with NULL. */
extern const dde_command *const dde_commands[];

/* The command's own options, then the shared ones that it takes; NULL past the last. */
const dde_option *dde_command_option(const dde_command *command, int index);

/* The command's option of this name, or NULL. */
const dde_option *dde_find_option(const dde_command *command, const char *name);

#endif
