/* Writes a schedule as C statements. A value that is used once and is short is written into the
 * expression that uses it, and any other gets a local variable.
 *
 * A compiler's time grows faster than the length of a function, so a long one is cut into parts.
 * Each part loads the inputs that it needs, and a value that a later part reads passes through
 * the array shared[]. */
#include "codegen/print/statements.h"

#include "codegen/print/operation.h"

#include <string.h>

enum {
    STEPS_PER_PART = 600,
    LONGEST_INLINE = 56 /* characters of an expression that gets no name of its own */
};

typedef struct {
    c_operand value;
    bool named;    /* computed by a statement of its own */
    int part;      /* the last that declared it, counted from 1 */
    int home;      /* the part that computed it */
    int shared_at; /* its place in shared[], counted from 1 */
    bool pending;  /* its text waits for the one step that uses it */
} cell;

typedef struct {
    c_writer *writer;
    const c_function *function;
    const schedule *plan;
    cell *cells;
    c_body body;
    int n_names, steps_in_part;
    int *waiting; /* the steps of this part that have been pending */
    int n_waiting;
} printer;

static c_part *current(const printer *p) {
    return &p->body.parts[p->body.n_parts - 1];
}

static void start_part(printer *p) {
    arena *memory = p->writer->work->memory;
    *ARENA_PUSH(memory, p->body.parts, p->body.n_parts) =
        (c_part){.loads.memory = memory, .code.memory = memory};
    p->steps_in_part = 0;
    p->n_waiting = 0;
}

static void declare(const printer *p, buffer *out, const char *name, const char *value) {
    buffer_printf(out, "    const %s %s = %s;\n", p->function->dialect.type, name, value);
}

static void load_input(printer *p, cell *input, const node *term) {
    c_part *part = current(p);
    const bool is_constant = !(term->traits & VARIES);
    int index = is_constant ? c_constant(p->writer, term) : term->index;
    index += term->op == OP_BRANCH ? p->writer->system->n_slots : 0;
    const char *name =
        node_arity(term) ? C_TEXT(p->writer, "c%d", index) : c_leaf_name(p->writer, term);
    input->value = (c_operand){name, C_ATOM, false};
    declare(p, &part->loads, name, C_TEXT(p->writer, "%c[%d]", is_constant ? 'c' : 'u', index));
    *(is_constant ? &part->reads_c : &part->reads_u) = true;
}

static void load_shared(printer *p, cell *earlier) {
    if (!earlier->shared_at) {
        c_part *home = &p->body.parts[earlier->home];
        earlier->shared_at = ++p->body.n_shared;
        buffer_printf(&home->code, "    shared[%d] = %s;\n", earlier->shared_at - 1,
                      earlier->value.text);
        home->uses_shared = true;
    }
    current(p)->uses_shared = true;
    declare(p, &current(p)->loads, earlier->value.text,
            C_TEXT(p->writer, "shared[%d]", earlier->shared_at - 1));
}

/* The text of a step's value, made available in the current part. */
static c_operand fetch(printer *p, int step) {
    cell *wanted = &p->cells[step];
    const node *term = p->plan->steps[step].term;
    if (node_is_fixed(term)) {
        return c_literal(p->writer, term->value);
    }
    if (term->op == OP_TIME) {
        current(p)->reads_time = true;
        return (c_operand){"t", C_ATOM, false};
    }
    if (!wanted->pending && wanted->part != p->body.n_parts) {
        if (wanted->named) {
            load_shared(p, wanted);
        } else {
            load_input(p, wanted, term);
        }
    }
    wanted->part = p->body.n_parts;
    wanted->pending = false;
    return wanted->value;
}

static void give_name(printer *p, cell *result) {
    const char *name = C_TEXT(p->writer, "w%d", ++p->n_names);
    declare(p, &current(p)->code, name, result->value.text);
    *result = (cell){.value = {name, C_ATOM, false},
                     .named = true,
                     .part = p->body.n_parts,
                     .home = p->body.n_parts - 1};
}

static void make_room(printer *p) {
    const c_shape shape = p->function->shape;
    if (++p->steps_in_part < STEPS_PER_PART || p->function->in_place || shape == C_VALUE ||
        shape == C_HISTORY) {
        return;
    }
    for (int i = 0; i < p->n_waiting; i++) {
        if (p->cells[p->waiting[i]].pending) {
            give_name(p, &p->cells[p->waiting[i]]);
        }
    }
    start_part(p);
}

static void compute(printer *p, int index) {
    const schedule_step *step = &p->plan->steps[index];
    make_room(p);
    c_operand operand[3] = {{0}};
    for (int k = 0; k < node_arity(step->term); k++) {
        cell *part = &p->cells[step->operand[k]];
        if (part->pending && strlen(part->value.text) > LONGEST_INLINE) {
            give_name(p, part);
        }
        operand[k] = fetch(p, step->operand[k]);
    }
    cell *result = &p->cells[index];
    result->value = c_operation(p->writer, p->function->dialect, step->term->op, operand);
    if (step->uses > 1) {
        give_name(p, result);
    } else {
        result->pending = true;
        p->waiting[p->n_waiting++] = index;
    }
}

static void store(printer *p, int output) {
    static const char *const arrays[] = {[C_VECTOR] = "out", [C_SETTLE] = "u", [C_PREPARE] = "c"};
    const c_function *function = p->function;
    make_room(p);
    const char *value = c_typed(p->writer, function->dialect, fetch(p, p->plan->roots[output]));
    c_part *part = current(p);
    part->stores = true;
    if (!arrays[function->shape]) {
        buffer_printf(&part->code, "    return %s;\n", value);
    } else {
        buffer_printf(&part->code, "    %s[%d] = %s;\n", arrays[function->shape],
                      function->targets ? function->targets[output] : function->offset + output,
                      value);
    }
}

c_body write_statements(c_writer *writer, const c_function *function, const schedule *plan) {
    printer p = {.writer = writer, .function = function, .plan = plan};
    p.cells = JOB_NEW(writer->work, cell, plan->count);
    p.waiting = JOB_NEW(writer->work, int, plan->count);
    start_part(&p);
    for (int output = 0, next = 0; output < function->count; output++) {
        for (; next <= plan->roots[output]; next++) {
            if (plan->steps[next].operand[0] >= 0) {
                compute(&p, next);
            }
        }
        store(&p, output);
    }
    return p.body;
}
