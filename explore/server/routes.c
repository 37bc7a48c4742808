#include "explore/server/routes.h"

#include "codegen/driver/files.h"
#include "configured.h"
#include "parser/text/buffer.h"
#include "parser/text/ceilings.h"
#include "parser/text/words.h"

#include <errno.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_WORDS = 32
};

static const char JSON[] = "application/json";

/* All that a page may ask of a model. None of these writes a file or starts a program. */
static const char *const COMMANDS[] = {"explore", "simulate", "roots",  "equilibria",
                                       "hopf",    "orbit",    "branch", "chart"};
static const char *const FLAGS[] = {"--plot=-", "--csv", "--diagram", "--cycles",
                                    "--data=/dev/stdin"};
static const char *const OPTIONS[] = {
    "--set=", "--at=", "--vary=", "--until=", "--every=", "--phase=", "--runs=", "--history="};

static reply json_reply(arena *memory, unsigned status, json_t *value) {
    char *text = json_dumps(value, JSON_COMPACT);
    const reply made = {text ? status : MHD_HTTP_INTERNAL_SERVER_ERROR, JSON,
                        arena_printf(memory, "%s", text ? text : "{}"), NULL};
    free(text);
    json_decref(value);
    return made;
}

/* A path or a compiler's message may be in any encoding. Then only its ASCII part is kept. */
static json_t *any_text(arena *memory, const char *text) {
    json_t *exact = json_string(text);
    char *plain = exact ? NULL : arena_printf(memory, "%s", text);
    for (char *at = plain; at && *at; at++) {
        *at = (char)((unsigned char)*at < 128 ? *at : '?');
    }
    return exact ? exact : json_string(plain);
}

reply refusal(arena *memory, unsigned status, const char *message) {
    return json_reply(memory, status, json_pack("{so}", "error", any_text(memory, message)));
}

static reply cannot_run(const request *asked, const char *program) {
    return refusal(asked->memory, MHD_HTTP_INTERNAL_SERVER_ERROR,
                   arena_printf(asked->memory, "cannot run %s: %s", program, strerror(errno)));
}

static const char *field(const request *asked, const char *key) {
    return json_string_value(json_object_get(asked->body, key));
}

static reply give_page_file(const request *asked) {
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".js", "text/javascript; charset=utf-8"}};
    const char *name = *asked->name ? asked->name : "index.html";
    const char *path =
        strcmp(name, "d3.js") == 0
            ? CONFIGURED_D3
            : arena_printf(asked->memory, "%s/explore/page/%s", asked->own->share, name);
    buffer bytes = {.memory = asked->memory};
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        if (!strchr(name, '/') && has_ending(name, types[k][0]) &&
            read_file(path, LIMIT_FILE_BYTES, &bytes)) {
            return (reply){MHD_HTTP_OK, types[k][1], buffer_text(&bytes), NULL};
        }
    }
    return refusal(asked->memory, MHD_HTTP_NOT_FOUND, "there is no such page");
}

static reply give_spec(const request *asked) {
    const session *own = asked->own;
    const char *fault = NULL;
    const char *text =
        own->text || !own->spec ? own->text : spec_text(asked->memory, own->spec, &fault);
    return json_reply(asked->memory, MHD_HTTP_OK,
                      json_pack("{so? ss? so? sb so}", "path",
                                own->spec ? any_text(asked->memory, own->spec) : NULL, "text", text,
                                "fault", fault ? any_text(asked->memory, fault) : NULL, "is_file",
                                own->spec && !own->text, "settings",
                                json_deep_copy(own->settings)));
}

static reply give_shipped(const request *asked) {
    return json_reply(asked->memory, MHD_HTTP_OK, shipped_specs(asked->own, asked->memory));
}

/* ddegen's messages come first. If it succeeds, its last line is the path of the program. */
static reply conclude_build(const request *asked, child *builder) {
    buffer output = {.memory = asked->memory};
    char block[BUFSIZ];
    ssize_t count = 0;
    while ((count = child_read(builder, block, sizeof block)) > 0) {
        buffer_append(&output, block, (size_t)count);
    }
    if (count < 0) {
        child_kill(builder);
        return refusal(asked->memory, MHD_HTTP_REQUEST_TIMEOUT, "the build was cancelled");
    }
    const char *name = NULL;
    if (child_wait(builder) && output.length > 0) {
        output.text[output.length - 1] = '\0';
        char *path = strrchr(output.text, '\n') ? strrchr(output.text, '\n') + 1 : output.text;
        name = remember_program(asked->own, asked->memory, path);
        *path = '\0';
    }
    return json_reply(asked->memory, MHD_HTTP_OK,
                      json_pack("{ss? so}", "program", name, "messages",
                                any_text(asked->memory, buffer_text(&output))));
}

static reply build(const request *asked) {
    const session *own = asked->own;
    const char *text = field(asked, "text"), *shipped = field(asked, "shipped");
    const char *path = shipped ? shipped_path(own, asked->memory, shipped) : own->spec;
    if (!text || !path) {
        return refusal(asked->memory, MHD_HTTP_BAD_REQUEST, "expected the text of a known spec");
    }
    child builder;
    const char *const words[] = {own->ddegen, "--draft", path, own->scratch, NULL};
    return child_start(&builder, words, text, asked->client) ? conclude_build(asked, &builder)
                                                             : cannot_run(asked, own->ddegen);
}

static bool is_allowed_option(const char *word) {
    for (size_t k = 0; k < sizeof OPTIONS / sizeof *OPTIONS; k++) {
        if (strncmp(word, OPTIONS[k], strlen(OPTIONS[k])) == 0) {
            return true;
        }
    }
    return WORD_INDEX(word, FLAGS) >= 0;
}

/* The command line that ends with the request's words, or NULL unless all of those are allowed. */
static const char **command_line(const request *asked, const char *program) {
    const json_t *given = json_object_get(asked->body, "words");
    const size_t count = json_array_size(given);
    const char **words = ARENA_NEW(asked->memory, const char *, MOST_WORDS + 4);
    words[0] = program;
    words[1] = "--answer";
    for (size_t k = 0; k < count; k++) {
        const char *word = json_string_value(json_array_get(given, k));
        if (k == MOST_WORDS || !word ||
            !(k == 0 ? WORD_INDEX(word, COMMANDS) >= 0 : is_allowed_option(word))) {
            return NULL;
        }
        words[2 + k] = word;
    }
    return count > 0 ? words : NULL;
}

static reply run(const request *asked) {
    const char *name = field(asked, "program");
    const char *program = name ? recall_program(asked->own, asked->memory, name) : NULL;
    const char **words = program ? command_line(asked, program) : NULL;
    if (!words) {
        return refusal(asked->memory, MHD_HTTP_BAD_REQUEST,
                       program ? "the page may not ask for that" : "there is no such program");
    }
    child *worker = ARENA_NEW(asked->memory, child, 1);
    const char *table = field(asked, "table");
    if (!child_start(worker, words, table ? table : "", asked->client)) {
        return cannot_run(asked, program);
    }
    if (json_is_true(json_object_get(asked->body, "is_slow"))) {
        child_give_way(worker);
    }
    return (reply){MHD_HTTP_OK, "application/x-ndjson", NULL, worker};
}

static reply save(const request *asked) {
    const char *text = field(asked, "text"), *expected = field(asked, "expected");
    if (!text || !expected || !asked->own->spec || asked->own->text) {
        return refusal(asked->memory, MHD_HTTP_BAD_REQUEST, "there is no file to save this in");
    }
    const char *fault = NULL;
    const char *backup = save_spec(asked->own, asked->memory, expected, text, &fault);
    return backup ? json_reply(asked->memory, MHD_HTTP_OK,
                               json_pack("{so}", "backup", any_text(asked->memory, backup)))
                  : refusal(asked->memory, MHD_HTTP_CONFLICT, fault);
}

reply answer_request(const request *asked) {
    static const struct {
        const char *name;
        bool is_post;
        reply (*answer)(const request *asked);
    } routes[] = {{"spec", false, give_spec},
                  {"shipped", false, give_shipped},
                  {"build", true, build},
                  {"run", true, run},
                  {"save", true, save}};
    for (size_t k = 0; k < sizeof routes / sizeof *routes; k++) {
        if (strcmp(asked->name, routes[k].name) == 0 && routes[k].is_post == !!asked->body) {
            return routes[k].answer(asked);
        }
    }
    return give_page_file(asked);
}
