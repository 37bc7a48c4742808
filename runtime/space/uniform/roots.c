/* Turing's (1952) analysis: the linearisation parts into one characteristic equation for each mode.
 *
 * The roots of every mode that can be unstable are found, which settles the verdict. Higher modes
 * are then searched only while they might have a root among the rightmost that were asked for. */
#include "space/uniform/roots.h"

#include "space/modes/modes.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_MODES = 5000,       /* a second's work, or so */
    MOST_STABLE_MODES = 200, /* that are searched only to put a list in order */
    LEAST_SHOWN = 6,         /* in a dispersion relation */
    MOST_SHOWN = 400,
    BETWEEN = 160 /* intervals of its curve */
};

/* Of the distance from the axis to a limit of the roots: those beyond it by less count as at it. */
static const double AT_LIMIT = 1e-2;

typedef struct {
    dde_root root;
    int mode;
} entry;

typedef struct {
    const double *x;
    int wanted;
    const dde_system *system;
    dde_system one;
    dde_mode_list list; /* their shares are multiples of the lowest wavenumber */
    int n_searched;
    int count;
    entry *entries; /* rightmost first */
    dde_spectrum *total;
    dde_pool pool;
} gathering;

static int rightmost_entry_first(const void *left, const void *right) {
    const entry *a = left, *b = right;
    const double difference = creal(b->root.value - a->root.value);
    return difference != 0 ? (difference > 0) - (difference < 0) : a->mode - b->mode;
}

static void take(gathering *g, const dde_spectrum *part, dde_mode_class class) {
    for (int k = 0; k < part->count; k++) {
        entry next = {part->roots[k], class.mode};
        next.root.multiplicity *= class.shapes;
        DDE_APPEND(&g->pool, g->entries, g->count, next);
    }
    if (g->count > 1) {
        qsort(g->entries, (size_t)g->count, sizeof *g->entries, rightmost_entry_first);
    }
}

/* The real part of the last root that is wanted; -inf while there are too few. */
static double last_line(const gathering *g) {
    return g->count < g->wanted ? -INFINITY : creal(g->entries[g->wanted - 1].root.value);
}

/* At least `count` modes, unless they share their wavenumbers. */
static dde_mode_list lowest_modes(const dde_system *system, double count, dde_pool *pool) {
    const double unit = dde_lowest_wavenumber(system);
    int most = 1;
    while (dde_modes_within(dde_reach_of(system, most * unit)) <
           dde_axes_of(system->model) * count) {
        most++;
    }
    return dde_list_modes(system, dde_reach_of(system, unit), most, 0, NULL, pool);
}

static dde_status roots_at(dde_system *one, const double *x, double wavenumber, int count,
                           double limit, dde_pool *pool, dde_log *log, dde_spectrum *spectrum) {
    dde_linear linear;
    dde_space_set(one, DDE_SPACE_WAVENUMBER, wavenumber);
    DDE_TRY(dde_linearise(one, x, pool, log, &linear));
    return isfinite(limit) ? dde_roots_right_of(&linear, limit, pool, log, spectrum)
                           : dde_rightmost_roots(&linear, count, pool, log, spectrum);
}

/* Clears *is_whole if the mode's roots are not confirmed. For a mode that may be unstable that is
 * the verdict's flag; for one that is known to be stable, only the list's. */
static dde_status add_mode(gathering *g, bool *is_whole, dde_log *log) {
    dde_pool scratch = {0};
    dde_spectrum part = {0};
    const dde_mode_class next = g->list.items[g->n_searched++];
    const dde_status status = roots_at(&g->one, g->x, dde_wavenumber(g->system, next.mode),
                                       g->wanted, fmin(last_line(g), 0), &scratch, log, &part);
    take(g, &part, next);
    g->total->unstable += next.shapes * part.unstable;
    g->total->on_axis += next.shapes * part.on_axis;
    g->total->cut = fmax(g->total->cut, part.cut);
    *is_whole &= part.is_confirmed;
    dde_pool_free(&scratch);
    return status == DDE_OK ? dde_progress(log, "the roots of each mode", -1) : status;
}

/* Whether all the modes that a bound leaves open have been searched. */
static bool has_covered(const gathering *g, int last) {
    const int next = g->n_searched < g->list.count ? g->n_searched : g->list.count - 1;
    return last != DDE_NONE && g->list.items[next].share >= (last + 1) * (1 - DDE_SAME_WAVENUMBER);
}

/* Stable modes may still have some of the rightmost roots. Searches them until a bound shows that
 * no other has a root right of the one of this rank, or of `least` if that is further right. */
static dde_status add_stable_modes(gathering *g, int rank, double least, bool *is_shown,
                                   dde_log *log) {
    const int first = g->n_searched;
    double line = NAN;
    int last = DDE_NONE;
    for (*is_shown = true;;) {
        const double own = g->count < rank ? -INFINITY : creal(g->entries[rank - 1].root.value);
        if (fmin(fmax(own, least), 0) != line) {
            line = fmin(fmax(own, least), 0);
            last =
                isinf(line) || line == 0 ? DDE_NONE : dde_last_mode_right_of(g->system, g->x, line);
        }
        if (line == 0 || has_covered(g, last)) {
            return DDE_OK;
        }
        if (g->n_searched == g->list.count ||
            g->n_searched - first >= (last == DDE_NONE ? g->wanted : MOST_STABLE_MODES)) {
            *is_shown = false;
            return DDE_OK;
        }
        DDE_TRY(add_mode(g, is_shown, log));
    }
}

static void note_limit(double complex limit, dde_log *log) {
    if (isnan(creal(limit))) {
        dde_note(log, "At a stable equilibrium, finer modes than were searched may decay more "
                      "slowly, so no root is called the rightmost.");
        return;
    }
    dde_note(log,
             "Since a state does not move, the roots of ever finer modes approach a point with the "
             "real part %.7g (the essential spectrum), which stands for the rightmost root.%s",
             creal(limit),
             creal(limit) == 0 ? " So the finer a disturbance is, the more slowly it decays." : "");
}

/* Where the list is not shown to be the rightmost, its first root may still be. Or else the limit
 * of the roots takes its place, if no root is further right. */
static dde_status find_rightmost(gathering *g, dde_pool *pool, dde_log *log) {
    bool is_shown = false;
    double complex limit = dde_limit_of_roots(g->system, g->x);
    DDE_TRY(add_stable_modes(g, 1, isnan(creal(limit)) ? -INFINITY : (1 - AT_LIMIT) * creal(limit),
                             &is_shown, log));
    if (is_shown && !(creal(limit) > creal(g->entries->root.value) + g->entries->root.noise)) {
        return DDE_OK;
    }
    limit = is_shown ? limit : NAN;
    g->total->limit = DDE_COPY(pool, double complex, &limit, 1);
    note_limit(limit, log);
    return DDE_OK;
}

static void judge_bound(dde_mode_bound bound, bool is_covered, dde_spectrum *total, dde_log *log) {
    total->is_confirmed &= bound.kind <= DDE_MODES_BOUNDED && is_covered;
    total->doubt =
        bound.kind == DDE_MODES_SAMPLED ? "its high modes could only be sampled" : bound.reason;
    if (bound.reason) {
        total->unstable += total->unstable == 0;
        dde_note(log, "At this equilibrium %s.", bound.reason);
    } else if (!is_covered) {
        dde_note(log, "Modes up to %.0f may be unstable, but only %d were examined.",
                 dde_modes_within(bound.reach) - 1, MOST_MODES);
    } else if (bound.kind == DDE_MODES_SAMPLED) {
        dde_note_sampled_modes(log);
    }
}

static dde_status gather(gathering *g, dde_modes *modes, dde_pool *pool, dde_log *log) {
    DDE_TRY(dde_bound_modes(g->system, g->x, log, &modes->bound));
    DDE_TRY(dde_system_in_mode(&g->one, g->system, 1, &g->pool, log));
    const double open = fmin(dde_modes_within(modes->bound.reach), MOST_MODES);
    g->list = lowest_modes(g->system, open + 2 * MOST_STABLE_MODES + g->wanted, &g->pool);
    DDE_TRY(g->pool.failed ? dde_no_memory(log) : DDE_OK);
    take(g, g->total, g->list.items[g->n_searched++]);
    while (!has_covered(g, modes->bound.last) && g->n_searched < g->list.count &&
           g->n_searched <= MOST_MODES) {
        DDE_TRY(add_mode(g, &g->total->is_confirmed, log));
    }
    judge_bound(modes->bound, has_covered(g, modes->bound.last), g->total, log);
    DDE_TRY(add_stable_modes(g, g->wanted, -INFINITY, &modes->lists_rightmost, log));
    if (!modes->lists_rightmost && g->count > 0 && dde_stability_of(g->total) == DDE_STABLE) {
        DDE_TRY(find_rightmost(g, pool, log));
    }
    modes->listed_to = g->list.items[g->n_searched - 1].mode;
    modes->lists_rightmost &=
        g->count == 0 ||
        g->total->cut <= fmax(last_line(g), creal(g->entries[g->count - 1].root.value));
    return g->pool.failed ? dde_no_memory(log) : DDE_OK;
}

/* Lists the roots that are wanted, and every one that is not stable. */
static void publish(const gathering *g, dde_modes *modes, dde_pool *pool) {
    dde_spectrum *total = g->total;
    total->roots = DDE_NEW(pool, dde_root, g->count);
    modes->of_root = DDE_NEW(pool, int, g->count);
    total->modes = DDE_COPY(pool, dde_modes, modes, 1);
    total->count = 0;
    for (const entry *at = g->entries; !pool->failed && at < g->entries + g->count; at++) {
        if (total->count < g->wanted || creal(at->root.value) >= -at->root.noise) {
            modes->of_root[total->count] = at->mode;
            total->roots[total->count++] = at->root;
        }
    }
}

dde_status dde_add_modes(const dde_system *system, const double *x, int count, dde_pool *pool,
                         dde_log *log, dde_spectrum *spectrum) {
    gathering g = {.system = system, .x = x, .wanted = count, .total = spectrum};
    dde_modes modes = {0};
    const dde_status status = gather(&g, &modes, pool, log);
    if (status == DDE_OK) {
        publish(&g, &modes, pool);
    }
    dde_pool_free(&g.pool);
    return pool->failed ? dde_no_memory(log) : status;
}

static dde_mode_root rightmost_at(dde_system *one, const double *x, double wavenumber,
                                  dde_mode_class class) {
    dde_pool scratch = {0};
    dde_spectrum spectrum;
    const bool is_found =
        roots_at(one, x, wavenumber, 1, -INFINITY, &scratch, NULL, &spectrum) == DDE_OK &&
        spectrum.is_confirmed && spectrum.count > 0;
    const dde_mode_root found = {wavenumber, is_found ? spectrum.roots[0].value : NAN * I,
                                 class.mode, class.shapes};
    dde_pool_free(&scratch);
    return found;
}

static dde_status find_dispersion(const dde_system *system, const double *x, dde_mode_bound bound,
                                  dde_pool *pool, dde_log *log, dde_dispersion *dispersion) {
    const dde_mode_list list = lowest_modes(system, MOST_SHOWN + 1, pool);
    int top = 0;
    while (top + 1 < list.count && top < MOST_SHOWN &&
           (top < LEAST_SHOWN ||
            list.items[top].share < (bound.last + 2) * (1 - DDE_SAME_WAVENUMBER))) {
        top++;
    }
    *dispersion = (dde_dispersion){top + 1, BETWEEN + 1, DDE_NEW(pool, dde_mode_root, top + 1),
                                   DDE_NEW(pool, dde_mode_root, BETWEEN + 1)};
    dde_system flat, one;
    DDE_TRY(dde_system_copy(&flat, system, pool, log));
    DDE_TRY(dde_system_in_mode(&one, system, 1, pool, log));
    for (int k = 0; k <= top; k++) {
        DDE_TRY(dde_progress(log, "the dispersion relation", -1));
        dispersion->modes[k] = rightmost_at(
            k == 0 ? &flat : &one, x, dde_wavenumber(system, list.items[k].mode), list.items[k]);
    }
    for (int k = 0; k <= BETWEEN; k++) {
        DDE_TRY(dde_progress(log, "the dispersion relation", (double)k / BETWEEN));
        dispersion->between[k] = rightmost_at(
            &one, x, k * dispersion->modes[top].wavenumber / BETWEEN, (dde_mode_class){0});
    }
    return DDE_OK;
}

dde_status dde_add_modes_to_local(const dde_system *system, int count, dde_pool *pool, dde_log *log,
                                  dde_local *local) {
    DDE_TRY(dde_add_modes(system, local->equilibrium, count, pool, log, &local->spectrum));
    const dde_modes *modes = local->spectrum.modes;
    if (local->spectrum.doubt) {
        dde_note(log, "The list is that of the modes up to %s.",
                 dde_mode_name(system->model, modes->listed_to, pool));
    }
    local->dispersion = DDE_NEW(pool, dde_dispersion, 1);
    return local->dispersion ? find_dispersion(system, local->equilibrium, modes->bound, pool, log,
                                               local->dispersion)
                             : dde_no_memory(log);
}
