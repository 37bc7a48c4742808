#include "sweep/lanes/bank.h"

#include "linalg/vector.h"

#include <float.h>

static void make_rows(dde_bank *bank, dde_pool *pool) {
    const dde_model *model = bank->model;
    const int n = model->n_states;
    const size_t row = bank->width * sizeof(double);
    const size_t modes = DDE_RADAU_SIZE * row;
    bank->c = dde_pool_alloc(pool, model->n_constants, row);
    bank->lags = dde_pool_alloc(pool, model->n_lags, row);
    bank->shares = dde_pool_alloc(pool, model->n_lags, row);
    bank->y = dde_pool_alloc(pool, n, row);
    bank->first_slopes = dde_pool_alloc(pool, n, row);
    bank->floors = dde_pool_alloc(pool, n, row);
    bank->weights = dde_pool_alloc(pool, n, row);
    bank->z = dde_pool_alloc(pool, n, DDE_RADAU_NODES * row);
    bank->w = dde_pool_alloc(pool, n, modes);
    bank->inputs = dde_pool_alloc(pool, model->n_slots, DDE_LANE_STAGES * row);
    bank->slopes = dde_pool_alloc(pool, n, DDE_LANE_STAGES * row);
    bank->inverse = dde_pool_alloc(pool, n * n, modes);
    bank->terms = dde_pool_alloc(pool, n, DDE_PIECE_TERMS * row);
    bank->samples = dde_pool_alloc(pool, model->n_slots, DDE_LANE_STAGES * row);
    bank->factors = dde_pool_alloc(pool, model->n_lags, modes);
    bank->scratch = dde_pool_alloc(pool, model->d_slot.count + DDE_RADAU_SIZE * n, row);
}

static bool is_linear(const dde_model *model) {
    for (int e = 0; e < model->d_slot2.count; e++) {
        if (model->d_slot2.index[3 * e + 1] < model->n_states) {
            return false;
        }
    }
    return !model->d_slot2.omitted && !model->uses_time;
}

bool dde_bank_init(dde_bank *bank, const dde_system *system, const dde_plan *plan, int width,
                   dde_pool *pool) {
    const dde_model *model = system->model;
    *bank = (dde_bank){.model = model,
                       .is_linear = is_linear(model),
                       .width = width,
                       .rtol = plan->rtol,
                       .atol = plan->atol,
                       .lanes = DDE_NEW(pool, dde_lane, width),
                       .first_slot = DDE_NEW(pool, int, model->n_lags + 1)};
    make_rows(bank, pool);
    if (pool->failed) {
        return false;
    }
    dde_copy(DDE_RADAU_NODES, dde_radau_c, bank->stages);
    bank->stages[DDE_LANE_CHECK] = DDE_LANE_CHECK_AT;
    for (int slot = 0; slot < model->n_slots; slot++) {
        for (int k = model->slots[slot].lag + 1; k <= model->n_lags; k++) {
            bank->first_slot[k] = slot + 1;
        }
    }
    /* Idle lanes compute too, and powers are quickest where all lanes share the exponent. */
    for (int i = 0; i < model->n_constants * width; i++) {
        bank->c[i] = system->c[i / width];
    }
    bool is_ready = true;
    for (int place = 0; place < width && is_ready; place++) {
        is_ready = dde_lane_init(&bank->lanes[place], system, pool);
    }
    return is_ready;
}

void dde_bank_free(dde_bank *bank) {
    for (int place = 0; place < bank->width && bank->lanes; place++) {
        dde_lane_free(&bank->lanes[place]);
    }
}

void dde_bank_load(dde_bank *bank, int place) {
    const dde_model *model = bank->model;
    const dde_lane *lane = &bank->lanes[place];
    for (int j = 0; j < model->n_constants; j++) {
        bank->c[j * bank->width + place] = lane->system.c[j];
    }
    for (int k = 0; k < model->n_lags; k++) {
        bank->lags[k * bank->width + place] = lane->lags[k].length;
    }
    bank->allowed[place] = 0;
    dde_integrator_eval(lane->history, 0, bank->scratch, NULL);
    for (int i = 0; i < model->n_states; i++) {
        bank->y[i * bank->width + place] = bank->scratch[i];
        bank->floors[i * bank->width + place] =
            (model->states[i].per_capita ? 0 : bank->atol) + 1e-300;
    }
}

void dde_bank_sample_history(dde_bank *bank, int place, const dde_lane *lane, int lag) {
    const double from = lane->t - lane->lags[lag].length;
    for (int stage = 0; stage < DDE_LANE_STAGES; stage++) {
        const double time = fmin(from + bank->stages[stage] * lane->h, -DBL_MIN);
        dde_integrator_eval(lane->history, time, bank->scratch, NULL);
        for (int slot = bank->first_slot[lag]; slot < bank->first_slot[lag + 1]; slot++) {
            bank->samples[(slot * bank->width + place) * DDE_LANE_STAGES + stage] =
                bank->scratch[bank->model->slots[slot].state];
        }
    }
}
