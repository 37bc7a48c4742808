# A fit, with the methods that R's other models have; and the likelihood as a function.

dde_fit <- function(model, data, ..., progress = NULL) {
  run(model, "fit", list(data = data, ...), progress)
}

# What predict() needs is kept in an environment, which str() and the like do not spell out.
as_fit <- function(result, model, options) {
  request <- list2env(list(model = model, options = options), parent = emptyenv())
  structure(result, request = request, class = c("dde_fit", "dde_result"))
}

numbers_in <- function(fields, width = 1) {
  as_numbers <- function(x) if (is.null(x)) rep(NA_real_, width) else as.numeric(x)
  vapply(fields, as_numbers, numeric(width))
}

coef.dde_fit <- function(object, ...) numbers_in(object$parameters)

vcov.dde_fit <- function(object, ...) {
  errors <- numbers_in(object$errors)
  correlations <- unlist(lapply(object$correlations, numbers_in))
  outer(errors, errors) * matrix(correlations, length(errors))
}

confint.dde_fit <- function(object, parm, level = 0.95, ...) {
  if (!isTRUE(all.equal(level, 0.95))) fail("dde_input_error", "the profiles are for level = 0.95")
  ends <- t(numbers_in(c(object$intervals, lapply(object[["derived"]], `[[`, "interval")), 2))
  colnames(ends) <- c("2.5 %", "97.5 %")
  ends[if (missing(parm)) seq_along(object$intervals) else parm, , drop = FALSE]
}

# Column by column, each in the order of the data's rows.
along_data <- function(object, key) {
  unlist(lapply(object$series, function(own) own[[key]][order(own$line)]), use.names = FALSE)
}

fitted.dde_fit <- function(object, ...) along_data(object, "fitted")

residuals.dde_fit <- function(object, type = c("response", "deviance"), ...) {
  if (match.arg(type) == "deviance") return(along_data(object, "residuals"))
  along_data(object, "observed") - along_data(object, "fitted")
}

nobs.dde_fit <- function(object, ...) object$observations

logLik.dde_fit <- function(object, ...) {
  structure(object$log_likelihood, df = object$free_parameters, nobs = object$observations,
            class = "logLik")
}

# A band needs profiles at the new times, so the fit is made again.
predict.dde_fit <- function(object, newdata = NULL, times = newdata, ...) {
  if (is.null(times)) return(fitted.dde_fit(object))
  if (is.list(times) && length(times) != 1) {
    fail("dde_input_error", "`newdata`: expected the times alone")
  }
  if (is.list(times)) times <- times[[1]]
  request <- attr(object, "request")
  options <- request$options
  options[c("until", "derived", "save", "plot", "output")] <- NULL
  options$times <- sort(unique(times))
  again <- run(request$model, "fit", options)
  if (!isTRUE(all.equal(again$rss, object$rss, tolerance = 1e-3))) {
    fail("dde_computation_error", "the data have changed, or a better optimum was found")
  }
  warn(grep("forecast", unlist(again$notes), value = TRUE))
  columns <- again[["forecast"]][-1]
  rows <- match(times, options$times)
  do.call(rbind, unname(Map(function(name, own) {
    data.frame(t = times, column = name, lapply(own, function(x) numbers_in(as.list(x))[rows]))
  }, names(columns), columns)))
}

dde_likelihood <- function(model, data, ...) {
  options <- list(data = data, ...)
  first <- run(model, "fit", c(options, evaluate = "start"))
  warn(unlist(first$notes))
  start <- numbers_in(first$parameters)
  structure(function(values, ...) {
    if (!is.null(names(values))) values <- unlist(values)[names(start)]
    options[names(list(...))] <- list(...)
    found <- if (all(is.finite(values))) run(model, "fit", c(options, list(evaluate = values)))
    if (is.null(found[["log_likelihood"]])) return(structure(-Inf, gradient = start * NA))
    structure(found$log_likelihood, gradient = numbers_in(found$gradient))
  }, start = start)
}
