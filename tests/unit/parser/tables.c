/* The table reader. Every expected value can be read off its file. */
#include "parser/table/table.h"
#include "unit/parser/reading.h"

#include <string.h>

static const char *numbers_in(table *sheet, int first, int second) {
    buffer out = {.memory = sheet->memory};
    for (const table_row *row = sheet->rows; row < sheet->rows + sheet->n_rows; row++) {
        double a = 0;
        double b = 0;
        if (!table_number(sheet, row, first, &a) || !table_number(sheet, row, second, &b)) {
            return sheet->fault;
        }
        buffer_printf(&out, "%s%.10g:%.10g", out.length > 0 ? " " : "", a, b);
    }
    return buffer_text(&out);
}

/* The columns "day" and "mm" as pairs, or the fault. */
static const char *named_columns(arena *memory, const char *bytes, size_t size) {
    table sheet = {.memory = memory, .file = "f"};
    const int day = table_read(&sheet, bytes, size) ? table_find(&sheet, "day") : NO_COLUMN;
    const int mm = day >= 0 ? table_find(&sheet, "mm") : NO_COLUMN;
    return mm >= 0 ? numbers_in(&sheet, day, mm) : sheet.fault;
}

static void one_table_in_many_forms(void **state) {
    static const char *const files[] = {
        "day,mm\n0,1.5\n2,-3",
        "\uFEFFDay;MM\r\n0;1,5\r\n2;-3\r\n;\r\n",
        "Station 3, 2021\n\nmm\tnote\tday\n1.5\tsaw 3, 4; 5\t0\n\n\u22123\t\t2\n",
        "Year,2021\nday,mm\n0,\"1,5\"\n2,-3\nSource: the keeper\n",
        "\"\",\"day\",\"mm\"\n\"1\",0,1.5\n\"2\",2,-3\n", /* R's write.csv() */
        "\"day\" \"mm\"\n\"7\" 0 1.5\n\"3\" 2 -3\n",      /* R's write.table() */
        "  day    mm\n1   0   1.5\n2   2  -3.0\n",        /* R's print() */
        "# day mm\n0.0e+00 1.5e+00\n# a gap\n2 -3\n",     /* NumPy's savetxt() */
        "sep=|\nday [d]|mm (sum)\n0|1.5\n2|-3\n",
        "day,note,mm\nd,,mm/d\n0,\"two\nlines, 5\"\" long\",1.5\n2, caf\xE9 , -3 \n",
        "site,day,mm,\rA 1,0,1.5,\rB 2,2,-3,\r",
    };
    for (size_t i = 0; i < COUNT(files); i++) {
        assert_string_equal(named_columns(*state, files[i], strlen(files[i])), "0:1.5 2:-3");
    }
    static const char wide[] = "\xFF\xFE"
                               "d\0a\0y\0\t\0m\0m\0\n\0"
                               "4\0\t\0"
                               "5\0";
    assert_string_equal(named_columns(*state, wide, sizeof wide - 1), "4:5");
}

static void other_cells_settle_a_number_with_two_readings(void **state) {
    static const text_case cases[] = {
        {"day;mm\n1;45,044\n", "1:45.044"},
        {"day,mm\n1,45.044\n", "1:45.044"},
        {"day;mm\n1;1.234\n2;0,5\n3;1.234,5\n", "1:1234 2:0.5 3:1234.5"},
        {"day,mm\n1,\"1,234\"\n2,0.5\n3,1 000\n", "1:1234 2:0.5 3:1000"},
        {"day,mm\n0,NA\n1,\n2,#N/A\n3,4\n", "0:nan 1:nan 2:nan 3:4"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_string_equal(named_columns(*state, cases[i].input, strlen(cases[i].input)),
                            cases[i].expected);
    }
}

static void doubt_is_an_error_with_its_line(void **state) {
    static const text_case cases[] = {
        {"day,mm\n1,987\n2,\"1,234\"\n", "f:3: '1,234' in column 'mm' may mean 1234 or 1.234"},
        {"day;mm\n1;987\n2;1.234\n", "f:3: '1.234' in column 'mm' may mean 1.234 or 1234"},
        {"day,mm\n1,1,5\n2,2,5\n", "f:2: this row has 3 cells, but line 1 names 2"},
        {"day mm x\n1 2 3\n4 5 6\n2 3\n", "f:4: this row has 2 of 3 cells"},
        {"day,mm\n2020-01-02,1\n",
         "f:2: '2020-01-02' in column 'day' is not a number; only a column of times"},
        {"day,mm\n1,2\n2,5 mm\n", "f:3: '5 mm' in column 'mm' is not a number; leave out units"},
        {"day,mm\n1,2\nday,mm\n2,5\n", "f:3: 'day' in column 'day' is not a number"},
        {"day,mm\n1,2\n#DIV/0!,5\n", "f:3: '#DIV/0!' in column 'day' is not a number"},
        {"day,mm\n1,1e999\n", "f:2: '1e999' in column 'mm' is too large"},
        {"day,mm\n1,0x10\n", "f:2: '0x10' in column 'mm' is not a number"},
        {"day,mm\n1,2\n2,\"3\n3,4\n", "f:3: a quote (\") in this row is never closed"},
        {"day,Mm,MM\n1,2,3\n", "f:1: columns 2 and 3 both answer to 'mm'"},
        {"day,rain\n1,2\n", "f:1: no column is called 'mm'; there are 'day', 'rain'"},
        {"1,2\n3,4.5\n", "f:1: no line above this one names the columns"},
        {"day,mm\n", "f: there is no row of numbers"},
        {"PK\x03\x04", "f: this is a workbook"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_contains(named_columns(*state, cases[i].input, strlen(cases[i].input)),
                        cases[i].expected);
    }
}

static void one_column_may_have_decimal_commas(void **state) {
    static const char text[] = "area\n1,5\n2,25\n";
    table sheet = {.memory = *state, .file = "f"};
    assert_true(table_read(&sheet, text, strlen(text)));
    assert_int_equal(sheet.n_columns, 1);
    assert_string_equal(numbers_in(&sheet, 0, 0), "1.5:1.5 2.25:2.25");
}

TEST_GROUP(parser_tables, ARENA_TEST(one_table_in_many_forms),
           ARENA_TEST(other_cells_settle_a_number_with_two_readings),
           ARENA_TEST(doubt_is_an_error_with_its_line),
           ARENA_TEST(one_column_may_have_decimal_commas))
