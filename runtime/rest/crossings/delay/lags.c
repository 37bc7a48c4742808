/* Stability switches in a delay (Cooke and Grossman, 1982): each frequency gives a family of evenly
 * spaced crossings in one direction, so there is no grid in the parameter. */
#include "rest/crossings/delay/lags.h"

#include <math.h>
#include <stdlib.h>

static const double NO_PHASE = 1e-13;   /* within its rounding of 0: the family starts at 0 */
static const double INEXACT = 1e-7;     /* an error that shows in the 7 digits printed */
static const double FINE_STRIDE = 0.07; /* of the usual: a second sweep, if the count disputes */
static const double MOST_CROSSINGS = 1e5;
static const double MOST_CHOSEN = 400; /* crossings, in a range that the user did not give */
static const double AT_END = 1e-12;    /* of the range's end: a crossing this near is inside */

typedef struct {
    const dde_lag_problem *problem;
    double hi; /* of the range; if that is open, as far as a large block is searched */
    dde_frequencies found;
    dde_search sweep; /* over all the blocks */
    dde_audit audit;
    dde_pool *pool;
    dde_log *log;
    dde_hopf *hopf;
} search;

static int by_first(const void *left, const void *right) {
    const dde_frequency *a = left;
    const dde_frequency *b = right;
    const double difference = a->phase / a->omega - b->phase / b->omega;
    return (difference > 0) - (difference < 0);
}

/* Family k comes from frequency k. */
static dde_status find_families(search *s, double stride) {
    const dde_lag_problem *problem = s->problem;
    dde_frequencies *found = &s->found;
    *found = (dde_frequencies){0};
    s->sweep = DDE_FOUND;
    const double range[] = {problem->base * s->hopf->range.lo, problem->base * s->hi};
    for (int b = 0; b < problem->blocks.count; b++) {
        if (dde_sweep_frequencies(&problem->blocks.items[b], problem->lines, range, stride, s->pool,
                                  found) == DDE_GAVE_UP) {
            s->sweep = DDE_GAVE_UP;
        }
        DDE_TRY(
            dde_progress(s->log, "sweeping the frequencies", (b + 1.0) / problem->blocks.count));
    }
    s->hopf->n_families = found->count;
    s->hopf->families = DDE_NEW(s->pool, dde_family, found->count);
    if (s->pool->failed) {
        return dde_no_memory(s->log);
    }
    for (int k = 0; k < found->count; k++) {
        const double phase = remainder(found->items[k].phase, 2 * M_PI);
        found->items[k].phase = fabs(phase) < NO_PHASE ? 0 : phase + (phase < 0 ? 2 * M_PI : 0);
    }
    if (found->count > 1) {
        qsort(found->items, (size_t)found->count, sizeof *found->items, by_first);
    }
    for (int k = 0; k < found->count; k++) {
        const dde_frequency *f = &found->items[k];
        const double rate = f->omega * problem->base;
        s->hopf->families[k] = (dde_family){f->phase / rate, 2 * M_PI / rate, f->omega, f->change};
    }
    return DDE_OK;
}

/* The count rises by `drift` on average and lags behind that line by `slack` at most, so past
 * slack/drift stability cannot return. The range reaches that far, if it can. */
static double telling_end(const search *s, double present) {
    const dde_hopf *hopf = s->hopf;
    if (hopf->n_families == 0) {
        const double rate = s->problem->blocks.rate;
        return present > 0 ? 2 * present : 10 / (rate > 0 ? rate : 1);
    }
    double drift = 0;
    double slack = 0;
    double density = 0;
    for (int k = 0; k < hopf->n_families; k++) {
        const dde_family *f = &hopf->families[k];
        drift += f->change / f->spacing;
        slack += f->change * (f->first / f->spacing - (f->change < 0));
        density += 1 / f->spacing;
    }
    const dde_family *earliest = &hopf->families[0];
    const double least = earliest->first > 0 ? 2 * earliest->first : earliest->spacing / 2;
    const double wanted = fmax(1.25 * present, drift > 0 ? 1.1 * slack / drift : 0);
    return fmax(least, fmin(wanted, MOST_CHOSEN / density));
}

/* Upwards, to two digits. */
static double round_up(double value) {
    const double scale = pow(10, 1 - floor(log10(value)));
    return ceil(value * scale) / scale;
}

static int by_value(const void *left, const void *right) {
    const dde_crossing *a = left;
    const dde_crossing *b = right;
    if (a->value != b->value) {
        return a->value > b->value ? 1 : -1;
    }
    return a->family - b->family;
}

static dde_status list_family(const search *s, int k) {
    dde_hopf *hopf = s->hopf;
    const dde_family *f = &hopf->families[k];
    const dde_range range = hopf->range;
    const double from = ceil((range.lo - AT_END * fabs(range.lo) - f->first) / f->spacing);
    const double to = floor((range.hi + AT_END * fabs(range.hi) - f->first) / f->spacing);
    if (!(hopf->n_crossings + to - from < MOST_CROSSINGS)) {
        return dde_fail(s->log,
                        "the range holds more than %g crossings (one series starts at %.7g and "
                        "repeats every %.7g); choose a narrower one",
                        MOST_CROSSINGS, f->first, f->spacing);
    }
    for (int j = 0; j <= to - from; j++) {
        const double value = f->first + (from + j) * f->spacing;
        DDE_APPEND(s->pool, hopf->crossings, hopf->n_crossings,
                   (dde_crossing){.value = fmin(fmax(value, range.lo), range.hi),
                                  .omega = f->omega,
                                  .multiplicity = s->found.items[k].multiplicity,
                                  .change = f->change,
                                  .family = k});
    }
    return s->pool->failed ? dde_no_memory(s->log) : DDE_OK;
}

static dde_status list_and_audit(search *s) {
    dde_hopf *hopf = s->hopf;
    hopf->n_crossings = 0;
    hopf->crossings = NULL;
    for (int k = 0; k < hopf->n_families; k++) {
        DDE_TRY(list_family(s, k));
    }
    if (hopf->n_crossings > 1) {
        qsort(hopf->crossings, (size_t)hopf->n_crossings, sizeof *hopf->crossings, by_value);
    }
    return s->sweep == DDE_GAVE_UP
               ? DDE_OK
               : dde_audit_intervals(s->problem, s->pool, s->log, hopf, &s->audit);
}

static bool is_whole(const search *s) {
    return s->sweep == DDE_FOUND && s->found.n_blurred == 0;
}

static void note_accuracy(const search *s, const char *name) {
    double worst = 0;
    double first = NAN;
    for (int k = s->hopf->n_crossings - 1; k >= 0; k--) {
        const dde_crossing *crossing = &s->hopf->crossings[k];
        const double error = s->found.items[crossing->family].error;
        worst = fmax(worst, error);
        first = error > INEXACT ? crossing->value : first;
    }
    if (!isnan(first)) {
        dde_note(s->log,
                 "Some crossings, from %s = %.7g on, are sensitive to rounding and may have only "
                 "%.0f correct digits.",
                 name, first, floor(-log10(worst)));
    }
}

static void note_doubts(const search *s, const char *name) {
    const dde_audit *audit = &s->audit;
    if (s->sweep == DDE_GAVE_UP) {
        dde_note(s->log, "The search over frequencies gave up, so crossings may be missing, and no "
                         "value is called stable.");
    }
    if (s->found.n_blurred > 0) {
        dde_note(s->log,
                 "Some roots are so sensitive to rounding that double precision cannot "
                 "locate their crossings. They are left out, and no value is called stable.");
    }
    note_accuracy(s, name);
    if (audit->n_disputed > 0) {
        dde_note(s->log,
                 "For %s from %.7g to %.7g, and perhaps further on, the count of unstable roots is "
                 "not what the crossings imply: a crossing is missing or wrong.",
                 name, audit->first_disputed.lo, audit->first_disputed.hi);
    }
    if (audit->n_uncounted > 0) {
        dde_note(s->log,
                 "On %d of the %d intervals the unstable roots were not counted independently, "
                 "being too many or too near the axis; their number there follows from the "
                 "crossings alone.",
                 audit->n_uncounted, audit->n_intervals);
    }
}

static dde_yes_or_no is_always_stable(const dde_hopf *hopf) {
    if (hopf->n_families > 0 || hopf->n_steady > 0) {
        return DDE_NO;
    }
    if (!hopf->is_confirmed || hopf->is_marginal) {
        return DDE_UNKNOWN;
    }
    return hopf->n_stable > 0 ? DDE_YES : DDE_NO;
}

static dde_status complete_all(const search *s, const dde_system *system) {
    dde_hopf *hopf = s->hopf;
    const int param = hopf->range.param;
    dde_system there;
    DDE_TRY(dde_system_copy(&there, system, s->pool, s->log));
    for (int k = 0; k < hopf->n_crossings; k++) {
        dde_crossing *crossing = &hopf->crossings[k];
        DDE_TRY(dde_progress(s->log, "normal forms", (double)k / hopf->n_crossings));
        dde_system_set(&there, param, crossing->value);
        DDE_TRY(dde_complete_crossing(&there, hopf->equilibrium, param, s->pool, s->log, crossing));
    }
    return DDE_OK;
}

/* Multiples of a lag add eigenvalues at 0, which rounding can scatter as far as the unit circle. */
static bool has_multiples(const dde_lag_problem *problem) {
    for (int k = 0; k < problem->linear.n_operators; k++) {
        if (problem->lines.powers[k] > 2) {
            return true;
        }
    }
    return false;
}

dde_status dde_hopf_in_lags(const dde_system *system, const dde_lag_problem *problem,
                            dde_pool *pool, dde_log *log, dde_hopf *hopf, bool *declines) {
    search s = {.problem = problem, .pool = pool, .log = log, .hopf = hopf};
    const double present = system->c[hopf->range.param];
    s.hi = isnan(hopf->range.hi) ? round_up(telling_end(&s, present)) : hopf->range.hi;
    DDE_TRY(find_families(&s, 1));
    *declines = !is_whole(&s) && has_multiples(problem);
    if (*declines) {
        hopf->n_families = 0;
        return DDE_OK;
    }
    if (isnan(hopf->range.hi)) {
        hopf->range.hi = s.found.is_partial ? s.hi : round_up(telling_end(&s, present));
    }
    DDE_TRY(list_and_audit(&s));
    if (s.audit.n_disputed > 0 && is_whole(&s)) {
        s.audit = (dde_audit){0};
        DDE_TRY(find_families(&s, FINE_STRIDE));
        DDE_TRY(list_and_audit(&s));
    }
    note_doubts(&s, system->model->params[hopf->range.param].name);
    hopf->is_confirmed = is_whole(&s) && s.audit.n_disputed + s.audit.n_uncounted == 0;
    hopf->stable_for_all_delays = is_always_stable(hopf);
    if (s.found.is_partial) {
        dde_drop_families(hopf);
    }
    if (!is_whole(&s)) {
        dde_withhold_stability(hopf);
    }
    const dde_span whole = {hopf->range.lo, hopf->range.hi};
    hopf->reached = DDE_COPY(pool, dde_span, &whole, 1);
    hopf->n_reached = 1;
    return pool->failed ? dde_no_memory(log) : complete_all(&s, system);
}
