/* Counterexamples to permanence and to global stability.
 *
 * An equilibrium on the boundary that attracts some positive solutions refutes permanence.
 * Global stability is refuted by two positive equilibria, by an unstable one, or by two
 * solutions with different limits. The floating-point searches for equilibria and roots only
 * propose these. Each is confirmed by Krawczyk's test or the decay lemma before it is stated. */
#include "studies/prove/prover.h"

#include "base/linalg/vector.h"
#include "rest/equilibria/point.h"

enum {
    MOST_TRIED = 40,
    MOST_NAMED = 8
};

/* The theorems are about all positive states, whatever domain the spec states. And a lag that
 * varies with time does not move an equilibrium. */
static dde_system system_to_search(const dde_prover *p) {
    const int n = p->model->n_constants;
    dde_model *model = DDE_COPY(p->pool, dde_model, p->model, 1);
    dde_state *states = DDE_COPY(p->pool, dde_state, p->model->states, p->model->n_states);
    dde_system system = *p->system;
    system.c = DDE_NEW(p->pool, double, n + 2);
    if (p->pool->failed) {
        return *p->system;
    }
    dde_copy(n, p->system->c, system.c);
    system.c[n + 1] = INFINITY;
    for (int i = 0; i < model->n_visible; i++) {
        states[i].lower = states[i].has_domain ? n : states[i].lower;
        states[i].upper = states[i].has_domain ? n + 1 : states[i].upper;
    }
    model->n_constants += 2;
    model->states = states;
    model->uses_time = p->has_time;
    system.model = model;
    return system;
}

/* The search can be long, so it reports its progress. Its notes are of no use here. */
dde_equilibria dde_proposed_equilibria(const dde_prover *p) {
    dde_log quiet = {.progress = p->log ? p->log->progress : NULL,
                     .progress_context = p->log ? p->log->progress_context : NULL};
    const dde_system system = system_to_search(p);
    dde_equilibria found = {0};
    const bool is_found =
        dde_check_autonomous(&system, NULL) == DDE_OK &&
        dde_find_equilibria(&system, DDE_SEEK_ALL, p->pool, &quiet, &found) == DDE_OK;
    dde_log_free(&quiet);
    return is_found ? found : (dde_equilibria){0};
}

const char *dde_point_text(const dde_prover *p, const double *x) {
    const char *text = "";
    for (int i = 0; i < p->model->n_visible && i < MOST_NAMED; i++) {
        text = dde_words(p, "%s%s$%s = %.6g$", text, i ? ", " : "", dde_name(p, i), x[i]);
    }
    return p->model->n_visible > MOST_NAMED ? dde_words(p, "%s, ...", text) : text;
}

static const char *instability(const dde_prover *p, const double *x, const double root[2]) {
    return dde_words(p, "the equilibrium %s is unstable, with the characteristic root $%.6g%s$",
                     dde_point_text(p, x), root[0],
                     root[1] == 0 ? "" : dde_words(p, " + %.6g*i", fabs(root[1])));
}

static void try_boundary_root(dde_prover *p, const double *x, const dde_interval *rest) {
    double root[2] = {0};
    if (dde_enclose_unstable_root(p, x, rest, root)) {
        const char *reason = instability(p, x, root);
        dde_argue(p,
                  "So no other point can attract all of them. But %s, as Krawczyk's test confirms.",
                  reason);
        dde_conclude(p, DDE_GLOBALLY_STABLE, DDE_DISPROVED,
                     dde_words(p, "%s, and yet attracts some positive solutions", reason));
    }
}

/* The decay lemma says nothing of the passive states, which may have an inflow of their own. */
static const char *origin_text(const dde_prover *p) {
    return p->core == p->all ? "0" : dde_words(p, "0 in %s", dde_name_states(p, p->core));
}

/* With every core state absent, the decay lemma is enough, and needs no smoothness. */
static bool attracts_some(dde_prover *p, const double *x) {
    dde_known near = {0};
    dde_set absent = 0;
    DDE_EACH(i, p->core) {
        absent |= x[i] == 0 ? dde_only(i) : 0;
        near.ranges[i] = dde_vanishing(p, i);
    }
    const bool is_origin = absent == p->core;
    bool has_finite_memory = true;
    for (int k = 1; k < p->model->n_lags; k++) {
        has_finite_memory &= isfinite(p->ages[k].hi);
    }
    if (!absent || !(is_origin || (has_finite_memory && dde_is_smooth_at(p, x) &&
                                   dde_enclose_rest(p, x, near.ranges)))) {
        return false;
    }
    const int start = p->result.n_lines;
    const char *point =
        is_origin ? origin_text(p) : dde_words(p, "the equilibrium %s", dde_point_text(p, x));
    dde_step(p, "Some solutions die out");
    dde_argue(p, "Near %s%s,", point, is_origin ? "" : ", which Krawczyk's test confirms");
    if (!dde_show_decay(p, &near, absent)) {
        p->result.n_lines = start;
        return false;
    }
    dde_cite(p, is_origin ? DDE_BY_DECAY : DDE_BY_INVASION,
             "By the %s lemma, some positive solutions tend to that point.",
             is_origin ? "decay" : "invasion");
    dde_conclude(p, DDE_PERMANENT, DDE_DISPROVED,
                 dde_words(p, "some positive solutions tend to %s", point));
    if (!is_origin) {
        try_boundary_root(p, x, near.ranges);
    }
    return true;
}

static bool loses_the_same(const dde_prover *p, const double *x, const double *y) {
    bool does = true;
    DDE_EACH(i, p->core) {
        does &= (x[i] == 0) == (y[i] == 0);
    }
    return does;
}

static void refute_permanence(dde_prover *p) {
    const double origin[DDE_MOST_PROVED] = {0};
    const double *first = attracts_some(p, origin) ? origin : NULL;
    for (int k = 0; k < p->equilibria.count && k < MOST_TRIED; k++) {
        const double *x = p->equilibria.items[k].x;
        if (!(first && loses_the_same(p, first, x)) && attracts_some(p, x)) {
            if (first) {
                const char *one = first == origin ? origin_text(p)
                                                  : dde_words(p, "(%s)", dde_point_text(p, first));
                dde_conclude(p, DDE_GLOBALLY_STABLE, DDE_DISPROVED,
                             dde_words(p, "some positive solutions tend to %s, and others to (%s)",
                                       one, dde_point_text(p, x)));
                break;
            }
            first = x;
        }
    }
    p->loses_some = first != NULL;
}

static void refute(dde_prover *p, const char *reason) {
    dde_step(p, "No equilibrium is globally stable");
    dde_argue(p,
              "A positive equilibrium is itself a positive solution, so no other point can attract "
              "all of them. Here %s. Krawczyk's test confirms these numbers.",
              reason);
    dde_conclude(p, DDE_GLOBALLY_STABLE, DDE_DISPROVED, reason);
}

static bool are_apart(const dde_prover *p, const dde_interval *a, const dde_interval *b) {
    bool apart = false;
    DDE_EACH(i, p->all) {
        apart |= dde_is_empty(dde_meet(a[i], b[i]));
    }
    return apart;
}

static void try_alone(dde_prover *p, const double *x, const dde_interval *rest) {
    const char *point = dde_point_text(p, x);
    double root[2] = {0};
    if (p->loses_some) {
        refute(p,
               dde_words(p, "%s is an equilibrium, and yet some positive solutions lose a species",
                         point));
    } else if (dde_enclose_unstable_root(p, x, rest, root)) {
        refute(p, instability(p, x, root));
    } else if (root[0] > 0) {
        dde_conclude(p, DDE_GLOBALLY_STABLE, DDE_NOT_SHOWN,
                     dde_words(p,
                               "the equilibrium %s is unstable by its computed roots, but that "
                               "was not confirmed in interval arithmetic",
                               point));
    }
}

static void refute_stability(dde_prover *p) {
    const dde_equilibria *equilibria = &p->equilibria;
    const double *first = NULL;
    dde_interval rest[DDE_MOST_PROVED], other[DDE_MOST_PROVED];
    const bool is_open = p->result.statements[DDE_GLOBALLY_STABLE].truth == DDE_NOT_SHOWN;
    for (int k = 0; is_open && k < equilibria->count && k < MOST_TRIED; k++) {
        const double *x = equilibria->items[k].x;
        bool is_positive = true;
        DDE_EACH(i, p->all) {
            is_positive &= x[i] > 0;
        }
        if (!is_positive || !dde_enclose_rest(p, x, first ? other : rest)) {
            continue;
        }
        if (first && are_apart(p, rest, other)) {
            refute(p, dde_words(p, "there are two positive equilibria, (%s) and (%s)",
                                dde_point_text(p, first), dde_point_text(p, x)));
            return;
        }
        first = first ? first : x;
    }
    if (first) {
        try_alone(p, first, rest);
    }
}

void dde_seek_witnesses(dde_prover *p, bool is_positive) {
    if (is_positive && p->positive == p->core) {
        refute_permanence(p);
    }
    refute_stability(p);
}
