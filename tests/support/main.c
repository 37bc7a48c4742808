/* Runs the groups named on the command line, or all of them; --list names them. */
#include "support/unit.h"

#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_GROUPS = 512
};

typedef struct {
    const char *name;
    const struct CMUnitTest *tests;
    size_t count;
} group;

static group groups[MOST_GROUPS];
static int n_groups;
static dde_pool pool;
static dde_log messages;

void test_register(const char *name, const struct CMUnitTest *tests, size_t count) {
    if (n_groups == MOST_GROUPS) {
        abort();
    }
    groups[n_groups++] = (group){name, tests, count};
}

dde_pool *test_pool(void) {
    return &pool;
}

dde_log *test_log(void) {
    return &messages;
}

int test_trials(int quick) {
    const char *asked = getenv("DDE_TRIALS");
    return asked ? (int)strtol(asked, NULL, 10) : quick;
}

static int release(void **state) {
    (void)state;
    dde_pool_free(&pool);
    dde_log_free(&messages);
    messages = (dde_log){0};
    return 0;
}

static int run_group(const group *chosen) {
    dde_pool scratch = {0};
    struct CMUnitTest *tests = DDE_COPY(&scratch, struct CMUnitTest, chosen->tests, chosen->count);
    for (size_t i = 0; tests && i < chosen->count; i++) {
        tests[i].teardown_func = tests[i].teardown_func ? tests[i].teardown_func : release;
    }
    const int failed =
        tests ? _cmocka_run_group_tests(chosen->name, tests, chosen->count, NULL, NULL) : 1;
    dde_pool_free(&scratch);
    return failed;
}

static bool is_named(const char *name, int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], name) == 0) {
            return true;
        }
    }
    return argc == 1;
}

int main(int argc, char **argv) {
    gsl_set_error_handler_off();
    const bool lists = argc == 2 && strcmp(argv[1], "--list") == 0;
    int ran = 0;
    int failed = 0;
    for (int i = 0; i < n_groups; i++) {
        if (lists) {
            puts(groups[i].name);
        } else if (is_named(groups[i].name, argc, argv)) {
            failed += run_group(&groups[i]);
            ran++;
        }
    }
    if (!lists && ran == 0) {
        fputs("no such group; --list names them\n", stderr);
        return 2;
    }
    return failed > 0;
}
