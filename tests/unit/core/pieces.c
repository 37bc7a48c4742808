/* The expected values are exact: square roots, neighbouring doubles and orders known by hand. */
#include "base/continuation/bisection.h"
#include "base/core/sort.h"
#include "support/unit.h"

static dde_bisection root_of_two(dde_bisection b) {
    const bool rises = b.after > b.before;
    while (dde_bisect(&b)) {
        dde_narrow(&b, (b.middle * b.middle > 2) == rises);
    }
    return b;
}

static void bisection_ends_at_each_limit(void **state) {
    (void)state;
    const dde_bisection whole = root_of_two((dde_bisection){.before = 1, .after = 2});
    assert_true(whole.after == nextafter(whole.before, 2));
    assert_close(whole.before, sqrt(2), 3e-16, 0);

    const dde_bisection few =
        root_of_two((dde_bisection){.before = 2, .after = 1, .most_halvings = 3});
    assert_true(few.before == 1.5 && few.after == 1.375);

    const dde_bisection wide = root_of_two((dde_bisection){.before = 1, .after = 2, .width = 0.25});
    assert_true(wide.before == 1.25 && wide.after == 1.5);

    assert_int_equal(root_of_two((dde_bisection){.before = 1, .after = NAN}).n_halvings, 0);
    assert_int_equal(root_of_two((dde_bisection){.before = -INFINITY, .after = 1}).n_halvings, 0);
}

typedef struct {
    int label;
    double key;
} record;

static void records_sort_by_a_field(void **state) {
    (void)state;
    record records[] = {{2, 7}, {0, -INFINITY}, {1, 0.5}};
    DDE_SORT_BY(record, key, records, 3);
    for (int k = 0; k < 3; k++) {
        assert_int_equal(records[k].label, k);
    }
}

static void count_release(void *object) {
    ++**(int **)object;
}

static void a_pool_releases_each_owner_once(void **state) {
    (void)state;
    dde_pool pool = {0};
    int released = 0;
    for (int k = 0; k < 3; k++) {
        int **owner = dde_pool_alloc_owner(&pool, sizeof *owner, count_release);
        *owner = &released;
        assert_non_null(DDE_NEW(&pool, double, 1 + 1000 * k));
    }
    assert_int_equal(released, 0);
    dde_pool_free(&pool);
    dde_pool_free(&pool);
    assert_int_equal(released, 3);
}

TEST_GROUP(core_pieces, cmocka_unit_test(bisection_ends_at_each_limit),
           cmocka_unit_test(records_sort_by_a_field),
           cmocka_unit_test(a_pool_releases_each_owner_once))
