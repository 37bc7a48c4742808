#include "base/core/loader.h"

#include <dlfcn.h>
#include <string.h>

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
