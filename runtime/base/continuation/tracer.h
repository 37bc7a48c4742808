/* Pseudo-arclength continuation of a curve F(z) = 0, with `size` unknowns and size - 1 equations:
 * predict along the tangent, and correct at right angles to it. See Keller (1977), and Allgower and
 * Georg (1990).
 *
 *     dde_tracer *tracer = dde_tracer_start(&curve, size, z, heading, pool, log);
 *     while (dde_tracer_step(tracer)) {
 *         ... look at tracer->from and tracer->to; locate, retreat, rebase or stop ...
 *     }
 *     ... tracer->end says why ...
 *
 * Every length is sqrt(sum (weight_i dz_i)^2), so nothing here depends on units. */
#ifndef DDE_CONTINUATION_TRACER_H
#define DDE_CONTINUATION_TRACER_H

#include "base/core/log.h"

/* Well above rounding for a curve of moderate condition, and below any digit that is shown. */
#define DDE_USUAL_TOLERANCE 1e-10

/* The curve ends exactly where an unknown leaves [lo, hi]; either may be infinite. */
typedef struct {
    int index; /* negative counts from the end: -1 is the last unknown */
    double lo, hi;
} dde_bound;

/* A callback returns false where its result is undefined, and the step is tried again shorter. */
typedef struct {
    void *context;
    bool (*residual)(void *context, const double *z, double *residual);

    /* Factors the square matrix of dF/dz with `row` below it. Always follows residual() at z. */
    bool (*factor)(void *context, const double *z, const double *row);

    /* Overwrites b, of `size` entries, with the solution for the latest factors. */
    void (*solve)(void *context, double *b);

    /* One over the change in each unknown that would be large near z. All are positive. */
    void (*weigh)(void *context, const double *z, double *weights);

    int n_bounds; /* the array is read at every step, so its values may change */
    const dde_bound *bounds;
    double longest_step; /* 0 for 0.1 */
    double tolerance;    /* on the length of Newton's last update; 0 for the usual */
    int most_steps;      /* 0 for 100,000 */
} dde_curve;

typedef enum {
    DDE_END_NONE,     /* still going */
    DDE_END_BOUND,    /* see `bound` */
    DDE_END_CLOSED,   /* back at the start, heading the same way; never after a rebase */
    DDE_END_STALLED,  /* no step succeeds, however short */
    DDE_END_TOO_LONG, /* its steps or the budget have run out */
    DDE_END_INTERRUPTED,
    DDE_END_NO_MEMORY
} dde_curve_end;

typedef struct {
    double *z;
    double *tangent; /* dz/ds, of length 1 */
} dde_curve_point;

/* Check pool->failed. */
dde_curve_point dde_curve_point_new(int size, dde_pool *pool);
void dde_curve_point_copy(int size, const dde_curve_point *from, const dde_curve_point *to);

typedef struct {
    int size;
    dde_curve_point from, to; /* the latest step. Before the first, `to` is the start */
    dde_curve_point found;    /* what dde_tracer_at() or dde_tracer_locate() last gave */
    double length;            /* of the latest step */
    const double *weights;    /* at `from` */
    int n_steps;
    dde_curve_end end; /* set already by the step that lands on a bound or closes the loop */
    int bound;

    double limit; /* the caller may set this to cap the next step; it then reverts to INFINITY */
    const char *stage; /* the caller may set these two, which each step reports as progress */
    double fraction;

    struct dde_tracer_work *work;
} dde_tracer;

/* Corrects z onto the curve, at right angles to `heading`, and faces that way. If z is a singular
 * point of F, such as an orbit of no amplitude, start from a guess a little way along the curve.
 * NULL if memory runs out; `end` is DDE_END_STALLED if Newton fails. Every function here accepts
 * NULL and a tracer that has stalled. The curve is copied. */
dde_tracer *dde_tracer_start(const dde_curve *curve, int size, const double *z,
                             const double *heading, dde_pool *pool, dde_log *log);

/* Takes one step, or returns false and leaves `to` alone. Here and below, after success the
 * latest calls of residual() and factor() were at the new point, to within the tolerance. */
bool dde_tracer_step(dde_tracer *tracer);

/* Undoes the latest step, and any end that it met; the next is half as long. Returns false, and
 * undoes nothing, if the step is already as short as can be told apart. */
bool dde_tracer_retreat(dde_tracer *tracer);

/* Sets `found` to the point at this share, from 0 to 1, of the latest step. */
bool dde_tracer_at(dde_tracer *tracer, double share);

/* The same between two points of the latest step. False unless the curve is where their cubic
 * leads one to expect it, and runs the same way. */
bool dde_tracer_between(dde_tracer *tracer, const dde_curve_point *a, const dde_curve_point *b,
                        double share, dde_curve_point *point);

/* The share of the latest step at which z lies, and what turns a tangent there into dz/d share. */
double dde_tracer_share(const dde_tracer *tracer, const double *z);
double dde_tracer_pace(const dde_tracer *tracer, const double *tangent);

/* Whether the latest step goes through z, which is then `found`. */
bool dde_tracer_passes(dde_tracer *tracer, const double *z);

/* A test function along the curve; NaN where it is undefined. */
typedef double dde_test_fn(void *context, const dde_curve_point *point);

/* Two shares of the latest step, with a test's values there, which differ in sign. */
typedef struct {
    double lo, hi;
    double at_lo, at_hi;
} dde_bracket;

/* Sets `found` to where the test changes sign and returns its share, or NaN on failure. The latest
 * call of the test was at that point. It is a pole if the value there is not small. */
double dde_tracer_locate(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test, void *context);

/* The same where another curve may cross, so that Newton cannot be trusted at the point itself.
 * `found` is interpolated between points just either side of it, to about 1e-11. */
double dde_tracer_locate_singular(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test,
                                  void *context);

/* The first of those two that succeeds. */
double dde_tracer_locate_any(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test,
                             void *context);

/* Replaces `to` after the problem has changed its discretisation: corrects z as dde_tracer_start()
 * does, and keeps the step length. False if that fails; then the caller may rebase again. */
bool dde_tracer_rebase(dde_tracer *tracer, int size, const double *z, const double *tangent);

/* The reason as a clause, such as "it closed on itself". */
const char *dde_curve_end_text(dde_curve_end end);

#endif
