/* Whether the step of an ensemble is short enough, and what to say of it.
 *
 * The checked runs are repeated with twice the step along the same Brownian motions, as in
 * multilevel Monte Carlo (Giles, 2008). The mean change is the bias of a scheme of weak order 1,
 * and three times that of one of order 2. It should be below half a standard error.
 *
 * That test is blind where both steps are far too long and agree, and weak where the two runs drift
 * apart, as on a cycle. So the steps must also resolve the model: the prediction of each state's
 * change must be close to the corrected one. */
#include "solutions/stochastic/ensemble.h"

#include "base/core/meter.h"
#include "base/core/prose.h"
#include "dde/noise.h"
#include "model/memory.h"

#include <math.h>

enum {
    LEAST_RUNS = 1000, /* fewer get the step of this many */
    MOST_SKIPPED = 3,
    CHEAP_STEPS = 1024 /* are never too costly */
};

static const double ALLOWED_BIAS = 0.5; /* in standard errors */
static const double LATER_SHARE =
    0.3;                          /* of a later spread, which an early row may take as its own */
static const double PARTED = 0.5; /* the change's spread over the value's, once runs drift apart */
static const double MOST_DEFECT = 0.1;     /* over the motion. It is half the step times the rate */
static const double PARTED_DEFECT = 0.04;  /* the same for runs that part, and for a single one */
static const double FEW_RUNS_SHARE = 0.25; /* of a variance, if one run alone makes it */

/* In counted work: that of one state or coefficient in one step, and the most for a stage. A step
 * that does not even resolve the model is shortened at ten times that. */
static const double ITEM_WORK = 5;
static const double PULSE_ITEMS = 4; /* that a pulse counts as */
static const double MOST_WORK = 20 * DDE_SECOND;

static double largest_defect(const dde_ensemble *ensemble, int *state) {
    const dde_model *model = ensemble->problem->system.model;
    double largest = 0;
    for (int i = 0; i < model->n_states; i++) {
        if (ensemble->defects[i] > largest * ensemble->motions[i] && !dde_is_algebraic(model, i)) {
            largest = ensemble->defects[i] / ensemble->motions[i];
            *state = i;
        }
    }
    return largest;
}

/* The cell whose change most exceeds what is allowed, once `doubt` of its errors are taken off. */
typedef struct {
    double doubt;
    double excess; /* over what is allowed */
    long cell;
    bool has_parted, is_last_look;
} survey;

static void weigh_cell(survey *worst, const dde_ensemble *ensemble, long k, double sd,
                       double size) {
    const dde_tally *cell = &ensemble->cells[k];
    const double runs = fmax((double)ensemble->problem->options.runs, LEAST_RUNS);
    const double allowed = ALLOWED_BIAS * fmax(sd / sqrt(runs), DDE_LEAST_NOISY_ERROR * size);
    const bool has_spread = k < dde_row_cells(ensemble->problem);
    const dde_moments *changes[] = {&cell->change, &cell->spread_change, &cell->rank_change};
    for (int j = 0; j < (has_spread && worst->doubt > 0 ? 3 : 1); j++) {
        /* A quantile's error in rank is at most 1/2 over the root of the runs. Heavy tails can hide
         * its bias from the other two. */
        const double unit = changes[j] == &cell->rank_change ? dde_moments_sd(&cell->checked) : 1;
        const double error = dde_moments_error(changes[j]);
        /* There are few risks, so one that is measured well enough gets no benefit of the doubt. */
        const bool is_sharp = !has_spread && worst->is_last_look && ALLOWED_BIAS * error <= allowed;
        const double shown =
            unit * (fabs(changes[j]->mean) - (is_sharp ? 0 : worst->doubt * error));
        if (shown > worst->excess * allowed) {
            worst->excess = shown / allowed;
            worst->cell = k;
        }
    }
    worst->has_parted |= has_spread && dde_moments_sd(&cell->change) > PARTED * sd;
}

/* Right after the start a spread is all but 0, and needs no more digits than it has later. */
static void weigh_rows(survey *worst, const dde_ensemble *ensemble) {
    const int n = ensemble->problem->system.model->n_visible;
    for (int i = 0; i < n; i++) {
        double later_sd = 0, size = 0;
        for (long k = dde_row_cells(ensemble->problem) - n + i; k >= 0; k -= n) {
            const dde_tally *cell = &ensemble->cells[k], *before = k < n ? cell : cell - n;
            const double sd = dde_moments_sd(&cell->checked);
            size = fmax(size, fmax(fabs(cell->checked.mean), fabs(before->checked.mean)));
            weigh_cell(worst, ensemble, k, fmax(sd, LATER_SHARE * later_sd), size);
            later_sd = fmax(later_sd, sd);
        }
    }
}

/* A risk needs no more digits than one run adds to it. */
static void weigh_levels(survey *worst, const dde_ensemble *ensemble) {
    const dde_noisy_options *options = &ensemble->problem->options;
    const double least_sd = 1 / sqrt(fmax((double)options->runs, LEAST_RUNS));
    for (int k = 0; k < 2 * options->n_levels; k++) {
        const long cell = dde_row_cells(ensemble->problem) + k;
        const dde_moments *value = &ensemble->cells[cell].checked;
        const double size = k % 2 ? value->mean : 1;
        weigh_cell(worst, ensemble, cell, fmax(dde_moments_sd(value), least_sd * size), size);
    }
}

/* The largest of this many normal numbers is seldom greater. */
static double chance_extreme(long count, bool is_last_look) {
    return sqrt(2 * log((double)count + 1)) + (is_last_look ? 0.5 : 2);
}

int dde_stages_to_skip(const dde_ensemble *ensemble, bool is_last_look) {
    const dde_noisy_problem *problem = ensemble->problem;
    survey worst = {.doubt = chance_extreme(dde_row_cells(problem), is_last_look),
                    .is_last_look = is_last_look};
    weigh_rows(&worst, ensemble);
    worst.doubt = chance_extreme(problem->options.n_levels, is_last_look);
    weigh_levels(&worst, ensemble);
    const bool is_strict = worst.has_parted || problem->options.runs == 1;
    const double defect = largest_defect(ensemble, &(int){0});

    /* The defect falls as the step, and the bias at best as its square. */
    const double factor =
        fmax(defect / (is_strict ? PARTED_DEFECT : MOST_DEFECT), sqrt(worst.excess));
    return factor > 1 ? (int)fmin(ceil(log2(factor)), MOST_SKIPPED) : 0;
}

bool dde_is_resolved(const dde_ensemble *ensemble) {
    return largest_defect(ensemble, &(int){0}) <= MOST_DEFECT;
}

bool dde_stage_is_too_costly(const dde_ensemble *ensemble, int stage) {
    const dde_noisy_problem *problem = ensemble->problem;
    const dde_model *model = problem->system.model;
    const double span = problem->options.until - problem->options.start;
    const double steps = 2 * span / dde_stage_spacing(problem, stage);
    const double work = steps * DDE_BLOCK_RUNS * (double)dde_stage_blocks(problem) * ITEM_WORK *
                        (model->n_states + model->n_slots + model->noise->n_entries +
                         PULSE_ITEMS * model->n_pulses);
    const double most = problem->options.most_work > 0 ? problem->options.most_work : MOST_WORK;
    return steps > DDE_MOST_NOISY_STEPS ||
           (steps > CHEAP_STEPS && work > (dde_is_resolved(ensemble) ? most : 10 * most));
}

void dde_note_bias(const dde_ensemble *ensemble, dde_log *log) {
    const dde_noisy_problem *problem = ensemble->problem;
    const dde_model *model = problem->system.model;
    survey worst = {.cell = dde_row_cells(problem) - model->n_visible};
    weigh_rows(&worst, ensemble);
    const dde_tally *cell = &ensemble->cells[worst.cell];
    dde_note(log,
             "The step is %.4g. Its bias is largest in the mean of %s at t = %.7g: %.2g +- %.2g, "
             "beside a standard error of %.2g.",
             ensemble->step, model->states[worst.cell % model->n_visible].name,
             dde_row_time(&problem->rows, worst.cell / model->n_visible), cell->change.mean,
             dde_moments_error(&cell->change), dde_moments_error(&cell->value));
    if (ensemble->n_kept < problem->options.runs) {
        dde_note(log,
                 "The median and the band are those of the first %ld runs; fewer rows leave "
                 "room for more.",
                 ensemble->n_kept);
    }
    for (long k = dde_row_cells(problem) - 1;
         k >= 0 && ensemble->cells[k].value.count >= LEAST_RUNS; k--) {
        const dde_moments *value = &ensemble->cells[k].value;
        const double farthest = ensemble->cells[k].largest - fabs(value->mean);
        if (farthest * farthest > FEW_RUNS_SHARE * value->squares && value->squares > 0) {
            dde_note(log,
                     "At t = %.7g the spread of %s rests on a few runs, so its mean and standard "
                     "error may be far off. The median and the band are safer.",
                     dde_row_time(&problem->rows, k / model->n_visible),
                     model->states[k % model->n_visible].name);
            break;
        }
    }
}

void dde_note_doubts(const dde_ensemble *ensemble, dde_log *log) {
    int state = 0;
    if (largest_defect(ensemble, &state) > MOST_DEFECT) {
        dde_note(log,
                 "Steps of %.3g do not resolve %s, so the result may be far off; give a "
                 "shorter " DDE_OPTION("step") ".",
                 ensemble->step, ensemble->problem->system.model->states[state].name);
    } else if (!ensemble->is_converged) {
        dde_note(log,
                 "Steps of %.3g may leave a bias beyond the standard errors; give a "
                 "shorter " DDE_OPTION("step") ".",
                 ensemble->step);
    }
    dde_note_incidents(ensemble->problem->system.model, ensemble->incidents, log);
}
