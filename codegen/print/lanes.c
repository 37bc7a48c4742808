#include "codegen/print/sections.h"

const char *print_lanes(c_writer *writer) {
    (void)writer;
    return NULL;
}
