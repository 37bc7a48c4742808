#include "base/core/borrow.h"

#include "base/core/threads.h"
#include "support/unit.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf_log.h>
#include <stdatomic.h>

static void count_error(void *context, bool is_caller) {
    gsl_sf_result result;
    atomic_int *errors = context;
    errors[is_caller] += gsl_sf_log_e(-1, &result) == GSL_EDOM;
}

/* GSL's default handler would abort. */
static void an_error_in_gsl_only_gives_its_status_on_every_thread(void **state) {
    (void)state;
    gsl_error_handler_t *const before = gsl_set_error_handler(NULL);
    atomic_int errors[2] = {0};
    dde_borrowed hosts;
    dde_borrow_thread(&hosts);
    dde_on_threads(3, count_error, errors);
    dde_return_thread(&hosts);
    assert_true(gsl_set_error_handler(before) == NULL);
    assert_int_equal(errors[true], 1);
    assert_int_equal(errors[false], 2);
}

TEST_GROUP(borrow, cmocka_unit_test(an_error_in_gsl_only_gives_its_status_on_every_thread))
