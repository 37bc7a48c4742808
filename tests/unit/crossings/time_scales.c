/* Models with a fast and a slow part. The slow part only listens, so the crossings are those of the
 * fast part alone. */
#include "analyse.h"
#include "base/core/random.h"

#include <math.h>

#define PARAMETERS "param A = 0.3, b = 2.002, k = 1\n"
#define BRUSSELATOR "x' = k*(A - (b*A + 1)*x + x^2*y)\ny' = k*(b*A*x - x^2*y)\n"
#define POOLS(source) "u' = (" source " - u)/1000\nv' = (u - v)/500\nw' = (v - w)/300\n"
#define MANY_POOLS(n, source) "index i in 1:" n "\nu[i]' = (" source " - u[i])*(1 + i/" n ")/1000\n"

/* The model is unstable just where b A > 1 + A^2. */
static void assert_windows(const char *spec, int n_trials, dde_random *random) {
    dde_system system = test_system(spec);
    for (int trial = 0; trial < n_trials; trial++) {
        const double b = 2 + pow(10, dde_random_uniform(random, -6, -2));
        test_set(&system, "b", b);
        test_set(&system, "k", pow(10, dde_random_uniform(random, 0, 5)));
        const dde_hopf hopf = hopf_of(&system, "A", 0.1, dde_random_uniform(random, 3, 30));
        assert_true(hopf.is_confirmed);
        assert_int_equal(hopf.n_crossings, 2);
        assert_close(hopf.crossings[0].value, (b - sqrt(b * b - 4)) / 2, 1e-8, 0);
        assert_close(hopf.crossings[1].value, (b + sqrt(b * b - 4)) / 2, 1e-8, 0);
    }
}

static void a_narrow_window_of_a_fast_process(void **state) {
    (void)state;
    const char *const specs[] = {
        PARAMETERS BRUSSELATOR "z' = x - z(t - 1)\n", PARAMETERS BRUSSELATOR POOLS("x(t - 1)"),
        PARAMETERS BRUSSELATOR POOLS("x"),
        PARAMETERS "x' = k*b*A/(1 + A^2)*x*(1 - x(t - pi/2/k))\nz' = x - z(t - 1)\n"};
    dde_random random = {1};
    for (size_t k = 0; k < sizeof specs / sizeof *specs; k++) {
        assert_windows(specs[k], test_trials(10), &random);
    }
}

static void a_narrow_window_behind_many_slow_states(void **state) {
    (void)state;
    const char *const specs[] = {
        PARAMETERS BRUSSELATOR MANY_POOLS("20", "x"),
        PARAMETERS BRUSSELATOR MANY_POOLS("20", "x(t - 1)"),
        PARAMETERS BRUSSELATOR MANY_POOLS("45", "x") "z' = x - z(t - 1)\n",
        PARAMETERS "x' = k*b*A/(1 + A^2)*x*(1 - x(t - pi/2/k))\n" MANY_POOLS("20", "x")};
    dde_random random = {2};
    for (size_t k = 0; k < sizeof specs / sizeof *specs; k++) {
        assert_windows(specs[k], test_trials(3), &random);
    }
}

/* y can invade where (p - 1)^2 < 1e-5. Elsewhere its root is real, and far to the left. */
static void a_narrow_window_for_a_fast_invader(void **state) {
    (void)state;
    const dde_system system =
        test_system("param p = 0.2\nx' = x*(p - x(t - 0.2))\n"
                    "y' = 1e5*y*(x*(2 - x) - 1 + 1e-5 - y)\nguess x = 0.2, y = 0\n");
    const dde_hopf hopf = hopf_of(&system, "p", 0.1, 4);
    assert_int_equal(hopf.n_steady, 2);
    assert_close(hopf.steady[0].value, 1 - sqrt(1e-5), 1e-9, 0);
    assert_close(hopf.steady[1].value, 1 + sqrt(1e-5), 1e-9, 0);
}

/* Leslie-Gower, with x = y = r/(r + 1) and z^2 + r x z + (z + r) exp(-z tau) = 0. */
static void a_slow_prey_has_one_family(void **state) {
    (void)state;
    dde_system system = test_system("param r = 1\ndelay tau = 1\nx' = r*x*(1 - x) - x*y\n"
                                    "y' = y*(1 - y(t - tau)/x(t - tau))\n");
    for (int k = 0; k <= 12; k++) {
        const double r = pow(10, -k / 2.0), damping = r * r / (r + 1);
        const double half = (1 - damping * damping) / 2;
        test_set(&system, "r", r);
        const dde_hopf hopf = hopf_of(&system, "tau", 0, 4);
        assert_true(hopf.is_confirmed);
        assert_int_equal(hopf.n_families, 1);
        assert_close(hopf.families[0].omega, sqrt(half + hypot(half, r)), 1e-10, 0);
    }
}

TEST_GROUP(hopf_time_scales, cmocka_unit_test(a_narrow_window_of_a_fast_process),
           cmocka_unit_test(a_narrow_window_behind_many_slow_states),
           cmocka_unit_test(a_narrow_window_for_a_fast_invader),
           cmocka_unit_test(a_slow_prey_has_one_family))
