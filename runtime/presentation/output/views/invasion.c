#include "presentation/output/views/invasion.h"

#include "presentation/output/views/parts.h"
#include "rest/crossings/invasion.h"
#include "rest/equilibria/point.h"

static const char *invaders_text(const dde_model *model, const bool *invaders, dde_pool *pool) {
    const char *text = "";
    for (int i = 0; i < model->n_visible; i++) {
        if (invaders[i]) {
            text = dde_pool_printf(pool, "%s%s%s", text, *text ? ", " : "", model->states[i].name);
        }
    }
    return text;
}

static void tell_threshold(FILE *out, const dde_model *model, const char *name,
                           const dde_invasion_threshold *threshold) {
    dde_pool pool = {0};
    dde_say_next(out, "Invasion threshold: %s can invade just %s %s = %s, at the equilibrium %s.%s",
                 invaders_text(model, threshold->invaders, &pool),
                 threshold->is_above ? "above" : "below", name, dde_show(threshold->value).text,
                 dde_show_state(&pool, model, threshold->resident),
                 threshold->is_backward
                     ? " The bifurcation is backward: the equilibrium with the invader lies on the "
                       "side where it cannot invade."
                     : "");
    dde_pool_free(&pool);
}

static void tell_thresholds(FILE *out, const dde_system *system, const dde_invasion *invasion) {
    const dde_model *model = system->model;
    const char *name = model->params[invasion->hopf.range.param].name;
    dde_say(out, "At %s = %s no equilibrium with every state positive was found.", name,
            dde_show(invasion->present).text);
    for (int k = 0; k < invasion->n_thresholds; k++) {
        tell_threshold(out, model, name, &invasion->thresholds[k]);
    }
    dde_say_next(out, "What follows is about %s%s.",
                 invasion->n_thresholds == 0 ? "one that exists elsewhere in the range"
                 : invasion->n_thresholds == 1
                     ? "the equilibrium that is born there"
                     : "the equilibrium that is born at the last of these",
                 dde_is_positive(model, invasion->hopf.equilibrium)
                     ? ""
                     : ". No further threshold was found on it in the range");
    fputc('\n', out);
}

static void invasion_text(FILE *out, const dde_system *system, const void *result) {
    const dde_invasion *invasion = result;
    tell_thresholds(out, system, invasion);
    dde_hopf_view.text(out, &invasion->system, &invasion->hopf);
}

void dde_invasion_verdict(FILE *out, const dde_system *system, const void *result) {
    const dde_invasion *invasion = result;
    tell_thresholds(out, system, invasion);
    dde_hopf_verdict(out, &invasion->system, &invasion->hopf);
}

static json_t *threshold_json(const dde_model *model, const dde_invasion_threshold *threshold) {
    json_t *states = json_array();
    for (int i = 0; i < model->n_visible; i++) {
        if (threshold->invaders[i]) {
            json_array_append_new(states, dde_json_text(model->states[i].name));
        }
    }
    return json_pack("{so so ss sb so}", "value", dde_json_number(threshold->value), "states",
                     states, "side", threshold->is_above ? "above" : "below", "backward",
                     threshold->is_backward, "equilibrium",
                     dde_json_state(model, threshold->resident));
}

static json_t *invasion_json(const dde_system *system, const void *result) {
    const dde_invasion *invasion = result;
    json_t *object = dde_hopf_view.json(&invasion->system, &invasion->hopf);
    json_t *thresholds = json_array();
    for (int k = 0; k < invasion->n_thresholds; k++) {
        json_array_append_new(thresholds, threshold_json(system->model, &invasion->thresholds[k]));
    }
    json_object_set_new(object, "start",
                        dde_json_number(invasion->system.c[invasion->hopf.range.param]));
    json_object_set_new(object, "invasion_thresholds", thresholds);
    return object;
}

static void invasion_csv(FILE *out, const dde_system *system, const void *result) {
    (void)system;
    const dde_invasion *invasion = result;
    dde_hopf_view.csv(out, &invasion->system, &invasion->hopf);
}

static void invasion_figure(dde_figure *figure, const dde_system *system, const void *result) {
    (void)system;
    const dde_invasion *invasion = result;
    dde_hopf_view.figure(figure, &invasion->system, &invasion->hopf);
}

const dde_view dde_invasion_view = {invasion_text, invasion_json, invasion_csv, invasion_figure};
