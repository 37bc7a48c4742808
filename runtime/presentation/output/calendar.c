#include "presentation/output/calendar.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum {
    MOST_TICKS = 4 /* a date is wide */
};

static const double DAY = 86400, MONTH = 30.44; /* in seconds, and in days */
/* The spans of an axis that dates suit, in days. */
static const double LEAST_SPAN = 2, LONGEST_SPAN = 1e5;

static struct tm date_of(double day) {
    struct tm date = {0};
    gmtime_r(&(time_t){(time_t)llround(day * DAY)}, &date);
    return date;
}

static const char *formatted(dde_pool *pool, struct tm date, int n_fields) {
    const char *text =
        dde_pool_printf(pool, "%d-%02d-%02d %02d:%02d:%02d", date.tm_year + 1900, date.tm_mon + 1,
                        date.tm_mday, date.tm_hour, date.tm_min, date.tm_sec);
    return dde_pool_printf(pool, "%.*s", 1 + 3 * n_fields, text);
}

const char *dde_date_text(dde_pool *pool, double day) {
    if (isnan(day)) {
        return NULL;
    }
    const struct tm date = date_of(day);
    return formatted(pool, date, date.tm_hour + date.tm_min + date.tm_sec > 0 ? 6 : 3);
}

/* Ticks are some days apart, or on the first of every few months or years. */
static void add_ticks(dde_panel *panel, double epoch, double lo, double hi) {
    static const int month_steps[] = {1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200};
    const double gap = (hi - lo) / MOST_TICKS;
    const int *months = month_steps;
    while (*months * MONTH < gap) {
        months++;
    }
    const int days = gap > MONTH / 2 ? 0 : gap > 4 ? 7 * (int)ceil(gap / 7) : (int)ceil(gap);
    const double first = ceil(epoch + lo);
    for (int k = 0; first + k <= epoch + hi; k++) {
        const struct tm date = date_of(first + k);
        if (days > 0
                ? k % days == 0
                : date.tm_mday == 1 && (12 * (date.tm_year + 1900) + date.tm_mon) % *months == 0) {
            int count = panel->x.n_names;
            DDE_APPEND(panel->pool, panel->x.places, count, first + k - epoch);
            DDE_APPEND(panel->pool, panel->x.names, panel->x.n_names,
                       formatted(panel->pool, date,
                                 days > 0       ? 3
                                 : *months < 12 ? 2
                                                : 1));
        }
    }
    panel->x.n_names = panel->pool->failed ? 0 : panel->x.n_names;
}

static void date_panel(dde_panel *panel, double epoch) {
    double lo = INFINITY, hi = -INFINITY;
    for (const dde_series *series = panel->series; series; series = series->next) {
        for (int i = 0; i < series->n_points; i++) {
            lo = fmin(lo, series->points[i].x);
            hi = fmax(hi, series->points[i].x);
        }
    }
    if (panel->x.lo < panel->x.hi) {
        lo = panel->x.lo;
        hi = panel->x.hi;
    }
    if (hi - lo >= LEAST_SPAN && fmax(hi, -lo) <= LONGEST_SPAN) {
        panel->x.label = "date";
        add_ticks(panel, epoch, lo, hi);
    } else {
        panel->x.label =
            dde_pool_printf(panel->pool, "days from %s", dde_date_text(panel->pool, epoch));
    }
}

void dde_date_figure(const dde_figure *figure, double epoch) {
    for (dde_panel *panel = figure->panels; panel && !isnan(epoch); panel = panel->next) {
        if (panel->x.label && strcmp(panel->x.label, "t") == 0) {
            date_panel(panel, epoch);
        }
    }
}
