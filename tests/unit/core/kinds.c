#include "model/kinds.h"
#include "support/unit.h"

static void a_model_has_just_its_kinds(void **state) {
    (void)state;
    static const struct {
        const char *spec;
        dde_kinds kinds;
    } cases[] = {{"x' = -x(t - 1) + erlang(x, 2, 1)\n", 0},
                 {"x' = -integral(x(t - s), s in [0, 1]) + x'(t - 1)/2\n",
                  DDE_KIND_INTEGRAL | DDE_KIND_NEUTRAL},
                 {"x' = sin(t) - x(t - 1 - x^2)\nevery 1: x = 2*x\n",
                  DDE_KIND_STATE_LAG | DDE_KIND_FORCING | DDE_KIND_PERIODIC_PULSE},
                 {"space x in [0, 1]\nu' = laplacian(u) + u*(x - u)\n",
                  DDE_KIND_SPACE | DDE_KIND_UNEVEN_HABITAT}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system = test_system(cases[k].spec);
        assert_int_equal(dde_kinds_of(&system), cases[k].kinds);
        assert_int_equal(dde_check_kinds(&system, cases[k].kinds, "it", test_log()), DDE_OK);
    }
}

static void a_kind_that_is_not_listed_is_named(void **state) {
    (void)state;
    const dde_system system = test_system("x' = 1 - x\nevery 1: x = 0\nwhen x > 2: x = 1\n");
    assert_int_equal(dde_check_kinds(&system, DDE_KIND_PERIODIC_PULSE, "it", test_log()),
                     DDE_FAILED);
    assert_string_equal(test_log()->message,
                        "it cannot take a model that has 'at' or 'when' pulses (line 3)");
}

TEST_GROUP(core_kinds, cmocka_unit_test(a_model_has_just_its_kinds),
           cmocka_unit_test(a_kind_that_is_not_listed_is_named))
