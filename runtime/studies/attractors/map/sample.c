/* The attractors at one point. The stable equilibria come from the search for all equilibria. The
 * cycles of neighbouring points are tried by Newton's method, which finds them however small their
 * basins are. Then histories that are spread over the model's sizes are run, for any others. */
#include "studies/attractors/map/locality.h"

#include "model/conserved/held.h"
#include "solutions/orbit/branch/continuation.h"
#include "solutions/orbit/stages.h"
#include "space/dispatch.h"

#include <string.h>

enum {
    FEWEST_RUNS = 3,    /* of random histories, however slow they are to settle */
    FEWEST_SEASONS = 64 /* in a run of the usual length */
};

#define SAMPLE_WORK (0.025 * DDE_SECOND) /* after which no more of those are run */
#define LEAST_WEIGHT 0.01                /* of an equilibrium in a mixture, beside the greatest */
#define SAME_CYCLE 2e-3                  /* relative, in the period and the ranges */
#define SAME_FAMILY 0.25 /* in the period: Newton's method has kept to the neighbour's cycle */
#define CONSTANT 1e-7    /* of its size: a state of a forced orbit that varies less is at rest */
#define BESIDE 1e-3      /* of its size: how far from an unstable equilibrium a history starts */

bool dde_same_type(int n, dde_attractor_type a, dde_attractor_type b) {
    return a.kind == b.kind && a.laps == b.laps &&
           memcmp(a.is_extinct, b.is_extinct, (size_t)n * sizeof(bool)) == 0;
}

int dde_count_type(int n, const dde_sample *sample, dde_attractor_type type) {
    int count = 0;
    for (int k = 0; k < sample->count; k++) {
        count += dde_same_type(n, sample->attractors[k].type, type);
    }
    return count;
}

void dde_keep_attractor(const dde_locality *s, dde_attractor a, const bool *is_extinct) {
    dde_pool *pool = &s->search->work;
    const dde_model *model = s->released.model;
    bool *lacks = DDE_NEW(pool, bool, s->n);
    for (int i = 0; lacks && i < s->n; i++) {
        lacks[i] = s->released.c[model->states[i].lower] == 0 &&
                   (is_extinct ? is_extinct[i] : a.min[i] == 0 && a.max[i] == 0);
    }
    a.type.is_extinct = lacks;
    a.min = DDE_COPY(pool, double, a.min, is_extinct ? s->n : model->n_states);
    a.max = DDE_COPY(pool, double, a.max, is_extinct ? s->n : model->n_states);
    if (!pool->failed && (!is_extinct || dde_count_type(s->n, s->sample, a.type) == 0)) {
        DDE_APPEND(pool, s->sample->attractors, s->sample->count, a);
        s->sample->n_findings++;
    }
}

dde_attractor_type dde_cycle_type(int laps, int *doublings) {
    for (; laps > 0 && laps % 2 == 0; laps /= 2) {
        ++*doublings;
    }
    return (dde_attractor_type){.kind =
                                    *doublings > 0 ? DDE_ATTRACTOR_DOUBLED : DDE_ATTRACTOR_CYCLE,
                                .laps = laps > 0 ? laps : 1};
}

void dde_keep_cycle(dde_locality *s, const dde_refinement *found, dde_cycle_family *family) {
    const dde_orbit_summary orbit = dde_summarise_orbit(&found->fine, &found->floquet, 0, &s->pool);
    for (int k = 0; k < s->sample->count && !s->pool.failed; k++) {
        dde_attractor *a = &s->sample->attractors[k];
        if (a->cycle.z && fabs(dde_cycle_period(&a->cycle) / orbit.period - 1) < SAME_CYCLE &&
            dde_gap_to_attractor(s, a, orbit.min, orbit.max) < SAME_CYCLE) {
            s->sample->n_findings += dde_join_families(family, a->family);
            return;
        }
    }
    const int seen =
        orbit.laps > 0 ? 0 : dde_count_doublings(&s->problem, &found->coarse, &s->pool);
    dde_attractor a = {.min = orbit.min,
                       .max = orbit.max,
                       .cycle = dde_detach_orbit(&found->fine, &s->search->work).cycle,
                       .doublings = seen};
    a.type = dde_cycle_type(orbit.laps, &a.doublings);
    bool rests = orbit.laps == 1;
    for (int i = 0; i < s->n && !s->pool.failed; i++) {
        rests &= orbit.max[i] - orbit.min[i] <= CONSTANT * fabs(orbit.max[i]);
    }
    a.type.kind = rests ? DDE_ATTRACTOR_REST : a.type.kind;
    if (orbit.laps == 0) {
        const dde_cycle_family own = dde_lone_family(seen);
        a.family = DDE_COPY(&s->search->work, dde_cycle_family, &own, 1);
        dde_join_families(family, a.family);
        dde_name_by_family(&a);
    }
    if (!s->pool.failed) {
        dde_keep_attractor(s, a, NULL);
    }
}

static void try_cycle(dde_locality *s, const dde_attractor *other) {
    const dde_meter meter = dde_orbit_meter(s->released.model, DDE_SAMPLED_CYCLE_WORK);
    dde_refinement found = {.tolerance = DDE_SAMPLED_TOLERANCE, .wants_multipliers = true};
    const dde_cycle guess = dde_detach_orbit(&other->cycle, &s->pool).cycle;
    s->problem.meter = &meter;
    if (!s->pool.failed && dde_collocation_solve(&s->problem, &guess, NULL) &&
        !dde_repeats_sooner(&guess, &s->pool) &&
        dde_confirm_orbit(&s->problem, &guess, &s->pool, &found) &&
        dde_floquet_stability(&found.floquet) == DDE_STABLE &&
        !dde_rhs_switch_crossed(&s->rhs, &found.fine, true)) {
        const double ratio = dde_cycle_period(&found.fine) / dde_cycle_period(&other->cycle);
        dde_keep_cycle(s, &found, fabs(ratio - 1) < SAME_FAMILY ? other->family : NULL);
    }
    s->problem.meter = NULL;
}

/* Histories that are drawn freely would lie on other levels of what is conserved. A mixture of the
 * equilibria keeps to the level. */
static void mix_equilibria(const dde_locality *s, dde_random *random, dde_sinusoid *history) {
    double total = 0;
    memset(history, 0, (size_t)s->n * sizeof *history);
    for (const dde_surveyed *e = s->survey.items; e < s->survey.items + s->survey.count; e++) {
        const double weight = exp(dde_random_uniform(random, log(LEAST_WEIGHT), 0));
        total += weight;
        for (int i = 0; i < s->n; i++) {
            history[i].level += weight / total * (e->x[i] - history[i].level);
        }
    }
}

/* The spec's history, and one beside each unstable equilibrium inside the domain. These may keep to
 * a symmetry or lack a species, so it says nothing if they do not settle. */
static void run_particular(dde_locality *s, dde_sinusoid *history) {
    if (!dde_is_on_level(s) || s->rhs.clock.is_forced) {
        dde_run_history(s, NULL);
    }
    for (const dde_surveyed *e = s->survey.items; e < s->survey.items + s->survey.count; e++) {
        for (int i = 0; i < s->n; i++) {
            const double size = e->x[i] != 0 ? e->x[i] : s->sizes[i].least;
            history[i] = (dde_sinusoid){.level = e->x[i] - BESIDE * size / (i + 1)};
        }
        if (e->site == DDE_SITE_INTERIOR && e->stability == DDE_UNSTABLE && !dde_is_on_level(s)) {
            dde_run_history(s, history);
        }
    }
}

static void run_all(dde_locality *s, int stream, int n_histories) {
    const dde_meter meter = dde_orbit_meter(s->released.model, SAMPLE_WORK);
    dde_sinusoid *history = DDE_NEW(&s->pool, dde_sinusoid, s->n);
    dde_random random = dde_random_stream(1, (uint64_t)stream, 0);
    const int count = dde_is_on_level(s) && s->survey.count == 0 ? 0 : n_histories;
    for (int k = 0; history && k < count && !s->sample->is_open; k++) {
        if (k >= (s->sample->failure ? 1 : FEWEST_RUNS) && dde_meter_is_spent(&meter)) {
            break;
        }
        if (dde_is_on_level(s)) {
            mix_equilibria(s, &random, history);
        } else {
            dde_draw_history(&s->released, s->sizes, k % 2 ? dde_wave_scale(&s->released) : 0,
                             &random, history);
        }
        s->sample->is_open = !dde_run_history(s, history);
    }
    if (history && !s->sample->is_open && n_histories > FEWEST_RUNS) {
        run_particular(s, history);
    }
    s->sample->is_open |= s->sample->count == 0 || dde_budget_is_spent();
}

static void try_other(dde_locality *s, const dde_attractor *other) {
    if (other->cycle.z) {
        try_cycle(s, other);
    } else if (other->history && dde_count_type(s->n, s->sample, other->type) == 0) {
        dde_run_history(s, other->history);
    }
}

static dde_status open_locality(dde_locality *s, dde_cycle_search *search, dde_sample *sample) {
    *s = (dde_locality){.search = search,
                        .sample = sample,
                        .n = search->system->model->n_visible,
                        .problem = {.rhs = &s->rhs, .span = 1}};
    DDE_TRY(dde_cycles_system(search, sample->values, &s->pool, &s->system));
    s->released = dde_released(&s->system);
    DDE_TRY(dde_system_check(&s->released, &s->log));
    DDE_TRY(dde_rhs_init(&s->rhs, &s->system, DDE_NONE, search->period, &s->pool, &s->log));
    if (!s->rhs.clock.is_forced) {
        DDE_TRY(dde_survey_equilibria(&s->system, &s->pool, &s->log, &s->survey));
    }
    s->sizes = DDE_NEW(&s->pool, dde_sizes, s->n);
    s->usual_length =
        fmax(dde_first_run_length(&s->released, &s->survey), FEWEST_SEASONS * s->rhs.clock.period);
    return s->sizes && dde_choose_sizes(&s->released, &s->survey, DDE_USUAL_SPREAD, s->sizes)
               ? DDE_OK
               : DDE_FAILED;
}

static dde_status close_locality(dde_locality *s) {
    const bool has_failed = s->pool.failed || s->search->work.failed;
    dde_collocation_free(&s->problem);
    dde_pool_free(&s->pool);
    dde_log_free(&s->log);
    return has_failed ? dde_no_memory(s->search->log)
                      : dde_progress(&s->search->quiet, "running histories in each region", -1);
}

dde_status dde_take_sample(dde_cycle_search *search, int stream, int n_histories, int n_neighbours,
                           const dde_sample *const *neighbours, dde_sample *sample) {
    dde_locality s;
    sample->is_open = open_locality(&s, search, sample) != DDE_OK;
    if (sample->is_open) {
        return close_locality(&s);
    }
    for (const dde_surveyed *e = s.survey.items; e < s.survey.items + s.survey.count; e++) {
        const dde_attractor rest = {.type = {.kind = DDE_ATTRACTOR_REST, .laps = 1},
                                    .min = e->x,
                                    .max = e->x,
                                    .is_equilibrium = true};
        if (e->stability == DDE_STABLE) {
            dde_keep_attractor(&s, rest, NULL);
        }
    }
    for (int k = 0; k < n_neighbours; k++) {
        for (int j = 0; j < neighbours[k]->count; j++) {
            const dde_attractor *other = &neighbours[k]->attractors[j];
            if (dde_count_type(s.n, sample, other->type) <
                dde_count_type(s.n, neighbours[k], other->type)) {
                dde_attractor alone = *other; /* a border may lie between */
                alone.family = NULL;
                try_other(&s, &alone);
            }
        }
    }
    run_all(&s, stream, n_histories);
    return close_locality(&s);
}

dde_status dde_try_attractor(dde_cycle_search *search, const dde_attractor *attractor,
                             dde_sample *sample) {
    dde_locality s;
    if (open_locality(&s, search, sample) == DDE_OK) {
        try_other(&s, attractor);
    }
    return close_locality(&s);
}
