test_that("a run is a data frame, and further arguments set values", {
  run <- epic_run(decay, t = 10, k = 0.2, step = 2)
  expect_s3_class(run, "data.frame")
  expect_equal(as.data.frame(run), data.frame(t = 0:5 * 2, X = 1000 * exp(-0.4 * 0:5)), tolerance = 1e-7)
  expect_equal(epic_run(decay, 10, scenario = "slow", measure = "final(X)")[["final(X)"]], 1000 / exp(1))
  expect_equal(epic_run(decay, 1, k = c(k = 1), set = list(X = "2*5"))$X[2], 10 / exp(1), tolerance = 1e-7)
})

test_that("dates and durations go in, and dates come out", {
  model <- epic_compile("time week from 2024-02-22\ncompartment X = 1\nX -> @ X")
  run <- epic_run(model, as.Date("2024-03-07"), step = as.difftime(7, units = "days"))
  expect_identical(run$date, as.Date(c("2024-02-22", "2024-02-29", "2024-03-07")))
  expect_equal(run$X, exp(-(0:2)), tolerance = 1e-7)
})

test_that("arrays are matched by their labels, and otherwise row by row", {
  model <- epic_compile(c(
    "index age = young, \"65+\"", "param n[age] = 0, M[age, age] = 0",
    "compartment X[a in age] = n[a] + M[young, a]", "loss[a in age]: X[a] -> @ 0*X[a]"
  ))
  start <- function(...) unlist(epic_run(model, 1, ...)[1, -1], use.names = FALSE)
  expect_equal(start(n = c("65+" = 2, young = 1)), c(1, 2))
  expect_equal(start(n = c("65+" = 2)), c(0, 2))
  expect_equal(start(n = 3), c(3, 3))
  expect_equal(start(M = rbind(1:2, 3:4)), c(1, 2))
  labels <- c("65+", "young")
  expect_equal(start(M = matrix(c(1, 3, 2, 4), 2, dimnames = list(labels, labels))), c(4, 3))
  expect_error(start(n = c(young = 1, young = 2)), "twice")
  expect_error(start(n = c(1, NA)), "not missing")
})

test_that("set.seed repeats random runs, and others leave R's stream alone", {
  chance <- function() epic_run(decay, 3, method = "ssa", runs = 400, measure = "final(X)")[["final(X)"]]
  set.seed(1)
  first <- chance()
  expect_false(identical(chance(), first))
  set.seed(1)
  epic_run(decay, 3)
  expect_identical(chance(), first)
  expect_equal(mean(first), 1000 * exp(-0.9), tolerance = 0.01)
})

test_that("sweeps take lists, ranges and data frames", {
  grid <- epic_sweep(decay, 2, list(k = c(0.1, 0.2), X = "10:30:3"), "final(X)")
  expect_equal(grid[["final(X)"]], grid$X * exp(-2 * grid$k), tolerance = 1e-6)
  expect_equal(nrow(grid), 6)
  expect_error(epic_sweep(decay, 1, data.frame(k = 1:0)), "as `from`")
  sets <- epic_sweep(decay, 1, from = data.frame(k = 1:0), measure = "final(X)")
  expect_equal(sets[["final(X)"]], c(1000 / exp(1), 1000), tolerance = 1e-6)
})

test_that("analyses, comparisons, elasticities and goals have their closed forms", {
  analysis <- epic_analyze("sird", beta = 0.22)
  expect_equal(analysis$R0$value, 2)
  expect_equal(with(as.data.frame(analysis), value[name == "R0"]), 2)
  expect_output(print(analysis), "R0 +2 = ")
  sides <- epic_compare(decay, 10, "final(X)")
  expect_identical(sides$scenario, c("baseline", "slow"))
  expect_equal(sides[["final(X).difference"]][2], 1000 * (exp(-1) - exp(-3)), tolerance = 1e-6)
  slopes <- epic_sensitivity(decay, 10, "final(X)")
  expect_equal(slopes$elasticity[slopes$name == "k"], -3, tolerance = 1e-5)
  expect_identical(unique(slopes$method), "exact")
  half <- epic_solve(decay, "k", 1, target = "final(X) = 500", in_ = c(0.1, 1))
  expect_equal(coef(half), c(k = log(2)), tolerance = 1e-6)
  best <- epic_solve(decay, list(k = c(0, 1)), 4, maximize = "final(k*X)")
  expect_equal(epic_run(decay, 4, params = best)$X[5], 1000 / exp(1), tolerance = 1e-3)
})

test_that("a model and its results survive being saved", {
  path <- tempfile()
  saveRDS(list(decay, epic_run(decay, 5)), path)
  saved <- readRDS(path)
  expect_equal(epic_run(saved[[1]], 1)$X[2], 1000 * exp(-0.3), tolerance = 1e-7)
  expect_true("X" %in% words_drawn(saved[[2]]))
})

test_that("a whole result draws epic's figure, and a part of one is a plain data frame", {
  run <- epic_run("sird", 200)
  expect_true(all(c("S", "D", "time (days)") %in% words_drawn(run)))
  expect_false("S" %in% words_drawn(run, show = "I", log = TRUE))
  expect_false("time (days)" %in% words_drawn(run[1:50, c("t", "I")]))
  expect_false("time (days)" %in% words_drawn(within(run, D <- 2 * D))) # nolint: object_name_linter.
})

test_that("any other command gives its output", {
  expect_match(epic_command("show", "sir", as = "odes"), "S'")
  expect_error(epic_command("run", "sir", t = "soon"), class = "epic_usage_error")
})
