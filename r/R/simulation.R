rows_from <- function(request) {
  output <- perform(request)
  new_table(output$table, paste0("epic_", request$task), details_from(request, output))
}

epic_run <- function(model, t = NULL, ...) {
  model <- model_in_call(model)
  rows_from(request_for("run", model, list(t = t), list(...)))
}

epic_sweep <- function(model, t = NULL, vary = NULL, measure = NULL, ...) {
  model <- model_in_call(model)
  rows_from(request_for("sweep", model, list(t = t, vary = vary, measure = measure), list(...)))
}

summarised_table <- function(request, class, forms = character()) {
  output <- perform(request, c("csv", "json", "text", forms))
  new_table(frame_in_csv(output), class, c(details_from(request, output), list(members = members_in(output))))
}

epic_compare <- function(model, t = NULL, measure = NULL, ...) {
  model <- model_in_call(model)
  request <- request_for("compare", model, list(t = t, measure = measure), list(...))
  summarised_table(request, "epic_comparison")
}

epic_sensitivity <- function(model, t = NULL, measure = NULL, ...) {
  model <- model_in_call(model)
  request <- request_for("sensitivity", model, list(t = t, measure = measure), list(...))
  summarised_table(request, "epic_sensitivity", "shapes")
}

named_numbers <- function(values) data.frame(name = as.character(names(values)), value = as.numeric(values))

epic_analyze <- function(model, t = NULL, ...) {
  model <- model_in_call(model)
  request <- request_for("analyze", model, list(t = t), list(...))
  output <- perform(request, c("json", "text"))
  members <- members_in(output)
  numbers <- c(R0 = members$R0$value, Filter(function(it) is.numeric(it) && length(it) == 1, members))
  new_report(members, "epic_analysis", c(details_from(request, output), list(table = named_numbers(numbers))))
}

epic_solve <- function(model, for_, t = NULL, ...) {
  model <- model_in_call(model)
  request <- request_for("solve", model, list("for" = for_, t = t), list(...))
  output <- perform(request, c("json", "text"))
  members <- members_in(output)
  values <- c(members[["values"]], stats::setNames(members[["value"]], members[["for"]]))
  new_report(members, "epic_solution", c(details_from(request, output), list(table = named_numbers(values))))
}

coef.epic_solution <- function(object, ...) with(as.data.frame(object), stats::setNames(value, name))
