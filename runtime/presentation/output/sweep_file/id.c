/* The identity of a sweep. It is made only of what the user wrote, so it outlasts ddegen's
 * versions. */
#include "presentation/output/sweep_file/rows.h"

#include <inttypes.h>
#include <string.h>

/* FNV-1a. */
static const uint32_t SEED = 2166136261U;

static uint32_t with_character(uint32_t hash, char c) {
    return (hash ^ (unsigned char)c) * 16777619U;
}

static uint32_t with_text(uint32_t hash, const char *text) {
    for (; *text; text++) {
        hash = with_character(hash, *text);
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

static uint32_t text_digest(const dde_model *model) {
    uint32_t hash = SEED;
    for (const char *const *piece = model->source; *piece; piece++) {
        hash = with_text(hash, *piece);
    }
    return hash;
}

/* Without comments, spaces and empty lines. */
static uint32_t spec_digest(const dde_model *model) {
    uint32_t hash = SEED;
    bool is_comment = false;
    bool has_ended_line = false;
    for (const char *const *piece = model->source; *piece; piece++) {
        for (const char *c = *piece; *c; c++) {
            is_comment = *c == '#' || (is_comment && *c != '\n');
            has_ended_line |= *c == '\n' && hash != SEED;
            if (!is_comment && !strchr(" \t\r\n", *c)) {
                hash = with_character(has_ended_line ? with_character(hash, '\n') : hash, *c);
                has_ended_line = false;
            }
        }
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
    const dde_noisy_options *noise = dde_plan_noise(plan);
    if (noise) {
        const double own[] = {noise->start, noise->until,        noise->transient,
                              noise->every, (double)noise->seed, (double)noise->runs,
                              noise->step};
        hash = with_numbers(hash, sizeof own / sizeof *own, own);
    }
    for (int k = 0; noise && k < noise->n_levels; k++) {
        hash =
            with_numbers(hash, 2, (const double[]){noise->levels[k].state, noise->levels[k].level});
    }
    for (int third = 0; third <= 3; third++) {
        dde_plan_apply(plan, last * third / 3, system);
        hash = with_numbers(hash, system->model->n_params, system->c);
    }
    return hash;
}

static void write_id(char *id, uint32_t spec, uint32_t grid, uint32_t options) {
    snprintf(id, DDE_SWEEP_ID_SIZE, "%s-%08" PRIx32 "-%08" PRIx32 "-%08" PRIx32, DDE_SWEEP_FORMAT,
             spec, grid, options);
}

bool dde_sweep_form_init(dde_sweep_form *form, const dde_system *system, const dde_plan *plan,
                         bool is_json) {
    *form = (dde_sweep_form){.model = system->model, .plan = plan, .is_json = is_json};
    dde_pool pool = {0};
    dde_system copy;
    const bool has_copy = dde_system_copy(&copy, system, &pool, NULL) == DDE_OK;
    if (has_copy) {
        const uint32_t grid = grid_digest(form->model, plan);
        const uint32_t options = options_digest(&copy, plan);
        write_id(form->id, spec_digest(form->model), grid, options);
        write_id(form->text_id, text_digest(form->model), grid, options);
    }
    dde_pool_free(&pool);
    return has_copy;
}
