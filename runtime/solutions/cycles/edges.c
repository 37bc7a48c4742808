/* The cycles on the edges of a chart. A branch starts where a Hopf curve meets an edge, or from a
 * cycle in a corner, and goes on round each corner that it reaches. */
#include "solutions/cycles/stages.h"

#include <gsl/gsl_math.h>

#define SAME_HOPF 2e-3   /* of the ranges: the error of a branch's extrapolated end */
#define SAME_PERIOD 0.02 /* relative: that of the last orbit before such an end */
#define SAME_ORBIT 1e-4  /* relative, in the period and the peaks */

enum {
    EDGE_POINTS = 300,
    MOST_CORNERS = 16 /* that one branch goes round */
};

typedef struct dde_visit {
    double values[2], period;
    double *min, *max;
} visit;

typedef struct {
    const dde_chart_point *point;
    int axis, multiplicity;
    bool is_done;
} edge_hopf;

typedef struct {
    dde_cycle_search *search;
    int n_hopfs;
    edge_hopf *hopfs;
    int doublings; /* that the branches come of */
} perimeter;

static bool is_on_edge(const dde_chart *chart, const double *values, int axis) {
    return values[axis] == chart->ranges[axis].lo || values[axis] == chart->ranges[axis].hi;
}

static void list_hopfs(perimeter *p) {
    const dde_chart *chart = p->search->chart;
    for (const dde_chart_curve *c = chart->curves; c < chart->curves + chart->n_curves; c++) {
        for (int end = 0; c->kind == DDE_CURVE_HOPF && end < 2; end++) {
            const dde_chart_point *point = &c->points[end ? c->n_points - 1 : 0];
            const int axis = is_on_edge(chart, point->values, 0);
            if (is_on_edge(chart, point->values, !axis) && point->omega > 0) {
                DDE_APPEND(&p->search->work, p->hopfs, p->n_hopfs,
                           (edge_hopf){point, axis, c->multiplicity, false});
            }
        }
    }
}

/* Records an orbit in a corner. False if it has been there before. */
static bool is_new_visit(dde_cycle_search *search, const double *values, const dde_cycle *cycle) {
    const int n = cycle->coords->n;
    const visit now = {{values[0], values[1]},
                       dde_cycle_period(cycle),
                       DDE_NEW(&search->work, double, n),
                       DDE_NEW(&search->work, double, n)};
    if (search->work.failed) {
        return false;
    }
    dde_cycle_extrema(cycle, now.min, now.max);
    for (const visit *v = search->visits; v < search->visits + search->n_visits; v++) {
        bool is_same = v->values[0] == values[0] && v->values[1] == values[1] &&
                       fabs(v->period / now.period - 1) < SAME_ORBIT;
        for (int i = 0; i < search->system->model->n_visible; i++) {
            is_same &= cycle->coords->is_absent[i] ||
                       fabs(v->max[i] - now.max[i]) <=
                           SAME_ORBIT * fmax(fabs(now.max[i]), fabs(now.min[i]));
        }
        if (is_same) {
            return false;
        }
    }
    DDE_APPEND(&search->work, search->visits, search->n_visits, now);
    return true;
}

/* Marks the Hopf point that a branch has shrunk into. */
static void join_hopf(const perimeter *p, const double *values, const dde_branch_part *part) {
    const double period = part->points[part->n_points - 1].orbit.period;
    for (edge_hopf *h = p->hopfs; h < p->hopfs + p->n_hopfs; h++) {
        if (dde_chart_distance(p->search->chart, h->point->values, values) < SAME_HOPF &&
            fabs(h->point->omega * period / (2 * M_PI) - 1) < SAME_PERIOD) {
            h->is_done = true;
        }
    }
}

static bool is_cut_short(dde_branch_ending end) {
    return end == DDE_BRANCH_FAILED || end == DDE_BRANCH_POINT_LIMIT ||
           end == DDE_BRANCH_UNDERFLOW || end == DDE_BRANCH_TOO_UNSTABLE;
}

/* From a Hopf point, or else from an orbit in a corner, whose parameter is that of the line. */
static dde_status go_round(perimeter *p, dde_chart_line line, const dde_chart_point *hopf,
                           dde_cycle orbit) {
    dde_cycle_search *search = p->search;
    for (int corner = 0; corner < MOST_CORNERS && !dde_budget_is_spent(); corner++, hopf = NULL) {
        const bool rises =
            hopf || dde_cycle_parameter(&orbit) == search->chart->ranges[line.axis].lo;
        const dde_line_task task = {.line = line,
                                    .hopf = hopf,
                                    .orbit.cycle = orbit,
                                    .way = rises ? 1 : -1,
                                    .doublings = p->doublings,
                                    .most_points = EDGE_POINTS};
        dde_branch_part part;
        double end[2];
        DDE_TRY(dde_search_line(search, &task, &part));
        end[line.axis] = part.end.value;
        end[!line.axis] = line.held;
        if (part.end.type == DDE_BRANCH_HOPF) {
            join_hopf(p, end, &part);
        }
        if (is_cut_short(part.end.type) && !dde_budget_is_spent()) {
            dde_cycles_doubt(search, "A branch of cycles along an edge", end,
                             part.end.type == DDE_BRANCH_POINT_LIMIT ? "it is too long"
                                                                     : part.end.reason);
        }
        if (part.end.type != DDE_BRANCH_RANGE || !is_on_edge(search->chart, end, line.axis) ||
            !part.last.z || !is_new_visit(search, end, &part.last)) {
            break;
        }
        orbit = part.last;
        orbit.z[dde_cycle_size(&orbit) - 1] = line.held;
        line = (dde_chart_line){!line.axis, end[line.axis]};
    }
    return DDE_OK;
}

dde_status dde_search_edges(dde_cycle_search *search) {
    perimeter p = {.search = search};
    list_hopfs(&p);
    for (edge_hopf *h = p.hopfs; h < p.hopfs + p.n_hopfs; h++) {
        const dde_chart_line line = {h->axis, h->point->values[!h->axis]};
        if (h->multiplicity > 1) {
            dde_cycles_doubt(search, "The search for cycles", h->point->values,
                             "the root is multiple");
        } else if (!h->is_done) {
            DDE_TRY(go_round(&p, line, h->point, (dde_cycle){0}));
        }
    }
    return DDE_OK;
}

dde_status dde_search_from_corner(dde_cycle_search *search, const double *values,
                                  const dde_cycle *cycle, int doublings) {
    perimeter p = {.search = search, .doublings = doublings};
    const dde_cycle orbit = dde_cycle_copy(cycle, &search->work);
    if (!orbit.z || !is_new_visit(search, values, cycle)) {
        return DDE_OK;
    }
    for (int axis = 0; axis < 2; axis++) {
        orbit.z[dde_cycle_size(&orbit) - 1] = values[axis];
        DDE_TRY(go_round(&p, (dde_chart_line){axis, values[!axis]}, NULL, orbit));
    }
    return dde_follow_seeds(search);
}
