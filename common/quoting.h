/* Users' text as a word of a shell command. */
#ifndef DDE_COMMON_QUOTING_H
#define DDE_COMMON_QUOTING_H

#include <stdbool.h>
#include <stddef.h>

/* Whether make and the shell both read the text as it stands. */
bool dde_is_plain_word(const char *text);

/* The bytes that dde_shell_word() may write for this text. */
size_t dde_shell_word_size(const char *text);

/* Gives the text if it is plain; else writes it in quotes to `word`, and gives that. */
const char *dde_shell_word(const char *text, char *word);

#endif
