/* The shipped model families, against formulas derived by hand. */
#include "rest/equilibria/choose.h"
#include "space/dispatch.h"
#include "support/unit.h"

#include <math.h>

/* x' = xx x + xy y,  y' = yy y + yx_late x(t - tau) + yy_late y(t - tau). */
typedef struct {
    double xx, xy, yy, yx_late, yy_late;
} planar;

static dde_crossing first_crossing(const char *spec) {
    const dde_system system = test_system(spec);
    const dde_range range = {.param = dde_model_param(system.model, "tau"), .lo = 0, .hi = 10};
    double x[2];
    dde_hopf hopf;
    assert_ok(dde_choose_equilibrium(&system, NULL, x, test_log()));
    assert_ok(dde_find_hopf(&system, x, range, test_pool(), test_log(), &hopf));
    assert_true(hopf.n_crossings > 0);
    return hopf.crossings[0];
}

/* The roots solve z^2 + p z + q + (u z + v) exp(-z tau) = 0; on the axis the moduli agree. */
static void expect_planar(const char *spec, double x, double y, planar j) {
    const double p = -(j.xx + j.yy);
    const double q = j.xx * j.yy;
    const double u = -j.yy_late;
    const double v = j.xx * j.yy_late - j.xy * j.yx_late;
    const double b = p * p - 2 * q - u * u;
    const double omega = sqrt((sqrt(b * b - 4 * (q * q - v * v)) - b) / 2);
    const double complex z = I * omega;
    const dde_crossing crossing = first_crossing(spec);
    assert_close(crossing.equilibrium[0], x, 1e-12, 0);
    assert_close(crossing.equilibrium[1], y, 1e-12, 0);
    assert_close(crossing.omega, omega, 1e-10, 0);
    assert_close(crossing.value, -carg(-(z * z + p * z + q) / (u * z + v)) / omega, 1e-10, 0);
}

static void rosenzweig_macarthur(void **state) {
    (void)state;
    const double x = 1.5;
    const double y = (1 - x / 3.5) * (1 + x);
    const double fx = y / pow(1 + x, 2);
    const double fy = x / (1 + x);
    expect_planar("rosenzweig_macarthur.dde", x, y,
                  (planar){1 - 2 * x / 3.5 - fx, -fy, -0.3, fx / 2, fy / 2});
}

static void beddington_deangelis(void **state) {
    (void)state;
    const double x = sqrt(3.36) - 0.4;
    const double y = 1.5 * x - 1;
    const double fx = 2 * y * (1 + y) / pow(1 + x + y, 2);
    const double fy = 2 * x * (1 + x) / pow(1 + x + y, 2);
    expect_planar("beddington_deangelis.dde", x, y,
                  (planar){1 - x / 2 - fx, -fy, -0.4, fx / 2, fy / 2});
}

static void leslie_gower(void **state) {
    (void)state;
    expect_planar("leslie_gower.dde", 1, 1, (planar){-0.5, -0.5, 0, 0.5, -0.5});
}

static void nicholson(void **state) {
    (void)state;
    const double level = log(8 / 0.175);
    const double omega = 0.175 * sqrt(level * (level - 2));
    const dde_crossing crossing = first_crossing("nicholson.dde");
    assert_close(crossing.equilibrium[0], 600 * level, 1e-12, 0);
    assert_close(crossing.omega, omega, 1e-10, 0);
    assert_close(crossing.value, acos(1 / (1 - level)) / omega, 1e-10, 0);
}

TEST_GROUP(families, cmocka_unit_test(rosenzweig_macarthur), cmocka_unit_test(beddington_deangelis),
           cmocka_unit_test(leslie_gower), cmocka_unit_test(nicholson))
