/* The implicit method, the choice of method, and the variational equation. Unless a test says
 * otherwise, its equations are made to have the solution that it compares with. */
#include "base/linalg/sparse_lu.h"
#include "solutions/integrate/past/ring.h"
#include "solve.h"

static const dde_integrator_options DEFAULTS = {0};

/* Robertson's reactions conserve mass, and late on a = 1/(4.8e-4 t), where b is in balance. */
static void eleven_decades_of_time(void **state) {
    (void)state;
    const solution run = solve_text("a' = -0.04*a + 1e4*b*c\n b' = 0.04*a - 1e4*b*c - 3e7*b^2\n"
                                    "c' = 3e7*b^2\n history a = 1, b = 0, c = 0\n",
                                    1e11);
    assert_close(run.x[0], 1 / 4.8e7, 1e-5, 0);
    assert_close(run.x[0] + run.x[1] + run.x[2], 1, 1e-12, 0);
    assert_true(run.stats.steps < 400);
}

static void the_method_follows_the_stiffness(void **state) {
    (void)state;
    const dde_system system = test_lane_system(
        "x' = cos(t) - if(t > 50 and t < 100, 1e6, 0.1)*(x - sin(t)) + (x(t - 1) - sin(t - 1))/20\n"
        "history x = sin(t)\n");
    const solution before = solve(&system, 50, DEFAULTS);
    const solution during = solve(&system, 100, DEFAULTS);
    const solution after = solve(&system, 150, DEFAULTS);
    assert_int_equal(before.stats.implicit_steps, 0);
    assert_true(during.stats.steps - before.stats.steps < 300);
    assert_true(after.stats.implicit_steps - during.stats.implicit_steps < 20);
    assert_close(after.x[0], sin(150), 1e-8, 0);
}

static void a_short_lag_as_strong_as_the_decay(void **state) {
    (void)state;
    const solution run =
        solve_text("x' = cos(t) - 1000*(x - sin(t)) + 950*(x(t - 0.02) - sin(t - 0.02))\n"
                   "history x = sin(t)\n",
                   100);
    assert_close(run.x[0], sin(100), 1e-8, 0);
    assert_true(run.stats.steps < 400);
}

/* Diffusion along a line with delayed feedback, tuned so that one mode goes as exp(-t). */
static void many_stiff_states_with_a_short_lag(void **state) {
    (void)state;
    const int n = 60;
    const char *text = "param d = 1e4, b = (d*(2 - 2*cos(pi/61)) - 1)*exp(-0.01)\n"
                       "let x0 = 0\n let x61 = 0\n";
    for (int i = 1; i <= n; i++) {
        text = dde_pool_printf(test_pool(),
                               "%sx%d' = d*(x%d - 2*x%d + x%d) + b*x%d(t - 0.01)\n"
                               "history x%d = sin(%d*pi/61)*exp(-t)\n",
                               text, i, i - 1, i, i + 1, i, i, i);
    }
    const solution run = solve_text(text, 10);
    for (int i = 1; i <= n; i++) {
        assert_close(run.x[i - 1], sin(i * PI / 61) * exp(-10), 1e-8, 0);
    }
    assert_true(run.stats.steps < 150);
}

/* Hutchinson's equilibrium is unstable above r = pi/2, and stable below. */
static void long_steps_do_not_hide_an_instability(void **state) {
    (void)state;
    dde_system system =
        test_lane_system("param r = 1.7\n x' = r*x*(1 - x(t - 1))\n y' = 1e5*(x - y)\n"
                         "z' = (x - 1)^2\n history x = 1 + 1e-11, y = 1, z = 1\n");
    assert_true(solve(&system, 1000, DEFAULTS).x[2] > 50);
    test_set(&system, "r", 1.4);
    const solution stable = solve(&system, 1e9, DEFAULTS);
    assert_close(stable.x[0], 1, 1e-13, 0);
    assert_true(stable.stats.steps < 300);
}

/* Rounding in a fast exchange reaches the slow total undamped. At rest 0.7 (1 - a) = b/3. */
static void rest_is_cheap_despite_rounding(void **state) {
    (void)state;
    const solution run = solve_text(
        "a' = -1e6*a + 3e5*b*b + 1 - a\n"
        "b' = 7e5*a - 2.1e5*b^2 - b(t - 1)/3\n c' = a - c\n history a = 1, b = 1, c = 0\n",
        1e4);
    assert_close(0.7 * (1 - run.x[0]), run.x[1] / 3, 1e-8, 0);
    assert_true(run.stats.steps < 500);
}

/* log x = -(exp(t) - 1), and its rate changes by far more than 1/h within a step. */
static void a_logarithm_in_free_fall(void **state) {
    (void)state;
    const dde_system system = test_lane_system("x' = -x*y\n y' = y\n history x = 1, y = 1\n");
    dde_integrator *integrator = NULL;
    const dde_integrator_options options = {.method = DDE_METHOD_IMPLICIT};
    assert_ok(dde_integrator_create(&integrator, &system, &options, test_log()));
    assert_ok(dde_integrator_advance(integrator, 60, test_log()));
    double powers[DDE_TERMS];
    bool is_log = false;
    dde_integrator_piece(integrator, 0, powers, &is_log);
    assert_true(is_log);
    assert_close(dde_polynomial(powers, 1), -expm1(60), 1e-9, 0);
    assert_true(dde_integrator_statistics(integrator).steps < 500);
    dde_integrator_free(integrator);
}

/* v dies out faster and faster, and takes c with it. m then decays on its own. */
static void faded_states_do_not_hold_up_the_rest(void **state) {
    (void)state;
    const dde_system system = test_system("v' = 80*c - 100*f*v\n c' = 1e-3*v*(1 - m) - 50*f*c\n"
                                          "m' = 50*f*c - 0.1*m\n f' = f*(1 - v)\n"
                                          "history v = 1e-20, c = 0, m = 0.5, f = 1\n");
    const solution run = solve(&system, 16, (dde_integrator_options){.rtol = 1e-5});
    assert_close(run.x[2], 0.5 * exp(-1.6), 1e-5, 0);
    assert_true(run.stats.steps < 2000);
}

/* Pivots on the diagonal would lose the slow decay of y - z to the fast oscillation of their sum,
 * which is at rest. */
static void a_matrix_that_needs_pivots(void **state) {
    (void)state;
    const dde_system system = test_system("param k = 1e9\n x' = k*(y + z - 2)\n y' = -k*x - y + 1\n"
                                          "z' = -k*x - z + 1\n history x = 0, y = 1.5, z = 0.5\n");
    const solution run =
        solve(&system, 5,
              (dde_integrator_options){.rtol = 1e-6, .atol = 1e-6, .method = DDE_METHOD_IMPLICIT});
    assert_close(run.x[1], 1 + 0.5 * exp(-5), 1e-6, 0);
    assert_true(run.stats.steps < 100);
}

/* Each jump of x comes back as a kink in y'. The value is from the explicit method. */
static void a_relaxation_oscillation_that_a_lag_reads(void **state) {
    (void)state;
    const dde_system system = test_lane_system(
        "x' = 1000*(x - x^3/3 - y)\n y' = x(t - 0.2) + 0.3\n history x = 2, y = 0\n");
    const double exact =
        solve(&system, 30, (dde_integrator_options){.rtol = 1e-11, .method = DDE_METHOD_EXPLICIT})
            .x[1];
    for (int k = 0; k <= 20; k++) {
        const double rtol = 1e-3 * pow(1e-3, k / 20.0);
        const solution run = solve(&system, 30, (dde_integrator_options){.rtol = rtol});
        assert_close(run.x[1], exact, 0, 2 * rtol);
        assert_true(run.stats.steps + run.stats.rejected < 2000);
    }
}

/* In each collapse the guess at x overshoots towards the pole at -0.5, but x itself stays positive.
 */
static void a_guess_near_a_pole_is_not_believed(void **state) {
    (void)state;
    const dde_system system = test_system(
        "x' = 300*(x*(1 - x/3) - x*y/(0.5 + x) + 0.01)\n"
        "y' = x(t - 0.5)*y(t - 0.5)/(0.5 + x(t - 0.5)) - 0.5*y\n history x = 1, y = 0.5\n");
    for (int k = 0; k < 8; k++) {
        const dde_integrator_options options = {.rtol = 0.05 * pow(0.7, k),
                                                .method = DDE_METHOD_IMPLICIT};
        assert_true(solve(&system, 2000, options).x[0] > 0);
    }
}

/* The vector code serves only AVX2 processors, and the rest go stage by stage. */
static void the_stages_agree_in_vectors_and_in_rows(void **state) {
    (void)state;
    dde_system system =
        test_lane_system("delay tau = 1\n x' = x*(1 - x/3 - s)\n"
                         "s' = -1e4*(x*s - h) + h(t - tau) - s/2\n"
                         "h' = 1e4*(x*s - h) - h/2\n history x = 1, s = 0.5, h = 0.5\n");
    dde_model scalar = *system.model;
    scalar.lanes = NULL;
    const dde_integrator_options options = {.rtol = 1e-7, .method = DDE_METHOD_IMPLICIT};
    const double lags[] = {0, 0.3, 4};
    for (size_t k = 0; k < COUNT(lags); k++) {
        test_set(&system, "tau", lags[k]);
        dde_system plain = system;
        plain.model = &scalar;
        const solution a = solve(&system, 40, options), b = solve(&plain, 40, options);
        assert_close(a.x[0], b.x[0], 1e-7, 0);
        assert_close((double)a.stats.evaluations, (double)b.stats.evaluations, 0.1, 0);
    }
}

static void sparse_lu_sums_duplicates_and_pivots_afresh(void **state) {
    (void)state;
    dde_sparse_lu *lu =
        dde_sparse_lu_analyse(2, 5, (int[]){1, 0, 0, 1, 0}, (int[]){1, 0, 1, 0, 0}, test_pool());
    const double corners[] = {3, 1e-20, 0};
    for (size_t k = 0; k < COUNT(corners); k++) {
        assert_true(dde_sparse_lu_factor(lu, (double[]){1, corners[k], 1, 1, corners[k]}));
        double b[] = {2 * corners[k] + 2, 3};
        dde_sparse_lu_solve(lu, b);
        assert_close(b[0], 1, 1e-14, 0);
        assert_close(b[1], 2, 1e-14, 0);
    }
    assert_false(dde_sparse_lu_factor(lu, (double[]){1, 0.5, 1, 1, 0.5}));
    assert_false(dde_sparse_lu_factor(lu, (double[]){1, NAN, 1, 1, 0.5}));
}

static void unit_tangents(void *context, double t, double *v) {
    (void)context;
    (void)t;
    v[0] = v[3] = 1;
    v[1] = v[2] = 0;
}

static const char NONLINEAR[] =
    "param x0 = 0.5, y0 = 1, k = 1\n delay tau = 1\n"
    "x' = x*(1 - y(t - tau))\n y' = k*(x(t - 0.5 - y^2/4) - y)\n history x = x0, y = y0\n";

/* A tangent is the derivative of the solution in its history. */
static void assert_tangents_match_differences(dde_system *system) {
    const dde_integrator_options tight = {.rtol = 1e-13};
    const solution run = solve(
        system, 8, (dde_integrator_options){.n_tangents = 2, .tangent_history = unit_tangents});
    for (int j = 0; j < 2; j++) {
        const double centre = system->c[j];
        dde_system_set(system, j, centre + 1e-5);
        const solution above = solve(system, 8, tight);
        dde_system_set(system, j, centre - 1e-5);
        const solution below = solve(system, 8, tight);
        dde_system_set(system, j, centre);
        for (int i = 0; i < 2; i++) {
            assert_close(run.x[2 + 2 * j + i], (above.x[i] - below.x[i]) / 2e-5, 0, 1e-6);
        }
    }
}

static void tangents_with_every_kind_of_lag(void **state) {
    (void)state;
    dde_system system = test_lane_system(NONLINEAR);
    const double lags[] = {0.7, 0, 1e-3};
    for (size_t k = 0; k < 2 * COUNT(lags); k++) {
        test_set(&system, "tau", lags[k / 2]);
        test_set(&system, "k", k % 2 ? 1e4 : 1);
        assert_tangents_match_differences(&system);
    }
}

static void mixing_tangents_commutes_with_time(void **state) {
    (void)state;
    const dde_system system = test_lane_system(NONLINEAR);
    const dde_integrator_options options = {.n_tangents = 2, .tangent_history = unit_tangents};
    const solution plain = solve(&system, 8, options);
    dde_integrator *integrator = NULL;
    assert_ok(dde_integrator_create(&integrator, &system, &options, test_log()));
    assert_ok(dde_integrator_advance(integrator, 0.3, test_log()));
    dde_integrator_mix_tangents(integrator, (double[]){1, 2, 0, 3});
    assert_ok(dde_integrator_advance(integrator, 0.4, test_log()));
    dde_integrator_mix_tangents(integrator, (double[]){0, 1, 5, 0});
    assert_ok(dde_integrator_advance(integrator, 8, test_log()));
    double x[6];
    dde_integrator_eval(integrator, 8, x, NULL);
    for (int i = 0; i < 2; i++) {
        assert_close(x[2 + i], 3 * plain.x[4 + i], 0, 1e-7);
        assert_close(x[4 + i], 5 * (plain.x[2 + i] + 2 * plain.x[4 + i]), 0, 1e-7);
    }
    dde_integrator_free(integrator);
}

/* x = cos t. Half of the stiffness acts through the length of the lag. */
static void a_stiff_lag_that_depends_on_the_state(void **state) {
    (void)state;
    const solution run =
        solve_text("x' = -1e6*(x - cos(t)) - sin(t) + 5e5*(x(t - 1 - x^2) - cos(t - 1 - x^2))\n"
                   "history x = cos(t)\n",
                   20);
    assert_close(run.x[0], cos(20), 1e-8, 0);
    assert_true(run.stats.steps < 2000);
}

TEST_GROUP(integrate_stiff, cmocka_unit_test(a_stiff_lag_that_depends_on_the_state),
           cmocka_unit_test(eleven_decades_of_time),
           cmocka_unit_test(the_method_follows_the_stiffness),
           cmocka_unit_test(a_short_lag_as_strong_as_the_decay),
           cmocka_unit_test(many_stiff_states_with_a_short_lag),
           cmocka_unit_test(long_steps_do_not_hide_an_instability),
           cmocka_unit_test(rest_is_cheap_despite_rounding),
           cmocka_unit_test(a_logarithm_in_free_fall),
           cmocka_unit_test(faded_states_do_not_hold_up_the_rest),
           cmocka_unit_test(a_matrix_that_needs_pivots),
           cmocka_unit_test(a_relaxation_oscillation_that_a_lag_reads),
           cmocka_unit_test(a_guess_near_a_pole_is_not_believed),
           cmocka_unit_test(the_stages_agree_in_vectors_and_in_rows),
           cmocka_unit_test(sparse_lu_sums_duplicates_and_pivots_afresh),
           cmocka_unit_test(tangents_with_every_kind_of_lag),
           cmocka_unit_test(mixing_tangents_commutes_with_time))
