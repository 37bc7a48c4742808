/* Fields between their harmonics cos(j k x) and their values at the midpoints of as many equal
 * parts of [0, pi/k]. That is the discrete cosine transform, and it is exact for a product whose
 * harmonics are all kept. Without space there is one of each, and it does nothing. */
#include "rest/normal_form/unfolding/terms.h"

#include "base/linalg/dense.h"
#include "model/space.h"

static double phase_at(const dde_reduction *r, int harmonic, int point) {
    return harmonic * (point + 0.5) * M_PI / r->n_harmonics;
}

/* A derivative in x of cos(harmonic k x), at a point. */
static double shape_at(const dde_reduction *r, int harmonic, int order, int point) {
    const double k = order > 0 ? harmonic * r->base_mode * M_PI / dde_space_length(r->system) : 1;
    return pow(k, order) * cos(phase_at(r, harmonic, point) + order * M_PI / 2);
}

/* The relative change of the interval's length with the term's parameter. */
static double lengthening(const dde_reduction *r, const dde_manifold_term *term) {
    const double *rates =
        r->param_rates[dde_param_in(term->monomial)] + r->model->space->first_param;
    return (rates[DDE_SPACE_TO] - rates[DDE_SPACE_FROM]) / dde_space_length(r->system);
}

/* A mean is left at 0. */
static double complex slot_at(const dde_reduction *r, const dde_manifold_term *term,
                              const double complex *harmonics, int slot, int point) {
    const int n_slots = r->model->n_slots;
    const dde_field_slot *field = dde_field_of(r->model, slot);
    const dde_field_slot read = field ? *field : (dde_field_slot){slot, 0};
    const dde_manifold_term *under = dde_term_under(r, term);
    if (field && field->order == 0) {
        return 0;
    }
    double complex sum =
        field && under ? -read.order * lengthening(r, term) * under->slots[point * n_slots + slot]
                       : 0;
    for (int h = 0; h < r->n_harmonics; h++) {
        sum += term->holds[h]
                   ? harmonics[h * n_slots + read.source] * shape_at(r, h, read.order, point)
                   : 0;
    }
    return sum;
}

double complex *dde_sample_slots(const dde_reduction *r, const dde_manifold_term *term,
                                 double complex *harmonics) {
    const int n_slots = r->model->n_slots;
    if (!r->model->space || !harmonics) {
        return harmonics;
    }
    double complex *values = DDE_NEW(r->pool, double complex, r->n_harmonics *n_slots);
    for (int k = 0; values && k < r->n_harmonics * n_slots; k++) {
        values[k] = slot_at(r, term, harmonics, k % n_slots, k / n_slots);
    }
    return values;
}

void dde_set_means(const dde_reduction *r, dde_manifold_term *term, const double complex *totals) {
    for (int s = r->model->space->first_field; s < r->model->n_slots; s++) {
        const dde_field_slot *field = dde_field_of(r->model, s);
        for (int point = 0; field->order == 0 && point < r->n_harmonics; point++) {
            term->slots[point * r->model->n_slots + s] = totals[field->source] / r->n_harmonics;
        }
    }
}

void dde_add_sample(const dde_reduction *r, const dde_manifold_term *term, int point,
                    const double complex *values, double complex *rows) {
    for (int h = 0; h < r->n_harmonics; h++) {
        if (term->holds[h]) {
            const double weight = (h > 0 ? 2.0 : 1.0) / r->n_harmonics * cos(phase_at(r, h, point));
            dde_complex_axpy(r->n_rows, weight, values, rows + h * r->n_rows);
        }
    }
}
