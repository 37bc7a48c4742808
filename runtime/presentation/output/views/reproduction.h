/* R0 and its split, within the list of equilibria. */
#ifndef DDE_OUTPUT_VIEWS_REPRODUCTION_H
#define DDE_OUTPUT_VIEWS_REPRODUCTION_H

#include "presentation/output/view.h"
#include "rest/equilibria/reproduction.h"

/* Adds the keys to the object of one absent species. */
void dde_reproduction_json(json_t *invader, const dde_model *model, const dde_reproduction *found);

/* Adds the cells for R0, F and V to a row. */
void dde_reproduction_cells(dde_table *table, const dde_reproduction *found);

#endif
