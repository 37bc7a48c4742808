/* Whatever the C library gives at points of an operation's operands lies in its interval. So do its
 * slopes, and the operands lie in its inverses. */
#include "base/core/random.h"
#include "base/formula/operations.h"
#include "support/unit.h"

static double awkward_number(dde_random *random) {
    static const double special[] = {0, 0, 1, -1, 2, -2, 3, 0.5, 1e-200, -1e-200, 1e200, 710};
    const int kind = dde_random_int(random, 0, 2);
    if (kind == 0) {
        return special[dde_random_int(random, 0, 11)];
    }
    return dde_random_uniform(random, -5, 5) *
           (kind == 1 ? 1 : pow(10, dde_random_int(random, -30, 30)));
}

static dde_interval around(dde_random *random, double point) {
    const double a = dde_random_int(random, 0, 2) ? awkward_number(random) : point;
    const double b = dde_random_int(random, 0, 1) ? awkward_number(random) : point;
    return dde_between(fmin(point, fmin(a, b)), fmax(point, fmax(a, b)));
}

static bool holds(dde_interval bound, double value) {
    return bound.lo <= value && value <= bound.hi;
}

static void check_rules(dde_op op, const double *at, const dde_interval *const *sides) {
    const dde_operation *row = &dde_operations[op];
    for (int m = 0; m < 2; m++) {
        const double slope = row->slopes[m] ? dde_rule_value(row->slopes[m], at) : NAN;
        if (isnormal(slope) && !sides[DDE_VALUE]->has_gaps &&
            !holds(dde_rule_interval(row->slopes[m], sides), slope)) {
            fail_msg("slope %d of operation %d at %g and %g", m, op, at[0], at[1]);
        }
        const dde_interval back =
            row->inverses[m] ? dde_rule_interval(row->inverses[m], sides) : *sides[m];
        if (!isnan(back.lo) && !holds(back, at[m])) {
            fail_msg("inverse %d of operation %d at %g and %g", m, op, at[0], at[1]);
        }
    }
}

static void operations_enclose_their_values(void **state) {
    (void)state;
    dde_random random = {5};
    for (int trial = 0; trial < 1000 * test_trials(200); trial++) {
        const dde_op op = (dde_op)dde_random_int(&random, DDE_OP_NEG, DDE_OP_GAMMA);
        double x[3];
        dde_interval sides[3];
        for (int k = 0; k < 3; k++) {
            x[k] = awkward_number(&random);
            sides[k] = around(&random, x[k]);
        }
        const double value = dde_op_apply(op, x[0], x[1], x[2]);
        const dde_interval bound = dde_interval_apply(op, sides, sides + 1, sides + 2);
        if (isfinite(value) && !holds(bound, value)) {
            fail_msg("operation %d of %g in [%g, %g] and %g in [%g, %g] is %g, outside [%g, %g]",
                     op, x[0], sides[0].lo, sides[0].hi, x[1], sides[1].lo, sides[1].hi, value,
                     bound.lo, bound.hi);
        }
        assert_true(!isnan(value) || bound.has_gaps);
        if (isnormal(value)) {
            check_rules(op, (double[]){x[0], x[1], x[2], value},
                        (const dde_interval *[]){sides, sides + 1, sides + 2, &bound});
        }
    }
}

static void rounding_is_outward(void **state) {
    (void)state;
    const dde_interval third = dde_interval_div(dde_exactly(1), dde_exactly(3));
    assert_true(fma(third.lo, 3, -1) < 0 && fma(third.hi, 3, -1) > 0);
    assert_true(third.hi - third.lo < 2e-15);
    assert_true(dde_is_zero(dde_interval_mul(dde_exactly(0), dde_between(-INFINITY, INFINITY))));
    assert_true(dde_is_empty(dde_interval_div(dde_exactly(0), dde_exactly(0))));
}

/* The reference is in long double. The intervals are short, so that many lie between two poles and
 * some hold a turning point; they must also be tight. */
static void gamma_is_enclosed_between_its_poles(void **state) {
    (void)state;
    dde_random random = {7};
    for (int trial = 0; trial < 100 * test_trials(200); trial++) {
        const double lo = dde_random_uniform(&random, -1, 1) * (trial % 4 ? 6 : 220);
        const double width = pow(10, dde_random_uniform(&random, -12, 0));
        const dde_interval a = dde_between(lo, lo + width);
        const dde_interval bound = dde_interval_apply(DDE_OP_GAMMA, &a, &a, &a);
        long double least = INFINITY, most = -INFINITY;
        for (int j = 0; j <= 8; j++) {
            least = fminl(least, tgammal(lo + width * j / 8));
            most = fmaxl(most, tgammal(lo + width * j / 8));
        }
        assert_true(bound.lo <= least && most <= bound.hi);
        assert_int_equal(bound.has_gaps, lo < 0 && floor(a.lo) != floor(a.hi));
        assert_true(bound.has_gaps || fabs(lo) > 6 || width > 1e-4 ||
                    bound.hi - bound.lo < most - least + 1e-6 * dde_magnitude(bound));
    }
}

TEST_GROUP(intervals, cmocka_unit_test(gamma_is_enclosed_between_its_poles),
           cmocka_unit_test(operations_enclose_their_values), cmocka_unit_test(rounding_is_outward))
