# epic lays out its figures itself, and these functions put the shapes on R's device.

# R takes dashes as hexadecimal multiples of the line's width.
line_type <- function(shape) {
  if (length(shape$dashes) == 0) return("solid")
  multiples <- pmin(pmax(round(unlist(shape$dashes) / shape$width), 1), 15)
  paste(sprintf("%X", as.integer(multiples)), collapse = "")
}

draw_shape <- function(shape, inches) {
  x <- unlist(shape[["x"]])
  y <- unlist(shape[["y"]])
  colour <- shape$colour
  if (length(x) == 0) return(NULL)
  switch(shape$kind,
    line = graphics::lines(x, y, col = colour, lwd = 96 * inches * shape$width, lty = line_type(shape)),
    tile = graphics::rect(x[1], y[2], x[2], y[1], col = colour, border = colour),
    area = graphics::polygon(x, y, col = colour, border = NA),
    dots = graphics::symbols(
      x, y, circles = rep(shape$radius, length(x)), inches = FALSE, add = TRUE,
      bg = if (shape$filled) colour else "white", fg = if (shape$outline > 0) colour else NA,
      lwd = 96 * inches * shape$outline
    ),
    text = graphics::text(
      x, y, shape$words, col = colour, adj = c(shape$anchor, 0), srt = if (shape$upright) 90 else 0,
      font = if (shape$bold) 2 else 1,
      cex = 72 * inches * shape$size / graphics::par("ps") / graphics::par("cex")
    )
  )
}

draw_shapes <- function(json) {
  if (!nzchar(json)) refuse("this result has no figure")
  scene <- jsonlite::parse_json(json)
  before <- graphics::par(mar = c(0, 0, 0, 0))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0, scene$width), c(scene$height, 0), asp = 1, xaxs = "i", yaxs = "i")
  inches <- diff(graphics::grconvertX(0:1, "user", "inches"))
  for (shape in scene$shapes) draw_shape(shape, inches)
}

# Curves cost more than rows, so a quick task is done again when its figure is wanted.
draw_result <- function(x, log, ...) {
  details <- details_of(x)
  request <- details$request
  is_log <- isTRUE(log) || identical(log, "y")
  if (is.null(request) || nzchar(details$shapes)) {
    if (...length() > 0) refuse("this figure is laid out already, and takes only `log`")
    draw_shapes(if (is_log && nzchar(details$log_shapes)) details$log_shapes else details$shapes)
    return(invisible(x))
  }
  changes <- keywords_for(request$task, list(..., log = is_log))
  request$keywords <- c(request$keywords[!names(request$keywords) %in% c("plot", names(changes))], changes)
  draw_shapes(suppressWarnings(perform(request, "shapes"), classes = "epic_warning")$shapes)
  invisible(x)
}

plot.epic_report <- function(x, y, ..., log = FALSE) draw_result(x, log, ...)

plot.epic_table <- function(x, y, ..., log = FALSE) {
  if (is_whole(x)) draw_result(x, log, ...) else NextMethod()
}
