/* Wu's method of characteristic sets (Wu, 1986), with factoring. Each factor of an equation is a
 * case of its own. An unknown is eliminated where it is linear, and else its degree is lowered by
 * pseudo-division; that the leading coefficient is 0 is again a case of its own. */
#include "codegen/theory/triangular.h"

#include "codegen/exact/atoms.h"
#include "codegen/exact/signs.h"
#include "codegen/exact/write.h"

#include <limits.h>

enum {
    DEEPEST = 400,
    STEPS_PER_CASE = 50
};

typedef struct {
    void (*found)(void *, const triangular *);
    void *context;
    int depth;
} search;

static void solve(search where, triangular system);

static bool is_unknown(const triangular *system, int variable) {
    return system->unknowns >> variable & 1U;
}

static uint64_t unknowns_in(const triangular *system, const ratio *a) {
    uint64_t set = 0;
    for (int v = 0; v < MOST_UNKNOWNS; v++) {
        set |= (uint64_t)(is_unknown(system, v) && ratio_depends(a, v)) << v;
    }
    return set;
}

static const ratio *lowered(const elimination *latest, const ratio *a) {
    for (const elimination *step = latest; a && step; step = step->earlier) {
        if (step->polynomial) {
            a = ratio_div(ratio_remainder(ratio_top(a), step->polynomial, step->variable),
                          ratio_remainder(ratio_bottom(a), step->polynomial, step->variable));
        }
    }
    return a;
}

static const ratio *substituted(const elimination *step, const ratio *a) {
    if (!step) {
        return a;
    }
    a = substituted(step->earlier, a);
    return step->value ? ratio_substitute(a, step->variable, step->value) : a;
}

const ratio *triangular_value(const elimination *latest, const ratio *a) {
    const ratio *plain = substituted(latest, a);
    const ratio *low = lowered(latest, plain);
    return low == plain || !low || ratio_size(low) < ratio_size(plain) ? low : plain;
}

static bool may_vanish(const triangular *system, const ratio *prime) {
    return unknowns_in(system, prime) != 0 && ratio_sign(prime, (ratios){0}) == 0 &&
           !ratios_have(system->nonzero, prime);
}

static ratios vanishing_factors(const triangular *system, const ratio *a) {
    const factorisation parts = ratio_factors(ratio_top(a));
    if (!parts.is_complete) {
        ring_give_up(ratio_ring(a));
    }
    ratios live = {0};
    for (int i = 0; i < parts.count; i++) {
        const ratio *prime = parts.items[i].base;
        live = may_vanish(system, prime) ? ratios_with(live, prime) : live;
    }
    return live;
}

/* False if it is 0 or undefined. */
static bool exclude(triangular *system, const ratio *a) {
    a = lowered(system->latest, a);
    if (!a || ratio_is_zero(a)) {
        return false;
    }
    const ratios live = vanishing_factors(system, a);
    for (int i = 0; i < live.count; i++) {
        system->nonzero = ratios_with(system->nonzero, live.items[i]);
    }
    return true;
}

/* With equation i replaced, or dropped for NULL. */
static triangular with_equation(triangular system, int i, const ratio *other) {
    const ratios given = system.equations;
    system.equations = (ratios){0};
    for (int k = 0; k < given.count; k++) {
        const ratio *kept = k == i ? other : given.items[k];
        system.equations = kept ? ratios_with(system.equations, kept) : system.equations;
    }
    return system;
}

static void solve_each(search where, triangular system, int i, ratios factors) {
    for (int k = 0; k < factors.count; k++) {
        solve(where, with_equation(system, i, factors.items[k]));
        system.nonzero = ratios_with(system.nonzero, factors.items[k]);
    }
}

/* True if each equation is then irreducible; otherwise the cases have been dealt with. */
static bool make_irreducible(search where, triangular *system) {
    int several = -1;
    for (int i = 0; i < system->equations.count; i++) {
        const ratio *equation = lowered(system->latest, system->equations.items[i]);
        const ratios live = equation ? vanishing_factors(system, equation) : (ratios){0};
        const ratios before = {i, system->equations.items};
        if (ratio_is_zero(equation) || (live.count == 1 && ratios_have(before, live.items[0]))) {
            *system = with_equation(*system, i--, NULL);
        } else if (live.count == 0) {
            return false;
        } else {
            *system = with_equation(*system, i, live.count == 1 ? live.items[0] : equation);
            several = live.count > 1 && several < 0 ? i : several;
        }
    }
    if (several >= 0) {
        solve_each(where, *system, several,
                   vanishing_factors(system, system->equations.items[several]));
    }
    return several < 0;
}

/* Deals with the case that the leading coefficient of equation i is 0, and leaves the other. */
static bool split_off_leading(search where, triangular *system, int i, int variable) {
    const ratio *equation = system->equations.items[i];
    const int degree = ratio_degree(equation, variable);
    const ratio *lead = ratio_coefficient(equation, variable, degree);
    if (vanishing_factors(system, lead).count > 0) {
        const ratio *power = ratio_pow(ratio_variable(ratio_ring(lead), variable), degree);
        triangular other = with_equation(*system, i, ratio_sub(equation, ratio_mul(lead, power)));
        other.equations = ratios_with(other.equations, lead);
        solve(where, other);
    }
    return exclude(system, lead);
}

static void take_step(search where, const triangular *given, int i, elimination step) {
    const triangular rest = with_equation(*given, i, NULL);
    step.earlier = given->latest;
    triangular next = {.unknowns = given->unknowns & ~((uint64_t)1 << step.variable),
                       .spared = given->spared,
                       .positive = given->positive,
                       .latest = &step};
    const elimination alone = {step.variable, step.value, NULL, NULL};
    for (int k = 0; k < rest.nonzero.count; k++) {
        if (!exclude(&next, substituted(&alone, rest.nonzero.items[k]))) {
            return;
        }
    }
    for (int k = 0; k < rest.equations.count; k++) {
        const ratio *equation = substituted(&alone, rest.equations.items[k]);
        if (!equation) {
            return;
        }
        next.equations = ratios_with(next.equations, equation);
    }
    solve(where, next);
}

static void eliminate(search where, triangular system, int i, int variable) {
    const ratio *equation = system.equations.items[i];
    if (ratio_degree(equation, variable) > 1) {
        take_step(where, &system, i, (elimination){.variable = variable, .polynomial = equation});
        return;
    }
    const ratio *value = ratio_linear_root(equation, variable);
    const int own = ratio_sign(ratio_variable(ratio_ring(value), variable), (ratios){0});
    const bool is_outside = own > 0 && (ratio_is_zero(value) || ratio_sign(value, (ratios){0}) < 0);
    if (split_off_leading(where, &system, i, variable) && !is_outside) {
        take_step(where, &system, i, (elimination){.variable = variable, .value = value});
    }
}

/* An equation in one unknown goes first, and then what adds least to the other equations. */
static long cost_of(const triangular *system, int i, int variable) {
    const ratio *equation = system->equations.items[i];
    const int degree = ratio_degree(equation, variable);
    if (degree < 1 || ratio_hides(equation, variable)) {
        return LONG_MAX;
    }
    if (unknowns_in(system, equation) == (uint64_t)1 << variable) {
        return degree - (long)INT_MAX;
    }
    long uses = unknowns_in(system, ratio_coefficient(equation, variable, 1)) ? 2 : 1;
    for (int k = 0; k < system->equations.count; k++) {
        const ratio *other = system->equations.items[k];
        uses += k == i ? 0 : ratio_degree(other, variable) + 4 * ratio_hides(other, variable);
    }
    uses += system->spared >> variable & 1U ? INT_MAX : 0;
    return degree > 1 ? LONG_MAX : uses * ratio_size(ratio_coefficient(equation, variable, 0));
}

static bool try_elimination(search where, const triangular *system) {
    long least = LONG_MAX;
    int best[2] = {0, 0};
    for (int i = 0; i < system->equations.count; i++) {
        for (int v = MOST_UNKNOWNS - 1; v >= 0; v--) {
            const long cost = is_unknown(system, v) ? cost_of(system, i, v) : LONG_MAX;
            if (cost < least) {
                least = cost;
                best[0] = i;
                best[1] = v;
            }
        }
    }
    if (least < LONG_MAX) {
        eliminate(where, *system, best[0], best[1]);
    }
    return least < LONG_MAX;
}

static bool try_inversion(search where, const triangular *system) {
    for (int i = 0; i < system->equations.count; i++) {
        const uint64_t set = unknowns_in(system, system->equations.items[i]);
        const inversion undone =
            __builtin_popcountll(set) == 1
                ? ratio_invert(system->equations.items[i], __builtin_ctzll(set))
                : (inversion){0};
        if (undone.equation) {
            triangular next = with_equation(*system, i, undone.equation);
            next.positive = ratios_with(next.positive, undone.positive);
            solve(where, next);
            return true;
        }
    }
    return false;
}

/* The last unknown of an equation, or -1 if that is within an atom. */
static int main_variable(const triangular *system, int i) {
    const ratio *equation = system->equations.items[i];
    const int variable = MOST_UNKNOWNS - 1 - __builtin_clzll(unknowns_in(system, equation));
    return ratio_hides(equation, variable) ? -1 : variable;
}

static bool try_division(search where, triangular system) {
    const ratio *const *equations = system.equations.items;
    for (int i = 0; i < system.equations.count; i++) {
        const int v = main_variable(&system, i);
        for (int k = 0; v >= 0 && k < system.equations.count; k++) {
            if (k == i || main_variable(&system, k) != v ||
                ratio_degree(equations[k], v) < ratio_degree(equations[i], v)) {
                continue;
            }
            if (split_off_leading(where, &system, i, v)) {
                solve(where,
                      with_equation(system, k, ratio_remainder(equations[k], equations[i], v)));
            }
            return true;
        }
    }
    return false;
}

static void solve(search where, triangular system) {
    if (system.equations.count > 0) {
        ring_spend(ratio_ring(system.equations.items[0]),
                   ++where.depth > DEEPEST ? LONG_MAX : STEPS_PER_CASE);
    }
    if (make_irreducible(where, &system) && !try_inversion(where, &system) &&
        !try_elimination(where, &system) && !try_division(where, system)) {
        where.found(where.context, &system);
    }
}

void triangular_solve(const triangular *given, void (*found)(void *, const triangular *),
                      void *context) {
    triangular system = *given;
    system.nonzero = (ratios){0};
    for (int i = 0; i < given->nonzero.count; i++) {
        if (!exclude(&system, given->nonzero.items[i])) {
            return;
        }
    }
    solve((search){found, context, 0}, system);
}
