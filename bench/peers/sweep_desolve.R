# Usage: Rscript sweep_desolve.R LIBRARY RTOL COUNT
library(deSolve)
words <- commandArgs(trailingOnly = TRUE)
dyn.load(words[1])
rtol <- as.numeric(words[2])
betas <- seq(0.2, 0.5, length.out = as.integer(words[3]))
start <- c(S = 999990, I = 10, R = 0, D = 0)
deaths <- vapply(betas, function(beta) {
  lsoda(start, c(0, 200), "derivs", beta, rtol = rtol, atol = 10 * rtol,
        dllname = "sird_model", initfunc = "initmod")[2, 5]
}, numeric(1))
write.csv(data.frame(beta = betas, D = deaths), stdout(), row.names = FALSE)
