/* Writes each statement out once for every element that it gives. elements.c finds those
 * elements and the values of the indices in each, and instance.c copies the right-hand side with
 * these values put in. The declarations go first, since the other statements refer to their
 * elements. */
#include "parser/arrays/unroll.h"

#include "parser/arrays/unroller.h"

#include <string.h>

/* A statement without subscripts, as a list of one element. */
static element_list scalar_element(const unroller *pass, clause says, const scope *names) {
    element *scalar = ARENA_NEW(pass->work->memory, element, 1);
    *scalar = (element){.name = says.written.name,
                        .given_by = ARENA_NEW(pass->work->memory, clause, 1),
                        .bound = names};
    *scalar->given_by = says;
    return (element_list){1, scalar};
}

/* What the statement at `origin` of a list declares. An array's elements all come at its first. */
static element_list declared_at(unroller *pass, expr_kind kind, int origin, const char *name) {
    declaration *known = find_declaration(pass, name);
    if (known->rank > 0 || known->listing == FAULTY) {
        const bool is_first = known->kind == kind && known->clauses->origin == origin;
        if (is_first && !declare_elements(pass, known)) {
            draft_add_faulty_name(pass->work, name);
        }
        return is_first ? known->elements : (element_list){0};
    }
    const spec *written = pass->written;
    const spec_let *let = kind == EXPR_LET ? &written->lets[origin] : NULL;
    expr *value = let != NULL          ? let->body
                  : kind == EXPR_STATE ? written->states[origin].equation
                                       : written->params[origin].definition;
    return scalar_element(
        pass, (clause){.written = {.name = name, .value = value}, .let = let, .origin = origin},
        NULL);
}

static void declare_element(unroller *pass, expr_kind kind, const element *item) {
    spec *model = &pass->work->model;
    const int origin = item->given_by->origin;
    expr *value = element_instance(pass, item);
    if (kind == EXPR_STATE) {
        spec_state *state = ARENA_PUSH(pass->work->memory, model->states, model->n_states);
        *state = pass->written->states[origin];
        state->name = item->name;
        state->equation = value;
    } else if (kind == EXPR_PARAM) {
        spec_param *param = ARENA_PUSH(pass->work->memory, model->params, model->n_params);
        *param = pass->written->params[origin];
        param->name = item->name;
        param->definition = value;
    } else {
        spec_let *let = ARENA_PUSH(pass->work->memory, model->lets, model->n_lets);
        *let = pass->written->lets[origin];
        let->name = item->name;
        let->body = value;
    }
}

static void unroll_declaration(unroller *pass, expr_kind kind, int origin, const char *name) {
    const element_list list = declared_at(pass, kind, origin, name);
    for (int i = 0; i < list.count; i++) {
        if (!is_absent(pass, &list.items[i])) {
            declare_element(pass, kind, &list.items[i]);
        }
    }
}

static void unroll_declarations(unroller *pass) {
    const spec *written = pass->written;
    spec *model = &pass->work->model;
    model->n_states = model->n_params = model->n_lets = 0;
    model->states = NULL;
    model->params = NULL;
    model->lets = NULL;
    for (int i = 0; i < written->n_states; i++) {
        unroll_declaration(pass, EXPR_STATE, i, written->states[i].name);
    }
    for (int i = 0; i < written->n_params; i++) {
        unroll_declaration(pass, EXPR_PARAM, i, written->params[i].name);
    }
    for (int i = 0; i < written->n_lets; i++) {
        unroll_declaration(pass, EXPR_LET, i, written->lets[i].name);
    }
}

/* An array without subscripts on the left stands for all its elements. */
static element_list whole_array(unroller *pass, const declaration *array, clause *says,
                                const scope *names) {
    element_list all = {array->elements.count,
                        ARENA_NEW(pass->work->memory, element, array->elements.count)};
    for (int i = 0; i < all.count; i++) {
        all.items[i] = array->elements.items[i];
        all.items[i].given_by = says;
        all.items[i].bound = names;
    }
    return spend(pass, all.count, says->written.where) ? all : (element_list){0};
}

static element_list overridden(const declaration *array, element_list all, element_list some) {
    for (int i = 0; i < some.count; i++) {
        all.items[find_element(array->elements, some.items[i].at) - array->elements.items] =
            some.items[i];
    }
    return all;
}

static bool all_exist(const unroller *pass, const declaration *array, element_list list) {
    for (const element *item = list.items; item < list.items + list.count; item++) {
        if (find_element(array->elements, item->at) == NULL) {
            diagnose_error(pass->work->report, item->given_by->written.where,
                           "there is no %s: the elements run from %s to %s", item->name,
                           array->elements.items[0].name,
                           array->elements.items[array->elements.count - 1].name);
            return false;
        }
    }
    return true;
}

static bool has_rank_of(const unroller *pass, const declaration *array, const spec_binding *item) {
    const bool agrees = item->subscripts != NULL && item->subscripts->n_operands == array->rank;
    if (!agrees && item->subscripts == NULL) {
        diagnose_error(pass->work->report, item->where, "all of '%s' is given twice", item->name);
    } else if (!agrees) {
        diagnose_error(pass->work->report, item->where, "'%s' has %d subscript%s", item->name,
                       array->rank, array->rank == 1 ? "" : "s");
    }
    return agrees;
}

/* The elements that the list gives to one array, which items[first] is the first to name. */
static element_list assigned_elements(unroller *pass, const declaration *array, binding_list list,
                                      int first, const scope *names) {
    clause *whole = NULL;
    clause *clauses = NULL;
    int count = 0;
    for (int i = first; i < list.count; i++) {
        const clause says = {.written = list.items[i], .origin = i};
        if (strcmp(says.written.name, array->name) != 0) {
            continue;
        }
        if (says.written.subscripts == NULL && whole == NULL) {
            whole = ARENA_NEW(pass->work->memory, clause, 1);
            *whole = says;
        } else if (has_rank_of(pass, array, &says.written)) {
            *ARENA_PUSH(pass->work->memory, clauses, count) = says;
        }
    }
    const element_list some = list_elements(pass, clauses, count, names);
    if (!all_exist(pass, array, some)) {
        return (element_list){0};
    }
    const element_list all =
        whole != NULL ? whole_array(pass, array, whole, names) : (element_list){0};
    return all.count > 0 ? overridden(array, all, some) : some;
}

/* What items[position] of a list stands for. An array's elements all come at its first mention. */
static element_list assigned_at(unroller *pass, binding_list list, int position,
                                const scope *names) {
    const spec_binding *item = &list.items[position];
    const declaration *array = find_declaration(pass, item->name);
    if (item->subscripts != NULL || (array != NULL && array->rank > 0 && item->value != NULL)) {
        const bool is_due = array != NULL && array->listing == DONE &&
                            find_binding(list, item->name) == position &&
                            spend(pass, list.count, item->where);
        return is_due ? assigned_elements(pass, array, list, position, names) : (element_list){0};
    }
    return scalar_element(pass, (clause){.written = *item, .origin = position}, names);
}

static spec_binding binding_of(unroller *pass, const element *item) {
    const spec_binding *written = &item->given_by->written;
    return (spec_binding){.name = item->name,
                          .where = written->where,
                          .value = written->value != NULL ? element_instance(pass, item) : NULL};
}

static binding_list unroll_bindings(unroller *pass, binding_list list, const scope *names) {
    binding_list all = {0};
    for (int i = 0; i < list.count; i++) {
        const element_list given = assigned_at(pass, list, i, names);
        for (int k = 0; k < given.count; k++) {
            all = add_binding(pass->work, all, binding_of(pass, &given.items[k]));
        }
    }
    return all;
}

/* The `index` of each binding in the list is its place among the written settings. */
static void unroll_settings_of(unroller *pass, const draft_setting *written, binding_list list) {
    draft *work = pass->work;
    for (int i = 0; i < list.count; i++) {
        const element_list given = assigned_at(pass, list, i, NULL);
        for (const element *item = given.items; item < given.items + given.count; item++) {
            const draft_setting *setting = &written[item->given_by->written.index];
            draft_add_setting(work, setting->kind, binding_of(pass, item));
            work->settings[work->n_settings - 1].upper =
                setting->upper != NULL ? instance_of(pass, setting->upper, item->bound) : NULL;
        }
    }
}

static void unroll_settings(unroller *pass) {
    draft *work = pass->work;
    const draft_setting *written = work->settings;
    binding_list of_kind[SETTING_DOMAIN + 1] = {{0}};
    for (int i = 0; i < work->n_settings; i++) {
        spec_binding item = written[i].state;
        item.index = i;
        of_kind[written[i].kind] = add_binding(work, of_kind[written[i].kind], item);
    }
    work->settings = NULL;
    work->n_settings = 0;
    for (int kind = 0; kind <= SETTING_DOMAIN; kind++) {
        unroll_settings_of(pass, written, of_kind[kind]);
    }
}

/* An index in the time or the condition makes one pulse for each of its values. */
static void unroll_pulse(unroller *pass, const spec_pulse *pulse) {
    clause pattern = {0};
    if (!gather_free(pass, &pattern, pulse->trigger, NULL)) {
        return;
    }
    const binding_list written = {pulse->n_assignments, pulse->assignments};
    for (long i = 0; i < count_cases(&pattern) && spend(pass, 1, pulse->where); i++) {
        const scope *names = bind_case(pass, &pattern, i, NULL);
        draft_add_pulse(pass->work, pulse->kind, pulse->where,
                        instance_of(pass, pulse->trigger, names),
                        unroll_bindings(pass, written, names));
    }
}

/* An index in a boundary condition makes one for each of its values. */
static void unroll_condition(unroller *pass, const spec_condition *written) {
    spec *model = &pass->work->model;
    clause pattern = {0};
    if (!gather_free(pass, &pattern, written->residual, NULL)) {
        return;
    }
    for (long i = 0; i < count_cases(&pattern) && spend(pass, 1, written->where); i++) {
        spec_condition own = *written;
        own.residual = instance_of(pass, written->residual, bind_case(pass, &pattern, i, NULL));
        own.place = written->place != NULL ? instance_of(pass, written->place, NULL) : NULL;
        *ARENA_PUSH(pass->work->memory, model->conditions, model->n_conditions) = own;
    }
}

static void unroll_pulses_and_claims(unroller *pass) {
    spec *model = &pass->work->model;
    model->pulses = NULL;
    model->n_pulses = 0;
    for (int i = 0; i < pass->written->n_pulses; i++) {
        unroll_pulse(pass, &pass->written->pulses[i]);
    }
    for (int i = 0; i < model->n_claims; i++) {
        spec_claim *claim = &model->claims[i];
        const binding_list settings =
            unroll_bindings(pass, (binding_list){claim->n_settings, claim->settings}, NULL);
        claim->n_settings = settings.count;
        claim->settings = settings.items;
        pass->work->claims[i] = unroll_bindings(pass, pass->work->claims[i], NULL);
    }
}

bool unroll_arrays(draft *work) {
    if (!work->has_arrays) {
        return true;
    }
    spec *written = ARENA_NEW(work->memory, spec, 1);
    *written = work->model;
    unroller pass = {.work = work, .written = written};
    list_declarations(&pass);
    for (int i = 0; i < written->n_indices; i++) {
        find_index(&pass, &(expr){.kind = EXPR_NAME, .name = written->indices[i].name});
    }
    unroll_declarations(&pass);
    unroll_settings(&pass);
    unroll_pulses_and_claims(&pass);
    work->model.conditions = NULL;
    work->model.n_conditions = 0;
    for (int i = 0; i < written->n_conditions; i++) {
        unroll_condition(&pass, &written->conditions[i]);
    }
    resolve_written(&pass);
    work->model.written = written;
    work->model.n_unrolled = pass.steps;
    return pass.steps <= LIMIT_UNROLLED;
}
