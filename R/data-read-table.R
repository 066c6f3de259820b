#' Read a static life table from a file
#'
#' Reads survivors or death probabilities by age from a CSV, TSV or xlsx file,
#' from a life table of the Human Mortality Database, or from the XTbML and CSV
#' files of the Society of Actuaries' table collection. [file_reading] lists
#' the formats and the size limit. XTbML needs the xml2 package.
#'
#' The values are in a column named `qx`, `lx` or `mx`, in that order of
#' preference, or in a column for each sex or year. Central rates give
#' \eqn{q_x = 1 - \exp(-m_x)}. Under any other name, values that never rise are
#' survivors, and values between 0 and 1 are probabilities, unless they do not
#' rise with age as mortality does: see [read_improvement_scale()] for those.
#' A heading such as `qx per 1000` or `qx (%)` scales its column, which may
#' start at a later age than the others, or end at an earlier one.
#'
#' A file of the Society of Actuaries with select and ultimate rates gives a
#' [select_table()].
#'
#' The table remembers its sex, and its year or cohort. An open last age keeps
#' the life expectancy that the file gives it, as `ex` or as `1 / mx`.
#'
#' @param file The path of the file.
#' @param series `"female"`, `"male"` or `"total"`, if the file has several.
#' @param year The year to take, if the file has several; or the year that a
#'   table without one describes.
#' @param table The number of the table to take, if a file of the Society of
#'   Actuaries has several.
#' @param columns The names or numbers of columns that are not recognised, such
#'   as `c(age = "Alter", lx = "TD 88-90")`. The roles are `age`, `year`, `sex`,
#'   `lx`, `qx` and `mx`.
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
  series <- check_series(series)
  if (!is.null(year)) check_number(year, whole = TRUE)
  columns <- check_columns(columns, c("age", "year", "sex", "lx", "qx", "mx"))
  names(columns)[names(columns) == "mx"] <- "rates"
  options <- file_options(...)
  records <- life_table_records(file, table, columns, options)
  check_columns_found(list(records), columns)
  layout <- table_layout(records, columns)
  check_columns_found(list(layout$table), names(select), "select")
  choose <- function(quantity) {
    choose_year(layout, choose_values(layout, quantity, series, select), year)
  }
  choice <- choose(table_quantity(layout, names(columns)))
  column <- read_table_column(layout, choice)
  column$quantity <- settle_quantity(column, layout, choice, names(columns))
  name <- origin(records)$label %||% layout$title$population %||%
    file_label(records, "Static table")
  name <- paste(c(name, choice$label, column$year), collapse = ", ")
  about <- c(table_date(column, layout, choice, year), list(
    label = label %||% name,
    series = if (isTRUE(choice$series != "total")) choice$series,
    open_ex = open_expectancy(column, layout, choose)
  ))
  warn_unused_options(options)
  with_soa_details(column_to_table(column, about), records)
}

life_table_records <- function(file, table, columns, options) {
  opened <- if (is.data.frame(file)) file else open_file(file, options)
  text <- if (!is.data.frame(file)) opened[["text"]]
  parsed <- if (!is.null(text)) parse_soa(text, opened$file, options)
  if (!is.null(parsed)) {
    lapply(c("sep", "decimal"), use_option, options = options)
    return(soa_records(parsed, table, opened$file, options))
  }
  warn_unused(if (!is.null(table)) "table",
    "It is for the Society of Actuaries' files. See {.arg sheet}, {.arg range}
     and {.arg columns}."
  )
  read_records(opened, known_names(columns), options)
}

# "qx", "lx" or "rates"; or "lx or qx" where only the values can tell.
table_quantity <- function(layout, named) {
  usable <- c("qx", "lx", "rates")
  unnamed <- anyNA(layout$values$quantity)
  # A column of rates gives way to one that may be of lx or qx.
  if (unnamed && is.null(layout$roles[["measure"]]) && !"rates" %in% named) {
    usable <- c("qx", "lx")
  }
  held <- intersect(usable, layout_quantities(layout))
  found <- intersect(c(named, usable), held)
  if (length(found)) {
    return(found[1L])
  }
  check_may_be_table(layout, unnamed)
  if (layout$title$central) "rates" else "lx or qx"
}

check_may_be_table <- function(layout, unnamed) {
  counts <- layout$title$quantity %in% setdiff(unlist(sides), "rates")
  if (unnamed && counts) {
    abort("layout", c(
      "{origin(layout$table)$name} holds {layout$title$quantity}, not a life
       table.",
      i = "Read it with {.fn read_mortality}. If it is one, name its column, as
           in {.code columns = c(qx = 2)}."
    ))
  }
  if (!unnamed) {
    hint <- if ("deaths" %in% layout_quantities(layout)) {
      "For deaths and exposures, use {.fn read_mortality} and {.fn life_table}."
    }
    refuse_no_values(layout, "lx or qx", hint)
  }
}

# Rows and columns of other years are never read, whatever they hold.
choose_year <- function(layout, choice, year) {
  in_rows <- !is.null(layout$roles[["year"]])
  if (is.null(year) || !in_rows && all(is.na(choice$values$year))) {
    return(choice)
  }
  years <- if (in_rows) {
    row_axis(layout, "year", choice$rows)$start
  } else {
    label_axis(choice$values$year, "year")$start
  }
  if (!year %in% years) refuse_years(years, layout, "argument")
  if (in_rows) {
    return(keep_rows(choice, years, year))
  }
  choice$values <- choice$values[years %in% year, ]
  choice
}

refuse_years <- function(years, layout, kind) {
  refuse(kind, c(
    "{.arg year} must be one of the years in {origin(layout$table)$name}.",
    i = "It has {format_runs(years)}.",
    i = if (length(unique(years)) > 1L) {
      "To use them all, give a data frame of age, year and qx as the basis."
    }
  ), list(year = max(years, na.rm = TRUE)))
}

# The `values` by single `age`, whether the last is `open`, and the `year`, with
# its `width`, or the `cohort`.
read_table_column <- function(layout, choice) {
  # A scale is refused for what it is, and not for its negative rates.
  heading <- full_headings(layout$table)[choice$values$j]
  cells <- read_cells(layout, choice, signed = names_a_scale(heading))
  years <- unique(cells$year[!is.na(cells$year)])
  born <- unique(cells$year - cells$age)
  # A cohort's table has a year for each age.
  if (length(years) > 1L) {
    if (length(born) > 1L) refuse_years(years, layout, "ambiguous")
    cells$year <- NA_real_
  }
  surface <- cells_to_surface(cells, layout, additive = FALSE)
  check_no_bands(surface$age, layout$table)
  values <- surface$values[, 1L]
  kept <- filled_ages(values, surface$age$start, layout$table, choice$quantity)
  list(
    age = surface$age$start[kept], values = values[kept],
    open = is.infinite(surface$age$width[max(kept)]),
    year = if (length(years) == 1L) years, width = surface$year$width,
    cohort = if (length(years) > 1L) born
  )
}

check_no_bands <- function(axis, table) {
  wide <- is.finite(axis$width) & axis$width > 1
  if (any(wide)) {
    abort("bands", c(
      "A life table must be by single years of age.",
      x = "{origin(table)$name} has bands, such as
           {band_labels(axis$start, axis$width)[wide][1]}.",
      i = "{.fn life_table} makes an abridged table from deaths and exposures in
           bands."
    ))
  }
}

# One column often starts later or ends earlier than another, in empty cells. A
# last rate of 0 says only that nobody died.
filled_ages <- function(values, ages, table, quantity) {
  known <- which(!is.na(values))
  if (length(known) == 0L) {
    abort("layout", "The values in {origin(table)$name} are all missing.")
  }
  first <- min(known)
  last <- max(first, if (quantity == "rates") which(values > 0) else known)
  if (first > 1L) {
    inform("missing", "{origin(table)$name} has no values before age
                       {ages[first]}, so the table starts there.")
  }
  if (last < length(values)) {
    inform("missing", "{origin(table)$name} has no values after age
                       {ages[last]}, so the table ends there.")
  }
  seq(first, last)
}

# The `year` or the `cohort` that the table describes; the middle one of a
# period. A number in a name such as "DAV 2004 R" need not be either.
table_date <- function(column, layout, choice, year) {
  heading <- choice$values$year[1L]
  stated <- is.na(heading) || heading %in% heading_parts(layout$table) ||
    !is.na(choice$values$quantity[1L]) || !is.na(choice$values$sex[1L])
  if (!is.null(column$year) && stated) {
    year <- column$year + (column$width - 1) %/% 2
  }
  if (layout$title$cohort) {
    return(list(cohort = year))
  }
  cohort <- column$cohort %||% stated_cohort(layout, choice)
  if (is.null(cohort)) list(year = year) else list(cohort = cohort)
}

stated_cohort <- function(layout, choice) {
  j <- layout$roles[["cohort"]]
  born <- if (!is.null(j)) parse_years(layout$table[[j]][choice$rows])$start
  if (length(unique(born)) == 1L && !is.na(born[1L])) born[1L]
}

# The life expectancy at a last age that stands for all older ones, or NULL.
open_expectancy <- function(column, layout, choose) {
  last <- length(column$age)
  closing <- column$quantity == "qx" && column$values[last] == 1
  if (!column$open && !closing) {
    return(NULL)
  }
  at_last <- function(quantity) {
    if (quantity %in% layout_quantities(layout)) {
      # This column is optional, so its faults do not stop the table.
      cells <- tryCatch(
        suppressMessages(read_cells(layout, choose(quantity))),
        mortrend_warning = function(w) NULL,
        mortrend_error = function(e) NULL
      )
      cells$value[cells$age == column$age[last]]
    }
  }
  found <- if (column$quantity == "rates") {
    1 / column$values[last]
  } else {
    c(at_last("expectancy"), if (column$open) 1 / at_last("rates"))
  }
  found <- found[is.finite(found) & found > 0]
  if (length(found)) found[1L]
}

column_to_table <- function(column, about) {
  values <- column$values
  if (column$quantity == "rates") {
    values <- rescale_rates(values, "m", "q")
    if (column$open) values[length(values)] <- 1
  }
  given <- if (column$quantity == "lx") list(lx = values) else list(qx = values)
  do.call(static_table, c(list(column$age), given, about))
}
