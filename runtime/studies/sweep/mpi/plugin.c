#include "studies/sweep/ranks_plugin.h"

#include <mpi.h>

enum {
    TAG = 1
};

static bool start(int *rank, int *size) {
    int provided = MPI_THREAD_SINGLE;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, rank);
    MPI_Comm_size(MPI_COMM_WORLD, size);
    return provided >= MPI_THREAD_SERIALIZED;
}

static void finish(void) {
    MPI_Finalize();
}

static void send(int to, const void *bytes, int size) {
    MPI_Send(bytes, size, MPI_BYTE, to, TAG, MPI_COMM_WORLD);
}

static int probe(int *from) {
    int has_arrived = 0;
    int size = -1;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &has_arrived, &status);
    if (has_arrived) {
        *from = status.MPI_SOURCE;
        MPI_Get_count(&status, MPI_BYTE, &size);
    }
    return size;
}

static void receive(int from, void *bytes, int size) {
    MPI_Recv(bytes, size, MPI_BYTE, from, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

const dde_mpi dde_mpi_1 = {start, finish, send, probe, receive};
