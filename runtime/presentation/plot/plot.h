/* Figures drawn by gnuplot. */
#ifndef DDE_PLOT_PLOT_H
#define DDE_PLOT_PLOT_H

#include "base/core/log.h"
#include "presentation/output/figure.h"
#include "presentation/output/packed.h"
#include "presentation/output/sink.h"

/* Rejects a path that cannot be written or whose ending is not .svg, .pdf, .png, .gif or .gp. */
dde_status dde_plot_check(const char *path, dde_log *log);

/* Fails for a figure that is empty, or that ran out of memory. */
dde_status dde_plot_check_figure(const dde_figure *figure, dde_log *log);

/* The figure as a JSON list of panels, which docs/library.md describes. Its points are packed
 * into `numbers`, unless that is NULL. */
dde_status dde_plot_to_json(const dde_figure *figure, FILE *out, dde_packed *numbers, dde_log *log);

/* Opens the sink on `path` once there is a figure to write. The caller closes it. */
dde_status dde_plot_to_file(const dde_figure *figure, const char *path, dde_sink *sink,
                            dde_log *log);

/* The figure as an SVG document, in the pool. */
dde_status dde_plot_to_svg(const dde_figure *figure, dde_pool *pool, dde_log *log,
                           const char **svg);

#endif
