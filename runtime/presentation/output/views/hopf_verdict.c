/* The result of `hopf` in words, for a reader who does not work with characteristic roots. */
#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>

enum {
    MOST_SPANS = 6,
    MOST_TOLD = 4
};

const char *dde_show_spans(dde_list list, int count, const dde_span *spans) {
    for (int k = 0; k < count; k++) {
        dde_list_add(&list, "from %s to %s", dde_show(spans[k].lo).text,
                     dde_show(spans[k].hi).text);
    }
    return dde_list_text(&list);
}

static const char *spans_text(int count, const dde_span *spans, dde_pool *pool) {
    return dde_show_spans((dde_list){pool, .last_joint = " and ", .most = MOST_SPANS}, count,
                          spans);
}

static bool is_whole(int count, const dde_span *spans, dde_range range) {
    return count == 1 && spans[0].lo <= range.lo && spans[0].hi >= range.hi;
}

static const char *stability_text(const dde_hopf *hopf, const char *name, dde_pool *pool) {
    const dde_span range = {hopf->range.lo, hopf->range.hi};
    const char *whole = spans_text(1, &range, pool);
    if (hopf->stable_for_all_delays == DDE_YES) {
        return dde_pool_printf(pool, "The equilibrium is stable for every value of %s.", name);
    }
    if (hopf->is_essentially_unstable) {
        return "The equilibrium is unstable at every positive delay, through its essential "
               "spectrum.";
    }
    const char *subject = hopf->is_folded ? "Some equilibrium of the branch" : "The equilibrium";
    if (is_whole(hopf->n_stable, hopf->stable, hopf->range)) {
        return dde_pool_printf(pool, "%s is stable for all %s %s.", subject, name, whole);
    }
    if (hopf->n_stable > 0) {
        return dde_pool_printf(pool, "%s is stable for %s %s (of the range %s).", subject, name,
                               spans_text(hopf->n_stable, hopf->stable, pool), whole);
    }
    if (hopf->is_marginal || !hopf->is_confirmed) {
        return dde_pool_printf(pool, "The equilibrium is not shown to be stable for any %s %s.",
                               name, whole);
    }
    if (!is_whole(hopf->n_reached, hopf->reached, hopf->range)) {
        return "The equilibrium is unstable as far as it was followed.";
    }
    if (hopf->n_crossings > 0 && hopf->crossings[0].value == range.lo) {
        return dde_pool_printf(pool, "The equilibrium is unstable for all %s above %s, up to %s.",
                               name, dde_show(range.lo).text, dde_show(range.hi).text);
    }
    return dde_pool_printf(pool, "The equilibrium is unstable for all %s %s%s.", name, whole,
                           hopf->is_pure_lag && range.lo == 0 ? ", so even without this delay"
                                                              : "");
}

static const char *scope_text(const dde_hopf *hopf, const char *name, dde_pool *pool) {
    if (hopf->n_reached > 0 && !is_whole(hopf->n_reached, hopf->reached, hopf->range)) {
        return dde_pool_printf(pool, " It could be followed only for %s %s.", name,
                               spans_text(hopf->n_reached, hopf->reached, pool));
    }
    if (hopf->is_confirmed && hopf->n_crossings == 0 && hopf->n_families > 0 &&
        hopf->families[0].first > hopf->range.hi) {
        return dde_pool_printf(pool, " The first crossing lies beyond the range, at %s = %s.", name,
                               dde_show(hopf->families[0].first).text);
    }
    return "";
}

static const char *cycle_text(const dde_crossing *crossing, dde_pool *pool) {
    const char *side = dde_orbits_side(crossing);
    const char *where =
        side ? dde_pool_printf(pool, "just %s this value", side) : "near this value";
    if (crossing->criticality == DDE_DEGENERATE) {
        return dde_pool_printf(pool,
                               "Whether a cycle appears, and on which side, is not decided: %s.",
                               crossing->degeneracy);
    }
    if (crossing->change == 0 || crossing->is_double_hopf) {
        return "The usual Hopf theorem does not apply there.";
    }
    if (crossing->criticality == DDE_SUPERCRITICAL) {
        return dde_pool_printf(pool,
                               "The Hopf bifurcation is supercritical: %s there is a small stable "
                               "cycle, whose amplitude grows gradually from zero.",
                               where);
    }
    return dde_pool_printf(
        pool,
        "The Hopf bifurcation is subcritical: %s a small unstable cycle surrounds "
        "the equilibrium, so a large enough disturbance escapes even there, and "
        "on the other side the change is abrupt.",
        where);
}

static void tell_crossing(dde_document *out, const dde_model *model, const dde_hopf *hopf,
                          const dde_crossing *crossing) {
    const char *name = model->params[hopf->range.param].name;
    const char *which =
        hopf->is_folded ? dde_pool_printf(out->pool, ", where the equilibrium is %s,",
                                          dde_show_state(out->pool, model, crossing->equilibrium))
                        : "";
    const char *event =
        crossing->change > 0 ? "it loses stability to" : "it regains stability from";
    if (crossing->change == 0) {
        event = "a root touches the axis and turns back, giving undamped";
    } else if (hopf->is_marginal || (hopf->is_pure_lag && crossing->value == 0)) {
        event = "a pair of roots crosses the axis, giving";
    }
    dde_say(out, "At %s = %s%s %s oscillations of period %s (frequency omega = %s)%s%s. %s", name,
            dde_show(crossing->value).text, which, event, dde_show(2 * M_PI / crossing->omega).text,
            dde_show(crossing->omega).text, hopf->modes ? ", which are " : "",
            hopf->modes ? dde_show_mode(model, out->pool, crossing->mode) : "",
            cycle_text(crossing, out->pool));
}

static void tell_steady(dde_document *out, const dde_steady_bifurcation *point, const char *name) {
    static const char *const events[] = {
        [DDE_FOLD] = "it meets another equilibrium and both vanish (a fold)",
        [DDE_TRANSCRITICAL] = "it passes through another equilibrium (a transcritical bifurcation)",
        [DDE_PITCHFORK] = "it and two other equilibria merge into one (a pitchfork)",
        [DDE_ZERO_ROOT] = "a real root is at 0",
        [DDE_SINGULARITY_INDUCED] = "a constraint is singular (a singularity-induced bifurcation)"};
    dde_say(out, "At %s = %s %s.", name, dde_show(point->value).text, events[point->kind]);
}

void dde_hopf_verdict(dde_document *out, const dde_system *system, const dde_hopf *hopf) {
    const char *name = system->model->params[hopf->range.param].name;
    dde_say(out, "%s%s%s%s", hopf->is_confirmed ? "" : "Not confirmed (see the notes). ",
            stability_text(hopf, name, out->pool), scope_text(hopf, name, out->pool),
            hopf->is_marginal ? " A root stays on the imaginary axis, as when a quantity is "
                                "conserved, so the linearisation cannot show stability."
                              : "");
    int n_switches = 0;
    int n_told = 0; /* of the steady bifurcations */
    int n_turing = 0;
    for (int k = 0; k < hopf->n_crossings; k++) {
        while (n_told < hopf->n_steady && hopf->steady[n_told].value < hopf->crossings[k].value) {
            tell_steady(out, &hopf->steady[n_told++], name);
        }
        dde_tell_turing(out, hopf, name, hopf->crossings[k].value, &n_turing);
        if (dde_is_switch(&hopf->crossings[k]) && n_switches++ < MOST_TOLD) {
            tell_crossing(out, system->model, hopf, &hopf->crossings[k]);
        }
    }
    dde_tell_turing(out, hopf, name, INFINITY, &n_turing);
    if (n_switches > MOST_TOLD) {
        dde_say(out, "In all, stability changes at %d crossings.", n_switches);
    }
    while (n_told < hopf->n_steady) {
        tell_steady(out, &hopf->steady[n_told++], name);
    }
}
