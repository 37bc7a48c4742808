/* States, terms and formulas, where an option names what is to be measured. */
#ifndef DDE_CLI_OBSERVABLES_H
#define DDE_CLI_OBSERVABLES_H

#include "presentation/cli/call.h"
#include "studies/fit/problem.h"

/* The state or the term of the item's name. */
dde_status dde_read_observable(dde_call *call, const dde_item *item, dde_observable *observable);

/* The same, or else an expression in the parameters. *formula is NULL unless the item is such an
 * expression, or a term that reads neither a state nor t. */
dde_status dde_read_quantity(dde_call *call, const dde_item *item, dde_observable *observable,
                             const dde_formula **formula);

/* Whether the one output of a formula depends on such a leaf; on a marked one, if there are marks.
 */
bool dde_output_reads(const dde_formula *formula, dde_op leaf, const bool *marks, dde_pool *pool);

#endif
