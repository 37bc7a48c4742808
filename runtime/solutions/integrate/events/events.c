/* Events: what is watched during a step, and what is done when one is reached.
 *
 * Every event is a smooth function of time, its level, that leaves a band. A switch has one
 * level, whose band is the range in which it keeps its branch. A varying lag has two: the time
 * that it reads, which must stay between two breakpoints, and that time less the present, which
 * must not be positive. scan.c finds the first exit.
 *
 * After an event the branches and the bands are set anew from the state. Events whose gaps
 * shrink to nothing stop the run, since time would never pass their limit. */
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/events/sliding.h"
#include "solutions/integrate/past/neutral.h"

enum {
    CHATTER = 1000 /* crowded events in a row */
};

/* A gap between events is crowded below this share of the longest: well above rounding, so that a
 * pile-up is seen before its gaps are lost. */
static const double CROWDED_GAP = 1e-5;

/* A gap has shrunk if it is below this share of the one before. */
static const double SHRINKING_GAP = 0.999;

/* The error of a lag that depends on the states, in tolerances of the longest lag. */
static const double LAG_ERROR = 100.0;

/* The rounding in the value of a piece, as a share of its first value. */
static const double PIECE_ROUNDING = 64 * DBL_EPSILON;

static int lag_level(const dde_integrator *it, int reader) {
    return it->model->switches.count + 2 * reader;
}

static void levels_of(const dde_integrator *it, double t, const double *u, double *levels) {
    if (it->model->switches.count > 0) {
        it->model->switches.levels(t, u, it->c, levels);
    }
    for (int k = 0; it->n_varying > 0 && k < it->n_readers; k++) {
        const double time = it->readers[k].time ? dde_time_read(it, &it->readers[k], t, u) : t;
        levels[lag_level(it, k)] = time;
        levels[lag_level(it, k) + 1] = time - t;
    }
    if (it->is_sliding) {
        dde_sliding_levels(it, t, u, levels);
    }
}

static void levels_on_trial(void *context, double t, double *levels) {
    dde_integrator *it = context;
    const double s = (t - it->t) * it->trial->rate;
    if (it->levels_read == DDE_READS_PAST) {
        dde_fill_inputs_on(it, it->trial, s, t - it->t);
    } else if (it->levels_read == DDE_READS_PRESENT) {
        dde_fill_present_on(it, it->trial, s);
    }
    levels_of(it, t, dde_row(it, DDE_NOW), levels);
}

/* Of a switch it is only known whether it reads any state. */
static dde_level_inputs what_levels_read(const dde_model *model) {
    for (int i = 0; i < model->switches.count; i++) {
        if (model->switches.items[i].uses_state) {
            return DDE_READS_PAST;
        }
    }
    dde_level_inputs most = DDE_READS_TIME;
    for (int i = 0; i < model->lag_lengths.n_nodes && most != DDE_READS_PAST; i++) {
        const dde_node *node = &model->lag_lengths.nodes[i];
        if (node->op == DDE_OP_SLOT) {
            most = node->a < model->n_states && !model->memory ? DDE_READS_PRESENT : DDE_READS_PAST;
        }
    }
    return most;
}

void dde_events_init(dde_integrator *it) {
    it->levels_read = what_levels_read(it->model);
    it->sliding = it->unknowns ? NULL : dde_sliding_make(it->model, it->stride, &it->pool);
    const int count = lag_level(it, it->n_varying > 0 ? it->n_readers : 0);
    it->scanner = dde_scanner_make(count, levels_on_trial, it, &it->pool);
    it->recurrences = DDE_NEW(&it->pool, dde_recurrence, count);
    for (int i = 0; it->recurrences && i < count; i++) {
        it->recurrences[i].last = it->t;
    }
}

/* A lag computed from the states may pass the present by their error. */
static double future_slack(const dde_integrator *it, int reader) {
    const bool uses_state = it->model->lags[reader + 1].uses_state;
    return 4 * it->resolution + 4 * DBL_EPSILON * (it->h + it->longest_lag) +
           (uses_state ? LAG_ERROR * it->options.rtol * it->longest_lag : 0);
}

/* The first thing that a lag reads, as the spec writes it. */
static const char *state_read_by(const dde_integrator *it, int reader) {
    const dde_model *model = it->model;
    const int state = model->slots[it->readers[reader].first].state;
    const int source = dde_source_of(model, state);
    return model->states[source == DDE_NONE ? state : source].name;
}

static const char *prime_of(const dde_integrator *it, int reader) {
    const int state = it->model->slots[it->readers[reader].first].state;
    return dde_source_of(it->model, state) == DDE_NONE ? "" : "'";
}

static dde_status fail_for_future(const dde_integrator *it, int reader, dde_log *log) {
    const dde_lag *lag = &it->model->lags[reader + 1];
    return dde_fail(log, "%s%s(%s) (line %d) asks for a value in the future from t = %.7g on",
                    state_read_by(it, reader), prime_of(it, reader), lag->text, lag->line, it->t);
}

dde_status dde_check_lags(const dde_integrator *it, dde_log *log) {
    for (int k = 0; k < it->n_readers; k++) {
        const dde_reader *reader = &it->readers[k];
        if (reader->time &&
            dde_time_read(it, reader, it->t, dde_row(it, DDE_NOW)) > it->t + future_slack(it, k)) {
            return fail_for_future(it, k, log);
        }
    }
    return DDE_OK;
}

double dde_find_event(dde_integrator *it, double end) {
    for (int k = 0; it->n_varying > 0 && k < it->n_readers; k++) {
        dde_band *bands = it->scanner.bands + lag_level(it, k);
        bands[0] = it->readers[k].time ? it->readers[k].band : (dde_band){-INFINITY, INFINITY};
        bands[1] = (dde_band){-INFINITY, future_slack(it, k)};
    }
    it->ahead = it->trial;
    const double found = dde_scan(&it->scanner, it->t, end);
    for (int k = 0; it->n_varying > 0 && k < it->n_readers; k++) {
        const int last = isfinite(found) ? 0 : DDE_SCAN_SAMPLES - 1;
        const double lead = it->scanner.samples[last * it->scanner.count + lag_level(it, k) + 1];
        if (it->readers[k].time && isfinite(lead)) {
            it->readers[k].speed = 1 + (lead + it->readers[k].length) / (fmin(found, end) - it->t);
            it->readers[k].length = fmax(-lead, 0);
            it->longest_lag = fmax(it->longest_lag, -lead);
        }
    }
    return found;
}

static bool chatters(const dde_recurrence *recurrence) {
    return recurrence->crowded >= CHATTER;
}

/* Gaps that keep shrinking have a limit. It must be seen coming, for once a gap is lost in rounding
 * the solution slips past the threshold unnoticed. */
bool dde_note_occurrence(dde_recurrence *recurrence, double t, double h) {
    const double gap = t - recurrence->last;
    const double ratio = gap / recurrence->gap;
    recurrence->shrinking = ratio < SHRINKING_GAP ? recurrence->shrinking + 1 : 0;
    recurrence->longest_gap = fmax(recurrence->longest_gap, gap);
    recurrence->crowded =
        gap < CROWDED_GAP * fmax(recurrence->longest_gap, h) ? recurrence->crowded + 1 : 0;
    recurrence->gap = gap;
    recurrence->last = t;
    return chatters(recurrence) ||
           (recurrence->shrinking >= 2 && gap * ratio < CROWDED_GAP * recurrence->longest_gap);
}

static dde_status judge_switch(dde_integrator *it, int i, int *order, dde_log *log) {
    const dde_switch *item = &it->model->switches.items[i];
    if (chatters(&it->recurrences[i]) && !item->in_equations) {
        return dde_fail(log, "%s (line %d) changes without end as time nears t = %.7g", item->text,
                        item->line, it->t);
    }
    if (chatters(&it->recurrences[i])) {
        return dde_fail(log,
                        "the switch %s (line %d) chatters at t = %.7g: the solution is pushed back "
                        "to its threshold from both sides, in a way that does not define how it "
                        "slides. The equations do not say what happens next",
                        item->text, item->line, it->t);
    }
    const int own = item->jumps ? 1 : 2;
    *order = item->in_equations && own < *order ? own : *order;
    return DDE_OK;
}

static dde_status judge_lag(dde_integrator *it, int level, int *order, dde_log *log) {
    const int reader = (level - lag_level(it, 0)) / 2;
    const dde_lag *lag = &it->model->lags[reader + 1];
    if (level != lag_level(it, reader)) {
        return fail_for_future(it, reader, log);
    }
    if (chatters(&it->recurrences[level])) {
        return dde_fail(
            log,
            "the solution ends at t = %.7g: %s%s(%s) (line %d) is pushed back to a jump "
            "in the past from both sides",
            it->t, state_read_by(it, reader), prime_of(it, reader), lag->text, lag->line);
    }
    const dde_band band = it->scanner.bands[level];
    const double time = it->scanner.samples[level];
    const int end = dde_breaks_count_to(&it->passed, fmax(time, band.lo));
    for (int j = dde_breaks_count_to(&it->passed, fmin(time, band.hi)); j < end; j++) {
        const dde_break crossed = it->passed.items[j];
        const dde_reader *own = &it->readers[reader];
        const int met = own->reads_slopes && !dde_derivatives_jump(it, own, crossed.time)
                            ? DDE_SMOOTH
                            : dde_order_through(it->model, reader + 1, crossed.order);
        *order = met < *order ? met : *order;
    }
    return DDE_OK;
}

dde_status dde_judge_event(dde_integrator *it, int *order, dde_log *log) {
    for (int i = 0; i < it->scanner.count; i++) {
        if (dde_is_outside(it->scanner.bands[i], it->scanner.samples[i])) {
            dde_note_occurrence(&it->recurrences[i], it->t, it->h);
            DDE_TRY(i < lag_level(it, 0) ? judge_switch(it, i, order, log)
                                         : judge_lag(it, i, order, log));
        }
    }
    return DDE_OK;
}

/* The stretch between two breakpoints in which a time lies. */
static dde_band band_around(const dde_breaks *passed, double t) {
    const int next = dde_breaks_count_to(passed, t);
    return (dde_band){next > 0 ? passed->items[next - 1].time : -INFINITY,
                      next < passed->count ? nextafter(passed->items[next].time, -INFINITY)
                                           : INFINITY};
}

/* Gives whether any lag moved. */
static bool place_varying_lags(dde_integrator *it, double *u) {
    bool has_moved = false;
    for (int k = 0; k < it->n_readers; k++) {
        dde_reader *reader = &it->readers[k];
        if (reader->time) {
            const double time = dde_time_read(it, reader, it->t, u);
            const double length = isfinite(time) ? fmax(it->t - time, 0) : 0;
            const dde_band band = band_around(&it->passed, time);
            has_moved |= length != reader->length || band.lo != reader->band.lo;
            reader->length = length;
            reader->band = band;
        }
    }
    return has_moved;
}

/* Lags may read switches and switches may read lags, each only earlier ones. */
static void settle_inputs(dde_integrator *it, double *u) {
    const dde_model *model = it->model;
    for (int pass = 0; pass <= it->n_varying + 1; pass++) {
        dde_fill_inputs(it, 0, it->y, u);
        if (model->settle) {
            model->settle(it->t, u, it->c);
        }
        if (!place_varying_lags(it, u) && pass > 0) {
            break;
        }
    }
    for (int k = 0; k < it->n_readers; k++) {
        it->longest_lag = fmax(it->longest_lag, it->readers[k].length);
    }
}

void dde_restart(dde_integrator *it) {
    const dde_model *model = it->model;
    double *u = dde_row(it, DDE_NOW);
    it->is_sliding = false;
    it->h = 0;
    dde_assign_lag_roles(it);
    dde_guess_line(it, NULL);
    settle_inputs(it, u);
    levels_of(it, it->t, u, it->scanner.samples);
    dde_scanner_hold(&it->scanner, &model->switches);
    it->is_sliding = it->sliding && dde_sliding_review(it, dde_row(it, 0) + model->n_slots);
    for (int row = 0; row < DDE_NOW; row++) {
        dde_copy(model->switches.count, u + model->n_slots, dde_row(it, row) + model->n_slots);
    }
    it->overlaps = false;
    dde_field(it, DDE_NOW, 0, it->y, it->f);
    it->stats.evaluations++;
    if (it->algebraics.neutral) {
        dde_solve_present_slope(it);
    }
}

/* Keeps the branches in force, though a level may now be on the very end of its band. */
static void widen_bands(dde_integrator *it) {
    levels_of(it, it->t, dde_row(it, DDE_NOW), it->scanner.samples);
    for (int i = 0; i < it->model->switches.count; i++) {
        dde_band *band = &it->scanner.bands[i];
        const double level = it->scanner.samples[i];
        *band = (dde_band){fmin(band->lo, level), fmax(band->hi, level)};
    }
}

static void try_zero(dde_integrator *it, int state) {
    const double found = it->y[state];
    it->y[state] = 0;
    dde_field(it, DDE_NOW, 0, it->y, it->f);
    if (it->f[state] == 0) {
        widen_bands(it);
        return;
    }
    dde_restart(it);
    if (it->f[state] != 0) {
        it->y[state] = found;
        dde_restart(it);
    }
}

/* A state that an event finds at zero, and that would rest there, is made exactly zero. Otherwise a
 * stock that is harvested out would regrow, negative, from the rounding. */
void dde_stop_at_zero(dde_integrator *it) {
    const dde_piece *piece = dde_ring_last(&it->ring);
    const double s = (it->t - piece->start) * piece->rate;
    for (int i = 0; i < it->n; i++) {
        const double rounding = fabs(dde_piece_slope(piece, i, s)) * it->resolution +
                                PIECE_ROUNDING * fabs(piece->p[i * DDE_TERMS]);
        const bool was_pulsed = it->y[i] != dde_piece_value(piece, i, s);
        if (it->y[i] != 0 && fabs(it->y[i]) <= rounding && !was_pulsed &&
            !it->model->states[i].per_capita) {
            try_zero(it, i);
        }
    }
}
