#include "base/core/loader.h"
#include "support/unit.h"

#include <stdlib.h>

static const char FFTW[] = "libfftw3.so.3";

static void a_loaded_function_can_be_called(void **state) {
    (void)state;
    char *(*wisdom)(void) = NULL;
    const dde_import symbols[] = {{"fftw_export_wisdom_to_string", (void *)&wisdom}, {0}};
    assert_null(dde_load(FFTW, DDE_LOAD_PRIVATE, symbols));
    char *text = wisdom();
    assert_contains(text, "(fftw-3");
    free(text);
}

static void what_is_missing_is_named_and_its_pointer_is_kept(void **state) {
    (void)state;
    const void *pointer = FFTW;
    const dde_import symbols[] = {{"no_such_symbol", (void *)&pointer}, {0}};
    assert_contains(dde_load(FFTW, DDE_LOAD_PRIVATE, symbols), "no_such_symbol");
    assert_contains(dde_load("libno-such.so.1", DDE_LOAD_PRIVATE, symbols), "libno-such.so.1");
    assert_ptr_equal(pointer, FFTW);
}

TEST_GROUP(loader, cmocka_unit_test(a_loaded_function_can_be_called),
           cmocka_unit_test(what_is_missing_is_named_and_its_pointer_is_kept))
