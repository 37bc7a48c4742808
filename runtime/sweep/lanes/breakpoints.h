/* The times at which the kink at the start comes back through constant lags. */
#ifndef DDE_SWEEP_LANES_BREAKPOINTS_H
#define DDE_SWEEP_LANES_BREAKPOINTS_H

#include "sweep/lanes/lane.h"

/* Times that differ by less than this share are the same. */
#define DDE_SAME_TIME 1e-12

/* Lists the sums of the lane's lags: of one lag, of two and so on, while they fit and matter. */
void dde_lane_list_breakpoints(dde_lane *lane, int n_lags);

#endif
