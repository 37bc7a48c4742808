/* Seeded random histories that can be written as a line of a spec. */
#include "studies/attractors/attractors.h"

#include <math.h>

/* Three digits are enough to tell the histories apart, and can be typed again. */
static double rounded(double value) {
    if (value == 0 || fabs(log10(fabs(value))) > 19) {
        return value;
    }
    const double shift = 2 - floor(log10(fabs(value)));
    const double scale = pow(10, fabs(shift));
    return shift >= 0 ? round(value * scale) / scale : round(value / scale) * scale;
}

static double draw_level(double lower, double upper, dde_sizes sizes, dde_random *random) {
    const double size = exp(dde_random_uniform(random, log(sizes.least), log(sizes.most)));
    const bool is_negative = lower < 0 && (upper <= 0 || dde_random_int(random, 0, 1) == 1);
    const double level = is_negative ? -size : size;
    if (lower < level && level < upper) {
        return level;
    }
    if (isfinite(upper - lower)) {
        return dde_random_uniform(random, lower, upper);
    }
    return isfinite(lower) ? lower + size : upper - size;
}

static bool fits(dde_sinusoid wave, double lower, double upper) {
    const double swing = fabs(wave.level) * wave.depth;
    return lower < wave.level - swing && wave.level + swing < upper;
}

void dde_draw_history(const dde_system *system, const dde_sizes *sizes, double lag,
                      dde_random *random, dde_sinusoid *waves) {
    for (int i = 0; i < system->model->n_visible; i++) {
        const double lower = system->c[system->model->states[i].lower];
        const double upper = system->c[system->model->states[i].upper];
        const double level = draw_level(lower, upper, sizes[i], random);
        const dde_sinusoid plain = {.level = rounded(level)};
        waves[i] = fits(plain, lower, upper) ? plain : (dde_sinusoid){.level = level};
        if (lag > 0) {
            dde_sinusoid wavy = waves[i];
            wavy.depth = dde_random_int(random, 1, 9) / 10.0;
            wavy.frequency = rounded(dde_random_uniform(random, -10, 10) / lag);
            waves[i] = fits(wavy, lower, upper) ? wavy : waves[i];
        }
    }
}

double dde_sinusoid_at(dde_sinusoid wave, double t) {
    return wave.level * (1 + wave.depth * sin(wave.frequency * t));
}
