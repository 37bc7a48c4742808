/* Critical delays at an equilibrium where the general formulas are 0/0.
 *
 * With E = exp(-z tau), the equation P0 + P1 E + P2 E^2 = 0 is reduced to Q0 + Q1 E = 0, which
 * gives E at each frequency. That fails where Q0 and Q1 vanish together on the imaginary axis: the
 * two roots E are then mirror images in the unit circle, and either both lie on it or neither does.
 * It is the rule in Lotka-Volterra models whose terms all have one lag, and in symmetric ones.
 *
 * So the equilibrium's own equation is factored. In a factor that is still quadratic in E, what Q0
 * and Q1 share is divided out, and at its zeros the quadratic is solved. Equal parameters can cause
 * the same, so all is done once more at the spec's values. */
#include "codegen/derive/crossings.h"
#include "codegen/exact/atoms.h"
#include "codegen/exact/write.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

enum {
    VARIABLES_FOR_NAMES = 160
};

typedef struct {
    derivation *paper;
    ring *field;
    int root;
    crossing_scope scope;
    int n_factors; /* none if the general formulas hold */
    single_lag *factors;
    bool is_degenerate;
    int shared_degree; /* of Q0 and Q1, summed over the factors */
} inquiry;

static const equilibrium *point_of(const inquiry *task) {
    return &task->paper->equilibria.items[task->scope.equilibrium];
}

static const node *put_in(void *context, const node *term, const node *const operand[3]) {
    const inquiry *task = context;
    const model *system = task->paper->system;
    const equilibrium *point = point_of(task);
    for (int k = 0; term->op == OP_SLOT && k < point->n_formulas; k++) {
        if (point->formulas[k].state == term->index && point->formulas[k].closed) {
            return point->formulas[k].closed;
        }
    }
    const bool is_given = term->op == OP_PARAM && term->index < system->source->n_params;
    return is_given ? dag_number(system->graph, system->source->params[term->index].value)
                    : dag_rebuild(system->graph, term, operand);
}

/* The formula of a state may use the states before it, so each needs a pass. */
static const ratio *read_term(inquiry *task, const node *term) {
    for (int k = 0; task->scope.level == AT_SPEC_VALUES && k <= point_of(task)->n_formulas; k++) {
        rewrite_nodes(task->paper->system->graph, &term, 1, WALK_ALL, put_in, task);
    }
    const ratio *value = ratio_read(task->field, term);
    if (!value) {
        ring_give_up(task->field);
    }
    return value;
}

static bool may_exist(inquiry *task) {
    const formulas needs = point_of(task)->exists.needs;
    for (int k = 0; k < needs.count; k++) {
        if (ratio_number(read_term(task, needs.items[k])) <= 0) {
            return false;
        }
    }
    return true;
}

/* The product of the equilibrium's blocks, with the variable E for the exponential. */
static const ratio *whole_equation(inquiry *task, single_lag general, int exponential) {
    const equilibrium *point = point_of(task);
    const ratio *product = ratio_whole(task->field, 1);
    for (const block_finding *block = point->blocks; block < point->blocks + point->n_blocks;
         block++) {
        quasi function = {task->root, block->n_terms,
                          JOB_NEW(task->paper->work, quasi_term, block->n_terms)};
        for (int i = 0; i < block->n_terms; i++) {
            function.terms[i].length = ratio_read(task->field, block->terms[i].length);
            function.terms[i].polynomial = read_term(task, block->terms[i].polynomial);
        }
        const single_lag own =
            quasi_case(&task->paper->spectral, &function, general.choice, general.length);
        if (!own.length) {
            ring_give_up(task->field);
        }
        const ratio *sum = ratio_whole(task->field, 0);
        for (int k = 2; k >= 0; k--) {
            sum = ratio_add(ratio_mul(sum, ratio_variable(task->field, exponential)), own.parts[k]);
        }
        product = ratio_mul(product, sum);
    }
    return product;
}

/* With a monic first part. */
static single_lag with_parts(const inquiry *task, single_lag form, const ratio *equation,
                             int exponential) {
    const ratio *scale = ratio_leading(ratio_coefficient(equation, exponential, 0), task->root);
    for (int k = 0; k < 3; k++) {
        form.parts[k] = ratio_div(ratio_coefficient(equation, exponential, k), scale);
    }
    return form;
}

/* The irreducible factors of both parts that can vanish at i omega, which are the even ones. */
static factorisation shared_factors(const inquiry *task, const ratio *const parts[2]) {
    const ratio *common = ratio_is_zero(parts[1])
                              ? parts[0]
                              : ratio_div(parts[0], ratio_top(ratio_div(parts[0], parts[1])));
    const ratio *z = ratio_variable(task->field, task->root);
    const factorisation all = ratio_factors(ratio_degree(common, task->root) < 2 ? z : common);
    prime_power *even = JOB_NEW(task->paper->work, prime_power, all.count);
    int count = 0;
    for (const prime_power *next = all.items; next < all.items + all.count; next++) {
        if (ratio_degree(next->base, task->root) > 0 &&
            ratio_is_zero(part_on_axis(next->base, task->root, z, true))) {
            even[count++] = (prime_power){
                ratio_div(next->base, ratio_leading(next->base, task->root)), next->power};
        }
    }
    return (factorisation){.count = count, .items = even};
}

static single_lag reduced(const inquiry *task, single_lag form) {
    if (!ratio_is_zero(form.parts[2])) {
        drop_second_harmonic(form.parts, task->root);
    }
    return form;
}

static void add_factor(inquiry *task, single_lag form) {
    if (ratio_is_zero(form.parts[1])) {
        form = (single_lag){form.choice,
                            ratio_scale(form.length, 2),
                            {form.parts[0], form.parts[2], form.parts[1]}};
    }
    const factorisation shared = shared_factors(task, reduced(task, form).parts);
    for (int k = 0; k < shared.count; k++) {
        task->shared_degree +=
            shared.items[k].power * ratio_degree(shared.items[k].base, task->root);
    }
    *JOB_PUSH(task->paper->work, task->factors, task->n_factors) = form;
}

static void examine(void *context) {
    inquiry *task = context;
    derivation *paper = task->paper;
    const crossing_formulas *given = &paper->crossings[task->scope.general];
    task->root = ring_variable(task->field, paper->spectral.root);
    if (task->scope.level == AT_SPEC_VALUES && !may_exist(task)) {
        return;
    }
    const int exponential =
        ring_variable(task->field, typeset_symbol(paper->setter, derive_fresh(paper, "E")));
    const single_lag general = {given->choice, .length = ratio_read(task->field, given->length)};
    const ratio *equation = whole_equation(task, general, exponential);
    single_lag whole = with_parts(task, general, equation, exponential);
    if (given->is_reduced) {
        drop_second_harmonic(whole.parts, task->root);
    }
    task->is_degenerate = shared_factors(task, whole.parts).count > 0;
    const factorisation all =
        task->is_degenerate ? ratio_factors(equation) : (factorisation){.is_complete = true};
    for (int k = 0; k < all.count; k++) {
        if (ratio_degree(all.items[k].base, exponential) > 0) {
            add_factor(task, with_parts(task, general, all.items[k].base, exponential));
        }
    }
    if (!all.is_complete) {
        ring_give_up(task->field);
    }
}

typedef struct {
    const ratio *re, *im;
} complex_ratio;

static complex_ratio on_axis(const section *page, const ratio *polynomial) {
    const ratio *omega = ratio_read(page->field, page->paper->omega);
    return (complex_ratio){part_on_axis(polynomial, page->function.root, omega, false),
                           part_on_axis(polynomial, page->function.root, omega, true)};
}

static complex_ratio times(complex_ratio a, complex_ratio b) {
    return (complex_ratio){ratio_sub(ratio_mul(a.re, b.re), ratio_mul(a.im, b.im)),
                           ratio_add(ratio_mul(a.re, b.im), ratio_mul(a.im, b.re))};
}

static complex_ratio conjugate(complex_ratio a) {
    return (complex_ratio){a.re, ratio_scale(a.im, -1)};
}

static const ratio *squared_modulus(complex_ratio a) {
    return times(a, conjugate(a)).re;
}

/* For f = P0 + P1 E + P2 E^2, Re dz/dtau has the sign of Re(f_z/(z E f_E)). With w = 1/E, that is
 * the sign of Re((P0' w + P1' + P2'/w) conj(z (P2/w - P0 w))). */
static const ratio *direction(const section *page, const ratio *const parts[3], complex_ratio w) {
    const ratio *z = ratio_variable(page->field, page->function.root), *zero = ratio_scale(z, 0);
    const complex_ratio powers[3] = {w, {ratio_whole(page->field, 1), zero}, conjugate(w)};
    complex_ratio sums[2] = {{zero, zero}, {zero, zero}};
    for (int k = 0; k < 3; k++) {
        const ratio *slope = zero;
        for (int j = ratio_degree(parts[k], page->function.root); j > 0; j--) {
            slope = ratio_add(ratio_mul(slope, z),
                              ratio_scale(ratio_coefficient(parts[k], page->function.root, j), j));
        }
        const ratio *const terms[2] = {slope, ratio_scale(ratio_mul(z, parts[k]), k - 1)};
        for (int j = 0; j < 2; j++) {
            const complex_ratio term = times(on_axis(page, terms[j]), powers[k]);
            sums[j] =
                (complex_ratio){ratio_add(sums[j].re, term.re), ratio_add(sums[j].im, term.im)};
        }
    }
    return times(sums[0], conjugate(sums[1])).re;
}

/* Where Q1 is 0, P2 conj(P1) is the conjugate of W = P0 conj(P1). The equation is then
 * 2 Re(W w) = -|P1|^2, and w = exp(i omega tau) has two values, one for each sign. */
static void show_branch(const section *page, const named_parts *form, const node *width, int sign,
                        crossing_formulas found) {
    derivation *paper = page->paper;
    const complex_ratio middle = on_axis(page, form->parts[1]);
    const complex_ratio weight = times(on_axis(page, form->parts[0]), conjugate(middle));
    const ratio *size = ratio_scale(squared_modulus(weight), 2);
    const complex_ratio w =
        times(conjugate(weight),
              (complex_ratio){ratio_div(ratio_scale(squared_modulus(middle), -1), size),
                              ratio_div(ratio_scale(ratio_read(page->field, width), sign), size)});
    definitions angle = {0}, sense = {0};
    found.cosine = derive_define(paper, &angle, derive_fresh(paper, "X Xc"), ratio_node(w.re));
    found.sine = derive_define(paper, &angle, derive_fresh(paper, "Y Ys"), ratio_node(w.im));
    derive_say(
        paper, "%s, the cosine and the sine of %s are",
        sign > 0 ? "For the first" : "For the second",
        derive_inline_node(paper, dag_mul(paper->system->graph, paper->omega, found.length)));
    derive_definitions(paper, NULL, angle);
    crossings_show_delays(page, &found);
    const complex_ratio named = {ratio_read(page->field, found.cosine),
                                 ratio_read(page->field, found.sine)};
    found.transversality = derive_define(paper, &sense, derive_fresh(paper, "T Tr"),
                                         ratio_node(direction(page, form->parts, named)));
    derive_definitions(
        paper, "As the delay grows, the real part of the root changes with the sign of", sense);
    *JOB_PUSH(paper->work, paper->crossings, paper->n_crossings) = found;
}

/* 4 |P0|^2 - |P1|^2, which is negative where the two roots E are off the unit circle. */
static const ratio *room_of(const section *page, const ratio *const parts[3]) {
    return ratio_sub(ratio_scale(squared_modulus(on_axis(page, parts[0])), 4),
                     squared_modulus(on_axis(page, parts[1])));
}

static bool may_cross(const section *page, const ratio *const parts[3], const ratio *shared) {
    const int omega = ring_variable(page->field, page->paper->omega);
    return !(ratio_number(ratio_remainder(room_of(page, parts), ratio_top(on_axis(page, shared).re),
                                          omega)) < 0);
}

static void show_shared_zeros(const section *page, const named_parts *form, const ratio *shared,
                              crossing_formulas found) {
    derivation *paper = page->paper;
    dag *graph = paper->system->graph;
    const int root = page->function.root, degree = ratio_degree(shared, root);
    const ratio *monic = ratio_scale(shared, degree % 4 ? -1 : 1);
    for (int k = 0; k <= degree; k += 2) {
        *JOB_PUSH(paper->work, found.frequency.items, found.frequency.count) =
            ratio_node(ratio_scale(ratio_coefficient(monic, root, k), k % 4 ? -1 : 1));
    }
    derive_say(paper, "Both terms of the reduced equation vanish at each positive %s with",
               derive_inline_node(paper, paper->omega));
    derive_formula(
        paper, math_number(paper->work, 0),
        ratio_node_in(on_axis(page, monic).re, ring_variable(page->field, paper->omega)));
    const ratio *middle = squared_modulus(on_axis(page, form->parts[1]));
    *JOB_PUSH(paper->work, found.valid_if.items, found.valid_if.count) =
        ratio_node(ratio_mul(middle, room_of(page, form->parts)));
    definitions list = {0};
    const node *width = derive_define(paper, &list, derive_fresh(paper, "D Dw"),
                                      dag_unary(graph, OP_SQRT, found.valid_if.items[0]));
    derive_definitions(
        paper,
        "Such a frequency gives two sequences of delays if this is real, and else none:", list);
    show_branch(page, form, width, 1, found);
    show_branch(page, form, width, -1, found);
}

static bool is_multiple(const inquiry *task, const ratio *polynomial, const ratio *divisor) {
    return ratio_degree(ratio_bottom(ratio_div(polynomial, divisor)), task->root) == 0;
}

static void show_factor(const inquiry *task, const single_lag *own) {
    derivation *paper = task->paper;
    const section page = {paper, task->field, {.root = task->root},      1,
                          own,   own,         derive_fresh(paper, "H G")};
    const crossing_formulas blank = {
        .scope = task->scope, .choice = own->choice, .length = ratio_node(own->length)};
    derive_say(paper, "One factor of the characteristic equation is");
    const named_parts given = crossings_show_equation(&page, own->parts);
    single_lag rest = reduced(task, *own);
    const factorisation shared = shared_factors(task, rest.parts);
    const ratio *removed = ratio_is_zero(own->parts[2]) ? NULL : ratio_whole(task->field, 1);
    for (const prime_power *next = shared.items; next < shared.items + shared.count; next++) {
        removed = ratio_mul(removed, ratio_pow(next->base, next->power));
        if (is_multiple(task, own->parts[1], next->base)) {
            ring_give_up(task->field);
        }
        if (!is_multiple(task, own->parts[0], next->base) &&
            may_cross(&page, own->parts, next->base)) {
            show_shared_zeros(&page, &given, next->base, blank);
        }
    }
    if (ratio_is_zero(rest.parts[1]) ||
        (removed && ratio_degree(removed, task->root) == ratio_degree(rest.parts[0], task->root))) {
        return;
    }
    named_parts form = given;
    if (removed) {
        derive_say(paper, "With its conjugate on the imaginary axis%s, the factor is reduced to",
                   shared.count > 0 ? ", and at any other frequency" : "");
        form = crossings_show_equation(&page, (const ratio *[]){ratio_div(rest.parts[0], removed),
                                                                ratio_div(rest.parts[1], removed),
                                                                rest.parts[2]});
    }
    crossing_formulas found = blank;
    crossings_solve(&page, &form, removed, &found);
    *JOB_PUSH(paper->work, paper->crossings, paper->n_crossings) = found;
}

static void show_factors(void *context) {
    const inquiry *task = context;
    for (int k = 0; k < task->n_factors; k++) {
        show_factor(task, &task->factors[k]);
    }
}

static void replace_general(inquiry *task, bool is_examined) {
    derivation *paper = task->paper;
    const char *choice = derive_choice(paper, paper->crossings[task->scope.general].choice);
    const char *which =
        arena_printf(paper->work->memory, "critical delays%s%s", choice[0] ? " with " : "", choice);
    *JOB_PUSH(paper->work, paper->replaced, paper->n_replaced) = task->scope;
    if (is_examined && task->n_factors == 0) {
        return;
    }
    derive_say(paper, "%s the formulas above for the %s can be 0/0. These take their place.",
               task->scope.level == AT_SPEC_VALUES
                   ? "At this equilibrium with the spec's own values,"
                   : "At this equilibrium",
               which);
    if (!is_examined || !derive_attempt(paper, task->field, STEPS_PER_PART, show_factors, task)) {
        derive_omit(paper, "No formula was found for the critical delays of equilibrium %d.",
                    task->scope.equilibrium + 1);
    }
}

static void check_case(derivation *paper, int number, int general) {
    inquiry before = {0};
    const crossing_level last =
        derive_has_delay_in_coefficients(paper) ? AT_EQUILIBRIUM : AT_SPEC_VALUES;
    for (crossing_level level = AT_EQUILIBRIUM; level <= last; level++) {
        const int n_variables =
            paper->system->source->n_params + paper->system->n_states + VARIABLES_FOR_NAMES;
        inquiry task = {paper, ring_new(&paper->terms, n_variables, 2L * STEPS_PER_PART),
                        .scope = {level, number, general}};
        const bool is_examined = ring_attempt(task.field, STEPS_PER_PART, examine, &task);
        const bool is_news = !before.is_degenerate || task.n_factors != before.n_factors ||
                             task.shared_degree != before.shared_degree;
        if (task.is_degenerate && is_news) {
            replace_general(&task, is_examined);
        }
        ring_free(task.field);
        before = task;
    }
}

void derive_degenerate_crossings(derivation *paper, int number) {
    if (paper->equilibria.items[number].progress < LINEAR_BLOCKS || paper->system->space) {
        return;
    }
    for (int k = 0; k < paper->n_general_crossings; k++) {
        check_case(paper, number, k);
    }
}

bool derive_crossing_holds(const derivation *paper, crossing_scope scope, int number,
                           crossing_level level) {
    bool holds = scope.level <= level && (scope.level == IN_GENERAL || scope.equilibrium == number);
    for (const crossing_scope *other = paper->replaced; other < paper->replaced + paper->n_replaced;
         other++) {
        holds &= other->equilibrium != number || other->general != scope.general ||
                 other->level <= scope.level || other->level > level;
    }
    return holds;
}
