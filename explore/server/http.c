/* Whoever can send a request can compile and run a model, and overwrite the spec. So the server
 * listens on loopback alone, and three guards keep out the machine's other users and the other
 * pages in the browser. Every address starts with a random token. The Host must be this server,
 * which defeats DNS rebinding. And an Origin, which browsers send with every POST, must be too. */
#include "explore/server/http.h"

#include "explore/server/routes.h"
#include "parser/text/buffer.h"
#include "parser/text/ceilings.h"

#include <arpa/inet.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_BODY = 4 * LIMIT_FILE_BYTES, /* a spec before and after an edit, with JSON's escapes */
    MOST_CONNECTIONS = 64,
    IDLE_SECONDS = 600,
    STREAM_BLOCK = 64 << 10
};

static const char *const HEADERS[][2] = {
    {"Content-Security-Policy",
     "default-src 'self'; img-src data:; style-src-attr 'unsafe-inline'; base-uri 'none'; "
     "form-action 'none'; frame-ancestors 'none'"},
    {"Referrer-Policy", "same-origin"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cache-Control", "no-store"}};

/* One request, from its headers until its reply has been sent. */
typedef struct {
    arena memory;
    buffer body;
    child *stream;
} exchange;

static const char *header(struct MHD_Connection *connection, const char *name) {
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static bool names_this_server(const session *own, arena *memory, const char *scheme,
                              const char *text) {
    return strcmp(text, arena_printf(memory, "%s127.0.0.1:%d", scheme, own->port)) == 0 ||
           strcmp(text, arena_printf(memory, "%slocalhost:%d", scheme, own->port)) == 0;
}

/* Every digit is compared, so that the time tells nothing of how many were right. */
static bool has_token(const session *own, const char *url) {
    if (strlen(url) < TOKEN_DIGITS + 2 || url[0] != '/' || url[TOKEN_DIGITS + 1] != '/') {
        return false;
    }
    int difference = 0;
    for (int k = 0; k < TOKEN_DIGITS; k++) {
        difference |= url[k + 1] ^ own->token[k];
    }
    return difference == 0;
}

/* The refusal of a request by its headers alone, or a reply of status 0. */
static reply guard(const session *own, arena *memory, struct MHD_Connection *connection,
                   const char *url, const char *method) {
    const char *host = header(connection, "Host"), *origin = header(connection, "Origin");
    const char *length = header(connection, "Content-Length");
    if (!host || !names_this_server(own, memory, "", host) ||
        (origin && !names_this_server(own, memory, "http://", origin))) {
        return refusal(memory, MHD_HTTP_FORBIDDEN, "this server answers only its own page");
    }
    if (!has_token(own, url)) {
        return refusal(memory, MHD_HTTP_FORBIDDEN, "open the whole address that ddegen printed");
    }
    if (strcmp(method, "GET") != 0 && strcmp(method, "POST") != 0) {
        return refusal(memory, MHD_HTTP_METHOD_NOT_ALLOWED, "expected GET or POST");
    }
    if (header(connection, "Transfer-Encoding") ||
        (length && strtoull(length, NULL, 10) > MOST_BODY)) {
        return refusal(memory, MHD_HTTP_CONTENT_TOO_LARGE, "the request is too long");
    }
    return (reply){0};
}

static ssize_t pass_on(void *stream, uint64_t position, char *bytes, size_t size) {
    (void)position;
    const ssize_t count = child_read(stream, bytes, size);
    return count > 0    ? count
           : count == 0 ? MHD_CONTENT_READER_END_OF_STREAM
                        : MHD_CONTENT_READER_END_WITH_ERROR;
}

static enum MHD_Result send_reply(struct MHD_Connection *connection, exchange *one, reply made) {
    one->stream = made.stream;
    struct MHD_Response *response =
        made.stream ? MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK, pass_on,
                                                        made.stream, NULL)
                    : MHD_create_response_from_buffer(strlen(made.text),
                                                      arena_printf(&one->memory, "%s", made.text),
                                                      MHD_RESPMEM_MUST_COPY);
    if (!response) {
        return MHD_NO;
    }
    MHD_add_response_header(response, "Content-Type", made.type);
    for (size_t k = 0; k < sizeof HEADERS / sizeof *HEADERS; k++) {
        MHD_add_response_header(response, HEADERS[k][0], HEADERS[k][1]);
    }
    const enum MHD_Result result = MHD_queue_response(connection, made.status, response);
    MHD_destroy_response(response);
    return result;
}

static reply answer(session *own, exchange *one, struct MHD_Connection *connection, const char *url,
                    bool is_post) {
    const request asked = {
        own, &one->memory, url + TOKEN_DIGITS + 2,
        is_post ? json_loadb(buffer_text(&one->body), one->body.length, 0, NULL) : NULL,
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd};
    const reply made = is_post && !asked.body
                           ? refusal(&one->memory, MHD_HTTP_BAD_REQUEST, "expected JSON")
                           : answer_request(&asked);
    json_decref(asked.body);
    return made;
}

/* Is called with the headers, then with each piece of the body, and then once more. */
static enum MHD_Result handle(void *own, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *piece,
                              size_t *piece_size, void **context) {
    (void)version;
    exchange *one = *context;
    if (!one) {
        *context = one = calloc(1, sizeof *one);
        if (!one) {
            return MHD_NO;
        }
        one->body.memory = &one->memory;
        const reply refused = guard(own, &one->memory, connection, url, method);
        return refused.status ? send_reply(connection, one, refused) : MHD_YES;
    }
    if (*piece_size > 0) {
        buffer_append(&one->body, piece, *piece_size);
        *piece_size = 0;
        return MHD_YES;
    }
    return send_reply(connection, one,
                      answer(own, one, connection, url, strcmp(method, "POST") == 0));
}

static void finish(void *unused, struct MHD_Connection *connection, void **context,
                   enum MHD_RequestTerminationCode reason) {
    (void)unused, (void)connection, (void)reason;
    exchange *one = *context;
    if (one) {
        if (one->stream) {
            child_kill(one->stream);
        }
        arena_free(&one->memory);
        free(one);
    }
}

struct MHD_Daemon *http_start(session *own) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)own->port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_INTERNAL_POLLING_THREAD | MHD_USE_POLL |
            MHD_USE_ITC,
        0, NULL, NULL, handle, own, MHD_OPTION_SOCK_ADDR, &address, MHD_OPTION_NOTIFY_COMPLETED,
        finish, NULL, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    if (daemon && own->port == 0) {
        own->port = MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_BIND_PORT)->port;
    }
    return daemon;
}

void http_stop(struct MHD_Daemon *daemon) {
    MHD_stop_daemon(daemon);
}
