/* The equilibrium condition and its linearisation as functions of z: the states, then one or two
 * parameters. */
#ifndef DDE_HOPF_FOLLOW_SHEET_H
#define DDE_HOPF_FOLLOW_SHEET_H

#include "core/system.h"

#define DDE_MOST_VARIED 2

/* Why a point was refused. */
typedef enum {
    DDE_SHEET_FINE,
    DDE_SHEET_BAD_PARAMETERS, /* a negative lag, for instance */
    DDE_SHEET_SWITCHED,       /* an equation is on another branch than at the first point */
    DDE_SHEET_UNDEFINED
} dde_sheet_fault;

typedef struct {
    dde_system system; /* a copy, at the parameters of the latest point */
    int n, n_varied;
    dde_range ranges[DDE_MOST_VARIED];
    double spans[DDE_MOST_VARIED]; /* the change in each parameter that counts as large */
    double *scales;                /* the same for each state */
    const double *typical;         /* the scale of a state that starts at 0 */
    bool *is_unbounded;    /* each state that starts outside its domain, as a guess can ask */
    bool *is_steep;        /* each state whose terms, like x^0.5, are not smooth at its edge of 0 */
    dde_sheet_fault fault; /* the latest, until the caller clears it */
    int culprit;           /* the switch that changed */

    double *u, *modes;
    double *lags;  /* each length, frozen at the equilibrium */
    double *first; /* the values of d_slot */

    double *second, *mixed, *by_param; /* of d_slot2, d_slot_param and d_param */
    double *rates;                     /* [j + k*n_params]: d parameter j / d varied k */
    double *lag_rates;                 /* [l + k*n_lags]: d lag l / d z[k] */
    double *nodes, *node_rates, *direction;
} dde_sheet;

/* The equations stay on the branches that they take at the equilibrium x of `system`. */
dde_status dde_sheet_init(dde_sheet *sheet, const dde_system *system, const double *x,
                          const double *typical, int n_varied, const dde_range *ranges,
                          dde_pool *pool, dde_log *log);

/* Goes to z and writes the n rates of change there, unless `residual` is NULL. */
bool dde_sheet_move(dde_sheet *sheet, const double *z, double *residual);

/* Writes the entries of a derivative at the latest point. */
void dde_sheet_evaluate(const dde_sheet *sheet, const dde_sparse *derivative, double *values);

/* Each needs the one before it at the same point: `lags` and `first`, then all the rest. */
bool dde_sheet_linearise(dde_sheet *sheet);
bool dde_sheet_differentiate(dde_sheet *sheet);

/* All three of the above. */
bool dde_sheet_visit(dde_sheet *sheet, const double *z);

/* The largest coefficient of the linearisation, with the states in units of their scales. */
double dde_sheet_rate(const dde_sheet *sheet);

/* Zeroes a square column-major matrix, and writes d residual/dz in its first n rows. */
void dde_sheet_jacobian(const dde_sheet *sheet, int size, double *matrix);

/* Scales follow the states, so that a small population is resolved but may still pass through 0.
 * A steep one may not: its branch meets the equilibria in the edge at a tangent, and only steps in
 * proportion to it keep the two apart. `restart` forgets the earlier points. */
void dde_sheet_rescale(dde_sheet *sheet, const double *x, bool restart);
void dde_sheet_weigh(const dde_sheet *sheet, double *weights);

/* An edge of the domain. */
typedef struct {
    int state; /* DDE_NONE for no edge */
    int bound; /* index into the constants */
} dde_edge;

/* The edge that the latest point lies furthest beyond. */
dde_edge dde_sheet_overstep(const dde_sheet *sheet);

#endif
