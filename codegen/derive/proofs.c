/* The proof of a theorem, written out from its certificate. */
#include "codegen/derive/proofs.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

const char *proof_states(const theorem_writer *out, bit_set states) {
    buffer list = {.memory = out->paper->work->memory};
    EACH(i, states) {
        const int left = __builtin_popcount(states >> i) - 1;
        buffer_printf(&list, "%s%s", derive_inline(out->paper, out->paper->setter->slots[i]),
                      left > 1    ? ", "
                      : left == 1 ? " and "
                                  : "");
    }
    return buffer_text(&list);
}

static const math *shown(const theorem_writer *out, const node *term) {
    return typeset_with_names(out->paper, &term, 1)[0];
}

static const node *as_node(const theorem_writer *out, const math *formula) {
    return typeset_symbol(out->paper->setter, formula);
}

static const char *in_line(const theorem_writer *out, const ratio *a) {
    return derive_inline_node(out->paper, ratio_node(a));
}

void proof_show_values(theorem_writer *out, const equations *eq,
                       const stability_certificate *given) {
    definitions list = {0};
    EACH(i, given->values ? eq->states & ~given->absent : 0) {
        derive_define(out->paper, &list, shown(out, ratio_node(starred(eq, i))),
                      ratio_node(given->values[i]));
    }
    derive_definitions(out->paper, "Its positive states are", list);
}

/* With the present states read at the dummy variable, or with that in place of them. */
static const node *at_dummy(const theorem_writer *out, const ratio *a, bool is_time) {
    const node *term = ratio_node(a);
    EACH(i, states_in(&out->eq, a)) {
        const math *read =
            math_of(out->paper->work, MATH_CALL, out->paper->setter->slots[i], out->dummy);
        replace_node(out->paper->system->graph, &term, 1, WALK_VARYING, ring_term(out->eq.field, i),
                     as_node(out, is_time ? read : out->dummy));
    }
    return term;
}

static const node *phi_of(const theorem_writer *out, const node *argument) {
    return as_node(out, math_of(out->paper->work, MATH_CALL, out->phi, shown(out, argument)));
}

static const node *averaged(const theorem_writer *out, const node *term, bit_set lags) {
    EACH(k, lags) {
        if (out->paper->system->lags[k].spread) {
            term = as_node(out, typeset_read(out->paper->setter, shown(out, term), k));
        }
    }
    return term;
}

static const ratio *ceiling_in(const theorem_writer *out, summand part) {
    return ceiling_of(&(rest_point){.eq = &out->eq, .facts = out->conditions},
                      first_factor(&out->eq, part.argument, out->eq.states));
}

/* The D of check/drift.c; or how far its derivative is below the bound there. */
static const node *drift_node(const theorem_writer *out, summand part, bool is_slack) {
    const equations *eq = &out->eq;
    dag *graph = eq->system->graph;
    const ratio *x = part.argument, *tau = lag_length(eq, part.lag);
    const ratio *rate = growth_rate(eq, first_factor(eq, x, eq->states));
    const math *square =
        math_of(eq->work, MATH_AT, shown(out, ratio_node(ratio_pow(rate, 2))), out->dummy);
    const math *age = math_of(eq->work, MATH_MINUS, out->dummy, out->times[part.lag]);
    const math *integral =
        math_integral(eq->work, is_slack ? square : math_of(eq->work, MATH_TIMES, age, square),
                      out->dummy, out->times[part.lag], out->times[0]);
    const ratio *scale = ratio_mul(tau, ratio_pow(ceiling_in(out, part), 2));
    if (!is_slack) {
        return dag_mul(graph, ratio_node(ratio_mul(part.coefficient, scale)),
                       as_node(out, integral));
    }
    const ratio *change = ratio_pow(ratio_sub(x, moved(eq, x, 0, part.lag)), 2);
    return dag_mul(graph, ratio_node(part.coefficient),
                   dag_sub(graph, dag_mul(graph, ratio_node(scale), as_node(out, integral)),
                           ratio_node(change)));
}

static const node *summand_node(const theorem_writer *out, summand term) {
    const equations *eq = &out->eq;
    dag *graph = eq->system->graph;
    const ratio *u = term.argument;
    if (term.kind == DRIFT) {
        return drift_node(out, term, false);
    }
    if (term.kind == PLAIN && term.lag == 0) {
        return averaged(out, ratio_node(ratio_mul(term.coefficient, u)), lags_in(eq, u));
    }
    const node *value = term.lag > 0 ? at_dummy(out, u, true) : ratio_node(u);
    if (term.kind == RICKER) {
        const int i = __builtin_ctz(states_in(eq, u));
        const node *own = ratio_node(ratio_div(present(eq, i), starred(eq, i)));
        const node *two = dag_number(graph, 2);
        value = dag_sub(graph, dag_pow(graph, dag_sub(graph, own, graph->one), two),
                        dag_pow(graph, dag_sub(graph, value, graph->one), two));
    }
    value = term.kind == PHI ? phi_of(out, value) : value;
    if (term.lag > 0) {
        value = as_node(out, math_integral(eq->work, shown(out, value), out->dummy,
                                           out->times[term.lag], out->times[0]));
    }
    value = averaged(out, value, term.lag > 0 ? only(term.lag) : lags_in(eq, u));
    const ratio *divisor = ratio_bottom(term.coefficient);
    return ratio_number(divisor) > 1 /* x/2, and not 0.5*x */
               ? dag_intern(graph, OP_DIV, 0,
                            (const node *[3]){
                                dag_mul(graph, ratio_node(ratio_top(term.coefficient)), value),
                                ratio_node(divisor)})
               : dag_mul(graph, ratio_node(term.coefficient), value);
}

static const node *state_term(const theorem_writer *out, const stability_certificate *given,
                              int i) {
    const equations *eq = &out->eq;
    dag *graph = eq->system->graph;
    const ratio *weight = given->weights[i], *h = given->responses[i];
    if (has(given->absent, i)) {
        return dag_mul(graph, ratio_node(weight), ratio_node(present(eq, i)));
    }
    if (ratio_equal(ratio_mul(h, starred(eq, i)), present(eq, i))) {
        return dag_mul(graph, ratio_node(ratio_mul(weight, starred(eq, i))),
                       phi_of(out, ratio_node(h)));
    }
    const node *slope = dag_sub(graph, graph->one, at_dummy(out, ratio_pow(h, -1), false));
    return dag_mul(graph, ratio_node(weight),
                   as_node(out, math_integral(eq->work, shown(out, slope), out->dummy,
                                              shown(out, ratio_node(starred(eq, i))),
                                              out->paper->setter->slots[i])));
}

const node *proof_functional(theorem_writer *out, const stability_certificate *given) {
    dag *graph = out->paper->system->graph;
    const node *sum = graph->zero;
    EACH(i, out->eq.states) {
        sum = given->weights[i] ? dag_add(graph, sum, state_term(out, given, i)) : sum;
    }
    for (int k = 0; k < given->parts.count; k++) {
        sum = dag_add(graph, sum, summand_node(out, given->parts.items[k]));
    }
    return sum;
}

/* The first minus sign is set by hand, lest it move into a bracket of plain sign. */
const node *proof_derivative(theorem_writer *out, const stability_certificate *given) {
    dag *graph = out->paper->system->graph;
    const node *sum = graph->zero;
    for (int k = 0; k < given->losses.count; k++) {
        const node *loss = summand_node(out, given->losses.items[k]);
        sum = dag_intern(graph, k ? OP_SUB : OP_NEG, 0,
                         (const node *[3]){k ? sum : loss, k ? loss : NULL});
    }
    for (int k = 0; k < given->parts.count; k++) {
        const summand part = given->parts.items[k];
        sum = part.kind == DRIFT ? dag_sub(graph, sum, drift_node(out, part, true)) : sum;
    }
    return sum;
}

static const math *prime(const theorem_writer *out, const math *name) {
    return math_of(out->paper->work, MATH_PRIME, name, NULL);
}

static const node *fluxes_node(const theorem_writer *out, fluxes list) {
    dag *graph = out->paper->system->graph;
    const node *sum = graph->zero;
    for (int k = 0; k < list.count; k++) {
        const flux term = list.items[k];
        const bool is_loss = ratio_sign(term.coefficient, (ratios){0}) < 0;
        const summand size = {PLAIN, ratio_scale(term.coefficient, is_loss ? -1 : 1), term.shape,
                              0};
        if (!ratio_is_zero(term.coefficient)) {
            sum = (is_loss ? dag_sub : dag_add)(graph, sum, summand_node(out, size));
        }
    }
    return sum;
}

static void write_bounds(theorem_writer *out, const theorem *claim, const char *opening) {
    derivation *paper = out->paper;
    const rest_point at = {.eq = &out->eq, .facts = claim->conditions};
    bound_state known = {0};
    bit_set delayed = 0;
    definitions lines = {0};
    for (int k = 0, n_sums = 0; k < claim->bounds->count; k++) {
        const weighted_sum *sum = &claim->bounds->sums[k];
        const bit_set before = known.bounded;
        const bound_lemma lemma = check_sum(&at, sum, &known);
        const bit_set members = known.bounded & ~before;
        delayed |= lemma == BY_DELAYED_CROWDING ? members : 0;
        const math *name = paper->setter->slots[__builtin_ctz(members)];
        if (__builtin_popcount(members) > 1) {
            fluxes terms = {0};
            EACH(i, members) {
                add_flux(&out->eq, &terms, sum->weights[i], present(&out->eq, i));
            }
            name =
                math_name(paper->work, arena_printf(paper->work->memory, "%s%d",
                                                    derive_fresh(paper, "W Z N")->text, ++n_sums));
            derive_define(paper, &lines, name, fluxes_node(out, terms));
        }
        derive_define(paper, &lines, prime(out, name),
                      fluxes_node(out, sum_derivative(&out->eq, sum)));
    }
    derive_definitions(
        paper, arena_printf(paper->work->memory, "%sWe bound these in turn:", opening), lines);
    derive_say(
        paper,
        "Call a term tame if its integral over a unit of time ends below a bound that is the "
        "same for all solutions. A term is tame if the states that are already bounded bound "
        "it. So is a multiple of a loss in an earlier line, at any lag, since a bounded "
        "quantity cannot lose more than it gains. In each line every state has a loss that is "
        "at least linear, and each gain is tame or, once the states are large, is outweighed "
        "by a loss. So those states are bounded too.");
    if (delayed) {
        derive_say(
            paper,
            "For %s that loss is delayed. But the growth rate is bounded above, so the past is "
            "at least a multiple of the present.",
            proof_states(out, delayed));
    }
}

static void write_limit_sets(theorem_writer *out, const stability_certificate *given) {
    const equations *eq = &out->eq;
    const ratio **held = given->is_on_totals ? held_values(eq) : NULL;
    for (int k = 0; held && k < eq->totals.count; k++) {
        if (held[k]) {
            derive_say(out->paper,
                       "The total %s obeys a linear equation. So in a solution that is bounded for "
                       "all past time it equals %s, which may replace it.",
                       in_line(out, eq->totals.items[k]), in_line(out, held[k]));
        }
    }
    for (int k = 0; k < given->parts.count; k++) {
        const summand part = given->parts.items[k];
        if (part.kind == DRIFT) {
            derive_say(out->paper,
                       "In a solution that is bounded for all past time, %s is at most %s. By the "
                       "Cauchy-Schwarz inequality, the integral below then outweighs %s.",
                       in_line(out, part.argument), in_line(out, ceiling_in(out, part)),
                       in_line(out, ratio_pow(ratio_sub(part.argument,
                                                        moved(eq, part.argument, 0, part.lag)),
                                              2)));
        }
    }
    EACH(i, eq->states) {
        if (given->caps[i]) {
            derive_say(out->paper,
                       "The total %s falls while it is above %s. So in a solution that is bounded "
                       "for all past time, %s is at most that.",
                       in_line(out, total_of(eq, given->caps[i])), in_line(out, starred(eq, i)),
                       proof_states(out, only(i)));
        }
    }
}

/* Whether the functional falls only in solutions that are bounded for all past time. */
static bool is_in_the_limit(const stability_certificate *given) {
    bool is_so = given->is_on_totals;
    for (int i = 0; i < MOST_THEOREM_STATES; i++) {
        is_so |= given->caps[i] != 0;
    }
    for (int k = 0; k < given->parts.count; k++) {
        is_so |= given->parts.items[k].kind == DRIFT;
    }
    return is_so;
}

static void write_functional(theorem_writer *out, const equations *eq,
                             const stability_certificate *given, const char *opening) {
    derivation *paper = out->paper;
    const bit_set own = states_of_functional(eq, given), others = eq->states & ~own;
    const char *name = derive_inline(paper, out->functional);
    if (own) {
        derive_say(paper, "%sConsider the functional", opening);
        derive_formula(paper, out->functional, proof_functional(out, given));
        write_limit_sets(out, given);
        derive_say(paper,
                   "By the equations at the equilibrium, its derivative along a solution is");
        derive_formula(paper, prime(out, out->functional), proof_derivative(out, given));
    }
    if (given->losses.count > 0 && given->losses.items[0].kind == RICKER) {
        const node *u = as_node(out, out->dummy);
        derive_say(
            paper,
            "The difference of squares is not negative, since %s exceeds %s for %s between 0 and "
            "1.",
            derive_inline_node(paper,
                               dag_formula(paper->system->graph, "(1 + u)/(1 - u)", u, NULL)),
            derive_inline_node(paper, dag_formula(paper->system->graph, "exp(2*u)", u, NULL)),
            derive_inline(paper, out->dummy));
    }
    const char *rest = arena_printf(paper->work->memory,
                                    __builtin_popcount(others) == 1
                                        ? "%s obeys a stable scalar equation."
                                        : "%s obey stable scalar equations, one after another.",
                                    proof_states(out, others));
    if (own) {
        derive_say(paper,
                   "No term of it is positive, and %s is positive definite in %s%s. A bounded "
                   "solution along which every term is 0 for all time is at rest in those.%s%s By "
                   "LaSalle's invariance principle, %sthe equilibrium is stable and attracts all "
                   "positive solutions.",
                   name, proof_states(out, own),
                   others || is_in_the_limit(given) ? "" : ", and bounds them",
                   others ? " Then " : "", others ? rest : "",
                   is_in_the_limit(given) ? "every solution that is bounded for all past time, and "
                                            "away from 0 in the survivors, is at rest. So "
                                          : "");
    } else if (others) {
        derive_say(paper, "%sIndeed %s", opening, rest);
    }
}

static void write_permanence(theorem_writer *out, const theorem *claim, const char *opening) {
    derivation *paper = out->paper;
    bit_set species[2];
    const int count =
        find_species(&(rest_point){.eq = &out->eq, .facts = claim->conditions}, species);
    derive_say(paper, "%s%s", opening,
               count > 0 ? "We follow the solutions on the boundary."
                         : "Each state has a constant gain, or one from the states before it, and "
                           "a bounded rate of loss.");
    for (int k = 0; k < 2 * count - 1; k++) {
        const invasion face = claim->permanence->faces[k];
        const equations within = equations_without(&out->eq, face_removes(species, k));
        const bit_set survivors = within.states & ~face.attractor->absent;
        derive_say(paper, "Without %s, they tend to %s%s.",
                   proof_states(out, face_removes(species, k)),
                   survivors ? "the equilibrium with " : "0", proof_states(out, survivors));
        const theorem *first = out->list.items;
        while (!first->permanence || first->permanence->faces[k].attractor != face.attractor) {
            first++;
        }
        if (first == claim) {
            proof_show_values(out, &within, face.attractor);
            write_functional(out, &within, face.attractor, "");
        } else if (survivors) {
            derive_say(paper, "That is shown as for Theorem %d.",
                       (int)(first - out->list.items) + 1);
        }
        derive_say(paper,
                   "Near that equilibrium %s would grow: minus the cooperative linearisation has a "
                   "negative leading minor, since",
                   proof_states(out, species[face.species]));
        const node *margin = ratio_node(invasion_margin(&out->eq, species[face.species], face));
        derive_inequalities(paper, (formulas){1, &margin});
    }
    if (count > 0) {
        derive_say(paper,
                   "So the equilibria on the boundary are isolated, form no cycle, and attract "
                   "no positive solution. By the theorem of Hale and Waltman the species "
                   "persist uniformly, and they feed every other state.");
    }
}

/* The number of the first theorem of that property with the same certificate. */
static int cited(const theorem_writer *out, const theorem *claim, theorem_property property) {
    int k = 0;
    while (k + 1 < out->list.count &&
           (out->list.items[k].property != property ||
            (property == PERMANENT && out->list.items[k].permanence != claim->permanence))) {
        k++;
    }
    return k + 1;
}

void proof_write(theorem_writer *out, const theorem *claim, const char *opening) {
    arena *memory = out->paper->work->memory;
    if (claim->property == BOUNDED) {
        write_bounds(out, claim, opening);
        return;
    }
    if (claim->property == GLOBALLY_STABLE && claim->permanence) {
        opening =
            arena_printf(memory, "%sBy Theorem %d the system is permanent%s. ", opening,
                         cited(out, claim, PERMANENT),
                         claim->stability->values ? "" : ", and so has a positive equilibrium");
    } else if (claim->bounds) {
        opening = arena_printf(memory, "%sBy Theorem %d solutions are ultimately bounded. ",
                               opening, cited(out, claim, BOUNDED));
    }
    if (claim->property == PERMANENT) {
        write_permanence(out, claim, opening);
    } else {
        write_functional(out, &out->eq, claim->stability, opening);
    }
}
