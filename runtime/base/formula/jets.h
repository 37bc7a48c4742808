/* Derivatives of a formula to any order, along complex directions in the slots. */
#ifndef DDE_FORMULA_JETS_H
#define DDE_FORMULA_JETS_H

#include "base/core/pool.h"
#include "base/formula/formula.h"

#include <complex.h>

typedef struct {
    int order;
    /* If false, coefficient k is that of s^k in a Taylor series. If true, there are `order`
     * directions, and coefficient k is the mixed derivative along those whose bits are set in k. */
    bool is_multilinear;
    bool in_time, in_slots, in_params; /* the leaves that may move */
} dde_jet_plan;

/* One coefficient of the leaves. A NULL array stands for zeros. */
typedef struct {
    double t;
    const double complex *slots;
    const double *params;
} dde_jet_leaves;

typedef struct dde_jets dde_jets;

/* About the point `at`, which gives coefficient 0. NULL if memory runs out. */
dde_jets *dde_jets_new(const dde_formula *formula, dde_leaves at, dde_jet_plan plan,
                       dde_pool *pool);

/* False if a derivative of some operation on the way to an output is not finite at the point. */
bool dde_jets_are_smooth(const dde_jets *jets);

/* Finds coefficient k > 0, given that of the leaves. The lower ones must have been found; if
 * multilinear, just those of the subsets of k. */
void dde_jets_advance(dde_jets *jets, int k, dde_jet_leaves leaves);

double complex dde_jet(const dde_jets *jets, int output, int k);

#endif
