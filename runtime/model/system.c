/* A parameter is a plain value, or follows a formula in others, which is called its rule. The
 * rules come from the spec and from settings such as b=2*a. They are sorted once, so that one
 * pass in that order updates every value, or every derivative, after a change. */
#include "model/system.h"

#include "base/core/random.h"
#include "model/conserved/held.h"
#include "model/elements.h"
#include "model/memory.h"
#include "model/table.h"
#include "model/weight.h"
#include <string.h>

static int largest_rule(const dde_system *system) {
    int largest = 0;
    for (int j = 0; j < system->model->n_params; j++) {
        if (system->rules[j] && system->rules[j]->n_nodes > largest) {
            largest = system->rules[j]->n_nodes;
        }
    }
    return largest;
}

static void refresh(dde_system *system) {
    for (int k = 0; k < system->model->n_params; k++) {
        const int j = system->order[k];
        const dde_formula *rule = system->rules[j];
        const dde_weight *weight = dde_weight_of_param(system->model, j);
        if (weight) {
            system->c[j] = dde_weight_total_at(weight, 0, system->c);
        } else if (rule) {
            dde_formula_values(rule, (dde_leaves){.params = system->c}, system->work);
            system->c[j] = system->work[rule->outputs[0]];
        }
    }
    system->model->prepare(system->c);
    dde_held_refresh(system);
}

typedef enum {
    UNSEEN,
    OPEN,
    PLACED
} visit;

static int unplaced_source(const dde_formula *rule, const visit *visits) {
    for (int i = 0; rule && i < rule->n_nodes; i++) {
        if (rule->nodes[i].op == DDE_OP_PARAM && visits[rule->nodes[i].a] != PLACED) {
            return rule->nodes[i].a;
        }
    }
    return DDE_NONE;
}

/* A depth-first sort. Returns a parameter on a cycle, or DDE_NONE. */
static int sort_params(dde_system *system, visit *visits, int *stack) {
    int placed = 0;
    for (int first = 0; first < system->model->n_params; first++) {
        int depth = visits[first] == UNSEEN ? 1 : 0;
        stack[0] = first;
        while (depth > 0) {
            const int j = stack[depth - 1];
            visits[j] = OPEN;
            const int source = unplaced_source(system->rules[j], visits);
            if (source == DDE_NONE) {
                visits[j] = PLACED;
                system->order[placed++] = j;
                depth--;
            } else if (visits[source] == OPEN) {
                return source;
            } else {
                stack[depth++] = source;
            }
        }
    }
    return DDE_NONE;
}

static dde_status adopt_rules(dde_system *system, dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    dde_pool scratch = {0};
    visit *visits = DDE_NEW(&scratch, visit, model->n_params);
    int *stack = DDE_NEW(&scratch, int, model->n_params);
    system->work = DDE_NEW(pool, double, largest_rule(system));
    const bool has_memory = visits && stack && system->work;
    const int cycle = has_memory ? sort_params(system, visits, stack) : DDE_NONE;
    dde_pool_free(&scratch);
    if (!has_memory) {
        return dde_no_memory(log);
    }
    if (cycle != DDE_NONE) {
        return dde_reject(log, "%s would be defined in terms of itself", model->params[cycle].name);
    }
    refresh(system);
    return DDE_OK;
}

static void draw(dde_system *system, unsigned long seed, unsigned long run) {
    const struct dde_habitat *habitat = system->model->habitat;
    for (int k = 0; habitat && k < habitat->n_draws; k++) {
        dde_random stream = dde_random_stream(seed, run, (uint64_t)k);
        system->c[habitat->first_draw + k] = dde_random_uniform(&stream, 0, 1);
    }
}

void dde_system_draw(dde_system *system, unsigned long seed, unsigned long run) {
    draw(system, seed, run);
    refresh(system);
}

dde_status dde_system_init(dde_system *system, const dde_model *model, dde_pool *pool,
                           dde_log *log) {
    DDE_TRY(dde_adopt_table(&model, pool, log));
    *system = (dde_system){.model = model,
                           .c = DDE_NEW(pool, double, model->n_constants),
                           .rules = DDE_NEW(pool, const dde_formula *, model->n_params),
                           .order = DDE_NEW(pool, int, model->n_params)};
    if (pool->failed) {
        return dde_no_memory(log);
    }
    for (int j = 0; j < model->n_params; j++) {
        system->c[j] = model->params[j].value;
        system->rules[j] = model->params[j].definition;
    }
    draw(system, 1, 0);
    return adopt_rules(system, pool, log);
}

dde_status dde_system_copy(dde_system *copy, const dde_system *system, dde_pool *pool,
                           dde_log *log) {
    const dde_model *model = system->model;
    *copy =
        (dde_system){.model = model,
                     .c = DDE_COPY(pool, double, system->c, model->n_constants),
                     .rules = DDE_COPY(pool, const dde_formula *, system->rules, model->n_params),
                     .order = DDE_COPY(pool, int, system->order, model->n_params),
                     .work = DDE_NEW(pool, double, largest_rule(system))};
    dde_held_detach(copy, pool);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

void dde_system_set(dde_system *system, int param, double value) {
    system->rules[param] = NULL;
    system->c[param] = value;
    refresh(system);
}

dde_status dde_system_apply(dde_system *system, const dde_setting *settings, int count,
                            dde_pool *pool, dde_log *log) {
    dde_system changed;
    DDE_TRY(dde_system_copy(&changed, system, pool, log));
    for (int i = 0; i < count; i++) {
        changed.rules[settings[i].param] = settings[i].value;
    }
    DDE_TRY(adopt_rules(&changed, pool, log));
    *system = changed;
    return DDE_OK;
}

bool dde_system_rates(const dde_system *system, int param, double *rates) {
    dde_pool scratch = {0};
    const int size = largest_rule(system);
    double *values = DDE_NEW(&scratch, double, 2 * size);
    for (int k = 0; values && k < system->model->n_params; k++) {
        const int j = system->order[k];
        const dde_formula *rule = system->rules[j];
        rates[j] = j == param ? 1 : 0;
        const dde_weight *weight = dde_weight_of_param(system->model, j);
        if (weight) {
            rates[j] = dde_weight_total_rate(weight, system->c, rates);
        } else if (rule && j != param) {
            dde_formula_values(rule, (dde_leaves){.params = system->c}, values);
            dde_formula_rates(rule, values, (dde_leaves){.params = rates}, values + size);
            rates[j] = values[size + rule->outputs[0]];
        }
    }
    dde_pool_free(&scratch);
    return values != NULL;
}

bool dde_system_degrees(const dde_system *system, int param, dde_degree *degrees) {
    dde_pool scratch = {0};
    dde_degree *nodes = DDE_NEW(&scratch, dde_degree, largest_rule(system));
    for (int k = 0; nodes && k < system->model->n_params; k++) {
        const int j = system->order[k];
        const dde_formula *rule = system->rules[j];
        degrees[j] = j == param ? DDE_DEGREE_AFFINE : DDE_DEGREE_CONSTANT;
        if (rule && j != param) {
            dde_formula_degrees(rule, (dde_leaf_degrees){.params = degrees}, nodes);
            degrees[j] = nodes[rule->outputs[0]];
        }
        if (degrees[j] != DDE_DEGREE_CONSTANT && dde_weight_of_param(system->model, j)) {
            degrees[j] = DDE_DEGREE_NONLINEAR;
        }
    }
    dde_pool_free(&scratch);
    return nodes != NULL;
}

void dde_system_at_rest(const dde_system *system, const double *x, double *u) {
    const dde_model *model = system->model;
    for (int s = 0; s < model->n_slots; s++) {
        u[s] = x[model->slots[s].state];
    }
    if (model->settle) {
        model->settle(0, u, system->c);
    }
}

int dde_model_param(const dde_model *model, const char *name) {
    for (int j = 0; j < dde_named_params(model); j++) {
        if (dde_is_same_name(model->params[j].name, name)) {
            return j;
        }
    }
    return DDE_NONE;
}

int dde_model_state(const dde_model *model, const char *name) {
    for (int i = 0; i < model->n_visible; i++) {
        if (dde_is_same_name(model->states[i].name, name)) {
            return i;
        }
    }
    return DDE_NONE;
}
