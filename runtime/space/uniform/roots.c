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

typedef struct {
    dde_root root;
    int mode;
} entry;

typedef struct {
    const double *x;
    int wanted;
    dde_system one;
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

static void take(gathering *g, const dde_spectrum *part, int mode) {
    for (int k = 0; k < part->count; k++) {
        DDE_APPEND(&g->pool, g->entries, g->count, (entry){part->roots[k], mode});
    }
    if (g->count > 1) {
        qsort(g->entries, (size_t)g->count, sizeof *g->entries, rightmost_entry_first);
    }
}

/* The real part of the last root that is wanted; -inf while there are too few. */
static double last_line(const gathering *g) {
    return g->count < g->wanted ? -INFINITY : creal(g->entries[g->wanted - 1].root.value);
}

static dde_status roots_at(dde_system *one, const double *x, double mode, int count, double limit,
                           dde_pool *pool, dde_log *log, dde_spectrum *spectrum) {
    dde_linear linear;
    dde_space_set(one, DDE_SPACE_MODE, mode);
    DDE_TRY(dde_linearise(one, x, pool, log, &linear));
    return isfinite(limit) ? dde_roots_right_of(&linear, limit, pool, log, spectrum)
                           : dde_rightmost_roots(&linear, count, pool, log, spectrum);
}

/* Clears *is_whole if the mode's roots are not confirmed. For a mode that may be unstable that is
 * the verdict's flag; for one that is known to be stable, only the list's. */
static dde_status add_mode(gathering *g, int mode, bool *is_whole, dde_log *log) {
    dde_pool scratch = {0};
    dde_spectrum part = {0};
    const dde_status status =
        roots_at(&g->one, g->x, mode, g->wanted, fmin(last_line(g), 0), &scratch, log, &part);
    take(g, &part, mode);
    g->total->unstable += part.unstable;
    g->total->on_axis += part.on_axis;
    g->total->cut = fmax(g->total->cut, part.cut);
    *is_whole &= part.is_confirmed;
    dde_pool_free(&scratch);
    return status == DDE_OK ? dde_progress(log, "the roots of each mode", -1) : status;
}

/* Stable modes may still have some of the rightmost roots. */
static dde_status add_stable_modes(gathering *g, const dde_system *system, dde_modes *modes,
                                   dde_log *log) {
    const int most = modes->listed_to + MOST_STABLE_MODES;
    const int least = modes->listed_to + g->wanted;
    modes->lists_rightmost = true;
    for (;;) {
        const double line = fmin(last_line(g), 0);
        const int last = isinf(line) ? DDE_NONE : dde_last_mode_right_of(system, g->x, line);
        if (line == 0 || (last != DDE_NONE && last <= modes->listed_to)) {
            return DDE_OK;
        }
        if (modes->listed_to >= (last == DDE_NONE ? least : most)) {
            modes->lists_rightmost = false;
            return DDE_OK;
        }
        DDE_TRY(add_mode(g, ++modes->listed_to, &modes->lists_rightmost, log));
    }
}

static void judge_bound(dde_mode_bound bound, dde_spectrum *total, dde_log *log) {
    total->is_confirmed &= bound.kind <= DDE_MODES_BOUNDED && bound.last <= MOST_MODES;
    total->doubt =
        bound.kind == DDE_MODES_SAMPLED ? "its high modes could only be sampled" : bound.reason;
    if (bound.reason) {
        total->unstable += total->unstable == 0;
        dde_note(log, "At this equilibrium %s.", bound.reason);
    } else if (bound.last > MOST_MODES) {
        dde_note(log, "Modes up to %d may be unstable, but only %d were examined.", bound.last,
                 MOST_MODES);
    } else if (bound.kind == DDE_MODES_SAMPLED) {
        dde_note_sampled_modes(log);
    }
}

static dde_status gather(gathering *g, const dde_system *system, dde_modes *modes, dde_log *log) {
    DDE_TRY(dde_bound_modes(system, g->x, log, &modes->bound));
    DDE_TRY(dde_system_in_mode(&g->one, system, 1, &g->pool, log));
    take(g, g->total, 0);
    while (modes->listed_to < modes->bound.last && modes->listed_to < MOST_MODES) {
        DDE_TRY(add_mode(g, ++modes->listed_to, &g->total->is_confirmed, log));
    }
    DDE_TRY(add_stable_modes(g, system, modes, log));
    modes->lists_rightmost &=
        g->count == 0 ||
        g->total->cut <= fmax(last_line(g), creal(g->entries[g->count - 1].root.value));
    judge_bound(modes->bound, g->total, log);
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
    gathering g = {.x = x, .wanted = count, .total = spectrum};
    dde_modes modes = {0};
    const dde_status status = gather(&g, system, &modes, log);
    if (status == DDE_OK) {
        publish(&g, &modes, pool);
    }
    dde_pool_free(&g.pool);
    return pool->failed ? dde_no_memory(log) : status;
}

static dde_mode_root rightmost_at(dde_system *one, const double *x, double mode) {
    dde_pool scratch = {0};
    dde_spectrum spectrum;
    const bool is_found =
        roots_at(one, x, mode, 1, -INFINITY, &scratch, NULL, &spectrum) == DDE_OK &&
        spectrum.is_confirmed && spectrum.count > 0;
    const dde_mode_root found = {dde_space_value(one, DDE_SPACE_WAVENUMBER),
                                 is_found ? spectrum.roots[0].value : NAN * I};
    dde_pool_free(&scratch);
    return found;
}

static dde_status find_dispersion(const dde_system *system, const double *x, int last,
                                  dde_pool *pool, dde_log *log, dde_dispersion *dispersion) {
    const int top = (int)fmin(fmax(last + 2, LEAST_SHOWN), MOST_SHOWN);
    *dispersion = (dde_dispersion){top + 1, BETWEEN + 1, DDE_NEW(pool, dde_mode_root, top + 1),
                                   DDE_NEW(pool, dde_mode_root, BETWEEN + 1)};
    dde_system flat, one;
    DDE_TRY(dde_system_copy(&flat, system, pool, log));
    DDE_TRY(dde_system_in_mode(&one, system, 1, pool, log));
    for (int mode = 0; mode <= top; mode++) {
        DDE_TRY(dde_progress(log, "the dispersion relation", -1));
        dispersion->modes[mode] = rightmost_at(mode == 0 ? &flat : &one, x, mode);
    }
    for (int k = 0; k <= BETWEEN; k++) {
        DDE_TRY(dde_progress(log, "the dispersion relation", (double)k / BETWEEN));
        dispersion->between[k] = rightmost_at(&one, x, (double)k * top / BETWEEN);
    }
    return DDE_OK;
}

dde_status dde_add_modes_to_local(const dde_system *system, int count, dde_pool *pool, dde_log *log,
                                  dde_local *local) {
    DDE_TRY(dde_add_modes(system, local->equilibrium, count, pool, log, &local->spectrum));
    const dde_modes *modes = local->spectrum.modes;
    if (local->spectrum.doubt) {
        dde_note(log, "The list is that of the modes up to %d.", modes->listed_to);
    }
    local->dispersion = DDE_NEW(pool, dde_dispersion, 1);
    return local->dispersion ? find_dispersion(system, local->equilibrium, modes->bound.last, pool,
                                               log, local->dispersion)
                             : dde_no_memory(log);
}
