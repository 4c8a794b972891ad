test_that("a fault in a model has its place", {
  fault <- tryCatch(epic_compile("compartment X = 1\nX -> @ gama*X", "own.epi"), error = identity)
  expect_s3_class(fault, c("epic_model_error", "epic_error", "error", "condition"), exact = TRUE)
  expect_identical(fault[c("file", "line", "column")], list(file = "own.epi", line = 2L, column = 8L))
  expect_match(conditionMessage(fault), "unknown name 'gama'")
})

test_that("messages speak of R's own arguments", {
  expect_error(epic_run(decay, 10, max_steps = 2), "max_steps=", class = "epic_numerical_error")
  expect_error(epic_fit(decay, counts, from = "soon"), "from=", class = "epic_usage_error")
  expect_error(epic_analyze(decay, method = "ssa"), "epic_analyze()", fixed = TRUE)
  expect_error(epic_run(decay, 10, kk = 1), "neither an argument of epic_run()", fixed = TRUE)
})

test_that("sets that fail are warnings, and the other rows stand", {
  growth <- epic_compile("compartment X = 1\nparam k = 0\n-> X @ k*X^2")
  sweep <- function() epic_sweep(growth, 1, list(k = c(0.5, 2)), "final(X)")
  expect_s3_class(tryCatch(sweep(), warning = identity), "epic_warning")
  sets <- suppressWarnings(sweep())
  expect_equal(sets[["final(X)"]], c(2, NA), tolerance = 1e-6)
})

test_that("a value is never taken for an argument", {
  model <- epic_compile("compartment X = 1\nparam m = 1, d = 1, seed = 1\nX -> @ m*d*seed*X")
  expect_error(epic_run(model, 1, m = 2), "R takes `m` for `model`")
  expect_error(lapply(list(model), epic_run, t = 1, m = 2), "R takes `m` for `model`")
  expect_error(epic_fit(model, counts, d = 2), "R takes `d` for `data`")
  expect_error(epic_run(model, 1, seed = 2), "is an option and a value")
  run <- epic_run(model, 1, d = 0.5, seed_ = 1, set = list(m = 2, seed = 3))
  expect_equal(run$X[2], exp(-3), tolerance = 1e-7)
})

test_that("an interrupt stops the work, and the model still runs", {
  system(sprintf("sleep 1 && kill -INT %d", Sys.getpid()), wait = FALSE)
  endless <- function() epic_run("sir", 200, method = "ssa", runs = 1e10, measure = "R", stats = "mean")
  expect_identical(tryCatch(endless(), interrupt = function(it) "stopped"), "stopped")
  expect_equal(nrow(epic_run(decay, 3)), 4)
})
