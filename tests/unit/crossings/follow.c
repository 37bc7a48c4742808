/* Crossings and steady bifurcations in parameters that are not plain lags. Each pi/2 is from
 * x' = -a x(t - tau), which has a pair on the axis where a tau = pi/2 + 2 pi j (Hayes, 1950). */
#include "analyse.h"
#include "solutions/orbit/branch.h"

#include <math.h>

/* A lag of p^2 takes the general method, and the same lag as a delay takes the frequency sweep. */
static void both_methods_agree(void **state) {
    (void)state;
    dde_system system = test_system("param p = 1, k = 0.3\ndelay tau = p^2\nx' = v\n"
                                    "v' = -0.1*v - x - k*x(t - tau) - x^3\nguess x = 0, v = 0\n");
    const double gains[] = {0.3, 0.09988};
    for (int g = 0; g < 2; g++) {
        test_set(&system, "k", gains[g]);
        const dde_hopf followed = hopf_of(&system, "p", 0, 5);
        const dde_hopf swept = hopf_of(&system, "tau", 0, 25);
        assert_true(followed.is_confirmed);
        assert_int_equal(followed.n_crossings, 8);
        assert_int_equal(followed.n_stable, swept.n_stable);
        for (int k = 0; k < 8; k++) {
            assert_close(pow(followed.crossings[k].value, 2), swept.crossings[k].value, 1e-10, 0);
            assert_int_equal(followed.crossings[k].unstable_after,
                             swept.crossings[k].unstable_after);
        }
    }
}

static void check_onset_and_hopf(const char *text, double hi, dde_steady_kind kind, double value) {
    const dde_system system = test_system(text);
    const dde_hopf hopf = hopf_of(&system, "p", 0.1, hi);
    assert_true(hopf.is_confirmed);
    assert_int_equal(hopf.n_steady, 1);
    assert_int_equal(hopf.steady[0].kind, kind);
    assert_close(hopf.steady[0].value, 1, 1e-9, 0);
    assert_int_equal(hopf.n_stable, 1);
    assert_close(hopf.stable[0].hi, value, 1e-11, 0);
    assert_close(hopf.reached[0].lo, 1, 1e-9, 0);
}

/* The prey rests at 1, which is the top of its nullcline where p = 3. The Lorenz equations have
 * their Hopf point at s (s + b + 3)/(s - b - 1) = 470/19. */
static void enrichment_and_convection(void **state) {
    (void)state;
    check_onset_and_hopf("param p = 2\nx' = x*(1 - x/p) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.5)\n",
                         1000, DDE_TRANSCRITICAL, 3);
    check_onset_and_hopf("param p = 10\nx' = 10*(y - x)\ny' = x*(p - z) - y\nz' = x*y - 8/3*z\n",
                         40, DDE_PITCHFORK, 470.0 / 19);
}

/* p = x^3 - x turns at x^2 = 1/3. */
static void both_folds_of_a_cubic(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param p = -1\nx' = p + x(t - 0.1) - x^3\nguess x = -1.3\ndomain x in [-inf, inf]\n");
    const dde_hopf hopf = hopf_of(&system, "p", -1, 1);
    assert_int_equal(hopf.n_steady, 2);
    for (int k = 0; k < 2; k++) {
        assert_int_equal(hopf.steady[k].kind, DDE_FOLD);
        assert_close(hopf.steady[k].value, (4 * k - 2) / sqrt(27), 1e-9, 0);
    }
}

static void start_outside_the_range(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 1\nx' = x*(p - x(t - 1))\n");
    const dde_hopf hopf = hopf_of(&system, "p", 2, 10);
    assert_int_equal(hopf.n_crossings, 1);
    assert_int_equal(hopf.n_stable, 0);
    assert_close(hopf.crossings[0].value, 2.5 * M_PI, 1e-12, 0);
}

/* x' = -k x(t - 1) is unstable exactly where k > pi/2. */
static void check_window(const char *gain, double lo, double hi) {
    const dde_system system = test_system(dde_pool_printf(
        test_pool(), "param p = 1, k = 1 + %s\nx' = -k*x(t - 1)\nguess x = 0\n", gain));
    const dde_hopf hopf = hopf_of(&system, "p", 0, 1000);
    assert_true(hopf.is_confirmed);
    assert_int_equal(hopf.n_crossings, 2);
    assert_close(hopf.crossings[0].value, lo, 1e-10, 0);
    assert_close(hopf.crossings[1].value, hi, 1e-10, 0);
}

static void narrow_peaks_of_a_coefficient(void **state) {
    (void)state;
    const double excess = M_PI_2 - 1, bell = 1e-3 * sqrt(-log(excess));
    const double hump = 1e-3 * sqrt(1 / excess - 1), edge = 1e-3 * atanh(2 * excess - 1);
    check_window("exp(-((p - 517)/0.001)^2)", 517 - bell, 517 + bell);
    check_window("1/(1 + ((p - 517)/0.001)^2)", 517 - hump, 517 + hump);
    check_window("(tanh((p - 517)/0.001) - tanh((p - 518)/0.001))/2", 517 + edge, 518 - edge);
    check_window("max(0, min(8*(p - 517), 8*(517.3 - p)))", 517 + excess / 8, 517.3 - excess / 8);
}

/* The gain jumps past pi/2 from p = 24 to 24.2, and no root crosses the axis. */
static void a_window_between_jumps_is_not_called_stable(void **state) {
    (void)state;
    const char *const gains[] = {"if(p > 24 and p < 24.2, 2, 1)", "if(mod(p, 24) < 0.2, 2, 1)",
                                 "1 + floor(p/24) - floor(p/24.2)"};
    for (size_t k = 0; k < sizeof gains / sizeof *gains; k++) {
        const dde_system system = test_system(dde_pool_printf(
            test_pool(), "param p = 15\nx' = -(%s)*x(t - 1)\nguess x = 0\n", gains[k]));
        const dde_hopf hopf = hopf_of(&system, "p", 1, 40);
        assert_int_equal(hopf.n_stable, 2);
        assert_close(hopf.stable[0].hi, 24, 1e-6, 0);
        assert_close(hopf.stable[1].lo, 24.2, 1e-6, 0);
    }
}

/* The Rosenzweig-MacArthur model has its predator from k K = 2/3, and cycles from k K = 7/3. */
static void range_of_many_decades(void **state) {
    (void)state;
    const dde_system system =
        test_system("param K = 1e11, k = 1e-11\nx' = x*(1 - x/K) - k*x*y/(1 + k*x)\n"
                    "y' = 0.5*k*x*y/(1 + k*x) - 0.2*y\n");
    const dde_hopf hopf = hopf_of(&system, "k", 0, 10);
    assert_int_equal(hopf.n_stable, 1);
    assert_close(hopf.stable[0].lo, 2e-11 / 3, 1e-9, 0);
    assert_close(hopf.stable[0].hi, 7e-11 / 3, 1e-11, 0);
}

static void check_singular_end(const char *text, double lo, double hi) {
    const dde_system system = test_system(text);
    const dde_hopf hopf = hopf_of(&system, "p", 0, 3);
    assert_true(hopf.is_confirmed && !hopf.is_marginal);
    assert_int_equal(hopf.n_steady, 0);
    assert_int_equal(hopf.n_stable, 1);
    assert_true(hopf.reached[0].lo == 0);
    assert_close(hopf.stable[0].lo, lo, 1e-11, 0);
    assert_close(hopf.stable[0].hi, hi, 1e-11, 0);
}

/* Two stages of rate a give z (z + a)^2 + a^2 = 0, which by Routh-Hurwitz is stable for a > 1/2. */
static void ranges_that_start_at_a_singular_value(void **state) {
    (void)state;
    check_singular_end("param p = 1\nx' = x*(1 - erlang(x, 2, p))\n", 0.5, 3);
    check_singular_end("param p = 1\nx' = x*(1 - erlang(x, 2, 1/p))\n", 0, 2);
    check_singular_end("param p = 1\nx' = 1 - p*x\ny' = x/(1 + x) - y\n", 0, 3);
}

static dde_steady_kind kind_at_zero(const char *equations) {
    const dde_system system = test_system(
        dde_pool_printf(test_pool(), "param p = -0.5\n%s\nguess x = 0, y = 0\n", equations));
    const dde_hopf hopf = hopf_of(&system, "p", -1, 1);
    assert_int_equal(hopf.n_steady, 1);
    assert_close(hopf.steady[0].value, 0, 0, 1e-10);
    return hopf.steady[0].kind;
}

/* In the last, y = x^2 at rest, which cancels the cubic term and leaves a curve of equilibria. */
static void a_pitchfork_needs_a_cubic_term(void **state) {
    (void)state;
    assert_int_equal(kind_at_zero("x' = p*x - x*y(t - 1)\ny' = x^2 - y"), DDE_PITCHFORK);
    assert_int_equal(kind_at_zero("x' = p*x\ny' = x(t - 1) - y"), DDE_ZERO_ROOT);
    assert_int_equal(kind_at_zero("x' = p*x - x*y + x^3\ny' = x^2 - y"), DDE_ZERO_ROOT);
}

/* The parameter reaches z only through y = 2 - 2/K, which is 1.1 at K = 20/9. */
static dde_steady_kind kind_of_invasion(const char *crowding) {
    const dde_system system = test_system(
        dde_pool_printf(test_pool(),
                        "param K = 2\nx' = x*(1 - x/K) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.5)\n"
                        "z' = z*(y - 1.1 - %s)\nguess x = 1, y = 1, z = 0\n",
                        crowding));
    const dde_hopf hopf = hopf_of(&system, "K", 1.5, 2.9);
    assert_int_equal(hopf.n_steady, 1);
    assert_close(hopf.steady[0].value, 20.0 / 9, 1e-9, 0);
    return hopf.steady[0].kind;
}

static void an_invader_that_feels_only_the_residents(void **state) {
    (void)state;
    assert_int_equal(kind_of_invasion("1e-9*z"), DDE_TRANSCRITICAL);
    assert_int_equal(kind_of_invasion("z^2"), DDE_PITCHFORK);
    assert_int_equal(kind_of_invasion("0"), DDE_ZERO_ROOT);
}

/* In a stiff model in large numbers, the infection dies out at R0 = 1. */
static void threshold_of_an_epidemic(void **state) {
    (void)state;
    const dde_system system = test_system("param b = 1250, N = 5e7\nS' = 0.02*(N - S) - b*S*I/N\n"
                                          "I' = b*S(t - 0.025)*I(t - 0.025)/N - 73*I\n");
    const dde_hopf hopf = hopf_of(&system, "b", 0, 3000);
    assert_int_equal(hopf.n_steady, 1);
    assert_int_equal(hopf.steady[0].kind, DDE_TRANSCRITICAL);
    assert_close(hopf.steady[0].value, 73, 1e-10, 0);
}

/* At rest x^9.65 = b - 1. */
static void extinction_where_a_power_is_undefined_beyond(void **state) {
    (void)state;
    const dde_system system = test_system("param b = 2\nx' = b*x(t - 2)/(1 + x(t - 2)^9.65) - x\n");
    const dde_hopf hopf = hopf_of(&system, "b", 0, 3);
    assert_true(hopf.is_confirmed && !hopf.is_marginal);
    assert_int_equal(hopf.n_steady, 1);
    assert_close(hopf.steady[0].value, 1, 1e-10, 0);
}

/* With x + y = 3 held, x = 3p/(1 + p) and u = x - p y obeys u' = -(1 + p) u(t - 1). */
static void a_conserved_total_is_held(void **state) {
    (void)state;
    const dde_system system = test_held_system("param p = 2\nlet flow = p*y(t - 1) - x(t - 1)\n"
                                               "x' = flow\ny' = -flow\nguess x = 2, y = 1\n");
    const dde_hopf hopf = hopf_of(&system, "p", 0.1, 3);
    assert_true(hopf.is_confirmed && !hopf.is_marginal);
    assert_int_equal(hopf.n_crossings, 1);
    assert_close(hopf.crossings[0].value, M_PI_2 - 1, 1e-11, 0);
    assert_close(hopf.crossings[0].equilibrium[1], 3 / M_PI_2, 1e-11, 0);
}

/* Every x is at rest with v = 0, and v' = -p v(t - 1). Nothing gives x a level. */
static void a_place_on_a_continuum_is_held(void **state) {
    (void)state;
    const dde_system system =
        test_held_system("param p = 1\nx' = sin(v)\nv' = -p*v(t - 1)\nguess x = 2, v = 0\n"
                         "domain v in [-inf, inf]\n");
    const dde_hopf hopf = hopf_of(&system, "p", 0.1, 3);
    assert_true(hopf.is_marginal && hopf.n_crossings == 1);
    assert_close(hopf.crossings[0].value, M_PI_2, 1e-11, 0);
    assert_close(hopf.crossings[0].equilibrium[0], 2, 1e-11, 0);
}

/* A pair reaches 0 just as the branch ends in a pitchfork. */
static void a_pair_at_zero_is_no_oscillation(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param p = 0.75\nx' = x - x^3 - p*x(t - 1)\ndomain x in [-inf, inf]\nguess x = 0.5\n");
    const dde_hopf hopf = hopf_of(&system, "p", 0, 2);
    assert_int_equal(hopf.n_crossings, 0);
    assert_int_equal(hopf.n_steady, 1);
}

static void two_pairs_at_once(void **state) {
    (void)state;
    const dde_system system =
        test_system("param p = 1\nx' = p*x*(1 - x(t - 1))\ny' = 2*p*y*(1 - y(t - 0.5))\n");
    const dde_hopf hopf = hopf_of(&system, "p", 1, 2);
    assert_int_equal(hopf.n_crossings, 2);
    for (int k = 0; k < 2; k++) {
        assert_true(hopf.crossings[k].is_double_hopf);
        assert_int_equal(hopf.crossings[k].unstable_after, 4);
    }
}

/* With p = -q, x^2 = 1 - p on both halves of the branch, and z = 3p - 2 - p exp(-2z) gives cos 2w =
 * 3 - 2/p. */
static void mirror_images_share_their_stable_interval(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param q = -0.3\nx' = x - x^3 + q*x(t - 2)\ndomain x in [-inf, inf]\nguess x = 0.8\n");
    const dde_hopf hopf = hopf_of(&system, "q", -2, 0);
    assert_int_equal(hopf.n_crossings, 2);
    assert_false(hopf.crossings[0].is_double_hopf);
    assert_close(cos(2 * hopf.crossings[0].omega), 3 + 2 / hopf.crossings[0].value, 1e-9, 0);
    assert_int_equal(hopf.n_stable, 1);
}

/* As p nears 1 the populations grow without bound, and pair after pair crosses. */
static void endless_crossings_are_cut_short(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 0\nx' = x*(1 - x(t - 1) + p*y)\n"
                                          "y' = y*(1 - y(t - 1) + p*x)\n");
    const dde_hopf hopf = hopf_of(&system, "p", 0, 2);
    assert_false(hopf.is_confirmed);
    assert_true(hopf.reached[0].hi > 0.999 && hopf.reached[0].hi < 1);
}

/* At rest p = x/((1 + x^2)(1 - x/10)). The upper part folds at 0.38397, and the lower at 0.5595. */
static void a_diagram_passes_the_fold_of_another_part(void **state) {
    (void)state;
    const dde_system system =
        test_system("param p = 0.45\nx' = p*x*(1 - x(t - 3)/10) - x^2/(1 + x^2)\nguess x = 7\n");
    dde_branch branch = {.hopf = hopf_of(&system, "p", 0.2, 0.9)};
    branch.start = branch.hopf.crossings;
    assert_int_equal(branch.hopf.n_crossings, 1);
    assert_ok(dde_add_equilibrium_branch(&system, &branch.hopf, test_pool(), test_log(), &branch));
    const dde_rest_branch *line = branch.rest;
    assert_close(line->points[0].value, 0.2, 0, 0);
    assert_close(line->points[line->count - 1].value, 0.9, 0, 0);
    for (int k = 0; k < line->count; k++) {
        const double x = line->points[k].x[0];
        assert_close(line->points[k].value, x / ((1 + x * x) * (1 - x / 10)), 1e-9, 0);
    }
}

TEST_GROUP(hopf_follow, cmocka_unit_test(a_diagram_passes_the_fold_of_another_part),
           cmocka_unit_test(both_methods_agree), cmocka_unit_test(enrichment_and_convection),
           cmocka_unit_test(both_folds_of_a_cubic), cmocka_unit_test(start_outside_the_range),
           cmocka_unit_test(narrow_peaks_of_a_coefficient), cmocka_unit_test(range_of_many_decades),
           cmocka_unit_test(a_window_between_jumps_is_not_called_stable),
           cmocka_unit_test(ranges_that_start_at_a_singular_value),
           cmocka_unit_test(a_pitchfork_needs_a_cubic_term),
           cmocka_unit_test(an_invader_that_feels_only_the_residents),
           cmocka_unit_test(threshold_of_an_epidemic),
           cmocka_unit_test(extinction_where_a_power_is_undefined_beyond),
           cmocka_unit_test(a_conserved_total_is_held),
           cmocka_unit_test(a_place_on_a_continuum_is_held),
           cmocka_unit_test(a_pair_at_zero_is_no_oscillation), cmocka_unit_test(two_pairs_at_once),
           cmocka_unit_test(mirror_images_share_their_stable_interval),
           cmocka_unit_test(endless_crossings_are_cut_short))
