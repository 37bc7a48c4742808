/* libdde for a C or C++ program: the equilibrium, roots, Hopf points and solutions of a model that
 * ddegen has generated. Nothing here prints or exits.
 *
 * Arrays of states hold the model's n_visible states, in the order of its equations. Results and
 * strings belong to the study, and last until its next call that returns a status. */
#ifndef DDE_DDE_H
#define DDE_DDE_H

#ifdef __cplusplus
extern "C" {
#endif

#include "dde/model.h"
#include "dde/status.h"

/* Defined by the C file that ddegen writes. */
extern const dde_model dde_generated_model;

/* A model with values for its parameters. One thread at a time may use each study. */
typedef struct dde_study dde_study;

/* Starts from the spec's values. NULL if memory runs out or the model needs a later libdde. */
dde_study *dde_study_open(const dde_model *model);
void dde_study_close(dde_study *study);

/* Why the latest call failed. */
const char *dde_study_message(const dde_study *study);

/* The latest call's caveats, from index 0; NULL past the last. */
const char *dde_study_note(const dde_study *study, int index);

/* Parameters defined from this one follow it. A value that is rejected changes nothing. */
dde_status dde_study_set(dde_study *study, const char *param, double value);

/* NaN if there is no such parameter. */
double dde_study_get(const dde_study *study, const char *param);

/* As --at: later calls analyse the equilibrium that Newton's method reaches from x. NaN leaves a
 * state to the spec, and NULL leaves all. */
void dde_study_guess(dde_study *study, const double *x);

dde_status dde_study_equilibrium(dde_study *study, double *x);

typedef struct {
    double re, im; /* im >= 0 */
    int multiplicity;
} dde_study_root;

typedef struct {
    int count;
    const dde_study_root *roots; /* rightmost first */
    int unstable;                /* a pair counts 2 */
    int on_axis;                 /* within rounding of it; these leave stability undecided */
} dde_study_spectrum;

/* The `count` rightmost characteristic roots, or all if there are fewer. Fails unless the argument
 * principle confirms that none is missing. */
dde_status dde_study_roots(dde_study *study, int count, dde_study_spectrum *spectrum);

typedef struct {
    double value, omega;
    int multiplicity;
    int unstable_after;     /* at slightly greater values */
    double l1, mu2, T2;     /* NaN where they are undefined */
    const char *degeneracy; /* why there is no l1, or NULL */
    const double *equilibrium;
} dde_study_crossing;

typedef struct {
    double lo, hi;
} dde_study_interval;

typedef struct {
    int n_crossings, n_stable;
    const dde_study_crossing *crossings; /* ascending */
    const dde_study_interval *stable;
    bool is_confirmed; /* if not, the notes say why */
} dde_study_stability;

/* As the hopf command. The notes name any part of the range that the equilibrium does not reach. */
dde_status dde_study_hopf(dde_study *study, const char *param, double lo, double hi,
                          dde_study_stability *stability);

/* Takes one row of a solution. Returns false to end the run, which then gives DDE_INTERRUPTED. */
typedef bool dde_study_row_fn(void *context, double t, const double *x);

/* The solution from the spec's history, from time 0 to `until`, as the simulate command gives it.
 * 0 for `every` or `rtol` is that option's default. */
dde_status dde_study_simulate(dde_study *study, double until, double every, double rtol,
                              dde_study_row_fn *row, void *context);

#ifdef __cplusplus
}
#endif

#endif
