#include "codegen/print/sections.h"

const char *print_step(c_writer *writer) {
    (void)writer;
    return NULL;
}
