/* The turns, level crossings and integrals of a step's polynomial. They are taken from the dense
 * output, so they are as accurate as the step, however long that is. Sign changes on a few samples
 * bracket each zero, and a safeguarded Newton iteration then locates it. */
#include "solutions/regime/piece.h"

#include "base/linalg/quad.h"
#include "solutions/integrate/past/ring.h"

#include <string.h>

enum {
    MOST_ITERATIONS = 50,
    MOST_PANELS = 256,
    SAMPLES = 7
};

static inline void differentiate(const double *p, double *slope) {
#pragma GCC unroll 8
    for (int k = 1; k < DDE_PIECE_TERMS; k++) {
        slope[k - 1] = k * p[k];
    }
    slope[DDE_PIECE_TERMS - 1] = 0;
}

/* Newton's method from the chord, kept inside the bracket. */
DDE_SPECIALISED double zero_between(const double *p, const double *slope, double a, double b,
                                    double last_step) {
    const double at_a = dde_piece_polynomial(p, a);
    double s = a + (b - a) * at_a / (at_a - dde_piece_polynomial(p, b));
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        s = s >= a && s <= b ? s : (a + b) / 2;
        const double value = dde_piece_polynomial(p, s);
        const double step = value / dde_piece_polynomial(slope, s);
        if (fabs(step) < last_step) {
            return s - step;
        }
        const bool is_before = (value < 0) == (at_a < 0);
        a = is_before ? s : a;
        b = is_before ? b : s;
        s -= step;
    }
    return (a + b) / 2;
}

int dde_piece_turns(const dde_state_piece *piece, double *turns) {
    double slope[DDE_PIECE_TERMS];
    double bend[DDE_PIECE_TERMS];
    differentiate(piece->p, slope);
    differentiate(slope, bend);
    const int samples = dde_piece_is_monotone(slope) ? 1 : SAMPLES;
    const double width = 1.0 / samples;
    int count = 0;
    bool was_falling = slope[0] < 0;
    for (int i = 1; i <= samples; i++) {
        const bool is_falling = dde_piece_polynomial(slope, i * width) < 0;
        if (is_falling != was_falling) {
            turns[count++] = zero_between(slope, bend, (i - 1) * width, i * width, DDE_TURN_STEP);
        }
        was_falling = is_falling;
    }
    return count;
}

double dde_piece_reach(const dde_state_piece *piece, double level, double a, double b) {
    double excess[DDE_PIECE_TERMS];
    double slope[DDE_PIECE_TERMS];
    memcpy(excess, piece->p, sizeof excess);
    excess[0] -= piece->log_sign ? log(fabs(level)) : level;
    differentiate(excess, slope);
    return zero_between(excess, slope, a, b, DDE_CROSSING_STEP);
}

/* Five-point Gauss rules on panels over which the logarithm changes little. */
static double exponential_area(const double *p, double s) {
    static const double nodes[] = {0.046910077030668004, 0.23076534494715845, 0.5,
                                   0.76923465505284155, 0.953089922969332};
    static const double weights[] = {0.11846344252809454, 0.23931433524968323, 0.28444444444444444,
                                     0.23931433524968323, 0.11846344252809454};
    double change = 0;
    for (int k = 1; k < DDE_PIECE_TERMS; k++) {
        change += k * fabs(p[k]);
    }
    const int panels = 1 + (int)fmin(change, MOST_PANELS);
    double sum = 0;
    for (int i = 0; i < panels; i++) {
        for (int j = 0; j < 5; j++) {
            sum += weights[j] * exp(dde_piece_polynomial(p, s * (i + nodes[j]) / panels));
        }
    }
    return sum * s / panels;
}

double dde_piece_area(const dde_state_piece *piece, double s) {
    if (piece->log_sign) {
        return piece->log_sign * piece->length * exponential_area(piece->p, s);
    }
    static const double shares[DDE_PIECE_TERMS] = {1,       1.0 / 2, 1.0 / 3, 1.0 / 4,
                                                   1.0 / 5, 1.0 / 6, 1.0 / 7, 1.0 / 8};
    double integral[DDE_PIECE_TERMS];
#pragma GCC unroll 8
    for (int k = 0; k < DDE_PIECE_TERMS; k++) {
        integral[k] = shares[k] * piece->p[k];
    }
    return piece->length * s * dde_piece_polynomial(integral, s);
}
