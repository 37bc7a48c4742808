/* Neutral equations, x'(t) = f(x, x'(t - lag)), differ from retarded ones in two ways (Bellen and
 * Zennaro, 2003).
 *
 * A lag that is shorter than the step makes the equation implicit in x', however short the step
 * is. Such steps are left to the implicit method, which has the delayed derivatives in its Newton
 * matrix. That is sound only while their gain, the spectral radius of df/dx'(t - lag), is below 1.
 * Otherwise errors grow with each lag that passes: a long step would hide that, and where the lag
 * vanishes the equation does not determine its solution.
 *
 * And a lag carries a breakpoint forward without smoothing it, so with several lags their number
 * grows without end. But each passage multiplies the jump by the gain. So the jump is measured on
 * the stored past, and followed only while it is large enough to matter. */
#include "solutions/integrate/past/neutral.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/methods/radau/radau.h"
#include "solutions/integrate/stepper.h"

enum {
    MOST_ITERATIONS = 100000, /* for the present slope; enough for a gain of 0.999 */
    MOST_IDLE = 16,           /* of them in a row that come no nearer */
    STEPS_PER_GAIN = 16       /* which may take eigenvalues to find */
};

/* A gain counts as below 1 up to this. Errors are multiplied by 1/(1 - gain). */
static const double HIGHEST_GAIN = 0.999;

/* Interpolation in the explicit method magnifies what is rough in a derivative. Above about this
 * gain, roughness then grows from lag to lag, whereas collocation damps it. */
static const double EXPLICIT_GAIN = 0.55;

/* A varying lag has shrunk at the first share of its longest, and has vanished at the second. */
static const double SHRUNK = 0.1;
static const double VANISHED = 1e-4;

/* A relative error that makes a run doubtful, and stops it if a lag has shrunk. */
static const double RUINOUS_ERROR = 1e-3;

/* A step aims this far past a breakpoint that a varying lag is expected to reach. */
static const double OVERSHOOT = 1.2;

/* A polynomial of a step's degree misses a kink by about as much as its two branches differ at this
 * share of the step from it. */
static const double KINK_REACH = 1.0 / 16;

/* A jump below this share of the tolerance is stepped over. */
static const double NEGLIGIBLE_JUMP = 0.1;

/* Rounding in the slope at the end of a piece, as a share of that slope. */
static const double SLOPE_ROUNDING = 1e4 * DBL_EPSILON;

/* The states are held at their present values, so a lag that depends on them is only estimated. */
bool dde_reads_own_slopes(const dde_integrator *it, const dde_reader *reader, double h) {
    if (!reader->reads_slopes || !reader->time) {
        return reader->reads_slopes && h > reader->length + it->resolution;
    }
    return reader->band.hi > it->t &&
           dde_time_read(it, reader, it->t + h, dde_row(it, DDE_NOW)) >= it->t;
}

/* The longest lag that does, or NULL. */
static const dde_reader *longest_within(const dde_integrator *it, double h) {
    const dde_reader *longest = NULL;
    for (const dde_reader *reader = it->readers; reader < it->readers + it->n_readers; reader++) {
        if (dde_reads_own_slopes(it, reader, h) && (!longest || reader->length > longest->length)) {
            longest = reader;
        }
    }
    return longest;
}

bool dde_step_reads_own_slopes(const dde_integrator *it) {
    return longest_within(it, it->h);
}

/* The polynomial that is 1 at the start and 0 at the nodes of the implicit method. */
double dde_weight_of_start(double s) {
    double weight = 1;
    for (int j = 0; j < DDE_RADAU_NODES; j++) {
        weight *= 1 - s / dde_radau_c[j];
    }
    return weight;
}

/* In a stiff model the last step's polynomial has a more accurate slope than the equations give. */
static double first_slope(const dde_integrator *it, int component) {
    const dde_piece *last = dde_ring_last(&it->ring);
    return it->is_smooth ? dde_piece_slope(last, component, (it->t - last->start) * last->rate)
                         : it->f[component];
}

/* A lag that is shorter than the first node reads nothing of earlier steps. Yet with a gain near 1
 * the equation remembers them for many lags, and without that start it is ill-conditioned. So the
 * derivative is interpolated through its first value too, as in Guglielmi and Hairer (2001). */
void dde_join_slopes(const dde_integrator *it, const dde_reader *reader, double s, double *u) {
    const double weight = dde_weight_of_start(s);
    for (int block = 0; block <= it->options.n_tangents; block++, u += it->model->n_inputs) {
        for (int slot = reader->first; slot < reader->end; slot++) {
            const int i = block * it->n + it->model->slots[slot].state;
            const double mismatch = first_slope(it, i) - dde_piece_slope(it->ahead, i, 0);
            u[slot] += isfinite(mismatch) ? weight * mismatch : 0;
        }
    }
}

/* The place among the algebraic states of the equation of entry e, if that entry is the response of
 * one derivative to another at a lag up to `length`; else DDE_NONE. */
static int row_in_gain(const dde_integrator *it, int e, double length) {
    const dde_coupling at = it->entries[e];
    const bool counts = it->algebraics.neutral[e] != 0 && it->readers[at.lag - 1].length <= length;
    return counts ? it->algebraics.places[at.equation] : DDE_NONE;
}

static double unit_of(const dde_integrator *it, int state) {
    return it->algebraics.steepest[state] > 0 ? it->algebraics.steepest[state] : 1;
}

/* The largest row sum, with each derivative in units of its largest value so far. */
static double bound_on_gain(const dde_integrator *it, double length) {
    double *sums = it->work;
    dde_fill(it->algebraics.count, 0, sums);
    for (int e = 0; e < it->n_entries; e++) {
        const int row = row_in_gain(it, e, length);
        if (row != DDE_NONE) {
            sums[row] += fabs(it->algebraics.neutral[e]) * unit_of(it, it->entries[e].state) /
                         unit_of(it, it->entries[e].equation);
        }
    }
    return dde_max_norm(it->algebraics.count, sums);
}

bool dde_needs_implicit_step(const dde_integrator *it) {
    return dde_step_reads_own_slopes(it) || bound_on_gain(it, INFINITY) > EXPLICIT_GAIN;
}

static int count_lags(const dde_integrator *it, double length) {
    int count = 0;
    for (int k = 0; k < it->n_readers; k++) {
        count += it->readers[k].reads_slopes && it->readers[k].length <= length;
    }
    return count;
}

/* Of the lags up to this length. If there are several, it is the gain of the coefficients'
 * magnitudes, an upper bound. The row sums are a cheaper one, which mostly settles the matter. */
static double gain_of_lags(const dde_integrator *it, double length) {
    const int n_lags = count_lags(it, length);
    const int n = it->algebraics.count;
    double gain = bound_on_gain(it, length);
    if (gain < HIGHEST_GAIN) {
        return gain;
    }
    dde_pool pool = {0};
    double *matrix = DDE_NEW(&pool, double, (size_t)n *n);
    double complex *values = DDE_NEW(&pool, double complex, n);
    for (int e = 0; e < it->n_entries && !pool.failed; e++) {
        const int row = row_in_gain(it, e, length);
        const double value = it->algebraics.neutral[e];
        if (row != DDE_NONE) {
            matrix[row + (size_t)n * it->algebraics.places[it->entries[e].state]] +=
                n_lags > 1 ? fabs(value) : value;
        }
    }
    if (!pool.failed && dde_eigenvalues(n, matrix, values)) {
        gain = 0;
        for (int i = 0; i < n; i++) {
            gain = fmax(gain, cabs(values[i]));
        }
    }
    dde_pool_free(&pool);
    return gain;
}

static dde_status fail_for_gain(const dde_integrator *it, const dde_reader *reader, double gain,
                                dde_log *log) {
    const dde_lag *lag = &it->model->lags[reader - it->readers + 1];
    return dde_fail(log,
                    "the lag of the derivative at %s (line %d) is down to %.2g at t = %.7g, where "
                    "the neutral terms have a gain of up to %.3g. Errors are multiplied by "
                    "the gain with each lag, so a lag can vanish only where that is below 1",
                    lag->text, lag->line, reader->length, it->t, gain);
}

/* With a gain above 1, each passage of a lag multiplies the errors. A lag that shrinks to 0 is
 * passed infinitely often on the way, and they ruin the solution long before it gets there. */
static dde_status follow_growth(dde_integrator *it, dde_log *messages) {
    dde_algebraics *all = &it->algebraics;
    const dde_reader *shortest = NULL;
    for (dde_reader *reader = it->readers; reader < it->readers + it->n_readers; reader++) {
        reader->longest = dde_larger(reader->longest, reader->length);
        if (reader->reads_slopes && reader->length > 0 &&
            (!shortest || reader->length < shortest->length)) {
            shortest = reader;
        }
    }
    if (!shortest) {
        return DDE_OK;
    }
    const bool has_shrunk = shortest->length < SHRUNK * shortest->longest;
    if (has_shrunk || it->stats.steps % STEPS_PER_GAIN == 0) {
        all->shortest_gain = gain_of_lags(it, shortest->length);
    }
    const double gain = all->shortest_gain,
                 passages = (it->t - dde_integrator_step_start(it)) / shortest->length;
    all->growth = fmax(all->growth + passages * log(gain), 0);
    const bool is_ruined = it->options.rtol * expm1(all->growth) > RUINOUS_ERROR;
    it->stats.doubtful_steps += is_ruined;
    return has_shrunk && gain >= HIGHEST_GAIN &&
                   (is_ruined || shortest->length < VANISHED * shortest->longest)
               ? fail_for_gain(it, shortest, gain, messages)
               : DDE_OK;
}

dde_status dde_limit_neutral_gain(dde_integrator *it, dde_log *log) {
    DDE_TRY(follow_growth(it, log));
    for (;;) {
        const dde_reader *longest = longest_within(it, it->proposal);
        const double gain = it->algebraics.gain = longest ? gain_of_lags(it, longest->length) : 0;
        if (!longest || gain < HIGHEST_GAIN) {
            return DDE_OK;
        }
        if (longest->time && longest->length <= DDE_MOMENT * it->resolution) {
            return fail_for_gain(it, longest, gain, log);
        }
        it->proposal = longest->time ? it->proposal / 2 : longest->length;
    }
}

/* The feedback multiplies the rounding by 1/(1 - gain), and the error estimate does so again. */
void dde_add_neutral_terms(const dde_integrator *it, const double *u, double *terms) {
    const double gain = it->algebraics.gain;
    for (int e = 0; e < it->n_entries; e++) {
        terms[it->entries[e].equation] += fabs(it->algebraics.neutral[e] * u[it->entries[e].slot]);
    }
    for (int j = 0; j < it->algebraics.count; j++) {
        terms[it->algebraics.states[j]] /= (1 - gain) * (1 - gain);
    }
}

/* One round of fixed-point iteration: the guess at the step has the slope it->f, and that is what a
 * lag of 0 reads. Gives whether any component has changed by less than ever before. */
static bool iterate_present_slope(dde_integrator *it, double *least_change) {
    double *before = it->work;
    dde_copy(it->width, it->f, before);
    dde_guess_line(it, NULL);
    dde_field(it, DDE_NOW, 0, it->y, it->f);
    it->stats.evaluations++;
    bool has_improved = false;
    for (int i = 0; i < it->width; i++) {
        const double change = fabs(it->f[i] - before[i]);
        if (change > 0 && change < least_change[i]) {
            least_change[i] = change;
            has_improved = true;
        }
    }
    return has_improved;
}

/* The iteration converges at the rate of the gain, until only rounding is left. Its last rounds,
 * which gain nothing, are undone in case they diverge. */
void dde_solve_present_slope(dde_integrator *it) {
    if (!it->overlaps) {
        return;
    }
    double *best = it->slopes, *least_change = best + it->width;
    dde_copy(it->width, it->f, best);
    dde_fill(it->width, INFINITY, least_change);
    for (int k = 0, idle = 0; k < MOST_ITERATIONS && idle < MOST_IDLE; k++, idle++) {
        if (iterate_present_slope(it, least_change)) {
            dde_copy(it->width, it->f, best);
            idle = 0;
        }
    }
    dde_copy(it->width, best, it->f);
}

/* Past the breakpoint the lag reads a polynomial beyond its own step. The step is cut there, but
 * its polynomial is read in the same way one lag later, and nothing smooths what that magnifies. */
double dde_step_to_next_break(const dde_integrator *it, const dde_reader *reader) {
    const double edge = reader->speed > 0 ? reader->band.hi : reader->band.lo;
    const double expected = (edge - (it->t - reader->length)) / reader->speed;
    return expected > 0 ? OVERSHOOT * expected : INFINITY;
}

/* How far the slopes of two neighbouring pieces differ, at their joint and just beside it. */
static double slope_mismatch(const dde_piece *left, const dde_piece *right, int component) {
    const double reach = KINK_REACH * fmin(left->end - left->start, right->end - right->start);
    double mismatch = 0;
    for (int side = -1; side <= 1; side++) {
        const double s = ((left->end - left->start) + side * reach) * left->rate;
        mismatch =
            fmax(mismatch, fabs(dde_piece_slope(left, component, s) -
                                dde_piece_slope(right, component, side * reach * right->rate)));
    }
    return mismatch;
}

/* For the derivative that `state` holds, at the start of a piece; see dde_algebraic_floor(). Block
 * 0 is the solution, and the others are its tangents. */
static double negligible_jump(const dde_integrator *it, const dde_piece *piece, int state,
                              int block) {
    const int source = dde_source_of(it->model, state);
    const double slope = fabs(dde_piece_slope(piece, block * it->n + state, 0));
    const double size =
        source == DDE_NONE ? 0 : fabs(dde_piece_value(piece, block * it->n + source, 0));
    const double rtol = it->options.rtol, atol = block == 0 ? it->options.atol : 0;
    return NEGLIGIBLE_JUMP * (rtol * slope + (rtol * size + atol) / it->longest_lag) +
           SLOPE_ROUNDING * (slope + (block == 0 ? it->scales.terms[state] : 0));
}

bool dde_derivatives_jump(const dde_integrator *it, const dde_reader *reader, double time) {
    const long after = dde_ring_search(&it->ring, time + it->resolution);
    if (after <= it->ring.first) {
        return true;
    }
    const dde_piece *left = dde_ring_at(&it->ring, after - 1);
    const dde_piece *right = dde_ring_at(&it->ring, after);
    bool jumps = false;
    for (int slot = reader->first; slot < reader->end; slot++) {
        const int state = it->model->slots[slot].state;
        for (int block = 0; block <= it->options.n_tangents; block++) {
            jumps |= slope_mismatch(left, right, block * it->n + state) >
                     negligible_jump(it, right, state, block);
        }
    }
    return jumps;
}
