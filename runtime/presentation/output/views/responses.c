/* The derivatives of equilibria, R0 and critical values, added to the view that has those. */
#include "presentation/output/views/parts.h"

#include "model/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_COLUMNS = 6,
    MOST_PANELS = 4,
    MOST_BARS = 20
};

static const double ROUNDING = 1e-13; /* a smaller elasticity is shown as 0 */

static const double BAR_MARGIN = 0.08; /* beyond the longest bar, as a share of it */

static bool is_of_equilibrium(const dde_response *own) {
    return own->kind == DDE_RESPONSE_STATE || own->kind == DDE_RESPONSE_R0;
}

/* A state that is 0 and stays so is not worth a column. */
static bool is_telling(const dde_model *model, const dde_response *own) {
    bool is_any = own->value != 0;
    for (int j = 0; j < dde_named_params(model); j++) {
        is_any |= own->slopes[j] != 0 && !isnan(own->slopes[j]);
    }
    return is_any;
}

static const char *title_of(const dde_response *own, dde_pool *pool) {
    return dde_pool_printf(pool, "%s = %.4g", own->name, own->value);
}

static void print_table(dde_document *out, const dde_system *system, int varied, int count,
                        const dde_response *const *columns, bool is_elastic) {
    dde_table *table = dde_add_table(out);
    dde_table_cell(table, is_elastic ? "elasticity to" : "derivative in");
    for (int k = 0; k < count; k++) {
        dde_table_cell(table, "%s", title_of(columns[k], out->pool));
    }
    dde_table_end_row(table);
    for (int j = 0; j < dde_named_params(system->model); j++) {
        if (j == varied) {
            continue;
        }
        dde_table_cell(table, "%s", system->model->params[j].name);
        for (int k = 0; k < count; k++) {
            const double value =
                is_elastic ? dde_elasticity(system, columns[k], j) : columns[k]->slopes[j];
            const bool is_rounding =
                system->c[j] != 0 && fabs(dde_elasticity(system, columns[k], j)) < ROUNDING;
            dde_table_cell(table, "%s", dde_show_optional(is_rounding ? 0 : value).text);
        }
        dde_table_end_row(table);
    }
}

/* Prints those of one equilibrium, or all critical values, and gives the first of the next group.
 */
static int print_group(dde_document *out, const dde_system *system, const dde_responses *list,
                       int first) {
    const dde_response *columns[MOST_COLUMNS], *head = &list->items[first];
    int count = 0, n_left_out = 0, end = first;
    for (; end < list->count && (!is_of_equilibrium(head) || list->items[end].item == head->item);
         end++) {
        const bool is_wanted = is_telling(system->model, &list->items[end]);
        n_left_out += is_wanted && count == MOST_COLUMNS;
        if (is_wanted && count < MOST_COLUMNS) {
            columns[count++] = &list->items[end];
        }
    }
    if (count > 0 && is_of_equilibrium(head)) {
        dde_say(out, "Sensitivities at E%d:", head->item + 1);
    } else if (count > 0) {
        dde_say(out, "Sensitivities of the critical values:");
    }
    for (int is_elastic = 0; is_elastic < 2 && count > 0; is_elastic++) {
        print_table(out, system, list->varied, count, columns, is_elastic);
    }
    if (n_left_out > 0) {
        dde_say(out, "CSV and JSON have %d more.", n_left_out);
    }
    return end;
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_with_responses *all = result;
    all->view->text(out, system, all->result);
    for (int k = 0; k < all->responses.count;) {
        k = print_group(out, system, &all->responses, k);
    }
    if (all->responses.count > 0) {
        dde_say(out, "An elasticity is the percentage by which a number changes when the "
                     "parameter rises by 1%%.");
    }
}

static json_t *member(json_t *object, const char *key) {
    if (!json_object_get(object, key)) {
        json_object_set_new(object, key, json_object());
    }
    return json_object_get(object, key);
}

static json_t *owner_of(json_t *whole, const dde_response *own) {
    const char *key = is_of_equilibrium(own)               ? "equilibria"
                      : own->kind == DDE_RESPONSE_CROSSING ? "crossings"
                                                           : "steady_bifurcations";
    json_t *item = json_array_get(json_object_get(whole, key), (size_t)own->item);
    return own->kind == DDE_RESPONSE_R0
               ? json_array_get(json_object_get(item, "invasion"), (size_t)own->part)
               : item;
}

/* The derivatives in each parameter, or the elasticities. */
static json_t *by_parameter(const dde_system *system, int varied, const dde_response *own,
                            bool is_elastic) {
    json_t *object = json_object();
    for (int j = 0; j < dde_named_params(system->model); j++) {
        if (j != varied) {
            json_object_set_new(
                object, system->model->params[j].name,
                dde_json_number(is_elastic ? dde_elasticity(system, own, j) : own->slopes[j]));
        }
    }
    return object;
}

/* An equilibrium has one number for each state under each parameter. */
static void add_to_owner(json_t *owner, const dde_response *own, const json_t *row,
                         const char *key) {
    json_t *numbers = json_object_get(row, key), *place = member(owner, key), *number = NULL;
    const char *param = NULL;
    json_object_foreach(numbers, param, number) {
        const bool is_state = own->kind == DDE_RESPONSE_STATE;
        json_object_set(is_state ? member(place, param) : place, is_state ? own->name : param,
                        number);
    }
}

static json_t *to_json(const dde_system *system, const void *result) {
    static const char *const kinds[] = {"equilibrium", "equilibrium", "crossing",
                                        "steady_bifurcation"};
    const dde_with_responses *all = result;
    json_t *whole = all->view->tree(system, all->result), *rows = json_array();
    for (int k = 0; k < all->responses.count; k++) {
        const dde_response *own = &all->responses.items[k];
        json_t *row =
            json_pack("{ss si so so so so}", "of", kinds[own->kind], "number", own->item + 1,
                      "name", dde_json_text(own->name), "value", dde_json_number(own->value),
                      "sensitivity", by_parameter(system, all->responses.varied, own, false),
                      "elasticity", by_parameter(system, all->responses.varied, own, true));
        add_to_owner(owner_of(whole, own), own, row, "sensitivity");
        add_to_owner(owner_of(whole, own), own, row, "elasticity");
        json_array_append_new(rows, row);
    }
    json_object_set_new(whole, "#responses", rows);
    return whole;
}

static void write_csv(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {"of", .path = "$.#responses.*.of"},
                {"number", .path = "$.#responses.*.number"},
                {"name", .path = "$.#responses.*.name"}, {"value", .path = "$.#responses.*.value"},
                {"parameter", .path = DDE_ROW_KEY}, {"sensitivity", .path = DDE_ROW_VALUE},
                {"elasticity", .path = "$.#responses.*.elasticity.*"});
    dde_table_rows(table, "#responses.*.sensitivity.*");
}

static int by_length(const void *left, const void *right) {
    const double a = fmax(fabs(((const dde_bar *)left)->value), -1);
    const double b = fmax(fabs(((const dde_bar *)right)->value), -1);
    return (a < b) - (a > b);
}

void dde_draw_bars(dde_panel *panel, int count, dde_bar *bars) {
    qsort(bars, (size_t)count, sizeof *bars, by_length);
    dde_series *sides[] = {dde_panel_series(panel, DDE_STYLE_TILES, 0, NULL),
                           dde_panel_series(panel, DDE_STYLE_TILES, 1, NULL)};
    dde_series *lines = dde_panel_series(panel, DDE_STYLE_THIN, DDE_BLACK, NULL);
    double y = 0, reach = 0;
    for (const dde_bar *own = bars; own < bars + count && own < bars + MOST_BARS; own++) {
        if (!isfinite(own->value)) {
            continue;
        }
        y = dde_panel_row(panel, own->name);
        dde_series_bar(sides[own->value < 0], own->value, y);
        dde_series_add(lines, own->lo, y);
        dde_series_add(lines, own->hi, y);
        dde_series_add(lines, NAN, NAN);
        reach = fmax(reach, fmax(fabs(own->value), fmax(-own->lo, own->hi)));
    }
    dde_series_add(lines, 0, 0.5);
    dde_series_add(lines, 0, y - 0.5);
    panel->x.lo = -(panel->x.hi = (1 + BAR_MARGIN) * reach);
}

static void draw_response(dde_figure *figure, const dde_system *system, const dde_response *own) {
    const int count = dde_named_params(system->model);
    dde_bar *bars = DDE_NEW(&figure->pool, dde_bar, count);
    const char *title = title_of(own, &figure->pool);
    if (is_of_equilibrium(own)) {
        title = dde_pool_printf(&figure->pool, "%s at E%d", title, own->item + 1);
    }
    for (int j = 0; bars && j < count; j++) {
        bars[j] = (dde_bar){system->model->params[j].name, dde_elasticity(system, own, j), 0, 0};
    }
    if (bars) {
        dde_draw_bars(dde_figure_panel(figure, title, "elasticity", NULL), count, bars);
    }
}

/* The equilibrium with the most states that are not 0. */
static int fullest_item(const dde_responses *list) {
    int fullest = 0;
    for (int k = 0, count = 0, most = 0; k < list->count; k++) {
        const dde_response *own = &list->items[k];
        count = (k > 0 && own->item == own[-1].item ? count : 0) +
                (own->kind == DDE_RESPONSE_STATE && own->value != 0);
        fullest = count > most ? own->item : fullest;
        most = count > most ? count : most;
    }
    return fullest;
}

/* Critical values and R0 come first, and then the states of that equilibrium. */
static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_responses *list = &((const dde_with_responses *)result)->responses;
    const int fullest = fullest_item(list);
    int n_panels = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (const dde_response *own = list->items; own < list->items + list->count; own++) {
            const bool is_due =
                own->kind == DDE_RESPONSE_STATE ? pass == 1 && own->item == fullest : pass == 0;
            if (is_due && own->value != 0 && n_panels++ < MOST_PANELS) {
                draw_response(figure, system, own);
            }
        }
    }
    if (n_panels == 0) {
        dde_figure_panel(figure, "Nothing was found that has an elasticity", "elasticity", NULL);
    }
}

const dde_view dde_with_responses_view = {
    .tree = to_json, .text = write_text, .csv = write_csv, .figure = draw};
