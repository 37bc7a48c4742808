#include "rest/equilibria/choose.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/finder.h"

#include <math.h>

/* Fits that differ by this share are tied, so that rounding does not choose between them. */
static const double TIE = 1e-9;

enum {
    MOST_LISTED = 6
};

/* The states that `at` gives, or if it gives none the spec's guess; NaN for the rest. */
static bool read_guess(const dde_system *system, const double *at, double *x) {
    const dde_model *model = system->model;
    bool uses_at = false;
    bool has_guess = false;
    for (int i = 0; i < model->n_visible; i++) {
        uses_at |= at && !isnan(at[i]);
        has_guess |= model->states[i].guess != DDE_NONE;
    }
    dde_fill(model->n_states, NAN, x);
    for (int i = 0; i < model->n_visible; i++) {
        const int guess = model->states[i].guess;
        x[i] = uses_at ? at[i] : guess == DDE_NONE ? NAN : system->c[guess];
    }
    return uses_at || has_guess;
}

/* Relative to the largest value that the candidates and the target give each state. */
static const dde_equilibrium *nearest(const dde_model *model, const dde_equilibria *found,
                                      const double *target) {
    const dde_equilibrium *best = NULL;
    double least = INFINITY;
    for (int k = 0; k < found->count; k++) {
        double sum = 0;
        for (int i = 0; i < model->n_visible; i++) {
            double size = fabs(target[i]);
            for (int other = 0; other < found->count; other++) {
                size = fmax(size, fabs(found->items[other].x[i]));
            }
            const double gap = (found->items[k].x[i] - target[i]) / size;
            sum += isnan(gap) ? 0 : gap * gap;
        }
        if (!best || sum < least * (1 - TIE)) {
            least = sum;
            best = &found->items[k];
        }
    }
    return best;
}

static bool converge(dde_solver *solver, double *x) {
    return dde_solve_rest(solver, x, NULL, DDE_NEWTON_PLAIN) ||
           dde_solve_rest(solver, x, NULL, DDE_NEWTON_NEAREST) ||
           dde_solve_rest(solver, x, NULL, DDE_NEWTON_POSITIVE);
}

/* The statement that takes in the negative states of x; "" unless the default domain bars them. */
static const char *wider_domain(const dde_model *model, const double *x, dde_pool *pool) {
    const char *text = "";
    for (int i = 0, count = 0; i < model->n_visible && count <= MOST_LISTED; i++) {
        if (x[i] < 0 && !model->states[i].has_domain) {
            text = count == MOST_LISTED
                       ? dde_pool_printf(pool, "%s, ...", text)
                       : dde_pool_printf(pool, "%s%s%s in [-inf, inf]", text,
                                         count ? ", " : "domain ", model->states[i].name);
            count++;
        }
    }
    return text;
}

/* Newton's method from the history, and then from a point with every state negative. */
static bool find_negative(const dde_system *system, double *x, dde_pool *pool) {
    const dde_model *model = system->model;
    dde_finder finder;
    const bool is_ready = dde_finder_init(&finder, system, pool, NULL) == DDE_OK;
    bool is_found = false;
    for (int attempt = 0; is_ready && attempt < 2 && !is_found; attempt++) {
        for (int i = 0; i < model->n_visible; i++) {
            const double start = dde_start_value(system, i);
            x[i] = !isfinite(start) || start == 0 ? -1 : attempt == 0 ? start : -fabs(start);
        }
        dde_rest_fill_hidden(&finder.solver.rest, x);
        if (converge(&finder.solver, x)) {
            dde_finder_clean(&finder, x);
            is_found = wider_domain(model, x, pool)[0];
        }
    }
    return is_found;
}

const char *dde_domain_advice(const dde_system *system, bool is_empty, dde_pool *pool) {
    const dde_model *model = system->model;
    double *x = DDE_NEW(pool, double, model->n_states);
    bool starts_below = false;
    for (int i = 0; i < model->n_visible; i++) {
        starts_below |= !model->states[i].has_domain && dde_start_value(system, i) < 0;
    }
    /* Most models of populations have negative equilibria, which nobody wants to hear of. */
    if (!x || !(is_empty || starts_below)) {
        return "";
    }
    dde_fill(model->n_states, -1, x);
    const char *widest = wider_domain(model, x, pool);
    if (widest[0] && find_negative(system, x, pool)) {
        return dde_pool_printf(
            pool,
            "The default domain has no negative values, so it leaves out the equilibrium %s. The "
            "line '%s' in the spec takes it in",
            dde_describe_point(model, x, pool), wider_domain(model, x, pool));
    }
    return widest[0] && is_empty ? dde_pool_printf(pool,
                                                   "The default domain has no negative values; the "
                                                   "line '%s' in the spec allows them",
                                                   widest)
                                 : "";
}

static void note_nature(dde_point_nature nature, dde_log *log) {
    if (nature == DDE_POINT_MULTIPLE) {
        dde_note(log, "The equilibrium is multiple, or nearly so: a characteristic root is at 0 to "
                      "within the precision of its place.");
    } else if (nature == DDE_POINT_CONTINUUM) {
        dde_note(
            log,
            "The equilibrium is one of a continuum, so 0 is a characteristic root. The results "
            "hold for this one alone; " DDE_OPTION("at") " chooses another.");
    }
}

static dde_status take_nearest(const dde_system *system, const dde_equilibria *found,
                               const char *what, double *x, dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    bool has_history = false;
    for (int i = 0; i < model->n_visible; i++) {
        x[i] = dde_start_value(system, i);
        has_history |= !isnan(x[i]);
    }
    const dde_equilibrium *best = nearest(model, found, x);
    if (!best) {
        return dde_fail(log, "no equilibrium was found in the domain");
    }
    dde_copy(model->n_states, best->x, x);
    if (found->count > 1) {
        dde_note(
            log, "%s %d %s. This is the %s, %s; " DDE_OPTION("at") " or a guess chooses another.",
            found->is_proved ? "There are" : "A search found", found->count, what,
            has_history ? "nearest to the history" : "first", dde_describe_point(model, x, pool));
    }
    note_nature(best->nature, log);
    return DDE_OK;
}

/* A guess at which the equations are undefined stays, and is then refused with the term. */
static dde_status from_full_guess(const dde_system *system, double *x, dde_pool *pool,
                                  dde_log *log) {
    const char *guess = dde_describe_point(system->model, x, pool);
    dde_finder finder;
    DDE_TRY(dde_finder_init(&finder, system, pool, log));
    dde_rest_fill_hidden(&finder.solver.rest, x);
    if (converge(&finder.solver, x)) {
        dde_finder_clean(&finder, x);
        note_nature(dde_finder_nature(&finder, x), log);
    } else if (dde_rest_evaluate(&finder.solver.rest, x)) {
        return dde_fail(log,
                        "Newton's method finds no equilibrium from %s; the command "
                        "equilibria lists those that exist",
                        guess);
    }
    if (!dde_in_domain(system, x)) {
        const char *wider = wider_domain(system->model, x, pool);
        dde_note(log, "The equilibrium reached from %s lies outside the domain%s.", guess,
                 wider[0] ? dde_pool_printf(pool, ", which the line '%s' in the spec widens", wider)
                          : "");
    }
    return DDE_OK;
}

/* Newton's method would go wherever the other states' arbitrary start sent it, so the equilibrium
 * that best fits the given states is taken. The history settles a tie. */
static dde_status from_partial_guess(const dde_system *system, double *x, dde_pool *pool,
                                     dde_log *log) {
    const dde_model *model = system->model;
    dde_equilibria found;
    DDE_TRY(dde_find_equilibria(system, DDE_SEEK_ALL, pool, log, &found));
    const dde_equilibrium *fit = nearest(model, &found, x);
    if (!fit) {
        double *scales = DDE_NEW(pool, double, model->n_states);
        if (!scales) {
            return dde_no_memory(log);
        }
        dde_state_scales(system, x, scales);
        for (int i = 0; i < model->n_visible; i++) {
            x[i] = isnan(x[i]) ? scales[i] : x[i];
        }
        return from_full_guess(system, x, pool, log);
    }
    dde_equilibria ties = {.items = found.items, .is_proved = found.is_proved};
    const dde_equilibrium best = *fit;
    for (int k = 0; k < found.count; k++) {
        bool is_tied = true;
        for (int i = 0; i < model->n_visible; i++) {
            is_tied &=
                isnan(x[i]) || fabs(found.items[k].x[i] - best.x[i]) <= TIE * fabs(best.x[i]);
        }
        if (is_tied) {
            ties.items[ties.count++] = found.items[k];
        }
    }
    return take_nearest(system, &ties, "equilibria that fit the guess equally well", x, pool, log);
}

static dde_status none_is_positive(const dde_system *system, const dde_equilibria *found,
                                   dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    const char *advice = dde_domain_advice(system, found->count == 0, pool);
    advice = dde_pool_printf(pool, "%s%s", advice[0] ? ". " : "", advice);
    if (found->count == 0) {
        return dde_fail(log, "%s in the domain%s",
                        found->is_proved ? "there is no equilibrium" : "no equilibrium was found",
                        advice);
    }
    const char *list = "";
    for (int k = 0; k < found->count && k < MOST_LISTED; k++) {
        list = dde_pool_printf(pool, "%s%s (%s)", list, k > 0 ? "," : "",
                               dde_describe_point(model, found->items[k].x, pool));
    }
    return dde_fail(log, "%s; choose one of these equilibria with " DDE_OPTION("at") ":%s%s%s",
                    found->is_proved ? "no equilibrium has every state positive"
                                     : "no equilibrium with every state positive was found",
                    list, found->count > MOST_LISTED ? ", ..." : "", advice);
}

static dde_status without_guess(const dde_system *system, double *x, dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    dde_equilibria found;
    DDE_TRY(dde_find_equilibria(system, DDE_SEEK_POSITIVE, pool, log, &found));
    if (found.count > 0) {
        return take_nearest(system, &found, "positive equilibria", x, pool, log);
    }
    DDE_TRY(dde_find_equilibria(system, DDE_SEEK_ALL, pool, log, &found));
    dde_equilibria positive = {.items = DDE_NEW(pool, dde_equilibrium, found.count)};
    bool has_domain = false;
    for (int i = 0; i < model->n_visible; i++) {
        has_domain |= model->states[i].has_domain;
    }
    for (int k = 0; positive.items && k < found.count; k++) {
        if (dde_is_positive(model, found.items[k].x)) {
            positive.items[positive.count++] = found.items[k];
        }
    }
    if (positive.count > 0) {
        return take_nearest(system, &positive, "positive equilibria", x, pool, log);
    }
    return has_domain && found.count > 0
               ? take_nearest(system, &found, "equilibria in the domain", x, pool, log)
               : none_is_positive(system, &found, pool, log);
}

static dde_status choose(const dde_system *system, const double *at, double *x, dde_pool *pool,
                         dde_log *log) {
    if (!read_guess(system, at, x)) {
        return without_guess(system, x, pool, log);
    }
    const bool is_full = dde_all_finite(system->model->n_visible, x);
    return is_full ? from_full_guess(system, x, pool, log)
                   : from_partial_guess(system, x, pool, log);
}

dde_status dde_choose_equilibrium(const dde_system *system, const double *at, double *x,
                                  dde_log *log) {
    DDE_TRY(dde_check_autonomous(system, log));
    dde_pool pool = {0};
    const dde_status status = choose(system, at, x, &pool, log);
    dde_pool_free(&pool);
    return status == DDE_OK ? dde_check_smooth(system, x, log) : status;
}
