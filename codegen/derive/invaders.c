/* The reproduction number of a species that is absent, with the split that it rests on. */
#include "codegen/derive/derivation.h"
#include "codegen/expr/simplify.h"
#include "common/split.h"

#include <string.h>

/* R is a common state, so only the whole name is avoided. */
const math *derive_number_name(const derivation *paper, int index) {
    const spec *source = paper->system->source;
    const char *plain = arena_printf(paper->work->memory, "R%d", index);
    const char *lowered = arena_printf(paper->work->memory, "R_%d", index);
    bool is_taken = false;
    for (int i = 0; i < source->n_params + source->n_states; i++) {
        const char *name = i < source->n_params ? source->params[i].name
                                                : source->states[i - source->n_params].name;
        is_taken |= strcmp(name, plain) == 0 || strcmp(name, lowered) == 0;
    }
    if (is_taken && index > 0) {
        plain = arena_printf(paper->work->memory, "%s%d", derive_fresh(paper, "Rn")->text, index);
    }
    return is_taken && index == 0 ? derive_fresh(paper, "Rzero") : math_name(paper->work, plain);
}

static void define_entries(derivation *paper, definitions *list, const math *name,
                           const node *const *entries, int n) {
    for (int i = 0; i < n * n; i++) {
        if (n == 1 || entries[i] != paper->system->graph->zero) {
            derive_define(paper, list,
                          n == 1 ? name
                                 : derive_indexed(paper, name->text, i / n + 1, i % n + 1, n),
                          entries[i]);
        }
    }
}

static void show_number(derivation *paper, const invader *species, const math *name,
                        const char *matrix) {
    dag *graph = paper->system->graph;
    if (species->number) {
        derive_say(paper, "The reproduction number, the spectral radius of %s, is", matrix);
        derive_formula(paper, name, species->number);
        return;
    }
    const node *symbol = typeset_symbol(paper->setter, name);
    const node *sum = graph->zero;
    for (int k = species->polynomial.count - 1; k >= 0; k--) {
        sum = dag_add(graph, sum,
                      dag_mul(graph, species->polynomial.items[k],
                              dag_pow(graph, symbol, dag_number(graph, k))));
    }
    derive_say(paper, "The reproduction number, the spectral radius of %s, is the largest root of",
               matrix);
    derive_formula(paper, math_number(paper->work, 0), sum);
}

void derive_invader(derivation *paper, const invader *species) {
    job *work = paper->work;
    const math *states = NULL;
    for (int i = 0; i < species->size; i++) {
        states = math_join(work, states, MATH_COMMA, paper->setter->slots[species->states[i]]);
    }
    const char *who = derive_inline(paper, states);
    if (species->is_left_out) {
        derive_omit(paper, "The reproduction number of %s takes too many terms, and is left out.",
                    who);
        return;
    }
    if (species->is_neutral) {
        derive_omit(paper,
                    "There is no reproduction number for %s: the next-generation method does not "
                    "cover delayed derivatives.",
                    who);
        return;
    }
    if (!species->gains) {
        derive_say(paper,
                   "There is no reproduction number for %s: its terms do not split into gains and "
                   "losses, with a finite time to each loss.",
                   who);
        return;
    }
    if (species->number == paper->system->graph->zero) {
        derive_say(paper, "While rare, %s %s no gains, so %s is 0.", who,
                   species->size > 1 ? "have" : "has",
                   derive_inline(paper, derive_number_name(paper, 0)));
        return;
    }
    const math *gains = derive_fresh(paper, "F Fg");
    const math *losses = derive_fresh(paper, "V W Vl");
    definitions entries = {0};
    define_entries(paper, &entries, gains, species->gains, species->size);
    define_entries(paper, &entries, losses, species->losses, species->size);
    derive_say(paper,
               "Invasion by %s. With the new individuals in %s, and minus the other terms in %s%s,",
               who, derive_inline(paper, gains), derive_inline(paper, losses),
               species->size > 1 ? ", by row and column in that order" : "");
    derive_definitions(paper, NULL, entries);
    const math *inverse = math_of(work, MATH_POWER, losses, math_number(work, -1));
    show_number(paper, species, derive_number_name(paper, 0),
                derive_inline(paper, math_of(work, MATH_TIMES, gains, inverse)));
    if (species->doubt.counted_as) {
        derive_say(paper, DDE_DOUBT_FORMAT,
                   derive_inline(paper, paper->setter->slots[species->doubt.state]),
                   derive_inline(paper, paper->setter->slots[species->doubt.source]),
                   species->doubt.counted_as);
    }
    if (species->valid_if.needs.count > 0) {
        derive_say(paper, "This split into gains and losses holds only if");
        derive_inequalities(paper, species->valid_if.needs);
    }
}
