/* The rightmost roots. The argument principle (count.c) tells how many roots lie right of a
 * vertical line, and the line is moved left until there are enough. A search (search.c) then
 * locates roots until it has that many. The two share no method, so if they agree the list is
 * confirmed: no root right of the line is missing. Each irreducible block is counted and searched
 * on its own. */
#include "rest/spectrum/roots.h"

#include "base/core/meter.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/neutral.h"
#include "rest/spectrum/search.h"
#include "rest/spectrum/sparse/sparse.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double NEAR_AXIS = 1e-3; /* of the slow rate: few roots lie this near the axis */
static const double CLEAR = 1e-6;     /* of the slow rate: a count that near needs few steps */
static const double SCATTER = 1e-12;  /* of the fastest rate: how far rounding moves a root */

/* Lines keep off the round numbers, on which roots tend to lie. */
static const double FIRST_LINE = 0.0311; /* of the slow rate: its distance from the axis */
static const double NUDGE = 0.0137;      /* of its distance: how far a line moves off a root */

/* A move to the left is at most this many times the line's distance from the axis, and this much
 * over the longest lag. */
static const double MOST_GROWTH = 2.1, DOUBLING = 0.7;
static const double LARGEST_EXPONENT = 600; /* of exp(-z lag), which is near overflow */

static const double MOST_WORK_MOVING_LEFT = 5 * DDE_SECOND;
static const double MOST_WORK_NUDGING = 300 * DDE_MILLISECOND; /* a later failure is no near root */

enum {
    MANY = 100,       /* roots: locating them costs more than two counts */
    SOME_OF_MANY = 12 /* unstable roots that are sought where there is no end to them */
};

/* The roots of each block right of a line. */
typedef struct {
    double line;
    int total; /* DDE_NONE if unknown */
    int *counts;
} line_count;

typedef struct {
    dde_blocks blocks;
    double longest_lag;
    double slow_rate; /* a distance from the axis within which few roots are expected */
    double leftmost;  /* line that can be counted */
    dde_essential essential;
    dde_root_hint hint;
    dde_meter meter; /* from the first count on */
    double proposed; /* by the large blocks: a line that no stride should pass */
    bool is_held;    /* a count further left would cost too much */
    bool gave_up;    /* on moving left, for want of work or because a count failed */
    line_count latest;
    dde_spectrum *found; /* each block's roots, as far as they have been located */
    dde_pool pool;
} survey;

static survey begin(const dde_linear *linear, dde_root_hint hint) {
    survey s = {.hint = hint, .meter = dde_meter_start(MOST_WORK_MOVING_LEFT)};
    s.blocks = dde_split(linear, true, &s.pool);
    for (int b = 0; b < s.blocks.count; b++) {
        s.longest_lag = fmax(s.longest_lag, dde_longest_lag(&s.blocks.items[b]));
    }
    s.found = DDE_NEW(&s.pool, dde_spectrum, s.blocks.count);
    s.blocks.count = s.found ? s.blocks.count : 0;
    s.slow_rate = fmin(s.blocks.rate > 0 ? s.blocks.rate : 1, 1 / s.longest_lag);
    s.essential = dde_essential_of_blocks(&s.blocks);
    s.leftmost = dde_leftmost_line(&s.blocks);
    return s;
}

static line_count count_at(survey *s, double line) {
    line_count found = {line, 0, DDE_NEW(&s->pool, int, s->blocks.count)};
    for (int b = 0; b < s->blocks.count && found.total != DDE_NONE; b++) {
        const int count = found.counts ? dde_count_in_block(&s->blocks.items[b], line,
                                                            dde_meter_reading(&s->meter))
                                       : DDE_NONE;
        found.total = count == DDE_NONE ? DDE_NONE : found.total + count;
        if (found.counts) {
            found.counts[b] = count;
        }
    }
    return found;
}

/* A line that runs through a root is moved a little to the left. */
static line_count count_near(survey *s, double line) {
    line = fmax(line, s->leftmost);
    if (line > 0) {
        return (line_count){.total = DDE_NONE};
    }
    const double nudge =
        NUDGE *
        fmin(fmin(fabs(line) + NEAR_AXIS * s->slow_rate, 1 / s->longest_lag), -s->leftmost / 4);
    const dde_meter meter = dde_meter_start(MOST_WORK_NUDGING);
    line_count found = count_at(s, line);
    for (int k = 1; k <= 3 && found.total == DDE_NONE && !dde_meter_is_spent(&meter); k++) {
        found = count_at(s, line - k * k * nudge);
    }
    return found;
}

static int rightmost_first(const void *left, const void *right) {
    const double complex a = ((const dde_root *)left)->value;
    const double complex b = ((const dde_root *)right)->value;
    if (creal(a) != creal(b)) {
        return creal(a) > creal(b) ? -1 : 1;
    }
    return (cimag(a) > cimag(b)) - (cimag(a) < cimag(b));
}

/* Separate blocks can share a root. */
static void merge_equal(dde_spectrum *spectrum) {
    int kept = 0;
    for (int k = 0; k < spectrum->count; k++) {
        const dde_root root = spectrum->roots[k];
        int twin = kept - 1;
        while (twin >= 0 && cabs(spectrum->roots[twin].value - root.value) > 4 * root.noise) {
            twin = creal(spectrum->roots[twin].value - root.value) > 4 * root.noise ? -1 : twin - 1;
        }
        if (twin >= 0) {
            spectrum->roots[twin].multiplicity += root.multiplicity;
        } else {
            spectrum->roots[kept++] = root;
        }
    }
    spectrum->count = kept;
}

/* The entries carry rounding of their own, from terms as large as any rate in the model. */
static void classify(const survey *s, dde_spectrum *spectrum) {
    for (int k = 0; k < spectrum->count; k++) {
        spectrum->roots[k].noise += 16 * DBL_EPSILON * s->blocks.rate;
    }
    if (spectrum->count > 1) {
        qsort(spectrum->roots, (size_t)spectrum->count, sizeof *spectrum->roots, rightmost_first);
    }
    merge_equal(spectrum);
    for (int k = 0; k < spectrum->count; k++) {
        const dde_root *root = &spectrum->roots[k];
        const int weight = dde_root_weight(root);
        spectrum->unstable += creal(root->value) > root->noise ? weight : 0;
        spectrum->on_axis += fabs(creal(root->value)) <= root->noise ? weight : 0;
    }
}

dde_root *dde_nearest_root(const dde_spectrum *spectrum, double complex z) {
    dde_root *nearest = spectrum->roots;
    for (dde_root *root = nearest; root < spectrum->roots + spectrum->count; root++) {
        nearest = cabs(root->value - z) < cabs(nearest->value - z) ? root : nearest;
    }
    return nearest;
}

/* Takes out the nearest root. Rounding can make a pair of it and another real one. */
static void ignore(double value, dde_spectrum *spectrum) {
    dde_root *nearest = dde_nearest_root(spectrum, value);
    nearest->multiplicity = dde_root_weight(nearest) - 1;
    nearest->value = creal(nearest->value);
    if (nearest->multiplicity == 0) {
        *nearest = spectrum->roots[--spectrum->count];
    }
}

static int total_right_of(const dde_spectrum *spectrum, double line) {
    int total = 0;
    for (int k = 0; k < spectrum->count; k++) {
        total += creal(spectrum->roots[k].value) > line ? dde_root_weight(&spectrum->roots[k]) : 0;
    }
    return total;
}

static void append_right_of(const dde_spectrum *found, double line, dde_pool *pool,
                            dde_spectrum *spectrum) {
    for (int k = 0; k < found->count; k++) {
        if (creal(found->roots[k].value) > line) {
            DDE_APPEND(pool, spectrum->roots, spectrum->count, found->roots[k]);
        }
    }
}

/* No search is needed if the roots that are known already meet the count. */
static bool locate_in_block(survey *s, int b, line_count counted, dde_pool *pool,
                            dde_spectrum *spectrum) {
    dde_spectrum *found = &s->found[b];
    const bool is_known = total_right_of(found, counted.line) == counted.counts[b];
    const bool is_met =
        is_known || dde_search_block(&s->blocks.items[b], counted.line, counted.counts[b], &s->hint,
                                     &s->pool, found) == DDE_FOUND;
    append_right_of(found, counted.line, pool, spectrum);
    return is_met;
}

static void locate(survey *s, line_count counted, dde_pool *pool, dde_spectrum *spectrum) {
    *spectrum = (dde_spectrum){.is_confirmed = counted.total != DDE_NONE,
                               .cut = s->gave_up ? counted.line : -INFINITY,
                               .essential = s->essential};
    for (int b = 0; b < s->blocks.count && s->leftmost > 0; b++) {
        if (dde_is_neutral_block(&s->blocks.items[b]) &&
            isinf(dde_neutral_bound(&s->blocks.items[b], 0))) {
            dde_search_block(&s->blocks.items[b], 0, SOME_OF_MANY, &s->hint, &s->pool,
                             &s->found[b]);
            append_right_of(&s->found[b], -INFINITY, pool, spectrum);
        }
    }
    for (int b = 0; b < s->blocks.count && counted.total != DDE_NONE; b++) {
        if (counted.counts[b] > 0) {
            spectrum->is_confirmed &= locate_in_block(s, b, counted, pool, spectrum);
        }
    }
    for (int k = 0; k < s->blocks.ignored.count && spectrum->count > 0; k++) {
        if (s->blocks.ignored.values[k] > counted.line) {
            ignore(s->blocks.ignored.values[k], spectrum);
        }
    }
    classify(s, spectrum);
}

static dde_status finish(survey *s, const dde_pool *pool, dde_log *log) {
    dde_note_essential(s->essential, log);
    const bool failed = s->pool.failed || pool->failed;
    dde_pool_free(&s->pool);
    return failed ? dde_no_memory(log) : DDE_OK;
}

/* Clear of the roots that rounding has moved off the axis. */
static double left_of_axis(const survey *s, double line) {
    return fmin(line,
                -fmin(NEAR_AXIS * s->slow_rate, CLEAR * s->slow_rate + SCATTER * s->blocks.rate));
}

dde_status dde_roots_right_of(const dde_linear *linear, double line, dde_pool *pool, dde_log *log,
                              dde_spectrum *spectrum) {
    survey s = begin(linear, (dde_root_hint){0});
    locate(&s, count_near(&s, left_of_axis(&s, line)), pool, spectrum);
    return finish(&s, pool, log);
}

static int finite_total(const survey *s) {
    int total = 0;
    for (int b = 0; b < s->blocks.count; b++) {
        total += s->blocks.items[b].n;
    }
    return s->longest_lag == 0 ? total : DDE_NONE;
}

/* Under a fast decay all roots lie far to the left, and there a crowd of them has nearly one real
 * part. One pair lies in each turn of e^(-iw lag) below the highest frequency. */
static bool is_crowded(const survey *s, double line) {
    double roots = 0;
    for (int b = 0; b < s->blocks.count; b++) {
        const dde_linear *block = &s->blocks.items[b];
        if (!dde_is_large_block(block) && dde_longest_lag(block) > 0) {
            roots += dde_frequency_bound(block, line) * dde_longest_lag(block) / M_PI;
        }
    }
    return roots > MANY;
}

static bool is_worth_counting(const survey *s, double line) {
    return s->latest.line > s->hint.limit || (s->latest.total == 0 && !is_crowded(s, line));
}

/* Moves the line left until it has `wanted` roots on its right. The roots double in number about
 * every 0.7/lag, which limits the stride. False if the line can go no further. */
static bool move_left(survey *s, int wanted) {
    line_count before = s->latest;
    while (s->latest.total < wanted) {
        const double line = s->latest.line;
        const double stride = line - fmin(-MOST_GROWTH * line, DOUBLING / s->longest_lag);
        const bool has_more = s->latest.total != finite_total(s) &&
                              line * s->longest_lag > -LARGEST_EXPONENT && line > s->leftmost &&
                              is_worth_counting(s, stride);
        const bool can_go_on = has_more && !s->is_held && !dde_meter_is_spent(&s->meter);
        const line_count next =
            can_go_on ? count_near(s, line > s->proposed ? fmax(stride, s->proposed) : stride)
                      : (line_count){.total = DDE_NONE};
        if (next.total == DDE_NONE) {
            s->gave_up = has_more;
            return false;
        }
        before = s->latest;
        s->latest = next;
    }
    /* Counting is cheaper than locating many roots that nobody asked for. */
    for (int k = 0; k < 4 && before.total < wanted && s->latest.total > 2 * wanted + 20; k++) {
        const line_count middle = count_at(s, (before.line + s->latest.line) / 2);
        if (middle.total == DDE_NONE) {
            break;
        }
        *(middle.total < wanted ? &before : &s->latest) = middle;
    }
    return true;
}

static double usual_line(const survey *s) {
    return fmin(s->hint.first, -FIRST_LINE * s->slow_rate);
}

static bool is_too_costly(const survey *s, double line) {
    const double allowed = DDE_SPARSE_SHARE * DDE_MOST_SPARSE_WORK;
    for (int b = 0; b < s->blocks.count; b++) {
        if (s->found[b].count > 0 && dde_is_too_costly(&s->blocks.items[b], line, allowed)) {
            return true;
        }
    }
    return false;
}

static double proposed_line(survey *s, int count) {
    s->proposed = -INFINITY;
    for (int b = 0; b < s->blocks.count; b++) {
        s->proposed = fmax(s->proposed, dde_propose_line(&s->found[b], count));
    }
    return isfinite(s->proposed) ? left_of_axis(s, fmax(s->proposed, -2 / s->longest_lag))
                                 : usual_line(s);
}

/* A count in a large block is costly, so it starts as near the last line as the other blocks and
 * the budget allow. */
static double first_line(survey *s, int count) {
    for (int b = 0; b < s->blocks.count; b++) {
        if (dde_is_large_block(&s->blocks.items[b])) {
            dde_explore(&s->blocks.items[b], count, &s->pool, &s->found[b]);
        }
    }
    for (int listed = count > 1 ? count : 1; listed > 0; listed /= 3) {
        const double line = proposed_line(s, listed);
        if (line >= usual_line(s) || !is_too_costly(s, line)) {
            return line;
        }
        s->is_held = true;
    }
    return usual_line(s);
}

/* A large block can have thousands of unstable roots. If counts on both sides of the axis agree,
 * none is on it, and only those right of the proposed line need be located. */
static bool counts_the_rest(survey *s, int count, dde_pool *pool, dde_spectrum *spectrum) {
    const line_count all = s->latest;
    if (!(s->proposed > -all.line) || s->blocks.ignored.count > 0 || all.total < 2 * count + MANY ||
        count_at(s, -all.line).total != all.total) {
        return false;
    }
    locate(s, count_at(s, s->proposed), pool, spectrum);
    spectrum->unstable = all.total;
    return spectrum->is_confirmed && spectrum->count >= count;
}

/* A large block's roots can be too many to locate, and yet leave no doubt about stability. */
static void settle_near_axis(survey *s, dde_pool *pool, dde_spectrum *spectrum) {
    dde_spectrum near;
    s->gave_up = true;
    locate(s, count_near(s, usual_line(s)), pool, &near);
    *spectrum = near.is_confirmed ? near : *spectrum;
}

static void find_rightmost(survey *s, int count, dde_pool *pool, dde_spectrum *spectrum) {
    const double first = first_line(s, count);
    s->meter = dde_meter_start(MOST_WORK_MOVING_LEFT);
    s->latest = count_near(s, first);
    if (s->latest.total == DDE_NONE && first < usual_line(s)) {
        s->latest = count_near(s, usual_line(s));
    }
    if (s->hint.limit == -INFINITY && counts_the_rest(s, count, pool, spectrum)) {
        return;
    }
    int wanted = count;
    for (bool can_go_on = true; can_go_on;) {
        can_go_on = s->latest.total != DDE_NONE && move_left(s, wanted);
        locate(s, s->latest, pool, spectrum);
        can_go_on &= spectrum->is_confirmed && spectrum->count < count;
        /* A pair counts 2 but is listed once. */
        wanted = s->latest.total + 2 * (count - spectrum->count) - 1;
    }
    if (!spectrum->is_confirmed && isfinite(s->proposed) && s->latest.total != DDE_NONE &&
        s->latest.line < usual_line(s)) {
        settle_near_axis(s, pool, spectrum);
    }
}

dde_status dde_rightmost_roots_hinted(const dde_linear *linear, int count, dde_root_hint hint,
                                      dde_pool *pool, dde_log *log, dde_spectrum *spectrum) {
    survey s = begin(linear, hint);
    find_rightmost(&s, count, pool, spectrum);
    return finish(&s, pool, log);
}

dde_status dde_rightmost_roots(const dde_linear *linear, int count, dde_pool *pool, dde_log *log,
                               dde_spectrum *spectrum) {
    return dde_rightmost_roots_hinted(linear, count, (dde_root_hint){.limit = -INFINITY}, pool, log,
                                      spectrum);
}

dde_root dde_rightmost_root(const dde_linear *linear) {
    dde_pool scratch = {0};
    dde_spectrum spectrum;
    const bool is_found = dde_rightmost_roots(linear, 1, &scratch, NULL, &spectrum) == DDE_OK &&
                          spectrum.is_confirmed && spectrum.count > 0;
    const dde_root root = is_found ? spectrum.roots[0] : (dde_root){.value = NAN};
    dde_pool_free(&scratch);
    return root;
}

const char *dde_stability_name(dde_stability stability) {
    static const char *const words[] = {
        [DDE_STABLE] = "stable", [DDE_UNSTABLE] = "unstable", [DDE_UNDECIDED] = "undecided"};
    return words[stability];
}

dde_stability dde_stability_of(const dde_spectrum *spectrum) {
    if (spectrum->unstable > 0 || dde_is_essentially_unstable(spectrum->essential)) {
        return DDE_UNSTABLE;
    }
    return spectrum->is_confirmed && spectrum->on_axis == 0 ? DDE_STABLE : DDE_UNDECIDED;
}
