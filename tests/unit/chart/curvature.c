#include "rest/chart/curvature.h"
#include "support/unit.h"

/* The generated first derivative along a varied parameter, at z. */
static double slope_at(dde_manifold *manifold, const double *z, int k) {
    double matrix[9];
    assert_true(dde_manifold_visit(manifold, z));
    dde_manifold_jacobian(manifold, 3, matrix);
    return matrix[3 * (1 + k)];
}

static void agrees_with_differences_of_generated_slopes(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param a = 0.7, b = 0.4, c = a*sin(b), d = c^2/a\nlet u = a*b + d\n"
        "x' = exp(u) + log(u)*sqrt(u) + cos(u)/tan(u) + atan(u)*sinh(a) - cosh(u)*tanh(c) +\n"
        "     a^b + x^u + abs(-u)*max(a*a, b) + if(a > b, a/b, 0)\n");
    const double x = 1.3, h = 1e-5;
    const dde_range ranges[] = {{0, 0, 1, 0}, {1, 0, 1, 0}};
    dde_manifold manifold;
    assert_ok(dde_manifold_init(&manifold, &system, &x, &x, 2, ranges, test_pool(), test_log()));
    for (int j = 0; j < 2; j++) {
        for (int k = 0; k < 2; k++) {
            double z[] = {x, 0.7, 0.4}, curvature[2] = {0};
            assert_true(dde_manifold_visit(&manifold, z) &&
                        dde_manifold_curvature(&manifold, j, curvature));
            z[1 + j] += h;
            const double above = slope_at(&manifold, z, k);
            z[1 + j] -= 2 * h;
            assert_close(curvature[k], (above - slope_at(&manifold, z, k)) / (2 * h), 1e-7, 0);
        }
    }
}

TEST_GROUP(chart_curvature, cmocka_unit_test(agrees_with_differences_of_generated_slopes))
