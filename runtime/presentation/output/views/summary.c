#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>

enum {
    MOST_NAMED = 4
};

/* Relative: the analysed equilibrium and the survey's come from different runs of Newton's method,
 * which at a multiple one keeps only half the digits. */
static const double SAME_POINT = 1e-6;

/* "tau1 = 0, tau2 = 0.44", without one of them. */
static const char *delays_text(const dde_system *system, const dde_summary *summary, int skipped,
                               dde_pool *pool) {
    dde_list list = {.pool = pool};
    for (int k = 0; k < summary->n_delays; k++) {
        const int j = summary->delays[k].param;
        if (j != skipped) {
            dde_list_add(&list, "%s = %s", system->model->params[j].name,
                         dde_show(system->c[j]).text);
        }
    }
    return dde_list_text(&list);
}

static const char *behaviour_text(const dde_model *model, const dde_spectrum *spectrum,
                                  dde_pool *pool) {
    const dde_stability stability = dde_stability_of(spectrum);
    if (stability == DDE_UNDECIDED) {
        return spectrum->is_confirmed
                   ? "its stability is undecided: a root is on the imaginary axis"
                   : "its stability is undecided: the roots were not all found";
    }
    const char *verdict = stability == DDE_STABLE ? "it is stable" : "it is unstable";
    if (spectrum->count == 0 || !spectrum->is_confirmed || spectrum->limit) {
        return verdict;
    }
    const double complex root = spectrum->roots[0].value;
    const char *shape =
        spectrum->modes && stability == DDE_UNSTABLE
            ? dde_pool_printf(pool, ". The fastest is %s",
                              dde_show_mode(model, pool, spectrum->modes->of_root[0]))
            : "";
    const char *swing = cimag(root) == 0 ? ""
                                         : dde_pool_printf(pool, ", oscillating with period %.4g",
                                                           2 * M_PI / cimag(root));
    return dde_pool_printf(pool, "%s: small disturbances %s every %.4g time units%s%s", verdict,
                           stability == DDE_STABLE ? "halve" : "double", M_LN2 / fabs(creal(root)),
                           swing, shape);
}

static void print_present(dde_document *out, const dde_system *system, const dde_summary *summary) {
    if (summary->refusal) {
        dde_say(out, "No equilibrium is analysed further: %s", summary->refusal);
        return;
    }
    const char *delays = delays_text(system, summary, DDE_NONE, out->pool);
    dde_say(out, "The equilibrium analysed is %s. At %s %s.",
            dde_show_state(out->pool, system->model, summary->equilibrium),
            delays[0] ? delays : "these parameter values",
            behaviour_text(system->model, &summary->spectrum, out->pool));
}

static bool is_analysed(const dde_model *model, const dde_summary *summary, const double *x) {
    bool is_same = !summary->refusal;
    for (int i = 0; is_same && i < model->n_visible; i++) {
        is_same = fabs(x[i] - summary->equilibrium[i]) <= SAME_POINT * fabs(x[i]);
    }
    return is_same;
}

static bool is_stable_rival(const dde_model *model, const dde_summary *summary, int k) {
    const dde_surveyed *item = &summary->survey.items[k];
    return item->stability == DDE_STABLE && !is_analysed(model, summary, item->x);
}

/* An odd count means a real root above 0, and no lag can move a root through 0. */
static bool is_saddle(const dde_summary *summary) {
    return !summary->refusal && summary->spectrum.is_confirmed &&
           summary->spectrum.unstable % 2 == 1 && !summary->spectrum.modes;
}

/* Where solutions may oscillate instead: it is unstable, but a shorter lag might change that. */
static bool is_oscillating_rival(const dde_model *model, const dde_summary *summary, int k) {
    const dde_surveyed *item = &summary->survey.items[k];
    return is_saddle(summary) && item->site == DDE_SITE_INTERIOR && item->unstable_roots > 0 &&
           item->unstable_roots % 2 == 0 && cimag(item->rightmost) != 0 &&
           !is_analysed(model, summary, item->x);
}

typedef bool rival_test(const dde_model *model, const dde_summary *summary, int k);

/* "Also stable: E1 (x = 0); E3 (x = 4). ", or "" if there is none. */
static const char *rivals_text(const dde_model *model, const dde_summary *summary, rival_test *test,
                               const char *heading, dde_pool *pool) {
    dde_list list = {pool, .joint = "; ", .most = MOST_NAMED};
    for (int k = 0; k < summary->survey.count; k++) {
        if (test(model, summary, k)) {
            dde_list_add(&list, "E%d (%s)", k + 1,
                         dde_show_state(pool, model, summary->survey.items[k].x));
        }
    }
    return list.count > 0 ? dde_pool_printf(pool, "%s %s. ", heading, dde_list_text(&list)) : "";
}

static void print_rivals(dde_document *out, const dde_model *model, const dde_summary *summary) {
    const bool is_stable = !summary->refusal && dde_stability_of(&summary->spectrum) == DDE_STABLE;
    const char *stable = rivals_text(
        model, summary, is_stable_rival,
        is_stable ? "Where a solution ends depends on its history, since it can also settle at"
                  : "Solutions can settle at the stable",
        out->pool);
    const char *oscillating =
        rivals_text(model, summary, is_oscillating_rival, "Oscillations grow around", out->pool);
    if (*stable || *oscillating) {
        dde_say(out, "%s%s%s" DDE_OPTION("at") " chooses the equilibrium to analyse.",
                is_saddle(summary) ? "It is a saddle, which solutions leave. " : "", stable,
                oscillating);
    }
}

static void print_delay(dde_document *out, const dde_system *system, const dde_summary *summary,
                        int k) {
    const dde_delay_effect *effect = &summary->delays[k];
    const char *others = delays_text(system, summary, effect->param, out->pool);
    dde_say(out, "Varying %s%s%s:", system->model->params[effect->param].name,
            others[0] ? ", with " : "", others);
    if (effect->failure) {
        dde_say(out, "That failed: %s", effect->failure);
    } else {
        dde_hopf_verdict(out, system, &effect->hopf);
    }
}

void dde_summary_verdict(dde_document *out, const dde_system *system, const dde_summary *summary) {
    print_present(out, system, summary);
    print_rivals(out, system->model, summary);
    for (int k = 0; k < summary->n_delays; k++) {
        print_delay(out, system, summary, k);
    }
}

static bool has_delay(const dde_model *model) {
    for (int j = 0; j < model->n_params; j++) {
        if (model->params[j].is_delay && !model->params[j].definition) {
            return true;
        }
    }
    return false;
}

static void say_next_step(dde_document *out, const dde_system *system, const dde_summary *summary) {
    const char *command = DDE_COMMAND("simulate", DDE_WITH_FORM("until", "T"));
    const char *use = "shows what solutions do", *before = "";
    if (!summary->refusal && summary->n_delays == 0) {
        command = DDE_COMMAND("hopf", DDE_WITH_FORM("vary", "NAME=LO:HI"));
        use = "finds where stability changes with any parameter";
        before = has_delay(system->model) ? "" : "The spec has no delay to vary. ";
    } else if (!summary->refusal) {
        const dde_delay_effect *first = &summary->delays[0];
        command = dde_pool_printf(out->pool, DDE_COMMAND("hopf", DDE_WITH_FORM("vary", "%s=0:%s")),
                                  system->model->params[first->param].name,
                                  first->failure ? "HI" : dde_show(first->hopf.range.hi).text);
        use = "gives every crossing and the normal form";
    }
    dde_say(out, "%sNext: '%s' %s; %s lists the commands.", before, command, use,
            DDE_COMMAND("", DDE_WITH_FLAG("help")));
}

static void summary_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_summary *summary = result;
    if (summary->has_survey) {
        dde_survey_brief(out, system, &summary->survey);
    }
    dde_summary_verdict(out, system, summary);
    say_next_step(out, system, summary);
}

static json_t *delay_json(const dde_system *system, const dde_delay_effect *effect) {
    if (!effect->failure) {
        return dde_hopf_view.tree(system, &effect->hopf);
    }
    return json_pack("{so so}", "parameter",
                     dde_json_text(system->model->params[effect->param].name), "failure",
                     dde_json_text(effect->failure));
}

static json_t *stable_rivals_json(const dde_model *model, const dde_summary *summary) {
    json_t *list = json_array();
    for (int k = 0; k < summary->survey.count; k++) {
        if (is_stable_rival(model, summary, k)) {
            json_array_append_new(list, dde_json_state(model, summary->survey.items[k].x));
        }
    }
    return list;
}

static json_t *summary_json(const dde_system *system, const void *result) {
    const dde_summary *summary = result;
    json_t *object = summary->has_survey ? dde_survey_view.tree(system, &summary->survey)
                                         : json_pack("{sn}", "equilibria");
    const dde_stability stability =
        summary->refusal ? DDE_UNDECIDED : dde_stability_of(&summary->spectrum);
    json_t *delays = json_array();
    for (int k = 0; k < summary->n_delays; k++) {
        json_array_append_new(delays, delay_json(system, &summary->delays[k]));
    }
    json_object_set_new(object, "refusal", dde_json_text(summary->refusal));
    json_object_set_new(
        object, "equilibrium",
        dde_json_state(system->model, summary->refusal ? NULL : summary->equilibrium));
    json_object_set_new(object, "stable", dde_json_stability(stability));
    json_object_set_new(object, "other_stable", stable_rivals_json(system->model, summary));
    json_object_set_new(object, "delays", delays);
    return object;
}

const dde_view dde_summary_view = {.text = summary_text, .tree = summary_json};
