/* What the files of the views share. A view stands in NAME.c, and a long form of it beside it. */
#ifndef DDE_OUTPUT_VIEWS_PARTS_H
#define DDE_OUTPUT_VIEWS_PARTS_H

#include "presentation/output/views/views.h"
#include "rest/chart/chart.h"

#include "rest/equilibria/survey.h"
#include "rest/spectrum/local.h"
#include "solutions/orbit/orbit.h"
#include "studies/attractors/attractors.h"

/* What a kind of thing is called in JSON, in a sentence or a table, and in a figure. */
typedef struct {
    const char *key, *name, *label;
} dde_names;

/* Where a table is cut short. */
#define DDE_JSON_AND_CSV DDE_JSON " and " DDE_GIVEN_FLAG("csv")
#define DDE_IN_PART " (in part; " DDE_JSON " gives all)"

/* Where a run ends: its resting point, or its period and one state's range; "" if it has not
 * settled. */
const char *dde_show_attractor(dde_pool *pool, const dde_model *model, const dde_run *run);

extern const dde_names dde_cycle_event_names[], dde_branch_end_names[];

/* The bifurcation diagram. */
void dde_draw_branch(dde_figure *figure, const dde_system *system, const void *data);

void dde_chart_text(dde_document *out, const dde_system *system, const void *result);
void dde_chart_csv(dde_table *table, const void *result);
void dde_draw_chart(dde_figure *figure, const dde_system *system, const void *result);

/* The parts of that figure, in the order of drawing. */
dde_panel *dde_chart_panel(dde_figure *figure, const dde_system *system, const dde_chart *chart,
                           const char *title);
void dde_add_polygons(dde_series *area, const dde_region *region);
void dde_draw_chart_curves(dde_panel *panel, const dde_chart *chart, int n_others,
                           const dde_chart *others);
void dde_mark_chart_points(dde_panel *panel, const dde_chart *chart);

json_t *dde_json_region(const dde_region *region, bool is_known);

extern const dde_names dde_curve_names[], dde_special_names[];

/* Of a Hopf curve between two neighbouring points. */
dde_criticality dde_criticality_between(const dde_chart_point *a, const dde_chart_point *b);

/* Whether the curve bounds the stable region from its k-th point to the next. */
bool dde_bounds_stability(const dde_chart *chart, const dde_chart_curve *curve, int k);

/* null if the search stopped before it. */
json_t *dde_json_unfolding(const dde_model *model, const dde_chart *chart,
                           const dde_unfolding *unfolding);

/* A table of those listed, by their numbers in the list, and what lies near each. */
void dde_unfoldings_text(dde_document *out, const dde_model *model, const dde_chart *chart,
                         int count, const dde_chart_special *const *listed);

void dde_hopf_text(dde_document *out, const dde_system *system, const void *result);

const char *dde_steady_kind_name(dde_steady_kind kind);

void dde_hopf_csv(dde_table *table, const void *result);

/* "above" or "below"; NULL if it is not known. */
const char *dde_orbits_side(const dde_crossing *crossing);

/* "from 1 to 2 and from 3 to 4", joined as the list says. */
const char *dde_show_spans(dde_list list, int count, const dde_span *spans);

json_t *dde_json_orbit(const dde_model *model, const dde_orbit_summary *orbit);

/* The largest multiplier other than the trivial one, or NaN. */
double complex dde_leading_multiplier(const dde_orbit_summary *orbit);

/* The visible states that an orbit lacks, as "x, y and z"; "" if there are none. */
const char *dde_absent_names(const dde_model *model, const dde_orbit_summary *orbit,
                             dde_pool *pool);

/* The state that a branch's table and figure show: the first that is not absent all along. */
int dde_branch_state(const dde_model *model, const dde_branch *branch);

/* true, false or null. */
json_t *dde_json_stability(dde_stability stability);

/* The table of equilibria, and the sentences that are needed to trust it. */
void dde_survey_brief(dde_document *out, const dde_system *system, const dde_survey *survey);

typedef struct {
    const char *name;
    double value;
    double lo, hi; /* of a whisker; equal if there is none */
} dde_bar;

/* A bar chart with the longest bars first, and without those that are undefined. Sorts them. */
void dde_draw_bars(dde_panel *panel, int count, dde_bar *bars);

#endif
