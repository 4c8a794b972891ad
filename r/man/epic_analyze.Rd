\name{epic_analyze}
\alias{epic_analyze}
\alias{epic_solve}
\title{Find R0 and equilibria, or the values that meet a goal}
\description{
  \code{epic_analyze} finds R0, thresholds, peaks, equilibria and the final state, and with \code{vary} a bifurcation
  diagram. \code{epic_solve} finds the value that meets a \code{target}, or the values that \code{minimize} or
  \code{maximize} a measure, \code{subject_to} constraints.
}
\usage{
epic_analyze(model, t = NULL, ...)
epic_solve(model, for_, t = NULL, ...)
}
\arguments{
  \item{model}{A model from \code{\link{epic_load}} or \code{\link{epic_compile}}, or what \code{epic_load} takes.}
  \item{t}{When the run ends, as for \code{\link{epic_run}}. An analysis runs by default until the model has settled.}
  \item{for_}{The names of the values to find, or a named list of their ranges.}
  \item{...}{The flags of the command, and values of the model; see \link{epic-package}.}
}
\value{
  A list with the keys of the command's JSON. \code{as.data.frame} gives its single numbers, and \code{coef} gives a
  solution's values.
}
\examples{
analysis <- epic_analyze("seir")
analysis$R0$value
analysis

coef(epic_solve("sird", "beta", t = 400, target = "peak(I) = 100000"))
}
