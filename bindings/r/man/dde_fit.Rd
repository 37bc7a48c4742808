\name{dde_fit}
\alias{dde_fit}
\alias{dde_likelihood}
\alias{coef.dde_fit}
\alias{confint.dde_fit}
\alias{fitted.dde_fit}
\alias{logLik.dde_fit}
\alias{nobs.dde_fit}
\alias{predict.dde_fit}
\alias{residuals.dde_fit}
\alias{vcov.dde_fit}
\title{Fit a Model to Data}
\description{
  \code{dde_fit} estimates parameters, and its result has the usual methods. \code{dde_likelihood}
  gives the log-likelihood as a function, for a sampler.
}
\usage{
dde_fit(model, data, ..., progress = NULL)
dde_likelihood(model, data, ...)
\method{coef}{dde_fit}(object, ...)
\method{confint}{dde_fit}(object, parm, level = 0.95, ...)
\method{fitted}{dde_fit}(object, ...)
\method{logLik}{dde_fit}(object, ...)
\method{nobs}{dde_fit}(object, ...)
\method{predict}{dde_fit}(object, newdata = NULL, times = newdata, ...)
\method{residuals}{dde_fit}(object, type = c("response", "deviance"), ...)
\method{vcov}{dde_fit}(object, ...)
}
\arguments{
  \item{model}{A model from \code{\link{dde_model}}.}
  \item{data}{A data frame or a matrix with named columns, or the path of a table.}
  \item{...}{Options of the command \code{fit}, as in \code{estimate = c("r", "K")}. The methods take none.}
  \item{progress}{As for \code{\link{dde_run}}.}
  \item{object}{A fit.}
  \item{parm}{Names or numbers of estimates, or names of derived values.}
  \item{level}{Only 0.95, for which the profiles were followed.}
  \item{newdata, times}{Times or dates. \code{predict} repeats the fit to find its bands there.}
  \item{type}{The data less the model, or the residuals whose squares are the misfit.}
}
\value{
  \code{fitted} and \code{residuals} go column by column, in the order of the rows that have a value.
  \code{predict} gives a data frame with \code{t}, \code{column}, \code{fitted}, and the 95\% band of
  a new observation from \code{lower} to \code{upper}.

  The function from \code{dde_likelihood} takes a vector like its attribute \code{start}, and gives
  the log-likelihood with the attribute \code{gradient}. It is \code{-Inf} outside the bounds and
  where the run fails.
}
