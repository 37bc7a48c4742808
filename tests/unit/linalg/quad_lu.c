/* Each system is made by multiplying a known solution out. */
#include "base/linalg/quad_lu.h"
#include "support/unit.h"

#include <complex.h>

enum {
    MOST = 40,
    PER_ROW = 4
};

typedef struct {
    int n, rows[PER_ROW * MOST], columns[PER_ROW * MOST];
    double units[MOST];
} pattern;

/* Far from symmetric, with repeats, and in units that span 200 decades. */
static pattern scattered(int n) {
    pattern made = {.n = n};
    for (int e = 0; e < PER_ROW * n; e++) {
        made.rows[e] = e % n;
        made.columns[e] = e < n ? e : (e * e / 3 + 1) % n;
        made.units[e % n] = pow(10, 50 * (e % n % 5) - 100);
    }
    return made;
}

/* The first matrix is real. */
static double complex entry(const pattern *at, int e, int lane) {
    const double complex value = (e < at->n ? 5 : sin(e)) + I * lane * cos(e) / 4;
    return value * at->units[at->rows[e]] / at->units[at->columns[e]];
}

static double complex unknown(const pattern *at, int i, int lane) {
    return (1 + i + I * lane) * at->units[i];
}

static void add(dde_complex_quad *to, int lane, double complex value) {
    to->re[lane] += creal(value);
    to->im[lane] += cimag(value);
}

static void assert_solves(int n, int dense) {
    const pattern at = scattered(n);
    dde_quad_lu lu;
    assert_true(dde_quad_lu_analyse(&lu, n, PER_ROW * n, at.rows, at.columns, test_pool()));
    dde_complex_quad x[MOST] = {0};
    dde_quad first[MOST] = {0};
    for (int e = 0; e < PER_ROW * n; e++) {
        for (int lane = 0; lane < 4; lane++) {
            add(&lu.values[lu.places[e]], lane, entry(&at, e, lane));
            add(&x[at.rows[e]], lane, entry(&at, e, lane) * unknown(&at, at.columns[e], lane));
        }
        first[at.rows[e]] = x[at.rows[e]].re[0] * (dde_quad){1, 2, 3, 4};
    }
    assert_true(dde_quad_lu_factor(&lu, dense));
    dde_quad_lu_solve(&lu, dense, x);
    dde_quad_lu_solve_first(&lu, dense, first);
    for (int k = 0; k < 4 * n; k++) {
        const int i = k / 4, lane = k % 4;
        assert_close(cabs((x[i].re[lane] + I * x[i].im[lane]) / unknown(&at, i, lane) - 1), 0, 0,
                     1e-13);
        assert_close(first[i][lane], (lane + 1) * creal(unknown(&at, i, 0)), 1e-13, 0);
    }
}

static void solves_in_any_units(void **state) {
    (void)state;
    for (int n = 1; n <= MOST; n++) {
        assert_solves(n, 0);
        assert_solves(n, n <= DDE_MOST_DENSE ? n : 0);
    }
}

/* Eliminated in its own order, an arrow fills up. */
static void keeps_an_arrow_sparse(void **state) {
    (void)state;
    int rows[2 * MOST], columns[2 * MOST];
    for (int i = 0; i < MOST; i++) {
        rows[2 * i] = columns[2 * i + 1] = i;
        rows[2 * i + 1] = columns[2 * i] = 0;
    }
    dde_quad_lu lu;
    assert_true(dde_quad_lu_analyse(&lu, MOST, 2 * MOST, rows, columns, test_pool()));
    assert_int_equal(lu.size, 3 * MOST - 2);
}

/* The last matrix has this corner. It is regular for any below 1/2. */
static bool factors_with_corner(double corner) {
    dde_quad_lu lu;
    assert_true(dde_quad_lu_analyse(&lu, 3, 0, NULL, NULL, test_pool()));
    const double values[] = {0.25, 1, 1, 1, 2, 1, 1, 1, 2.3};
    for (int p = 0; p < lu.size; p++) {
        lu.values[p].re += values[p];
    }
    lu.values[0].re[3] = corner;
    return dde_quad_lu_factor(&lu, 0);
}

static void says_when_it_needs_other_pivots(void **state) {
    (void)state;
    assert_true(factors_with_corner(1e-6));
    assert_false(factors_with_corner(1e-15));
    assert_false(factors_with_corner(0));
    assert_false(factors_with_corner(NAN));
}

TEST_GROUP(linalg_quad_lu, cmocka_unit_test(solves_in_any_units),
           cmocka_unit_test(keeps_an_arrow_sparse),
           cmocka_unit_test(says_when_it_needs_other_pivots))
