#include "presentation/output/packed.h"

#include <stdlib.h>
#include <string.h>

json_t *dde_packed_place(const dde_packed *packed, long rows, int columns) {
    return json_pack(columns > 0 ? "{s[IIi]}" : "{s[II]}", "packed", (json_int_t)packed->count,
                     (json_int_t)rows, columns);
}

/* realloc moves a large block without copying it, as a stream in memory does not. */
static void make_room(dde_packed *packed, size_t room) {
    double *larger = realloc(packed->values, room * sizeof *larger);
    packed->failed = !larger;
    if (larger) {
        packed->values = larger;
        packed->room = room;
    }
}

void dde_packed_add(dde_packed *packed, size_t count, const double *values) {
    if (!packed->failed && packed->count + count > packed->room) {
        make_room(packed, 2 * (packed->count + count));
    }
    if (!packed->failed && count > 0) {
        memcpy(packed->values + packed->count, values, count * sizeof *values);
        packed->count += count;
    }
}
