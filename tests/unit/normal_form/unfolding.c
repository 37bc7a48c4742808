/* Normal forms that are known exactly, in disguise. The points are given, so no chart is needed. */
#include "rest/normal_form/unfolding/unfolding.h"
#include "../crossings/analyse.h"
#include "base/core/random.h"
#include "model/conserved/held.h"

#include <math.h>

#define FREE "domain x in [-inf, inf], y in [-inf, inf]\nhistory x = 0, y = 0\n"
#define FREE_W "domain w in [-inf, inf]\n"

static const double ORIGIN[16] = {0};
static const double ONES[16] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

/* In the parameters p and q. */
static dde_unfolding unfold(const dde_system *system, dde_singularity point) {
    const dde_range ranges[] = {{dde_model_param(system->model, "p"), -1, 1, 0},
                                {dde_model_param(system->model, "q"), -1, 1, 0}};
    assert_ok(dde_hold_varying(&system, 2, ranges, test_pool(), test_log()));
    point.system = system;
    point.x = point.x ? point.x : ORIGIN;
    point.typical = point.typical ? point.typical : ONES;
    point.ranges = ranges;
    dde_unfolding unfolding;
    assert_ok(dde_unfold(&point, test_pool(), test_log(), &unfolding));
    return unfolding;
}

static dde_unfolding unfold_origin(const dde_system *system, dde_unfolding_kind kind) {
    return unfold(system, (dde_singularity){.kind = kind, .omegas = {1}});
}

#define assert_coefficient(unfolding, name, want)                                                  \
    assert_close(dde_coefficient_of(&(unfolding), name), want, 1e-10, 0)

static void assert_leaves(const dde_departure *curve, dde_departure_kind kind, double p, double q) {
    assert_int_equal(curve->kind, kind);
    assert_close(curve->along[0], p, 1e-9, 1e-12);
    assert_close(curve->along[1], q, 1e-9, 1e-12);
}

static void assert_degenerate(dde_unfolding unfolding, const char *name, const char *reason) {
    assert_true(isnan(dde_coefficient_of(&unfolding, name)));
    assert_null(unfolding.name);
    assert_int_equal(unfolding.n_departures, 0);
    assert_contains(unfolding.degeneracy, reason);
}

/* u = x + i y obeys u' = (m + g1 rho + g2 rho^2) u + 0.3 L u with rho = |u|^2, where L has the
 * symbol s. So f(z) = z - m - 0.3 s(z) equals g1 rho + g2 rho^2 on each wave u = sqrt(rho) exp(z
 * t). */
#define WAVES(rho, reading)                                                                        \
    "param p = 0, q = 0, mr = 0, mi = 0, gr = 0, gi = 0\n" reading "let rho = " rho "\n"           \
    "let re = mr + p + (gr + q)*rho - 0.7*rho^2\nlet im = mi + gi*rho + 0.4*rho^2\n"               \
    "x' = re*x - im*y + 0.3*lx\ny' = im*x + re*y + 0.3*ly\n" FREE
#define READ(x, y) WAVES("x^2 + y^2", "let lx = " x "\nlet ly = " y "\n")

static const double complex G2 = -0.7 + 0.4 * I;
static const double TWIST = 0.8; /* z = i + i TWIST rho + c2 rho^2 */

static dde_unfolding unfold_waves(dde_system system, double complex s, double complex g1) {
    const double complex m = I - 0.3 * s;
    test_set(&system, "mr", creal(m));
    test_set(&system, "mi", cimag(m));
    test_set(&system, "gr", creal(g1));
    test_set(&system, "gi", cimag(g1));
    return unfold_origin(&system, DDE_UNFOLD_GENERALIZED_HOPF);
}

/* The symbol and its two derivatives at i. The null vector has length 1 where rho = 2 |z|^2. */
static void assert_waves(dde_system system, double complex s, double complex s1,
                         double complex s2) {
    const double complex f1 = 1 - 0.3 * s1, f2 = -0.3 * s2;
    const dde_unfolding got = unfold_waves(system, s, I * TWIST * f1);
    const double l2 = 4 * creal((G2 + f2 * TWIST * TWIST / 2) / f1);
    assert_coefficient(got, "l2", l2);
    assert_string_equal(got.name, l2 < 0 ? "supercritical" : "subcritical");
    assert_int_equal(got.n_departures, 1);
    assert_leaves(got.departures, DDE_LEAVES_CYCLE_FOLD, 0, -l2 / creal(1 / f1));
    assert_close(got.departures->across[0], l2 / creal(1 / f1), 1e-9, 0);
}

static void l2_through_every_operator(void **state) {
    (void)state;
    const double complex e = cexp(-2 * I), pole = 1 / (1 + I), window = (1 - e) / I;
    const double complex window1 = (2 * e - window) / I, window2 = (-4 * e - 2 * window1) / I;
    assert_waves(test_system(READ("x(t - 2)", "y(t - 2)")), e, -2 * e, 4 * e);
    assert_waves(test_system(READ("x'(t - 2)", "y'(t - 2)")), I * e, e - 2 * I * e,
                 4 * I * e - 4 * e);
    assert_waves(test_system(READ("erlang(x, 2, 1)", "erlang(y, 2, 1)")), cpow(pole, 2),
                 -2 * cpow(pole, 3), 6 * cpow(pole, 4));
    assert_waves(
        test_system(READ("integral(x(t - s), s in [0, 2])", "integral(y(t - s), s in [0, 2])")),
        window, window1, window2);
    assert_waves(test_system(READ("integral(s^0.5*exp(-s)*x(t - s), s in [0, inf])/gamma(1.5)",
                                  "integral(s^0.5*exp(-s)*y(t - s), s in [0, inf])/gamma(1.5)")),
                 cpow(pole, 1.5), -1.5 * cpow(pole, 2.5), 3.75 * cpow(pole, 3.5));
}

/* w - (the integral of 2 x^2) is conserved, at 0. So rho is the mean of |u|^2 over that time. */
static void l2_on_a_conserved_level(void **state) {
    (void)state;
    const double complex e = cexp(-2 * I);
    assert_waves(test_held_system(WAVES(
                     "(w - integral(x(t - s)^2 - y(t - s)^2, s in [0, 1.3]))/1.3",
                     "let lx = x(t - 2)\nlet ly = y(t - 2)\n") "w' = 2*x^2 - 2*x(t - "
                                                               "1.3)^2\nhistory w = 0\n" FREE_W),
                 e, -2 * e, 4 * e);
}

/* Here s = exp(-z (2 + 0.5 rho)), which is expanded in rho. */
static void l2_with_a_lag_that_depends_on_the_state(void **state) {
    (void)state;
    const double complex e = cexp(-2 * I), turn = 2 * TWIST + 0.5;
    const dde_unfolding got =
        unfold_waves(test_system(READ("x(t - 2 - 0.5*(x^2 + y^2))", "y(t - 2 - 0.5*(x^2 + y^2))")),
                     e, I * TWIST + 0.3 * I * e * turn);
    assert_coefficient(
        got, "l2", 4 * creal((G2 - 0.3 * e * (0.5 * I * TWIST + turn * turn / 2)) / (1 + 0.6 * e)));
}

/* u = x + y^2/K and v = y obey Bautin's normal form with c2 = 4 c/K^4. */
static void l2_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system(
        "param p = 0, q = 0, c = 0.3, K = 1\nlet u = x + y^2/K\nlet rho = (u^2 + y^2)/K^2\n"
        "let g = p + q*rho + c*rho^2\nlet dy = (1 + rho)*u + g*y\n"
        "x' = g*u - (1 + rho)*y - 2*y*dy/K\ny' = dy\n" FREE);
    dde_singularity point = {.kind = DDE_UNFOLD_GENERALIZED_HOPF, .omegas = {1}};
    for (int power = -9; power <= 9; power += 9) {
        const double unit = pow(10, power), typical[] = {unit, unit};
        point.typical = typical;
        test_set(&system, "K", unit);
        test_set(&system, "c", 0.3);
        const dde_unfolding got = unfold(&system, point);
        assert_coefficient(got, "l2", 1.2 / pow(unit, 4));
        test_set(&system, "c", 0);
        assert_degenerate(unfold(&system, point), "l2", "cannot be told from 0");
    }
}

/* For x' = x - x(t - 1) + n, the operator z - 1 + exp(-z) is z^2/2 - z^3/6 + ..., so that
 * x'' = 2 (n + n'/3). With n = A x^2 + B x x(t - 1), a = 2 (A + B) and b = 4 (A + B)/3 - 2 B. */
static void bogdanov_takens_with_a_lag(void **state) {
    (void)state;
    dde_system system = test_system("param p = 0, q = 0, A = 1, B = -3, C = 0\n"
                                    "x' = p + x - x(t - 1 - q) + A*x^2 + B*x*x(t - 1) + C*x^3\n"
                                    "domain x in [-inf, inf]\n");
    dde_unfolding got = unfold_origin(&system, DDE_UNFOLD_BOGDANOV_TAKENS);
    assert_coefficient(got, "a", 4);
    assert_coefficient(got, "b", -10.0 / 3);
    assert_string_equal(got.name, "supercritical");
    assert_leaves(got.departures, DDE_LEAVES_HOMOCLINIC, 0, 5.0 / 7 * -10 / 3 / 2);
    test_set(&system, "B", -1);
    assert_degenerate(unfold_origin(&system, DDE_UNFOLD_BOGDANOV_TAKENS), "a", "a cannot be told");
    test_set(&system, "A", 0);
    test_set(&system, "B", 0);
    test_set(&system, "C", -1);
    got = unfold_origin(&system, DDE_UNFOLD_BOGDANOV_TAKENS);
    assert_coefficient(got, "a3", -2);
    assert_coefficient(got, "b3", -2);
    assert_string_equal(got.name, "symmetric focus, b3 < 0");
}

/* y follows x^2, and the lag slows x by 1 + 0.5*0.4. */
static void cusp_with_a_slaved_state(void **state) {
    (void)state;
    dde_system system = test_system("param p = 0, q = 0, k = 1\n"
                                    "x' = p + q*x + 0.5*(x(t - 0.4) - x) + k*x*y(t - 1) - 3*x^3\n"
                                    "y' = x^2 - y\n" FREE);
    const dde_unfolding got = unfold_origin(&system, DDE_UNFOLD_CUSP);
    assert_coefficient(got, "c", -2 / 1.2);
    assert_string_equal(got.name, "standard");
    assert_leaves(got.departures, DDE_LEAVES_FOLD, 0, 6);
    test_set(&system, "k", 3);
    assert_degenerate(unfold_origin(&system, DDE_UNFOLD_CUSP), "c", "cubic term");
}

/* The normal form itself, in v = w + x y in place of w. */
#define ZERO_HOPF                                                                                  \
    "param p = 0, q = 0, f = 1, A = -0.5, B = 1, C = 1, D = 0, E = 1, F = 0, G = 0\n"              \
    "let v = w + x*y\nlet rho = (x^2 + y^2)/2\nlet g = q + A*v + E*v^2 + D*rho\n"                  \
    "let dx = g*x - y\nlet dy = x + g*y\nx' = dx\ny' = dy\n"                                       \
    "w' = p*(f + (1 - f)*v) + B*v^2 + C*rho + F*v*rho + G*v^3 - dx*y - x*dy\n" FREE

static void zero_hopf_cases(void **state) {
    (void)state;
    dde_system system = test_system(ZERO_HOPF FREE_W);
    dde_unfolding got = unfold_origin(&system, DDE_UNFOLD_ZERO_HOPF);
    assert_coefficient(got, "theta", -0.5);
    assert_coefficient(got, "s", 1);
    assert_coefficient(got, "e", 1);
    assert_contains(got.nearby, "An unstable torus");
    assert_leaves(got.departures, DDE_LEAVES_TORUS, -1, 0);
    assert_close(got.departures->other_omega, 1, 1e-12, 0);
    test_set(&system, "f", 0);
    got = unfold_origin(&system, DDE_UNFOLD_ZERO_HOPF);
    assert_leaves(&got.departures[0], DDE_LEAVES_TORUS, 2, -0.5);
    assert_leaves(&got.departures[1], DDE_LEAVES_TORUS, -2, 0.5);
    test_set(&system, "C", -1);
    got = unfold_origin(&system, DDE_UNFOLD_ZERO_HOPF);
    assert_string_equal(got.name, "s = -1, theta < 0");
    assert_int_equal(got.n_departures, 0);
    test_set(&system, "C", 0);
    assert_degenerate(unfold_origin(&system, DDE_UNFOLD_ZERO_HOPF), "s", "g011");
}

/* The torus is a cycle of the equations for w and r = |z|, so their own l1 gives its stability. */
static void torus_stability_agrees_with_l1(void **state) {
    (void)state;
    dde_system full = test_system(ZERO_HOPF FREE_W);
    dde_system sizes = test_system(
        "param q = 0, A = 1, B = 1, C = 1, D = 0, E = 0, F = 0, G = 0\n"
        "w' = B*w^2 + C*(r^2 - 1e-6) + F*w*r^2 + G*w^3\nr' = r*(q + A*w + E*w^2 + D*r^2)\n"
        "guess w = 0, r = 0.001\n" FREE_W);
    dde_random random = {7};
    for (int trial = 0; trial < test_trials(12); trial++) {
        double c[7];
        for (int k = 0; k < 7; k++) {
            const char name[] = {"CABDEFG"[k], 0};
            const double side = k == 1 ? -c[0] : dde_random_uniform(&random, -1, 1);
            c[k] = copysign(dde_random_uniform(&random, 0.5, 2), side);
            test_set(&full, name, c[k]);
            test_set(&sizes, name, c[k]);
        }
        const dde_unfolding got = unfold_origin(&full, DDE_UNFOLD_ZERO_HOPF);
        const dde_crossing torus = hopf_of(&sizes, "q", -5e-5, 5e-5).crossings[0];
        assert_contains(got.nearby, torus.l1 < 0 ? "a stable torus" : "An unstable torus");
        assert_close(torus.value, 1e-6 * got.departures->along[1], 0, 1e-8);
    }
}

static void zero_hopf_with_a_symmetry(void **state) {
    (void)state;
    dde_system system = test_system(ZERO_HOPF FREE_W);
    const char *const names[] = {"f", "A", "B", "C", "D", "E", "F", "G"};
    const double values[] = {0, 0, 0, 0, -1, -3, -4, -2};
    for (int k = 0; k < 8; k++) {
        test_set(&system, names[k], values[k]);
    }
    const dde_unfolding got = unfold_origin(&system, DDE_UNFOLD_ZERO_HOPF);
    assert_coefficient(got, "theta", 1.5);
    assert_coefficient(got, "delta", 4);
    assert_string_equal(got.name, "pitchfork, simple I");
    assert_contains(got.nearby, "the history decides");
}

/* A predator w on Wright's prey, which has the mean 1 on any cycle, and the variance 2 |z|^2. At
 * x = 1 - w the roots solve z = -x exp(-z pi/2) (1 + w/z), which gives theta. */
static void invader_at_a_hopf_point(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 0, q = 0\nx' = x*(1 - x(t - pi/2 - q) - w)\n"
                                          "w' = w*(p + x(t - pi/2) - 1 + 0.3*(x - 1)^2)\n");
    const dde_unfolding got = unfold(&system, (dde_singularity){.kind = DDE_UNFOLD_ZERO_HOPF,
                                                                .omegas = {1},
                                                                .x = (const double[]){1, 0}});
    const double speed = 1 / (1 + M_PI * M_PI / 4), p11 = -speed * (3 * M_PI - 2) / 10;
    assert_coefficient(got, "p11", p11);
    assert_coefficient(got, "delta", 0.6 / p11);
    assert_coefficient(got, "theta", speed * (M_PI / 2 - 1));
    assert_string_equal(got.name, "invasion, simple III");
    assert_contains(got.nearby, "a cycle with w. That is stable");
    assert_leaves(got.departures, DDE_LEAVES_CYCLE_BRANCH, -0.6, -p11 / speed);
}

/* The same prey in units a billion times smaller, and a predator that is slow to mature. */
static void invader_in_other_units(void **state) {
    (void)state;
    const dde_system system =
        test_system("param p = 0, q = 0\nlet u = x/1e9\nx' = x*(1 - u(t - pi/2 - q) - w)\n"
                    "w' = erlang(w*(p + u + 0.3*(u - 1)^2), 2, 0.2) - w\n");
    const dde_unfolding got =
        unfold(&system, (dde_singularity){.kind = DDE_UNFOLD_ZERO_HOPF,
                                          .omegas = {1},
                                          .x = (const double[]){1e9, 0, 0, 0},
                                          .typical = (const double[]){1e9, 1, 1, 1}});
    assert_contains(got.name, "invasion, simple");
    assert_contains(got.nearby, "the equilibrium with w is born stable");
    assert_coefficient(got, "s", 0);
}

static void double_hopf_cases(void **state) {
    (void)state;
    dde_system system = test_system(
        "param p = 0, q = 0, o = 2.5, A = 1, B = 1, C = 1, D = 1\nlet s = u + x*y + x*v\n"
        "let r1 = (x^2 + y^2)/2\nlet r2 = (s^2 + v^2)/2\n"
        "let g = p + A*r1 + B*r2\nlet h = q + C*r1 + D*r2\n"
        "let dx = g*x - y\nlet dy = x + g*y\nlet dv = o*s + h*v\nx' = dx\ny' = dy\nv' = dv\n"
        "u' = h*s - o*v - dx*(y + v) - x*(dy + dv)\n");
    static const struct {
        double p22, theta, delta;
        const char *name;
    } cases[] = {
        {-1, 2, 0.7, "simple I"},     {-1, 0.3, 2, "simple II"},    {-1, -1, 3, "simple III"},
        {-1, -0.5, -1, "simple IV"},  {-1, -2, -1, "simple V"},     {1, 2, 3, "difficult I"},
        {1, 0.7, 2, "difficult II"},  {1, 2, 0.2, "difficult III"}, {1, 1, -1, "difficult IV"},
        {1, -1, -0.2, "difficult V"}, {1, -3, -1, "difficult VI"},  {-1, 0, 2, "simple one-way"}};
    dde_singularity point = {.kind = DDE_UNFOLD_DOUBLE_HOPF, .omegas = {1, 2.5}};
    test_set(&system, "A", -2);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        test_set(&system, "B", cases[k].theta * cases[k].p22);
        test_set(&system, "C", -2 * cases[k].delta);
        test_set(&system, "D", cases[k].p22);
        const dde_unfolding got = unfold(&system, point);
        assert_coefficient(got, "theta", cases[k].theta);
        assert_coefficient(got, "delta", cases[k].delta);
        assert_string_equal(got.name, cases[k].name);
        assert_leaves(got.departures, DDE_LEAVES_TORUS, 2, 2 * cases[k].delta);
    }
    test_set(&system, "o", point.omegas[1] = 3);
    assert_degenerate(unfold(&system, point), "theta", "1:3 resonance");
}

static void obstacles_are_named(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"x' = p*x - y + x*u + q*x^3\ny' = x\nu' = x^2 - 2*v\nv' = 2*u", "overtone 2i"},
        {"x' = p*x - y + q*x^3 + x^5\ny' = x\nu' = p*u - v\nv' = u", "multiple"},
        {"x' = p*x - y + q*x^3 + x*abs(x)\ny' = x", "switches at the equilibrium"},
        {"x' = p*x - y + q*x^3 + x^4.5\ny' = x", "lack the derivatives"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system =
            test_system(dde_pool_printf(test_pool(), "param p = 0, q = 0\n%s\n", cases[k][0]));
        assert_degenerate(unfold_origin(&system, DDE_UNFOLD_GENERALIZED_HOPF), "l2", cases[k][1]);
    }
}

/* The pair is critical in mode 0, and w in mode 1, where its rate is 0.5 + p - 0.5/(1 + q)^2. The
 * mean of cos^2 is 1/2, and cos^3 holds 3/4 of cos. The others follow: v = w^2 (1/2 + cos(2 s)/10),
 * and m = x w cos(s)/(2 + i). */
static void turing_hopf_by_projection(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param p = 0, q = 0\nspace s in [0, pi*(1 + q)]\nlet rho = (x^2 + y^2)/2\n"
        "let g = q - rho - 3*w^2 + 0.5*grad(w)^2 + v\n"
        "x' = laplacian(x) + g*x - y + m*w\ny' = laplacian(y) + x + g*y\n"
        "w' = 0.5*laplacian(w) + w*(0.5 + p - rho - 2*w^2 - mean(w^2) + v) - mean(w) + x*m\n"
        "v' = laplacian(v) - v + w^2\nm' = laplacian(m) - m + x*w\n" FREE FREE_W);
    dde_singularity point = {.kind = DDE_UNFOLD_ZERO_HOPF, .omegas = {1}, .modes = {0, 1}};
    const dde_unfolding got = unfold(&system, point);
    const double p12 = -1.25 + 0.5 + 0.1, p21 = -1 + 0.4, p22 = -2 + 0.55;
    assert_coefficient(got, "p11", -1);
    assert_coefficient(got, "p22", p22);
    assert_coefficient(got, "theta", p12 / p22);
    assert_coefficient(got, "delta", -p21);
    assert_string_equal(got.name, "simple II");
    assert_leaves(&got.departures[0], DDE_LEAVES_CYCLE_BRANCH, -p21 - 1, 1);
    assert_leaves(&got.departures[1], DDE_LEAVES_HOPF, p12 - p22, -p12);
}

/* x is critical in mode 2 and y in mode 3, and cos(2 s) cos(3 s)^2 holds 1/2 of cos(2 s). */
static void two_patterns(void **state) {
    (void)state;
    dde_system system = test_system("param p = 0, q = 0, n = 3\nspace s in [0, pi]\n"
                                    "x' = laplacian(x) + x*(4 + p - x^2 - 3*y^2)\n"
                                    "y' = laplacian(y) + y*(n^2 + q - 2*y^2 - 6*x^2)\n" FREE);
    dde_singularity point = {.kind = DDE_UNFOLD_DOUBLE_TURING, .modes = {2, 3}};
    const dde_unfolding got = unfold(&system, point);
    assert_coefficient(got, "theta", 1);
    assert_coefficient(got, "delta", 4);
    assert_leaves(&got.departures[0], DDE_LEAVES_PATTERN_BRANCH, 0.75, 3);
    test_set(&system, "n", point.modes[1] = 6);
    assert_degenerate(unfold(&system, point), "theta", "modes are in 1:3");
}

TEST_GROUP(unfolding, cmocka_unit_test(l2_through_every_operator),
           cmocka_unit_test(l2_on_a_conserved_level),
           cmocka_unit_test(l2_with_a_lag_that_depends_on_the_state),
           cmocka_unit_test(l2_in_any_units), cmocka_unit_test(bogdanov_takens_with_a_lag),
           cmocka_unit_test(cusp_with_a_slaved_state), cmocka_unit_test(zero_hopf_cases),
           cmocka_unit_test(torus_stability_agrees_with_l1),
           cmocka_unit_test(zero_hopf_with_a_symmetry), cmocka_unit_test(invader_at_a_hopf_point),
           cmocka_unit_test(invader_in_other_units), cmocka_unit_test(double_hopf_cases),
           cmocka_unit_test(obstacles_are_named), cmocka_unit_test(turing_hopf_by_projection),
           cmocka_unit_test(two_patterns))
