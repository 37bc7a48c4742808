/* A flag may set a parameter, but a pulse sets only states. So a parameter p that a flag sets keeps
 * its name and gives the starting value of a state p_now, which stands still between flags. */
#include "parser/check/symbols.h"
#include "parser/xpp/reader.h"

typedef struct {
    draft *work;
    const char **held;     /* for each parameter: the name of its state, or NULL */
    bool *moves;           /* for each parameter: it follows one that is held */
    const spec_let *scope; /* whose body is being read, or NULL */
    bool found;            /* a held or moving parameter */
} holder;

static int param_named(const holder *pass, const char *name) {
    if (pass->scope != NULL &&
        word_index(name, pass->scope->arguments, pass->scope->n_arguments) >= 0) {
        return -1;
    }
    const symbol *entry = symbols_find(pass->work, name);
    return entry != NULL && entry->kind == EXPR_PARAM ? entry->index : -1;
}

static void rename_uses(holder *pass, expr *node) {
    const int param = node->kind == EXPR_NAME ? param_named(pass, node->name) : -1;
    if (param >= 0) {
        pass->found |= pass->held[param] != NULL || pass->moves[param];
        node->name = pass->held[param] != NULL ? pass->held[param] : node->name;
    }
    for (int i = 0; i < node->n_operands; i++) {
        rename_uses(pass, node->operands[i]);
    }
}

static const char *add_state(ode_file *file, const spec_param *param, span where) {
    draft *work = file->work;
    const char *name = param->name;
    do {
        name = arena_printf(work->memory, "%s_now", name);
    } while (symbols_find(work, name) != NULL);
    expr *start = draft_leaf(work, EXPR_NAME, where);
    start->name = param->name;
    draft_add_state(work, (spec_binding){name, where, 0, draft_constant(work, 0, where), NULL});
    draft_add_setting(work, SETTING_HISTORY, (spec_binding){name, where, 0, start, NULL});
    diagnose_warning(work->report, where,
                     "a flag sets the parameter '%s', so its value is kept in the state '%s'",
                     param->name, name);
    return name;
}

static void hold_targets(ode_file *file, holder *pass, const spec_pulse *flag) {
    for (int i = 0; i < flag->n_assignments; i++) {
        spec_binding *event = &flag->assignments[i];
        const int param = param_named(pass, event->name);
        if (param >= 0 && pass->held[param] == NULL) {
            pass->held[param] = add_state(file, &pass->work->model.params[param], event->where);
        }
        event->name = param >= 0 ? pass->held[param] : event->name;
    }
}

/* XPPAUT works out "!q=2*p" again after the flag, in the order of the text: it becomes a term. */
static void find_followers(holder *pass) {
    spec *model = &pass->work->model;
    for (int i = 0; i < model->n_params; i++) {
        pass->found = false;
        rename_uses(pass, model->params[i].definition);
        pass->moves[i] = pass->found;
    }
}

static void rename_in_dynamics(holder *pass) {
    const spec *model = &pass->work->model;
    for (int i = 0; i < model->n_states; i++) {
        rename_uses(pass, model->states[i].equation);
    }
    for (const spec_pulse *flag = model->pulses; flag < model->pulses + model->n_pulses; flag++) {
        if (flag->kind == PULSE_WHEN) {
            rename_uses(pass, flag->trigger);
        }
        for (int i = 0; i < flag->n_assignments; i++) {
            rename_uses(pass, flag->assignments[i].value);
        }
    }
    for (int i = 0; i < model->n_lets; i++) {
        pass->scope = &model->lets[i];
        rename_uses(pass, model->lets[i].body);
    }
    pass->scope = NULL;
}

void ode_hold_parameters(ode_file *file) {
    draft *work = file->work;
    holder pass = {.work = work,
                   .held = ARENA_NEW(work->memory, const char *, work->model.n_params),
                   .moves = ARENA_NEW(work->memory, bool, work->model.n_params)};
    file->first_held = work->model.n_states;
    for (int i = 0; i < work->model.n_pulses; i++) {
        hold_targets(file, &pass, &work->model.pulses[i]);
    }
    if (work->model.n_states == file->first_held) {
        return;
    }
    rename_in_dynamics(&pass);
    for (int i = 0; i < file->auxiliaries.count; i++) {
        rename_uses(&pass, file->auxiliaries.items[i].value);
    }
    find_followers(&pass);
    ode_turn_into_terms(work, pass.moves);
}

void ode_turn_into_terms(draft *work, const bool *is_chosen) {
    spec *model = &work->model;
    int kept = 0;
    for (int i = 0; i < model->n_params; i++) {
        const spec_param param = model->params[i];
        if (is_chosen[i]) {
            draft_add_let(work, &(expr){.name = param.name, .where = param.where},
                          param.definition);
        } else {
            model->params[kept++] = param;
        }
    }
    model->n_params = kept;
    symbols_declare(work);
}
