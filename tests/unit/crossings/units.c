/* Measuring each state and time in other units changes only the scale of every result. */
#include "analyse.h"
#include "base/core/random.h"

#include <math.h>

/* A stage-structured predator, with x = X x1, y = Y y1 and t = T t1. It has no history or guess
 * that hints at the scales. `tau` is in a coefficient too, and `lag` is purely a lag. */
static const char *const SPEC = "param X = 1, Y = 1, T = 1, K = 1.5\ndelay tau = 1, lag = 0.1\n"
                                "let eaten = x/X*y/Y/(1 + 0.1*x/X)\n"
                                "x' = (x*(1 - x(t - lag)/K) - X*eaten)/T\n"
                                "y' = (0.8*exp(-0.1*tau/T)*Y*eaten(t - tau) - 0.5*y)/T\n";

typedef struct {
    double x, y, time;
} units;

/* `unit` is that of the parameter. */
static void compare_crossings(const dde_crossing *got, const dde_crossing *plain, units in,
                              double unit) {
    const dde_hassard *h = &plain->hassard;
    const double length = hypot(in.x, cabs(h->q[1]) * in.y);
    assert_close(got->value, plain->value * unit, 1e-9, 0);
    assert_close(got->omega, plain->omega / in.time, 1e-9, 0);
    assert_close(got->dlambda, plain->dlambda / in.time / unit, 1e-8, 0);
    assert_close(got->equilibrium[1], plain->equilibrium[1] * in.y, 1e-9, 0);
    assert_int_equal(got->unstable_after, plain->unstable_after);
    assert_int_equal(got->criticality, plain->criticality);
    assert_close(got->hassard.c1, h->c1 / in.time / in.x / in.x, 1e-8, 0);
    assert_close(got->l1, creal(h->c1) / plain->omega / length / length, 1e-8, 0);
}

static void compare(const dde_hopf *got, const dde_hopf *plain, units in, double unit) {
    assert_true(got->is_confirmed && !got->is_marginal);
    assert_int_equal(got->n_crossings, plain->n_crossings);
    assert_int_equal(got->n_stable, plain->n_stable);
    assert_int_equal(got->n_steady, plain->n_steady);
    for (int k = 0; k < plain->n_crossings; k++) {
        compare_crossings(&got->crossings[k], &plain->crossings[k], in, unit);
    }
    for (int k = 0; k < plain->n_steady; k++) {
        assert_int_equal(got->steady[k].kind, plain->steady[k].kind);
        assert_close(got->steady[k].value, plain->steady[k].value * unit, 1e-9, 0);
    }
}

static void convert(dde_system *system, units in, double capacity) {
    test_set(system, "X", in.x);
    test_set(system, "Y", in.y);
    test_set(system, "T", in.time);
    test_set(system, "K", capacity * in.x);
    test_set(system, "tau", in.time);
    test_set(system, "lag", 0.1 * in.time);
}

static void crossings_change_only_in_scale(void **state) {
    (void)state;
    const char *const names[] = {"lag", "tau", "K"};
    const double capacities[] = {1.5, 6, 6};
    dde_system system = test_system(SPEC);
    for (int j = 0; j < 3; j++) {
        convert(&system, (units){1, 1, 1}, capacities[j]);
        const dde_hopf plain = hopf_of(&system, names[j], 0, 30);
        assert_true(plain.n_crossings > 0);
        dde_random random = {(uint64_t)j};
        for (int trial = 0; trial < test_trials(12); trial++) {
            double sizes[3];
            for (int k = 0; k < 3; k++) {
                sizes[k] = pow(10, dde_random_uniform(&random, -6, 6));
            }
            const units in = {sizes[0], sizes[1], sizes[2]};
            const double unit = j == 2 ? in.x : in.time;
            convert(&system, in, capacities[j]);
            const dde_hopf got = hopf_of(&system, names[j], 0, 30 * unit);
            compare(&got, &plain, in, unit);
        }
    }
}

TEST_GROUP(hopf_units, cmocka_unit_test(crossings_change_only_in_scale))
