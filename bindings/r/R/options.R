# Options that are more than words; src/words.c has the others.

refuse_value <- function(option, value) {
  if (!nzchar(option)) fail("dde_input_error", "every option needs its name, as in until = 100")
  shown <- if (is.object(value)) paste("a", class(value)[1]) else deparse(value, control = NULL)[1]
  fail("dde_input_error", paste0("`", option, "`: expected numbers or texts, not ", shown))
}

dates_as_text <- function(x) {
  if (inherits(x, "POSIXt")) return(format(x, "%Y-%m-%dT%H:%M:%OS6%z"))
  if (inherits(x, "Date")) format(x) else x
}

as_cells <- function(x) if (is.numeric(x)) sprintf("%.17g", x) else as.character(dates_as_text(x))

shape_of <- function(elements) {
  subscripts <- do.call(rbind, strsplit(elements, ","))
  apply(subscripts, 2, function(column) length(unique(column)))
}

# The elements x[1], x[2], ... of a list or a solution as one array. A column's rows come first.
dde_array <- function(x, name) {
  elements <- names(x)[stems_of(names(x)) == name & names(x) != name]
  if (length(elements) == 0 || prod(shape_of(elements)) != length(elements)) {
    fail("dde_input_error", paste("there is no full array", name))
  }
  shape <- shape_of(elements)
  parts <- lapply(as.list(x)[elements], function(part) if (is.null(part)) NA else part)
  values <- unlist(parts, use.names = FALSE)
  rows <- length(values) / length(elements)
  whole <- aperm(array(values, c(rows, rev(shape))), c(1, 1 + rev(seq_along(shape))))
  if (rows > 1) whole else if (length(shape) > 1) array(whole, shape) else as.vector(whole)
}

as_items <- function(value, key, elements, takes_lists) {
  items <- if (is.array(value)) aperm(value) else value
  if (takes_lists && length(items) > 1 && is.numeric(items) && !anyNA(items)) {
    return(structure(list(sprintf("[%s]", paste(as_cells(items), collapse = ","))), names = key))
  }
  structure(as.list(items), names = elements)
}

# list(r = c(1, 2)) as list("r[1]" = 1, "r[2]" = 2), where those are among the names; or as
# list(r = "[1,2]").
by_element <- function(values, names, takes_lists = FALSE) {
  if (is.null(names(values)) || all(lengths(values) == 1)) return(values)
  spread <- Map(function(key, value) {
    elements <- if (length(value) == 1) key else names[stems_of(names) == key & names != key]
    if (length(value) != max(length(elements), 1)) {
      fail("dde_input_error", sprintf("%s has %d value(s), not %d",
                                      key, max(length(elements), 1L), length(value)))
    }
    shape <- shape_of(elements)
    if (length(dim(value)) == length(shape) && any(dim(value) != shape)) {
      fail("dde_input_error", sprintf("%s has the dimensions %s, not %s",
                                      key, toString(shape), toString(dim(value))))
    }
    as_items(value, key, elements, takes_lists)
  }, names(values), values)
  do.call(c, unname(spread))
}

# A history of single values is constant. Of an earlier run, only so much is kept as ddegen reads.
tables_in <- function(options) {
  given <- options[names(options) %in% c("data", "history")]
  tables <- Filter(function(x) is.list(x) || is.matrix(x), given)
  past <- tables[["history"]]
  if (inherits(past, "dde_solution")) {
    most_cells <- 140000
    tables$history <- utils::tail(past, most_cells %/% ncol(past))
  } else if (is.list(past) && !is.data.frame(past) && all(lengths(past) == 1)) {
    tables$history <- NULL
  }
  tables
}

write_table <- function(table, path) {
  if (is.atomic(table) && is.null(colnames(table))) {
    cells <- matrix(as_cells(table), NROW(table))
    return(writeLines(apply(cells, 1, paste, collapse = ","), path))
  }
  if (is.matrix(table)) table <- as.data.frame(unclass(table))
  if (length(unique(lengths(table))) > 1) {
    fail("dde_input_error", "the columns of the data differ in length")
  }
  # Rows with the labels of the columns follow their order, as in a file.
  if (is.data.frame(table) && setequal(rownames(table), names(table))) {
    table <- c(list(from = rownames(table)), table)
  }
  columns <- lapply(table, as_cells)
  cells <- Map(function(name, x) paste0("\"", gsub("\"", "\"\"", as_utf8(c(name, x))), "\""),
               names(table), columns)
  writeLines(do.call(paste, c(unname(cells), sep = ",")), path, useBytes = TRUE)
}
