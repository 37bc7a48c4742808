/* A Jacobian that is dense only because the equations share a few sums.
 *
 * An explicit step needs no more than its products with vectors, which the factors of
 * dde/constraints.h give in a time proportional to the number of states. So the integrator is given
 * a model whose d_slot is the sparse part, and the products through the sums are added here. The
 * whole model comes back once something needs the entries themselves. */
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/stepper.h"

struct dde_sums {
    const struct dde_constraints *factors;
    double *outer, *inner; /* their values */
    double *changes;       /* of each sum */
};

void dde_hold_sums(dde_integrator *it) {
    const struct dde_constraints *factors = dde_shared_sums(it->model);
    dde_model *sparse =
        factors && !dde_is_neutral(it->model) ? DDE_COPY(&it->pool, dde_model, it->model, 1) : NULL;
    if (!sparse) {
        return;
    }
    const struct dde_sums sums = {factors, DDE_NEW(&it->pool, double, factors->outer.count),
                                  DDE_NEW(&it->pool, double, factors->inner.count),
                                  DDE_NEW(&it->pool, double, factors->n_sums)};
    sparse->d_slot = factors->direct;
    it->model = sparse;
    it->sums = DDE_COPY(&it->pool, struct dde_sums, &sums, 1);
}

bool dde_release_sums(dde_integrator *it) {
    if (it->sums) {
        it->sums = NULL;
        it->model = it->whole;
        it->entries = NULL;
        it->n_entries = 0;
        dde_jacobian_init(it);
    }
    return !it->pool.failed;
}

void dde_differentiate_sums(const dde_integrator *it, double t, const double *u) {
    const struct dde_sums *sums = it->sums;
    dde_tensor_evaluate(&sums->factors->outer, t, u, it->c, sums->outer);
    dde_tensor_evaluate(&sums->factors->inner, t, u, it->c, sums->inner);
}

/* A slope may be infinite at 0, so a change of 0 is left out. */
void dde_add_through_sums(const dde_integrator *it, const double *v, double *f) {
    const struct dde_sums *sums = it->sums;
    const dde_sparse *inner = &sums->factors->inner, *outer = &sums->factors->outer;
    dde_fill(sums->factors->n_sums, 0, sums->changes);
    for (int e = 0; e < inner->count; e++) {
        const double change = v[inner->index[2 * e + 1]];
        sums->changes[inner->index[2 * e]] += change == 0 ? 0 : sums->inner[e] * change;
    }
    for (int e = 0; e < outer->count; e++) {
        const double change = sums->changes[outer->index[2 * e + 1]];
        f[outer->index[2 * e]] += change == 0 ? 0 : sums->outer[e] * change;
    }
}

/* The change of a state for each unit of its working coordinate. */
static double unit_of(const dde_integrator *it, int state) {
    return it->signs[state] == 0 ? 1 : exp(it->y[state]);
}

void dde_amplify_through_sums(const dde_integrator *it, const double *from, double *to) {
    const struct dde_sums *sums = it->sums;
    const dde_sparse *inner = &sums->factors->inner, *outer = &sums->factors->outer;
    dde_fill(sums->factors->n_sums, 0, sums->changes);
    for (int e = 0; e < inner->count; e++) {
        const dde_slot read = it->model->slots[inner->index[2 * e + 1]];
        if (read.lag == 0 || it->readers[read.lag - 1].length < it->last_h) {
            sums->changes[inner->index[2 * e]] +=
                fabs(sums->inner[e]) * unit_of(it, read.state) * from[read.state];
        }
    }
    for (int e = 0; e < outer->count; e++) {
        const int i = outer->index[2 * e];
        const double gain =
            fabs(sums->outer[e]) * sums->changes[outer->index[2 * e + 1]] / unit_of(it, i);
        to[i] += isfinite(gain) ? it->last_h * gain : 0;
    }
}
