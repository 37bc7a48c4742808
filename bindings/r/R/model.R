# A model, and how it and its results are shown.

as_bytes <- function(text) c(charToRaw(text), as.raw(0))

from_json <- function(bytes, numbers = numeric()) {
  fields <- if (!is.null(bytes)) .Call(C_read_json, bytes)
  if (is.null(fields)) list() else .Call(C_simplify_json, fields, numbers)
}

as_utf8 <- function(text) ifelse(Encoding(text) == "latin1", enc2utf8(text), text)

absolute <- function(path) if (startsWith(path, "/")) path else file.path(getwd(), path)

checked_tables <- function(data) {
  is_file_name <- !grepl("/|^\\.{0,2}$", names(data))
  if (!is.list(data) || is.data.frame(data) || sum(is_file_name) != length(data)) {
    fail("dde_input_error", "`data`: expected a list of tables, named as files without a folder")
  }
  data
}

dde_model <- function(file = NULL, text = NULL, data = list()) {
  if (is.null(file) == is.null(text) || !is.character(c(file, text)) || length(file) > 1) {
    fail("dde_input_error", "give either a spec's file or its text")
  }
  spec <- new.env(parent = emptyenv())
  spec$tables <- checked_tables(data)
  spec$path <- absolute(if (is.null(file)) "model.dde" else path.expand(as_utf8(file)))
  if (is.null(file)) {
    spec$content <- charToRaw(paste0(as_utf8(text), "\n", collapse = ""))
  } else {
    spec$content <- content_of(spec$path)
    hint <- if (grepl("=", file)) "; a spec itself is given as text ="
    if (is.null(spec$content)) fail("dde_input_error", paste0("cannot read ", file, hint))
  }
  answer <- .Call(C_describe, handle_of(spec))
  if (answer$status != 0) fail_with(answer$status, answer$message)
  model <- from_json(answer$json)
  model$parameters <- unlist(model$parameters)
  model$commands <- unlist(model$commands)
  structure(model, spec = spec, class = "dde_model")
}

# A model that was saved, or sent to another process, is loaded again at its first use.
handle_of <- function(spec) {
  if (!.Call(C_is_loaded, spec$handle)) spec$handle <- load_spec(spec)
  spec$handle
}

spec_of <- function(model) {
  if (!inherits(model, "dde_model")) fail("dde_input_error", "the model must come from dde_model()")
  attr(model, "spec")
}

# The change would have no effect on any result.
refuse_change <- function(x, ..., value) {
  fail("dde_input_error", "a model cannot be changed; every command takes set = c(NAME = VALUE)")
}

print.dde_model <- function(x, ...) {
  writeLines(sub("\n+$", "", x$source))
  invisible(x)
}

# Of the results with fields, only a sweep has no words.
print_sweep <- function(x) {
  if (is.null(x[["points"]])) return()
  regimes <- table(x$points$regime)
  counts <- if (length(regimes)) toString(paste(regimes, names(regimes))) else "all with noise"
  writeLines(c(sprintf("A sweep of %d points: %s.", nrow(x$points), counts), unlist(x$notes)))
}

print.dde_result <- function(x, ...) {
  text <- attr(x, "text")
  if (is.null(text)) print_sweep(x) else writeLines(sub("\n+$", "", text))
  invisible(x)
}

escape_html <- function(text) {
  gsub("\"", "&quot;", gsub("<", "&lt;", gsub("&", "&amp;", text)))
}

model_html <- function(obj, ...) {
  most <- 40
  values <- sprintf("%s&nbsp;=&nbsp;%g", escape_html(names(obj$parameters)), obj$parameters)
  more <- length(values) - most
  if (more > 0) values <- c(values[1:most], paste("and", more, "more"))
  sprintf("<div style=\"display: grid; gap: 0.6em; justify-items: start\">%s</div><p>%s</p>",
          obj$mathml, toString(values))
}

# Pandoc would take the text between the tags for Markdown.
html_in_knitr <- function(html) knitr::asis_output(paste0("\n```{=html}\n", html, "\n```\n"))

model_in_knitr <- function(x, ...) {
  if (knitr::is_html_output()) html_in_knitr(model_html(x)) else print(x)
}

is_page <- function(text) startsWith(toupper(substr(text, 1, 9)), "<!DOCTYPE")

# A whole page keeps its style inside a frame.
result_html <- function(obj, ...) {
  text <- paste(utils::capture.output(print(obj)), collapse = "\n")
  frame <- "<iframe sandbox srcdoc=\"%s\" style=\"width: 100%%; height: 40em; border: 0\"></iframe>"
  sprintf(if (is_page(text)) frame else "<pre>%s</pre>", escape_html(text))
}

result_in_knitr <- function(x, ...) {
  is_framed <- knitr::is_html_output() && isTRUE(is_page(attr(x, "text")))
  if (is_framed) html_in_knitr(result_html(x)) else print(x)
}
