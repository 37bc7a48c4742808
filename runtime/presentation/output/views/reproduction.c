/* R0 and its split into F and V, within the list of equilibria. */
#include "presentation/output/views/parts.h"

enum {
    LARGEST_SHOWN = 3, /* rows of a matrix in one cell */
    DIGITS = 4
};

static json_t *matrix_json(int n, const double *entries) {
    json_t *rows = entries ? json_array() : json_null();
    for (int i = 0; entries && i < n; i++) {
        json_t *row = json_array();
        for (int j = 0; j < n; j++) {
            json_array_append_new(row, dde_json_number(entries[i + j * n]));
        }
        json_array_append_new(rows, row);
    }
    return rows;
}

void dde_reproduction_json(json_t *invader, const dde_model *model, const dde_reproduction *found) {
    json_t *names = json_array();
    for (int i = 0; i < found->size; i++) {
        json_array_append_new(names, dde_json_text(model->states[found->states[i]].name));
    }
    json_object_set_new(invader, "R0", dde_json_number(found->number));
    json_object_set_new(invader, "R0_reason", dde_json_text(found->reason));
    json_object_set_new(invader, "R0_caveat", dde_json_text(found->caveat));
    json_object_set_new(invader, "gains", dde_json_text(found->choice));
    json_object_set_new(invader, "compartments", names);
    json_object_set_new(invader, "F", matrix_json(found->size, found->gains));
    json_object_set_new(invader, "V", matrix_json(found->size, found->losses));
}

static const char *matrix_text(dde_pool *pool, int n, const double *entries) {
    if (n == 0 || n > LARGEST_SHOWN) {
        return n == 0 ? "-" : dde_pool_printf(pool, "%d by %d", n, n);
    }
    const char *text = "";
    for (int k = 0; k < n * n; k++) {
        const char *joint = k % n ? " " : "; ";
        text = dde_pool_printf(pool, "%s%s%.*g", text, k ? joint : "", DIGITS,
                               entries[k / n + k % n * n]);
    }
    return n == 1 ? text : dde_pool_printf(pool, "[%s]", text);
}

void dde_reproduction_cells(dde_table *table, const dde_reproduction *found) {
    dde_table_cell(table, "%s%s", dde_show_optional(found->number).text,
                   found->caveat ? " (?)" : "");
    dde_table_cell(table, "%s", matrix_text(table->pool, found->size, found->gains));
    dde_table_cell(table, "%s", matrix_text(table->pool, found->size, found->losses));
}
