#include "presentation/output/calendar.h"

#include <math.h>
#include <string.h>
#include <time.h>

static const double DAY = 86400; /* seconds */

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

void dde_date_figure(const dde_figure *figure, double epoch) {
    for (dde_panel *panel = figure->panels; panel && !isnan(epoch); panel = panel->next) {
        if (panel->x.label && strcmp(panel->x.label, "t") == 0) {
            panel->x.label =
                dde_pool_printf(panel->pool, "days from %s", dde_date_text(panel->pool, epoch));
        }
    }
}
