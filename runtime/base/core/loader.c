#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): dlinfo
#include "base/core/loader.h"

#include <dlfcn.h>
#include <string.h>
#include <unistd.h>

static const char *last_failure(void) {
    const char *reason = dlerror();
    return reason ? reason : "a symbol is null";
}

const char *dde_load(const char *soname, dde_load_scope scope, const dde_import *symbols) {
    void *library = dlopen(soname, RTLD_LAZY | (scope == DDE_LOAD_PUBLIC ? RTLD_GLOBAL : 0));
    if (!library) {
        return last_failure();
    }
    for (; symbols->name; symbols++) {
        void *address = dlsym(library, symbols->name);
        if (!address) {
            return last_failure();
        }
        /* ISO C has no cast from this to a pointer to a function. */
        memcpy(symbols->pointer, (const void *)&address, sizeof address);
    }
    return NULL;
}

/* dlinfo(3) gives the folders in two steps: their size, and then their names. */
const char *dde_find_helper(const char *name, dde_pool *pool) {
    void *program = dlopen(NULL, RTLD_LAZY);
    Dl_serinfo size, *search = NULL;
    if (program && dlinfo(program, RTLD_DI_SERINFOSIZE, &size) == 0) {
        search = dde_pool_alloc(pool, 1, size.dls_size);
    }
    if (!search || dlinfo(program, RTLD_DI_SERINFOSIZE, search) != 0 ||
        dlinfo(program, RTLD_DI_SERINFO, search) != 0) {
        return NULL;
    }
    const Dl_serpath *folders = search->dls_serpath;
    for (unsigned k = 0; k < search->dls_cnt; k++) {
        const char *path = dde_pool_printf(pool, "%s/%s", folders[k].dls_name, name);
        if (access(path, X_OK) == 0) {
            return path;
        }
    }
    return NULL;
}
