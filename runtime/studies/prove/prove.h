/* Theorems about all positive histories, at the present parameter values, with their proofs. */
#ifndef DDE_PROVE_PROVE_H
#define DDE_PROVE_PROVE_H

#include "model/system.h"

typedef enum {
    DDE_NOT_SHOWN,
    DDE_PROVED,
    DDE_DISPROVED
} dde_truth;

typedef enum {
    DDE_BOUNDED,         /* every solution exists for all time and is bounded */
    DDE_PERMANENT,       /* all end within the same positive bounds */
    DDE_GLOBALLY_STABLE, /* one equilibrium is stable and attracts them all */
    DDE_FOR_ALL_DELAYS,  /* that holds whatever the delays */
    DDE_N_PROPERTIES
} dde_property;

/* Every text here is prose, whose formulas are marked parts: see base/core/prose.h. */
typedef struct {
    dde_truth truth;
    const char *reason; /* the witness, or the step that failed; NULL if proved */
} dde_statement;

typedef enum {
    DDE_LINE_STEP,  /* the title of a step */
    DDE_LINE_LEMMA, /* the title of a lemma; these follow the steps */
    DDE_LINE_PROSE,
    DDE_LINE_FORMULA
} dde_line_kind;

typedef struct {
    dde_line_kind kind;
    const char *text;
    unsigned lemmas; /* a bit for each that it cites */
} dde_proof_line;

typedef struct {
    dde_statement statements[DDE_N_PROPERTIES];
    const dde_interval *bounds; /* of each visible state in the long run; infinite if not known */
    const double *attractor;    /* NULL unless it is globally stable */
    int n_lines;
    dde_proof_line *lines;
} dde_theorems;

/* A model that the methods do not cover is no failure: its statements say so. */
dde_status dde_prove(const dde_system *system, dde_pool *pool, dde_log *log, dde_theorems *found);

/* "proved", "false" or "not shown". */
const char *dde_truth_name(dde_truth truth);

#endif
