\name{epic_data}
\alias{epic_data}
\alias{epic_command}
\title{Read a surveillance file, or carry out any command}
\description{
  \code{epic_data} reads a series as a fit would, from CSV, a workbook or an archive, with dates, weeks or times.
  \code{epic_command} carries out any of epic's commands, such as \code{waves}, \code{score} or \code{show}, in R's process.
}
\usage{
epic_data(data, column = NULL, ...)
epic_command(...)
}
\arguments{
  \item{data}{The path of a file, or a data frame.}
  \item{column}{The columns of values. Without any, the file's columns are described.}
  \item{...}{The command's flags; see \link{epic-package}. For \code{epic_command}, its other words too.}
}
\value{
  \code{epic_data} gives a data frame. \code{epic_command} gives what the command prints, as one string.
}
\examples{
epic_data("boarding_school.csv", "in_bed", rows = 5)
cat(epic_command("show", "sir", as = "odes"))
}
