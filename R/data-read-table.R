#' Read a static life table from a file
#'
#' Reads survivors or death probabilities by age from a CSV, TSV or xlsx file,
#' from a life table of the Human Mortality Database, or from the XTbML and CSV
#' files of the Society of Actuaries' table collection. [file_reading] lists
#' the formats and the size limit. XTbML needs the xml2 package.
#'
#' The values are in a column named `qx` or `lx` (`qx` is used if there are
#' both), or in a column for each sex or year. Under any other name, values
#' that never rise are survivors, and values between 0 and 1 are probabilities.
#' A heading such as `qx per 1000` scales its column. Select tables, by age and
#' duration, are refused; the ultimate table in the same file can be chosen.
#'
#' @param file The path of the file.
#' @param series `"female"`, `"male"` or `"total"`, if the file has several.
#' @param year The year to take, if the file has several.
#' @param table The number of the table to take, if a file of the Society of
#'   Actuaries has several.
#' @param columns The names or numbers of columns that are not recognised, such
#'   as `c(age = "Alter", lx = "TD 88-90")`. The roles are `age`, `year`, `sex`,
#'   `lx` and `qx`.
#' @param label A name for printed results. By default, the table's own or the
#'   file's.
#' @inheritParams read_mortality
#'
#' @return A [static_table()].
#' @source The layouts of <https://mort.soa.org> and
#'   <https://www.mortality.org>.
#' @family data
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Age,Male qx,Female qx", "98,0.41,0.35", "99,0.44,0.38", "100+,1,1"
#' ), file)
#' read_life_table(file, series = "female", label = "Oldest ages")
#' @export
read_life_table <- function(file, series = NULL, year = NULL, ..., table = NULL,
                            select = NULL, columns = NULL, label = NULL) {
  select <- check_select(select)
  columns <- check_columns(columns, c("age", "year", "sex", "lx", "qx"))
  records <- life_table_records(file, table, columns, file_options(...))
  check_columns_found(list(records), columns)
  check_columns_found(list(records), names(select), "select")
  layout <- table_layout(records, columns)
  quantity <- table_quantity(layout, names(columns))
  choice <- choose_values(layout, quantity, check_series(series), select)
  cells <- choose_year(read_cells(layout, choice), year, records)
  surface <- cells_to_surface(cells, layout, additive = FALSE)
  values <- single_age_values(surface, records)
  if (quantity == "lx or qx") quantity <- guess_table_quantity(values, records)
  name <- origin(records)$label %||% layout$title$population %||%
    file_label(records, "Static table")
  name <- c(name, choice$label, setdiff(surface$year$start, NA))
  static_table(
    surface$age$start[seq_along(values)],
    lx = if (quantity == "lx") values, qx = if (quantity == "qx") values,
    label = label %||% paste(name, collapse = ", "),
    series = if (isTRUE(choice$series != "total")) choice$series
  )
}

life_table_records <- function(file, table, columns, options) {
  known <- known_names(columns)
  if (is.data.frame(file) || is_workbook(check_file(file))) {
    return(read_records(file, known, options))
  }
  text <- read_text(file, options$encoding)
  if (is_xtbml(text)) {
    soa_records(parse_xtbml(text, file), table, file, options)
  } else if (grepl("(?i)row\\\\column", text, perl = TRUE, useBytes = TRUE)) {
    soa_records(parse_soa_csv(text, file, options), table, file, options)
  } else {
    text_records(text, file, known, options)
  }
}

table_quantity <- function(layout, named) {
  held <- layout_quantities(layout)
  found <- intersect(c(named, "qx", "lx"), intersect(held, c("qx", "lx")))
  if (length(found)) {
    return(found[1L])
  }
  if (!anyNA(layout$values$quantity)) {
    refuse_no_column(layout$table, "lx or qx", "qx")
  }
  if (layout$title$quantity %in% setdiff(unlist(sides), "rates") ||
    grepl("Death rates \\(", layout$title$text)) {
    abort("layout", c(
      "{origin(layout$table)$name} holds {layout$title$quantity}, not a life
       table.",
      i = "Read it with {.fn read_mortality}."
    ))
  }
  "lx or qx"
}

choose_year <- function(cells, year, records) {
  years <- setdiff(cells$year, NA)
  if (is.null(year) && length(years) <= 1L) {
    return(cells)
  }
  # A cohort's table has a year for each age.
  if (is.null(year) && length(unique(cells$year - cells$age)) == 1L) {
    cells$year <- NA_real_
    return(cells)
  }
  if (is.null(year) || !check_number(year, whole = TRUE) %in% years) {
    abort(if (is.null(year)) "ambiguous" else "argument", c(
      "{.arg year} must be one of the years in {origin(records)$name}.",
      i = "It has {format_runs(years)}.",
      i = if (length(years) > 1L) {
        "To use them all, give a data frame of age, year and qx as the basis."
      }
    ))
  }
  cells[cells$year == year, ]
}

# One sex's table often ends before the other's, in empty cells.
single_age_values <- function(surface, records) {
  wide <- is.finite(surface$age$width) & surface$age$width > 1
  if (any(wide)) {
    abort("bands", c(
      "A life table must be by single years of age.",
      x = "{origin(records)$name} has bands, such as
           {band_labels(surface$age$start, surface$age$width)[wide][1]}."
    ))
  }
  values <- surface$values[, 1L]
  known <- max(1L, which(!is.na(values)))
  if (known < length(values)) {
    inform("missing", "{origin(records)$name} has no values after age
                       {surface$age$start[known]}, so the table ends there.")
  }
  values[seq_len(known)]
}

guess_table_quantity <- function(values, records) {
  falling <- all(diff(values) <= 0, na.rm = TRUE)
  if (falling && isTRUE(values[1L] >= 1) && length(values) > 1L) {
    return("lx")
  }
  if (!falling && all(values <= 1, na.rm = TRUE)) {
    return("qx")
  }
  abort("ambiguous", c(
    "It is not clear whether {origin(records)$name} holds survivors or
     probabilities.",
    i = "Head the column {.val lx}, {.val qx} or {.val qx per 1000}, or name it
         with {.arg columns}."
  ))
}
