/* Boundary conditions, and the random numbers of histories. See dde/habitat.h. */
#include "parser/check/check.h"

#include <math.h>
#include <string.h>

static const double SAME_PLACE = 1e-12; /* of the length: what rounding may put between two ends */

static bool is_declared(const spec *model, const char *name) {
    bool is_found = false;
    for (int i = 0; i < model->n_params; i++) {
        is_found |= strcmp(model->params[i].name, name) == 0;
    }
    for (int i = 0; i < model->n_lets; i++) {
        is_found |= strcmp(model->lets[i].name, name) == 0;
    }
    for (int i = 0; i < model->n_states; i++) {
        is_found |= strcmp(model->states[i].name, name) == 0;
    }
    return is_found;
}

static expr *latest_draw(draft *work, span where) {
    expr *name = draft_leaf(work, EXPR_NAME, where);
    name->name = arena_printf(work->memory, "random.%d", work->model.n_draws);
    return name;
}

/* Turns random(lo, hi) into lo*(1 - r) + hi*r, with a new parameter r. */
static void declare_draws_in(draft *work, expr *node) {
    for (int i = 0; i < node->n_operands; i++) {
        declare_draws_in(work, node->operands[i]);
    }
    if (node->kind != EXPR_NAME || node->n_operands != 2 || strcmp(node->name, "random") != 0) {
        return;
    }
    const span where = node->where;
    work->model.n_draws++;
    expr *draw = latest_draw(work, where);
    draft_add_param(work,
                    (spec_binding){.name = draw->name,
                                   .where = where,
                                   .value = draft_constant(work, 0.5, where)},
                    false);
    expr *rest =
        draft_chain(work, EXPR_SUM, draft_constant(work, 1, where), latest_draw(work, where), true);
    expr *sum =
        draft_binary(work, EXPR_SUM, draft_binary(work, EXPR_PRODUCT, node->operands[0], rest),
                     draft_binary(work, EXPR_PRODUCT, node->operands[1], draw));
    sum->inverted = node->inverted;
    *node = *draft_at(sum, where);
}

void declare_draws(draft *work) {
    work->model.first_draw = work->model.n_params;
    if (is_declared(&work->model, "random")) {
        return;
    }
    for (int i = 0; i < work->n_settings; i++) {
        if (work->settings[i].kind == SETTING_HISTORY ||
            work->settings[i].kind == SETTING_INITIAL) {
            declare_draws_in(work, work->settings[i].state.value);
        }
    }
}

static void find_side(evaluator *values, spec_condition *condition) {
    const spec *model = &values->work->model;
    diagnostics *report = values->work->report;
    condition->axis = spec_axis_named(model, condition->position);
    if (condition->axis < 0) {
        diagnose_error(report, condition->place->where,
                       "'%s' is not a position; name a side as in 'boundary %s = 0: ...'",
                       condition->position, model->axes[0].name);
        return;
    }
    const spec_param *own = spec_axis_params(model, condition->axis);
    const double from = own[DDE_SPACE_FROM].value, to = own[DDE_SPACE_TO].value;
    const double place = require_finite(values, condition->place, "the place of a boundary");
    condition->end = fabs(place - to) < fabs(place - from);
    if (model->axes[condition->axis].is_cyclic) {
        diagnose_error(report, condition->place->where, "%s is cyclic, so it has no boundary",
                       condition->position);
    } else if (fabs(place - (condition->end ? to : from)) > SAME_PLACE * (to - from)) {
        diagnose_error(report, condition->place->where,
                       "a boundary is at an end, %s = %.10g or %.10g, but this is %.10g",
                       condition->position, from, to, place);
    }
}

void check_conditions(evaluator *values) {
    const spec *model = &values->work->model;
    bool has_ends = false;
    for (int axis = 0; axis < model->n_axes; axis++) {
        has_ends |= !model->axes[axis].is_cyclic;
    }
    for (int i = 0; i < model->n_conditions && values->work->report->n_errors == 0; i++) {
        spec_condition *condition = &model->conditions[i];
        if (!has_ends) {
            diagnose_error(values->work->report, condition->where, "%s",
                           model->has_space ? "a cyclic habitat has no boundary"
                                            : "a boundary needs space; declare that with a line "
                                              "such as 'space x in [0, L]'");
        } else if (condition->place != NULL) {
            find_side(values, condition);
        }
    }
}
