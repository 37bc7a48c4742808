/* Chains x' = v1, v1' = v2, ..., whose inner states have no large term to show their rounding. */
#include "solve.h"

/* (d/dt + w)^n x = w^n times the input. */
#define CHAIN_3(input)                                                                             \
    "param w = 100\nx' = v1\nv1' = v2\nv2' = w^3*(" input " - x) - 3*w^2*v1 - 3*w*v2\n"
#define CHAIN_6(input)                                                                             \
    "param w = 100\nx' = v1\nv1' = v2\nv2' = v3\nv3' = v4\nv4' = v5\n"                             \
    "v5' = w^6*(" input " - x) - 6*w^5*v1 - 15*w^4*v2 - 20*w^3*v3 - 15*w^2*v4 - 6*w*v5\n"
#define FEEDBACK "(1 - y(t - 1))/2"

static void chains_come_to_rest_in_few_steps(void **state) {
    (void)state;
    const char *const texts[] = {
        CHAIN_3(FEEDBACK) "y' = x - y\nhistory x = 0, v1 = 0, v2 = 0, y = 0\n",
        CHAIN_3(FEEDBACK) "y' = x - y\np' = v1(t - 0.5) - p\nq' = p - q\n"
                          "history x = 0, v1 = 0, v2 = 0, y = 0, p = 0, q = 0\n",
        CHAIN_6(FEEDBACK) "y' = x - y\n"
                          "history x = 0.3333333333, y = 0.3333333333\n"
                          "history v1 = 0, v2 = 0, v3 = 0, v4 = 0, v5 = 0\n"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        dde_system system = test_system(texts[i]);
        for (int digits = 6; digits <= 12; digits += 3) {
            dde_integrator_options options = {.rtol = pow(10, -digits)};
            test_set(&system, "w", 1e4);
            const solution stiff = solve(&system, 100, options);
            assert_close(stiff.x[0], 1.0 / 3, options.rtol, 0);
            assert_in_range(stiff.stats.steps, 1, 2000);

            test_set(&system, "w", 10);
            options.method = DDE_METHOD_EXPLICIT;
            const solution slow = solve(&system, 100, options);
            assert_close(slow.x[0], 1.0 / 3, options.rtol, 0);
            assert_in_range(slow.stats.steps, 1, 10000);
        }
    }
}

/* x = 1 + exp(-t) once the fast part has gone. The noise in v5 is vast, and costs x and v1 no
 * digits, since the feedback damps it. */
static void a_stiff_chain_keeps_its_accuracy_in_motion(void **state) {
    (void)state;
    dde_system system =
        test_system(CHAIN_6("1 + (1 - 1/w)^6*exp(-t)") "history x = 2, v1 = -1, "
                                                       "v2 = 1, v3 = -1, v4 = 1, v5 = -1\n");
    test_set(&system, "w", 1e4);
    const solution run = solve(&system, 3, (dde_integrator_options){0});
    assert_close(run.x[0], 1 + exp(-3), 1e-9, 0);
    assert_close(run.x[1], -exp(-3), 1e-8, 0);
}

TEST_GROUP(chains, cmocka_unit_test(chains_come_to_rest_in_few_steps),
           cmocka_unit_test(a_stiff_chain_keeps_its_accuracy_in_motion))
