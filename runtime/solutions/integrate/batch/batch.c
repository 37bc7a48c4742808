/* The models that lanes can take, and the memory of a batch. */
#include "solutions/integrate/batch/batch.h"

#include "base/linalg/vector.h"
#include "model/memory.h"
#include "model/tensor.h"

#include <float.h>

static dde_kernel_fn *kernel_for(dde_simd_path path) {
#ifdef DDE_LANES_X86
    if (path != DDE_SIMD_PORTABLE) {
        return path == DDE_SIMD_AVX2 ? dde_try_avx2 : dde_try_avx512;
    }
#endif
    (void)path;
    return dde_try_portable;
}

const char *dde_batch_obstacle(const dde_model *model, dde_method method) {
    if (method == DDE_METHOD_EXPLICIT) {
        return "lanes have no explicit method";
    }
    if (model->space) {
        return "the model has space";
    }
    if (dde_has_constraints(model)) {
        return "the model has a state without a derivative";
    }
    if (model->n_pulses > 0) {
        return "the model has pulses";
    }
    if (model->switches.count > 0 || model->history_switches.count > 0) {
        return "the model or its history switches between branches";
    }
    for (int k = 1; k < model->n_lags; k++) {
        if (model->lags[k].time) {
            return "the model has a lag that varies";
        }
        if (dde_spread_of(model, k) || dde_reads_derivatives(model, k)) {
            return "the model has an integral or a delayed derivative";
        }
    }
    return model->lanes && model->n_states <= DDE_LANE_STATES && model->n_lags <= DDE_LANE_LAGS &&
                   model->n_slots <= DDE_LANE_SLOTS
               ? NULL
               : "the model is too large for lanes, or was built without them";
}

static bool has_flat_past(const dde_model *model, const dde_integrator_options *options) {
    bool is_flat = !options->history && model->histories.n_nodes == 0;
    for (int i = 0; i < model->n_states; i++) {
        is_flat &= model->states[i].history && !model->states[i].initial;
    }
    return is_flat;
}

static void make_rows(dde_batch *batch, dde_pool *pool) {
    const dde_model *model = batch->model;
    const int n = model->n_states;
    const size_t row = batch->width * sizeof(double);
    const size_t eigencomponents = DDE_RADAU_SIZE * row;
    batch->c = dde_pool_alloc(pool, model->n_constants, row);
    batch->inputs = dde_pool_alloc(pool, DDE_LANE_SLOTS, DDE_LANE_STAGES * row);
    batch->matrix = dde_pool_alloc(pool, n * n, eigencomponents);
    batch->factors = dde_pool_alloc(pool, model->n_lags, eigencomponents);
    batch->jacobian = dde_pool_alloc(pool, model->d_slot.count + 1, row);
    batch->scratch = dde_pool_alloc(pool, model->n_slots + n, row);
}

/* The terms cancel, and what a double would lose of the sum would bias every step. */
static double slope_part(int power, int part) {
    long double sum = 0;
    for (int j = 0; j < DDE_RADAU_NODES; j++) {
        long double term = (long double)power * dde_radau_transform[j][part];
        for (int k = 1; k < power; k++) {
            term *= dde_radau_c[j];
        }
        sum += term;
    }
    return (double)sum;
}

static void make_tables(dde_batch *batch) {
    dde_copy(DDE_RADAU_NODES, dde_radau_c, batch->stages);
    batch->stages[DDE_LANE_CHECK] = DDE_RADAU_CHECK_AT;
    for (int part = 0; part < DDE_RADAU_SIZE; part++) {
        dde_radau_powers(0, dde_radau_values[part], batch->terms_of_part[part]);
        for (int k = 1; k < DDE_TERMS; k++) {
            batch->slopes_of_term[k][part] = slope_part(k, part);
        }
    }
}

static int keep_state(dde_batch *batch, int state) {
    for (int k = 0; k < batch->n_kept; k++) {
        if (batch->kept[k] == state) {
            return k;
        }
    }
    batch->kept[batch->n_kept] = state;
    return batch->n_kept++;
}

static void list_slots(dde_batch *batch) {
    const dde_model *model = batch->model;
    for (int slot = 0; slot < model->n_slots; slot++) {
        const dde_slot source = model->slots[slot];
        batch->slots[slot] =
            (dde_lane_slot){.terms = dde_batch_state(batch, 0, source.state),
                            .share = &batch->shares[source.lag * batch->width],
                            .lag_bit = 1U << source.lag,
                            .kept = source.lag ? keep_state(batch, source.state) : 0};
        for (int k = source.lag + 1; k <= model->n_lags; k++) {
            batch->first_slot[k] = slot + 1;
        }
    }
}

static void list_entries(dde_batch *batch, dde_lane_coupling *next) {
    const dde_model *model = batch->model;
    const int n = model->n_states;
    for (int k = 0; k < n * n; k++) {
        dde_lane_entry *entry = &batch->entries[k];
        *entry = (dde_lane_entry){.present = model->d_slot.count, .first = next};
        for (int e = 0; e < model->d_slot.count; e++) {
            const dde_coupling at = dde_coupling_of(model, e);
            if (at.equation * n + at.state != k) {
                continue;
            }
            batch->filled[at.equation] |= 1U << at.state;
            if (at.lag == 0) {
                entry->present = e;
            } else {
                entry->lags |= 1U << at.lag;
                *next++ = (dde_lane_coupling){e, at.lag};
            }
        }
        entry->end = next;
    }
}

/* Eliminating entry (i, k) brings in those that row k has to the right of its diagonal. */
static void fill_in(dde_batch *batch) {
    for (int i = 0; i < batch->model->n_states; i++) {
        batch->filled[i] |= 1U << i;
        for (int k = 0; k < i; k++) {
            batch->filled[i] |= batch->filled[i] >> k & 1 ? batch->filled[k] >> k << k : 0;
        }
    }
}

static dde_lane_piece *new_piece(dde_batch *batch) {
    return dde_pool_alloc(batch->pool, 1,
                          sizeof(dde_lane_piece) + batch->n_kept * sizeof(double[DDE_TERMS]));
}

void dde_batch_forget_past(dde_batch *batch, int place) {
    dde_lane_piece *last = batch->last[place].to;
    dde_lane *lane = &batch->lanes[place];
    /* Only those of the last run, since an earlier one may have left a far longer ring. */
    for (dde_lane_piece *piece = lane->origin; piece->end > -INFINITY; piece = piece->next.to) {
        piece->end = -INFINITY;
    }
    lane->origin = last;
    last->start = last->rate = 0;
    last->end = INFINITY;
    for (int k = 0; k < batch->n_kept; k++) {
        last->p[k * DDE_TERMS] = *dde_batch_state(batch, place, batch->kept[k]);
        for (int j = 1; j < DDE_TERMS; j++) {
            last->p[k * DDE_TERMS + j] = 0;
        }
    }
    for (int k = 0; k < 2 * batch->model->n_lags; k++) {
        batch->cursors[k * batch->width + place] = (dde_lane_link){last}.bits;
    }
}

void dde_batch_grow_past(dde_batch *batch, int place) {
    dde_lane_piece *piece = new_piece(batch);
    if (piece) {
        piece->next = batch->last[place].to->next;
        batch->last[place].to->next.to = piece;
    } else {
        dde_batch_forget_past(batch, place);
        batch->lanes[place].state = DDE_LANE_UNFIT;
        batch->guided |= 1U << place;
    }
}

static bool init_lane(dde_batch *batch, int place, const dde_system *system) {
    dde_lane *lane = &batch->lanes[place];
    *lane = (dde_lane){.breaks.pool = batch->pool};
    lane->origin = batch->last[place].to = new_piece(batch);
    if (!batch->last[place].to ||
        dde_system_copy(&lane->system, system, batch->pool, NULL) != DDE_OK) {
        return false;
    }
    batch->last[place].to->next.to = batch->last[place].to;
    dde_batch_forget_past(batch, place);
    dde_batch_grow_past(batch, place);
    lane->forcing = dde_forcing_of_equations(system->model, lane->system.c, batch->pool);
    return !batch->pool->failed;
}

bool dde_batch_init(dde_batch *batch, const dde_system *system,
                    const dde_integrator_options *options, dde_simd_path path, dde_pool *pool) {
    const dde_model *model = system->model;
    const int width = dde_simd_width(path);
    *batch =
        (dde_batch){.model = model,
                    .is_linear = dde_is_linear_now(model),
                    .has_flat_past = has_flat_past(model, options),
                    .width = width,
                    .try_step = kernel_for(path),
                    .options = *options,
                    .pool = pool,
                    .lanes = DDE_NEW(pool, dde_lane, width),
                    .slots = DDE_NEW(pool, dde_lane_slot, model->n_slots),
                    .entries = DDE_NEW(pool, dde_lane_entry, model->n_states * model->n_states),
                    .first_slot = DDE_NEW(pool, int, model->n_lags + 1)};
    batch->options.rtol = fmin(options->rtol, DDE_LANE_LOOSEST);
    dde_lane_coupling *couplings = DDE_NEW(pool, dde_lane_coupling, model->d_slot.count);
    make_rows(batch, pool);
    if (pool->failed) {
        return false;
    }
    make_tables(batch);
    list_slots(batch);
    list_entries(batch, couplings);
    fill_in(batch);
    /* Idle lanes compute too, and powers are quickest where all lanes share the exponent. */
    for (int i = 0; i < model->n_constants * width; i++) {
        batch->c[i] = system->c[i / width];
    }
    bool is_ready = true;
    for (int place = 0; place < width && is_ready; place++) {
        is_ready = init_lane(batch, place, system);
    }
    return is_ready;
}

void dde_lane_free(dde_lane *lane) {
    dde_history_free(&lane->history);
    dde_pool_free(&lane->pool);
    lane->history = (dde_history){0};
}

void dde_batch_free(dde_batch *batch) {
    for (int place = 0; place < batch->width && batch->lanes; place++) {
        dde_lane_free(&batch->lanes[place]);
    }
}

void dde_batch_sample_history(dde_batch *batch, int place, int lag) {
    const double from = batch->t[place] - batch->lags[lag * batch->width + place];
    for (int stage = 0; stage < DDE_LANE_STAGES; stage++) {
        const double time = fmin(from + batch->stages[stage] * batch->h[place], -DBL_MIN);
        dde_history_read(&batch->lanes[place].history, time, batch->first_slot[lag],
                         batch->first_slot[lag + 1], batch->scratch);
        for (int slot = batch->first_slot[lag]; slot < batch->first_slot[lag + 1]; slot++) {
            batch->inputs[(stage * DDE_LANE_SLOTS + slot) * batch->width + place] =
                batch->scratch[slot];
        }
    }
}
