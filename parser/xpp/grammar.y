/* One line of an XPPAUT file. The precedence is that of XPPAUT 6.11: comparisons bind as tightly
 * as powers, '&' as a product and '|' as a sum, and all group from the left. */
%require "3.6"
%define api.pure full
%define api.prefix {ode_grammar_}
%define api.token.prefix {ODE_}
%define api.value.type union
%define api.location.type {span}
%define parse.error custom
%define parse.lac full
%locations
%expect 0
%param {ode_file *file}

%code requires {
#include "parser/xpp/reader.h"
}

%code {
#define YYLLOC_DEFAULT SPAN_OF_RULE
#define WORK (file->work)
#define ARITHMETIC(kind, left, right, inverted) \
    draft_chain(WORK, kind, ode_term(file, left), ode_term(file, right), inverted)

static int yylex(ODE_GRAMMAR_STYPE *value, span *where, ode_file *file) {
    return statement_next(&file->line, &value->ODE_NAME, where);
}

/* With custom errors this is reached only when the parser's stack is full. */
static void yyerror(const span *where, const ode_file *file, const char *message) {
    (void)message;
    draft_too_deep(WORK, *where);
}
}

%token END 0
%token <const token *> NAME NUMBER INT '+' '-' ';'
%token WIENER PAR CONSTANT INIT AUX GLOBAL TABLE SPECIAL VOLTERRA SOLVE OF
%token IF THEN ELSE NOT LESS_EQUAL GREATER_EQUAL EQUAL NOT_EQUAL
%token COMMENT INCLUDE UNKNOWN BRACKET BLOCK

%type <expr *> expr open_call arguments signed
%type <binding_list> events

%left '+' '-' '|'
%left '*' '/' '&' NOT
%left '^' '<' '>' LESS_EQUAL GREATER_EQUAL EQUAL NOT_EQUAL

%%

statement
    : PAR values
    | CONSTANT values
    | INIT values
    | WIENER values
    | '!' NAME '=' expr         { draft_add_param(WORK, ode_declare(file, ode_binding($2, $4)), false); }
    | AUX NAME '=' expr         { file->auxiliaries = add_binding(WORK, file->auxiliaries, ode_binding($2, $4)); }
    | NAME '\'' '=' expr        { ode_read_state(file, ode_binding($1, $4)); }
    | NAME '/' NAME '=' expr    { ode_read_quotient(file, $1, $3, $5); }
    | NAME '=' expr             { ode_read_definition(file, $1, draft_name(WORK, $1), $3); }
    | NAME '(' arguments ')' '=' expr                   { ode_read_definition(file, $1, $3, $6); }
    | VOLTERRA NAME '=' expr    { ode_read_volterra(file, ode_binding($2, $4)); }
    | SPECIAL NAME '=' expr     { ode_read_special(file, ode_binding($2, $4)); }
    | SOLVE NAME                { ode_read_unknown(file, ode_binding($2, draft_constant(WORK, 0, @2))); }
    | SOLVE NAME '=' expr       { ode_read_unknown(file, ode_binding($2, $4)); }
    | NUMBER '=' expr           { ode_read_constraint(file, $1, $3); }
    | TABLE NAME '%' signed signed signed expr          { ode_read_table(file, $2, $4, $5, $6, $7); }
    | GLOBAL signed expr '{' events end_of_events       { ode_read_global(file, $2, $3, $5); }
    | GLOBAL signed '{' expr '}' '{' events end_of_events { ode_read_global(file, $2, $4, $7); }
    ;

values
    : value
    | values value
    | values ','
    | values ';'                { ode_read_semicolon(file, $2); }
    ;

value
    : NAME                      { ode_read_value(file, ode_binding($1, draft_constant(WORK, 0, @1))); }
    | NAME '=' signed           { ode_read_value(file, ode_binding($1, $3)); }
    ;

signed
    : NUMBER                    { $$ = ode_signed(file, NULL, $1); }
    | '+' NUMBER                { $$ = ode_signed(file, $1, $2); }
    | '-' NUMBER                { $$ = ode_signed(file, $1, $2); }
    ;

arguments
    : expr                      { $$ = draft_unary(WORK, EXPR_NAME, $1, @1); }
    | arguments ',' expr        { $$ = draft_append(WORK, $1, $3); }
    ;

events
    : NAME '=' expr             { $$ = add_binding(WORK, (binding_list){0}, ode_binding($1, $3)); }
    | events ';' NAME '=' expr  { $$ = add_binding(WORK, $1, ode_binding($3, $5)); }
    ;

end_of_events: '}' | ';' '}';

expr
    : NUMBER                    { $$ = draft_number(WORK, $1); }
    | NAME                      { $$ = ode_reference(file, $1); }
    | open_call ')'             { $$ = ode_call(file, draft_at($1, @$)); }
    | NAME '\''                 { $$ = ode_primed(file, $1, @$); }
    | open_call ')' OF '(' expr ')' { $$ = ode_sum(file, $1, $5, @$); }
    | INT '{' expr '}'          { $$ = ode_integral(file, $1, $3, NULL, @$); }
    | INT '{' expr '#' expr '}' { $$ = ode_integral(file, $1, $3, $5, @$); }
    | '(' expr ')'              { $$ = draft_at($2, @$); }
    | IF '(' expr ')' THEN '(' expr ')' ELSE '(' expr ')' {
          $$ = draft_at(draft_append(WORK, draft_binary(WORK, EXPR_IF, $3, $7), $11), @$);
      }
    | expr '+' expr             { $$ = ARITHMETIC(EXPR_SUM, $1, $3, false); }
    | expr '-' expr             { $$ = ARITHMETIC(EXPR_SUM, $1, $3, true); }
    | expr '*' expr             { $$ = ARITHMETIC(EXPR_PRODUCT, $1, $3, false); }
    | expr '/' expr             { $$ = ARITHMETIC(EXPR_PRODUCT, $1, $3, true); }
    | expr '|' expr             { $$ = draft_chain(WORK, EXPR_OR, $1, $3, false); }
    | expr '&' expr             { $$ = draft_chain(WORK, EXPR_AND, $1, $3, false); }
    | '-' expr %prec NOT        { $$ = draft_unary(WORK, EXPR_NEGATE, ode_term(file, $2), @$); }
    | '+' expr %prec NOT        { $$ = draft_at($2, @$); }
    | NOT expr                  { $$ = draft_unary(WORK, EXPR_NOT, $2, @$); }
    | expr '^' expr             { $$ = draft_binary(WORK, EXPR_POWER, ode_term(file, $1), $3); }
    | expr '<' expr             { $$ = draft_binary(WORK, EXPR_LESS, $1, $3); }
    | expr '>' expr             { $$ = draft_binary(WORK, EXPR_GREATER, $1, $3); }
    | expr LESS_EQUAL expr      { $$ = draft_binary(WORK, EXPR_LESS_EQUAL, $1, $3); }
    | expr GREATER_EQUAL expr   { $$ = draft_binary(WORK, EXPR_GREATER_EQUAL, $1, $3); }
    | expr EQUAL expr           { $$ = draft_binary(WORK, EXPR_EQUAL, $1, $3); }
    | expr NOT_EQUAL expr       { $$ = draft_binary(WORK, EXPR_NOT_EQUAL, $1, $3); }
    ;

open_call
    : NAME '(' expr             { $$ = draft_append(WORK, draft_name(WORK, $1), $3); }
    | open_call ',' expr        { $$ = draft_append(WORK, $1, $3); }
    ;

%%

static int yyreport_syntax_error(const yypcontext_t *context, ode_file *file) {
    (void)context;
    explain_ode_error(file);
    return 0;
}
