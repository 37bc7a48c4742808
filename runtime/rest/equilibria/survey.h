/* Every equilibrium with its stability, who can invade it, and which states stay non-negative. */
#ifndef DDE_EQUILIBRIA_SURVEY_H
#define DDE_EQUILIBRIA_SURVEY_H

#include "rest/equilibria/equilibria.h"
#include "rest/equilibria/reproduction.h"
#include "rest/spectrum/roots.h"

/* Absent states that feed each other, such as the stages of one species. */
typedef struct {
    const bool *members; /* for each state */
    double rate;         /* the real part of their rightmost root; 0 if within rounding; or NaN */
    dde_reproduction reproduction;
} dde_invader;

/* `linear` is the linearisation at x. Check pool->failed. */
dde_invader *dde_find_invaders(const dde_system *system, const double *x, const dde_linear *linear,
                               dde_pool *pool, int *count);

typedef enum {
    DDE_SITE_TRIVIAL,  /* every state is 0 */
    DDE_SITE_BOUNDARY, /* a state is at an end of its domain */
    DDE_SITE_INTERIOR
} dde_site;

typedef struct {
    const double *x;
    dde_point_nature nature;
    dde_site site;
    dde_stability stability;
    int unstable_roots;       /* a pair counts 2; DDE_NONE if not known */
    double complex rightmost; /* NaN if not known */
    const char *reason;       /* why the stability is undecided, or NULL */
    int n_invaders;
    dde_invader *invaders;
} dde_surveyed;

typedef struct {
    int count;
    dde_surveyed *items;      /* sorted by state */
    bool is_proved;           /* that there are no others */
    bool *stays_non_negative; /* for each state: shown, from a history that is not negative */
} dde_survey;

/* Adds roots that the system's own linearisation at x lacks to the `count` rightmost of that. */
typedef dde_status dde_more_roots_fn(const dde_system *system, const double *x, int count,
                                     dde_pool *pool, dde_log *log, dde_spectrum *spectrum);

/* dde_survey_equilibria() of space/dispatch.h. `add_roots` may be NULL. */
dde_status dde_survey_with(const dde_system *system, dde_more_roots_fn *add_roots, dde_pool *pool,
                           dde_log *log, dde_survey *survey);

/* The same for equilibria that the caller has found. No state is shown to stay non-negative. */
dde_status dde_survey_found(const dde_system *system, const dde_equilibria *found,
                            dde_more_roots_fn *add_roots, dde_pool *pool, dde_log *log,
                            dde_survey *survey);

#endif
