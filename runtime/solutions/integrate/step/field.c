/* The right-hand side as a method sees it.
 *
 * A method knows only the working coordinates y at a fraction of its step. The generated code
 * needs a row of inputs: the plain states, the delayed ones and the branches of the switches.
 * This file fills that row, calls the code, and turns the result into the slope of y.
 *
 * A lag that is shorter than the step reads the step itself, which is not known yet. It reads a
 * guess, the last step's polynomial continued, which the method then improves. */
#include "base/linalg/vector.h"
#include "solutions/integrate/events/sliding.h"

static inline void fill_instant_slots(const dde_integrator *it, double *u) {
    for (int j = 0; j < it->n_instant; j++) {
        u[it->instant[j]] = u[it->model->slots[it->instant[j]].state];
    }
}

void dde_fill_present(const dde_integrator *it, const double *y, double *u) {
    for (int i = 0; i < it->n; i++) {
        u[i] = dde_plain_value(it, y, i);
    }
    fill_instant_slots(it, u);
    for (int block = 1; block <= it->options.n_tangents; block++) {
        double *v = u + block * it->model->n_inputs;
        for (int i = 0; i < it->n; i++) {
            v[i] = y[block * it->n + i];
        }
        fill_instant_slots(it, v);
    }
    if (it->algebraics.count > 0) {
        dde_algebraic_clear(it, it->model->n_inputs, u);
    }
    if (it->unknowns) {
        dde_unknowns_fill(it, NULL, 0, u);
    }
}

/* Reads x(t - lag) as x(t) + P(t - lag) - P(t), with P the guess. That is the same once P is right,
 * but the iteration for P then contracts with the lag and not with the step. */
static void follow_stage(const dde_integrator *it, const dde_reader *reader, double s,
                         const double *y, double *u) {
    for (int block = 0; block <= it->options.n_tangents; block++) {
        double *v = u + block * it->model->n_inputs;
        for (int slot = reader->first; slot < reader->end; slot++) {
            const int i = block * it->n + it->model->slots[slot].state;
            const double shift = y[i] - dde_polynomial(it->ahead->p + i * DDE_TERMS, s);
            v[slot] = block == 0 && it->signs[i] != 0 ? v[slot] * exp(shift) : v[slot] + shift;
        }
    }
}

/* A varying lag's time is not taken as a distance from the present, which would round it to the
 * resolution of t: in x(y(t)) it may be far finer. */
static void read_lag_at(dde_integrator *it, dde_reader *reader, double offset, double *u) {
    if (!reader->time) {
        dde_read_lag(it, reader, it->t, offset - reader->length, u);
        return;
    }
    /* A look into the future is located as an event; until then it must stay within bounds. */
    const double time =
        dde_smaller(it->t + 2 * it->h, dde_time_read(it, reader, it->t + offset, u));
    dde_read_lag(it, reader, time, 0, u);
}

void dde_compiled_slope(const dde_integrator *it, double t, const double *u, double *f) {
    const dde_model *model = it->model;
    (it->n_logs > 0 ? model->growth : model->rhs)(t, u, it->c, f);
    for (int i = 0; it->n_logs > 0 && i < it->n; i++) {
        f[i] *= model->states[i].per_capita && it->signs[i] == 0 ? u[i] : 1;
    }
    if (it->unknowns) {
        dde_unknowns_to_slope(it, u, f);
    }
}

void dde_working_slope(const dde_integrator *it, double t, const double *u, double *f) {
    dde_compiled_slope(it, t, u, f);
    if (!dde_all_finite(it->n, f)) {
        dde_extend_slope(it, t, u, f);
    }
}

void dde_field(dde_integrator *it, int row, double s, const double *y, double *f) {
    const double t = it->t + s * it->h;
    double *u = dde_row(it, row);
    dde_fill_present(it, y, u);
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        if (reader->role > DDE_LAG_NEAR) {
            read_lag_at(it, reader, s * it->h, u);
        }
        if (reader->role == DDE_LAG_CLOSE) {
            it->overlaps = true;
            follow_stage(it, reader, s, y, u);
        }
    }
    if (it->unknowns && !dde_unknowns_solve(it, s * it->h, u)) {
        dde_fill(it->width, NAN, f);
        return;
    }
    if (it->is_sliding) {
        dde_sliding_slope(it, t, u, f);
    } else {
        dde_working_slope(it, t, u, f);
    }
    if (it->tangents) {
        dde_tangents_field(it, t, u, f);
    }
}

static void fill_lags(dde_integrator *it, double offset, double *u) {
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        if (reader->role != DDE_LAG_INSTANT) {
            read_lag_at(it, reader, offset, u);
        }
    }
}

void dde_fill_varying_lags(dde_integrator *it, double offset, double *u) {
    for (int k = 0; k < it->n_readers; k++) {
        if (it->readers[k].time) {
            read_lag_at(it, &it->readers[k], offset, u);
        }
    }
}

void dde_fill_inputs(dde_integrator *it, double offset, const double *y, double *u) {
    dde_fill_present(it, y, u);
    fill_lags(it, offset, u);
    if (it->unknowns) {
        dde_unknowns_solve(it, offset, u);
    }
}

/* Fills the states in the present's row from the fraction s of a piece. */
void dde_fill_present_on(dde_integrator *it, const dde_piece *piece, double s) {
    for (int i = 0; i < it->width; i++) {
        it->work[i] = dde_polynomial(piece->p + i * DDE_TERMS, s);
    }
    dde_fill_present(it, it->work, dde_row(it, DDE_NOW));
    if (it->unknowns) {
        dde_unknowns_fill(it, piece, s, dde_row(it, DDE_NOW));
    }
}

/* Also its lags, where that fraction is `offset` after the present. */
void dde_fill_inputs_on(dde_integrator *it, const dde_piece *piece, double s, double offset) {
    dde_fill_present_on(it, piece, s);
    fill_lags(it, offset, dde_row(it, DDE_NOW));
}

void dde_begin_piece(const dde_integrator *it, dde_piece *piece) {
    piece->start = it->t;
    piece->end = it->t + it->h;
    piece->rate = it->h > 0 ? 1 / it->h : 0;
    piece->signs = it->n_logs > 0 ? it->width * DDE_TERMS : 0;
    if (piece->signs) {
        dde_copy(it->n, it->signs, piece->p + piece->signs);
    }
}

/* NULL stands for no slope. */
void dde_guess_line(dde_integrator *it, const double *slope) {
    dde_begin_piece(it, it->guess);
    dde_fill(it->width * DDE_TERMS, 0, it->guess->p);
    for (int i = 0; i < it->width; i++) {
        it->guess->p[i * DDE_TERMS] = it->y[i];
        it->guess->p[i * DDE_TERMS + 1] = slope ? slope[i] * it->h : 0;
    }
    if (it->algebraics.neutral) {
        dde_algebraic_guess(it);
    }
    it->ahead = it->guess;
}

/* Sets the guess to p(origin + pace*s), moved to start at y. */
DDE_CLONED void substitute(dde_integrator *it, const double *p, double origin, double pace) {
    for (int i = 0; i < it->width; i += 4) {
        dde_quad q[DDE_TERMS];
        dde_columns_gather(it->width - i, p + i * DDE_TERMS, q);
        double power = 1;
#pragma GCC unroll 8
        for (int k = 0; k < DDE_TERMS; k++) {
#pragma GCC unroll 8
            for (int j = DDE_TERMS - 2; j >= k; j--) {
                q[j] += origin * q[j + 1];
            }
            q[k] *= power;
            power *= pace;
        }
        dde_columns_scatter(it->width - i, it->y + i, q, it->guess->p + i * DDE_TERMS);
    }
}

/* Continues the last piece where that is safe; else follows the slope, which stiffness forbids. */
void dde_predict(dde_integrator *it) {
    const dde_piece *last = dde_ring_last(&it->ring);
    if (!it->is_smooth || it->h * last->rate > 8) {
        dde_guess_line(it, it->choice.is_implicit ? NULL : it->f);
        return;
    }
    dde_begin_piece(it, it->guess);
    substitute(it, last->p, (it->t - last->start) * last->rate, it->h * last->rate);
    it->ahead = it->guess;
}
