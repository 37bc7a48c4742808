# ddegen's commands as functions.

# Messages call a table by its option, and do not mention the folder in which it stood.
answer_with_tables <- function(spec, words, tables, progress) {
  folder <- paste0(tempfile("ddegen-"), "/")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  Map(write_table, tables, paste0(folder, names(tables)))
  words <- c(words, paste0("--", names(tables), "=", folder, names(tables)))
  answer <- .Call(C_run_command, handle_of(spec), words, progress)
  hide <- function(text) gsub(folder, "", text, fixed = TRUE)
  if (!is.null(answer$json)) answer$json <- as_bytes(hide(rawToChar(answer$json)))
  rapply(answer, hide, "character", how = "replace")
}

# What plot() needs is kept in an environment, which str() and the like do not spell out.
kept_figure <- function(answer, request) {
  force(answer)
  force(request)
  environment()
}

result_of <- function(answer, request) {
  result <- from_json(answer$json, answer$numbers)
  if (!is.null(answer$notes)) warn(strsplit(answer$notes, "\n", fixed = TRUE)[[1]])
  if (is.null(result[["t"]]) || !is.null(result[["ensemble"]])) {
    class(result) <- "dde_result"
  } else {
    warn(result[["notes"]]) # a data frame would not show them
    result <- as_solution(result)
  }
  attr(result, "text") <- answer$text
  is_deferred <- answer$defers_figure && !is.null(answer$json)
  if (is_deferred || !is.null(answer$figure)) {
    attr(result, "figure") <- kept_figure(answer, if (is_deferred) request)
  }
  result
}

run <- function(model, command, options, progress = NULL) {
  spec <- spec_of(model)
  if (is.list(options[["set"]])) {
    options$set <- by_element(options$set, names(model$parameters), takes_lists = TRUE)
  }
  if (is.list(options[["at"]])) options$at <- by_element(options$at, model$states)
  tables <- tables_in(options)
  options[names(tables)] <- NULL
  words <- .Call(C_words_for, command, lapply(options, dates_as_text), refuse_value)
  answer <- if (length(tables) > 0) {
    answer_with_tables(spec, words, tables, progress)
  } else {
    .Call(C_run_command, handle_of(spec), words, progress)
  }
  result <- result_of(answer, list(spec = spec, words = words))
  if (command == "fit" && !is.null(result[["errors"]])) {
    result <- as_fit(result, model, c(options, tables))
  }
  if (answer$status != 0) fail_with(answer$status, answer$message, if (length(result) > 0) result)
  if (is.null(options[["output"]])) result else invisible(result)
}

dde_run <- function(model, command, ..., progress = NULL) {
  if (length(command) != 1) fail("dde_input_error", "`command`: expected one name")
  run(model, as.character(command), list(...), progress)
}

function_for <- function(command) {
  force(command)
  function(model, ..., progress = NULL) run(model, command, list(...), progress)
}

dde_summary <- function_for("summary")
dde_equilibria <- function_for("equilibria")
dde_roots <- function_for("roots")
dde_hopf <- function_for("hopf")
dde_check <- function_for("check")
dde_prove <- function_for("prove")
dde_simulate <- function_for("simulate")
dde_attractors <- function_for("attractors")
dde_orbit <- function_for("orbit")
dde_branch <- function_for("branch")
dde_chart <- function_for("chart")
dde_sweep <- function_for("sweep")
dde_lyapunov <- function_for("lyapunov")
dde_fluctuations <- function_for("fluctuations")
dde_sensitivity <- function_for("sensitivity")
dde_report <- function_for("report")

dde_help <- function(model, command) print(dde_run(model, command, help = TRUE))

dde_derive <- function(model, latex = FALSE) {
  spec <- spec_of(model)
  text <- run_program(spec, "derive", if (latex) "--latex")
  fields <- from_json(as_bytes(run_program(spec, "derive", "--json")))
  structure(fields, text = text, class = "dde_result")
}
