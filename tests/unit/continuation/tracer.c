/* The tracer on plane curves that are known exactly. */
#include "base/continuation/tracer.h"
#include "base/continuation/scaled_lu.h"
#include "base/linalg/vector.h"
#include "support/unit.h"

#include <math.h>

/* Gives F(x, y) and its gradient. */
typedef double shape_fn(double x, double y, double *gradient);

typedef struct {
    shape_fn *shape;
    double units[2];
    double gradient[2];
    dde_scaled_lu lu;
} plane;

static bool residual(void *context, const double *z, double *value) {
    plane *p = context;
    *value = p->shape(z[0] / p->units[0], z[1] / p->units[1], p->gradient);
    return isfinite(*value);
}

static void weigh(void *context, const double *z, double *weights) {
    const plane *p = context;
    (void)z;
    weights[0] = 1 / p->units[0];
    weights[1] = 1 / p->units[1];
}

static bool factor(void *context, const double *z, const double *row) {
    plane *p = context;
    double weights[2];
    weigh(p, z, weights);
    p->lu.matrix[0] = p->gradient[0] * weights[0];
    p->lu.matrix[2] = p->gradient[1] * weights[1];
    return dde_scaled_lu_factor(&p->lu, row, weights);
}

static void solve(void *context, double *b) {
    dde_scaled_lu_solve(&((plane *)context)->lu, b);
}

/* Starts near (x, y), heading up. */
static dde_tracer *start(plane *p, double x, double y, const dde_bound *bound) {
    p->lu = dde_scaled_lu_new(2, test_pool());
    const dde_curve curve = {p, residual, factor, solve, weigh, bound ? 1 : 0, bound, 0, 0, 0};
    const double z[] = {x * p->units[0], y * p->units[1]}, heading[] = {0, 1};
    return dde_tracer_start(&curve, 2, z, heading, test_pool(), test_log());
}

static dde_tracer *finish(dde_tracer *tracer) {
    while (dde_tracer_step(tracer)) {
    }
    return tracer;
}

static double circle(double x, double y, double *gradient) {
    gradient[0] = 2 * x;
    gradient[1] = 2 * y;
    return x * x + y * y - 1;
}

static void a_circle_closes_in_the_same_steps_in_any_units(void **state) {
    (void)state;
    plane plain = {.shape = circle, .units = {1, 1}}, odd = {.shape = circle, .units = {1e-9, 1e7}};
    const dde_tracer *a = finish(start(&plain, 1.1, 0, NULL));
    const dde_tracer *b = finish(start(&odd, 1.1, 0, NULL));
    assert_int_equal(a->end, DDE_END_CLOSED);
    assert_int_equal(b->end, DDE_END_CLOSED);
    assert_int_equal(a->n_steps, b->n_steps);
    assert_in_range(a->n_steps, 63, 70);
    assert_close(b->to.z[0], 1e-9, 1e-12, 0);
}

static void the_last_step_lands_on_the_bound(void **state) {
    (void)state;
    plane p = {.shape = circle, .units = {1, 1}};
    const dde_bound bound = {-2, -0.6, INFINITY};
    const dde_tracer *tracer = finish(start(&p, 1, 0, &bound));
    assert_int_equal(tracer->end, DDE_END_BOUND);
    assert_true(tracer->to.z[0] == -0.6);
    assert_close(tracer->to.z[1], 0.8, 1e-14, 0);
}

static void a_start_on_the_bound_facing_out_takes_no_step(void **state) {
    (void)state;
    plane p = {.shape = circle, .units = {1, 1}};
    const dde_bound bound = {1, -1, 0};
    const dde_tracer *tracer = finish(start(&p, 1, 0, &bound));
    assert_int_equal(tracer->end, DDE_END_BOUND);
    assert_int_equal(tracer->n_steps, 0);
}

static double diagonal_heading(void *context, const dde_curve_point *point) {
    (void)context;
    return point->tangent[0] + point->tangent[1];
}

static void zeros_of_a_test_are_located_to_rounding(void **state) {
    (void)state;
    plane p = {.shape = circle, .units = {1, 1}};
    dde_tracer *tracer = start(&p, 1, 0, NULL);
    int count = 0;
    while (dde_tracer_step(tracer)) {
        const dde_bracket bracket = {0, 1, diagonal_heading(NULL, &tracer->from),
                                     diagonal_heading(NULL, &tracer->to)};
        if (bracket.at_lo * bracket.at_hi < 0) {
            assert_true(dde_tracer_locate(tracer, bracket, diagonal_heading, NULL) > 0);
            assert_close(tracer->found.z[0], count++ == 0 ? sqrt(0.5) : -sqrt(0.5), 1e-13, 0);
        }
    }
    assert_int_equal(count, 2);
}

/* The curves x = exp(y) - 2 and x = 0, which cross at y = log 2. */
static double crossed(double x, double y, double *gradient) {
    gradient[0] = 2 * x - exp(y) + 2;
    gradient[1] = -x * exp(y);
    return x * (x - exp(y) + 2);
}

static double abscissa(void *context, const dde_curve_point *point) {
    (void)context;
    return point->z[0];
}

static void a_branch_point_is_passed_and_located(void **state) {
    (void)state;
    plane p = {.shape = crossed, .units = {1, 1}};
    dde_tracer *tracer = start(&p, -1, 0, NULL);
    while (tracer->to.z[0] < 0) {
        assert_true(dde_tracer_step(tracer));
    }
    const dde_bracket bracket = {0, 1, tracer->from.z[0], tracer->to.z[0]};
    assert_true(dde_tracer_locate_singular(tracer, bracket, abscissa, NULL) > 0);
    assert_close(tracer->found.z[1], log(2), 1e-12, 0);
}

/* The curves x = sin(3y) + j/50 for every integer j. */
static double waves(double x, double y, double *gradient) {
    const double k = 50 * acos(-1), phase = k * (x - sin(3 * y));
    gradient[0] = k * cos(phase);
    gradient[1] = -3 * cos(3 * y) * gradient[0];
    return sin(phase);
}

static void it_keeps_to_one_of_many_close_curves(void **state) {
    (void)state;
    plane p = {.shape = waves, .units = {1, 1}};
    const dde_bound bound = {1, 0, 10};
    const dde_tracer *tracer = finish(start(&p, 0, 0, &bound));
    assert_int_equal(tracer->end, DDE_END_BOUND);
    assert_close(tracer->to.z[0], sin(30), 1e-12, 0);
}

static double broken_line(double x, double y, double *gradient) {
    gradient[0] = 1;
    gradient[1] = 0;
    return y < 2 ? x : NAN;
}

static void it_stalls_where_the_curve_is_undefined(void **state) {
    (void)state;
    plane p = {.shape = broken_line, .units = {1, 1}};
    const dde_tracer *tracer = finish(start(&p, 0, 0, NULL));
    assert_int_equal(tracer->end, DDE_END_STALLED);
    assert_close(tracer->to.z[1], 2, 1e-8, 0);
    assert_int_equal(start(&p, 0, 3, NULL)->end, DDE_END_STALLED);
}

static void the_caller_can_cap_undo_and_rebase_steps(void **state) {
    (void)state;
    plane p = {.shape = broken_line, .units = {1, 1}};
    dde_tracer *tracer = start(&p, 0, 0, NULL);
    tracer->limit = 0.01;
    assert_true(dde_tracer_step(tracer) && dde_tracer_retreat(tracer) && dde_tracer_step(tracer));
    assert_close(tracer->to.z[1], 0.005, 1e-14, 0);
    assert_true(dde_tracer_rebase(tracer, 2, (double[]){0.3, 1}, (double[]){0, -5}));
    assert_true(dde_tracer_step(tracer));
    assert_close(tracer->to.z[0], 0, 0, 1e-15);
    assert_close(tracer->to.z[1], 0.99, 1e-14, 0);
}

TEST_GROUP(tracer, cmocka_unit_test(a_circle_closes_in_the_same_steps_in_any_units),
           cmocka_unit_test(the_last_step_lands_on_the_bound),
           cmocka_unit_test(a_start_on_the_bound_facing_out_takes_no_step),
           cmocka_unit_test(zeros_of_a_test_are_located_to_rounding),
           cmocka_unit_test(a_branch_point_is_passed_and_located),
           cmocka_unit_test(it_keeps_to_one_of_many_close_curves),
           cmocka_unit_test(it_stalls_where_the_curve_is_undefined),
           cmocka_unit_test(the_caller_can_cap_undo_and_rebase_steps))
