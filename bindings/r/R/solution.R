# A solution as a data frame, and its figure in the form that libdde gives to the others.

colours <- c("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8a000")
most_panels <- 4
unlike <- 25 # curves whose sizes differ by more than this get a panel each

# From a matrix of times and positions for each state, to a row for each time and position.
by_position <- function(columns, space, space_y) {
  times <- columns[[1]]
  places <- list(space = space)
  if (!is.null(space_y)) places <- expand.grid(space = space, space_y = space_y)
  c(list(t = rep(times, each = length(places$space))), lapply(places, rep, length(times)),
    lapply(columns[-1], function(values) as.vector(t(values))))
}

# The columns of a solution side by side; its other keys are attributes.
as_solution <- function(fields) {
  columns <- c(list(t = fields[["t"]]), fields[["state"]], fields[["outputs"]])
  forms <- c(sensitivity = "d%s/d%s", elasticity = "dlog %s/dlog %s")
  for (kind in names(forms)) {
    for (factor in names(fields[[kind]])) {
      more <- fields[[kind]][[factor]]
      columns[sprintf(forms[[kind]], names(more), factor)] <- more
    }
  }
  if (!is.null(fields[["space"]])) {
    columns <- by_position(columns, fields[["space"]], fields[["space_y"]])
  }
  rest <- fields[is.na(match(names(fields),
                             c("t", "space", "space_y", "state", "outputs", names(forms))))]
  attributes(columns) <- c(rest, list(
    names = names(columns), row.names = c(NA, -length(columns[[1]])),
    class = c("dde_solution", "data.frame")
  ))
  columns
}

# A part of a solution is a plain data frame, so that plot() draws that part.
`[.dde_solution` <- function(x, ...) {
  class(x) <- "data.frame"
  x[...]
}

panel_of <- function(labels, series, title = "") {
  axes <- lapply(c(labels, "")[1:3], function(label) list(label = label, log = FALSE))
  list(x = axes[[1]], y = axes[[2]], z = axes[[3]], title = title, series = series)
}

series_of <- function(x, y, z = NULL, shape = "line", colour = colours[1], open = FALSE, ...) {
  list(x = x, y = y, z = z, shape = shape, size = if (shape == "line") 1.6 else 5, colour = colour,
       open = open, ...)
}

curves_of <- function(times, columns, label) {
  peaks <- vapply(columns, function(x) max(0, abs(x), na.rm = TRUE), 0)
  is_apart <- length(columns) <= 1 ||
    (length(columns) <= most_panels && max(peaks) > unlike * min(Inf, peaks[peaks > 0]))
  is_named <- !is_apart && length(columns) <= length(colours)
  curves <- Map(function(x, name, colour) {
    series_of(times, x, colour = colour, title = if (is_named) name)
  }, columns, names(columns), rep_len(colours, length(columns)))
  if (!is_apart) return(list(panel_of(c("t", label), curves)))
  Map(function(curve, name) panel_of(c("t", name), list(curve)), curves, names(columns))
}

stems_of <- function(names) sub("\\[.*", "", names)

# An array with more elements than there are colours is a heat map.
over_time <- function(times, columns) {
  arrays <- split(columns, stems_of(names(columns)))
  arrays <- arrays[lengths(arrays) > length(colours)]
  maps <- Map(function(array, stem) {
    label <- sprintf("element, from %s to %s", names(array)[1], names(array)[length(array)])
    places <- rep(seq_along(array), length(times))
    panel_of(c("t", label, stem), list(series_of(
      rep(times, each = length(array)), places, as.vector(do.call(rbind, array)), "image"
    )))
  }, arrays, names(arrays))
  c(maps, curves_of(times, columns[!stems_of(names(columns)) %in% names(arrays)], "state"))
}

in_space <- function(run, name) {
  last <- run[["t"]] == max(run[["t"]])
  if (!is.null(run[["space_y"]])) {
    image <- lapply(run[last, c("space", "space_y", name)], `[`, order(run$space[last]))
    return(list(panel_of(names(image), list(series_of(image[[1]], image[[2]], image[[3]], "image")),
                         sprintf("at t = %g", max(run[["t"]])))))
  }
  list(panel_of(c("t", "space", name), list(series_of(run$t, run$space, run[[name]], "image"))),
       panel_of(c("space", name), list(series_of(run$space[last], run[[name]][last])),
                sprintf("at t = %g", max(run[["t"]]))))
}

chosen <- function(columns, wanted) {
  found <- lapply(as.character(wanted), function(name) {
    places <- which(names(columns) == name | stems_of(names(columns)) == name)
    if (length(places) > 0) return(places)
    fail("dde_input_error", sprintf("the solution has no column '%s'; it has: %s", name,
                                    toString(names(columns))))
  })
  columns[unlist(found)]
}

coordinate <- function(text, times, columns) {
  earlier <- regmatches(text, regexec("^(.*?) *\\( *t *- *(\\d+\\.?\\d*|\\.\\d+) *\\)$", text))[[1]]
  found <- chosen(columns, if (length(earlier) > 0) earlier[2] else text)
  if (length(found) > 1) {
    fail("dde_input_error", paste("`phase`:", text, "is an array; name one element"))
  }
  if (length(earlier) == 0) return(found[[1]])
  stats::approx(times, found[[1]], times - as.numeric(earlier[3]))$y
}

portrait <- function(run, columns, names) {
  if (!length(names) %in% 2:3 || !is.null(attr(run, "cosines"))) {
    fail("dde_input_error", "`phase`: expected 2 or 3 states of a model without space")
  }
  rows <- cbind(run[["t"]], do.call(cbind, lapply(names, coordinate, run[["t"]], columns)))
  rows <- rows[is.finite(rowSums(rows)), , drop = FALSE]
  if (nrow(rows) == 0) fail("dde_input_error", "`phase`: no row has all of these values")
  end <- function(k, open) series_of(rows[k, 2], rows[k, 3], NULL, "points", "black", open)
  panel_of(names, list(series_of(rows[, 2], rows[, 3]), end(1, TRUE), end(nrow(rows), FALSE)),
           sprintf("from t = %g (ring) to t = %g (dot)", rows[1, 1], rows[nrow(rows), 1]))
}

panels_of <- function(run, series, phase) {
  has_space <- !is.null(attr(run, "cosines"))
  axes <- c("t", if (has_space) c("space", "space_y"))
  columns <- Filter(is.numeric, as.list(run)[setdiff(names(run), axes)])
  if (!is.null(phase)) {
    if (!is.null(series)) fail("dde_input_error", "`phase` and `series` cannot both be given")
    return(list(portrait(run, columns, phase)))
  }
  if (!is.null(series)) columns <- chosen(columns, series)
  if (has_space) return(do.call(c, lapply(names(columns), in_space, run = run)))
  is_rate <- grepl("^d.*/d", names(columns))
  rates <- split(columns[is_rate], sub(".*/", "", names(columns)[is_rate]))
  label <- if (any(startsWith(names(columns), "dlog "))) "elasticity" else "sensitivity"
  c(over_time(run[["t"]], columns[!is_rate]),
    do.call(c, lapply(rates, curves_of, times = run[["t"]], label = label)))
}

plot.dde_solution <- function(x, series = NULL, phase = NULL, ...) {
  is_kept <- is.null(c(series, phase)) && !is.null(attr(x, "figure"))
  draw_panels(if (is_kept) figure_of(x) else panels_of(x, series, phase))
  invisible(x)
}
