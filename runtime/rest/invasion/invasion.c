/* Branch switching at transcritical points (Kuznetsov, 2004), one invader at a time. The branch
 * that is born is found among the equilibria beside the point, and is accepted only if following it
 * leads back there. */
#include "rest/invasion/invasion.h"

#include "model/conserved/held.h"
#include "rest/equilibria/point.h"
#include "space/dispatch.h"

#include <math.h>

/* Shares of a threshold's value, or of the range if that is 0. */
static const double STEPS_BESIDE[] = {0.05, 1e-3}; /* the second, for a short-lived equilibrium */
static const double SAME_VALUE = 1e-5;             /* as two branches place their meeting */

/* The factor by which a range is widened to place a threshold that lies outside it. */
static const double WIDER = 100;

enum {
    MOST_THRESHOLDS = 12,
    MOST_CANDIDATES = 4, /* of the equilibria beside one threshold */
    N_SAMPLES = 16       /* values at which an equilibrium that no threshold leads to is sought */
};

/* One equilibrium, followed over the range. */
typedef struct {
    dde_system system;
    dde_hopf hopf;
    int n_notes;
    const char **notes;
} stage;

typedef struct {
    const dde_system *system;
    dde_range range;
    dde_pool *pool;
    dde_log *log;
    dde_invasion *invasion;
    stage last;
} search;

static int count_present(const dde_model *model, const double *x) {
    int count = 0;
    for (int i = 0; i < model->n_visible; i++) {
        count += x[i] > 0;
    }
    return count;
}

/* Whether x has every state of `resident`. */
static bool includes(const dde_model *model, const double *x, const double *resident) {
    bool has_all = true;
    for (int i = 0; i < model->n_visible; i++) {
        has_all &= x[i] > 0 || !(resident[i] > 0);
    }
    return has_all;
}

/* By any of `states`, or with NULL by any at all. */
static bool is_invadable(const dde_model *model, const dde_surveyed *item, const bool *states) {
    for (int g = 0; g < item->n_invaders; g++) {
        for (int i = 0; i < model->n_visible && item->invaders[g].rate > 0; i++) {
            if (item->invaders[g].members[i] && (!states || states[i])) {
                return true;
            }
        }
    }
    return false;
}

/* The survey is empty where the value is not allowed. */
static dde_status survey_at(const search *s, double value, dde_system *there, dde_survey *survey) {
    DDE_TRY(dde_system_copy(there, s->system, s->pool, s->log));
    dde_system_set(there, s->range.param, value);
    dde_log own = dde_trial_log(s->log);
    dde_status status = dde_system_check(there, &own);
    status = status == DDE_OK ? dde_survey_equilibria(there, s->pool, &own, survey) : status;
    dde_log_free(&own);
    if (status != DDE_OK) {
        *survey = (dde_survey){0};
    }
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

static dde_status follow(const search *s, const dde_system *system, const double *x, stage *result,
                         bool *is_followed) {
    dde_log own = dde_trial_log(s->log);
    *result = (stage){.system = *system};
    dde_status status = dde_check_smooth(system, x, &own);
    if (status == DDE_OK) {
        status = dde_find_hopf(system, x, s->range, s->pool, &own, &result->hopf);
    }
    for (int k = 0; k < own.n_notes; k++) {
        const char *note = dde_pool_printf(s->pool, "%s", own.notes[k]);
        DDE_APPEND(s->pool, result->notes, result->n_notes, note);
    }
    dde_log_free(&own);
    *is_followed = status == DDE_OK;
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

static double scale_at(const search *s, double value) {
    return value != 0 ? fabs(value) : s->range.hi - s->range.lo;
}

static bool passes_through(const search *s, const dde_hopf *hopf, double value) {
    bool does = false;
    for (int k = 0; k < hopf->n_steady; k++) {
        does |= fabs(hopf->steady[k].value - value) <= SAME_VALUE * scale_at(s, value);
    }
    return does;
}

/* Of those with just the states of `resident`, the nearest to it; or NULL. */
static const dde_surveyed *same_residents(const dde_model *model, const dde_survey *survey,
                                          const double *resident) {
    const dde_surveyed *nearest = NULL;
    double least = INFINITY;
    for (int k = 0; k < survey->count; k++) {
        const double *x = survey->items[k].x;
        double gap = 0;
        for (int i = 0; i < model->n_visible; i++) {
            gap = resident[i] > 0 ? fmax(gap, fabs(x[i] / resident[i] - 1)) : gap;
        }
        if (includes(model, x, resident) && includes(model, resident, x) && gap < least) {
            least = gap;
            nearest = &survey->items[k];
        }
    }
    return nearest;
}

/* `survey` is the one beside the point, in which `born` was found. */
static void record(search *s, const dde_steady_bifurcation *point, const dde_survey *survey,
                   const stage *born) {
    const dde_model *model = s->system->model;
    const double *resident = s->last.hopf.equilibrium;
    bool *invaders = DDE_NEW(s->pool, bool, model->n_visible);
    for (int i = 0; invaders && i < model->n_visible; i++) {
        invaders[i] = born->hopf.equilibrium[i] > 0 && !(resident[i] > 0);
    }
    const dde_surveyed *beside = same_residents(model, survey, point->equilibrium);
    const bool is_backward =
        beside && beside->n_invaders > 0 && !is_invadable(model, beside, invaders);
    const bool is_born_above = born->system.c[s->range.param] > point->value;
    const dde_invasion_threshold threshold = {point->value, point->equilibrium, invaders,
                                              is_born_above != is_backward, is_backward};
    DDE_APPEND(s->pool, s->invasion->thresholds, s->invasion->n_thresholds, threshold);
    s->last = *born;
}

/* Looks at `value` for a branch with more species that comes from the point. */
static dde_status switch_at(search *s, const dde_steady_bifurcation *point, double value,
                            bool *has_switched) {
    const dde_model *model = s->system->model;
    const double *resident = s->last.hopf.equilibrium;
    dde_system there;
    dde_survey survey;
    DDE_TRY(survey_at(s, value, &there, &survey));
    if (!survey.is_proved && !same_residents(model, &survey, point->equilibrium)) {
        return DDE_OK; /* the side on which they invade would be a guess */
    }
    for (int k = 0, tried = 0; k < survey.count && tried < MOST_CANDIDATES && !*has_switched; k++) {
        const double *x = survey.items[k].x;
        if (includes(model, x, resident) && !includes(model, resident, x)) {
            stage born;
            tried++;
            DDE_TRY(follow(s, &there, x, &born, has_switched));
            *has_switched = *has_switched && passes_through(s, &born.hopf, point->value);
            if (*has_switched) {
                record(s, point, &survey, &born);
            }
        }
    }
    return DDE_OK;
}

static dde_status switch_beside(search *s, const dde_steady_bifurcation *point,
                                bool *has_switched) {
    for (size_t k = 0; k < sizeof STEPS_BESIDE / sizeof *STEPS_BESIDE; k++) {
        const double step = STEPS_BESIDE[k] * scale_at(s, point->value);
        const double unit = pow(10, floor(log10(step))); /* for a value that can be typed again */
        for (int side = 1; side >= -1 && !*has_switched; side -= 2) {
            const double value = round((point->value + side * step) / unit) * unit;
            DDE_TRY(switch_at(s, point, value, has_switched));
        }
    }
    return DDE_OK;
}

/* Tries the last branch's steady bifurcations, the nearest to its start first. */
static dde_status gain_species(search *s, bool *has_gained) {
    const dde_hopf hopf = s->last.hopf;
    const double start = s->last.system.c[s->range.param];
    int above = 0;
    while (above < hopf.n_steady && hopf.steady[above].value < start) {
        above++;
    }
    *has_gained = false;
    for (int below = above - 1; (below >= 0 || above < hopf.n_steady) && !*has_gained;) {
        const bool goes_up =
            below < 0 || (above < hopf.n_steady &&
                          hopf.steady[above].value - start < start - hopf.steady[below].value);
        const dde_steady_bifurcation *point = &hopf.steady[goes_up ? above++ : below--];
        if (point->kind != DDE_FOLD &&
            includes(s->system->model, point->equilibrium, hopf.equilibrium)) {
            DDE_TRY(switch_beside(s, point, has_gained));
        }
    }
    return DDE_OK;
}

/* Higher for one that resists invasion, then for more species, then for fewer unstable roots. */
static double merit(const dde_model *model, const dde_surveyed *item) {
    return (is_invadable(model, item, NULL) ? 0 : model->n_visible + 1) +
           count_present(model, item->x) + 1.0 / (2 + item->unstable_roots);
}

/* The best with at least `fewest` species whose roots are known; or NULL. */
static const dde_surveyed *best_of(const dde_model *model, const dde_survey *survey, int fewest) {
    const dde_surveyed *best = NULL;
    for (int k = 0; k < survey->count; k++) {
        const dde_surveyed *item = &survey->items[k];
        if (item->unstable_roots != DDE_NONE && count_present(model, item->x) >= fewest &&
            (!best || merit(model, item) > merit(model, best))) {
            best = item;
        }
    }
    return best;
}

/* The first point of the last branch at which it is open to invasion on one side only. */
static dde_status find_bare_threshold(search *s) {
    const dde_model *model = s->system->model;
    for (int k = 0; k < s->last.hopf.n_steady && !s->invasion->bare.resident; k++) {
        const dde_steady_bifurcation *point = &s->last.hopf.steady[k];
        const dde_surveyed *beside[2] = {NULL, NULL};
        for (int side = 0; side < 2 && point->kind != DDE_FOLD; side++) {
            const double step = (2 * side - 1) * STEPS_BESIDE[1] * scale_at(s, point->value);
            dde_system there;
            dde_survey survey;
            DDE_TRY(survey_at(s, point->value + step, &there, &survey));
            beside[side] = same_residents(model, &survey, s->last.hopf.equilibrium);
        }
        if (beside[0] && beside[1] &&
            is_invadable(model, beside[0], NULL) != is_invadable(model, beside[1], NULL)) {
            s->invasion->bare = (dde_invasion_threshold){
                point->value, point->equilibrium, .is_above = is_invadable(model, beside[1], NULL)};
        }
    }
    return DDE_OK;
}

static dde_status climb(search *s, const dde_surveyed *resident) {
    const dde_model *model = s->system->model;
    bool goes_on = false;
    DDE_TRY(follow(s, s->system, resident->x, &s->last, &goes_on));
    while (goes_on && s->invasion->n_thresholds < MOST_THRESHOLDS &&
           !dde_is_positive(model, s->last.hopf.equilibrium)) {
        DDE_TRY(gain_species(s, &goes_on));
    }
    return goes_on ? DDE_OK : find_bare_threshold(s);
}

static void note_bare_threshold(const dde_system *system, dde_range range,
                                const dde_invasion_threshold *bare, dde_pool *pool, dde_log *log) {
    dde_note(
        log,
        "An absent species can invade just %s %s = %.7g, at the equilibrium %s. No equilibrium "
        "that holds it with the residents was found to be born there, so it may replace one.",
        bare->is_above ? "above" : "below", system->model->params[range.param].name, bare->value,
        dde_describe_point(system->model, bare->resident, pool));
}

/* Far quicker than a survey, which would also try to prove its list complete on every face. */
static bool seems_to_have_no_positive(const search *s, double value) {
    dde_pool scratch = {0};
    dde_system there;
    dde_equilibria found = {0};
    bool is_searched = dde_system_copy(&there, s->system, &scratch, NULL) == DDE_OK;
    if (is_searched) {
        dde_system_set(&there, s->range.param, value);
        is_searched =
            dde_system_check(&there, NULL) == DDE_OK &&
            dde_find_equilibria(&there, DDE_SEEK_POSITIVE, &scratch, NULL, &found) == DDE_OK;
    }
    dde_pool_free(&scratch);
    return is_searched && found.count == 0;
}

/* A positive equilibrium may also begin at a fold, or where the model has no linearisation. */
static dde_status sample_range(search *s, bool *is_found) {
    const dde_model *model = s->system->model;
    const bool is_descending = s->invasion->present > (s->range.lo + s->range.hi) / 2;
    for (int k = 0; k <= N_SAMPLES && !*is_found; k++) {
        const double share = (double)(is_descending ? N_SAMPLES - k : k) / N_SAMPLES;
        const double value = s->range.lo + share * (s->range.hi - s->range.lo);
        if (seems_to_have_no_positive(s, value)) {
            continue;
        }
        dde_system there;
        dde_survey survey;
        DDE_TRY(survey_at(s, value, &there, &survey));
        const dde_surveyed *positive = best_of(model, &survey, model->n_visible);
        if (positive) {
            DDE_TRY(follow(s, &there, positive->x, &s->last, is_found));
        }
    }
    return DDE_OK;
}

static bool has_positive(const dde_model *model, const dde_survey *survey) {
    bool has = false;
    for (int k = 0; k < survey->count; k++) {
        has |= dde_is_positive(model, survey->items[k].x);
    }
    return has;
}

static dde_status look(search *s, bool *is_found) {
    dde_system here;
    dde_survey survey;
    DDE_TRY(survey_at(s, s->invasion->present, &here, &survey));
    if (has_positive(s->system->model, &survey)) {
        return DDE_OK;
    }
    const dde_surveyed *resident = best_of(s->system->model, &survey, 0);
    DDE_TRY(resident ? climb(s, resident) : DDE_OK);
    *is_found = s->invasion->n_thresholds > 0;
    return sample_range(s, is_found);
}

dde_status dde_find_invasion(const dde_system *system, dde_range range, dde_pool *pool,
                             dde_log *log, dde_invasion *invasion, bool *is_found) {
    *invasion = (dde_invasion){.present = system->c[range.param]};
    *is_found = false;
    DDE_TRY(dde_hold_varying(&system, 1, &range, pool, NULL));
    search s = {.system = system, .range = range, .pool = pool, .log = log, .invasion = invasion};
    DDE_TRY(look(&s, is_found));
    invasion->system = s.last.system;
    invasion->hopf = s.last.hopf;
    dde_add_notes(log, *is_found ? s.last.n_notes : 0, s.last.notes);
    if (*is_found && invasion->bare.resident) {
        note_bare_threshold(system, range, &invasion->bare, pool, log);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

/* A longer delay brings ever more roots, and seldom lets a species in. */
static dde_range widened(const dde_system *system, dde_range range) {
    const double lo = fmin(range.lo, system->c[range.param]);
    const double hi = fmax(range.hi, system->c[range.param]);
    const bool is_delay = system->model->params[range.param].is_delay;
    range.lo = is_delay ? 0 : fmin(lo / WIDER, lo * WIDER);
    range.hi = is_delay ? hi : fmax(hi / WIDER, hi * WIDER);
    return range;
}

static bool note_first_in(const dde_system *system, dde_range range, const char *advice,
                          dde_log *log) {
    dde_pool scratch = {0};
    dde_log own = dde_trial_log(log);
    dde_invasion invasion;
    bool is_found = false;
    const bool has_one =
        dde_find_invasion(system, range, &scratch, &own, &invasion, &is_found) == DDE_OK &&
        (invasion.n_thresholds > 0 || invasion.bare.resident);
    if (has_one && invasion.n_thresholds == 0) {
        note_bare_threshold(system, range, &invasion.bare, &scratch, log);
    } else if (has_one) {
        dde_note(log, "An absent species can invade just %s %s = %.7g; %s.",
                 invasion.thresholds->is_above ? "above" : "below",
                 system->model->params[range.param].name, invasion.thresholds->value, advice);
    }
    dde_log_free(&own);
    dde_pool_free(&scratch);
    return has_one;
}

void dde_note_threshold(const dde_system *system, dde_range range, dde_log *log) {
    if (log && !note_first_in(system, range, "start from a value at which it is present", log)) {
        note_first_in(system, widened(system, range), "widen the range to that", log);
    }
}
