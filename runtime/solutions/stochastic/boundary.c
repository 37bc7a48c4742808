/* A run near 0, and its first passage below a level.
 *
 * Where demographic noise is as large as its state, a normal increment would often overshoot 0, and
 * cutting that off would add individuals. The state is then drawn by Andersen's (2008) quadratic-
 * exponential rule, which has the right mean and variance, and is exactly 0 with some chance.
 *
 * A run can dip below a level and return within one step. To miss that would bias the risk by the
 * square root of the step. Between two ends a and b above the level, a Brownian bridge of variance
 * v dips with the chance exp(-2 a b/v) (Gobet, 2000), and its time has an inverse Gaussian law. */
#include "solutions/stochastic/paths.h"

#include <math.h>

static const double NEGLIGIBLE = 15; /* a b/v, beyond which the chance is below 1e-13 */

double dde_non_negative_draw(double mean, double variance, double z) {
    const double spread = variance / (mean * mean);
    if (!(mean > 0 && isfinite(spread))) {
        return 0;
    }
    if (spread <= 1) {
        const double ratio = 2 / spread, square = ratio - 1 + sqrt(ratio * (ratio - 1));
        const double root = sqrt(square) + z;
        return mean * root * root / (1 + square);
    }
    const double alive = 2 / (spread + 1), above = erfc(z / sqrt(2)) / 2;
    return above < alive ? mean / alive * log(alive / above) : 0;
}

void dde_start_watches(dde_paths *paths) {
    const dde_noisy_options *options = &paths->problem->options;
    for (int k = 0; k < options->n_levels * paths->width; k++) {
        dde_random random = dde_random_stream(
            options->seed, (uint64_t)(paths->first_run + k % paths->width),
            DDE_LEVEL_STREAMS + (uint64_t)options->levels[k / paths->width].state);
        const double threshold = 1 - dde_random_uniform(&random, 0, 1);
        paths->watches[k] = (dde_passage_watch){INFINITY, 1, threshold, random};
    }
}

/* The distances from a level at the two ends of a step, and the variance of the noise between. */
typedef struct {
    double from, to, variance;
} bridge;

/* The share of the step after which a bridge that meets the level first does so. It is r/(1 + r),
 * where r is inverse Gaussian, drawn as by Michael, Schucany and Haas (1976). */
static double share_before_passage(bridge path, dde_random *random) {
    const double radius = -2 * log(1 - dde_random_uniform(random, 0, 1));
    const double cosine = cos(dde_random_uniform(random, 0, 2 * M_PI));
    const double ratio = fabs(path.to) / path.from; /* 1/mean of r */
    const double excess = radius * cosine * cosine * path.variance / (2 * path.from * path.from);
    const double larger = ratio + excess + sqrt(excess * (excess + 2 * ratio)); /* 1/r */
    const bool is_early = dde_random_uniform(random, 0, 1) * (larger + ratio) <= larger;
    const double share = 1 / (1 + (is_early ? larger : ratio * ratio / larger));
    return isfinite(share) ? share : 1;
}

/* Feller's test: demographic noise reaches 0 only if it has more than twice the inflow. */
static bool has_died(dde_paths *paths, dde_extinction_level level, int at, const double *kick,
                     double h) {
    const double inflow = paths->drift[at] * h + kick[DDE_KICK_SHIFT * paths->width];
    if (!paths->problem->is_demographic[level.state] || level.level < 0 || paths->kicked[at] != 0 ||
        !(2 * inflow * paths->middle[at] < kick[DDE_KICK_VARIANCE * paths->width])) {
        return false;
    }
    if (level.level == 0 && paths->drift[at] > 0) {
        paths->incidents.states[DDE_INCIDENT_RETURNED] = level.state;
    }
    return true;
}

/* Proportional noise alone is a Brownian motion of the logarithm. Neither it nor demographic noise
 * takes a state across 0 between the ends of a step. */
static bridge bridge_in(dde_paths *paths, dde_extinction_level level, int lane, double h) {
    const int at = level.state * paths->width + lane;
    const double *kick = paths->kicks + level.state * DDE_KICK_PARTS * paths->width + lane;
    const double added = kick[DDE_KICK_VARIANCE * paths->width];
    const double rate = level.level > 0 ? kick[DDE_KICK_RATE_VARIANCE * paths->width] : 0;
    const double from = paths->old_x[at], to = paths->x[at];
    const bridge plain = {from - level.level, to - level.level, added + rate * fabs(from * to)};
    if (has_died(paths, level, at, kick, h)) {
        return (bridge){plain.from, -level.level, added};
    }
    if (level.level <= 0 && paths->problem->is_demographic[level.state]) {
        return (bridge){plain.from, plain.to, 0};
    }
    if (added == 0 && rate > 0 && to > 0 &&
        plain.from / from * (plain.to / to) < NEGLIGIBLE * rate) {
        return (bridge){log(from / level.level), log(to / level.level), rate};
    }
    return added == 0 ? (bridge){plain.from, plain.to, 0} : plain;
}

void dde_watch_step(dde_paths *paths, double h) {
    const dde_noisy_options *options = &paths->problem->options;
    for (int k = 0; k < options->n_levels; k++) {
        for (int lane = 0; lane < paths->n_active; lane++) {
            dde_passage_watch *watch = &paths->watches[k * paths->width + lane];
            if (watch->survival == 0) {
                continue;
            }
            const bridge path = bridge_in(paths, options->levels[k], lane, h);
            if (path.to <= 0) {
                watch->survival = 0;
            } else if (path.from * path.to < NEGLIGIBLE * path.variance) {
                watch->survival *= -expm1(-2 * path.from * path.to / path.variance);
            }
            if (watch->survival < watch->threshold && isinf(watch->time)) {
                watch->time = paths->t + h * share_before_passage(path, &watch->random);
            }
        }
    }
}

void dde_watch_instant(dde_paths *paths) {
    const dde_noisy_options *options = &paths->problem->options;
    for (int k = 0; k < options->n_levels * paths->width; k++) {
        const dde_extinction_level level = options->levels[k / paths->width];
        if (paths->x[level.state * paths->width + k % paths->width] <= level.level) {
            paths->watches[k].survival = 0;
            paths->watches[k].time = fmin(paths->watches[k].time, paths->t);
        }
    }
}
