/* One statement of a .dde file. All three kinds of bracket arrive as '(' and ')'. */
%require "3.6"
%define api.pure full
%define api.prefix {spec_grammar_}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {span}
%define parse.error custom
%define parse.lac full
%locations
%expect 0
%param {statement *line}

%code requires {
#include "parser/dde/reader.h"
}

%code {
#include <string.h>

#define YYLLOC_DEFAULT SPAN_OF_RULE
#define WORK (line->work)

static int yylex(SPEC_GRAMMAR_STYPE *value, span *where, statement *line);
static void yyerror(const span *where, const statement *line, const char *message);
}

%token END 0 "the end of the statement"
%token <const token *> NAME "a name" NUMBER "a number" '(' ')'
/* In the order of reserved_words[]. */
%token PARAM DELAY LET HISTORY INITIAL GUESS DOMAIN AT EVERY WHEN CLAIM AND OR NOT TIME "'t'"
%token IN "'in'" WITH "'with'"
%token LESS_EQUAL GREATER_EQUAL EQUAL NOT_EQUAL
%token RAISE LOWER
/* See subscripts.c. OVER is the "in" of a sum, and NEXT the comma of a list. */
%token <const token *> ARRAY "an array"
%token INDEX CYCLIC OVER NEXT
%token NOISE /* see noise.c */
%token SPACE BOUNDARY /* see space.c */
%token ALGEBRAIC ZERO /* see algebraic.c */
%token UNKNOWN
%token LONE /* put before an expression that is read by itself */

%type <expr *> expr primary head call open_call superscript optional_time memory
%type <expr *> name element subscripts argument list index_names
%type <expr *> noises
%type <bool> optional_cyclic
%type <spec_condition> side boundary
%type <assignment> assignment
%type <spec_binding> claim_item
%type <binding_list> bindings claim_items optional_claim_items optional_with

%left OR
%left AND
%precedence NOT
%nonassoc '<' '>' LESS_EQUAL GREATER_EQUAL EQUAL NOT_EQUAL
%left '+' '-'
%left '*' '/'
%precedence SIGN
%right '^'

%%

statement
    : PARAM params
    | DELAY delays
    | LET lets
    | HISTORY histories
    | INITIAL initials
    | GUESS guesses
    | DOMAIN domains
    | INDEX indices
    | NOISE noises                      { read_noises(WORK, $2, NULL); }
    | NOISE noises NAME                 { read_noises(WORK, $2, $3); }
    | SPACE axes
    | boundary
    | ALGEBRAIC unknowns
    | ZERO '=' expr                     { read_constraint(WORK, @1, $3); }
    | name '\'' optional_time '=' expr  { read_equation(WORK, $1, $3, $5); }
    | head '/' NAME '=' expr            { read_quotient_equation(WORK, (assignment){$1, $5}, $3); }
    | assignment                        { read_bare_assignment(WORK, $1); }
    | AT expr ':' bindings              { draft_add_pulse(WORK, PULSE_AT, @$, $2, $4); }
    | EVERY expr ':' bindings           { draft_add_pulse(WORK, PULSE_EVERY, @$, $2, $4); }
    | WHEN expr ':' bindings            { draft_add_pulse(WORK, PULSE_WHEN, @$, $2, $4); }
    | LONE expr                         { WORK->lone = $2; }
    | CLAIM NAME optional_claim_items optional_with { read_claim(line, $3, $4); }
    ;

params: param | params ',' param;
delays: delay | delays ',' delay;
lets: let | lets ',' let;
histories: history | histories ',' history;
initials: initial | initials ',' initial;
guesses: guess | guesses ',' guess;
indices: index | indices ',' index;
unknowns: unknown | unknowns ',' unknown;
domains: domain | domains ',' domain;

param: assignment                       { draft_add_param(WORK, plain_binding(WORK, $1), false); };
delay: assignment                       { draft_add_param(WORK, plain_binding(WORK, $1), true); };
let: assignment                         { read_let(WORK, $1); };
history: assignment                     { read_setting(WORK, SETTING_HISTORY, $1); };
initial: assignment                     { read_setting(WORK, SETTING_INITIAL, $1); };
guess: assignment                       { read_setting(WORK, SETTING_GUESS, $1); };
unknown: name                           { read_unknown(WORK, $1); };
domain: name IN '(' expr ',' expr ')'   { read_domain(WORK, $1, $3, $4, $6, $7); };

index: index_names IN expr ':' expr optional_cyclic { read_indices(WORK, $1, $3, $5, $6); };

axes: axis | axes ',' axis;
axis: NAME IN '(' expr ',' expr ')' optional_cyclic { read_axis(WORK, $1, $4, $6, $8); };

boundary
    : BOUNDARY side ':' expr '=' expr   { read_condition(WORK, $$ = $2, $4, $6); }
    | boundary ',' expr '=' expr        { read_condition(WORK, $$ = $1, $3, $5); }
    ;

side
    : %empty                            { $$ = (spec_condition){0}; }
    | NAME '=' expr                     { $$ = (spec_condition){.position = $1->text, .place = $3}; }
    ;

index_names
    : NAME                              { $$ = draft_form(WORK, FORM_LIST, draft_name(WORK, $1)); }
    | index_names ',' NAME              { $$ = draft_append(WORK, $1, draft_name(WORK, $3)); }
    ;

noises
    : name                              { $$ = draft_form(WORK, FORM_LIST, $1); }
    | noises ',' name                   { $$ = draft_append(WORK, $1, $3); }
    ;

optional_cyclic
    : %empty                            { $$ = false; }
    | CYCLIC                            { $$ = true; }
    ;

assignment: head '=' expr               { $$ = (assignment){$1, $3}; };

optional_time
    : %empty                            { $$ = NULL; }
    | '(' expr ')'                      { $$ = $2; }
    ;

bindings
    : assignment                { $$ = add_binding(WORK, (binding_list){0}, plain_binding(WORK, $1)); }
    | bindings ',' assignment   { $$ = add_binding(WORK, $1, plain_binding(WORK, $3)); }
    ;

optional_claim_items
    : %empty                            { $$ = (binding_list){0}; }
    | claim_items
    ;

claim_items
    : claim_item                        { $$ = add_binding(WORK, (binding_list){0}, $1); }
    | claim_items ',' claim_item        { $$ = add_binding(WORK, $1, $3); }
    ;

claim_item
    : NAME                              { $$ = (spec_binding){.name = $1->text, .where = @1}; }
    | assignment                        { $$ = plain_binding(WORK, $1); }
    ;

optional_with
    : %empty                            { $$ = (binding_list){0}; }
    | WITH bindings                     { $$ = $2; }
    ;

expr
    : primary
    | expr OR expr                      { $$ = draft_chain(WORK, EXPR_OR, $1, $3, false); }
    | expr AND expr                     { $$ = draft_chain(WORK, EXPR_AND, $1, $3, false); }
    | NOT expr                          { $$ = draft_unary(WORK, EXPR_NOT, $2, @$); }
    | expr '<' expr                     { $$ = draft_binary(WORK, EXPR_LESS, $1, $3); }
    | expr '>' expr                     { $$ = draft_binary(WORK, EXPR_GREATER, $1, $3); }
    | expr LESS_EQUAL expr              { $$ = draft_binary(WORK, EXPR_LESS_EQUAL, $1, $3); }
    | expr GREATER_EQUAL expr           { $$ = draft_binary(WORK, EXPR_GREATER_EQUAL, $1, $3); }
    | expr EQUAL expr                   { $$ = draft_binary(WORK, EXPR_EQUAL, $1, $3); }
    | expr NOT_EQUAL expr               { $$ = draft_binary(WORK, EXPR_NOT_EQUAL, $1, $3); }
    | expr '+' expr                     { $$ = draft_chain(WORK, EXPR_SUM, $1, $3, false); }
    | expr '-' expr                     { $$ = draft_chain(WORK, EXPR_SUM, $1, $3, true); }
    | expr '*' expr                     { $$ = draft_chain(WORK, EXPR_PRODUCT, $1, $3, false); }
    | expr '/' expr                     { $$ = draft_chain(WORK, EXPR_PRODUCT, $1, $3, true); }
    | '-' expr %prec SIGN               { $$ = draft_unary(WORK, EXPR_NEGATE, $2, @$); }
    | '+' expr %prec SIGN               { $$ = draft_at($2, @$); }
    | expr '^' expr                     { $$ = draft_binary(WORK, EXPR_POWER, $1, $3); }
    ;

primary
    : NUMBER                            { $$ = draft_number(WORK, $1); }
    | TIME                              { $$ = draft_leaf(WORK, EXPR_TIME, @1); }
    | head
    | '(' expr ')'                      { $$ = draft_at($2, @$); }
    | '(' list ')'                      { $$ = draft_at($2, @$); }
    | memory
    | memory superscript                { $$ = draft_binary(WORK, EXPR_POWER, $1, $2); }
    | NUMBER superscript                { $$ = draft_binary(WORK, EXPR_POWER, draft_number(WORK, $1), $2); }
    | TIME superscript                  { $$ = draft_binary(WORK, EXPR_POWER, draft_leaf(WORK, EXPR_TIME, @1), $2); }
    | name superscript                  { $$ = draft_binary(WORK, EXPR_POWER, $1, $2); }
    | call superscript                  { $$ = draft_binary(WORK, EXPR_POWER, $1, $2); }
    | '(' expr ')' superscript          { $$ = draft_binary(WORK, EXPR_POWER, draft_at($2, span_between(@1, @3)), $4); }
    | name superscript '(' expr ')'     {
          expr *call = draft_append(WORK, $1, $4);
          $$ = read_raised_call(WORK, draft_at(call, @$), $2);
      }
    ;

memory
    : open_call ',' NAME IN '(' expr ',' expr ')' ')' {
          $$ = read_integral(WORK, draft_at($1, @$), $3, $6, $8);
      }
    | head '\'' '(' expr ')'            { $$ = read_derivative(WORK, $1, $4, @$); }
    ;

superscript: RAISE expr LOWER           { $$ = draft_at($2, @$); };

head: name | call;

name
    : NAME                              { $$ = draft_name(WORK, $1); }
    | element
    ;

element: ARRAY '(' subscripts ')'       { $$ = read_element(WORK, $1, $3, @$); };

subscripts
    : expr                              { $$ = draft_form(WORK, FORM_LIST, $1); }
    | subscripts ',' expr               { $$ = draft_append(WORK, $1, $3); }
    ;

list
    : expr NEXT expr                    { $$ = draft_append(WORK, draft_form(WORK, FORM_LIST, $1), $3); }
    | list NEXT expr                    { $$ = draft_append(WORK, $1, $3); }
    ;

call: open_call ')'                     { $$ = draft_at($1, @$); };

open_call
    : name '(' argument                 { $$ = draft_append(WORK, $1, $3); }
    | open_call ',' argument            { $$ = draft_append(WORK, $1, $3); }
    ;

argument
    : expr
    | NAME OVER expr ':' expr           { $$ = read_range(WORK, $1, $3, $5); }
    ;

%%

static int yylex(SPEC_GRAMMAR_STYPE *value, span *where, statement *line) {
    return statement_next(line, &value->TOKEN_NAME, where);
}

/* With custom errors this is reached only when the parser's stack is full. */
static void yyerror(const span *where, const statement *line, const char *message) {
    (void)message;
    draft_too_deep(WORK, *where);
}

/* What could stand here, leaving out the operators that would only lengthen an expression. */
static const char *expectation(arena *memory, const yypcontext_t *context) {
    yysymbol_kind_t kinds[YYNTOKENS];
    const int count = yypcontext_expected_tokens(context, kinds, YYNTOKENS);
    buffer text = {.memory = memory};
    for (int i = 0; i < count; i++) {
        const char *name = yysymbol_name(kinds[i]);
        if (kinds[i] == YYSYMBOL_NUMBER) {
            return "a value";
        }
        if (kinds[i] == YYSYMBOL_ARRAY) {
            continue;
        }
        if (name[0] > 'Z' || (name[0] == '\'' && strchr("=,:)iw", name[1]) != NULL)) {
            buffer_printf(&text, "%s%s", text.length > 0 ? " or " : "", name);
        }
    }
    return text.length > 0 ? text.text : "a bracket";
}

static int yyreport_syntax_error(const yypcontext_t *context, statement *line) {
    explain_syntax_error(line, line->n_read - 1, expectation(WORK->memory, context));
    return 0;
}
