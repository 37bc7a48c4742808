/* Min-max decimation: as much of a solution as a figure can show, in memory that does not grow with
 * the run. Each bin of time keeps its two extremes, so no peak is lost. */
#ifndef DDE_INTEGRATE_OUTPUT_DECIMATION_H
#define DDE_INTEGRATE_OUTPUT_DECIMATION_H

#include "model/elements.h"
#include "solutions/integrate/output/outputs.h"

enum {
    DDE_DECIMATED_BINS = 1000,
    DDE_DECIMATED_SERIES = 8,
    DDE_DECIMATED_PATH = 40000,
    DDE_DECIMATED_MAPS = 4,
    DDE_MAP_TIMES = 600,
    DDE_MAP_ROWS = 250 /* of a larger array, an even sample is shown */
};

/* The state's value `lag` earlier. Output k counts as state n_states + k, and takes no lag. */
typedef struct {
    int state;
    double lag;
} dde_coordinate;

/* Time series of up to DDE_DECIMATED_SERIES states and heat maps of arrays, or a phase portrait in
 * two or three states. */
typedef struct {
    bool is_phase;
    int count; /* with no maps, 0 for no figure */
    dde_coordinate coordinates[DDE_DECIMATED_SERIES];
    int n_maps;
    dde_elements maps[DDE_DECIMATED_MAPS];
    const dde_outputs *outputs; /* NULL unless a coordinate is one of them */
} dde_decimation_request;

/* A state's extremes over a stretch of time, in the order in which they came. */
typedef struct {
    bool is_used;
    double t[2], x[2];
} dde_extremes;

typedef struct {
    double t, x[3];
} dde_phase_point;

typedef struct {
    dde_decimation_request request;
    double from, to;
    double reached;
    dde_extremes *bins;    /* DDE_DECIMATED_BINS for each coordinate */
    dde_phase_point *path; /* point k is at k % DDE_DECIMATED_PATH, so the latest are kept */
    long n_path;
    double *cells; /* by map, then by time, then by row */
    int n_times;   /* so far */
    double *work;
} dde_decimation;

/* The rows of a map are every so many of its elements. */
static inline int dde_map_stride(dde_elements map) {
    return (map.count + DDE_MAP_ROWS - 1) / DDE_MAP_ROWS;
}

double dde_map_time(const dde_decimation *decimated, int column);
double *dde_map_column(const dde_decimation *decimated, int map, int column);

/* The pool remembers a failure. */
dde_decimation dde_decimation_make(const dde_decimation_request *request, int n_states, double from,
                                   double to, dde_pool *pool);

/* Adds the integrator's last step. */
void dde_decimation_step(dde_decimation *decimated, dde_integrator *integrator);

/* Adds a straight line from where it has reached to the time t. Its coordinates must be among these
 * n states, and have no lag. */
void dde_decimation_line(dde_decimation *decimated, double t, int n, const double *from,
                         const double *to);

#endif
