#include "base/core/loader.h"
#include "support/unit.h"

static const char GLPK[] = "libglpk.so.40";

static void a_loaded_function_can_be_called(void **state) {
    (void)state;
    int (*open_environment)(void) = NULL, (*free_environment)(void) = NULL;
    const dde_import symbols[] = {{"glp_init_env", (void *)&open_environment},
                                  {"glp_free_env", (void *)&free_environment},
                                  {0}};
    assert_null(dde_load(GLPK, DDE_LOAD_PRIVATE, symbols));
    assert_int_equal(open_environment(), 0);
    assert_int_equal(open_environment(), 1);
    assert_int_equal(free_environment(), 0);
}

static void what_is_missing_is_named_and_its_pointer_is_kept(void **state) {
    (void)state;
    const void *pointer = GLPK;
    const dde_import symbols[] = {{"no_such_symbol", (void *)&pointer}, {0}};
    assert_contains(dde_load(GLPK, DDE_LOAD_PRIVATE, symbols), "no_such_symbol");
    assert_contains(dde_load("libno-such.so.1", DDE_LOAD_PRIVATE, symbols), "libno-such.so.1");
    assert_ptr_equal(pointer, GLPK);
}

TEST_GROUP(loader, cmocka_unit_test(a_loaded_function_can_be_called),
           cmocka_unit_test(what_is_missing_is_named_and_its_pointer_is_kept))
