/* A proof must hold for the constants that the spec means, and not only for their doubles. */
#include "rest/equilibria/equilibria.h"
#include "support/unit.h"

#include <math.h>

static dde_equilibria find_all(const dde_system *system) {
    dde_equilibria found;
    assert_ok(dde_find_equilibria(system, DDE_SEEK_ALL, test_pool(), test_log(), &found));
    return found;
}

/* Each capacity is between 0.4 and 1, but 0 in doubles. */
static void digits_lost_in_a_constant_leave_no_proof(void **state) {
    (void)state;
    dde_system system = test_system(
        "param k = 0, d = 1e-17, a = (sqrt(1 + 1e-17) - 1)/1e-17, b = (1 - 1/(1 + d))/d\n"
        "let folded = (1 + 1e-17 - 1)/1e-17, whole = (1 - tanh(20))/1e-17\n"
        "x' = x*(if(k == 0, a, if(k == 1, b, if(k == 2, folded, whole))) - x)\n");
    for (int k = 0; k < 4; k++) {
        test_set(&system, "k", k);
        assert_false(find_all(&system).is_proved);
    }
    assert_true(test_log()->n_notes > 0);
    assert_contains(test_log()->notes[0], "Rounding");
}

/* As computed the constant is 0, and so the equation is x' = -x^2. */
static void digits_lost_in_a_constant_add_no_equilibrium(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*((1 + 1e-17 - 1)/1e-17 - x)\n");
    const dde_equilibria found = find_all(&system);
    assert_int_equal(found.count, 1);
    assert_true(found.items[0].x[0] == 0);
}

/* (1 - exp(-d))/d is 1 to 17 digits, so x^(n - 1) = 1/2. */
static void rounded_constants_alone_cost_no_proof(void **state) {
    (void)state;
    const dde_system system =
        test_system("param d = 1e-17, n = 1.3\n x' = x*((1 - exp(-d))/d) - 2*x^n\n");
    const dde_equilibria found = find_all(&system);
    assert_true(found.is_proved);
    assert_int_equal(found.count, 2);
    assert_close(found.items[1].x[0], pow(0.5, 1 / 0.3), 1e-13, 0);
}

TEST_GROUP(equilibria_constants, cmocka_unit_test(digits_lost_in_a_constant_leave_no_proof),
           cmocka_unit_test(digits_lost_in_a_constant_add_no_equilibrium),
           cmocka_unit_test(rounded_constants_alone_cost_no_proof))
