/* The mean of a product of waves is the product of the waves, times the symbol of the
 * mean at the sum of their exponents. So each wave is split into what the model's own slots read
 * and what is under a mean, and every choice of those parts is summed. */
#include "rest/normal_form/transit.h"

#include "model/conserved/held.h"
#include "model/tensor.h"

static void add_plain(const dde_forms *forms, int order, const double complex *const *slots,
                      double complex *out, double *sizes) {
    const dde_model *model = forms->critical->system->model;
    if (order == 2) {
        dde_add_bilinear_form(model, forms->critical->second, slots[0], slots[1], out, sizes);
    } else {
        dde_add_trilinear_form(model, forms->third, slots, out, sizes);
    }
}

/* Wave k is under the mean if bit k of `choice` is set. The first that is carries the symbol. */
static void take_part(const dde_forms *forms, int order, const dde_wave *waves, int choice, int k,
                      double complex *part) {
    const dde_model *model = forms->critical->system->model;
    const int first_mean = dde_released_model(model)->n_lags;
    const bool is_under = choice >> k & 1, is_first = (choice & ((1 << k) - 1)) == 0;
    double complex z = 0;
    for (int m = 0; m < order; m++) {
        z += choice >> m & 1 ? waves[m].z : 0;
    }
    for (int s = 0; s < model->n_slots; s++) {
        const dde_slot slot = model->slots[s];
        const bool is_mean = slot.lag >= first_mean;
        part[s] = is_mean != is_under ? 0 : waves[k].slots[dde_held_source(model, s)];
        if (is_mean && is_first) {
            dde_operator mean = forms->critical->balanced.operators[slot.lag];
            mean.inner = NULL;
            part[s] *= dde_symbol_at(&mean, z).value;
        }
    }
}

void dde_add_form(const dde_forms *forms, int order, const dde_wave *waves, double complex *out,
                  double *sizes) {
    const dde_model *model = forms->critical->system->model;
    const double complex *slots[3] = {waves[0].slots, waves[1].slots, waves[order - 1].slots};
    if (model->n_lags == dde_released_model(model)->n_lags) {
        add_plain(forms, order, slots, out, sizes);
        return;
    }
    double complex *parts = DDE_NEW(forms->critical->pool, double complex, 3 * model->n_slots);
    for (int choice = 0; parts && choice < 1 << order; choice++) {
        for (int k = 0; k < order && k < 3; k++) {
            take_part(forms, order, waves, choice, k, parts + k * model->n_slots);
            slots[k] = parts + k * model->n_slots;
        }
        add_plain(forms, order, slots, out, sizes);
    }
}
