/* The expected equilibria are closed forms, unless a test says otherwise. */
#include "rest/equilibria/equilibria.h"
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "support/unit.h"

#include <math.h>
#include <stdlib.h>

static dde_equilibria find_all(const dde_system *system) {
    dde_equilibria found;
    assert_ok(dde_find_equilibria(system, DDE_SEEK_ALL, test_pool(), test_log(), &found));
    return found;
}

static dde_equilibria find_in(const char *spec) {
    const dde_system system = test_system(spec);
    return find_all(&system);
}

/* Zeros must be exact. */
static void assert_points(dde_equilibria found, int count, int n, const double *points,
                          double rtol) {
    assert_int_equal(found.count, count);
    for (int k = 0; k < count; k++) {
        for (int i = 0; i < n; i++) {
            assert_close(found.items[k].x[i], points[k * n + i], rtol, 0);
        }
    }
}

/* With x = X x1 and so on, and time in units of T; no history hints at the scales. The last point
 * is from mpmath's findroot() in 30 digits. */
static void units_change_only_the_scale(void **state) {
    (void)state;
    dde_system system =
        test_system("param X = 1, U = 1, Y = 1, T = 1\nlet h(u) = (u/U)^2/(1 + 2*(u/U)^2)\n"
                    "x' = X/T*(8*u/U - 6*x/X - 0.5*(x/X)^2)\n"
                    "u' = U/T*(5*x/X - 2*u/U - u*u(t - T)/U^2 - 4.25*h(u)*y/Y)\n"
                    "y' = (3*h(u(t - T))*y(t - T) - y)/T\n");
    const double x = sqrt(52) - 6;
    const double points[3][3] = {
        {0, 0, 0}, {x, 1, (5 * x - 3) * 3 / 4.25}, {3.3485546744956936, 3.212217156377205, 0}};
    dde_random random = {1};
    for (int trial = 0; trial < test_trials(40); trial++) {
        double scaled[3][3];
        for (int j = 0; j < 4; j++) {
            dde_system_set(&system, j, pow(10, dde_random_uniform(&random, -6, 6)));
        }
        for (int k = 0; k < 9; k++) {
            scaled[k / 3][k % 3] = points[k / 3][k % 3] * system.c[k % 3];
        }
        const dde_equilibria found = find_all(&system);
        assert_points(found, 3, 3, scaled[0], 1e-12);
        assert_true(found.is_proved);
        assert_int_equal(found.items[0].nature + found.items[1].nature + found.items[2].nature, 0);
    }
}

/* Two lines against two others, multiplied out, meet in four points that are known. */
static void random_conics(void **state) {
    (void)state;
    dde_system system =
        test_system("param a = 1, b = 1, c = 1, d = 1, p = 1, q = 1, r = 1, s = 1\n"
                    "x' = y^2 - (a + c)*x*y - (b + d)*y + a*c*x^2 + (a*d + b*c)*x + b*d\n"
                    "y' = (y - p*x - q)*(y - r*x - s)\n");
    dde_random random = {2};
    int proved = 0;
    const int trials = test_trials(40);
    for (int trial = 0; trial < trials; trial++) {
        for (int j = 0; j < 8; j++) {
            dde_system_set(&system, j, dde_random_uniform(&random, j % 2 ? 0 : -2, 2));
        }
        double want[4];
        int count = 0;
        for (int k = 0; k < 4; k++) {
            const double *one = system.c + 2 * (k / 2);
            const double *other = system.c + 4 + 2 * (k % 2);
            want[count] = (other[1] - one[1]) / (one[0] - other[0]);
            count += want[count] > 0 && one[0] * want[count] + one[1] > 0;
        }
        dde_sort(count, want);
        const dde_equilibria found = find_all(&system);
        assert_points(found, count, 1, want, 1e-7);
        proved += found.is_proved;
    }
    assert_true(2 * proved > trials);
}

static void every_face_is_searched(void **state) {
    (void)state;
    const char *spec = "let s = (x0 + x1 + x2 + x3 + x4)/4\n";
    for (int i = 0; i < 5; i++) {
        spec = dde_pool_printf(test_pool(), "%sx%d' = x%d*(1 - x%d - s)\n", spec, i, i, i);
    }
    const dde_equilibria found = find_in(spec);
    assert_true(found.is_proved);
    assert_int_equal(found.count, 32);
    for (int k = 0; k < 32; k++) {
        const int present = __builtin_popcount((unsigned)k);
        bool is_listed = false;
        for (int m = 0; m < 32; m++) {
            double gap = 0;
            for (int i = 0; i < 5; i++) {
                gap += fabs(found.items[m].x[i] - (k >> i & 1) / (1 + present / 4.0));
            }
            is_listed |= gap < 1e-14;
        }
        assert_true(is_listed);
    }
}

static void close_and_coincident(void **state) {
    (void)state;
    dde_system system = test_system("param h = 0\nx' = x*(1 - x(t - 1)) - h\n");
    test_set(&system, "h", 0.25 - 1e-12);
    dde_equilibria found = find_all(&system);
    assert_points(found, 2, 1, (const double[]){0.5 - 1e-6, 0.5 + 1e-6}, 1e-9);
    assert_true(found.is_proved);
    test_set(&system, "h", 0.25);
    found = find_all(&system);
    assert_points(found, 1, 1, (const double[]){0.5}, 1e-7);
    assert_int_equal(found.items[0].nature, DDE_POINT_MULTIPLE);
    assert_false(found.is_proved);
    test_set(&system, "h", 0.25 + 1e-12);
    found = find_all(&system);
    assert_true(found.count == 0 && found.is_proved);

    found = find_in("x' = x*(1 - x - y)\ny' = y*(x - 1)\n");
    assert_points(found, 2, 2, (const double[]){0, 0, 1, 0}, 1e-12);
    assert_int_equal(found.items[1].nature, DDE_POINT_MULTIPLE);
}

static void a_continuum_is_named(void **state) {
    (void)state;
    const dde_equilibria found = find_in("x' = x*(1 - x - y)\ny' = 2*y*(1 - x - y(t - 1))\n");
    assert_false(found.is_proved);
    assert_int_equal(found.count, 4);
    assert_int_equal(found.items[0].nature, DDE_POINT_SIMPLE);
    for (int k = 1; k < 4; k++) {
        assert_int_equal(found.items[k].nature, DDE_POINT_CONTINUUM);
        assert_close(found.items[k].x[0] + found.items[k].x[1], 1, 1e-14, 0);
    }
}

static void zero_over_zero(void **state) {
    (void)state;
    const dde_equilibria found = find_in("parental_care.dde");
    assert_points(found, 3, 3, (const double[]){0, 0, 0, 2, 2.94, 2.94, 100, 0, 0}, 1e-13);
    assert_int_equal(found.items[0].nature, DDE_POINT_LIMIT);
    assert_int_equal(found.items[1].nature, DDE_POINT_SIMPLE);
    assert_int_equal(found.items[2].nature, DDE_POINT_LIMIT);
}

/* y' = 0 needs y = x, and then x' = 0 needs x = 0; rounding alone balances them near 1e-16. */
static void an_equilibrium_that_merges_into_zero_over_zero(void **state) {
    (void)state;
    const dde_equilibria found =
        find_in("x' = x*(1 - x) - 2*x*y/(x + y)\ny' = y*(-0.5 + x/(x + y))\n");
    assert_points(found, 2, 2, (const double[]){0, 0, 1, 0}, 1e-15);
    assert_int_equal(found.items[0].nature, DDE_POINT_LIMIT);
}

static void jumps_and_poles_are_not_equilibria(void **state) {
    (void)state;
    assert_points(find_in("x' = if(x > 1, -1, 1)*(x - 3)/(x - 2)\n"), 1, 1, (const double[]){3},
                  1e-15);
}

static void the_proof_passes_a_pole(void **state) {
    (void)state;
    const dde_equilibria found = find_in("x' = y + 1/(x - 2)\ny' = 1 - y\n");
    assert_points(found, 1, 2, (const double[]){1, 1}, 1e-15);
    assert_true(found.is_proved);
}

static void domains(void **state) {
    (void)state;
    const double pi = acos(-1);
    const dde_equilibria found =
        find_in("x' = v\nv' = -sin(x(t - 1)) - v\ndomain x in [-4, 7], v in [-inf, inf]\n");
    assert_points(found, 4, 2, (const double[]){-pi, 0, 0, 0, pi, 0, 2 * pi, 0}, 1e-15);
    assert_true(found.is_proved);
}

/* Past the reach of the proof. */
static void a_ring_of_forty(void **state) {
    (void)state;
    const char *spec = "";
    for (int i = 0; i < 40; i++) {
        spec = dde_pool_printf(test_pool(), "%sx%d' = x%d*(1 - x%d/3e5) + x%d - x%d\n", spec, i, i,
                               i, (i + 1) % 40, i);
    }
    const dde_equilibria found = find_in(spec);
    assert_false(found.is_proved);
    assert_points(found, 2, 1, (const double[]){0, 3e5}, 1e-14);
}

/* The term x^2 v vanishes along both axes, and no state has a size that could serve as a scale. */
static void the_origin_of_an_oscillator_is_simple(void **state) {
    (void)state;
    dde_system system = test_system("param X = 1, V = 1\nx' = X*v/V\n"
                                    "v' = -0.1*v - (x/X)^2*v - V*(x - 0.3*x(t - 1))/X\n");
    for (int k = 0; k < 9; k++) {
        test_set(&system, "X", pow(1e6, k % 3 - 1));
        test_set(&system, "V", pow(1e6, div(k, 3).quot - 1));
        const dde_equilibria found = find_all(&system);
        assert_points(found, 1, 2, (const double[]){0, 0}, 0);
        assert_int_equal(found.items[0].nature, DDE_POINT_SIMPLE);
        assert_true(found.is_proved);
    }
}

/* The predator just fails to invade, and Newton's method leaves it at the size of rounding. */
static void no_positive_equilibrium_at_a_threshold(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = x*(1 - x) - sqrt(x)*y\ny' = -y + sqrt(x(t - 0.1))*y(t - 0.1)\n");
    dde_equilibria found;
    assert_ok(dde_find_equilibria(&system, DDE_SEEK_POSITIVE, test_pool(), test_log(), &found));
    assert_int_equal(found.count, 0);
}

static void powers_of_negative_numbers(void **state) {
    (void)state;
    const dde_equilibria square = find_in("x' = (x - 3)^2 - 0.01\n");
    assert_points(square, 2, 1, (double[]){2.9, 3.1}, 1e-14);
    assert_true(square.is_proved);
    assert_points(find_in("x' = (x - 3)^3 + 1e-9\n"), 1, 1, (double[]){2.999}, 1e-14);
}

/* gamma(3) = 2 is met once more left of the minimum, at a place from mpmath's findroot(). */
static void each_function_is_proved(void **state) {
    (void)state;
    dde_equilibria found =
        find_in("a' = pi/6 - asin(a(t - 1))\nb' = acos(b) - pi/3\nc' = erf(0.7) - erf(c)\n"
                "d' = 3 - expm1(d)\nf' = 2 - log1p(f)\n");
    assert_points(found, 1, 5, (const double[]){0.5, 0.5, 0.7, log(4), exp(2) - 1}, 1e-14);
    assert_true(found.is_proved);
    found = find_in("x' = 2 - gamma(x)\n");
    assert_points(found, 2, 1, (const double[]){0.44287739648472744, 3}, 1e-14);
    assert_true(found.is_proved);
}

TEST_GROUP(steady_equilibria, cmocka_unit_test(units_change_only_the_scale),
           cmocka_unit_test(powers_of_negative_numbers), cmocka_unit_test(random_conics),
           cmocka_unit_test(every_face_is_searched), cmocka_unit_test(close_and_coincident),
           cmocka_unit_test(a_continuum_is_named), cmocka_unit_test(zero_over_zero),
           cmocka_unit_test(jumps_and_poles_are_not_equilibria),
           cmocka_unit_test(the_proof_passes_a_pole),
           cmocka_unit_test(an_equilibrium_that_merges_into_zero_over_zero),
           cmocka_unit_test(the_origin_of_an_oscillator_is_simple),
           cmocka_unit_test(no_positive_equilibrium_at_a_threshold), cmocka_unit_test(domains),
           cmocka_unit_test(a_ring_of_forty), cmocka_unit_test(each_function_is_proved))
