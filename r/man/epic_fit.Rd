\name{epic_fit}
\alias{epic_fit}
\alias{confint.epic_fit}
\alias{predict.epic_fit}
\title{Fit a model by maximum likelihood}
\description{
  Estimates a model's values from data, with standard errors and confidence intervals. With a stochastic
  \code{method}, it uses iterated filtering.
}
\usage{
epic_fit(model, data, estimate = NULL, ...)
\method{confint}{epic_fit}(object, parm, level = 0.95, ...)
\method{predict}{epic_fit}(object, newdata = NULL, t = NULL, ...)
}
\arguments{
  \item{model}{As for \code{\link{epic_run}}; or a PEtab problem's YAML file, which needs no \code{data}.}
  \item{data}{A data frame with a column of dates or times, or the path of a file. \code{NA} is a missing value.}
  \item{estimate}{The names of the unknowns, or a named list of their bounds. By default they are the values to which the
    model gives bounds or priors.}
  \item{...}{The flags of the command, and values of the model; see \link{epic-package}.}
  \item{object}{A fit.}
  \item{parm}{The names or positions of some of the estimates.}
  \item{level}{At 0.95, the intervals are epic's: Wald intervals within the bounds or, for a fit with
    \code{profile = TRUE}, likelihood intervals. At other levels they are plain Wald intervals.}
  \item{newdata}{A data frame with a column \code{t} or \code{date}, at which to give the fitted observations. A count
    of new cases covers the usual spacing of the fitted rows.}
  \item{t}{If given, the model is run to this time at the estimates, as by \code{\link{epic_run}}.}
}
\value{
  A list with the keys of the command's JSON, in which \code{estimates} and \code{fitted} are data frames. It has methods
  for \code{coef}, \code{confint}, \code{vcov}, \code{logLik}, \code{AIC}, \code{BIC}, \code{nobs}, \code{fitted},
  \code{residuals} and \code{predict}. The fitted values and the residuals are in order of time within each series, whatever
  the order of the data, and have names that say so. With \code{by}, \code{groups} has a fit for each label, and \code{coef} has a row
  for each.
}
\seealso{\code{\link{epic_forecast}}, for predictions with intervals.}
\examples{
boys <- data.frame(
  date = as.Date("1978-01-22") + 0:9,
  in_bed = c(3, 8, 26, 76, 225, 298, 258, 233, 189, 128)
)
fit <- epic_fit("school_flu", boys, estimate = c("beta", "gamma"))
confint(fit)
predict(fit, data.frame(date = as.Date("1978-02-04")))
plot(fit)
}
