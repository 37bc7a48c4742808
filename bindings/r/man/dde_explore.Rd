\name{dde_explore}
\alias{dde_explore}
\alias{close.dde_page}
\title{Explore a Model in the Browser}
\description{
  Opens a page with a slider for each parameter, and views that follow them. R stays free meanwhile.
  The page is served until it is closed, or until R ends.
}
\usage{
dde_explore(model, ...)
\method{close}{dde_page}(con, ...)
}
\arguments{
  \item{model}{A model from \code{\link{dde_model}}.}
  \item{...}{The options \code{set = c(r = 2)}, \code{port = 8080} and \code{no_open = TRUE}.}
  \item{con}{A page from \code{dde_explore}.}
}
\value{A page, whose \code{address} is where a browser finds it.}
