/* The list of equilibria, and for each its formulas and when it exists. */
#include "codegen/derive/derivation.h"

enum {
    MOST_PATTERNS = 6 /* that are named in one sentence */
};

static const char *pattern_words(const derivation *paper, const bool *absent) {
    const char *zeros = derive_states(paper, absent, true);
    if (!zeros[0]) {
        return "with no state at 0";
    }
    return derive_states(paper, absent, false)[0]
               ? arena_printf(paper->work->memory, "without %s", zeros)
               : "with every state at 0";
}

static const char *patterns_words(const derivation *paper, patterns list) {
    buffer words = {.memory = paper->work->memory};
    for (int k = 0; k < list.count && k < MOST_PATTERNS; k++) {
        buffer_printf(&words, "%s%s", k ? "; " : "", pattern_words(paper, list.items[k]));
    }
    if (list.count > MOST_PATTERNS) {
        buffer_printf(&words, "; and in %d more such cases", list.count - MOST_PATTERNS);
    }
    return buffer_text(&words);
}

const char *derive_unsigned_params(const derivation *paper) {
    const math *others = NULL;
    for (int p = 0; p < paper->system->source->n_params - paper->system->memory.n_totals; p++) {
        if (!is_taken_positive(&paper->system->source->params[p])) {
            others = math_join(paper->work, others, MATH_COMMA, paper->setter->params[p]);
        }
    }
    return others
               ? arena_printf(paper->work->memory, " other than %s", derive_inline(paper, others))
               : "";
}

static void state_assumptions(derivation *paper) {
    derive_say(
        paper,
        "From here on the parameters%s are taken as positive, and as generic: the borderline "
        "cases, in which a formula divides by 0 or a condition holds with equality, are not "
        "treated.",
        derive_unsigned_params(paper));
    if (paper->equilibria.assumed.count > 0) {
        derive_say(paper, "As in the spec, it is also assumed that");
        derive_inequalities(paper, paper->equilibria.assumed);
    }
}

static bool has_default_domain(const spec *source) {
    for (int i = 0; i < source->n_states; i++) {
        if (!source->states[i].lower) {
            return true;
        }
    }
    return false;
}

static void state_scope(derivation *paper) {
    const equilibrium_list *list = &paper->equilibria;
    if (list->undefined.count > 0) {
        derive_omit(paper, "The equations are undefined %s. A limit there is not taken.",
                    patterns_words(paper, list->undefined));
    }
    if (list->unsolved.count > 0) {
        derive_omit(paper, "Any equilibria %s are left out: solving for them takes too many terms.",
                    patterns_words(paper, list->unsolved));
    }
    if (list->is_cut) {
        derive_omit(paper, "Not every way in which states can be 0 was tried: they are too many, "
                           "or the equations too large. Equilibria may be missing.");
    }
    if (!list->is_cut && list->unsolved.count == 0) {
        derive_say(paper, "The domain holds no %sequilibrium%s%s.", list->count > 0 ? "other " : "",
                   list->count > 0 ? " than the following" : "",
                   derive_has_branches(paper) ? ", except perhaps where a term changes branch"
                                              : "");
    }
    if (list->count == 0 && has_default_domain(paper->system->source)) {
        derive_say(paper, "A state without a domain line in the spec is taken as non-negative.");
    }
}

static void show_open_states(derivation *paper, const equilibrium *point) {
    const char *open = derive_states(paper, point->is_open, true);
    const int count = point->equations.count;
    if (count == 0) {
        derive_say(paper, "This is a family of equilibria, in which %s %s free.%s", open,
                   point->n_open > 1 ? "are" : "is",
                   point->has_ends ? " Its members with a free state at 0 are not listed apart."
                                   : "");
        return;
    }
    derive_say(paper, "No formula was found for %s. There is %s for each solution in the domain of",
               open, is_family(point) ? "a family of equilibria, with one" : "one equilibrium");
    const math **zeros = JOB_NEW(paper->work, const math *, count);
    for (int i = 0; i < count; i++) {
        zeros[i] = math_number(paper->work, 0);
    }
    derive_formulas(paper, zeros, point->equations.items, count);
}

static void show_states(derivation *paper, const equilibrium *point) {
    definitions list = {0};
    bool follows = point->equations.count > 0;
    if (point->n_open > 0) {
        show_open_states(paper, point);
    }
    for (const state_formula *next = point->formulas; next < point->formulas + point->n_formulas;
         next++) {
        const math *name = paper->setter->slots[next->state];
        if (next->shown) {
            derive_define(paper, &list, name, next->shown);
            continue;
        }
        derive_definitions(paper, NULL, list);
        list = (definitions){0};
        derive_say(paper,
                   next->is_only_root ? "%s is the only positive root of"
                                      : "There is one for each root %s, in the domain, of",
                   derive_inline(paper, name));
        derive_formula(paper, math_number(paper->work, 0), next->polynomial);
        follows = true;
    }
    derive_definitions(paper, follows ? "and then" : NULL, list);
}

static bool is_explicit(const equilibrium *point) {
    for (int i = 0; i < point->n_formulas; i++) {
        if (!point->formulas[i].shown && !point->formulas[i].is_only_root) {
            return false;
        }
    }
    return point->n_open == 0;
}

static void show_equilibrium(derivation *paper, const equilibrium *point, int number) {
    const bool is_plain = !derive_states(paper, point->absent, true)[0];
    paper->page.format->heading(&paper->page,
                                arena_printf(paper->work->memory, "Equilibrium %d%s%s", number,
                                             is_plain ? "" : ", ",
                                             is_plain ? "" : pattern_words(paper, point->absent)));
    show_states(paper, point);
    if (point->exists.needs.count > 0) {
        derive_say(paper,
                   is_explicit(point) ? "It exists exactly if" : "Such a point counts only if");
        derive_inequalities(paper, point->exists.needs);
    } else if (is_explicit(point)) {
        derive_say(paper, "It always exists.");
    }
    for (int k = 0; k < point->n_invaders; k++) {
        derive_invader(paper, &point->invaders[k]);
    }
    derive_stability(paper, point);
    derive_degenerate_crossings(paper, number - 1);
}

void derive_equilibria(derivation *paper, const tensor *jacobian) {
    paper->equilibria = find_equilibrium_formulas(&paper->terms, &paper->spectral, jacobian);
    paper->page.format->heading(&paper->page, "Equilibria");
    if (paper->system->n_states > MOST_STATES_SOLVED) {
        derive_omit(paper, "The equilibria of a model with more than %d states are left out.",
                    MOST_STATES_SOLVED);
        return;
    }
    state_assumptions(paper);
    state_scope(paper);
    choose_brackets(paper);
    for (int k = 0; k < paper->equilibria.count; k++) {
        show_equilibrium(paper, &paper->equilibria.items[k], k + 1);
    }
}
