/* Forecasts the work of a count (count.c) in a block whose factors are costly, for a small share of
 * that work. A count that could not finish is then not begun. No count rests on the forecast.
 *
 * Wherever no sector holds, the Schatten 4-norm of Delta^-1 sets the length of the certified steps.
 * For a random x, the squared length of Delta^-H Delta^-1 x estimates the fourth power of that
 * norm. So two solves tell how far apart the nodes would be, without the factors that a node needs.
 */
#include "base/core/meter.h"
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/sparse/sector.h"
#include "rest/spectrum/sparse/sparse.h"

static const double STRIDE = 0.8;        /* from one node to the next, times the norm */
static const double NODE_WORK = 12;      /* its work, in factors of Delta */
static const double SKIP = 2;            /* nodes that each sample stands for */
static const double LEAST_SECTOR = 1e-6; /* of the height: shorter ones lead up to the roots */

enum {
    MOST_POINTS = 2000
};

typedef struct {
    dde_delta delta;
    dde_sparse_delta matrix;
    dde_sector sector;
    dde_random random;
    double complex *x;
    dde_meter meter;
} forecast;

static double inverse_at(forecast *f, double complex z) {
    const int n = f->delta.linear.n;
    if (!dde_sparse_delta_factor(&f->matrix, &f->delta, z, 0)) {
        return NAN;
    }
    for (int i = 0; i < n; i++) {
        f->x[i] = cexp(I * dde_random_uniform(&f->random, 0, 2 * M_PI));
    }
    dde_sparse_delta_solve(&f->matrix, false, f->x);
    for (int i = 0; i < n; i++) {
        f->x[i] = conj(f->x[i]);
    }
    dde_sparse_delta_solve(&f->matrix, true, f->x);
    return sqrt(dde_complex_normalise(n, f->x));
}

static double work_up_to(forecast *f, double line, double top, double each, double allowed) {
    const double speed = dde_max_norm(f->delta.linear.n, f->sector.speeds);
    double height = 0, work = 0;
    for (int k = 0; k < MOST_POINTS && height < top && work <= allowed; k++) {
        const double sector = dde_sector_reach(&f->sector, line + I * height);
        const bool is_in_sector = sector > LEAST_SECTOR * height;
        const double stride =
            is_in_sector ? sector : SKIP * STRIDE / (speed * inverse_at(f, line + I * height));
        work += is_in_sector ? 0 : SKIP * each;
        height += dde_meter_is_spent(&f->meter) ? top : stride;
    }
    return work;
}

bool dde_is_too_costly(const dde_linear *given, double line, double allowed) {
    dde_pool scratch = {0};
    const dde_linear block = dde_symmetrised(given, &scratch);
    forecast f = {.delta = dde_delta_new(&block, &scratch),
                  .matrix = dde_sparse_delta_new(&block, &scratch),
                  .x = DDE_NEW(&scratch, double complex, block.n),
                  .meter = dde_meter_start(INFINITY)};
    double work = 0;
    if (!scratch.failed && dde_sparse_delta_factor(&f.matrix, &f.delta, line, 0) &&
        NODE_WORK * dde_meter_reading(&f.meter) > DDE_COSTLY_NODE) {
        const double each = NODE_WORK * dde_meter_reading(&f.meter);
        f.sector = dde_sector_new(&block, line, &scratch);
        const double top = dde_definite_height(&block, line, &scratch);
        work = scratch.failed ? 0 : work_up_to(&f, line, top, each, allowed);
    }
    dde_pool_free(&scratch);
    return work > allowed;
}
