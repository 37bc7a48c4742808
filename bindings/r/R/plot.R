# Draws libdde's figures with base graphics. A figure in three dimensions shows its first two.

is_map <- function(series) series$shape %in% c("heat", "image")

# Of a band, both coordinates are places on the x axis.
limits_of <- function(panel, name) {
  if (!is.null(panel[[name]]$limits)) return(unlist(panel[[name]]$limits))
  values <- unlist(lapply(c(panel$series, panel$marks), function(series) {
    if (identical(series$shape, "bands")) series[if (name == "x") c("x", "y")] else series[[name]]
  }))
  values <- values[is.finite(values) & (!panel[[name]]$log | values > 0)]
  if (length(values) > 0) range(values) else c(1, 2)
}

z_limits_of <- function(panel) {
  limits_of(list(z = panel$z, series = Filter(is_map, panel$series)), "z")
}

map_colours <- function(z, limits) {
  share <- if (diff(limits) > 0) (z - limits[1]) / diff(limits) else 0 * z
  grDevices::hcl.colors(256)[1 + round(255 * pmin(pmax(share, 0), 1))]
}

draw_rectangles <- function(x, y, colour) {
  first <- c(TRUE, FALSE)
  graphics::rect(x[first], y[first], x[!first], y[!first], col = colour, border = colour)
}

draw_image <- function(x, y, colours) {
  half <- function(centres) diff(range(centres)) / max(length(unique(centres)) - 1, 1) / 2
  cells <- matrix(colours, ncol = length(unique(x)))
  graphics::rasterImage(cells[rev(seq_len(nrow(cells))), , drop = FALSE], min(x) - half(x),
                        min(y) - half(y), max(x) + half(x), max(y) + half(y), interpolate = FALSE)
}

symbol_of <- function(series) if (series$shape != "points") 15 else if (series$open) 1 else 16

dashes_of <- function(series) 1 + series$open + series$dotted

draw_series <- function(series, z_limits) {
  x <- series$x
  y <- series$y
  colour <- series$colour
  height <- graphics::grconvertY(0:1, "npc")
  switch(series$shape,
    line = graphics::lines(x, y, col = colour, lwd = series$size, lty = dashes_of(series)),
    points = graphics::points(x, y, col = colour, cex = series$size / 5, pch = symbol_of(series)),
    bands = graphics::rect(x, height[1], y, height[2], col = colour, border = NA),
    polygons = graphics::polygon(x, y, col = colour, border = colour),
    rectangles = draw_rectangles(x, y, colour),
    heat = draw_rectangles(x, y, map_colours(series$z[c(TRUE, FALSE)], z_limits)),
    image = draw_image(x, y, map_colours(series$z, z_limits))
  )
}

# In the right margin: the named series, and five levels of a map's colours.
legend_of <- function(panel) {
  z_limits <- z_limits_of(panel)
  named <- Filter(function(series) !is.null(series$title) && !is_map(series), panel$series)
  entries <- lapply(named, function(series) {
    is_line <- series$shape == "line"
    data.frame(legend = series$title, col = series$colour, lty = is_line * dashes_of(series),
               pch = if (is_line) NA else symbol_of(series))
  })
  if (any(vapply(panel$series, is_map, TRUE))) {
    levels <- seq(z_limits[2], z_limits[1], length.out = 5)
    digits <- min(max(3, 3 + log10(max(abs(levels)) / diff(z_limits)), na.rm = TRUE), 9)
    entries <- c(entries, list(data.frame(
      legend = c(panel$z$label, signif(levels, floor(digits))),
      col = c(NA, map_colours(levels, z_limits)), lty = 0, pch = 15
    )))
  }
  do.call(rbind, entries)
}

lines_for <- function(texts) {
  max(0, graphics::strwidth(texts, "inches", cex = 0.8)) / graphics::par("csi")
}

draw_frame <- function(panel, right) {
  rows <- unlist(panel$y$names)
  graphics::par(mar = c(3.4, max(3.4, 2 + lines_for(rows)), 2, right))
  style <- function(axis) if (is.null(axis$limits)) "r" else "i"
  graphics::plot.default(
    NA, xlim = limits_of(panel, "x"), ylim = limits_of(panel, "y"), xlab = panel$x$label,
    ylab = panel$y$label, xaxs = style(panel$x), yaxs = style(panel$y),
    log = paste(c("x", "y")[c(panel$x$log, panel$y$log)], collapse = ""),
    xaxt = if (is.null(panel$x$places)) "s" else "n",
    yaxt = if (is.null(rows)) "s" else "n", main = panel$title, font.main = 1, cex.main = 1
  )
  if (!is.null(panel$x$places)) graphics::axis(1, unlist(panel$x$places), unlist(panel$x$names))
  if (!is.null(rows)) graphics::axis(2, 1 - seq_along(rows), rows, las = 1, cex.axis = 0.8)
}

draw_panel <- function(panel, legend, right_margin) {
  z_limits <- z_limits_of(panel)
  draw_frame(panel, right_margin)
  is_front <- vapply(panel$series, function(series) series$shape != "bands", TRUE)
  for (series in panel$series[order(is_front)]) draw_series(series, z_limits)
  for (mark in panel$marks) {
    if (!mark$caption) graphics::points(mark$x, mark$y, pch = 16, cex = 0.8)
    place <- if (mark$caption) c(0.5, 0.5) else c(-0.2, -0.5)
    graphics::text(mark$x, mark$y, mark$text, adj = place, cex = 0.8)
  }
  graphics::box()
  if (!is.null(legend)) {
    graphics::legend("topleft", legend = legend$legend, col = legend$col, lty = legend$lty,
                     pch = legend$pch, inset = c(1, 0), xpd = NA, bty = "n", cex = 0.8)
  }
}

# Two panels to a row; of an odd number, the first has a row to itself. A pair is stacked.
draw_panels <- function(panels) {
  count <- length(panels)
  earlier <- graphics::par()[c(if (count > 1) "mfrow", "mar", "mgp")]
  on.exit(graphics::par(earlier))
  if (count == 2) graphics::par(mfrow = c(2, 1), cex = 0.85)
  if (count > 2) graphics::layout(t(matrix(c(if (count %% 2 == 1) 1, seq_len(count)), 2)))
  graphics::par(mgp = c(2.1, 0.7, 0))
  legends <- lapply(panels, legend_of)
  margins <- vapply(legends, function(legend) {
    if (is.null(legend)) 1 else min(3 + lines_for(legend$legend), 12)
  }, 0)
  if (count == 2) margins[] <- max(margins) # so that their axes line up
  Map(draw_panel, panels, legends, margins)
}

complete_figure <- function(figure) {
  words <- c(figure$request$words, "--plot=-")
  answer <- .Call(C_run_command, handle_of(figure$request$spec), words, NULL)
  if (answer$status != 0) fail_with(answer$status, answer$message)
  if (!identical(answer$json, figure$answer$json)) {
    fail_with(1, "ddegen or the model's data have changed since this result")
  }
  figure$answer <- answer
}

figure_of <- function(result) {
  figure <- attr(result, "figure")
  if (is.null(figure)) fail_with(1, "this result has no figure")
  if (figure$answer$defers_figure) complete_figure(figure)
  lapply(.Call(C_read_json, figure$answer$figure), function(panel) {
    panel$series <- lapply(panel$series, function(one) {
      .Call(C_simplify_json, one, figure$answer$numbers)
    })
    panel
  })
}

plot.dde_result <- function(x, ...) {
  draw_panels(figure_of(x))
  invisible(x)
}
