/* What holds at any equilibrium, in the coefficients of the characteristic equation: the
 * Routh-Hurwitz conditions, and the delays at which roots cross the imaginary axis. theory/quasi.c
 * has the methods; for coefficients that depend on the delay, see Beretta and Kuang (2002). */
#include "codegen/derive/crossings.h"
#include "codegen/exact/atoms.h"
#include "codegen/exact/write.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/fresh.h"

enum {
    MOST_CASES = 6,
    LARGEST_HURWITZ = 6, /* the next has a determinant of over 100 terms */
    LONGEST_INLINED = 9  /* nodes in the real or imaginary part of a polynomial */
};

static const node *meaning(const derivation *paper, const node *symbol) {
    return map_get(&paper->meanings, node_key(symbol));
}

static const math *numbered(const derivation *paper, const char *choices, int number) {
    const char *stem = fresh_stem(paper->work, paper->system->source, choices);
    return math_name(paper->work, arena_printf(paper->work->memory, "%s%d", stem, number));
}

static void read_function(void *context) {
    section *task = context;
    const derivation *paper = task->paper;
    task->function =
        (quasi){ring_variable(task->field, paper->spectral.root), paper->n_exponentials,
                JOB_NEW(paper->work, quasi_term, paper->n_exponentials)};
    for (int i = 0; i < paper->n_exponentials; i++) {
        task->function.terms[i] =
            (quasi_term){.length = ratio_read(task->field, paper->exponentials[i].length),
                         .polynomial = ratio_read(
                             task->field, meaning(paper, paper->exponentials[i].polynomial))};
    }
    if (paper->n_exponentials > 1) {
        task->cases = quasi_cases(&paper->spectral, &task->function, &task->n_cases);
    }
}

/* The same value, by a new name unless it is that short already. */
static const ratio *named(const section *task, definitions *list, const math *name,
                          const ratio *value, int longest) {
    const node *written = ratio_node(value);
    return written->size <= longest
               ? value
               : ratio_read(task->field, derive_define(task->paper, list, name, written));
}

static void show_hurwitz(void *context) {
    const section *task = context;
    derivation *paper = task->paper;
    const int root = task->function.root;
    const int n = paper->system->n_states;
    const ratio *given = quasi_without_delay(&task->function);
    const ratio *sum = ratio_whole(task->field, 1);
    definitions coefficients = {0};
    for (int k = 1; k <= n; k++) {
        const ratio *next = named(task, &coefficients, numbered(paper, "a b c g m", k),
                                  ratio_coefficient(given, root, n - k), 1);
        sum = ratio_add(ratio_mul(sum, ratio_variable(task->field, root)), next);
    }
    derive_say(paper, "%s characteristic equation is",
               task->function.count > 1 ? "With every lag 0, the" : "No lag is left in it, so the");
    derive_formula(paper, math_number(paper->work, 0), ratio_node_in(sum, root));
    derive_definitions(paper, "with", coefficients);
    if (n > LARGEST_HURWITZ) {
        derive_omit(paper,
                    "An equilibrium is stable without delay if the Hurwitz determinants of this "
                    "polynomial are positive. They are too long to print, and are left out.");
        return;
    }
    const ratios needs = hurwitz_conditions(sum, root);
    const formulas list = formulas_of(paper->work, needs);
    derive_say(paper,
               "By the Routh-Hurwitz criterion, all its roots have negative real parts exactly if");
    derive_inequalities(paper, list);
    paper->hurwitz = list;
}

/* Each part by the name that it has already, or else by a new one. */
static named_parts name_parts(const section *task, const ratio *const parts[3],
                              definitions lists[2]) {
    derivation *paper = task->paper;
    named_parts result = {{parts[0], parts[1], parts[2]}, {NULL}};
    for (int k = 0; k < 3; k++) {
        for (int i = 0; i < task->function.count; i++) {
            if (ratio_equal(parts[k], task->function.terms[i].polynomial)) {
                result.names[k] = paper->exponentials[i].polynomial;
            }
        }
        if (ratio_is_zero(parts[k])) {
            result.names[k] = paper->system->graph->zero;
        } else if (!result.names[k]) {
            result.names[k] = derive_polynomial(paper, parts[k], &lists[0], &lists[1]);
            result.parts[k] = ratio_read(task->field, meaning(paper, result.names[k]));
        }
    }
    return result;
}

named_parts crossings_show_equation(const section *task, const ratio *const parts[3]) {
    derivation *paper = task->paper;
    definitions lists[2] = {{0}};
    const named_parts result = name_parts(task, parts, lists);
    exponential_term terms[3];
    for (int k = 0; k < 3; k++) {
        terms[k] =
            (exponential_term){ratio_node(ratio_scale(task->in_hand->length, k)), result.names[k]};
    }
    derive_formula(paper, math_number(paper->work, 0), derive_exponential_sum(paper, terms, 3));
    derive_definitions(paper, "with", lists[0]);
    derive_definitions(paper, "and", lists[1]);
    return result;
}

static const math *at_omega_squared(const section *task, const math *function) {
    job *work = task->paper->work;
    const math *omega = task->paper->setter->symbols[task->paper->omega->index];
    return math_of(work, MATH_CALL, function,
                   math_of(work, MATH_POWER, omega, math_number(work, 2)));
}

static const node *omega_power(const derivation *paper, int power) {
    return dag_pow(paper->system->graph, paper->omega, dag_number(paper->system->graph, power));
}

/* Fills in the coefficients, and the derivative in omega^2 as the transversality. */
static void show_frequencies(const section *task, const named_parts *form,
                             crossing_formulas *found) {
    derivation *paper = task->paper;
    dag *graph = paper->system->graph;
    const ratios given = frequency_coefficients(form->parts, task->function.root);
    const char *stem = fresh_stem(paper->work, paper->system->source, "h f g");
    definitions coefficients = {0};
    const node *sum = found->transversality = graph->zero;
    found->frequency = (formulas){given.count, JOB_NEW(paper->work, const node *, given.count)};
    for (int k = given.count - 1; k >= 0; k--) {
        const math *name =
            task->n_cases == 1
                ? numbered(paper, stem, k)
                : derive_indexed(paper, stem, (int)(task->in_hand - task->cases) + 1, k, k);
        const node *value = ratio_node(given.items[k]);
        value = node_is_fixed(value) ? value : derive_define(paper, &coefficients, name, value);
        found->frequency.items[k] = value;
        sum = dag_add(graph, sum, dag_mul(graph, value, omega_power(paper, 2 * k)));
        const node *slope = dag_mul(graph, dag_mul(graph, dag_number(graph, k), value),
                                    omega_power(paper, k > 0 ? 2 * k - 2 : 0));
        found->transversality = dag_add(graph, found->transversality, slope);
    }
    const math *root = math_of(paper->work, MATH_TIMES, math_word(paper->work, "i"),
                               paper->setter->symbols[paper->omega->index]);
    derive_say(paper, "At a root %s the two terms have the same modulus. So %s is a zero of",
               derive_inline(paper, root), derive_inline_node(paper, omega_power(paper, 2)));
    derive_formula(paper, at_omega_squared(task, task->frequency), sum);
    derive_definitions(paper, "with", coefficients);
}

/* exp(-i omega length) is -parts[0]/parts[1]. */
static void show_angle(const section *task, const named_parts *form, bool is_reduced,
                       crossing_formulas *found) {
    derivation *paper = task->paper;
    const ratio *omega = ratio_read(task->field, paper->omega);
    definitions halves = {0};
    const ratio *part[2][2];
    for (int i = 0; i < 4; i++) {
        const ratio *value = part_on_axis(form->parts[i / 2], task->function.root, omega, i % 2);
        const node *written = ratio_node(value);
        const math *name =
            numbered(paper, i % 2 ? "Im" : "Re", 2 * (int)(task->in_hand - task->cases) + i / 2);
        part[i / 2][i % 2] =
            ratio_is_zero(value) ||
                    (written->size <= LONGEST_INLINED && paper->system->n_states < 3 && !is_reduced)
                ? value
                : ratio_read(task->field, derive_define(paper, &halves, name, written));
    }
    const ratio *size = ratio_add(ratio_pow(part[1][0], 2), ratio_pow(part[1][1], 2));
    const ratio *dot =
        ratio_add(ratio_mul(part[0][0], part[1][0]), ratio_mul(part[0][1], part[1][1]));
    const ratio *cross =
        ratio_sub(ratio_mul(part[0][1], part[1][0]), ratio_mul(part[0][0], part[1][1]));
    *JOB_PUSH(paper->work, found->valid_if.items, found->valid_if.count) = ratio_node(size);
    definitions angle = {0};
    found->cosine = derive_define(paper, &angle, derive_fresh(paper, "X Xc"),
                                  ratio_node(ratio_div(ratio_scale(dot, -1), size)));
    found->sine = derive_define(paper, &angle, derive_fresh(paper, "Y Ys"),
                                ratio_node(ratio_div(cross, size)));
    derive_say(paper, "For each positive zero, the cosine and the sine of %s are",
               derive_inline_node(paper, ratio_node(ratio_mul(omega, task->in_hand->length))));
    derive_definitions(paper, NULL, angle);
    derive_definitions(paper, "with the real and imaginary parts of the two polynomials", halves);
}

/* Of 2*tau, the delay tau and the number 2. */
static const node *varied_delay(derivation *paper, const node *length, const node **multiple) {
    monomial rest = algebra_factor(&paper->terms, algebra_open(&paper->terms, length));
    *multiple = dag_number(paper->system->graph, rest.count > 0 ? rest.coefficient : 1);
    rest.coefficient = rest.count > 0 ? 1 : rest.coefficient;
    return algebra_node(&paper->terms, poly_of(paper->work, rest));
}

static const math *critical_name(derivation *paper, const node *delay, const math *index) {
    const math *own = delay->op == OP_PARAM ? paper->setter->params[delay->index] : NULL;
    const char *stem = own && own->kind == MATH_NAME && !own->subscript
                           ? own->text
                           : derive_fresh(paper, "tau T")->text;
    return math_name(paper->work, arena_printf(paper->work->memory, "%s_%s", stem, index->text));
}

void crossings_show_delays(const section *task, const crossing_formulas *found) {
    derivation *paper = task->paper;
    dag *graph = paper->system->graph;
    const node *multiple = NULL;
    const node *delay = varied_delay(paper, found->length, &multiple);
    const math *index = derive_fresh(paper, "j n l");
    const node *turn = dag_mul(graph, dag_number(graph, 2), dag_leaf(graph, OP_PI, 0));
    const node *principal = dag_unary(graph, OP_ACOS, found->cosine);
    const node *is_below = dag_binary(graph, OP_LESS, found->sine, graph->zero);
    definitions list = {0};
    const node *angle =
        derive_define(paper, &list, derive_fresh(paper, "theta phi psi"),
                      dag_select(graph, is_below, dag_sub(graph, turn, principal), principal));
    const node *turns = dag_mul(graph, turn, typeset_symbol(paper->setter, index));
    const math *name = critical_name(paper, delay, index);
    derive_define(
        paper, &list, name,
        dag_div(graph, dag_add(graph, angle, turns), dag_mul(graph, multiple, paper->omega)));
    derive_say(paper, "So the root is on the axis when %s equals %s, for a whole number %s:",
               node_is_fixed(delay) ? "the lag" : derive_inline_node(paper, delay),
               derive_inline(paper, name),
               derive_inline(paper, math_of(paper->work, MATH_GREATER_EQUAL, index,
                                            math_number(paper->work, 0))));
    derive_definitions(paper, NULL, list);
}

static void show_direction(const section *task, const named_parts *form, const ratio *removed,
                           crossing_formulas *found) {
    derivation *paper = task->paper;
    dag *graph = paper->system->graph;
    const math *slope =
        at_omega_squared(task, math_of(paper->work, MATH_PRIME, task->frequency, NULL));
    const node *derivative = found->transversality;
    const char *times = "";
    if (removed) {
        const ratio *omega = ratio_read(task->field, paper->omega);
        const int variable = ring_variable(task->field, paper->omega);
        const node *real = ratio_node_in(
            part_on_axis(form->parts[0], task->function.root, omega, false), variable);
        const node *other =
            ratio_node_in(part_on_axis(removed, task->function.root, omega, false), variable);
        const node *name = typeset_symbol(
            paper->setter, numbered(paper, "Re", 2 * (int)(task->in_hand - task->cases)));
        found->transversality = dag_mul(graph, derivative, dag_mul(graph, real, other));
        times = arena_printf(paper->work->memory, " %s times",
                             derive_inline_node(paper, dag_mul(graph, name, other)));
    }
    derive_say(
        paper,
        "Transversality: as the delay grows%s, the real part of the root changes with the sign "
        "of%s",
        derive_has_delay_in_coefficients(paper) ? " with the coefficients held" : "", times);
    derive_formula(paper, slope, derivative);
}

void crossings_solve(const section *task, const named_parts *form, const ratio *removed,
                     crossing_formulas *found) {
    show_frequencies(task, form, found);
    show_angle(task, form, removed != NULL, found);
    crossings_show_delays(task, found);
    show_direction(task, form, removed, found);
}

static void show_every_delay(const section *task, const crossing_formulas *found, bool is_reduced) {
    derivation *paper = task->paper;
    dag *graph = paper->system->graph;
    const node *const *h = found->frequency.items;
    const char *name = derive_inline(paper, task->frequency);
    const char *lowest = derive_inline_node(paper, h[0]);
    const char *detail = arena_printf(
        paper->work->memory, "That is so if no coefficient is negative%s.",
        is_reduced ? "" : arena_printf(paper->work->memory, ", and not so if %s is", lowest));
    if (found->frequency.count == 2) {
        detail = arena_printf(
            paper->work->memory, "That is so unless %s is negative, and then the frequency is %s.",
            lowest, derive_inline_node(paper, dag_unary(graph, OP_SQRT, dag_neg(graph, h[0]))));
    } else if (found->frequency.count == 3 && !node_is_fixed(h[0])) {
        const node *discriminant = dag_sub(graph, dag_pow(graph, h[1], dag_number(graph, 2)),
                                           dag_mul(graph, dag_number(graph, 4), h[0]));
        detail = arena_printf(paper->work->memory,
                              "If %s is negative, it has one. If %s is positive, it has none, "
                              "unless %s is negative and %s is not.",
                              lowest, lowest, derive_inline_node(paper, h[1]),
                              derive_inline_node(paper, discriminant));
    }
    if (derive_has_delay_in_coefficients(paper)) {
        derive_say(paper,
                   "An equilibrium is stable at any delay at which its coefficients pass the "
                   "Routh-Hurwitz test and %s has no positive zero. %s",
                   name, detail);
    } else {
        derive_say(paper,
                   "An equilibrium that is stable without delay is stable at every delay %s %s has "
                   "no positive zero. %s",
                   is_reduced ? "if" : "exactly if", name, detail);
    }
}

static void show_case(void *context) {
    const section *task = context;
    derivation *paper = task->paper;
    crossing_formulas found = {.choice = task->in_hand->choice,
                               .length = ratio_node(task->in_hand->length)};
    const bool is_reduced = !ratio_is_zero(task->in_hand->parts[2]);
    derive_say(paper, "The characteristic equation is");
    named_parts form = crossings_show_equation(task, task->in_hand->parts);
    if (is_reduced) {
        drop_second_harmonic(form.parts, task->function.root);
        derive_say(paper, "On the imaginary axis the conjugate equation holds too. Together they "
                          "remove the last term, and give");
        form = crossings_show_equation(task, form.parts);
    }
    if (ratio_is_zero(form.parts[1])) {
        ring_give_up(task->field);
    }
    found.scope.general = paper->n_crossings;
    found.is_reduced = is_reduced;
    crossings_solve(task, &form, is_reduced ? ratio_whole(task->field, 1) : NULL, &found);
    if (is_reduced) {
        derive_say(paper,
                   "At a zero where both terms vanish, the cosine and the sine are 0/0. An "
                   "equilibrium at which that is found to happen has its own formulas below.");
    }
    show_every_delay(task, &found, is_reduced);
    *JOB_PUSH(paper->work, paper->crossings, paper->n_crossings) = found;
}

static void explain_moving_coefficients(derivation *paper) {
    derive_say(paper, "The coefficients depend on the delay, so the frequency and the critical "
                      "value above are functions of it too, and the "
                      "Routh-Hurwitz conditions decide stability without delay only with the delay "
                      "set to 0 in them. A root is on the axis where "
                      "the delay minus its critical value is 0. It crosses with the sign above "
                      "times the slope of that difference.");
}

static void show_cases(section *task) {
    derivation *paper = task->paper;
    for (int k = 0; k < task->n_cases; k++) {
        task->in_hand = &task->cases[k];
        const char *choice = derive_choice(paper, task->in_hand->choice);
        const char *with =
            arena_printf(paper->work->memory, "%s%s", choice[0] ? " with " : "", choice);
        if (k >= MOST_CASES - 1 && k < task->n_cases - 1) {
            continue;
        }
        paper->page.format->heading(&paper->page,
                                    arena_printf(paper->work->memory, "Critical delays%s", with));
        if (!task->in_hand->length) {
            derive_omit(
                paper,
                "The critical delays%s are left out. They have formulas if the exponentials are "
                "those of one lag and of twice that lag, and here there are others.",
                with);
        } else if (!derive_attempt(paper, task->field, STEPS_PER_PART, show_case, task)) {
            derive_omit(paper, "The critical delays%s are too long to print, and are left out.",
                        with);
        }
    }
    if (task->n_cases > MOST_CASES) {
        derive_omit(paper, "Only the first %d of the %d delays are treated alone.", MOST_CASES - 1,
                    task->n_cases - 1);
    }
    if (paper->n_crossings > 0 && derive_has_delay_in_coefficients(paper)) {
        explain_moving_coefficients(paper);
    }
}

void derive_crossings(derivation *paper) {
    const int n = paper->system->n_states;
    const int n_variables = (paper->n_exponentials + 8 * MOST_CASES) * (n + 1) + SPARE_VARIABLES;
    section task = {.paper = paper,
                    .frequency = derive_fresh(paper, "H G"),
                    .field =
                        ring_new(&paper->terms, n_variables, (MOST_CASES + 2L) * STEPS_PER_PART)};
    paper->omega = typeset_symbol(paper->setter, derive_fresh(paper, "omega Omega nu"));
    if (paper->spectral.unsupported) {
        derive_omit(paper,
                    "The conditions for stability and the critical delays are left out: they hold "
                    "for point lags, and the model has %s.",
                    paper->spectral.unsupported);
    } else if (paper->n_exponentials == 0 ||
               !ring_attempt(task.field, STEPS_PER_PART, read_function, &task)) {
        derive_omit(paper, "The general conditions for stability and the critical delays are left "
                           "out, as too long.");
    } else {
        paper->page.format->heading(&paper->page, "Stability without delay");
        if (!derive_attempt(paper, task.field, STEPS_PER_PART, show_hurwitz, &task)) {
            derive_omit(paper,
                        "The Routh-Hurwitz conditions are too long to print, and are left out.");
        }
        show_cases(&task);
        paper->n_general_crossings = paper->n_crossings;
    }
    ring_free(task.field);
}
