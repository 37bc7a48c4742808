#include "model/table.h"

#include <string.h>

#define ENDING_WITH(field) (offsetof(dde_model, field) + sizeof(((dde_model *)0)->field))

/* How much of a dde_model each version has. Nothing past that may be read. */
static const size_t table_sizes[DDE_MODEL_VERSION + 1] = {
    [1] = ENDING_WITH(histories),
    [2] = ENDING_WITH(jumps),
    [3] = sizeof(dde_model),
};

dde_status dde_adopt_table(const dde_model **model, dde_pool *pool, dde_log *log) {
    const int version = (*model)->version;
    if (version < 1 || version > DDE_MODEL_VERSION) {
        return dde_reject(
            log,
            "the model's table has version %d but libdde reads 1 to %d; install a later "
            "libdde, or run this ddegen on the spec again",
            version, DDE_MODEL_VERSION);
    }
    if (version == DDE_MODEL_VERSION) {
        return DDE_OK;
    }
    dde_model *copy = DDE_NEW(pool, dde_model, 1);
    if (!copy) {
        return dde_no_memory(log);
    }
    memcpy(copy, *model, table_sizes[version]);
    copy->version = DDE_MODEL_VERSION;
    *model = copy;
    return DDE_OK;
}
