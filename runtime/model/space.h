/* What the table of a model with space says of itself; see dde/space.h. The analyses of one
 * characteristic equation need no more than this. All else about space is in space/. */
#ifndef DDE_MODEL_SPACE_H
#define DDE_MODEL_SPACE_H

#include "dde/habitat.h"
#include "model/system.h"

static inline int dde_mode_of(const dde_model *model) {
    return model->space ? model->space->mode : 0;
}

/* The slots of this lag are the flat copies, which a mode above 0 does not move. */
static inline bool dde_is_flat_lag(const dde_model *model, int lag) {
    return dde_mode_of(model) > 0 && lag == model->slots[model->space->first_flat].lag;
}

/* The table whose derivatives are in the linearisation. What holds a level acts on mode 0 alone. */
const dde_model *dde_felt_model(const dde_model *model);

/* A table from before dde/habitat.h has one axis with closed ends. */
static inline int dde_axes_of(const dde_model *model) {
    return !model->space ? 0 : model->habitat ? model->habitat->n_axes : 1;
}

/* The table of a grid for the analyses has the axes of a habitat, but no space. */
static inline bool dde_is_grid(const dde_model *model) {
    return !model->space && model->habitat && model->habitat->n_axes > 0;
}

static inline bool dde_is_cyclic(const dde_model *model, int axis) {
    return model->habitat && model->habitat->is_cyclic[axis];
}

static inline int dde_axis_param(const dde_model *model, int axis, dde_space_param which) {
    return model->space->first_param + axis * DDE_SPACE_PARAMS + (int)which;
}

static inline double dde_axis_value(const dde_system *system, int axis, dde_space_param which) {
    return system->c[dde_axis_param(system->model, axis, which)];
}

static inline double dde_axis_length(const dde_system *system, int axis) {
    return dde_axis_value(system, axis, DDE_SPACE_TO) -
           dde_axis_value(system, axis, DDE_SPACE_FROM);
}

static inline const char *dde_axis_name(const dde_model *model, int axis) {
    return model->params[dde_axis_param(model, axis, DDE_SPACE_POSITION)].name;
}

/* From here on, the axis is the first. */
static inline double dde_space_value(const dde_system *system, dde_space_param which) {
    return system->c[system->model->space->first_param + (int)which];
}

static inline double dde_space_length(const dde_system *system) {
    return dde_space_value(system, DDE_SPACE_TO) - dde_space_value(system, DDE_SPACE_FROM);
}

/* The position at a share of the way along the interval. */
static inline double dde_position_at(const dde_system *system, double share) {
    return dde_space_value(system, DDE_SPACE_FROM) + share * dde_space_length(system);
}

static inline void dde_space_set(dde_system *system, dde_space_param which, double value) {
    dde_system_set(system, system->model->space->first_param + (int)which, value);
}

static inline const char *dde_position_name(const dde_model *model) {
    return model->params[model->space->first_param + DDE_SPACE_POSITION].name;
}

/* Whether the equations in full, or the length, follow a parameter. True if memory runs out. */
bool dde_space_follows(const dde_system *system, int param);

/* Whether they depend on the position. */
bool dde_has_landscape(const dde_system *system);

/* A history or an initial value at time t, and in space its mean over the habitat. NaN if that
 * cannot be found accurately, or if the history is random. */
double dde_mean_start(const dde_system *system, int state, bool is_initial, double t);

#endif
