/* Period detection on a Poincare section (Parker and Chua, 1989).
 *
 * The cycles between upward crossings of a level are compared by their heights and durations. The
 * period is the least number k of cycles after which they agree. Two things can pass for that: a
 * spiral that changes little in k cycles, and near a period doubling an alternation that is still
 * fading. So cycles are also compared over a quarter of the record, where a slow drift adds up.
 *
 * Where there is no period, the same distances tell chaos from a long transient: those of a
 * transient have a trend. */
#include "solutions/regime/record.h"

enum {
    LONGEST_REPEAT = 64, /* cycles in a period */
    LONGEST_DRIFT = 8,   /* the same for a period that is still drifting */
    WINDOWS = 6          /* of the record, in the test for a trend */
};

/* Times are more sensitive to the integrator's errors than heights, so they count for less. */
static const double DURATION_WEIGHT = 0.1;

#define LEAST_CLOSE 1e-4 /* of the width: cycles this alike repeat at any tolerance */
#define MOST_CLOSE 1e-2  /* and those further apart differ, however loose it is */

#define CLOSE_RTOLS 10       /* between those limits, cycles are alike within so many times rtol */
#define NOISE_TOLERANCES 100 /* of a step: what the integrator's errors add up to in a cycle */
#define FADING_DRIFTS 100    /* a difference below so many times its drift may yet fade away */
#define CLEARLY_NEARER 0.7   /* the share of a mismatch to which a longer shift must cut it */
/* Between the first window and the last, a mean square mismatch has a trend if it changes by this
 * factor, or steadily and by this share. */
#define LARGE_FACTOR 1e3
#define LEAST_TREND 0.01

/* The cycles on record. Distances are shares of the oscillation's width. */
typedef struct {
    const dde_record *record;
    int count;
    double per_width;
    double close; /* cycles that are further apart than this differ */
    double noise; /* and those within this are the same, as far as the integrator can tell */
} sequence;

static sequence sequence_of(const dde_record *record) {
    const dde_extent range = dde_record_span(record, 2);
    const double width = dde_extent_width(range);
    const double close = fmin(fmax(LEAST_CLOSE, CLOSE_RTOLS * record->rtol), MOST_CLOSE);
    const double noise =
        NOISE_TOLERANCES * dde_record_tolerance(record, dde_extent_size(range)) / width;
    return (sequence){record, dde_record_kept_cycles(record), 1 / width, close, fmin(noise, close)};
}

static double larger(double a, double b) {
    return a > b ? a : b;
}

static double distance(const sequence *s, int age, int other_age) {
    const dde_oscillation *a = dde_record_cycle(s->record, age);
    const dde_oscillation *b = dde_record_cycle(s->record, other_age);
    const double heights = larger(fabs(a->span.hi - b->span.hi), fabs(a->span.lo - b->span.lo));
    const double times = fabs(a->duration - b->duration) / larger(a->duration, b->duration);
    return larger(heights * s->per_width, DURATION_WEIGHT * times);
}

/* The furthest that one of `count` cycles, from `age` back, is from the one `shift` before it. */
static double mismatch(const sequence *s, int age, int count, int shift) {
    double worst = 0;
    for (int i = age; i < age + count; i++) {
        worst = larger(worst, distance(s, i, i + shift));
    }
    return worst;
}

/* Whole periods of k cycles that fill about a quarter of the record. */
static int stride_of(const sequence *s, int k) {
    return s->count < 4 * k ? k : s->count / (4 * k) * k;
}

/* A slow spiral also changes little from one period to the next, so the drift over a whole stride
 * must be noise, or die away, or be no more than the scatter between neighbours. */
static bool repeats_after(const sequence *s, int k) {
    if (distance(s, 0, k) > s->close) {
        return false;
    }
    const int stride = stride_of(s, k);
    const double scatter = mismatch(s, 0, stride, k);
    const double drift = mismatch(s, 0, k, stride);
    if (scatter > s->close || drift > s->close) {
        return false;
    }
    const bool dies_away =
        2 * stride + k <= s->count && 2 * drift <= mismatch(s, stride, k, stride);
    return drift <= s->noise || dies_away || (stride >= 4 * k && drift <= 2 * scatter);
}

/* Near a period doubling, an alternation that is still fading looks like twice the period. */
static bool may_be_shorter(const sequence *s, int k) {
    const double drift = mismatch(s, 0, k, stride_of(s, k));
    for (int part = 1; part < k; part++) {
        if (mismatch(s, 0, k, part) <= larger(s->close, FADING_DRIFTS * drift) &&
            drift > s->noise / 10) {
            return true;
        }
    }
    return false;
}

static dde_oscillation join_cycles(const dde_record *record, int age, int count) {
    dde_oscillation whole = {.span = DDE_NO_EXTENT};
    for (int i = age; i < age + count; i++) {
        const dde_oscillation *cycle = dde_record_cycle(record, i);
        whole.duration += cycle->duration;
        whole.area += cycle->area;
        whole.span = dde_extent_join(whole.span, cycle->span);
    }
    return whole;
}

dde_repeat dde_cycles_repeat(const dde_record *record) {
    const sequence s = sequence_of(record);
    for (int k = 1; k <= LONGEST_REPEAT && 2 * k <= s.count; k++) {
        if (!repeats_after(&s, k)) {
            continue;
        }
        if (may_be_shorter(&s, k)) {
            break;
        }
        const dde_oscillation last = join_cycles(record, 0, k);
        const double earlier = join_cycles(record, stride_of(&s, k), k).duration;
        return (dde_repeat){k, fabs(earlier / last.duration - 1) + s.noise, last};
    }
    return (dde_repeat){0};
}

dde_repeat dde_cycles_near_repeat(const dde_record *record, int count, double lag) {
    const sequence s = sequence_of(record);
    if (2 * count > s.count) {
        return (dde_repeat){0};
    }
    const dde_oscillation last = join_cycles(record, 0, count);
    const double compared = count * fmax(1, ceil(lag / last.duration));
    return (dde_repeat){count, mismatch(&s, 0, (int)fmin(compared, s.count - count), count), last};
}

/* How often the height of every k-th cycle, from `phase` back, changes direction. */
static int reversals(const sequence *s, int k, int phase) {
    int count = 0;
    double direction = 0;
    for (int age = phase; age + k < s->count; age += k) {
        const double step = dde_record_cycle(s->record, age)->span.hi -
                            dde_record_cycle(s->record, age + k)->span.hi;
        if (fabs(step) * s->per_width > s->noise) {
            count += step * direction < 0;
            direction = step;
        }
    }
    return direction == 0 ? DDE_MOST_CYCLES : count;
}

/* Every k-th cycle moves one way; or, if there are many, turns once. */
static bool drifts(const sequence *s) {
    for (int k = 1; k <= LONGEST_DRIFT && 4 * k <= s->count; k++) {
        const int allowed = 10 * k <= s->count;
        int phase = 0;
        while (phase < k && reversals(s, k, phase) <= allowed) {
            phase++;
        }
        if (phase == k) {
            return true;
        }
    }
    return false;
}

/* The mean square distance over a shift of k, in one of several overlapping windows. Smooth
 * weights cancel regular beats, which would hide a slow trend. */
static double windowed_mismatch(const sequence *s, int k, int window) {
    const double half = (double)(s->count - k) / (WINDOWS + 1);
    const double centre = (window + 1) * half - 0.5;
    double sum = 0;
    double weights = 0;
    for (int age = (int)ceil(centre - half); age < centre + half; age++) {
        const double root = 1 - (age - centre) * (age - centre) / (half * half);
        const double apart = distance(s, age, age + k);
        sum += root * root * root * apart * apart;
        weights += root * root * root;
    }
    return sum / weights;
}

/* The shift after which the latest cycles come nearest to repeating. */
static int nearest_shift(const sequence *s) {
    int best = 1;
    double least = INFINITY;
    for (int k = 1; k <= LONGEST_REPEAT && 4 * k <= s->count; k++) {
        const double apart = mismatch(s, 0, s->count / 4, k);
        if (apart < CLEARLY_NEARER * least) {
            best = k;
            least = apart;
        }
    }
    return best;
}

/* Whether the mismatch over a shift of k falls or rises throughout, or by a large factor. */
static bool mismatch_moves(const sequence *s, int k) {
    double sizes[WINDOWS];
    int rises = 0;
    for (int w = 0; w < WINDOWS; w++) {
        sizes[w] = windowed_mismatch(s, k, w);
        rises += w > 0 && sizes[w] > sizes[w - 1];
    }
    const double change = fabs(log(sizes[0] / sizes[WINDOWS - 1]));
    return !(change < log(LARGE_FACTOR)) ||
           ((rises == 0 || rises == WINDOWS - 1) && change > LEAST_TREND);
}

bool dde_cycles_have_trend(const dde_record *record) {
    const sequence s = sequence_of(record);
    const int k = nearest_shift(&s);
    const int part = s.count / 4;
    const double late = mismatch(&s, 0, part, k);
    const double early = mismatch(&s, s.count - part - k, part, k);
    return drifts(&s) || late <= larger(s.close, early / 8) || mismatch_moves(&s, k);
}
