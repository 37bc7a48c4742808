/* Stability, block by block. A block is cooperative if its delayed entries and those off the
 * diagonal are positive. Delay then has no effect on stability, which holds exactly if the leading
 * minors of minus the summed matrix are positive (Smith, 1995). Any other block gets the
 * Routh-Hurwitz test without delay, and keeps its stability if the frequency polynomial has no
 * positive root: surely so if no coefficient is negative, and surely not if the lowest one is. */
#include "codegen/expr/simplify.h"
#include "codegen/theory/study.h"

enum {
    STEPS_FOR_FACTORS = 400000,
    STEPS_WITHOUT_DELAY = 800000,
    STEPS_FOR_VERDICT = 200000
};

typedef struct {
    study *at;
    const bool *const *members;
    quasi *functions;
    bool *is_cooperative;
    conditions stable;
} analysis;

static const node *polynomial_node(const study *at, const ratio *polynomial, int root) {
    const ratio *sum = ratio_whole(at->field, 0);
    for (int k = ratio_degree(polynomial, root); k >= 0; k--) {
        const ratio *given = ratio_coefficient(polynomial, root, k);
        const ratio *shortest = study_shortest(at, given);
        sum =
            ratio_add(ratio_mul(sum, ratio_variable(at->field, root)), shortest ? shortest : given);
    }
    return ratio_node_in(sum, root);
}

static void write_factors(void *context) {
    const analysis *task = context;
    const study *at = task->at;
    for (int b = 0; b < at->found->n_blocks; b++) {
        const quasi function =
            quasi_determinant(at->field, at->in, at->entries, at->n_entries, task->members[b]);
        block_finding *block = &at->found->blocks[b];
        task->functions[b] = function;
        for (const quasi_term *term = function.terms; term < function.terms + function.count;
             term++) {
            const exponential_term written = {ratio_node(term->length),
                                              polynomial_node(at, term->polynomial, function.root)};
            *JOB_PUSH(at->work, block->terms, block->n_terms) = written;
        }
    }
    at->found->progress = LINEAR_BLOCKS;
}

static bool is_cooperative(const study *at, const bool *members) {
    for (const matrix_entry *entry = at->entries; entry < at->entries + at->n_entries; entry++) {
        if (members[entry->row] && members[entry->column] &&
            (entry->lag > 0 || entry->row != entry->column) && study_sign(at, entry->value) <= 0) {
            return false;
        }
    }
    return true;
}

static void require_cooperative(const study *at, conditions *list, const bool *members) {
    int place[MOST_STATES_SOLVED];
    int n = 0;
    for (int i = 0; i < at->system->n_states; i++) {
        place[i] = members[i] ? n++ : -1;
    }
    const ratio **matrix = JOB_NEW(at->work, const ratio *, n *n);
    for (int i = 0; i < n * n; i++) {
        matrix[i] = ratio_whole(at->field, 0);
    }
    for (const matrix_entry *entry = at->entries; entry < at->entries + at->n_entries; entry++) {
        if (members[entry->row] && members[entry->column]) {
            const ratio **cell = &matrix[place[entry->row] * n + place[entry->column]];
            *cell = ratio_sub(*cell, entry->value);
        }
    }
    study_require_minors(at, list, matrix, n);
}

static void require_hurwitz(const study *at, conditions *list, const quasi *function) {
    const factorisation parts = ratio_factors(quasi_without_delay(function));
    for (int i = 0; i < parts.count; i++) {
        const ratios needs = hurwitz_conditions(parts.items[i].base, function->root);
        for (int k = 0; k < needs.count; k++) {
            study_require(at, list, needs.items[k]);
        }
    }
}

/* Divides by z, if every polynomial allows it. */
static bool drop_zero_root(const study *at, quasi *function) {
    const ratio *z = ratio_variable(at->field, function->root);
    for (int i = 0; i < function->count; i++) {
        if (!ratio_is_zero(study_in_full(
                at, ratio_coefficient(function->terms[i].polynomial, function->root, 0)))) {
            return false;
        }
    }
    for (quasi_term *term = function->terms; term < function->terms + function->count; term++) {
        term->polynomial = ratio_div(
            ratio_sub(term->polynomial, ratio_coefficient(term->polynomial, function->root, 0)), z);
    }
    return true;
}

/* A family has a root at 0 for each of its dimensions. False unless all are found. */
static bool drop_zero_roots(const analysis *task) {
    const equilibrium *found = task->at->found;
    int left = found->n_open - found->equations.count;
    for (int b = 0; b < found->n_blocks; b++) {
        task->is_cooperative[b] = is_cooperative(task->at, task->members[b]);
        while (left > 0 && drop_zero_root(task->at, &task->functions[b])) {
            task->is_cooperative[b] = false;
            left--;
        }
    }
    return left <= 0;
}

static void decide_without_delay(void *context) {
    analysis *task = context;
    const study *at = task->at;
    if (!drop_zero_roots(task)) {
        return;
    }
    for (int b = 0; b < at->found->n_blocks; b++) {
        const quasi *function = &task->functions[b];
        conditions own = {.facts = at->facts};

        if (task->is_cooperative[b]) {
            require_cooperative(at, &own, task->members[b]);
        } else {
            require_hurwitz(at, &own, function);
        }
        const ratio *at_zero = ratio_coefficient(quasi_without_delay(function), function->root, 0);
        at->found->is_always_unstable |= (own.is_impossible && !own.is_marginal &&
                                          (task->is_cooperative[b] || function->count == 1)) ||
                                         ratio_sign(at_zero, at->facts) < 0;
        task->stable.is_impossible |= own.is_impossible;
        task->stable.is_marginal |= own.is_marginal;
        for (int k = 0; k < own.needs.count; k++) {
            conditions_add(&task->stable, own.needs.items[k]);
        }
    }
    at->found->without_delay = requirement_of(at->work, &task->stable);
    at->found->progress = LINEAR_DECIDED;
}

/* z + a + b exp(-z h), with b > |a|, first has the root i sqrt(b^2 - a^2) at this h. */
static void solve_scalar(const study *at, const single_lag *form, int root,
                         delay_verdict *verdict) {
    dag *graph = at->system->graph;
    const ratio *a = ratio_coefficient(form->parts[0], root, 0);
    const ratio *b = form->parts[1];
    const ratio *omega =
        ratio_sqrt(study_shortest(at, ratio_sub(ratio_pow(b, 2), ratio_pow(a, 2))));
    const ratio *quotient = study_shortest(at, ratio_div(ratio_scale(a, -1), b));
    if (!omega || ratio_is_zero(omega) || !quotient) {
        return; /* The numbers show that b is not above |a|. */
    }
    const node *cosine = ratio_node(quotient);
    const ratio *pi = ratio_read(at->field, dag_leaf(graph, OP_PI, 0));
    const node *quarter = ratio_node(ratio_div(pi, ratio_scale(omega, 2)));
    verdict->omega = ratio_node(omega);
    if (cosine == graph->zero) {
        verdict->first = quarter;
    } else {
        verdict->angle = dag_unary(graph, OP_ACOS, cosine);
        verdict->first = dag_div(graph, verdict->angle, verdict->omega);
    }
}

/* A quadratic with a positive constant term also has no positive root if it has no real one. */
static requirement without_real_root(const study *at, conditions list, ratios h) {
    study_require(at, &list, ratio_sub(ratio_scale(h.items[0], 4), ratio_pow(h.items[1], 2)));
    return requirement_of(at->work, &list);
}

typedef struct {
    const analysis *whole;
    const quasi *function;
    single_lag form;
    delay_verdict *verdict;
} judgement;

/* The lowest coefficient is (P(0) + Q(0))(P(0) - Q(0)), and stability without delay makes the first
 * factor positive. */
static const ratio *coefficient_of(const judgement *task, ratios coefficients, int k,
                                   bool is_plain) {
    const ratio *const *parts = task->form.parts;
    return k == 0 && is_plain
               ? ratio_coefficient(ratio_sub(parts[0], parts[1]), task->function->root, 0)
               : coefficients.items[k];
}

/* The verdict says nothing false at any point at which this may be cut short. */
static void judge(void *context) {
    judgement *task = context;
    const study *at = task->whole->at;
    delay_verdict *verdict = task->verdict;
    const bool is_plain = ratio_is_zero(task->form.parts[2]);
    verdict->length = ratio_node(task->form.length);
    if (!is_plain) {
        drop_second_harmonic(task->form.parts, task->function->root);
    }
    const ratios h = frequency_coefficients(task->form.parts, task->function->root);
    conditions all = {.facts = conditions_known(&task->whole->stable)};
    conditions lowest = all;
    for (int k = 0, seen = 0; k < h.count - 1 && !all.is_impossible; k++) {
        study_require(at, &all, coefficient_of(task, h, k, is_plain));
        if (is_plain && !all.is_marginal && seen++ == 0) {
            lowest = all;
            verdict->necessary = requirement_of(at->work, &lowest);
        }
        all.is_marginal = false;
    }
    verdict->sufficient = requirement_of(at->work, &all);
    verdict->is_exact = is_plain && all.is_impossible == lowest.is_impossible &&
                        all.needs.items == lowest.needs.items;
    if (is_plain && h.count == 3 && !verdict->is_exact) {
        verdict->alternative = without_real_root(at, lowest, h);
        verdict->is_exact = true;
    }
    if (is_plain && h.count == 2 && (all.is_impossible || all.needs.count > 0)) {
        solve_scalar(at, &task->form, task->function->root, verdict);
    }
}

typedef struct {
    const analysis *whole;
    int block;
    int count;
    const single_lag *cases;
} case_list;

static void list_cases(void *context) {
    case_list *task = context;
    int count = 0;
    task->cases = quasi_cases(task->whole->at->in, &task->whole->functions[task->block], &count);
    task->count = count;
}

static void judge_block(const analysis *whole, int b) {
    const study *at = whole->at;
    case_list list = {whole, b, 1, &(single_lag){.length = NULL}};
    ring_attempt(at->field, STEPS_FOR_VERDICT, list_cases, &list);
    block_finding *block = &at->found->blocks[b];
    for (int k = 0; k < list.count; k++) {
        delay_verdict *verdict = JOB_PUSH(at->work, block->verdicts, block->n_verdicts);
        *verdict = (delay_verdict){.choice = list.cases[k].choice,
                                   .sufficient.is_impossible = true,
                                   .alternative.is_impossible = true};
        if (list.cases[k].length) {
            ring_attempt(at->field, STEPS_FOR_VERDICT, judge,
                         &(judgement){whole, &whole->functions[b], list.cases[k], verdict});
        }
    }
}

void study_blocks(study *at, const bool *const *blocks, int count) {
    equilibrium *found = at->found;
    analysis task = {at, blocks, JOB_NEW(at->work, quasi, count), JOB_NEW(at->work, bool, count),
                     .stable.facts = at->facts};
    found->n_blocks = count;
    found->blocks = JOB_NEW(at->work, block_finding, count);
    if (at->in->unsupported || !ring_attempt(at->field, STEPS_FOR_FACTORS, write_factors, &task) ||
        !ring_attempt(at->field, STEPS_WITHOUT_DELAY, decide_without_delay, &task) ||
        found->progress < LINEAR_DECIDED) {
        return;
    }
    for (int b = 0; b < count && !task.stable.is_impossible && !task.stable.is_marginal; b++) {
        if (!task.is_cooperative[b] && task.functions[b].count > 1) {
            judge_block(&task, b);
        }
    }
}
