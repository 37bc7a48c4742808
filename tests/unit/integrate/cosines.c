/* The fast transforms against the sums that they stand for. */
#include "space/fields/cosines/transform.h"

#include "support/unit.h"

#include <math.h>

enum {
    LARGEST = 48
};

static double derivative_at(int size, const double *modes, int order, double unit, int point) {
    double sum = 0;
    for (int m = 0; m < size; m++) {
        sum +=
            modes[m] * pow(m * unit, order) * cos(M_PI * (m * (point + 0.5) / size + order / 2.0));
    }
    return sum;
}

static void each_size_and_order_gives_the_sum_and_its_inverse(void **state) {
    (void)state;
    static const int sizes[] = {1, 2, 3, 4, 5, 6, 8, 9, 12, 15, 16, 24, 32, LARGEST};
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        const int size = sizes[k];
        double modes[LARGEST], points[LARGEST], back[LARGEST];
        for (int m = 0; m < size; m++) {
            modes[m] = sin(1.0 + m * m);
        }
        dde_cosines *cosines = NULL;
        assert_ok(dde_cosines_new(&cosines, size, test_pool(), test_log()));
        for (int order = 4; order >= 0; order--) {
            dde_cosines_to_points(cosines, modes, order, 0.03, 2, points);
            for (int j = 0; j < size; j++) {
                assert_close(points[j], 2 * derivative_at(size, modes, order, 0.03, j), 0, 1e-12);
            }
        }
        dde_cosines_to_modes(cosines, points, 0.5, back);
        for (int m = 0; m < size; m++) {
            assert_close(back[m], modes[m], 0, 1e-14);
        }
        dde_cosines_free(cosines);
    }
}

TEST_GROUP(cosines, cmocka_unit_test(each_size_and_order_gives_the_sum_and_its_inverse))
