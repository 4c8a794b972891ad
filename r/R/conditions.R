# epic's messages, as conditions.

condition_from <- function(message, text, classes, diagnostics = NULL) {
  has_place <- message$line > 0
  fields <- list(
    message = trimws(text, "right"), call = NULL, text = message$text, help = message$help,
    file = if (has_place) message$file else NA_character_,
    line = if (has_place) message$line else NA_integer_,
    column = if (has_place) message$column else NA_integer_,
    diagnostics = diagnostics
  )
  structure(fields, class = c(classes, "condition"))
}

# R says "Error" or "Warning" itself.
rendered <- function(message) sub("^(epic: )?(error|warning): ", "", message$rendered)

raise <- function(status, messages) {
  errors <- Filter(function(it) it$is_error, messages)
  kind <- switch(as.character(status), "2" = "usage", "3" = "numerical", "model")
  stop(condition_from(
    errors[[1]], paste(vapply(errors, rendered, ""), collapse = ""),
    c(paste0("epic_", kind, "_error"), "epic_error", "error"), do.call(rbind, lapply(messages, list2DF))
  ))
}

own_message <- function(text, is_error) {
  list(is_error = is_error, text = text, help = "", file = "", line = 0L, column = 0L, rendered = text)
}

refuse <- function(...) raise(2, list(own_message(paste0(...), TRUE)))

caution <- function(text) checked(list(messages = list(own_message(text, FALSE))))

# Raises the failure or the warnings in what the library has returned.
checked <- function(reply) {
  if (!is.null(reply$failure)) raise(reply$failure, reply$messages)
  for (it in reply$messages) warning(condition_from(it, rendered(it), c("epic_warning", "warning")))
  reply
}
