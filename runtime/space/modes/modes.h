/* A uniform state in space, one mode at a time.
 *
 * A mode is an eigenfunction of the Laplacian, here one of those in lattice.h. The linearised
 * equations act on each by itself, with -k^2 in place of the second derivative. The model's own
 * table is that of mode 0. A higher mode gets a copy with the same equilibria, whose linearisation
 * is that mode's. So the analyses of one characteristic equation serve every mode. */
#ifndef DDE_SPACE_MODES_MODES_H
#define DDE_SPACE_MODES_MODES_H

#include "model/tensor.h"
#include "space/modes/lattice.h"

/* The field that a slot holds, or NULL. */
static inline const dde_field_slot *dde_field_of(const dde_model *model, int slot) {
    const struct dde_space *space = model->space;
    return slot >= space->first_field ? &space->fields[slot - space->first_field] : NULL;
}

/* A copy of the system, of any mode, in another. It is not held on any level. Above mode 0, setting
 * DDE_SPACE_WAVENUMBER moves its linearisation to any wavenumber. */
dde_status dde_system_in_mode(dde_system *one, const dde_system *system, int mode, dde_pool *pool,
                              dde_log *log);

/* The same, and held as the system is, so that its equilibrium can be followed. */
dde_status dde_held_in_mode(dde_system *one, const dde_system *system, int mode, dde_pool *pool,
                            dde_log *log);

/* A table for the products of model/tensor.h with the equations in full, and the integrands. */
dde_model dde_field_table(const dde_model *model);

/* As dde_system_at_rest(), for the equations in full. */
void dde_fields_at_rest(const dde_system *system, const double *x, double *u);

/* A first derivative of the equations in full, as it acts within a mode above 0: it multiplies a
 * slot of the model's own by (-k^2)^power. */
typedef struct {
    int equation, slot;
    int power; /* DDE_NONE for a mean, an integrand or an odd derivative, which do not act so */
} dde_modal_entry;

/* For an entry of the d_slot of dde_field_table(). */
dde_modal_entry dde_modal_entry_of(const dde_model *table, int entry);

#endif
