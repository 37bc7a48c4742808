#include "codegen/driver/status.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

exit_status complain(exit_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("ddegen: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return status;
}

exit_status print_result(const char *text) {
    if (fputs(text, stdout) == EOF || fflush(stdout) != 0) {
        return complain(EXIT_FAILED, "cannot write the output: %s", strerror(errno));
    }
    return EXIT_DONE;
}
