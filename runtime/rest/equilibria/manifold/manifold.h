/* The equilibrium manifold f(x, ..., x; p) = 0, and the linearisation on it, as functions of z: the
 * states, then one or two parameters. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_MANIFOLD_H
#define DDE_EQUILIBRIA_MANIFOLD_MANIFOLD_H

#include "rest/equilibria/manifold/bends.h"
#include "rest/spectrum/linear.h"

#define DDE_MOST_VARIED 2

/* Why a point was refused. */
typedef enum {
    DDE_MANIFOLD_FINE,
    DDE_MANIFOLD_BAD_PARAMETERS, /* a negative lag, for instance */
    DDE_MANIFOLD_SWITCHED,       /* an equation is on another branch than at the first point */
    DDE_MANIFOLD_UNDEFINED
} dde_manifold_fault;

typedef struct {
    dde_system system; /* a copy, at the parameters of the latest point */
    int n, n_varied;
    dde_range ranges[DDE_MOST_VARIED];
    double spans[DDE_MOST_VARIED]; /* the change in each parameter that counts as large */
    double *scales;                /* the same for each state */
    const double *typical;         /* the scale of a state that starts at 0 */
    bool *is_unbounded;    /* each state that starts outside its domain, as a guess can ask */
    bool *has_steep_terms; /* each state whose terms, like x^0.5, are not smooth at its edge of 0 */
    bool *is_steep; /* on the present path: those, and any that vanish together under a ratio */
    dde_manifold_fault fault; /* the latest, until the caller clears it */
    int culprit;              /* the switch that changed */

    double *u, *branches;
    dde_linear linear; /* with each lag frozen at the equilibrium */
    double *first;     /* the values of d_slot */

    double *second, *mixed, *by_param; /* of d_slot2, d_slot_param and d_param */
    double *rates;                     /* [j + k*n_params]: d parameter j / d varied k */
    double *nodes, *direction;
    dde_bends bends;
    double *probe; /* room for a point and its rates */
} dde_manifold;

/* The equations stay on the branches that they take at the equilibrium x of `system`. */
dde_status dde_manifold_init(dde_manifold *manifold, const dde_system *system, const double *x,
                             const double *typical, int n_varied, const dde_range *ranges,
                             dde_pool *pool, dde_log *log);

/* The same with scales that suit the equations. *z becomes x, and then the present parameters. */
dde_status dde_manifold_open_over(dde_manifold *manifold, const dde_system *system, const double *x,
                                  int n_varied, const dde_range *ranges, dde_pool *pool,
                                  dde_log *log, double **z);

/* For one parameter, over its range and its present value. */
dde_status dde_manifold_open(dde_manifold *manifold, const dde_system *system, const double *x,
                             dde_range range, dde_pool *pool, dde_log *log, double **z);

void dde_manifold_set_range(dde_manifold *manifold, int k, dde_range range);

/* Goes to z and writes the n rates of change there, unless `residual` is NULL. */
bool dde_manifold_move(dde_manifold *manifold, const double *z, double *residual);

/* Writes the entries of a derivative at the latest point. False unless all are finite. */
bool dde_manifold_evaluate(const dde_manifold *manifold, const dde_sparse *derivative,
                           double *values);

/* Each needs the one before it at the same point: `linear` and `first`, then all the rest. */
bool dde_manifold_linearise(dde_manifold *manifold);
bool dde_manifold_differentiate(dde_manifold *manifold);

/* All three of the above. */
bool dde_manifold_visit(dde_manifold *manifold, const double *z);

/* The largest coefficient of the linearisation, with the states in units of their scales. */
double dde_manifold_rate(const dde_manifold *manifold);

/* Zeroes a square column-major matrix, and writes d residual/dz in its first n rows. */
void dde_manifold_jacobian(const dde_manifold *manifold, int size, double *matrix);

/* Scales follow the states, so that a small population is resolved but may still pass through 0,
 * and shrink towards any pole or sharp bend of the equations.
 * A steep one is measured by its logarithm, and only ever nears 0: its branch meets the equilibria
 * in the edge at a tangent. `restart` forgets the earlier points. */
void dde_manifold_rescale(dde_manifold *manifold, const double *x, bool restart);

/* Measures every state by its logarithm at x, to part branches that lie close to an edge. */
void dde_manifold_magnify(dde_manifold *manifold, const double *x);

void dde_manifold_weigh(const dde_manifold *manifold, double *weights);

/* Puts the states of z that all but vanish at 0, moves all else by up to `aside` of its scale, and
 * goes there. True if some state vanishes, and each that does is at rest: a face of the domain. */
bool dde_manifold_onto_face(dde_manifold *manifold, const double *z, double aside);

/* An edge of the domain. */
typedef struct {
    int state; /* DDE_NONE for no edge */
    int bound; /* index into the constants */
} dde_edge;

/* The edge that the latest point lies furthest beyond. */
dde_edge dde_manifold_overstep(const dde_manifold *manifold);

#endif
