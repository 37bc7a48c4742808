#include "sweep/desk.h"

#include <time.h>

double dde_desk_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void dde_desk_pause(void) {
    nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
}

long dde_desk_wait(dde_desk *desk) {
    long index = desk->take(desk);
    while (index == DDE_DESK_LATER && desk->poll(desk)) {
        dde_desk_pause();
        index = desk->take(desk);
    }
    return index < 0 ? DDE_DESK_CLOSED : index;
}
