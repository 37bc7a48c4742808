/* The minimally augmented defining systems of the curves on the surface of equilibria; see Govaerts
 * (2000). A point z holds the states, the two parameters, and for some kinds one more unknown. F is
 * the right-hand side at rest, and g the bordered test function, which vanishes at roots. */
#ifndef DDE_CHART_DEFINING_SYSTEM_H
#define DDE_CHART_DEFINING_SYSTEM_H

#include "rest/equilibria/manifold/bordered.h"
#include "rest/equilibria/manifold/path.h"

typedef enum {
    DDE_DEFINING_LINE,   /* F = 0 with one parameter held */
    DDE_DEFINING_HOPF,   /* F = 0, Re g(i omega) = 0, Im g(i omega)/omega = 0; the last is omega */
    DDE_DEFINING_FOLD,   /* F = 0, g(0) = 0 */
    DDE_DEFINING_BRANCH, /* see branching.c; the last unknown is the slack */

    /* An equilibrium that the parameters do not move needs only g(0) = 0, which is regular at a
     * multiple root too. It takes the place of F = 0. */
    DDE_DEFINING_FIXED,
    DDE_N_DEFINING_SYSTEMS
} dde_defining_kind;

typedef struct {
    int across; /* a parameter that leads across the curve, 0 or 1 */
    dde_scaled_lu lu;
    double *vector, *weights;
} dde_branching;

typedef struct {
    dde_defining_kind kind;
    dde_manifold *manifold;
    dde_path path;
    dde_bordered bordered;
    int held; /* a line's parameter, 0 or 1 */
    double level;
    double extra_scale; /* of the last unknown */
    double highest;     /* frequency so far */
    dde_branching branching;
    double *anchor; /* the fixed equilibrium */
    double *heading;
} dde_defining_system;

/* The system must stay where it is in memory. */
dde_status dde_defining_init(dde_defining_system *defining, dde_defining_kind kind,
                             dde_manifold *manifold, dde_pool *pool, dde_log *log);

/* Starts the path near z, along `heading` or, if that is NULL, either way. */
bool dde_defining_start(dde_defining_system *defining, const double *z, const double *heading);

/* Moves z onto the curve at right angles to `heading`, and gives the point, or NULL. It is the
 * path's `to`, so the path cannot go on afterwards. */
const dde_curve_point *dde_defining_correct(dde_defining_system *defining, const double *z,
                                            const double *heading);

/* The same with one of the parameters held. */
const dde_curve_point *dde_defining_correct_holding(dde_defining_system *defining, const double *z,
                                                    int axis);

/* Writes the system's equations at z, and their Jacobian in a square matrix of `size` rows, whose
 * other entries become 0. The system must have been started or corrected nearby. */
bool dde_defining_linearise(dde_defining_system *defining, const double *z, int size,
                            double *values, double *matrix);

/* Adapts the system to the point that the next step starts from. */
void dde_defining_renew(dde_defining_system *defining);

/* Evaluates F and g, with their gradients, at z. */
bool dde_defining_visit(dde_defining_system *defining, const double *z);

/* Whether z, a point of a branching or fixed system, is what the equations take it for. */
bool dde_defining_holds(dde_defining_system *defining, const double *z);

/* Writes the two equations of a Hopf point, once g has been evaluated at i omega. */
void dde_hopf_residual(const dde_bordered *bordered, double *values);

/* Writes their derivatives from `row` on, with omega in `column`. */
void dde_hopf_jacobian(dde_bordered *bordered, int size, int row, int column, double *matrix);

/* branching.c. Check pool->failed. */
dde_branching dde_branching_new(const dde_manifold *manifold, dde_pool *pool);

/* The rest need a differentiated manifold, and g evaluated at its zero root. */

/* The transversality coefficient w dF/dp, for one of the two parameters. */
double dde_transversality(const dde_bordered *bordered, int axis);

/* Writes its derivatives in the states and the parameters, `stride` apart, or NaN. Spoils v and the
 * gradient of g. */
void dde_transversality_gradient(dde_branching *branching, dde_bordered *bordered, double *row,
                                 int stride);

/* How far a parameter's whole range moves g, the equilibrium's shift included. Needs the gradient
 * of g, as does the next. */
double dde_steepness(dde_branching *branching, const dde_bordered *bordered, int axis);

/* Neither parameter is transversal, so surfaces cross here, and there is no fold. */
bool dde_is_branching(dde_branching *branching, const dde_bordered *bordered);

/* Neither parameter moves the equilibrium. */
bool dde_is_fixed(const dde_manifold *manifold);

#endif
