/* Roots are counted and found through symbols alone, so a kind of operator that the runtime has
 * never seen must work. The reference values are closed forms. */
#include "rest/spectrum/local.h"
#include "support/unit.h"

#include <math.h>

/* The mean over the ages from 0 to `lag`. */
static dde_symbol window_symbol(const dde_operator *op, double complex z) {
    const double complex x = z * op->lag, value = (1 - cexp(-x)) / x;
    return (dde_symbol){value, (cexp(-x) - value) / z};
}

static dde_symbol_bound window_bound(const dde_operator *op, double line) {
    return (dde_symbol_bound){exp(fmax(0, -line * op->lag)), op->lag};
}

static const dde_operator_kind WINDOW = {.symbol = window_symbol, .bound = window_bound};

/* x' = -a (the mean of x over a window of 1) has the root i pi where a = pi^2/2. */
static void a_window_loses_stability_where_it_should(void **state) {
    (void)state;
    dde_operator operators[] = {dde_point_lag(0), {.kind = &WINDOW, .lag = 1}};
    dde_entry entry = {0, 0, 1, -M_PI * M_PI / 2};
    const dde_linear linear = {1, 2, 1, operators, &entry, {0}};
    dde_spectrum spectrum;
    assert_ok(dde_rightmost_roots(&linear, 5, test_pool(), test_log(), &spectrum));
    assert_true(spectrum.is_confirmed && spectrum.count >= 5);
    assert_close(spectrum.roots[0].value, I * M_PI, 1e-14, 0);
    assert_int_equal(dde_count_roots(&linear, 0.01), 0);
    entry.value *= 1.1;
    assert_int_equal(dde_count_roots(&linear, 0.01), 2);
    assert_int_equal(dde_expand_characteristic(&linear, test_pool()).count, 0);
}

TEST_GROUP(operators, cmocka_unit_test(a_window_loses_stability_where_it_should))
