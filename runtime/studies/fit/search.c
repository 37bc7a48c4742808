/* Multistart search (Raue and others, 2013). Each start is the best of a few points of a Latin
 * hypercube. Every other one first fits the early data alone, and then more and more: over a few
 * cycles the misfit has far fewer optima than over many, where the phase must match at the end.
 *
 * In chaos no run keeps the phase, and real cycles drift. A nudged fit then moves each observed
 * state part of the way to every observation, after it has been compared with it. The run
 * synchronises with the data, hidden states and past included, and the residuals are errors of
 * prediction from one observation to the next: the prediction error method (Ljung, 1999). The
 * search uses a high gain, at which the misfit has few optima, and then follows its best one down
 * to the gain that predicts best. Where that is 0, the result is an ordinary fit. */
#include "studies/fit/stages.h"

#include "base/core/sort.h"
#include "base/linalg/vector.h"
#include "studies/sensitivity/hypercube.h"

enum {
    STARTS_PER_PARAMETER = 16,
    MOST_CHOSEN_STARTS = 256,
    CANDIDATES = 6,    /* for each start */
    MOST_HALVINGS = 4, /* of the data */
    POLISHED = 4,      /* the best few may change places at the full precision */
    MOST_OTHER_OPTIMA = 5
};

/* The descents for the final answer, for a start, and for a start on part of the data. A relative
 * error in the gradient moves the optimum by only that share of a standard error. The final
 * precision leaves a ten-thousandth of one; a start only has to show which optimum it tends to. */
static const dde_descent FINE = {
    .held = DDE_NONE, .precision = 1e-11, .gradient_rtol = 1e-7, .most_iterations = 500};
static const dde_descent ROUGH = {
    .held = DDE_NONE, .precision = 1e-5, .gradient_rtol = 1e-5, .most_iterations = 40};
static const dde_descent EARLY = {
    .held = DDE_NONE, .precision = 1e-2, .gradient_rtol = 1e-4, .most_iterations = 8};

/* The gains that are tried, the first also for the search. At 1 a count of 0 would end a run. */
static const double GAINS[] = {0.8, 0.95, 0.65, 0.5, 0.4, 0.3, 0.22, 0.15, 0.1, 0.06, 0.03, 0.01};
/* In -2 log likelihood: what nudging must gain to be kept, and the loss at which no lower gain is
 * tried. */
static const double WORTH_NUDGING = 3.84, HOPELESS = 50;

static const double NUDGED_RTOL = 1e-6; /* for the search, since nudges keep errors from growing */

static const double WIDE_RANGE = 20; /* a ratio of ends from which starts are spread by factors */
static const double SAME_OPTIMUM = 1e-3; /* relative, for estimates and for misfits */

static void descend_on(dde_trials *trials, dde_descent how, int count, dde_optimum *optimum) {
    how.n_observations = count;
    dde_descend(trials, how, optimum);
}

void dde_polish(dde_trials *trials, const dde_meter *meter, dde_optimum *optimum) {
    dde_descent how = FINE;
    how.meter = meter;
    dde_optimum polished = *optimum;
    descend_on(trials, how, trials->shared->problem->data.count, &polished);
    *optimum = isfinite(polished.misfit) ? polished : *optimum;
}

static bool is_bounded(dde_range range) {
    return isfinite(range.hi - range.lo);
}

typedef struct {
    const dde_fitting *fitting;
    const double *shares; /* of each range, for each candidate */
} starts;

static void place_candidate(const starts *all, int candidate, double *estimates) {
    const dde_fit_problem *problem = all->fitting->problem;
    for (int j = 0; j < problem->count; j++) {
        const dde_range range = problem->estimated[j];
        /* Every other candidate has one value for all subjects, which are usually much alike. */
        const int like =
            candidate % 2 == 0 && problem->owners[j] != DDE_NONE ? j - problem->owners[j] : j;
        const bool is_wide = range.lo > 0 && range.hi >= WIDE_RANGE * range.lo;
        estimates[j] =
            is_bounded(range)
                ? dde_share_of(range, all->shares[candidate * problem->count + like], is_wide)
                : all->fitting->best.estimates[j];
    }
}

static dde_optimum choose_start(dde_trials *trials, const starts *all, int k, int count) {
    dde_optimum chosen = {.misfit = INFINITY};
    for (int c = 0; c < CANDIDATES; c++) {
        dde_optimum own = {0};
        place_candidate(all, k * CANDIDATES + c, own.estimates);
        own.misfit = dde_misfit_at(trials, own.estimates, count);
        chosen = c == 0 || own.misfit < chosen.misfit ? own : chosen;
    }
    return chosen;
}

/* The most halvings that leave enough to determine the parameters. */
static int halvings_of(const dde_fit_problem *problem) {
    int halvings = 0;
    for (int count = problem->data.count / 2; halvings < MOST_HALVINGS; count /= 2) {
        if (count < 2 * problem->count + 2 || problem->data.items[count - 1].t <= problem->start) {
            break;
        }
        halvings++;
    }
    return halvings;
}

/* The first two are from the caller's values. */
static void run_start(dde_trials *trials, int k, void *context) {
    const starts *all = context;
    const int count = all->fitting->problem->data.count;
    int halvings = k % 2 == 1 && trials->shared->gain == 0 ? halvings_of(all->fitting->problem) : 0;
    dde_optimum own = k < 2 ? all->fitting->best : choose_start(trials, all, k, count >> halvings);
    for (; halvings > 0; halvings--) {
        descend_on(trials, EARLY, count >> halvings, &own);
    }
    descend_on(trials, ROUGH, count, &own);
    all->fitting->ends[k] = own;
}

static void polish_end(dde_trials *trials, int k, void *context) {
    const dde_fitting *fitting = context;
    dde_polish(trials, NULL, &fitting->ends[k]);
}

static void rank_ends(dde_fitting *fitting) {
    DDE_SORT_BY(dde_optimum, misfit, fitting->ends, fitting->n_ends);
    if (fitting->ends[0].misfit <= fitting->best.misfit) {
        fitting->best = fitting->ends[0];
    }
}

/* Of -2 log likelihood. */
static double rise_from(const dde_fit_problem *problem, double misfit, double to) {
    return dde_is_pooled(problem) ? problem->data.count * log(to / misfit) : to - misfit;
}

static void choose_gain(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_fit_shared *shared = fitting->trials->shared;
    dde_optimum own = fitting->best;
    double gain = GAINS[0];
    for (size_t k = 1; k < sizeof GAINS / sizeof *GAINS; k++) {
        shared->gain = GAINS[k];
        descend_on(fitting->trials, ROUGH, problem->data.count, &own);
        if (own.misfit < fitting->best.misfit) {
            fitting->best = own;
            gain = GAINS[k];
        } else if (GAINS[k] < gain &&
                   !(rise_from(problem, fitting->best.misfit, own.misfit) < HOPELESS)) {
            break;
        }
    }
    shared->gain = 0;
    own = fitting->best;
    descend_on(fitting->trials, ROUGH, problem->data.count, &own);
    const bool is_needless =
        rise_from(problem, fitting->best.misfit + dde_misfit_noise(fitting->trials), own.misfit) <
        WORTH_NUDGING;
    fitting->best = is_needless ? own : fitting->best;
    shared->gain = is_needless ? 0 : gain;
}

/* Misfits compare only at one gain. */
static void move_end(dde_trials *trials, int k, void *context) {
    const dde_fitting *fitting = context;
    if (k == 0) {
        fitting->ends[k] = fitting->best;
    } else if (isfinite(fitting->ends[k].misfit)) {
        descend_on(trials, ROUGH, fitting->problem->data.count, &fitting->ends[k]);
    }
}

static dde_status run_starts(dde_fitting *fitting, dde_fit_task *task, void *context) {
    const dde_status status =
        dde_fit_in_parallel(fitting->trials, "searching", fitting->n_ends, task, context);
    rank_ends(fitting);
    return status;
}

static dde_status search_nudged(dde_fitting *fitting, starts *all) {
    dde_fit_shared *shared = fitting->trials->shared;
    const double rtol = shared->rtol;
    shared->rtol = fmax(rtol, NUDGED_RTOL);
    dde_status status = run_starts(fitting, run_start, all);
    if (status == DDE_OK && isfinite(fitting->best.misfit)) {
        choose_gain(fitting);
        status = run_starts(fitting, move_end, fitting);
    }
    shared->rtol = rtol;
    return status;
}

void dde_begin_search(dde_fitting *fitting) {
    fitting->trials->shared->gain = fitting->problem->is_nudged ? GAINS[0] : 0;
    fitting->best.misfit =
        dde_misfit_at(fitting->trials, fitting->best.estimates, fitting->problem->data.count);
}

static int count_starts(const dde_fit_problem *problem) {
    int n_bounded = 0;
    for (int j = 0; j < problem->count; j++) {
        n_bounded += is_bounded(problem->estimated[j]);
    }
    const int usual = (int)fmin(STARTS_PER_PARAMETER * (n_bounded + 1), MOST_CHOSEN_STARTS);
    const int wanted = problem->n_starts > 0 ? problem->n_starts : usual;
    return n_bounded > 0 || wanted == 1 ? wanted : 2;
}

dde_status dde_search_optima(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    const int count = fitting->n_ends = fitting->fit->n_starts = count_starts(problem);
    starts all = {fitting, dde_latin_hypercube((long)count * CANDIDATES, problem->count,
                                               problem->seed, fitting->pool)};
    fitting->ends = DDE_NEW(fitting->pool, dde_optimum, count);
    if (fitting->pool->failed) {
        return dde_no_memory(fitting->log);
    }
    for (int k = 0; k < count; k++) {
        fitting->ends[k].misfit = INFINITY;
    }
    dde_status status = fitting->trials->shared->gain == GAINS[0]
                            ? search_nudged(fitting, &all)
                            : run_starts(fitting, run_start, &all);
    if (status == DDE_OK && isfinite(fitting->best.misfit)) {
        status = dde_fit_in_parallel(fitting->trials, "refining", count > POLISHED ? POLISHED : 1,
                                     polish_end, fitting);
        DDE_SORT_BY(dde_optimum, misfit, fitting->ends, count > POLISHED ? POLISHED : 1);
        if (problem->is_nudged || fitting->ends[0].misfit <= fitting->best.misfit) {
            fitting->best = fitting->ends[0]; /* nudged ends that are not polished are less exact */
        }
    }
    return status;
}

/* Without the scatter's part at the best point, whose level means nothing. */
static double shown_misfit(const dde_fitting *fitting, const dde_optimum *end) {
    return fitting->fit->misfit + (end->misfit - fitting->best.misfit);
}

/* Parameters that the data cannot determine do not tell optima apart. */
static bool is_same_optimum(const dde_fitting *fitting, const dde_local_optimum *known,
                            const dde_optimum *end) {
    const double slack = SAME_OPTIMUM * known->misfit + fitting->noise;
    bool is_near = true;
    for (int j = 0; j < fitting->problem->count; j++) {
        const dde_estimate *own = &fitting->fit->estimates[j];
        const double reach = fmax(own->error, SAME_OPTIMUM * fabs(known->values[j]));
        is_near &= own->group != DDE_NONE || fabs(end->estimates[j] - known->values[j]) <= reach;
    }
    /* Poor optima are often plateaus, and there is no use in listing their points. */
    return (is_near && known->is_plausible) ||
           (fabs(shown_misfit(fitting, end) - known->misfit) <= slack &&
            (is_near || !known->is_plausible));
}

static void add_optimum(dde_fitting *fitting, const dde_optimum *end, int n_starts) {
    double limit = 0;
    for (int k = 0; k < fitting->problem->data.n_observables; k++) {
        limit = fmax(limit, fitting->precisions[k].limit);
    }
    const dde_local_optimum known = {
        DDE_COPY(fitting->pool, double, end->estimates, fitting->problem->count),
        shown_misfit(fitting, end), n_starts, end->misfit - fitting->best.misfit <= limit};
    if (known.values) {
        DDE_APPEND(fitting->pool, fitting->fit->optima, fitting->fit->n_optima, known);
    }
}

void dde_list_optima(dde_fitting *fitting) {
    dde_fit *fit = fitting->fit;
    add_optimum(fitting, &fitting->best, 0);
    for (const dde_optimum *end = fitting->ends; end < fitting->ends + fitting->n_ends; end++) {
        int k = 0;
        while (k < fit->n_optima && !is_same_optimum(fitting, &fit->optima[k], end)) {
            k++;
        }
        if (k < fit->n_optima) {
            fit->optima[k].n_starts++;
        } else if (end->has_converged && fit->n_optima <= MOST_OTHER_OPTIMA) {
            add_optimum(fitting, end, 1);
        }
    }
}
