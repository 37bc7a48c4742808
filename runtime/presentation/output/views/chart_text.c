/* A stability chart for people. */
#include "presentation/output/views/parts.h"
#include "space/modes/lattice.h"

#include <math.h>

enum {
    BOUNDARY_ROWS = 9, /* of each stretch of the boundary, about */
    MOST_ROWS = 40     /* of the other tables */
};

/* Of the rectangle: what the sum of the polygons' areas may lose to rounding. */
static const double AREA_ROUNDING = 1e-9;

static const double NEARLY_ALL = 0.999; /* a greater share would be rounded to 100% */

static const char *name_of(const dde_system *system, const dde_chart *chart, int axis) {
    return system->model->params[chart->ranges[axis].param].name;
}

static const char *percentage(double share, dde_pool *pool) {
    return share < NEARLY_ALL
               ? dde_pool_printf(pool, "%.*g%%", 100 * share < 1 ? 2 : 3, 100 * share)
               : "nearly all";
}

/* A bit for each criticality that the curve has; given its chart, only where it bounds stability.
 */
static unsigned criticalities(const dde_chart_curve *curve, const dde_chart *chart) {
    unsigned found = 0;
    for (int k = 0; k + 1 < curve->n_points; k++) {
        if (!chart || dde_bounds_stability(chart, curve, k)) {
            found |= 1U << dde_criticality_between(&curve->points[k], &curve->points[k + 1]);
        }
    }
    return found;
}

static bool has(unsigned set, unsigned member) {
    return (set >> member & 1U) != 0;
}

/* A bit for each way in which stability is lost: first for each criticality of a Hopf curve, and
 * then for each other kind of curve. */
static unsigned ways_of_loss(const dde_chart *chart) {
    unsigned found = 0;
    for (int k = 0; k < chart->n_curves; k++) {
        const dde_chart_curve *curve = &chart->curves[k];
        const unsigned own = criticalities(curve, chart);
        found |= curve->kind == DDE_CURVE_HOPF
                     ? own
                     : (unsigned)(own != 0) << (DDE_DEGENERATE + curve->kind);
    }
    return found;
}

static bool has_fold(const dde_chart *chart) {
    for (int k = 0; k < chart->n_curves; k++) {
        if (chart->curves[k].kind == DDE_CURVE_FOLD) {
            return true;
        }
    }
    return false;
}

static void say_boundary(dde_document *out, const dde_chart *chart) {
    static const char *const ways[] = {
        "a supercritical Hopf bifurcation, where a small stable cycle appears",
        "a subcritical Hopf bifurcation, where no small cycle is stable and solutions jump away",
        "a degenerate Hopf bifurcation, where l1 does not decide what happens",
        "a fold, where the equilibrium meets another and both vanish",
        "a transcritical bifurcation, where it exchanges stability with another equilibrium",
        "a pitchfork bifurcation",
        "a Turing bifurcation, where a steady pattern appears"};
    const unsigned found = ways_of_loss(chart);
    dde_list list = {out->pool, .joint = "; or "};
    for (unsigned k = 0; k < sizeof ways / sizeof *ways; k++) {
        if (has(found, k)) {
            dde_list_add(&list, "in %s", ways[k]);
        }
    }
    if (list.count > 0) {
        dde_say(out, "It loses stability %s.", dde_list_text(&list));
    }
}

/* A closed Hopf or Turing curve may hold too little area to show in the shares. */
static const char *extent_text(const dde_chart *chart, dde_pool *pool) {
    const unsigned to_cycle_or_pattern = 1U << DDE_SUPERCRITICAL | 1U << DDE_SUBCRITICAL |
                                         1U << DDE_DEGENERATE |
                                         1U << (DDE_DEGENERATE + DDE_CURVE_TURING);
    const bool is_all = chart->stable.share + chart->absent.share > 1 - AREA_ROUNDING &&
                        !(ways_of_loss(chart) & to_cycle_or_pattern);
    if (chart->stable.count == 0) {
        return chart->is_confirmed ? "is stable nowhere" : "was nowhere found to be stable";
    }
    if (is_all && !chart->is_confirmed) {
        return "was nowhere found to be unstable";
    }
    if (is_all) {
        return chart->absent.count > 0 ? "is stable wherever it exists" : "is stable throughout";
    }
    return dde_pool_printf(pool, "is stable in %s of the rectangle",
                           percentage(chart->stable.share, pool));
}

/* In plain words: how much of the rectangle is stable, and what bounds that part. */
static void chart_verdict(dde_document *out, const dde_system *system, const dde_chart *chart) {
    if (!chart->has_regions) {
        dde_say(out, "The search did not finish: curves and special points may be missing, and "
                     "the stable region is not known.");
        return;
    }
    const dde_range *ranges = chart->ranges;
    dde_say(
        out, "%sFor %s from %s to %s and %s from %s to %s, the equilibrium %s.%s%s",
        chart->is_confirmed ? "" : "Not confirmed (see the notes). ", name_of(system, chart, 0),
        dde_show(ranges[0].lo).text, dde_show(ranges[0].hi).text, name_of(system, chart, 1),
        dde_show(ranges[1].lo).text, dde_show(ranges[1].hi).text, extent_text(chart, out->pool),
        chart->absent.count == 0
            ? ""
            : dde_pool_printf(out->pool, " It %s %s of the rectangle.",
                              chart->is_confirmed ? "does not extend to" : "was not followed into",
                              percentage(chart->absent.share, out->pool)),
        chart->is_confirmed
            ? dde_pool_printf(out->pool, " Root counts at %d points agree.", chart->n_counts)
            : "");
    say_boundary(out, chart);
    if (chart->n_modes > 0 && chart->is_confirmed) {
        dde_say(out,
                "Modes 0 to %s were charted. A bound, taken at points throughout the "
                "rectangle, shows that no higher one is unstable.",
                dde_mode_name(out->model, chart->modes[chart->n_modes - 1], out->pool));
    }
    if (has_fold(chart)) {
        dde_say(out, "The equilibrium is followed round its folds, so there may be several at one "
                     "point. A point counts as stable if any of them is.");
    }
}

static const char *criticality_text(const dde_chart_curve *curve) {
    const unsigned found = criticalities(curve, NULL);
    if (curve->kind != DDE_CURVE_HOPF && curve->kind != DDE_CURVE_TURING) {
        return "";
    }
    if (has(found, DDE_SUPERCRITICAL)) {
        return has(found, DDE_SUBCRITICAL) ? "both" : "supercritical";
    }
    return has(found, DDE_SUBCRITICAL) ? "subcritical" : "degenerate";
}

static void say_rest(dde_document *out, int count) {
    if (count > MOST_ROWS) {
        dde_say(out, DDE_JSON_AND_CSV " have the other %d.", count - MOST_ROWS);
    }
}

static void write_curves(dde_document *out, const dde_system *system, const dde_chart *chart) {
    dde_table *table =
        dde_say_table(out, "The curves, with their ends as (%s, %s):", name_of(system, chart, 0),
                      name_of(system, chart, 1));
    DDE_TABLE_ROW(table, "curve", "type", "from", "to", "points", "criticality");
    for (int k = 0; k < chart->n_curves && k < MOST_ROWS; k++) {
        const dde_chart_curve *curve = &chart->curves[k];
        const double *first = curve->points[0].values;
        const double *last = curve->points[curve->n_points - 1].values;
        dde_table_number(table, k + 1);
        const char *kind =
            chart->n_modes > 0
                ? dde_pool_printf(out->pool, "%s, mode %s", dde_curve_names[curve->kind].name,
                                  dde_mode_name(out->model, curve->mode, out->pool))
                : dde_curve_names[curve->kind].name;
        dde_table_cell(table, curve->multiplicity > 1 ? "%s x%d" : "%s", kind, curve->multiplicity);
        dde_table_cell(table, "(%.7g, %.7g)", first[0], first[1]);
        dde_table_cell(table, curve->is_closed ? "closed" : "(%.7g, %.7g)", last[0], last[1]);
        dde_table_number(table, curve->n_points);
        DDE_TABLE_ROW(table, criticality_text(curve));
    }
    say_rest(out, chart->n_curves);
    for (int k = 0; k < chart->n_curves; k++) {
        if (chart->curves[k].degeneracy) {
            dde_say(out, "Curve %d has no l1: %s.", k + 1, chart->curves[k].degeneracy);
            break;
        }
    }
}

static void add_special_row(dde_table *table, const dde_chart_special *special, bool has_modes) {
    const int *modes = special->modes;
    dde_table_cell(table,
                   !has_modes             ? "%s"
                   : modes[0] == modes[1] ? "%s, mode %s"
                                          : "%s, modes %s and %s",
                   dde_special_names[special->kind].name,
                   dde_mode_name(table->model, modes[0], table->pool),
                   dde_mode_name(table->model, modes[1], table->pool));
    dde_table_number(table, special->values[0]);
    dde_table_number(table, special->values[1]);
    dde_table_cell(table, isnan(special->omegas[1]) ? "%.7g" : "%.7g, %.7g",
                   isnan(special->omegas[0]) ? 0 : special->omegas[0], special->omegas[1]);
    dde_table_cell(table, special->unstable == DDE_NONE ? "unknown" : "%d", special->unstable);
    dde_table_end_row(table);
}

/* Those on the boundary of the stable region come first. */
static void write_special(dde_document *out, const dde_system *system, const dde_chart *chart) {
    dde_table *table = dde_say_table(out, "The special points:");
    DDE_TABLE_ROW(table, "point", "type", name_of(system, chart, 0), name_of(system, chart, 1),
                  "omega", "unstable roots");
    const dde_chart_special *listed[MOST_ROWS];
    int n_rows = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (int k = 0; k < chart->n_special; k++) {
            if ((chart->special[k].unstable != 0) == pass && n_rows < MOST_ROWS) {
                listed[n_rows++] = &chart->special[k];
                dde_table_number(table, n_rows);
                add_special_row(table, &chart->special[k], chart->n_modes > 0);
            }
        }
    }
    say_rest(out, chart->n_special);
    dde_unfoldings_text(out, system->model, chart, n_rows, listed);
}

static void add_boundary_rows(dde_table *table, const dde_chart *chart, int index) {
    const dde_chart_curve *curve = &chart->curves[index];
    int count = 0;
    for (int k = 0; k < curve->n_points; k++) {
        count += dde_bounds_stability(chart, curve, k);
    }
    const int stride = count / BOUNDARY_ROWS + 1;
    for (int k = 0; k < curve->n_points; k++) {
        const dde_chart_point *point = &curve->points[k];
        const bool is_on = dde_bounds_stability(chart, curve, k) ||
                           (k > 0 && dde_bounds_stability(chart, curve, k - 1));
        if (is_on && (k % stride == 0 || k + 1 == curve->n_points || point->special != DDE_NONE)) {
            dde_table_number(table, index + 1);
            DDE_TABLE_ROW(table, dde_show(point->values[0]).text, dde_show(point->values[1]).text,
                          dde_show(point->omega).text,
                          dde_show_optional(isnan(point->l1) ? point->cubic : point->l1).text,
                          point->special == DDE_NONE ? "" : dde_special_names[point->special].name);
        }
    }
}

static void write_boundary(dde_document *out, const dde_system *system, const dde_chart *chart) {
    dde_table *table = dde_say_table(out, "Some of the points at which stability is "
                                          "lost; " DDE_GIVEN_FLAG("csv") " gives every point:");
    DDE_TABLE_ROW(table, "curve", name_of(system, chart, 0), name_of(system, chart, 1), "omega",
                  chart->n_modes > 0 ? "l1 or cubic" : "l1", "");

    for (int k = 0; k < chart->n_curves; k++) {
        add_boundary_rows(table, chart, k);
    }
}

void dde_chart_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_chart *chart = result;
    dde_say(out, "Equilibrium at %s = %s, %s = %s: %s", name_of(system, chart, 0),
            dde_show(system->c[chart->ranges[0].param]).text, name_of(system, chart, 1),
            dde_show(system->c[chart->ranges[1].param]).text,
            dde_show_state(out->pool, system->model, chart->equilibrium));
    chart_verdict(out, system, chart);
    if (chart->n_curves == 0) {
        dde_say(out, "No Hopf or fold curve was found in the rectangle.");
        return;
    }
    write_curves(out, system, chart);
    if (chart->n_special > 0) {
        write_special(out, system, chart);
    }
    write_boundary(out, system, chart);
}
