#include "presentation/cli/times.h"

#include "presentation/cli/expression.h"
#include "presentation/cli/names.h"
#include "studies/fit/read.h"

dde_status dde_read_time(dde_call *call, dde_calendar calendar, const char *text, const char *place,
                         double *time) {
    const double day = dde_parse_date(text, calendar.order);
    if (isnan(day) && !isnan(calendar.epoch) && dde_parse_could_be_date(text)) {
        return dde_reject(call->log,
                          "%s: %s could be a date or a number of days; write a date as "
                          "2020-12-31, or put a formula in brackets",
                          place, text);
    }
    if (isnan(day)) {
        return dde_parse_number(&call->system, dde_normalise(call->pool, text), place, call->log,
                                time);
    }
    *time = day - calendar.epoch;
    if (isinf(day)) {
        return dde_reject(
            call->log,
            "%s: the day and the month could be either way round; write a date as 2020-12-31",
            place);
    }
    return isnan(*time)
               ? dde_reject(call->log,
                            "%s: this is a date, but the data have none to count it from", place)
               : DDE_OK;
}

dde_status dde_read_times(dde_call *call, dde_calendar calendar, double start, const double **times,
                          int *count) {
    const dde_value *list = dde_call_value(call, "times");
    double *read = DDE_NEW(call->pool, double, list->n_items);
    DDE_TRY(read ? DDE_OK : dde_no_memory(call->log));
    for (int k = 0; k < list->n_items; k++) {
        DDE_TRY(dde_read_time(call, calendar, list->items[k].name, DDE_OPTION("times"), &read[k]));
        if (read[k] < (k > 0 ? read[k - 1] : start)) {
            return dde_reject(call->log, DDE_OPTION("times") ": %.10g comes before %s, %.10g",
                              read[k], k > 0 ? "the time in front of it" : "the start",
                              k > 0 ? read[k - 1] : start);
        }
    }
    *times = read;
    *count = list->n_items;
    return DDE_OK;
}

void dde_count_dates(const dde_model *model, double day, dde_data *data) {
    const double own = dde_model_epoch(model);
    const bool is_dated = !isnan(data->epoch);
    data->epoch = !isnan(own) || !is_dated ? own : isfinite(day) ? day : data->epoch;
    for (int i = 0; is_dated && i < data->count; i++) {
        data->items[i].t -= data->epoch;
    }
}
