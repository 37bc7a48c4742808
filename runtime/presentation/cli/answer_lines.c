/* A command's progress and its whole answer as lines of JSON, for the page of `explore`. */
#include "dde/command.h"
#include "presentation/cli/host.h"

#include <stdlib.h>

/* The texts are finished prose, which dde_json_print() would spell once more. */
static void print_member(const char *key, const char *text) {
    json_t *value = text ? json_string(text) : NULL;
    printf("\"%s\":", key);
    json_dumpf(value ? value : json_null(), stdout, JSON_ENCODE_ANY);
    json_decref(value);
}

/* Without its line ends, which in JSON stand only between tokens. */
static void print_document(const char *key, const char *json) {
    printf(",\"%s\":", key);
    for (const char *at = json ? json : "null"; *at; at++) {
        if (*at != '\n') {
            putchar_unlocked(*at);
        }
    }
}

/* Once nobody reads on, the command is cancelled. */
static bool print_progress(void *context, const char *stage, double fraction) {
    (void)context;
    printf("{\"fraction\":%.3f,", fraction >= 0 && fraction <= 1 ? fraction : -1);
    print_member("stage", stage);
    puts("}");
    return fflush(stdout) == 0;
}

int dde_print_answer(const dde_model *model, int count, const char *const *words) {
    dde_answer answer;
    const dde_status status =
        dde_answer_command(model, count, words, &(dde_controls){.watch = print_progress}, &answer);
    printf("{\"succeeded\":%s,", status == DDE_OK ? "true" : "false");
    print_member("message", answer.message);
    putchar(',');
    print_member("text", answer.text);
    putchar(',');
    print_member("notes", answer.notes);
    print_document("result", answer.json);
    print_document("figure", answer.figure);
    puts("}");
    dde_answer_free(&answer);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
