#include "presentation/output/digits.h"

#include "base/core/random.h"
#include "support/unit.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void assert_as_printf(double value) {
    char want[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(want, sizeof want, "%.*g", digits, value);
        if (strtod(want, NULL) == value) {
            break;
        }
    }
    char got[32];
    assert_true(dde_quick_digits(value, got));
    assert_string_equal(got, want);
    snprintf(want, sizeof want, "%.7g", value);
    assert_int_equal(dde_quick_rounded(value, got), fabs(value) < 9999999);
    assert_true(fabs(value) >= 9999999 || strcmp(got, want) == 0);
}

static void assert_neighbours_as_printf(double value) {
    assert_as_printf(nextafter(value, 0));
    assert_as_printf(value);
    assert_as_printf(-nextafter(value, INFINITY));
}

static void powers_and_their_neighbours(void **state) {
    (void)state;
    for (int k = -9; k <= 14; k++) {
        assert_neighbours_as_printf(pow(10, k));
        assert_neighbours_as_printf(0.99999995 * pow(10, k));
        assert_neighbours_as_printf(1234567.5 * pow(10, k % 5 - 6));
    }
    for (int k = -33; k <= 49; k++) {
        assert_neighbours_as_printf(ldexp(1, k));
    }
}

static void random_numbers_long_and_short(void **state) {
    (void)state;
    dde_random random = {11};
    for (int trial = 0; trial < test_trials(10000); trial++) {
        assert_as_printf(pow(10, dde_random_uniform(&random, -9.99, 14.95)));
        const double whole = dde_random_int(&random, 1, 999999);
        assert_as_printf(whole / pow(10, dde_random_int(&random, 0, 9)));
        assert_as_printf(ldexp(whole, dde_random_int(&random, -33, 20)));
    }
}

static void the_rest_is_declined(void **state) {
    (void)state;
    const double values[] = {0, 1e-300, 1e15, INFINITY, NAN};
    for (size_t i = 0; i < sizeof values / sizeof *values; i++) {
        char text[32] = "";
        assert_false(dde_quick_digits(values[i], text));
        assert_string_equal(text, "");
    }
}

TEST_GROUP(digits, cmocka_unit_test(powers_and_their_neighbours),
           cmocka_unit_test(random_numbers_long_and_short), cmocka_unit_test(the_rest_is_declined))
