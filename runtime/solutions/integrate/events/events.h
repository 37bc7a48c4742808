/* Event location on the dense output (Shampine and Thompson, 2000), and pulses. An event is a
 * switch that changes branch, or a varying lag that crosses a breakpoint or the present. A step is
 * taken with those branches and each lag's side held, so it is smooth, and is then cut at its first
 * event. */
#ifndef DDE_INTEGRATE_EVENTS_EVENTS_H
#define DDE_INTEGRATE_EVENTS_EVENTS_H

#include "solutions/integrate/integrator.h"

/* The gaps between the occurrences of one event, which tell when they pile up. */
typedef struct {
    double last, gap, longest_gap;
    int shrinking; /* gaps in a row that were shorter than the one before */
    int crowded;   /* gaps in a row that were tiny */
} dde_recurrence;

typedef struct {
    double due; /* at, every: the next time */
    double fired;
    bool holds;    /* when: the condition is true */
    bool is_armed; /* it fires at the present time */
    dde_recurrence recurrence;
} dde_pulse_state;

/* Before the first dde_restart, and after it. */
void dde_events_init(dde_integrator *it);
void dde_pulses_init(dde_integrator *it, dde_log *log);

/* The time of the first event on it->trial up to `end`, or infinity. */
double dde_find_event(dde_integrator *it, double end);

/* Lowers *order to that of the event just reached. */
dde_status dde_judge_event(dde_integrator *it, int *order, dde_log *log);

/* Sets the branches, the lags' sides and the slope from the present state alone. */
void dde_restart(dde_integrator *it);

/* The present's row must be up to date. Sets *order to 0 if any fires. */
dde_status dde_fire_pulses(dde_integrator *it, int *order, dde_log *log);

/* Fails if a lag looks past the present. */
dde_status dde_check_lags(const dde_integrator *it, dde_log *log);
void dde_stop_at_zero(dde_integrator *it);

/* For pulses.c: notes an occurrence at t, and gives whether they pile up towards a limit. */
bool dde_note_occurrence(dde_recurrence *recurrence, double t, double h);

#endif
