/* The order conditions of both methods: Butcher's rooted trees (Hairer, Nørsett and Wanner, 1993),
 * and exactness on polynomials. */
#include "base/linalg/vector.h"
#include "solutions/integrate/methods/explicit/dop853.h"
#include "solutions/integrate/methods/radau/radau.h"
#include "solutions/integrate/past/ring.h"
#include "solve.h"

enum {
    STAGES = DDE_DOP_STAGES,
    TREES = 200 /* rooted trees with at most eight nodes */
};

/* Weights b have order p if b . phi = 1/density for every tree with at most p nodes. */
typedef struct {
    int order;
    int last_child; /* children are added in falling order, so each tree arises once */
    double density;
    double phi[STAGES];
} tree;

static tree graft(const tree *trees, int root, int child) {
    const int order = trees[root].order + trees[child].order;
    tree grown = {
        order, child, trees[root].density / trees[root].order * trees[child].density * order, {0}};
    for (int i = 0; i < STAGES; i++) {
        grown.phi[i] = trees[root].phi[i] * dde_dot(STAGES, dde_dop_a[i], trees[child].phi);
    }
    return grown;
}

static const tree *all_trees(void) {
    tree *trees = DDE_NEW(test_pool(), tree, TREES);
    trees[0] = (tree){1, TREES, 1, {0}};
    dde_fill(STAGES, 1, trees[0].phi);
    int count = 1;
    for (int order = 2; order <= 8; order++) {
        const int known = count;
        for (int root = 0; root < known; root++) {
            for (int child = 0; child < known && child <= trees[root].last_child; child++) {
                if (trees[root].order + trees[child].order == order) {
                    trees[count++] = graft(trees, root, child);
                }
            }
        }
    }
    assert_int_equal(count, TREES);
    return trees;
}

/* The order of weights that lead to the fraction s of the step, up to 8. */
static int order_of(const double *weights, double s) {
    const tree *trees = all_trees();
    for (int k = 0; k < TREES; k++) {
        const double want = pow(s, trees[k].order) / trees[k].density;
        if (fabs(dde_dot(STAGES, weights, trees[k].phi) - want) > 1e-12) {
            return trees[k].order - 1;
        }
    }
    return 8;
}

static void explicit_pair_has_orders_8_5_and_3(void **state) {
    (void)state;
    double fifth[STAGES];
    for (int i = 0; i < STAGES; i++) {
        assert_close(dde_dot(STAGES, dde_dop_a[i], all_trees()->phi), dde_dop_c[i], 0, 1e-14);
        fifth[i] = dde_dop_a[DDE_DOP_END][i] - dde_dop_error5[i];
    }
    assert_int_equal(order_of(dde_dop_a[DDE_DOP_END], 1), 8);
    assert_int_equal(order_of(fifth, 1), 5);
    assert_int_equal(order_of(dde_dop_order3, 1), 3);
}

static double dense_weight(int stage, double s) {
    double r[DDE_TERMS];
    double p[DDE_TERMS];
    r[1] = dde_dop_a[DDE_DOP_END][stage];
    r[2] = (stage == 0) - r[1];
    r[3] = r[1] - (stage == DDE_DOP_END) - r[2];
    for (int j = 0; j < 4; j++) {
        r[4 + j] = dde_dop_dense[j][stage];
    }
    DDE_DOP_POWERS(p, 0, r);
    return dde_polynomial(p, s);
}

static void dense_output_has_order_7(void **state) {
    (void)state;
    for (int k = 1; k < 8; k++) {
        double weights[STAGES];
        for (int i = 0; i < STAGES; i++) {
            weights[i] = dense_weight(i, k / 8.0);
        }
        assert_int_equal(order_of(weights, k / 8.0), 7);
    }
}

/* The nodes are those of a quadrature of order 13 that includes the end. */
static void radau_nodes_have_order_13(void **state) {
    (void)state;
    for (int degree = 1; degree <= 13; degree++) {
        double values[DDE_RADAU_SIZE] = {0};
        double p[DDE_TERMS];
        for (int j = 0; j < DDE_RADAU_NODES; j++) {
            values[j] = pow(dde_radau_c[j], degree + 1);
        }
        /* p/s interpolates s^degree at the nodes, so its integral is the quadrature's. */
        dde_radau_powers(0, values, p);
        double integral = 0;
        for (int k = 1; k < DDE_TERMS; k++) {
            integral += p[k] / k;
        }
        assert_int_equal(fabs(integral - 1.0 / (degree + 1)) < 1e-12, degree < 13);
    }
    assert_true(dde_radau_c[DDE_RADAU_NODES - 1] == 1);
}

static void radau_modes_differentiate_polynomials(void **state) {
    (void)state;
    for (int degree = 1; degree <= DDE_RADAU_NODES; degree++) {
        double values[DDE_RADAU_SIZE];
        double w[DDE_RADAU_SIZE];
        double slope[DDE_RADAU_SIZE];
        for (int j = 0; j < DDE_RADAU_SIZE; j++) {
            values[j] = pow(dde_radau_c[j], degree);
        }
        dde_radau_to_eigenbasis(values, 1, w);
        for (int b = 0; b < DDE_RADAU_EIGENVALUES; b++) {
            slope[b] = dde_radau_re[b] * w[b] - dde_radau_im[b] * w[b + 4];
            slope[b + 4] = dde_radau_re[b] * w[b + 4] + dde_radau_im[b] * w[b];
        }
        dde_radau_to_values(slope, values);
        for (int j = 0; j < DDE_RADAU_NODES; j++) {
            assert_close(values[j], degree * pow(dde_radau_c[j], degree - 1), 0, 1e-12);
        }
    }
}

TEST_GROUP(integrate_tableaux, cmocka_unit_test(explicit_pair_has_orders_8_5_and_3),
           cmocka_unit_test(dense_output_has_order_7), cmocka_unit_test(radau_nodes_have_order_13),
           cmocka_unit_test(radau_modes_differentiate_polynomials))
