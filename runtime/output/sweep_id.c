/* The identity of a sweep. It is made only of what the user wrote, so it outlasts ddegen's
 * versions. */
#include "output/sweep_rows.h"

#include <inttypes.h>

/* FNV-1a. */
static const uint32_t SEED = 2166136261U;

static uint32_t with_text(uint32_t hash, const char *text) {
    for (; *text; text++) {
        hash = (hash ^ (unsigned char)*text) * 16777619U;
    }
    return hash;
}

/* Short of the last digits, in which a computed parameter may differ between machines. */
static uint32_t with_numbers(uint32_t hash, int count, const double *numbers) {
    for (int i = 0; i < count; i++) {
        char text[32];
        snprintf(text, sizeof text, "%.14g ", isnan(numbers[i]) ? NAN : numbers[i]);
        hash = with_text(hash, text);
    }
    return hash;
}

static uint32_t spec_digest(const dde_model *model) {
    uint32_t hash = SEED;
    for (const char *const *piece = model->source; *piece; piece++) {
        hash = with_text(hash, *piece);
    }
    return hash;
}

static uint32_t grid_digest(const dde_model *model, const dde_plan *plan) {
    uint32_t hash = SEED;
    for (int k = 0; k < plan->n_ranges; k++) {
        const dde_range range = plan->ranges[k];
        hash = with_text(hash, model->params[range.param].name);
        hash = with_numbers(hash, 3, (const double[]){range.lo, range.hi, (double)range.count});
    }
    return hash;
}

/* The parameters at a few points stand for --set, ties included. */
static uint32_t options_digest(dde_system *system, const dde_plan *plan) {
    const double numbers[] = {plan->transient, plan->until,     plan->rtol,        plan->atol,
                              plan->method,    plan->maxima_of, plan->has_exponent};
    const long last = dde_plan_points(plan) - 1;
    uint32_t hash = with_numbers(SEED, sizeof numbers / sizeof *numbers, numbers);
    for (int third = 0; third <= 3; third++) {
        dde_plan_apply(plan, last * third / 3, system);
        hash = with_numbers(hash, system->model->n_params, system->c);
    }
    return hash;
}

bool dde_sweep_form_init(dde_sweep_form *form, const dde_system *system, const dde_plan *plan,
                         bool is_json) {
    *form = (dde_sweep_form){.model = system->model, .plan = plan, .is_json = is_json};
    dde_pool pool = {0};
    dde_system copy;
    const bool has_copy = dde_system_copy(&copy, system, &pool, NULL) == DDE_OK;
    if (has_copy) {
        snprintf(form->id, sizeof form->id, "%s-%08" PRIx32 "-%08" PRIx32 "-%08" PRIx32,
                 DDE_SWEEP_FORMAT, spec_digest(form->model), grid_digest(form->model, plan),
                 options_digest(&copy, plan));
    }
    dde_pool_free(&pool);
    return has_copy;
}
