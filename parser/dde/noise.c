/* The `noise` statement. Each noise is held as a let whose body is an EXPR_NOISE, so that it is
 * named, subscripted and looked up like any other term. */
#include "parser/dde/grammar.h"
#include "parser/dde/reader.h"

#include <strings.h>

/* No other statement starts with this word and a name, so the word need not be reserved. */
void mark_noise(statement *line) {
    if (is_word(line->tokens, "noise") && line->tokens[1].kind == TOKEN_NAME) {
        line->tokens->kind = TOKEN_NOISE;
    }
}

void read_noises(draft *work, const expr *names, const token *sense) {
    const bool is_stratonovich = sense != NULL && strcasecmp(sense->text, "stratonovich") == 0;
    if (sense != NULL && !is_stratonovich && strcasecmp(sense->text, "ito") != 0) {
        diagnose_error(work->report, sense->where,
                       "a noise is in the sense of 'ito' or 'stratonovich'; between the names of "
                       "noises, write a comma");
        draft_add_faulty_name(work, sense->text);
    }
    for (int i = 0; i < names->n_operands; i++) {
        draft_add_noise(work, names->operands[i], is_stratonovich);
    }
}
