/* Prints the tasks of tasks.c as loops, one for each shape. The leaves of a shape's tasks form a
 * table, with a row for each task. A column that never changes is written into the loop's body,
 * and one that equals an earlier column is dropped. The rest go into one list of integers, the
 * plan, through which the generated function steps. */
#include "codegen/loops/loops.h"

#include "codegen/loops/numbers.h"
#include "codegen/loops/packing.h"
#include "codegen/loops/tasks.h"
#include "codegen/lower/evaluation.h"
#include "codegen/print/operation.h"

#include <string.h>

enum {
    LONGEST_INLINE = 56,          /* characters of an expression that gets no name of its own */
    MOST_CELLS_ON_STACK = 16384,  /* a thread's stack may be small */
    LARGEST_OPTIMISED_HOT = 5000, /* in steps, over all the loops of a function */
    MOST_COLUMNS_COMPARED = 64,
    MOST_SEPARATE = 8 /* functions of one kind that are not made a family */
};

/* One leaf of a shape, over all its tasks. */
typedef struct {
    place_kind kind;
    bool varies;
    int same_as; /* the first column that is always equal to it; perhaps itself */
    int place;   /* in a task's row of the list */
    number_cursor cursor;
} column;

typedef struct {
    int count;
    const task **tasks;
    schedule body;
    column *columns;
    int width; /* of a row */
} loop;

typedef struct {
    c_writer *writer;
    const char *results; /* the array that is written to; NULL to return the value */
    int count, size;
    loop *loops;
    map by_shape;
} loop_set;

static int loop_index(const loop_set *set, const task *member) {
    return map_index(&set->by_shape, node_key(member->shape));
}

static void add_task(loop_set *set, const task *member) {
    job *work = set->writer->work;
    const int index = map_number(work, &set->by_shape, node_key(member->shape));
    loop *own = index == set->count ? JOB_PUSH(work, set->loops, set->count) : &set->loops[index];
    if (own->count == 0) {
        own->body = schedule_nodes(set->writer->system->graph, &member->shape, 1, WALK_ALL);
        set->size += own->body.count;
    }
    *JOB_PUSH(work, own->tasks, own->count) = member;
}

static bool columns_agree(const loop *own, int a, int b) {
    bool agree = own->columns[a].kind == own->columns[b].kind;
    for (int i = 0; agree && i < own->count; i++) {
        agree = own->tasks[i]->leaves[a] == own->tasks[i]->leaves[b];
    }
    return agree;
}

static void measure_column(loop *own, int k) {
    column *it = &own->columns[k];
    for (int i = 1; i < own->count && !it->varies; i++) {
        it->varies = own->tasks[i]->leaves[k] != own->tasks[0]->leaves[k];
    }
    it->same_as = k > MOST_COLUMNS_COMPARED ? k - MOST_COLUMNS_COMPARED : 0;
    while (it->same_as < k && !columns_agree(own, it->same_as, k)) {
        it->same_as++;
    }
    it->place = it->same_as < k ? own->columns[it->same_as].place : own->width;
    own->width += it->varies && it->same_as == k;
}

static void measure_loops(const loop_set *set) {
    for (loop *own = set->loops; own < set->loops + set->count; own++) {
        own->columns = JOB_NEW(set->writer->work, column, own->tasks[0]->n_leaves);
        for (int i = 0; i < own->body.count; i++) {
            const node *term = own->body.steps[i].term;
            if (term->op == OP_SYMBOL) {
                own->columns[leaf_position(term)].kind = leaf_kind(term);
            }
        }
        for (int k = 0; k < own->tasks[0]->n_leaves; k++) {
            measure_column(own, k);
        }
    }
}

static void list_row(const loop_set *set, const task *member, int_list *plan) {
    const loop *own = &set->loops[loop_index(set, member)];
    for (int k = 0; k < member->n_leaves; k++) {
        column *it = &own->columns[k];
        if (it->varies && it->same_as == k) {
            list_int(set->writer->work, plan,
                     it->kind == PLACE_NUMBER
                         ? pooled_number(set->writer, member->leaves[k], &it->cursor)
                         : (int)member->leaves[k]);
        }
    }
}

static c_operand leaf_text(const loop_set *set, const loop *own, int k) {
    static const char *const arrays[N_PLACES] = {
        [PLACE_INPUT] = "u", [PLACE_CONSTANT] = "c", [PLACE_NUMBER] = "numbers",
        [PLACE_WORK] = "w",  [PLACE_ADDED] = "w",    [PLACE_SUBTRACTED] = "w"};
    const c_writer *writer = set->writer;
    const column *it = &own->columns[k];
    const double first = own->tasks[0]->leaves[k];
    if (!it->varies && (it->kind == PLACE_NUMBER || it->kind == PLACE_INDEX)) {
        return c_literal(writer, first);
    }
    const char *index =
        it->varies ? C_TEXT(writer, "at[%d]", it->place) : C_TEXT(writer, "%d", (int)first);
    if (it->kind == PLACE_INDEX) {
        return (c_operand){C_TEXT(writer, "(double)%s", index), C_UNARY, false};
    }
    const char *array = it->kind == PLACE_RESULT ? set->results : arrays[it->kind];
    return (c_operand){C_TEXT(writer, "%s[%s]", array ? array : "", index), C_ATOM, false};
}

/* `values` has the texts of the earlier steps. */
static c_operand step_text(const loop_set *set, const loop *own, const c_operand *values, int i) {
    const schedule_step *step = &own->body.steps[i];
    if (step->term->op == OP_NUMBER) {
        return c_literal(set->writer, step->term->value);
    }
    if (step->operand[0] < 0) {
        return step->term->op == OP_TIME ? (c_operand){"t", C_ATOM, false}
                                         : leaf_text(set, own, leaf_position(step->term));
    }
    c_operand operand[3] = {{0}};
    for (int k = 0; k < node_arity(step->term); k++) {
        operand[k] = values[step->operand[k]];
    }
    const c_operand value = c_operation(set->writer, C_SCALAR, step->term->op, operand);
    if (step->uses == 1 && (strlen(value.text) <= LONGEST_INLINE || i == own->body.count - 3)) {
        return value;
    }
    C_PRINT(set->writer, "                const double v%d = %s;\n", i, value.text);
    return (c_operand){C_TEXT(set->writer, "v%d", i), C_ATOM, false};
}

static void print_body(const loop_set *set, const loop *own) {
    c_operand *values = JOB_NEW(set->writer->work, c_operand, own->body.count);
    for (int i = 0; i < own->body.count - 1; i++) {
        values[i] = step_text(set, own, values, i);
    }
    const int *parts = own->body.steps[own->body.count - 1].operand;
    const place_kind kind = own->columns[0].kind;
    const char *sign = kind == PLACE_ADDED ? "+=" : kind == PLACE_SUBTRACTED ? "-=" : "=";
    C_PRINT(set->writer, "                %s %s;\n",
            set->results ? C_TEXT(set->writer, "%s %s", values[parts[1]].text, sign) : "return",
            values[parts[0]].text);
}

/* The list repeats: a loop, how many turns it takes, and a row for each. Gives its length. */
static int print_plan(const loop_set *set, const char *name, task_list tasks) {
    job *work = set->writer->work;
    int_list plan = {0};
    for (int i = 0, header = 0; i < tasks.count; i++) {
        if (i == 0 || tasks.items[i]->shape != tasks.items[i - 1]->shape) {
            list_int(work, &plan, loop_index(set, tasks.items[i]));
            header = plan.count;
            list_int(work, &plan, 0);
        }
        plan.items[header]++;
        list_row(set, tasks.items[i], &plan);
    }
    c_int_array(set->writer, C_TEXT(set->writer, "%s_plan", name), plan.items, plan.count);
    return plan.count;
}

static void print_loops(const loop_set *set, const char *name, int length) {
    C_PRINT(set->writer,
            "    for (const int *at = %s_plan; at < %s_plan + %d;) {\n"
            "        int turns = at[1];\n"
            "        at += 2;\n"
            "        switch (at[-2]) {\n",
            name, name, length);
    for (int i = 0; i < set->count; i++) {
        C_PRINT(set->writer,
                "        case %d:\n            for (; turns > 0; turns--, at += %d) {\n", i,
                set->loops[i].width);
        print_body(set, &set->loops[i]);
        C_PRINT(set->writer, "            }\n            break;\n");
    }
    C_PRINT(set->writer, "        }\n    }\n");
}

static loop_set gather_loops(c_writer *writer, const char *results, task_list tasks) {
    loop_set set = {.writer = writer, .results = results};
    for (int i = 0; i < tasks.count; i++) {
        add_task(&set, tasks.items[i]);
    }
    measure_loops(&set);
    return set;
}

/* If memory runs out, a result that is not a number stops whoever called. */
static void open_work_space(const loop_set *set, const c_function *function, int n_cells) {
    if (n_cells > MOST_CELLS_ON_STACK) {
        set->writer->needs_heap = true;
        C_PRINT(set->writer,
                "    double *w = calloc(%d, sizeof *w);\n"
                "    if (!w) {\n        %s[%d] = NAN;\n        return;\n    }\n",
                n_cells, set->results, function->targets ? function->targets[0] : function->offset);
    } else if (n_cells > 0) {
        C_PRINT(set->writer, "    double w[%d] = {0};\n", n_cells);
    }
}

bool print_as_loops(c_writer *writer, const c_function *function, const schedule *plan,
                    const char *head) {
    static const char *const results[] = {[C_VECTOR] = "out", [C_SETTLE] = "u", [C_PREPARE] = "c"};
    const c_shape shape = function->shape;
    if (function->dialect.prefix || function->count == 0 || shape == C_VALUE ||
        shape == C_HISTORY) {
        return false;
    }
    const task_list tasks = cut_into_tasks(writer, function, plan);
    const loop_set set = gather_loops(writer, results[shape], tasks);
    if (2 * set.count > tasks.count) {
        return false;
    }
    const int length = print_plan(&set, function->name, tasks);
    const bool optimised = function->hot && set.size <= LARGEST_OPTIMISED_HOT;
    writer->needs_attributes |= !optimised;
    C_PRINT(writer, "static %svoid %s {\n%s", optimised ? "" : "DDE_UNOPTIMISED ", head,
            shape == C_PREPARE ? "" : "    (void)t, (void)u, (void)c;\n");
    open_work_space(&set, function, tasks.n_cells);
    print_loops(&set, function->name, length);
    C_PRINT(writer, "%s}\n\n", tasks.n_cells > MOST_CELLS_ON_STACK ? "    free(w);\n" : "");
    return true;
}

/* One for each value that is not NULL. A task's serial is the index of its value. */
static task_list whole_tasks(c_writer *writer, const node *const *values, int count,
                             bool has_targets) {
    task_list tasks = {0};
    for (int i = 0; i < count; i++) {
        if (values[i]) {
            const schedule plan =
                schedule_nodes(writer->system->graph, &values[i], 1, WALK_VARYING);
            task *whole = whole_task(writer, &plan, has_targets ? i : 0);
            whole->serial = i;
            *JOB_PUSH(writer->work, tasks.items, tasks.count) = whole;
        }
    }
    return tasks;
}

void print_sequences(c_writer *writer, const char *name, const node *const *formulas, int count) {
    const task_list tasks = whole_tasks(writer, formulas, count, true);
    const loop_set set = gather_loops(writer, "numbers", tasks);
    const int length = print_plan(&set, name, tasks);
    writer->needs_attributes = true;
    C_PRINT(writer, "static DDE_UNOPTIMISED void %s(void) {\n", name);
    print_loops(&set, name, length);
    C_PRINT(writer, "}\n\n");
}

static void print_family_plan(const loop_set *set, const char *name, task_list tasks, int count) {
    c_writer *writer = set->writer;
    int *starts = JOB_NEW(writer->work, int, count);
    int_list plan = {0};
    for (int i = 0; i < tasks.count; i++) {
        list_int(writer->work, &plan, loop_index(set, tasks.items[i]));
        starts[tasks.items[i]->serial] = plan.count;
        list_row(set, tasks.items[i], &plan);
    }
    c_int_array(writer, C_TEXT(writer, "%s_plan", name), plan.items, plan.count);
    c_int_array(writer, C_TEXT(writer, "%s_start", name), starts, count);
}

static void print_family(c_writer *writer, const char *name, const node *const *values, int count) {
    const node **roots = node_list(writer->work, values, count);
    for (int i = 0; i < count; i++) {
        if (roots[i]) {
            cancellation_avoid(writer->system->graph, &roots[i], 1);
            powers_multiply_out(writer->system->graph, &roots[i], 1);
        }
    }
    const task_list tasks = whole_tasks(writer, roots, count, false);
    const loop_set set = gather_loops(writer, NULL, tasks);
    print_family_plan(&set, name, tasks, count);
    C_PRINT(writer,
            "static double %s(int item, double t, const double *u, const double *c) {\n"
            "    (void)t, (void)u, (void)c;\n"
            "    const int *at = %s_plan + %s_start[item];\n"
            "    switch (at[-1]) {\n",
            name, name, name);
    for (int i = 0; i < set.count; i++) {
        C_PRINT(writer, "        case %d: {\n", i);
        print_body(&set, &set.loops[i]);
        C_PRINT(writer, "        }\n");
    }
    C_PRINT(writer, "    }\n    return NAN;\n}\n\n");
}

static bool is_numerous(job *work, const node *const *values, int count) {
    map distinct = {0};
    for (int i = 0; i < count && distinct.count <= MOST_SEPARATE; i++) {
        if (values[i]) {
            map_number(work, &distinct, node_key(values[i]));
        }
    }
    return distinct.count > MOST_SEPARATE;
}

const char *print_as_family(c_writer *writer, const char *name, c_shape shape,
                            const node *const *values, int count) {
    if (!writer->uses_loops || !is_numerous(writer->work, values, count)) {
        return NULL;
    }
    print_family(writer, name, values, count);
    c_field(writer, name, "%s", name);
    const bool has_inputs = shape == C_VALUE;
    C_PRINT(writer,
            "static double see_%s(double t, %sconst double *c) {\n"
            "    return (void)t, %s(void)c, NAN;\n}\n\n",
            name, has_inputs ? "const double *u, " : "", has_inputs ? "(void)u, " : "");
    return C_TEXT(writer, "see_%s", name);
}
