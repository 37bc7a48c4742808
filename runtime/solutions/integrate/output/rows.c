#include "solutions/integrate/output/rows.h"

#include "base/linalg/vector.h"

static const double MOST_ROWS = 1e10;
static const double RELIABLE = 1e-3; /* two runs that differ by less look the same in a figure */

/* Times in the grid: the relative rounding in one product and in a few, the least relative gap that
 * prints apart (and the size taken for t = 0), and the share of a gap that earns no last row. */
static const double PRODUCT_ROUNDING = 1e-15;
static const double GRID_ROUNDING = 1e-14;
static const double CLOSEST_ROWS = 1e-12;
static const double LEAST_TIME = 1e-250;
static const double SLIVER = 1e-9;

static double round_spacing(double most) {
    const double unit = pow(10, floor(log10(most)));
    return unit * (most >= 5 * unit ? 5 : (most >= 2 * unit ? 2 : 1));
}

static bool is_whole(double x) {
    return fabs(x) < 1 / CLOSEST_ROWS && fabs(x - nearbyint(x)) <= PRODUCT_ROUNDING * fabs(x);
}

dde_status dde_plan_rows(const dde_simulate_options *options, dde_rows *rows, dde_log *log) {
    const double first = options->integrator.start + options->transient;
    const double span = options->until - first;
    if (!(span > 0 && isfinite(span) && options->transient >= 0)) {
        return dde_reject(log, "the run must end after t = %.7g, where its output begins", first);
    }
    if (options->times) {
        *rows = (dde_rows){.count = options->n_times, .times = options->times};
        return DDE_OK;
    }
    const double every = options->every > 0 ? options->every : round_spacing(span / DDE_LEAST_ROWS);
    if (span / every > MOST_ROWS && every > 0) {
        return dde_reject(log, "a row every %.7g would make %.3g rows", every, span / every);
    }
    if (fmin(every, span) < CLOSEST_ROWS * fmax(fabs(first), LEAST_TIME)) {
        return dde_reject(log, "rows %.3g apart are lost in rounding at t = %.7g",
                          fmin(every, span), first);
    }
    const double before_last = ceil(span / every * (1 - GRID_ROUNDING) - SLIVER);
    *rows = (dde_rows){first, every, 1, options->until, (long)fmax(before_last, 1) + 1, NULL};
    for (int digits = 0; digits <= 15; digits++) {
        const double scale = pow(10, digits);
        if (is_whole(first * scale) && is_whole(every * scale)) {
            *rows = (dde_rows){nearbyint(first * scale),
                               nearbyint(every * scale),
                               scale,
                               rows->last,
                               rows->count,
                               NULL};
            break;
        }
    }
    return DDE_OK;
}

double dde_row_time(const dde_rows *rows, long k) {
    if (k >= rows->count) {
        return INFINITY;
    }
    if (rows->times) {
        return rows->times[k];
    }
    return k + 1 < rows->count ? (rows->first + (double)k * rows->every) / rows->scale : rows->last;
}

void dde_compare_rows(dde_simulation *result, double t, int n, int width, const double *x,
                      const double *other, double *peaks) {
    for (int i = 0; i < n; i++, x += width, other += width) {
        peaks[i] = fmax(peaks[i], fmax(dde_max_norm(width, x), dde_max_norm(width, other)));
        for (int j = 0; j < width; j++) {
            result->error = fmax(result->error, fabs(x[j] - other[j]) / peaks[i]);
        }
    }
    result->reliable_until = result->error <= RELIABLE ? t : result->reliable_until;
}

void dde_note_comparison(const dde_simulation *result, dde_log *log) {
    if (result->error > RELIABLE) {
        dde_note(log,
                 "A second run at another tolerance differs by more than 0.1%% after t = %.7g. "
                 "Later rows are not the course from this history: the tolerance is too loose, "
                 "or the solution is sensitive, as in chaos.",
                 result->reliable_until);
    } else if (!isnan(result->error)) {
        dde_note(log,
                 "A second run at another tolerance agrees with every row to %.1e of each state's "
                 "largest value.",
                 result->error);
    }
}
