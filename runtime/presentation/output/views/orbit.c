/* One periodic orbit: its extremes, its multipliers and its profile. */
#include "model/mean.h"
#include "model/memory.h"
#include "presentation/output/views/parts.h"

#include <float.h>
#include <gsl/gsl_math.h>
#include <math.h>

enum {
    MOST_LISTED = 8,
    MOST_DRAWN = 6,
    CIRCLE_POINTS = 180
};

static const double PANEL_ASPECT = 1.45; /* width over height, for a circle that looks round */
static const double MARGIN = 0.05;       /* around a curve, as a share of its width */

double complex dde_leading_multiplier(const dde_orbit_summary *orbit) {
    const int first = orbit->trivial == 0;
    return first < orbit->n_multipliers ? orbit->multipliers[first] : NAN;
}

const char *dde_absent_names(const dde_model *model, const dde_orbit_summary *orbit,
                             dde_pool *pool) {
    return dde_list_states((dde_list){pool, .last_joint = " and "}, model, orbit->is_absent, true);
}

static void write_invasion(dde_document *out, const dde_model *model,
                           const dde_orbit_summary *orbit) {
    const char *names = dde_absent_names(model, orbit, out->pool);
    const double uncertainty = dde_multiplier_doubt(orbit->multiplier_error);
    const bool is_clear = fabs(orbit->invasion - 1) > uncertainty;
    if (*names && !is_clear && !(isfinite(orbit->invasion) && uncertainty < 1)) {
        dde_say(out, "The orbit lacks %s. Whether that can invade is undecided.", names);
    } else if (*names) {
        dde_say(
            out,
            "The orbit lacks %s. When rare, that grows by a factor of %s in each period, so %s.",
            names, dde_show(orbit->invasion).text,
            !is_clear             ? "it is at the threshold of invasion"
            : orbit->invasion > 1 ? "it can invade"
                                  : "it dies out again");
    }
}

static const char *meaning(const dde_orbit_summary *orbit) {
    if (orbit->stability == DDE_UNDECIDED) {
        return "Its stability is undecided: the multipliers are not accurate enough to put them "
               "all on one side of the unit circle.";
    }
    return orbit->stability == DDE_STABLE
               ? "It is stable: solutions that start near it settle on it."
               : "It is unstable: almost all solutions that start near it move away.";
}

static void write_multipliers(dde_document *out, const dde_orbit_summary *orbit) {
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "multiplier", "modulus");
    for (int k = 0; k < orbit->n_multipliers && k < MOST_LISTED; k++) {
        dde_table_cell(table, "%s%s", dde_show_complex(orbit->multipliers[k]).text,
                       k == orbit->trivial ? " (trivial)" : "");
        dde_table_number(table, cabs(orbit->multipliers[k]));
        dde_table_end_row(table);
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *data) {
    const dde_orbit *result = data;
    const dde_orbit_summary *orbit = &result->summary;
    const char *laps =
        orbit->laps > 1 ? dde_pool_printf(out->pool, ", %d times that of the forcing", orbit->laps)
                        : "";
    dde_say(out, "There is a periodic orbit of period %s%s. %s", dde_show(orbit->period).text, laps,
            meaning(orbit));
    write_invasion(out, system->model, orbit);
    dde_table *extremes = dde_add_table(out);
    DDE_COLUMNS(extremes, {"state", .path = DDE_ROW_KEY}, {"min", .path = DDE_ROW_VALUE},
                {"max", .path = "$.max.*"});
    dde_table_rows(extremes, "min.*");
    write_multipliers(out, orbit);
    if (result->is_simulated) {
        dde_say(out, "It was found by simulation from the history.");
    } else if (result->param == DDE_NONE) {
        dde_say(out, "It was found by Newton's method from constant states.");
    } else {
        dde_say(out, "It was followed from the Hopf point at %s = %s.",
                system->model->params[result->param].name, dde_show(result->hopf_value).text);
    }
    dde_say_also(out,
                 "Estimated errors: %.0e in the orbit, %.0e in multipliers near the unit circle.",
                 orbit->error, orbit->multiplier_error);
}

json_t *dde_json_orbit(const dde_model *model, const dde_orbit_summary *orbit) {
    return json_pack("{so so so so si so so so si so so so}", "period",
                     dde_json_number(orbit->period), "min", dde_json_state(model, orbit->min),
                     "max", dde_json_state(model, orbit->max), "stable",
                     dde_json_stability(orbit->stability), "unstable_multipliers", orbit->unstable,
                     "multipliers", dde_json_complexes(orbit->n_multipliers, orbit->multipliers),
                     "error", dde_json_number(orbit->error), "multiplier_error",
                     dde_json_number(orbit->multiplier_error), "intervals", orbit->intervals,
                     "forcing_periods", dde_json_count(orbit->laps > 0 ? orbit->laps : DDE_NONE),
                     "absent", dde_json_names(model, orbit->is_absent), "invasion_multiplier",
                     dde_json_number(orbit->invasion));
}

static double state_at(const dde_model *model, const dde_orbit *orbit, int row, int state) {
    return orbit->states[(long)row * model->n_states + state];
}

static json_t *to_json(const dde_system *system, const void *data) {
    const dde_model *model = system->model;
    const dde_orbit *orbit = data;
    json_t *result = dde_json_orbit(model, &orbit->summary), *states = json_object();
    for (int i = 0; i < model->n_visible; i++) {
        json_object_set_new(states, model->states[i].name,
                            dde_json_column(orbit->n_rows, orbit->states + i, model->n_states));
    }
    const dde_range varied = {.param = orbit->param};
    json_object_set_new(result, "hopf",
                        orbit->param == DDE_NONE
                            ? json_null()
                            : dde_json_varied(model, 1, &varied, &orbit->hopf_value));
    json_object_set_new(
        result, "profile",
        json_pack("{so so}", "t", dde_json_numbers(orbit->n_rows, orbit->times), "state", states));
    return result;
}

static void write_csv(dde_table *table, const void *data) {
    (void)data;
    DDE_COLUMNS(table, {"t", .path = DDE_ROW_VALUE});
    dde_table_states(table, "$.profile.state.*", table->model->n_visible);
    dde_table_rows(table, "profile.t.*");
}

static dde_style style_of(const dde_orbit *orbit) {
    return orbit->summary.stability == DDE_STABLE ? DDE_STYLE_SOLID : DDE_STYLE_DASHED;
}

static void draw_profile(dde_figure *figure, const dde_model *model, const dde_orbit *orbit) {
    const bool is_alone = model->n_visible == 1;
    dde_panel *panel =
        dde_figure_panel(figure, "One period", "t", is_alone ? model->states[0].name : "state");
    dde_panel_limits(panel, 0, orbit->summary.period, 0, 0);
    for (int i = 0; i < model->n_visible && i < MOST_DRAWN; i++) {
        dde_series *series =
            dde_panel_series(panel, style_of(orbit), i, is_alone ? NULL : model->states[i].name);
        for (int row = 0; row < orbit->n_rows; row++) {
            dde_series_add(series, orbit->times[row], state_at(model, orbit, row, i));
        }
    }
}

/* The first state at any time, by straight lines between the rows. */
static double first_state_at(const dde_model *model, const dde_orbit *orbit, double t) {
    const double within = t - orbit->summary.period * floor(t / orbit->summary.period);
    int row = 0;
    while (row + 2 < orbit->n_rows && orbit->times[row + 1] <= within) {
        row++;
    }
    const double share =
        (within - orbit->times[row]) / fmax(orbit->times[row + 1] - orbit->times[row], DBL_MIN);
    return (1 - share) * state_at(model, orbit, row, 0) +
           share * state_at(model, orbit, row + 1, 0);
}

/* A single state is drawn against its own past. */
static void draw_portrait(dde_figure *figure, const dde_system *system, const dde_orbit *orbit) {
    const dde_model *model = system->model;
    const bool is_alone = model->n_visible == 1;
    if ((is_alone && (model->n_lags == 1 || model->lags[model->n_lags - 1].length == DDE_NONE)) ||
        orbit->summary.min[0] == orbit->summary.max[0]) {
        return;
    }
    const int last = model->n_lags - 1;
    const double lag = !is_alone ? 0
                                 : system->c[model->lags[last].length] +
                                       dde_lag_spread(model, last, system->c) / 2;
    const char *time = dde_spread_of(model, last)
                           ? dde_pool_printf(&figure->pool, "t - %s", dde_show(lag).text)
                           : model->lags[last].text;
    const char *name = model->states[0].name;
    const char *other =
        is_alone ? dde_pool_printf(&figure->pool, "%s(%s)", name, time) : model->states[1].name;
    dde_panel *panel = dde_figure_panel(figure, "Phase portrait", name, other);
    const double lo = orbit->summary.min[0], hi = orbit->summary.max[0],
                 margin = MARGIN * (hi - lo);
    dde_panel_limits(panel, lo - margin, hi + margin, 0, 0);
    dde_series *series = dde_panel_series(panel, style_of(orbit), 0, NULL);
    for (int row = 0; row < orbit->n_rows; row++) {
        const double y = is_alone ? first_state_at(model, orbit, orbit->times[row] - lag)
                                  : state_at(model, orbit, row, 1);
        dde_series_add(series, state_at(model, orbit, row, 0), y);
    }
}

static void draw_multipliers(dde_figure *figure, const dde_orbit_summary *orbit) {
    dde_panel *panel =
        dde_figure_panel(figure, "Floquet multipliers", "real part", "imaginary part");
    const double reach = (1 + 2 * MARGIN) * fmax(cabs(dde_leading_multiplier(orbit)), 1);
    dde_panel_limits(panel, -PANEL_ASPECT * reach, PANEL_ASPECT * reach, -reach, reach);
    dde_series *circle = dde_panel_series(panel, DDE_STYLE_GUIDE, DDE_BLACK, NULL);
    for (int k = 0; k <= CIRCLE_POINTS; k++) {
        const double angle = 2 * M_PI * k / CIRCLE_POINTS;
        dde_series_add(circle, cos(angle), sin(angle));
    }
    dde_series *trivial = dde_panel_series(panel, DDE_STYLE_RINGS, DDE_BLACK, "trivial");
    dde_series *inside = dde_panel_series(panel, DDE_STYLE_POINTS, DDE_BLUE, "inside");
    dde_series *outside = dde_panel_series(panel, DDE_STYLE_POINTS, DDE_VERMILION, "outside");
    for (int k = 0; k < orbit->n_multipliers; k++) {
        const double complex value = orbit->multipliers[k];
        dde_series *side = cabs(value) < 1 ? inside : outside;
        dde_series_add(k == orbit->trivial ? trivial : side, creal(value), cimag(value));
        if (cimag(value) > 0) {
            dde_series_add(side, creal(value), -cimag(value));
        }
    }
}

static void draw(dde_figure *figure, const dde_system *system, const void *data) {
    const dde_orbit *orbit = data;
    draw_profile(figure, system->model, orbit);
    draw_portrait(figure, system, orbit);
    draw_multipliers(figure, &orbit->summary);
}

const dde_view dde_orbit_view = {
    .tree = to_json, .text = write_text, .csv = write_csv, .figure = draw};
