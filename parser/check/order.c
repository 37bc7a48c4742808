/* Orders the parameters and lets so that each follows those that it uses, since a spec may give
 * them in any order. This is a topological sort by depth-first search: a definition that is met
 * again while it is still on the path closes a cycle, which is an error. The search keeps its
 * own stack, because a chain of definitions can be as long as the file.
 *
 * The same order, read backwards, shows which parameters no equation reaches. */
#include "parser/check/check.h"

#include <string.h>

enum {
    NAMES_SHOWN = 6 /* of a cycle */
};

typedef struct {
    int n_uses;
    expr **uses; /* the nodes of its body that name a definition */
    int n_followed;
    int place; /* on the path, from 1; 0 while off it */
    bool done;
} vertex;

typedef struct {
    draft *work;
    vertex *vertices;
    int length;
    int *path;
    definition_order order;
    int n_params_done;
} search;

expr *definition_body(const spec *model, int definition) {
    return definition < model->n_params ? model->params[definition].definition
                                        : model->lets[definition - model->n_params].body;
}

int definition_used(const spec *model, const expr *node) {
    if (node->kind == EXPR_LET) {
        return model->n_params + node->index;
    }
    return node->kind == EXPR_PARAM ? node->index : -1;
}

static const char *definition_name(const spec *model, int definition) {
    return definition < model->n_params ? model->params[definition].name
                                        : model->lets[definition - model->n_params].name;
}

static void gather_uses(draft *work, vertex *owner, expr *node) {
    for (int i = 0; i < node->n_operands; i++) {
        gather_uses(work, owner, node->operands[i]);
    }
    if (definition_used(&work->model, node) >= 0) {
        *ARENA_PUSH(work->memory, owner->uses, owner->n_uses) = node;
    }
}

static void enter(search *state, int definition) {
    vertex *entered = &state->vertices[definition];
    gather_uses(state->work, entered, definition_body(&state->work->model, definition));
    state->path[state->length++] = definition;
    entered->place = state->length;
}

static void report_cycle(const search *state, expr *use, int first_place) {
    const spec *model = &state->work->model;
    buffer names = {.memory = state->work->memory};
    for (int i = first_place; i <= state->length && i < first_place + NAMES_SHOWN; i++) {
        buffer_printf(&names, "%s -> ", definition_name(model, state->path[i - 1]));
    }
    draft_refuse(state->work, use, "'%s' is defined through itself, in the cycle %s%s%s", use->name,
                 names.text, state->length - first_place >= NAMES_SHOWN ? "... -> " : "",
                 use->name);
}

static void take_step(search *state) {
    const int definition = state->path[state->length - 1];
    vertex *top = &state->vertices[definition];
    if (top->n_followed == top->n_uses) {
        *top = (vertex){.done = true};
        state->order.sorted[state->order.count++] = definition;
        if (definition < state->work->model.n_params) {
            state->work->model.param_order[state->n_params_done++] = definition;
        }
        state->length--;
        return;
    }
    expr *use = top->uses[top->n_followed++];
    const int next = definition_used(&state->work->model, use);
    if (state->vertices[next].place > 0) {
        report_cycle(state, use, state->vertices[next].place);
    } else if (!state->vertices[next].done) {
        enter(state, next);
    }
}

definition_order order_definitions(draft *work) {
    const int count = work->model.n_params + work->model.n_lets;
    work->model.param_order = ARENA_NEW(work->memory, int, work->model.n_params);
    search state = {.work = work,
                    .vertices = ARENA_NEW(work->memory, vertex, count),
                    .path = ARENA_NEW(work->memory, int, count),
                    .order = {.sorted = ARENA_NEW(work->memory, int, count)}};
    for (int i = 0; i < count; i++) {
        if (!state.vertices[i].done) {
            enter(&state, i);
        }
        while (state.length > 0) {
            take_step(&state);
        }
    }

    return state.order;
}

typedef struct {
    const spec *model;
    bool *reached;
} reach;

static void mark_reached(void *context, expr *node) {
    const reach *marks = context;
    const int definition = definition_used(marks->model, node);
    if (definition >= 0) {
        marks->reached[definition] = true;
    }
    for (int i = 0; i < node->n_operands; i++) {
        mark_reached(context, node->operands[i]);
    }
}

void warn_of_unused(draft *work, definition_order order) {
    const spec *model = &work->model;
    reach marks = {model, ARENA_NEW(work->memory, bool, order.count)};
    draft_visit_roots(work, mark_reached, &marks);
    for (int i = model->first_space_param; model->has_space && i < model->n_params; i++) {
        marks.reached[i] = true;
    }
    /* A term in the states counts as used, since it may be an output, and fitted. */
    for (int i = 0; i < model->n_lets; i++) {
        marks.reached[model->n_params + i] |=
            model->lets[i].n_arguments == 0 &&
            (model->lets[i].body->uses & (USES_STATE | USES_INTEGRAL));
    }
    for (int i = order.count - 1; i >= 0; i--) {
        if (marks.reached[order.sorted[i]]) {
            mark_reached(&marks, definition_body(model, order.sorted[i]));
        }
    }
    /* An array, whose elements stand together, is used if any of them is. */
    for (int i = 0; i < model->n_params;) {
        const spec_param *param = &model->params[i];
        const size_t length = strcspn(param->name, "[");
        bool is_used = false;
        do {
            is_used |= marks.reached[i++];
        } while (i < model->n_params && !strncmp(model->params[i].name, param->name, length + 1));
        if (!is_used) {
            diagnose_warning(work->report, param->where,
                             "the %s '%.*s' is unused: it has no effect on the model",
                             param->is_delay ? "delay" : "parameter", (int)length, param->name);
        }
    }
}
