/* Multilinear forms for state-dependent delays (Sieber, 2017).
 *
 * A slot whose lag is stretched by T reads the wave a as a exp(-z T). So besides its first-order
 * value, it has the second- and third-order parts
 *
 *     S[ab]  = -z_a a T[b] - z_b b T[a]
 *     S[abc] = the sum over the three choices of a of  a (z_a^2 T[b] T[c] - z_a T[bc])
 *
 * which go through the equations by the chain rule. */
#include "rest/normal_form/forms.h"

#include "model/tensor.h"
#include "rest/normal_form/transit.h"

dde_forms dde_forms_new(const dde_critical *critical) {
    const dde_model *model = critical->system->model;
    dde_forms forms = {.critical = critical,
                       .has_moving_lags = dde_has_moving_lags(model),
                       .third = dde_critical_values(critical, &model->d_slot3),
                       .slopes.is_smooth = true};
    if (forms.has_moving_lags) {
        forms.slopes = dde_lag_slopes_at(critical->system, critical->u, critical->pool);
    }
    for (int k = 0; k < model->n_lags; k++) { /* a lag of 0 cannot shrink */
        forms.slopes.is_smooth &=
            !model->lags[k].uses_state || critical->balanced.operators[k].lag > 0;
    }
    return forms;
}

static const dde_model *model_of(const dde_forms *forms) {
    return forms->critical->system->model;
}

static double complex *new_nodes(const dde_forms *forms) {
    return DDE_NEW(forms->critical->pool, double complex, model_of(forms)->lag_lengths.n_nodes);
}

static bool has_failed(const dde_forms *forms) {
    return forms->critical->pool->failed;
}

dde_wave dde_wave_of(const dde_forms *forms, const double complex *v, double complex z) {
    const dde_model *model = model_of(forms);
    const dde_wave wave = {z, DDE_NEW(forms->critical->pool, double complex, model->n_slots),
                           forms->has_moving_lags ? new_nodes(forms) : NULL};
    if (has_failed(forms)) {
        return wave;
    }
    dde_apply_operators(model, forms->critical->balanced.operators, v, z, wave.slots);
    if (forms->has_moving_lags) {
        dde_lag_change(&forms->slopes, wave.slots, wave.stretch);
    }
    return wave;
}

/* The node that is the length of a slot's lag. */
static int node_of(const dde_model *model, int slot) {
    return model->lag_lengths.outputs[model->slots[slot].lag];
}

/* S[ab]; NULL if memory runs out. */
static double complex *second_order(const dde_forms *forms, dde_wave a, dde_wave b) {
    const dde_model *model = model_of(forms);
    double complex *slots = DDE_NEW(forms->critical->pool, double complex, model->n_slots);
    for (int s = 0; slots && s < model->n_slots; s++) {
        const int node = node_of(model, s);
        slots[s] = -a.z * a.slots[s] * b.stretch[node] - b.z * b.slots[s] * a.stretch[node];
    }
    return slots;
}

void dde_add_bilinear(const dde_forms *forms, dde_wave a, dde_wave b, double complex *out,
                      double *sizes) {
    if (has_failed(forms)) {
        return;
    }
    dde_add_form(forms, 2, (const dde_wave[]){a, b}, out, sizes);
    const double complex *slots = forms->has_moving_lags ? second_order(forms, a, b) : NULL;
    if (slots) {
        dde_add_linear_form(model_of(forms), forms->critical->first, slots, out, sizes);
    }
}

/* The terms in which wave a is read at a lag that b and c stretch, or meets their S[bc]. */
static void add_stretched(const dde_forms *forms, dde_wave a, dde_wave b, dde_wave c,
                          double complex *out, double *sizes) {
    const dde_model *model = model_of(forms);
    double complex *slots = second_order(forms, b, c);
    double complex *mixed = new_nodes(forms);
    if (!slots || !mixed) {
        return;
    }
    dde_add_bilinear_form(model_of(forms), forms->critical->second, a.slots, slots, out, sizes);
    dde_lag_mixed_change(&forms->slopes, slots, b.stretch, c.stretch, mixed);
    for (int s = 0; s < model->n_slots; s++) {
        const int node = node_of(model, s);
        slots[s] = a.slots[s] * a.z * (a.z * b.stretch[node] * c.stretch[node] - mixed[node]);
    }
    dde_add_linear_form(model_of(forms), forms->critical->first, slots, out, sizes);
}

void dde_add_trilinear(const dde_forms *forms, const dde_wave waves[3], double complex *out,
                       double *sizes) {
    if (has_failed(forms)) {
        return;
    }
    dde_add_form(forms, 3, waves, out, sizes);
    for (int k = 0; k < 3 && forms->has_moving_lags; k++) {
        add_stretched(forms, waves[k], waves[(k + 1) % 3], waves[(k + 2) % 3], out, sizes);
    }
}
