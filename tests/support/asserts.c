#include "support/unit.h"

#include <complex.h>
#include <string.h>

void test_close(double complex got, double complex want, double rtol, double atol, const char *text,
                const char *file, int line) {
    if (got != want && !(cabs(got - want) <= atol + rtol * cabs(want))) {
        print_error("%s is %.17g%+.17gi, should be %.17g%+.17gi\n", text, creal(got), cimag(got),
                    creal(want), cimag(want));
        _fail(file, line);
    }
}

void test_ok(dde_status status, const char *text, const char *file, int line) {
    if (status != DDE_OK) {
        print_error("%s failed: %s\n", text, test_log()->message);
        _fail(file, line);
    }
}

void test_contains(const char *text, const char *part, const char *file, int line) {
    if (!text || !strstr(text, part)) {
        print_error("\"%s\" lacks \"%s\"\n", text ? text : "(null)", part);
        _fail(file, line);
    }
}
