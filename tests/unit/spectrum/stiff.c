/* Counts under a fast decay, where the path up the line is ended early. */
#include "rest/spectrum/roots.h"
#include "support/unit.h"

#include <math.h>

/* x' = -a x + b y(t - 1), y' = -a y - b x(t - 1) has z + a = +-i b exp(-z). On the axis the phase
 * of (z + a) exp(z) rises steadily, and a pair has crossed for each odd multiple of pi/2 that it
 * passes below the frequency at which |z + a| = b. */
static int count_of(double a, double b) {
    dde_entry entries[] = {{0, 0, 0, -a}, {1, 1, 0, -a}, {1, 0, 1, -b}, {0, 1, 1, b}};
    dde_operator operators[] = {dde_point_lag(0), dde_point_lag(1)};
    const dde_linear linear = {
        .n = 2, .n_operators = 2, .n_entries = 4, .operators = operators, .entries = entries};
    return dde_count_roots(&linear, 0);
}

static void a_dominant_decay_needs_no_long_path(void **state) {
    (void)state;
    assert_int_equal(count_of(1e9, 0.99e9), 0);
}

static void every_root_below_the_dominance_is_counted(void **state) {
    (void)state;
    for (int k = 1; k <= 6; k++) {
        const double a = 50.0 * k, b = a + 3.7 * k, omega = sqrt(b * b - a * a);
        assert_int_equal(count_of(a, b), 2 * (int)floor((omega + atan2(omega, a)) / M_PI + 0.5));
    }
}

TEST_GROUP(spectrum_stiff, cmocka_unit_test(a_dominant_decay_needs_no_long_path),
           cmocka_unit_test(every_root_below_the_dominance_is_counted))
