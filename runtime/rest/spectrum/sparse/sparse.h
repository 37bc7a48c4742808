/* The roots of a block too large for dense matrices, at the cost of its sparse factors. */
#ifndef DDE_SPECTRUM_SPARSE_SPARSE_H
#define DDE_SPECTRUM_SPARSE_SPARSE_H

#include "base/core/meter.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/roots.h"

enum {
    DDE_LARGEST_ALWAYS_DENSE = 100, /* states in a block */
    DDE_LARGEST_EVER_DENSE = 400    /* where the sparse methods fail, the dense ones take over */
};

/* For all the counts that one list of roots takes. */
static const double DDE_MOST_SPARSE_WORK = 30 * DDE_SECOND;
static const double DDE_SPARSE_SHARE = 0.75; /* of what is left; the rest is for an easier line */

/* Whether every symbol is bounded on the imaginary axis, as the methods below need. */
bool dde_has_bounded_symbols(const dde_linear *block);

static inline bool dde_is_large_block(const dde_linear *block) {
    return block->n > DDE_LARGEST_ALWAYS_DENSE && dde_has_bounded_symbols(block);
}

/* As dde_count_in_block(), which stops as soon as it expects to need more than the `allowed` work,
 * and as dde_search_block(), which starts from the roots that `spectrum` holds. */
int dde_count_sparsely(const dde_linear *given, double line, double allowed);
dde_search dde_search_sparsely(const dde_linear *block, double line, int wanted, dde_pool *pool,
                               dde_spectrum *spectrum);

/* Seeks a few more than the `count` rightmost roots, with no count to say that none is missing. */
void dde_explore(const dde_linear *block, int count, dde_pool *pool, dde_spectrum *found);

/* A line that has `count` of those on its right, a pair counting 1, and runs through a gap among
 * them. A large block has its roots in clusters, and a line drawn blindly would have none or
 * hundreds. Minus infinity if there is no such hint. */
double dde_propose_line(const dde_spectrum *found, int count);

/* Whether the count right of `line` is expected to take more than the `allowed` work. It is judged
 * only where each of its nodes takes more than DDE_COSTLY_NODE; other counts soon find out for
 * themselves. */
static const double DDE_COSTLY_NODE = 100 * DDE_MILLISECOND;
bool dde_is_too_costly(const dde_linear *given, double line, double allowed);

#endif
