/* The two statements of a constraint: "algebraic E" declares a state, and "0 = ..." determines it.
 * They are paired in the order of the text, once all are read. */
#include "parser/dde/grammar.h"
#include "parser/dde/reader.h"

#include <string.h>

/* No other statement starts with this word and a name, so it need not be reserved. */
void mark_algebraic(statement *line) {
    token *first = line->tokens;
    if (is_word(first, "algebraic") && first[1].kind == TOKEN_NAME) {
        first->kind = TOKEN_ALGEBRAIC;
    } else if (first->kind == TOKEN_NUMBER && strcmp(first->text, "0") == 0 &&
               first[1].kind == '=') {
        first->kind = TOKEN_ZERO;
    }
}

void read_unknown(draft *work, const expr *name) {
    const spec_binding state = {
        .name = name->name, .where = name->where, .subscripts = name->subscripts};
    draft_add_algebraic(work, state, EQUATION_CONSTRAINT);
}

void read_constraint(draft *work, span where, expr *value) {
    work->constraints =
        add_binding(work, work->constraints, (spec_binding){.where = where, .value = value});
}
