/* A branch of orbits in one paragraph: where it is stable, and what happens along it. */
#include "presentation/output/views/parts.h"

#include "rest/chart/outline.h"

#include <math.h>

enum {
    MOST_NAMED = 3 /* values or stretches in one list */
};

/* A span shorter than this share of the range is a point. */
static const double SHORTEST_SPAN = 1e-7;

typedef struct {
    const dde_branch *branch;
    const char *name;
    dde_pool *pool;
    dde_spans stable;
} reading;

static bool has_birth(const dde_branch *branch, int first, dde_birth_kind kind) {
    for (int k = first; k < branch->n_ends; k++) {
        if (branch->births[k].kind == kind) {
            return true;
        }
    }
    return false;
}

/* A stretch that carries straight on from the last one is joined to it. */
static void find_stable(reading *r) {
    const dde_branch *branch = r->branch;
    for (int k = 0; k < branch->n_points; k++) {
        const dde_branch_point *point = &branch->points[k];
        if (point->orbit.stability != DDE_STABLE) {
            continue;
        }
        const dde_span reach = dde_branch_reach(branch, k);
        dde_span *last = r->stable.count > 0 ? &r->stable.items[r->stable.count - 1] : NULL;
        const bool follows_stable =
            k > 0 && point[-1].orbit.stability == DDE_STABLE && point[-1].part == point->part;
        if (last && (follows_stable ? reach.lo <= last->hi && reach.hi >= last->lo
                                    : reach.lo == last->hi || reach.hi == last->lo)) {
            *last = (dde_span){fmin(last->lo, reach.lo), fmax(last->hi, reach.hi)};
        } else if (reach.hi - reach.lo >
                   SHORTEST_SPAN * (branch->hopf.range.hi - branch->hopf.range.lo)) {
            DDE_APPEND(r->pool, r->stable.items, r->stable.count, reach);
        }
    }
}

static dde_spans find_coexistence(reading *r) {
    const dde_hopf *hopf = &r->branch->hopf;
    dde_spans both = {0};
    for (int k = 0; k < r->stable.count; k++) {
        for (int j = 0; j < hopf->n_stable; j++) {
            const double lo = fmax(r->stable.items[k].lo, hopf->stable[j].lo);
            const double hi = fmin(r->stable.items[k].hi, hopf->stable[j].hi);
            if (hi - lo > SHORTEST_SPAN * (hopf->range.hi - hopf->range.lo)) {
                DDE_APPEND(r->pool, both.items, both.count, (dde_span){lo, hi});
            }
        }
    }
    return both;
}

static dde_list short_list(const reading *r) {
    return (dde_list){r->pool, .last_joint = " and ", .most = MOST_NAMED};
}

static const char *show_spans(reading *r, const dde_spans *list) {
    return dde_show_spans(short_list(r), list->count, list->items);
}

static const char *tell_stability(reading *r) {
    const dde_branch *branch = r->branch;
    int count[3] = {0};
    for (int k = 0; k < branch->n_points; k++) {
        count[branch->points[k].orbit.stability]++;
    }
    const bool has_others = has_birth(branch, 1, DDE_BORN_AT_HOPF);
    const char *born = branch->is_diagram ? "One of these cycles"
                       : has_others
                           ? "A cycle born at one of these Hopf points"
                           : dde_pool_printf(r->pool, "The %s at %s = %s",
                                             branch->start ? "cycle born" : "orbit simulated",
                                             r->name, dde_show(branch->births[0].value).text);
    if (count[DDE_UNDECIDED] == branch->n_points) {
        return dde_pool_printf(r->pool, "%s is of undecided stability.", born);
    }
    const char *doubt =
        count[DDE_UNDECIDED] == 0
            ? ""
            : dde_pool_printf(r->pool, " The stability of %d of the %d orbits is undecided.",
                              count[DDE_UNDECIDED], branch->n_points);
    if (r->stable.count == 0 && count[DDE_STABLE] > 0) {
        return dde_pool_printf(r->pool, "%s is stable only over too short a stretch to tell.%s",
                               born, doubt);
    }
    if (r->stable.count == 0) {
        return dde_pool_printf(r->pool,
                               "%s is unstable wherever it was %s, so populations do not settle on "
                               "it.%s",
                               born, *doubt ? "decided" : "computed", doubt);
    }
    /* A forced orbit need not oscillate: one that lacks a species may be constant. */
    const bool is_forced = branch->points[0].orbit.laps > 0;
    return dde_pool_printf(
        r->pool, "%s%s is stable for %s %s%s.%s", born,
        branch->is_diagram                               ? ""
        : has_birth(branch, 1, DDE_BORN_AT_BRANCH_POINT) ? ", or one that branches from it,"
        : has_birth(branch, 1, DDE_BORN_AT_DOUBLING)     ? ", or one that doubles from it,"
                                                         : "",
        r->name, show_spans(r, &r->stable), is_forced ? "" : ": there it is a lasting oscillation",
        doubt);
}

/* Between two orbits nothing is computed, unless their multipliers announce a crossing. */
static const char *tell_spacing(const reading *r) {
    double widest = 0;
    for (int k = 1; k < r->branch->n_points; k++) {
        const dde_branch_point *point = &r->branch->points[k];
        if (point[-1].part == point->part && point->orbit.stability == DDE_STABLE) {
            widest = fmax(widest, fabs(point->value - point[-1].value));
        }
    }
    return r->stable.count > 0 && widest > 0
               ? dde_pool_printf(
                     r->pool,
                     " Stability was tested at values of %s up to %.2g apart, so a narrower "
                     "window of instability may be missed; " DDE_OPTION("step") " sets how far.",
                     r->name, widest)
               : "";
}

static const char *tell_events(reading *r, dde_cycle_event type) {
    static const char *const events[] = {
        [DDE_CYCLE_FOLD] = "It meets another cycle and both vanish (a fold)",
        [DDE_PERIOD_DOUBLING] =
            "A cycle with alternately high and low peaks branches off (a period doubling)",
        [DDE_TORUS] = "A second rhythm appears (a torus bifurcation)",
        [DDE_CYCLE_BRANCH_POINT] = "Another family of cycles crosses it (a branch point)"};
    const dde_branch *branch = r->branch;
    dde_list values = short_list(r);
    for (int j = 0; j < branch->n_special; j++) {
        if (branch->special[j].type == type && !branch->special[j].is_invasion) {
            dde_list_add(&values, "%s", dde_show(branch->special[j].at.value).text);
        }
    }
    return values.count > 0 ? dde_pool_printf(r->pool, " %s at %s = %s.", events[type], r->name,
                                              dde_list_text(&values))
                            : "";
}

/* The orbits on either side of a threshold show on which of them the absent populations grow. */
static const char *tell_invasions(reading *r, const dde_model *model) {
    const dde_branch *branch = r->branch;
    const char *text = "";
    for (const dde_branch_special *s = branch->special; s < branch->special + branch->n_special;
         s++) {
        const dde_branch_point *before = &branch->points[s->after];
        if (s->is_invasion) {
            const bool is_above = (before->orbit.invasion > 1) == (before->value > s->at.value);
            text = dde_pool_printf(r->pool,
                                   "%s The threshold of invasion is %s = %s: when rare, %s can "
                                   "grow just %s it, and not just %s.",
                                   text, r->name, dde_show(s->at.value).text,
                                   dde_absent_names(model, &s->at.orbit, r->pool),
                                   is_above ? "above" : "below", is_above ? "below" : "above");
        }
    }
    return text;
}

static const char *tell_joins(reading *r) {
    const dde_branch *branch = r->branch;
    const char *text = "";
    for (int k = 0; k < branch->n_ends && branch->n_ends > 1; k++) {
        if (branch->births[k].kind == DDE_BORN_AT_HOPF && branch->ends[k].crossing != DDE_NONE) {
            text = dde_pool_printf(
                r->pool, "%s One branch joins the Hopf points at %s = %s and %s.", text, r->name,
                dde_show(branch->births[k].value).text, dde_show(branch->ends[k].value).text);
        }
    }
    return text;
}

static const char *tell_coexistence(reading *r) {
    const dde_hopf *hopf = &r->branch->hopf;
    const dde_spans both = find_coexistence(r);
    if (both.count > 0) {
        return dde_pool_printf(r->pool,
                               " For %s %s the equilibrium is stable too, so the history decides "
                               "between rest and oscillation.",
                               r->name, show_spans(r, &both));
    }
    return r->stable.count > 0 && hopf->n_stable > 0 && hopf->is_confirmed && !hopf->is_marginal
               ? " None of these stable cycles coexists with the stable equilibrium."
               : "";
}

void dde_branch_verdict(dde_document *out, const dde_system *system, const dde_branch *branch) {
    reading r = {.branch = branch,
                 .pool = out->pool,
                 .name = system->model->params[branch->hopf.range.param].name};
    if (branch->n_points == 0) {
        dde_say(out, branch->is_diagram ? "No cycle was found." : "No cycle could be followed.");
        return;
    }
    find_stable(&r);
    if (r.stable.count > 1 &&
        (branch->is_diagram || !branch->start || has_birth(branch, 1, DDE_BORN_AT_HOPF))) {
        /* With several starts, the stretches are those in which any of the cycles is stable. */
        dde_unite_spans(&r.stable, SHORTEST_SPAN * (branch->hopf.range.hi - branch->hopf.range.lo));
    }
    const char *text = tell_stability(&r);
    for (int type = DDE_CYCLE_FOLD; type <= DDE_CYCLE_BRANCH_POINT; type++) {
        text = dde_pool_printf(r.pool, "%s%s", text, tell_events(&r, (dde_cycle_event)type));
    }
    text = dde_pool_printf(r.pool, "%s%s%s%s", text, tell_invasions(&r, system->model),
                           tell_joins(&r), tell_coexistence(&r));
    if (branch->n_ends > 0) {
        const dde_branch_end *end = &branch->ends[branch->n_ends - 1];
        text = dde_pool_printf(r.pool, "%s The %sbranch was followed to %s = %s, where %s.", text,
                               branch->n_ends == 1 ? ""
                               : branch->births[branch->n_ends - 1].kind == DDE_BORN_AT_DOUBLING
                                   ? "last doubled "
                                   : "last ",
                               r.name, dde_show(end->value).text, end->reason);
    }
    dde_say(out, "%s%s", text, tell_spacing(&r));
}
