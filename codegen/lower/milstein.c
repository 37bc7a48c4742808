/* The terms of the stochastic scheme, as dde/noise.h defines them: the drift split into p + q x,
 * each coefficient as a rate where it is proportional to its state, and Milstein's corrections
 * (Kloeden and Platen, 1992, section 10.3). */
#include "codegen/algebra/algebra.h"
#include "codegen/expr/gradient.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/noise.h"
#include "codegen/lower/program.h"

#define GRADIENT_STEPS 6000000L

/* A term as p + q x. A part that is absent is NULL. */
typedef struct {
    const node *p, *q;
} split;

static bool is_arithmetic(const void *context, const node *term) {
    (void)context;
    return (term->traits & ON_STATE) && term->op >= OP_NEG && term->op <= OP_DIV;
}

static const node *sum_of(dag *graph, node_op op, const node *a, const node *b) {
    return a || b ? dag_binary(graph, op, a ? a : graph->zero, b ? b : graph->zero) : NULL;
}

static const node *product_of(dag *graph, node_op op, const node *a, const node *b) {
    return a && b ? dag_binary(graph, op, a, b) : NULL;
}

/* (x - a)*(b - x) stays whole, since its parts would be large and cancel. */
static split split_operation(dag *graph, const node *term, split a, split b) {
    const node *right = term->operand[1];
    if ((!a.q && !b.q) || (term->op == OP_MUL && a.p && a.q && b.p && b.q)) {
        return (split){term, NULL};
    }
    switch (term->op) {
    case OP_NEG:
        return (split){sum_of(graph, OP_SUB, NULL, a.p), sum_of(graph, OP_SUB, NULL, a.q)};
    case OP_DIV:
        return (split){product_of(graph, OP_DIV, a.p, right),
                       product_of(graph, OP_DIV, a.q, right)};
    case OP_MUL:
        return (split){product_of(graph, OP_MUL, a.p, b.p),
                       sum_of(graph, OP_ADD, product_of(graph, OP_MUL, a.q, right),
                              product_of(graph, OP_MUL, a.p, b.q))};
    default:
        return (split){sum_of(graph, term->op, a.p, b.p), sum_of(graph, term->op, a.q, b.q)};
    }
}

static split split_drift(dag *graph, const node *equation, int state) {
    const schedule plan = schedule_nodes(graph, &equation, 1, (walk_filter){is_arithmetic, NULL});
    split *parts = JOB_NEW(graph->work, split, plan.count);
    for (int i = 0; i < plan.count; i++) {
        const schedule_step *step = &plan.steps[i];
        if (step->operand[0] < 0) {
            const node *rate = per_capita_rate(graph, step->term, state);
            parts[i] = (split){rate ? NULL : step->term, rate};
        } else {
            parts[i] = split_operation(graph, step->term, parts[step->operand[0]],
                                       step->operand[1] < 0 ? (split){0} : parts[step->operand[1]]);
        }
    }
    return parts[plan.roots[0]];
}

typedef struct {
    const model *system;
    noise_program *code;
    int *first_of;          /* each state's coefficients, and then their count */
    map places;             /* of the corrections */
    const node **asymmetry; /* for each correction: one order less the other */
    int n_corrections;
} corrector;

/* Adds a term to the correction in which noise j moves the coefficient `moved`. */
static void add_correction(corrector *pass, noise_entry moved, int j, const node *value) {
    dag *graph = pass->system->graph;
    noise_program *code = pass->code;
    const int k = moved.first;
    const noise_entry wanted = {moved.state, j < k ? j : k, j < k ? k : j, moved.is_proportional,
                                graph->zero};
    const map_key key = {{(uint64_t)wanted.state, (uint64_t)wanted.first, (uint64_t)wanted.second,
                          wanted.is_proportional}};
    const int place = map_number(graph->work, &pass->places, key);
    if (place == pass->n_corrections) {
        *JOB_PUSH(graph->work, code->entries, code->n_entries) = wanted;
        *JOB_PUSH(graph->work, pass->asymmetry, pass->n_corrections) = graph->zero;
    }
    noise_entry *entry = &code->entries[pass->system->noise->n_coefficients + place];
    entry->value = dag_add(graph, entry->value, value);
    if (j != k) {
        pass->asymmetry[place] = (j < k ? dag_add : dag_sub)(graph, pass->asymmetry[place], value);
    }
}

/* A delayed state moves with the present noise only while its lag is 0. */
static void correct_for_slot(corrector *pass, noise_entry moved, partial slope) {
    const model *system = pass->system;
    dag *graph = system->graph;
    const model_slot slot = system->slots[slope.variable];
    const model_lag *lag = &system->lags[slot.lag];
    const int first = pass->first_of[slot.state], end = pass->first_of[slot.state + 1];
    pass->code->commutes &= slot.lag == 0 || first == end;
    if ((lag->length->traits & ON_STATE) && system->noise->is_stratonovich[moved.first]) {
        job_fail(graph->work, "the coefficient of a Stratonovich noise cannot have a lag that "
                              "depends on a state");
    }
    const node *is_now = dag_binary(graph, OP_EQUAL, lag->length, graph->zero);
    for (int e = first; e < end && !lag_varies(lag) && is_now != graph->zero; e++) {
        const noise_entry *mover = &system->noise->coefficients[e];
        const node *change = dag_mul(graph, mover->value, slope.value);
        add_correction(pass, moved, mover->first, dag_select(graph, is_now, change, graph->zero));
    }
}

typedef struct {
    const corrector *pass;
    int noise;
} noise_of_pass;

static bool is_shaken_state(const void *context, const node *term) {
    const noise_of_pass *of = context;
    const model *system = of->pass->system;
    if (term->op != OP_SLOT || term->index >= system->n_states) {
        return false;
    }
    const int *range = of->pass->first_of + term->index;
    bool is_shaken = false;
    for (int e = range[0]; e < range[1]; e++) {
        is_shaken |= system->noise->coefficients[e].first == of->noise;
    }
    return is_shaken;
}

static bool jumps_with_state(const void *context, const node *term) {
    (void)context;
    return (term->traits & ON_STATE) && (node_is_comparison(term) || term->op == OP_FLOOR);
}

static bool jumps_with_shaken_state(const void *context, const node *term) {
    const noise_of_pass *of = context;
    return jumps_with_state(NULL, term) &&
           find_node(of->pass->system->graph, &term, 1, is_shaken_state, of);
}

/* The slopes do not show a jump. In Stratonovich's sense it would add a drift that is an impulse at
 * the threshold (a local time), which no step takes. */
static void check_jumps(const corrector *pass, noise_entry entry) {
    dag *graph = pass->system->graph;
    const noise_of_pass of = {pass, entry.first};
    pass->code->commutes &= !find_node(graph, &entry.value, 1, jumps_with_state, NULL);
    if (pass->system->noise->is_stratonovich[entry.first] &&
        find_node(graph, &entry.value, 1, jumps_with_shaken_state, &of)) {
        job_fail(graph->work, "the coefficient of a Stratonovich noise cannot jump with a state "
                              "that this noise moves; write a kink with min, max or abs, and "
                              "smooth a step with tanh");
    }
}

/* The scheme multiplies by the proportional noise before it adds the other, so g_j r_k is missing.
 */
static void correct_for_order(corrector *pass, noise_entry rate) {
    const noise_entry moved = {.state = rate.state, .first = rate.first};
    for (int e = pass->first_of[rate.state]; e < pass->first_of[rate.state + 1]; e++) {
        const noise_entry other = pass->code->entries[e];
        if (!other.is_proportional) {
            add_correction(pass, moved, other.first,
                           dag_mul(pass->system->graph, other.value, rate.value));
        }
    }
}

static void add_corrections(const model *system, noise_program *code) {
    dag *graph = system->graph;
    const int count = system->noise->n_coefficients;
    corrector pass = {system, code, .first_of = JOB_NEW(graph->work, int, system->n_states + 1)};
    const node **values = JOB_NEW(graph->work, const node *, count);
    for (int e = 0; e < count; e++) {
        values[e] = code->entries[e].value;
        pass.first_of[code->entries[e].state + 1]++;
    }
    for (int i = 0; i < system->n_states; i++) {
        pass.first_of[i + 1] += pass.first_of[i];
    }
    const gradient *slopes = gradients_of(graph, values, count, OP_SLOT, GRADIENT_STEPS);
    if (!slopes) {
        job_fail(graph->work, "the model is too large: its noise needs millions of derivatives");
    }
    for (int e = 0; e < count; e++) {
        graph->work->where = system->states[code->entries[e].state].where;
        check_jumps(&pass, code->entries[e]);
        for (int s = 0; s < slopes[e].count; s++) {
            correct_for_slot(&pass, code->entries[e], slopes[e].items[s]);
        }
        if (code->entries[e].is_proportional) {
            correct_for_order(&pass, code->entries[e]);
        }
    }
    algebra terms = {.graph = graph};
    for (int k = 0; k < pass.n_corrections && code->commutes; k++) {
        code->commutes = algebra_expanded(&terms, pass.asymmetry[k]) == graph->zero;
    }
}

static bool is_delayed_slot(const void *system, const node *term) {
    return term->op == OP_SLOT && term->index >= ((const model *)system)->n_states;
}

static bool reads_state(const void *context, const node *term) {
    (void)context;
    return term->traits & ON_STATE;
}

static void add_seasons(dag *graph, const node *value, map *seen, noise_program *code) {
    const schedule plan = schedule_nodes(graph, &value, 1, (walk_filter){reads_state, NULL});
    for (int i = 0; i < plan.count; i++) {
        const node *term = plan.steps[i].term;
        if ((term->traits & (ON_TIME | ON_STATE)) == ON_TIME &&
            map_number(graph->work, seen, node_key(term)) == code->n_seasons) {
            *JOB_PUSH(graph->work, code->seasons, code->n_seasons) = term;
        }
    }
}

noise_program noise_program_of(const model *system) {
    dag *graph = system->graph;
    const int n = system->n_states;
    noise_program code = {.drift = JOB_NEW(graph->work, const node *, 2 * n), .commutes = true};
    for (int i = 0; i < n; i++) {
        const split parts = split_drift(graph, system->equations[i], i);
        code.drift[i] = parts.p ? parts.p : graph->zero;
        code.drift[n + i] = parts.q ? parts.q : graph->zero;
    }
    map seen = {0};
    for (int e = 0; e < system->noise->n_coefficients; e++) {
        noise_entry entry = system->noise->coefficients[e];
        const node *rate = per_capita_rate(graph, entry.value, entry.state);
        entry.is_proportional = rate;
        entry.value = rate ? rate : entry.value;
        code.has_roots |= !rate && (entry.value->traits & MAY_CUSP);
        add_seasons(graph, entry.value, &seen, &code);
        code.reads_past |= find_node(graph, &entry.value, 1, is_delayed_slot, system) != NULL;
        *JOB_PUSH(graph->work, code.entries, code.n_entries) = entry;
    }
    add_corrections(system, &code);
    return code;
}
