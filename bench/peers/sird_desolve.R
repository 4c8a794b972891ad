library(deSolve)

rates <- function(t, y, p) {
  infection <- p[1] * y[1] * y[2] / (y[1] + y[2] + y[3])
  list(c(-infection, infection - (p[2] + p[3]) * y[2], p[2] * y[2], p[3] * y[2]))
}

states <- ode(c(S = 999990, I = 10, R = 0, D = 0), 0:200, rates, c(0.3, 0.1, 0.01), rtol = 1e-9, atol = 1e-9)
write.csv(states, row.names = FALSE)
