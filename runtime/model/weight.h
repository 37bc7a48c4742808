/* The weight of an integral over ages, as polynomials on panels of v. See dde/memory.h. */
#ifndef DDE_MODEL_WEIGHT_H
#define DDE_MODEL_WEIGHT_H

#include "base/core/log.h"
#include "base/linalg/legendre.h"
#include "dde/memory.h"

enum {
    DDE_MOST_PANELS = 600
};

/* A weight with values for its arguments. */
typedef struct {
    const dde_weight *form;
    double arguments[DDE_MOST_WEIGHT_ARGUMENTS];
} dde_density;

/* At the Gauss-Legendre nodes. Between them the polynomial is right to about 13 digits. */
typedef struct {
    double lo, hi;
    double values[DDE_LEGENDRE];
    double rates[DDE_LEGENDRE]; /* as the arguments change, if that was asked */
} dde_weight_panel;

typedef enum {
    DDE_WEIGHT_SOUND,
    DDE_WEIGHT_DIVERGES,
    DDE_WEIGHT_UNDEFINED,
    DDE_WEIGHT_TOO_ROUGH
} dde_weight_fault;

typedef struct {
    dde_weight_fault fault;
    double at;          /* the v of the fault */
    double total, size; /* the integrals of the weight and of its magnitude; NaN after a fault */
    double rate;        /* of the total */
} dde_weight_sums;

typedef void dde_panel_fn(void *context, const dde_weight_panel *panel);

static inline bool dde_is_window(const dde_weight *weight) {
    return weight->kind == DDE_WEIGHT_EXPONENTIAL || weight->kind == DDE_WEIGHT_WINDOW;
}

dde_density dde_density_at(const dde_weight *weight, double t, const double *c);

/* Gives `visit` the panels in order, leaving gaps where the weight is negligible. `rates` are those
 * of the arguments. It and `visit` may be NULL. */
dde_weight_sums dde_resolve_weight(const dde_density *density, const double *rates,
                                   dde_panel_fn *visit, void *context);

/* The weight whose total this parameter is, if that takes quadrature; else NULL. */
const dde_weight *dde_weight_of_param(const dde_model *model, int param);

/* Some parameter has such a weight. */
bool dde_takes_quadrature(const dde_model *model);

/* The change of its total as the parameters change at `rates`. */
double dde_weight_total_rate(const dde_weight *weight, const double *c, const double *rates);

/* Rejects an integral that diverges, is undefined or has its ends in the wrong order. */
dde_status dde_check_integrals(const dde_model *model, const double *c, dde_log *log);

#endif
