/* Error control by mesh halving: adapts until the orbit and its multipliers agree on both
 * meshes, and the orbit satisfies the equations between the nodes. The error is that of the coarser
 * one, and the finer one is reported. */
#include "solutions/orbit/floquet/floquet.h"

#include "model/memory.h"
#include "solutions/orbit/collocation/defect.h"
#include "solutions/orbit/collocation/scales.h"
#include "solutions/orbit/floquet/monodromy.h"

#include <math.h>

enum {
    MOST_ROUNDS = 8,
    MOST_RESCALINGS = 40 /* each gains up to the 16 digits of a double */
};

/* Multipliers may err by this many times the tolerance of the orbit. */
#define MULTIPLIER_SLACK 100

/* The gap is sampled at nodes, and in logarithms, so the worst error can be a few times larger. */
#define SAFETY 3

#define LEAST_AIM 1e-15 /* less roughness is rounding */

/* In the equations of both meshes alike, as a share of the scales. */
#define SHARED_ROUNDING 4e-15

#define SAME_SCALE 2       /* a scale that changes by a lesser factor has settled */
#define SAME_DOMINANT 0.01 /* two meshes that differ by less agree on a huge multiplier */
#define NO_ORBIT 0.01      /* an error at which even the first digits are in doubt */

/* A tangent's last two entries are rates, which resampling leaves as they are. */
static double *carry(const dde_cycle *from, double *tangent, const dde_cycle *to, dde_pool *pool) {
    double *carried = tangent ? DDE_NEW(pool, double, dde_cycle_size(to)) : NULL;
    if (carried) {
        const dde_cycle source = dde_cycle_with(from, tangent);
        const dde_cycle target = dde_cycle_with(to, carried);
        dde_cycle_resample(&source, 1, &target);
    }
    return carried;
}

/* The moduli between which the multipliers of two meshes are compared, and that of a first one
 * beside which the others are lost in rounding. */
#define LEAST_COMPARED 0.75
#define MOST_COMPARED 1e3
#define SWAMPING 1e4

/* A neutral term passes on disturbances as fine as the mesh, and interpolation can amplify them.
 * That gives spurious multipliers on a mesh of any size, which are sought from this modulus up. */
#define LEAST_SPURIOUS 0.7

/* Where the error is below this share of the tolerance, the next mesh may be coarser: its roughness
 * and its least density change by these factors. */
#define FAR_BELOW 0.03
#define ROUGHER 3
#define SPARSER 0.85

/* What halving the mesh does not shrink is rounding, which no mesh can mend, and at a kink it
 * shrinks too slowly to chase. A multiplier that errs far more than the trivial one belongs to a
 * eigenfunction that the orbit's own shape does not show. */
static void judge_multipliers(const dde_floquet *rough, bool is_kinked, dde_refinement *r) {
    const double gap = dde_floquet_gap(&r->floquet, rough, LEAST_COMPARED, MOST_COMPARED);
    const double coarse_error = fmax(gap, rough->error);
    const bool is_drowned = r->floquet.count == 0 || cabs(r->floquet.values[0]) > SWAMPING;
    r->multiplier_gap = is_drowned || is_kinked || r->floquet.error > coarse_error / 10 ? 0 : gap;
    r->floquet.has_sure_leader = dde_floquet_has_huge(&r->floquet) && rough->count > 0 &&
                                 cabs(rough->values[0] / r->floquet.values[0] - 1) < SAME_DOMINANT;
    r->hides_eigenfunction = gap > 10 * rough->error;
    r->floquet.error = fmax(r->floquet.error, gap);
}

/* A rare population may grow hugely in one season and fall as far in another. A mesh that suits the
 * orbit understates that fall, so a factor on which the meshes differ is sought on a finer one. */
static void judge_invasion(const dde_floquet *rough, double unseen, dde_refinement *r) {
    const double gap =
        fmax(fabs(rough->invasion - r->floquet.invasion) / fmax(r->floquet.invasion, 1), unseen);
    if (gap > fmin(r->floquet.error, SAME_DOMINANT)) {
        r->multiplier_gap = fmax(r->multiplier_gap, log1p(gap));
        r->hides_eigenfunction = true;
    }
    r->floquet.error = fmax(r->floquet.error, unseen);
    r->floquet.invasion = gap > SAME_DOMINANT ? NAN : r->floquet.invasion;
}

/* A forced orbit responds to an error in its equations as 1/|1 - m| does, for each multiplier m. */
static double resonance(const dde_floquet *floquet) {
    double gain = 1;
    for (int k = 0; k < floquet->count; k++) {
        gain = fmax(gain, 1 / cabs(1 - floquet->values[k]));
    }
    return gain;
}

/* The floors of a forced branch serve its steps, and its orbits may shrink far below them. */
static double error_of(const dde_collocation *problem, const dde_cycle *coarse,
                       const dde_cycle *fine, dde_pool *pool) {
    const double *scales = fine->marks ? dde_own_scales(problem->rhs, fine, pool) : problem->scales;
    if (!scales) {
        return INFINITY;
    }
    const double moved = fabs(dde_cycle_parameter(fine) - dde_cycle_parameter(coarse));
    const double gap = fmax(dde_cycle_gap(fine, coarse, 0, scales), moved / problem->span);
    return fmax(SAFETY * gap, dde_cycle_defect(problem->rhs, fine, scales, NULL));
}

/* One round from r->fine, whose tangent is *direction. Changes neither unless it succeeds. */
static bool compare(dde_collocation *problem, double **direction, dde_pool *pool,
                    dde_refinement *r) {
    dde_floquet rough = {0};
    const dde_cycle coarse = dde_mesh_adapt(problem->rhs, &r->fine, r->aim, r->least_density, pool);
    double *tangent = coarse.z ? carry(&r->fine, *direction, &coarse, pool) : NULL;
    if (!coarse.z || pool->failed || !dde_collocation_solve(problem, &coarse, tangent)) {
        return false;
    }
    if (r->wants_multipliers) {
        dde_floquet_find(problem, coarse.z, &rough);
    }
    const dde_cycle fine = dde_cycle_halve(&coarse, pool);
    double *fine_tangent = fine.z ? carry(&coarse, tangent, &fine, pool) : NULL;
    if (!fine.z || pool->failed || !dde_collocation_solve(problem, &fine, fine_tangent)) {
        return false;
    }
    if (r->wants_multipliers) {
        dde_floquet_find(problem, fine.z, &r->floquet);
        judge_multipliers(&rough, dde_rhs_switch_crossed(problem->rhs, &fine, false), r);
        if (dde_is_neutral(problem->rhs->system.model)) {
            r->spurious_gap = dde_floquet_gap(&rough, &r->floquet, LEAST_SPURIOUS, MOST_COMPARED);
        }
        judge_invasion(&rough, dde_unseen_growth(problem, &fine, &r->floquet), r);
    }
    if (coarse.intervals >= DDE_MOST_INTERVALS &&
        !dde_mesh_shows_modes(problem->rhs, &fine, pool)) {
        r->floquet = (dde_floquet){.trivial = NAN, .invasion = NAN, .error = INFINITY};
    }
    r->error = error_of(problem, &coarse, &fine, pool);
    r->coarse = coarse;
    r->fine = fine;
    r->tangent = tangent;
    *direction = fine_tangent;
    return true;
}

/* By what factor the error is too large. */
static double excess(const dde_refinement *r) {
    return fmax(r->error, r->multiplier_gap / MULTIPLIER_SLACK) / r->tolerance;
}

static double longest_interval(const dde_cycle *cycle) {
    double longest = 0;
    for (int i = 0; i < cycle->intervals; i++) {
        longest = fmax(longest, cycle->edges[i + 1] - cycle->edges[i]);
    }
    return longest;
}

/* A hidden eigenfunction suffers most in the longest intervals. */
static void tighten(dde_refinement *r) {
    const double factor = 4 * excess(r);
    if (r->hides_eigenfunction && r->error <= r->tolerance) {
        r->least_density = pow(factor, 1.0 / DDE_NODES) / longest_interval(&r->coarse);
    } else {
        r->aim = fmax(r->aim / fmin(factor, 100), LEAST_AIM);
    }
}

bool dde_refine(dde_collocation *problem, const dde_cycle *guess, const double *direction,
                dde_pool *pool, dde_refinement *refinement) {
    dde_refinement *r = refinement;
    r->fine = dde_cycle_copy(guess, pool);
    double *tangent = direction ? DDE_COPY(pool, double, direction, dde_cycle_size(guess)) : NULL;
    r->aim = r->aim > 0 ? r->aim : r->tolerance / (4 * SAFETY);
    double before = INFINITY, aim_before = r->aim, density_before = r->least_density;
    int solved = 0, futile = 0;
    for (int round = 0; round < MOST_ROUNDS && !pool->failed && futile < 2; round++) {
        if (!compare(problem, &tangent, pool, r)) {
            r->aim = fmax(r->aim / 100, LEAST_AIM);
            futile++;
            continue;
        }
        solved++;
        const double now = excess(r);
        if (now <= 1 || r->coarse.intervals >= DDE_MOST_INTERVALS) {
            r->aim = fmin(r->aim * (now < FAR_BELOW ? ROUGHER : 1), r->tolerance);
            r->least_density *= now < FAR_BELOW ? SPARSER : 1;
            return true;
        }
        futile += now > before / 2;
        before = now;
        tighten(r);
    }
    r->aim = aim_before;
    r->least_density = density_before;
    return solved > 0 && !pool->failed;
}

/* Solves again until the scales that the solution suggests are those in which it was found. */
static bool solve_in_own_scales(dde_collocation *problem, const dde_cycle *cycle, dde_pool *pool) {
    for (int k = 0; k < MOST_RESCALINGS; k++) {
        const double change = dde_fit_floors(problem->rhs, cycle, pool);
        if (change < SAME_SCALE) {
            return true;
        }
        if (isnan(change) || !dde_collocation_solve(problem, cycle, NULL)) {
            return false;
        }
    }
    return false;
}

bool dde_confirm_orbit(dde_collocation *problem, const dde_cycle *guess, dde_pool *pool,
                       dde_refinement *refinement) {
    const dde_cycle cycle = dde_cycle_copy(guess, pool);
    refinement->aim = refinement->least_density = 0;
    if (!cycle.z || !solve_in_own_scales(problem, &cycle, pool) ||
        !dde_refine(problem, &cycle, NULL, pool, refinement)) {
        return false;
    }
    if (cycle.marks) {
        refinement->error += SHARED_ROUNDING * resonance(&refinement->floquet);
    }
    return refinement->error < NO_ORBIT;
}
