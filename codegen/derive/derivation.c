#include "codegen/derive/derivation.h"

#include "codegen/generate.h"
#include "codegen/lower/fresh.h"
#include "codegen/theorems/theorems.h"
#include "parser/text/words.h"

#include <limits.h>

/* Far more than anyone will read. */
#define DERIVATIVE_STEPS 1000000L
#define ALL_STEPS (15 * DERIVATIVE_STEPS)

const node **derive_at_rest(derivation *paper, const node *const *values, int count) {
    const node **result = node_list(paper->work, values, count);
    if (paper->at_rest) {
        rewrite_at_rest((resting){.system = paper->system, .is_derivative = true}, result, count);
    }
    algebra_tidy(&paper->terms, result, count);
    return result;
}

/* Each order starts from the tidy form of the one before, which keeps it small. */
static tensor next_order(derivation *paper, const tensor *from) {
    const tensor result =
        tensor_differentiate(paper->system->graph, from, OP_SLOT, DERIVATIVE_STEPS);
    algebra_tidy(&paper->terms, result.values, result.count);
    return result;
}

static void derive_all(derivation *paper) {
    const model *system = paper->system;
    derive_system(paper);
    if (system->noise) {
        derive_omit(paper, "The noise is left out: these are the equations as written, with every "
                           "noise set to 0. Nothing below is shown for the model with noise.");
    }
    const tensor rates = tensor_of_equations(paper->work, system->equations, system->n_states);
    const tensor first = next_order(paper, &rates);
    const tensor linear = system->space ? derive_jacobian_by_mode(paper, DERIVATIVE_STEPS) : first;
    if (first.omitted || linear.omitted) {
        job_fail(paper->work,
                 "the model is too large to derive: its Jacobian needs too many terms");
    }
    derive_linear_terms(paper, &linear);
    if (!system->space) {
        const tensor second = next_order(paper, &first);
        const tensor third = next_order(paper, &second);
        derive_higher_terms(paper, &second, &third);
    }
    /* From here on the rings keep the budget, and running out of it is no error. */
    job_allow(paper->work, LONG_MAX / 2, "");
    derive_characteristic(paper);
    if (!paper->at_rest) {
        return;
    }
    if (system->source->n_pulses > 0) {
        derive_omit(paper, "Equilibria and their stability are left out, because of the pulses.");
        return;
    }
    derive_crossings(paper);
    derive_equilibria(paper, &first);
    if (system->space) {
        derive_omit(
            paper,
            "What is said of each equilibrium's stability and invasion holds for uniform "
            "disturbances only. The other modes, and the Taylor coefficients, are left out.");
    }
}

/* All that the theorems need. */
static void find_equilibria_alone(derivation *paper) {
    const model *system = paper->system;
    const tensor all = tensor_of_equations(paper->work, system->equations, system->n_states);
    const tensor first = next_order(paper, &all);
    job_allow(paper->work, LONG_MAX / 2, "");
    if (!first.omitted) {
        paper->spectral = derive_spectral_terms(paper);
        paper->equilibria = find_equilibrium_formulas(&paper->terms, &paper->spectral, &first);
    }
}

/* What a program reads has no abbreviations. */
static void stop_abbreviating(derivation *paper) {
    paper->setter->is_verbatim = true;
    paper->setter->abbreviated = paper->worth_naming = (map){0};
    paper->n_explained = paper->setter->n_abbreviations;
}

static const char *write_page(derivation *paper, derivation_format format) {
    if (format == DERIVATION_FOR_RUNTIME) { /* a program does not bring its data files */
        if (!uncovered_kind(paper->system) && paper->system->source->n_files == 0) {
            find_equilibria_alone(paper);
            stop_abbreviating(paper);
            derive_theorems(paper);
        }
        return derive_for_runtime(paper);
    }
    if (format == DERIVATION_JSON) {
        derive_all(paper);
        stop_abbreviating(paper);
        derive_theorems(paper);
        return derive_json(paper);
    }
    if (derive_as_written(paper)) {
        derive_all(paper);
        derive_theorems(paper);
    }
    buffer_puts(&paper->page.out, paper->page.format->ending);
    return paper->page.out.text;
}

typedef struct {
    const spec *source;
    derivation_format format;
} request;

static void require_derivatives(const model *system) {
    int described = system->source->n_states;
    for (int k = 0; k < system->n_kernels; k++) {
        described += kernel_states(system->kernels[k].order);
    }
    if (system->n_constraints > 0 || described < system->n_states) {
        system->graph->work->where = NULL;
        job_fail(system->graph->work, "derive cannot take a model with %s",
                 system->n_constraints > 0 ? "a state that has no derivative"
                                           : "an integral from a fixed time");
    }
}

static const char *write_derivation(job *work, const void *input) {
    static const document_format *const formats[] = {[DERIVATION_TEXT] = &document_text,
                                                     [DERIVATION_LATEX] = &document_latex,
                                                     [DERIVATION_JSON] = &document_text,
                                                     [DERIVATION_FOR_RUNTIME] = &document_marked};
    const request *asked = input;
    const model *system = lower_spec(work, asked->source);
    require_derivatives(system);
    system = system->space ? derive_uniform_model(system) : system;
    job_allow(work, ALL_STEPS, "the model is too large to derive");
    derivation paper = {
        .work = work,
        .system = system,
        .page = {formats[asked->format], {.memory = work->memory}},
        .setter = typesetter_new(system, fresh_stem(work, system->source, "w W")),
        .terms.graph = system->graph,
        .at_rest = !model_uses_time(system),
        .stem = fresh_stem(work, asked->source, "u xi eta"),
    };
    paper.page.format->begin(&paper.page, base_name(system->source->file));
    return write_page(&paper, asked->format);
}

const char *generate_derivation(diagnostics *report, const spec *source, derivation_format format) {
    const request asked = {source, format};
    return job_run(report, write_derivation, &asked);
}
