/* The ways to split a rare species' linearisation into F - V, in the order of preference. */
#ifndef DDE_COMMON_SPLIT_H
#define DDE_COMMON_SPLIT_H

#include "common/flows.h"

typedef struct {
    dde_flow_kind least;        /* F has the gains of this kind and the later ones, */
    int row;                    /* in this row alone, unless it is -1, */
    bool takes_parts;           /* less the losses that are parts of them */
    const char *gains;          /* "resident", "new" or "all", for the output */
    const dde_rare_flow *doubt; /* a term whose place is uncertain and changes R0; or NULL */
} dde_rare_split;

enum {
    DDE_MOST_SPLITS = 8
};

/* The first of them in which F is not negative and V is a regular M-matrix is the one to take.
 * Gives their count, or 0 if the memory or the budget runs out. */
int dde_list_splits(const dde_flows *flows, dde_rare_split splits[DDE_MOST_SPLITS]);

/* Whether it belongs to F; else minus it belongs to V. A cancelled flow belongs to neither. */
bool dde_is_in_gains(const dde_rare_split *split, const dde_rare_flow *flow);

/* For printf, given the states of the doubtful term's row and column, and dde_doubt_place(). */
#define DDE_DOUBT_FORMAT                                                                           \
    "In the equation for %s, a term in %s may or may not count toward new individuals. It is "     \
    "taken as %s. The other choice gives another R0, on the same side of 1."

static inline const char *dde_doubt_place(const dde_rare_split *split) {
    if (split->doubt->is_exit) {
        return "the end of a fixed lifespan, and not as a delayed death";
    }
    if (split->doubt->is_loss) {
        return split->doubt->term.reads[0].lag == 0
                   ? "a death, and not as fewer births"
                   : "a delayed death, and not as the end of a fixed lifespan";
    }
    return dde_is_in_gains(split, split->doubt) ? "a birth or an infection" : "a move";
}

#endif
