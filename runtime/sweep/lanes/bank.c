#include "sweep/lanes/bank.h"

#include "linalg/vector.h"

#include <float.h>

static bool init_pack(dde_pack *pack, const dde_system *system, int width, dde_pool *pool) {
    const dde_model *model = system->model;
    const int n = model->n_states;
    const size_t row = width * sizeof(double);
    const size_t modes = DDE_RADAU_SIZE * row;
    *pack = (dde_pack){.c = dde_pool_alloc(pool, model->n_constants, row),
                       .lags = dde_pool_alloc(pool, model->n_lags, row),
                       .shares = dde_pool_alloc(pool, model->n_lags, row),
                       .y = dde_pool_alloc(pool, n, row),
                       .first_slopes = dde_pool_alloc(pool, n, row),
                       .floors = dde_pool_alloc(pool, n, row),
                       .weights = dde_pool_alloc(pool, n, row),
                       .z = dde_pool_alloc(pool, n, DDE_RADAU_NODES * row),
                       .w = dde_pool_alloc(pool, n, modes),
                       .inputs = dde_pool_alloc(pool, model->n_slots, DDE_LANE_STAGES * row),
                       .slopes = dde_pool_alloc(pool, n, DDE_LANE_STAGES * row),
                       .inverse = dde_pool_alloc(pool, n * n, modes),
                       .terms = dde_pool_alloc(pool, n, DDE_PIECE_TERMS * row),
                       .lanes = DDE_NEW(pool, dde_lane, width)};
    bool is_ready = !pool->failed;
    for (int place = 0; place < width && is_ready; place++) {
        is_ready = dde_lane_init(&pack->lanes[place], system, pool);
    }
    for (int i = 0; i < model->n_constants * width && is_ready; i++) {
        pack->c[i] = system->c[i / width];
    }
    return is_ready;
}

bool dde_bank_init(dde_bank *bank, const dde_system *system, const dde_plan *plan, int width,
                   dde_pool *pool) {
    const dde_model *model = system->model;
    const int scratch_rows = model->d_slot.count + DDE_RADAU_SIZE * model->n_states;
    *bank = (dde_bank){.model = model,
                       .width = width,
                       .rtol = plan->rtol,
                       .atol = plan->atol,
                       .first_slot = DDE_NEW(pool, int, model->n_lags + 1),
                       .samples = DDE_NEW(pool, double, model->n_slots * DDE_LANE_STAGES * width),
                       .factors = DDE_NEW(pool, double, model->n_lags * DDE_RADAU_SIZE * width),
                       .scratch = DDE_NEW(pool, double, scratch_rows * width)};
    dde_copy(DDE_RADAU_NODES, dde_radau_c, bank->stages);
    bank->stages[DDE_LANE_CHECK] = DDE_LANE_CHECK_AT;
    bool is_ready = !pool->failed;
    for (int slot = 0; slot < model->n_slots && is_ready; slot++) {
        for (int k = model->slots[slot].lag + 1; k <= model->n_lags; k++) {
            bank->first_slot[k] = slot + 1;
        }
    }
    for (int p = 0; p < DDE_PACKS && is_ready; p++) {
        is_ready = init_pack(&bank->packs[p], system, width, pool);
    }
    return is_ready;
}

void dde_bank_free(dde_bank *bank) {
    for (int p = 0; p < DDE_PACKS; p++) {
        for (int place = 0; place < bank->width && bank->packs[p].lanes; place++) {
            dde_lane_free(&bank->packs[p].lanes[place]);
        }
    }
}

void dde_bank_load(dde_bank *bank, dde_pack *pack, int place) {
    const dde_model *model = bank->model;
    const dde_lane *lane = &pack->lanes[place];
    for (int j = 0; j < model->n_constants; j++) {
        pack->c[j * bank->width + place] = lane->system.c[j];
    }
    for (int k = 0; k < model->n_lags; k++) {
        pack->lags[k * bank->width + place] = lane->lags[k].length;
    }
    dde_integrator_eval(lane->history, 0, bank->scratch, NULL);
    for (int i = 0; i < model->n_states; i++) {
        pack->y[i * bank->width + place] = bank->scratch[i];
        pack->floors[i * bank->width + place] =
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
