fit <- epic_fit(decay, counts, estimate = c("k", "X"))

test_that("a fit agrees with glm through R's generics", {
  expect_equal(coef(fit), c(k = -coef(regression)[[2]], X = exp(coef(regression)[[1]])), tolerance = 1e-6)
  expect_equal(c(AIC(fit), BIC(fit), nobs(fit)), c(AIC(regression), BIC(regression), 10), tolerance = 1e-7)
  for (level in c(0.95, 0.8)) {
    theirs <- stats::confint.default(regression, "t", level)
    expect_equal(c(confint(fit, "k", level)), -rev(theirs), tolerance = 1e-4)
    expect_identical(colnames(confint(fit, level = level)), colnames(theirs))
  }
  expect_equal(vcov(fit)["k", "X"], -coef(fit)[["X"]] * vcov(regression)[1, 2], tolerance = 1e-3)
  expect_equal(unname(residuals(fit)), unname(residuals(regression, "response")), tolerance = 1e-4)
  expect_identical(names(fitted(fit))[1:2], c("y 1", "y 2"))
  expect_error(residuals(fit, "pearson"), "only `type`")
  expect_equal(epic_run(decay, 1, params = fit, set = list(k = 0))$X[2], coef(fit)[["X"]])
  expect_output(print(fit), "converged")
  expect_true("y" %in% words_drawn(fit, log = TRUE))
})

test_that("predictions keep the data's calendar", {
  by_date <- epic_fit(decay, dated, c("k", "X"))
  expect_identical(predict(by_date)$date, dated$date)
  later <- as.Date(c("2024-03-20", "2024-03-10"))
  expected <- unname(predict(regression, data.frame(t = c(25, 15)), type = "response"))
  expect_equal(predict(by_date, data.frame(date = later))$fitted, expected, tolerance = 1e-5)
  expect_equal(predict(fit, data.frame(t = c(25, 15)))$fitted, expected, tolerance = 1e-5)
  run <- predict(by_date, t = later[1])
  expect_equal(run$X[match(later, run$date)], expected, tolerance = 1e-5)
  expect_error(predict(by_date, data.frame(date = as.Date("2024-01-01"))), "would move t = 0")
  expect_warning(epic_fit(decay, dated[-1, ], params = by_date), "these values are for t = 0 on")
})

test_that("least squares has the intervals of nls at any level", {
  ours <- epic_fit(decay, counts, c("k", "X"), observe = c(X = "y"))
  theirs <- summary(stats::nls(y ~ a * exp(-k * t), counts, list(k = 0.2, a = 1000)))$coefficients
  ends <- theirs[1, 1] + theirs[1, 2] * stats::qt(c(0.1, 0.9), 8)
  expect_equal(c(confint(ours, "k", 0.8)), ends, tolerance = 1e-5)
})

test_that("a predicted count covers the data's own period", {
  model <- epic_compile("compartment X; param k = 1 in 0..99; a: -> X @ k; observe y ~ poisson(incidence(a))")
  weekly <- epic_fit(model, data.frame(t = 7 * 1:4, y = c(69, 73, 68, 70)))
  expect_equal(predict(weekly, data.frame(t = c(56, 14)))$fitted, c(70, 70), tolerance = 1e-6)
  expect_error(predict(weekly, data.frame(t = 1:40)), "change a count's period")
})

test_that("a random walk is predicted at its rows, and beyond them only with a warning", {
  model <- epic_compile(c(decay$source, "variable x", "every 2: x ~ normal(x, 0.01)", "X -> @ x*X"))
  walk <- epic_fit(model, counts, "k")
  expect_equal(predict(walk, data.frame(t = 5))$fitted, counts$y[5], tolerance = 0.05)
  expect_error(predict(walk, data.frame(t = 15)), "epic_forecast")
  expect_warning(predict(walk, t = 15), "one of many")
})

places <- rbind(cbind(dated, place = "NA"), data.frame(date = dated$date, y = 2 * dated$y, place = "-b"))

test_that("rows are picked and grouped by labels, which stay as they are", {
  places$place <- factor(places$place)
  one <- epic_fit(decay, places, list(k = c(0, 1), X = NULL), where = c(place = "-b"), from = dated$date[1])
  expect_equal(coef(one)[["k"]], -coef(regression)[[2]], tolerance = 1e-6)
  both <- epic_fit(decay, places, c("k", "X"), by = "place")
  expect_setequal(both$estimates$place, c("NA", "-b"))
  expect_equal(coef(both)["-b", "X"] / coef(both)["NA", "X"], 2, tolerance = 1e-5)
  expect_equal(attr(logLik(both), "df"), 4)
  read <- epic_data(places, "y", by = "place")
  expect_identical(read$date, dated$date)
  expect_identical(read[["NA"]], dated$y)
})

test_that("a missing count is left out", {
  counts$y[4] <- NA
  expect_equal(AIC(epic_fit(decay, counts, c("k", "X"))), AIC(stats::update(regression, data = counts)))
})

# Poisson counts and a gamma prior give a gamma posterior, and a negative binomial forecast.
steady <- epic_compile(c(
  "compartment X = 1", "param rate = 300 ~ gamma(2, 0.01)", "X -> @ 0*X", "observe y ~ poisson(rate)"
))
level <- data.frame(date = dated$date, y = c(385, 402, 371, 419, 390, 366, 398, 411, 377, 388))
shape <- 2 + sum(level$y)

test_that("draws have the conjugate posterior, and go into the posterior package", {
  draws <- epic_sample(steady, level, seed = 1)
  expect_equal(c(confint(draws)), stats::qgamma(c(0.025, 0.975), shape, 10.01), tolerance = 0.005)
  expect_output(print(draws), "4000 draws in 4 chains")
  expect_output(print(head(draws)), ".chain")
  skip_if_not_installed("posterior")
  table <- posterior::summarise_draws(draws)
  expect_identical(table$variable, c("rate", "lp__", "divergent__"))
  expect_equal(as.numeric(table$mean[1]), shape / 10.01, tolerance = 0.002)
  expect_identical(dim(posterior::as_draws_array(draws)), c(1000L, 4L, 3L))
  two <- rbind(cbind(level, place = "a"), data.frame(date = level$date, y = 2 * level$y, place = "-b"))
  both <- posterior::as_draws_df(epic_sample(steady, two, by = "place", seed = 1))
  expect_equal(mean(both[["rate[-b]"]]), (2 * shape - 2) / 10.01, tolerance = 0.002)
})

test_that("a forecast is a data frame with dates, from data or from draws", {
  ends <- stats::qnbinom(c(0.025, 0.975), shape, 10.01 / 11.01)
  draws <- epic_sample(steady, level, seed = 1)
  for (forecast in list(epic_forecast(steady, level, 3, seed = 1), predict(draws, ahead = 3, seed = 1))) {
    expect_identical(forecast$date, dated$date[10] + 1:3)
    expect_equal(c(forecast$q025[1], forecast$q975[1]), ends, tolerance = 0.01)
    expect_true("forecast" %in% words_drawn(forecast))
  }
  scored <- summary(epic_forecast(decay, dated, holdout = 2, show = "X", estimate = "k", seed = 1))
  expect_equal(scored$scores$n, 2)
  expect_s3_class(scored$trajectories$X$date, "Date")
})
