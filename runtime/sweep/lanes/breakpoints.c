#include "sweep/lanes/breakpoints.h"

#include <string.h>

/* Each pass through a lag smooths the kink by one order, and the method's order is 8. */
enum {
    DEEPEST = 7
};

/* Keeps the list ascending and free of twins. False if it is full. */
static bool insert(double *times, int *count, double time) {
    int at = *count;
    while (at > 0 && times[at - 1] > time * (1 + DDE_SAME_TIME)) {
        at--;
    }
    if (time == 0 || (at > 0 && times[at - 1] >= time * (1 - DDE_SAME_TIME))) {
        return true;
    }
    if (*count == DDE_LANE_BREAKPOINTS) {
        return false;
    }
    memmove(times + at + 1, times + at, (*count - at) * sizeof *times);
    times[at] = time;
    ++*count;
    return true;
}

void dde_lane_list_breakpoints(dde_lane *lane, int n_lags) {
    double sources[DDE_LANE_BREAKPOINTS] = {0};
    int n_sources = 1;
    int count = 0;
    bool fits = true;
    for (int depth = 0; depth < DEEPEST && fits; depth++) {
        double sums[DDE_LANE_BREAKPOINTS];
        int n_sums = 0;
        for (int i = 0; i < n_sources; i++) {
            for (int k = 1; k < n_lags; k++) {
                insert(sums, &n_sums, sources[i] + lane->lags[k].length);
            }
        }
        for (int i = 0; i < n_sums && fits; i++) {
            fits = insert(lane->breakpoints, &count, sums[i]);
        }
        memcpy(sources, sums, n_sums * sizeof *sums);
        n_sources = n_sums;
    }
    lane->breakpoints[count] = INFINITY;
    lane->next_breakpoint = 0;
}
