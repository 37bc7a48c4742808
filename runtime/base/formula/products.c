/* The standard form of a product: a number, times whole powers of its other factors in the order
 * of their indices. Products, quotients and whole powers are taken apart, and the result is
 * built again from the sorted list. So x*y/x and y get one index. */
#include "base/formula/builder.h"

#include "base/formula/powers.h"

enum {
    MOST_FACTORS = 64,
    HIGHEST_POWER = 64
};

typedef struct {
    dde_builder *builder;
    double number;
    int count, visits;
    dde_power factors[MOST_FACTORS];
} product;

static void gather(product *p, int term, int power) {
    const dde_node node = dde_built_node(p->builder, term);
    const bool may_open = p->visits++ < 4 * MOST_FACTORS;
    const double exponent = node.op == DDE_OP_POW ? dde_built_node(p->builder, node.b).number : 0;
    if (node.op == DDE_OP_NUMBER) {
        p->number *= pow(node.number, power);
    } else if (may_open && node.op == DDE_OP_NEG) {
        p->number *= power % 2 ? -1 : 1;
        gather(p, node.a, power);
    } else if (may_open && (node.op == DDE_OP_MUL || node.op == DDE_OP_DIV)) {
        gather(p, node.a, power);
        gather(p, node.b, node.op == DDE_OP_MUL ? power : -power);
    } else if (may_open && exponent != 0 && exponent == floor(exponent) &&
               fabs(exponent * power) <= HIGHEST_POWER) {
        gather(p, node.a, (int)exponent * power);
    } else {
        p->builder->is_full |=
            !dde_multiply_powers(p->factors, &p->count, MOST_FACTORS, (dde_power){term, power});
    }
}

/* `start` times the factors whose powers have this sign. */
static int side(const product *p, int start, int sign) {
    int term = start;
    for (int k = 0; k < p->count; k++) {
        if (p->factors[k].power * sign > 0) {
            const int exponent = dde_build_number(p->builder, fabs(p->factors[k].power));
            term = dde_build(p->builder, DDE_OP_MUL, term,
                             dde_build(p->builder, DDE_OP_POW, p->factors[k].atom, exponent));
        }
    }
    return term;
}

int dde_build_product(dde_builder *builder, int a, int b, int power) {
    product p = {.builder = builder, .number = 1};
    gather(&p, a, 1);
    gather(&p, b, power);
    const int above = side(&p, dde_build_number(builder, fabs(p.number)), 1);
    const int size = dde_build(builder, DDE_OP_DIV, above, side(&p, DDE_TERM_ONE, -1));
    return p.number < 0 ? dde_build(builder, DDE_OP_NEG, size, 0) : size;
}
