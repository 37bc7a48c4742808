/* The little of MPI that sweeps use. It lives in a shared object that is opened only under mpirun,
 * so that no other run loads MPI. MPI's own errors end the job. */
#ifndef DDE_SWEEP_RANKS_PLUGIN_H
#define DDE_SWEEP_RANKS_PLUGIN_H

#include <stdbool.h>

#define DDE_MPI_FILE "dde-mpi.so"
#define DDE_MPI_SYMBOL "dde_mpi_1"

/* Any thread may call these, but never two at once. */
typedef struct {
    bool (*start)(int *rank, int *size); /* false if this MPI does not allow that */
    void (*finish)(void);
    void (*send)(int to, const void *bytes, int size);
    int (*probe)(int *from); /* the size of a message that has arrived, or -1 */
    void (*receive)(int from, void *bytes, int size);
} dde_mpi;

#endif
