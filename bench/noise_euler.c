/* A plain Euler-Maruyama loop for specs/noisy_predator.dde, with GSL's fastest normal numbers.
 *
 * Usage: noise_euler S1 S2 UNTIL RUNS STEPS_PER_LAG DRAWS
 * Each increment adds up DRAWS numbers, so that two steps can follow the same noise. */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double R = 1, K = 3, A = 1, H = 0.5, E = 0.6, D = 0.4, TAU = 0.5, X0 = 1.5, Y0 = 0.8;

int main(int argc, char **argv) {
    if (argc != 7) {
        return 2;
    }
    const double s1 = strtod(argv[1], NULL), s2 = strtod(argv[2], NULL);
    const long runs = strtol(argv[4], NULL, 10), per_lag = strtol(argv[5], NULL, 10);
    const long draws = strtol(argv[6], NULL, 10);
    const double dt = TAU / (double)per_lag, size = sqrt(dt / (double)draws);
    const long steps = lround(strtod(argv[3], NULL) / dt);
    double *past = calloc((size_t)per_lag, sizeof *past), sum_x = 0, sum_y = 0;
    gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
    for (long run = 0; run < runs && past; run++) {
        double x = X0, y = Y0;
        for (long k = 0; k < per_lag; k++) {
            past[k] = A * x * y / (1 + A * H * x);
        }
        for (long step = 0, k = 0; step < steps; step++, k = k + 1 < per_lag ? k + 1 : 0) {
            double w1 = 0, w2 = 0;
            for (long j = 0; j < draws; j++) {
                w1 += gsl_ran_gaussian_ziggurat(random, size);
                w2 += gsl_ran_gaussian_ziggurat(random, size);
            }
            const double eaten = A * x * y / (1 + A * H * x);
            x += (R * x * (1 - x / K) - eaten) * dt + s1 * x * w1;
            y += (E * past[k] - D * y) * dt + s2 * y * w2;
            past[k] = eaten;
        }
        sum_x += x;
        sum_y += y;
    }
    printf("%.17g %.17g\n", sum_x / (double)runs, sum_y / (double)runs);
    gsl_rng_free(random);
    free(past);
    return 0;
}
