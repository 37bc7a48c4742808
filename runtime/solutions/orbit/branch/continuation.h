/* Steps along one branch of orbits, keeping the mesh fit and testing for the branch's end.
 *
 *     dde_orbits_start(&cont, &initial);
 *     while (dde_orbits_step(&cont)) {
 *         ... look inside the step of cont.tracer ...
 *         dde_orbits_accept(&cont);
 *     }
 */
#ifndef DDE_ORBIT_BRANCH_CONTINUATION_H
#define DDE_ORBIT_BRANCH_CONTINUATION_H

#include "solutions/orbit/branch.h"
#include "solutions/orbit/floquet/floquet.h"

typedef struct {
    dde_cycle cycle;
    double *direction; /* away from the bifurcation */
} dde_first_orbit;

/* Fails, with the reason, unless the range holds at least `needed` crossings. `at` is as for
 * dde_choose_equilibrium(). */
dde_status dde_require_hopf(const dde_system *system, const double *at, dde_range range, int needed,
                            dde_pool *pool, dde_log *log, dde_hopf *hopf);

/* From the normal form, or the eigenfunction if there is none; inside the range. Also finds the
 * first integrals. */
dde_status dde_start_at_hopf(dde_collocation *problem, const dde_crossing *crossing,
                             dde_range range, dde_pool *pool, dde_log *log,
                             dde_first_orbit *initial);

/* From an orbit with a multiplier at -1. The two laps differ by about `amplitude`. */
dde_status dde_start_at_doubling(dde_collocation *problem, const dde_cycle *parent,
                                 double amplitude, dde_pool *pool, dde_log *log,
                                 dde_first_orbit *initial);

/* A copy in coordinates of its own, with a direction of zeros. Check pool->failed. */
dde_first_orbit dde_detach_orbit(const dde_cycle *cycle, dde_pool *pool);

/* From an orbit with a multiplier at 1 and the tangent there, along the other branch. `way` is 1 or
 * -1. If absent populations invade, only 1 has a meaning. */
dde_status dde_start_at_branch_point(dde_collocation *problem, const dde_first_orbit *parent,
                                     int way, dde_pool *pool, dde_log *log,
                                     dde_first_orbit *initial);

/* From any orbit, which is at this value of the parameter, as that rises (1) or falls (-1). Check
 * pool->failed. */
dde_first_orbit dde_start_at_orbit(dde_collocation *problem, const dde_cycle *cycle, double value,
                                   int way, dde_pool *pool);

/* In nudges: how far a forced branch keeps from a value at which breakpoints meet. It steps over
 * such a value, on to a new mesh. */
#define DDE_CLEARANCE 10

enum {
    DDE_MOST_UNCHECKED = 8 /* steps between two comparisons with a finer mesh */
};

/* Must not be moved once it is initialised. */
typedef struct {
    dde_cycle_rhs rhs;
    dde_collocation problem;
    dde_bound bound;
    dde_bound mesh_limits; /* the part of it in which the mesh holds */
    double longest_step;   /* the caller may set this before a start */
    bool spares_kinks;     /* and this, to loosen the tolerance once the orbits pass a kink */
    double long_drift; /* and this, to end a long period once an e-fold moves the parameter less */
    dde_refinement refinement;
    dde_pool pool;
    dde_log *log;

    dde_tracer *tracer;
    dde_floquet before, now; /* at the ends of the latest step */
    double error;            /* of the latest orbit */
    dde_branch_ending end;
    const dde_switch *kink; /* once the orbits have passed one, each gets a mesh of its own */
    double end_value;
    int end_state; /* that dies out or underflows */

    double first_value, first_slope, first_period;
    double farthest; /* that the parameter has been from its first value */
    double *first_min, *first_max;
    bool has_closed;                  /* the latest step ends at the first orbit */
    double first_amplitude;           /* see dde_cycle_odd_product() */
    double amplitude, amplitude_rate; /* at the latest orbit, and its rate along the branch */
    double checked_roughness;
    int unchecked; /* steps since the last comparison with a finer mesh */
    int lingering; /* steps in which the period grew and nothing else changed */
    double extent; /* the sum of the logarithms of the states' ranges */
    double *min, *max;
} dde_orbit_continuation;

/* dde_orbits_free() is needed whatever the status. */
dde_status dde_orbits_init(dde_orbit_continuation *cont, const dde_system *system, dde_range range,
                           const dde_formula *period, dde_refinement refinement, dde_log *log);
void dde_orbits_free(dde_orbit_continuation *cont);

/* Each returns false, with `end` set, if it has no new orbit. */
bool dde_orbits_start(dde_orbit_continuation *cont, const dde_first_orbit *initial);
bool dde_orbits_step(dde_orbit_continuation *cont);
bool dde_orbits_accept(dde_orbit_continuation *cont);

/* The orbit at a point of the tracer, valid until the next step is accepted. */
dde_cycle dde_orbits_cycle(const dde_orbit_continuation *cont, const dde_curve_point *point);

/* At a point of the latest step, with the error seen at the last check of the mesh. */
void dde_orbits_multipliers(dde_orbit_continuation *cont, const dde_curve_point *point,
                            dde_floquet *floquet);

/* The parameter's share in the tangent at a point, from -1 to 1. */
double dde_orbits_slope(const dde_orbit_continuation *cont, const dde_curve_point *point);

/* At the first orbit, and after each step. The second sets cont->end if the branch is over. */
void dde_ending_start(dde_orbit_continuation *cont);
void dde_ending_test(dde_orbit_continuation *cont);

/* Cuts the latest step short if it passes through the first orbit, and says so. */
bool dde_ending_closes(dde_orbit_continuation *cont);

/* Why the branch has ended, as a clause. */
const char *dde_ending_reason(const dde_orbit_continuation *cont, dde_pool *pool);

#define DDE_MOST_IN_STEP 8
#define DDE_SAME_SHARE 1e-6 /* of a step: bifurcations are not located apart any closer */

typedef struct {
    dde_cycle_event type;
    double share; /* of the step */
    double angle;
    dde_cycle cycle;
    double *tangent;
    dde_floquet floquet;
} dde_cycle_bifurcation;

/* Writes them in order and gives their number. What cannot be located is noted in the log. */
int dde_locate_bifurcations(dde_orbit_continuation *cont, dde_pool *pool,
                            dde_cycle_bifurcation *located);

#endif
