/* Forced linear equations, whose orbits are known from their Fourier series. Whether stable or not,
 * and in any units, each must be found within its stated error. */
#include "base/core/random.h"
#include "presentation/cli/expression.h"
#include "solutions/orbit/branch.h"
#include "support/unit.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

/* x is in units of 1/X and time in units of w. The input peaks at w t = 1, with a width of
 * 1/sqrt(k). */
static const char *const LINEAR =
    "param a = 0, b = 1, k = 1, c = 0, X = 1, w = 1, h = 0, d = 1\n"
    "x' = w*(-a*x - b*x(t - d/w) + X*(c + exp(-2*k*sin((w*t - 1)/2)^2)))\nhistory x = h*X\n";

typedef struct {
    double a, b, k, c, X, w, h, d;
} linear;

static void set_linear(dde_system *system, linear m) {
    static const char *const names[] = {"a", "b", "k", "c", "X", "w", "h", "d"};
    const double values[] = {m.a, m.b, m.k, m.c, m.X, m.w, m.h, m.d};
    for (int j = 0; j < 8; j++) {
        test_set(system, names[j], values[j]);
    }
}

static dde_orbit_kind with_period(const dde_system *system, const char *text) {
    dde_orbit_kind kind = {0};
    assert_ok(dde_parse_expression(system->model, text, "", test_pool(), test_log(), &kind.period));
    return kind;
}

/* exp(k (cos s - 1)) is the sum of exp(-k) I_n(k) exp(i n s), and the equation divides each term by
 * i n + a + b exp(-i n d). */
static void find_response(linear m, int count, const double *times, double *x) {
    const int terms = 20 + (int)(9 * sqrt(m.k));
    double *ratios = DDE_NEW(test_pool(), double, terms + 2); /* I_n/I_(n - 1) */
    for (int n = terms; n > 0; n--) {
        ratios[n] = 1 / (2 * n / m.k + ratios[n + 1]);
    }
    for (int row = 0; row < count; row++) {
        long double weight = gsl_sf_bessel_I0_scaled(m.k),
                    sum = (m.c + weight) / ((long double)m.a + m.b);
        for (int n = 1; n <= terms; n++) {
            const long double complex symbol = I * n + m.a + m.b * cexpl(-I * n * (long double)m.d);
            weight *= ratios[n];
            sum += 2 * weight * creall(cexpl(I * n * ((long double)m.w * times[row] - 1)) / symbol);
        }
        x[row] = m.X * (double)sum;
    }
}

static dde_orbit_summary assert_response(dde_system *system, linear m, double tolerance) {
    dde_orbit orbit;
    set_linear(system, m);
    const dde_orbit_options options = {.kind = with_period(system, "2*pi/w"),
                                       .tolerance = tolerance};
    assert_ok(dde_find_orbit(system, &options, test_pool(), test_log(), &orbit));
    double *x = DDE_NEW(test_pool(), double, orbit.n_rows);
    find_response(m, orbit.n_rows, orbit.times, x);
    const double range = orbit.summary.max[0] - orbit.summary.min[0];
    for (int row = 0; row < orbit.n_rows; row++) {
        assert_close(orbit.states[row], x[row], 0,
                     orbit.summary.error * fmax(range, 1e-4 * fabs(x[row])));
    }
    return orbit.summary;
}

static double draw_power(dde_random *random, double lo, double hi) {
    return pow(10, dde_random_uniform(random, lo, hi));
}

/* Hayes (1950): the roots of z + a + b exp(-z) = 0 lie to the left exactly in this region. */
static bool is_stable(linear m) {
    return m.a + m.b > 0 &&
           (m.b <= fabs(m.a) ? m.a > 0 : acos(-m.a / m.b) > m.d * sqrt(m.b * m.b - m.a * m.a));
}

static void stable_or_not_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system(LINEAR);
    dde_random random = {24};
    for (int trial = 0; trial < test_trials(24); trial++) {
        linear m = {.a = dde_random_uniform(&random, -1, 2)};
        m.b = dde_random_uniform(&random, -1, 3);
        m.d = dde_random_uniform(&random, 0.2, 3);
        m.k = draw_power(&random, -4, 4);
        m.c = trial % 2 ? 0 : draw_power(&random, -2, 2);
        m.h = trial % 3 ? 0 : draw_power(&random, -3, 12);
        m.X = draw_power(&random, -20, 20);
        m.w = draw_power(&random, -9, 9);
        const double tolerance = draw_power(&random, -9, -4);
        const dde_orbit_summary orbit = assert_response(&system, m, tolerance);
        assert_true(orbit.error <= tolerance);
        assert_int_equal(orbit.stability, is_stable(m) ? DDE_STABLE : DDE_UNSTABLE);
    }
}

/* With a = 0, b = 1 and d = pi/2 the roots are +-i, and with a + b = 0 one is 0. */
static void the_error_grows_near_resonance(void **state) {
    (void)state;
    dde_system system = test_system(LINEAR);
    for (int power = 1; power <= 7; power += 2) {
        for (int side = -1; side <= 1; side += 2) {
            const double offset = side * pow(10, -power);
            const linear wave = {.b = 1 + offset, .k = 3, .X = 1, .w = 1, .d = M_PI / 2};
            const linear drift = {
                .a = 1 + offset, .b = -1, .k = 3, .c = -0.243, .X = 1, .w = 1, .d = 1};
            assert_true(assert_response(&system, wave, 0).stability !=
                        (side > 0 ? DDE_STABLE : DDE_UNSTABLE));
            assert_true(assert_response(&system, drift, 0).stability !=
                        (side < 0 ? DDE_STABLE : DDE_UNSTABLE));
        }
    }
    dde_orbit orbit;
    set_linear(&system, (linear){.b = 1, .k = 3, .X = 1, .w = 1, .d = M_PI / 2});
    const dde_orbit_options options = {.kind = with_period(&system, "2*pi")};
    assert_int_equal(dde_find_orbit(&system, &options, test_pool(), test_log(), &orbit),
                     DDE_FAILED);
}

static dde_orbit_summary find(const char *text, const char *period) {
    const dde_system system = test_system(text);
    dde_orbit orbit;
    const dde_orbit_options options = {.kind = with_period(&system, period)};
    assert_ok(dde_find_orbit(&system, &options, test_pool(), test_log(), &orbit));
    return orbit.summary;
}

/* An input of area 1 at t = 0.3 makes x jump, from m/(1 - m) with m = exp(1). */
static void a_brief_input_is_not_missed(void **state) {
    (void)state;
    const dde_orbit_summary bump =
        find("x' = x + exp(-((mod(t, 1) - 0.3)/1e-7)^2)/(1e-7*sqrt(pi))\nhistory x = 0\n", "1");
    assert_close(bump.min[0], M_E / (1 - M_E), 1e-6, 0);
    assert_close(bump.multipliers[0], M_E, 1e-7, 0);

    const dde_orbit_summary window =
        find("x' = x + (cos(t - 1) > cos(1e-3))\nhistory x = 0\n", "2*pi");
    assert_close(window.max[0], expm1(2e-3) / -expm1(2 * M_PI), 1e-7, 0);
}

/* The orbit is 2 + sin(t) by design. Solutions above it blow up, and it is far from the history. */
static void an_orbit_beside_a_blow_up(void **state) {
    (void)state;
    const dde_orbit_summary orbit =
        find("let s = 2 + sin(t)\n"
             "x' = cos(t) + atan(5*(x - s)) + (x - s)^3/1000\nhistory x = 30\n",
             "2*pi");
    assert_close(orbit.min[0], 1, 1e-8, 0);
    assert_close(orbit.max[0], 3, 1e-8, 0);
    assert_close(orbit.multipliers[0], exp(10 * M_PI), 1e-6, 0);
}

/* y dies out, so no orbit has it. The amplitude of x is 1/|i + 2 exp(-i)|. */
static void an_unstable_orbit_may_lack_a_species(void **state) {
    (void)state;
    const dde_orbit_summary orbit =
        find("x' = -2*x(t - 1) + sin(t)\ny' = -y*(0.1 + x^2)\nhistory x = 0, y = 1\n", "2*pi");
    const double amplitude = 1 / cabs(I + 2 * cexp(-I));
    assert_close(orbit.max[0], amplitude, 1e-8, 0);
    assert_close(orbit.invasion, exp(-M_PI * (0.2 + amplitude * amplitude)), 1e-8, 0);
}

/* The mesh cannot follow a mode that grows so fast, and damps it. */
static void a_mode_beyond_the_mesh_is_not_called_stable(void **state) {
    (void)state;
    assert_true(find("x' = 1e6*x + sin(t)\nhistory x = 0\n", "2*pi").stability != DDE_STABLE);
}

/* By the characteristic equations, these have growing oscillations: in a loop with a lag in each
 * half and a gain of 3.6 at rest; and since 1e6*0.003^2 is above pi^2/2. */
static void a_fast_loop_is_not_called_stable(void **state) {
    (void)state;
    assert_int_equal(find("x' = -1000*x + 600*y(t - 0.01) + sin(10*t)\n"
                          "y' = -100*y - 600*x(t - 0.01)\nhistory x = 0, y = 0\n",
                          "pi/5")
                         .stability,
                     DDE_UNSTABLE);
    assert_int_equal(
        find("x' = sin(50*t) - 1e6*integral(x(t - s), s in [0, 0.003])\nhistory x = 0\n", "pi/25")
            .stability,
        DDE_UNSTABLE);
}

/* The multipliers have the modulus exp(0.02 pi). Each interval of the largest mesh damps them
 * little, but all together do. */
static void a_fast_spiral_is_not_called_stable(void **state) {
    (void)state;
    assert_true(find("x' = 0.01*x - 3000*y\ny' = 0.01*y + 3000*x\nz' = cos(t) - z\n"
                     "history x = 0, y = 0, z = 0\n",
                     "2*pi")
                    .stability != DDE_STABLE);
}

static void a_wrong_period_is_refused_in_any_units(void **state) {
    (void)state;
    const dde_system system = test_system("x' = -x + 1e-20*sin(t)\nhistory x = 0\n");
    dde_orbit orbit;
    const dde_orbit_options options = {.kind = with_period(&system, "6")};
    assert_true(dde_find_orbit(&system, &options, test_pool(), test_log(), &orbit) != DDE_OK);
    assert_contains(test_log()->message, "does not repeat");
}

/* The response to sin(t) has the amplitude 1/|i + b exp(-i)|, and is unstable beyond b = pi/2. */
static void a_branch_of_unstable_responses(void **state) {
    (void)state;
    const dde_system system =
        test_system("param b = 2\nx' = -b*x(t - 1) + exp(-8*b)*sin(t)\nhistory x = 0\n");
    const dde_branch_options options = {.range = {0, 1.7, 3, 0},
                                        .kind = with_period(&system, "2*pi")};
    dde_branch branch;
    assert_ok(dde_find_branch(&system, &options, test_pool(), test_log(), &branch));
    assert_true(branch.ends[0].value == 1.7 && branch.ends[1].value == 3);
    for (int k = 0; k < branch.n_points; k++) {
        const double b = branch.points[k].value;
        const dde_orbit_summary *orbit = &branch.points[k].orbit;
        assert_close(orbit->max[0], exp(-8 * b) / cabs(I + b * cexp(-I)), 2 * orbit->error, 0);
        assert_true(orbit->error < 1e-7 && orbit->stability == DDE_UNSTABLE);
    }
}

TEST_GROUP(responses, cmocka_unit_test(stable_or_not_in_any_units),
           cmocka_unit_test(the_error_grows_near_resonance),
           cmocka_unit_test(a_brief_input_is_not_missed),
           cmocka_unit_test(an_orbit_beside_a_blow_up),
           cmocka_unit_test(an_unstable_orbit_may_lack_a_species),
           cmocka_unit_test(a_mode_beyond_the_mesh_is_not_called_stable),
           cmocka_unit_test(a_fast_loop_is_not_called_stable),
           cmocka_unit_test(a_fast_spiral_is_not_called_stable),
           cmocka_unit_test(a_wrong_period_is_refused_in_any_units),
           cmocka_unit_test(a_branch_of_unstable_responses))
