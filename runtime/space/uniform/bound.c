/* There are infinitely many modes, and a verdict needs all but a few of them to be stable.
 *
 * Movement damps a mode at a rate that grows with k^2, and the reactions do not depend on k. So
 * from some mode on, movement usually dominates, and comparison.c proves that. An immobile state
 * gets no such damping, and has two sharper bounds. If none holds, roots are counted at a geometric
 * sequence of modes, down from one where movement is so much faster than the reactions that nothing
 * changes any more. If that one is unstable, so are all finer ones. */
#include "space/uniform/bound.h"

#include "base/linalg/vector.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/roots.h"
#include "space/uniform/comparison.h"

static const double FAR_FASTER = 1e3;  /* than the reactions; a count costs about as many steps */
static const double MODE_RATIO = 1.15; /* from one sampled mode to the next */
static const double HIGHEST_SAMPLED = 1e6;
static const double LIMIT_ERROR = 1e-7; /* of the rate: what extrapolating a root may leave */

enum {
    GOOD_ENOUGH = 100, /* a bound that is not worth the search for a lower one */
    FAR_BEYOND = 8,    /* times the highest sampled mode: where roots are near their limits */
    LEAST_SAMPLED = 8  /* modes that are analysed in full where there is no bound */
};

typedef struct {
    const dde_system *system;
    const double *x;
    dde_comparison comparison;
    /* The equation of the immobile states in a mode above 0, with the others at 0. */
    dde_linear immobile;
    double rate; /* of the reactions */
    dde_pool pool;
} bound_search;

/* Mode 0 is the system as it is, so that it stays held on the levels of its first integrals. */
static bool linearise_mode(const dde_system *system, const double *x, int mode, dde_pool *pool,
                           dde_linear *linear) {
    dde_system one = *system;
    return (mode == 0 || dde_system_in_mode(&one, system, mode, pool, NULL) == DDE_OK) &&
           dde_linearise(&one, x, pool, NULL, linear) == DDE_OK;
}

int dde_count_in_class(const dde_system *system, const double *x, dde_mode_class class) {
    dde_pool scratch = {0};
    dde_linear linear;
    const int count = linearise_mode(system, x, class.mode, &scratch, &linear)
                          ? dde_count_roots(&linear, 0)
                          : DDE_NONE;
    dde_pool_free(&scratch);
    return count == DDE_NONE ? count : class.shapes * count;
}

static int count_without_nearest(const dde_spectrum *spectrum, double complex z) {
    const dde_root *own = dde_nearest_root(spectrum, z);
    return spectrum->unstable - (creal(own->value) > own->noise ? dde_root_weight(own) : 0);
}

int dde_count_beside(const dde_system *system, const double *x, dde_mode_class class,
                     double omega) {
    dde_pool scratch = {0};
    dde_linear linear;
    dde_spectrum found;
    const bool is_known =
        linearise_mode(system, x, class.mode, &scratch, &linear) &&
        dde_roots_right_of(&linear, 0, &scratch, NULL, &found) == DDE_OK &&
        dde_rightmost_roots(&linear, found.count + 1, &scratch, NULL, &found) == DDE_OK &&
        found.is_confirmed && found.count > 0;
    const int count = is_known ? class.shapes * count_without_nearest(&found, I * omega) : DDE_NONE;
    dde_pool_free(&scratch);
    return count;
}

/* At a multiple of the lowest wavenumber, which need not be that of a mode. */
static bool linearise_wave(const dde_system *system, const double *x, double multiple,
                           dde_pool *pool, dde_linear *linear) {
    dde_system one;
    if (dde_system_in_mode(&one, system, 1, pool, NULL) != DDE_OK) {
        return false;
    }
    dde_space_set(&one, DDE_SPACE_WAVENUMBER, multiple * dde_lowest_wavenumber(system));
    return dde_linearise(&one, x, pool, NULL, linear) == DDE_OK;
}

static int count_in_wave(const bound_search *q, int multiple, double line) {
    dde_pool scratch = {0};
    dde_linear linear;
    const int count = linearise_wave(q->system, q->x, multiple, &scratch, &linear)
                          ? dde_count_roots(&linear, line)
                          : DDE_NONE;
    dde_pool_free(&scratch);
    return count;
}

static dde_status find_immobile_block(bound_search *q, dde_log *log) {
    dde_system one;
    dde_linear linear;
    DDE_TRY(dde_system_in_mode(&one, q->system, 1, &q->pool, log));
    dde_space_set(&one, DDE_SPACE_WAVENUMBER, 0);
    DDE_TRY(dde_linearise(&one, q->x, &q->pool, log, &linear));
    bool *is_immobile = DDE_NEW(&q->pool, bool, linear.n);
    DDE_TRY(is_immobile ? DDE_OK : dde_no_memory(log));
    for (int i = 0; i < linear.n; i++) {
        is_immobile[i] = q->comparison.order[i] == 0;
    }
    q->immobile = dde_linear_restrict(&linear, is_immobile, &q->pool);
    q->rate = dde_split(&linear, true, &q->pool).rate;
    return q->pool.failed ? dde_no_memory(log) : DDE_OK;
}

/* The mode in which the slowest movement is far faster than the reactions. A state's movement is
 * its term of the highest power in s = k^2: its own diffusion, or else what others move it by. */
static int highest_sample(const bound_search *q) {
    const dde_comparison *m = &q->comparison;
    const double wanted = FAR_FASTER * (q->rate > 0 ? q->rate : 1);
    double s = 0;
    for (int i = 0; i < m->n; i++) {
        double size = 0;
        for (int p = DDE_POWERS - 1; p > 0 && size == 0; p--) {
            size = fabs(m->diagonal[p][i]);
            for (int j = 0; m->diagonal[p][i] == 0 && j < m->n; j++) {
                size = fmax(size, m->coupling[p][i + j * m->n]);
            }
            s = size > 0 ? fmax(s, pow(wanted / size, 1.0 / p)) : s;
        }
    }
    return (int)fmin(fmax(sqrt(s) / m->unit, LEAST_SAMPLED), HIGHEST_SAMPLED);
}

static bool has_own_diffusion(const dde_comparison *m) {
    bool has_all = true;
    for (int i = 0; i < m->n; i++) {
        has_all &= m->order[i] == 0 ||
                   (m->diagonal[2][i] != 0 ? m->diagonal[2][i] : m->diagonal[1][i]) > 0;
    }
    return has_all;
}

/* Why arbitrarily high modes are unstable. */
static dde_mode_bound unbounded(const bound_search *q, int immobile_count) {
    const dde_comparison *m = &q->comparison;
    if (immobile_count > 0 || (!m->has_memory && q->immobile.n > 0 && has_own_diffusion(m))) {
        return (dde_mode_bound){
            DDE_MODES_UNBOUNDED, LEAST_SAMPLED,
            .reason = "infinitely many modes are unstable, through a state that does not diffuse"};
    }
    return (dde_mode_bound){
        DDE_MODES_ILL_POSED, LEAST_SAMPLED,
        .reason = m->has_memory
                      ? "the problem is ill-posed: movement by memory outweighs diffusion, so "
                        "ripples grow however fine they are"
                      : "the problem is ill-posed: on the whole diffusion runs backwards, so the "
                        "finer a ripple is, the faster it grows"};
}

static dde_mode_bound sample_modes(const bound_search *q, int immobile_count) {
    const int top = highest_sample(q);
    if (count_in_wave(q, top, 0) > 0) {
        return unbounded(q, immobile_count);
    }
    for (int above = top; above > LEAST_SAMPLED;) {
        const int mode = (int)(above / MODE_RATIO);
        if (count_in_wave(q, mode, 0) > 0) {
            return (dde_mode_bound){DDE_MODES_SAMPLED, .last = above};
        }
        above = mode;
    }
    return (dde_mode_bound){DDE_MODES_SAMPLED, .last = LEAST_SAMPLED};
}

static void keep_lower(dde_mode_bound *bound, int last) {
    if (last != DDE_NONE && (bound->last == DDE_NONE || last < bound->last)) {
        *bound = (dde_mode_bound){DDE_MODES_BOUNDED, .last = last};
    }
}

/* The algebraic states of an integral are not among the rows of the limit. */
static int last_by_limit(bound_search *q) {
    const int last =
        q->system->model->memory ? DDE_NONE : dde_last_mode_by_limit(&q->comparison, &q->pool);
    return last != DDE_NONE && count_in_wave(q, last + 1, q->comparison.line) == 0 ? last
                                                                                   : DDE_NONE;
}

static dde_status find_bound(bound_search *q, dde_log *log, dde_mode_bound *bound) {
    DDE_TRY(dde_comparison_init(&q->comparison, q->system, q->x, 0, &q->pool, log));
    *bound = (dde_mode_bound){DDE_MODES_BOUNDED_FOR_ALL_LAGS,
                              .last = dde_comparison_last(&q->comparison)};
    if (bound->last != DDE_NONE && bound->last <= GOOD_ENOUGH) {
        return DDE_OK;
    }
    keep_lower(bound, dde_last_mode_of_consumer(&q->comparison));
    keep_lower(bound, last_by_limit(q));
    if (bound->last == DDE_NONE) {
        DDE_TRY(find_immobile_block(q, log));
        *bound = sample_modes(q, q->immobile.n > 0 ? dde_count_roots(&q->immobile, 0) : DDE_NONE);
    }
    return q->pool.failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_bound_modes(const dde_system *system, const double *x, dde_log *log,
                           dde_mode_bound *bound) {
    bound_search q = {.system = system, .x = x};
    const dde_status status = find_bound(&q, log, bound);
    if (status == DDE_OK) {
        bound->reach = dde_reach_of(system, (bound->last + 1) * q.comparison.unit);
    }
    dde_pool_free(&q.pool);
    return status;
}

int dde_last_mode_right_of(const dde_system *system, const double *x, double line) {
    bound_search q = {.system = system, .x = x};
    dde_mode_bound bound = {.last = DDE_NONE};
    if (dde_comparison_init(&q.comparison, system, x, line, &q.pool, NULL) == DDE_OK) {
        keep_lower(&bound, dde_comparison_last(&q.comparison));
        if (bound.last == DDE_NONE || bound.last > GOOD_ENOUGH) {
            keep_lower(&bound, last_by_limit(&q));
        }
    }
    dde_pool_free(&q.pool);
    return bound.last;
}

/* A root differs from its limit by a series in 1/k^2. So the wavenumber is doubled twice, and the
 * two limits that Richardson's extrapolation gives must agree. */
static double complex extrapolate_roots(bound_search *q) {
    double complex roots[3];
    for (int k = 0; k < 3; k++) {
        dde_linear linear;
        const double multiple = ldexp(FAR_BEYOND, k) * highest_sample(q);
        roots[k] = linearise_wave(q->system, q->x, multiple, &q->pool, &linear)
                       ? dde_rightmost_root(&linear).value
                       : NAN;
    }
    const double complex rough = (4 * roots[1] - roots[0]) / 3,
                         fine = (4 * roots[2] - roots[1]) / 3;
    const double error = LIMIT_ERROR * q->rate;
    if (!(cabs(fine - rough) <= error)) {
        return NAN;
    }
    return fabs(creal(fine)) <= error ? I * cimag(fine) : fine;
}

double complex dde_limit_of_roots(const dde_system *system, const double *x) {
    bound_search q = {.system = system, .x = x};
    const bool has_limit =
        dde_comparison_init(&q.comparison, system, x, 0, &q.pool, NULL) == DDE_OK &&
        !q.comparison.has_memory && find_immobile_block(&q, NULL) == DDE_OK && q.immobile.n > 0;
    const double complex limit = has_limit ? extrapolate_roots(&q) : NAN;
    dde_pool_free(&q.pool);
    return limit;
}

void dde_note_sampled_modes(dde_log *log) {
    dde_note(log, "No bound was found on the modes that can be unstable. The high ones were only "
                  "sampled, as far as movement outweighs all else, and none was found unstable.");
}
