/* The result at one point of a sweep, as a record without pointers that can be queued and sent. */
#ifndef DDE_SWEEP_POINT_H
#define DDE_SWEEP_POINT_H

#include "solutions/regime/classifier.h"
#include "studies/sweep/plan.h"

typedef enum {
    DDE_STAT_MIN,
    DDE_STAT_MAX,
    DDE_STAT_MEAN,
    DDE_N_STATS
} dde_stat;

typedef struct {
    long index;
    dde_regime regime;
    int mode; /* in space, as in a dde_outcome */
    bool used_lanes;
    double period;
    double exponent, exponent_error; /* the largest Lyapunov exponent, or NaN */
    int n_maxima;
    char reason[256];
    double numbers[]; /* each statistic of every visible state, then the maxima */
} dde_point;

/* Indices into `numbers`. */
static inline int dde_point_stat(const dde_model *model, dde_stat stat) {
    return (int)stat * model->n_visible;
}

static inline int dde_point_maxima(const dde_model *model) {
    return DDE_N_STATS * model->n_visible;
}

/* The bytes of a record. */
static inline size_t dde_point_size(const dde_plan *plan, const dde_model *model) {
    const int maxima = plan->maxima_of == DDE_NONE ? 0 : DDE_MOST_PEAKS;
    const size_t usual = (size_t)(dde_point_maxima(model) + maxima) * sizeof(double);
    return sizeof(dde_point) + (plan->measure_size > 0 ? plan->measure_size : usual);
}

#endif
