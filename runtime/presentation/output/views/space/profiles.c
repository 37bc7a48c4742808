#include "presentation/output/views/space/profiles.h"

#include "model/space.h"

void dde_profiles_csv_header(FILE *out, const dde_model *model) {
    dde_csv csv = {out, false};
    dde_csv_text(&csv, "t");
    dde_csv_text(&csv, "%s", dde_position_name(model));
    for (int i = 0; i < model->n_visible; i++) {
        dde_csv_text(&csv, "%s", model->states[i].name);
    }
    dde_csv_end_row(&csv);
}

void dde_profiles_csv_rows(FILE *out, const dde_system *system, int n_points, double t,
                           const double *x, double *line) {
    const int n = system->model->n_visible;
    for (int j = 0; j < n_points; j++) {
        line[0] = dde_even_position(system, j, n_points);
        for (int i = 0; i < n; i++) {
            line[1 + i] = x[i * n_points + j];
        }
        dde_print_csv_row(out, t, n + 1, line);
    }
}

json_t *dde_profiles_tree(const dde_system *system, const dde_spool *spool) {
    const int n_points = (int)spool->width;
    json_t *positions = json_array(), *states = json_object();
    for (int j = 0; j < n_points; j++) {
        json_array_append_new(positions, dde_json_number(dde_even_position(system, j, n_points)));
    }
    for (int i = 0; i < system->model->n_visible; i++) {
        json_object_set_new(states, system->model->states[i].name, dde_spool_placeholder(spool));
    }
    return json_pack("{so so so}", "t", dde_spool_placeholder(spool), "space", positions, "state",
                     states);
}
