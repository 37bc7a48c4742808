#include "base/core/meter.h"
#include "base/core/interrupt.h"
#include "support/unit.h"

#include <math.h>
#include <signal.h>

static void a_meter_reads_the_work_of_what_its_loop_calls(void **state) {
    (void)state;
    dde_charge(7);
    const dde_meter outer = dde_meter_start(100);
    dde_charge(60);
    const dde_meter inner = dde_meter_start(100);
    dde_charge(60);
    assert_true(dde_meter_reading(&outer) == 120 && dde_meter_reading(&inner) == 60);
    assert_true(dde_meter_is_spent(&outer));
    assert_false(dde_meter_is_spent(&inner));
}

static void the_budget_stops_long_work_and_lets_brief_work_finish(void **state) {
    (void)state;
    dde_set_budget(DDE_SECOND);
    const dde_meter search = dde_meter_start(INFINITY);
    dde_charge(DDE_SECOND / 2);
    assert_false(dde_meter_is_spent(&search));
    dde_charge(DDE_SECOND);
    const dde_meter brief = dde_meter_start(INFINITY);
    dde_charge(DDE_MILLISECOND);
    assert_true(dde_meter_is_spent(&search));
    assert_false(dde_meter_is_spent(&brief));
    dde_set_budget(INFINITY);
    assert_false(dde_meter_is_spent(&search));
}

static void an_interrupt_spends_a_meter_without_a_limit(void **state) {
    (void)state;
    const dde_meter search = dde_meter_start(INFINITY);
    dde_charge(DDE_SECOND);
    dde_interrupt(SIGINT);
    const bool is_spent = dde_meter_is_spent(&search);
    dde_interrupt(0);
    assert_true(is_spent);
}

TEST_GROUP(meter, cmocka_unit_test(a_meter_reads_the_work_of_what_its_loop_calls),
           cmocka_unit_test(the_budget_stops_long_work_and_lets_brief_work_finish),
           cmocka_unit_test(an_interrupt_spends_a_meter_without_a_limit))
