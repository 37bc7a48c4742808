/* Lists of words, and the parts of a path. */
#ifndef PARSER_TEXT_WORDS_H
#define PARSER_TEXT_WORDS_H

/* The place of the word among the first `count`, or -1. */
int word_index(const char *word, const char *const *words, int count);

/* The same for a whole array. */
#define WORD_INDEX(word, words) word_index(word, words, sizeof(words) / sizeof *(words))

/* A path without its folders. */
const char *base_name(const char *path);

#endif
