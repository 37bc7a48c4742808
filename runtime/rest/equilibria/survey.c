#include "rest/equilibria/survey.h"

#include "model/conserved/held.h"
#include "rest/equilibria/choose.h"
#include "rest/equilibria/point.h"
#include "rest/equilibria/proof/signs.h"
#include "rest/spectrum/algebraic.h"
#include "rest/spectrum/blocks.h"

#include <math.h>

/* A list longer than MANY shares MOST_TURNS among its equilibria. */
static const int MANY = 50;
static const double MOST_TURNS = 2e5;

static dde_site site_of(const dde_system *system, const double *x) {
    bool is_trivial = true;
    bool is_at_end = false;
    for (int i = 0; i < system->model->n_visible; i++) {
        const dde_state *state = &system->model->states[i];
        const double gap =
            fmin(fabs(x[i] - system->c[state->lower]), fabs(x[i] - system->c[state->upper]));
        is_trivial &= x[i] == 0;
        is_at_end |= gap <= DDE_SAME_STATE * fabs(x[i]);
    }
    if (is_trivial) {
        return DDE_SITE_TRIVIAL;
    }
    return is_at_end ? DDE_SITE_BOUNDARY : DDE_SITE_INTERIOR;
}

/* A multiple equilibrium has a root at 0, which its blurred place can put on either side. The
 * spectrum holds a stable root too, so that one is in it, and is the nearest. */
static void centre_zero_root(dde_spectrum *spectrum) {
    if (spectrum->count == 0) {
        return;
    }
    dde_root *nearest = dde_nearest_root(spectrum, 0);
    spectrum->on_axis = dde_root_weight(nearest);
    spectrum->unstable -= creal(nearest->value) > 0 ? spectrum->on_axis : 0;
    nearest->value = 0;
}

static dde_status find_roots(dde_linear linear, dde_point_nature nature, dde_pool *pool,
                             dde_log *log, dde_spectrum *spectrum) {
    DDE_TRY(dde_rightmost_roots(&linear, 1, pool, log, spectrum));
    if (nature != DDE_POINT_SIMPLE && spectrum->on_axis == 0) {
        DDE_TRY(dde_rightmost_roots(&linear, spectrum->count + 1, pool, log, spectrum));
        centre_zero_root(spectrum);
    }
    return DDE_OK;
}

static void judge(const dde_spectrum *spectrum, dde_surveyed *item) {
    item->stability = dde_stability_of(spectrum);
    if (spectrum->doubt) {
        item->reason = spectrum->doubt;
        return;
    }
    if (!spectrum->is_confirmed) {
        item->reason = dde_is_essentially_unstable(spectrum->essential)
                           ? "its essential spectrum is unstable, at every positive delay"
                           : "its characteristic roots could not be confirmed";
        return;
    }
    item->unstable_roots = spectrum->unstable;
    if (spectrum->limit) {
        item->rightmost = *spectrum->limit;
    } else if (spectrum->count > 0) {
        const dde_root *first = spectrum->roots;
        item->rightmost =
            fabs(creal(first->value)) <= first->noise ? I * cimag(first->value) : first->value;
    }
    if (item->stability == DDE_UNDECIDED) {
        item->reason = "a characteristic root lies on the imaginary axis";
    }
}

/* Each turn of e^(-iw lag) below the highest frequency can give a root near the axis. */
static dde_status check_affordable(const dde_linear *linear, int n_equilibria, dde_pool *pool,
                                   dde_log *log) {
    const dde_blocks blocks = n_equilibria > MANY ? dde_split(linear, true, pool) : (dde_blocks){0};
    double turns = 0;
    for (int b = 0; b < blocks.count && !pool->failed; b++) {
        const dde_linear *block = &blocks.items[b];
        turns += dde_frequency_bound(block, 0) * dde_longest_lag(block) / (2 * M_PI);
    }
    return turns * n_equilibria > MOST_TURNS
               ? dde_fail(log, "it has too many roots near the axis for so long a list")
               : DDE_OK;
}

/* What goes wrong at one equilibrium is its reason, and does not stop the survey. */
static void examine(const dde_system *system, dde_more_roots_fn *add_roots, int n_equilibria,
                    dde_surveyed *item, dde_pool *pool) {
    dde_pool scratch = {0};
    dde_log own = {0};
    dde_linear linear;
    dde_spectrum spectrum;
    if (dde_check_smooth(system, item->x, &own) == DDE_OK &&
        dde_linearise(system, item->x, &scratch, &own, &linear) == DDE_OK &&
        check_affordable(&linear, n_equilibria, &scratch, &own) == DDE_OK &&
        find_roots(dde_with_shared_sums(system, item->x, &linear, &scratch), item->nature, &scratch,
                   &own, &spectrum) == DDE_OK &&
        (!add_roots || add_roots(system, item->x, 1, &scratch, &own, &spectrum) == DDE_OK)) {
        judge(&spectrum, item);
        item->invaders = dde_find_invaders(system, item->x, &linear, pool, &item->n_invaders);
    } else {
        item->reason = dde_pool_printf(pool, "%s", own.message);
    }
    dde_log_free(&own);
    dde_pool_free(&scratch);
}

dde_status dde_survey_found(const dde_system *system, const dde_equilibria *found,
                            dde_more_roots_fn *add_roots, dde_pool *pool, dde_log *log,
                            dde_survey *survey) {
    *survey = (dde_survey){.count = found->count,
                           .items = DDE_NEW(pool, dde_surveyed, found->count),
                           .is_proved = found->is_proved,
                           .stays_non_negative = DDE_NEW(pool, bool, system->model->n_states)};
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    for (int k = 0; k < found->count; k++) {
        DDE_TRY(dde_progress(log, "stability of the equilibria", (double)k / found->count));
        survey->items[k] = (dde_surveyed){.x = found->items[k].x,
                                          .nature = found->items[k].nature,
                                          .site = site_of(system, found->items[k].x),
                                          .stability = DDE_UNDECIDED,
                                          .unstable_roots = DDE_NONE,
                                          .rightmost = NAN};
        examine(system, add_roots, found->count, &survey->items[k], pool);
    }
    return DDE_OK;
}

dde_status dde_survey_with(const dde_system *system, dde_more_roots_fn *add_roots, dde_pool *pool,
                           dde_log *log, dde_survey *survey) {
    dde_equilibria found;
    DDE_TRY(dde_find_equilibria(system, DDE_SEEK_ALL, pool, log, &found));
    DDE_TRY(dde_survey_found(system, &found, add_roots, pool, log, survey));
    const dde_system released = dde_released(system);
    pool->failed |= !dde_prove_non_negative(&released, survey->stays_non_negative);
    const char *advice = dde_domain_advice(system, found.count == 0, pool);
    if (advice[0]) {
        dde_note(log, "%s.", advice);
    }
    if (found.count >= DDE_MOST_EQUILIBRIA) {
        dde_note(log, "The search stopped at %d equilibria. A domain statement narrows it.",
                 found.count);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
