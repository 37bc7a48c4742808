/* The findings as JSON. Each formula is text in the spec's language, with every name of the page
 * written out, so that only parameters, states and the frequency are left. */
#include "codegen/derive/derivation.h"
#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/space.h"
#include "common/split.h"

#include <jansson.h>
#include <stdlib.h>

enum {
    LONGEST_FORMULA = 20000, /* nodes, written out */
    LONGEST_OUTPUT = 2000000
};

typedef struct {
    derivation *paper;
    const equilibrium *point; /* whose closed roots are written out, or NULL */
    map expanded;
    long spent;
    bool is_cut;
} writer;

static const node *written_out(writer *out, const node *term);

static const node *expand(void *context, const node *term, const node *const operand[3]) {
    writer *out = context;
    const node *meaning =
        term->op == OP_SYMBOL ? map_get(&out->paper->meanings, node_key(term)) : NULL;
    if (meaning) {
        const node *known = map_get(&out->expanded, node_key(term));
        if (!known) {
            known = written_out(out, meaning);
            map_put(out->paper->work, &out->expanded, node_key(term), known);
        }
        return known;
    }
    for (int k = 0; out->point && term->op == OP_SLOT && k < out->point->n_formulas; k++) {
        const state_formula *given = &out->point->formulas[k];
        if (given->state == term->index && given->polynomial && given->closed) {
            return written_out(out, given->closed);
        }
    }
    return dag_rebuild(out->paper->system->graph, term, operand);
}

static const node *written_out(writer *out, const node *term) {
    rewrite_nodes(out->paper->system->graph, &term, 1, WALK_ALL, expand, out);
    return term;
}

static json_t *formula_json(writer *out, const node *term) {
    if (!term) {
        return json_null();
    }
    derivation *paper = out->paper;
    term = written_out(out, term);
    if (paper->system->n_kernels > 0) {
        rewrite_at_rest((resting){.system = paper->system, .writes_inputs = true}, &term, 1);
    }
    if (term->size > LONGEST_FORMULA || (out->spent += term->size) > LONGEST_OUTPUT) {
        out->is_cut = true;
        return json_null();
    }
    return json_string(document_formula(&paper->page, typeset_nodes(paper->setter, &term, 1)[0]));
}

/* A list with a gap would mislead, so it is null as a whole. */
static json_t *formulas_json(writer *out, formulas list, bool is_reversed) {
    json_t *array = json_array();
    for (int i = 0; i < list.count; i++) {
        json_t *next = formula_json(out, list.items[is_reversed ? list.count - 1 - i : i]);
        if (json_is_null(next)) {
            json_decref(array);
            return next;
        }
        json_array_append_new(array, next);
    }
    return array;
}

/* What never holds is the one need -1, or 0 if it is only just missed. */
static json_t *requirement_json(writer *out, const requirement *list) {
    if (list->is_impossible || list->is_marginal) {
        return json_pack("[s]", list->is_impossible ? "-1" : "0");
    }
    return formulas_json(out, list->needs, false);
}

static json_t *matrix_json(writer *out, const node **entries, int n) {
    json_t *rows = entries ? json_array() : json_null();
    for (int i = 0; entries && i < n; i++) {
        json_array_append_new(rows,
                              formulas_json(out, (formulas){n, entries + (long)i * n}, false));
    }
    return rows;
}

/* The other delays, as --set would give them. */
static json_t *choice_json(const writer *out, delay_choice choice) {
    const spec_param *params = out->paper->system->source->params;
    json_t *settings = json_object();
    for (int k = 0; k < choice.n_delays; k++) {
        if (choice.delays[k] != choice.kept) {
            json_object_set_new(settings, params[choice.delays[k]].name,
                                json_string(choice.are_equal ? params[choice.kept].name : "0"));
        }
    }
    return settings;
}

static json_t *invader_json(writer *out, const invader *species) {
    const model *system = out->paper->system;
    json_t *names = json_array();
    for (int i = 0; i < species->size; i++) {
        json_array_append_new(names, json_string(system->states[species->states[i]].name));
    }
    const doubtful_term doubt = species->doubt;
    const char *caveat = !doubt.counted_as
                             ? NULL
                             : arena_printf(out->paper->work->memory, DDE_DOUBT_FORMAT,
                                            system->states[doubt.state].name,
                                            system->states[doubt.source].name, doubt.counted_as);
    return json_pack("{sO, so, ss?, so, ss?, so, so, so, so}", "states", names, "R0",
                     formula_json(out, species->number), "R0_caveat", caveat, "compartments", names,
                     "gains", species->choice, "F", matrix_json(out, species->gains, species->size),
                     "V", matrix_json(out, species->losses, species->size), "polynomial",
                     formulas_json(out, species->polynomial, true), "valid_if",
                     requirement_json(out, &species->valid_if));
}

static json_t *verdict_json(writer *out, const delay_verdict *verdict, int factor_index) {

    return json_pack("{si, so, so, so, so, sb, so, so, so}", "factor", factor_index, "with",
                     choice_json(out, verdict->choice), "lag", formula_json(out, verdict->length),
                     "stable_if", requirement_json(out, &verdict->sufficient), "or_if",
                     requirement_json(out, &verdict->alternative), "exact", verdict->is_exact,
                     "only_if", requirement_json(out, &verdict->necessary), "omega",
                     formula_json(out, verdict->omega), "critical_lag",
                     formula_json(out, verdict->first));
}

static void add_stability(writer *out, json_t *item, const equilibrium *point) {
    json_t *factors = json_array();
    json_t *verdicts = json_array();
    for (int b = 0; point->progress >= LINEAR_BLOCKS && b < point->n_blocks; b++) {
        const block_finding *block = &point->blocks[b];
        json_array_append_new(
            factors,
            formula_json(out, derive_exponential_sum(out->paper, block->terms, block->n_terms)));
        for (int k = 0; k < block->n_verdicts; k++) {
            json_array_append_new(verdicts, verdict_json(out, &block->verdicts[k], b));
        }
    }
    json_object_set_new(item, "factors", factors);
    /* In space they are about uniform disturbances alone, and so decide nothing. */
    const bool has_space = out->paper->system->space;
    json_object_set_new(
        item, has_space ? "stable_without_delay_in_mode_0_if" : "stable_without_delay_if",
        point->progress == LINEAR_DECIDED ? requirement_json(out, &point->without_delay)
                                          : json_null());
    json_object_set_new(item, has_space ? "every_delay_in_mode_0" : "every_delay", verdicts);
}

static json_t *equilibrium_json(writer *out, const equilibrium *point) {
    const model *system = out->paper->system;
    json_t *state = json_object();
    json_t *equations = formulas_json(out, point->equations, false);
    json_t *invasion = json_array();
    for (int i = 0; i < system->source->n_states; i++) {
        json_object_set_new(state, system->states[i].name,
                            json_string(point->absent[i] ? "0" : system->states[i].name));
    }
    for (const state_formula *given = point->formulas; given < point->formulas + point->n_formulas;
         given++) {
        if (given->closed) {
            json_object_set_new(state, system->states[given->state].name,
                                formula_json(out, given->closed));
        } else {
            json_array_append_new(equations, formula_json(out, given->polynomial));
        }
    }
    for (int k = 0; k < point->n_invaders; k++) {
        json_array_append_new(invasion, invader_json(out, &point->invaders[k]));
    }
    json_t *item = json_pack("{so, so, so, sb, so}", "state", state, "exists_if",
                             requirement_json(out, &point->exists), "root_of", equations, "family",
                             is_family(point), "invasion", invasion);
    add_stability(out, item, point);
    return item;
}

static json_t *equilibria_json(writer *out) {
    json_t *list = json_array();
    for (int k = 0; k < out->paper->equilibria.count; k++) {
        out->point = &out->paper->equilibria.items[k];
        json_array_append_new(list, equilibrium_json(out, out->point));
    }
    out->point = NULL;
    return list;
}

static json_t *scope_json(const derivation *paper, crossing_scope scope, crossing_level level) {
    json_t *list = json_array();
    for (int k = 0; k < paper->equilibria.count; k++) {
        if (derive_crossing_holds(paper, scope, k, level)) {
            json_array_append_new(list, json_integer(k));
        }
    }
    return list;
}

static json_t *crossings_json(writer *out) {
    json_t *list = json_array();
    for (int k = 0; k < out->paper->n_crossings; k++) {
        const crossing_formulas *found = &out->paper->crossings[k];
        json_array_append_new(
            list,
            json_pack("{so, so, so, so, so, so, so, so, so}", "with",
                      choice_json(out, found->choice), "lag", formula_json(out, found->length),
                      "frequency_polynomial", formulas_json(out, found->frequency, true), "cos",
                      formula_json(out, found->cosine), "sin", formula_json(out, found->sine),
                      "transversality", formula_json(out, found->transversality), "valid_if",
                      formulas_json(out, found->valid_if, false), "equilibria",
                      scope_json(out->paper, found->scope, AT_EQUILIBRIUM), "at_spec_values",
                      scope_json(out->paper, found->scope, AT_SPEC_VALUES)));
    }
    return list;
}

static json_t *assumed_json(writer *out) {
    const spec *source = out->paper->system->source;
    json_t *list = json_array();
    for (int p = 0; p < source->n_params; p++) {
        if (is_taken_positive(&source->params[p])) {
            json_array_append_new(list, json_string(source->params[p].name));
        }
    }
    json_t *others = formulas_json(out, out->paper->equilibria.assumed, false);
    json_array_extend(list, others);
    json_decref(others);
    return list;
}

/* The total of a weight stands in the formulas as a parameter does. */
static json_t *constants_json(derivation *paper) {
    const model *system = paper->system;
    const int first = system->source->n_params - system->memory.n_totals;
    json_t *constants = json_object();
    for (int k = 0; k < system->memory.n_totals; k++) {
        const math *value = derive_total(paper, &system->memory.totals[k]);
        json_object_set_new(constants,
                            document_formula(&paper->page, paper->setter->params[first + k]),
                            json_string(document_formula(&paper->page, value)));
    }
    return constants;
}

/* The total of an exponential weight is written out, so that a condition has parameters alone. */
static formulas without_totals(derivation *paper, formulas list) {
    const model *system = paper->system;
    const int first = system->source->n_params - system->memory.n_totals;
    list.items = node_list(paper->work, list.items, list.count);
    for (int k = 0; k < system->memory.n_totals; k++) {
        const node *exponent = system->memory.totals[k].exponent;
        if (exponent) {
            replace_node(system->graph, list.items, list.count, WALK_ALL,
                         dag_leaf(system->graph, OP_PARAM, first + k),
                         dag_formula(system->graph, "(1 - exp(-u))/u", exponent, NULL));
        }
    }
    return list;
}

static json_t *theorems_json(writer *out) {
    derivation *paper = out->paper;
    json_t *list = json_array();
    for (int k = 0; k < paper->n_theorems; k++) {
        const stated_theorem *it = &paper->theorems[k];
        json_t *survivors = json_array();
        for (int i = 0; i < paper->system->source->n_states; i++) {
            if (it->survives[i]) {
                json_array_append_new(survivors, json_string(paper->system->states[i].name));
            }
        }
        json_array_append_new(
            list, json_pack("{ss, so, so, so, so}", "property", it->property, "if",
                            formulas_json(out, without_totals(paper, it->conditions), false),
                            "survivors", survivors, "functional", formula_json(out, it->functional),
                            "derivative", formula_json(out, it->derivative)));
    }
    return list;
}

static json_t *derivation_json(writer *out) {
    derivation *paper = out->paper;
    const bool is_single =
        paper->n_general_crossings == 1 && paper->crossings[0].choice.n_delays == 0;
    const bool is_solved = paper->at_rest && paper->system->source->n_pulses == 0;
    json_t *whole = json_object();
    json_object_set_new(whole, "assumed_positive", assumed_json(out));
    json_object_set_new(whole, "constants", constants_json(paper));
    json_object_set_new(whole, "equilibria", equilibria_json(out));
    json_object_set_new(whole, "complete",
                        json_boolean(is_solved && !paper->equilibria.is_cut &&
                                     paper->equilibria.unsolved.count == 0 &&
                                     !derive_has_branches(paper)));
    json_object_set_new(whole, "root", formula_json(out, paper->spectral.root));
    if (paper->system->space) {
        const bool has_means = paper->system->space->n_means > 0;
        json_object_set_new(whole, "wavenumber",
                            formula_json(out, space_param(paper->system, DDE_SPACE_WAVENUMBER)));
        json_object_set_new(
            whole, "is_mode_0",
            formula_json(out, has_means ? space_param(paper->system, DDE_SPACE_MODE) : NULL));
    }
    json_object_set_new(whole, "frequency", formula_json(out, paper->omega));
    json_object_set_new(whole, "characteristic",
                        paper->n_exponentials
                            ? formula_json(out, derive_exponential_sum(paper, paper->exponentials,
                                                                       paper->n_exponentials))
                            : json_null());
    json_object_set_new(whole, "routh_hurwitz",
                        paper->hurwitz.count ? formulas_json(out, paper->hurwitz, false)
                                             : json_null());
    json_object_set_new(whole, "frequency_polynomial",
                        is_single ? formulas_json(out, paper->crossings[0].frequency, true)
                                  : json_null());
    json_object_set_new(whole, "crossings", crossings_json(out));
    json_object_set_new(whole, "delay_in_coefficients",
                        json_boolean(paper->at_rest && derive_has_delay_in_coefficients(paper)));
    json_object_set_new(whole, "theorems", theorems_json(out));
    return whole;
}

const char *derive_json(derivation *paper) {
    writer out = {.paper = paper};
    json_t *whole = derivation_json(&out);
    if (out.is_cut) {
        derive_omit(
            paper,
            "A formula that is too long to be written out is null, and so is a list with one.");
    }
    json_t *omissions = json_array();
    for (int k = 0; k < paper->n_omissions; k++) {
        json_array_append_new(omissions, json_string(paper->omissions[k]));
    }
    json_object_set_new(whole, "left_out", omissions);
    return derive_dump(paper, whole);
}

const char *derive_dump(const derivation *paper, json_t *tree) {
    char *dumped = json_dumps(tree, JSON_INDENT(2));
    json_decref(tree);
    if (!dumped) {
        job_fail(paper->work, "out of memory");
    }
    const char *text = arena_printf(paper->work->memory, "%s\n", dumped);
    free(dumped);
    return text;
}
