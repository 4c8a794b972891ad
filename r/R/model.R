epic_load <- function(path) open_model(path.expand(single_text(path, "path")), NULL)

epic_compile <- function(text, path = "model.epi") {
  if (!is.character(text) || anyNA(text)) refuse("`text` must be a model's source, whole or as lines")
  open_model(path.expand(single_text(path, "path")), paste(text, collapse = "\n"))
}

single_text <- function(value, name) {
  if (!is.character(value) || length(value) != 1 || is.na(value)) refuse("`", name, "` must be one string")
  value
}

open_model <- function(path, text) {
  opened <- checked(.Call(c_open_model, path, text))
  model <- list(
    name = opened$name, source = opened$source, scenarios = opened$scenarios,
    values = stats::setNames(opened$values, opened$names)
  )
  state <- list(
    handle = opened$handle, names = unique(sub("\\[.*", "", opened$names)),
    path = file.path(normalizePath(dirname(opened$name), mustWork = FALSE), basename(opened$name))
  )
  structure(model, state = list2env(state, parent = emptyenv()), class = "epic_model")
}

as_model <- function(model) {
  if (inherits(model, "epic_model")) return(model)
  if (!is.character(model)) refuse("`model` must come from epic_load() or epic_compile(), or be a path")
  epic_load(model)
}

# Machine code does not survive saveRDS(), or the journey to another process.
handle_of <- function(model) {
  if (is.null(model)) return(NULL)
  state <- attr(model, "state")
  if (!.Call(c_is_open, state$handle)) {
    state$handle <- attr(suppressWarnings(open_model(state$path, model$source)), "state")$handle
  }
  state$handle
}

coef.epic_model <- function(object, ...) object$values

print.epic_model <- function(x, ...) {
  cat("<epic model ", x$name, ">\n", trimws(x$source, "right"), "\n", sep = "")
  invisible(x)
}
