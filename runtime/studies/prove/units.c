/* Nondimensionalisation by least squares. The search for a proof starts from levels, samples and
 * weights of size 1, so it needs a unit for each state and for rates. These are chosen to make the
 * terms of each sum about equal, and the argument of each function about 1. In logarithms that is a
 * linear problem. Its solution follows any change in the spec's units, and so the search does too.
 */
#include "studies/prove/prover.h"

#include "base/linalg/dense.h"

/* The weight of a condition on time, which should hardly move the units of the states. */
static const double TIME_WEIGHT = 1e-3;

/* The weight that draws each unit to 1. It decides only where the equations have a symmetry. */
static const double RIDGE = 1e-10;

/* Of the logarithm of a unit, so that the levels that are tried stay within the doubles. */
static const double FARTHEST = 200;

enum {
    RATE = DDE_MOST_PROVED, /* the unknowns before it are the states' */
    CONSTANT,
    N_PARTS
};

/* The logarithm of a size, as a linear form in the logarithms of the units. */
typedef struct {
    double parts[N_PARTS];
} log_size;

typedef struct {
    dde_prover *p;
    log_size *atoms;
    bool *is_sized;
    double normal[N_PARTS][N_PARTS]; /* the sum of the outer products of the conditions */
} balance;

static void add_multiple(log_size *sum, double factor, const log_size *more) {
    for (int k = 0; k < N_PARTS; k++) {
        sum->parts[k] += factor * more->parts[k];
    }
}

/* Asks, with this weight, that a size be 1. */
static void add_condition(balance *b, const log_size *size, double weight) {
    for (int i = 0; i < N_PARTS; i++) {
        for (int j = 0; size->parts[i] != 0 && j < N_PARTS; j++) {
            b->normal[i][j] += weight * size->parts[i] * size->parts[j];
        }
    }
}

static const log_size *atom_size(balance *b, int index);

/* False for a term whose coefficient may be 0, and so has no size. */
static bool term_size(balance *b, const dde_power_product *term, log_size *size) {
    *size = (log_size){.parts[CONSTANT] = log(dde_magnitude(term->c))};
    for (int k = 0; k < term->count; k++) {
        add_multiple(size, term->factors[k].power, atom_size(b, term->factors[k].atom));
    }
    return !dde_has_zero(term->c) && isfinite(size->parts[CONSTANT]);
}

/* Asks that the terms of these sums be of one size, and gives that. False if they have none. */
static bool equalise(balance *b, const dde_terms_sum *sums, int n_sums, log_size *mean) {
    log_size size;
    int count = 0;
    *mean = (log_size){0};
    for (const dde_terms_sum *sum = sums; sum < sums + n_sums; sum++) {
        for (int k = 0; k < sum->count; k++) {
            if (term_size(b, &sum->items[k], &size)) {
                add_multiple(&size, -1, mean);
                add_condition(b, &size, count / (count + 1.0)); /* Welford's update */
                add_multiple(mean, 1.0 / ++count, &size);
            }
        }
    }
    return count > 0;
}

static void size_call(balance *b, const dde_atom *atom, log_size *size) {
    log_size operand;
    if (atom->op == DDE_OP_SELECT) {
        equalise(b, atom->operands, 1, &operand);
        equalise(b, atom->operands + 1, 2, size);
    } else if (atom->kind == DDE_ATOM_SUM || dde_is_homogeneous(atom->op)) {
        equalise(b, atom->operands, 2, size);
    } else if (atom->op == DDE_OP_POW) {
        equalise(b, atom->operands, 1, &operand);
        const double power = dde_sum_range(b->p->e, atom->operands[1], b->p->e->orthant).hi;
        add_multiple(size, isfinite(power) ? power : 0, &operand);
    } else if (equalise(b, atom->operands, 2, &operand) && dde_op_arity(atom->op) == 1) {
        add_condition(b, &operand, atom->reads.states ? 1 : TIME_WEIGHT);
    }
}

static const log_size *atom_size(balance *b, int index) {
    const dde_atom *atom = &b->p->e->atoms[index];
    log_size *size = &b->atoms[index];
    if (b->is_sized[index]) {
        return size;
    }
    b->is_sized[index] = true;
    if (atom->kind == DDE_ATOM_SLOT) {
        size->parts[b->p->model->slots[index].state] = 1;
    } else if (atom->kind == DDE_ATOM_TIME) {
        size->parts[RATE] = -1;
    } else if (atom->kind == DDE_ATOM_POWER) {
        add_multiple(size, atom->constant.hi, atom_size(b, atom->base));
    } else {
        size_call(b, atom, size);
    }
    return size;
}

static void balance_model(balance *b) {
    const dde_prover *p = b->p;
    DDE_EACH(i, p->all) {
        log_size size;
        if (equalise(b, &p->rates[i], 1, &size) && !dde_in(p->algebraic, i)) {
            size.parts[i] -= 1;
            size.parts[RATE] -= 1;
            add_condition(b, &size, TIME_WEIGHT);
        }
    }
    for (int k = 1; k < p->model->n_lags; k++) {
        const log_size size = {.parts[RATE] = 1, .parts[CONSTANT] = log(p->ages[k].hi)};
        if (isfinite(size.parts[CONSTANT])) {
            add_condition(b, &size, TIME_WEIGHT * TIME_WEIGHT);
        }
    }
}

dde_units dde_find_units(dde_prover *p) {
    double lu[CONSTANT * CONSTANT], logs[CONSTANT];
    int pivots[CONSTANT];
    balance b = {.p = p,
                 .atoms = DDE_NEW(p->pool, log_size, p->e->n_atoms),
                 .is_sized = DDE_NEW(p->pool, bool, p->e->n_atoms)};
    if (!p->pool->failed) {
        balance_model(&b);
    }
    for (int i = 0; i < CONSTANT; i++) {
        logs[i] = -b.normal[i][CONSTANT];
        for (int j = 0; j < CONSTANT; j++) {
            lu[i + j * CONSTANT] = b.normal[i][j] + (i == j) * RIDGE;
        }
    }
    const bool is_solved = dde_lu(CONSTANT, lu, pivots);
    if (is_solved) {
        dde_lu_solve(CONSTANT, lu, pivots, logs);
    }
    dde_units units;
    for (int i = 0; i < CONSTANT; i++) {
        const double unit = is_solved ? exp(fmin(fmax(logs[i], -FARTHEST), FARTHEST)) : 1;
        *(i == RATE ? &units.rate : &units.states[i]) = dde_rounded(unit, 0);
    }
    return units;
}
