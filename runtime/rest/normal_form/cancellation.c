/* A derivative such as 6 (0.3 - 0.1 - 0.2) is all rounding, and its value does not show that. So
 * the cubic term is found once more, with one term of every sum changed a little at random. How far
 * it moves tells the size of what cancelled. */
#include "rest/normal_form/cancellation.h"

#include "base/core/random.h"
#include "base/formula/jets.h"

#include <math.h>

static const double PERTURBATION = 1e-10; /* far above rounding, and still linear */

/* Node i becomes node 3 i + 2, after a factor and its product with the second operand. */
static dde_formula perturbed(const dde_formula *given, dde_pool *pool) {
    dde_node *nodes = DDE_NEW(pool, dde_node, 3 * given->n_nodes);
    int *outputs = DDE_NEW(pool, int, given->n_outputs);
    dde_random random = {1};
    for (int i = 0; i < given->n_nodes && !pool->failed; i++) {
        dde_node node = given->nodes[i];
        int *operands[] = {&node.a, &node.b, &node.c};
        for (int k = 0; k < 3 && k < dde_op_arity(node.op); k++) {
            *operands[k] = 3 * *operands[k] + 2;
        }
        nodes[3 * i] = nodes[3 * i + 1] = (dde_node){
            .op = DDE_OP_NUMBER, .number = 1 + PERTURBATION * dde_random_uniform(&random, -1, 1)};
        if (node.op == DDE_OP_ADD || node.op == DDE_OP_SUB) {
            nodes[3 * i + 1] = (dde_node){.op = DDE_OP_MUL, .a = 3 * i, .b = node.b};
            node.b = 3 * i + 1;
        }
        nodes[3 * i + 2] = node;
    }
    for (int i = 0; i < given->n_outputs && !pool->failed; i++) {
        outputs[i] = 3 * given->outputs[i] + 2;
    }
    dde_formula formula = *given;
    formula.n_nodes = 3 * given->n_nodes;
    formula.nodes = nodes;
    formula.outputs = outputs;
    return formula;
}

double dde_cancelled_size(const dde_critical *critical, const double complex *phi,
                          const double complex *h20, const double complex *h11) {
    const dde_model *model = critical->system->model;
    dde_pool *pool = critical->pool;
    const dde_formula formulas[] = {model->equations, perturbed(&model->equations, pool)};
    const dde_leaves at = {.slots = critical->u, .params = critical->system->c};
    const dde_jet_plan plan = {.order = 3, .is_multilinear = true, .in_slots = true};
    double complex *conjugate = DDE_NEW(pool, double complex, model->n_slots);
    dde_jets *jets[2];
    for (int j = 0; j < 2; j++) {
        jets[j] = pool->failed ? NULL : dde_jets_new(&formulas[j], at, plan, pool);
    }
    if (pool->failed) {
        return 0;
    }
    for (int s = 0; s < model->n_slots; s++) {
        conjugate[s] = conj(phi[s]);
    }
    /* The three directions are z, z and conj(z), and the last coefficient is along all. */
    const double complex *const slots[] = {NULL, phi, phi, h20, conjugate, h11, h11, NULL};
    const int last = (1 << plan.order) - 1;
    for (int k = 1; k <= last; k++) {
        dde_jets_advance(jets[0], k, (dde_jet_leaves){.slots = slots[k]});
        dde_jets_advance(jets[1], k, (dde_jet_leaves){.slots = slots[k]});
    }
    double change = 0;
    for (int i = 0; i < model->n_states; i++) {
        change += cabs(critical->p[i] * (dde_jet(jets[1], i, last) - dde_jet(jets[0], i, last)));
    }
    return isfinite(change) ? change / PERTURBATION / 2 : 0;
}
