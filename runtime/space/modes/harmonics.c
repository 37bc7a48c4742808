/* The harmonics of an interval with closed ends are cos(j k x), where k belongs to the greatest
 * common divisor of the modes that are multiplied. The sample points are the midpoints of as many
 * equal parts of [0, pi/k]. Going between the two is the discrete cosine transform. It is exact for
 * harmonic j of a product whose highest is below 2 count - j. A rectangle has the products of those
 * along its two axes.
 *
 * The equations are given for a solution that varies along one axis. They are the same in all
 * directions, so up to the third degree a gradient enters only by its dot product with another.
 * That is the mean of two products, each of sqrt(2) times the derivatives along one axis. So where
 * a shape varies along both, each point is taken twice, and the harmonics added by that stay empty.
 */
#include "space/modes/harmonics.h"

#include "model/conserved/held.h"

#include <stdlib.h>

static int common_divisor(int a, int b) {
    return b == 0 ? a : common_divisor(b, a % b);
}

static double *shapes_at(const dde_harmonics *harmonics, int order, int point) {
    return harmonics->shapes + (order * harmonics->count + point) * harmonics->count;
}

static int count_distinct(const dde_harmonics *harmonics) {
    return harmonics->counts[0] * harmonics->counts[1];
}

/* A harmonic's or a point's place along an axis. */
static int place_of(const dde_harmonics *harmonics, int index, int axis) {
    return (axis == 0 ? index : index / harmonics->counts[0]) % harmonics->counts[axis];
}

static void fill_shapes(const dde_harmonics *harmonics, int point, int harmonic) {
    double phases[DDE_MOST_AXES];
    for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
        phases[axis] = place_of(harmonics, harmonic, axis) *
                       (place_of(harmonics, point, axis) + 0.5) * M_PI / harmonics->counts[axis];
    }
    shapes_at(harmonics, 0, point)[harmonic] = cos(phases[0]) * cos(phases[1]);
    if (harmonic == 0) {
        return;
    }
    const int distinct = count_distinct(harmonics);
    const int axis = harmonics->bases[0] == 0 || point >= distinct;
    const int number = place_of(harmonics, harmonic, axis) * harmonics->bases[axis];
    const double k = dde_wavenumber(&harmonics->system, dde_mode_of_harmonic(harmonics, harmonic));
    shapes_at(harmonics, 1, point)[harmonic] = -sqrt((double)harmonics->count / distinct) * number *
                                               dde_axis_wavenumber(&harmonics->system, axis) *
                                               sin(phases[axis]) * cos(phases[1 - axis]);
    for (int order = 2; order <= DDE_HIGHEST_ORDER; order++) {
        shapes_at(harmonics, order, point)[harmonic] =
            -k * k * shapes_at(harmonics, order - 2, point)[harmonic];
    }
}

dde_harmonics dde_harmonics_new(const dde_system *system, const int modes[2], int degree,
                                dde_pool *pool) {
    dde_harmonics made = {.system = dde_released(system)};
    for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
        const int a = dde_mode_along(system->model, modes[0], axis);
        const int b = dde_mode_along(system->model, modes[1], axis);
        made.bases[axis] = common_divisor(a, b);
        made.counts[axis] = a + b > 0 ? degree * (a > b ? a : b) / made.bases[axis] + 1 : 1;
    }
    const int distinct = count_distinct(&made);
    made.count = made.bases[0] > 0 && made.bases[1] > 0 ? 2 * distinct : distinct;
    made.shapes = DDE_NEW(pool, double, (DDE_HIGHEST_ORDER + 1) * made.count * made.count);
    for (int k = 0; made.shapes && k < made.count * distinct; k++) {
        fill_shapes(&made, k / distinct, k % distinct);
    }
    return made;
}

/* A term that multiplies two derivatives, other than two gradients. */
static bool multiplies_curvatures(const dde_model *table, const dde_sparse *terms, int degree) {
    for (int e = 0; e < terms->count; e++) {
        int factors = 0, order = 0;
        for (int k = 1; k <= degree; k++) {
            const dde_field_slot *field = dde_field_of(table, terms->index[e * (degree + 1) + k]);
            factors += field && field->order > 0;
            order += field ? field->order : 0;
        }
        if (factors > 1 && order > 2) {
            return true;
        }
    }
    return false;
}

const char *dde_harmonics_obstacle(const dde_system *system, int mode) {
    const dde_model *model = system->model;
    if (dde_mode_along(model, mode, 0) > 0 && dde_mode_along(model, mode, 1) > 0) {
        const dde_model table = dde_field_table(model);
        if (multiplies_curvatures(&table, &table.d_slot2, 2) ||
            multiplies_curvatures(&table, &table.d_slot3, 3)) {
            return "products of second derivatives are not reduced for a mode that varies along "
                   "both axes";
        }
    }
    return dde_multiple_mode(system, mode);
}

static int harmonic_along(const dde_harmonics *harmonics, int mode, int axis) {
    const int base = harmonics->bases[axis];
    return base > 0 ? dde_mode_along(harmonics->system.model, mode, axis) / base : 0;
}

int dde_harmonic_of(const dde_harmonics *harmonics, int mode) {
    return harmonic_along(harmonics, mode, 0) +
           harmonics->counts[0] * harmonic_along(harmonics, mode, 1);
}

int dde_mode_of_harmonic(const dde_harmonics *harmonics, int harmonic) {
    return place_of(harmonics, harmonic, 0) * harmonics->bases[0] +
           place_of(harmonics, harmonic, 1) * harmonics->bases[1] * DDE_MODE_STRIDE;
}

/* 2 cos(a) cos(b) = cos(a + b) + cos(a - b) */
static bool holds_along(const dde_harmonics *harmonics, int axis, int count, const int *modes,
                        int place) {
    if (count == 0) {
        return place == 0;
    }
    const int own = harmonic_along(harmonics, modes[0], axis);
    return holds_along(harmonics, axis, count - 1, modes + 1, place + own) ||
           (own > 0 && holds_along(harmonics, axis, count - 1, modes + 1, abs(place - own)));
}

bool dde_product_holds(const dde_harmonics *harmonics, int count, const int *modes, int harmonic) {
    return harmonic < count_distinct(harmonics) &&
           holds_along(harmonics, 0, count, modes, place_of(harmonics, harmonic, 0)) &&
           holds_along(harmonics, 1, count, modes, place_of(harmonics, harmonic, 1));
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
    const int n_cosines =
        (place_of(harmonics, harmonic, 0) > 0) + (place_of(harmonics, harmonic, 1) > 0);
    return ldexp(1, n_cosines) / harmonics->count * shapes_at(harmonics, 0, point)[harmonic];
}
