# R's values, dates and data frames as epic takes them.

number_text <- function(numbers) {
  short <- sprintf("%.15g", numbers)
  ifelse(as.numeric(short) == numbers, short, sprintf("%.17g", numbers))
}

# As a flag or a cell has them. A time of day is dropped, by the clock of its own time zone.
texts_of <- function(values) {
  if (inherits(values, c("Date", "POSIXt"))) return(format(values, "%Y-%m-%d"))
  if (inherits(values, "difftime")) return(paste0(number_text(as.numeric(values, units = "days")), "*day"))
  if (is.numeric(values)) number_text(as.numeric(values)) else as.character(values)
}

array_text <- function(values) {
  parts <- if (length(dim(values)) > 1) apply(values, 1, array_text) else texts_of(values)
  paste0("[", paste(parts, collapse = ","), "]")
}

member_texts <- function(labels) {
  ifelse(grepl("^([[:alpha:]_][[:alnum:]_]*|[0-9]+)$", labels), labels, paste0("\"", labels, "\""))
}

setting_of <- function(value) {
  if (is.numeric(value) || is.logical(value)) as.numeric(value) else texts_of(value)
}

# A list of single values by name. What has labels is matched by them, and never by position.
settings_of <- function(name, value, is_array) {
  if (is.data.frame(value)) value <- as.matrix(value)
  if (!is.atomic(value) || length(value) == 0 || anyNA(value)) {
    refuse("the value of `", name, "` must be numbers, a date or an expression, and not missing")
  }
  labels <- if (is.array(value)) dimnames(value) else list(names(value))
  is_labelled <- lengths(labels) > 0
  # One element of a named vector, as coef(fit)["beta"] is, keeps its name.
  if (length(value) == 1 && !(is_array && any(is_labelled))) {
    return(stats::setNames(list(setting_of(value)), name))
  }
  if (!any(is_labelled)) return(stats::setNames(list(array_text(value)), name))
  if (!all(is_labelled)) refuse("`", name, "` has labels on only some of its dimensions: give all or none")
  members <- do.call(paste, c(unname(expand.grid(lapply(labels, member_texts))), sep = ","))
  if (anyDuplicated(members)) refuse("`", name, "` has the label ", members[anyDuplicated(members)], " twice")
  stats::setNames(lapply(unname(value), setting_of), paste0(name, "[", members, "]"))
}

cells_of <- function(cells, name) {
  if (!is.null(dim(cells)) || (is.list(cells) && !inherits(cells, "POSIXt"))) {
    refuse("the column `", name, "` is a list or a matrix: leave it out")
  }
  if (inherits(cells, "difftime")) refuse("the column `", name, "` is a difftime: convert it to numbers")
  if (inherits(cells, "aweek") && !isTRUE(attr(cells, "week_start") == 1)) {
    refuse("the weeks in `", name, "` are not ISO's: give the date on which each ends, as.Date(x) + 6")
  }
  if (is.numeric(cells)) as.numeric(cells) else replace(texts_of(cells), is.na(cells), "")
}

# A path, or a list of columns.
table_of <- function(data) {
  if (is.character(data) && length(data) == 1 && !is.na(data)) return(path.expand(data))
  if (is.matrix(data) && !is.null(colnames(data))) data <- as.data.frame(unclass(data))
  if (!is.list(data) || is.null(names(data))) refuse("a table must be a data frame, or the path of a file")
  columns <- as.list(data)
  Map(cells_of, columns, names(columns))
}
