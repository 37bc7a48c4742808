/* The checker of theorems: it rejects every alteration of a certificate, and names the hypothesis
 * that fails. */
#include "support/unit.h"

#include "codegen/derive/derivation.h"
#include "codegen/theorems/theorems.h"
#include "parser/parse.h"

#include <limits.h>
#include <string.h>

#define SIR                                                                                        \
    "param L = 1, b = 0.5, d = 0.2, g = 0.3\ndelay tau = 1, other = 2\n"                           \
    "S' = L - b*S*I(t - tau) - d*S\nI' = b*S*I(t - tau) - (d + g)*I\nR' = g*I(t - other) - d*R\n"

#define SIRS                                                                                       \
    "param L = 1, b = 0.5, d = 0.2, g = 0.3, w = 0.1\ndelay tau = 1\n"                             \
    "S' = L - b*S*I(t - tau) - d*S + w*R\nI' = b*S*I(t - tau) - (d + g)*I\nR' = g*I - (d + w)*R\n"

#define HUTCHINSON "param r = 1, K = 2\ndelay tau = 0.3\nx' = r*x*(1 - x(t - tau)/K)\n"

typedef void examiner(const equations *eq, theorem_list found);

typedef struct {
    const spec *source;
    examiner *examine;
    const model *system;
    equilibrium_list equilibria;
    ring *field;
} sitting;

static void sit(void *context) {
    const sitting *s = context;
    equations eq;
    assert_null(read_equations(&eq, s->field, s->system, 1000));
    s->examine(&eq, find_theorems(&eq, &s->equilibria));
}

static const char *prepare(job *work, const void *input) {
    sitting s = *(const sitting *)input;
    s.system = lower_spec(work, s.source);
    job_allow(work, LONG_MAX / 2, "");
    derivation paper = {.work = work,
                        .system = s.system,
                        .setter = typesetter_new(s.system, "w"),
                        .terms.graph = s.system->graph};
    const tensor rates = tensor_of_equations(work, s.system->equations, s.system->n_states);
    const tensor jacobian = tensor_differentiate(s.system->graph, &rates, OP_SLOT, LONG_MAX / 4);
    const spectral_terms spectral = derive_spectral_terms(&paper);
    s.equilibria = find_equilibrium_formulas(&paper.terms, &spectral, &jacobian);
    s.field = ring_new(&paper.terms, 64, LONG_MAX);
    const bool is_done = ring_attempt(s.field, LONG_MAX / 2, sit, &s);
    ring_free(s.field);
    return is_done ? "" : NULL;
}

static void examine(const char *text, examiner *how) {
    arena memory = {0};
    diagnostics report = {.memory = &memory};
    const sitting s = {.source = parse_spec(&report, "m.dde", text, strlen(text)), .examine = how};
    assert_non_null(s.source);
    assert_non_null(job_run(&report, prepare, &s));
    arena_free(&memory);
}

typedef struct {
    const equations *eq;
    theorem claim;
    const char *failure;
} hearing;

static void hear(void *context) {
    hearing *task = context;
    task->failure = check_theorem(task->eq, &task->claim);
}

/* A sum that fails to cancel can grow too large, and that is a rejection too. */
static const char *verdict(const equations *eq, theorem claim, stability_certificate altered) {
    claim.stability = &altered;
    hearing task = {eq, claim, "gave up"};
    ring_attempt(eq->field, LONG_MAX / 4, hear, &task);
    return task.failure ? task.failure : "accepted";
}

static void assert_rejected(const equations *eq, theorem claim, stability_certificate altered) {
    assert_string_not_equal(verdict(eq, claim, altered), "accepted");
}

static void alter_summands(const equations *eq, theorem claim, bool alters_losses) {
    stability_certificate altered = *claim.stability;
    const summands list = alters_losses ? altered.losses : altered.parts;
    for (summand *it = list.items; it && it < list.items + list.count; it++) {
        const summand kept = *it;
        const summand changes[] = {
            {kept.kind, ratio_scale(kept.coefficient, 2), kept.argument, kept.lag},
            {kept.kind, ratio_scale(kept.coefficient, -1), kept.argument, kept.lag},
            {kept.kind, kept.coefficient, ratio_pow(kept.argument, 2), kept.lag},
            {kept.kind == PHI ? PLAIN : PHI, kept.coefficient, kept.argument, kept.lag},
            {kept.kind, kept.coefficient, kept.argument, (kept.lag + 1) % eq->system->n_lags}};
        for (int k = 0; k < 5 - alters_losses; k++) {
            *it = changes[k];
            assert_rejected(eq, claim, altered);
        }
        *it = kept;
    }
    (alters_losses ? &altered.losses : &altered.parts)->count--;
    if (list.count > 0) {
        assert_rejected(eq, claim, altered);
    }
}

static void alter_states(const equations *eq, theorem claim) {
    EACH(i, eq->states) {
        stability_certificate altered = *claim.stability;
        altered.weights[i] = altered.weights[i] ? ratio_scale(altered.weights[i], 2) : whole(eq, 1);
        assert_rejected(eq, claim, altered);
        if (!has(altered.absent, i)) {
            const ratio *values[MOST_THEOREM_STATES];
            altered = *claim.stability;
            memcpy((void *)values, (const void *)altered.values, (size_t)eq->n * sizeof *values);
            values[i] = ratio_scale(values[i], 2);
            altered.values = values;
            assert_string_equal(verdict(eq, claim, altered), "the equilibrium exists");
        }
    }
}

static void alter_everything(const equations *eq, theorem_list found) {
    assert_int_equal(found.items[found.count - 1].property, GLOBALLY_STABLE);
    for (const theorem *claim = found.items; claim < found.items + found.count; claim++) {
        assert_null(check_theorem(eq, claim));
        for (int k = 0; k < claim->conditions.count; k++) {
            theorem weaker = *claim;
            weaker.conditions = (ratios){0};
            for (int j = 0; j < claim->conditions.count; j++) {
                const ratio *own = claim->conditions.items[j];
                weaker.conditions =
                    j == k ? weaker.conditions : ratios_with(weaker.conditions, own);
            }
            assert_non_null(check_theorem(eq, &weaker));
        }
        if (claim->stability) {
            alter_summands(eq, *claim, false);
            alter_summands(eq, *claim, true);
            alter_states(eq, *claim);
        }
    }
}

static void altered_certificates_are_rejected(void **state) {
    (void)state;
    examine(SIR, alter_everything);
    examine(SIRS, alter_everything);
    examine(HUTCHINSON, alter_everything);
    examine("param p = 2, a = 1, d = 0.5\ndelay tau = 3\n"
            "x' = p*x(t - tau)*exp(-a*x(t - tau)) - d*x\n",
            alter_everything);
    examine("param D = 0.3, S0 = 2, m = 1, a = 1\ndelay tau = 1\nlet uptake = m*S*x/(a + S)\n"
            "S' = D*(S0 - S) - uptake\nx' = exp(-D*tau)*uptake(t - tau) - D*x\n",
            alter_everything);
    examine("param r = 1, a = 1, b = 0.6, d = 0.3, c = 0.7, e = 0.8\ndelay tau = 1\n"
            "x' = x*(r - a*x - b*y(t - tau))\ny' = y*(c*x - d - e*y)\n",
            alter_everything);
}

/* The theorems are: bounded, permanent, without infection, with it. */
static void strip_sir(const equations *eq, theorem_list found) {
    assert_int_equal(found.count, 4);
    theorem claim = found.items[0];
    weighted_sum swapped[] = {claim.bounds->sums[1], claim.bounds->sums[0], claim.bounds->sums[2]};
    claim.bounds = &(bound_certificate){3, swapped};
    assert_string_equal(check_theorem(eq, &claim), "each sum is bounded");
    claim.bounds = &(bound_certificate){2, found.items[0].bounds->sums};
    assert_string_equal(check_theorem(eq, &claim), "the sums hold every state");

    claim = found.items[1];
    claim.conditions = found.items[2].conditions;
    assert_string_equal(check_theorem(eq, &claim), "each attractor on the boundary is invaded");
    claim = found.items[1];
    claim.permanence = &(permanence_certificate){{{found.items[3].stability, 0, only(1)}}};
    assert_string_equal(check_theorem(eq, &claim), "each face has an attractor");

    claim = found.items[2];
    claim.conditions = found.items[3].conditions;
    assert_string_equal(check_theorem(eq, &claim), "no loss is negative");
    claim = found.items[3];
    claim.bounds = NULL;
    assert_string_equal(check_theorem(eq, &claim), "solutions are bounded");
    claim = found.items[3];
    stability_certificate altered = *claim.stability;
    altered.values = NULL;
    assert_string_equal(verdict(eq, claim, altered), "the equilibrium exists");
    claim.conditions = ratios_with(claim.conditions, starred(eq, 0));
    assert_contains(check_theorem(eq, &claim), "in the parameters");
}

static void strip_cap(const equations *eq, theorem_list found) {
    stability_certificate altered = *found.items[2].stability;
    assert_int_equal(altered.caps[0], eq->states);
    altered.caps[0] = only(0); /* S alone gains from R */
    assert_string_equal(verdict(eq, found.items[2], altered), "the limit sets are as stated");
    altered.caps[0] = 0;
    assert_string_equal(verdict(eq, found.items[2], altered), "no loss is negative");
}

static void strip_permanence(const equations *eq, theorem_list found) {
    theorem claim = found.items[found.count - 1];
    claim.permanence = NULL;
    assert_string_equal(check_theorem(eq, &claim), "the functional is positive");
}

/* V is a first integral, so all holds but the last step of the invariance principle. */
static void offer_first_integral(const equations *eq, theorem_list found) {
    assert_int_equal(found.count, 0);
    const ratio *one = whole(eq, 1), *values[] = {one, one};
    stability_certificate given = {.values = values, .weights = {one, one}};
    EACH(i, eq->states) {
        given.responses[i] = ratio_div(present(eq, i), starred(eq, i));
    }
    assert_string_equal(verdict(eq, (theorem){.property = GLOBALLY_STABLE}, given),
                        "only the equilibrium keeps the derivative at 0");
}

static void drop_assumptions(const equations *eq, theorem_list found) {
    assert_int_equal(found.items[0].conditions.count, 2);
    found.items[0].conditions.count = 1;
    assert_string_equal(check_theorem(eq, found.items), "lags are positive, and solutions stay so");
}

static void each_hypothesis_is_named(void **state) {
    (void)state;
    examine(SIR, strip_sir);
    examine(SIRS, strip_cap);
    examine(HUTCHINSON, strip_permanence);
    examine("x' = x*(1 - y)\ny' = y*(x - 1)\n", offer_first_integral);
    examine("param p = 0.3\ndelay a = 1, b = 2\nx' = 1 - x\ny' = (1 - p)*x(t - (b - a)) - y\n",
            drop_assumptions);
}

TEST_GROUP(certificates, cmocka_unit_test(altered_certificates_are_rejected),
           cmocka_unit_test(each_hypothesis_is_named))
