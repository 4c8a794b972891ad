\name{epic_load}
\alias{epic_load}
\alias{epic_compile}
\title{Load a model}
\description{
  These read and check a model. It is compiled to machine code when it first runs, and further runs with other values
  compile nothing. If a table or an import of the model changes, load it again.
}
\usage{
epic_load(path)
epic_compile(text, path = "model.epi")
}
\arguments{
  \item{path}{An \file{.epi} or SBML file, or the name of a bundled model. For \code{epic_compile}, it names the text in
    messages, and the text's own paths start from its folder.}
  \item{text}{A model's source, as one string or as lines.}
}
\value{
  A list of class \code{epic_model}, with \code{name}, \code{source}, \code{scenarios} and \code{values}.
  \code{coef} also gives the values, which are the parameters and the initial values.
}
\examples{
coef(epic_load("sird"))

decay <- epic_compile("
  compartment X = 1000
  param k = 0.3
  X -> @ k*X
")
epic_run(decay, t = 3)
}
