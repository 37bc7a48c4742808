/* Dates as people and spreadsheets write them, perhaps with a time of day.
 *
 * A cell is cut into its fields, which can be read in three orders: 03/04/05 is a valid date in
 * each. A column takes the one order that suits all its cells. If two orders do, and give different
 * dates, the column is refused, unless its heading or the caller names the order. */
#define _DEFAULT_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include "parser/table/cells.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum {
    FIRST_YEAR = 1500,
    CENTURY_PIVOT = 69,  /* as in POSIX, 69 is 1969 and 68 is 2068 */
    LONGEST_SPAN = 18262 /* 50 years: beyond that, two digits may straddle the pivot */
};

static const double DAY = 86400; /* seconds */

typedef struct {
    int count;
    int values[3];
    int digits[3]; /* 0 for the name of a month */
    bool is_week;  /* as in 2020-W09 */
    double clock;  /* in days, UTC if the cell has a zone */
} date_fields;

static const char *const MONTHS[] = {"january",  "february", "march",  "april",     "may",
                                     "june",     "july",     "august", "september", "october",
                                     "november", "december", NULL};
static const char *const WEEKDAYS[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday",    NULL};

/* The place from 1 of the name that starts with these three letters or more; else 0. */
static int place_among(const char *const *names, const char *word, size_t length) {
    for (int k = 0; names[k] != NULL && length >= 3; k++) {
        if (strncasecmp(names[k], word, length) == 0) {
            return k + 1;
        }
    }
    return 0;
}

static int take_digits(const char **at, int most) {
    int value = 0;
    for (; most > 0 && isdigit((unsigned char)**at); most--) {
        value = 10 * value + *(*at)++ - '0';
    }
    return value;
}

static bool take_word(const char **at, const char *word) {
    const bool is_there = strncasecmp(*at, word, strlen(word)) == 0;
    *at += is_there ? strlen(word) : 0;
    return is_there;
}

/* In seconds ahead of UTC. */
static double take_zone(const char **at) {
    if (!take_word(at, "Z") && !take_word(at, "UTC")) {
        (void)take_word(at, "GMT");
    }
    const int sign = take_word(at, "+") ? 1 : take_word(at, "-") ? -1 : 0;
    const int hours = sign != 0 ? take_digits(at, 2) : 0;
    (void)take_word(at, ":");
    return sign * (3600.0 * hours + 60 * (sign != 0 ? take_digits(at, 2) : 0));
}

/* The rest of a cell, such as 2:30:15.5 PM +01:00, in days; NaN if it is something else. */
static double read_clock(const char *at) {
    int hours = take_digits(&at, 2);
    const int minutes =
        take_word(&at, ":") && isdigit((unsigned char)*at) ? take_digits(&at, 2) : 60;
    double seconds = take_word(&at, ":") ? take_digits(&at, 2) : 0, unit = 1;
    for (const bool has_more = take_word(&at, "."); has_more && isdigit((unsigned char)*at);) {
        seconds += (unit /= 10) * take_digits(&at, 1);
    }
    if (!take_word(&at, " ")) {
        (void)take_word(&at, "\u202F"); /* the narrow space that some systems put before PM */
    }
    const bool is_pm = take_word(&at, "PM");
    if (is_pm || take_word(&at, "AM")) {
        hours = hours <= 12 ? hours % 12 + 12 * is_pm : 25;
    }
    (void)take_word(&at, " ");
    const double clock = 3600.0 * hours + 60 * minutes + seconds, zone = take_zone(&at);
    return *at == '\0' && clock <= DAY && minutes < 60 && seconds < 61 ? (clock - zone) / DAY : NAN;
}

static bool add_field(date_fields *date, int value, int digits) {
    if (date->count == 3 || digits == 3 || digits > 4) {
        return false;
    }
    date->values[date->count] = value;
    date->digits[date->count++] = digits;
    return true;
}

/* The name of a month is a field. That of a weekday, and the "th" of 4th, say nothing more. */
static bool take_letters(const char **at, date_fields *date) {
    const char *word = *at;
    while (isalpha((unsigned char)**at)) {
        ++*at;
    }
    const size_t length = (size_t)(*at - word);
    const int month = place_among(MONTHS, word, length);
    if (month > 0) {
        return add_field(date, month, 0);
    }
    if (length == 1 && date->count == 1 && toupper(*word) == 'W') {
        return date->is_week = true;
    }
    const bool is_ordinal = length == 2 && date->count > 0 &&
                            (take_word(&word, "st") || take_word(&word, "nd") ||
                             take_word(&word, "rd") || take_word(&word, "th"));
    return is_ordinal || place_among(WEEKDAYS, word, length) > 0 ||
           (length == 1 && *word == 'T' && date->count == 3);
}

static bool cut_fields(const char *cell, date_fields *date) {
    *date = (date_fields){0};
    for (const char *at = cell; *at != '\0'; at += strspn(at, "-/., ")) {
        const int digits = (int)strspn(at, "0123456789");
        if (digits > 0 && at[digits] == ':') {
            date->clock = read_clock(at);
            return date->count == 3 && !isnan(date->clock);
        }
        const bool is_sound = digits > 0 ? add_field(date, take_digits(&at, 4), digits)
                                         : isalpha((unsigned char)*at) && take_letters(&at, date);
        if (!is_sound) {
            return false;
        }
    }
    return date->count >= 2;
}

/* Days since 1970, or NaN if there is no such date. */
static double civil_day(int year, int month, int day) {
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    const time_t seconds = timegm(&date);
    return year >= FIRST_YEAR && date.tm_mon == month - 1 && date.tm_mday == day
               ? (double)seconds / DAY
               : NAN;
}

/* By ISO 8601, week 1 holds 4 January and starts on a Monday. Day 0 was a Thursday. */
static double week_day(int year, int week, int weekday) {
    const double fourth = civil_day(year, 1, 4);
    const double monday = 7 * floor((fourth + 3) / 7) - 3 + 7 * (week - 1);
    const bool is_valid =
        week >= 1 && monday + 3 <= civil_day(year, 12, 31) && weekday >= 1 && weekday <= 7;
    return is_valid ? monday + weekday - 1 : NAN;
}

/* NaN if the fields are no date in this order. A month or a week stands for its first day. */
static double day_of(const date_fields *date, date_order order) {
    static const int places[][3] = {
        [DATES_YMD] = {0, 1, 2}, [DATES_DMY] = {2, 1, 0}, [DATES_MDY] = {2, 0, 1}};
    const int *values = date->values, *digits = date->digits;
    if (date->is_week) {
        return week_day(values[0], values[1], date->count == 3 ? values[2] : 1);
    }
    if (date->count == 2) {
        const int y = digits[0] == 4 ? 0 : 1;
        return civil_day(values[y], values[1 - y], 1);
    }
    /* A year in front, or a named month beside a full year, leaves no doubt. */
    order = digits[0] == 4                     ? DATES_YMD
            : digits[0] == 0                   ? DATES_MDY
            : digits[1] == 0 && digits[2] == 4 ? DATES_DMY
                                               : order;
    const int y = places[order][0], m = places[order][1], d = places[order][2];
    const int century = digits[y] != 2 ? 0 : values[y] < CENTURY_PIVOT ? 2000 : 1900;
    return digits[d] == 0 ? NAN
                          : civil_day(century + values[y], values[m], values[d]) + date->clock;
}

/* 20200228 is a date only where the caller expects one. */
static double read_date(const char *cell, date_order order, bool takes_digits) {
    date_fields date;
    if (takes_digits && strlen(cell) == 8 && strspn(cell, "0123456789") == 8) {
        const int all = take_digits(&cell, 8);
        return civil_day(all / 10000, all / 100 % 100, all % 100);
    }
    return cut_fields(cell, &date) && !is_number_cell(cell) ? day_of(&date, order) : NAN;
}

bool is_date_cell(const char *cell) {
    return !isnan(read_date(cell, DATES_DMY, false)) || !isnan(read_date(cell, DATES_MDY, false)) ||
           !isnan(read_date(cell, DATES_YMD, false));
}

bool could_be_date(const char *text) {
    return is_date_cell(text) || !isnan(read_date(text, DATES_YMD, true));
}

double date_in_text(const char *text, date_order order) {
    date_fields date;
    if (!cut_fields(text, &date)) {
        return NAN;
    }
    const bool has_year = date.digits[0] == 4 || date.digits[date.count - 1] == 4;
    const bool is_arithmetic =
        date.count == 2 && date.digits[0] > 0 && date.digits[1] > 0 && !date.is_week;
    const bool has_decimal =
        strchr(text, '.') != NULL && strpbrk(text, "-/") != NULL && strchr(text, ':') == NULL;
    if (is_arithmetic || has_decimal || (!has_year && order == DATES_UNKNOWN)) {
        return NAN;
    }
    const double first = read_date(text, order == DATES_UNKNOWN ? DATES_DMY : order, false);
    const double second = order == DATES_UNKNOWN ? read_date(text, DATES_MDY, false) : first;
    return isnan(first) ? second : isnan(second) || second == first ? first : INFINITY;
}

date_order date_order_named(const char *text) {
    static const char *const names[] = {
        [DATES_YMD] = "ymd", [DATES_DMY] = "dmy", [DATES_MDY] = "mdy"};
    char letters[5] = "";
    for (size_t count = 0; *text != '\0' && count < 4; text++) {
        const char letter = (char)tolower((unsigned char)*text);
        if (isalpha((unsigned char)letter) && (count == 0 || letter != letters[count - 1])) {
            letters[count++] = letter;
        }
    }
    for (date_order order = DATES_YMD; order <= DATES_MDY; order++) {
        if (strcmp(letters, names[order]) == 0) {
            return order;
        }
    }
    return DATES_UNKNOWN;
}

/* As in "Date (dd/mm/yyyy)", or in a row of units. */
static date_order order_in_headings(const table *sheet, int column) {
    date_order order = DATES_UNKNOWN;
    for (int k = 0; k < sheet->n_headings && order == DATES_UNKNOWN; k++) {
        const char *heading = table_cell(&sheet->headings[k], column);
        order = date_order_named(strpbrk(heading, "([") ? strpbrk(heading, "([") : heading);
    }
    return order;
}

static bool is_headed_date(const table *sheet, int column) {
    return sheet->n_headings > 0 &&
           strncasecmp(table_cell(sheet->headings, column), "date", 4) == 0;
}

bool table_has_dates(const table *sheet, int column) {
    for (int i = 0; i < sheet->n_rows; i++) {
        const char *cell = table_cell(&sheet->rows[i], column);
        if (!is_missing_cell(cell)) {
            return is_date_cell(cell) ||
                   !isnan(read_date(cell, DATES_YMD, is_headed_date(sheet, column)));
        }
    }
    return false;
}

/* A column, read in one order. */
typedef struct {
    double *days;
    int n_read; /* the rows before the first that is no date */
    double span;
} column_reading;

static column_reading read_in_order(const table *sheet, int column, date_order order) {
    column_reading own = {ARENA_NEW(sheet->memory, double, sheet->n_rows), 0, 0};
    double least = INFINITY, most = -INFINITY;
    for (; own.n_read < sheet->n_rows; own.n_read++) {
        const char *cell = table_cell(&sheet->rows[own.n_read], column);
        const double day = own.days[own.n_read] = read_date(cell, order, true);
        if (isnan(day) && !is_missing_cell(cell)) {
            break;
        }
        least = fmin(least, day);
        most = fmax(most, day);
    }
    own.span = most - least;
    return own;
}

static bool check_agreement(table *sheet, int column, const column_reading *chosen,
                            const column_reading *rival, const char *fields) {
    for (int i = 0; rival->n_read == sheet->n_rows && i < sheet->n_rows; i++) {
        if (fabs(chosen->days[i] - rival->days[i]) > 0) {
            return table_fail(sheet, sheet->rows[i].line,
                              "in column %s the %s could be either way round, as in '%s'; add "
                              "(dmy), (mdy) or (ymd) to its heading, or write dates as 2020-12-31",
                              table_column_name(sheet, column), fields,
                              table_quote(sheet, table_cell(&sheet->rows[i], column)));
        }
    }
    return true;
}

static bool check_century(table *sheet, int column, const column_reading *chosen) {
    for (int i = 0; chosen->span > LONGEST_SPAN && i < sheet->n_rows; i++) {
        date_fields date;
        if (cut_fields(table_cell(&sheet->rows[i], column), &date) && date.digits[0] < 4 &&
            date.digits[date.count - 1] < 4) {
            return table_fail(sheet, sheet->rows[i].line,
                              "the dates in column %s span over 50 years, so two digits do not "
                              "tell the century; write the years in full",
                              table_column_name(sheet, column));
        }
    }
    return true;
}

/* A year of two digits seldom comes first, so that reading counts only if its span is shorter. */
const double *table_dates(table *sheet, int column, date_order order) {
    order = order != DATES_UNKNOWN ? order : order_in_headings(sheet, column);
    const bool is_named = order != DATES_UNKNOWN;
    column_reading all[DATES_MDY + 1] = {0};
    for (date_order own = DATES_MDY; own >= DATES_YMD; own--) {
        all[own] = read_in_order(sheet, column, own);
        order = !is_named && all[own].n_read > all[order].n_read ? own : order;
    }
    const column_reading *chosen = &all[order];
    if (chosen->n_read < sheet->n_rows) {
        const table_row *row = &sheet->rows[chosen->n_read];
        table_fail(sheet, row->line, "'%s' in column %s is not a date%s",
                   table_quote(sheet, table_cell(row, column)), table_column_name(sheet, column),
                   is_date_cell(table_cell(row, column))
                       ? " with day, month and year in the order of the rest"
                       : ", such as 2020-12-31 or 31 Dec 2020");
        return NULL;
    }
    const bool is_clear =
        is_named || (check_agreement(sheet, column, chosen, &all[DATES_DMY], "day and the month") &&
                     (all[DATES_YMD].span >= chosen->span ||
                      check_agreement(sheet, column, chosen, &all[DATES_YMD], "day and the year")));
    return is_clear && check_century(sheet, column, chosen) ? chosen->days : NULL;
}
