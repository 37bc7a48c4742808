/* A bracket or a logarithm of parameters that comes again and again gets a name, as in a paper. */
#include "codegen/derive/derivation.h"

#include "codegen/expr/schedule.h"

enum {
    LEAST_SAVING = 9 /* in nodes, for a bracket to get a name */
};

/* Whether operand k is a bracket or a logarithm. */
static bool stands_apart(const node *term, int k) {
    const node *part = term->operand[k];
    return part->op == OP_LOG || (node_is_sum(part) && !node_is_sum(term));
}

static void gather(job *work, formulas *all, const node *const *terms, int count) {
    for (int i = 0; terms && i < count; i++) {
        if (terms[i]) {
            *JOB_PUSH(work, all->items, all->count) = terms[i];
        }
    }
}

static formulas main_formulas(derivation *paper) {
    formulas all = {0};
    for (int k = 0; k < paper->equilibria.count; k++) {
        const equilibrium *point = &paper->equilibria.items[k];
        for (int i = 0; i < point->n_formulas; i++) {
            gather(paper->work, &all, &point->formulas[i].shown, 1);
        }
        for (int i = 0; i < point->n_invaders; i++) {
            gather(paper->work, &all, &point->invaders[i].number, 1);
        }
        gather(paper->work, &all, point->exists.needs.items, point->exists.needs.count);
        gather(paper->work, &all, point->without_delay.needs.items,
               point->without_delay.needs.count);
    }
    return all;
}

void choose_brackets(derivation *paper) {
    const formulas all = main_formulas(paper);
    const schedule plan = schedule_nodes(paper->system->graph, all.items, all.count, WALK_ALL);
    int *brackets = JOB_NEW(paper->work, int, plan.count);
    for (int i = plan.count - 1; i >= 0; i--) {
        const node *term = plan.steps[i].term;
        for (int k = 0; k < 2 && plan.steps[i].operand[k] >= 0; k++) {
            brackets[plan.steps[i].operand[k]] += stands_apart(term, k);
        }
        if (!(term->traits & VARIES) && brackets[i] > 2 &&
            (brackets[i] - 1) * term->size >= LEAST_SAVING) {
            map_put(paper->work, &paper->worth_naming, node_key(term), term);
        }
    }
}

const math **typeset_with_names(derivation *paper, const node *const *values, int count) {
    const schedule plan = schedule_nodes(paper->system->graph, values, count, WALK_ALL);
    for (int i = 0; paper->worth_naming.count > 0 && i < plan.count; i++) {
        for (int k = 0; k < node_arity(plan.steps[i].term); k++) {
            const node *part = plan.steps[i].term->operand[k];
            if (stands_apart(plan.steps[i].term, k) &&
                map_get(&paper->worth_naming, node_key(part))) {
                typeset_abbreviation(paper->setter, part);
            }
        }
    }
    return typeset_nodes(paper->setter, values, count);
}
