/* Branches of orbits: a table for each, their tree, and the names of their bifurcations and ends.
 */
#include "presentation/output/views/parts.h"

#include "rest/equilibria/point.h"

#include <math.h>

static const double LEAST_MULTIPLIER = 1e-12; /* the digits of a smaller one are rounding */

static const double GREATEST_ERROR = 0.1; /* of an undecided multiplier that is worth showing */

enum {
    MOST_ROWS = 100 /* of one table, but for those where something changes */
};

const dde_names dde_cycle_event_names[] = {
    [DDE_CYCLE_FOLD] = {"cycle_fold", "FOLD", "fold"},
    [DDE_PERIOD_DOUBLING] = {"period_doubling", "PERIOD DOUBLING", "PD"},
    [DDE_TORUS] = {"torus", "TORUS", "torus"},
    [DDE_CYCLE_BRANCH_POINT] = {"branch_point", "BRANCH POINT", "BP"}};

/* An end with no label needs none in the diagram. */
const dde_names dde_branch_end_names[] = {
    [DDE_BRANCH_RANGE] = {.key = "range"},
    [DDE_BRANCH_HOPF] = {"hopf", .label = "Hopf"},
    [DDE_BRANCH_CLOSED] = {.key = "closed"},
    [DDE_BRANCH_HALVING] = {"period_halving", .label = "PD"},
    [DDE_BRANCH_UNBOUNDED_PERIOD] = {"unbounded_period", .label = "infinite period"},
    [DDE_BRANCH_POINT_LIMIT] = {"point_limit", .label = "not followed on"},
    [DDE_BRANCH_EXTINCTION] = {"extinction", .label = "extinction"},
    [DDE_BRANCH_UNDERFLOW] = {"underflow", .label = "not followed on"},
    [DDE_BRANCH_TOO_UNSTABLE] = {"too_unstable", .label = "not followed on"},
    [DDE_BRANCH_UNBOUNDED_SIZE] = {"unbounded_size", .label = "unbounded"},
    [DDE_BRANCH_FAILED] = {"failed", .label = "not followed on"},
    [DDE_BRANCH_INTERRUPTED] = {"interrupted", .label = "not followed on"}};

static const char *name_of(const dde_system *system, const dde_branch *branch) {
    return system->model->params[branch->hopf.range.param].name;
}

int dde_branch_state(const dde_model *model, const dde_branch *branch) {
    for (int i = 0; i < model->n_visible; i++) {
        for (int k = 0; k < branch->n_points; k++) {
            const bool *is_absent = branch->points[k].orbit.is_absent;
            if (branch->n_rest > 0 || !is_absent || !is_absent[i]) {
                return i;
            }
        }
    }
    return 0;
}

static void add_row(dde_table *table, int state, const dde_branch_point *point,
                    const char *remark) {
    dde_table_number(table, point->value);
    dde_table_number(table, point->orbit.period);
    dde_table_number(table, point->orbit.min[state]);
    dde_table_number(table, point->orbit.max[state]);
    const double modulus = cabs(dde_leading_multiplier(&point->orbit));
    if (point->orbit.stability == DDE_UNDECIDED &&
        !(point->orbit.multiplier_error < GREATEST_ERROR)) {
        dde_table_cell(table, "-");
    } else {
        dde_table_cell(table, modulus < LEAST_MULTIPLIER ? "< %.0e" : "%.4g",
                       modulus < LEAST_MULTIPLIER ? LEAST_MULTIPLIER : modulus);
    }
    DDE_TABLE_ROW(table, remark);
}

static int stride_of(const dde_branch *branch) {
    return branch->n_ends > 0 ? 1 + (branch->n_points - 1) / (MOST_ROWS * branch->n_ends) : 1;
}

static bool is_shown(const dde_branch *branch, int k) {
    const dde_branch_point *point = &branch->points[k];
    return k % stride_of(branch) == 0 || k + 1 == branch->n_points ||
           point[-1].part != point[1].part || point[-1].orbit.stability != point->orbit.stability ||
           point[1].orbit.stability != point->orbit.stability;
}

static void write_points(dde_document *out, const dde_system *system, const dde_branch *branch,
                         int part) {

    const int shown = dde_branch_state(system->model, branch);
    const char *state = system->model->states[shown].name;
    dde_table *table = dde_add_table(out);
    dde_table_cell(table, "%s", name_of(system, branch));
    dde_table_cell(table, "period");
    dde_table_cell(table, "min %s", state);
    dde_table_cell(table, "max %s", state);
    DDE_TABLE_ROW(table, "|multiplier|", "orbit");
    for (int k = 0; k < branch->n_points; k++) {
        if (branch->points[k].part != part) {
            continue;
        }
        if (is_shown(branch, k)) {
            add_row(table, shown, &branch->points[k],
                    dde_stability_name(branch->points[k].orbit.stability));
        }
        for (int j = 0; j < branch->n_special; j++) {
            if (branch->special[j].after == k) {
                add_row(table, shown, &branch->special[j].at,
                        branch->special[j].is_invasion
                            ? "INVASION"
                            : dde_cycle_event_names[branch->special[j].type].name);
            }
        }
    }
}

static void write_birth(dde_document *out, const char *name, const dde_branch *branch, int part) {
    const dde_branch_birth *birth = &branch->births[part];

    switch (birth->kind) {
    case DDE_BORN_AT_HOPF:
        dde_say(out, "The orbits born at the %s Hopf point %s = %s:",
                dde_criticality_name(branch->hopf.crossings[birth->source].criticality), name,
                dde_show(birth->value).text);
        break;
    case DDE_BORN_IN_SIMULATION:
        dde_say(out, "The orbits from the one simulated at %s = %s, as %s %s:", name,
                dde_show(birth->value).text, name, birth->source > 0 ? "rises" : "falls");
        break;
    case DDE_BORN_AT_DOUBLING:
        dde_say(out, "The orbits born at the %s:",
                branch->is_diagram ? dde_pool_printf(out->pool, "period doubling %s = %s", name,
                                                     dde_show(birth->value).text)
                                   : "first period doubling of that branch");
        break;
    case DDE_BORN_AT_BRANCH_POINT:
        dde_say(out, "The orbits born at the %s %s = %s:",
                branch->special[birth->source].is_invasion ? "threshold of invasion"
                                                           : "branch point",
                name, dde_show(birth->value).text);
    }
}

static const char *rest_event(const dde_rest_point *point) {
    return point->steady ? dde_steady_kind_name(point->steady->kind) : point->hopf ? "hopf" : NULL;
}

/* A row for each stretch between two special points. */
static void write_equilibria(dde_document *out, const dde_system *system,
                             const dde_branch *branch) {
    dde_table *table = dde_say_table(out, "The equilibria, as %s varies:", name_of(system, branch));
    DDE_TABLE_ROW(table, "number", "from", "to", "stability", "ends at", "state there");
    for (int k = 0; k < branch->n_rest; k++) {
        const dde_rest_point *first = branch->rest[k].points, *end = first + branch->rest[k].count;
        for (const dde_rest_point *last = first + 1; last < end; last++) {
            if (rest_event(last) || last + 1 == end) {
                dde_table_number(table, k + 1);
                dde_table_number(table, first->value);
                dde_table_number(table, last->value);
                DDE_TABLE_ROW(table, dde_stability_name(first->stability),
                              rest_event(last) ? rest_event(last) : "-",
                              dde_describe_point(system->model, last->x, out->pool));
            }
            first = rest_event(last) ? last : first;
        }
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *data) {
    const dde_branch *branch = data;
    const char *name = name_of(system, branch);
    if (branch->is_diagram) {
        write_equilibria(out, system, branch);
    }
    for (int part = 0; part < branch->n_ends; part++) {
        write_birth(out, name, branch, part);
        write_points(out, system, branch, part);
        if (part + 1 < branch->n_ends) {
            const dde_branch_end *end = &branch->ends[part];
            dde_say(out, "That branch ends at %s = %s: %s.", name, dde_show(end->value).text,
                    end->reason);
        }
    }
    if (stride_of(branch) > 1) {
        dde_say(out, "About one orbit in %d is shown; " DDE_GIVEN_FLAG("csv") " gives all %d.",
                stride_of(branch), branch->n_points);
    }
    dde_branch_verdict(out, system, branch);
}

/* Adds the point's keys to an object. */
static json_t *with_point(json_t *object, const dde_model *model, const dde_branch *branch,
                          const dde_branch_point *point) {
    json_object_set_new(object, "parameters",
                        dde_json_varied(model, 1, &branch->hopf.range, &point->value));
    json_object_set_new(object, "doublings", json_integer(point->doublings));
    json_object_set_new(object, "branch", json_integer(point->part + 1));
    json_object_update_new(object, dde_json_orbit(model, &point->orbit));
    json_object_set_new(object, "#stability",
                        json_string(dde_stability_name(point->orbit.stability)));
    json_object_set_new(object, "#modulus",
                        dde_json_number(cabs(dde_leading_multiplier(&point->orbit))));
    return object;
}

static json_t *crossing_number(int index) {
    return dde_json_count(index == DDE_NONE ? index : index + 1);
}

static json_t *starts_json(const dde_model *model, const dde_branch *branch) {
    static const char *const keys[] = {[DDE_BORN_AT_HOPF] = "hopf",
                                       [DDE_BORN_IN_SIMULATION] = "simulation",
                                       [DDE_BORN_AT_DOUBLING] = "period_doubling",
                                       [DDE_BORN_AT_BRANCH_POINT] = "branch_point"};
    json_t *starts = json_array();
    for (const dde_branch_birth *b = branch->births; b < branch->births + branch->n_ends; b++) {
        json_array_append_new(
            starts, json_pack("{ss so so}", "type", keys[b->kind], "parameters",
                              dde_json_varied(model, 1, &branch->hopf.range, &b->value), "crossing",
                              crossing_number(b->kind == DDE_BORN_AT_HOPF ? b->source : DDE_NONE)));
    }
    return starts;
}

static json_t *equilibria_json(const dde_model *model, const dde_branch *branch) {
    json_t *all = json_array();
    for (const dde_rest_branch *line = branch->rest; line < branch->rest + branch->n_rest; line++) {
        json_t *points = json_array();
        for (const dde_rest_point *p = line->points; p < line->points + line->count; p++) {
            const bool is_regular = !rest_event(p) && line->count > 1;
            const dde_rest_point *from = p + 1 < line->points + line->count ? p : p - 1;
            json_array_append_new(
                points, json_pack("{so so so ss?}", "parameters",
                                  dde_json_varied(model, 1, &branch->hopf.range, &p->value),
                                  "state", dde_json_state(model, p->x), "stable",
                                  dde_json_stability(is_regular ? from->stability : DDE_UNDECIDED),
                                  "special", rest_event(p)));
        }
        json_array_append_new(all, json_pack("{so}", "points", points));
    }
    return all;
}

static json_t *to_json(const dde_system *system, const void *data) {
    const dde_model *model = system->model;
    const dde_branch *branch = data;
    const dde_range *range = &branch->hopf.range;
    /* The rows are the points, with each special one in its place among them. */
    json_t *points = json_array(), *special = json_array(), *rows = json_array(),
           *ends = json_array();
    for (int k = 0, j = 0; k < branch->n_points; k++) {
        json_t *point = with_point(json_object(), model, branch, &branch->points[k]);
        json_array_append(rows, point);
        json_array_append_new(points, point);
        for (; j < branch->n_special && branch->special[j].after == k; j++) {
            const dde_branch_special *s = &branch->special[j];
            point = json_pack("{ss sf sb}", "type", dde_cycle_event_names[s->type].key, "angle",
                              s->angle, "invasion", s->is_invasion);
            json_array_append(rows, with_point(point, model, branch, &s->at));
            json_array_append_new(special, point);
        }
    }
    for (int k = 0; k < branch->n_ends; k++) {
        const dde_branch_end *end = &branch->ends[k];
        json_array_append_new(ends, json_pack("{ss so so so}", "type",
                                              dde_branch_end_names[end->type].key, "parameters",
                                              dde_json_varied(model, 1, range, &end->value),
                                              "reason", dde_json_text(end->reason), "crossing",
                                              crossing_number(end->crossing)));
    }
    return json_pack(
        "{so so so so so so so so*}", "parameter", dde_json_text(name_of(system, branch)), "hopf",
        branch->start ? dde_json_varied(model, 1, range, &branch->start->value) : json_null(),
        "special", special, "starts", starts_json(model, branch), "ends", ends, "points", points,
        "#rows", rows, "equilibria", branch->is_diagram ? equilibria_json(model, branch) : NULL);
}

static void write_csv(dde_table *table, const void *data) {
    (void)data;
    dde_table_parameter(table, "parameter");
    DDE_COLUMNS(table, DDE_KEY("period"));
    for (int i = 0; i < table->model->n_visible; i++) {
        dde_table_state(table, "min_", "min", i);
        dde_table_state(table, "max_", "max", i);
    }
    DDE_COLUMNS(table, {"stability", .path = "#stability"}, {"multiplier", .path = "#modulus"},
                DDE_KEY("error"), DDE_KEY("doublings"), {"special", .path = "type"},
                DDE_KEY("branch"));
    dde_table_rows(table, "#rows.*");
}

const dde_view dde_branch_view = {
    .tree = to_json, .text = write_text, .csv = write_csv, .figure = dde_draw_branch};
