/* What lags read: the history before the start, then the dense output of the steps, and the step
 * being taken where a lag is shorter than that (Bellen and Zennaro, 2003). */
#ifndef DDE_INTEGRATE_PAST_PAST_H
#define DDE_INTEGRATE_PAST_PAST_H

#include "solutions/integrate/events/scan.h"
#include "solutions/integrate/past/history.h"

enum {
    DDE_MOST_NODES = 20,
    DDE_NODE_CELLS = 128
};

/* A method's stages in order of time, padded with the spare row. */
typedef struct {
    int count;
    double at[DDE_MOST_NODES]; /* fractions of the step */
    double *rows[DDE_MOST_NODES];
    unsigned char before[DDE_NODE_CELLS]; /* how many lie before each of these even fractions */
} dde_nodes;

typedef enum {
    DDE_LAG_FAR,     /* reads only finished steps, so all stages are looked up at once */
    DDE_LAG_INSTANT, /* zero */
    DDE_LAG_NEAR,    /* reads the step being taken, so that is done again for each guess */
    DDE_LAG_VARYING, /* is read stage by stage */
    DDE_LAG_CLOSE    /* the same, and so short that its value moves with the stage's */
} dde_lag_role;

/* How one lag reads the past during the step being taken. */
typedef struct {
    dde_scalar_fn *time;  /* NULL for a constant lag; dde_time_read() calls it */
    double length;        /* now */
    double longest;       /* so far; only for a varying lag of derivatives */
    double speed;         /* of the time that it looks at, over the last step */
    int first, end;       /* its slots */
    const dde_ages *ages; /* of a mean, whose youngest age is the length; else NULL */
    bool reads_slopes;    /* its slots are delayed derivatives */
    dde_lag_role role;
    dde_band band; /* pieces are chosen within this, to stay on one side of a breakpoint */
    long cursor;
    int first_ahead; /* the nodes before this one have been read from finished steps */
} dde_reader;

/* Sets up the lags. Once their lengths at the start are known, the second finds what they will meet
 * in the history. */
void dde_past_init(dde_integrator *it);
void dde_survey_history(dde_integrator *it);

/* Stage `rows[j]` is at the fraction at[j] of the step; these rise. */
void dde_set_nodes(const dde_integrator *it, dde_nodes *nodes, int count, const int *rows,
                   const double *at);

/* Before a step: room for it->trial (false if memory runs out), a bound on h, and the roles for h.
 */
bool dde_make_room(dde_integrator *it);
double dde_longest_step_for_lags(const dde_integrator *it);
void dde_assign_lag_roles(dde_integrator *it);

/* Fills in the rows of all nodes for the constant lags that have this role. */
void dde_gather_lags(dde_integrator *it, const dde_nodes *nodes, dde_lag_role role);

/* The time that a varying lag looks at. */
double dde_time_read(const dde_integrator *it, const dde_reader *reader, double t, const double *u);

/* Fills in one lag's slots of u, from the time that is `offset` after `origin`. */
void dde_read_lag(dde_integrator *it, dde_reader *reader, double origin, double offset, double *u);

/* Each lag will carry the break forward, one derivative smoother. */
void dde_record_break(dde_integrator *it, dde_break found);

/* Removes the pending breaks up to time t. Gives the lowest order among those that still matter, or
 * DDE_SMOOTH. */
int dde_reach_breaks(dde_integrator *it, double t);

#endif
