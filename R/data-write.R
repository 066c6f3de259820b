#' Write a projected table to CSV, and read it back
#'
#' `write_projection()` saves the `as.data.frame()` form of a forecast, a
#' simulation, a life table or any other result. `read_projection()` gives the
#' same columns back, with every number equal to the last bit.
#'
#' The file is plain UTF-8 CSV, with commas and decimal points, that
#' [read.csv()] and spreadsheets open too. Text is quoted. Text that a
#' spreadsheet would run as a formula, because it starts with `=`, `+`, `-` or
#' `@`, is written after an apostrophe, which `read_projection()` takes off.
#' Factors and dates come back as text. To keep a whole object, and not only
#' its table, use [saveRDS()].
#'
#' @param x A data frame, or a result that has an `as.data.frame()` method.
#' @param file The path of the CSV file. An existing file is replaced.
#' @param ... Passed on to `as.data.frame()`.
#'
#' @return `write_projection()` returns `x` invisibly, and `read_projection()`
#'   a data frame.
#' @family data
#' @examples
#' file <- tempfile(fileext = ".csv")
#' recent <- subset(ew_male, ages = 65:67, years = 2011)
#' write_projection(recent, file)
#' identical(read_projection(file), as.data.frame(recent))
#' @export
write_projection <- function(x, file, ...) {
  check_text(file)
  frame <- tryCatch(as.data.frame(x, ...), simpleError = function(e) NULL)
  plain <- vapply(frame, function(x) is.atomic(x) && is.null(dim(x)), NA)
  if (length(plain) == 0L || !all(plain)) {
    abort("argument", c(
      "{.arg x} must be a result or a data frame of plain columns.",
      x = "It is {describe_value(x)}."
    ))
  }
  lines <- c(
    paste(csv_text(names(frame)), collapse = ","),
    do.call(paste, c(unname(lapply(frame, csv_column)), sep = ","))
  )
  connection <- tryCatch(base::file(file, "wb"), warning = function(w) NULL)
  if (is.null(connection) || !nzchar(file)) {
    abort("file", c(
      "{.file {file}} cannot be written.",
      i = "Check that its folder exists, and that no program has it open."
    ))
  }
  on.exit(close(connection))
  writeLines(lines, connection, useBytes = TRUE)
  invisible(x)
}

csv_column <- function(x) {
  if (is.double(x) && is.numeric(x)) {
    return(csv_numbers(x))
  }
  text <- if (is.numeric(x) || is.logical(x)) as.character(x) else csv_text(x)
  replace(text, is.na(x), "NA")
}

# The fewest of 15 and 17 digits that give the same number. Whole numbers keep
# a decimal point, so that they do not come back as integers.
csv_numbers <- function(x) {
  text <- sprintf("%.15g", x)
  finite <- which(is.finite(x))
  inexact <- finite[as.numeric(text[finite]) != x[finite]]
  text[inexact] <- sprintf("%.17g", x[inexact])
  sub("^(-?[0-9]+)$", "\\1.0", text, perl = TRUE)
}

csv_text <- function(x) {
  text <- sub("^(?=\\s*[-=+@]|['\t\r])", "'", enc2utf8(as.character(x)),
    perl = TRUE
  )
  sprintf("\"%s\"", gsub("\"", "\"\"", text, fixed = TRUE))
}

#' @rdname write_projection
#' @export
read_projection <- function(file) {
  text <- hide_stray_quotes(read_text(check_file(file)), ",")
  # Quoted fields are flagged, so that text such as "007" stays text.
  text <- replace_bytes(quoted_field(","), "\"\002\\1\"", text)
  parsed <- scan_fields(text, ",", file)
  rows <- which(parsed$fields > 0L)
  uneven <- rows[parsed$fields[rows] != parsed$fields[rows[1L]]]
  if (length(uneven) || grepl("[;\t]", parsed$cells[rows[1L], 1L])) {
    abort("layout", c(
      "{.file {file}} is not as {.fn write_projection} writes it.",
      x = "Line {parsed$lines[c(uneven, rows)[1]]} does not have a value for
           each column, with commas between."
    ))
  }
  unflag <- function(x) sub("^\002'?", "", x)
  columns <- lapply(seq_len(ncol(parsed$cells)), function(j) {
    cells <- parsed$cells[rows[-1L], j]
    if (any(startsWith(cells, "\002"))) {
      return(unflag(replace(cells, cells == "NA", NA)))
    }
    values <- utils::type.convert(cells, as.is = TRUE)
    if (all(is.na(values))) as.double(values) else values
  })
  list2DF(stats::setNames(columns, unflag(parsed$cells[rows[1L], ])))
}
