/* Finds the elements that statements give. A clause is one "name[subscripts] = value". Its free
 * indices are those on the left, and it gives one element for each set of their values.
 *
 * Two clauses may give the same element, as x[i]' and x[1]' do at the end of a row. The one
 * whose elements all lie within the other's then holds, whatever their order in the text. Any
 * other overlap is an error. */
#include "parser/arrays/unroller.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *element_name(const unroller *pass, const char *array, int rank, const int *at) {
    char text[LIMIT_RANK * 16] = "";
    for (int k = 0, length = 0; k < rank; k++) {
        length += snprintf(text + length, sizeof text - (size_t)length, k ? ", %d" : "%d", at[k]);
    }
    return arena_printf(pass->work->memory, "%s[%s]", array, text);
}

static int by_place(const void *left, const void *right) {
    const int *a = left;
    const int *b = right;
    int k = 0;
    while (k < LIMIT_RANK - 1 && a[k] == b[k]) {
        k++;
    }
    return (a[k] > b[k]) - (a[k] < b[k]);
}

static int by_place_then_width(const void *left, const void *right) {
    const clause *a = ((const element *)left)->given_by;
    const clause *b = ((const element *)right)->given_by;
    const int order = by_place(left, right);
    if (order != 0) {
        return order;
    }
    return a->n_elements != b->n_elements ? a->n_elements - b->n_elements : a->origin - b->origin;
}

const element *find_element(element_list list, const int *at) {
    return bsearch(at, list.items, (size_t)list.count, sizeof(element), by_place);
}

static bool add_free(unroller *pass, clause *pattern, const spec_index *index, span where) {
    for (int k = 0; k < pattern->n_free; k++) {
        if (pattern->free[k] == index) {
            return true;
        }
    }
    if (pattern->n_free == LIMIT_RANK) {
        diagnose_error(pass->work->report, where, "a statement may run over at most %d indices",
                       LIMIT_RANK);
        return false;
    }
    pattern->free[pattern->n_free++] = index;
    const progress range = pass->ranges[index - pass->written->indices];
    if (range == UNDER_WAY) {
        diagnose_error(pass->work->report, index->where, "the range of '%s' depends on itself",
                       index->name);
    }
    return range == DONE;
}

bool gather_free(unroller *pass, clause *pattern, const expr *node, const scope *names) {
    const spec_index *index = find_index(pass, node);
    if (index != NULL && find_bound(names, index->name) == NULL) {
        return add_free(pass, pattern, index, node->where);
    }
    const bool is_sum = is_sum_over_indices(pass, node, names);
    for (int k = 0; is_sum && k < node->n_operands - 1; k++) {
        const char *name = summed_name(node, k)->name;
        names = name != NULL ? bind_name(pass, (scope){names, name, NULL, 0}) : names;
    }
    bool is_sound = node->subscripts == NULL || gather_free(pass, pattern, node->subscripts, names);
    for (int k = 0; is_sound && k < node->n_operands; k++) {
        is_sound = gather_free(pass, pattern, node->operands[k], names);
    }
    return is_sound;
}

long count_cases(const clause *pattern) {
    long count = 1;
    for (int k = 0; k < pattern->n_free && count <= LIMIT_UNROLLED; k++) {
        count *= index_size(pattern->free[k]);
    }
    return count;
}

const scope *bind_case(const unroller *pass, const clause *pattern, long position,
                       const scope *names) {
    long stride = count_cases(pattern);
    for (int k = 0; k < pattern->n_free; k++) {
        const spec_index *index = pattern->free[k];
        stride /= index_size(index);
        const long value = index->first + position / stride % index_size(index);
        names = bind_name(pass, (scope){names, index->name, index, (double)value});
    }
    return names;
}

static bool measure_clause(unroller *pass, clause *says, const scope *names) {
    enum {
        STEPS_PER_ELEMENT = 4
    };
    if (!gather_free(pass, says, says->written.subscripts, names) ||
        !spend(pass,
               STEPS_PER_ELEMENT *
                   (count_cases(says) < LIMIT_UNROLLED ? count_cases(says) : LIMIT_UNROLLED),
               says->written.where)) {
        return false;
    }
    says->n_elements = (int)count_cases(says);
    return true;
}

static bool place_elements(unroller *pass, clause *says, const scope *names, element *items) {
    const expr *subscripts = says->written.subscripts;
    for (int i = 0; i < says->n_elements; i++) {
        items[i] = (element){.given_by = says, .bound = bind_case(pass, says, i, names)};
        for (int k = 0; k < subscripts->n_operands; k++) {
            if (!whole_value(pass, subscripts->operands[k], items[i].bound, "a subscript",
                             &items[i].at[k])) {
                return false;
            }
        }
        items[i].name = element_name(pass, says->written.name, subscripts->n_operands, items[i].at);
    }
    return true;
}

/* `sorted` has every element of every clause. */
static bool lies_within(unroller *pass, clause *narrow, clause *wide, element_list sorted,
                        const element *own) {
    for (int k = 0; k < narrow->n_wider; k++) {
        if (narrow->wider[k] == wide->origin) {
            return true;
        }
    }
    for (int i = 0; i < narrow->n_elements; i++) {
        element wanted = own[i];
        wanted.given_by = wide;
        if (!bsearch(&wanted, sorted.items, (size_t)sorted.count, sizeof wanted,
                     by_place_then_width)) {
            return false;
        }
    }
    *ARENA_PUSH(pass->work->memory, narrow->wider, narrow->n_wider) = wide->origin;
    return narrow->n_elements < wide->n_elements;
}

static void report_overlap(const unroller *pass, const element *kept, const element *rival) {
    const span first = kept->given_by->written.where;
    const span second = rival->given_by->written.where;
    const bool in_order = first.start <= second.start;
    diagnose_error(pass->work->report, in_order ? second : first,
                   "%s is given twice, here and on line %d; a statement overrides another only if "
                   "it gives some of that one's elements and no others",
                   kept->name, in_order ? first.line : second.line);
}

/* own[k] are the elements of clauses[k]. */
static element_list keep_narrowest(unroller *pass, const clause *clauses, element *const *own,
                                   element_list sorted) {
    element_list kept = {0, ARENA_NEW(pass->work->memory, element, sorted.count)};
    for (const element *next = sorted.items; next < sorted.items + sorted.count; next++) {
        const element *last = &kept.items[kept.count > 0 ? kept.count - 1 : 0];
        if (kept.count == 0 || by_place(last, next) != 0) {
            kept.items[kept.count++] = *next;
        } else if (!lies_within(pass, last->given_by, next->given_by, sorted,
                                own[last->given_by - clauses])) {
            report_overlap(pass, last, next);
            return (element_list){0};
        }
    }
    return kept;
}

element_list list_elements(unroller *pass, clause *clauses, int count, const scope *names) {
    arena *memory = pass->work->memory;
    element **own = ARENA_NEW(memory, element *, count);
    int total = 0;
    for (int k = 0; k < count; k++) {
        if (!measure_clause(pass, &clauses[k], names)) {
            return (element_list){0};
        }
        own[k] = ARENA_NEW(memory, element, clauses[k].n_elements);
        if (!place_elements(pass, &clauses[k], names, own[k])) {
            return (element_list){0};
        }
        total += clauses[k].n_elements;
    }
    element_list sorted = {0, ARENA_NEW(memory, element, total)};
    for (int k = 0; k < count; k++) {
        memcpy(sorted.items + sorted.count, own[k],
               (size_t)clauses[k].n_elements * sizeof(element));
        sorted.count += clauses[k].n_elements;
    }
    qsort(sorted.items, (size_t)total, sizeof(element), by_place_then_width);
    return keep_narrowest(pass, clauses, own, sorted);
}

static void find_extent(declaration *array) {
    for (int i = 0; i < array->elements.count; i++) {
        const int *at = array->elements.items[i].at;
        for (int k = 0; k < array->rank; k++) {
            array->first[k] = i == 0 || at[k] < array->first[k] ? at[k] : array->first[k];
            array->last[k] = i == 0 || at[k] > array->last[k] ? at[k] : array->last[k];
        }
    }
}

bool declare_elements(unroller *pass, declaration *array) {
    if (array->listing == UNDER_WAY) {
        diagnose_error(pass->work->report, array->clauses->written.where,
                       "which elements '%s' has depends on '%s' itself", array->name, array->name);
    } else if (array->listing == NOT_STARTED) {
        array->listing = UNDER_WAY;
        array->elements = list_elements(pass, array->clauses, array->n_clauses, NULL);
        array->listing = array->elements.count > 0 ? DONE : FAULTY;
        find_extent(array);
    }
    return array->listing == DONE;
}

/* The entry of a list, or of a list of lists, at the element's place along each index. */
static const expr *listed_value(unroller *pass, const element *item) {
    const clause *says = item->given_by;
    const expr *value = says->written.value;
    for (int k = 0; k < says->n_free && is_list(value); k++) {
        const spec_index *index = says->free[k];
        if (value->n_operands != index_size(index)) {
            diagnose_error(pass->work->report, value->where,
                           "this list has %d entries, but '%s' takes %d values", value->n_operands,
                           index->name, index_size(index));
            return NULL;
        }
        value = value->operands[(int)find_bound(item->bound, index->name)->value - index->first];
    }
    return value;
}

/* NaN after an error. */
static double number_from_file(unroller *pass, const element *item) {
    clause *says = item->given_by;
    long place = 0;
    for (int k = 0; k < says->n_free; k++) {
        const spec_index *index = says->free[k];
        place = place * index_size(index) + (long)find_bound(item->bound, index->name)->value -
                index->first;
    }
    if (!says->is_read) {
        says->numbers =
            read_array(pass->work, says->written.value, says->n_free, says->free, &pass->labels);
        says->is_read = true;
    }
    return says->numbers != NULL ? says->numbers[place] : NAN;
}

const expr *element_value(unroller *pass, const element *item) {
    const expr *written = item->given_by->written.value;
    if (!is_data_call(written)) {
        return listed_value(pass, item);
    }
    const double number = number_from_file(pass, item);
    return isnan(number) ? NULL : draft_constant(pass->work, number, written->where);
}

bool is_absent(unroller *pass, const element *item) {
    const clause *says = item->given_by;
    return says->n_free == 2 && is_data_call(says->written.value) &&
           find_declaration(pass, says->written.name)->kind == EXPR_PARAM &&
           !pass->written->params[says->origin].is_delay && number_from_file(pass, item) == 0;
}
