/* The cycles on the edges of a chart. A branch starts where a Hopf curve meets an edge, or from a
 * simulation in a corner, and goes on round each corner that it reaches. */
#include "solutions/cycles/stages.h"

#include "solutions/orbit/stages.h"

#include <gsl/gsl_math.h>

#define SAME_HOPF 2e-3        /* of the ranges: the error of a branch's extrapolated end */
#define SAME_PERIOD 0.02      /* relative: that of the last orbit before such an end */
#define SAME_ORBIT 1e-5       /* relative, in the period and the first state's peak */
#define CORNER_TOLERANCE 1e-7 /* of an orbit there, which only starts a branch */

enum {
    EDGE_POINTS = 300,
    MOST_CORNERS = 16 /* that one branch goes round */
};

typedef struct {
    double values[2], period, peak;
    bool has_doubled;
} visit;

typedef struct {
    const dde_chart_point *point;
    int axis, multiplicity;
    bool is_done;
} edge_hopf;

typedef struct {
    dde_cycle_search *search;
    int n_hopfs, n_visits;
    edge_hopf *hopfs;
    visit *visits;   /* the orbits seen in corners */
    bool has_halved; /* a branch has joined one of half its period */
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
static bool is_new_visit(perimeter *p, const double *values, const dde_orbit_summary *orbit) {
    for (const visit *v = p->visits; v < p->visits + p->n_visits; v++) {
        if (v->values[0] == values[0] && v->values[1] == values[1] &&
            fabs(v->period / orbit->period - 1) < SAME_ORBIT &&
            fabs(v->peak - orbit->max[0]) <=
                SAME_ORBIT * fmax(fabs(v->peak), fabs(orbit->min[0]))) {
            return false;
        }
    }
    DDE_APPEND(&p->search->work, p->visits, p->n_visits,
               (visit){{values[0], values[1]},
                       orbit->period,
                       orbit->max[0],
                       orbit->stability == DDE_UNSTABLE && creal(orbit->multipliers[0]) < -1});
    return true;
}

/* Marks the Hopf point that a branch has shrunk into, and moves the branch's end on to it. */
static void join_hopf(const perimeter *p, int axis, const double *values, dde_branch_part *part) {
    const double period = part->points[part->n_points - 1].orbit.period;
    for (edge_hopf *h = p->hopfs; h < p->hopfs + p->n_hopfs; h++) {
        if (dde_chart_distance(p->search->chart, h->point->values, values) < SAME_HOPF &&
            fabs(h->point->omega * period / (2 * M_PI) - 1) < SAME_PERIOD) {
            h->is_done = true;
            part->end.value = h->point->values[axis];
        }
    }
}

static void add_stable(dde_cycle_search *search, int side, double a, double b) {
    DDE_APPEND(&search->work, search->stable[side], search->n_stable[side],
               (dde_span){fmin(a, b), fmax(a, b)});
}

/* A cycle whose troughs underflow does not end there. That it lasts to the end of the edge is only
 * assumed, but the count from the other edge must agree before anything rests on it. */
static double last_value(const dde_cycle_search *search, const dde_branch_part *part) {
    const dde_range range = search->chart->ranges[1];
    if (part->end.type != DDE_BRANCH_UNDERFLOW || part->n_points < 2) {
        return part->end.value;
    }
    return part->end.value > part->points[part->n_points - 2].value ? range.hi : range.lo;
}

/* Each stable orbit stands for the branch up to a special point, or else halfway to the next. */
static void record_stable(dde_cycle_search *search, int side, double birth,
                          const dde_branch_part *part) {
    double from = birth;
    for (int k = 0, j = 0; k < part->n_points; k++) {
        const dde_branch_point *point = &part->points[k];
        double to =
            k + 1 < part->n_points ? (point->value + point[1].value) / 2 : last_value(search, part);
        double next = to;
        for (const int first = j; j < part->n_special && part->special[j].after == k; j++) {
            next = part->special[j].at.value;
            to = j == first ? next : to;
        }
        if (point->orbit.stability == DDE_STABLE) {
            add_stable(search, side, from, to);
        }
        from = next;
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
    for (int corner = 0; corner < MOST_CORNERS; corner++, hopf = NULL) {
        const double birth = hopf ? hopf->values[line.axis] : dde_cycle_parameter(&orbit);
        dde_branch_part part;
        double end[2];
        DDE_TRY(dde_search_line(search, line, EDGE_POINTS, hopf, &orbit, &part));
        end[line.axis] = part.end.value;
        end[!line.axis] = line.held;
        p->has_halved |= part.end.type == DDE_BRANCH_HALVING;
        if (part.end.type == DDE_BRANCH_HOPF) {
            join_hopf(p, line.axis, end, &part);
        }
        if (line.axis == 1) {
            record_stable(search, line.held == search->chart->ranges[0].hi, birth, &part);
        }
        if (is_cut_short(part.end.type)) {
            dde_cycles_doubt(search, "A branch of cycles along an edge", end,
                             part.end.type == DDE_BRANCH_POINT_LIMIT ? "it is too long"
                                                                     : part.end.reason);
        }
        if (part.end.type != DDE_BRANCH_RANGE || !is_on_edge(search->chart, end, line.axis) ||
            !is_new_visit(p, end, &part.points[part.n_points - 1].orbit)) {
            break;
        }
        orbit = part.last;
        orbit.z[dde_cycle_size(&orbit) - 1] = line.held;
        line = (dde_chart_line){!line.axis, end[line.axis]};
    }
    return DDE_OK;
}

static dde_status from_hopfs(perimeter *p) {
    for (edge_hopf *h = p->hopfs; h < p->hopfs + p->n_hopfs; h++) {
        const dde_chart_line line = {h->axis, h->point->values[!h->axis]};
        if (h->multiplicity > 1) {
            dde_cycles_doubt(p->search, "The search for cycles", h->point->values,
                             "the root is multiple");
        } else if (!h->is_done) {
            DDE_TRY(go_round(p, line, h->point, (dde_cycle){0}));
        }
    }
    return DDE_OK;
}

/* There a simulation takes long, and finds a doubled cycle or chaos. */
static bool is_past_doubling(const perimeter *p, const double *values) {
    for (const visit *v = p->visits; v < p->visits + p->n_visits; v++) {
        if (v->values[0] == values[0] && v->values[1] == values[1] && v->has_doubled) {
            return true;
        }
    }
    return false;
}

/* A cycle that has doubled is left out, since those on other edges are not followed either. */
static dde_status from_corner(perimeter *p, const double *values) {
    dde_cycle_search *search = p->search;
    const int before[] = {search->n_seeds, search->n_stable[0], search->n_stable[1]};
    dde_refinement found = {.tolerance = CORNER_TOLERANCE, .wants_multipliers = true};
    dde_system there;
    if (is_past_doubling(p, values)) {
        return DDE_OK;
    }
    DDE_TRY(dde_cycles_system(search, values, &search->work, &there));
    const dde_meter meter = dde_orbit_meter(there.model, DDE_ORBIT_WORK);
    const dde_status status = dde_orbit_from_simulation(&there, (dde_orbit_kind){0}, &meter,
                                                        &search->work, &search->quiet, &found);
    if (status != DDE_OK) {
        return status == DDE_INTERRUPTED ? status : DDE_OK;
    }
    const dde_orbit_summary orbit =
        dde_summarise_orbit(&found.fine, &found.floquet, 0, &search->work);
    if (search->work.failed || !is_new_visit(p, values, &orbit)) {
        return DDE_OK;
    }
    p->has_halved = false;
    for (int axis = 0; axis < 2 && !p->has_halved; axis++) {
        found.fine.z[dde_cycle_size(&found.fine) - 1] = values[axis];
        DDE_TRY(go_round(p, (dde_chart_line){axis, values[!axis]}, NULL, found.fine));
    }
    if (p->has_halved) {
        search->n_seeds = before[0];
        search->n_stable[0] = before[1];
        search->n_stable[1] = before[2];
    }
    return DDE_OK;
}

dde_status dde_search_edges(dde_cycle_search *search) {
    const dde_range *ranges = search->chart->ranges;
    perimeter p = {.search = search};
    list_hopfs(&p);
    DDE_TRY(from_hopfs(&p));
    for (int k = 0; k < 4; k++) {
        DDE_TRY(from_corner(&p, (double[]){k % 2 ? ranges[0].hi : ranges[0].lo,
                                           k / 2 ? ranges[1].hi : ranges[1].lo}));
    }
    return DDE_OK;
}
