/* Reading a .dde file: the lexer lists the tokens, layout.c cuts them into statements, and the
 * grammar parses each statement apart, so that one fault never hides the next. */
#ifndef PARSER_DDE_READER_H
#define PARSER_DDE_READER_H

#include "parser/tree/statement.h"

/* "head = value", where the head is a name that may have operands. */
typedef struct {
    expr *head;
    expr *value;
} assignment;

/* layout.c */
void read_spec(draft *work);

/* The whole text as one expression with its names unresolved; NULL after an error. */
expr *read_expression(diagnostics *report);

/* lexer.l */
token_list scan_spec(diagnostics *report);

/* layout.c. TOKEN_NAME if the word is not reserved. */
int keyword_kind(const char *word);
bool starts_statement(int kind);
bool ends_operand(int kind);
bool is_word(const token *at, const char *word);

/* mistakes.c: reports why the grammar cannot take the token at `position`. */
void explain_syntax_error(const statement *line, int position, const char *expected);

/* statements.c: the grammar's actions. */
spec_binding plain_binding(draft *work, assignment item);
void read_let(draft *work, assignment item);
void read_setting(draft *work, setting_kind kind, assignment item);
void read_domain(draft *work, const expr *state, const token *open, expr *lower, expr *upper,
                 const token *close);
void read_equation(draft *work, const expr *state, const expr *time, expr *value);
void read_quotient_equation(draft *work, assignment item, const token *denominator);
void read_bare_assignment(draft *work, assignment item);
void read_claim(const statement *line, binding_list items, binding_list settings);
expr *read_raised_call(draft *work, expr *call, expr *exponent);

/* algebraic.c. The first gives the start of either statement a kind of its own. */
void mark_algebraic(statement *line);
void read_unknown(draft *work, const expr *name);
void read_constraint(draft *work, span where, expr *value);

/* memory.c: `call` is integral(integrand), and the result spans as much. */
expr *read_integral(draft *work, expr *call, const token *age, expr *lower, expr *upper);
expr *read_derivative(draft *work, expr *state, expr *time, span where);

/* space.c. The second readies such a statement for the grammar, or else reports why not. */
bool is_about_space(const statement *line);
bool mark_space(statement *line);
void read_axis(draft *work, const token *position, expr *from, expr *to, bool is_cyclic);
void read_condition(draft *work, spec_condition side, expr *left, expr *right);

/* noise.c. The first readies a statement for the grammar, if it is of this kind. */
void mark_noise(statement *line);
void read_noises(draft *work, const expr *names, const token *sense);

/* subscripts.c */
void mark_arrays(statement *lines, int count);
expr *read_element(draft *work, const token *name, expr *subscripts, span where);
expr *read_range(draft *work, const token *name, expr *from, expr *to);
void read_indices(draft *work, const expr *names, expr *from, expr *to, bool is_cyclic);

#endif
