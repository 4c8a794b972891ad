\name{plot.epic_table}
\alias{plot.epic_table}
\alias{plot.epic_report}
\title{Plot a result}
\description{
  Draws the figure of the command's \code{--plot} on R's current device. A run, a sweep, an analysis or a comparison is
  done again for it. A data frame whose rows or values have been changed is plotted as any other data frame is.
}
\usage{
\method{plot}{epic_table}(x, y, ..., log = FALSE)
\method{plot}{epic_report}(x, y, ..., log = FALSE)
}
\arguments{
  \item{x}{A result.}
  \item{y}{Not used.}
  \item{...}{For a task that is done again, flags such as \code{show} or \code{phase}.}
  \item{log}{Whether the values have a logarithmic scale.}
}
\value{\code{x}, invisibly.}
\examples{
run <- epic_run("sir", t = 160)
plot(run, show = "I", log = TRUE)
plot(run, phase = "S,I")
}
