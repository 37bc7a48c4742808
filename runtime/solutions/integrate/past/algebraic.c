/* Algebraic states, y = g, carried as the integral of g over each step; algebraic.h says why.
 *
 * After a step that integral is reset to 0. A delayed derivative reads the slope of the stored
 * polynomial. For an integral over ages the slope is copied to a table, from which averages.c
 * takes means. */
#include "solutions/integrate/past/algebraic.h"

#include "model/memory.h"
#include "solutions/integrate/methods/radau/radau.h"
#include "solutions/integrate/past/far_field.h"
#include "solutions/integrate/stepper.h"

/* Of the last step's integral: as much again may be asked where g passes through 0. */
static const double RECENT_SHARE = 0.5;

dde_algebraics dde_algebraics_of(const dde_model *model, int n_entries, dde_pool *pool) {
    const int n = model->memory ? model->n_states : 0;
    dde_algebraics all = {
        .kernels = DDE_NEW(pool, int, n),
        .states = DDE_NEW(pool, int, n),
        .places = DDE_NEW(pool, int, n),
        .neutral = dde_is_neutral(model) ? DDE_NEW(pool, double, n_entries + 1) : NULL,
        .fields = DDE_NEW(pool, struct dde_far_field *, model->memory ? model->n_slots : 0),
        .steepest = DDE_NEW(pool, double, n),
        .latest = DDE_NEW(pool, double, n)};
    for (int i = 0; i < n && !pool->failed; i++) {
        all.places[i] = dde_is_algebraic(model, i) ? all.count : DDE_NONE;
        if (all.places[i] != DDE_NONE) {
            all.kernels[all.count] = dde_algebraic_kernel(model, i);
            all.states[all.count++] = i;
        }
    }
    return all;
}

/* NULL for a derivative and for a state of the user's, which are read from the steps themselves. */
static dde_kernel_table *table_of(const dde_integrator *it, int j) {
    const int kernel = it->algebraics.kernels[j];
    return kernel != DDE_NONE && dde_derivative_of(it->model, kernel) == DDE_NONE
               ? &it->history.tables[kernel]
               : NULL;
}

void dde_algebraic_clear(const dde_integrator *it, int stride, double *v) {
    for (int block = 0; block <= it->options.n_tangents; block++) {
        for (int j = 0; j < it->algebraics.count; j++) {
            v[block * stride + it->algebraics.states[j]] = 0;
        }
    }
}

/* A guess without a length is given the length 1, so that it can have a slope. */
void dde_algebraic_guess(const dde_integrator *it) {
    const double length = it->h > 0 ? it->h : 1;
    it->guess->rate = 1 / length;
    for (int first = 0; first < it->width; first += it->n) {
        for (int j = 0; j < it->algebraics.count; j++) {
            const int i = first + it->algebraics.states[j];
            it->guess->p[i * DDE_TERMS + 1] = isfinite(it->f[i]) ? length * it->f[i] : 0;
        }
    }
}

static void fit_tangent_history(dde_integrator *it, int state, dde_piece *piece) {
    double *samples = it->slopes;
    for (int j = 0; j <= DDE_RADAU_NODES; j++) {
        const double s = j < DDE_RADAU_NODES ? dde_radau_c[j] : 0;
        dde_tangents_of_history(it, fmin(piece->start + s / piece->rate, piece->end), it->work);
        for (int block = 0; block < it->options.n_tangents; block++) {
            samples[block * DDE_RADAU_SIZE + j] = it->work[block * it->n + state];
        }
    }
    for (int block = 0; block < it->options.n_tangents; block++, samples += DDE_RADAU_SIZE) {
        dde_fit_samples(samples, piece->p + (block + 1) * DDE_TERMS);
    }
}

/* Whether a lag reads only states of the user's, and only for the differential equations. With the
 * length 0 it then leaves the constraints as they are. */
static bool only_drives(const dde_integrator *it, int lag) {
    bool does = true;
    for (int e = 0; e < it->model->d_slot.count; e++) {
        const dde_coupling at = it->entries[e];
        does &= at.lag != lag || (dde_is_constrained(it->model, at.state) &&
                                  it->algebraics.places[at.equation] == DDE_NONE);
    }
    return does && it->unknowns;
}

static dde_status check_derivatives(const dde_integrator *it, dde_log *log) {
    for (int k = 0; k < it->n_readers; k++) {
        const dde_reader *reader = &it->readers[k];
        if (reader->reads_slopes && !reader->time &&
            !(reader->length > DDE_MOMENT * it->resolution) && !only_drives(it, k + 1)) {
            const dde_lag *lag = &it->model->lags[k + 1];
            return dde_reject(log,
                              "%s:%d: %s can be integrated only if it is delayed, but "
                              "the lag in (%s) is %g",
                              it->model->file, lag->line,
                              dde_is_constrained(it->model, it->model->slots[reader->first].state)
                                  ? "the past of a state without a derivative"
                                  : "a derivative",
                              lag->text, reader->length);
        }
    }
    return DDE_OK;
}

dde_status dde_algebraic_start(dde_integrator *it, dde_log *log) {
    for (int j = 0; j < it->algebraics.count; j++) {
        const int state = it->algebraics.states[j];
        dde_kernel_table *table = table_of(it, j);
        it->scales.side[state] = 0;
        it->f[state] = it->y[state];
        for (long i = 0; table && it->tangents && i < table->ring.next; i++) {
            fit_tangent_history(it, state, dde_ring_at(&table->ring, i));
        }
        if (table && it->tangents && !dde_table_summarise(table, true)) {
            return dde_no_memory(log);
        }
    }
    if (it->unknowns) {
        dde_unknowns_to_slope(it, it->y, it->unknowns->present);
    }
    dde_algebraic_clear(it, it->n, it->y);
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        reader->ages = it->history.ages[k + 1].count > 0 ? &it->history.ages[k + 1] : NULL;
        if (reader->ages) {
            it->shortest_lag = fmin(it->shortest_lag, reader->length);
            it->longest_lag = fmax(it->longest_lag, reader->length + reader->ages->spread);
        }
        const bool has_far_field = reader->ages && !reader->ages->is_window && !it->tangents;
        for (int slot = reader->first; has_far_field && slot < reader->end; slot++) {
            const int place = it->algebraics.places[it->model->slots[slot].state];
            it->algebraics.fields[slot] =
                dde_far_field_new(reader->ages, table_of(it, place), &it->pool);
        }
    }
    return check_derivatives(it, log);
}

bool dde_algebraic_make_room(dde_integrator *it) {
    double reach = 0;
    for (const dde_reader *reader = it->readers; reader < it->readers + it->n_readers; reader++) {
        reach = fmax(reach, reader->ages ? reader->length + dde_ages_reach(reader->ages, 0) : 0);
    }
    /* Until the history is out of reach it may still be asked for. */
    const double from = it->t - 2 * (fmax(reach, it->options.keep) + it->resolution);
    for (int j = 0; j < it->algebraics.count; j++) {
        dde_kernel_table *table = table_of(it, j);
        if (table && !dde_table_make_room(table, from < it->options.start ? -INFINITY : from)) {
            return false;
        }
    }
    return true;
}

void dde_piece_differentiate(const dde_piece *piece, int component, double *p) {
    const double *from = piece->p + component * DDE_TERMS;
    for (int k = 0; k < DDE_TERMS; k++) {
        p[k] = k + 1 < DDE_TERMS ? (k + 1) * from[k + 1] * piece->rate : 0;
    }
}

/* The slope of a step's polynomial becomes the table's next piece. */
static void take_slope(const dde_integrator *it, const dde_piece *step, int state,
                       const dde_kernel_table *table) {
    dde_piece *piece = dde_ring_at(&table->ring, table->ring.next);
    *piece = (dde_piece){.start = step->start, .end = step->end, .rate = step->rate};
    for (int block = 0; block < table->width; block++) {
        dde_piece_differentiate(step, block * it->n + state, piece->p + block * DDE_TERMS);
    }
}

void dde_algebraic_commit(dde_integrator *it) {
    for (int j = 0; j < it->algebraics.count; j++) {
        const int state = it->algebraics.states[j];
        dde_kernel_table *table = table_of(it, j);
        it->algebraics.latest[state] = fabs(it->y[state]);
        it->algebraics.steepest[state] = fmax(it->algebraics.steepest[state], fabs(it->f[state]));
        it->scales.peak[state] = fmax(it->scales.peak[state], fabs(it->y[state]));
        if (table) {
            take_slope(it, dde_ring_last(&it->ring), state, table);
            table->ring.next++;
            dde_table_summarise(table, false);
        }
    }
    for (dde_reader *reader = it->readers; reader < it->readers + it->n_readers; reader++) {
        if (reader->ages) {
            reader->cursor = dde_ring_walk(&it->ring, reader->cursor,
                                           dde_ring_last(&it->ring)->end - reader->length);
        }
    }
    if (it->unknowns) {
        const dde_piece *last = dde_ring_last(&it->ring);
        dde_unknowns_fill(it, last, (last->end - last->start) * last->rate, it->unknowns->present);
    }
    dde_algebraic_clear(it, it->n, it->y);
}

void dde_read_mean(dde_integrator *it, const dde_reader *reader, double offset, double *u) {
    offset = offset > it->resolution ? offset : fmin(offset, 0);
    it->overlaps |= offset > reader->ages->onset_age;
    for (int slot = reader->first; slot < reader->end; slot++) {
        const int state = it->model->slots[slot].state;
        const dde_kernel_table *table = &it->history.tables[dde_algebraic_kernel(it->model, state)];
        if (offset > 0) {
            take_slope(it, it->ahead, state, table);
        }
        const dde_moment at = {it->t, offset};
        if (it->algebraics.fields[slot]) {
            u[slot] = dde_far_field_mean(it->algebraics.fields[slot], at);
        } else {
            dde_table_mean(table, reader->ages, at, table->width, it->model->n_inputs, u + slot);
        }
    }
}

static bool has_varying_neutral_lag(const dde_integrator *it) {
    bool has = false;
    for (int k = 0; k < it->n_readers; k++) {
        has |= it->readers[k].reads_slopes && it->readers[k].time;
    }
    return has;
}

/* The errors in a derivative add up, over its lag, to one in its state. But a varying lag may dwell
 * on one moment for any length of time, so for it the derivative must be right at every moment. */
double dde_algebraic_floor(const dde_integrator *it, int state) {
    if (!dde_is_algebraic(it->model, state)) {
        return 0;
    }
    const int source = dde_source_of(it->model, state);
    const double size = source == DDE_NONE ? 0 : fabs(dde_plain_value(it, it->y, source));
    double scale = size * fmin(1, it->proposal / it->longest_lag);
    if (has_varying_neutral_lag(it)) {
        scale = fmin(scale, it->proposal * it->algebraics.steepest[state]);
    }
    return it->options.rtol * (RECENT_SHARE * it->algebraics.latest[state] + scale);
}

/* An integral reaches a mean through the weight that lies within the step. */
void dde_algebraic_jacobian(dde_integrator *it) {
    const double h = it->h > 0 ? it->h : it->proposal;
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        if (it->algebraics.places[at.state] != DDE_NONE) {
            const dde_reader *reader = at.lag > 0 ? &it->readers[at.lag - 1] : NULL;
            if (reader && reader->reads_slopes) {
                it->algebraics.neutral[e] = it->jacobian[e];
            }
            const bool is_felt = reader && reader->ages && h > reader->length;
            it->jacobian[e] *= is_felt ? dde_ages_share(reader->ages, h - reader->length) / h : 0;
        }
    }
}

/* Of a state of the user's, on a piece or else at the present. */
static double rate_of_value(const dde_integrator *it, const dde_piece *piece, int i, double s) {
    if (!piece && it->ring.next == 0) {
        return 0;
    }
    const dde_piece *read = piece ? piece : dde_ring_last(&it->ring);
    double p[DDE_TERMS];
    dde_piece_differentiate(read, i, p);
    return read->rate * dde_polynomial_slope(p, piece ? s : (it->t - read->start) * read->rate);
}

void dde_algebraic_values(const dde_integrator *it, const dde_piece *piece, double s, double *x,
                          double *dx) {
    for (int first = 0; first < it->width; first += it->n) {
        for (int j = 0; j < it->algebraics.count; j++) {
            const int i = first + it->algebraics.states[j];
            if (x) {
                x[i] = piece ? dde_piece_slope(piece, i, s) : it->f[i];
            }
            if (dx) {
                dx[i] = it->algebraics.kernels[j] == DDE_NONE ? rate_of_value(it, piece, i, s) : 0;
            }
        }
    }
}

static void mix_ring(const dde_integrator *it, const double *mix, const dde_ring *ring, int terms) {
    for (long i = ring->first; i < ring->next; i++) {
        dde_tangents_mix(it, mix, terms, dde_ring_at(ring, i)->p + terms);
    }
}

void dde_algebraic_mix_tangents(dde_integrator *it, const double *mix) {
    for (int j = 0; j < it->algebraics.count; j++) {
        const dde_kernel_table *table = table_of(it, j);
        if (table) {
            mix_ring(it, mix, &table->ring, DDE_TERMS);
            mix_ring(it, mix, &table->blocks, DDE_BLOCK_TERMS);
        }
    }
}
