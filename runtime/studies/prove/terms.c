/* The algebra of terms, and the properties of each atom. An atom's sign, what it reads and
 * whether it is locally bounded are worked out once, from those of its operands, when it is
 * first met. */
#include "studies/prove/range.h"

#include <string.h>

enum {
    MOST_SPLITS = 8
};

dde_power_product dde_constant_term(dde_interval c) {
    return (dde_power_product){.c = c};
}

dde_power_product dde_atom_term(int atom) {
    return (dde_power_product){.c = dde_exactly(1), .count = 1, .factors = {{atom, 1}}};
}

static bool is_unit(dde_interval a) {
    return a.lo == a.hi && fabs(a.lo) == 1;
}

/* A factor of 1 or -1 costs no rounding. */
static dde_interval times(dde_interval a, dde_interval b) {
    if (is_unit(b)) {
        return b.lo > 0 ? a : dde_interval_neg(a);
    }
    return is_unit(a) ? times(b, a) : dde_interval_mul(a, b);
}

dde_power_product dde_term_scaled(const dde_power_product *term, dde_interval factor) {
    dde_power_product scaled = *term;
    scaled.c = times(term->c, factor);
    return scaled;
}

static void multiply_by(dde_expansion *e, dde_power_product *term, dde_power factor) {
    if (!dde_multiply_powers(term->factors, &term->count, DDE_TERM_FACTORS, factor)) {
        e->fault = "a term has too many factors";
    }
}

dde_power_product dde_term_product(dde_expansion *e, const dde_power_product *a,
                                   const dde_power_product *b, double power) {
    const bool is_one = is_unit(b->c) && b->c.lo > 0;
    dde_power_product product = dde_term_scaled(a, is_one ? b->c : dde_interval_power(b->c, power));
    for (int k = 0; k < b->count && power != 0; k++) {
        multiply_by(e, &product, (dde_power){b->factors[k].atom, b->factors[k].power * power});
    }
    return product;
}

dde_power_product dde_term_over(dde_expansion *e, const dde_power_product *term, int atom) {
    dde_power_product quotient = *term;
    multiply_by(e, &quotient, (dde_power){atom, -1});
    return quotient;
}

double dde_power_in(const dde_power_product *term, int atom) {
    for (int k = 0; k < term->count; k++) {
        if (term->factors[k].atom == atom) {
            return term->factors[k].power;
        }
    }
    return 0;
}

bool dde_are_like_terms(const dde_power_product *a, const dde_power_product *b) {
    bool agree = a->count == b->count;
    for (int k = 0; agree && k < a->count; k++) {
        agree =
            a->factors[k].atom == b->factors[k].atom && a->factors[k].power == b->factors[k].power;
    }
    return agree;
}

dde_power_product *dde_like_term(dde_terms_sum sum, const dde_power_product *like) {
    DDE_EACH_TERM(term, sum) {
        if (dde_are_like_terms(term, like)) {
            return term;
        }
    }
    return NULL;
}

void dde_add_term(dde_expansion *e, dde_terms_sum *sum, dde_power_product term) {
    dde_power_product *like = dde_like_term(*sum, &term);
    if (like) {
        like->c = dde_interval_add(like->c, term.c);
        if (dde_is_zero(like->c)) {
            memmove(like, like + 1, (size_t)(sum->items + --sum->count - like) * sizeof *like);
        }
    } else if (!dde_is_zero(term.c)) {
        DDE_APPEND(e->pool, sum->items, sum->count, term);
    }
}

void dde_add_multiple(dde_expansion *e, dde_terms_sum *sum, dde_terms_sum more,
                      dde_power_product by, double power) {
    DDE_EACH_TERM(term, more) {
        dde_add_term(e, sum, dde_term_product(e, term, &by, power));
    }
}

dde_terms_sum dde_sum_over(dde_expansion *e, dde_terms_sum sum, int atom) {
    dde_terms_sum quotient = {0};
    dde_add_multiple(e, &quotient, sum, dde_atom_term(atom), -1);
    return quotient;
}

const dde_power_product *dde_linear_term(dde_terms_sum sum, int atom) {
    const dde_power_product alone = dde_atom_term(atom);
    return dde_like_term(sum, &alone);
}

static dde_reads joined(dde_reads a, dde_reads b) {
    const int lag = a.lag == DDE_NO_LAG                     ? b.lag
                    : b.lag == DDE_NO_LAG || a.lag == b.lag ? a.lag
                                                            : DDE_MIXED_LAGS;
    return (dde_reads){a.states | b.states, lag, a.time || b.time, a.jumps || b.jumps};
}

dde_reads dde_term_reads(const dde_expansion *e, const dde_power_product *term) {
    dde_reads reads = {.lag = DDE_NO_LAG};
    for (int k = 0; k < term->count; k++) {
        reads = joined(reads, e->atoms[term->factors[k].atom].reads);
    }
    return reads;
}

dde_reads dde_sum_reads(const dde_expansion *e, dde_terms_sum sum) {
    dde_reads reads = {.lag = DDE_NO_LAG};
    DDE_EACH_TERM(term, sum) {
        reads = joined(reads, dde_term_reads(e, term));
    }
    return reads;
}

/* These increase and have f(0) = 0. So f(u) has the sign of u, and is u times a mean of f'. */
static bool keeps_sign(dde_op op) {
    return op == DDE_OP_EXPM1 || op == DDE_OP_LOG1P || op == DDE_OP_TANH || op == DDE_OP_ATAN ||
           op == DDE_OP_ERF || op == DDE_OP_SINH;
}

static bool has_positive_atoms(const dde_expansion *e, const dde_power_product *term) {
    bool has = true;
    for (int k = 0; k < term->count; k++) {
        has &= e->atoms[term->factors[k].atom].sign > 0;
    }
    return has;
}

static void add_split(dde_expansion *e, dde_atom *atom, dde_power_product lead) {
    dde_atom_split split = {.lead = lead};
    split.lead.c = dde_exactly(1);
    if (lead.count == 0 || !has_positive_atoms(e, &lead) || atom->n_splits == MOST_SPLITS) {
        return;
    }
    for (int m = 0; m < 3; m++) {
        const double power = atom->op == DDE_OP_SELECT && m == 0 ? 0 : -1;
        dde_add_multiple(e, &split.rests[m], atom->operands[m], split.lead, power);
    }
    DDE_APPEND(e->pool, atom->splits, atom->n_splits, split);
}

static void find_splits(dde_expansion *e, dde_atom *atom) {
    const bool can_split = atom->kind == DDE_ATOM_SUM || dde_is_homogeneous(atom->op) ||
                           (keeps_sign(atom->op) && atom->operands[0].count == 1);
    for (int m = atom->op == DDE_OP_SELECT; can_split && m < 3; m++) {
        DDE_EACH_TERM(term, atom->operands[m]) {
            add_split(e, atom, *term);
        }
    }
}

static int sign_of(dde_expansion *e, int index) {
    const dde_atom *atom = &e->atoms[index];
    const dde_interval range = dde_atom_range(e, index, e->orthant);
    if (!dde_has_zero(range)) {
        return range.lo > 0 ? 1 : -1;
    }
    if (atom->kind == DDE_ATOM_SUM || (atom->kind == DDE_ATOM_CALL && keeps_sign(atom->op))) {
        return dde_sum_sign(e, atom->operands[0]);
    }
    if (atom->op == DDE_OP_MIN || atom->op == DDE_OP_MAX || atom->op == DDE_OP_SELECT) {
        const dde_terms_sum *branches = atom->operands + (atom->op == DDE_OP_SELECT);
        const int first = dde_sum_sign(e, branches[0]);
        return first == dde_sum_sign(e, branches[1]) ? first : 0;
    }
    const bool is_exponential = atom->op == DDE_OP_EXP && !atom->reads.time && !atom->reads.jumps;
    return atom->kind == DDE_ATOM_POWER || is_exponential;
}

/* The time may enter only through factors that keep within bounds, as 2 + sin(t) does. Such a
 * factor acts as one more state in a compact set. */
static bool is_uniform(dde_expansion *e, int index) {
    const dde_atom *atom = &e->atoms[index];
    if (atom->reads.time && atom->reads.states == 0) {
        const dde_interval range = dde_atom_range(e, index, e->orthant);
        return isfinite(dde_magnitude(range)) && (atom->sign == 0 || !dde_has_zero(range));
    }
    bool uniform = true;
    for (const dde_terms_sum *sum = atom->operands; sum < atom->operands + 3; sum++) {
        for (int m = 0; m < sum->count; m++) {
            for (int k = 0; k < sum->items[m].count; k++) {
                uniform &= e->atoms[sum->items[m].factors[k].atom].is_uniform;
            }
        }
    }
    return uniform;
}

static bool is_locally_bounded(dde_expansion *e, const dde_atom *atom) {
    bool closed = atom->kind != DDE_ATOM_POWER || atom->constant.lo > 0;
    for (int k = 0; k < 3; k++) {
        closed &= dde_is_locally_bounded(e, atom->operands[k]);
    }
    const bool has_pole = atom->op == DDE_OP_LOG || atom->op == DDE_OP_POW;
    return closed && (!has_pole || dde_sum_range(e, atom->operands[0], e->orthant).lo > 0);
}

int dde_intern_atom(dde_expansion *e, dde_atom atom) {
    for (int k = 0; k < e->n_atoms; k++) {
        if (e->atoms[k].id == atom.id && e->atoms[k].kind == atom.kind) {
            return k;
        }
    }
    atom.reads = atom.kind == DDE_ATOM_POWER  ? e->atoms[atom.base].reads
                 : atom.kind == DDE_ATOM_TIME ? (dde_reads){.time = true}
                                              : (dde_reads){.lag = DDE_NO_LAG};
    for (int k = 0; k < 3; k++) {
        atom.reads = joined(atom.reads, dde_sum_reads(e, atom.operands[k]));
    }
    atom.reads.jumps |=
        atom.kind == DDE_ATOM_CALL && (dde_op_only_jumps(atom.op) || atom.op == DDE_OP_SELECT);
    atom.is_locally_bounded = is_locally_bounded(e, &atom);
    find_splits(e, &atom);
    DDE_APPEND(e->pool, e->atoms, e->n_atoms, atom);
    if (e->pool->failed) {
        return 0;
    }
    e->atoms[e->n_atoms - 1].sign = sign_of(e, e->n_atoms - 1);
    e->atoms[e->n_atoms - 1].is_uniform = is_uniform(e, e->n_atoms - 1);
    return e->n_atoms - 1;
}

static int atom_now(dde_expansion *e, int index) {
    const dde_atom old = e->atoms[index];
    if (old.kind == DDE_ATOM_SLOT || old.reads.lag == 0 || old.reads.lag == DDE_NO_LAG) {
        return old.kind == DDE_ATOM_SLOT ? e->model->slots[index].state : index;
    }
    dde_atom atom = {.kind = old.kind,
                     .op = old.op,
                     .base = old.base == DDE_NONE ? DDE_NONE : atom_now(e, old.base),
                     .constant = old.constant,
                     .id = old.shape,
                     .shape = old.shape};
    for (int k = 0; k < 3; k++) {
        DDE_EACH_TERM(term, old.operands[k]) {
            dde_add_term(e, &atom.operands[k], dde_term_now(e, term));
        }
    }
    return dde_intern_atom(e, atom);
}

dde_power_product dde_term_now(dde_expansion *e, const dde_power_product *term) {
    dde_power_product now = dde_constant_term(term->c);
    for (int k = 0; k < term->count; k++) {
        const dde_power factor = term->factors[k];
        multiply_by(e, &now, (dde_power){atom_now(e, factor.atom), factor.power});
    }
    return now;
}
