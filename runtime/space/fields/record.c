#include "space/fields/record.h"

#include "base/linalg/vector.h"

#include <math.h>

static const double MOST_CHANGES = 6; /* in an error: a carried jump hardly converges at all */
static const double SLIGHT = 1e-3;    /* of the largest value */

double dde_error_per_change(double change, double before) {
    return before < 2 * change ? 1 / fmax(before / change - 1, 1 / MOST_CHANGES) : 1;
}

dde_field_record dde_field_record_new(long count, long width, dde_pool *pool) {
    dde_field_record record = {.width = width,
                               .depths = DDE_NEW(pool, int, count),
                               .chosen = DDE_NEW(pool, int, count),
                               .errors = DDE_NEW(pool, double, count),
                               .changes = DDE_NEW(pool, double, count)};
    for (int k = 0; k < DDE_EXTRAPOLATIONS; k++) {
        record.values[k] = DDE_NEW(pool, double, count *width);
    }
    return record;
}

void dde_field_record_add(dde_field_record *record, long item, const double *values) {
    const int depth = record->depths[item]++;
    double changes[DDE_EXTRAPOLATIONS] = {0}, size = 0;
    for (long j = 0; j < record->width; j++) {
        size = fmax(size, fabs(values[j]));
        double value = values[j], factor = 4;
        for (int k = 0; k <= depth && k < DDE_EXTRAPOLATIONS; k++) {
            double *kept = &record->values[k][item * record->width + j];
            const double change = value - *kept;
            changes[k] = fabs(change) <= changes[k] ? changes[k] : fabs(change);
            *kept = value;
            value += change / (factor - 1);
            factor *= 4;
        }
    }
    int best = 0;
    for (int k = 1; k < depth && k < DDE_EXTRAPOLATIONS; k++) {
        best = changes[k] < changes[best] ? k : best;
    }
    record->chosen[item] = best;
    /* A change as large as the values themselves is no part of a series. */
    const double times = dde_error_per_change(changes[0], depth > 1 ? record->changes[item] : NAN);
    record->errors[item] =
        depth > 0 ? changes[best] * fmax(1, fmin(times, size / changes[best])) : NAN;
    record->changes[item] = changes[0];
}

void dde_field_record_read(const dde_field_record *record, long item, double *values) {
    const double *plain = record->values[0] + item * record->width;
    const double *best = record->values[record->chosen[item]] + item * record->width;
    const double error = record->errors[item];
    const double slight = fmin(error, SLIGHT * dde_max_norm((int)record->width, plain));
    bool has_negative = false;
    for (long j = 0; j < record->width; j++) {
        has_negative |= plain[j] < 0 && fmin(plain[j], best[j]) < -slight;
    }
    for (long j = 0; j < record->width; j++) {
        values[j] = best[j] >= 0 || has_negative ? best[j]
                    : plain[j] <= error          ? fmax(plain[j], 0)
                                                 : 0;
    }
}
