/* Dates in a table. 29 February 2020 is day 18321 since 1970: 50 years, 12 leap days and 59 days.
 */
#include "parser/table/table.h"
#include "unit/parser/reading.h"

#include <string.h>

/* The first column as days from 29 February 2020, or the fault. */
static const char *days_in(arena *memory, const char *text) {
    table sheet = {.memory = memory, .file = "f"};
    const double *days = table_read(&sheet, text, strlen(text)) && table_has_dates(&sheet, 0)
                             ? table_dates(&sheet, 0, DATES_UNKNOWN)
                             : NULL;
    buffer out = {.memory = memory};
    for (int i = 0; days != NULL && i < sheet.n_rows; i++) {
        buffer_printf(&out, "%s%.6g", i > 0 ? " " : "", days[i] - 18321);
    }
    return days != NULL ? buffer_text(&out) : sheet.fault != NULL ? sheet.fault : "no dates";
}

static void one_pair_of_days_in_many_forms(void **state) {
    static const char *const pairs[][2] = {
        {"2020-02-29", "2020-03-02"},
        {"2020/2/29", "2020/3/2"},
        {"29/02/2020", "02/03/2020"},
        {"2/29/2020", "3/2/2020"},
        {"29.02.20", "02.03.20"},
        {"2/29/20", "3/2/20"},
        {"29-Feb-20", "2-Mar-20"},
        {"29Feb2020", "02MAR2020"},
        {"20200229", "20200302"},
        {"\"Sat, February 29th, 2020\"", "\"Monday, March 2nd, 2020\""},
        {"2020-W09-6", "2020-W10"},
        {"2020-02-29 00:00:00", "2020-03-02T01:30:00.000+01:30"},
        {"2/29/2020 12:00 AM", "3/1/2020 24:00"}};
    for (size_t i = 0; i < COUNT(pairs); i++) {
        assert_string_equal(
            days_in(*state, arena_printf(*state, "date,n\n%s,1\n%s,2\n", pairs[i][0], pairs[i][1])),
            "0 2");
    }
}

static void a_column_is_read_as_a_whole(void **state) {
    static const text_case cases[] = {
        {"date,n\n2020-02-29 6:00 PM,1\n", "0.75"},
        {"month,n\nMar 2020,1\n2020-04,2\n", "1 32"},
        {"date,n\n2020-02-29,NA\n2020-03-01,\n2020-03-02,3\n", "0 1 2"},
        {"date (dmy),n\n01/03/2020,1\n01/04/2020,2\n", "1 32"},
        {"date,n\nmm/dd/yyyy,\n03/01/2020,1\n03/04/2020,2\n", "1 4"},
        {"date,n\n01/03/2020,1\n01/04/2020,2\n",
         "f:2: in column 'date' the day and the month could be"},
        {"date,n\n20/02/28,1\n20/02/27,2\n", "f:2: in column 'date' the day and the year could be"},
        {"date,n\n13/01/2020,1\n01/14/2020,2\n",
         "f:3: '01/14/2020' in column 'date' is not a date with"},
        {"date,n\n2021-02-28,1\n2021-02-29,2\n",
         "f:3: '2021-02-29' in column 'date' is not a date"},
        {"date,n\n2021-W52,1\n2021-W53,2\n", "f:3: '2021-W53' in column 'date' is not a date"},
        {"date,n\n31/12/68,1\n31/12/69,2\n", "f:2: the dates in column 'date' span over 50 years"},
        {"t,n\n2020.02,1\n2020.03,2\n", "no dates"},
        {"t,n\n20200229,1\n20200301,2\n", "no dates"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        const char *got = days_in(*state, cases[i].input);
        assert_string_equal(cases[i].expected[0] == 'f'
                                ? arena_strndup(*state, got, strlen(cases[i].expected))
                                : got,
                            cases[i].expected);
    }
}

TEST_GROUP(parser_dates, ARENA_TEST(one_pair_of_days_in_many_forms),
           ARENA_TEST(a_column_is_read_as_a_whole))
