/* What a count will cost where factors are dear, for a small share of that cost.
 *
 * Wherever the path cannot glide, the Schatten 4-norm of Delta^-1 sets the length of its steps.
 * With x random, the squared length of Delta^-H Delta^-1 x estimates that norm's fourth power, so
 * two solves do in place of a station. No count rests on it. */
#include "base/core/meter.h"
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/sparse/sector.h"
#include "rest/spectrum/sparse/sparse.h"

static const double STRIDE = 0.8;       /* from one station to the next, times the steepness */
static const double STATION = 12;       /* its work, in factors of Delta */
static const double SKIP = 2;           /* stations that each sample stands for */
static const double LEAST_GLIDE = 1e-6; /* of the height: shorter ones lead up to the roots */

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
        const double glide = dde_sector_reach(&f->sector, line + I * height);
        const bool glides = glide > LEAST_GLIDE * height;
        const double stride =
            glides ? glide : SKIP * STRIDE / (speed * inverse_at(f, line + I * height));
        work += glides ? 0 : SKIP * each;
        height += dde_meter_is_spent(&f->meter) ? top : stride;
    }
    return work;
}

bool dde_is_too_dear(const dde_linear *given, double line, double allowed) {
    dde_pool scratch = {0};
    const dde_linear block = dde_symmetrised(given, &scratch);
    forecast f = {.delta = dde_delta_new(&block, &scratch),
                  .matrix = dde_sparse_delta_new(&block, &scratch),
                  .x = DDE_NEW(&scratch, double complex, block.n),
                  .meter = dde_meter_start(INFINITY)};
    double work = 0;
    if (!scratch.failed && dde_sparse_delta_factor(&f.matrix, &f.delta, line, 0) &&
        STATION * dde_meter_reading(&f.meter) > DDE_DEAR_STATION) {
        const double each = STATION * dde_meter_reading(&f.meter);
        f.sector = dde_sector_new(&block, line, &scratch);
        const double top = dde_definite_height(&block, line, &scratch);
        work = scratch.failed ? 0 : work_up_to(&f, line, top, each, allowed);
    }
    dde_pool_free(&scratch);
    return work > allowed;
}
