decay <- epic_compile(c(
  "compartment X = 1000", "param k = 0.3 in 0..1", "loss: X -> @ k*X", "observe y ~ poisson(X)",
  "scenario slow { param k = 0.1 }"
))

# Its log-likelihood is that of a Poisson regression on t, with the logarithm as its link.
counts <- data.frame(t = 1:10, y = c(830, 655, 560, 441, 380, 290, 251, 199, 170, 131))
dated <- data.frame(date = as.Date("2024-02-25") + 0:9, y = counts$y)
regression <- stats::glm(y ~ t, stats::poisson, counts)

# The text that a plot puts on the page.
words_drawn <- function(result, ...) {
  path <- tempfile(fileext = ".pdf")
  grDevices::pdf(path, compress = FALSE, useKerning = FALSE)
  plot(result, ...)
  grDevices::dev.off()
  lines <- grep(" Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  gsub("\\\\", "", sub(".* Tm \\((.*)\\) Tj$", "\\1", lines))
}
