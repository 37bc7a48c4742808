#include "space/grid/grid.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/integrator.h"
#include "support/unit.h"

#include <math.h>

static dde_grid *grid_of(const dde_system *system, int refinement, bool is_for_runs) {
    dde_habitat_survey survey;
    dde_grid *grid = NULL;
    assert_ok(dde_survey_habitat(system, 0, test_pool(), &survey, test_log()));
    assert_ok(dde_grid_new(&grid, system, &survey, (dde_grid_options){refinement, 0, is_for_runs},
                           test_pool(), test_log()));
    return grid;
}

static double value_at_time(const dde_grid *grid, double t, double x, double y) {
    dde_integrator *it = NULL;
    double *values = DDE_NEW(test_pool(), double, grid->model.n_states);
    const dde_integrator_options options = {.rtol = 1e-8, .atol = 1e-10};
    assert_ok(dde_integrator_create(&it, &grid->system, &options, test_log()));
    const dde_status status = dde_integrator_advance(it, t, test_log());
    dde_integrator_eval(it, t, values, NULL);
    dde_integrator_free(it);
    assert_ok(status);
    return dde_grid_value(grid, grid->system.c, 0, values, x, y);
}

#define UNIT "space x in [0, 1]\nhistory u = 1\n"

static void two_grids_extrapolate_to_exact_solutions(void **state) {
    (void)state;
    const struct {
        const char *spec;
        double t, x, exact;
    } cases[] = {
        {UNIT "boundary: u = 0\nu' = laplacian(u) + pi^2*sin(pi*x)\n", 9, 0.3, sin(0.3 * M_PI)},
        {UNIT "u' = laplacian(u) - 2*grad(u)\n", 9, 1, 2 * exp(2) / expm1(2)},
        {UNIT "u' = laplacian((1 + x)*u)\n", 9, 0, 1 / M_LN2},
        /* The flux is 2 - 4 x, and the diffusivity jumps where no even grid has a face. */
        {UNIT "boundary x = 0: u = 0\nboundary x = 1: grad(u) = -0.5\n"
              "u' = div(if(x < 1/pi, 1, 4)*grad(u)) + 4\n",
         30, 1, 1.5 / M_PI * (1 - 1 / M_PI)},
        /* u = 1/(1 + x), with a nonlinear condition and a flux that is one of u^2. */
        {UNIT "boundary x = 0: u = 1\nboundary x = 1: grad(u) = -u^2\n"
              "u' = laplacian(u^2) - 6/(1 + x)^4\n",
         30, 1, 0.5},
        {"space x in [0, 2*pi] cyclic\nu' = 0.5*laplacian(u) - grad(u)\nhistory u = sin(x)\n", 1, 0,
         -exp(-0.5) * sin(1)},
        {"space x in [0, pi]\nu' = -laplacian(laplacian(u)) + mean(u)\nhistory u = 1 + cos(x)\n", 1,
         0, M_E + 1 / M_E},
        /* Until t = 1 the past is the history, at whose ends the condition holds too. */
        {"space x in [0, pi]\nboundary: u = 0\nu' = laplacian(u + u(t - 1)/2)\nhistory u = "
         "sin(x)\n",
         1, 1, (1.5 / M_E - 0.5) * sin(1)}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system = test_system(cases[k].spec);
        const double coarse = value_at_time(grid_of(&system, 8, false), cases[k].t, cases[k].x, 0);
        const double fine = value_at_time(grid_of(&system, 16, true), cases[k].t, cases[k].x, 0);
        assert_close(fine + (fine - coarse) / 3, cases[k].exact, 0, 3e-6);
    }
}

static void a_rectangle_carries_a_wave_along_its_cyclic_axis(void **state) {
    (void)state;
    const dde_system system =
        test_system("space x in [0, pi], y in [0, 2*pi] cyclic\nboundary: u = 0\n"
                    "u' = 0.2*laplacian(u) - div(u*grad(y))\nhistory u = sin(x)*cos(y)\n");
    const double coarse = value_at_time(grid_of(&system, 4, true), 1, 1, 2);
    const double fine = value_at_time(grid_of(&system, 8, true), 1, 1, 2);
    assert_close(fine + (fine - coarse) / 3, exp(-0.4) * sin(1) * cos(1), 0, 3e-4);
}

static const char *const RESERVE =
    "param a = 0.03, L = 1, q = 0.4\nspace x in [0, L]\nboundary x = 0: grad(u) = q*u\n"
    "u' = div(if(abs(x - 0.4) < a, 1, 2)*grad(u)) - q*grad(u) + u*(x - mean(u)) - erlang(u, 2, "
    "1)^2\n"
    "history u = 1\n";

static double *uneven_inputs(const dde_grid *grid) {
    double *u = DDE_NEW(test_pool(), double, grid->model.n_inputs);
    for (int i = 0; i < grid->model.n_inputs; i++) {
        u[i] = 1.5 + sin(i);
    }
    return u;
}

static double *rates_of(const dde_system *system, const double *u) {
    double *rates = DDE_NEW(test_pool(), double, system->model->n_states);
    system->model->rhs(0, u, system->c, rates);
    return rates;
}

static void both_tables_have_the_same_equations(void **state) {
    (void)state;
    const dde_system system = test_system(RESERVE);
    const dde_grid *whole = grid_of(&system, 1, false), *quick = grid_of(&system, 1, true);
    const double *u = uneven_inputs(whole);
    const double *wanted = rates_of(&whole->system, u), *got = rates_of(&quick->system, u);
    for (int i = 0; i < whole->model.n_states; i++) {
        assert_close(got[i], wanted[i], 1e-9, 1e-8);
    }
}

/* The length moves the cells, and the reserve's size moves the faces on its edges. */
static void cells_follow_the_parameters(void **state) {
    (void)state;
    const dde_system system = test_system(RESERVE);
    const dde_grid *grid = grid_of(&system, 1, false);
    const dde_sparse *slopes = &grid->model.d_param;
    const double *u = uneven_inputs(grid), step = 1e-7;
    double *values = DDE_NEW(test_pool(), double, slopes->count);
    double *follows = DDE_NEW(test_pool(), double, grid->model.n_params);
    slopes->values(0, u, grid->system.c, values);
    for (int param = 0; param < 3; param++) {
        dde_system moved;
        assert_ok(dde_system_copy(&moved, &grid->system, test_pool(), test_log()));
        assert_true(dde_system_rates(&moved, param, follows));
        dde_system_set(&moved, param, system.c[param] - step);
        const double *below = rates_of(&moved, u);
        dde_system_set(&moved, param, system.c[param] + step);
        double *rise = rates_of(&moved, u);
        dde_axpy(grid->model.n_states, -1, below, rise);
        const double size = dde_max_norm(grid->model.n_states, rise);
        for (int e = 0; e < slopes->count; e++) {
            rise[slopes->index[2 * e]] -= 2 * step * values[e] * follows[slopes->index[2 * e + 1]];
        }
        assert_close(dde_max_norm(grid->model.n_states, rise), 0, 0, 1e-5 * size);
        dde_system_set(&moved, 0, 0.1);
        assert_close(moved.c[grid->axes[0].edges + grid->axes[0].firsts[3]], 0.5, 1e-13, 0);
    }
}

static void a_narrow_peak_gets_cells_of_its_own_size(void **state) {
    (void)state;
    const dde_system system =
        test_system(UNIT "u' = laplacian(u) + u*exp(-((x - 0.31)/0.002)^2)\n");
    assert_in_range(grid_of(&system, 1, true)->n_cells, 500, 4096);
}

TEST_GROUP(space_grid, cmocka_unit_test(two_grids_extrapolate_to_exact_solutions),
           cmocka_unit_test(a_rectangle_carries_a_wave_along_its_cyclic_axis),
           cmocka_unit_test(both_tables_have_the_same_equations),
           cmocka_unit_test(cells_follow_the_parameters),
           cmocka_unit_test(a_narrow_peak_gets_cells_of_its_own_size))
