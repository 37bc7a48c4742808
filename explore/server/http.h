/* The server's HTTP, by libmicrohttpd, and its guards. */
#ifndef EXPLORE_SERVER_HTTP_H
#define EXPLORE_SERVER_HTTP_H

#include "explore/server/session.h"

/* Listens on loopback at the session's port, or at any if that is 0, and sets it. On failure it
 * gives NULL, and errno says why. */
struct MHD_Daemon *http_start(session *own);

/* Returns once every request has ended, and every child with it. */
void http_stop(struct MHD_Daemon *daemon);

#endif
