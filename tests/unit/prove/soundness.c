/* Whatever is proved at random parameters must survive the integrator, and each enclosure must hold
 * the values of the compiled equations. */
#include "base/core/random.h"
#include "solutions/integrate/integrator.h"
#include "studies/prove/prover.h"
#include "support/unit.h"

#include <math.h>

#define PARAMETERS "param r = 1, K = 1, a = 1, h = 1, e = 1, d = 1\ndelay tau = 1, lag = 1\n"

static const char *const MODELS[] = {
    PARAMETERS "let eats = a*x*y/(1 + h*x + y)\nx' = r*x*(1 - x(t - lag)/K) - eats\ny' = e*eats(t "
               "- tau) - d*y\n",
    PARAMETERS "x' = 3*r*x(t - lag)*exp(-x(t - lag)/K) - x - a*(1 - exp(-h*x))*y\n"
               "y' = e*erlang(a*(1 - exp(-h*x))*y, 2, 2) - d*y - y^2*exp(-tau)\n",
    PARAMETERS
    "let new = a*x*y/(1 + h*y)\nx' = r*(K - x) - new + z(t - lag)\ny' = new(t - tau) - (d + e)*y\n"
    "z' = e*y - (1 + d)*z\n",
    PARAMETERS "x' = r*x*(1 - (x/K)^h) - a*x*y/(x + y)\ny' = y*(e*x(t - tau)/(x(t - tau) + y(t - "
               "lag)) - d/4)\n",
    PARAMETERS
    "x' = r*x*log(K/x) - a*x*y(t - tau)\ny' = y*(e + h*x(t - lag)/4 - y - d*y(t - tau))\n",
};

static double anywhere(dde_random *random, double lo, double hi) {
    return exp(dde_random_uniform(random, log(lo), log(hi)));
}

static void draw(dde_system *system, dde_random *random, bool only_delays) {
    for (int j = 0; j < system->model->n_params; j++) {
        if (system->model->params[j].is_delay) {
            dde_system_set(system, j, anywhere(random, 0.1, only_delays ? 10 : 2));
        } else if (!only_delays) {
            dde_system_set(system, j, anywhere(random, 0.3, 3));
        }
    }
}

static void history(void *context, double t, double *values) {
    const double *levels = context;
    for (int i = 0; levels[i] > 0; i++) {
        values[i] = levels[i] * (1 + 0.9 * sin(2 * t + i));
    }
}

static bool is_within(const dde_model *model, const dde_theorems *found, const double *x) {
    bool is_so = true;
    for (int i = 0; i < model->n_visible; i++) {
        is_so &= x[i] >= found->bounds[i].lo * (1 - 1e-6) &&
                 x[i] <= found->bounds[i].hi * (1 + 1e-6) + 1e-8;
    }
    return is_so;
}

/* The run must come to stay within the bounds for a long stretch. */
static void attack(const dde_system *system, const dde_theorems *found, dde_random *random) {
    double levels[DDE_MOST_PROVED] = {0}, x[DDE_MOST_PROVED], since = 0, t = 0;
    for (int i = 0; i < system->model->n_visible; i++) {
        levels[i] = anywhere(random, 1e-4, 30);
    }
    const dde_integrator_options options = {.rtol = 1e-8, .history = history, .context = levels};
    dde_integrator *it = NULL;
    assert_ok(dde_integrator_create(&it, system, &options, test_log()));
    while (t < 2 * since + 200 && t < 1e5) {
        assert_ok(dde_integrator_step(it, 1e6, test_log()));
        t = dde_integrator_time(it);
        dde_integrator_eval(it, t, x, NULL);
        since = is_within(system->model, found, x) ? since : t;
    }
    dde_integrator_free(it);
    assert_true(t >= 2 * since + 200);
}

static void no_run_breaks_what_is_proved(void **state) {
    (void)state;
    dde_random random = {14};
    int proved[DDE_N_PROPERTIES] = {0};
    for (size_t m = 0; m < sizeof MODELS / sizeof *MODELS; m++) {
        dde_system system = test_system(MODELS[m]);
        for (int k = 0; k < test_trials(8); k++) {
            dde_pool pool = {0};
            dde_theorems found;
            draw(&system, &random, false);
            assert_ok(dde_prove(&system, &pool, test_log(), &found));
            attack(&system, &found, &random);
            for (int j = 0; j < DDE_N_PROPERTIES; j++) {
                proved[j] += found.statements[j].truth == DDE_PROVED;
            }
            if (found.statements[DDE_FOR_ALL_DELAYS].truth == DDE_PROVED && m != 1) {
                draw(&system, &random, true); /* which moves the equilibrium only in model 1 */
                attack(&system, &found, &random);
            }
            dde_pool_free(&pool);
        }
    }
    assert_true(proved[DDE_BOUNDED] >= 32 && proved[DDE_PERMANENT] >= 12 &&
                proved[DDE_FOR_ALL_DELAYS] >= 5);
}

static dde_interval box_round(dde_random *random, double x) {
    const int kind = dde_random_int(random, 0, 5);
    return dde_between(kind == 0 ? 0 : x / anywhere(random, 1.01, 3),
                       kind == 1 ? INFINITY : x * anywhere(random, 1.01, 3));
}

static void assert_holds(dde_interval range, double value, const char *what, int equation) {
    const double rounding = 1e-9 * (1 + fabs(value));
    if (!(range.lo <= value + rounding && value - rounding <= range.hi)) {
        fail_msg("the %s of equation %d is %g, outside [%g, %g]", what, equation, value, range.lo,
                 range.hi);
    }
}

static void check_enclosures(dde_prover *p, dde_random *random) {
    const dde_model *model = p->model;
    double u[DDE_MOST_PROVED_SLOTS], f[DDE_MOST_PROVED], slopes[200];
    dde_box box;
    for (int s = 0; s < model->n_slots; s++) {
        u[s] = anywhere(random, 0.01, 100);
        box.slots[s] = box_round(random, u[s]);
    }
    if (model->settle) {
        model->settle(0, u, p->system->c);
    }
    model->rhs(0, u, p->system->c, f);
    model->d_slot.values(0, u, p->system->c, slopes);
    for (int i = 0; i < model->n_states; i++) {
        assert_holds(dde_between(dde_sum_below(p->e, p->growth[i], box.slots),
                                 dde_sum_above(p->e, p->growth[i], box.slots)),
                     f[i] / u[i], "growth rate", i);
    }
    for (int k = 0; k < model->d_slot.count; k++) {
        const int *index = model->d_slot.index + 2 * k;
        assert_holds(dde_sum_slope(p->e, p->rates[index[0]], index[1], box.slots), slopes[k],
                     "slope", index[0]);
    }
}

static void enclosures_hold_the_equations(void **state) {
    (void)state;
    dde_random random = {3};
    const char *mixed =
        PARAMETERS "x' = tanh(a*x)/x^h - sqrt(x + y^2)*(y - K)^2 + x^2*exp(-e*x)/(d + x*y)^1.5\n"
                   "y' = y^2*log(x/y) - x(t - tau)^r*y/((1 + x)*(lag + y^h)) + 2^(-x)*atan(y - x)\n"
                   "z' = min(a*x, K)*z - max(0, z - d)/(1 + abs(x - y)) + if(x > y, z^2, x)"
                   " + if(x > y, x - y, 0) + if(x < d, 0, x - d) + if(z <= a, z - a, 0) + if(y < "
                   "K, K, y) + x*log(K/x^2)\n";
    for (size_t m = 0; m <= sizeof MODELS / sizeof *MODELS; m++) {
        dde_system system = test_system(m == 0 ? mixed : MODELS[m - 1]);
        for (int k = 0; k < test_trials(20); k++) {
            dde_expansion e = {0};
            dde_prover p = {.system = &system, .model = system.model, .pool = test_pool(), .e = &e};
            draw(&system, &random, false);
            assert_true(dde_set_up(&p));
            for (int j = 0; j < 10; j++) {
                check_enclosures(&p, &random);
            }
        }
    }
}

TEST_GROUP(proof_soundness, cmocka_unit_test(no_run_breaks_what_is_proved),
           cmocka_unit_test(enclosures_hold_the_equations))
