/* What the tests of charts share. */
#ifndef TESTS_UNIT_CHART_CHARTS_H
#define TESTS_UNIT_CHART_CHARTS_H

#include "rest/chart/chart.h"
#include "rest/equilibria/choose.h"
#include "space/dispatch.h"
#include "support/unit.h"

#define FREE_X "domain x in [-inf, inf]\n"
#define FREE_XY "domain x in [-inf, inf], y in [-inf, inf]\nguess x = 0, y = 0\n"

typedef struct {
    const char *name;
    double lo, hi;
} axis;

static inline dde_status try_chart(const dde_system *system, axis p, axis q, dde_chart *chart) {
    double *x = DDE_NEW(test_pool(), double, system->model->n_states);
    const dde_range ranges[] = {{dde_model_param(system->model, p.name), p.lo, p.hi, 0},
                                {dde_model_param(system->model, q.name), q.lo, q.hi, 0}};
    assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
    return dde_find_chart(system, x, ranges, test_pool(), test_log(), chart);
}

static inline dde_chart chart_of(dde_system system, axis p, axis q, int n_curves, int n_special) {
    dde_chart chart;
    assert_ok(try_chart(&system, p, q, &chart));
    assert_true(chart.is_confirmed);
    assert_int_equal(chart.n_curves, n_curves);
    assert_int_equal(chart.n_special, n_special);
    return chart;
}

static inline void assert_special(const dde_chart_special *special, dde_chart_special_kind kind,
                                  double p, double q) {
    assert_int_equal(special->kind, kind);
    assert_close(special->values[0], p, 0, 1e-10);
    assert_close(special->values[1], q, 0, 1e-10);
}

#define EACH_POINT(point, curve)                                                                   \
    for (const dde_chart_point *point = (curve).points; point < (curve).points + (curve).n_points; \
         point++)

#endif
