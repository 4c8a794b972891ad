\name{epic_sample}
\alias{epic_sample}
\alias{epic_forecast}
\alias{predict.epic_sample}
\title{Sample the posterior, estimate Rt and forecast}
\description{
  \code{epic_sample} draws from the posterior of a model's values by MCMC. \code{epic_forecast} does the same, and gives
  the quantiles of the observations ahead. \code{show = "Rt()"} adds the reproduction number over time to either.
}
\usage{
epic_sample(model, data, estimate = NULL, ...)
epic_forecast(model, data, ahead = NULL, ...)
\method{predict}{epic_sample}(object, ahead = NULL, ...)
}
\arguments{
  \item{model, data}{As for \code{\link{epic_fit}}.}
  \item{estimate}{The names of the unknowns, or a named list of their bounds, or of their priors as text.}
  \item{ahead}{How far to forecast past the last fitted row: a number, a \code{difftime} or a \code{Date}.}
  \item{...}{The flags of the command, and values of the model; see \link{epic-package}.}
  \item{object}{A sample, from whose draws and data the forecast is made.}
}
\value{
  A sample is a data frame of draws, which the functions of the \pkg{posterior} package take as it is. \code{coef} gives
  the medians, and \code{confint} the credible intervals.

  A forecast is a data frame with the mean and the quantiles \code{q025} to \code{q975} for each row ahead.

  The \code{summary} of either is a list with \code{trusted}, the convergence diagnostics in \code{posterior}, a data frame
  in \code{trajectories} for each expression of \code{show}, and the \code{scores} of any rows that were held out.
}
\examples{
draws <- epic_sample("school_flu", "boarding_school.csv", scenario = "negbin", seed = 1)
draws
if (requireNamespace("posterior")) posterior::summarise_draws(draws)

forecast <- predict(draws, ahead = 5, show = "Rt()")
head(summary(forecast)$trajectories[["Rt()"]], 3)
plot(forecast)
}
