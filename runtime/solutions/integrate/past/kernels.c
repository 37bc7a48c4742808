/* The hidden states of an Erlang kernel before the start, by the linear chain trick (MacDonald,
 * 1978). The chain z_j' = rate (z_(j-1) - z_j) is solved by Radau collocation from so far back that
 * the values there no longer matter. Unlike quadrature, that costs no more when kernels are nested
 * or delayed. An algebraic state, which is its input, is interpolated on the same steps. */
#include "solutions/integrate/past/history.h"

#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/events/forcing.h"
#include "solutions/integrate/events/scan.h"
#include "solutions/integrate/methods/radau/radau.h"
#include "solutions/integrate/step/control.h"

#include <complex.h>
#include <float.h>

enum {
    NODES = DDE_RADAU_NODES,
    MOST_PIECES = 200000,
    LONGEST_STRETCH = 16
};
static const double CHAIN_ERROR = 1e-13; /* relative: near the tightest that a run may ask for */
static const double INSET_GAIN = 16;     /* a piece magnifies a shift in its samples by less */
static const double SPARE_MEMORY = 1e-3; /* a table reaches this share further than it is read */
static const double UNSEEN_TAIL = 0.1;   /* of a mean's tolerance: the weight beyond its table */
static const double MOST_EXCESS = 100;   /* a weight may fall far faster than its spread says */
static const double CHECKS[] = {0, DDE_RADAU_CHECK_AT};

/* A step is at least the first share of t, and at most the second of the time that is left. */
static const double SHORTEST_STEP = 64 * DBL_EPSILON;
static const double LONGEST_STEP = 0.25;

/* The bounds on a step over the last. */
static const double MOST_SHRINK = 0.2;
static const double MOST_GROWTH = 6.0;

/* In units of 1/rate, an Erlang weight is negligible beyond its mean, so many standard
 * deviations, and so much more. */
static const double TAIL_DEVIATIONS = 10.0;
static const double TAIL_LENGTH = 35.0;

/* A varying lag is taken to reach back this many times as far as the kernel. */
static const double VARYING_REACH = 10.0;

typedef struct {
    const dde_history *history;
    const dde_kernel *kernel;
    dde_ring *ring;
    const dde_breaks *breaks;
    dde_forcing *in_history, *in_input; /* either may be NULL */
    double rate;                        /* at which it forgets */
    double tolerance;
    dde_scanner scanner;
    dde_degree *degrees; /* of the equations, in t */
    double *u, *known;   /* the second is undefined in the slots that the input does not read */
    double *z;           /* at the end of the last piece */
    double scale;        /* the input's size, fading as its influence does */
    double undefined_at;
} chain;

/* How far back the input's slot j looks; a varying lag counts as none. */
static double lag_of(const chain *run, int j) {
    const dde_model *model = run->history->model;
    const int slot = run->kernel->slots[j];
    const dde_lag *lag = &model->lags[model->slots[slot].lag];
    return slot < model->n_states || lag->time ? 0 : run->history->c[lag->length];
}

static double input_at(chain *run, double t) {
    const dde_model *model = run->history->model;
    const double *c = run->history->c;
    /* A lag may read a switch that reads an earlier lag. */
    for (int pass = 0; pass < (model->settle ? model->n_lags : 1); pass++) {
        for (int j = 0; j < run->kernel->n_slots; j++) {
            const int slot = run->kernel->slots[j];
            const int lag = model->slots[slot].lag;
            const double time = model->lags[lag].time ? dde_model_lag_time(model, lag, t, run->u, c)
                                                      : t - lag_of(run, j);
            dde_history_read(run->history, time, slot, slot + 1, run->u);
        }
        if (model->settle) {
            model->settle(t, run->u, c);
        }
    }
    const double input = dde_model_input(model, (int)(run->kernel - model->kernels), t, run->u, c);
    run->undefined_at = isfinite(input) ? run->undefined_at : t;
    return input;
}

/* The step h, or a shorter one that passes over no brief bump. */
static double bounded_step(const chain *run, double t, double h) {
    for (int j = 0; run->in_history && j < run->kernel->n_slots; j++) {
        dde_forcing_forget(run->in_history);
        h = dde_forcing_limit(run->in_history, t - lag_of(run, j), h, NULL);
    }
    dde_forcing_forget(run->in_input);
    return run->in_input ? dde_forcing_limit(run->in_input, t, h, run->u) : h;
}

/* The first jump of the history that the input sees after t, or the start. */
static double next_stop(const chain *run, double t) {
    double stop = run->history->options->start;
    for (int j = 0; j < run->kernel->n_slots; j++) {
        const double length = lag_of(run, j);
        const double passed = t - length + 8 * DBL_EPSILON * (fabs(t) + length);
        const int next = dde_breaks_count_to(run->breaks, passed);
        stop =
            next < run->breaks->count ? fmin(stop, run->breaks->items[next].time + length) : stop;
    }
    return stop;
}

/* The levels of the switches that the input may read; the others are undefined. */
static void input_levels(void *context, double t, double *levels) {
    chain *run = context;
    const dde_model *model = run->history->model;
    input_at(run, t);
    dde_copy(model->n_inputs, run->u, run->known);
    dde_fill(model->n_slots, NAN, run->known);
    for (int j = 0; j < run->kernel->n_slots; j++) {
        run->known[run->kernel->slots[j]] = run->u[run->kernel->slots[j]];
    }
    model->switches.levels(t, run->known, run->history->c, levels);
    const bool reads_time =
        run->degrees[model->equations.outputs[run->kernel->first]] != DDE_DEGREE_CONSTANT;
    for (int i = 0; i < model->switches.count; i++) {
        levels[i] = reads_time || model->switches.items[i].uses_state ? levels[i] : NAN;
    }
}

/* The first time up to `end` at which the input changes branch. Its samples alone would miss a
 * history that passes a threshold only briefly. */
static double next_switch(chain *run, double t, double end) {
    dde_scanner *scanner = &run->scanner;
    if (scanner->count == 0 || end <= t) {
        return end;
    }
    scanner->context = run;
    input_levels(run, t, scanner->samples);
    dde_scanner_hold(scanner, &run->history->model->switches);
    const double found = dde_scan(scanner, t, end);
    return scanner->is_noisy ? end : fmin(found, end);
}

/* One link over one step, with k = h*rate: values holds its input at the nodes, and then itself. */
static void solve_link(double k, double z0, double *values, double *p) {
    double w[DDE_RADAU_SIZE];
    for (int j = 0; j < NODES; j++) {
        values[j] = k * (values[j] - z0);
    }
    dde_radau_to_eigenbasis(values, 1, w);
    for (int b = 0; b < DDE_RADAU_EIGENVALUES; b++) {
        const double complex eigencomponent =
            (w[b] + I * w[b + DDE_RADAU_EIGENVALUES]) / (dde_radau_re[b] + k + I * dde_radau_im[b]);
        w[b] = creal(eigencomponent);
        w[b + DDE_RADAU_EIGENVALUES] = cimag(eigencomponent);
    }
    dde_radau_to_values(w, values);
    dde_radau_powers(z0, values, p);
    for (int j = 0; j < NODES; j++) {
        values[j] += z0;
    }
}

static double defect(const chain *run, const dde_piece *piece, double s, double input) {
    const double k = run->rate / piece->rate;
    double worst = 0;
    for (int j = 0; j < run->kernel->order; j++) {
        const double *p = piece->p + j * DDE_TERMS;
        const double value = dde_polynomial(p, s);
        worst = fmax(worst, fabs(k * (input - value) - dde_polynomial_slope(p, s)));
        input = value;
    }
    return worst / (dde_radau_re[0] + k);
}

void dde_fit_samples(double *samples, double *p) {
    const double first = samples[NODES];
    for (int j = 0; j <= NODES; j++) {
        samples[j] -= first;
    }
    dde_radau_powers(first, samples, p);
}

/* Gives the error. `values` has the input at the nodes. */
static double interpolate(chain *run, dde_piece *piece, double inset, double *values) {
    values[NODES] = input_at(run, piece->start + inset);
    dde_fit_samples(values, piece->p);
    const double input =
        input_at(run, piece->start + fmax(DDE_RADAU_CHECK_AT / piece->rate, inset));
    return fabs(input - dde_polynomial(piece->p, DDE_RADAU_CHECK_AT));
}

/* Gives the error over the tolerance. The ends are read from within, as the input may jump there.
 */
static double try_piece(chain *run, dde_piece *piece, double start, double end, double *size) {
    const double h = end - start;
    const double inset =
        fmin(8 * DBL_EPSILON * (fabs(start) + run->history->longest_lag + h), h / 2);
    *piece = (dde_piece){.start = start, .end = end, .rate = 1 / h};
    double values[DDE_RADAU_SIZE];
    for (int j = 0; j < NODES; j++) {
        values[j] = input_at(run, fmin(start + dde_radau_c[j] * h, end - inset));
    }
    *size = fmax(run->scale, dde_max_norm(NODES, values));
    /* An input that rises from 0 is known no better than the rounding of t allows. */
    const double allowed = run->tolerance * *size +
                           INSET_GAIN * fabs(values[NODES - 1] - values[0]) * inset / h + DBL_MIN;
    if (run->kernel->order == 0) {
        return interpolate(run, piece, inset, values) / allowed;
    }
    for (int j = 0; j < run->kernel->order; j++) {
        solve_link(h * run->rate, run->z[j], values, piece->p + j * DDE_TERMS);
    }
    double error = 0;
    for (size_t i = 0; i < sizeof CHECKS / sizeof *CHECKS; i++) {
        const double input = input_at(run, start + fmax(CHECKS[i] * h, inset));
        error = fmax(error, defect(run, piece, CHECKS[i], input));
    }
    return error / allowed;
}

static void keep_piece(chain *run, const dde_piece *piece, double size) {
    for (int j = 0; j < dde_kernel_states(run->kernel); j++) {
        run->z[j] = dde_polynomial(piece->p + j * DDE_TERMS, 1);
    }
    const double cap =
        run->kernel->order > 0 ? INFINITY : MOST_EXCESS * fmax(fabs(piece->p[0]), fabs(run->z[0]));
    const double faded = fmin(size * exp(-run->rate / piece->rate), cap);
    run->scale = fmax(faded, dde_max_norm(dde_kernel_states(run->kernel), run->z));
    run->ring->next++;
}

static dde_status solve_chain(chain *run, double from, dde_log *log) {
    const double start = run->history->options->start;
    double h = 1 / run->rate;
    for (double t = from; t < start && isnan(run->undefined_at);) {
        if (run->ring->next > MOST_PIECES) {
            return dde_fail(log, "the history varies too fast to be averaged by %s (line %d)",
                            run->kernel->text, run->kernel->line);
        }
        if (dde_ring_is_full(run->ring) && !dde_ring_grow(run->ring)) {
            return dde_no_memory(log);
        }
        /* Steps shorten towards the start, where a brief feature would count the most. */
        const double least = fmax(SHORTEST_STEP * fabs(t), CHAIN_ERROR / run->rate);
        h = fmax(bounded_step(run, t, fmin(h, LONGEST_STEP * (start - t + 1 / run->rate))), least);
        const double end = next_switch(run, t + least, fmin(t + h, next_stop(run, t)));
        dde_piece *piece = dde_ring_at(run->ring, run->ring->next);
        double size = 0;
        const double error = try_piece(run, piece, t, end, &size);
        const double factor =
            fmin(fmax(DDE_SAFETY * pow(error, -1.0 / DDE_TERMS), MOST_SHRINK), MOST_GROWTH);
        if (error <= 1 || h == least) {
            keep_piece(run, piece, size);
            h = error <= 1 ? fmax(h, (end - t) * factor) : h;
            t = end;
        } else {
            h = (end - t) * factor;
        }
    }
    if (!isnan(run->undefined_at)) {
        return dde_fail(log,
                        "%s (line %d) %s, but on the history its argument is undefined at t = %.7g",
                        run->kernel->text, run->kernel->line,
                        run->kernel->order > 0 ? "averages over all of the past"
                                               : "is read to just beyond its longest lag",
                        run->undefined_at);
    }
    return DDE_OK;
}

/* How far back a kernel remembers, in units of 1/rate. */
static double memory_of(const dde_kernel *kernel, int stretch) {
    return stretch * (kernel->order + TAIL_DEVIATIONS * sqrt(kernel->order) + TAIL_LENGTH);
}

/* Chernoff's bound on the kernel's weight beyond that. */
static double tail_weight(const dde_kernel *kernel, int stretch) {
    const double x = memory_of(kernel, stretch);
    return exp(kernel->order * (1 + log(x / kernel->order)) - x);
}

static double table_start(const dde_history *history, int k, int stretch) {
    const dde_kernel *kernel = &history->model->kernels[k];
    return history->tables[k].from -
           (kernel->order > 0 ? memory_of(kernel, stretch) / history->c[kernel->rate] : 0);
}

/* How far back a mean over ages is followed into the history. */
static double reach_of(const dde_ages *ages, int stretch) {
    return dde_ages_reach(ages, pow(UNSEEN_TAIL * ages->tolerance, stretch));
}

/* Sets the rate and the tolerance from the means of an algebraic state, and gives the weight that
 * they have beyond its table. */
static double adopt_means(chain *run, double from) {
    const dde_history *history = run->history;
    const dde_model *model = history->model;
    double spread = 0, tail = 0;
    for (int slot = model->n_states; slot < model->n_slots; slot++) {
        const dde_slot read = model->slots[slot];
        if (read.state == run->kernel->first) {
            const dde_ages *ages = &history->ages[read.lag];
            const double oldest =
                history->options->start - history->c[model->lags[read.lag].length] - from;
            spread = fmax(spread, ages->spread);
            tail = fmax(tail, dde_ages_beyond(ages, oldest));
            run->tolerance = fmax(CHAIN_ERROR, ages->tolerance / UNSEEN_TAIL);
        }
    }
    run->rate = 1 / (spread > 0 ? spread : history->options->start - from);
    return tail;
}

/* Moves a table's beginning back so that `slot` can be read from time t on. */
static void cover_slot(dde_history *history, int slot, double t, int stretch) {
    const dde_model *model = history->model;
    const dde_slot read = model->slots[slot];
    for (int k = 0; k < model->n_kernels; k++) {
        const dde_kernel *kernel = &model->kernels[k];
        if (dde_kernel_has(kernel, read.state) && dde_spread_of(model, read.lag)) {
            const double reach = history->c[model->lags[read.lag].length] +
                                 reach_of(&history->ages[read.lag], stretch);
            const double margin =
                fmax(SPARE_MEMORY * reach, DBL_EPSILON * (1 + fabs(t)) / SPARE_MEMORY);
            history->tables[k].from = fmin(history->tables[k].from, t - reach - margin);
        } else if (dde_kernel_has(kernel, read.state) && kernel->order > 0) {
            const double own = memory_of(kernel, stretch) / history->c[kernel->rate];
            const double lag =
                history->longest_lag + (model->lags[read.lag].time ? VARYING_REACH * own : 0);
            history->tables[k].from =
                fmin(history->tables[k].from, t - (1 + SPARE_MEMORY) * lag - SPARE_MEMORY * own);
        }
    }
}

/* Sets how far back each table is read. Gives the earliest time that any of them needs. */
static double plan_tables(dde_history *history, int stretch) {
    const dde_model *model = history->model;
    const dde_integrator_options *options = history->options;
    for (int k = 0; k < model->n_kernels; k++) {
        history->tables[k].from = options->start - history->longest_lag - options->keep;
    }
    for (int slot = model->n_states; slot < model->n_slots; slot++) {
        cover_slot(history, slot, options->start, stretch);
    }
    double earliest = options->start;
    for (int k = model->n_kernels - 1; k >= 0; k--) {
        const double from = table_start(history, k, stretch);
        for (int j = 0; j < model->kernels[k].n_slots && dde_derivative_of(model, k) == DDE_NONE;
             j++) {
            cover_slot(history, model->kernels[k].slots[j], from, stretch);
        }
        earliest = fmin(earliest, from);
    }
    return earliest - history->longest_lag;
}

/* The size at the start of an algebraic state and of its means. */
static double present_size(const chain *run) {
    const dde_history *history = run->history;
    const dde_model *model = history->model;
    double size = fabs(run->z[0]);
    for (int slot = model->n_states; slot < model->n_slots; slot++) {
        if (model->slots[slot].state == run->kernel->first) {
            const double length = history->c[model->lags[model->slots[slot].lag].length];
            dde_history_read(history, history->options->start - length, slot, slot + 1, run->u);
            size = fmax(size, fabs(run->u[slot]));
        }
    }
    return size;
}

/* The table of an algebraic state has room for the tangents, and summaries. */
static bool begin_table(const dde_history *history, int k) {
    dde_kernel_table *table = &history->tables[k];
    const int order = history->model->kernels[k].order;
    dde_ring_free(&table->ring);
    dde_ring_free(&table->blocks);
    *table = (dde_kernel_table){.from = table->from, .width = 1 + history->options->n_tangents};
    return dde_ring_init(&table->ring, order > 0 ? order : table->width) &&
           (order > 0 || dde_ring_init(&table->blocks, table->width * DDE_BLOCK_TERMS / DDE_TERMS));
}

/* Sets *unsettled to a kernel whose remote past still counts, if there is one. */
static dde_status tabulate(chain run, int stretch, const dde_kernel **unsettled, dde_log *log) {
    const dde_history *history = run.history;
    for (int k = 0; k < history->model->n_kernels; k++) {
        if (dde_derivative_of(history->model, k) != DDE_NONE) {
            continue;
        }
        run.kernel = &history->model->kernels[k];
        run.tolerance = CHAIN_ERROR;
        run.rate = history->c[run.kernel->rate];
        run.ring = &history->tables[k].ring;
        if (!begin_table(history, k)) {
            return dde_no_memory(log);
        }
        const double from = table_start(history, k, stretch);
        const double tail =
            run.kernel->order > 0 ? tail_weight(run.kernel, stretch) : adopt_means(&run, from);
        const double remote = input_at(&run, from);
        dde_fill(run.kernel->order, remote, run.z);
        run.scale = fabs(remote);
        DDE_TRY(solve_chain(&run, from, log));
        if (run.kernel->order == 0 && !dde_table_summarise(&history->tables[k], false)) {
            return dde_no_memory(log);
        }
        const double size = run.kernel->order > 0 ? run.scale : present_size(&run);
        if (fabs(remote) * tail > run.tolerance * size + DBL_MIN) {
            *unsettled = run.kernel;
        }
    }
    return DDE_OK;
}

static dde_status tabulate_until_settled(dde_history *history, chain run, dde_pool *pool,
                                         dde_log *log) {
    for (int stretch = 1;; stretch *= 2) {
        const dde_breaks breaks = dde_history_breaks(history, plan_tables(history, stretch), pool);
        run.breaks = &breaks;
        const dde_kernel *unsettled = NULL;
        DDE_TRY(pool->failed ? dde_no_memory(log) : tabulate(run, stretch, &unsettled, log));
        if (!unsettled) {
            return DDE_OK;
        }
        if (stretch == LONGEST_STRETCH) {
            return dde_fail(log, "the history grows too fast into the past for %s (line %d)",
                            unsettled->text, unsettled->line);
        }
    }
}

dde_status dde_history_tabulate_kernels(dde_history *history, dde_log *log) {
    const dde_model *model = history->model;
    if (model->n_kernels == 0) {
        return DDE_OK;
    }
    dde_pool pool = {0};
    const chain run = {.history = history,
                       .in_history = dde_forcing_of_histories(model, history->c, &pool),
                       .in_input = dde_forcing_of_equations(model, history->c, &pool),
                       .scanner =
                           dde_scanner_make(model->switches.count, input_levels, NULL, &pool),
                       .degrees = DDE_NEW(&pool, dde_degree, model->equations.n_nodes),
                       .u = DDE_NEW(&pool, double, model->n_inputs),
                       .known = DDE_NEW(&pool, double, model->n_inputs),
                       .z = DDE_NEW(&pool, double, model->n_states),
                       .undefined_at = NAN};
    if (!pool.failed) {
        dde_formula_degrees(&model->equations, (dde_leaf_degrees){.t = DDE_DEGREE_AFFINE},
                            run.degrees);
    }
    const dde_status status = tabulate_until_settled(history, run, &pool, log);
    dde_pool_free(&pool);
    return status;
}
