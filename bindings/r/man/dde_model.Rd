\name{dde_model}
\alias{dde_model}
\alias{print.dde_model}
\title{Compile and Load a Model}
\description{
  Compiles a spec through ddegen's cache and loads it into the session. The program is the one named
  by the environment variable \env{DDEGEN}, or else \command{ddegen} on the \env{PATH}.
}
\usage{dde_model(file = NULL, text = NULL, data = list())}
\arguments{
  \item{file}{The path of a \file{.dde} spec, or of an XPPAUT \file{.ode} file.}
  \item{text}{The spec itself, as one text or as lines. Its data files are in the working directory, or below it.}
  \item{data}{Data frames, matrices or vectors in place of those files, as in \code{list("rain.csv" = frame)}.}
}
\value{
  A list of class \code{dde_model}, with the \code{name}, \code{states}, \code{parameters},
  \code{source} and \code{commands}. In a notebook it is shown as its equations.
}
\seealso{\code{\link{dde_run}}}
\examples{
if (nzchar(Sys.which("ddegen"))) {
  model <- dde_model(text = c("delay tau = 1", "x' = x*(1 - x(t - tau))", "history x = 0.5"))
  dde_hopf(model, vary = list(tau = c(0, 3)))$crossings$value
  plot(dde_simulate(model, until = 50, set = c(tau = 1.8)))
}
}
