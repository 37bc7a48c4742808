/* Jets and rates against closed forms: the series of the elementary functions, identities between
 * them, and Cauchy's integral of the C library's complex functions. */
#include "base/formula/jets.h"
#include "support/unit.h"

enum {
    ORDER = 16
};

static dde_formula formula_of(const dde_node *nodes, int count) {
    return (dde_formula){count, nodes, 1, DDE_COPY(test_pool(), int, (int[]){count - 1}, 1)};
}

/* The Taylor series in t about `at`. */
static dde_jets *series(const dde_node *nodes, int count, double at) {
    const dde_formula formula = formula_of(nodes, count);
    dde_jets *jets =
        dde_jets_new(DDE_COPY(test_pool(), dde_formula, &formula, 1), (dde_leaves){.t = at},
                     (dde_jet_plan){.order = ORDER, .in_time = true}, test_pool());
    for (int k = 1; k <= ORDER; k++) {
        dde_jets_advance(jets, k, (dde_jet_leaves){.t = k == 1});
    }
    return jets;
}

#define T                                                                                          \
    { .op = DDE_OP_TIME }
#define NUMBER(value)                                                                              \
    { .op = DDE_OP_NUMBER, .number = (value) }
#define NODE(name, first, second)                                                                  \
    { .op = DDE_OP_##name, .a = (first), .b = (second) }
#define COUNT(...) (int)(sizeof((dde_node[]){__VA_ARGS__}) / sizeof(dde_node))
#define SERIES(at, ...)                                                                            \
    series(DDE_COPY(test_pool(), dde_node, ((dde_node[]){__VA_ARGS__}), COUNT(__VA_ARGS__)),       \
           COUNT(__VA_ARGS__), at)

static double complex cexpm1_plain(double complex z) {
    return cexp(z) - 1;
}

static double complex clog1p_plain(double complex z) {
    return clog(1 + z);
}

/* By its Maclaurin series. */
static double complex cerf_plain(double complex z) {
    double complex sum = 0, term = z;
    for (int n = 0; n < 40; n++) {
        sum += term / (2 * n + 1);
        term *= -z * z / (n + 1);
    }
    return M_2_SQRTPI * sum;
}

/* Each function is taken of t^2 + 1/4 at t = 1/2, so that its argument is no straight line. */
static void functions_match_cauchys_integral(void **state) {
    (void)state;
    static const struct {
        dde_op op;
        double complex (*function)(double complex);
    } cases[] = {
        {DDE_OP_EXP, cexp},       {DDE_OP_LOG, clog},           {DDE_OP_SQRT, csqrt},
        {DDE_OP_SIN, csin},       {DDE_OP_COS, ccos},           {DDE_OP_TAN, ctan},
        {DDE_OP_ATAN, catan},     {DDE_OP_SINH, csinh},         {DDE_OP_COSH, ccosh},
        {DDE_OP_TANH, ctanh},     {DDE_OP_ASIN, casin},         {DDE_OP_ACOS, cacos},
        {DDE_OP_ERF, cerf_plain}, {DDE_OP_EXPM1, cexpm1_plain}, {DDE_OP_LOG1P, clog1p_plain}};
    const double radius = 0.3;
    const int points = 256;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const dde_node nodes[] = {
            T, NODE(MUL, 0, 0), NUMBER(0.25), NODE(ADD, 1, 2), {.op = cases[i].op, .a = 3}};
        const dde_jets *jets = series(nodes, 5, 0.5);
        for (int k = 0; k <= ORDER; k++) {
            double complex want = 0;
            for (int j = 0; j < points; j++) {
                const double complex turn = cexp(2 * M_PI * I * j / points),
                                     t = 0.5 + radius * turn;
                want += cases[i].function(t * t + 0.25) * cpow(turn, -k) / points;
            }
            assert_close(dde_jet(jets, 0, k) * pow(radius, k), want, 0, 1e-14);
        }
        const dde_formula formula = formula_of(nodes, 5);
        double values[5], rates[5];
        dde_formula_values(&formula, (dde_leaves){.t = 0.5}, values);
        dde_formula_rates(&formula, values, (dde_leaves){.t = 1}, rates);
        assert_close(rates[4], dde_jet(jets, 0, 1), 1e-15, 0);
    }
}

static void quotients_and_powers_give_the_binomial_series(void **state) {
    (void)state;
    const dde_jets *quotient = SERIES(0, T, NUMBER(2), NODE(SUB, 1, 0), NODE(DIV, 0, 2));
    const dde_jets *power = SERIES(2, T, NUMBER(0.3), NODE(POW, 0, 1));
    const dde_jets *cube = SERIES(0, T, NUMBER(3), NODE(POW, 0, 1));
    const dde_jets *growth = SERIES(0, T, NUMBER(3), NODE(POW, 1, 0));
    double binomial = 1;
    for (int k = 1; k <= ORDER; k++) {
        binomial *= (1.3 - k) / k;
        assert_close(dde_jet(quotient, 0, k), pow(2, -k), 1e-14, 0);
        assert_close(dde_jet(power, 0, k), binomial * pow(2, 0.3 - k), 1e-14, 0);
        assert_close(dde_jet(cube, 0, k), k == 3, 1e-15, 0);
        assert_close(dde_jet(growth, 0, k), pow(log(3), k) / tgamma(k + 1), 1e-14, 0);
    }
    assert_true(dde_jets_are_smooth(cube));
    assert_false(dde_jets_are_smooth(SERIES(0, T, NUMBER(2.5), NODE(POW, 0, 1))));
}

/* Euler's reflection formula, gamma(t) gamma(1 - t) = pi/sin(pi t); and coefficient 8 from
 * mpmath's taylor() in 40 digits. */
static void gamma_reflects(void **state) {
    (void)state;
    const dde_jets *left = SERIES(-1.25, T, NUMBER(1), NODE(SUB, 1, 0), NODE(GAMMA, 0, 0),
                                  NODE(GAMMA, 2, 0), NODE(MUL, 3, 4));
    const dde_jets *right =
        SERIES(-1.25, T, NUMBER(M_PI), NODE(MUL, 0, 1), NODE(SIN, 2, 0), NODE(DIV, 1, 3));
    for (int k = 0; k <= ORDER; k++) {
        assert_close(dde_jet(left, 0, k), dde_jet(right, 0, k), 1e-12, 0);
    }
    assert_close(dde_jet(SERIES(2.5, T, NODE(GAMMA, 0, 0)), 0, 8), 0.00075447412876917559, 1e-12,
                 0);
    assert_close(dde_jet(SERIES(-1.25, T, NODE(GAMMA, 0, 0)), 0, 8), 262150.52385259686, 1e-12, 0);
}

static void what_is_flat_or_not_taken_does_no_harm(void **state) {
    (void)state;
    const dde_jets *branch =
        SERIES(-1, T, NODE(SQRT, 0, 0), NODE(ABS, 0, 0), NUMBER(0), NODE(LESS, 3, 0),
               {.op = DDE_OP_SELECT, .a = 4, .b = 1, .c = 2});
    const dde_jets *tail = SERIES(800, T, NODE(TANH, 0, 0));
    assert_true(dde_jets_are_smooth(branch) && dde_jets_are_smooth(tail));
    for (int k = 1; k <= ORDER; k++) {
        assert_close(dde_jet(branch, 0, k), -(k == 1), 0, 0);
        assert_close(dde_jet(tail, 0, k), 0, 0, 0);
    }
}

/* The fifth form of exp(x)/y is the sum, over each choice of j directions to give to y, of
 * exp(x) (-1)^j j!/y^(j + 1) times the directions' components. */
static void fifth_form_along_complex_directions(void **state) {
    (void)state;
    const dde_node nodes[] = {NODE(SLOT, 0, 0), NODE(SLOT, 1, 0), NODE(EXP, 0, 0), NODE(DIV, 2, 1)};
    const double complex directions[5][2] = {
        {1, I}, {2 - I, 3}, {I, -1}, {0.5, 1 + I}, {-1 + I, 2 * I}};
    const dde_formula formula = formula_of(nodes, 4);
    const dde_jet_plan plan = {.order = 5, .is_multilinear = true, .in_slots = true};
    dde_jets *jets =
        dde_jets_new(&formula, (dde_leaves){.slots = (double[]){0.3, 2}}, plan, test_pool());
    double complex want = exp(0.3) / 2;
    for (int d = 0; d < 5; d++) {
        want *= directions[d][0];
    }
    for (int k = 1; k < 32; k++) {
        double complex term = exp(0.3) / 2;
        const double complex *alone = NULL;
        for (int d = 0, j = 0; d < 5; d++) {
            term *= k >> d & 1 ? directions[d][1] * -++j / 2 : directions[d][0];
            alone = k == 1 << d ? directions[d] : alone;
        }
        want += term;
        dde_jets_advance(jets, k, (dde_jet_leaves){.slots = alone});
    }
    assert_close(dde_jet(jets, 0, 31), want, 1e-14, 0);
}

TEST_GROUP(jets, cmocka_unit_test(functions_match_cauchys_integral),
           cmocka_unit_test(quotients_and_powers_give_the_binomial_series),
           cmocka_unit_test(gamma_reflects),
           cmocka_unit_test(what_is_flat_or_not_taken_does_no_harm),
           cmocka_unit_test(fifth_form_along_complex_directions))
