#include "base/core/meter.h"

#include "base/core/interrupt.h"

#include <math.h>

static const double BRIEF_WORK = 20 * DDE_MILLISECOND;

/* One charge is cut to this, so that no estimate, however wild, overflows the total. */
static const double LARGEST_CHARGE = 1e4 * DDE_SECOND;

/* The total is an integer, so that a reading does not depend on what the thread did before. */
static _Thread_local int64_t total;
static _Thread_local dde_meter budget = {.limit = INFINITY};

void dde_charge(double work) {
    total += (int64_t)(work < LARGEST_CHARGE ? work : LARGEST_CHARGE);
}

dde_meter dde_meter_start(double limit) {
    return (dde_meter){.start = total, .limit = limit};
}

double dde_meter_reading(const dde_meter *meter) {
    return (double)(total - meter->start);
}

bool dde_meter_is_spent(const dde_meter *meter) {
    const double reading = dde_meter_reading(meter);
    return reading > meter->limit ||
           (reading > BRIEF_WORK && (dde_budget_is_spent() || dde_interrupt_signal()));
}

void dde_set_budget(double work) {
    budget = dde_meter_start(work);
}

bool dde_budget_is_spent(void) {
    return dde_meter_reading(&budget) > budget.limit;
}
