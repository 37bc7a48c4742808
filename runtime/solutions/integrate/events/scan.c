#include "solutions/integrate/events/scan.h"

#include "base/continuation/bisection.h"
#include "dde/series.h"

#include <float.h>
#include <math.h>

enum {
    LOCATING_HALVINGS = 64, /* only a time near 0 needs them all */
    DEGREE = DDE_SCAN_SAMPLES - 1,
    DEEPEST = 50,
    DEEPEST_UNRESOLVED = 8, /* below this, what looks random is rounding noise */
    CROWDED = 8
};

/* cos(k pi/8). The samples are at Chebyshev points, whose uneven gaps no period can fool. */
static const double cosines[2 * DEGREE] = {
    1,  0.9238795325112867,  0.7071067811865476,  0.3826834323650898,
    0,  -0.3826834323650898, -0.7071067811865476, -0.9238795325112867,
    -1, -0.9238795325112867, -0.7071067811865476, -0.3826834323650898,
    0,  0.3826834323650898,  0.7071067811865476,  0.9238795325112867};

/* A level is within this many times the last Chebyshev coefficients of its interpolant. */
static const double TAIL_MARGIN = 10.0;

/* It is resolved if those are below this share of its swing. */
static const double RESOLVED_TAIL = 0.01;

/* Relative sizes that are only rounding: of a level's swing, and of a window of time. */
static const double FLAT = 16 * DBL_EPSILON;
static const double SHORTEST_WINDOW = 64 * DBL_EPSILON;

dde_scanner dde_scanner_make(int count, dde_levels_fn *levels, void *context, dde_pool *pool) {
    return (dde_scanner){.count = count,
                         .levels = levels,
                         .context = context,
                         .bands = DDE_NEW(pool, dde_band, count),
                         .samples = DDE_NEW(pool, double, DDE_SCAN_SAMPLES *count)};
}

bool dde_is_outside(dde_band band, double level) {
    return !isnan(level) && !(level >= band.lo && level <= band.hi);
}

static dde_band piece_band(const dde_samples *series, double level) {
    const int k = dde_series_piece(series, level);
    return (dde_band){k < 0 ? -INFINITY : dde_series_edge(series, k),
                      k + 1 < series->count ? nextafter(dde_series_edge(series, k + 1), -INFINITY)
                                            : INFINITY};
}

static dde_band switch_band(const dde_switch *item, double level) {
    const dde_switch_kind kind = item->kind;
    if (kind == DDE_SWITCH_PIECE) {
        return piece_band(dde_series_named(item->text), level);
    }
    if (kind == DDE_SWITCH_FLOOR) {
        const double lo = floor(level);
        return (dde_band){lo, fmax(lo, nextafter(lo + 1, -INFINITY))};
    }
    if (kind == DDE_SWITCH_POSITIVE) {
        return level > 0 ? (dde_band){DBL_TRUE_MIN, INFINITY} : (dde_band){-INFINITY, 0};
    }
    return level >= 0 ? (dde_band){0, INFINITY} : (dde_band){-INFINITY, -DBL_TRUE_MIN};
}

void dde_scanner_hold(dde_scanner *scanner, const dde_switch_set *switches) {
    for (int i = 0; i < switches->count; i++) {
        scanner->bands[i] = switch_band(&switches->items[i], scanner->samples[i]);
    }
}

static bool any_outside(const dde_scanner *scanner, const double *levels) {
    for (int i = 0; i < scanner->count; i++) {
        if (dde_is_outside(scanner->bands[i], levels[i])) {
            return true;
        }
    }
    return false;
}

static double sample_time(double a, double b, int j) {
    return j == DEGREE ? b : a + (b - a) * (1 - cosines[j]) / 2;
}

typedef enum {
    SHAPE_PLAIN, /* clear of its band's ends, or monotone: the samples tell all */
    SHAPE_UNRESOLVED,
    SHAPE_GRAZING /* turns near an end of its band */
} shape;

static void chebyshev_series(const double *values, int stride, double *series) {
    for (int k = 0; k <= DEGREE; k++) {
        double sum = (values[0] + (k % 2 ? -1 : 1) * values[DEGREE * stride]) / 2;
        for (int j = 1; j < DEGREE; j++) {
            sum += values[j * stride] * cosines[j * k % (2 * DEGREE)];
        }
        series[k] = sum / (k % DEGREE ? DEGREE / 2 : DEGREE);
    }
}

static shape shape_of(const dde_scanner *scanner, int level) {
    double series[DEGREE + 1];
    chebyshev_series(scanner->samples + level, scanner->count, series);
    double swing = fabs(series[1]);
    double bend = 0; /* bounds the slope of all but the linear term */
    for (int k = 2; k <= DEGREE; k++) {
        swing += fabs(series[k]);
        bend += k * k * fabs(series[k]);
    }
    const double tail = fabs(series[DEGREE - 2]) + fabs(series[DEGREE - 1]) + fabs(series[DEGREE]);
    const double reach = swing + TAIL_MARGIN * tail;
    const dde_band band = scanner->bands[level];
    const bool is_clear = series[0] - reach >= band.lo && series[0] + reach <= band.hi;
    const bool is_flat = swing <= FLAT * fabs(series[0]);
    if (is_clear || is_flat || fabs(series[1]) > bend || !isfinite(reach)) {
        return SHAPE_PLAIN;
    }
    return tail > RESOLVED_TAIL * swing ? SHAPE_UNRESOLVED : SHAPE_GRAZING;
}

static bool needs_halving(dde_scanner *scanner, int depth) {
    for (int i = 0; i < scanner->count; i++) {
        const shape found = shape_of(scanner, i);
        if (found == SHAPE_UNRESOLVED && depth >= DEEPEST_UNRESOLVED) {
            scanner->is_noisy = true;
        } else if (found != SHAPE_PLAIN) {
            return true;
        }
    }
    return false;
}

/* Bisection ends on neighbouring numbers, so a switch at a round time is met exactly. */
static double locate(dde_scanner *scanner, double inside, double outside) {
    dde_bisection b = {.before = inside, .after = outside, .most_halvings = LOCATING_HALVINGS};
    while (dde_bisect(&b)) {
        scanner->levels(scanner->context, b.middle, scanner->samples);
        dde_narrow(&b, any_outside(scanner, scanner->samples));
    }
    scanner->levels(scanner->context, b.after, scanner->samples);
    return b.after;
}

static double scan_window(dde_scanner *scanner, double a, double b, int depth) {
    scanner->windows++;
    for (int j = 0; j <= DEGREE; j++) {
        scanner->levels(scanner->context, sample_time(a, b, j),
                        scanner->samples + j * scanner->count);
    }
    const bool can_halve = depth < DEEPEST && b - a > SHORTEST_WINDOW * fabs(a);
    if (can_halve && needs_halving(scanner, depth)) {
        const double middle = a + (b - a) / 2;
        const double found = scan_window(scanner, a, middle, depth + 1);
        return isfinite(found) ? found : scan_window(scanner, middle, b, depth + 1);
    }
    for (int j = 1; j <= DEGREE; j++) {
        const double t = sample_time(a, b, j);
        if (t > a && any_outside(scanner, scanner->samples + j * scanner->count)) {
            return locate(scanner, sample_time(a, b, j - 1), t);
        }
    }
    return INFINITY;
}

double dde_scan(dde_scanner *scanner, double a, double b) {
    scanner->windows = 0;
    scanner->is_noisy = false;
    return scan_window(scanner, a, b, 0);
}

bool dde_scan_was_crowded(const dde_scanner *scanner) {
    return scanner->windows > CROWDED && !scanner->is_noisy;
}
