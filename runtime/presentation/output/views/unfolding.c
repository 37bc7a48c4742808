/* The normal forms of a chart's special points, and what lies near each. */
#include "presentation/output/views/parts.h"

#include <math.h>
#include <string.h>

enum {

    MOST_PARAGRAPHS = 8,
    SHOWN_COEFFICIENTS = 2 /* of each point in the table; they decide its case */
};

/* The subject of a sentence on one curve of each kind, and on two. */
static const struct {
    const char *key, *one, *two;
} CURVES[] = {
    [DDE_LEAVES_CYCLE_FOLD] = {"cycle_fold", "The curve of cycle folds leaves", ""},
    [DDE_LEAVES_TORUS] = {"torus", "The torus curve leaves", "Two torus curves leave"},
    [DDE_LEAVES_HOMOCLINIC] = {"homoclinic", "The homoclinic curve leaves",
                               "Two homoclinic curves leave"},
    [DDE_LEAVES_FOLD] = {"fold", "The folds open", ""},
    [DDE_LEAVES_HOPF] = {"hopf", "", ""},
    [DDE_LEAVES_CYCLE_BRANCH] = {"cycle_branch_point", "", "The edges of the wedge leave"},
    [DDE_LEAVES_PATTERN_BRANCH] = {"pattern_branch_point", "", "The edges of the wedge leave"}};

static json_t *departure_json(const dde_model *model, const dde_chart *chart,
                              const dde_departure *curve) {
    const double length = hypot(curve->along[0], curve->along[1]);
    const double direction[] = {curve->along[0] / length + 0, curve->along[1] / length + 0};
    return json_pack("{ss so}", "type", CURVES[curve->kind].key, "direction",
                     dde_json_varied(model, 2, chart->ranges, direction));
}

json_t *dde_json_unfolding(const dde_model *model, const dde_chart *chart,
                           const dde_unfolding *unfolding) {
    if (unfolding->n_coefficients == 0) {
        return json_null();
    }
    json_t *object = json_object(), *curves = json_array();
    for (int k = 0; k < unfolding->n_coefficients; k++) {
        const dde_coefficient *coefficient = &unfolding->coefficients[k];
        json_object_set_new(object, coefficient->name, dde_json_number(coefficient->value));
    }
    for (int k = 0; k < unfolding->n_departures; k++) {
        json_array_append_new(curves, departure_json(model, chart, &unfolding->departures[k]));
    }
    json_object_set_new(object, "case", dde_json_text(unfolding->name));
    json_object_set_new(object, "degeneracy", dde_json_text(unfolding->degeneracy));
    json_object_set_new(object, "nearby", dde_json_text(unfolding->nearby));
    json_object_set_new(object, "curves", curves);
    return object;
}

typedef struct {
    dde_document *out;
    const char *names[2];
    int count;
    const dde_chart_special *const *listed;
} listing;

static const char *coefficients_text(const dde_unfolding *unfolding, dde_pool *pool) {
    dde_list list = {.pool = pool};
    for (int k = 0; k < unfolding->n_coefficients && k < SHOWN_COEFFICIENTS; k++) {
        const dde_coefficient *shown = &unfolding->coefficients[k];
        if (!isnan(shown->value)) {
            dde_list_add(&list, "%s = %s", shown->name, dde_show(shown->value).text);
        }
    }
    return dde_list_text(&list);
}

static void write_table(listing *all) {
    dde_table *table = dde_say_table(all->out, "Their normal forms:");
    DDE_TABLE_ROW(table, "point", "type", "case", "coefficients");
    for (int k = 0; k < all->count; k++) {
        const dde_unfolding *unfolding = &all->listed[k]->unfolding;
        dde_table_number(table, k + 1);
        DDE_TABLE_ROW(table, dde_special_names[all->listed[k]->kind].name,
                      unfolding->name ? unfolding->name : "degenerate",
                      coefficients_text(unfolding, all->out->pool));
    }
}

static const char *heading_text(listing *all, const dde_departure *curve) {
    dde_list list = {all->out->pool, .joint = " and "};
    for (int axis = 0; axis < 2; axis++) {
        if (curve->along[axis] != 0) {
            dde_list_add(&list, "%s %s", curve->along[axis] > 0 ? "greater" : "smaller",
                         all->names[axis]);
        }
    }
    return dde_list_text(&list);
}

static const char *departures_text(listing *all, const dde_unfolding *unfolding) {
    const dde_departure *curves = unfolding->departures;
    if (unfolding->n_departures == 0) {
        return "";
    }
    const char *first = heading_text(all, curves);
    const char *last = heading_text(all, &curves[unfolding->n_departures - 1]);
    const bool are_alike = strcmp(first, last) == 0;
    return dde_pool_printf(all->out->pool, " %s towards %s%s%s.",
                           unfolding->n_departures > 1 ? CURVES[curves->kind].two
                                                       : CURVES[curves->kind].one,
                           first, are_alike ? "" : ", and towards ", are_alike ? "" : last);
}

static const char *remark_on(listing *all, const dde_chart_special *special) {
    const dde_unfolding *unfolding = &special->unfolding;
    if (unfolding->degeneracy) {
        return dde_pool_printf(all->out->pool,
                               "The normal form does not decide what lies nearby: %s.",
                               unfolding->degeneracy);
    }
    return dde_pool_printf(all->out->pool, "%s%s", unfolding->nearby,
                           special->unstable > 0 ? "" : departures_text(all, unfolding));
}

/* Says the remark on one point for all later ones that share it, and clears theirs. */
static void say_remark(listing *all, const char **remarks, int first) {
    const char *remark = remarks[first];
    dde_list numbers = {.pool = all->out->pool};
    for (int k = first; k < all->count; k++) {
        if (remarks[k] && strcmp(remarks[k], remark) == 0) {
            dde_list_add(&numbers, "%d", k + 1);
            remarks[k] = NULL;
        }
    }
    dde_say(all->out, "Point%s %s. %s", numbers.count > 1 ? "s" : "", dde_list_text(&numbers),
            remark);
}

static void write_remarks(listing *all) {
    const char **remarks = DDE_NEW(all->out->pool, const char *, all->count);
    for (int k = 0; remarks && k < all->count; k++) {
        remarks[k] = remark_on(all, all->listed[k]);
    }
    for (int k = 0, said = 0; remarks && k < all->count && said <= MOST_PARAGRAPHS; k++) {
        if (remarks[k] && said++ < MOST_PARAGRAPHS) {
            say_remark(all, remarks, k);
        } else if (remarks[k]) {
            dde_say(all->out, DDE_JSON " says what lies near the other points.");
        }
    }
}

void dde_unfoldings_text(dde_document *out, const dde_model *model, const dde_chart *chart,
                         int count, const dde_chart_special *const *listed) {
    listing all = {.out = out,
                   .names = {model->params[chart->ranges[0].param].name,
                             model->params[chart->ranges[1].param].name},
                   .count = count,
                   .listed = listed};
    if (chart->special[chart->n_special - 1].unfolding.n_coefficients > 0) {
        write_table(&all);
        write_remarks(&all);
    }
}
