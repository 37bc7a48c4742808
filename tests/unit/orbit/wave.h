/* z' = (m + i w - |z|^2) z + k z(t - tau), whose orbits are known exactly: z = r exp(i W t) with
 * W = w - k sin(W tau) and r^2 = m + k cos(W tau). The state y is Im z in a unit of its own. */
#ifndef TESTS_UNIT_ORBIT_WAVE_H
#define TESTS_UNIT_ORBIT_WAVE_H

#include "solutions/orbit/orbit.h"

dde_system wave_system(double m, double w, double k, double tau);

/* Checks the period, the extrema and every multiplier above 0.01 against the formulas. */
void assert_wave(const dde_system *system, double tau, const dde_orbit_summary *orbit);

#endif
