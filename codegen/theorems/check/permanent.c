/* Permanence, by the theorem of Hale and Waltman (1989): a dissipative system is uniformly
 * persistent if the solutions on its boundary tend to equilibria that form no cycle, and none of
 * those attracts a solution from within.
 *
 * With at most two species, the boundary is the face without the first and the face without the
 * second. An equilibrium that is globally stable in its face is on no cycle. It attracts nothing
 * from within if a missing species invades it: near it that species grows at least as a cooperative
 * linear system does, and such a system grows if minus its matrix has a negative principal minor,
 * whatever the lags (Smith, 1995). */
#include "codegen/theorems/check/certificate.h"

/* The states that keep i off 0 and are kept off 0 by it, while those in `kept` are. */
static bit_set group_of(const rest_point *at, bit_set kept, int i) {
    const bit_set reached = fed_by(at, kept | only(i)) & ~kept;
    bit_set group = 0;
    EACH(j, reached) {
        group |= has(fed_by(at, kept | only(j)), i) ? only(j) : 0;
    }
    return group;
}

/* Whether each flux of the group is a reading of the group times a continuous function. Then the
 * group stays at 0 if it starts there, and cannot arise from nothing. */
static bool is_self_made(const rest_point *at, bit_set group) {
    const equations *eq = at->eq;
    const bit_set residents = fed_by(at, 0);
    EACH(i, group) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const ratio *shape = eq->rates[i].items[k].shape;
            const int v = first_factor(eq, shape, group);
            if (v < 0 ||
                !is_continuous(at, ratio_div(shape, ratio_variable(eq->field, v)), residents)) {
                return false;
            }
        }
    }
    return true;
}

int find_species(const rest_point *at, bit_set species[2]) {
    bit_set kept = fed_by(at, 0);
    int count = 0;
    species[0] = species[1] = 0;
    for (int i = 0; count < 2 && i < at->eq->n; i++) {
        const bit_set group = has(at->eq->states & ~kept, i) ? group_of(at, kept, i) : 0;
        if (group && is_self_made(at, group)) {
            species[count++] = group;
            kept = fed_by(at, kept | group);
            i = -1;
        }
    }
    return kept == at->eq->states ? count : 0;
}

/* Minus the Jacobian of the species in its own states, with the lags added up. */
static const ratio **losses_when_rare(const equations *eq, const rest_point *at, bit_set species) {
    const int size = __builtin_popcount(species);
    const ratio **matrix = JOB_NEW(eq->work, const ratio *, size *size);
    for (int k = 0; k < size * size; k++) {
        matrix[k] = whole(eq, 0);
    }
    const ratio **row = matrix;
    EACH(i, species) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            const int v = first_factor(eq, term.shape, species);
            const ratio *slope = at_rest(eq, ratio_div(term.shape, ratio_variable(eq->field, v)),
                                         eq->states, at->absent);
            const int column = __builtin_popcount(species & (only(v % eq->n) - 1));
            row[column] = ratio_sub(row[column], ratio_mul(term.coefficient, slope));
        }
        row += size;
    }
    return matrix;
}

const ratio *invasion_margin(const equations *eq, bit_set species, invasion given) {
    dag *graph = eq->system->graph;
    const rest_point at = {
        .eq = eq, .absent = given.attractor->absent, .values = given.attractor->values};
    const int size = __builtin_popcount(species);
    const ratio **matrix = losses_when_rare(eq, &at, species);
    const node *larger = dag_intern(graph, OP_MAX, 0, (const node *[3]){graph->time, graph->time});
    const ratio *margin = NULL;
    EACH(order, given.minors & (only(size + 1) - 2)) {
        const ratio *own =
            ratio_scale(in_parameters(&at, ratio_determinant(matrix, order, size)), -1);
        margin = margin ? ratio_apply(larger, (const ratio *[3]){margin, own}) : own;
    }
    return margin;
}

/* The certificate speaks of solutions whose survivors are positive. So in a face, any one state of
 * the species that is left must feed all survivors; and those states must be among them. */
static bool covers_face(const equations *face, ratios facts, bit_set left, bit_set survivors) {
    const rest_point at = {.eq = face, .facts = facts};
    bool does = left & survivors ? !(left & ~survivors) : !(survivors & ~fed_by(&at, 0));
    EACH(i, left & survivors) {
        does = does && !(survivors & ~fed_by(&at, only(i)));
    }
    return does;
}

static const char *check_face(const equations *eq, const theorem *claim, const bit_set species[2],
                              int k) {
    const invasion given = claim->permanence->faces[k];
    const bit_set removed = face_removes(species, k);
    if (!given.attractor || removed & ~given.attractor->absent) {
        return "each face has an attractor";
    }
    const equations face = equations_without(eq, removed);
    const theorem within = {.conditions = claim->conditions, .bounds = claim->bounds};
    if (check_stability(&face, &within, given.attractor) ||
        !covers_face(&face, claim->conditions, (species[0] | species[1]) & ~removed,
                     face.states & ~given.attractor->absent)) {
        return "each face has an attractor";
    }
    const bit_set invader = species[given.species != 0];
    return invader & removed &&
                   sign_given(invasion_margin(eq, invader, given), claim->conditions) > 0
               ? NULL
               : "each attractor on the boundary is invaded";
}

const char *check_permanence(const equations *eq, const theorem *claim) {
    const rest_point at = {.eq = eq, .facts = claim->conditions};
    const bit_set residents = fed_by(&at, 0);
    bit_set species[2];
    const int count = find_species(&at, species);
    if (!claim->bounds || eq->passive || (count == 0 && residents != eq->states)) {
        return "solutions are bounded, and the species feed all states";
    }
    EACH(i, eq->states) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            if (!is_continuous(&at, eq->rates[i].items[k].shape, residents)) {
                return "the equations are continuous on the boundary";
            }
        }
    }
    const char *failure = NULL;
    for (int k = 0; !failure && k < 2 * count - 1; k++) {
        failure = check_face(eq, claim, species, k);
    }
    return failure;
}
