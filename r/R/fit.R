is_petab <- function(model) is.character(model) && length(model) == 1 && grepl("[.]ya?ml$", model)

# A PEtab problem names its own model and data.
problem_request <- function(task, model, data, options, others) {
  if (is.character(model)) return(request_for(task, NULL, options, others, model))
  request_for(task, model, options, others, data)
}

new_fit <- function(members, details) {
  members$estimates <- frame_of_records(members$estimates)
  members$fitted <- stacked(members$fitted, "series")
  details$table <- members$estimates
  new_report(members, "epic_fit", details)
}

new_grouped_fit <- function(members, details) {
  members$groups <- lapply(members$groups, function(it) {
    table <- paste0(utils::capture.output(frame_of_records(it$estimates)), "\n", collapse = "")
    new_fit(it, list(text = table, shapes = "", log_shapes = ""))
  })
  members$estimates <- details$table <- by_group(members, function(it) it$estimates)
  members$fitted <- by_group(members, function(it) it$fitted)
  new_report(members, "epic_fit", details)
}

epic_fit <- function(model, data, estimate = NULL, ...) {
  if (!is_petab(model)) model <- model_in_call(model)
  request <- problem_request("fit", model, data, list(estimate = estimate), list(...))
  output <- perform(request, c("json", "text", "shapes", "log_shapes"))
  members <- members_in(output)
  (if (is.null(members[["by"]])) new_fit else new_grouped_fit)(members, details_from(request, output))
}

coef.epic_fit <- function(object, ...) {
  if (!is.null(object[["by"]])) return(do.call(rbind, lapply(object$groups, coef)))
  stats::setNames(as.numeric(object$estimates$value), object$estimates$name)
}

interval_levels <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    refuse("`level` must lie between 0 and 1")
  }
  levels <- c(1 - level, 1 + level) / 2
  stats::setNames(levels, paste(format(100 * levels, trim = TRUE, digits = 3), "%"))
}

# Least squares has Student's intervals, and the width of epic's own tells their degrees of freedom.
degrees_of_freedom <- function(estimates) {
  widths <- pmax(estimates$upper - estimates$value, estimates$value - estimates$lower) / estimates$se
  width <- max(widths, 0, na.rm = TRUE)
  if (width < 1.96001) return(Inf)
  stats::uniroot(function(it) stats::qt(0.975, it) - width, c(0.5, 1e6), tol = 1e-9)$root
}

confint.epic_fit <- function(object, parm, level = 0.95, ...) {
  if (missing(parm)) parm <- TRUE
  if (!is.null(object[["by"]])) return(lapply(object$groups, confint, parm, level))
  levels <- interval_levels(level)
  estimates <- object$estimates
  if (level != 0.95 && (object$intervals == "profile" || !is.null(object[["particles"]]))) {
    refuse("the intervals of profiles and of particle filters have only the level 0.95")
  }
  ends <- if (level == 0.95) {
    cbind(estimates$lower, estimates$upper)
  } else {
    estimates$value + outer(estimates$se, stats::qt(levels, degrees_of_freedom(estimates)))
  }
  dimnames(ends) <- list(estimates$name, names(levels))
  ends[parm, , drop = FALSE]
}

vcov.epic_fit <- function(object, ...) {
  if (!is.null(object[["by"]])) return(lapply(object$groups, vcov))
  errors <- stats::setNames(object$estimates$se, object$estimates$name)
  outer(errors, errors) * (if (is.matrix(object$correlations)) object$correlations else NA)
}

parts_of <- function(fit) if (is.null(fit[["by"]])) list(fit) else fit$groups

total_of <- function(fit, key) sum(vapply(parts_of(fit), function(it) as.numeric(c(it[[key]], NA)[1]), 0))

nobs.epic_fit <- function(object, ...) total_of(object, "n")

logLik.epic_fit <- function(object, ...) {
  value <- total_of(object, "log_likelihood")
  # AIC also counts the variances that a fit by least squares estimates on the way.
  structure(value, df = round(total_of(object, "aic") / 2 + value), nobs = nobs(object), class = "logLik")
}

# The rows are in order of time within each series, which need not be the data's, and so they have names.
named_by_row <- function(fit, values) {
  rows <- fit$fitted
  keys <- c(names(rows)[seq_len(match("series", names(rows)))], if (is.null(rows[["date"]])) "t" else "date")
  stats::setNames(values, do.call(paste, unname(rows[keys])))[!rows$held_out]
}

fitted.epic_fit <- function(object, ...) named_by_row(object, object$fitted$fitted)

residuals.epic_fit <- function(object, type = "response", ...) {
  if (!identical(type, "response")) refuse("the only `type` of residuals is \"response\"")
  named_by_row(object, object$fitted$observed - object$fitted$fitted)
}

solver_options <- c("scenario", "method", "dt", "rtol", "atol", "max_steps")

request_at_estimates <- function(fit, task, options, others, data = NULL) {
  before <- details_of(fit)$request
  if (is.null(before$model) || !is.null(fit[["by"]])) {
    refuse("predict() takes `t` or `newdata` only for one model's fit, and not for groups or PEtab")
  }
  request <- request_for(task, before$model, options, c(list(params = fit), others), data)
  kept <- setdiff(c(solver_options, "params"), names(request$keywords))
  request$keywords <- c(before$keywords[names(before$keywords) %in% kept], request$keywords)
  request
}

is_random <- function(fit) !is.null(fit[["path"]]) || !is.null(fit[["particles"]])

# The fit's own rows are kept beside the new ones, since they fix t = 0 and the period of each count.
fitted_with <- function(fit, heading, times) {
  if (is_random(fit)) refuse("this model is random between and beyond its fitted rows: use epic_forecast()")
  series <- unique(fit$fitted$series)
  columns <- stats::setNames(paste0("y", seq_along(series)), series)
  rows <- stats::setNames(list2DF(list(sort(unique(c(fit$fitted[[heading]], times))))), heading)
  rows[columns] <- as.list(tapply(fit$fitted$observed, fit$fitted$series, utils::tail, 1)[series])
  options <- list(observe = columns, evaluate = TRUE, estimate = names(coef(fit)), gaps = "missing")
  request <- request_at_estimates(fit, "fit", options, list(), rows)
  output <- suppressWarnings(perform(request, "json"), classes = "epic_warning")
  all <- stacked(members_in(output)$fitted, "series")
  both <- merge(fit$fitted, all, c("series", heading))
  if (nrow(both) < nrow(fit$fitted) || !isTRUE(all.equal(both$fitted.x, both$fitted.y, tolerance = 1e-5))) {
    refuse("these times would move t = 0, or change a count's period: keep the data's spacing, or give `t`")
  }
  all
}

predict_at <- function(fit, newdata) {
  heading <- intersect(c("date", "t"), intersect(names(fit$fitted), names(newdata)))[1]
  if (is.na(heading)) refuse("`newdata` needs a column `t`, or `date` if the fitted rows have dates")
  if (!is.null(fit[["by"]])) refuse("predict() takes no `newdata` for groups: use epic_forecast()")
  times <- if (heading == "date") as.Date(texts_of(newdata$date)) else newdata[["t"]]
  rows <- fit$fitted[!fit$fitted$held_out, ]
  in_series <- function(rows) split(rows, factor(rows$series, unique(rows$series)))
  if (!all(vapply(in_series(rows), function(it) all(times %in% it[[heading]]), TRUE))) {
    rows <- fitted_with(fit, heading, times)
  }
  kept <- intersect(c("t", "date", "fitted"), names(rows))
  stacked(lapply(in_series(rows), function(it) it[match(times, it[[heading]]), kept]), "series")
}

predict_until <- function(fit, t, others) {
  run <- rows_from(request_at_estimates(fit, "run", list(t = t), others))
  if (is_random(fit) && is.null(others[["runs"]])) {
    caution("this run is one of many that chance allows beyond the data; epic_forecast() gives their range")
  }
  run
}

predict.epic_fit <- function(object, newdata = NULL, t = NULL, ...) {
  if (!is.null(t) && !is.null(newdata)) refuse("give `newdata` or `t`, and not both")
  if (!is.null(t)) return(predict_until(object, t, list(...)))
  if (...length() > 0) refuse("further arguments go with `t`; for intervals, use epic_forecast()")
  if (is.null(newdata)) object$fitted else predict_at(object, newdata)
}
