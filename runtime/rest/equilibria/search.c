/* Multistart: Newton's method from seeded points on each invariant face of the domain. */
#include "base/core/meter.h"
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/finder.h"

#include <math.h>
#include <string.h>

static const double WORK_FOR_ALL = 300 * DDE_MILLISECOND, WORK_FOR_POSITIVE = 40 * DDE_MILLISECOND;
/* Stands for 0, as a share of a state's scale, where the equations are undefined at 0 itself. */
static const double ALMOST_ZERO = 1e-60;
/* A state or rate below this share vanishes with ALMOST_ZERO, if only as its cube root. */
static const double VANISHING = 1e-20;

enum {
    MOST_FACES = 1024,
    MOST_STARTS = 160
};

/* A face is given by the states that are free on it; the others are 0. */
typedef struct {
    dde_finder *finder;
    dde_random random;
    int n_faces;
    bool **faces;
    double *x;
} search;

/* A value that the domain allows, within `decades` of `centre`. */
static double draw(search *s, int i, double centre, double decades) {
    const dde_system *system = s->finder->system;
    const double lower = system->c[system->model->states[i].lower];
    const double upper = system->c[system->model->states[i].upper];
    double value = centre * pow(10, decades * dde_random_uniform(&s->random, -1, 1));
    if (lower < 0 && s->finder->seek == DDE_SEEK_ALL && decades > 0 &&
        dde_random_int(&s->random, 0, 1)) {
        value = -value;
    }
    if (value >= lower && value <= upper) {
        return value;
    }
    if (isfinite(upper - lower)) {
        return dde_random_uniform(&s->random, lower, upper);
    }
    return isfinite(lower) ? lower + fabs(value) : upper - fabs(value);
}

/* Start 0 is what the spec suggests; later ones stray further, together and each on its own. */
static void place(search *s, const bool *face, int start, double zero) {
    dde_finder *finder = s->finder;
    static const double reach[] = {0.3, 1, 0.5, 2, 1, 3, 1.5, 7};
    const double decades = start == 0 ? 0 : reach[(start - 1) % 8];
    const double common = pow(10, decades * dde_random_uniform(&s->random, -1, 1));
    for (int i = 0; i < finder->n; i++) {
        const double own = start % 3 == 2 ? decades / 10 : decades;
        s->x[i] = face[i] ? draw(s, i, common * finder->scales[i], own) : zero * finder->scales[i];
    }
    dde_rest_fill_hidden(&finder->solver.rest, s->x);
}

/* Whether the equation of a state that is almost 0 is too. */
static bool stays_at_zero(const search *s, int i) {
    return fabs(s->finder->solver.rest.f[i]) <= VANISHING * s->finder->scales[i];
}

static bool is_undefined_on(search *s, const bool *face) {
    place(s, face, 1, 0);
    return !dde_rest_evaluate(&s->finder->solver.rest, s->x);
}

/* Frees states until none of the rest is driven away from 0. */
static void close_face(search *s, bool *face) {
    dde_rest *rest = &s->finder->solver.rest;
    for (bool grew = true; grew;) {
        const bool is_undefined = is_undefined_on(s, face);
        if (is_undefined) {
            place(s, face, 1, ALMOST_ZERO);
            dde_rest_evaluate(rest, s->x);
        }
        grew = false;
        for (int i = 0; i < rest->n; i++) {
            const bool leaves = !face[i] && (is_undefined ? !stays_at_zero(s, i) : rest->f[i] != 0);
            face[i] |= leaves;
            grew |= leaves;
        }
    }
}

/* Adds the smallest face that holds `from` and state `freed`, either of which may be absent. */
static void add_face(search *s, const bool *from, int freed) {
    const dde_finder *finder = s->finder;
    bool *face = DDE_NEW(finder->pool, bool, finder->n);
    if (!face) {
        return;
    }
    for (int i = 0; i < finder->n; i++) {
        const bool is_hidden = i >= finder->system->model->n_visible;
        face[i] = is_hidden || i == freed || (from ? from[i] : freed == finder->n);
    }
    close_face(s, face);
    for (int k = 0; k < s->n_faces; k++) {
        if (memcmp(s->faces[k], face, (size_t)finder->n * sizeof *face) == 0) {
            return;
        }
    }
    s->faces[s->n_faces++] = face;
}

/* The whole domain, and then its faces from the smallest up. */
static void list_faces(search *s, double allowed) {
    const dde_meter meter = dde_meter_start(allowed);
    const int n = s->finder->n;
    const int most = n <= 10 ? MOST_FACES : 10 * MOST_FACES / n / 2 + 4;
    add_face(s, NULL, n);
    if (s->finder->seek == DDE_SEEK_ALL) {
        add_face(s, NULL, DDE_NONE);
    }
    for (int k = 1; k < s->n_faces; k++) {
        for (int i = 0; i < n && s->n_faces < most && !dde_meter_is_spent(&meter); i++) {
            if (!s->faces[k][i]) {
                add_face(s, s->faces[k], i);
            }
        }
    }
}

static void try_limit(search *s, const bool *face, int start) {
    dde_finder *finder = s->finder;
    place(s, face, start, ALMOST_ZERO);
    if (!dde_solve_rest(&finder->solver, s->x, face, DDE_NEWTON_POSITIVE)) {
        return;
    }
    dde_rest_evaluate(&finder->solver.rest, s->x);
    for (int i = 0; i < finder->n; i++) {
        if (!face[i] && !stays_at_zero(s, i)) {
            return;
        }
        s->x[i] = fabs(s->x[i]) < VANISHING * finder->scales[i] ? 0 : s->x[i];
    }
    if (!dde_rest_evaluate(&finder->solver.rest, s->x)) {
        dde_finder_offer_limit(finder, s->x);
    }
}

static void try_start(search *s, const bool *face, int start) {
    const dde_newton_variant variants[] = {DDE_NEWTON_POSITIVE, DDE_NEWTON_PLAIN,
                                           DDE_NEWTON_NEAREST};
    for (int k = 0; k < 3; k++) {
        const dde_random before = s->random;
        place(s, face, start, 0);
        s->random = k < 2 ? before : s->random;
        if ((k < 2 || start < 4) && dde_solve_rest(&s->finder->solver, s->x, face, variants[k])) {
            dde_finder_offer(s->finder, s->x);
        }
    }
}

static void search_face(search *s, const bool *face, double allowed, bool limits_only) {
    const bool is_undefined = memchr(face, false, (size_t)s->finder->n) && is_undefined_on(s, face);
    const int starts = !memchr(face, true, (size_t)s->finder->n) ? 1
                       : is_undefined                            ? MOST_STARTS / 8
                                                                 : MOST_STARTS;
    const dde_meter meter = dde_meter_start(allowed);
    for (int k = 0; k < starts && (k == 0 || !dde_meter_is_spent(&meter)) &&
                    s->finder->found->count < DDE_MOST_EQUILIBRIA;
         k++) {
        if (is_undefined) {
            try_limit(s, face, k);
        } else if (!limits_only) {
            try_start(s, face, k);
        }
    }
}

dde_status dde_search_faces(dde_finder *finder, bool limits_only) {
    search s = {.finder = finder,
                .random = {1},
                .faces = DDE_NEW(finder->pool, bool *, MOST_FACES),
                .x = DDE_NEW(finder->pool, double, finder->n)};
    if (finder->pool->failed) {
        return dde_no_memory(finder->log);
    }
    const double allowed = finder->seek == DDE_SEEK_ALL ? WORK_FOR_ALL : WORK_FOR_POSITIVE;
    list_faces(&s, allowed / 2);
    for (int k = 0; k < s.n_faces; k++) {
        DDE_TRY(dde_progress(finder->log, "searching for equilibria", (double)k / s.n_faces));
        search_face(&s, s.faces[k], k == 0 && s.n_faces > 1 ? allowed / 4 : allowed / s.n_faces,
                    limits_only);
    }
    return DDE_OK;
}
