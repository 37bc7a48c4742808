/* A state has a front towards an end if it is absent there and present elsewhere. The front is the
 * outermost place at which the state has a small share of its largest value, which lies ahead of
 * any waves in its wake. Its speed is taken over the second half of the time for which the end
 * stays empty, so that the start and the end both matter little. */
#include "space/fields/front.h"

#include "base/linalg/vector.h"
#include "space/fields/record.h"

enum {
    TIMES = 101,
    FEWEST_TIMES = 9,
    PLACES = 1025
};
static const double LEVEL = 0.01;  /* of the state's largest value */
static const double ABSENT = 1e-6; /* of the same */
static const double STEADY = 0.2;  /* the most that the speeds in two halves may differ by */
static const double DRIFT = 2;     /* the most that the largest value may change by meanwhile */
static const double LEAST_TRAVEL = 0.01; /* of the length */

/* One state, towards one end. */
typedef struct {
    int count; /* of times, for as long as there has been a front */
    double places[TIMES], peaks[TIMES];
    double *ahead;      /* the visible states at that end, at the last of them */
    double last_speed;  /* on the last grid */
    double last_change; /* in that, since the grid before */
} track;

struct dde_front_watch {
    const dde_system *system;
    double start, until;
    int n_times;
    track *tracks;
    double *ends; /* the states at each end, now */
    dde_front *fronts;
};

dde_front_watch *dde_front_watch_new(const dde_system *system, double start, double until,
                                     dde_pool *pool) {
    const int n = system->model->n_visible;
    const dde_front_watch watch = {system,
                                   start,
                                   until,
                                   0,
                                   DDE_NEW(pool, track, 2 * n),
                                   DDE_NEW(pool, double, 2 * n),
                                   DDE_NEW(pool, dde_front, 2 * n)};
    for (int k = 0; k < 2 * n && !pool->failed; k++) {
        watch.tracks[k] =
            (track){.ahead = DDE_NEW(pool, double, n), .last_speed = NAN, .last_change = NAN};
    }
    return pool->failed ? NULL : DDE_COPY(pool, dde_front_watch, &watch, 1);
}

static double time_of(const dde_front_watch *watch, int k) {
    return watch->start + (watch->until - watch->start) * k / (TIMES - 1);
}

/* As a distance towards the end. The tail is exponential, so its logarithm is interpolated. */
static double place_of(const double *values, int direction, double level) {
    const double *end = values + (direction > 0 ? PLACES - 1 : 0);
    int gap = 1;
    while (gap + 1 < PLACES && end[-gap * direction] < level) {
        gap++;
    }
    const double behind = end[-gap * direction], ahead = end[(1 - gap) * direction];
    return ((ahead > 0 ? log(behind / level) / log(behind / ahead) : 0.5) - gap) / (PLACES - 1);
}

/* A state that starts at 0 has no front yet, and may have one later. */
static void look(dde_front_watch *watch, dde_fields *fields) {
    const int n = watch->system->model->n_visible, now = watch->n_times;
    for (int k = 0; k < 2 * n; k++) {
        double values[PLACES];
        track *own = &watch->tracks[k];
        dde_fields_profile(fields, k / 2, PLACES, values);
        const double peak = dde_max_norm(PLACES, values), end = values[k % 2 ? PLACES - 1 : 0];
        const double inside = values[k % 2 ? PLACES - 1 - PLACES / 32 : PLACES / 32];
        watch->ends[k % 2 * n + k / 2] = fabs(end) <= ABSENT * peak ? 0 : end;
        if (own->count == now && fabs(end) <= ABSENT * peak &&
            fabs(inside) <= LEVEL * LEVEL * peak) {
            own->places[now] = peak > 0 ? place_of(values, k % 2 ? 1 : -1, LEVEL * peak) : NAN;
            own->peaks[own->count++] = peak;
        }
    }
    for (int k = 0; k < 2 * n; k++) {
        if (watch->tracks[k].count > now) {
            dde_copy(n, watch->ends + k % 2 * n, watch->tracks[k].ahead);
        }
    }
}

void dde_watch_fronts(dde_front_watch *watch, dde_fields *fields, double now, bool is_first) {
    bool is_open = false;
    watch->n_times = is_first ? 0 : watch->n_times;
    for (int k = 0; k < 2 * watch->system->model->n_visible; k++) {
        watch->tracks[k].count = is_first ? 0 : watch->tracks[k].count;
        is_open |= watch->tracks[k].count == watch->n_times;
    }
    for (; is_open && watch->n_times < TIMES && time_of(watch, watch->n_times) <= now;
         watch->n_times++) {
        dde_fields_read(fields, time_of(watch, watch->n_times));
        look(watch, fields);
    }
}

int dde_measure_fronts(dde_front_watch *watch, const dde_front **fronts) {
    int count = 0;
    for (int k = 0; k < 2 * watch->system->model->n_visible; k++) {
        track *own = &watch->tracks[k];
        const double coarser = own->last_speed, before = own->last_change;
        own->last_speed = own->last_change = NAN;
        if (own->count < FEWEST_TIMES) {
            continue;
        }
        const int last = own->count - 1, middle = last - last / 4, first = middle - last / 4;
        const double early = own->places[middle] - own->places[first],
                     late = own->places[last] - own->places[middle];
        if (!(fabs(late - early) <= STEADY * fabs(late) && fabs(early + late) > LEAST_TRAVEL &&
              fabs(log(own->peaks[last] / own->peaks[first])) < log(DRIFT))) {
            continue;
        }
        dde_front *front = &watch->fronts[count++];
        *front = (dde_front){
            k / 2, k % 2 ? 1 : -1, time_of(watch, first), time_of(watch, last), 0, 0, NAN};
        own->last_speed =
            (early + late) * dde_space_length(watch->system) / (front->to - front->from);
        front->speed = own->last_speed;
        own->last_change = fabs(front->speed - coarser);
        front->error = own->last_change * dde_error_per_change(own->last_change, before);
        dde_find_spreading_speed(watch->system, own->ahead, front);
    }
    *fronts = watch->fronts;
    return count;
}
