/* One attempt at a step of the method in scheme.h, for one instruction set. The file that includes
 * this defines the type `vector`, the attribute TARGET, the name ATTEMPT, and the members RHS and
 * D_SLOT of dde_lane_code. */
#include "solutions/integrate/methods/gauss/work.h"

#define FRACTIONS(it) ((it)->gauss->scheme.at)
#define INPUTS(it) ((it)->gauss->inputs)
#include "solutions/integrate/methods/stages/delayed.h"

#include <string.h>

enum {
    END = DDE_GAUSS_END,
    /* The cost of a stretch of time is least at about this many sweeps a step. */
    BEST_SWEEPS = 14,
    MOST_SWEEPS = 2 * BEST_SWEEPS,
    ANCHOR = 4 /* the lane whose Jacobian gives the decays: the iteration's error lies late */
};

/* Root mean squares over the lanes, in tolerances. What the iteration leaves has the same sign step
 * after step, so it must be far below the method's own error, unless rounding stalls it. */
static const double SWEEP_SHARE = 0.005;
static const double STALLED_SHARE = 0.25;
static const double RESIDUAL_SHARE = 0.03; /* at the end alone, where it is largest */

/* Changes are not expected to go on falling faster than this. */
static const double FASTEST_RATE = 1e-3;

/* A defect like P_7 is greatest at the two ends, and there h times it is 50 times the largest
 * error. The rest is a margin for the defect's next term. */
static const double DEFECT_WEIGHT = 1.0 / 32;

/* A lag below this share of the step acts on a state as its present value does. */
static const double IMMEDIATE = 0.1;

/* Measured costs, in sweeps: the rest of a step, a sweep that reads short lags, an explicit step.
 */
static const double STEP_OVERHEAD = 3.5;
static const double NEAR_LAG_SWEEP = 1.4;
static const double EXPLICIT_COST = 8;

/* The last piece is continued by at most this many of its lengths. */
static const double LONGEST_REACH = 2;

/* Every instruction set adds in the same order and fuses nothing, so each gives the same digits. */
INLINE vector apply(const dde_gauss_map *map, const double *x, int v) {
#define TERM(j) (x[j] * PART_IN(map->columns[j], v))
    return ((TERM(0) + TERM(1)) + (TERM(2) + TERM(3))) + ((TERM(4) + TERM(5)) + TERM(6));
#undef TERM
}

INLINE double sum_of(const double *x) {
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

INLINE void set_state(const dde_integrator *it, int i, int v, vector z) {
    PART(it->gauss->states[i].z, v) = z;
    *input(it, i, v) = it->y[i] + z;
}

INLINE void predict(dde_integrator *it, int n) {
    const dde_piece *last = dde_ring_last(&it->ring);
    const double pace = it->h * last->rate;
    const bool continues = it->is_smooth && pace < LONGEST_REACH;
    for (int i = 0; i < n; i++) {
        const double *p = last->p + i * DDE_TERMS;
        EACH_PART(v) {
            const vector at = PART_IN(it->gauss->scheme.at, v);
            const vector s = 1 + pace * at;
            set_state(it, i, v,
                      continues ? DDE_POLYNOMIAL(p, s) - it->y[i] : it->h * it->f[i] * at);
        }
    }
    if (it->has_near_lags) {
        if (continues) {
            dde_predict(it);
        } else {
            dde_guess_line(it, it->f);
        }
        read_short_lags(it, it->guess->p);
    }
    read_zero_lags(it);
}

INLINE void find_rates(const dde_integrator *it, int n) {
    struct dde_gauss *gauss = it->gauss;
    vector *entries = (vector *)gauss->entries;
    it->model->lanes->D_SLOT(times_of(it, ANCHOR / WIDTH), input(it, 0, ANCHOR / WIDTH),
                             (const vector *)gauss->constants, entries);
    for (int i = 0; i < n; i++) {
        gauss->states[i].rate = 0;
    }
    for (int k = 0; k < gauss->n_own; k++) {
        const dde_coupling at = it->entries[gauss->own[k]];
        if (at.lag == 0 || it->readers[at.lag - 1].length < IMMEDIATE * it->h) {
            gauss->states[at.state].rate += entries[gauss->own[k]][ANCHOR % WIDTH];
        }
    }
    gauss->has_rates = gauss->has_fixed_rates && !it->has_near_lags;
}

/* False if the step is too long for a decay, or memory runs out. */
INLINE bool choose_relaxations(dde_integrator *it, int n) {
    struct dde_gauss *gauss = it->gauss;
    if (!gauss->has_rates || it->has_near_lags) {
        find_rates(it, n);
    }
    for (int i = 0; i < n; i++) {
        dde_gauss_state *state = &gauss->states[i];
        const double place =
            (DDE_MOST_GROWTH * DDE_DECAY_STEPS + 0.5) - it->h * DDE_DECAY_STEPS * state->rate;
        if (place >= DDE_DECAYS) {
            return false;
        }
        if (place > DDE_DECAYS / 2.0) {
            it->ceiling = dde_smaller(it->ceiling, DDE_SAFETY * DDE_MOST_DECAY / -state->rate);
        }
        const int index = (int)dde_larger(place, 0);
        state->decay = (double)index / DDE_DECAY_STEPS - DDE_MOST_GROWTH;
        state->relaxation = gauss->relaxations[index];
        if (!state->relaxation && !(state->relaxation = dde_gauss_add_relaxation(it, index))) {
            return false;
        }
    }
    return true;
}

/* Writes the piece of state i that has these slopes in s, and their Legendre coefficients. */
INLINE void fit(const dde_integrator *it, int i, const double *slopes, double *legendre) {
    const dde_gauss_scheme *scheme = &it->gauss->scheme;
    EACH_PART(v) {
        PART(legendre, v) = apply(&scheme->legendre, slopes, v);
    }
    EACH_PART(v) {
        const vector powers = apply(&scheme->powers, legendre, v) + (vector){v == 0 ? it->y[i] : 0};
        memcpy(it->trial->p + i * DDE_TERMS + v * WIDTH, &powers, sizeof powers);
    }
}

INLINE void evaluate(dde_integrator *it, int n) {
    const struct dde_gauss *gauss = it->gauss;
    EACH_PART(v) {
        it->model->lanes->RHS(times_of(it, v), input(it, 0, v), (const vector *)gauss->constants,
                              (vector *)gauss->slopes + v * n);
    }
    it->stats.evaluations += DDE_GAUSS_LANES;
}

INLINE vector slope_in_s(const dde_integrator *it, int n, int i, int v) {
    return it->h * ((const vector *)it->gauss->slopes)[v * n + i];
}

INLINE double weight_of(const dde_integrator *it, int i, double rtol) {
    const double size = dde_larger(fabs(it->y[i]), fabs(it->y[i] + it->gauss->states[i].z[END]));
    return 1 / (it->scales.absolute[i] + rtol * size);
}

/* One round of the iteration. Gives the square of its change, in tolerances. */
INLINE double sweep(dde_integrator *it, int n, double rtol) {
    const struct dde_gauss *gauss = it->gauss;
    alignas(64) double squares[DDE_GAUSS_LANES] = {0};
    for (int i = 0; i < n; i++) {
        dde_gauss_state *state = &gauss->states[i];
        const double weight = weight_of(it, i, rtol);
        EACH_PART(v) {
            PART(state->driving, v) = slope_in_s(it, n, i, v) + state->decay * PART(state->z, v);
        }
        FROM_MEMORY(state->driving);
        EACH_PART(v) {
            const vector z = apply(state->relaxation, state->driving, v);
            const vector change = weight * (z - PART(state->z, v));
            PART(squares, v) += change * change;
            set_state(it, i, v, z);
        }
    }
    return sum_of(squares) / DDE_GAUSS_LANES;
}

/* Brings the short lags up to date with the last sweep. */
INLINE void follow_states(dde_integrator *it, int n) {
    for (int i = 0; it->has_near_lags && i < n; i++) {
        const dde_gauss_state *state = &it->gauss->states[i];
        alignas(64) double slopes[DDE_GAUSS_LANES], legendre[DDE_GAUSS_LANES];
        EACH_PART(v) {
            PART(slopes, v) = PART_IN(state->driving, v) - state->decay * PART_IN(state->z, v);
        }
        fit(it, i, slopes, legendre);
    }
    if (it->has_near_lags) {
        read_short_lags(it, it->trial->p);
    }
    read_zero_lags(it);
}

/* What is left is about the last change times the rate at which the changes fall. All are squares.
 */
INLINE bool seems_converged(double change, double previous) {
    const double limit = SWEEP_SHARE * SWEEP_SHARE;
    if (4 * change < previous && previous < INFINITY) {
        return change * change < limit * previous && FASTEST_RATE * FASTEST_RATE * change < limit;
    }
    return change <= (change >= previous ? STALLED_SHARE * STALLED_SHARE : limit);
}

/* In tolerances. The first is NaN if anything is undefined. */
typedef struct {
    double error;    /* from the defects at the two ends */
    double residual; /* by how much the end differs from the iteration's */
} verdict;

/* The step is made from the slopes alone, so it keeps a conserved total to rounding, whatever the
 * iteration has left. */
INLINE verdict conclude_state(const dde_integrator *it, int n, int i, double weight) {
    alignas(64) double slopes[DDE_GAUSS_LANES], legendre[DDE_GAUSS_LANES];
    EACH_PART(v) {
        PART(slopes, v) = slope_in_s(it, n, i, v);
    }
    FROM_MEMORY(slopes);
    fit(it, i, slopes, legendre);
    it->y_new[i] = it->y[i] + legendre[0];
    it->f_new[i] = slopes[END] * it->trial->rate;
    const double at_start = it->h * it->f[i] - it->trial->p[i * DDE_TERMS + 1];
    const double defect = dde_larger(fabs(at_start), fabs(slopes[END] - legendre[END]));
    return (verdict){DEFECT_WEIGHT * weight * defect,
                     weight * fabs(legendre[0] - it->gauss->states[i].z[END])};
}

INLINE verdict conclude(const dde_integrator *it, int n, double rtol) {
    verdict worst = {0, 0};
    double total = 0;
    for (int i = 0; i < n; i++) {
        const verdict own = conclude_state(it, n, i, weight_of(it, i, rtol));
        worst =
            (verdict){dde_larger(own.error, worst.error), dde_larger(own.residual, worst.residual)};
        total += 0 * own.error;
    }
    return (verdict){worst.error + total, worst.residual};
}

/* Keeps a running mean of the cost of a step, and limits the next if this one took many sweeps. */
INLINE void account_for_sweeps(dde_integrator *it, int sweeps) {
    const double cost =
        (STEP_OVERHEAD + sweeps * (it->has_near_lags ? NEAR_LAG_SWEEP : 1)) / EXPLICIT_COST;
    it->gauss_cost += (cost - it->gauss_cost) / 4;
    if (sweeps > BEST_SWEEPS / 2) {
        it->ceiling = dde_smaller(it->ceiling, it->h * BEST_SWEEPS / sweeps);
    }
}

/* Sweeps until the iteration has converged. Small changes do not prove that, since they also
 * fall fast when the largest passes from one state to another. So the residual at the end of the
 * step decides. Where rounding keeps it large, it counts as error. */
INLINE double relax(dde_integrator *it, int n, double rtol) {
    double previous = INFINITY;
    evaluate(it, n);
    for (int count = 1; count <= MOST_SWEEPS; count++) {
        const double change = sweep(it, n, rtol);
        follow_states(it, n);
        evaluate(it, n);
        if (seems_converged(change, previous)) {
            const verdict found = conclude(it, n, rtol);
            if (found.residual <= RESIDUAL_SHARE || change >= previous) {
                account_for_sweeps(it, count);
                return dde_larger(found.residual > RESIDUAL_SHARE ? found.residual : 0,
                                  found.error);
            }
        }
        /* A state that starts at zero may settle only after those that feed it. */
        if (count > n + 2 && !(change < previous)) {
            break;
        }
        previous = change;
    }
    return DDE_DIVERGED;
}

INLINE double attempt(dde_integrator *it, int n) {
    const double rtol = dde_smaller(dde_share_of_motion(it) + DDE_ROUNDING, it->options.rtol);
    read_finished_steps(it);
    predict(it, n);
    return choose_relaxations(it, n) ? relax(it, n, rtol) : DDE_DIVERGED;
}

TARGET double ATTEMPT(dde_integrator *it) {
    switch (it->n) {
    case 1:
        return attempt(it, 1);
    case 2:
        return attempt(it, 2);
    case 3:
        return attempt(it, 3);
    default:
        return attempt(it, it->n);
    }
}
