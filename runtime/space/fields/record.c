#include "space/fields/record.h"

#include <math.h>

dde_field_record dde_field_record_new(long count, long width, dde_pool *pool) {
    dde_field_record record = {.width = width,
                               .depths = DDE_NEW(pool, int, count),
                               .chosen = DDE_NEW(pool, int, count),
                               .errors = DDE_NEW(pool, double, count)};
    for (int k = 0; k < DDE_EXTRAPOLATIONS; k++) {
        record.values[k] = DDE_NEW(pool, double, count *width);
    }
    return record;
}

void dde_field_record_add(dde_field_record *record, long item, const double *values) {
    const int depth = record->depths[item]++;
    double changes[DDE_EXTRAPOLATIONS] = {0};
    for (long j = 0; j < record->width; j++) {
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
    record->errors[item] = depth > 0 ? changes[best] : NAN;
}

void dde_field_record_read(const dde_field_record *record, long item, double *values) {
    const double *plain = record->values[0] + item * record->width;
    const double *best = record->values[record->chosen[item]] + item * record->width;
    const double error = record->errors[item];
    bool has_negative = false;
    for (long j = 0; j < record->width; j++) {
        has_negative |= plain[j] < 0;
    }
    for (long j = 0; j < record->width; j++) {
        values[j] = best[j] >= 0 || has_negative ? best[j] : plain[j] <= error ? plain[j] : 0;
    }
}
