/* Linear programmes, by the simplex method of GLPK. It is loaded when first needed, since linking
 * it would slow the start of every command. */
#include "studies/prove/weights.h"

#include "base/core/loader.h"
#include "base/core/meter.h"
#include "base/linalg/vector.h"

#include <glpk.h>

/* A share of a row's largest entry, below which an entry would only unsettle the pivots. */
static const double NEGLIGIBLE = 1e-13;

/* The work of the simplex method for each entry that is not 0. */
static const double ENTRY_WORK = 2000;

enum {
    MOST_PIVOTS = 5000
};

/* What glp_init_env() gives, unless it fails. */
enum {
    NEW_ENVIRONMENT,
    HOSTS_ENVIRONMENT
};

#define FUNCTIONS(X)                                                                               \
    X(init_env)                                                                                    \
    X(free_env)                                                                                    \
    X(create_prob)                                                                                 \
    X(add_rows)                                                                                    \
    X(add_cols)                                                                                    \
    X(set_row_bnds)                                                                                \
    X(set_col_bnds)                                                                                \
    X(set_obj_coef)                                                                                \
    X(set_mat_row)                                                                                 \
    X(init_smcp)                                                                                   \
    X(simplex)                                                                                     \
    X(get_status)                                                                                  \
    X(get_col_prim)                                                                                \
    X(delete_prob)

typedef struct {
#define DECLARE(name) __typeof__(glp_##name) *(name);
    FUNCTIONS(DECLARE)
} glpk;

static bool load(glpk *calls) {
#define SYMBOL(name) {"glp_" #name, (void *)&calls->name},
    const dde_import symbols[] = {FUNCTIONS(SYMBOL){0}};
    return !dde_load("libglpk.so.40", DDE_LOAD_PRIVATE, symbols);
}

bool dde_can_solve_programmes(void) {
    glpk calls;
    return load(&calls);
}

dde_programme *dde_programme_new(int n_columns) {
    dde_pool pool = {0};
    dde_programme *programme = DDE_NEW(&pool, dde_programme, 1);
    const dde_programme empty = {.n_columns = n_columns,
                                 .cost = DDE_NEW(&pool, double, n_columns),
                                 .least = DDE_NEW(&pool, double, n_columns),
                                 .units = DDE_NEW(&pool, double, n_columns),
                                 .x = DDE_NEW(&pool, double, n_columns)};
    if (pool.failed) {
        dde_pool_free(&pool);
        return NULL;
    }
    dde_fill(n_columns, 1, empty.units);
    *programme = empty;
    programme->pool = pool;
    return programme;
}

void dde_programme_free(dde_programme *programme) {
    dde_pool pool = programme->pool;
    dde_pool_free(&pool);
}

double *dde_programme_row(dde_programme *programme) {
    double *row = DDE_NEW(&programme->pool, double, programme->n_columns);
    DDE_APPEND(&programme->pool, programme->rows, programme->n_rows, row);
    return row ? row : programme->x;
}

/* GLPK counts from 1, and aborts on a number that is not finite. Such a row is left out. */
static void add_row(const glpk *calls, glp_prob *problem, const dde_programme *programme,
                    const double *row, int *indices, double *values) {
    const int n = programme->n_columns;
    double largest = 0;
    for (int j = 0; j < n; j++) {
        const double entry = row[j] * programme->units[j];
        largest = isfinite(entry) ? fmax(largest, fabs(entry)) : INFINITY;
    }
    int count = 0;
    for (int j = 0; j < n; j++) {
        const double entry = row[j] * programme->units[j];
        if (fabs(entry) > NEGLIGIBLE * largest) {
            indices[++count] = j + 1;
            values[count] = entry / largest;
        }
    }
    dde_charge(ENTRY_WORK * count);
    const int at = calls->add_rows(problem, 1);
    calls->set_row_bnds(problem, at, GLP_UP, 0, 0);
    calls->set_mat_row(problem, at, count, indices, values);
}

static bool solve(const glpk *calls, glp_prob *problem) {
    glp_smcp options;
    calls->init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.it_lim = MOST_PIVOTS;
    return calls->simplex(problem, &options) == 0 && calls->get_status(problem) == GLP_OPT;
}

bool dde_solve_programme(dde_programme *programme) {
    const int n = programme->n_columns;
    int *indices = DDE_NEW(&programme->pool, int, n + 1);
    double *values = DDE_NEW(&programme->pool, double, n + 1);
    glpk calls;
    if (programme->pool.failed || !load(&calls)) {
        return false;
    }
    /* GLPK keeps an environment for each thread until it is told to free it. One that is there
     * already holds a host program's own problems. */
    const int opening = calls.init_env();
    if (opening != NEW_ENVIRONMENT && opening != HOSTS_ENVIRONMENT) {
        return false;
    }
    glp_prob *problem = calls.create_prob();
    calls.add_cols(problem, n);
    for (int j = 0; j < n; j++) {
        calls.set_col_bnds(problem, j + 1, GLP_LO, programme->least[j], 0);
        calls.set_obj_coef(problem, j + 1, programme->cost[j]);
    }
    for (int k = 0; k < programme->n_rows; k++) {
        add_row(&calls, problem, programme, programme->rows[k], indices, values);
    }
    const bool is_solved = solve(&calls, problem);
    for (int j = 0; is_solved && j < n; j++) {
        programme->x[j] = calls.get_col_prim(problem, j + 1) * programme->units[j];
    }
    calls.delete_prob(problem);
    if (opening == NEW_ENVIRONMENT) {
        calls.free_env();
    }
    return is_solved;
}
