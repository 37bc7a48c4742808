\name{dde_run}
\alias{dde_run}
\alias{dde_summary}
\alias{dde_equilibria}
\alias{dde_roots}
\alias{dde_hopf}
\alias{dde_check}
\alias{dde_prove}
\alias{dde_simulate}
\alias{dde_attractors}
\alias{dde_orbit}
\alias{dde_branch}
\alias{dde_chart}
\alias{dde_sweep}
\alias{dde_lyapunov}
\alias{dde_fluctuations}
\alias{dde_sensitivity}
\alias{dde_report}
\alias{dde_array}
\alias{dde_derive}
\alias{dde_help}
\alias{plot.dde_result}
\alias{plot.dde_solution}
\title{Analyse a Model}
\description{
  Each of ddegen's commands is a function, with the command's options as its arguments.
  \code{dde_run} reaches any command by name; \code{model$commands} lists them, and \code{dde_help}
  prints the options of one.
}
\usage{
dde_run(model, command, ..., progress = NULL)
dde_summary(model, ..., progress = NULL)
dde_equilibria(model, ..., progress = NULL)
dde_roots(model, ..., progress = NULL)
dde_hopf(model, ..., progress = NULL)
dde_check(model, ..., progress = NULL)
dde_prove(model, ..., progress = NULL)
dde_simulate(model, ..., progress = NULL)
dde_attractors(model, ..., progress = NULL)
dde_orbit(model, ..., progress = NULL)
dde_branch(model, ..., progress = NULL)
dde_chart(model, ..., progress = NULL)
dde_sweep(model, ..., progress = NULL)
dde_lyapunov(model, ..., progress = NULL)
dde_fluctuations(model, ..., progress = NULL)
dde_sensitivity(model, ..., progress = NULL)
dde_report(model, ..., progress = NULL)
dde_array(x, name)
dde_derive(model, latex = FALSE)
dde_help(model, command)
\method{plot}{dde_result}(x, ...)
\method{plot}{dde_solution}(x, series = NULL, phase = NULL, ...)
}
\arguments{
  \item{model}{A model from \code{\link{dde_model}}.}
  \item{command}{The name of a command.}
  \item{...}{Options, as in \code{until = 100}, \code{set = c(r = 2)},
    \code{vary = list(tau = c(0, 8))}, \code{max_step = 0.1} or \code{verify = TRUE}.}
  \item{progress}{A function of the stage and the fraction done, which may be \code{NA}. It cancels
    the command by returning \code{FALSE}.}
  \item{name}{An array of the model, whose elements in \code{x} are joined into one array.}
  \item{latex}{Whether the formulas print as a LaTeX document.}
  \item{x}{A result. For \code{dde_array}, a solution or any named values.}
  \item{series}{The columns of a solution to draw against time.}
  \item{phase}{Two columns for a phase portrait; \code{"x(t - 2)"} is an earlier value.}
}
\value{
  A list of class \code{dde_result} with the keys of the command's JSON, in which a list of objects
  is a data frame. It prints as the verdict in words. \code{dde_simulate} gives a data frame, with
  the other keys as attributes, and its caveats as warnings of class \code{dde_note}.

  Errors have the class \code{dde_error}, and one of \code{dde_input_error},
  \code{dde_computation_error} and \code{dde_not_installed}. Their \code{result} is what the command
  had reached, if anything.
}
