/* The operator that takes a mean over ages. */
#ifndef DDE_MODEL_MEAN_H
#define DDE_MODEL_MEAN_H

#include "dde/memory.h"
#include "model/operator.h"

extern const dde_operator_kind dde_mean_kind;

/* The derivative of a mean in time. It serves only to count and find roots, and has no `change`. */
extern const dde_operator_kind dde_mean_rate_kind;

/* Room for a mean under this weight. Check pool->failed. */
struct dde_mean *dde_mean_new(const dde_weight *weight, dde_pool *pool);

/* `outputs` are the nodes of the width and then of the weight's arguments. */
void dde_mean_read(struct dde_mean *mean, const double *nodes, const int *outputs);

/* Its symbol exists only right of some line. */
bool dde_is_unbounded_mean(const dde_operator *op);

/* How far a lag looks back beyond its own length: 0 for a point lag, the width of a window, and
 * about the mean age of an unbounded weight. */
double dde_lag_spread(const dde_model *model, int lag, const double *c);

/* A constant lag's length and its spread together; 0 for one that varies. */
double dde_lag_extent(const dde_model *model, int lag, const double *c);

#endif
