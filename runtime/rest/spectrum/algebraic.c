/* The Schur complement of the algebraic rows of Delta, which leaves an equation of the form
 * x' = ... with the same roots.
 *
 * The algebraic rows are first solved for the present values of their states. Each of those is
 * then put in its place, which composes operators. A derivative becomes z times its state, which
 * leaves a neutral equation (Hale and Verduyn Lunel, 1993).
 *
 * A state that feeds back on itself through algebraic rows alone, as in a difference or renewal
 * equation, cannot be put in its place. Its row is multiplied by z + a instead (Baumgarte, 1972).
 * That adds the root -a, which lists and counts leave out. The same is done for a shared sum, whose
 * elimination would make a sparse matrix dense. */
#include "rest/spectrum/algebraic.h"

#include "base/linalg/dense.h"
#include "base/linalg/sparse_lu.h"
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "model/tensor.h"

#include <math.h>

enum {
    MOST_FILL = 8, /* the factor by which putting a state in its place may multiply its entries */
    SPARE_OPERATORS = 64 /* room for composed ones, besides those for each entry */
};

/* That a, over the longest lag. It is no round number, on which a true root might lie. */
static const double ADDED_DECAY = 0.6931 * 0.6180;

int dde_algebraic_entries(const dde_model *model, dde_entry *entries) {
    int count = 0;
    for (int i = 0; dde_has_constraints(model) && i < model->n_visible; i++) {
        if (dde_is_constrained(model, i) && entries) {
            entries[count] = (dde_entry){i, i, model->n_lags, 1};
        }
        count += dde_is_constrained(model, i);
    }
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
    int count;
    dde_entry *items;
} row;

typedef struct {
    bool is_algebraic;
    int source; /* of a derivative; else DDE_NONE */
    bool is_open, is_searched, stays;
    int n_readers;
    int place;      /* in the result, or DDE_NONE */
    row inputs;     /* of an algebraic state, once solved for: it is their sum */
    int first, end; /* its entries in the result */
} state_role;

typedef struct {
    const dde_linear *given;
    state_role *roles;
    int most_operators;
    dde_linear result;
    dde_pool *pool;
} elimination;

static bool marks_algebraic(const dde_linear *linear, const dde_entry *entry) {
    return entry->op + 1 == linear->n_operators &&
           dde_is_derivative(&linear->operators[entry->op]) &&
           linear->operators[entry->op].lag == 0;
}

static bool is_unknown(const elimination *job, int state) {
    return job->roles[state].is_algebraic && job->roles[state].source == DDE_NONE;
}

static void find_roles(const elimination *job) {
    const dde_linear *given = job->given;
    for (int i = 0; i < given->n; i++) {
        job->roles[i].source = DDE_NONE;
    }
    for (const dde_entry *e = given->entries; e < given->entries + given->n_entries; e++) {
        state_role *role = &job->roles[e->row];
        if (marks_algebraic(given, e)) {
            role->is_algebraic = true;
            role->source = e->column == e->row ? role->source : e->column;
        }
    }
}

/* The unknowns' rows are 0 = G y + inputs, with G on their present values. Gives the entries of
 * -G, with 1 on the diagonal for every other state. */
static row part_rows(const elimination *job) {
    const dde_linear *given = job->given;
    row matrix = {0};
    for (const dde_entry *e = given->entries; e < given->entries + given->n_entries; e++) {
        row *inputs = &job->roles[e->row].inputs;
        if (e->value == 0 || marks_algebraic(given, e)) {
            continue;
        }
        if (e->op == 0 && is_unknown(job, e->row) && is_unknown(job, e->column)) {
            DDE_APPEND(job->pool, matrix.items, matrix.count,
                       (dde_entry){e->row, e->column, 0, -e->value});
        } else {
            DDE_APPEND(job->pool, inputs->items, inputs->count, *e);
        }
    }
    for (int i = 0; i < given->n; i++) {
        if (!is_unknown(job, i)) {
            DDE_APPEND(job->pool, matrix.items, matrix.count, (dde_entry){i, i, 0, 1});
        }
    }
    return matrix;
}

/* NULL if it is singular. */
static dde_sparse_lu *factored(int n, row matrix, dde_pool *pool) {
    int *rows = DDE_NEW(pool, int, matrix.count), *columns = DDE_NEW(pool, int, matrix.count);
    double *values = DDE_NEW(pool, double, matrix.count);
    for (int e = 0; e < matrix.count && !pool->failed; e++) {
        rows[e] = matrix.items[e].row;
        columns[e] = matrix.items[e].column;
        values[e] = matrix.items[e].value;
    }
    dde_sparse_lu *lu = dde_sparse_lu_analyse(n, matrix.count, rows, columns, pool);
    return lu && dde_sparse_lu_factor(lu, values) ? lu : NULL;
}

/* Multiplies the unknowns' inputs by -G^-1. False if G is singular. */
static bool solve_for_unknowns(const elimination *job) {
    const int n = job->given->n;
    const row matrix = part_rows(job);
    bool is_identity = matrix.count == n;
    for (int e = 0; e < matrix.count; e++) {
        is_identity &= matrix.items[e].row == matrix.items[e].column && matrix.items[e].value == 1;
    }
    if (is_identity) {
        return true;
    }
    dde_sparse_lu *lu = factored(n, matrix, job->pool);
    row *solved = DDE_NEW(job->pool, row, n);
    double *column = DDE_NEW(job->pool, double, n);
    for (int j = 0; lu && j < n && !job->pool->failed; j++) {
        const row inputs = job->roles[j].inputs;
        dde_fill(n, 0, column);
        column[j] = 1;
        dde_sparse_lu_solve(lu, column);
        for (int i = 0; i < n; i++) {
            for (int e = 0; column[i] != 0 && e < inputs.count; e++) {
                const dde_entry input = inputs.items[e];
                DDE_APPEND(job->pool, solved[i].items, solved[i].count,
                           (dde_entry){i, input.column, input.op, column[i] * input.value});
            }
        }
    }
    for (int i = 0; lu && i < n && !job->pool->failed; i++) {
        job->roles[i].inputs = solved[i];
    }
    return lu;
}

/* A depth-first search, which marks one state on every loop among the unknowns. */
static void find_feedback(const elimination *job, int state) {
    state_role *role = &job->roles[state];
    role->stays |= role->is_open;
    if (role->is_searched || !is_unknown(job, state)) {
        return;
    }
    role->is_open = role->is_searched = true;
    for (int e = 0; e < role->inputs.count; e++) {
        find_feedback(job, role->inputs.items[e].column);
    }
    role->is_open = false;
}

/* One state stays in any case, so that there is an equation. */
static void choose_places(elimination *job) {
    const int n = job->given->n;
    for (int i = 0; i < n; i++) {
        find_feedback(job, i);
        for (int e = 0; e < job->roles[i].inputs.count; e++) {
            job->roles[job->roles[i].inputs.items[e].column].n_readers++;
        }
    }
    for (int i = 0; i < n; i++) {
        state_role *role = &job->roles[i];
        const double n_inputs = role->inputs.count;
        role->stays |= is_unknown(job, i) &&
                       n_inputs * role->n_readers > MOST_FILL * (n_inputs + role->n_readers);
        role->stays |= i == n - 1 && job->result.n == 0 && role->is_algebraic;
        role->place = !role->is_algebraic || role->stays ? job->result.n++ : DDE_NONE;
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

/* Operators commute. A lag or a derivative joins the other, and of two means one goes innermost. */
static int composed(elimination *job, int outer, int inner) {
    dde_operator *operators = job->result.operators;
    if (outer == 0 || inner == 0) {
        return outer + inner;
    }
    if (operators[outer].mean && operators[inner].mean) {
        dde_operator wanted = operators[outer];
        wanted.inner =
            &operators[wanted.inner ? composed(job, (int)(wanted.inner - operators), inner)
                                    : inner];
        return operator_like(job, wanted);
    }
    const dde_operator *lag = &operators[operators[outer].mean ? inner : outer];
    dde_operator wanted = operators[operators[outer].mean ? outer : inner];
    wanted.lag += lag->lag;
    return operator_like(job, dde_is_derivative(lag) ? dde_differentiated(wanted) : wanted);
}

static void put(elimination *job, dde_entry entry) {
    DDE_APPEND(job->pool, job->result.entries, job->result.n_entries, entry);
}

/* The term's row is one of the result's, and its column one of the given equation's. */
static void add_term(elimination *job, dde_entry term) {
    const state_role *role = &job->roles[term.column];
    if (role->source != DDE_NONE) {
        const dde_operator op = dde_differentiated(job->result.operators[term.op]);
        put(job, (dde_entry){term.row, job->roles[role->source].place, operator_like(job, op),
                             term.value});
    } else if (role->place != DDE_NONE) {
        put(job, (dde_entry){term.row, role->place, term.op, term.value});
    }
    const bool is_replaced = role->source == DDE_NONE && role->place == DDE_NONE;
    for (int e = 0; is_replaced && e < role->inputs.count && !job->pool->failed; e++) {
        const dde_entry input = role->inputs.items[e];
        add_term(job, (dde_entry){term.row, input.column, composed(job, term.op, input.op),
                                  term.value * input.value});
    }
}

/* Adds z times a term of the result, whose state has this role. For a differential state that is
 * its own row. */
static void add_derivative(elimination *job, dde_entry term, const state_role *role) {
    if (role->is_algebraic) {
        term.op = operator_like(job, dde_differentiated(job->result.operators[term.op]));
        put(job, term);
    }
    for (int e = role->first; !role->is_algebraic && e < role->end && !job->pool->failed; e++) {
        const dde_entry own = job->result.entries[e];
        put(job, (dde_entry){term.row, own.column, composed(job, term.op, own.op),
                             term.value * own.value});
    }
}

/* From y = L x to y' = -a y + (z + a) L x. `roles` are those of the result's states. */
static void differentiate_feedback(elimination *job, const state_role *roles) {
    dde_linear *result = &job->result;
    const double longest = dde_longest_lag(result);
    double rate = 0; /* of the differential states, for want of a lag */
    for (const dde_entry *e = result->entries; e < result->entries + result->n_entries; e++) {
        rate = fmax(rate, e->row == e->column ? fabs(e->value) : 0);
    }
    const double decay = ADDED_DECAY * (longest > 0 && isfinite(longest) ? 1 / longest
                                        : rate > 0                       ? rate
                                                                         : 1);
    int count = 0;
    double *values = NULL;
    for (int k = 0; k < result->ignored.count; k++) {
        DDE_APPEND(job->pool, values, count, result->ignored.values[k]);
    }
    for (int i = 0; i < result->n; i++) {
        for (int e = roles[i].first; roles[i].is_algebraic && e < roles[i].end; e++) {
            add_derivative(job, result->entries[e], &roles[result->entries[e].column]);
            result->entries[e].value *= decay;
        }
        if (roles[i].is_algebraic) {
            put(job, (dde_entry){i, i, 0, -decay});
            DDE_APPEND(job->pool, values, count, -decay);
        }
    }
    result->ignored = (dde_ignored_roots){count, values};
}

static void add_rows(elimination *job) {
    bool has_feedback = false;
    for (state_role *role = job->roles; role < job->roles + job->given->n; role++) {
        role->first = job->result.n_entries;
        for (int e = 0; role->place != DDE_NONE && e < role->inputs.count; e++) {
            dde_entry term = role->inputs.items[e];
            term.row = role->place;
            add_term(job, term);
        }
        role->end = job->result.n_entries;
        has_feedback |= role->stays;
    }
    for (int i = 0; i < job->given->n; i++) {
        if (job->roles[i].place != DDE_NONE) {
            job->roles[job->roles[i].place] = job->roles[i];
        }
    }
    if (has_feedback && !job->pool->failed) {
        differentiate_feedback(job, job->roles);
    }
}

dde_linear dde_eliminate(const dde_linear *linear, dde_pool *pool) {
    if (linear->n_entries == 0 ||
        !marks_algebraic(linear, &linear->entries[linear->n_entries - 1])) {
        return *linear;
    }
    const int most =
        linear->n_operators * linear->n_operators + 4 * linear->n_entries + SPARE_OPERATORS;
    elimination job = {.given = linear,
                       .roles = DDE_NEW(pool, state_role, linear->n),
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
    if (solve_for_unknowns(&job)) {
        choose_places(&job);
        add_rows(&job);
    } else {
        job.result.n = 1;
        put(&job, (dde_entry){0, 0, 0, NAN});
    }
    return job.result;
}

dde_linear dde_without_constraints(const dde_model *model, const dde_linear *linear,
                                   dde_pool *pool) {
    if (!dde_has_constraints(model) || dde_is_neutral(model) || model->memory->n_weights > 0) {
        return *linear;
    }
    dde_linear reduced = dde_eliminate(linear, pool);
    reduced.n_operators = model->n_lags;
    return reduced.ignored.count == linear->ignored.count ? reduced : *linear;
}

static void add_factor(const dde_sparse *factor, const double *u, const dde_system *system,
                       dde_entry origin, dde_linear *linear, dde_pool *pool) {
    double *values = DDE_NEW(pool, double, factor->count);
    if (values) {
        dde_tensor_evaluate(factor, 0, u, system->c, values);
    }
    for (int e = 0; values && e < factor->count; e++) {
        const int *at = factor->index + 2 * e;
        const dde_slot read =
            origin.column > 0 ? (dde_slot){origin.column + at[1], 0} : system->model->slots[at[1]];
        DDE_APPEND(pool, linear->entries, linear->n_entries,
                   (dde_entry){origin.row + at[0], read.state, read.lag, values[e]});
    }
}

dde_linear dde_with_shared_sums(const dde_system *system, const double *x, const dde_linear *linear,
                                dde_pool *pool) {
    const dde_model *model = system->model;
    const struct dde_constraints *sums = model->memory ? NULL : dde_shared_sums(model);
    double *u = sums ? DDE_NEW(pool, double, model->n_inputs) : NULL;
    if (!u) {
        return *linear;
    }
    const int n = linear->n;
    dde_linear thin = {n + sums->n_sums, model->n_lags + 1, 0, linear->operators, NULL,
                       linear->ignored};
    dde_system_at_rest(system, x, u);
    add_factor(&sums->direct, u, system, (dde_entry){0}, &thin, pool);
    add_factor(&sums->outer, u, system, (dde_entry){.column = n}, &thin, pool);
    add_factor(&sums->inner, u, system, (dde_entry){.row = n}, &thin, pool);
    for (int i = n; i < thin.n; i++) {
        DDE_APPEND(pool, thin.entries, thin.n_entries, (dde_entry){i, i, 0, -1});
        DDE_APPEND(pool, thin.entries, thin.n_entries, (dde_entry){i, i, model->n_lags, 1});
    }
    return pool->failed ? *linear : thin;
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
    dde_linear present = *linear;
    present.entries = DDE_COPY(pool, dde_entry, linear->entries, linear->n_entries);
    for (int e = 0; e < present.n_entries && !pool->failed; e++) {
        dde_entry *entry = &present.entries[e];
        const dde_operator *op = &present.operators[entry->op];
        if (!dde_is_derivative(op)) {
            *entry = (dde_entry){entry->row, entry->column, 0,
                                 entry->value * creal(dde_symbol_at(op, 0).value)};
        }
    }
    dde_linear instant = pool->failed ? (dde_linear){0} : dde_eliminate(&present, pool);
    bool is_neutral = false;
    for (int e = 0; e < instant.n_entries && !pool->failed; e++) {
        is_neutral |= dde_is_derivative(&instant.operators[instant.entries[e].op]);
    }
    if (is_neutral) {
        solve_for_derivatives(&instant, pool);
    }
    instant.n = instant.ignored.count - linear->ignored.count == instant.n ? 0 : instant.n;
    instant.n_operators = 1;
    return instant;
}
