/* The two parts of the study that take runs with the full noise.
 *
 * No bound on the coefficients says when noise is weak enough for the linear approximation: near a
 * Hopf point even a faint one is not. So its spreads are compared with those of runs.
 *
 * A rare species persists if the mean growth of its logarithm is positive, while the residents
 * fluctuate without it (Benaim and Schreiber, 2019). That is the top Lyapunov exponent of its
 * linearised equations, which runs measure by keeping it far too rare to affect anything. */
#include "studies/fluctuations/fluctuations.h"

#include "base/core/meter.h"
#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "dde/noise.h"
#include "model/conserved/held.h"
#include "solutions/stochastic/ensemble.h"

enum {
    RUNS = 256,
    ROWS = 20,
    MOST_ROWS = 20000,
    MOST_INVASIONS = 12
};

/* In times of relaxation: what is left for settling, and what is then measured. */
static const double SETTLING = 6;
static const double SPREAD_TIME = 20;
static const double GROWTH_TIME = 100;

static const double MOST_WORK = DDE_SECOND / 2;
static const double AGREEMENT = 0.1;   /* of two spreads; that of the runs is good to about 1.5% */
static const double MOST_SKEW = 1.5;   /* mean less median, over what two spreads may differ by */
static const double ROW_GROWTH = 5;    /* the most that a logarithm should change between rows */
static const double NUDGE = 0.01;      /* of residents off an equilibrium that they would leave */
static const double SIGNIFICANT = 3.5; /* errors */
static const double SETTLED = 0.02;    /* by which the rates in two halves of a run may differ */
static const double ROUNDING = 1e-9;   /* of a rate, over its terms */
static const double ABUNDANT = 1e40;   /* a size at which a root is nothing beside its state */

typedef struct {
    int count;
    const double *x;
} constant_past;

static void read_constant(void *context, double t, double *values) {
    (void)t;
    const constant_past *past = context;
    dde_copy(past->count, past->x, values);
}

static dde_noisy_options runs_from(constant_past *past, uint64_t seed, double settling,
                                   double span) {
    return (dde_noisy_options){.until = settling + span,
                               .transient = settling,
                               .every = span / ROWS,
                               .seed = seed,
                               .runs = RUNS,
                               .most_work = MOST_WORK,
                               .history = read_constant,
                               .context = past};
}

static void compare_spreads(const dde_ensemble *ensemble, int n, dde_fluctuations *result) {
    const long n_cells = dde_row_cells(ensemble->problem);
    result->strength = DDE_NOISE_WEAK;
    for (int i = 0; i < n; i++) {
        double sum = 0, skew = 0;
        for (long k = i; k < n_cells; k += n) {
            const dde_moments *value = &ensemble->cells[k].value;
            sum += value->squares / value->count + pow(value->mean - result->equilibrium[i], 2);
            skew += (value->mean - ensemble->cells[k].quantiles.median) * n / (double)n_cells;
        }
        result->simulated[i] = sqrt(sum * n / (double)n_cells);
        const double allowed =
            AGREEMENT * result->sd[i] + DDE_LEAST_NOISY_ERROR * fabs(result->equilibrium[i]);
        if (!(fabs(result->simulated[i] - result->sd[i]) <= allowed) ||
            fabs(skew) > MOST_SKEW * allowed) {
            result->strength = DDE_NOISE_STRONG;
        }
    }
}

dde_status dde_check_linear_noise(const dde_system *system, uint64_t seed, dde_log *log,
                                  dde_fluctuations *result) {
    const int n = system->model->n_visible;
    const double time = -1 / creal(result->rightmost);
    constant_past past = {n, result->equilibrium};
    const dde_noisy_options options = runs_from(&past, seed, SETTLING * time, SPREAD_TIME * time);
    dde_pool pool = {0};
    dde_log trial = dde_trial_log(log);
    dde_ensemble ensemble;
    const dde_status status = dde_run_ensemble(system, &options, &pool, &trial, &ensemble);
    dde_fill(n, NAN, result->simulated);
    if (status == DDE_OK) {
        compare_spreads(&ensemble, n, result);
        if (result->strength == DDE_NOISE_STRONG) {
            dde_note(log,
                     "The noise is too strong for the linear approximation: runs are "
                     "skewed, or their spreads differ from it by more than 10%%. Use " DDE_COMMAND(
                         "simulate", DDE_WITH_FORM("runs", "N")) ".");
        }
    } else {
        dde_note(log,
                 "It is not known whether the noise is weak enough for this approximation: %s.",
                 trial.message);
    }
    dde_log_free(&trial);
    dde_pool_free(&pool);
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

/* What is known of an invasion before it is run. */
typedef struct {
    double time;  /* in which the residents and the invader's stages forget their start */
    double speed; /* the size of the terms in its rate */
    bool is_fed;  /* noise makes some of it where there is none */
    double *start;
} prospect;

static void weigh_noise(const dde_system *system, const dde_noisy_invasion *invasion,
                        dde_pool *pool, prospect *ahead) {
    const struct dde_noise *noise = system->model->noise;
    double *u = DDE_NEW(pool, double, system->model->n_inputs);
    double *values = DDE_NEW(pool, double, noise->n_entries);
    if (pool->failed) {
        return;
    }
    dde_system_at_rest(system, invasion->resident, u);
    noise->entries(0, u, system->c, values);
    for (int e = 0; e < noise->n_coefficients; e++) {
        const int *at = noise->index + DDE_NOISE_PLACES * e;
        if (invasion->invader.members[at[DDE_NOISE_STATE]]) {
            ahead->is_fed |= !at[DDE_NOISE_IS_PROPORTIONAL] && values[e] != 0;
            ahead->speed += values[e] * values[e];
        }
    }
}

/* The residents relax at the rate of their rightmost root that is not 0, and the invader's stages
 * mix at the gap between its two rightmost. Gives whether the residents are unstable. */
static bool find_time(const dde_linear *linear, const bool *states, bool is_invader, dde_pool *pool,
                      prospect *ahead) {
    const dde_linear block = dde_linear_restrict(linear, states, pool);
    dde_spectrum roots = {0};
    if (pool->failed || block.n == 0 ||
        dde_rightmost_roots(&block, 3, pool, NULL, &roots) != DDE_OK) {
        return false;
    }
    for (int k = is_invader; k < roots.count; k++) {
        const double gap =
            fabs(creal(roots.roots[k].value - (is_invader ? roots.roots[0].value : 0)));
        ahead->time = fmax(ahead->time, gap > roots.roots[k].noise ? 1 / gap : 0);
    }
    ahead->time = fmax(ahead->time, dde_longest_lag(&block));
    return roots.unstable > 0;
}

static dde_status look_ahead(const dde_system *system, const dde_noisy_invasion *invasion,
                             dde_pool *pool, dde_log *log, prospect *ahead) {
    const int n = system->model->n_states;
    const bool *members = invasion->invader.members;
    *ahead = (prospect){.speed = fmax(fabs(invasion->invader.rate), 0),
                        .start = DDE_NEW(pool, double, n)};
    bool *residents = DDE_NEW(pool, bool, n);
    dde_linear linear;
    DDE_TRY(dde_linearise(system, invasion->resident, pool, log, &linear));
    weigh_noise(system, invasion, pool, ahead);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    for (int i = 0; i < n; i++) {
        residents[i] =
            !members[i] && (invasion->resident[i] != 0 || !system->model->states[i].per_capita);
    }
    find_time(&linear, members, true, pool, ahead);
    const double nudge = find_time(&linear, residents, false, pool, ahead) ? NUDGE : 0;
    for (int i = 0; i < n; i++) {
        ahead->start[i] =
            members[i] ? DDE_RARE_SIZE : invasion->resident[i] * (1 + nudge / (i + 1));
    }
    ahead->time = ahead->time > 0 ? ahead->time : ahead->speed > 0 ? 1 / ahead->speed : 1;
    return ahead->is_fed ? dde_fail(log, "noise makes some of it where there is none") : DDE_OK;
}

/* The growth in the two halves differs by about as much as the error of the whole. */
static void read_growth(const dde_ensemble *ensemble, double speed, dde_noisy_invasion *invasion) {
    const dde_noisy_problem *problem = ensemble->problem;
    const int n = problem->system.model->n_visible;
    const double span = problem->options.until - problem->options.transient;
    int first = 0;
    while (!invasion->invader.members[first]) {
        first++;
    }
    const dde_tally *end = &ensemble->cells[(problem->rows.count - 1) * n + first];
    const dde_tally *half = &ensemble->cells[(problem->rows.count - 1) / 2 * n + first];
    invasion->rate = end->value.mean / span;
    invasion->error =
        (dde_moments_error(&end->value) + fabs(end->change.mean)) / span + ROUNDING * speed;
    const double drift = fabs(end->value.mean - 2 * half->value.mean) / span;
    if (drift > SIGNIFICANT * invasion->error + SETTLED * fabs(invasion->rate)) {
        invasion->doubt = "the rate was still changing, as it does if the residents are dying out";
    }
}

/* sqrt(b x + c x^2) may be births and deaths by crowding, or births and the weather. Only in the
 * second case does c lower the rate, by c/2, and the formula does not tell which is meant. */
static void doubt_mixed_noise(const dde_noisy_problem *problem, dde_pool *pool,
                              dde_noisy_invasion *invasion) {
    const dde_model *model = problem->system.model;
    const struct dde_noise *noise = model->noise;
    const bool *members = invasion->invader.members;
    double *x = DDE_COPY(pool, double, invasion->resident, model->n_states);
    double *u = DDE_NEW(pool, double, model->n_inputs);
    double *values = DDE_NEW(pool, double, noise->n_entries);
    if (pool->failed) {
        return;
    }
    for (int i = 0; i < model->n_states; i++) {
        x[i] = members[i] ? ABUNDANT : x[i];
    }
    dde_system_at_rest(&problem->system, x, u);
    noise->entries(0, u, problem->system.c, values);
    double loss = 0;
    for (int e = 0; e < noise->n_coefficients; e++) {
        const int *at = noise->index + DDE_NOISE_PLACES * e, i = at[DDE_NOISE_STATE];
        if (members[i] && problem->is_demographic[i] && !at[DDE_NOISE_IS_PROPORTIONAL]) {
            loss += fmax(pow(values[e] / ABUNDANT, 2) / 2, 0);
        }
    }
    if (invasion->rate > 0 && loss > invasion->rate && !invasion->doubt) {
        invasion->doubt = "the rate leaves out its demographic noise, of which a part grows in "
                          "proportion to it and could outweigh the rate; if that part is "
                          "environmental, give it a noise of its own";
    }
}

static dde_status invade(const dde_system *system, uint64_t seed, dde_pool *pool, dde_log *log,
                         dde_noisy_invasion *invasion) {
    prospect ahead;
    DDE_TRY(look_ahead(system, invasion, pool, log, &ahead));
    const double span = GROWTH_TIME * ahead.time;
    const double rows = 2 * ceil(fmax(span * ahead.speed / ROW_GROWTH, ROWS) / 2);
    if (!(rows <= MOST_ROWS)) {
        return dde_fail(log, "the residents settle too slowly beside its own rates");
    }
    constant_past past = {system->model->n_visible, ahead.start};
    dde_noisy_options options = runs_from(&past, seed, 2 * SETTLING * ahead.time, span);
    options.every = span / rows;
    options.rare = invasion->invader.members;
    dde_ensemble ensemble;
    DDE_TRY(dde_run_ensemble(system, &options, pool, log, &ensemble));
    read_growth(&ensemble, ahead.speed, invasion);
    doubt_mixed_noise(ensemble.problem, pool, invasion);
    return DDE_OK;
}

static dde_status add_invasion(const dde_system *system, uint64_t seed, dde_noisy_invasion invasion,
                               dde_pool *pool, dde_log *log, dde_noisy_invasions *invasions) {
    dde_pool scratch = {0};
    dde_log trial = dde_trial_log(log);
    const dde_status status = invade(system, seed, &scratch, &trial, &invasion);
    invasion.doubt = status == DDE_OK ? invasion.doubt : dde_pool_printf(pool, "%s", trial.message);
    dde_log_free(&trial);
    dde_pool_free(&scratch);
    DDE_APPEND(pool, invasions->items, invasions->count, invasion);
    return status == DDE_INTERRUPTED ? status : pool->failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_invade_with_noise(const dde_system *system, uint64_t seed, dde_pool *pool,
                                 dde_log *log, dde_noisy_invasions *invasions) {
    const dde_system released = dde_released(system);
    dde_survey survey;
    DDE_TRY(dde_survey_with(system, NULL, pool, log, &survey));
    *invasions = (dde_noisy_invasions){0};
    for (const dde_surveyed *item = survey.items; item < survey.items + survey.count; item++) {
        for (int k = 0; k < item->n_invaders; k++) {
            if (invasions->count == MOST_INVASIONS) {
                dde_note(log, "Only the first %d invasions were run.", MOST_INVASIONS);
                return DDE_OK;
            }
            const dde_noisy_invasion invasion = {item->x, item->invaders[k], NAN, NAN, NULL};
            DDE_TRY(add_invasion(&released, seed, invasion, pool, log, invasions));
        }
    }
    return DDE_OK;
}

int dde_invasion_sign(const dde_noisy_invasion *invasion) {
    const double margin = SIGNIFICANT * invasion->error;
    return invasion->doubt ? 0 : (invasion->rate > margin) - (invasion->rate < -margin);
}
