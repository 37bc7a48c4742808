/* The frequency sweep (Gu, Kharitonov and Chen, 2003): where the gains of the pencil have
 * modulus 1.
 *
 * The k-th highest gain is continuous in omega, so no eigenvalue needs to be told from another.
 * Steps stay within the reach of the poles, which finds a resonance however narrow, and a step is
 * halved until each height either keeps clear of 0 or passes through it nearly straight. */
#include "rest/crossings/delay/pencil.h"

#include "base/core/meter.h"
#include "rest/spectrum/blocks.h"

#include <math.h>

enum {
    DEEPEST = 48
};

static const double SAME = 1e-10;      /* in omega and phase: two solutions of one root */
static const double SAME_TOUCH = 1e-6; /* the same where it only touches, with half the digits */
static const double ASIDE = 1e-14;     /* of omega: enough to miss a pole on the axis */
static const double FINEST = 1e-13;    /* of omega: a step that is not halved again */
static const double SLOWEST = 1e-12;   /* of the highest frequency: the least rate heeded */
static const double LOWEST = 1e-8;     /* of the slowest rate: where the sweep starts */
static const double SHORTEST = 1e-9;   /* of omega: the step across a pole on the axis */
static const double BLURRED = 1e-3;    /* an error beyond which a frequency is not reported */
static const double ROUNDING = 1e-15;  /* of the highest frequency: an entry that is really 0 */
static const double OF_REACH = 0.6;    /* the longest step, as a share of the way to a pole */
static const double HEADROOM = 1.01;   /* keeps a frequency off the end of the sweep */
static const double MOST_WORK = 40 * DDE_SECOND;

/* A dense sweep is expected to take this many nodes. If it is quick, it is the only method. If it
 * is not slow, it is preferred to a sparse search that leaves out the families beyond the range. */
static const double USUAL_NODES = 100;
static const double QUICK = 300 * DDE_MILLISECOND, SLOW = 5 * DDE_SECOND;

typedef struct {
    double omega, reach;
    dde_gain *gains;
} node;

/* What is known of one height below the current omega. */
typedef struct {
    int side;           /* its latest sign that rounding left certain; 0 before there is one */
    bool is_lost;       /* since then it has been within its noise of 0 */
    dde_frequency best; /* where, to the best estimate */
    double best_slope;
} height_record;

typedef struct {
    dde_pencil pencil;
    node *stack; /* the ends of the steps still to do, the nearest last */
    node done;
    height_record *records;
    dde_frequency *solved;
    dde_meter meter;
    dde_pool *pool;
    dde_frequencies *found;
} sweep;

static int side_of(const dde_gain *gain) {
    return (gain->height > gain->noise) - (gain->height < -gain->noise);
}

static bool is_same(const dde_frequency *a, const dde_frequency *b, double tolerance) {
    return fabs(a->omega - b->omega) <= tolerance * a->omega &&
           fabs(remainder(a->phase - b->phase, 2 * M_PI)) <= tolerance;
}

/* Keeps the list in order, and a multiple root in one item. */
static void record(dde_frequencies *found, dde_frequency next, dde_pool *pool) {
    if (next.error > BLURRED || isnan(next.phase)) {
        found->n_blurred++;
        return;
    }
    for (int k = 0; k < found->count; k++) {
        dde_frequency *item = &found->items[k];
        if (is_same(item, &next,
                    (next.change == 0 ? SAME_TOUCH : SAME) + item->error + next.error)) {
            item->multiplicity += next.multiplicity;
            item->change += next.change;
            return;
        }
    }
    if (DDE_PUSH(pool, found->items, found->count)) {
        int k = found->count - 1;
        for (; k > 0 && found->items[k - 1].omega > next.omega; k--) {
            found->items[k] = found->items[k - 1];
        }
        found->items[k] = next;
    }
}

static double work_of_node(double n, double size) {
    return 5e3 + 3 * n * n * n + 60 * size * size * size;
}

static bool evaluate(sweep *s, double omega, node *at) {
    dde_charge(work_of_node(s->pencil.fixed.linear.n, s->pencil.size));
    for (int tries = 0; tries < 3 && !dde_meter_is_spent(&s->meter); tries++) {
        at->omega = omega * (1 + ASIDE * tries);
        at->reach = dde_pencil_gains(&s->pencil, at->omega, at->gains);
        if (at->reach >= 0) {
            return true;
        }
    }
    return false;
}

/* A height strays from its chord by about a quarter of `bend` at most. */
static bool is_plain(const dde_gain *a, const dde_gain *b, double h) {
    const double rise = b->height - a->height;
    const double bend = fabs(rise - h * a->slope) + fabs(rise - h * b->slope);
    if (side_of(a) == side_of(b) && bend < fmin(fabs(a->height), fabs(b->height))) {
        return true;
    }
    if (side_of(a) != side_of(b) && bend < fabs(rise) / 2) {
        return true;
    }
    const double noise = a->noise + b->noise;
    return bend < 4 * noise;
}

/* The gain at the end that is nearer to the crossing, carried there. */
static dde_frequency estimate(const node *a, const node *b, int k) {
    const double share = a->gains[k].height / (a->gains[k].height - b->gains[k].height);
    const node *near = share < 0.5 ? a : b;
    const dde_gain *gain = &near->gains[k];
    const double omega = fmin(fmax(near->omega - gain->height / gain->slope, a->omega), b->omega);
    const double turn = cimag(gain->v_slope / gain->v) * (omega - near->omega);
    return (dde_frequency){omega, carg(gain->v) + turn, gain->noise, 1, 2 * side_of(&a->gains[k])};
}

/* Two heights may lead to one root only if they are one eigenvalue twice. */
static bool is_new(const sweep *s, const node *b, int k) {
    for (int j = 0; j < k; j++) {
        if (s->solved[j].multiplicity > 0 && is_same(&s->solved[j], &s->solved[k], SAME) &&
            cabs(b->gains[j].v - b->gains[k].v) > SAME + b->gains[k].noise) {
            return false;
        }
    }
    return true;
}

/* Solves for each passage through 0. False if the step is too long for that. */
static bool solve_step(sweep *s, const node *a, const node *b, bool is_last_resort) {
    for (int k = 0; k < s->pencil.size && !is_last_resort; k++) {
        if (!is_plain(&a->gains[k], &b->gains[k], b->omega - a->omega)) {
            return false;
        }
    }
    for (int k = 0; k < s->pencil.size; k++) {
        dde_frequency *root = &s->solved[k];
        const bool passes = side_of(&a->gains[k]) * side_of(&b->gains[k]) < 0;
        *root = passes ? estimate(a, b, k) : (dde_frequency){0};
        if (passes && is_last_resort) {
            /* A height is continuous, so a jump that its slope does not explain is rounding. */
            const double rise = b->gains[k].height - a->gains[k].height;
            root->error = fmax(root->error, fabs(rise - (b->omega - a->omega) * a->gains[k].slope));
        }
        if (passes && !is_last_resort && root->error <= BLURRED &&
            !(dde_pencil_refine(&s->pencil, a->omega, b->omega, root) && is_new(s, b, k))) {
            return false;
        }
    }
    return true;
}

/* In the noise, a height that turns back is best placed where its slope vanishes. It is
 * known no better than the greatest noise on the way allows. */
static void follow_lost(height_record *t, const node *a, const node *b, int k) {
    const dde_gain *before = &a->gains[k];
    const dde_gain *gain = &b->gains[k];
    const bool turns = before->slope * gain->slope < 0;
    const double back =
        turns ? (b->omega - a->omega) * gain->slope / (gain->slope - before->slope) : 0;
    const double slope = turns ? 0 : fabs(gain->slope);
    const double error = fmax(gain->noise, t->is_lost ? t->best.error : 0);
    if (!t->is_lost || slope < t->best_slope) {
        const double phase = carg(gain->v) - back * cimag(gain->v_slope / gain->v);
        t->best = (dde_frequency){b->omega - back, phase, error, 1, 0};
        t->best_slope = slope;
    }
    t->best.error = error;
    t->is_lost = true;
}

static void accept_step(sweep *s, const node *a, const node *b) {
    for (int k = 0; k < s->pencil.size; k++) {
        height_record *t = &s->records[k];
        const int side = side_of(&b->gains[k]);
        if (side == 0 || t->is_lost) {
            follow_lost(t, a, b, k);
        }
        if (side == 0) {
            continue;
        }
        if (t->is_lost && t->side != 0) {
            t->best.change = t->side - side;
            record(s->found, t->best, s->pool);
        } else if (s->solved[k].multiplicity > 0) {
            record(s->found, s->solved[k], s->pool);
        }
        *t = (height_record){.side = side};
    }
}

static bool advance(sweep *s, double omega) {
    bool ok = evaluate(s, omega, &s->stack[0]);
    for (int top = 0; ok && top >= 0;) {
        node *end = &s->stack[top];
        const double h = end->omega - s->done.omega;
        const bool is_last_resort = top + 1 == DEEPEST || h < FINEST * end->omega;
        if (solve_step(s, &s->done, end, is_last_resort)) {
            accept_step(s, &s->done, end);
            const node spare = s->done;
            s->done = *end;
            *end = spare;
            top--;
        } else {
            ok = evaluate(s, s->done.omega + h / 2, &s->stack[++top]);
        }
    }
    return ok;
}

static double slowest_rate(const dde_linear *block, double top) {
    double slowest = top;
    for (int e = 0; e < block->n_entries; e++) {
        const double rate = fabs(block->entries[e].value);
        slowest = rate > ROUNDING * top ? fmin(slowest, rate) : slowest;
    }
    return fmax(slowest, SLOWEST * top);
}

static bool run(sweep *s, double top, double stride) {
    if (!evaluate(s, LOWEST * slowest_rate(&s->pencil.moved.delta.linear, top), &s->done)) {
        return false;
    }
    for (int k = 0; k < s->pencil.size; k++) {
        s->records[k].side = side_of(&s->done.gains[k]);
    }
    while (s->done.omega < top) {
        const double step = stride * fmin(OF_REACH * s->done.reach, top / 4);
        if (!advance(s, fmin(top, s->done.omega + fmax(step, SHORTEST * s->done.omega)))) {
            return false;
        }
    }
    return true;
}

/* The transpose has the same roots, and a smaller pencil if the moving lags stand in fewer
 * equations than they read states. The eigenvalues that this saves are 0, and can be lost in
 * rounding. */
static void init_smaller_pencil(dde_pencil *pencil, const dde_linear *block, dde_lag_lines lines,
                                dde_pool *pool) {
    dde_linear transpose = *block;
    transpose.entries = DDE_COPY(pool, dde_entry, block->entries, block->n_entries);
    for (int e = 0; transpose.entries && e < block->n_entries; e++) {
        transpose.entries[e].row = block->entries[e].column;
        transpose.entries[e].column = block->entries[e].row;
    }
    dde_pencil other = {0};
    dde_pencil_init(pencil, block, lines, pool);
    if (!pool->failed) {
        dde_pencil_init(&other, &transpose, lines, pool);
    }
    *pencil = other.size < pencil->size ? other : *pencil;
}

static dde_search sweep_densely(const dde_linear *block, dde_lag_lines lines, double stride,
                                dde_pool *pool, dde_frequencies *found) {
    dde_pool scratch = {0};
    sweep s = {.stack = DDE_NEW(&scratch, node, DEEPEST),
               .meter = dde_meter_start(MOST_WORK),
               .pool = pool,
               .found = found};
    init_smaller_pencil(&s.pencil, block, lines, &scratch);
    const int size = s.pencil.size;
    s.done.gains = DDE_NEW(&scratch, dde_gain, (DEEPEST + 1) * size);
    s.records = DDE_NEW(&scratch, height_record, size);
    s.solved = DDE_NEW(&scratch, dde_frequency, size);
    bool is_done = size == 0;
    if (!scratch.failed && size > 0) {
        for (int k = 0; k < DEEPEST; k++) {
            s.stack[k].gains = s.done.gains + (k + 1) * size;
        }
        dde_pencil_mark_lags(&s.pencil);
        const double top = HEADROOM * dde_frequency_bound(&s.pencil.moved.delta.linear, 0);
        is_done = !isnan(top) && run(&s, top, stride);
    }
    pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return is_done ? DDE_FOUND : DDE_GAVE_UP;
}

dde_search dde_sweep_frequencies(const dde_linear *block, dde_lag_lines lines,
                                 const double range[2], double stride, dde_pool *pool,
                                 dde_frequencies *found) {
    double moving = 0;
    for (int e = 0; e < block->n_entries; e++) {
        moving += lines.powers[block->entries[e].op] > 0;
    }
    const double dense = USUAL_NODES * work_of_node(block->n, fmin(moving, block->n));
    if (dense < QUICK || (stride < 1 && dense < SLOW)) {
        return sweep_densely(block, lines, stride, pool, found);
    }
    dde_frequencies own = {0};
    const dde_search outcome =
        dde_exclude_frequencies(block, lines, range, fmin(dense, MOST_WORK), pool, &own);
    if (own.is_partial && dense < (outcome == DDE_FOUND ? SLOW : 2 * MOST_WORK)) {
        return sweep_densely(block, lines, stride, pool, found);
    }
    for (int k = 0; k < own.count; k++) {
        record(found, own.items[k], pool);
    }
    found->is_partial |= own.is_partial;
    return outcome;
}
