/* What the views of the local analyses add for a model with space. */
#ifndef DDE_OUTPUT_VIEWS_SPACE_MODES_H
#define DDE_OUTPUT_VIEWS_SPACE_MODES_H

#include "presentation/output/view.h"
#include "rest/spectrum/local.h"
#include "space/uniform/hopf.h"
#include "space/uniform/roots.h"

/* "uniform in space (mode 0)" or "patterned in space (mode 3, with 1.5 waves along the interval)"
 */
const char *dde_show_mode(const dde_model *model, dde_pool *pool, int mode);

/* A number on one axis, and [m, n] on a rectangle. */
json_t *dde_json_mode(const dde_model *model, int mode);

/* dispersion.c, for `roots`. */
void dde_dispersion_text(dde_document *out, const dde_local *local);
void dde_add_dispersion_json(json_t *object, const dde_model *model, const dde_local *local);
void dde_draw_dispersion(dde_figure *figure, const dde_local *local);

/* turing.c, for `hopf`. The first tells of the points from *n_told on that lie below a value, if
 * stability changes at them. */
void dde_tell_turing(dde_document *out, const dde_hopf *hopf, const char *name, double below,
                     int *n_told);
void dde_turing_table(dde_document *out, const dde_hopf *hopf, const char *name);
void dde_say_modes_searched(dde_document *out, const dde_hopf *hopf);
void dde_add_modes_json(json_t *object, const dde_model *model, const dde_hopf *hopf);
void dde_draw_modes(dde_panel *panel, const dde_model *model, const dde_hopf *hopf);

#endif
