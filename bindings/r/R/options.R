# Options that are more than words; src/words.c has the others.

refuse_value <- function(option, value) {
  if (!nzchar(option)) fail("dde_input_error", "every option needs its name, as in until = 100")
  shown <- if (is.object(value)) paste("a", class(value)[1]) else deparse(value, control = NULL)[1]
  fail("dde_input_error", paste0("`", option, "`: expected numbers or texts, not ", shown))
}

# list(r = c(1, 2)) as list("r[1]" = 1, "r[2]" = 2), where those are among the names.
by_element <- function(values, names) {
  if (is.null(names(values)) || all(lengths(values) == 1)) return(values)
  spread <- Map(function(key, value) {
    elements <- if (length(value) == 1) key else names[stems_of(names) == key & names != key]
    if (length(value) != max(length(elements), 1)) {
      fail("dde_input_error", sprintf("%s has %d value(s), not %d",
                                      key, max(length(elements), 1L), length(value)))
    }
    subscripts <- do.call(rbind, strsplit(elements, ","))
    shape <- apply(subscripts, 2, function(column) length(unique(column)))
    if (length(dim(value)) == length(shape) && any(dim(value) != shape)) {
      fail("dde_input_error", sprintf("%s has the dimensions %s, not %s",
                                      key, toString(shape), toString(dim(value))))
    }
    structure(as.list(if (is.array(value)) aperm(value) else value), names = elements)
  }, names(values), values)
  do.call(c, unname(spread))
}

write_table <- function(table, path) {
  if (is.matrix(table)) table <- as.data.frame(unclass(table))
  if (length(unique(lengths(table))) > 1) {
    fail("dde_input_error", "the columns of the data differ in length")
  }
  columns <- lapply(table, function(x) if (is.numeric(x)) sprintf("%.17g", x) else as.character(x))
  cells <- Map(function(name, x) paste0("\"", gsub("\"", "\"\"", as_utf8(c(name, x))), "\""),
               names(table), columns)
  writeLines(do.call(paste, c(unname(cells), sep = ",")), path, useBytes = TRUE)
}
