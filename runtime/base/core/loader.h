/* Libraries that few commands need. Each is opened on first use, so that the others start no later
 * for it, and then stays open, so that opening it again costs little. */
#ifndef DDE_CORE_LOADER_H
#define DDE_CORE_LOADER_H

typedef struct {
    const char *name; /* NULL ends a list */
    void *pointer;    /* the address of the pointer that is to lead to it */
} dde_import;

typedef enum {
    DDE_LOAD_PRIVATE,
    DDE_LOAD_PUBLIC /* libraries that are opened later see its symbols */
} dde_load_scope;

/* Sets every pointer and gives NULL, or stops at a failure and gives its reason, valid until the
 * next call. A soname, unlike the bare NAME.so, exists without the library's development package,
 * and stands for one binary interface. */
const char *dde_load(const char *soname, dde_load_scope scope, const dde_import *symbols);

#endif
