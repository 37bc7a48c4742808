/* The discrete cosine and sine transforms of FFTW (Frigo and Johnson, 2005). It is loaded on first
 * use, so that a model without space starts no later for it. */
#include "solutions/integrate/space/cosines.h"

#include "base/core/loader.h"

#include <fftw3.h>
#include <math.h>
#include <string.h>

typedef struct {
    fftw_plan (*plan)(int size, double *in, double *out, fftw_r2r_kind kind, unsigned flags);
    void (*execute)(fftw_plan plan);
    void (*destroy)(fftw_plan plan);
} fftw_calls;

enum {
    COSINES_TO_POINTS,
    SINES_TO_POINTS,
    POINTS_TO_COSINES,
    N_PLANS
};

struct dde_cosines {
    int size;
    fftw_calls fftw;
    fftw_plan plans[N_PLANS];
    double *in, *out;
};

static dde_status load(fftw_calls *fftw, dde_log *log) {
    const dde_import symbols[] = {{"fftw_plan_r2r_1d", (void *)&fftw->plan},
                                  {"fftw_execute", (void *)&fftw->execute},
                                  {"fftw_destroy_plan", (void *)&fftw->destroy},
                                  {0}};
    const char *failure = dde_load("libfftw3.so.3", DDE_LOAD_PRIVATE, symbols);
    return failure
               ? dde_fail(log, "a simulation in space needs FFTW 3, which cannot be loaded (%s)",
                          failure)
               : DDE_OK;
}

/* Of FFTW's calls only the execution is safe in threads. An estimated plan is the same each time,
 * and so is its rounding. */
dde_status dde_cosines_new(dde_cosines **cosines, int size, dde_pool *pool, dde_log *log) {
    static const fftw_r2r_kind kinds[N_PLANS] = {FFTW_REDFT01, FFTW_RODFT01, FFTW_REDFT10};
    dde_cosines made = {
        .size = size, .in = DDE_NEW(pool, double, size), .out = DDE_NEW(pool, double, size)};
    DDE_TRY(load(&made.fftw, log));
    dde_cosines *kept = *cosines = DDE_COPY(pool, dde_cosines, &made, 1);
    bool has_plans = !pool->failed;
#pragma omp critical(dde_fftw)
    for (int k = 0; k < N_PLANS && has_plans; k++) {
        kept->plans[k] = made.fftw.plan(size, made.in, made.out, kinds[k], FFTW_ESTIMATE);
        has_plans = kept->plans[k];
    }
    return has_plans ? DDE_OK : dde_no_memory(log);
}

void dde_cosines_free(dde_cosines *cosines) {
#pragma omp critical(dde_fftw)
    for (int k = 0; cosines && k < N_PLANS && cosines->plans[k]; k++) {
        cosines->fftw.destroy(cosines->plans[k]);
    }
}

/* FFTW doubles every term but the constant one, and lists sines from mode 1 on. */
void dde_cosines_to_points(dde_cosines *cosines, const double *modes, int order, double unit,
                           double scale, double *points) {
    const int size = cosines->size, is_odd = order % 2;
    const double half = (order + 1) / 2 % 2 ? -scale / 2 : scale / 2;
    cosines->in[is_odd ? size - 1 : 0] = order == 0 ? scale * modes[0] : 0;
    for (int m = 1; m < size; m++) {
        double term = half * modes[m];
        for (int k = 0; k < order; k++) {
            term *= m * unit;
        }
        cosines->in[m - is_odd] = term;
    }
    cosines->fftw.execute(cosines->plans[is_odd ? SINES_TO_POINTS : COSINES_TO_POINTS]);
    memcpy(points, cosines->out, (size_t)size * sizeof *points);
}

void dde_cosines_to_modes(dde_cosines *cosines, const double *points, double scale, double *modes) {
    const int size = cosines->size;
    memcpy(cosines->in, points, (size_t)size * sizeof *points);
    cosines->fftw.execute(cosines->plans[POINTS_TO_COSINES]);
    const double factor = scale / size;
    for (int m = 0; m < size; m++) {
        modes[m] = cosines->out[m] * factor;
    }
    modes[0] /= 2;
}

/* Clenshaw's (1955) recurrence, as cos(m a) is a Chebyshev polynomial in cos(a). Four places go
 * side by side, since each term waits for the one before. */
void dde_cosines_evenly(int size, const double *modes, int count, double *values) {
    enum {
        WIDTH = 4
    };
    for (int first = 0; first < count; first += WIDTH) {
        double c[WIDTH], last[WIDTH] = {0}, before[WIDTH] = {0};
        for (int j = 0; j < WIDTH; j++) {
            c[j] = cos(M_PI * (first + j) / (count - 1));
        }
        for (int m = size - 1; m > 0; m--) {
            for (int j = 0; j < WIDTH; j++) {
                const double next = (modes[m] - before[j]) + 2 * c[j] * last[j];
                before[j] = last[j];
                last[j] = next;
            }
        }
        for (int j = 0; j < WIDTH && first + j < count; j++) {
            values[first + j] = modes[0] + c[j] * last[j] - before[j];
        }
    }
}
