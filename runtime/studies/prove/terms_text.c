/* Writes terms as a spec would. */
#include "studies/prove/terms.h"

#include "base/formula/operations.h"

#include <string.h>

static const char *number_text(const dde_expansion *e, dde_interval c) {
    const char *lo = dde_pool_printf(e->pool, "%.6g", c.lo);
    const char *hi = dde_pool_printf(e->pool, "%.6g", c.hi);
    const bool is_narrow = strcmp(lo, hi) == 0 || (float)c.lo == (float)c.hi;
    return is_narrow ? hi : dde_pool_printf(e->pool, "[%s, %s]", lo, hi);
}

static const char *call_text(const dde_expansion *e, const dde_atom *atom) {
    const char *first = dde_sum_text(e, atom->operands[0]);
    const char *second = dde_sum_text(e, atom->operands[1]);
    if (atom->op == DDE_OP_POW) {
        return dde_pool_printf(e->pool, "(%s)^(%s)", first, second);
    }
    const char *name = dde_operations[atom->op].name;
    if (name[0] == ' ') {
        return dde_pool_printf(e->pool, "(%s%s%s)", first, name, second);
    }
    const char *text = dde_pool_printf(e->pool, "%s(%s", name, first);
    for (int k = 1; k < dde_op_arity(atom->op); k++) {
        text = dde_pool_printf(e->pool, "%s, %s", text, dde_sum_text(e, atom->operands[k]));
    }
    return dde_pool_printf(e->pool, "%s)", text);
}

static const char *factor_text(const dde_expansion *e, int index, double power) {
    const dde_atom *atom = &e->atoms[index];
    if (atom->kind == DDE_ATOM_POWER) {
        const dde_interval exponent = dde_interval_mul(atom->constant, dde_exactly(power));
        return dde_pool_printf(e->pool, exponent.lo < 0 ? "%s^(%s)" : "%s^%s",
                               e->slot_names[atom->base], number_text(e, exponent));
    }
    const char *base = atom->kind == DDE_ATOM_SLOT       ? e->slot_names[index]
                       : atom->kind == DDE_ATOM_TIME     ? "t"
                       : atom->kind == DDE_ATOM_CONSTANT ? number_text(e, atom->constant)
                       : atom->kind == DDE_ATOM_CALL
                           ? call_text(e, atom)
                           : dde_pool_printf(e->pool, "(%s)", dde_sum_text(e, atom->operands[0]));
    return power == 1 ? base : dde_pool_printf(e->pool, "%s^%g", base, power);
}

/* `start` times the factors whose powers have this sign; gives their number. */
static int add_factors(const dde_expansion *e, const dde_power_product *term, int sign,
                       const char **text) {
    int count = 0;
    for (int k = 0; k < term->count; k++) {
        const double power = term->factors[k].power * sign;
        if (power > 0) {
            *text = dde_pool_printf(e->pool, "%s%s%s", *text, **text ? "*" : "",
                                    factor_text(e, term->factors[k].atom, power));
            count++;
        }
    }
    return count;
}

static const char *size_text(const dde_expansion *e, const dde_power_product *term) {
    const char *number = number_text(e, term->c.hi <= 0 ? dde_interval_neg(term->c) : term->c);
    const char *above = strcmp(number, "1") == 0 ? "" : number, *below = "";
    add_factors(e, term, 1, &above);
    const int count = add_factors(e, term, -1, &below);
    above = *above ? above : "1";
    return count ? dde_pool_printf(e->pool, count > 1 ? "%s/(%s)" : "%s/%s", above, below) : above;
}

const char *dde_sum_text(const dde_expansion *e, dde_terms_sum sum) {
    const char *text = sum.count ? "" : "0";
    for (int k = 0; k < sum.count; k++) {
        const bool is_loss = sum.items[k].c.hi <= 0;
        const char *joint = k ? (is_loss ? " - " : " + ") : is_loss ? "-" : "";
        text = dde_pool_printf(e->pool, "%s%s%s", text, joint, size_text(e, &sum.items[k]));
    }
    return text;
}
