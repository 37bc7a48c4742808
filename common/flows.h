/* The terms of a rare species' linearisation, each recognised as a birth, a move or a loss. */
#ifndef DDE_COMMON_FLOWS_H
#define DDE_COMMON_FLOWS_H

#include "common/monomials.h"

/* From the least to the most likely to bring new individuals. */
typedef enum {
    DDE_FLOW_LOSS,
    DDE_FLOW_REBATE,  /* a gain that lessens a loss of its own state: q*d*x beside -d*x */
    DDE_FLOW_MOVE,    /* a gain that another state loses: k*E in I', beside -k*E in E' */
    DDE_FLOW_UNNAMED, /* a gain from another state whose constant rate is a bare number */
    DDE_FLOW_UNPAID,  /* any other gain at a constant rate, which no state loses */
    DDE_FLOW_NEW      /* a gain whose rate depends on the states: an infection or a birth */
} dde_flow_kind;

/* A term of degree 1. It stands in the column of the state that it reads. */
typedef struct dde_rare_flow {
    dde_rare_term term;
    int row;
    bool is_loss, is_zero; /* at the equilibrium; the caller sets these two */
    bool is_limited;       /* its rate falls or rises with the species' own numbers */
    bool fills_its_state;  /* it does so with those of its row, and by its own parameters */
    bool is_crowding;      /* the species adds to it as its residents do: c*(S + I)*I */
    bool is_cancelled;     /* by an equal and opposite term */
    bool is_in_doubt;      /* it could as well be in F as in V */
    bool breeds;           /* it is on a cycle with no flow of the kind NEW; the splits set this */
    dde_flow_kind kind;
    const struct dde_rare_flow *gain; /* of which this loss takes a part away, or NULL */
    bool is_exit;                     /* that part is the individuals that it brought earlier */
} dde_rare_flow;

typedef struct {
    const dde_rare_species *species;
    int count;
    dde_rare_flow *items; /* by row */
    int *starts;          /* of each row, and the end of the last */
    /* For each row: all that enters leaves after a fixed time, and nothing else does. The row then
     * stands for its integral, u = the sum of its terms times minus their lags. */
    bool *is_window;
} dde_flows;

/* Each gives false if the memory or the budget runs out. */
bool dde_list_flows(const dde_rare_species *species, dde_flows *flows);
bool dde_recognise_flows(const dde_flows *flows);

static inline int dde_flow_column(const dde_rare_flow *flow) {
    return flow->term.reads[0].column;
}

#endif
