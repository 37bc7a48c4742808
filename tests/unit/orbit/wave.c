#include "unit/orbit/wave.h"

#include "support/unit.h"

#include <gsl/gsl_math.h>
#include <math.h>

dde_system wave_system(double m, double w, double k, double tau) {
    dde_system system = test_system("param m = 1, w = 1, k = 0.1, unit = 1\n"
                                    "delay tau = 1\n"
                                    "let g = m - x^2 - (y/unit)^2\n"
                                    "x' = g*x - w*y/unit + k*x(t - tau)\n"
                                    "y' = g*y + w*x*unit + k*y(t - tau)\n"
                                    "history x = 0.3*cos(w*t), y = 0.3*unit*sin(w*t)\n"
                                    "guess x = 0, y = 0\n"
                                    "domain x in [-inf, inf], y in [-inf, inf]\n");
    test_set(&system, "m", m);
    test_set(&system, "w", w);
    test_set(&system, "k", k);
    test_set(&system, "tau", tau);
    return system;
}

/* In the rotating frame the orbit is an equilibrium, and a multiplier is exp(z T) for a root z of
 * its characteristic function. Gives the least residual over the logarithm's branches. */
static double residual(double complex multiplier, double k, double tau, double r2, double period) {
    const double angle = 2 * M_PI * tau / period;
    double least = INFINITY;
    for (int turns = -40; turns <= 40; turns++) {
        const double complex z = (clog(multiplier) + 2 * M_PI * I * turns) / period;
        const double complex e = k * (cexp(-z * tau) - 1), c = e * cos(angle), s = e * sin(angle);
        least = fmin(least, cabs((z + 2 * r2 - c) * (z - c) + s * s) / (1 + cabs(z * z)));
    }
    return least;
}

void assert_wave(const dde_system *system, double tau, const dde_orbit_summary *orbit) {
    const double m = system->c[0], w = system->c[1], k = system->c[2], unit = system->c[3];
    const double speed = 2 * M_PI / orbit->period, r2 = m + k * cos(speed * tau);
    assert_close(speed, w - k * sin(speed * tau), 1e-8, 0);
    assert_close(orbit->max[0] * orbit->max[0], r2, 1e-7, 1e-8);
    assert_close(orbit->min[1], -unit * orbit->max[0], 1e-7, 0);
    assert_close(orbit->multipliers[orbit->trivial], 1, 0, 1e-3);
    for (int j = 0; j < orbit->n_multipliers; j++) {
        if (j != orbit->trivial && cabs(orbit->multipliers[j]) > 0.01) {
            assert_close(residual(orbit->multipliers[j], k, tau, r2, orbit->period), 0, 0, 1e-5);
        }
    }
}
