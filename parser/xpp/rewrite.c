/* The order of the rewriting passes. */
#include "parser/xpp/rewrite.h"

typedef struct {
    rewriter *pass;
    replacer *replace;
    void *context;
} replacement;

static expr *replaced(const replacement *rule, const expr *tree) {
    rule->pass->here = tree->where;
    return copy_tree(rule->pass, tree, rule->replace, rule->context);
}

static void replace_in_list(const replacement *rule, binding_list list) {
    for (int i = 0; i < list.count; i++) {
        list.items[i].value = replaced(rule, list.items[i].value);
    }
}

/* A replacement may add states and lets, which moves their lists. It writes those in full. */
void replace_everywhere(rewriter *pass, replacer *replace, void *context) {
    const replacement rule = {pass, replace, context};
    spec *model = &pass->work->model;
    const int n_states = model->n_states;
    const int n_lets = model->n_lets;
    for (int i = 0; i < n_lets; i++) {
        expr *body = replaced(&rule, model->lets[i].body);
        model->lets[i].body = body;
    }
    for (int i = 0; i < n_states; i++) {
        expr *equation = replaced(&rule, model->states[i].equation);
        model->states[i].equation = equation;
    }
    for (int i = 0; i < model->n_params; i++) {
        model->params[i].definition = replaced(&rule, model->params[i].definition);
    }
    for (int i = 0; i < model->n_pulses; i++) {
        spec_pulse *flag = &model->pulses[i];
        flag->trigger = replaced(&rule, flag->trigger);
        replace_in_list(&rule, (binding_list){flag->n_assignments, flag->assignments});
    }
    const ode_file *file = pass->file;
    const binding_list lists[] = {file->histories, file->array_starts, file->auxiliaries,
                                  file->constraints};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) {
        replace_in_list(&rule, lists[i]);
    }
    symbols_declare(pass->work);
}

/* Changing such a parameter would leave the equations as they were written out. */
static void freeze_parameters(rewriter *pass) {
    const spec *model = &pass->work->model;
    for (int i = 0; i < model->n_params; i++) {
        if (pass->is_frozen[i]) {
            diagnose_warning(
                pass->work->report, model->params[i].where,
                "'%s' decides which variables a sum or a shift takes, so it is a fixed "
                "number here, and not a parameter",
                model->params[i].name);
        }
    }
    ode_turn_into_terms(pass->work, pass->is_frozen);
}

static expr *at_start(rewriter *pass, const expr *node, void *context) {
    const symbol *entry = node->kind == EXPR_NAME ? symbols_find(pass->work, node->name) : NULL;
    if (entry == NULL || entry->kind != EXPR_STATE) {
        return NULL;
    }
    const spec_binding *start = ode_start_of(pass->file, node->name);
    return start != NULL ? copy_tree(pass, start->value, NULL, context) : new_number(pass, 0);
}

/* The guess of a 'solv' becomes the history, which picks the solution. */
static void add_constraints(rewriter *pass) {
    const ode_file *file = pass->file;
    for (int k = 0; k < file->unknowns.count; k++) {
        spec_binding unknown = file->unknowns.items[k];
        unknown.value = copy_tree(pass, unknown.value, at_start, NULL);
        draft_add_algebraic(pass->work, unknown, EQUATION_CONSTRAINT);
        draft_add_setting(pass->work, SETTING_HISTORY, unknown);
    }
    draft_pair_constraints(pass->work, file->constraints, "solv");
}

void ode_rewrite(ode_file *file) {
    draft *work = file->work;
    rewriter pass = {.file = file,
                     .work = work,
                     .values = evaluator_start(work),
                     .is_frozen = ARENA_NEW(work->memory, bool, work->model.n_params)};
    void (*const passes[])(rewriter *) = {define_tables,     write_out_sums,  freeze_parameters,
                                          rewrite_integrals, add_constraints, turn_map_into_pulse};
    symbols_declare(work);
    for (size_t i = 0; i < sizeof passes / sizeof *passes && !file->refused; i++) {
        passes[i](&pass);
    }
}
