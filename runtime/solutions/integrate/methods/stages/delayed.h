/* The delayed states in the eight lanes of lanes.h. */
#include "solutions/integrate/methods/stages/lanes.h"

/* Writes one piece into the lanes that it covers: all of them for the first piece. */
INLINE void read_piece(const dde_integrator *it, const dde_reader *reader, const dde_piece *piece,
                       bool is_first) {
    const double origin = ((it->t - piece->start) - reader->length) * piece->rate;
    const double pace = it->h * piece->rate;
    for (int slot = reader->first; slot < reader->end; slot++) {
        const double *p = piece->p + it->model->slots[slot].state * DDE_TERMS;
        EACH_PART(v) {
            const vector s = origin + pace * PART_IN(FRACTIONS(it), v);
            vector *u = input(it, slot, v);
            *u = is_first ? DDE_POLYNOMIAL(p, s) : from_zero(s, DDE_POLYNOMIAL(p, s), *u);
        }
    }
}

/* False if they are not all plain polynomials. */
INLINE bool read_pieces(dde_integrator *it, dde_reader *reader) {
    const dde_ring *ring = &it->ring;
    if (reader->band.lo < it->options.start || ring->next == 0) {
        return false;
    }
    long index = dde_ring_walk(ring, reader->cursor, reader->band.lo);
    const dde_piece *piece = dde_ring_at(ring, index);
    int signs = piece->signs;
    read_piece(it, reader, piece, true);
    while (piece->end < reader->band.hi && index + 1 < ring->next) {
        piece = dde_ring_at(ring, ++index);
        signs |= piece->signs;
        read_piece(it, reader, piece, false);
    }
    reader->cursor = index;
    return signs == 0;
}

/* From the history, or from logarithms. */
TARGET static void read_singly(dde_integrator *it, dde_reader *reader) {
    double *u = dde_row(it, DDE_SPARE);
    dde_guess_line(it, NULL);
    for (int j = 0; j < LANES; j++) {
        dde_read_lag(it, reader, it->t, FRACTIONS(it)[j] * it->h - reader->length, u);
        for (int slot = reader->first; slot < reader->end; slot++) {
            (*input(it, slot, j / WIDTH))[j % WIDTH] = u[slot];
        }
    }
}

INLINE void read_finished_steps(dde_integrator *it) {
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        if (reader->role != DDE_LAG_INSTANT && !read_pieces(it, reader)) {
            read_singly(it, reader);
        }
    }
}

/* The lanes in which a short lag ends inside the step being taken. */
INLINE void read_own_step(const dde_integrator *it, const dde_reader *reader, const double *terms) {
    const double share = reader->length * it->trial->rate;
    for (int slot = reader->first; slot < reader->end; slot++) {
        const double *p = terms + it->model->slots[slot].state * DDE_TERMS;
        EACH_PART(v) {
            const vector s = PART_IN(FRACTIONS(it), v) - share;
            *input(it, slot, v) = from_zero(s, DDE_POLYNOMIAL(p, s), *input(it, slot, v));
        }
    }
}

INLINE void read_short_lags(const dde_integrator *it, const double *terms) {
    for (int k = 0; k < it->n_readers; k++) {
        if (it->readers[k].role == DDE_LAG_NEAR) {
            read_own_step(it, &it->readers[k], terms);
        }
    }
}

INLINE void read_zero_lags(const dde_integrator *it) {
    for (int j = 0; j < it->n_instant; j++) {
        const int slot = it->instant[j];
        EACH_PART(v) {
            *input(it, slot, v) = *input(it, it->model->slots[slot].state, v);
        }
    }
}
