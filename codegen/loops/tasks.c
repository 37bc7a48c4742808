/* Loop rerolling. The parser has written every array out, and to print the result as it is would
 * give C as long as the model is large. This file finds the repetition again.
 *
 * The graph is cut into small assignments, the tasks, wherever a value is shared between
 * outputs, and at each term of a long sum. The shape of a task is its expression with the leaves
 * left blank. Equal shapes are one node, by hash consing, so the tasks of one shape can run as
 * one loop over a table of their leaves. Each task has a level above those whose results it
 * reads, and sorting by level gives an order in which they can run. */
#include "codegen/loops/tasks.h"

#include <limits.h>
#include <stdlib.h>

enum {
    LONGEST_WHOLE_SUM = 8 /* terms; a longer sum is added up one term at a time */
};

typedef struct {
    task *owner;    /* the task that computes it */
    bool is_shared; /* more than one reads it */
    int n_terms;    /* of a sum */
    int cell;       /* where it is kept in w, from 1; else 0 */
    task *terms[2]; /* of a link in a long sum; the first is NULL if that is the link before */
    const node *shape;
    int level;
} piece;

typedef struct {
    c_writer *writer;
    const schedule *plan;
    piece *pieces;
    task **outputs;
    bool writes_branches;
    task_list tasks;
} cutter;

static const node *add_leaf(const cutter *cut, task *reader, place_kind kind, double value) {
    *JOB_PUSH(cut->writer->work, reader->leaves, reader->n_leaves) = value;
    return dag_leaf(cut->writer->system->graph, OP_SYMBOL,
                    (reader->n_leaves - 1) * N_PLACES + (int)kind);
}

/* Until it is finished, its shape is only the place that it writes to. */
static task *start_task(const cutter *cut, place_kind kind, int target) {
    task *made = JOB_NEW(cut->writer->work, task, 1);
    made->shape = add_leaf(cut, made, kind, target);
    return made;
}

static void claim(const cutter *cut, int step, task *reader) {
    piece *read = &cut->pieces[step];
    read->is_shared |= read->owner && read->owner != reader;
    read->owner = reader;
}

static void split_link(cutter *cut, int i, bool continues) {
    const schedule_step *step = &cut->plan->steps[i];
    piece *link = &cut->pieces[i];
    link->cell = link->cell ? link->cell : ++cut->tasks.n_cells;
    link->terms[1] =
        start_task(cut, step->term->op == OP_ADD ? PLACE_ADDED : PLACE_SUBTRACTED, link->cell - 1);
    claim(cut, step->operand[1], link->terms[1]);
    if (continues) {
        cut->pieces[step->operand[0]].cell = link->cell;
    } else {
        link->terms[0] = start_task(cut, PLACE_ADDED, link->cell - 1);
        claim(cut, step->operand[0], link->terms[0]);
    }
}

/* From the roots down, so that every reader of a step is known when it is reached. */
static void assign_owners(cutter *cut, const bool *is_partial) {
    for (int i = cut->plan->count - 1; i >= 0; i--) {
        const schedule_step *step = &cut->plan->steps[i];
        piece *own = &cut->pieces[i];
        if (step->operand[0] >= 0 && (own->cell || own->n_terms > LONGEST_WHOLE_SUM)) {
            split_link(cut, i, is_partial[step->operand[0]]);
        } else if (step->operand[0] >= 0) {
            if (own->is_shared) {
                own->cell = ++cut->tasks.n_cells;
                own->owner = start_task(cut, PLACE_WORK, own->cell - 1);
            }
            for (int k = 0; k < node_arity(step->term); k++) {
                claim(cut, step->operand[k], own->owner);
            }
        }
    }
}

static void wait_for(task *reader, int level) {
    reader->level = level >= reader->level ? level + 1 : reader->level;
}

static const node *input_leaf(const cutter *cut, task *reader, const node *term) {
    if (node_is_fixed(term)) {
        return add_leaf(cut, reader, PLACE_NUMBER, term->value);
    }
    if (!(term->traits & VARIES)) {
        return add_leaf(cut, reader, PLACE_CONSTANT, c_constant(cut->writer, term));
    }
    if (term->op == OP_BRANCH && cut->writes_branches) {
        wait_for(reader, cut->outputs[term->index]->level);
    }
    const int offset = term->op == OP_BRANCH ? cut->writer->system->n_slots : 0;
    return term->op == OP_TIME
               ? term
               : add_leaf(cut, reader, term->op == OP_SYMBOL ? PLACE_INDEX : PLACE_INPUT,
                          term->index + offset);
}

static const node *fetch(const cutter *cut, task *reader, int step) {
    const piece *read = &cut->pieces[step];
    if (read->cell) {
        wait_for(reader, read->level);
        return add_leaf(cut, reader, PLACE_WORK, read->cell - 1);
    }
    return read->shape ? read->shape : input_leaf(cut, reader, cut->plan->steps[step].term);
}

/* Gives its level. */
static int finish(cutter *cut, task *done, const node *value) {
    done->shape = dag_pair(cut->writer->system->graph, value, 0, done->shape);
    done->serial = cut->tasks.count;
    *JOB_PUSH(cut->writer->work, cut->tasks.items, cut->tasks.count) = done;
    return done->level;
}

static void shape_link(cutter *cut, const schedule_step *step, piece *link) {
    for (int k = 0; k < 2; k++) {
        task *term = link->terms[k];
        const int level = term ? finish(cut, term, fetch(cut, term, step->operand[k]))
                               : cut->pieces[step->operand[k]].level;
        link->level = level > link->level ? level : link->level;
    }
}

static void shape_step(cutter *cut, int i) {
    const schedule_step *step = &cut->plan->steps[i];
    piece *own = &cut->pieces[i];
    if (own->terms[1]) {
        shape_link(cut, step, own);
    } else if (step->operand[0] >= 0) {
        const node *operand[3] = {0};
        for (int k = 0; k < node_arity(step->term); k++) {
            const bool is_label = step->term->op == OP_SERIES && k == 1;
            operand[k] =
                is_label ? step->term->operand[k] : fetch(cut, own->owner, step->operand[k]);
        }
        own->shape =
            dag_intern(cut->writer->system->graph, step->term->op, step->term->index, operand);
        own->level = own->cell ? finish(cut, own->owner, own->shape) : 0;
    }
}

static int target_of(const c_function *function, int output) {
    return function->targets ? function->targets[output] : function->offset + output;
}

/* Where the results may overwrite the inputs, they wait in w until all are known. */
static void start_outputs(cutter *cut, const c_function *function) {
    for (int i = 0; i < function->count; i++) {
        task *store = start_task(cut, PLACE_RESULT, target_of(function, i));
        if (function->in_place) {
            store->level = INT_MAX;
            finish(cut, store, add_leaf(cut, store, PLACE_WORK, cut->tasks.n_cells));
            store = start_task(cut, PLACE_WORK, cut->tasks.n_cells++);
        }
        cut->outputs[i] = store;
        claim(cut, cut->plan->roots[i], store);
    }
}

static void count_terms(const cutter *cut, const bool *is_partial) {
    for (int i = 0; i < cut->plan->count; i++) {
        const int left = cut->plan->steps[i].operand[0];
        if (left >= 0 && node_is_sum(cut->plan->steps[i].term)) {
            cut->pieces[i].n_terms = is_partial[left] ? cut->pieces[left].n_terms + 1 : 2;
        }
    }
}

static int by_level_then_shape(const void *left, const void *right) {
    const task *a = *(const task *const *)left;
    const task *b = *(const task *const *)right;
    if (a->level != b->level) {
        return a->level < b->level ? -1 : 1;
    }
    return a->shape != b->shape ? a->shape->id - b->shape->id : a->serial - b->serial;
}

task_list cut_into_tasks(c_writer *writer, const c_function *function, const schedule *plan) {
    job *work = writer->work;
    cutter cut = {.writer = writer,
                  .plan = plan,
                  .pieces = JOB_NEW(work, piece, plan->count),
                  .outputs = JOB_NEW(work, task *, function->count),
                  .writes_branches = function->shape == C_SETTLE};
    const bool *is_partial = schedule_partial_sums(work, plan);
    count_terms(&cut, is_partial);
    start_outputs(&cut, function);
    assign_owners(&cut, is_partial);
    for (int output = 0, next = 0; output < function->count; output++) {
        for (; next <= plan->roots[output]; next++) {
            shape_step(&cut, next);
        }
        finish(&cut, cut.outputs[output], fetch(&cut, cut.outputs[output], plan->roots[output]));
    }
    if (cut.tasks.items) {
        qsort((void *)cut.tasks.items, (size_t)cut.tasks.count, sizeof(task *),
              by_level_then_shape);
    }
    return cut.tasks;
}

task *whole_task(c_writer *writer, const schedule *plan, int target) {
    cutter cut = {
        .writer = writer, .plan = plan, .pieces = JOB_NEW(writer->work, piece, plan->count)};
    task *whole = start_task(&cut, PLACE_RESULT, target);
    for (int i = 0; i < plan->count; i++) {
        cut.pieces[i].owner = whole;
        shape_step(&cut, i);
    }
    finish(&cut, whole, fetch(&cut, whole, plan->roots[0]));
    return whole;
}
