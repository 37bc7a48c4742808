/* The one measure of work, and the three ways in which a search can end.
 *
 * Work is counted, never timed, so that a result does not depend on the machine or its load. The
 * unit is roughly a nanosecond on one core. A loop charges what it does to its thread's total. A
 * meter reads the part of that total since it was started, so it includes the work of everything
 * that the loop calls, and no function has to hand its cost back.
 *
 * A meter is spent when its own limit is reached, when the command's budget is, or after Ctrl-C.
 * The search that it guards has then given up, which is no statement about the model. */
#ifndef DDE_CORE_METER_H
#define DDE_CORE_METER_H

#include <stdbool.h>
#include <stdint.h>

#define DDE_MILLISECOND 1e6
#define DDE_SECOND 1e9

/* Giving up is 0, so that a result that was never filled in states nothing. */
typedef enum {
    DDE_GAVE_UP,
    DDE_FOUND,
    DDE_SHOWN_ABSENT
} dde_search;

/* Belongs to the thread that started it. */
typedef struct {
    int64_t start;
    double limit;
} dde_meter;

void dde_charge(double work);

/* The limit may be INFINITY, for a loop that only the budget and Ctrl-C should stop. */
dde_meter dde_meter_start(double limit);

double dde_meter_reading(const dde_meter *meter);

/* A meter that has read little yet goes on after Ctrl-C and beyond the budget, so that the short
 * computations that complete a partial result still succeed. */
bool dde_meter_is_spent(const dde_meter *meter);

/* Gives this thread a budget for all its work from now on. INFINITY, as at first, lifts it. */
void dde_set_budget(double work);

bool dde_budget_is_spent(void);

#endif
