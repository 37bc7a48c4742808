/* The Schur complement of the algebraic rows of Delta. The input of an integral is put in its
 * place, which composes operators. A derivative becomes z times its state, which leaves a neutral
 * equation (Hale and Verduyn Lunel, 1993). */
#include "rest/spectrum/algebraic.h"

#include "base/linalg/dense.h"
#include "model/memory.h"

#include <math.h>

enum {
    SPARE_OPERATORS = 64 /* room for composed ones, besides four for each entry */
};

int dde_algebraic_entries(const dde_model *model, dde_entry *entries) {
    int count = 0;
    for (int k = 0; model->memory && k < model->n_kernels; k++) {
        const int own = model->kernels[k].first, source = dde_derivative_of(model, k);
        for (int j = 0; model->kernels[k].order == 0 && j <= (source != DDE_NONE); j++, count++) {
            if (entries) {
                entries[count] = (dde_entry){own, j == 0 ? own : source, model->n_lags, j == 0};
            }
        }
    }
    return count;
}

typedef struct {
    bool is_algebraic;
    int source; /* of a derivative; else DDE_NONE */
    int place;  /* of any other state, in the result */
    int first;  /* of its row's entries, which `next` links */
} state_role;

typedef struct {
    const dde_linear *given;
    state_role *roles;
    int *next;
    int most_operators;
    dde_linear result;
    dde_pool *pool;
} elimination;

static bool marks_algebraic(const dde_linear *linear, const dde_entry *entry) {
    return entry->op + 1 == linear->n_operators &&
           dde_is_derivative(&linear->operators[entry->op]) &&
           linear->operators[entry->op].lag == 0;
}

static void find_roles(elimination *job) {
    const dde_linear *given = job->given;
    for (int i = 0; i < given->n; i++) {
        job->roles[i] = (state_role){false, DDE_NONE, DDE_NONE, DDE_NONE};
    }
    for (int e = 0; e < given->n_entries; e++) {
        const dde_entry *entry = &given->entries[e];
        state_role *role = &job->roles[entry->row];
        if (marks_algebraic(given, entry)) {
            role->is_algebraic = true;
            role->source = entry->column == entry->row ? role->source : entry->column;
        } else if (entry->value != 0 && (entry->row != entry->column || entry->op != 0)) {
            job->next[e] = role->first;
            role->first = e;
        }
    }
    for (int i = 0; i < given->n; i++) {
        job->roles[i].place = job->roles[i].is_algebraic ? DDE_NONE : job->result.n++;
    }
}

static int operator_like(elimination *job, dde_operator wanted) {
    dde_linear *result = &job->result;
    int k = 0;
    while (k < result->n_operators && !dde_is_same_operator(&result->operators[k], &wanted)) {
        k++;
    }
    if (k == job->most_operators) {
        job->pool->failed = true;
        return 0;
    }
    result->operators[k] = wanted;
    result->n_operators += k == result->n_operators;
    return k;
}

/* `outer` is a mean, perhaps of something already, and `inner` goes innermost. */
static int composed(elimination *job, int outer, int inner) {
    dde_operator *operators = job->result.operators;
    dde_operator wanted = operators[outer];
    if (inner != 0) {
        wanted.inner =
            &operators[wanted.inner ? composed(job, (int)(wanted.inner - operators), inner)
                                    : inner];
    }
    return operator_like(job, wanted);
}

/* A derivative whose state has been left out of the equation reads itself. The result is then
 * unknown, which a NaN says. */
static void add_term(elimination *job, dde_entry term, int depth) {
    const state_role *role = &job->roles[term.column];
    const dde_operator *op = &job->result.operators[term.op];
    if (role->is_algebraic && op->mean && depth < job->given->n) {
        for (int e = role->first; e != DDE_NONE && !job->pool->failed; e = job->next[e]) {
            const dde_entry *input = &job->given->entries[e];
            add_term(job,
                     (dde_entry){term.row, input->column, composed(job, term.op, input->op),
                                 term.value * input->value},
                     depth + 1);
        }
        return;
    }
    dde_entry made = {term.row, role->place, term.op, term.value};
    if (role->source != DDE_NONE) {
        made.column = job->roles[role->source].place;
        made.op = operator_like(job, dde_delayed_derivative(op->lag));
    } else if (role->is_algebraic) {
        made = (dde_entry){term.row, term.row, 0, NAN};
    }
    DDE_APPEND(job->pool, job->result.entries, job->result.n_entries, made);
}

dde_linear dde_eliminate(const dde_linear *linear, dde_pool *pool) {
    if (linear->n_entries == 0 ||
        !marks_algebraic(linear, &linear->entries[linear->n_entries - 1])) {
        return *linear;
    }
    const int most = linear->n_operators + 4 * linear->n_entries + SPARE_OPERATORS;
    elimination job = {.given = linear,
                       .roles = DDE_NEW(pool, state_role, linear->n),
                       .next = DDE_NEW(pool, int, linear->n_entries),
                       .result.ignored = linear->ignored,
                       .most_operators = most,
                       .result.operators = DDE_NEW(pool, dde_operator, most),
                       .pool = pool};
    if (pool->failed) {
        return (dde_linear){0};
    }
    for (int k = 0; k < linear->n_operators; k++) {
        job.result.operators[job.result.n_operators++] = linear->operators[k];
    }
    find_roles(&job);
    for (int e = 0; e < linear->n_entries; e++) {
        dde_entry entry = linear->entries[e];
        entry.row = job.roles[entry.row].place;
        if (entry.row != DDE_NONE && entry.value != 0) {
            add_term(&job, entry, 0);
        }
    }
    return job.result;
}

/* From (I - C) x' = A x to x' = (I - C)^-1 A x. */
static void solve_for_derivatives(dde_linear *linear, dde_pool *pool) {
    const int n = linear->n;
    double *left = DDE_NEW(pool, double, n *n), *right = DDE_NEW(pool, double, n *n);
    int *pivots = DDE_NEW(pool, int, n);
    dde_entry *entries = DDE_NEW(pool, dde_entry, n * n);
    if (pool->failed) {
        return;
    }
    for (int i = 0; i < n; i++) {
        left[i + i * n] = 1;
    }
    for (const dde_entry *e = linear->entries; e < linear->entries + linear->n_entries; e++) {
        const bool is_left = dde_is_derivative(&linear->operators[e->op]);
        (is_left ? left : right)[e->row + e->column * n] += is_left ? -e->value : e->value;
    }
    const bool is_regular = dde_lu(n, left, pivots);
    for (int j = 0; is_regular && j < n; j++) {
        dde_lu_solve(n, left, pivots, right + j * n);
    }
    for (int k = 0; k < n * n; k++) {
        entries[k] = (dde_entry){k % n, k / n, 0, is_regular ? right[k] : NAN};
    }
    linear->entries = entries;
    linear->n_entries = n * n;
}

dde_linear dde_undelayed(const dde_linear *linear, dde_pool *pool) {
    dde_linear instant = dde_eliminate(linear, pool);
    instant.entries = DDE_COPY(pool, dde_entry, instant.entries, instant.n_entries);
    bool is_neutral = false;
    for (int e = 0; e < instant.n_entries && !pool->failed; e++) {
        dde_entry *entry = &instant.entries[e];
        const dde_operator *op = &instant.operators[entry->op];
        is_neutral |= dde_is_derivative(op);
        if (!dde_is_derivative(op)) {
            *entry = (dde_entry){entry->row, entry->column, 0,
                                 entry->value * creal(dde_symbol_at(op, 0).value)};
        }
    }
    if (is_neutral) {
        solve_for_derivatives(&instant, pool);
    }
    instant.n_operators = 1;
    return instant;
}
