#include "rest/normal_form/lag_slopes.h"

dde_lag_slopes dde_lag_slopes_at(const dde_system *system, const double *u, dde_pool *pool) {
    const dde_model *model = system->model;
    const dde_jet_plan plan = {.order = 2, .is_multilinear = true, .in_slots = true};
    dde_jets *jets = dde_jets_new(&model->lag_lengths, (dde_leaves){0, u, system->c}, plan, pool);
    return (dde_lag_slopes){&model->lag_lengths, jets,
                            DDE_NEW(pool, double complex, model->n_slots),
                            !jets || dde_jets_are_smooth(jets)};
}

static void advance(const dde_lag_slopes *slopes, int k, const double complex *slots,
                    double complex *nodes) {
    dde_jets_advance(slopes->jets, k, (dde_jet_leaves){.slots = slots});
    for (int i = 0; i < slopes->lengths->n_outputs; i++) {
        nodes[slopes->lengths->outputs[i]] = dde_jet(slopes->jets, i, k);
    }
}

void dde_lag_change(const dde_lag_slopes *slopes, const double complex *slots,
                    double complex *nodes) {
    for (int i = 0; i < slopes->lengths->n_nodes; i++) {
        const dde_node *node = &slopes->lengths->nodes[i];
        nodes[i] = node->op == DDE_OP_SLOT ? slots[node->a] : 0;
    }
    advance(slopes, 1, slots, nodes);
}

void dde_lag_mixed_change(const dde_lag_slopes *slopes, const double complex *slots,
                          const double complex *one, const double complex *other,
                          double complex *nodes) {
    for (int k = 1; k <= 2; k++) {
        for (int i = 0; i < slopes->lengths->n_nodes; i++) {
            if (slopes->lengths->nodes[i].op == DDE_OP_SLOT) {
                slopes->slots[slopes->lengths->nodes[i].a] = k == 1 ? one[i] : other[i];
            }
        }
        dde_jets_advance(slopes->jets, k, (dde_jet_leaves){.slots = slopes->slots});
    }
    advance(slopes, 3, slots, nodes);
}
