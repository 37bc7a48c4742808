/* First integrals: what the equations conserve. If weights w and v, which may depend on the
 * parameters, make
 *
 *     sum_i (w_i + v_i/x_i) f_i  =  sum_k g_k(x(t - lag_k)) - g_k(x(t))
 *
 * then H = w.x + v.log(x) + sum_k (the integral of g_k(x) over the last lag_k) is constant along
 * every solution. Its value is its level. A kernel's hidden states are states like any other. A g_k
 * may read the past too. Where lag k is a mean over ages, the integral has the weight of the share
 * that is older than each age. */
#ifndef DDE_MODEL_CONSERVED_CONSERVED_H
#define DDE_MODEL_CONSERVED_CONSERVED_H

#include "model/system.h"

typedef struct {
    const double *at; /* NULL, or the visible states with NaN for those not given */
    /* The integrals must hold as these vary. Others keep their values, so that a birth rate may
     * just equal a death rate. */
    int n_varied;
    const dde_range *varied;
    bool skips_ratios;                 /* leaves out integrals with logarithms of both signs */
    const struct dde_conserved *known; /* if given, these are taken, and none is sought */
} dde_conserved_request;

typedef enum {
    DDE_LEVEL_UNKNOWN,
    DDE_LEVEL_GIVEN, /* that of a solution which has always been at the request's `at` */
    DDE_LEVEL_HISTORY,
    DDE_LEVEL_GUESS
} dde_level_source;

typedef struct {
    const char *text; /* H, in the language of a spec */
    dde_level_source source;
    /* A state that is in the first part of H either plainly or in a logarithm, not both, and in the
     * first part of no later integral. */
    int pivot;
    bool is_ratio;
} dde_first_integral;

/* {0} has none. */
typedef struct dde_conserved {
    int count;
    dde_first_integral *items;
    /* For each lag, a formula in the slots with an output for each integral: the first part
     * of H at lag 0, and g_k at the others. */
    dde_formula *parts;
    bool *is_in_logarithm; /* for each state */
    const double *at;
} dde_conserved;

/* Finds those that show when the equations are multiplied out; none in a very large model, and none
 * that a pulse changes. An integral that has no pivot is left out: like Lotka and Volterra's, it
 * may be flat at an equilibrium, which is then isolated. */
dde_status dde_find_conserved(const dde_system *system, dde_conserved_request request,
                              dde_pool *pool, dde_log *log, dde_conserved *conserved);

/* Whether any of them has a part for this lag. */
static inline bool dde_has_part(const dde_conserved *conserved, int lag) {
    const dde_formula *part = conserved->count > 0 ? &conserved->parts[lag] : NULL;
    return part && part->nodes[part->n_nodes - 1].op != DDE_OP_NUMBER;
}

/* At the system's parameter values; NaN if it is unknown. */
double dde_conserved_level(const dde_conserved *conserved, int which, const dde_system *system);

/* Says what is conserved, and at what level. */
void dde_note_conserved(const dde_conserved *conserved, const dde_system *system, dde_log *log);

/* A copy of the system in which each varied parameter has a value with nothing special to it. */
dde_status dde_system_elsewhere(dde_system *copy, const dde_system *system,
                                dde_conserved_request request, dde_pool *pool, dde_log *log);

#endif
