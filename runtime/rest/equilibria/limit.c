#include "rest/equilibria/limit.h"

enum {
    MOST_SPARSE_STATES = 20000,
    MOST_SLOPES = 50 /* in an average equation of a sparse model */
};

static dde_status check_size(const dde_model *model, int most, const char *what, dde_log *log) {
    if (model->n_states <= most) {
        return DDE_OK;
    }
    return dde_fail(log,
                    "the model has %d states%s, and %s are computed for at most %d; simulation has "
                    "no such limit",
                    model->n_states,
                    model->n_states > model->n_visible ? " with those of its kernels" : "", what,
                    most);
}

dde_status dde_check_analysable(const dde_model *model, dde_log *log) {
    return check_size(model, DDE_MOST_FOLLOWED, "crossings, charts and orbits", log);
}

dde_status dde_check_solvable(const dde_model *model, dde_log *log) {
    return model->d_slot.count <= MOST_SLOPES * model->n_states
               ? check_size(model, MOST_SPARSE_STATES, "equilibria and their stability", log)
               : check_size(model, DDE_MOST_FOLLOWED,
                            "the equilibria of so densely coupled a model", log);
}
