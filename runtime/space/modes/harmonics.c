/* The harmonics of an interval with closed ends are cos(j k x), where k belongs to the greatest
 * common divisor of the modes that are multiplied. The sample points are the midpoints of as many
 * equal parts of [0, pi/k]. Going between the two is the discrete cosine transform. It is exact for
 * harmonic j of a product whose highest is below 2 count - j. */
#include "space/modes/harmonics.h"

#include "model/conserved/held.h"

#include <stdlib.h>

static int common_divisor(int a, int b) {
    return b == 0 ? a : common_divisor(b, a % b);
}

static double *shapes_at(const dde_harmonics *harmonics, int order, int point) {
    return harmonics->shapes + (order * harmonics->count + point) * harmonics->count;
}

static void fill_shapes(const dde_harmonics *harmonics, int point, int harmonic) {
    const double phase = harmonic * (point + 0.5) * M_PI / harmonics->count;
    const double k =
        harmonic > 0 ? dde_wavenumber(&harmonics->system, harmonic * harmonics->base_mode) : 0;
    shapes_at(harmonics, 0, point)[harmonic] = cos(phase);
    shapes_at(harmonics, 1, point)[harmonic] = -k * sin(phase);
    for (int order = 2; order <= DDE_HIGHEST_ORDER; order++) {
        shapes_at(harmonics, order, point)[harmonic] =
            -k * k * shapes_at(harmonics, order - 2, point)[harmonic];
    }
}

dde_harmonics dde_harmonics_new(const dde_system *system, const int modes[2], int degree,
                                dde_pool *pool) {
    dde_harmonics made = {.system = dde_released(system),
                          .base_mode = common_divisor(modes[0], modes[1])};
    made.count = degree * dde_harmonic_of(&made, modes[0] > modes[1] ? modes[0] : modes[1]) + 1;
    made.shapes = DDE_NEW(pool, double, (DDE_HIGHEST_ORDER + 1) * made.count * made.count);
    for (int k = 0; made.shapes && k < made.count * made.count; k++) {
        fill_shapes(&made, k / made.count, k % made.count);
    }
    return made;
}

int dde_harmonic_of(const dde_harmonics *harmonics, int mode) {
    return harmonics->base_mode > 0 ? mode / harmonics->base_mode : 0;
}

int dde_mode_of_harmonic(const dde_harmonics *harmonics, int harmonic) {
    return harmonic * harmonics->base_mode;
}

/* 2 cos(a) cos(b) = cos(a + b) + cos(a - b) */
bool dde_product_holds(const dde_harmonics *harmonics, int count, const int *modes, int harmonic) {
    if (count == 0) {
        return harmonic == 0;
    }
    const int own = dde_harmonic_of(harmonics, modes[0]);
    return dde_product_holds(harmonics, count - 1, modes + 1, harmonic + own) ||
           (own > 0 && dde_product_holds(harmonics, count - 1, modes + 1, abs(harmonic - own)));
}

static double complex slot_at(const dde_harmonics *harmonics, const double complex *amplitudes,
                              int slot, int point) {
    const dde_model *model = harmonics->system.model;
    const dde_field_slot *field = dde_field_of(model, slot);
    if (field && field->order == 0) {
        return 0;
    }
    const double *shapes = shapes_at(harmonics, field ? field->order : 0, point);
    double complex sum = 0;
    for (int h = 0; h < harmonics->count; h++) {
        sum += amplitudes[h * model->n_slots + (field ? field->source : slot)] * shapes[h];
    }
    return sum;
}

double complex *dde_sample_slots(const dde_harmonics *harmonics, double complex *amplitudes,
                                 dde_pool *pool) {
    const int n_slots = harmonics->system.model->n_slots;
    if (!harmonics->system.model->space || !amplitudes) {
        return amplitudes;
    }
    double complex *values = DDE_NEW(pool, double complex, harmonics->count *n_slots);
    for (int k = 0; values && k < harmonics->count * n_slots; k++) {
        values[k] = slot_at(harmonics, amplitudes, k % n_slots, k / n_slots);
    }
    return values;
}

/* A derivative of order m is proportional to L^-m. */
void dde_add_domain_change(const dde_harmonics *harmonics, const double *rates,
                           const double complex *slots, double complex *change) {
    const dde_model *model = harmonics->system.model;
    for (int k = 0; model->space && k < harmonics->count * model->n_slots; k++) {
        const double *ends = rates + model->space->first_param;
        const double growth =
            (ends[DDE_SPACE_TO] - ends[DDE_SPACE_FROM]) / dde_space_length(&harmonics->system);
        const dde_field_slot *field = dde_field_of(model, k % model->n_slots);
        change[k] -= field ? field->order * growth * slots[k] : 0;
    }
}

void dde_set_means(const dde_harmonics *harmonics, const double complex *totals,
                   double complex *slots) {
    const dde_model *model = harmonics->system.model;
    for (int s = model->space->first_field; s < model->n_slots; s++) {
        const dde_field_slot *field = dde_field_of(model, s);
        for (int point = 0; field->order == 0 && point < harmonics->count; point++) {
            slots[point * model->n_slots + s] = totals[field->source] / harmonics->count;
        }
    }
}

double dde_sample_weight(const dde_harmonics *harmonics, int point, int harmonic) {
    return (harmonic > 0 ? 2.0 : 1.0) / harmonics->count * shapes_at(harmonics, 0, point)[harmonic];
}
