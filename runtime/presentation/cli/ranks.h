/* Commands that mpirun may start as several processes. */
#ifndef DDE_CLI_RANKS_H
#define DDE_CLI_RANKS_H

#include "presentation/cli/call.h"
#include "studies/sweep/ranks.h"

/* Rank 0 speaks for the job, also in its exit status: a launcher would kill it if another rank
 * failed first. */
static inline dde_status dde_call_on_ranks(dde_call *call,
                                           dde_status (*run)(dde_call *call, dde_ranks *ranks)) {
    dde_ranks ranks;
    dde_status status = dde_ranks_join(&ranks, call->log);
    if (status == DDE_OK) {
        status = run(call, &ranks);
    }
    dde_ranks_leave(&ranks);
    return ranks.rank > 0 ? DDE_OK : status;
}

#endif
