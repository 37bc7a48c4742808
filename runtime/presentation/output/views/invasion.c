/* The result of `hopf` from where a species is absent: its thresholds, and then the usual view. */
#include "rest/invasion/invasion.h"
#include "presentation/output/views/parts.h"
#include "rest/equilibria/point.h"

static void tell_threshold(dde_document *out, const dde_model *model, const char *name,
                           const dde_invasion_threshold *threshold) {
    dde_say(out, "Invasion threshold: %s can invade just %s %s = %s, at the equilibrium %s.%s",
            dde_list_states((dde_list){.pool = out->pool}, model, threshold->invaders, true),
            threshold->is_above ? "above" : "below", name, dde_show(threshold->value).text,
            dde_show_state(out->pool, model, threshold->resident),
            threshold->is_backward
                ? " The bifurcation is backward: the equilibrium with the invader lies on the "
                  "side where it cannot invade."
                : "");
}

static void tell_thresholds(dde_document *out, const dde_system *system,
                            const dde_invasion *invasion) {
    const dde_model *model = system->model;
    const char *name = model->params[invasion->hopf.range.param].name;
    dde_say(out, "At %s = %s no equilibrium with every state positive was found.", name,
            dde_show(invasion->present).text);
    for (int k = 0; k < invasion->n_thresholds; k++) {
        tell_threshold(out, model, name, &invasion->thresholds[k]);
    }
    dde_say(out, "What follows is about %s%s.",
            invasion->n_thresholds == 0   ? "one that exists elsewhere in the range"
            : invasion->n_thresholds == 1 ? "the equilibrium that is born there"
                                          : "the equilibrium that is born at the last of these",
            dde_is_positive(model, invasion->hopf.equilibrium) || invasion->bare.resident
                ? ""
                : ". No further threshold was found on it in the range");
}

static void invasion_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_invasion *invasion = result;
    tell_thresholds(out, system, invasion);
    dde_hopf_view.text(out, &invasion->system, &invasion->hopf);
}

void dde_invasion_verdict(dde_document *out, const dde_system *system, const void *result) {
    const dde_invasion *invasion = result;
    tell_thresholds(out, system, invasion);
    dde_hopf_verdict(out, &invasion->system, &invasion->hopf);
}

static json_t *threshold_json(const dde_model *model, const void *item) {
    const dde_invasion_threshold *threshold = item;
    return json_pack("{so so ss sb so}", "value", dde_json_number(threshold->value), "states",
                     dde_json_names(model, threshold->invaders), "side",
                     threshold->is_above ? "above" : "below", "backward", threshold->is_backward,
                     "equilibrium", dde_json_state(model, threshold->resident));
}

static json_t *invasion_json(const dde_system *system, const void *result) {
    const dde_invasion *invasion = result;
    json_t *object = dde_hopf_view.tree(&invasion->system, &invasion->hopf);

    json_object_set_new(object, "start",
                        dde_json_number(invasion->system.c[invasion->hopf.range.param]));
    json_object_set_new(
        object, "invasion_thresholds",
        DDE_JSON_LIST(threshold_json, system->model, invasion->n_thresholds, invasion->thresholds));
    return object;
}

static void invasion_figure(dde_figure *figure, const dde_system *system, const void *result) {
    (void)system;
    const dde_invasion *invasion = result;
    dde_hopf_view.figure(figure, &invasion->system, &invasion->hopf);
}

const dde_view dde_invasion_view = {
    .tree = invasion_json, .text = invasion_text, .csv = dde_hopf_csv, .figure = invasion_figure};
