/* A program that works for one request. Since it is a process of its own, it can be cancelled at
 * any moment, and no model can bring the server down. */
#ifndef EXPLORE_SERVER_CHILD_H
#define EXPLORE_SERVER_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    pid_t id;
    int output; /* its standard output and its standard error */
    int client; /* the socket of whoever waits for it */
    size_t n_read;
} child;

/* Starts words[0], which is a path, with this text as its standard input. No shell is involved.
 * On failure errno says why. */
bool child_start(child *self, const char *const *words, const char *input, int client);

/* Lets it give way to the children that a moving slider waits for. */
void child_give_way(const child *self);

/* Waits for output. Gives 0 at its end, and -1 once the client has gone or it is too long. */
ssize_t child_read(child *self, char *bytes, size_t size);

/* Waits for one whose output has ended, and says whether it succeeded. */
bool child_wait(child *self);

/* Ends it, and all that it started. */
void child_kill(child *self);

#endif
