/* What the parser's tests share. */
#ifndef TESTS_UNIT_PARSER_READING_H
#define TESTS_UNIT_PARSER_READING_H

#include "parser/parse.h"
#include "support/unit.h"

typedef struct {
    const char *input, *expected;
} text_case;

typedef struct {
    const char *input;
    double expected;
} value_case;

#define COUNT(cases) (sizeof(cases) / sizeof *(cases))

/* A test whose state is an arena. */
#define ARENA_TEST(name) cmocka_unit_test_setup_teardown(name, open_arena, close_arena)
int open_arena(void **state);
int close_arena(void **state);

/* Fails the test unless the text is accepted. */
const spec *accepted(arena *memory, const char *file, const char *text);

/* Each diagnostic as "line:column: severity: message\n", without its excerpt. */
const char *messages_for(arena *memory, const char *file, const char *text);
void assert_messages(arena *memory, const char *file, const text_case *cases, size_t count);

const char *printed(arena *memory, const expr *node);

#endif
