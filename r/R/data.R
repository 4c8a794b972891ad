epic_data <- function(data, column = NULL, ...) {
  request <- request_for("data", NULL, list(column = column), list(...), data)
  output <- perform(request, "json")
  members <- jsonlite::parse_json(output$json)
  if (is.null(members$columns)) {
    return(frame_of_records(stats::setNames(
      lapply(members$description, `[`, c("kind", "missing", "distinct", "values")),
      vapply(members$description, `[[`, "", "name")
    )))
  }
  columns <- lapply(seq_along(members$columns), function(i) {
    cells <- unlist(lapply(members$rows, function(row) if (is.null(row[[i]])) NA_real_ else row[[i]]))
    if (is.character(cells)) as.Date(cells) else as.numeric(cells)
  })
  new_table(stats::setNames(columns, unlist(members$columns)), "epic_data", details_from(request, output))
}

epic_command <- function(...) {
  given <- list(...)
  if (any(vapply(given, is.data.frame, TRUE))) refuse("a command takes the path of a file, not a data frame")
  is_flag <- nzchar(if (is.null(names(given))) character(length(given)) else names(given))
  keywords <- keywords_for("command", stats::setNames(given[is_flag], sub("_$", "", names(given)[is_flag])))
  flags <- vapply(seq_along(keywords), function(i) {
    value <- keywords[[i]]
    paste0("--", gsub("_", "-", names(keywords)[i]), if (!is.logical(value)) paste0("=", texts_of(value)))
  }, "")
  reply <- .Call(c_command, c(unlist(lapply(given[!is_flag], texts_of), use.names = FALSE), flags))
  # A sweep keeps its sound rows when some sets fail, and so do groups.
  is_partial <- reply$status == 3 && grepl("\"failures\":", reply$output, fixed = TRUE)
  has_error <- any(vapply(reply$messages, `[[`, TRUE, "is_error"))
  if (reply$status != 0 && has_error && !is_partial) raise(reply$status, reply$messages)
  checked(reply)$output
}
