# Usage: END TOLERANCE. The model of delayed.epi by dede. Prints a row every ten days.
library(deSolve)

arguments <- as.numeric(commandArgs(trailingOnly = TRUE))

rates <- function(t, y, p) {
  onsets <- if (t > 4) 0.5 * prod(lagvalue(t - 4)) else 0
  waning <- if (t > 120) 0.2 * lagvalue(t - 120, 2) else 0
  list(c(waning - 0.5 * y[1] * y[2], onsets - 0.2 * y[2]))
}

times <- seq(0, arguments[1], 10)
states <- dede(
  c(S = 0.999, I = 0.001), times, rates, NULL,
  rtol = arguments[2], atol = 1e-6 * arguments[2], control = list(mxhist = 1e5)
)
write.csv(states, row.names = FALSE)
