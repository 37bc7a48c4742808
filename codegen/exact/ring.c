/* Memory, variables and the budget. FLINT cannot be stopped within a call, so each call is paid for
 * beforehand, by the size of its operands. */
#include "codegen/exact/ring.h"

#include <math.h>
#include <string.h>

enum {
    MOST_VARIABLES = 400 /* each takes a byte in every term */
};

ring *ring_new(algebra *terms, int n_variables, long steps) {
    job *work = terms->graph->work;
    const int capacity = n_variables < MOST_VARIABLES ? n_variables : MOST_VARIABLES;
    ring *field = JOB_NEW(work, ring, 1);
    *field = (ring){.terms = terms,
                    .work = work,
                    .capacity = capacity,
                    .symbols = JOB_NEW(work, ring_symbol, capacity),
                    .exponents = JOB_NEW(work, ulong, capacity),
                    .limit = steps};
    fmpz_mpoly_ctx_init(field->context, capacity, ORD_DEGLEX);
    return field;
}

void ring_free(ring *field) {
    for (ratio *a = field->newest; a; a = a->older) {
        fmpz_mpoly_clear(a->top, field->context);
        fmpz_mpoly_clear(a->bottom, field->context);
    }
    fmpz_mpoly_ctx_clear(field->context);
    flint_cleanup();
}

static bool finishes(ring *field, void (*task)(void *), void *context) {
    jmp_buf escape;
    field->escape = &escape;
    if (setjmp(escape)) {
        field->escape = NULL;
        return false;
    }
    task(context);
    field->escape = NULL;
    return true;
}

bool ring_attempt(ring *field, long steps, void (*task)(void *), void *context) {
    jmp_buf *const outer = field->escape;
    const long limit = field->limit;
    field->limit = steps < limit - field->spent ? field->spent + steps : limit;
    const bool is_done = finishes(field, task, context);
    field->escape = outer;
    field->limit = limit;
    return is_done;
}

void ring_give_up(ring *field) {
    longjmp(*field->escape, 1);
}

void ring_spend(ring *field, long steps) {
    if (steps > field->limit - field->spent) {
        ring_give_up(field);
    }
    field->spent += steps;
}

ratio *ratio_new(ring *field) {
    ring_spend(field, 4);
    ratio *a = JOB_NEW(field->work, ratio, 1);
    a->field = field;
    a->older = field->newest;
    field->newest = a;
    fmpz_mpoly_init(a->top, field->context);
    fmpz_mpoly_init(a->bottom, field->context);
    fmpz_mpoly_one(a->bottom, field->context);
    return a;
}

int ring_variable(ring *field, const node *leaf) {
    const int known = map_index(&field->by_term, node_key(leaf));
    if (known >= 0) {
        return known;
    }
    if (field->count == field->capacity) {
        ring_give_up(field);
    }
    ratio *value = ratio_new(field);
    fmpz_mpoly_gen(value->top, field->count, field->context);
    field->symbols[field->count++] = (ring_symbol){.term = leaf, .value = value, .typical = NAN};
    return map_number(field->work, &field->by_term, node_key(leaf));
}

bool ring_has(const ring *field, const node *leaf) {
    return map_index(&field->by_term, node_key(leaf)) >= 0;
}

const node *ring_term(const ring *field, int variable) {
    return field->symbols[variable].term;
}

const ratio *const *ring_operands(const ring *field, int variable) {
    return field->symbols[variable].operand;
}

variables ratio_variables(const ratio *a) {
    ring *field = a->field;
    ring_spend(field, 2 + a->top->length / 4);
    int above[MOST_VARIABLES], below[MOST_VARIABLES], count = 0;
    fmpz_mpoly_used_vars(above, a->top, field->context);
    fmpz_mpoly_used_vars(below, a->bottom, field->context);
    for (int v = 0; v < field->count; v++) {
        if (above[v] || below[v]) {
            above[count++] = v;
        }
    }
    int *items = JOB_NEW(field->work, int, count + 1);
    return (variables){count, memcpy(items, above, (size_t)count * sizeof *items)};
}

static double polynomial_value(ring *field, const fmpz_mpoly_t sum, const double *values) {
    double total = 0;
    for (slong i = 0; i < sum->length; i++) {
        fmpz_mpoly_get_term_exp_ui(field->exponents, sum, i, field->context);
        double term = fmpz_get_d(sum->coeffs + i);
        for (int v = 0; v < field->count; v++) {
            term *= field->exponents[v] ? pow(values[v], (double)field->exponents[v]) : 1;
        }
        total += term;
    }
    return total;
}

double ratio_value(const ratio *a, const double *values) {
    ring_spend(a->field, 1 + (a->top->length + a->bottom->length) / 4);
    return polynomial_value(a->field, a->top, values) /
           polynomial_value(a->field, a->bottom, values);
}

ring *ratio_ring(const ratio *a) {
    return a->field;
}

const ratio *ratio_variable(ring *field, int variable) {
    return field->symbols[variable].value;
}

int ratio_as_variable(const ratio *a) {
    for (int v = 0; ratio_terms(a) == 1 && v < a->field->count; v++) {
        if (ratio_equal(a, a->field->symbols[v].value)) {
            return v;
        }
    }
    return -1;
}

ratios ratios_with(ratios list, const ratio *last) {
    const ratio **items = JOB_NEW(last->field->work, const ratio *, list.count + 1);
    for (int i = 0; i < list.count; i++) {
        items[i] = list.items[i];
    }
    items[list.count] = last;
    return (ratios){list.count + 1, items};
}

bool ratios_have(ratios list, const ratio *wanted) {
    for (int i = 0; i < list.count; i++) {
        if (ratio_equal(list.items[i], wanted)) {
            return true;
        }
    }
    return false;
}
