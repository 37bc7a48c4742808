/* The characteristic equation at any equilibrium, in the names of the Jacobian's entries. Each
 * exponential exp(-z tau) is taken as a variable of its own, so that the determinant is a
 * polynomial and can be expanded exactly. Its terms are then grouped by exponential. */
#include "codegen/derive/derivation.h"
#include "codegen/exact/atoms.h"
#include "codegen/exact/write.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/fresh.h"

enum {
    DETERMINANT_STEPS = 1500000
};

/* coefficient * e^(-2 z tau), with the number in front. */
static const node *with_exponential(derivation *paper, const node *coefficient, const node *root,
                                    const node *length) {
    dag *graph = paper->system->graph;
    if (length == graph->zero) {
        return coefficient;
    }
    monomial rest = algebra_factor(&paper->terms, algebra_open(&paper->terms, length));
    const node *rate = dag_mul(graph, dag_number(graph, -rest.coefficient), root);
    rest.coefficient = 1;
    rate = dag_mul(graph, rate, algebra_node(&paper->terms, poly_of(paper->work, rest)));
    return dag_mul(graph, coefficient, dag_unary(graph, OP_EXP, rate));
}

/* The matrix is named, so that its terms can be broken over lines. */
static void show_matrix(derivation *paper, const node *root, const node *const *lengths) {
    job *work = paper->work;
    dag *graph = paper->system->graph;
    const math *shown = paper->setter->symbols[root->index];
    const math *name = math_of(
        work, MATH_CALL, math_name(work, fresh_stem(work, paper->system->source, "Delta")), shown);
    const char *identity = stem_is_taken(paper->system->source, "I") ? "Id" : "I";
    const math *mass = derive_mass(paper, false);
    const node *matrix = dag_mul(
        graph, root, typeset_symbol(paper->setter, mass ? mass : math_word(work, identity)));
    for (int k = 0; k < paper->system->n_lags; k++) {
        if (paper->blocks[k]) {
            const node *block = typeset_symbol(paper->setter, paper->blocks[k]);
            matrix = dag_sub(graph, matrix,
                             paper->system->lags[k].spread
                                 ? dag_mul(graph, block, paper->spectral.symbols[k])
                                 : with_exponential(paper, block, root, lengths[k]));
        }
    }
    derive_say(paper, "The characteristic roots %s solve %s, where", derive_inline(paper, shown),
               derive_inline(paper, math_of(work, MATH_DEFINES, math_function(work, "det", name),
                                            math_number(work, 0))));
    derive_formulas(paper, &name, &matrix, 1);
    derive_symbols_of_means(paper);
}

const node *derive_exponential_sum(derivation *paper, const exponential_term *terms, int count) {
    dag *graph = paper->system->graph;
    const node *sum = graph->zero;
    for (int i = 0; i < count; i++) {
        sum = dag_add(
            graph, sum,
            with_exponential(paper, terms[i].polynomial, paper->spectral.root, terms[i].length));
    }
    return sum;
}

const node *derive_polynomial(derivation *paper, const ratio *polynomial, definitions *polynomials,
                              definitions *coefficients) {
    dag *graph = paper->system->graph;
    const node *root = paper->spectral.root;
    const int variable = ring_variable(ratio_ring(polynomial), root);
    const int index = paper->n_polynomials++;
    const char *stem = fresh_stem(paper->work, paper->system->source, "p q");
    const node *sum = graph->zero;
    for (int k = ratio_degree(polynomial, variable); k >= 0; k--) {
        const node *value = ratio_node(ratio_coefficient(polynomial, variable, k));
        if (!node_is_fixed(value)) {
            value =
                derive_define(paper, coefficients,
                              derive_indexed(paper, stem, index, k, index > k ? index : k), value);
        }
        sum =
            dag_add(graph, sum, dag_mul(graph, value, dag_pow(graph, root, dag_number(graph, k))));
    }
    const char *name = arena_printf(paper->work->memory, "%s%d",
                                    fresh_stem(paper->work, paper->system->source, "P Q R"), index);
    return derive_define(paper, polynomials,
                         math_of(paper->work, MATH_CALL, math_name(paper->work, name),
                                 paper->setter->symbols[root->index]),
                         sum);
}

typedef struct {
    derivation *paper;
    ring *field;
} expansion;

static quasi determinant(const expansion *task) {
    const derivation *paper = task->paper;
    matrix_entry *entries = JOB_NEW(paper->work, matrix_entry, paper->n_entries);
    for (int i = 0; i < paper->n_entries; i++) {
        const named_entry *entry = &paper->entries[i];
        entries[i] = (matrix_entry){entry->row, entry->column, entry->lag,
                                    ratio_read(task->field, entry->symbol)};
    }
    return quasi_determinant(task->field, &paper->spectral, entries, paper->n_entries, NULL);
}

static void multiply_out(void *context) {
    derivation *paper = ((const expansion *)context)->paper;
    const quasi function = determinant(context);
    exponential_term *named = JOB_NEW(paper->work, exponential_term, function.count);
    definitions polynomials = {0};
    definitions coefficients = {0};
    for (int i = 0; i < function.count; i++) {
        named[i] = (exponential_term){
            ratio_node(function.terms[i].length),
            derive_polynomial(paper, function.terms[i].polynomial, &polynomials, &coefficients)};
    }
    derive_say(paper, "Multiplied out and grouped by exponential, that is");
    derive_formula(paper, math_number(paper->work, 0),
                   derive_exponential_sum(paper, named, function.count));
    derive_definitions(paper, "with the polynomials", polynomials);
    derive_definitions(paper, "and the coefficients", coefficients);
    paper->exponentials = named;
    paper->n_exponentials = function.count;
}

/* A point lag's symbol is only a variable of the algebra, and is never printed. */
static const math *symbol_of(const derivation *paper, const node *root, int lag) {
    job *work = paper->work;
    if (!paper->system->lags[lag].spread) {
        return paper->setter->times[lag];
    }
    const char *name =
        arena_printf(work->memory, "%s%d", fresh_stem(work, paper->system->source, "Phi Psi"), lag);
    return math_of(work, MATH_CALL, math_name(work, name), paper->setter->symbols[root->index]);
}

static const char *beyond_point_lags(const model *system) {
    for (int k = 0; k < system->n_lags; k++) {
        if (system->lags[k].spread || system->lags[k].is_derivative) {
            return system->lags[k].spread ? "an integral over ages" : "a delayed derivative";
        }
    }
    return NULL;
}

spectral_terms derive_spectral_terms(derivation *paper) {
    const model *system = paper->system;
    const node *root = typeset_symbol(paper->setter, derive_fresh(paper, "lambda s mu nu"));
    const node **symbols = JOB_NEW(paper->work, const node *, system->n_lags);
    const node **lengths = JOB_NEW(paper->work, const node *, system->n_lags);
    for (int k = 0; k < system->n_lags; k++) {
        symbols[k] =
            k == 0 ? system->graph->one : typeset_symbol(paper->setter, symbol_of(paper, root, k));
        lengths[k] = system->lags[k].length;
    }
    return (spectral_terms){system, root, symbols, derive_at_rest(paper, lengths, system->n_lags),
                            beyond_point_lags(system)};
}

void derive_characteristic(derivation *paper) {
    const model *system = paper->system;
    paper->page.format->heading(&paper->page, "Characteristic equation");
    if (!paper->at_rest) {
        derive_omit(paper, "There is none, because the model depends on time.");
        return;
    }
    paper->spectral = derive_spectral_terms(paper);
    show_matrix(paper, paper->spectral.root, paper->spectral.lengths);
    const int n_variables = paper->n_entries + 3 * system->n_lags + SPARE_VARIABLES;
    expansion task = {paper, ring_new(&paper->terms, n_variables, DETERMINANT_STEPS)};
    if (!derive_attempt(paper, task.field, DETERMINANT_STEPS, multiply_out, &task)) {
        derive_omit(paper, "The determinant has too many terms to be multiplied out here.");
    }
    ring_free(task.field);
}

static void mark_parameters(const model *system, const node *const *terms, int count, bool *used) {
    const schedule plan = schedule_nodes(system->graph, terms, count, WALK_ALL);
    for (int i = 0; i < plan.count; i++) {
        const node *leaf = plan.steps[i].term;
        if (leaf->op == OP_PARAM) {
            used[leaf->index] = true;
        }
    }
}

/* With those that they follow. */
static const bool *parameters_in(const model *system, const node *const *terms, int count) {
    bool *used = JOB_NEW(system->graph->work, bool, system->source->n_params);
    mark_parameters(system, terms, count, used);
    for (int k = system->source->n_params - 1; k >= 0; k--) {
        const int p = system->source->param_order[k];
        if (used[p] && system->definitions[p]) {
            mark_parameters(system, &system->definitions[p], 1, used);
        }
    }
    return used;
}

bool derive_has_delay_in_coefficients(const derivation *paper) {
    const model *system = paper->system;
    const bool *in_lags = parameters_in(system, paper->spectral.lengths, system->n_lags);
    const bool *in_equations = parameters_in(system, system->equations, system->n_states);
    for (int p = 0; p < system->source->n_params; p++) {
        if (in_lags[p] && in_equations[p]) {
            return true;
        }
    }
    return false;
}
