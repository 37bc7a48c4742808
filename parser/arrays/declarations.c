/* The names of a spec with arrays: what it declares, its indices, and what is bound where. */
#include "parser/arrays/unroller.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    expr_kind kind;
    clause says;
} mention;

static int by_name_then_place(const void *left, const void *right) {
    const spec_binding *a = &((const mention *)left)->says.written;
    const spec_binding *b = &((const mention *)right)->says.written;
    const int order = strcmp(a->name, b->name);
    return order != 0 ? order : a->where.start - b->where.start;
}

static mention mention_of(expr_kind kind, int origin, spec_binding written, const spec_let *let) {
    return (mention){kind, {.written = written, .let = let, .origin = origin}};
}

static int list_mentions(const spec *model, mention *all) {
    int count = 0;
    for (int i = 0; i < model->n_states; i++) {
        const spec_state *it = &model->states[i];
        all[count++] =
            mention_of(EXPR_STATE, i,
                       (spec_binding){it->name, it->where, 0, it->equation, it->subscripts}, NULL);
    }
    for (int i = 0; i < model->n_params; i++) {
        const spec_param *it = &model->params[i];
        all[count++] = mention_of(
            EXPR_PARAM, i, (spec_binding){it->name, it->where, 0, it->definition, it->subscripts},
            NULL);
    }
    for (int i = 0; i < model->n_lets; i++) {
        const spec_let *it = &model->lets[i];
        all[count++] = mention_of(
            EXPR_LET, i, (spec_binding){it->name, it->where, 0, it->body, it->subscripts}, it);
    }
    return count;
}

static int rank_of(const mention *it) {
    const expr *subscripts = it->says.written.subscripts;
    return subscripts != NULL ? subscripts->n_operands : 0;
}

/* The checker reports a scalar that is declared twice. */
static void add_clause(unroller *pass, declaration *known, const mention *next) {
    const span where = next->says.written.where;
    const int rank = rank_of(next);
    if (rank > LIMIT_RANK) {
        diagnose_error(pass->work->report, where, "an array may have at most %d subscripts",
                       LIMIT_RANK);
        known->listing = FAULTY;
    } else if (rank != known->rank || (rank > 0 && next->kind != known->kind)) {
        diagnose_error(pass->work->report, where,
                       "'%s' is already declared %s, on line %d; remove or rename one", known->name,
                       next->kind != known->kind ? "as something else"
                                                 : "with another number of subscripts",
                       known->clauses->written.where.line);
        known->listing = FAULTY;
    }
    *ARENA_PUSH(pass->work->memory, known->clauses, known->n_clauses) = next->says;
}

static void check_index_names(unroller *pass) {
    const spec *model = pass->written;
    for (int i = 0; i < model->n_indices && spend(pass, i, model->indices[i].where); i++) {
        const spec_index *index = &model->indices[i];
        const declaration *other = find_declaration(pass, index->name);
        int line = other != NULL ? other->clauses->written.where.line : 0;
        for (int k = 0; k < i; k++) {
            line = strcmp(model->indices[k].name, index->name) == 0 ? model->indices[k].where.line
                                                                    : line;
        }
        if (line > 0) {
            diagnose_error(pass->work->report, index->where,
                           "'%s' is also declared on line %d; rename one", index->name, line);
        }
    }
}

void list_declarations(unroller *pass) {
    const spec *model = pass->written;
    arena *memory = pass->work->memory;
    mention *all = ARENA_NEW(memory, mention, model->n_states + model->n_params + model->n_lets);
    const int count = list_mentions(model, all);
    qsort(all, (size_t)count, sizeof *all, by_name_then_place);
    pass->declarations = ARENA_NEW(memory, declaration, count);
    for (int i = 0; i < count; i++) {
        const char *name = all[i].says.written.name;
        if (i == 0 || strcmp(name, all[i - 1].says.written.name) != 0) {
            pass->declarations[pass->n_declarations++] =
                (declaration){.name = name, .kind = all[i].kind, .rank = rank_of(&all[i])};
        }
        add_clause(pass, &pass->declarations[pass->n_declarations - 1], &all[i]);
    }
    pass->ranges = ARENA_NEW(memory, progress, model->n_indices);
    check_index_names(pass);
}

static int by_name(const void *name, const void *entry) {
    return strcmp(name, ((const declaration *)entry)->name);
}

declaration *find_declaration(const unroller *pass, const char *name) {
    return bsearch(name, pass->declarations, (size_t)pass->n_declarations, sizeof(declaration),
                   by_name);
}

bool is_faulty_name(const unroller *pass, const char *name) {
    return word_index(name, pass->work->faulty_names, pass->work->n_faulty_names) >= 0;
}

const scope *find_bound(const scope *names, const char *name) {
    while (names != NULL && strcmp(names->name, name) != 0) {
        names = names->outer;
    }
    return names;
}

const scope *bind_name(const unroller *pass, scope binding) {
    scope *kept = ARENA_NEW(pass->work->memory, scope, 1);
    *kept = binding;
    return kept;
}

const scope *bind_arguments(const unroller *pass, const spec_let *let, const scope *names) {
    for (int k = 0; let != NULL && k < let->n_arguments; k++) {
        names = bind_name(pass, (scope){names, let->arguments[k], NULL, NAN});
    }
    return names;
}

static bool work_out_range(unroller *pass, spec_index *index) {
    static const char what[] = "the range of an index";
    if (!whole_value(pass, index->from, NULL, what, &index->first) ||
        !whole_value(pass, index->to, NULL, what, &index->last)) {
        return false;
    }
    if (index->first > index->last) {
        diagnose_error(pass->work->report, span_between(index->from->where, index->to->where),
                       "the range %d:%d is empty", index->first, index->last);
    }
    return index->first <= index->last;
}

const spec_index *find_index(unroller *pass, const expr *node) {
    const bool is_plain = node->kind == EXPR_NAME && node->subscripts == NULL;
    for (int i = 0; is_plain && i < pass->written->n_indices; i++) {
        spec_index *index = &pass->written->indices[i];
        if (strcmp(index->name, node->name) != 0) {
            continue;
        }
        if (pass->ranges[i] == NOT_STARTED) {
            pass->ranges[i] = UNDER_WAY;
            pass->ranges[i] = work_out_range(pass, index) ? DONE : FAULTY;
        }
        return index;
    }
    return NULL;
}

bool spend(unroller *pass, long steps, span where) {
    const bool had_room = pass->steps <= LIMIT_UNROLLED;
    pass->steps += had_room ? steps : 0;
    if (had_room && pass->steps > LIMIT_UNROLLED) {
        diagnose_error(pass->work->report, where,
                       "written out, the arrays and sums have more terms than the limit of %d; "
                       "sum over neighbours only, or give a shared sum a name with 'let'",
                       LIMIT_UNROLLED);
    }
    return pass->steps <= LIMIT_UNROLLED;
}
