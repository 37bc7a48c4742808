/* A sweep's results as lines of CSV or JSON: one for the header, then one for each point. Users
 * keep these files and resume them, so a change to their form needs a new DDE_SWEEP_FORMAT. */
#ifndef DDE_OUTPUT_SWEEP_FILE_ROWS_H
#define DDE_OUTPUT_SWEEP_FILE_ROWS_H

#include "studies/sweep/ensemble.h"

#include <jansson.h>
#include <stdio.h>

#define DDE_SWEEP_FORMAT "v1"

enum {
    DDE_SWEEP_ID_SIZE = 32
};

typedef struct {
    const dde_model *model;
    const dde_plan *plan;
    bool is_json;
    /* The format, then digests of the spec, the grid and the options, joined by - */
    char id[DDE_SWEEP_ID_SIZE];
    char text_id[DDE_SWEEP_ID_SIZE]; /* as older files have it, with the spec's comments counted */
} dde_sweep_form;

/* False if memory runs out. */
bool dde_sweep_form_init(dde_sweep_form *form, const dde_system *system, const dde_plan *plan,
                         bool is_json);

void dde_sweep_write_header(FILE *out, const dde_sweep_form *form);
void dde_sweep_write_row(FILE *out, const dde_sweep_form *form, const dde_point *point);

/* Ends the JSON with the members of `summary`. */
void dde_sweep_write_summary(FILE *out, json_t *summary);

/* Reads back the row of point->index from a line, which it destroys. Only what is counted or
 * drawn is sure to be filled in.
 * False if the line is anything else. */
bool dde_sweep_read_row(const dde_sweep_form *form, char *line, dde_point *point);

/* "min", "max" and "mean". */
extern const char *const dde_stat_names[DDE_N_STATS];

#endif
