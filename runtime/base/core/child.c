/* For dladdr1() and dlinfo(). */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include "base/core/child.h"

#include <dlfcn.h>
#include <errno.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* A host program's signals may break the wait. One that ignores SIGCHLD, or collects every child
 * itself, leaves no status, and the child has then succeeded if it did not complain. */
static bool succeeds(pid_t child, FILE *complaints) {
    int status = 0;
    while (waitpid(child, &status, 0) != child) {
        if (errno != EINTR) {
            return fseek(complaints, 0, SEEK_END) == 0 && ftell(complaints) == 0;
        }
    }
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

dde_child_end dde_run_child(char *const *argv, FILE *const *files) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < 3; i++) {
        posix_spawn_file_actions_adddup2(&actions, fileno(files[i]), i);
    }
    pid_t child = 0;
    const int error = posix_spawnp(&child, argv[0], &actions, NULL, argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    return (dde_child_end){error, !error && succeeds(child, files[2])};
}

/* Those folders are the run path of the object that holds this code. An empty entry of
 * LD_LIBRARY_PATH would add the working folder, so a relative one is passed over. */
char *dde_find_program(const char *name, dde_pool *pool) {
    static const char anchor = 0;
    void *object = NULL;
    Dl_serinfo size;
    if (!dladdr1(&anchor, &(Dl_info){0}, &object, RTLD_DL_LINKMAP) ||
        dlinfo(object, RTLD_DI_SERINFOSIZE, &size) != 0) {
        return NULL;
    }
    Dl_serinfo *folders = DDE_NEW(pool, Dl_serinfo, size.dls_size / sizeof size + 1);
    if (!folders || dlinfo(object, RTLD_DI_SERINFOSIZE, folders) != 0 ||
        dlinfo(object, RTLD_DI_SERINFO, folders) != 0) {
        return NULL;
    }
    const Dl_serpath *paths = folders->dls_serpath;
    for (unsigned k = 0; k < folders->dls_cnt; k++) {
        const char *path = dde_pool_printf(pool, "%s/%s", paths[k].dls_name, name);
        if (*path == '/' && access(path, X_OK) == 0) {
            return dde_pool_copy(pool, path, strlen(path) + 1, 1);
        }
    }
    return NULL;
}
