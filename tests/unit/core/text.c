#include "presentation/output/text.h"
#include "base/core/random.h"
#include "common/spelling.h"
#include "presentation/output/view.h"
#include "presentation/plot/script.h"
#include "support/unit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char text[512];
    FILE *out;
} capture;

static FILE *begin(capture *into) {
    into->out = fmemopen(into->text, sizeof into->text, "w");
    assert_non_null(into->out);
    return into->out;
}

static const char *end(capture *into) {
    fclose(into->out);
    return into->text;
}

static void exact_numbers_read_back(void **state) {
    (void)state;
    dde_random random = {7};
    for (int i = 0; i < test_trials(20000); i++) {
        const double value = ldexp(dde_random_uniform(&random, -1, 1),
                                   dde_random_int(&random, i % 2 ? -1070 : -60, i % 2 ? 1023 : 60));
        assert_true(strtod(dde_show_exact(value).text, NULL) == value);
    }
    assert_string_equal(dde_show_exact(0.1).text, "0.1");
    assert_string_equal(dde_show_exact(-0.0).text, "0");
}

static void csv_text_stays_text(void **state) {
    (void)state;
    capture row;
    dde_csv csv = {begin(&row), false};
    dde_csv_text(&csv, "%s", "=1+1");
    dde_csv_text(&csv, "%s", "a \"b\", c");
    dde_csv_number(&csv, NAN);
    dde_csv_number(&csv, -1.5);
    dde_csv_end_row(&csv);
    assert_string_equal(end(&row), "'=1+1,\"a \"\"b\"\", c\",,-1.5\n");
}

static void tables_align_by_letters_not_bytes(void **state) {
    (void)state;
    dde_table table = {.pool = test_pool()};
    const char *const cells[] = {"τ", "x", "long", ""};
    for (int i = 0; i < 4; i++) {
        dde_table_cell(&table, "%s", cells[i]);
        if (i % 2 == 1) {
            dde_table_end_row(&table);
        }
    }
    capture shown;
    dde_table_print(&table, begin(&shown), DDE_SHELL);
    assert_string_equal(end(&shown), "  τ     x\n  long\n");
}

static void printed_json_reads_back(void **state) {
    (void)state;
    json_t *value = json_pack("{s:[o,o],s:{},s:[],s:o}", "a\"", dde_json_complex(0.1 + 2 * I),
                              dde_json_number(NAN), "b", "c", "d", dde_json_text("τ\n"));
    capture shown;
    dde_json_print(begin(&shown), value, 0);
    json_t *read = json_loads(end(&shown), 0, NULL);
    assert_true(json_equal(read, value));
    assert_contains(shown.text, "[0.1, 2.0]");
    json_decref(read);
    json_decref(value);
}

static void json_leaves_out_what_it_cannot_hold(void **state) {
    (void)state;
    json_t *value =
        json_pack("{so so si so}", "a", dde_json_number(-INFINITY), "b", dde_json_text("\xe9t\xe9"),
                  "#c", 1, "d", dde_json_text("see " DDE_OPTION("at")));
    capture shown;
    dde_json_print(begin(&shown), value, DDE_NONE);
    assert_string_equal(end(&shown), "{\"a\": null, \"b\": \"?t?\", \"d\": \"see --at\"}");
    json_decref(value);
}

static void list_points(dde_table *table) {
    DDE_COLUMNS(table, {"n", .path = DDE_ROW_NUMBER}, {"type", .path = "$.curves.*.type"},
                {"at", .path = DDE_ROW_KEY}, DDE_KEY(NULL), {"x", .path = "x|y.1"});
    dde_table_rows(table, "curves.*.points.*%d", 2);
}

static void one_declaration_gives_csv_and_text(void **state) {
    (void)state;
    json_t *tree = json_pack("{s[{ss s{s{sf} s{s[ii]} s{}}} {ss s{s{so} s{}}}]}", "curves", "type",
                             "a,b", "points", "p", "x", 1 / 3.0, "q", "y", 4, 5, "r", "type", "c",
                             "points", "p", "x", dde_json_number(INFINITY), "q");
    capture shown;
    list_points(&(dde_table){test_pool(), .tree = tree, .csv.out = begin(&shown)});
    assert_string_equal(
        end(&shown),
        "n,type,at,x\n1,\"a,b\",p,0.3333333333333333\n1,\"a,b\",q,5\n2,c,p,inf\n2,c,q,\n");
    dde_document document = {test_pool(), .tree = tree};
    list_points(dde_say_table(&document, "Points:"));
    DDE_TABLE_ROW(dde_say_table(&document, "No rows:"), "heading");
    dde_document_print(&document, begin(&shown), DDE_SHELL);
    assert_string_equal(end(&shown), "Points:\n\n"
                                     "  n  type  at  x\n"
                                     "  1  a,b   p   0.3333333\n"
                                     "  1  a,b   q   5\n"
                                     "  2  c     p   inf\n"
                                     "  2  c     q   -\n");
    json_decref(tree);
}

static void labels_are_typeset_but_never_run(void **state) {
    (void)state;
    capture shown;
    dde_write_label(begin(&shown), "tau1, x_max, prey_young 1e6 it's `id` @a\n{b}");
    assert_string_equal(end(&shown),
                        "'τ_{1}, x_{max}, prey\\_young 1e6 it'.\"\\047\".'s `id` \\@a \\{b\\}'");
}

static const char *nearest_to(const char *typed) {
    dde_nearest nearest = {.typed = typed};
    const char *const known[] = {"r", "K", "tau", "tau2", "simulate"};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        dde_nearest_offer(&nearest, known[i]);
    }
    return nearest.best ? nearest.best : "";
}

static void only_near_words_are_suggested(void **state) {
    (void)state;
    assert_string_equal(nearest_to("tua"), "tau");
    assert_string_equal(nearest_to("k"), "K");
    assert_string_equal(nearest_to("simualt"), "simulate");
    assert_string_equal(nearest_to("z"), "");
    assert_string_equal(nearest_to("growth"), "");
}

TEST_GROUP(output_text, cmocka_unit_test(exact_numbers_read_back),
           cmocka_unit_test(csv_text_stays_text),
           cmocka_unit_test(tables_align_by_letters_not_bytes),
           cmocka_unit_test(printed_json_reads_back),
           cmocka_unit_test(json_leaves_out_what_it_cannot_hold),
           cmocka_unit_test(one_declaration_gives_csv_and_text),
           cmocka_unit_test(labels_are_typeset_but_never_run),
           cmocka_unit_test(only_near_words_are_suggested))
