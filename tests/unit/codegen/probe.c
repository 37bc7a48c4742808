#include "probe.h"

#include <string.h>

double *probe_inputs(const dde_system *system, const double *x) {
    double *u = DDE_NEW(test_pool(), double, system->model->n_inputs);
    dde_system_at_rest(system, x, u);
    return u;
}

const double *probe_vector(const dde_system *system, dde_vector_fn *function, int count,
                           const double *u) {
    double *out = DDE_NEW(test_pool(), double, count);
    function(0, u, system->c, out);
    return out;
}

double probe_entry(const dde_system *system, const dde_sparse *form, const double *u,
                   const int *index, int width) {
    for (int e = 0; e < form->count; e++) {
        if (memcmp(form->index + e * width, index, (size_t)width * sizeof *index) == 0) {
            return probe_vector(system, form->values, form->count, u)[e];
        }
    }
    return 0;
}
