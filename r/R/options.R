# R's arguments as the options of a task.

known_options <- new.env(parent = emptyenv())

options_of <- function(task) {
  if (is.null(known_options[[task]])) known_options[[task]] <- .Call(c_keywords_of, task)
  known_options[[task]]
}

pair_text <- function(task, option, name, value) {
  if (!nzchar(name)) return(texts_of(value))
  if (option %in% c("estimate", "for")) {
    sign <- if (option == "estimate" && is.character(value)) "~" else "="
    return(if (is.null(value)) name else paste0(name, sign, paste(texts_of(value), collapse = "..")))
  }
  if (option != "vary" && length(value) != 1) refuse("`", option, "` takes one value for each name")
  paste0(name, "=", paste(texts_of(value), collapse = if (task == "sweep") "," else ":"))
}

pair_values <- function(task, option, pairs) {
  Map(function(name, value) {
    if (task == "sweep" && option == "vary" && is.numeric(value)) {
      structure(stats::setNames(list(as.numeric(value)), name), class = "epic_column")
    } else {
      pair_text(task, option, name, value)
    }
  }, names(pairs), as.list(pairs))
}

takes_pairs <- c("estimate", "for", "observe", "population", "target", "vary", "where")
takes_path <- c("from", "groups", "hub", "hub_config", "mix", "params", "plot", "posterior", "save")

single_values <- function(option, value) {
  if (anyNA(value)) refuse("`", option, "` cannot be NA")
  if (is.logical(value)) return(value[value])
  if (is.numeric(value) && option %in% c("t", "step")) return(as.numeric(value))
  texts <- if (is.list(value)) unlist(lapply(value, texts_of)) else texts_of(value)
  if (option %in% takes_path) return(path.expand(texts))
  switch(option, "in" = paste(texts, collapse = ".."), weights = paste(texts, collapse = ","), texts)
}

# A vector repeats its option, and names give NAME=VALUE pairs.
option_values <- function(task, option, value) {
  if (is.list(value) && option %in% c("from", "groups", "posterior")) return(list(table_of(value)))
  if (is.data.frame(value)) refuse("`", option, "` takes no data frame; a sweep takes its sets as `from`")
  if (option %in% takes_pairs && !is.null(names(value))) return(pair_values(task, option, value))
  as.list(single_values(option, value))
}

keywords_for <- function(task, options) {
  keywords <- list()
  for (i in seq_along(options)) {
    if (is.null(options[[i]])) next
    values <- option_values(task, names(options)[i], options[[i]])
    names(values) <- rep(names(options)[i], length(values))
    keywords <- c(keywords, values)
  }
  keywords
}

# As in the command, a whole array replaces the elements that were set before it.
settings_for <- function(model, values) {
  settings <- list()
  for (i in seq_along(values)) {
    name <- names(values)[i]
    settings <- settings[!startsWith(as.character(names(settings)), paste0(name, "["))]
    own <- settings_of(name, values[[i]], is_array = !name %in% names(model$values) && !endsWith(name, "]"))
    settings[names(own)] <- own
  }
  settings
}

is_named <- function(values) length(values) == sum(nzchar(names(values)))

values_in <- function(given, option) {
  if (inherits(given, c("epic_fit", "epic_solution"))) {
    if (!is.null(given[["by"]])) refuse("a fit by groups has values for each group: give one of its `groups`")
    return(c(details_of(given)$request$set, as.list(coef(given)), given[["path"]]))
  }
  if (!is_named(given) || inherits(given, c("epic_table", "epic_report"))) {
    refuse("`", option, "` takes a named list or vector, a fit or a solution")
  }
  as.list(given)
}

# Whether an argument is an option, as against a value of the model.
is_option <- function(key, task, model, has_scenario) {
  names_option <- sub("_$", "", key) %in% options_of(task)
  names_value <- !is.null(model) && sub("\\[.*", "", key) %in% attr(model, "state")$names
  if (names_option && names_value) {
    refuse("`", key, "` is an option and a value: write ", key, "_ = ..., or set = list(", key, " = ...)")
  }
  if (!names_option && !names_value && !has_scenario) {
    refuse("`", key, "` is neither an argument of epic_", task, "() nor a value of the model")
  }
  names_option
}

# `options` are the function's own arguments, and `others` its dots.
request_for <- function(task, model, options, others, data = NULL) {
  if (!is_named(others)) refuse("further arguments must have names")
  # Later ones take precedence, as in the command.
  values <- list(params = list(), set = list(), own = list())
  origin <- NULL
  for (i in seq_along(others)) {
    key <- names(others)[i]
    value <- others[[i]]
    if (key %in% c("set", "params") && !(is.character(value) && is.null(names(value)))) {
      values[[key]] <- c(values[[key]], values_in(value, key))
      if (inherits(value, "epic_fit")) origin <- value[["origin"]]
    } else if (is_option(key, task, model, "scenario" %in% names(others))) {
      options <- c(options, stats::setNames(others[i], sub("_$", "", key)))
    } else {
      values$own <- c(values$own, others[i])
    }
  }
  list(
    task = task, model = model, keywords = keywords_for(task, options),
    set = settings_for(model, c(values$params, values$set, values$own)),
    data = if (!is.null(data)) table_of(data), origin = if (!is.null(origin)) format(origin)
  )
}

# The model of the calling function. R would take a model's `m = 2` for `model = 2`, and its `d` for `data`.
model_in_call <- function(model) {
  given <- names(match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2)))
  own <- names(formals(sys.function(sys.parent())))
  own <- own[!own %in% given]
  for (key in given[nzchar(given)]) {
    taken <- own[startsWith(own, key)]
    if (length(taken) > 0 && (taken[1] == "model" || key %in% attr(as_model(model), "state")$names)) {
      refuse("R takes `", key, "` for `", taken[1], "`: write set = list(", key, " = ...)")
    }
  }
  as_model(model)
}

perform <- function(request, forms = character()) {
  checked(.Call(c_perform, handle_of(request$model), request, forms, as.integer(getOption("width"))))
}
