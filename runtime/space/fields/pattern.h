/* What a solution in space does in the long run, and whether it is uniform then. */
#ifndef DDE_SPACE_FIELDS_PATTERN_H
#define DDE_SPACE_FIELDS_PATTERN_H

#include "solutions/integrate/integrator.h"
#include "solutions/regime/classifier.h"

/* As dde_settle_with(). The regime, the period and the maxima are those of dde_fields_piece(). A
 * pattern's other numbers are over the whole habitat, in the last quarter of the window. */
dde_status dde_settle_in_space(const dde_system *system, const dde_integrator_options *options,
                               dde_classifier *classifier, dde_outcome *outcome, dde_log *log);

/* As dde_check_start(). Notes a history that is uniform. */
dde_status dde_check_start_in_space(const dde_system *system, const dde_integrator_options *options,
                                    dde_log *log);

#endif
