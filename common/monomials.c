/* Multiplies out sums, products and whole powers, so that a*(x - y) and a*x - a*y give the same
 * monomials. What cannot be multiplied out, a function or a sum below the line, is one factor, and
 * the chain rule gives its part of the linearisation. A kernel is replaced by its input, which it
 * equals at rest: passing through it takes time, but is neither a birth nor a death.
 *
 * A net rate (common/traits.h) is one factor too, unless its equation then has no loss.
 *
 * The lists are kept on one stack. Expanding a node pushes its monomials. */
#include "common/monomials.h"

#include "common/traits.h"

#include <math.h>

enum {
    MOST_MONOMIALS = 30000,
    DEEPEST = 400,
    LARGEST_POWER = 16,
    LONGEST_OPENED = 2000 /* monomials in a term without the species; a longer one is one factor */
};

struct dde_expander {
    const dde_rare_species *species;
    const dde_form *forms;
    dde_form_traits *of;
    int *columns; /* of each visible state of the species */
    dde_rare_term *stack;
    int count, room, depth;
    bool opens_all, failed;
};

static bool is_net_rate(const dde_expander *pass, int node) {
    return !pass->opens_all && dde_is_net_rate(&pass->of[node]);
}

static void *allocate(const dde_rare_species *species, int count, size_t size) {
    return species->allocate(species->owner, (size_t)count, size);
}

dde_expander *dde_expander_new(const dde_rare_species *species) {
    dde_expander *pass = allocate(species, 1, sizeof *pass);
    dde_form_traits *of = allocate(species, species->n_forms, sizeof *of);
    int *columns = allocate(species, species->n_visible, sizeof *columns);
    if (!pass || !of || !columns || !species->may_spend(species->owner, species->n_forms)) {
        return NULL;
    }
    *pass = (dde_expander){species, species->forms, of, .columns = columns};
    dde_find_traits(species, of);
    for (int j = 0; j < species->size; j++) {
        columns[species->states[j]] = j;
    }
    return pass;
}

static bool make_room(dde_expander *pass) {
    if (pass->count == pass->room) {
        const int room = 2 * pass->room + 16;
        dde_rare_term *stack =
            pass->room < MOST_MONOMIALS ? allocate(pass->species, room, sizeof *stack) : NULL;
        if (!stack) {
            return false;
        }
        for (int i = 0; i < pass->count; i++) {
            stack[i] = pass->stack[i];
        }
        pass->stack = stack;
        pass->room = room;
    }
    return true;
}

static void push(dde_expander *pass, const dde_rare_term *term) {
    pass->failed = pass->failed || !make_room(pass);
    if (!pass->failed) {
        pass->stack[pass->count++] = *term;
    }
}

/* False if there are too many factors. */
static bool include(dde_rare_term *term, dde_rare_factor next) {
    for (dde_rare_factor *own = term->factors; own < term->factors + term->n_factors; own++) {
        if (own->identity == next.identity) {
            own->power += next.power;
            *own = own->power == 0 ? term->factors[--term->n_factors] : *own;
            return true;
        }
    }
    if (term->n_factors == DDE_MOST_FACTORS) {
        return false;
    }
    term->factors[term->n_factors++] = next;
    return true;
}

static void push_factor(dde_expander *pass, int node, int slope_in, int power) {
    const dde_form *form = &pass->forms[node];
    const dde_form_traits own = pass->of[node];
    const bool is_number = form->kind == DDE_FORM_NUMBER;
    const bool is_param =
        form->kind == DDE_FORM_PARAM || (is_net_rate(pass, node) && !own.has_resident);
    const dde_rare_factor factor = {dde_identity_of(own.identity, (uint64_t)slope_in),
                                    node,
                                    power,
                                    (signed char)slope_in,
                                    is_number,
                                    is_param,
                                    form->kind == DDE_FORM_SLOT,
                                    own.has_member || own.has_resident,
                                    own.has_resident};
    push(pass, &(dde_rare_term){.size = is_number ? pow(fabs(form->number), power) : 1,
                                .n_factors = 1,
                                .factors = {factor}});
}

static void push_product(dde_expander *pass, const dde_rare_term *a, const dde_rare_term *b) {
    dde_rare_term term = *a;
    term.is_negated ^= b->is_negated;
    term.size *= b->size;
    for (int k = 0; k < b->degree; k++) {
        term.reads[term.degree++] = b->reads[k];
    }
    for (int k = 0; k < b->n_factors; k++) {
        if (!include(&term, b->factors[k])) {
            pass->failed |= term.degree < 2;
            return;
        }
    }
    push(pass, &term);
}

/* Keeps those from `from` on that have at least this degree, and moves them down to `to`. */
static void keep(dde_expander *pass, int to, int from, int least_degree) {
    for (int i = from; i < pass->count; i++) {
        if (pass->stack[i].degree >= least_degree) {
            pass->stack[to++] = pass->stack[i];
        }
    }
    pass->count = to;
}

/* Replaces the two lists on top, which start at these places, by their product. */
static void multiply(dde_expander *pass, int first, int second) {
    const int end = pass->count;
    for (int i = first; i < second && !pass->failed; i++) {
        pass->failed = !pass->species->may_spend(pass->species->owner, end - second);
        for (int k = second; k < end; k++) {
            if (pass->stack[i].degree + pass->stack[k].degree <= 2) {
                push_product(pass, &pass->stack[i], &pass->stack[k]);
            }
        }
    }
    keep(pass, first, end, 0);
}

static void negate(dde_expander *pass, int from) {
    for (int i = from; i < pass->count; i++) {
        pass->stack[i].is_negated ^= true;
    }
}

static void expand(dde_expander *pass, int node, int power);

/* One that is 0 without the species, such as 1 - 1/(1 + x), has no constant part. */
static void expand_sum(dde_expander *pass, int node) {
    const int start = pass->count;
    const bool vanishes =
        pass->forms[node].is_zero && pass->of[node].has_member && !pass->of[node].has_resident;
    for (; dde_form_is_sum(&pass->forms[node]); node = pass->forms[node].operands[0]) {
        const int from = pass->count;
        expand(pass, pass->forms[node].operands[1], 1);
        if (pass->forms[node].kind == DDE_FORM_SUB) {
            negate(pass, from);
        }
    }
    expand(pass, node, 1);
    keep(pass, start, start, vanishes);
}

/* Multiplies the list on top by the part of the node that is 0 without the species. */
static void times_change(dde_expander *pass, int first, int node) {
    const int second = pass->count;
    expand(pass, node, 1);
    keep(pass, second, second, 1);
    multiply(pass, first, second);
}

/* f(a + u) = f(a) + f'(a) u */
static void expand_function(dde_expander *pass, int node) {
    const dde_form *form = &pass->forms[node];
    push_factor(pass, node, DDE_ITS_VALUE, 1);
    for (int k = 0; k < 3 && form->operands[k] >= 0 && form->kind != DDE_FORM_JUMP; k++) {
        if (pass->of[form->operands[k]].has_member) {
            const int first = pass->count;
            push_factor(pass, node, k, 1);
            times_change(pass, first, form->operands[k]);
        }
    }
}

/* 1/(a + u) = 1/a - u/a^2 */
static void expand_reciprocal(dde_expander *pass, int node) {
    push_factor(pass, node, DDE_ITS_VALUE, -1);
    const int first = pass->count;
    push_factor(pass, node, DDE_ITS_VALUE, -2);
    negate(pass, first);
    times_change(pass, first, node);
}

/* The equation of a hidden state z is a constant rate times (input - z). Gives -1 for any other. */
static int input_in(const dde_expander *pass, int node, int state) {
    const dde_form *form = &pass->forms[node];
    const int a = form->operands[0], b = form->operands[1];
    if (form->kind == DDE_FORM_SUB) {
        return pass->forms[b].kind == DDE_FORM_SLOT && pass->forms[b].label == state ? a : -1;
    }
    if (form->kind == DDE_FORM_NEG || form->kind == DDE_FORM_MUL) {
        return input_in(pass, pass->of[a].has_member || b < 0 ? a : b, state);
    }
    return -1;
}

static bool is_hidden_member(const dde_expander *pass, int node) {
    return node >= 0 && pass->forms[node].kind == DDE_FORM_SLOT && pass->of[node].has_member &&
           pass->forms[node].label >= pass->species->n_visible;
}

static void expand_member(dde_expander *pass, int node) {
    const dde_form *slot = &pass->forms[node];
    if (!is_hidden_member(pass, node)) {
        const dde_rare_reading reading = {pass->columns[slot->label], slot->lag};
        push(pass, &(dde_rare_term){.degree = 1, .reads = {reading}, .size = 1});
        return;
    }
    const int start = pass->count, kernel = -1 - node;
    while (is_hidden_member(pass, node)) {
        const int state = pass->forms[node].label;
        node = input_in(pass, pass->species->equations[state], state);
    }
    pass->failed |= node < 0;
    expand(pass, node, 1);
    keep(pass, start, start, 1);
    for (int i = start; i < pass->count; i++) {
        pass->stack[i].reads[0].lag = pass->stack[i].reads[1].lag = kernel;
    }
}

static void expand_product(dde_expander *pass, int a, int power_of_a, int b, int power_of_b) {
    const int first = pass->count;
    expand(pass, a, power_of_a);
    const int second = pass->count;
    expand(pass, b, power_of_b);
    multiply(pass, first, second);
}

/* The exponent, if the node is a small whole power; else 0. */
static int whole_exponent(const dde_expander *pass, const dde_form *form) {
    const dde_form *exponent =
        form->kind == DDE_FORM_POWER ? &pass->forms[form->operands[1]] : NULL;
    const double number = exponent && exponent->kind == DDE_FORM_NUMBER ? exponent->number : 0;
    return number == floor(number) && fabs(number) <= LARGEST_POWER ? (int)number : 0;
}

/* The power is 1 or -1. */
static void expand_once(dde_expander *pass, int node, int power) {
    const dde_form *form = &pass->forms[node];
    const int a = form->operands[0], b = form->operands[1], start = pass->count;
    const int exponent = whole_exponent(pass, form);
    if (form->kind == DDE_FORM_NEG) {
        expand(pass, a, power);
        negate(pass, start);
    } else if (dde_form_is_product(form)) {
        expand_product(pass, a, power, b, form->kind == DDE_FORM_MUL ? power : -power);
    } else if (exponent != 0) {
        expand(pass, a, power * exponent);
    } else if (power < 0) {
        expand_reciprocal(pass, node);
    } else if (dde_form_is_sum(form)) {
        expand_sum(pass, node);
    } else if (form->kind == DDE_FORM_SLOT) {
        expand_member(pass, node);
    } else {
        expand_function(pass, node);
    }
}

static bool is_one_factor(const dde_expander *pass, int node, int power) {
    const dde_form *form = &pass->forms[node];
    const double length = pass->of[node].length;
    return !pass->of[node].has_member &&
           (form->operands[0] < 0 || (dde_form_is_sum(form) && power < 0) ||
            is_net_rate(pass, node) || !(pow(length, power > 1 ? power : 1) <= LONGEST_OPENED));
}

static void expand(dde_expander *pass, int node, int power) {
    pass->failed = pass->failed || pass->depth == DEEPEST ||
                   !pass->species->may_spend(pass->species->owner, 1);
    if (pass->failed) {
        return;
    }
    const int unit = power > 0 ? 1 : -1;
    pass->depth++;
    if (is_one_factor(pass, node, power)) {
        push_factor(pass, node, DDE_ITS_VALUE, power);
    } else if (power == unit) {
        expand_once(pass, node, power);
    } else {
        expand_product(pass, node, unit, node, power - unit);
    }
    pass->depth--;
}

static void expand_equation(dde_expander *pass, int row, bool opens_all) {
    pass->count = 0;
    pass->opens_all = opens_all;
    expand(pass, pass->species->equations[pass->species->states[row]], 1);
    keep(pass, 0, 0, 1);
}

static bool has_loss(const dde_expander *pass, int row) {
    for (int i = 0; i < pass->count; i++) {
        const dde_rare_term *term = &pass->stack[i];
        if (term->degree == 1 && term->is_negated && term->reads[0].column == row) {
            return true;
        }
    }
    return false;
}

int dde_expand_row(dde_expander *expander, int row, const dde_rare_term **monomials) {
    expand_equation(expander, row, false);
    if (!has_loss(expander, row)) {
        expand_equation(expander, row, true);
    }
    *monomials = expander->stack;
    return expander->failed ? -1 : expander->count;
}
