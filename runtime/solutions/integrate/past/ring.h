/* The stored past: consecutive polynomial pieces in a ring that grows as needed. */
#ifndef DDE_INTEGRATE_PAST_RING_H
#define DDE_INTEGRATE_PAST_RING_H

#include "base/linalg/quad.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    DDE_TERMS = 8
};

/* Component i is the sum over k of p[i*DDE_TERMS + k] s^k, with s = (t - start)*rate. */
typedef struct {
    double start;
    double end; /* s is below 1 here if an event cut the step short */
    double rate;
    int signs; /* if not 0, then p[signs + i] is 0, or the sign of x_i where log|x_i| is stored */
    double p[];
} dde_piece;

/* Pieces are numbered from 0 for ever; those from `first` to before `next` are held. */
typedef struct {
    char *memory;
    size_t stride;
    long mask;
    long first, next;
} dde_ring;

/* The bytes of a piece with `width` components. */
size_t dde_piece_size(int width);

bool dde_ring_init(dde_ring *ring, int width);
void dde_ring_free(dde_ring *ring);

/* Doubles the capacity, which moves the pieces. False if memory runs out. */
bool dde_ring_grow(dde_ring *ring);

/* Drops the pieces that end before t, except the last. */
void dde_ring_forget(dde_ring *ring, double t);

/* Whether there is no room for piece `next`. */
static inline bool dde_ring_is_full(const dde_ring *ring) {
    return ring->next - ring->first > ring->mask;
}

static inline dde_piece *dde_ring_at(const dde_ring *ring, long index) {
    return (dde_piece *)(void *)(ring->memory + (size_t)(index & ring->mask) * ring->stride);
}

/* There must be one. */
static inline dde_piece *dde_ring_last(const dde_ring *ring) {
    return dde_ring_at(ring, ring->next - 1);
}

/* The piece that holds t, or else the nearest, by walking from a piece that is held. */
static inline long dde_ring_walk(const dde_ring *ring, long from, double t) {
    while (t >= dde_ring_at(ring, from)->end && from + 1 < ring->next) {
        from++;
    }
    while (t < dde_ring_at(ring, from)->start && from > ring->first) {
        from--;
    }
    return from;
}

/* The same by bisection. */
long dde_ring_search(const dde_ring *ring, double t);

/* In a piece, Newton's method stops after a step this short, which leaves about its square as the
 * error. The value at a turn has the square of that again. */
#define DDE_CROSSING_STEP 3e-5
#define DDE_TURN_STEP 3e-3

/* Estrin's scheme, whose products do not wait for one another. p or s may be vectors. */
#define DDE_POLYNOMIAL(p, s)                                                                       \
    ((((p)[0] + (p)[1] * (s)) + ((p)[2] + (p)[3] * (s)) * ((s) * (s))) +                           \
     (((p)[4] + (p)[5] * (s)) + ((p)[6] + (p)[7] * (s)) * ((s) * (s))) *                           \
         (((s) * (s)) * ((s) * (s))))

/* The derivative in s. */
#define DDE_POLYNOMIAL_SLOPE(p, s)                                                                 \
    ((((p)[1] + (p)[2] * (2 * (s))) + (3 * (p)[3] + (p)[4] * (4 * (s))) * ((s) * (s))) +           \
     ((5 * (p)[5] + (p)[6] * (6 * (s))) + (p)[7] * (7 * ((s) * (s)))) *                            \
         (((s) * (s)) * ((s) * (s))))

static inline double dde_polynomial(const double *p, double s) {
    return DDE_POLYNOMIAL(p, s);
}

static inline double dde_polynomial_slope(const double *p, double s) {
    return DDE_POLYNOMIAL_SLOPE(p, s);
}

static inline double dde_piece_sign(const dde_piece *piece, int i) {
    return piece->signs ? piece->p[piece->signs + i] : 0;
}

static inline double dde_piece_value(const dde_piece *piece, int i, double s) {
    const double value = dde_polynomial(piece->p + i * DDE_TERMS, s);
    const double sign = dde_piece_sign(piece, i);
    return sign == 0 ? value : sign * exp(value);
}

/* The derivative in time. */
static inline double dde_piece_slope(const dde_piece *piece, int i, double s) {
    const double slope = dde_polynomial_slope(piece->p + i * DDE_TERMS, s) * piece->rate;
    return dde_piece_sign(piece, i) == 0 ? slope : slope * dde_piece_value(piece, i, s);
}

/* Up to four rows of eight become eight columns. */
DDE_SPECIALISED void dde_columns_gather(int count, const double *rows, dde_quad *columns) {
    const double *b = rows + (count > 1) * DDE_TERMS;
    const double *c = rows + (count > 2) * 2 * DDE_TERMS;
    const double *d = rows + (count > 3) * 3 * DDE_TERMS;
#pragma GCC unroll 8
    for (int k = 0; k < DDE_TERMS; k++) {
        const double column[4] = {rows[k], b[k], c[k], d[k]};
        columns[k] = DDE_QUAD_IN(column);
    }
}

/* And back, with `firsts` in place of the first column. */
DDE_SPECIALISED void dde_columns_scatter(int count, const double *firsts, const dde_quad *q,
                                         double *rows) {
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        if (i < count) {
            DDE_QUAD(rows + i * DDE_TERMS) = (dde_quad){firsts[i], q[1][i], q[2][i], q[3][i]};
            DDE_QUAD(rows + i * DDE_TERMS + 4) = (dde_quad){q[4][i], q[5][i], q[6][i], q[7][i]};
        }
    }
}

#endif
