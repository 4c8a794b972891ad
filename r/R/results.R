# A result is a data frame of class epic_table, or a list of class epic_report with the command's JSON.
# Either keeps what its methods need in one attribute.

details_of <- function(x) attr(x, "epic")

checksum_of <- function(columns) {
  vapply(columns, function(it) if (is.double(it)) sum(unclass(it) * seq_along(it), na.rm = TRUE) else 0, 0)
}

new_table <- function(columns, class, details) {
  columns <- as.list(columns)
  details$checksum <- checksum_of(columns)
  rows <- .set_row_names(length(columns[[1]]))
  structure(columns, row.names = rows, class = c(class, "epic_table", "data.frame"), epic = details)
}

new_report <- function(members, class, details) {
  structure(members, class = c(class, "epic_report"), epic = details)
}

# Subsets keep a data frame's class, but epic's figure and summary are of the whole.
is_whole <- function(table) {
  before <- details_of(table)$checksum
  !is.null(before) && identical(before, checksum_of(table)[names(before)])
}

# With its seed, the request can be made again for a figure.
details_from <- function(request, output) {
  if (nzchar(output$seed)) request$keywords$seed <- output$seed
  list(request = request, text = output$text, shapes = output$shapes, log_shapes = output$log_shapes)
}

with_dates <- function(member) {
  if (!is.list(member)) return(member)
  for (i in seq_along(member)) {
    if (is.null(member[[i]])) next
    is_date <- isTRUE(names(member)[i] %in% c("date", "origin")) && is.character(member[[i]])
    is_blank <- is.data.frame(member) && is.logical(member[[i]]) && all(is.na(member[[i]]))
    if (is_date) member[[i]] <- as.Date(member[[i]])
    member[[i]] <- if (is_blank) as.numeric(member[[i]]) else with_dates(member[[i]])
  }
  if (is.data.frame(member) && all(is.na(member[["date"]]))) member[["date"]] <- NULL
  member
}

members_in <- function(output) {
  members <- jsonlite::parse_json(output$json, simplifyVector = TRUE)
  members$diagnostics <- NULL
  with_dates(members)
}

frame_in_csv <- function(output) {
  frame <- utils::read.csv(
    text = output$csv, check.names = FALSE, colClasses = "character", na.strings = "", encoding = "UTF-8"
  )
  holds_numbers <- !names(frame) %in% c("scenario", "measure", "name", "method")
  frame[holds_numbers] <- lapply(frame[holds_numbers], as.numeric)
  frame
}

# Data frames by label, one under another, with the labels as the first column.
stacked <- function(frames, heading) {
  columns <- unique(unlist(lapply(frames, names)))
  if (heading %in% columns) heading <- "group"
  whole <- lapply(frames, function(it) replace(it, setdiff(columns, names(it)), NA)[columns])
  labels <- stats::setNames(list(rep(names(frames), vapply(frames, nrow, 0L))), heading)
  list2DF(c(labels, do.call(rbind, unname(whole))))
}

by_group <- function(members, frame_of) {
  if (is.null(members[["by"]])) return(frame_of(members))
  stacked(lapply(members$groups, frame_of), members[["by"]])
}

# A list of lists of single values as rows.
frame_of_records <- function(records) {
  as_row <- function(it) list2DF(lapply(it, function(cell) if (is.null(cell)) NA_real_ else cell))
  if (length(records) == 0) data.frame(name = character()) else stacked(lapply(records, as_row), "name")
}

new_summary <- function(members, text) structure(members, class = "epic_summary", text = text)

print.epic_summary <- function(x, ...) {
  cat(attr(x, "text"))
  invisible(x)
}

summary.epic_report <- function(object, ...) new_summary(object[names(object)], details_of(object)$text)

print.epic_report <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

as.data.frame.epic_report <- function(x, ...) details_of(x)$table

summary.epic_table <- function(object, ...) {
  details <- details_of(object)
  if (is.null(details$members) || !is_whole(object)) return(NextMethod())
  new_summary(details$members, details$text)
}

as.data.frame.epic_table <- function(x, ...) {
  attr(x, "epic") <- NULL
  class(x) <- "data.frame"
  x
}
