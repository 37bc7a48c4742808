/* What a reader of a fit must be told, beside its numbers. */
#include "studies/fit/stages.h"

#include "base/core/prose.h"

#include <gsl/gsl_cdf.h>

enum {
    MOST_NOTED = 4 /* columns */
};

static const double RARE = 0.01;        /* the level of each test of the residuals */
static const double UNLIKE_SPREADS = 3; /* the ratio from which one variance will not do */
static const double NEGLIGIBLE_COUNT = 1e-3;
static const double TIGHT_CORRELATION = 0.99;
static const double POOR_FIT = 0.5;       /* of the variation explained */
static const double CLEAR_OF_NOISE = 1e4; /* a misfit within this of the integrator's is none */

/* The names in a group, as "a, b and c". */
static const char *names_of(const dde_fitting *fitting, int group, int *count) {
    const char *list = "", *last = "";
    for (int j = 0; j < fitting->problem->count; j++) {
        if (fitting->fit->estimates[j].group == group) {
            list = dde_pool_printf(fitting->pool, "%s%s%s", list, *list && *last ? ", " : "", last);
            last = dde_estimate_name(fitting, j);
            ++*count;
        }
    }
    return dde_pool_printf(fitting->pool, "%s%s%s", list, *list ? " and " : "", last);
}

static void note_group(const dde_fitting *fitting, int group) {
    int count = 0;
    const char *names = names_of(fitting, group, &count);
    if (count > 1) {
        dde_note(fitting->log,
                 "The data cannot tell %s apart: a change in one is made up for by the rest. Their "
                 "values are one choice of many; fix one of them.",
                 names);
    } else {
        dde_note(fitting->log,
                 "The data do not determine %s: here a small change in it leaves the fit as it is.",
                 names);
    }
}

static void note_ends(const dde_fitting *fitting, const dde_estimate *own, const char *name) {
    const bool is_profiled =
        fitting->problem->wants_profiles && !fitting->trials->shared->is_stopped;
    for (int end = 0; end < 2 && own->group == DDE_NONE && is_profiled; end++) {
        const char *side = end == 0 ? "lower" : "upper";
        if (own->ends[end] == DDE_GAVE_UP) {
            dde_note(fitting->log,
                     "No %s limit for %s was found. The interval reaches at least as far as %.4g, "
                     "and the profile was followed no further%s.",
                     side, name, own->reached[end],
                     own->is_cut_short[end] ? " for want of " DDE_OPTION("budget") : "");
        } else if (own->ends[end] == DDE_SHOWN_ABSENT && own->interval[end] != own->value) {
            dde_note(fitting->log, "The %s limit for %s is only its bound.", side, name);
        }
    }
}

static void note_derived(const dde_fitting *fitting, int k) {
    const dde_estimate *own = &fitting->fit->derived[k];
    const char *name = fitting->problem->derived[k].name;
    if (isnan(own->value)) {
        dde_note(fitting->log, "At the estimates, %s or its gradient is undefined.", name);
    } else if (own->group != DDE_NONE && own->error == 0) {
        dde_note(fitting->log,
                 "A small change in the estimates leaves %s as it is, so it has no interval.",
                 name);
    } else if (own->group != DDE_NONE) {
        dde_note(fitting->log, "The data do not determine %s. Its value is one choice of many.",
                 name);
    }
    note_ends(fitting, own, name);
    for (int end = 0; end < 2; end++) {
        if (own->leans_on_bound[end]) {
            dde_note(fitting->log, "The %s limit for %s depends on the bound of a parameter.",
                     end == 0 ? "lower" : "upper", name);
        }
    }
}

static void note_nudges(const dde_fitting *fitting) {
    const double gain = fitting->fit->gain;
    if (gain > 0) {
        dde_note(
            fitting->log,
            "The run is nudged %.0f%% of the way to each observation, so the fitted values are "
            "predictions from the ones before. Errors of measurement enter those, and bias "
            "the estimates where they are large. The intervals leave that out, and may be too "
            "narrow.",
            100 * gain);
    } else if (fitting->problem->is_nudged) {
        dde_note(fitting->log,
                 "Nudging served only the search: the model follows the data without it.");
    }
}

static void note_estimate(const dde_fitting *fitting, int j) {
    const dde_estimate *own = &fitting->fit->estimates[j];
    const char *name = dde_estimate_name(fitting, j);
    if (own->group == j) {
        note_group(fitting, j);
    }
    if (own->is_on_bound) {
        dde_note(
            fitting->log,
            "%s sits on its bound %.7g. It has no standard error, and those of the rest take it "
            "as fixed.",
            name, own->value);
    }
    note_ends(fitting, own, name);
    for (int i = 0; i < j; i++) {
        const double correlation = fitting->fit->correlations[i * fitting->problem->count + j];
        if (fabs(correlation) > TIGHT_CORRELATION) {
            dde_note(fitting->log,
                     "The data can hardly tell %s and %s apart: their correlation is %.4f.",
                     dde_estimate_name(fitting, i), name, correlation);
        }
    }
}

static void note_search(const dde_fitting *fitting) {
    const dde_fit *fit = fitting->fit;
    if (!fit->has_converged) {
        dde_note(fitting->log,
                 "The search stopped short of a smooth optimum, so the estimates and "
                 "their errors are not reliable. Try other starting values, or bounds.");
    }
    if (fit->n_optima > 1 && fit->optima[1].is_plausible) {
        dde_note(fitting->log, "Another optimum fits about as well. The errors and intervals "
                               "describe only the neighbourhood of the best.");
    }
    if (fit->n_starts > 2 && fit->n_optima > 0 && fit->optima[0].n_starts < 2) {
        dde_note(fitting->log, "The best optimum was reached just once, so more starts or narrower "
                               "bounds may find a better one.");
    }
    dde_add_notes(fitting->log, fitting->n_remarks, fitting->remarks);
    if (fitting->inexact) {
        dde_note(fitting->log, "The gradients of this model are difference quotients: %s.",
                 fitting->inexact);
    }
}

/* Gives whether there was anything to note. */
static bool note_observable(const dde_fitting *fitting, int k) {
    const int before = fitting->log->n_notes;
    const dde_agreement *own = &fitting->fit->agreements[k];
    const char *name = fitting->problem->data.observables[k].name;
    if (own->autocorrelation * sqrt(own->count) > gsl_cdf_ugaussian_Qinv(RARE)) {
        dde_note(
            fitting->log,
            "Successive residuals of %s are alike (correlation %.2f). The model misses part of "
            "the pattern, and the intervals, which assume independent errors, are too narrow.",
            name, own->autocorrelation);
    }
    if (fitting->problem->has_own_spreads && isnan(own->sd) &&
        gsl_cdf_chisq_Q(own->count * own->spread * own->spread, own->count) < RARE) {
        dde_note(fitting->log,
                 "The residuals of %s are %.2g times its given errors. The model or those errors "
                 "are wrong, and the intervals are too narrow.",
                 name, own->spread);
    }
    if (own->explained < POOR_FIT) {
        dde_note(fitting->log, "The model explains less than half of the variation in %s.%s%s",
                 name,
                 fitting->fit->n_starts > 2 ? ""
                                            : " This may be a poor local optimum; with bounds on "
                                              "the parameters, the search is wider.",
                 fitting->problem->is_nudged || fitting->problem->data.observables[k].is_term
                     ? ""
                     : " For long cycles or chaos, try " DDE_OPTION("nudge") ".");
    }
    return fitting->log->n_notes > before;
}

static void note_negative_mean(const dde_fitting *fitting) {
    const dde_data *data = &fitting->problem->data;
    for (int i = 0; i < data->count && dde_has_counts(fitting->problem); i++) {
        if (fitting->fit->fitted[i] < -NEGLIGIBLE_COUNT) {
            dde_note(fitting->log,
                     "The model gives %s = %.3g at t = %.7g, but the mean of a count cannot be "
                     "negative, so the likelihood and the intervals do not hold.",
                     data->observables[data->items[i].observable].name, fitting->fit->fitted[i],
                     data->items[i].t);
            return;
        }
    }
}

static void note_residuals(const dde_fitting *fitting) {
    const dde_fit *fit = fitting->fit;
    const dde_data *data = &fitting->problem->data;
    const dde_agreement *least = fit->agreements, *most = fit->agreements;
    for (int k = 0, n_noted = 0; k < data->n_observables; k++) {
        if (n_noted < MOST_NOTED) {
            n_noted += note_observable(fitting, k);
        } else {
            dde_note(fitting->log, "The notes on single columns stop here.");
        }
        least = fit->agreements[k].spread < least->spread ? &fit->agreements[k] : least;
        most = fit->agreements[k].spread > most->spread ? &fit->agreements[k] : most;
    }
    if (dde_is_pooled(fitting->problem) && most->spread > UNLIKE_SPREADS * least->spread) {
        dde_note(fitting->log,
                 "The residuals of %s are %.2g times those of %s, but the fit gives all one "
                 "variance; " DDE_GIVEN("sd", "each") " gives each its own.%s",
                 data->observables[most - fit->agreements].name, most->spread / least->spread,
                 data->observables[least - fit->agreements].name,
                 fitting->problem->noise == DDE_NOISE_PLAIN ? " The log scale may suit better."
                                                            : "");
    }
    if (fitting->problem->noise == DDE_NOISE_POISSON &&
        gsl_cdf_chisq_Q(fit->misfit, data->count - fit->rank) < RARE) {
        dde_note(
            fitting->log,
            "The counts scatter more than Poisson counts do, so the errors and intervals are too "
            "small, by a factor of about %.2g. " DDE_OPTION(
                "negative-binomial") " allows for that.",
            fit->sigma);
    }
    if (fitting->problem->noise == DDE_NOISE_NEGATIVE_BINOMIAL && isinf(fit->scatter.dispersion)) {
        dde_note(
            fitting->log,
            "The counts scatter no more than Poisson counts do, so the dispersion is infinite.");
    }
}

void dde_note_caveats(const dde_fitting *fitting) {
    note_search(fitting);
    if (dde_is_swamped(fitting) && fitting->problem->wants_profiles) {
        dde_note(fitting->log,
                 "The residuals are near the error of the integration, at a tolerance of %.2g. The "
                 "intervals come from the standard errors, without a profile, and leave that "
                 "error out.",
                 fitting->trials->shared->rtol);
    }
    note_nudges(fitting);
    note_negative_mean(fitting);
    for (int j = 0; j < fitting->problem->count; j++) {
        note_estimate(fitting, j);
    }
    for (int k = 0; k < fitting->problem->n_derived; k++) {
        note_derived(fitting, k);
    }
    if (fitting->fit->misfit > CLEAR_OF_NOISE * fitting->noise) {
        note_residuals(fitting);
    }
}
