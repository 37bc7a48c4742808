#include "explore/server/child.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

enum {
    MOST_OUTPUT = 128 << 20, /* bytes */
    LOW_PRIORITY = 15
};

/* It gets a process group of its own, so that a compiler ends with it, and none of the signals that
 * the server holds back. Returns 0 or an errno. */
static int spawn(pid_t *id, const char *const *words, int input, int output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    char *const *arguments = NULL; /* POSIX promises not to write to them, whatever their type */
    memcpy((void *)&arguments, (const void *)&words, sizeof arguments);
    const int error = posix_spawn(id, words[0], &actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

/* A pair of sockets, unlike a pipe, can be made close-on-exec before another thread spawns. */
bool child_start(child *self, const char *const *words, const char *input, int client) {
    int ends[2] = {-1, -1};
    FILE *text = *input ? tmpfile() : fopen("/dev/null", "r");
    const bool is_ready =
        text && (!*input || (fputs(input, text) != EOF && fseek(text, 0, SEEK_SET) == 0)) &&
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
    *self = (child){.output = ends[0], .client = client};
    const int error = is_ready ? spawn(&self->id, words, fileno(text), ends[1]) : errno;
    if (text) {
        fclose(text);
    }
    if (is_ready) {
        close(ends[1]);
    }
    if (is_ready && error) {
        close(ends[0]);
    }
    errno = error;
    return is_ready && !error;
}

void child_give_way(const child *self) {
    setpriority(PRIO_PGRP, (id_t)self->id, LOW_PRIORITY);
}

/* A browser sends nothing while it waits, so any event on its socket means that it has gone. */
ssize_t child_read(child *self, char *bytes, size_t size) {
    struct pollfd watched[] = {{self->output, POLLIN, 0}, {self->client, POLLIN, 0}};
    while (poll(watched, 2, -1) < 0) {
        if (errno != EINTR) {
            return -1;
        }
    }
    if (watched[1].revents != 0 || self->n_read > MOST_OUTPUT) {
        return -1;
    }
    const ssize_t count = read(self->output, bytes, size);
    self->n_read += count > 0 ? (size_t)count : 0;
    return count;
}

bool child_wait(child *self) {
    int status = 0;
    close(self->output);
    return waitpid(self->id, &status, 0) == self->id && WIFEXITED(status) &&
           WEXITSTATUS(status) == 0;
}

void child_kill(child *self) {
    kill(-self->id, SIGKILL);
    child_wait(self);
}
