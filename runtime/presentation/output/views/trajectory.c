#include "presentation/output/views/trajectory.h"

void dde_trajectory_csv_header(FILE *out, const dde_columns *columns) {
    dde_csv csv = {out, false};
    dde_csv_text(&csv, "t");
    for (int k = 0; k < columns->count; k++) {
        const char *name = dde_column_name(columns, k % columns->n_values);
        if (k < columns->n_values) {
            dde_csv_text(&csv, "%s", name);
        } else {
            dde_csv_text(&csv, columns->is_elastic ? "dlog %s/dlog %s" : "d%s/d%s", name,
                         columns->factor_names[k / columns->n_values - 1]);
        }
    }
    dde_csv_end_row(&csv);
}

/* The columns from `first` to before `end`, by their names. */
static json_t *series_by_name(const dde_columns *columns, const dde_spool *spool, int first,
                              int end) {
    json_t *object = json_object();
    for (int k = first; k < end; k++) {
        json_object_set_new(object, dde_column_name(columns, k), dde_spool_placeholder(spool));
    }
    return object;
}

json_t *dde_trajectory_tree(const dde_columns *columns, const dde_spool *spool) {
    const int n_visible = columns->system->model->n_visible, n = columns->n_values;
    json_t *factors = columns->count > n ? json_object() : NULL;
    for (int j = 0; j < columns->count / n - 1; j++) {
        json_object_set_new(factors, columns->factor_names[j],
                            series_by_name(columns, spool, 0, n));
    }
    return json_pack("{so so so* so*}", "t", dde_spool_placeholder(spool), "state",
                     series_by_name(columns, spool, 0, n_visible), "outputs",
                     n > n_visible ? series_by_name(columns, spool, n_visible, n) : NULL,
                     columns->is_elastic ? "elasticity" : "sensitivity", factors);
}

void dde_add_run(json_t *tree, const dde_simulation *result, const char *failure) {
    const dde_integrator_stats *stats = &result->stats;
    json_object_update_new(
        tree, json_pack("{sI sI sI sI sI so so so so so}", "steps", (json_int_t)stats->steps,
                        "implicit_steps", (json_int_t)stats->implicit_steps, "rejected_steps",
                        (json_int_t)stats->rejected, "evaluations", (json_int_t)stats->evaluations,
                        "pulses", (json_int_t)stats->pulses, "rtol", dde_json_number(result->rtol),
                        "reached", dde_json_number(result->reached), "failure",
                        dde_json_text(failure), "error", dde_json_number(result->error),
                        "reliable_until", dde_json_number(result->reliable_until)));
}
