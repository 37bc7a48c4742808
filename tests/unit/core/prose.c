#include "base/core/prose.h"
#include "support/unit.h"

#include <string.h>

static const char *spelt(int language, const char *prose) {
    return dde_spell(test_pool(), (dde_audience){language, "./lynx"}, prose);
}

static void each_front_end_has_its_spelling(void **state) {
    (void)state;
    static const char *const cases[][4] = {
        {"use " DDE_OPTION("max-step") ".", "use --max-step.", "use `max_step`.",
         "use `max_step`."},
        {DDE_GIVEN("from", "hopf") ": no", "--from hopf: no", "from_=\"hopf\": no",
         "from = \"hopf\": no"},
        {DDE_GIVEN("set", "r[1]=K,a=2"), "--set r[1]=K,a=2", "set={\"r[1]\": \"K\", \"a\": 2}",
         "set = list(\"r[1]\" = \"K\", a = 2)"},
        {DDE_FORM("r=LOW:HIGH"), "r=LOW:HIGH", "{\"r\": (LOW, HIGH)}", "list(r = c(LOW, HIGH))"},
        {DDE_PROGRAM("chart",
                     DDE_WITH("vary", "a=0:1") DDE_WITH("vary", "b=2:3") DDE_WITH_FLAG("cycles")),
         "./lynx chart --vary a=0:1 --vary b=2:3 --cycles",
         "model.chart(vary={\"a\": (0, 1), \"b\": (2, 3)}, cycles=True)",
         "dde_chart(model, vary = list(a = c(0, 1), b = c(2, 3)), cycles = TRUE)"},
        {DDE_COMMAND("fit", DDE_WITH("", "a.csv") DDE_WITH("estimate", "r,K")),
         "fit a.csv --estimate r,K", "model.fit(\"a.csv\", estimate=[\"r\", \"K\"])",
         "dde_fit(model, \"a.csv\", estimate = c(\"r\", \"K\"))"},
        {DDE_PROGRAM("hopf", DDE_WITH_FLAG("help")), "./lynx hopf --help", "model.help(\"hopf\")",
         "dde_help(model, \"hopf\")"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        assert_string_equal(spelt(DDE_IN_SHELL, cases[k][0]), cases[k][1]);
        assert_string_equal(spelt(DDE_IN_PYTHON, cases[k][0]), cases[k][2]);
        assert_string_equal(spelt(DDE_IN_R, cases[k][0]), cases[k][3]);
    }
    assert_string_equal(spelt(DDE_IN_C, DDE_OPTION("at")), "the option 'at'");
}

static void text_that_looks_like_an_option_is_left_alone(void **state) {
    (void)state;
    const char *text = "no column '--vary tau=0:1' in \xFF"
                       "s.csv";
    assert_false(dde_has_marks(text));
    assert_string_equal(spelt(DDE_IN_PYTHON, text), text);
}

/* A long message is cut short, perhaps within a part. */
static void a_sentence_may_end_anywhere(void **state) {
    (void)state;
    const char *whole = "try " DDE_COMMAND("hopf", DDE_WITH("vary", "tau=0:8")) " next";
    for (int length = 0; length <= (int)strlen(whole); length++) {
        const char *text = spelt(DDE_IN_R, dde_pool_printf(test_pool(), "%.*s", length, whole));
        assert_false(dde_has_marks(text));
        assert_true(strncmp(text, "try ", length < 4 ? (size_t)length : 4) == 0);
    }
}

TEST_GROUP(core_prose, cmocka_unit_test(each_front_end_has_its_spelling),
           cmocka_unit_test(text_that_looks_like_an_option_is_left_alone),
           cmocka_unit_test(a_sentence_may_end_anywhere))
