/* The brief bumps of a history, which a step must not pass over unseen.
 *
 * The history is walked once, in strides that interval arithmetic shows to be safe
 * (events/forcing.h). To keep the result small, the strides are sorted into grades that double
 * in length, and each grade keeps only the first and the last time that needs it. */
#include "solutions/integrate/past/history.h"

#include "solutions/integrate/events/forcing.h"

enum {
    MOST_UNRESOLVED = 200 /* places too fine for any stride, before all the rest is taken to be */
};

/* The shortest stride, as a share of the history that is read. */
static const double FINEST = 1e-5;

static void mark(dde_detail *detail, double least, double stride, double first, double last) {
    const int index = ilogb(stride / least);
    dde_detail_grade *grade =
        &detail->grades[index < DDE_DETAIL_GRADES ? index : DDE_DETAIL_GRADES - 1];
    *grade = grade->stride > 0 ? (dde_detail_grade){fmin(grade->stride, stride), grade->first, last}
                               : (dde_detail_grade){stride, first, last};
}

dde_detail dde_detail_of(const dde_history *history, double from, const dde_breaks *breaks,
                         dde_pool *pool) {
    const double start = history->options->start;
    const double least = FINEST * (start - from);
    dde_forcing *forcing = dde_forcing_of_histories(history->model, history->c, pool);
    dde_detail detail = {0};
    int n_unresolved = 0;
    double t = from;
    for (int i = 0; forcing && !history->options->history && i <= breaks->count; i++) {
        const double end = i < breaks->count ? breaks->items[i].time : start;
        dde_forcing_reset(forcing);
        while (t < end) {
            const double window = dde_forcing_limit(forcing, t, end - t, NULL);
            const double stride = fmax(window, least);
            n_unresolved += window < fmin(least, end - t);
            if (n_unresolved > MOST_UNRESOLVED) {
                mark(&detail, least, least, t, start);
                return detail;
            }
            if (window < end - t) {
                mark(&detail, least, stride, t, t + stride);
            }
            t = stride < end - t ? fmax(t + stride, nextafter(t, end)) : end;
        }
    }
    return detail;
}

double dde_detail_near(const dde_detail *detail, double t, double share) {
    double stride = INFINITY;
    for (int i = 0; i < DDE_DETAIL_GRADES; i++) {
        const dde_detail_grade *grade = &detail->grades[i];
        if (grade->stride > 0) {
            const double distance = fmax(grade->first - t, t - grade->last);
            stride = fmin(stride, fmax(grade->stride, share * distance));
        }
    }
    return stride;
}
