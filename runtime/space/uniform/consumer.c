/* A bound on the modes where one state is immobile and, like a predator at equilibrium, neither
 * grows nor decays by itself. Then a root of each high mode lies near 0, and no dominance holds.
 *
 * By the Schur complement, a root has r(z) + g(z, s) = 0. Here r is the immobile state's own entry
 * of Delta, with Re r >= 0 and |r| >= sqrt(|z|^2 + own^2) - own on the right, and g is its feedback
 * through the others. Since g is small, so is z; then s g is near a constant, and if that is
 * positive, the real parts cannot cancel. */
#include "space/uniform/comparison.h"

#include <math.h>

static const double BALANCED = 1e-12; /* of the rates: births that equal deaths but for rounding */

/* With the moving states' rows divided by their diffusivities, in the maximum norm. */
typedef struct {
    double own;      /* the immobile state's rate of loss */
    double slowest;  /* diffusivity */
    double reaction; /* the norm of the moving states' own block */
    double loop;     /* the norm of its effect on them, times that of theirs on it */
    double limit;    /* of s g at z = 0 */
    double age;      /* the greatest mean age of a lag */
} feedback;

static bool only_diffuses(const dde_comparison *m, int i) {
    bool is_plain = m->diagonal[1][i] > 0 && m->diagonal[2][i] == 0;
    for (int j = 0; j < m->n; j++) {
        is_plain &= m->coupling[1][i + j * m->n] == 0 && m->coupling[2][i + j * m->n] == 0;
    }
    return is_plain;
}

static feedback feedback_on(const dde_comparison *m, int q) {
    const int n = m->n;
    feedback f = {.own = fmax(m->diagonal[0][q], m->coupling[0][q + q * n]),
                  .slowest = INFINITY,
                  .age = m->age};
    double out = 0, back = 0;
    for (int i = 0; i < n; i++) {
        if (i == q) {
            continue;
        }
        const double diffusivity = m->diagonal[1][i];
        double row = fabs(m->diagonal[0][i]);
        for (int j = 0; j < n; j++) {
            row += j == q ? 0 : m->coupling[0][i + j * n];
        }
        f.slowest = fmin(f.slowest, diffusivity);
        f.reaction = fmax(f.reaction, row / diffusivity);
        f.limit -= m->at_rest[q + i * n] * m->at_rest[i + q * n] / diffusivity;
        out = fmax(out, m->coupling[0][i + q * n] / diffusivity);
        back += m->coupling[0][q + i * n];
    }
    f.loop = out * back;
    return f;
}

/* For all s >= s0, |g| <= gain, so a root on the right lies within `radius` of 0. There s g differs
 * from its limit through the moving states' reactions (`rest`) and through the lags (`shift`). If
 * that difference is below the limit, Re g is positive. */
static bool is_damped_from(const void *context, double s0) {
    const feedback *f = context;
    const double gain = f->loop / (s0 - f->reaction);
    const double radius = sqrt(gain * (2 * f->own + gain));
    const double rest = (f->reaction + radius / f->slowest) / s0, shift = 1 + radius * f->age;
    return s0 > f->reaction && rest < 1 && f->loop * (shift * shift / (1 - rest) - 1) < f->limit;
}

int dde_last_mode_of_consumer(const dde_comparison *comparison) {
    const dde_comparison *m = comparison;
    int q = DDE_NONE;
    for (int i = 0; i < m->n; i++) {
        if (m->order[i] == 0 ? q != DDE_NONE : !only_diffuses(m, i)) {
            return DDE_NONE;
        }
        q = m->order[i] == 0 ? i : q;
    }
    if (q == DDE_NONE || m->n == 1) {
        return DDE_NONE;
    }
    const feedback f = feedback_on(m, q);
    const bool is_balanced =
        f.own - m->diagonal[0][q] <= BALANCED * (f.own + sqrt(f.loop * f.slowest));
    return is_balanced ? dde_last_mode_before(is_damped_from, &f, m->unit) : DDE_NONE;
}
