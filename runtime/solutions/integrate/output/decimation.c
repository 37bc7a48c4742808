#include "solutions/integrate/output/decimation.h"

#include <math.h>

enum {
    POINTS_PER_STEP = 8
};

dde_decimation dde_decimation_make(const dde_decimation_request *request, int n_states, double from,
                                   double to, dde_pool *pool) {
    const int n_series = request->is_phase ? 0 : request->count;
    return (dde_decimation){
        .request = *request,
        .from = from,
        .to = to,
        .reached = from,
        .bins = DDE_NEW(pool, dde_extremes, n_series * DDE_DECIMATED_BINS),
        .path = DDE_NEW(pool, dde_phase_point, request->is_phase * DDE_DECIMATED_PATH),
        .cells = DDE_NEW(pool, double, request->n_maps *DDE_MAP_TIMES *DDE_MAP_ROWS),
        .work = DDE_NEW(pool, double, n_states + (request->outputs ? request->outputs->count : 0))};
}

static void widen(dde_extremes *bin, double t, double x) {
    const bool is_highest = x > fmax(bin->x[0], bin->x[1]);
    if (!bin->is_used) {
        *bin = (dde_extremes){true, {t, t}, {x, x}};
    } else if (is_highest || x < fmin(bin->x[0], bin->x[1]) || bin->x[0] == bin->x[1]) {
        const int kept = (bin->x[0] <= bin->x[1]) == is_highest || bin->x[0] == bin->x[1] ? 0 : 1;
        *bin = (dde_extremes){true, {bin->t[kept], t}, {bin->x[kept], x}};
    }
}

static void add_to_series(dde_decimation *decimated, double t) {
    const double place =
        (t - decimated->from) / (decimated->to - decimated->from) * DDE_DECIMATED_BINS;
    const int bin = (int)fmin(place, DDE_DECIMATED_BINS - 1);
    for (int k = 0; k < decimated->request.count; k++) {
        const double x = decimated->work[decimated->request.coordinates[k].state];
        if (isfinite(x)) {
            widen(&decimated->bins[k * DDE_DECIMATED_BINS + bin], t, x);
        }
    }
}

static void add_to_path(dde_decimation *decimated, dde_integrator *integrator, double t) {
    dde_phase_point *point = &decimated->path[decimated->n_path++ % DDE_DECIMATED_PATH];
    const dde_coordinate *coordinates = decimated->request.coordinates;
    point->t = t;
    for (int k = 0; k < decimated->request.count; k++) {
        point->x[k] = decimated->work[coordinates[k].state];
    }
    for (int k = 0; k < decimated->request.count; k++) {
        if (coordinates[k].lag > 0) {
            dde_integrator_eval(integrator, t - coordinates[k].lag, decimated->work, NULL);
            point->x[k] = decimated->work[coordinates[k].state];
        }
    }
}

double dde_map_time(const dde_decimation *decimated, int column) {
    return decimated->from + (decimated->to - decimated->from) * (column + 0.5) / DDE_MAP_TIMES;
}

double *dde_map_column(const dde_decimation *decimated, int map, int column) {
    return decimated->cells + (map * DDE_MAP_TIMES + column) * DDE_MAP_ROWS;
}

/* The solution up to `end`: the integrator's last step, or without one a straight line. */
typedef struct {
    double end;
    dde_integrator *integrator;
    int n;
    const double *from, *to;
} stretch;

static void read_stretch(dde_decimation *decimated, const stretch *part, double t) {
    if (part->integrator) {
        dde_integrator_eval_step(part->integrator, t, decimated->work, NULL);
    }
    const double share = (t - decimated->reached) / (part->end - decimated->reached);
    for (int i = 0; i < part->n; i++) {
        decimated->work[i] = (1 - share) * part->from[i] + share * part->to[i];
    }
}

static void add_to_maps(dde_decimation *decimated, const stretch *part) {
    for (int j = decimated->n_times; j < DDE_MAP_TIMES && dde_map_time(decimated, j) <= part->end;
         j++) {
        read_stretch(decimated, part, dde_map_time(decimated, j));
        for (int m = 0; m < decimated->request.n_maps; m++) {
            const dde_elements map = decimated->request.maps[m];
            double *cell = dde_map_column(decimated, m, j);
            for (int k = 0; k < map.count; k += dde_map_stride(map)) {
                *cell++ = decimated->work[map.first + k];
            }
        }
        decimated->n_times++;
    }
}

static void add_stretch(dde_decimation *decimated, const stretch *part) {
    dde_integrator *integrator = part->integrator;
    const dde_outputs *outputs = decimated->request.outputs;
    const double start = decimated->reached;
    const double end = part->end;
    if (end <= start) {
        return;
    }
    if (decimated->request.n_maps > 0) {
        add_to_maps(decimated, part);
    }
    const double bins = (end - start) / (decimated->to - decimated->from) * DDE_DECIMATED_BINS;
    const int count = (integrator ? POINTS_PER_STEP : 1) +
                      (int)(decimated->request.is_phase ? bins / 4 : 3 * bins);
    for (int j = 0; j <= count && decimated->request.count > 0; j++) {
        const double t = start + (end - start) * j / count;
        read_stretch(decimated, part, t);
        if (outputs) {
            dde_outputs_evaluate(outputs, integrator, t, decimated->work,
                                 decimated->work + outputs->system->model->n_states);
        }
        if (decimated->request.is_phase) {
            add_to_path(decimated, integrator, t);
        } else {
            add_to_series(decimated, t);
        }
    }
    decimated->reached = end;
}

void dde_decimation_step(dde_decimation *decimated, dde_integrator *integrator) {
    add_stretch(decimated,
                &(stretch){.end = dde_integrator_time(integrator), .integrator = integrator});
}

void dde_decimation_line(dde_decimation *decimated, double t, int n, const double *from,
                         const double *to) {
    add_stretch(decimated, &(stretch){t, NULL, n, from, to});
}
