/* A result from the grids: its usual view, with profiles, errors and what the grids were. */
#include "presentation/output/views/space/steady.h"

#include "presentation/output/views/parts.h"
#include "rest/equilibria/survey.h"
#include "rest/spectrum/local.h"
#include "studies/claims/summary.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    MOST_PANELS = 4
};

/* A steady state of a result, and the object of its tree that it belongs to. */
typedef struct {
    const char *list; /* the key of the list that holds that object; NULL for the tree itself */
    int index;
    const double *x;
    const char *title;
} shown_state;

typedef struct {
    int count;
    shown_state *items;
} shown_states;

static void add_hopf(shown_states *all, const dde_model *model, const dde_hopf *hopf,
                     dde_pool *pool) {
    const char *name = model->params[hopf->range.param].name;
    for (int k = 0; k < hopf->n_crossings; k++) {
        const dde_crossing *it = &hopf->crossings[k];
        const char *title = dde_pool_printf(pool, "%s = %.4g", name, it->value);
        DDE_APPEND(
            pool, all->items, all->count,
            (shown_state){"crossings", k, it->equilibrium, hopf->is_pure_lag ? NULL : title});
    }
    for (int k = 0; k < hopf->n_steady; k++) {
        const dde_steady_bifurcation *it = &hopf->steady[k];
        const char *title = dde_pool_printf(pool, "%s = %.4g", name, it->value);
        DDE_APPEND(pool, all->items, all->count,
                   (shown_state){"steady_bifurcations", k, it->equilibrium, title});
    }
}

static shown_states list_states(const dde_view *view, const dde_model *model, const void *result,
                                dde_pool *pool) {
    shown_states all = {0};
    if (view == &dde_survey_view || view == &dde_summary_view) {
        const dde_survey *survey =
            view == &dde_survey_view ? result : &((const dde_summary *)result)->survey;
        for (int k = 0; k < survey->count; k++) {
            const dde_surveyed *it = &survey->items[k];
            const char *title =
                dde_pool_printf(pool, "E%d, %s", k + 1, dde_stability_name(it->stability));
            DDE_APPEND(pool, all.items, all.count, (shown_state){"equilibria", k, it->x, title});
        }
    } else if (view == &dde_roots_view || view == &dde_hopf_view) {
        const double *x = view == &dde_hopf_view ? ((const dde_hopf *)result)->equilibrium
                                                 : ((const dde_local *)result)->equilibrium;
        DDE_APPEND(pool, all.items, all.count, (shown_state){NULL, 0, x, "at the start"});
    }
    if (view == &dde_hopf_view) {
        add_hopf(&all, model, result, pool);
    }
    return all;
}

static json_t *profile_json(const dde_model *model, const double *x) {
    const dde_profile profile = dde_profile_of(model, x);
    const int across = profile.counts[0], up = profile.counts[1];
    json_t *object = json_object();
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        json_t *points = json_array();
        for (int k = 0; k < profile.counts[axis]; k++) {
            json_array_append_new(points, dde_json_number(dde_profile_point(&profile, axis, k)));
        }
        json_object_set_new(object, dde_axis_name(model, axis), points);
    }
    for (int i = 0; i < model->n_visible; i++) {
        const double *values = profile.values + i * across * up;
        json_t *rows = up > 1 ? json_array() : dde_json_numbers(across, values);
        for (int k = 0; up > 1 && k < up; k++) {
            json_array_append_new(rows, dde_json_numbers(across, values + k * across));
        }
        json_object_set_new(object, model->states[i].name, rows);
    }
    return object;
}

static json_t *plain_tree(const dde_on_grids *shown, const void *result) {
    const dde_system *system = &shown->refined.system;
    dde_pool scratch = {0};
    json_t *tree = shown->view->tree(system, result);
    const shown_states all = list_states(shown->view, system->model, result, &scratch);
    for (const shown_state *it = all.items; it < all.items + all.count; it++) {
        json_t *owner =
            it->list ? json_array_get(json_object_get(tree, it->list), (size_t)it->index) : tree;
        json_object_set_new(owner, "profile", profile_json(system->model, it->x));
    }
    dde_pool_free(&scratch);
    return tree;
}

static double largest_gap(json_t *a, const json_t *b) {
    double gap = json_is_real(a) ? fabs(json_real_value(a) - dde_json_value(b)) : 0;
    for (size_t k = 0; k < json_array_size(a); k++) {
        gap = fmax(gap, largest_gap(json_array_get(a, k), json_array_get(b, k)));
    }
    return gap;
}

/* A tree of the same shape with the difference of each number, and one for each whole profile. NULL
 * where there is no number. */
static json_t *errors_json(json_t *own, const json_t *rougher, bool is_profile) {
    if (json_is_real(own) || (is_profile && json_is_array(own))) {
        return dde_json_number(largest_gap(own, rougher));
    }
    json_t *errors = json_is_array(own) ? json_array() : json_object(), *value = NULL;
    const char *key = NULL;
    bool has_any = false;
    for (size_t k = 0; k < json_array_size(own); k++) {
        json_t *error = errors_json(json_array_get(own, k), json_array_get(rougher, k), false);
        has_any |= error != NULL;
        json_array_append_new(errors, error ? error : json_null());
    }
    json_object_foreach(own, key, value) {
        json_t *error = errors_json(value, json_object_get(rougher, key),
                                    is_profile || strcmp(key, "profile") == 0);
        has_any |= error && json_object_set_new(errors, key, error) == 0;
    }
    if (!has_any) {
        json_decref(errors);
    }
    return has_any ? errors : NULL;
}

static json_t *tree_of(const dde_system *system, const void *result) {
    const dde_on_grids *shown = result;
    const dde_refined *refined = &shown->refined;
    json_t *tree = plain_tree(shown, refined->result);
    json_t *rougher = refined->rougher ? plain_tree(shown, refined->rougher) : NULL;
    json_t *errors = rougher ? errors_json(tree, rougher, false) : NULL;
    json_decref(rougher);
    json_object_set_new(tree, "errors", errors ? errors : json_null());
    json_object_set_new(tree, "grid",
                        json_pack("{so so sb}", "cells",
                                  dde_axes_of(system->model) > 1
                                      ? json_pack("[ii]", refined->cells[0], refined->cells[1])
                                      : json_integer(refined->cells[0]),
                                  "error", dde_json_number(refined->error), "confirmed",
                                  refined->is_confirmed));
    return tree;
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_on_grids *shown = result;
    const dde_refined *refined = &shown->refined;
    dde_say(out, "%sEach state varies in space, and is given by its mean over the habitat.",
            refined->is_confirmed ? "" : "Not confirmed by the grids (see the notes). ");
    shown->view->text(out, &refined->system, refined->result);
    const char *cells =
        dde_pool_printf(out->pool, dde_axes_of(system->model) > 1 ? "%d by %d" : "%d",
                        refined->cells[0], refined->cells[1]);
    dde_say(out, "The finest grid has %s cells. %s", cells,
            isnan(refined->error)
                ? "The numbers have no estimate of their error."
                : dde_pool_printf(out->pool,
                                  "From the coarser ones, the main numbers have a "
                                  "relative error of about %.0e or less; " DDE_JSON
                                  " gives each one's.",
                                  fmax(refined->error, DBL_EPSILON)));
}

static void write_csv(dde_table *table, const void *result) {
    const dde_on_grids *shown = result;
    shown->view->csv(table, shown->refined.result);
}

static void draw_lines(dde_figure *figure, const dde_model *model, shown_states all, int state) {
    dde_panel *panel = dde_figure_panel(figure, state == 0 ? "Steady states" : NULL,
                                        dde_axis_name(model, 0), model->states[state].name);
    for (int k = 0; k < all.count; k++) {
        const dde_profile profile = dde_profile_of(model, all.items[k].x);
        const char *title = all.items[k].title;
        dde_series *line = title ? dde_panel_series(panel, DDE_STYLE_SOLID, k,
                                                    all.count > 1 && state == 0 ? title : NULL)
                                 : NULL;
        for (int j = 0; j < profile.counts[0]; j++) {
            dde_series_add(line, dde_profile_point(&profile, 0, j),
                           profile.values[state * profile.counts[0] + j]);
        }
    }
}

static void draw_map(dde_figure *figure, const dde_model *model, const shown_state *shown,
                     int state) {
    const dde_profile profile = dde_profile_of(model, shown->x);
    const int across = profile.counts[0], up = profile.counts[1];
    dde_panel *panel = dde_figure_panel(figure, shown->list ? shown->title : "Steady state",
                                        dde_axis_name(model, 0), dde_axis_name(model, 1));
    dde_panel_limits(panel, profile.ends[0], profile.ends[1], profile.ends[2], profile.ends[3]);
    dde_panel_z(panel, model->states[state].name, false);
    dde_series *image = dde_panel_series(panel, DDE_STYLE_IMAGE, 0, NULL);
    for (int k = 0; k < across * up; k++) {
        dde_series_add_3d(image, dde_profile_point(&profile, 0, k / up),
                          dde_profile_point(&profile, 1, k % up),
                          profile.values[(state * up + k % up) * across + k / up]);
    }
}

/* A map shows one steady state: the start, or the last of a list, which has the most species. */
static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_on_grids *shown = result;
    const dde_model *model = system->model;
    if (shown->view->figure) {
        shown->view->figure(figure, &shown->refined.system, shown->refined.result);
    }
    const shown_states all = list_states(shown->view, model, shown->refined.result, &figure->pool);
    for (int i = 0; all.count > 0 && i < model->n_visible && i < MOST_PANELS; i++) {
        if (dde_axes_of(model) > 1) {
            draw_map(figure, model, all.items->list ? &all.items[all.count - 1] : all.items, i);
        } else {
            draw_lines(figure, model, all, i);
        }
    }
}

const dde_view dde_on_grids_view = {
    .tree = tree_of, .text = write_text, .csv = write_csv, .figure = draw};
