# Prints the seconds of one warm run of SIRD by epic, and by deSolve at its default tolerances and at epic's.
# Then it prints the relative error of each.
library(deSolve)
library(epic)

rates <- function(t, y, p) {
  infection <- p[1] * y[1] * y[2] / (y[1] + y[2] + y[3])
  list(c(-infection, infection - (p[2] + p[3]) * y[2], p[2] * y[2], p[3] * y[2]))
}

by_desolve <- function(tolerance) {
  function(beta) {
    start <- c(S = 999990, I = 10, R = 0, D = 0)
    ode(start, 0:200, rates, c(beta, 0.1, 0.01), rtol = tolerance, atol = tolerance)[, "I"]
  }
}

model <- epic_load("sird")
tools <- list(function(beta) epic_run(model, t = 200, beta = beta)$I, by_desolve(1e-6), by_desolve(1e-9))
errors <- vapply(tools, function(run) max(abs(run(0.3) / by_desolve(1e-13)(0.3) - 1)), 0)

seconds_of <- function(run) {
  start <- Sys.time()
  for (i in 1:200) run(0.2 + i / 1000)
  as.numeric(Sys.time() - start, units = "secs") / 200
}

seconds <- apply(replicate(9, vapply(tools, seconds_of, 0)), 1, median)
cat(seconds, errors, sep = ",")
