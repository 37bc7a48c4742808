/* Parameter values at which an integral over ages has no value. */
#include "model/weight.h"

#include <math.h>

/* A mean divides by the total weight. If the two signs of a weight cancel to this share, too few
 * digits are left. */
static const double CANCELLED = 1e-6;

/* `is_averaged`: some state is averaged under this weight. */
static const char *fault_of_quadrature(const dde_density *density, bool is_averaged) {
    const dde_weight_sums sums = dde_resolve_weight(density, NULL, NULL, NULL);
    switch (sums.fault) {
    case DDE_WEIGHT_DIVERGES:
        return isinf(sums.at) ? "diverges: its weight does not fall fast enough with age"
               : sums.at == 0 ? "diverges at its lower end"
                              : "diverges: its weight has a pole";
    case DDE_WEIGHT_UNDEFINED:
        return "has a weight that is undefined at some of its ages";
    case DDE_WEIGHT_TOO_ROUGH:
        return "is not resolved: its weight varies too fast or for too long, is too unlike a power "
               "at a singular end, or has a pole at which the integral should be split";
    default:
        return is_averaged && !(fabs(sums.total) > CANCELLED * sums.size)
                   ? "has a weight that adds up to 0; write one integral for each sign of it"
                   : NULL;
    }
}

static const char *fault_of(const dde_model *model, int k, const double *c) {
    const dde_weight *weight = &model->memory->weights[k];
    bool is_averaged = false;
    for (int lag = 0; lag < model->n_lags; lag++) {
        const dde_spread *spread = &model->memory->spreads[lag];
        if (spread->weight == k && !(c[spread->width] >= 0)) {
            return "has its upper end below its lower end";
        }
        is_averaged |= spread->weight == k;
    }
    const dde_density density = dde_density_at(weight, 0, c);
    if (weight->kind == DDE_WEIGHT_GAMMA && !(density.arguments[1] > 0)) {
        return "diverges: its weight does not fall fast enough with age";
    }
    if (weight->kind == DDE_WEIGHT_GAMMA && !(density.arguments[0] > 0)) {
        return "diverges at its lower end";
    }
    const bool is_in_doubt = weight->total != DDE_NONE && (is_averaged || isnan(c[weight->total]));
    return is_in_doubt ? fault_of_quadrature(&density, is_averaged) : NULL;
}

dde_status dde_check_integrals(const dde_model *model, const double *c, dde_log *log) {
    for (int k = 0; model->memory && k < model->memory->n_weights; k++) {
        const dde_weight *weight = &model->memory->weights[k];
        const char *fault = fault_of(model, k, c);
        if (fault) {
            return dde_reject(log, "%s:%d: %s %s", model->file, weight->line, weight->text, fault);
        }
    }
    return DDE_OK;
}
