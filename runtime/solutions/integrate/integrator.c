/* Setting an integrator up, and reading its solution. */
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/coverage.h"
#include "model/memory.h"
#include "model/operator.h"
#include "solutions/integrate/methods/explicit/explicit.h"
#include "solutions/integrate/methods/radau/implicit.h"
#include "solutions/integrate/singularities/diagnose.h"
#include "solutions/integrate/tangents/tangents.h"

#include <stdlib.h>

static const double LOOSEST_RTOL = 0.1;

/* A run that has outgrown its stored past is repeated with this many times as much. */
static const double KEEP_GROWTH = 16.0;

static dde_status check_options(const dde_integrator_options *options, dde_log *log) {
    if (!(options->rtol >= DDE_LEAST_RTOL && options->rtol <= LOOSEST_RTOL)) {
        return dde_reject(log, "the relative tolerance must be between %g and 0.1, not %g",
                          DDE_LEAST_RTOL, options->rtol);
    }
    if (!(options->atol >= 0 && isfinite(options->atol))) {
        return dde_reject(log, "the absolute tolerance must be 0 or more, not %g", options->atol);
    }
    return isfinite(options->start) ? DDE_OK : dde_reject(log, "the start must be a finite time");
}

static void allocate(dde_integrator *it, const dde_system *system) {
    const dde_model *model = it->model;
    dde_pool *pool = &it->pool;
    it->c = DDE_COPY(pool, double, system->c, model->n_constants);
    double **const vectors[] = {&it->y, &it->f, &it->y_new, &it->f_new, &it->work, &it->signs};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        *vectors[i] = DDE_NEW(pool, double, dde_padded(it->width));
    }
    it->scales = (dde_scales){.relative = DDE_NEW(pool, double, it->width),
                              .absolute = DDE_NEW(pool, double, it->width),
                              .terms = DDE_NEW(pool, double, it->n),
                              .noise = DDE_NEW(pool, double, it->n),
                              .paths = dde_noise_paths_make(it->n, pool),
                              .extra_atol = DDE_NEW(pool, double, it->n),
                              .peak = DDE_NEW(pool, double, it->n),
                              .side = DDE_NEW(pool, double, it->n),
                              .has_faded = DDE_NEW(pool, bool, it->n),
                              .revived = DDE_NONE};
    it->scales.probe = (dde_probe){.gains = DDE_NEW(pool, double, it->n),
                                   .own_rates = DDE_NEW(pool, double, it->n),
                                   .slopes = DDE_NEW(pool, double, model->d_slot.count)};
    it->inputs = DDE_NEW(pool, double, (size_t)DDE_ROWS * it->stride);
    it->stages = DDE_NEW(pool, double, (size_t)DDE_ROWS *dde_padded(it->width));
    it->slopes = DDE_NEW(pool, double, (size_t)DDE_TERMS *dde_padded(it->width));
    it->unknowns = dde_unknowns_of(model, pool);
    dde_hold_sums(it);
    dde_jacobian_init(it);
    it->edges = dde_edges_make(model, pool);
    it->checked_until = DDE_NEW(pool, long, 1);
    it->divisors = it->c ? dde_divisors_of(model, it->c, pool) : NULL;
    it->guess = dde_pool_alloc(pool, 1, dde_piece_size(it->width));
    it->readers = DDE_NEW(pool, dde_reader, it->n_readers);
    it->algebraics = dde_algebraics_of(model, it->n_entries, pool);
    it->instant = DDE_NEW(pool, int, model->n_slots);
    it->pulses = DDE_NEW(pool, dde_pulse_state, model->n_pulses);
    it->forcing = dde_forcing_of_equations(model, it->c, pool);
    it->tangents = it->options.n_tangents > 0 ? dde_tangents_make(it) : NULL;
}

/* Sets *order to 0 if a state jumps from its history. */
static dde_status set_initial_state(dde_integrator *it, int *order, dde_log *log) {
    dde_history_read(&it->history, it->t, 0, it->n, it->y);
    for (int i = 0; i < it->n; i++) {
        const dde_state *state = &it->model->states[i];
        if (state->initial && !it->options.history) {
            const double initial = dde_model_initial(it->model, i, it->t, it->c);
            *order = initial == it->y[i] ? *order : 0;
            it->y[i] = initial;
        }
        if (!isfinite(it->y[i])) {
            DDE_TRY(dde_check_history_coverage(it->model, it->c, i, it->t, log));
            return dde_fail(log, "the %s of %s is undefined at the start, t = %.7g",
                            state->initial ? "initial value" : "history", dde_name_in_spec(it, i),
                            it->t);
        }
        it->scales.side[i] = (it->y[i] > 0) - (it->y[i] < 0);
    }
    if (it->options.factors) {
        dde_sources_of_start(it, it->y + it->n);
    } else if (it->tangents) {
        dde_tangents_of_history(it, it->t, it->y + it->n);
    }
    return DDE_OK;
}

static dde_status check_tangents(const dde_integrator *it, dde_log *log) {
    if (!it->options.factors) {
        if (it->options.n_tangents > 0 && dde_has_constraints(it->model) &&
            dde_has_moving_lags(it->model)) {
            return dde_fail(log, "the variational equation cannot take a model that has both a lag "
                                 "that depends on a state, and a state without a derivative");
        }
        return it->options.n_tangents > 0 ? dde_tangents_check(it->model, log) : DDE_OK;
    }
    const char *obstacle = dde_sensitivity_obstacle(it->model);
    return obstacle
               ? dde_fail(log, "the sensitivities of this model cannot be followed: %s", obstacle)
               : DDE_OK;
}

static dde_status start(dde_integrator *it, const dde_system *system, dde_log *log) {
    if (it->model->space) {
        return dde_fail(log, "this analysis cannot take a model with space");
    }
    DDE_TRY(check_options(&it->options, log));
    DDE_TRY(dde_system_check(system, log));
    DDE_TRY(check_tangents(it, log));
    allocate(it, system);
    if (it->pool.failed || !dde_ring_init(&it->ring, it->width)) {
        return dde_no_memory(log);
    }
    dde_past_init(it);
    dde_explicit_init(it);
    dde_events_init(it);
    DDE_TRY(dde_history_init(&it->history, it->model, it->c, &it->options, &it->pool, log));
    DDE_TRY(it->options.factors ? dde_sources_init(it, system, log) : DDE_OK);
    int order = 1;
    DDE_TRY(set_initial_state(it, &order, log));
    DDE_TRY(it->algebraics.count > 0 ? dde_algebraic_start(it, log) : DDE_OK);
    dde_restart(it);
    dde_survey_history(it);
    dde_pulses_init(it, log);
    DDE_TRY(dde_arrive(it, order, log));
    dde_follow_scales(it);
    return DDE_OK;
}

dde_status dde_integrator_create(dde_integrator **integrator, const dde_system *system,
                                 const dde_integrator_options *options, dde_log *log) {
    const dde_system released = dde_released(system);
    const dde_model *model = released.model;
    dde_integrator *it = *integrator = malloc(sizeof *it);
    if (!it) {
        return dde_no_memory(log);
    }
    *it = (dde_integrator){
        .model = model,
        .whole = model,
        .options = *options,
        .n = model->n_states,
        .width = model->n_states * (1 + options->n_tangents),
        .stride = model->n_inputs * (1 + options->n_tangents),
        .n_readers = model->n_lags - 1,
        .ceiling = INFINITY,
        .shortest_lag = INFINITY,
        .paced_at = options->start,
        .choice = {.is_implicit = options->method == DDE_METHOD_IMPLICIT, .patience = 1}};
    it->options.rtol = options->rtol == 0 ? DDE_DEFAULT_RTOL : options->rtol;
    dde_set_time(it, options->start);
    const dde_status status = start(it, &released, log);
    if (status != DDE_OK) {
        dde_integrator_free(it);
        *integrator = NULL;
    }
    return status;
}

void dde_integrator_free(dde_integrator *it) {
    if (it) {
        dde_implicit_free(it->implicit);
        dde_history_free(&it->history);
        dde_ring_free(&it->ring);
        dde_pool_free(&it->pool);
        free(it);
    }
}

double dde_integrator_time(const dde_integrator *it) {
    return it->t;
}

double dde_integrator_step_start(const dde_integrator *it) {
    return it->ring.next > 0 ? dde_ring_last(&it->ring)->start : it->t;
}

double dde_integrator_longest_lag(const dde_integrator *it) {
    return it->longest_lag;
}

double dde_integrator_history_detail(const dde_integrator *it) {
    return dde_detail_near(&it->history_detail, it->t, 0);
}

double dde_integrator_resolution(const dde_integrator *it) {
    return it->resolution;
}

int dde_integrator_revived_state(const dde_integrator *it) {
    return it->scales.revived;
}

bool dde_integrator_keep_more(const dde_integrator *it, double until,
                              dde_integrator_options *options) {
    if (it->missed_lag == 0 || options->keep >= until - options->start) {
        return false;
    }
    options->keep = KEEP_GROWTH * fmax(it->missed_lag, options->keep);
    return true;
}

dde_integrator_stats dde_integrator_statistics(const dde_integrator *it) {
    return it->stats;
}

static void eval_piece(const dde_integrator *it, const dde_piece *piece, double t, double *x,
                       double *dx) {
    const double s = (t - piece->start) * piece->rate;
    for (int i = 0; x && i < it->width; i++) {
        x[i] = dde_piece_value(piece, i, s);
    }
    for (int i = 0; dx && i < it->width; i++) {
        dx[i] = dde_piece_slope(piece, i, s);
    }
    dde_algebraic_values(it, piece, s, x, dx);
}

static void eval_present(const dde_integrator *it, double *x, double *dx) {
    for (int i = 0; i < it->width; i++) {
        const double value = dde_plain_value(it, it->y, i);
        if (x) {
            x[i] = value;
        }
        if (dx) {
            dx[i] = it->signs[i] == 0 ? it->f[i] : it->f[i] * value;
        }
    }
    dde_algebraic_values(it, NULL, 0, x, dx);
}

static void eval_history(const dde_integrator *it, double t, double *x, double *dx) {
    if (x) {
        dde_history_read(&it->history, t, 0, it->n, x);
    }
    if (x && it->tangents) {
        dde_tangents_of_history(it, t, x + it->n);
    }
    if (dx) {
        dde_fill(it->width, NAN, dx);
    }
    if (dx && it->options.factors) {
        dde_sources_history_slopes(it, t, dx);
    }
}

void dde_integrator_eval(dde_integrator *it, double t, double *x, double *dx) {
    if (t >= it->t) {
        eval_present(it, x, dx);
    } else if (t < it->options.start) {
        eval_history(it, t, x, dx);
    } else {
        const dde_piece *last = dde_ring_last(&it->ring);
        const dde_piece *piece =
            t >= last->start ? last : dde_ring_at(&it->ring, dde_ring_search(&it->ring, t));
        eval_piece(it, piece, t >= piece->start ? t : NAN, x, dx);
    }
}

void dde_integrator_eval_step(const dde_integrator *it, double t, double *x, double *dx) {
    if (it->ring.next > 0) {
        eval_piece(it, dde_ring_last(&it->ring), t, x, dx);
    } else {
        eval_present(it, x, dx);
    }
}

void dde_integrator_piece(const dde_integrator *it, int state, double *powers, bool *is_log) {
    const dde_piece *piece = dde_ring_last(&it->ring);
    const double share = (piece->end - piece->start) * piece->rate;
    const double *p = piece->p + state * DDE_TERMS;
    if (it->algebraics.count > 0 && dde_is_algebraic(it->model, state)) {
        dde_piece_differentiate(piece, state, powers);
        p = powers;
    }
    double power = 1;
    for (int k = 0; k < DDE_TERMS; k++) {
        powers[k] = p[k] * power;
        power *= share;
    }
    *is_log = dde_piece_sign(piece, state) != 0;
}
