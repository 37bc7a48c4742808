/* Random linear systems, against a count of roots that uses none of the product's code. */
#include "base/core/random.h"
#include "space/dispatch.h"
#include "support/unit.h"

#include <math.h>
#include <stdio.h>

enum {
    STATES = 6,
    BLOCKS = 4, /* the present and three lags */
    GRID = 25
};

typedef struct {
    int n;
    double a[BLOCKS][STATES][STATES];
    double multiple[BLOCKS], offset[BLOCKS]; /* a lag is multiple*tau + offset */
} equation;

static dde_system general_system(void) {
    dde_pool *pool = test_pool();
    const char *text = "delay tau = 1\nparam m0 = 0, m1 = 1, m2 = 1, m3 = 1\n"
                       "param o0 = 0, o1 = 0, o2 = 0, o3 = 0\n";
    for (int i = 0; i < STATES; i++) {
        const char *sum = "0";
        for (int k = 0; k < BLOCKS * STATES; k++) {
            const int b = k / STATES;
            const int j = k % STATES;
            text = dde_pool_printf(pool, "%sparam a%d%d%d = 0\n", text, b, i, j);
            sum =
                dde_pool_printf(pool, "%s + a%d%d%d*x%d(t - m%d*tau - o%d)", sum, b, i, j, j, b, b);
        }
        text = dde_pool_printf(pool, "%sx%d' = %s\n", text, i, sum);
    }
    return test_system(text);
}

static void draw_block(dde_random *random, equation *e, int b) {
    const double density = dde_random_uniform(random, 0.3, 1.3);
    const double size = dde_random_uniform(random, 0.2, 2) / sqrt(e->n);
    for (int k = 0; k < e->n * e->n; k++) {
        const bool is_there = dde_random_uniform(random, 0, 1) < density;
        e->a[b][k / e->n][k % e->n] = is_there ? dde_random_uniform(random, -size, size) : 0;
    }
    e->multiple[b] = b < 2 ? b : dde_random_int(random, 0, 4) / 2.0;
    const bool is_shifted = b > 1 && (e->multiple[b] == 0 || dde_random_int(random, 0, 2) == 0);
    e->offset[b] = is_shifted ? dde_random_uniform(random, 0, 2) : 0;
}

/* States beyond n simply decay. */
static equation draw(dde_random *random) {
    equation e = {.n = dde_random_int(random, 1, STATES)};
    const int n_lags = dde_random_int(random, 1, BLOCKS - 1);
    for (int b = 0; b <= n_lags; b++) {
        draw_block(random, &e, b);
    }
    const double damping = dde_random_uniform(random, 0.02, 1);
    const double rotation = dde_random_int(random, 0, 1) * dde_random_uniform(random, 0, 3);
    for (int i = 0; i < STATES; i++) {
        e.a[0][i][i] -= damping;
        if (i % 2 == 1 && i < e.n) {
            e.a[0][i][i - 1] += rotation;
            e.a[0][i - 1][i] -= rotation;
        }
    }
    return e;
}

static void load(dde_system *system, const equation *e) {
    char name[32];
    for (int b = 0; b < BLOCKS; b++) {
        for (int k = 0; k < STATES * STATES; k++) {
            snprintf(name, sizeof name, "a%d%d%d", b, k / STATES, k % STATES);
            test_set(system, name, e->a[b][k / STATES][k % STATES]);
        }
        snprintf(name, sizeof name, "m%d", b);
        test_set(system, name, e->multiple[b]);
        snprintf(name, sizeof name, "o%d", b);
        test_set(system, name, e->offset[b]);
    }
}

static double complex eliminate(int n, double complex m[STATES][STATES]) {
    double complex product = 1;
    for (int k = 0; k < n; k++) {
        for (int i = k + 1; i < n; i++) {
            const bool swaps = cabs(m[i][k]) > cabs(m[k][k]);
            const double complex factor = swaps ? m[k][k] / m[i][k] : m[i][k] / m[k][k];
            for (int j = k; j < n; j++) {
                const double complex pivot = swaps ? m[i][j] : m[k][j];
                m[i][j] = (swaps ? m[k][j] : m[i][j]) - factor * pivot;
                m[k][j] = pivot;
            }
            product *= swaps ? -1 : 1;
        }
        product *= m[k][k];
    }
    return product;
}

static double complex determinant(const equation *e, double tau, double omega) {
    double complex m[STATES][STATES] = {{0}};
    for (int b = 0; b < BLOCKS; b++) {
        const double complex decay = cexp(-I * omega * (e->multiple[b] * tau + e->offset[b]));
        for (int k = 0; k < e->n * e->n; k++) {
            m[k / e->n][k % e->n] -= e->a[b][k / e->n][k % e->n] * decay;
        }
    }
    for (int i = 0; i < e->n; i++) {
        m[i][i] += I * omega;
    }
    return eliminate(e->n, m);
}

static double turn(const equation *e, double tau, double lo, double hi, double complex from,
                   double complex to) {
    if (cabs(to / from - 1) < 0.4 || hi - lo < 1e-13) {
        return carg(to / from);
    }
    const double middle = (lo + hi) / 2;
    const double complex between = determinant(e, tau, middle);
    return turn(e, tau, lo, middle, from, between) + turn(e, tau, middle, hi, between, to);
}

/* The winding of the determinant, on a fine grid up to where z^n dominates. */
static int brute_count(const equation *e, double tau) {
    double total = 0;
    double complex before = determinant(e, tau, 0);
    for (double omega = 0; omega < 1e4;) {
        const double next = omega < 12 ? omega + 0.04 : 1.1 * omega;
        const double complex value = determinant(e, tau, next);
        total += turn(e, tau, omega, next, before, value);
        before = value;
        omega = next;
    }
    return (int)lround(e->n / 2.0 - total / M_PI);
}

static bool is_listed_stable(const dde_hopf *hopf, double tau) {
    bool is_listed = false;
    for (int k = 0; k < hopf->n_stable; k++) {
        is_listed |= tau >= hopf->stable[k].lo && tau <= hopf->stable[k].hi;
    }
    return is_listed;
}

/* From the changes alone, since unstable_after comes from the product's own count. */
static void check_at(const equation *e, const dde_hopf *hopf, int initial, double tau) {
    int implied = initial;
    int reported = initial;
    for (int k = 0; k < hopf->n_crossings && hopf->crossings[k].value < tau; k++) {
        implied += hopf->crossings[k].change;
        reported = hopf->crossings[k].unstable_after;
    }
    const int count = brute_count(e, tau);
    assert_int_equal(implied, count);
    assert_int_equal(reported, count);
    assert_int_equal(is_listed_stable(hopf, tau), count == 0);
}

static void check(const equation *e, const dde_hopf *hopf) {
    const int initial = brute_count(e, 0);
    assert_true(hopf->is_confirmed);
    for (int k = 1; k <= GRID; k++) {
        check_at(e, hopf, initial, hopf->range.hi * k / GRID);
    }
    for (int k = 0; k < hopf->n_crossings; k++) {
        const dde_crossing *crossing = &hopf->crossings[k];
        check_at(e, hopf, initial, crossing->value * (1 - 1e-7));
        check_at(e, hopf, initial, fmin(crossing->value * (1 + 1e-7), hopf->range.hi));
        assert_true(creal(crossing->dlambda) * crossing->change > 0);
    }
}

static void crossings_match_brute_force(void **state) {
    (void)state;
    dde_system system = general_system();
    const dde_range range = {.param = dde_model_param(system.model, "tau"), .hi = 6};
    const double origin[STATES] = {0};
    const int n_trials = test_trials(40);
    int n_crossings = 0;
    int n_regained = 0;
    for (int trial = 0; trial < n_trials; trial++) {
        dde_random random = {(uint64_t)trial};
        const equation e = draw(&random);
        load(&system, &e);
        dde_hopf hopf;
        assert_ok(dde_find_hopf(&system, origin, range, test_pool(), test_log(), &hopf));
        check(&e, &hopf);
        n_crossings += hopf.n_crossings;
        n_regained += hopf.n_stable > 1;
    }
    print_message("%d systems, %d crossings, %d regain stability\n", n_trials, n_crossings,
                  n_regained);
    assert_true(n_crossings > n_trials);
}

TEST_GROUP(hopf_random, cmocka_unit_test(crossings_match_brute_force))
