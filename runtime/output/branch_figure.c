#include "orbit/branch.h"
#include "output/branch.h"

#include <gsl/gsl_math.h>
#include <math.h>

/* Points of one kind within this share of the range have one label between them. */
#define CROWDED 0.08

typedef enum {
    MINIMUM,
    MAXIMUM,
    PERIOD
} quantity;

/* A line that is solid where it is stable and dashed elsewhere. */
typedef struct {
    dde_series *series[2]; /* by stability */
    dde_vertex last;
    int drawing; /* the series that ends at `last`, or DDE_NONE */
} pen;

static pen new_pen(dde_panel *panel, int colour, const char *stable, const char *unstable) {
    dde_series *solid = dde_panel_series(panel, DDE_STYLE_SOLID, colour, stable);
    return (pen){.series = {dde_panel_series(panel, DDE_STYLE_DASHED, colour, unstable), solid},
                 .drawing = DDE_NONE};
}

static void move_to(pen *p, double x, double y) {
    p->last = (dde_vertex){x, y, 0};
    p->drawing = DDE_NONE;
}

static void line_to(pen *p, double x, double y, bool is_stable) {
    dde_series *series = p->series[is_stable];
    if (p->drawing != is_stable) {
        dde_series_add(series, NAN, NAN);
        dde_series_add(series, p->last.x, p->last.y);
    }
    dde_series_add(series, x, y);
    p->last = (dde_vertex){x, y, 0};
    p->drawing = is_stable;
}

static double height(const dde_branch_point *point, quantity q) {
    return q == PERIOD ? point->orbit.period
                       : (q == MINIMUM ? point->orbit.min : point->orbit.max)[0];
}

static double height_at_birth(const dde_branch *branch, quantity q) {
    return q == PERIOD ? 2 * M_PI / branch->start->omega : branch->start->equilibrium[0];
}

static void move_to_birth(pen *p, const dde_branch *branch, int doublings, quantity q) {
    move_to(p, branch->start->value, height_at_birth(branch, q));
    for (int j = branch->n_special - 1; j >= 0; j--) {
        const dde_branch_point *at = &branch->special[j].at;
        if (branch->special[j].type == DDE_PERIOD_DOUBLING && at->doublings == doublings - 1) {
            move_to(p, at->value, height(at, q) * (q == PERIOD ? 2 : 1));
        }
    }
}

static void draw_orbits(pen *p, const dde_branch *branch, quantity q) {
    for (int k = 0, j = 0; k < branch->n_points; k++) {
        const dde_branch_point *point = &branch->points[k];
        bool is_stable = point->orbit.stability == DDE_STABLE;
        if (k == 0 || point->doublings != point[-1].doublings) {
            move_to_birth(p, branch, point->doublings, q);
        }
        line_to(p, point->value, height(point, q), is_stable);
        for (; j < branch->n_special && branch->special[j].after == k; j++) {
            line_to(p, branch->special[j].at.value, height(&branch->special[j].at, q), is_stable);
            is_stable = false;
        }
    }
}

static void mark_points(dde_panel *panel, const dde_branch *branch, quantity q) {
    static const char *const labels[] = {[DDE_CYCLE_FOLD] = "fold",
                                         [DDE_PERIOD_DOUBLING] = "PD",
                                         [DDE_TORUS] = "torus",
                                         [DDE_CYCLE_BRANCH_POINT] = "BP"};
    const double span = branch->hopf.range.hi - branch->hopf.range.lo;
    dde_panel_mark(panel, branch->start->value, height_at_birth(branch, q), "Hopf");
    for (int j = 0; j < branch->n_special; j++) {
        const dde_branch_special *special = &branch->special[j];
        const bool is_crowded = j > 0 && special[-1].type == special->type &&
                                fabs(special->at.value - special[-1].at.value) < CROWDED * span;
        dde_panel_mark(panel, special->at.value, height(&special->at, q),
                       is_crowded ? "" : labels[special->type]);
    }
}

static bool is_at_rest(const dde_hopf *hopf, double value) {
    for (int k = 0; k < hopf->n_stable; k++) {
        if (value > hopf->stable[k].lo && value < hopf->stable[k].hi) {
            return true;
        }
    }
    return false;
}

static void draw_equilibrium(dde_panel *panel, const dde_branch *branch) {
    pen p = new_pen(panel, DDE_BLACK, "equilibrium", NULL);
    for (int k = 0; k < branch->n_rest; k++) {
        const dde_rest_point *point = &branch->rest[k];
        if (k == 0) {
            move_to(&p, point->value, point->x);
        } else {
            line_to(&p, point->value, point->x,
                    is_at_rest(&branch->hopf, (p.last.x + point->value) / 2));
        }
    }
}

void dde_draw_branch(dde_figure *figure, const dde_system *system, const void *data) {
    const dde_branch *branch = data;
    const dde_range *range = &branch->hopf.range;
    const char *name = system->model->params[range->param].name;
    dde_panel *diagram =
        dde_figure_panel(figure, "Bifurcation diagram", name, system->model->states[0].name);
    dde_panel *periods = dde_figure_panel(figure, "Period", name, "period");
    dde_panel_limits(diagram, range->lo, range->hi, 0, 0);
    dde_panel_limits(periods, range->lo, range->hi, 0, 0);
    draw_equilibrium(diagram, branch);
    pen extremes = new_pen(diagram, 0, "stable orbit", "unstable orbit");
    draw_orbits(&extremes, branch, MINIMUM);
    draw_orbits(&extremes, branch, MAXIMUM);
    mark_points(diagram, branch, MAXIMUM);
    pen period = new_pen(periods, 0, "stable", "unstable");
    draw_orbits(&period, branch, PERIOD);
    mark_points(periods, branch, PERIOD);
}
