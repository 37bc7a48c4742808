/* Theorems on all positive solutions, for all parameters that meet their conditions. The folder
 * search/ proposes certificates, and check/ decides which of them are proofs. */
#ifndef CODEGEN_THEOREMS_THEOREMS_H
#define CODEGEN_THEOREMS_THEOREMS_H

#include "codegen/theorems/check/certificate.h"
#include "codegen/theory/findings.h"

typedef struct {
    int count;
    theorem *items;
} theorem_list;

/* Within a task of the ring. It tries the equilibria of the list. Each theorem has been checked. */
theorem_list find_theorems(const equations *eq, const equilibrium_list *equilibria);

#endif
