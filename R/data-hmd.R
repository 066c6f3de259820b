# The quick way through HMD's files, which are read far more often than others.
# The general reader interprets their first lines, and the numbers go straight
# into matrices. Anything irregular leaves the whole file to the general reader.

# The layout of the first lines, with the whole file's axes `age` and `year` and
# its `numbers`, a row for each sex; or NULL.
hmd_layout <- function(opened) {
  start <- substr(opened[["text"]] %||% "", 1L, 600L)
  header <- "^[^\n]+\n\n *Year +Age +Female +Male +Total *\n"
  body <- if (grepl(header, start, perl = TRUE)) {
    cpp_read_years(opened$text, 3L, 3L)
  }
  if (is.null(body)) {
    return(NULL)
  }
  axes <- list(age = parse_ages(body$ages), year = parse_years(body$years))
  rising <- function(axis) isFALSE(is.unsorted(axis$start, strictly = TRUE))
  if (!all(vapply(axes, rising, NA)) || anyNA(unlist(axes))) {
    return(NULL)
  }
  opened$text <- paste(collapse = "\n", strsplit(start, "\n")[[1L]][1:4])
  table <- tryCatch(
    read_records(opened, known_names(NULL), file_options(sep = " ")),
    mortrend_error = function(e) NULL
  )
  if (identical(dim(table), c(1L, 5L))) {
    layout <- table_layout(table)
    counted <- stated(layout, "quantity") %in% c("deaths", "exposures", "rates")
    if (isTRUE(counted[1L]) && length(stated(layout, "place"))) {
      c(layout, axes, list(numbers = body$values))
    }
  }
}

# As cells_to_surface() would give it.
hmd_surface <- function(layout, choice) {
  values <- layout$numbers[choice$values$j - 2L, ]
  dim(values) <- c(nrow(layout$age), nrow(layout$year))
  tidy_surface(list(values = values, age = layout$age, year = layout$year),
    layout$quantity != "rates", origin(layout$table)$name
  )
}
