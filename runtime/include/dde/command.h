/* Every command of a model program, run inside the calling program. The Python and R packages are
 * built on these calls. Nothing here prints or exits, and threads may run commands at once. */
#ifndef DDE_COMMAND_H
#define DDE_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#include "dde/model.h"
#include "dde/status.h"

/* Is called on the caller's thread, when the work begins and then up to ten times a second.
 * `fraction` is negative where it is not known. Returns false to cancel the command. */
typedef bool dde_watch_fn(void *context, const char *stage, double fraction);

/* How messages, verdicts and help spell options: --max-step 1, max_step=1 or max_step = 1. */
typedef enum {
    DDE_COMMAND_LINE,
    DDE_PYTHON,
    DDE_R
} dde_language;

/* {0} asks for none of these. */
typedef struct {
    dde_watch_fn *watch;
    void *context;
    /* While the command runs, SIGINT stops it and every other that is running, also within a long
     * step. The signal is then raised again, for the program's own handler. */
    bool heeds_ctrl_c;
    /* A column of a solution or a figure stands in the JSON as {"packed": [first, count]}, and its
     * values in the answer's `numbers`; a state in space as {"packed": [first, rows, columns]}, row
     * by row. That saves printing and reading their digits. The JSON is not indented. */
    bool packs_numbers;
    /* The figure comes with the result, as with "--plot -", wherever that costs little. It does
     * not for a solution, whose rows can be drawn, nor where `defers_figure` is set. */
    bool keeps_figure;
    dde_language language;
} dde_controls;

/* The texts are UTF-8, and NULL where there is none. A command that fails or is cancelled may still
 * give the part of its result that it reached. */
typedef struct {
    char *json;    /* the result, as with --json */
    char *text;    /* the result for a reader; or what --csv, --latex or --help asked for */
    char *figure;  /* with "--plot -": the figure as JSON */
    char *notes;   /* the caveats that are not in the result, each on a line */
    char *message; /* why the status is not DDE_OK */
    double *numbers;
    size_t n_numbers;
    bool is_verdict; /* the result is complete, and the failure is its finding: a refuted claim */
    bool defers_figure; /* it takes more work than the result, so only "--plot -" gives it */
} dde_answer;

/* `words` are those of a command line after the program's name, such as {"hopf", "--vary",
 * "tau=0:8"}. Files named in them are written as usual. `controls` may be NULL. Free the answer
 * whatever the status. */
dde_status dde_answer_command(const dde_model *model, int count, const char *const *words,
                              const dde_controls *controls, dde_answer *answer);

/* JSON with the model's `name`, `states`, `parameters` and their values, its `source`, its
 * equations as `mathml`, and the `commands` with a line on each. */
dde_status dde_answer_description(const dde_model *model, dde_answer *answer);

void dde_answer_free(dde_answer *answer);

#ifdef __cplusplus
}
#endif

#endif
