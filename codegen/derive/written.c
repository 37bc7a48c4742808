/* A model with arrays as its spec writes it, with subscripts and sums. */
#include "codegen/derive/derivation.h"
#include "codegen/layout/from_tree.h"

enum {
    MOST_STATES = 12 /* past this, nobody reads the formulas of every element */
};

bool derive_as_written(derivation *paper) {
    const spec *source = paper->system->source;
    if (!source->written) {
        return true;
    }
    int count = 0;
    const math **statements = typeset_statements(paper->work, source, &count);
    const int n_formulas = count - source->n_indices;
    paper->page.format->heading(&paper->page, "The model");
    paper->page.format->formulas(&paper->page, statements, n_formulas);
    buffer ranges = {.memory = paper->work->memory};
    for (int i = n_formulas; i < count; i++) {
        buffer_printf(&ranges, "%s%s", i > n_formulas ? "; " : "",
                      derive_inline(paper, statements[i]));
    }
    if (ranges.length > 0) {
        derive_say(paper, "with %s.", ranges.text);
    }
    if (source->n_states > MOST_STATES) {
        derive_omit(paper,
                    "The derivation is left out: it goes element by element, for at most %d "
                    "states, and the model has %d. Shorter ranges give one that shows the pattern.",
                    MOST_STATES, source->n_states);
    }
    return source->n_states <= MOST_STATES;
}
