/* Every row of the table of functions, against the C library and closed forms. */
#include "base/formula/operations.h"
#include "dde/polygamma.h"
#include "parser/tree/builtins.h"
#include "probe.h"

static const double STEP = 1e-3; /* the differences below then err by about 1e-12/x^4 */

/* The function, or one of its generated derivatives, that equation `row` has at x. */
static double generated(const dde_system *system, int row, int order, double x) {
    const dde_model *model = system->model;
    const double *u = probe_inputs(system, (const double[MOST_BUILTINS]){x});
    const dde_sparse *forms[] = {NULL, &model->d_slot, &model->d_slot2, &model->d_slot3};
    return order == 0 ? probe_vector(system, model->rhs, model->n_states, u)[row]
                      : probe_entry(system, forms[order], u, (const int[4]){row}, order + 1);
}

static double central_difference(const dde_system *system, int row, int order, double x) {
    const double near =
        generated(system, row, order, x + STEP) - generated(system, row, order, x - STEP);
    const double far =
        generated(system, row, order, x + 2 * STEP) - generated(system, row, order, x - 2 * STEP);
    return (8 * near - far) / (12 * STEP);
}

static void slopes_agree_with_differences(void **state) {
    (void)state;
    const builtin *rows[MOST_BUILTINS] = {0};
    const char *text = "x' = 0\n";
    int count = 1;
    for (const builtin *entry = builtins; entry->name; entry++) {
        if (entry->apply && !(entry->facts & IS_INTERNAL)) {
            text = dde_pool_printf(test_pool(), "%sy%d' = %s(x)\n", text, count, entry->name);
            rows[count++] = entry;
        }
    }
    const dde_system system = test_system(text);
    for (int i = 0; i < 2 * (count - 1); i++) {
        const int row = 1 + i / 2;
        const double x = i % 2 ? 0.4 : -0.6;
        if (isnan(rows[row]->apply(x))) {
            continue;
        }
        assert_close(generated(&system, row, 0, x), rows[row]->apply(x), 0, 0);
        for (int order = 1; order <= 3; order++) {
            assert_close(generated(&system, row, order, x),
                         central_difference(&system, row, order - 1, x), 1e-7, 1e-10);
        }
    }
}

/* A field that is left out of a row is 0, which the compiler takes without a word. */
static void rows_are_complete(void **state) {
    (void)state;
    for (const builtin *entry = builtins; entry->name; entry++) {
        if (!entry->apply || (entry->facts & IS_INTERNAL)) {
            continue;
        }
        assert_true(!entry->op_name != !entry->means);
        const dde_system system =
            test_system(dde_pool_printf(test_pool(), "x' = %s(x)\n", entry->name));
        const dde_formula *formula = &system.model->equations;
        const dde_operation *row = &dde_operations[formula->nodes[formula->outputs[0]].op];
        if (entry->op_name) {
            assert_string_equal(row->name, entry->name);
        }
        if (entry->op_name && entry->slope) {
            const double x = 0.4;
            assert_non_null(row->slopes[0]);
            assert_close(dde_rule_value(row->slopes[0], (const double[]){x, 0, 0, entry->apply(x)}),
                         generated(&system, 0, 1, x), 1e-13, 0);
        }
    }
}

/* Abramowitz and Stegun (1964): 6.4.2 and 6.4.4 at 1 and 1/2, and the recurrence 6.4.6 below 0. */
static void polygamma_has_its_closed_forms(void **state) {
    (void)state;
    const double euler = 0.57721566490153286;
    const double zeta3 = 1.2020569031595943;
    const double at_one[] = {-euler, M_PI * M_PI / 6, -2 * zeta3, pow(M_PI, 4) / 15};
    for (int n = 0; n <= 3; n++) {
        const double at_half = n ? (pow(2, n + 1) - 1) * at_one[n] : -euler - 2 * M_LN2;
        assert_close(dde_polygamma(n, 1), at_one[n], 4e-15, 0);
        assert_close(dde_polygamma(n, 0.5), at_half, 4e-15, 0);
        assert_close(dde_polygamma(n, -0.3),
                     dde_polygamma(n, 0.7) + tgamma(n + 1) * pow(-1, n + 1) / pow(-0.3, n + 1),
                     1e-14, 0);
    }
}

static void declared_names_keep_their_meaning(void **state) {
    (void)state;
    const dde_system system =
        test_system("param gamma = 2, digamma = 3\nlet floor(u) = 5*u\n"
                    "erf' = gamma*digamma + floor(erf) + ceil(erf) + mod(erf, 1)\n");
    assert_close(generated(&system, 0, 0, 0.25), 6 + 1.25 + 1 + 0.25, 0, 0);
}

TEST_GROUP(codegen_functions, cmocka_unit_test(slopes_agree_with_differences),
           cmocka_unit_test(rows_are_complete), cmocka_unit_test(polygamma_has_its_closed_forms),
           cmocka_unit_test(declared_names_keep_their_meaning))
