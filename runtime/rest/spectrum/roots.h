/* The characteristic roots: the zeros of det Delta(z). */
#ifndef DDE_SPECTRUM_ROOTS_H
#define DDE_SPECTRUM_ROOTS_H

#include "rest/spectrum/linear.h"

typedef struct {
    double complex value; /* im >= 0; a real root has im = 0 exactly */
    int multiplicity;
    double noise; /* how far rounding can have moved it */
} dde_root;

/* How many roots this stands for: a pair is 2. */
static inline int dde_root_weight(const dde_root *root) {
    return root->multiplicity * (cimag(root->value) == 0 ? 1 : 2);
}

/* The roots of a neutral equation approach a vertical line. The delayed derivatives, N in
 * neutral.h, set its place. */
typedef struct {
    bool exists;
    double abscissa; /* its greatest real part */
    double gain;     /* the spectral radius of N on the axis; the abscissa is positive above 1 */
    bool is_exact;   /* false if there are several lags: then both are upper bounds */
} dde_essential;

static inline bool dde_is_essentially_unstable(dde_essential essential) {
    return essential.exists && essential.is_exact && essential.abscissa > 0;
}

typedef struct {
    int count;
    dde_root *roots;   /* rightmost first */
    int unstable;      /* right of the axis by more than their noise; a pair counts 2 */
    int on_axis;       /* within their noise of it, counted likewise */
    bool is_confirmed; /* the argument principle finds no root missing; else trust nothing here */
    double cut; /* the line at which the search for more roots gave up; else minus infinity */
    dde_essential essential;
    const struct dde_modes *modes; /* NULL without space; see space/uniform/roots.h */
    const char
        *doubt; /* in space: why the high modes leave the verdict open, as a clause; or NULL */
    /* In space, finer modes may have roots right of the first in the list. Then this is the point
     * that they approach, or NaN if it is not known. Else NULL. */
    const double complex *limit;
} dde_spectrum;

typedef enum {
    DDE_STABLE,
    DDE_UNSTABLE,
    DDE_UNDECIDED /* a root is on the axis, or the roots are not confirmed */
} dde_stability;

/* Every root right of `line`, which is at most 0, and perhaps a few just left of it. */
dde_status dde_roots_right_of(const dde_linear *linear, double line, dde_pool *pool, dde_log *log,
                              dde_spectrum *spectrum);

/* At least the `count` rightmost roots, and every one that is not stable. There are fewer only if
 * no more exist or can be resolved. Where a large block has many unstable ones, those past `count`
 * may be counted and not listed. */
dde_status dde_rightmost_roots(const dde_linear *linear, int count, dde_pool *pool, dde_log *log,
                               dde_spectrum *spectrum);

/* Where a caller who knows the roots of a similar equation wants the search to go. */
typedef struct {
    double first; /* the line to try first, or 0 */
    double limit; /* once it has a root, the search need go no further left */
    int n_guesses;
    const double complex *guesses; /* refined first; the search is only for what they leave out */
} dde_root_hint;

dde_status dde_rightmost_roots_hinted(const dde_linear *linear, int count, dde_root_hint hint,
                                      dde_pool *pool, dde_log *log, dde_spectrum *spectrum);

dde_stability dde_stability_of(const dde_spectrum *spectrum);

/* "stable", "unstable" or "undecided". */
const char *dde_stability_name(dde_stability stability);

/* Of a spectrum that is not empty. */
dde_root *dde_nearest_root(const dde_spectrum *spectrum, double complex z);

/* Its value is NaN unless it exists and is confirmed. */
dde_root dde_rightmost_root(const dde_linear *linear);

/* The number of roots right of any line Re z = line, by the argument principle; a pair counts 2.
 * DDE_NONE if a root is too near the line to tell, or there are too many. */
int dde_count_roots(const dde_linear *linear, double line);

#endif
