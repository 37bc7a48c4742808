/* A number that the spec gives as a formula in indices, such as 1 + 0.1*i, is worked out by that
 * formula when the program starts. Any other is listed. */
#include "codegen/loops/numbers.h"

#include "codegen/loops/loops.h"
#include "codegen/lower/expand.h"

#include <string.h>

enum {
    LARGEST_FORMULA = 200, /* in operations; a sum over an array would be as long as the array */
    LONGEST_START = 8,     /* operands at the start of a sum or product that form a term */
    FEWEST_TERMS = 5       /* of a sequence that is worth a loop */
};

typedef struct {
    expr tree; /* which may be the first operands of a longer one */
    double value;
} term;

/* The instances of one formula in the text. */
typedef struct {
    int count;
    term *terms;
    int start; /* in numbers[], from 1; 0 until one of them is needed */
} sequence;

typedef struct {
    sequence *within;
    int offset;
} source;

typedef struct {
    double value;
    const node *formula; /* NULL if it is listed */
} entry;

struct number_pool {
    c_writer *writer;
    int count;
    entry *entries;
    map by_place, by_value, listed; /* sequences, sources, and places in numbers[] */
    int n_sequences;
    sequence **sequences;
    expander plain, symbolic;
    bool is_closed; /* to all but listed numbers */
};

static map_key value_key(double value) {
    map_key key = {{0}};
    memcpy(key.words, &value, sizeof value);
    return key;
}

static void add_term(struct number_pool *pool, expr tree) {
    job *work = pool->writer->work;
    const map_key key = {
        {(uint64_t)tree.where.start, (uint64_t)tree.where.end, (uint64_t)tree.n_operands}};
    const int index = map_number(work, &pool->by_place, key);
    if (index == pool->n_sequences) {
        *JOB_PUSH(work, pool->sequences, pool->n_sequences) = JOB_NEW(work, sequence, 1);
    }
    sequence *list = pool->sequences[index];
    term *added = JOB_PUSH(work, list->terms, list->count);
    added->tree = tree;
    added->value = expand(&pool->plain, &tree)->value;
    work->where = NULL;
}

/* Of a tree that depends on nothing; -1 if it is too large. */
static int count_indices(const expr *tree, int *room) {
    int count = tree->is_index;
    for (int k = 0; k < tree->n_operands && count >= 0; k++) {
        const int more = --*room > 0 ? count_indices(tree->operands[k], room) : -1;
        count = more < 0 ? -1 : count + more;
    }
    return count;
}

static void consider(struct number_pool *pool, expr tree, int n_operands) {
    tree.n_operands = n_operands;
    tree.uses = 0;
    if (count_indices(&tree, &(int){LARGEST_FORMULA}) > 0) {
        add_term(pool, tree);
    }
}

/* The parts that hold indices and depend on nothing else. In 0.1*i*x those are 0.1*i and i. */
static void find_terms(struct number_pool *pool, const expr *tree) {
    if (!tree) {
        return;
    }
    if (tree->uses == 0) {
        consider(pool, *tree, tree->n_operands);
    }
    const bool is_chain = tree->kind == EXPR_SUM || tree->kind == EXPR_PRODUCT;
    for (int k = 1; is_chain && k < tree->n_operands - 1 && k < LONGEST_START &&
                    (tree->operands[k - 1]->uses | tree->operands[k]->uses) == 0;
         k++) {
        consider(pool, *tree, k + 1);
    }
    for (int k = 0; k < tree->n_operands; k++) {
        find_terms(pool, tree->operands[k]);
    }
}

static void survey_spec(struct number_pool *pool, const spec *given) {
    for (int i = 0; i < given->n_params; i++) {
        find_terms(pool, given->params[i].definition);
    }
    for (int i = 0; i < given->n_lets; i++) {
        find_terms(pool, given->lets[i].body);
    }
    for (int i = 0; i < given->n_states; i++) {
        const spec_state *it = &given->states[i];
        const expr *parts[] = {it->equation, it->history, it->initial,
                               it->guess,    it->lower,   it->upper};
        for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) {
            find_terms(pool, parts[k]);
        }
    }
}

static void note_source(struct number_pool *pool, double value, source place) {
    job *work = pool->writer->work;
    source *kept = JOB_NEW(work, source, 1);
    *kept = place;
    map_put(work, &pool->by_value, value_key(value), kept);
}

static struct number_pool *open_pool(c_writer *writer) {
    struct number_pool *pool = JOB_NEW(writer->work, struct number_pool, 1);
    pool->writer = writer;
    pool->plain = (expander){.graph = writer->system->graph, .source = writer->system->source};
    pool->plain.lags = JOB_NEW(writer->work, lag_table, 1);
    pool->plain.lags->terms.graph = writer->system->graph;
    pool->symbolic = pool->plain;
    pool->symbolic.keeps_indices = true;
    survey_spec(pool, writer->system->source);
    for (int i = 0; i < pool->n_sequences; i++) {
        sequence *list = pool->sequences[i];
        for (int k = 0; list->count >= FEWEST_TERMS && k < list->count; k++) {
            if (!map_get(&pool->by_value, value_key(list->terms[k].value))) {
                note_source(pool, list->terms[k].value, (source){list, k});
            }
        }
    }
    return pool;
}

static int append(struct number_pool *pool, double value, const node *formula) {
    *JOB_PUSH(pool->writer->work, pool->entries, pool->count) = (entry){value, formula};
    return pool->count - 1;
}

static void place_sequence(struct number_pool *pool, sequence *list) {
    list->start = pool->count + 1;
    for (int k = 0; k < list->count; k++) {
        const node *formula = expand(&pool->symbolic, &list->terms[k].tree);
        append(pool, list->terms[k].value, formula->size <= LARGEST_FORMULA ? formula : NULL);
    }
    pool->writer->work->where = NULL;
}

static int listed_place(struct number_pool *pool, double value) {
    const int *known = map_get(&pool->listed, value_key(value));
    if (known) {
        return *known;
    }
    int *place = JOB_NEW(pool->writer->work, int, 1);
    map_put(pool->writer->work, &pool->listed, value_key(value), place);
    return *place = append(pool, value, NULL);
}

static int look_up(struct number_pool *pool, double value) {
    const source *found = map_get(&pool->by_value, value_key(value));
    if (!found) {
        return listed_place(pool, value);
    }
    if (!found->within->start) {
        place_sequence(pool, found->within);
    }
    return found->within->start - 1 + found->offset;
}

int pooled_number(c_writer *writer, double value, number_cursor *cursor) {
    if (!writer->numbers) {
        writer->numbers = open_pool(writer);
    }
    struct number_pool *pool = writer->numbers;
    if (pool->is_closed) {
        return listed_place(pool, value);
    }
    int place = -1;
    const int guesses[] = {cursor->place + cursor->step, cursor->place + 1, cursor->place};
    for (size_t i = 0; place < 0 && i < sizeof guesses / sizeof *guesses; i++) {
        const int guess = guesses[i];
        place =
            guess >= 0 && guess < pool->count && pool->entries[guess].value == value ? guess : -1;
    }
    place = place < 0 ? look_up(pool, value) : place;
    *cursor = (number_cursor){place, place - cursor->place};
    return place;
}

const char *print_number_loops(c_writer *writer) {
    struct number_pool *pool = writer->numbers;
    const int count = pool ? pool->count : 0;
    const node **formulas = JOB_NEW(writer->work, const node *, count);
    bool has_any = false;
    for (int i = 0; i < count; i++) {
        formulas[i] = pool->entries[i].formula;
        has_any |= formulas[i] != NULL;
    }
    if (!has_any) {
        return "";
    }
    pool->is_closed = true;
    print_sequences(writer, "fill_numbers", formulas, count);
    return "    fill_numbers();\n";
}

void declare_numbers(buffer *out, const c_writer *writer) {
    const struct number_pool *pool = writer->numbers;
    if (!pool) {
        return;
    }
    int n_listed = 0;
    buffer_printf(out, "static double numbers[%d]", pool->count);
    for (int i = 0; i < pool->count; i++) {
        if (!pool->entries[i].formula) {
            buffer_puts(out, n_listed == 0 ? " = {\n    " : n_listed % 4 ? ", " : ",\n    ");
            if (i > 0 && pool->entries[i - 1].formula) {
                buffer_printf(out, "[%d] = ", i);
            }
            buffer_puts(out, c_number(writer, pool->entries[i].value));
            n_listed++;
        }
    }
    buffer_puts(out, n_listed > 0 ? "};\n\n" : ";\n\n");
}

uint64_t digest_of_numbers(const c_writer *writer) {
    map_key digest = {{0}};
    for (int i = 0; writer->numbers && i < writer->numbers->count; i++) {
        digest.words[1] = value_key(writer->numbers->entries[i].value).words[0];
        digest.words[0] = map_hash(digest);
    }
    return digest.words[0];
}
