/* Difference equations x(t+1)=f as states that stand still, and a pulse at each whole time. */
#include "parser/xpp/rewrite.h"

/* The pulse that makes x(t + 1) comes at t + 1, when t has moved on. */
static expr *next_value(rewriter *pass, const expr *written) {
    expr *whole = inlined(pass, written);
    if (has_kind(whole, EXPR_DELAYED) || pass->added.count > 0 || pass->work->model.n_pulses > 0 ||
        pass->file->unknowns.count > 0) {
        return rewrite_fail(
            pass, pass->file->map_mark,
            "difference equations with delays, integrals, flags or constraints are not supported");
    }
    return mentions(whole, "t") ? substituted(pass, whole, "t", FORMULA(pass, "t-1", NULL))
                                : copy_tree(pass, written, NULL, NULL);
}

void turn_map_into_pulse(rewriter *pass) {
    spec *model = &pass->work->model;
    binding_list steps = {0};
    if (!pass->file->is_map) {
        return;
    }
    for (spec_state *state = model->states;
         state != NULL && state < model->states + model->n_states; state++) {
        pass->here = state->where;
        steps = add_binding(pass->work, steps,
                            (spec_binding){.name = state->name,
                                           .where = state->where,
                                           .value = next_value(pass, state->equation)});
        state->equation = new_number(pass, 0);
    }
    if (pass->file->refused) {
        return;
    }
    draft_add_pulse(pass->work, PULSE_EVERY, pass->here, new_number(pass, 1), steps);
    diagnose_warning(pass->work->report, pass->file->map_mark,
                     "difference equations become a pulse at each whole time; they can be "
                     "simulated, but their fixed points are not analysed");
}
