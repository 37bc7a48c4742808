/* How a model with space is to be run: in cosines or on grids, how finely, and by which method.
 *
 * Cosines converge faster than any power on a smooth solution between closed ends, so they are
 * tried where the model and its history are such. All else goes to grids, as does a run in cosines
 * that meets a front or more detail than they hold. */
#ifndef DDE_SPACE_FIELDS_PLAN_H
#define DDE_SPACE_FIELDS_PLAN_H

#include "solutions/integrate/integrator.h"
#include "space/grid/grid.h"

enum {
    DDE_FEWEST_GRIDS = 3, /* of refinement 1, 2 and 4: they show whether the error is regular */
    DDE_USUAL_REFINEMENT = 4
};

typedef struct {
    dde_system system;
    dde_integrator_options options; /* as they were asked for */
    bool tries_cosines, may_use_grids;
    int least_cosines;
    dde_habitat_survey survey;
    bool has_fixed_cells;
    bool is_uniform;    /* nothing depends on the position */
    bool is_stabilised; /* the grids are too large for any other method */
    double rtol, atol;  /* of the steps on the usual grid */
    double scale; /* the shortest length over which movement balances growth; may be infinite */
} dde_field_plan;

/* `cells` is 0, or the number along the longer axis of the finest grid. The system must outlive the
 * plan. */
dde_status dde_plan_fields(dde_field_plan *plan, const dde_system *system,
                           const dde_integrator_options *options, int cells, dde_pool *pool,
                           dde_log *log);

/* Whether a grid of this refinement may be run after the usual ones. */
bool dde_plan_allows(const dde_field_plan *plan, int refinement);

/* As dde_fields_at_rest(), from the visible states in x. It fills in the hidden ones. */
void dde_rest_on_visible(const dde_system *system, double *x, double *u);

#endif
