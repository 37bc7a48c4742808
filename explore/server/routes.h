/* What the server does for a request that has passed the guards of http.c. docs/explore.md lists
 * the routes. */
#ifndef EXPLORE_SERVER_ROUTES_H
#define EXPLORE_SERVER_ROUTES_H

#include "explore/server/child.h"
#include "explore/server/session.h"

typedef struct {
    session *own;
    arena *memory;    /* released with the request */
    const char *name; /* what follows the token in the address */
    json_t *body;     /* of a POST; else NULL */
    int client;
} request;

/* Its content is a text, or else the output of a child as that comes. */
typedef struct {
    unsigned status;
    const char *type;
    const char *text;
    child *stream;
} reply;

reply answer_request(const request *asked);

/* {"error": message} */
reply refusal(arena *memory, unsigned status, const char *message);

#endif
