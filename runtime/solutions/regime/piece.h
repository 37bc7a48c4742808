/* One state over one step, as a polynomial in the fraction s of the step. */
#ifndef DDE_REGIME_PIECE_H
#define DDE_REGIME_PIECE_H

#include <math.h>
#include <stdbool.h>

enum {
    DDE_PIECE_TERMS = 8
};

typedef struct {
    double start, length;
    const double *p; /* of 1, s, ..., s^7 */
    int log_sign;    /* 0 if the state is p(s); else it is log_sign*exp(p(s)) */
} dde_state_piece;

/* By Estrin's scheme, whose terms do not wait for each other. */
static inline double dde_piece_polynomial(const double *p, double s) {
    const double s2 = s * s;
    return (p[0] + p[1] * s) + s2 * (p[2] + p[3] * s) +
           s2 * s2 * ((p[4] + p[5] * s) + s2 * (p[6] + p[7] * s));
}

/* The state for a value of the polynomial. */
static inline double dde_piece_state(const dde_state_piece *piece, double value) {
    return piece->log_sign ? piece->log_sign * exp(value) : value;
}

/* For a piece that is not a logarithm: the rise and the mean over the whole step. */
static inline double dde_piece_rise(const double *p) {
    return (p[1] + p[2] + p[3]) + ((p[4] + p[5]) + (p[6] + p[7]));
}

static inline double dde_piece_mean(const double *p) {
    return ((p[0] + p[1] * (1.0 / 2)) + (p[2] * (1.0 / 3) + p[3] * (1.0 / 4))) +
           ((p[4] * (1.0 / 5) + p[5] * (1.0 / 6)) + (p[6] * (1.0 / 7) + p[7] * (1.0 / 8)));
}

/* Enough for there to be no turn: the slope's linear part outweighs the rest throughout. */
static inline bool dde_piece_is_monotone(const double *p) {
    const double rest =
        (3 * fabs(p[3]) + 4 * fabs(p[4])) + (5 * fabs(p[5]) + 6 * fabs(p[6])) + 7 * fabs(p[7]);
    return copysign(1, p[1]) * (p[1] + 2 * p[2]) > rest;
}

/* Writes the fractions at which it turns, ascending, and gives their number: under 8. */
int dde_piece_turns(const dde_state_piece *piece, double *turns);

/* The fraction at which the state passes `level`, given that it does so once from a to b. */
double dde_piece_reach(const dde_state_piece *piece, double level, double a, double b);

/* The integral of the state over time, up to the fraction s. */
double dde_piece_area(const dde_state_piece *piece, double s);

#endif
