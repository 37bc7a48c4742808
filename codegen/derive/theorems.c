/* The section of theorems: their setting and their statements. proofs.c writes the proofs. */
#include "codegen/derive/proofs.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <limits.h>

enum {
    ALL_STEPS = 7000000,
    STEPS_TO_WRITE = 1000000, /* each theorem */
    MOST_VARIABLES = 240,
    SPARE_ATOMS = 32
};

/* The readings and the starred states become symbols, in the order of the ring's variables. */
static int name_variables(theorem_writer *out) {
    derivation *paper = out->paper;
    const model *system = paper->system;
    const int first = paper->setter->n_symbols;
    for (int k = 0; k < system->n_lags; k++) {
        out->times[k] = k == 0                   ? math_name(paper->work, "t")
                        : system->lags[k].spread ? derive_time_at_age(paper, k)
                                                 : paper->setter->times[k];
        for (int i = 0; i < system->n_states; i++) {
            const math *state = paper->setter->slots[i];
            typeset_symbol(paper->setter,
                           k ? math_of(paper->work, MATH_CALL, state, out->times[k]) : state);
        }
    }
    for (int i = 0; i < system->n_states; i++) {
        typeset_symbol(paper->setter,
                       math_of(paper->work, MATH_STAR, paper->setter->slots[i], NULL));
    }
    return first;
}

static void seek(void *context) {
    theorem_writer *out = context;
    const int first = name_variables(out);
    out->obstacle = read_equations(&out->eq, out->eq.field, out->paper->system, first);
    for (int v = 0; v < out->eq.n_readings + out->eq.n; v++) { /* for x - x*, and not x* - x */
        ring_set_typical(out->eq.field, v, v < out->eq.n_readings ? 2 : 1);
    }
    for (int p = 0; p < out->eq.system->source->n_params; p++) {
        const node *leaf = dag_leaf(out->eq.system->graph, OP_PARAM, p);
        ring_set_typical(out->eq.field, ring_variable(out->eq.field, leaf),
                         out->eq.system->source->params[p].value);
    }
    if (!out->obstacle) {
        out->list = find_theorems(&out->eq, &out->paper->equilibria);
    }
}

static const char *conclusion_of(const theorem_writer *out, const theorem *claim) {
    if (claim->property != GLOBALLY_STABLE) {
        return claim->property == BOUNDED
                   ? "every positive solution exists for all time, and ends below a bound that "
                     "does "
                     "not depend on its history."
                   : "the system is permanent: all positive solutions end above one positive level "
                     "in every state.";
    }
    const bit_set absent = claim->stability->absent;
    return absent == out->eq.states ? "the equilibrium at 0 is globally asymptotically stable."
           : absent
               ? arena_printf(out->paper->work->memory,
                              "the equilibrium without %s is globally asymptotically stable.",
                              proof_states(out, absent))
               : "there is one positive equilibrium, and it is globally asymptotically stable.";
}

/* Whether there are only point delays, and the conditions have no parameter of any.
 */
static bool is_for_every_delay(const theorem_writer *out, const theorem *claim) {
    const model *system = out->paper->system;
    const formulas given = formulas_of(out->paper->work, claim->conditions);
    bool is_so = system->n_lags > 1 && system->n_kernels == 0;
    for (int p = 0; is_so && p < system->source->n_params; p++) {
        const node *leaf = dag_leaf(system->graph, OP_PARAM, p);
        const bool is_delay =
            system->source->params[p].is_delay ||
            nodes_hold(system->graph, out->paper->spectral.lengths, system->n_lags, leaf);
        is_so = !system->definitions[p] &&
                !(is_delay && nodes_hold(system->graph, given.items, given.count, leaf));
    }
    return is_so;
}

static void write_statement(theorem_writer *out, const theorem *claim, const char *opening) {
    derivation *paper = out->paper;
    const int count = claim->conditions.count;
    if (count > 0) {
        definitions numbers = {0};
        const formulas shown = through_numbers(out, claim->conditions, &numbers);
        derive_definitions(paper, arena_printf(paper->work->memory, "%sLet", opening), numbers);
        derive_say(paper, "%s",
                   numbers.count > 0
                       ? "and suppose that"
                       : arena_printf(paper->work->memory, "%sSuppose that", opening));
        derive_inequalities(paper, shown);
    }
    derive_say(paper, "%s%s %s", count > 0 ? "" : opening,
               count == 0                       ? "For all parameters,"
               : is_for_every_delay(out, claim) ? "Then, whatever the delays,"
                                                : "Then",
               conclusion_of(out, claim));
    if (claim->property == GLOBALLY_STABLE) {
        proof_show_values(out, &out->eq, claim->stability);
    }
}

typedef struct {
    theorem_writer *out;
    int index;
} entry;

static stated_theorem as_data(theorem_writer *out, const theorem *claim) {
    job *work = out->paper->work;
    const int n = out->paper->system->source->n_states;
    const stability_certificate *given = claim->stability;
    bool *survives = JOB_NEW(work, bool, n);
    for (int i = 0; i < n; i++) {
        survives[i] = given ? !has(given->absent, i) : claim->property == PERMANENT;
    }
    static const char *const KEYS[] = {
        [BOUNDED] = "bounded", [PERMANENT] = "permanent", [GLOBALLY_STABLE] = "globally_stable"};
    return (stated_theorem){.property = KEYS[claim->property],
                            .conditions = formulas_of(work, claim->conditions),
                            .survives = survives,
                            .functional = given ? proof_functional(out, given) : NULL,
                            .derivative = given ? proof_derivative(out, given) : NULL};
}

static void write_theorem(void *context) {
    const entry *task = context;
    theorem_writer *out = task->out;
    derivation *paper = out->paper;
    const document_format *format = paper->page.format;
    const theorem *claim = &out->list.items[task->index];
    paper->setter->abbreviated = paper->worth_naming = (map){0}; /* so that it stands alone */
    out->conditions = claim->conditions;
    ring_set_positive(out->eq.field, claim->conditions);
    stated_theorem stated = as_data(out, claim);
    stated.statement = paper->page.out.length;
    write_statement(out, claim, format->open_theorem(&paper->page, task->index + 1));
    buffer_puts(&paper->page.out, format->theorem_end);
    stated.proof = paper->page.out.length;
    proof_write(out, claim, format->proof_start);
    buffer_puts(&paper->page.out, format->proof_end);
    stated.end = paper->page.out.length;
    *JOB_PUSH(paper->work, paper->theorems, paper->n_theorems) = stated;
}

static void write_setting(theorem_writer *out) {
    derivation *paper = out->paper;
    const model *system = paper->system;
    bit_set all = out->eq.states, hidden = all & ~(only(system->source->n_states) - 1);
    derive_say(
        paper,
        "In these theorems the parameters%s are positive. A solution is positive if its "
        "history is continuous and lies between two positive levels. It then stays positive, "
        "since each loss of a state is that state times a bounded rate%s. A star marks a "
        "state's value at the equilibrium.",
        derive_unsigned_params(paper),
        out->eq.passive
            ? arena_printf(paper->work->memory, "; only %s, which no other state reads, may not",
                           proof_states(out, out->eq.passive))
            : "");
    if (hidden) {
        derive_say(paper, "The states of the kernels are %s.", proof_states(out, hidden));
    }
    for (int k = 1; k < system->n_lags; k++) {
        if (system->lags[k].spread) {
            derive_say(paper,
                       "A term within %s is averaged over the age in %s, with the weight of "
                       "the integral on line %d of the spec.",
                       derive_inline(paper, typeset_read(paper->setter, out->dummy, k)->part[0]),
                       derive_inline(paper, out->times[k]),
                       system->memory.weights[system->lags[k].spread->weight].where->line);
        }
    }
    const node *u = typeset_symbol(paper->setter, out->dummy);
    derive_say(paper, "The following function is positive, except that it is 0 at 1:");
    derive_formula(paper, math_of(paper->work, MATH_CALL, out->phi, out->dummy),
                   dag_formula(system->graph, "u - 1 - log(u)", u, NULL));
}

static void write_theorems(theorem_writer *out) {
    derivation *paper = out->paper;
    paper->setting = paper->page.out.length;
    write_setting(out);
    for (entry task = {out, 0}; task.index < out->list.count; task.index++) {
        if (!derive_attempt(paper, out->eq.field, STEPS_TO_WRITE, write_theorem, &task)) {
            derive_omit(paper, "Further theorems are left out: they take too many terms to write.");
            return;
        }
    }
}

void derive_theorems(derivation *paper) {
    const model *system = paper->system;
    theorem_writer out = {.paper = paper,
                          .obstacle = uncovered_kind(system),
                          .functional = derive_fresh(paper, "L U Y"),
                          .phi = derive_fresh(paper, "Phi Psi"),
                          .dummy = derive_fresh(paper, "theta zeta nu")};
    const int n_variables =
        system->n_states * (system->n_lags + 2) + system->source->n_params + SPARE_ATOMS;
    paper->page.format->heading(&paper->page, "Theorems");
    if (!out.obstacle && n_variables <= MOST_VARIABLES) {
        ring *field = out.eq.field = ring_new(&paper->terms, n_variables, LONG_MAX);
        ring_attempt(field, ALL_STEPS, seek, &out);
        if (out.list.count > 0) {
            write_theorems(&out);
        }
        ring_free(field);
    }
    const stated_theorem *last = paper->n_theorems ? &paper->theorems[paper->n_theorems - 1] : NULL;
    if (out.obstacle) {
        derive_say(paper, "No theorem is sought for a model with %s.", out.obstacle);
    } else if (!last || !last->functional) {
        derive_say(paper, "No proof of %s was found.",
                   last ? "global stability" : "boundedness, permanence or global stability");
    }
}
