/* Collocation reads a weight until it is negligible, which for a power law is never. */
#include "solutions/orbit/collocation/tails.h"

#include "model/mean.h"
#include "model/memory.h"
#include "model/weight.h"

#include <math.h>

static const double FAR = 300;    /* times a lag's extent, which a period is seldom many times */
static const double TAIL = 1e-13; /* of the weight: what a mean along a cycle leaves out */

typedef struct {
    double from, size;
} tail;

static void add_tail(void *context, const dde_weight_panel *panel) {
    tail *sum = context;
    if (panel->lo >= sum->from) {
        sum->size += (panel->hi - panel->lo) * fabs(dde_legendre_mean(panel->values));
    }
}

dde_status dde_check_tails(const dde_system *system, dde_log *log) {
    const dde_model *model = system->model;
    for (int k = 1; k < model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(model, k);
        const dde_weight *weight = spread ? &model->memory->weights[spread->weight] : NULL;
        if (!weight || dde_is_window(weight)) {
            continue;
        }
        const dde_density density = dde_density_at(weight, 0, system->c);
        tail far = {FAR * dde_lag_extent(model, k, system->c), 0};
        const double size = dde_resolve_weight(&density, NULL, add_tail, &far).size;
        if (far.size > TAIL * size) {
            return dde_fail(log,
                            "the weight of %s (line %d) has too long a tail for orbits to be "
                            "computed; give the integral an upper end, or use simulate",
                            weight->text, weight->line);
        }
    }
    return DDE_OK;
}
