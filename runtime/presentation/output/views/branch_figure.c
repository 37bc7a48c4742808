/* The bifurcation diagram: the extremes and the period of the orbits along the parameter. */
#include "presentation/output/views/parts.h"

#include <gsl/gsl_math.h>
#include <math.h>

/* Points of one kind within this share of the range have one label between them. */
static const double CROWDED = 0.08;

enum {
    N_SORTS = 3,    /* of orbit */
    MOST_STATES = 5 /* that have a panel in a diagram */
};

typedef struct {
    enum {
        MINIMUM,
        MAXIMUM,
        PERIOD
    } kind;
    int state;
} quantity;

/* A curve, with a series for each dde_stability. */
typedef struct {
    dde_series *series[3];
    double last[2];
} pen;

static pen new_pen(dde_panel *panel, int colour, const char *stable, const char *unstable,
                   const char *undecided) {
    pen p = {0};
    p.series[DDE_STABLE] = dde_panel_series(panel, DDE_STYLE_SOLID, colour, stable);
    p.series[DDE_UNSTABLE] = dde_panel_series(panel, DDE_STYLE_DASHED, colour, unstable);
    p.series[DDE_UNDECIDED] = dde_panel_series(
        panel, DDE_STYLE_THIN, colour == DDE_BLACK ? colour : DDE_VERMILION, undecided);
    return p;
}

static void move_to(pen *p, double x, double y) {
    p->last[0] = x;
    p->last[1] = y;
}

static void line_to(pen *p, double x, double y, dde_stability stability) {
    dde_series_segment(p->series[stability], p->last, (const double[]){x, y});
    move_to(p, x, y);
}

static double height(const dde_branch_point *point, quantity q) {
    return q.kind == PERIOD ? point->orbit.period
                            : (q.kind == MINIMUM ? point->orbit.min : point->orbit.max)[q.state];
}

static double height_at_hopf(const dde_crossing *crossing, quantity q) {
    return q.kind == PERIOD ? 2 * M_PI / crossing->omega : crossing->equilibrium[q.state];
}

static double height_at_birth(const dde_branch *branch, const dde_branch_point *first, quantity q) {
    const dde_branch_birth *birth = &branch->births[first->part];
    if (birth->kind == DDE_BORN_AT_HOPF) {
        return height_at_hopf(&branch->hopf.crossings[birth->source], q);
    }
    return birth->kind == DDE_BORN_IN_SIMULATION
               ? height(first, q)
               : height(&branch->special[birth->source].at, q) *
                     (birth->kind == DDE_BORN_AT_DOUBLING && q.kind == PERIOD ? 2 : 1);
}

static int sort_of(const dde_branch *branch, const dde_branch_point *point) {
    return !branch->is_diagram ? 0 : point->orbit.is_absent ? 2 : point->doublings > 0;
}

static void draw_orbits(pen *p, const dde_branch *branch, quantity q, int sort) {
    for (int k = 0, j = 0; k < branch->n_points; k++) {
        const dde_branch_point *point = &branch->points[k];
        if (k == 0 || point->part != point[-1].part) {
            move_to(p, branch->births[point->part].value, height_at_birth(branch, point, q));
        }
        pen unused = {0};
        pen *own = sort_of(branch, point) == sort ? p : &unused;
        line_to(own, point->value, height(point, q), point->orbit.stability);
        for (; j < branch->n_special && branch->special[j].after == k; j++) {
            line_to(own, branch->special[j].at.value, height(&branch->special[j].at, q),
                    point->orbit.stability);
        }
    }
}

static void mark_points(dde_panel *panel, const dde_branch *branch, quantity q) {

    const double span = branch->hopf.range.hi - branch->hopf.range.lo;
    for (int k = 0; k < branch->n_points; k++) {
        const dde_branch_point *point = &branch->points[k];
        const dde_branch_birth *birth = &branch->births[point->part];
        if (birth->kind == DDE_BORN_AT_HOPF && (k == 0 || point[-1].part != point->part)) {
            dde_panel_mark(panel, birth->value, height_at_birth(branch, point, q), "Hopf");
        }
        /* An end inside the range would otherwise look like the end of all cycles. */
        const char *end = dde_branch_end_names[branch->ends[point->part].type].label;
        if (end && (k + 1 == branch->n_points || point[1].part != point->part)) {
            dde_panel_mark(panel, point->value, height(point, q), end);
        }
    }
    for (int j = 0; j < branch->n_special; j++) {
        const dde_branch_special *special = &branch->special[j];
        const bool is_crowded = j > 0 && special[-1].type == special->type &&
                                fabs(special->at.value - special[-1].at.value) < CROWDED * span;
        dde_panel_mark(panel, special->at.value, height(&special->at, q),
                       is_crowded             ? ""
                       : special->is_invasion ? "invasion"
                                              : dde_cycle_event_names[special->type].label);
    }
}

/* Whether an earlier line is unstable at this point too, and level, as where both lack a species.
 * Two dashed lines on top of each other would look solid. */
static bool is_dashed_already(const dde_branch *branch, const dde_rest_branch *end,
                              const dde_rest_point *at, int state) {
    bool is_met = false;
    for (const dde_rest_branch *line = branch->rest; line < end; line++) {
        for (const dde_rest_point *a = line->points; a + 1 < line->points + line->count; a++) {
            is_met |= a->stability == DDE_UNSTABLE && a[0].x[state] == at->x[state] &&
                      a[1].x[state] == at->x[state] &&
                      (a[0].value - at->value) * (a[1].value - at->value) <= 0;
        }
    }
    return is_met;
}

static void draw_equilibria(dde_panel *panel, const dde_branch *branch, int state, bool has_key) {
    pen p = has_key ? new_pen(panel, DDE_BLACK, "stable equilibrium", "unstable equilibrium",
                              "equilibrium, undecided")
                    : new_pen(panel, DDE_BLACK, NULL, NULL, NULL);
    for (const dde_rest_branch *line = branch->rest; line < branch->rest + branch->n_rest; line++) {
        for (const dde_rest_point *at = line->points; at < line->points + line->count; at++) {
            if (at == line->points || (at[-1].stability == DDE_UNSTABLE &&
                                       is_dashed_already(branch, line, at - 1, state) &&
                                       is_dashed_already(branch, line, at, state))) {
                move_to(&p, at->value, at->x[state]);
            } else {
                line_to(&p, at->value, at->x[state], at[-1].stability);
            }
            if (at->steady && branch->is_diagram) {
                dde_panel_mark(panel, at->value, at->x[state],
                               at->steady->kind == DDE_FOLD ? "fold" : "BP");
            }
        }
    }
}

/* In a diagram, orbits that have doubled or lack a species have colours of their own. */
static void draw_sorts(dde_panel *panel, const dde_branch *branch, quantity q, bool has_key) {
    static const char *const titles[N_SORTS] = {"stable orbit", "doubled orbit",
                                                "orbit that lacks a species"};
    static const int colours[N_SORTS] = {DDE_BLUE, DDE_PURPLE, DDE_ORANGE};
    for (int sort = 0; sort < N_SORTS; sort++) {
        const bool is_first = has_key && sort == 0;
        pen p = new_pen(panel, colours[sort], has_key ? titles[sort] : NULL,
                        is_first ? "unstable orbit" : NULL, is_first ? "orbit, undecided" : NULL);
        draw_orbits(&p, branch, q, sort);
        if (q.kind == MAXIMUM) {
            draw_orbits(&p, branch, (quantity){MINIMUM, q.state}, sort);
        }
    }
    mark_points(panel, branch, q);
}

void dde_draw_branch(dde_figure *figure, const dde_system *system, const void *data) {
    const dde_branch *branch = data;
    const dde_range *range = &branch->hopf.range;
    const char *name = system->model->params[range->param].name;
    const int first = branch->is_diagram ? 0 : dde_branch_state(system->model, branch);
    const int end = branch->is_diagram ? GSL_MIN(system->model->n_visible, MOST_STATES) : first + 1;
    for (int state = first; state < end; state++) {
        dde_panel *diagram = dde_figure_panel(figure, "Bifurcation diagram", name,
                                              system->model->states[state].name);
        dde_panel_limits(diagram, range->lo, range->hi, 0, 0);
        draw_equilibria(diagram, branch, state, state == first);
        draw_sorts(diagram, branch, (quantity){MAXIMUM, state}, state == first);
    }
    if (branch->n_points == 0 || branch->points[0].orbit.laps > 0) {
        return; /* the forcing sets the period */
    }
    dde_panel *periods = dde_figure_panel(figure, "Period", name, "period");
    dde_panel_limits(periods, range->lo, range->hi, 0, 0);
    draw_sorts(periods, branch, (quantity){PERIOD, first}, false);
}
