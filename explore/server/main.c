/* The program behind `ddegen explore`. It is apart so that no other command loads libmicrohttpd. It
 * analyses nothing itself: ddegen builds the model's program, and that answers each view. */
#include "codegen/driver/files.h"
#include "codegen/driver/source.h"
#include "codegen/driver/toolchain.h"
#include "configured.h"
#include "explore/server/child.h"
#include "explore/server/http.h"

#include <errno.h>
#include <ftw.h>
#include <getopt.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum {
    MOST_PORT = 65535,
    RANDOM_BYTES = 32,
    OPEN_FOLDERS = 8
};

static const char USAGE[] = "usage: ddegen explore [SPEC] [--set a=1,b=2] [--port N] [--no-open]";

typedef struct {
    bool opens_browser;
    bool reads_input; /* --stdin: the text comes from there, and SPEC only says where it belongs */
    bool is_attached; /* --attached: it ends when its output is no longer read, and not by Ctrl-C */
} choices;

static exit_status read_port(const char *text, int *port) {
    char *end = NULL;
    const long number = strtol(text, &end, 10);
    *port = (int)number;
    return *text && !*end && number >= 0 && number <= MOST_PORT
               ? EXIT_DONE
               : complain(EXIT_BAD_INPUT, "--port %s: expected a whole number from 0 to %d", text,
                          MOST_PORT);
}

static exit_status read_options(int argc, char **argv, session *own, choices *chosen) {
    static const struct option options[] = {
        {"port", required_argument, NULL, 'p'}, {"set", required_argument, NULL, 's'},
        {"no-open", no_argument, NULL, 'n'},    {"stdin", no_argument, NULL, 'i'},
        {"attached", no_argument, NULL, 'a'},   {0}};
    exit_status status = EXIT_DONE;
    opterr = 0;
    for (int key = 0; !status && (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        chosen->opens_browser &= key != 'n';
        chosen->reads_input |= key == 'i';
        chosen->is_attached |= key == 'a';
        if (key == 'p') {
            status = read_port(optarg, &own->port);
        } else if (key == '?' ||
                   (key == 's' && json_array_append_new(own->settings, json_string(optarg)) != 0)) {
            status = complain(EXIT_BAD_INPUT, "cannot take %s; %s", argv[optind - 1], USAGE);
        }
    }
    own->spec = argv[optind];
    const bool needs_spec = chosen->reads_input || json_array_size(own->settings) > 0;
    return status || (argc - optind <= 1 && (own->spec || !needs_spec))
               ? status
               : complain(EXIT_BAD_INPUT, "%s", USAGE);
}

/* A text that is what its file holds is explored as that file, which can then be saved. */
static exit_status read_text(arena *memory, session *own, bool reads_input) {
    const char *fault = NULL;
    const char *saved = own->spec ? spec_text(memory, own->spec, &fault) : NULL;
    if (!reads_input) {
        return fault ? complain(EXIT_BAD_INPUT, "%s", fault) : EXIT_DONE;
    }
    source input;
    const exit_status status = source_read_draft(memory, own->spec, &input);
    const char *text = buffer_text(&input.bytes);
    own->text = saved && strcmp(saved, text) == 0 ? NULL : text;
    return status;
}

/* Looks as in a build folder, and then as in an installation. */
static exit_status find_parts(arena *memory, session *own) {
    const char *self = toolchain_program(memory);
    const char *folder = arena_strndup(memory, self, (size_t)(strrchr(self, '/') - self));
    const bool is_installed = !file_exists(arena_printf(memory, "%s/configured.h", folder));
    own->ddegen =
        arena_printf(memory, "%s/%s/ddegen", folder, is_installed ? CONFIGURED_LIB_TO_BIN : ".");
    own->share = is_installed ? arena_printf(memory, "%s/%s", folder, CONFIGURED_LIB_TO_DATA)
                              : CONFIGURED_SOURCES;
    if (!file_exists(arena_printf(memory, "%s/explore/page/index.html", own->share))) {
        return complain(EXIT_FAILED, "cannot find the page in %s; install ddegen again",
                        own->share);
    }
    return access(CONFIGURED_D3, R_OK) == 0
               ? EXIT_DONE
               : complain(EXIT_FAILED, "the page draws with %s; install libjs-d3", CONFIGURED_D3);
}

static exit_status make_private_parts(arena *memory, session *own) {
    char bytes[RANDOM_BYTES];
    if (getrandom(bytes, sizeof bytes, 0) != (ssize_t)sizeof bytes) {
        return complain(EXIT_FAILED, "cannot draw a token: %s", strerror(errno));
    }
    snprintf(own->token, sizeof own->token, "%s", digest_of(memory, bytes, sizeof bytes));
    const char *parent = getenv("TMPDIR");
    own->scratch = mkdtemp(
        arena_printf(memory, "%s/ddegen-explore-XXXXXX", parent && *parent ? parent : "/tmp"));
    return own->scratch
               ? EXIT_DONE
               : complain(EXIT_FAILED, "cannot make a temporary folder: %s", strerror(errno));
}

/* Every user can read a command line, so the browser gets the token through a private file. The
 * shell leaves it running on its own, and sees the file's name only as an argument. */
static void open_browser(arena *memory, const session *own, const char *address) {
    const char *path = arena_printf(memory, "%s/open.html", own->scratch);
    FILE *page = fopen(path, "w");
    if (page) {
        fprintf(page, "<!DOCTYPE html><meta http-equiv=\"refresh\" content=\"0;url=%s\">\n",
                address);
        fclose(page);
    }
    const char *const words[] = {"/bin/sh", "-c", "xdg-open \"$0\" >/dev/null 2>&1 &", path, NULL};
    child opener;
    if (child_start(&opener, words, "", -1)) {
        child_wait(&opener);
    }
}

/* A pipe with no reader reports an error, whatever events are asked for. */
static void wait_for_end(const sigset_t *endings, bool is_attached) {
    struct pollfd ends[] = {{signalfd(-1, endings, SFD_CLOEXEC), POLLIN, 0},
                            {is_attached ? STDOUT_FILENO : -1, 0, 0}};
    if (is_attached) {
        setsid();
    }
    while (poll(ends, 2, -1) < 0 && errno == EINTR) {
    }
}

static exit_status serve(arena *memory, session *own, choices chosen) {
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigaddset(&endings, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &endings, NULL);
    struct MHD_Daemon *daemon = http_start(own);
    if (!daemon) {
        return complain(EXIT_FAILED, "cannot listen on port %d: %s; --port 0 takes any free one",
                        own->port, strerror(errno));
    }
    const char *address = arena_printf(memory, "http://127.0.0.1:%d/%s/", own->port, own->token);
    const exit_status status = print_result(arena_printf(memory, "%s\n", address));
    if (!status) {
        fputs("Open this address in a browser. Ctrl-C stops the server.\n", stderr);
        if (chosen.opens_browser) {
            open_browser(memory, own, address);
        }
        wait_for_end(&endings, chosen.is_attached);
    }
    http_stop(daemon);
    return status;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

int main(int argc, char **argv) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    toolchain_started_as(argv[0]);
    arena memory = {0};
    session own = {
        .settings = json_array(), .lock = PTHREAD_MUTEX_INITIALIZER, .programs = json_object()};
    choices chosen = {.opens_browser = true};
    exit_status status = read_options(argc, argv, &own, &chosen);
    status = status ? status : read_text(&memory, &own, chosen.reads_input);
    status = status ? status : find_parts(&memory, &own);
    status = status ? status : make_private_parts(&memory, &own);
    status = status ? status : serve(&memory, &own, chosen);
    if (own.scratch) {
        nftw(own.scratch, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    }
    json_decref(own.settings);
    json_decref(own.programs);
    arena_free(&memory);
    return (int)status;
}
