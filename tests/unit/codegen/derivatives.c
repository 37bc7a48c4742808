/* Generated derivatives of random expressions, against Cauchy's integral formula. */
#include "random_terms.h"
#include "support/unit.h"

#include <math.h>

enum {
    N_TERMS = 60,
    N_STATES = N_TERMS + 2,
    N_POINTS = 32
};

typedef struct {
    const random_term *terms[N_TERMS];
    double centre[N_VARIABLES];
    dde_system system;
    double *u;
} sample;

/* Over the slots and the parameters of the model. */
typedef struct {
    double along[N_VARIABLES];
    double slots[N_STATES + 2];
} direction;

/* The derivative along v, from the values on a small circle. */
static double by_cauchy(const sample *drawn, int i, const double *v, int order) {
    const double radius = 0.004;
    double complex sum = 0;
    for (int k = 0; k < N_POINTS; k++) {
        const double complex turn = cexp(2 * I * acos(-1) * k / N_POINTS);
        double complex at[N_VARIABLES];
        for (int j = 0; j < N_VARIABLES; j++) {
            at[j] = drawn->centre[j] + radius * turn * v[j];
        }
        sum += random_term_value(drawn->terms[i], at) * cpow(turn, -order);
    }
    return creal(sum) / N_POINTS * tgamma(order + 1) / pow(radius, order);
}

static void spread(const dde_model *model, const double *variables, double *slots) {
    for (int s = 0; s < model->n_slots; s++) {
        const dde_slot slot = model->slots[s];
        slots[s] = slot.state < N_TERMS ? 0 : variables[slot.state - N_TERMS + 2 * slot.lag];
    }
}

static sample draw(dde_random *random) {
    dde_pool *pool = test_pool();
    sample drawn = {0};
    for (int j = 0; j < N_VARIABLES; j++) {
        drawn.centre[j] = dde_random_uniform(random, 0.4, 2);
    }
    const char *text = dde_pool_printf(pool, "param a = %.17g, b = %.17g\n",
                                       drawn.centre[VARIABLE_A], drawn.centre[VARIABLE_B]);
    for (int i = 0; i < N_TERMS; i++) {
        drawn.terms[i] = random_term_new(random, drawn.centre, 1 + i % 5, pool);
        text = dde_pool_printf(pool, "%sf%d' = %s\n", text, i, random_term_text(drawn.terms[i]));
    }
    drawn.system = test_system(dde_pool_printf(pool, "%sx' = 0\ny' = 0\n", text));
    const dde_model *model = drawn.system.model;
    drawn.u = DDE_NEW(pool, double, model->n_inputs);
    spread(model, drawn.centre, drawn.u);
    model->settle(drawn.centre[VARIABLE_TIME], drawn.u, drawn.system.c);
    return drawn;
}

/* A random direction in the variables from `first` to `last`. */
static direction aim(dde_random *random, const sample *drawn, variable first, variable last) {
    direction v = {0};
    for (variable j = first; j <= last; j++) {
        v.along[j] = dde_random_uniform(random, -1, 1);
    }
    spread(drawn->system.model, v.along, v.slots);
    return v;
}

/* How many orderings of its slots a stored entry stands for. */
static int orderings(const int *slots, int order) {
    if (order < 2 || slots[0] == slots[order - 1]) {
        return 1;
    }
    return order == 3 && slots[0] != slots[1] && slots[1] != slots[2] ? 6 : order;
}

/* Each equation's form, with `order` slots along v and then, if given, a parameter along `params`.
 */
static const double *contract(const sample *drawn, const dde_sparse *form, int order,
                              const double *v, const double *params) {
    double *values = DDE_NEW(test_pool(), double, form->count);
    double *sums = DDE_NEW(test_pool(), double, N_STATES);
    form->values(drawn->centre[VARIABLE_TIME], drawn->u, drawn->system.c, values);
    for (int e = 0; e < form->count; e++) {
        const int *index = form->index + e * (1 + order + (params != NULL));
        double product =
            values[e] * orderings(index + 1, order) * (params ? params[index[order + 1]] : 1);
        for (int k = 1; k <= order; k++) {
            product *= v[index[k]];
        }
        sums[index[0]] += product;
    }
    return sums;
}

/* Rounding in the integral grows by a factor of 1/radius with each order. */
static void compare(const sample *drawn, int i, double got, double want, int order) {
    if (!(fabs(got - want) <= 1e-9 * fabs(want) + 1e-13 * pow(250, order))) {
        fail_msg("order %d of %s is %.17g, should be %.17g", order,
                 random_term_text(drawn->terms[i]), got, want);
    }
}

static void check_along(const sample *drawn, const double *got, const direction *v, int order) {
    for (int i = 0; i < N_TERMS; i++) {
        compare(drawn, i, got[i], by_cauchy(drawn, i, v->along, order), order);
    }
}

static void check_values(const sample *drawn) {
    const dde_model *model = drawn->system.model;
    const double t = drawn->centre[VARIABLE_TIME];
    double out[N_STATES];
    model->rhs(t, drawn->u, drawn->system.c, out);
    check_along(drawn, out, &(direction){0}, 0);
    double *values = DDE_NEW(test_pool(), double, model->equations.n_nodes);
    dde_formula_values(&model->equations, (dde_leaves){t, drawn->u, drawn->system.c}, values);
    for (int i = 0; i < N_TERMS; i++) {
        compare(drawn, i, values[model->equations.outputs[i]], out[i], 0);
    }
}

/* By polarisation: D2(v + p) - D2(v - p) = 4 D2(v, p). */
static void check_mixed(const sample *drawn, const direction *v, const direction *p) {
    const double *got =
        contract(drawn, &drawn->system.model->d_slot_param, 1, v->slots, p->along + VARIABLE_A);
    double sum[N_VARIABLES];
    double difference[N_VARIABLES];
    for (int j = 0; j < N_VARIABLES; j++) {
        sum[j] = v->along[j] + p->along[j];
        difference[j] = v->along[j] - p->along[j];
    }
    for (int i = 0; i < N_TERMS; i++) {
        compare(drawn, i, got[i],
                (by_cauchy(drawn, i, sum, 2) - by_cauchy(drawn, i, difference, 2)) / 4, 2);
    }
}

static void random_expressions(void **state) {
    (void)state;
    dde_random random = {2024};
    for (int trial = 0; trial < test_trials(3); trial++) {
        const sample drawn = draw(&random);
        const dde_model *model = drawn.system.model;
        const direction v = aim(&random, &drawn, VARIABLE_X, VARIABLE_Y_DELAYED);
        const direction p = aim(&random, &drawn, VARIABLE_A, VARIABLE_B);
        const direction onward = {.along[VARIABLE_TIME] = 1};
        check_values(&drawn);
        check_along(&drawn, contract(&drawn, &model->d_slot, 1, v.slots, NULL), &v, 1);
        check_along(&drawn, contract(&drawn, &model->d_slot2, 2, v.slots, NULL), &v, 2);
        check_along(&drawn, contract(&drawn, &model->d_slot3, 3, v.slots, NULL), &v, 3);
        check_along(&drawn, contract(&drawn, &model->d_param, 0, NULL, p.along + VARIABLE_A), &p,
                    1);
        check_along(&drawn, contract(&drawn, &model->d_time, 0, NULL, NULL), &onward, 1);
        check_mixed(&drawn, &v, &p);
    }
}

TEST_GROUP(codegen_derivatives, cmocka_unit_test(random_expressions))
