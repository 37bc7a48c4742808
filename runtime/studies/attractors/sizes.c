/* How large and how small the random histories are. */
#include "studies/attractors/attractors.h"

#include "base/continuation/bisection.h"
#include "rest/equilibria/point.h"
#include "rest/equilibria/rest.h"

#include <math.h>

enum {
    DOUBLINGS = 30,     /* over which a capacity is sought: nine powers of ten */
    HALVINGS = 10,      /* that then place it, to three digits */
    MOST_SCANNED = 1000 /* states; the scan's cost grows as their square */
};

/* Of its least size: a state that is all but absent. At 0 itself a ratio might be undefined. */
static const double RARE = 1e-6;

static void include_size(dde_sizes *sizes, double value) {
    if (isfinite(value) && value != 0) {
        sizes->least = fmin(sizes->least, fabs(value));
        sizes->most = fmax(sizes->most, fabs(value));
    }
}

/* A point that is not simple may have a state at 0 to only a few digits, so it only raises the
 * greatest size. */
static dde_sizes known_sizes(const dde_system *system, const dde_survey *survey, int i,
                             double fallback) {
    dde_sizes sizes = {NAN, NAN};
    double most = 0;
    include_size(&sizes, dde_start_value(system, i));
    for (int k = 0; k < survey->count; k++) {
        const dde_surveyed *item = &survey->items[k];
        include_size(&sizes, item->nature == DDE_POINT_SIMPLE ? item->x[i] : 0);
        most = fmax(most, fabs(item->x[i]));
    }
    include_size(&sizes, isnan(sizes.least) ? fallback : 0);
    sizes.most = fmax(sizes.most, most);
    return sizes;
}

/* The rate of state i at a constant `size`, with the others as in x. */
static double growth(dde_rest *rest, double *x, int i, double size) {
    const double before = x[i];
    x[i] = size;
    dde_rest_fill_hidden(rest, x);
    dde_rest_evaluate(rest, x);
    x[i] = before;
    return rest->f[i];
}

/* The first size above `from` at which growth gives way to decline; `from` if there is none. */
static double capacity(dde_rest *rest, double *x, int i, double from) {
    const double upper = rest->system->c[rest->system->model->states[i].upper];
    for (int k = 0; k < DOUBLINGS && ldexp(from, k + 1) < upper; k++) {
        const double size = ldexp(from, k);
        if (growth(rest, x, i, size) > 0 && growth(rest, x, i, 2 * size) <= 0) {
            dde_bisection b = {.before = size, .after = 2 * size, .most_halvings = HALVINGS};
            while (dde_bisect(&b)) {
                dde_narrow(&b, !(growth(rest, x, i, b.middle) > 0));
            }
            return b.before;
        }
    }
    return from;
}

/* What a state reaches alone need be no equilibrium, as under forcing or with immigrant enemies. */
static void include_capacities(dde_rest *rest, double *x, dde_sizes *sizes) {
    const int n = rest->system->model->n_visible;
    for (int i = 0; i < n; i++) {
        x[i] = fmax(RARE * sizes[i].least, rest->system->c[rest->system->model->states[i].lower]);
    }
    for (int i = 0; i < n && n <= MOST_SCANNED; i++) {
        sizes[i].most = capacity(rest, x, i, sizes[i].most);
    }
}

bool dde_choose_sizes(const dde_system *system, const dde_survey *survey, double spread,
                      dde_sizes *sizes) {
    const int n = system->model->n_visible;
    dde_pool pool = {0};
    dde_rest rest = dde_rest_new(system, &pool);
    double *x = DDE_NEW(&pool, double, system->model->n_states);
    const bool has_memory = !pool.failed;
    if (has_memory) {
        dde_state_scales(system, NULL, x);
        for (int i = 0; i < n; i++) {
            sizes[i] = known_sizes(system, survey, i, x[i]);
        }
        include_capacities(&rest, x, sizes);
        for (int i = 0; i < n; i++) {
            sizes[i] = (dde_sizes){sizes[i].least / spread, sizes[i].most * spread};
        }
    }
    dde_pool_free(&pool);
    return has_memory;
}
