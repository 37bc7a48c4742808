/* Reading an XPPAUT file into a draft, with the places of the .ode text. The usual checks then
 * apply, and ode_complete() adds what XPPAUT leaves unsaid. */
#ifndef PARSER_XPP_READER_H
#define PARSER_XPP_READER_H

#include "parser/tree/statement.h"

/* XPPAUT's functions that a spec lacks, and that are therefore defined by 'let'. */
enum {
    ODE_N_HELPERS = 2
};

/* How a state starts: the last "x(0)=" and the last "init". A value is NULL if there is none. */
typedef struct {
    spec_binding history, init;
    bool is_delayed;
} ode_start;

/* Forms that are held as calls, by names that no file can spell, until they are rewritten. */
#define ODE_SUM "sum of"    /* the two ends, and the term */
#define ODE_INTEGRAL "int{" /* see volterra.c */

typedef struct {
    long first, last;
} ode_range;

typedef struct {
    const char *name;
    span where;
    int count;
    double from, to;
    const expr *formula;    /* in t; or NULL, */
    const double *values;   /* with these from a file */
    const char *entry_name; /* of the function that gives entry k */
} ode_table;

typedef struct {
    spec_binding given;
    struct ode_network *network; /* NULL until it is used */
} ode_special;

typedef struct {
    draft *work;
    statement line;      /* the one being read */
    bool refused;        /* something is unsupported, so names may lack their declarations */
    bool uses_heav;      /* so the name "step" is taken */
    bool keeps_flr;      /* the file has its own "floor" or "flr", so flr cannot become floor */
    bool time_is_local;  /* this line defines a function with an argument called t */
    bool allows_delays;  /* by "@ delay=" */
    double from, total;  /* the options t0 and total, or 0 */
    bool runs_backwards; /* by a negative dt */
    binding_list histories, inits, auxiliaries;
    ode_start *starts;   /* for each state */
    int first_auxiliary; /* in the list of lets */
    int first_held;      /* in the list of states: those that hold a parameter come last */
    span first_delay;
    span helper_uses[ODE_N_HELPERS]; /* the first call of each; line 0 if there is none */
    int n_comments;
    span *comments; /* also of the lines that have no meaning here */

    bool is_in_array; /* this line is one element of an array */
    long n_expanded;  /* the tokens of all such lines */
    bool has_sums, has_integrals, is_map;
    span map_mark;                            /* what makes the equations difference equations */
    binding_list array_starts;                /* x[1..9](0)=..., which sets no history */
    binding_list variables, fixed, constants; /* XPPAUT's lists, along which a shift counts */
    binding_list constraints, unknowns;       /* "0=", and "solv" with its guess */
    int n_tables, n_specials, n_called;
    ode_table *tables;
    ode_special *specials;
    const char **called; /* the names of functions that are used, each at least once */
} ode_file;

/* lexer.l */
token_list scan_ode(diagnostics *report);

/* lines.c */
ode_file read_ode(draft *work);
void ode_read_line(ode_file *file);
void explain_ode_error(const ode_file *file);

/* arrays.c: each calls ode_read_line() for every line that the text stands for. */
void ode_read_lines(ode_file *file, statement line);
void ode_read_block(ode_file *file, const statement *lines, int count, ode_range range);
bool ode_read_range(const token *bracket, ode_range *range);

/* tables.c */
void ode_read_table(ode_file *file, const token *name, const expr *count, const expr *from,
                    const expr *to, const expr *formula);
void ode_read_table_file(ode_file *file);

/* special.c */
bool ode_is_special_sum(const char *name);

/* rewrite.c: before ode_prepare(). */
void ode_rewrite(ode_file *file);

/* options.c: an "@" line. */
void ode_read_options(ode_file *file);

/* names.c */
const char *ode_name(const ode_file *file, const char *written);
spec_binding ode_declare(ode_file *file, spec_binding item);
expr *ode_reference(ode_file *file, const token *name);
bool is_among(const char *words, const char *name); /* each word stands between spaces */
bool is_xppaut_word(const char *name);
void ode_note_call(ode_file *file, const expr *call);
void ode_add_implied_lets(ode_file *file);
spec_let ode_definition(arena *memory, const char *text, span where); /* one line of our own */

/* statements.c: the grammar's actions. */
spec_binding ode_binding(const token *name, expr *value);
expr *ode_signed(ode_file *file, const token *sign, const token *digits);
void ode_read_value(ode_file *file, spec_binding item);
void ode_read_quotient(ode_file *file, const token *top, const token *bottom, expr *value);
void ode_read_definition(ode_file *file, const token *name, expr *head, expr *value);
void ode_read_global(ode_file *file, const expr *sign, expr *level, binding_list events);
void ode_read_state(ode_file *file, spec_binding item);
void ode_read_volterra(ode_file *file, spec_binding item);
void ode_read_special(ode_file *file, spec_binding item);
void ode_read_unknown(ode_file *file, spec_binding item);
void ode_read_constraint(ode_file *file, const token *zero, expr *level);
expr *ode_primed(ode_file *file, const token *name, span where);
expr *ode_sum(ode_file *file, expr *ends, expr *term, span where);
expr *ode_integral(ode_file *file, const token *word, expr *first, expr *input, span where);
expr *ode_call(ode_file *file, expr *call);
expr *ode_term(ode_file *file, expr *operand);
void ode_read_semicolon(ode_file *file, const token *mark);

/* meaning.c: before and after the usual checks. */
const spec_binding *ode_start_of(const ode_file *file, const char *state); /* or NULL */
void ode_prepare(ode_file *file);
void ode_complete(ode_file *file);

/* held.c: before the usual checks. */
void ode_hold_parameters(ode_file *file);
void ode_turn_into_terms(draft *work, const bool *is_chosen); /* a mark for each parameter */

/* flags.c: after them. */
void ode_complete_flags(ode_file *file);

/* import.c */
const char *ode_as_spec(const ode_file *file);

#endif
