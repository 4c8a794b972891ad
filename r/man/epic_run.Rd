\name{epic_run}
\alias{epic_run}
\alias{epic_sweep}
\alias{epic_compare}
\alias{epic_sensitivity}
\title{Simulate a model once, for many values, or under its scenarios}
\description{
  \code{epic_run} solves a model's equations or, with a \code{method} such as \code{"ssa"}, simulates it stochastically.
  \code{epic_sweep} does so for many parameter sets, and \code{epic_compare} for the baseline and each scenario.
  \code{epic_sensitivity} gives elasticities or, with \code{sobol}, Sobol indices.
}
\usage{
epic_run(model, t = NULL, ...)
epic_sweep(model, t = NULL, vary = NULL, measure = NULL, ...)
epic_compare(model, t = NULL, measure = NULL, ...)
epic_sensitivity(model, t = NULL, measure = NULL, ...)
}
\arguments{
  \item{model}{A model from \code{\link{epic_load}} or \code{\link{epic_compile}}, or what \code{epic_load} takes.}
  \item{t}{When the run ends: a number in the model's unit, a \code{Date}, a \code{difftime}, or an expression as text.}
  \item{vary}{A named list of numbers, or of ranges such as \code{"0.1:0.5:20"}. Several make a grid.}
  \item{measure}{Measures of a whole run, such as \code{"peak(I)"}.}
  \item{...}{The flags of the command, and values of the model; see \link{epic-package}.}
}
\value{
  A data frame with a row for each time, parameter set, scenario or value. A model with a calendar gives a column
  \code{date}.
}
\examples{
model <- epic_load("sird")
run <- epic_run(model, t = 200, beta = 0.25)
tail(run, 3)
plot(run)

epic_sweep(model, 200, vary = list(beta = c(0.2, 0.3), mu = "0.01:0.02:3"), measure = "final(D)")
epic_compare("lockdown", 365, measure = "peak(H)")
plot(epic_run("sir", 160, method = "ssa", runs = 100))
}
