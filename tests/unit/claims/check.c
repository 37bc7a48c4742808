#include "studies/claims/check.h"
#include "support/unit.h"

#define HUTCHINSON "param r = 1, K = 2\ndelay tau = 1\nx' = r*x*(1 - x(t - tau)/K)\n"

/* A letter for each claim: Yes, Close, Undecided or No. */
static dde_check expect(const char *spec, const char *rulings) {
    const dde_system system = test_system(spec);
    dde_check check;
    assert_ok(dde_check_claims(&system, NULL, test_pool(), test_log(), &check));
    char *got = DDE_NEW(test_pool(), char, check.count + 1);
    for (int k = 0; k < check.count; k++) {
        got[k] = "YCUN"[check.findings[k].ruling];
    }
    assert_string_equal(got, rulings);
    return check;
}

static const char *remarks(const dde_check *check, int claim) {
    const char *all = "";
    for (int k = 0; k < check->findings[claim].n_remarks; k++) {
        all = dde_pool_printf(test_pool(), "%s %s", all, check->findings[claim].remarks[k]);
    }
    return all;
}

static void digits_set_the_precision(void **state) {
    (void)state;
    const dde_check check = expect(HUTCHINSON "claim hopf tau = 1.5707\nclaim hopf tau = 1.5706\n"
                                              "claim hopf tau = 1.560\nclaim hopf tau = pi/2\n"
                                              "claim hopf tau = 11/7\nclaim hopf tau = 2\n"
                                              "claim hopf tau = 1.5707963267948966192\n"
                                              "claim equilibrium x = 2.1\n"
                                              "claim equilibrium x = 2.10\n",
                                   "YCNYCYYYN");
    assert_contains(remarks(&check, 5), "so few digits");
    assert_close(check.findings[2].crossing->value, 1.5707963267948966, 1e-12, 0);
}

static void every_part_of_a_hopf_claim_counts(void **state) {
    (void)state;
    const dde_check check =
        expect(HUTCHINSON "claim hopf tau = 1.571, omega = 1.000, supercritical\n"
                          "claim hopf tau = 1.571, omega = 1.100\n"
                          "claim hopf tau = 1.571, subcritical\n"
                          "claim hopf tau = 7.854\nclaim hopf tau = 0.200\n"
                          "claim hopf tau = 0.7854, omega = 2.000 with r = 2\n"
                          "claim hopf r = 0.7854 with tau = 2\nclaim hopf K = 3.0\n",
               "YNNYNYYN");
    assert_contains(remarks(&check, 3), "not the first crossing: that is at tau = 1.570796");
    assert_contains(remarks(&check, 3), "unstable on both sides");
    assert_close(check.findings[4].crossing->value, 1.5707963267948966, 1e-12, 0);
}

/* The crossing is at r = pi/2, and y dies out at r = 1.58. The Rosenzweig-MacArthur model has its
 * predator above K = 1, and its crossing at K = 3. */
static void a_hopf_claim_is_of_the_positive_equilibrium(void **state) {
    (void)state;
    const dde_check ended = expect("param r = 1\nx' = r*x*(1 - x(t - 1))\ny' = y*(1.58 - r - y)\n"
                                   "domain x in [0, 9], y in [0, 9]\n"
                                   "claim hopf r = 1.6\nclaim hopf r = 2.00\n"
                                   "claim hopf r = 7.854\n",
                                   "YUU");
    for (int k = 0; k < 2; k++) {
        assert_close(ended.findings[k].equilibrium[1], 1.58 - 1.5707963267948966, 1e-9, 0);
    }
    const dde_check born = expect("param K = 0.5\nx' = x*(1 - x/K) - x*y/(1 + x)\n"
                                  "y' = y*(x/(1 + x) - 1/2)\ndomain x in [0, 9], y in [0, 9]\n"
                                  "claim hopf K = 3.000\nclaim hopf K = 4.000\n",
                                  "YN");
    assert_int_equal(born.findings[1].n_remarks, 1);
    assert_contains(remarks(&born, 1), "value of K, where it is x = 1, y = 1.5.");
}

static void stability_on_the_axis_is_undecided(void **state) {
    (void)state;
    expect(HUTCHINSON "claim stable\nclaim unstable\nclaim stable with tau = 1.58\n"
                      "claim unstable with r = 2\nclaim stable with tau = pi/2\n"
                      "claim unstable with tau = pi/2\n",
           "YNNYUU");
}

static void degenerate_crossings_are_not_confirmed(void **state) {
    (void)state;
    expect("param k = 1\ndelay tau = 1\nx' = -x(t - tau)\ny' = -k*y(t - tau)\n"
           "domain x in [-inf, inf], y in [-inf, inf]\n"
           "claim hopf tau = 1.571\nclaim hopf tau = 1.571 with k = 0.5\n"
           "claim hopf tau = 1.571, supercritical with k = 0.5\n",
           "UYU");
}

static void a_claim_may_be_of_any_equilibrium(void **state) {
    (void)state;
    expect("x' = x*(1 - x - y)\ny' = y*(x - 0.5)\n"
           "claim equilibrium x = 1.000, y = 0\nclaim equilibrium y = 0.500\n"
           "claim equilibrium x = 0.500, y = 0\nclaim equilibrium y = 0.700\n",
           "YYNN");
    expect("x' = y - x\ny' = x - y\nclaim equilibrium x = 3.700, y = 3.700\n"
           "claim equilibrium x = 3.700, y = 3.900\nclaim equilibrium x = 123.456\n",
           "YNY");
}

/* Beyond the states that interval arithmetic takes, a search that finds no fit proves nothing. */
static void only_a_complete_search_refutes(void **state) {
    (void)state;
    for (int n = 3; n <= 30; n += 27) {
        const char *text = "", *claim = "claim equilibrium ";
        for (int i = 0; i < n; i++) {
            text = dde_pool_printf(test_pool(), "%sx%d' = 1 - x%d\n", text, i, i);
            claim = dde_pool_printf(test_pool(), "%s%sx%d = 2.00", claim, i > 0 ? ", " : "", i);
        }
        expect(dde_pool_printf(test_pool(), "%s%s\n", text, claim), n == 3 ? "N" : "U");
    }
}

static void what_cannot_be_tested_says_why(void **state) {
    (void)state;
    const dde_check check = expect("x' = 1 - x + sin(t)\nclaim stable\n", "U");
    assert_contains(remarks(&check, 0), "Undecided: ");
    const dde_check calm =
        expect("delay tau = 1\nx' = 3 - 2*x - x(t - tau)\nclaim hopf tau = 1.0\n", "N");
    assert_contains(remarks(&calm, 0), "stable for every tau");
}

static void the_papers(void **state) {
    (void)state;
    expect("holling3_two_delays.dde", "YYCNNC");
    expect("holling4_gestation.dde", "YYN");
    expect("staged_predator.dde", "YYYNYYY");
    expect("parental_care.dde", "YYYYYNNYN");
    expect("strong_kernel.dde", "NYN");
    expect("strong_kernel_printed.dde", "NYN");
}

static void the_families(void **state) {
    (void)state;
    expect("nicholson.dde", "YY");
    expect("rosenzweig_macarthur.dde", "YYY");
    expect("leslie_gower.dde", "YY");
    expect("beddington_deangelis.dde", "YY");
}

/* Hutchinson's equilibrium is stable up to tau = pi/2, which the proofs reach only below tau = 1.
 */
static void theorems_need_a_proof_or_a_witness(void **state) {
    (void)state;
    const dde_check check = expect(HUTCHINSON "claim bounded\nclaim permanent with tau = 3\n"
                                              "claim globally stable with tau = 0.5\n"
                                              "claim globally stable with tau = 1.5\n"
                                              "claim globally stable with tau = 2\n",
                                   "YYYUN");
    assert_contains(remarks(&check, 2), "tends to x = 2");
    assert_contains(remarks(&check, 4), "is unstable");
    expect("x' = x*(2 + sin(t) - x)\nclaim permanent\nclaim stable\n", "YU");
}

TEST_GROUP(check, cmocka_unit_test(theorems_need_a_proof_or_a_witness),
           cmocka_unit_test(digits_set_the_precision),
           cmocka_unit_test(every_part_of_a_hopf_claim_counts),
           cmocka_unit_test(a_hopf_claim_is_of_the_positive_equilibrium),
           cmocka_unit_test(stability_on_the_axis_is_undecided),
           cmocka_unit_test(degenerate_crossings_are_not_confirmed),
           cmocka_unit_test(a_claim_may_be_of_any_equilibrium),
           cmocka_unit_test(only_a_complete_search_refutes),
           cmocka_unit_test(what_cannot_be_tested_says_why), cmocka_unit_test(the_papers),
           cmocka_unit_test(the_families))
