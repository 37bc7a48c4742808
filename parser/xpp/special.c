/* XPPAUT's special sums over a row of variables, with weights from a table. Element j of each is a
 * sum of terms weight*u_k, or weight*f(u_k, v_j), and becomes a let called NAME_j. */
#include "parser/text/ceilings.h"
#include "parser/xpp/rewrite.h"

#include <stdlib.h>
#include <string.h>

typedef enum {
    CONVOLUTION, /* conv(ends, n, m, w, u): k from j - m to j + m */
    SPARSE,      /* sparse(n, m, w, l, u): m values of k for each j, from the table l */
    MATRIX       /* mmult(m, n, w, u): k from 0 to m - 1 */
} network_kind;

typedef struct ode_network {
    network_kind kind;
    char ends; /* 'e' mirrors the row, 'p' closes it to a ring, and '0' leaves out what is beyond */
    int n, m;
    const ode_table *weights, *sources;
    const expr *first;
    const expr *other, *function; /* v and f, or NULL */
    const char **elements;        /* the names of those that are defined so far */
} network;

/* The places of the arguments; `first` is the last, unless v and f follow it. */
static const struct form {
    const char *name, *usage;
    network_kind kind;
    int n, m, weights, first;
} forms[] = {
    {"conv", "even,n,m,w,u0", CONVOLUTION, 1, 2, 3, 4},
    {"sparse", "n,m,w,l,u0", SPARSE, 0, 1, 2, 4},
    {"mmult", "m,n,w,u0", MATRIX, 1, 0, 2, 3},
    {0},
};

static int terms_per_element(const network *net) {
    return net->kind == CONVOLUTION ? 2 * net->m + 1 : net->m;
}

static const ode_table *find_table(rewriter *pass, const expr *name, const network *net) {
    const long needed = (long)terms_per_element(net) * (net->kind == CONVOLUTION ? 1 : net->n);
    for (int i = 0; i < pass->file->n_tables; i++) {
        const ode_table *item = &pass->file->tables[i];
        if (is_named(name, item->name) && item->count >= needed) {
            return item;
        }
    }
    rewrite_fail(pass, name->where, "this must name a table with at least %ld entries", needed);
    return NULL;
}

static char ends_of(const expr *word) {
    if (word->kind == EXPR_NUMBER) {
        return word->number == 0 ? '0' : '?';
    }
    return (char)(word->kind != EXPR_NAME ? '?' : *word->name == 'z' ? '0' : *word->name);
}

static bool read_arguments(rewriter *pass, const expr *call, const struct form *form,
                           network *net) {
    expr *const *given = call->operands;
    net->kind = form->kind;
    net->ends = ends_of(given[0]);
    net->first = given[form->first];
    if (!whole_part(pass, given[form->n], "a size", &net->n) ||
        !whole_part(pass, given[form->m], "a size", &net->m)) {
        return false;
    }
    if (net->n < 1 || net->n > LIMIT_PARAMS || net->m < 1 ||
        (form->kind == CONVOLUTION && strchr("ep0", net->ends) == NULL)) {
        rewrite_fail(
            pass, call->where,
            "the sizes must be from 1 to %d, and the ends of a convolution even, periodic or 0",
            LIMIT_PARAMS);
        return false;
    }
    net->weights = find_table(pass, given[form->weights], net);
    net->sources =
        form->kind == SPARSE ? find_table(pass, given[form->weights + 1], net) : net->weights;
    net->elements = ARENA_NEW(pass->work->memory, const char *, net->n);
    return net->weights != NULL && net->sources != NULL;
}

/* The form that has this name, with or without an f before it; or NULL. */
static const struct form *form_named(const char *name) {
    const struct form *form = forms;
    while (form->name != NULL && strcmp(name + (*name == 'f'), form->name) != 0) {
        form++;
    }
    return form->name != NULL ? form : NULL;
}

bool ode_is_special_sum(const char *name) {
    return form_named(name) != NULL;
}

/* Of a call that ode_is_special_sum() has accepted. NULL after an error. */
static network *read_network(rewriter *pass, const expr *call) {
    const struct form *form = form_named(call->name);
    const bool has_function = *call->name == 'f';
    const int count = form->first + (has_function ? 3 : 1);
    if (call->n_operands != count || call->operands[count - 1]->kind != EXPR_NAME) {
        rewrite_fail(pass, call->where, "write %s(%s%s)", call->name, form->usage,
                     has_function ? ",v0,f" : "");
        return NULL;
    }
    network *net = ARENA_NEW(pass->work->memory, network, 1);
    net->other = has_function ? call->operands[count - 2] : NULL;
    net->function = has_function ? call->operands[count - 1] : NULL;
    return read_arguments(pass, call, form, net) ? net : NULL;
}

/* The k of term i in element j; negative if it is left out. */
static int source_of(rewriter *pass, const network *net, int j, int i) {
    const int n = net->n;
    int k = j + i - net->m;
    if (net->kind != CONVOLUTION) {
        const bool is_listed =
            net->kind == SPARSE && whole_part(pass, table_entry(pass, net->sources, j * net->m + i),
                                              "an entry of a table of places", &k);
        return is_listed ? k : i;
    }
    if (net->ends == 'e') {
        return abs(k) < n ? abs(k) : abs(k) < 2 * n ? abs(2 * n - 2 - abs(k)) : -1;
    }
    return net->ends == 'p' ? (k % n + n) % n : k < n ? k : -1;
}

static expr *element_of(rewriter *pass, const network *net, int j) {
    expr *total = NULL;
    for (int i = 0; i < terms_per_element(net) && rewrite_spend(pass) && !pass->file->refused;
         i++) {
        const int k = source_of(pass, net, j, i);
        if (k < 0) {
            continue;
        }
        expr *input = shifted_variable(pass, net->first, k);
        if (net->function != NULL) {
            input = draft_append(pass->work, new_call(pass, net->function->name, input),
                                 shifted_variable(pass, net->other, j));
        }
        expr *weight =
            table_entry(pass, net->weights, net->kind == CONVOLUTION ? i : j * net->m + i);
        total = plus_multiple(pass, total, weight, input, false);
    }
    return total != NULL ? total : new_number(pass, 0);
}

static expr *use_of(rewriter *pass, const ode_special *item, const expr *use) {
    network *net = item->network;
    int j = 0;
    if (net == NULL || !whole_part(pass, use->operands[0], "the place in a special sum", &j)) {
        return new_number(pass, 0);
    }
    if (use->n_operands != 1 || j < 0 || j >= net->n) {
        return rewrite_fail(pass, use->where, "'%s' takes one argument, from 0 to %d", use->name,
                            net->n - 1);
    }
    if (net->elements[j] == NULL) {
        const span outer = pass->here;
        pass->here = item->given.where;
        net->elements[j] =
            unused_name(pass, arena_printf(pass->work->memory, "%s_%d", use->name, j));
        add_definition(pass, net->elements[j], NULL, element_of(pass, net, j));
        pass->here = outer;
    }
    return draft_at(new_name(pass, net->elements[j]), use->where);
}

expr *special_element(rewriter *pass, const expr *use) {
    for (int i = 0; i < pass->file->n_specials; i++) {
        ode_special *item = &pass->file->specials[i];
        if (is_named(use, item->given.name)) {
            item->network =
                item->network != NULL ? item->network : read_network(pass, item->given.value);
            return use_of(pass, item, use);
        }
    }
    return NULL;
}
