/* Sentences with typed parts.
 *
 * A message may name an option, a command or a formula, and each front end writes those in its own
 * way: --max-step 1 in a shell is max_step=1 in Python. So a sentence holds them as marked parts,
 * and is spelt only when it is shown. Until then it is an ordinary string, which printf can build:
 *
 *   dde_note(log, "%d more are left out; " DDE_OPTION("count") " lists them.", n);
 *
 * A mark is the byte 0xFF and a control character. UTF-8 never has that byte, and specs and tables
 * are decoded to UTF-8, so they cannot forge a part. Text that stays as bytes, such as the words of
 * a command line, is tested with dde_has_marks() where it enters. */
#ifndef DDE_CORE_PROSE_H
#define DDE_CORE_PROSE_H

#include "base/core/pool.h"

typedef enum {
    DDE_PHRASE_WORDS,     /* plain text between the parts */
    DDE_PHRASE_END,       /* closes a part */
    DDE_PHRASE_OPTION,    /* the name of an option */
    DDE_PHRASE_ARGUMENTS, /* options with their values, or a value alone */
    DDE_PHRASE_COMMAND,   /* the name of a command, and its arguments */
    DDE_PHRASE_PROGRAM,   /* the same as a whole line to type, with the program's name */
    DDE_PHRASE_FORMULA,   /* in the language of a spec */
    DDE_PHRASE_JSON,      /* the way to the full result */
    DDE_PHRASE_NAME,      /* from here on, within a part: an argument's option, or "" for none */
    DDE_PHRASE_VALUE,     /* its value, as on a command line */
    DDE_PHRASE_FORM,      /* the same, where words in capitals stand for values, as in P=LO:HI */
    DDE_N_PHRASE_TYPES
} dde_phrase_type;

/* The second byte of each mark is its dde_phrase_type. The macros take string literals. */
#define DDE_MARKED(type, text) "\xFF" type text "\xFF\1"

#define DDE_OPTION(name) DDE_MARKED("\2", name)
#define DDE_ARGUMENTS(arguments) DDE_MARKED("\3", arguments)
#define DDE_COMMAND(name, arguments) DDE_MARKED("\4", name arguments)
#define DDE_PROGRAM(name, arguments) DDE_MARKED("\5", name arguments)
#define DDE_FORMULA(text) DDE_MARKED("\6", text)
#define DDE_JSON DDE_MARKED("\7", "")

/* Arguments, which may follow one another: DDE_COMMAND("hopf", DDE_WITH("vary", "tau=0:8")). */
#define DDE_WITH_FLAG(name) "\xFF\10" name
#define DDE_WITH(name, value) DDE_WITH_FLAG(name) "\xFF\11" value
#define DDE_WITH_FORM(name, form) DDE_WITH_FLAG(name) "\xFF\12" form

/* One argument on its own, and the form of a value without its option. */
#define DDE_GIVEN(name, value) DDE_ARGUMENTS(DDE_WITH(name, value))
#define DDE_GIVEN_FLAG(name) DDE_ARGUMENTS(DDE_WITH_FLAG(name))
#define DDE_FORM(form) DDE_ARGUMENTS(DDE_WITH_FORM("", form))

/* A part of a sentence, or the words between two. */
typedef struct {
    dde_phrase_type type;
    const char *text;
} dde_phrase;

/* For text with many formulas: makes a part of what stands between each two dollar signs. Give it
 * only the program's own text, such as a format, so that a dollar from a user stays a dollar. */
const char *dde_mark_formulas(dde_pool *pool, const char *text) __attribute__((format_arg(2)));

bool dde_has_marks(const char *text);

/* Who reads the prose. {0} is a shell. */
typedef struct {
    enum {
        DDE_IN_SHELL,
        DDE_IN_PYTHON,
        DDE_IN_R,
        DDE_IN_C /* calls the analyses, and so has no options to type */
    } language;
    const char *program; /* as a shell's user types it */
} dde_audience;

#define DDE_SHELL ((dde_audience){0})

/* A whole part, or the words up to the next, cut off *prose and spelt for the audience. */
dde_phrase dde_spell_next(dde_pool *pool, dde_audience audience, const char **prose);

/* Plain text for the audience. It is `prose` itself if that has no parts. */
const char *dde_spell(dde_pool *pool, dde_audience audience, const char *prose);

/* Cuts the text up to the next `separator` outside brackets off *rest, which is NULL at the end.
 * This is how the value of an option falls into its items. */
const char *dde_next_item(dde_pool *pool, const char **rest, char separator);

#endif
