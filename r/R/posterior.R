epic_sample <- function(model, data, estimate = NULL, ...) {
  if (!is_petab(model)) model <- model_in_call(model)
  request <- problem_request("sample", model, data, list(estimate = estimate), list(...))
  output <- perform(request, c("json", "text", "shapes"))
  new_table(output$table, "epic_sample", c(details_from(request, output), list(members = members_in(output))))
}

forecast_from <- function(request) {
  output <- perform(request, c("json", "text", "shapes", "log_shapes"))
  members <- members_in(output)
  table <- by_group(members, function(it) {
    stacked(lapply(it$forecast, function(rows) rows[names(rows) != "quantiles"]), "series")
  })
  new_table(table, "epic_forecast", c(details_from(request, output), list(members = members)))
}

epic_forecast <- function(model, data, ahead = NULL, ...) {
  model <- model_in_call(model)
  forecast_from(request_for("forecast", model, list(ahead = ahead), list(...), data))
}

predict.epic_sample <- function(object, ahead = NULL, ...) {
  before <- details_of(object)$request
  if (is.null(before$model) || !is.null(before$keywords[["by"]])) {
    refuse("predict() takes a sample of one model without groups; for groups, use epic_forecast()")
  }
  request <- request_for("forecast", before$model, list(ahead = ahead, posterior = object), list(...))
  sampler <- c("draws", "warmup", "chains", "acceptance", "approximate", "save", "plot", "shard")
  kept <- before$keywords[!names(before$keywords) %in% c(sampler, names(request$keywords))]
  request$keywords <- c(kept, request$keywords)
  request$set <- utils::modifyList(before$set, request$set)
  request$data <- before$data
  forecast_from(request)
}

print.epic_sample <- function(x, ...) {
  if (!is_whole(x)) return(NextMethod())
  print(summary(x))
  invisible(x)
}

# Groups stand side by side, as beta[North] and beta[South].
wide_draws <- function(sample) {
  draws <- as.data.frame(sample)
  draws <- draws[names(draws) != "origin__"]
  if (!is.character(draws[[1]])) return(draws)
  counters <- c(".chain", ".iteration", ".draw")
  groups <- split(draws[-1], factor(draws[[1]], unique(draws[[1]])))
  own <- lapply(names(groups), function(label) {
    columns <- Filter(function(it) !all(is.na(it)), groups[[label]][setdiff(names(draws)[-1], counters)])
    is_array <- endsWith(names(columns), "]")
    stats::setNames(columns, paste0(sub("]$", "", names(columns)), ifelse(is_array, ",", "["), label, "]"))
  })
  list2DF(do.call(c, c(list(groups[[1]][counters]), own)))
}

# nolint start: object_name_linter. The generics are the posterior package's.
as_draws_df.epic_sample <- function(x, ...) posterior::as_draws_df(wide_draws(x))

as_draws.epic_sample <- as_draws_df.epic_sample
# nolint end

# Less the sampler's own columns, and the steps of random walks.
estimated_draws <- function(sample) {
  draws <- wide_draws(sample)
  draws[!grepl("^[.]|^(lp|divergent)__|@", names(draws))]
}

coef.epic_sample <- function(object, ...) vapply(estimated_draws(object), stats::median, 0)

vcov.epic_sample <- function(object, ...) stats::cov(estimated_draws(object))

confint.epic_sample <- function(object, parm, level = 0.95, ...) {
  levels <- interval_levels(level)
  ends <- t(vapply(estimated_draws(object), stats::quantile, levels, probs = levels, names = FALSE))
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}
