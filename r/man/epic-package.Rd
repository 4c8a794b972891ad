\name{epic-package}
\alias{epic}
\alias{epic-package}
\docType{package}
\title{Arguments, results and errors of the epic package}
\description{
  epic simulates, fits and forecasts compartmental models that are written as tables of reactions. Start with
  \code{vignette("epic")}. This page has what all of its functions share.
}
\section{Further arguments}{
  Each function takes the flags of the command of its name as further arguments, with underscores for dashes.
  \code{cat(epic_command("fit", help = TRUE))} lists those of a fit.
  \describe{
    \item{\code{holdout = 7}, \code{diff = TRUE}, \code{from = as.Date("2021-01-01")}}{A number, a switch or a date.
      A \code{difftime} serves as a length of time.}
    \item{\code{where = c(Country = "Japan")}, \code{where = c("age>=18", "age<65")}}{A vector repeats its flag, and
      names give \code{NAME=VALUE} pairs.}
    \item{\code{beta = 0.25}, \code{pop = c(old = 2)}, \code{set = list(beta = 0.25)}}{Any other name sets a parameter or
      an initial value. A vector or a matrix with names is matched by them. If a value has the name of a flag, as
      \code{seed} may, give it in \code{set}, and write the flag as \code{seed_}.}
    \item{\code{params = fit}}{The estimates of a fit, with the values that it was made with and its date at
      \code{t = 0}, but not its scenario.}
    \item{\code{from = draws}, \code{posterior = draws}, \code{groups = frame}}{A data frame in place of a file,
      where the command has that flag: \code{from} gives the sets of a sweep, a comparison or an optimum.}
  }
  Without \code{seed}, a random task takes its seed from R's own stream, so \code{\link{set.seed}} repeats it.
}
\section{Results}{
  Results are data frames, or lists with the keys of the command's JSON, which \code{as.data.frame} turns into their main
  table. Dates are of class \code{Date}. Each result but a solution has a \code{\link[=plot.epic_table]{plot}}, and all can be kept with
  \code{\link{saveRDS}}. The \code{summary} of a comparison, a sample or a forecast is the list of the command's JSON, and
  prints as the command's tables.
}
\section{Errors and warnings}{
  A fault is a condition of class \code{epic_error}, and also of \code{epic_model_error} for a model or a file,
  \code{epic_usage_error} for an argument, or \code{epic_numerical_error} for a run that cannot go on. It has the fields
  \code{file}, \code{line}, \code{column}, \code{text} and \code{help}, and all of its messages as the data frame
  \code{diagnostics}. A message about a data frame counts the header as line 1.

  Warnings have the class \code{epic_warning}. So do the sets that fail in a sweep, and the groups that fail in a fit.
  Ctrl-C stops any task, though not in the midst of loading or compiling.
}
\keyword{package}
