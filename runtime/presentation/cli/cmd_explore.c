/* A model's program has no server of its own. It becomes dde-explore, and hands it the spec. */
#include "base/core/child.h"
#include "presentation/cli/commands.h"
#include "presentation/cli/host.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_PORT = 65535
};

static bool put_source_on_input(const dde_model *model) {
    FILE *text = tmpfile();
    for (const char *const *piece = model->source; text && piece && *piece; piece++) {
        fputs(*piece, text);
    }
    const bool is_there = text && fflush(text) == 0 && dup2(fileno(text), STDIN_FILENO) >= 0;
    if (text) {
        fclose(text);
    }
    return is_there;
}

static char *copy_of(dde_call *call, const char *word) {
    return DDE_COPY(call->pool, char, word, strlen(word) + 1);
}

/* Ends with NULL. Check the pool. */
static char **server_words(dde_call *call, const char *server) {
    const char *spec = getenv("DDEGEN_SPEC");
    char **words = NULL;
    int count = 0;
    DDE_APPEND(call->pool, words, count, copy_of(call, server));
    for (int k = 0; k < call->n_given; k++) {
        const dde_given given = call->given[k];
        const char *word = dde_pool_printf(call->pool, given.option->form ? "--%s=%s" : "--%s%s",
                                           given.option->name, given.text);
        DDE_APPEND(call->pool, words, count, copy_of(call, word));
    }
    DDE_APPEND(call->pool, words, count, copy_of(call, "--stdin"));
    DDE_APPEND(call->pool, words, count, copy_of(call, "--"));
    DDE_APPEND(call->pool, words, count, copy_of(call, spec ? spec : call->system.model->file));
    DDE_APPEND(call->pool, words, count, NULL);
    return words;
}

static dde_status run(dde_call *call) {
    if (call->format == DDE_FORMAT_JSON || call->host) {
        call->conserves_nothing = true; /* that is no part of a description */
        return dde_call_show_tree(call, dde_description_tree(&call->system), NULL);
    }
    const char *server = dde_find_program("dde-explore", call->pool);
    if (!server) {
        return dde_fail(call->log, "the page needs ddegen, which is not where it was when this "
                                   "program was built; run `ddegen explore` on the spec");
    }
    char **words = server_words(call, server);
    DDE_TRY(call->pool->failed ? dde_no_memory(call->log) : DDE_OK);
    if (put_source_on_input(call->system.model)) {
        execv(server, words);
    }
    return dde_fail(call->log, "cannot run %s: %s", server, strerror(errno));
}

const dde_command dde_command_explore = {
    .name = "explore",
    .summary = "a page in the browser, with a slider for each parameter",
    .options = DDE_OPTIONS(
        {"port", "N", "the port to listen on (default: any that is free)", .type = DDE_INTEGER,
         .most = MOST_PORT},
        {"no-open", NULL, "print the page's address, but open no browser", .type = DDE_FLAG}),
    .examples = DDE_WORDS("explore", "explore --set tau=2 --port 8080 --no-open"),
    .takes = ~0U, /* each view is another command, which refuses for itself */
    .run = run,
};
